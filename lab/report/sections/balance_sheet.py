"""The balance-sheet copula: its ten series, and the banks behind the last value."""

from collections.abc import Iterator

import pandas as pd

from lab.report import words
from lab.report.blocks import Block, Figure, Table
from lab.report.charts import INK, Band, Chart, Line, Panel
from lab.report.evidence import Z_95
from lab.report.view import REGION, View, capped, labels, of_kind, shared, varying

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
    choices = varying(found.drop(columns=["case", "measure", "measure.statistic"], errors="ignore"))
    found = found.drop_duplicates(choices) if choices else found.head(1)
    found = view.by_region(found)
    names = labels(found, [*choices, *[REGION] * (REGION in found)])
    for number, (index, measure) in enumerate(found.head(MAX_MEASURES).iterrows(), 1):
        series = view.measure_table(measure, "series")
        if series is None or series["value"].isna().all():
            continue
        runs, which = found.loc[[index]], f": {names[index]}" if names[index] else ""
        caption = [
            "The bands are 95% Monte Carlo intervals, often too thin to see. The dashed line is "
            "the share of assets in banks that are already insolvent.",
            *measure["notes"],
            capped(MAX_MEASURES, len(found), "variants"),
        ]
        yield Figure(
            name=f"balance_sheet_{number}",
            title=f"The ten series{which}",
            chart=_draw(view, measure, series),
            runs=runs,
            caption=words.sentences(*caption),
            settings=shared(runs),
        )
        banks = view.measure_table(measure, "firms")
        if banks is None:
            continue
        last = series.dropna(subset="value").iloc[-1]
        banks = banks[(banks["date"] == last["date"]) & (banks["pua"] > 0)]
        if len(banks):
            top = banks.sort_values(["pda", "pua"], ascending=False).head(TOP).set_index("firm")
            top = top[list(_COLUMNS)]
            yield Table(
                name=f"balance_sheet_banks_{number}",
                title=f"The largest contributions on {last['date']:%Y-%m-%d}{which}",
                frame=top.rename(columns=_COLUMNS),
                shown=top.rename(columns={"pda": "Part of PDA", "pua": "Part of PUA"}),
                runs=runs,
                caption=f"PDA is {last['pda']:.4f} and PUA {last['pua']:.4f}, over "
                f"{last['n_banks']:,.0f} banks with {last['coverage']:.1%} of all assets.",
                settings=shared(runs),
            )


def _draw(view: View, measure: pd.Series, series: pd.DataFrame) -> Chart:
    def exceeding(name: str) -> dict[str, str]:
        return {f"{name}{t}": f"θ = {int(t)}%" for t in _THRESHOLDS}

    contents = {
        "Share of assets in insolvent banks (PDA)": {"pda": "Expected"},
        "Share of assets in undercapitalised banks (PUA)": {"pua": "Expected"},
        "Chance that the insolvent share exceeds θ (SRD)": exceeding("srd"),
        "Chance that the undercapitalised share exceeds θ (SRU)": exceeding("sru"),
    }
    panels = []
    for title, names in contents.items():
        parts = []
        for name, label in names.items():
            value, band = series[name], Z_95 * series[f"{name}_se"]
            ends = {"Lower end": value - band, "Upper end": value + band}
            parts.append({"Series": label, "Date": series["date"], "Value": value, **ends})
        frame = pd.concat(map(pd.DataFrame, parts))
        marks = [Band("Lower end", "Upper end", by="Series"), Line("Value", by="Series")]
        if "pda" in names:
            frame[now := "Already insolvent"] = series["insolvent"]
            marks.append(Line(now, label=now, colour=INK, dashed=True, width=1))
        spans = view.recessions(measure)
        panels.append(Panel(frame, "Date", marks, title=title, percent=True, spans=spans))
    return Chart(panels, columns=2, height=170)
