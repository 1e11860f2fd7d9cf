"""Each measure over time, with recessions shaded."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from lab.report import style
from lab.report.blocks import Block, Figure
from lab.report.view import View, capped, key_text, labels, shared, varying

TITLE = "The measures over time"
ORDER = 20
MAX_PANELS = 8
MAX_LINES = 6
# Only measures that agree in these are drawn on one scale.
_PANEL = ["data", "measure", "sample", "unit"]


def build(view: View) -> Iterator[Block]:
    groups = [group for _, group in view.measures.groupby(_PANEL, sort=False, dropna=False)]
    groups = [group.head(MAX_LINES) for group in groups[:MAX_PANELS]]
    if not groups:
        return
    drawn = pd.concat(groups)
    columns = 1 if len(groups) <= 2 else 2
    figure, panels = style.panels(len(groups), columns=columns, height=2.9 - 0.3 * columns)
    differing = [n for n in ("estimator", "sample", "period", "data") if drawn[n].nunique() > 1]
    shaded = False
    for axes, group in zip(panels, groups, strict=True):
        _draw(view, axes, group, 110 // columns)
        named = group if len(group) == 1 else group.assign(label=group["measure"])
        title = labels(named, ["measure", *(n for n in differing if group[n].nunique() == 1)])
        axes.set_title(style.wrap(title.iloc[0], 100 // columns))
        axes.set_ylabel(style.wrap(group["unit"].iloc[0], 26))
        shaded |= style.shade(axes, view.recessions(group.iloc[0]))
    caption = [
        "Grey bands are recessions." if shaded else "The data hold no recession dates to shade.",
        "A gap in a line is a date without a value.",
        shared(drawn),
        capped(len(drawn), len(view.measures), "measures"),
    ]
    yield Figure(
        name="measures",
        title="Value at each date",
        figure=figure,
        runs=drawn,
        caption=" ".join(filter(None, caption)),
    )


def _draw(view: View, axes: Axes, group: pd.DataFrame, width: int) -> None:
    differing = varying(group)
    # One key is named once, in the legend's title.
    key = differing[0] if len(differing) == 1 and "." in differing[0] else None
    names = group[key].map(key_text) if key else labels(group, differing)
    lines, texts = [], []
    for index, measure in group.iterrows():
        series = view.measure_table(measure, "series")
        if series is None or series["value"].isna().all():
            continue
        value = series["value"]
        alone = value.notna() & value.shift().isna() & value.shift(-1).isna()
        lines += axes.plot(
            series["date"],
            value,
            linestyle="--" if measure["look_ahead"] else "-",
            linewidth=1.1,
            marker="." if alone.any() else "",
            markevery=alone.tolist(),
        )
        flag = " (looks ahead)" if measure["look_ahead"] else ""
        texts.append(style.wrap(names[index] or "default", width // 2) + flag)
    if not lines:
        axes.text(0.5, 0.5, "No values", ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
    elif len(group) > 1:
        columns = max(1, min(len(lines), width // (max(map(len, texts)) + 8)))
        axes.legend(lines, texts, loc="upper left", ncols=columns, title=key, alignment="left")
        low, high = axes.get_ylim()
        axes.set_ylim(
            low, high + 0.13 * (high - low) * (math.ceil(len(lines) / columns) + bool(key))
        )
