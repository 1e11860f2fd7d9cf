"""The default-hazard model: its intensity, its VaR against what happened, its term structure."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lab.report import style
from lab.report.blocks import Block, Figure
from lab.report.view import View, capped, key_text, labels, of_kind, shared, varying

TITLE = "Default hazard"
ORDER = 65
MAX_PANELS = 4
MAX_LEVELS = 4


def build(view: View) -> Iterator[Block]:
    measures = of_kind(view.measures, "measure", "hazard")
    if measures.empty:
        return
    model = varying(measures, ["horizon", "measure.level"])  # what else tells them apart
    measures = measures.assign(_model=labels(measures, model))
    for figure in (_intensity, _against_outcomes, _term_structure):
        for block in figure(view, measures):
            yield replace(block, caption=f"{block.caption} {shared(block.runs)}")


Panel = list[tuple[pd.Series, pd.DataFrame]]  # by level: the measure's row, and its table


def _panels(
    view: View, measures: pd.DataFrame, by: list[str], name: str, column: str
) -> tuple[list[Panel], str]:
    """The first few groups that have something to draw, and a remark on the others."""
    groups = [group for _, group in measures.groupby(by, sort=False)]
    panels = []
    for group in groups[:MAX_PANELS]:
        levels = group.drop_duplicates("measure.level").head(MAX_LEVELS)
        panel = [
            (row, table)
            for _, row in levels.sort_values("measure.level").iterrows()
            if (table := view.measure_table(row, name)) is not None
            and column in table
            and table[column].notna().any()
        ]
        panels += [panel] if panel else []
    return panels, capped(MAX_PANELS, len(groups), "panels")


def _runs(panels: list[Panel]) -> pd.DataFrame:
    return pd.DataFrame([row for panel in panels for row, _ in panel])


def _percent(row: pd.Series) -> str:
    return f"{key_text(100 * row['measure.level'])}%"


def _title(axes: Axes, *parts: str) -> None:
    axes.set_title(style.wrap(", ".join(filter(None, parts)), 50))


def _scale(axes: Axes, ordinary: float, room: float = 1.25) -> None:
    """From zero, with room for a legend. One explosive forecast must not flatten the rest."""
    top = axes.get_ylim()[1]
    if 0 < 5 * ordinary < top:
        axes.set_yscale("symlog", linthresh=10.0 ** round(math.log10(ordinary)))
        room = 3.0
    axes.set_ylim(-0.02 * ordinary, room * top)


def _rate_axis(axes: Axes, label: str) -> None:
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    axes.set_ylabel(style.wrap(label, 30))


def _intensity(view: View, measures: pd.DataFrame) -> Iterator[Figure]:
    panels, limit = _panels(view, measures, ["_model"], "series", "baseline")
    if not panels:
        return
    figure, all_axes = style.panels(len(panels), columns=1 if len(panels) <= 2 else 2)
    for axes, ((row, series), *_) in zip(all_axes, panels, strict=True):
        dates, baseline = series["date"], series["baseline"]
        total = baseline + series["spillover"]
        axes.fill_between(dates, 0, baseline, linewidth=0, color=style.BLUE, label="baseline")
        axes.fill_between(
            dates, baseline, total, linewidth=0, color=style.COLOURS[1], label="spillover"
        )
        realised = 12 * series["defaults"]
        axes.plot(
            dates, realised, ".", color=style.INK, markersize=2, label="that month's defaults"
        )
        axes.set_ylabel("defaults a year")
        _scale(axes, realised.max())
        _title(axes, row["_model"])
        axes.legend(loc="upper left", ncols=3)
        style.shade(axes, view.recessions(row))
    caption = "The economy-wide intensity at each origin, from the fit made at that origin."
    yield Figure(
        name="hazard_intensity",
        title="Intensity: baseline and spillover",
        figure=figure,
        runs=_runs(panels),
        caption=f"{caption} Grey bands are recessions or crises. {limit}".strip(),
    )


def _against_outcomes(view: View, measures: pd.DataFrame) -> Iterator[Figure]:
    panels, limit = _panels(view, measures, ["_model", "horizon"], "forecasts", "var")
    if not panels:
        return
    figure, all_axes = style.panels(len(panels), columns=2)
    for axes, panel in zip(all_axes, panels, strict=True):
        for row, table in panel:
            marker = "_" if len(table) < 2 else ""
            axes.plot(table["date"], table["var"], marker=marker, label=f"{_percent(row)} VaR")
        row, table = panel[0]
        hits = table[table["outcome"] > table["var"]]
        axes.plot(table["date"], table["outcome"], ".", color=style.INK, label="realised")
        label = f"above the {_percent(row)} VaR"
        axes.plot(hits["date"], hits["outcome"], "o", color=style.RED, label=label)
        _scale(axes, table["outcome"].max())
        _rate_axis(axes, row["unit"])
        _title(axes, row["horizon"], row["_model"])
        axes.legend(loc="upper left").set_in_layout(False)
        style.shade(axes, view.recessions(row))
    caption = (
        "Each forecast stands at the end of the window that it was made for. Where a VaR is many"
        " times the worst outcome, the upper part of the scale is logarithmic."
    )
    yield Figure(
        name="hazard_var",
        title="VaR against the realised default rate",
        figure=figure,
        runs=_runs(panels),
        caption=f"{caption} {limit}".strip(),
    )


def _term_structure(view: View, measures: pd.DataFrame) -> Iterator[Figure]:
    panels, limit = _panels(view, measures, ["_model"], "term_structure", "system_var")
    if not panels:
        return
    figure, all_axes = style.panels(2 * len(panels), columns=2, height=2.6)
    for panel, left, right in zip(panels, all_axes[::2], all_axes[1::2], strict=True):
        for row, table in panel:
            last = table[table["date"] == table["date"].max()]
            left.plot(last["months"], last["system_var"], "o-", label=f"{_percent(row)} VaR")
        left.plot(last["months"], last["system_mean"], "--", color=style.MUTED, label="mean")
        left.set(xlabel="months ahead", ylim=(0, None))
        left.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        left.legend(loc="upper left")
        _rate_axis(left, "the system's default rate")
        _title(left, f"On {last['date'].iloc[0]:%Y-%m-%d}", row["_model"])
        for months, part in table[table["months"].isin([1, 3, 6, 12])].groupby("months"):
            marker = "o" if len(part) < 3 else ""
            right.plot(part["date"], part["no_failure"], marker=marker, label=f"{months}m")
        right.set(title="Chance that the system loses no firm", ylim=(-0.02, 1.18))
        right.legend(loc="upper left", ncols=4)
        style.shade(right, view.recessions(row))
    yield Figure(
        name="hazard_term_structure",
        title="Term structure",
        figure=figure,
        runs=_runs(panels),
        caption=f"Left: at the last origin. Right: at each origin, by horizon. {limit}".strip(),
    )
