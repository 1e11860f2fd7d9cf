"""A measure's series as a PNG.

Every measure of a sweep gets one. So it is written as SVG: Vega, which draws the report's charts,
would take five times as long for each, and over a second to start.
"""

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from lab.report.blocks import FLAGS
from lab.report.charts import COLOURS, INK, MUTED, RED, RULE, SHADE
from lab.store import Run
from lab.tracking.entries import Entries

_WIDTH, _HEIGHT = 880, 340
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 845, 50, 290
_DAY = np.timedelta64(1, "D")


def measure_plot(entries: Entries, run: Run) -> bytes:
    import vl_convert

    outputs = run.record.row["outputs"]
    info = entries.folder.measure_info(outputs)
    if (series := entries.folder.measure_table(outputs, "series")) is None:
        raise FileNotFoundError(outputs)
    title = ", ".join([run.label, *(run.choices[key] for key in ("sample", "data") if info[key])])
    known = [s.recessions[info["data"]] for s in entries.sweeps if info["data"] in s.recessions]
    lines, spans = {"": series}, (known or [[]])[-1]
    if "region" in series and len(regions := list(series.groupby("region", sort=False))) > 1:
        lines, spans = {str(name): part for name, part in regions[: len(COLOURS)]}, []
        title += f": {len(lines)} of {len(regions)} regions" * (len(lines) < len(regions))
    flags = [text for key, text in FLAGS.items() if info[key]]
    return vl_convert.svg_to_png(svg(lines, title, run.unit(info["unit"]), flags, spans))


def svg(
    lines: Mapping[str, pd.DataFrame],
    title: str,
    unit: str,
    flags: Sequence[str],
    spans: Sequence[Sequence[str]],
) -> str:
    """Tables of `date` and `value` as lines, over the shaded spans of dates."""
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        'font-family="Liberation Sans, sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        _text(_LEFT, 18, " · ".join(flags), RED, "start"),
        f'<g font-weight="bold">{_text(_LEFT, 38, title, INK, "start")}</g>',
    ]
    for row, words in enumerate(textwrap.wrap(unit, 48, max_lines=2, placeholder="…")):
        label = _text(-(_TOP + _BOTTOM) / 2, 16 + 14 * row, words)
        parts.append(f'<g transform="rotate(-90)">{label}</g>')
    known = pd.concat(lines.values())
    if (known := known[np.isfinite(known["value"])]).empty:
        return "".join([*parts, _text(_WIDTH / 2, _HEIGHT / 2, "No values"), "</svg>"])

    first, last = known["date"].min() - _DAY, known["date"].max() + _DAY
    levels = _levels(known["value"].min(), known["value"].max())
    x, y = _scale(first, last, _LEFT, _RIGHT), _scale(min(levels), max(levels), _BOTTOM, _TOP)
    for span in spans:
        start, end = (x(min(max(pd.Timestamp(date), first), last)) for date in span)
        parts.append(f'<path d="M{start} {_TOP}H{end}V{_BOTTOM}H{start}z" fill="{SHADE}"/>')
    for level, words in levels.items():
        parts.append(f'<path d="M{_LEFT} {y(level)}H{_RIGHT}" stroke="{RULE}"/>')
        parts.append(_text(_LEFT - 6, y(level) + 4, words, anchor="end"))
    for date, words in _dates(first, last):
        parts.append(f'<path d="M{x(date)} {_BOTTOM}v5" stroke="{MUTED}"/>')
        parts.append(_text(x(date), _BOTTOM + 18, words))
    for place, (colour, (name, line)) in enumerate(zip(COLOURS, lines.items(), strict=False)):
        parts.append(_line(x(line["date"]).to_numpy(), y(line["value"]).to_numpy(), colour))
        parts.append(_text(_LEFT + 95 * place, _HEIGHT - 10, name[:14], colour, "start"))
    return "".join([*parts, "</svg>"])


def _scale(low: Any, high: Any, start: int, end: int) -> Callable[[Any], Any]:
    return lambda value: start + (value - low) / (high - low) * (end - start)


def _levels(low: float, high: float) -> dict[float, str]:
    """Round values that enclose these, with their labels."""
    size = max(abs(low), abs(high))
    if high - low <= 1e-9 * size:  # a constant
        low, high = low - (size or 1) / 10, high + (size or 1) / 10
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(k * power for k in (1, 2, 5, 10, 20) if (high - low) / (k * power) <= 6)
    steps = range(math.floor(low / step), math.ceil(high / step) + 1)
    digits = 6 if step > 1e-4 * size else 12
    return {k * step: f"{k * step:,.{digits}g}" for k in steps}


def _dates(first: pd.Timestamp, last: pd.Timestamp) -> Iterator[tuple[pd.Timestamp, str]]:
    days = (last - first).days
    if days > 3 * 365:
        every = next((k for k in (1, 2, 5, 10, 20) if days / 365 / k <= 14), 50)
        years = range(first.year + 1, last.year + 1)
        return ((pd.Timestamp(year, 1, 1), str(year)) for year in years if year % every == 0)
    frequency, form = f"{days // 240 + 1}MS", "%Y-%m"
    if days <= 90:
        frequency, form = f"{days // 7 + 1}D", "%Y-%m-%d"
    return ((date, date.strftime(form)) for date in pd.date_range(first, last, freq=frequency))


def _line(x: np.ndarray, y: np.ndarray, colour: str) -> str:
    """Broken where a value is missing. A value between two gaps is a dot."""
    known = np.isfinite(y)
    before, after = np.r_[False, known[:-1]], np.r_[known[1:], False]
    points = zip(x[known], y[known], before[known], strict=True)
    path = "".join(f"{'L' if joined else 'M'}{a:.1f} {b:.1f}" for a, b, joined in points)
    alone = known & ~before & ~after
    dots = (f'<circle cx="{a}" cy="{b}" r="2.5"/>' for a, b in zip(x[alone], y[alone], strict=True))
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.5" '
        f'stroke-linejoin="round"/><g fill="{colour}">{"".join(dots)}</g>'
    )


def _text(x: float, y: float, words: str, colour: str = MUTED, anchor: str = "middle") -> str:
    words = escape("".join(filter(str.isprintable, words))[:115])
    return f'<text x="{x}" y="{y}" fill="{colour}" text-anchor="{anchor}">{words}</text>'
