"""Out-of-sample R² across the grid."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import style
from lab.report.blocks import Block, Figure
from lab.report.grid import stars, text
from lab.report.view import View, capped, labels, naming, shared, without_horizon

TITLE = "Out of sample"
ORDER = 35
MAX_TESTS = 3
MAX_ROWS = 24
MAX_HORIZONS = 18
_CLARK_WEST = (
    "Clark and West's test allows for the noise of estimating the slope, so it can be significant "
    "where R² is negative."
)
_DAYS = {"d": 1, "w": 7, "m": 30, "q": 91, "y": 365}


def build(view: View) -> Iterator[Block]:
    if "oos_r2" not in view.ok:
        return
    # Tests score different losses, so their R² do not belong on one scale.
    tests = list(view.ok.dropna(subset="oos_r2").groupby("test", sort=False))
    for test, runs in tests[:MAX_TESTS]:
        yield _heat_map(str(test), runs, capped(MAX_TESTS, len(tests), "tests"))


def _length(horizon: str) -> int:
    parsed = re.fullmatch(r"(\d+)([dwmqy])", horizon)
    return int(parsed[1]) * _DAYS[parsed[2]] if parsed else 0


def _heat_map(test: str, runs: pd.DataFrame, remark: str) -> Figure:
    names = labels(runs, naming(without_horizon(runs)) or ["measure"])
    rows = names.unique()[:MAX_ROWS]
    drawn = runs[names.isin(rows)]
    horizons = sorted(drawn["horizon"].unique()[:MAX_HORIZONS], key=_length)
    drawn = drawn[drawn["horizon"].isin(horizons)]
    down = pd.Index(rows).get_indexer(names[drawn.index])
    across = pd.Index(horizons).get_indexer(drawn["horizon"])
    r2 = np.full((len(rows), len(horizons)), np.nan)
    r2[down, across] = drawn["oos_r2"]
    # A gain of 0.1 is large and a loss of 1 is common, so each side has its own scale.
    gain = max(float(drawn["oos_r2"].max()), 0.1)
    loss = float(np.clip(-drawn["oos_r2"].min(), gain, max(gain, 1)))
    depth = np.clip(r2 / np.where(r2 > 0, gain, loss), -1, 1)

    texts = [style.wrap(name, 60, 4) for name in rows]
    pitch = max(0.25, 0.17 * max(name.count("\n") + 1 for name in texts))
    figure, (axes,) = style.panels(height=0.7 + pitch * len(rows))
    axes.pcolormesh(depth, cmap="RdBu", vmin=-1.8, vmax=1.8, ec="white", lw=1)
    crowded = len(horizons) > 9
    p_values = drawn["oos_p"] if "oos_p" in drawn else [np.nan] * len(drawn)
    for y, x, p_value in zip(down, across, p_values, strict=True):
        axes.text(
            x + 0.5,
            y + 0.5,
            text(r2[y, x], 2 if crowded else 3) + stars(p_value),
            ha="center",
            va="center",
            size=5.5 if crowded else 8,
            color=style.INK,
            in_layout=False,
        )
    axes.set_xticks(np.arange(len(horizons)) + 0.5, horizons, color=style.INK)
    axes.set_yticks(np.arange(len(rows)) + 0.5, texts, color=style.INK)
    axes.invert_yaxis()
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    caption = [
        "R² against the benchmark forecast, as a fraction, by horizon. Blue beats the benchmark "
        "and red loses to it. *, ** and *** mark p-values below 10%, 5% and 1%.",
        _CLARK_WEST if "clark_west" in drawn and drawn["clark_west"].notna().any() else "",
        f"Of {len(runs):,} runs, {runs['oos_r2'].gt(0).sum():,} beat it.",
        shared(drawn),
        capped(len(drawn), len(runs), "runs"),
        remark,
    ]
    return Figure(
        name=f"r2_{test}",
        title=f"Out-of-sample R²: {test}",
        figure=figure,
        runs=drawn,
        caption=" ".join(filter(None, caption)),
    )
