"""The balance-sheet copula: its ten series, and the banks behind the last value."""

from collections.abc import Iterator

import matplotlib.figure
import pandas as pd

from lab.report import style
from lab.report.blocks import Block, Figure, Table
from lab.report.view import View, capped, labels, of_kind, shared, varying

TITLE = "Balance-sheet risk"
ORDER = 60
MAX_MEASURES = 3
TOP = 10
_THRESHOLDS = ("02", "05", "10", "15")
_COLUMNS = {
    "pda": "part of PDA",
    "pua": "part of PUA",
    "p_default": "P(insolvent)",
    "p_undercapitalised": "P(undercapitalised)",
    "equity_ratio": "equity / assets",
}


def build(view: View) -> Iterator[Block]:
    found = of_kind(view.measures, "measure", "balance_sheet")
    if found.empty:
        return
    # Every choice of statistic writes the same ten series.
    choices = varying(found.drop(columns=["measure", "measure.statistic"], errors="ignore"))
    found = found.drop_duplicates(choices) if choices else found.head(1)
    names = labels(found, choices)
    for number, (index, measure) in enumerate(found.head(MAX_MEASURES).iterrows(), 1):
        series = view.measure_table(measure, "series")
        if series is None or series["value"].isna().all():
            continue
        runs, which = found.loc[[index]], f": {names[index]}" if names[index] else ""
        caption = [
            "The bands are 95% Monte Carlo intervals, often too thin to see. The dotted line is "
            "the share of assets in banks that are already insolvent.",
            *measure["notes"],
            shared(runs),
            capped(MAX_MEASURES, len(found), "variants"),
        ]
        yield Figure(
            name=f"balance_sheet_{number}",
            title=f"The ten series{which}",
            figure=_draw(view, measure, series.set_index("date")),
            runs=runs,
            caption=" ".join(filter(None, caption)),
        )
        banks = view.measure_table(measure, "firms")
        if banks is None:
            continue
        last = series.dropna(subset="value").iloc[-1]
        banks = banks[(banks["date"] == last["date"]) & (banks["pua"] > 0)]
        if len(banks):
            top = banks.sort_values(["pda", "pua"], ascending=False).head(TOP).set_index("firm")
            yield Table(
                name=f"balance_sheet_banks_{number}",
                title=f"The largest contributions on {last['date']:%Y-%m-%d}{which}",
                frame=top[list(_COLUMNS)].rename(columns=_COLUMNS),
                runs=runs,
                caption=f"PDA is {last['pda']:.4f} and PUA {last['pua']:.4f}, over "
                f"{last['n_banks']:,.0f} banks with {last['coverage']:.1%} of all assets. "
                + shared(runs),
            )


def _draw(view: View, measure: pd.Series, series: pd.DataFrame) -> matplotlib.figure.Figure:
    panels = {
        "Share of assets in insolvent banks": ["pda"],
        "Share of assets in undercapitalised banks": ["pua"],
        "Chance that the insolvent share exceeds θ": [f"srd{t}" for t in _THRESHOLDS],
        "Chance that the undercapitalised share exceeds θ": [f"sru{t}" for t in _THRESHOLDS],
    }
    figure, grid = style.panels(4, columns=2, height=2.3, sharex=True)
    grid[0].plot(series.index, series["insolvent"], ":", color=style.INK)
    for axes, (title, names) in zip(grid, panels.items(), strict=True):
        for name, colour in zip(names, style.COLOURS, strict=False):
            value, band = series[name], style.Z_95 * series[f"{name}_se"]
            marker = "." if value.count() < 4 else ""
            axes.plot(series.index, value, color=colour, marker=marker, label=name.upper())
            axes.fill_between(
                series.index, value - band, value + band, color=colour, alpha=0.25, linewidth=0
            )
        axes.set_title(title)
        axes.legend()
    for axes in grid:
        style.shade(axes, view.recessions(measure))
    return figure
