"""The monitor: the latest growth-at-risk and chance of a crisis, by each measure."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from lab.report import readings, words
from lab.report.blocks import Answer, Block, Table
from lab.report.grid import p_text, text
from lab.report.monitor import MonitorRuns, latest_monitor, verdict
from lab.report.view import LEAGUE, View, of_kind

TITLE = "Outlook"
ORDER = -3
ALL_SWEEPS = True


@dataclass(frozen=True)
class _OutlookKind:
    column: str  # of the run's table `latest`
    title: str
    caption: str
    low_warns: bool
    claim: str  # what the answer calls it
    style: str  # the format of its numbers there


_KINDS = {
    "growth_at_risk": _OutlookKind(
        "growth_at_risk",
        "Growth-at-risk",
        "Growth over the horizon falls below this figure with a chance of {quantile:.0%}. It is in "
        "the target's unit: for a decimal rate, −0.02 is a fall of 2%.",
        low_warns=True,
        claim="growth-at-risk of {target} (the {quantile:.0%} quantile)",
        style=".3f",
    ),
    "early_warning": _OutlookKind(
        "probability",
        "Probability of a crisis",
        "The chance that a crisis starts within the horizon, where 0.05 is 5%. It is left out "
        "where a crisis is under way.",
        low_warns=False,
        claim="probability of a crisis",
        style=".1%",
    ),
}


def build(view: View) -> Iterator[Block]:
    if (monitor := latest_monitor(view)) is None:
        return
    for kind, outlook in _KINDS.items():
        runs = of_kind(monitor.runs[monitor.runs["status"] == "ok"], "test", kind)
        if not (rows := _latest(view, runs)).empty:
            yield from _blocks(monitor, kind, outlook, runs, rows)


def _latest(view: View, runs: pd.DataFrame) -> pd.DataFrame:
    parts = [
        rows.assign(
            region=region,
            Measure=run["Measure"],
            record=verdict(run),
            p_adjusted=(run[LEAGUE] or {}).get("p_adjusted", float("nan")),
            **run.reindex(["oos_r2", "target", "horizon"]),
        )
        for _, run in runs.drop_duplicates("label").iterrows()
        for region, rows in readings.regional(view.run_table(run, "latest"))
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _blocks(
    monitor: MonitorRuns, kind: str, outlook: _OutlookKind, runs: pd.DataFrame, rows: pd.DataFrame
) -> Iterator[Block]:
    value = outlook.column
    if "in_crisis" in rows:
        rows[value] = rows[value].mask(rows["in_crisis"] == 1)
    current = rows[rows["origin"] == rows.groupby("region")["origin"].transform("max")]
    about = {"quantile": runs.iloc[0].get("test.quantile")}
    about["target"] = " or ".join(map(words.option, rows["target"].unique()))
    last = current[current["origin"] == current["origin"].max()]
    yield _answer(monitor, outlook, outlook.claim.format(**about), last)
    aims = rows[["target", "horizon"]].drop_duplicates().itertuples(index=False)
    aim = " or ".join(f"{words.option(what)} over {words.option(when)}" for what, when in aims)
    caption = (
        f"Each measure makes its own forecast of {aim}. "
        f"{outlook.caption.format(**about)} "
        "The p-value asks whether the measure has added anything, allowing for the search."
    )
    if monitor.panel:
        frame = current.pivot(index="region", columns="Measure", values=value)
        frame = frame[current["Measure"].unique()].assign(Median=frame.median(axis=1))
        frame.insert(0, "Made on", current.groupby("region")["origin"].max())
        frame = frame.sort_values(["Made on", "Median"], ascending=[False, outlook.low_warns])
        frame = frame.rename_axis(index="Region", columns=None)
        records = current.drop_duplicates("Measure").set_index("Measure")
        foot = {"Adjusted p": records["p_adjusted"].map(p_text, na_action="ignore")}
        foot["Track record"] = records["record"]
        shown = pd.concat([frame.astype(object), pd.DataFrame(foot).T]).rename_axis("Region")
    else:
        names = {"origin": "Made on", "date": "Until", value: outlook.title}
        names |= {"chance_negative": "Chance of negative growth", "record": "Track record"}
        names |= {"p_adjusted": "Adjusted p"}
        rows = rows.sort_values(["origin", value], ascending=[False, outlook.low_warns])
        frame = rows.set_index("Measure")[[name for name in names if name in rows]]
        shown = frame = frame.rename(columns=names)
    yield Table(
        name=f"monitor_{kind}",
        title=outlook.title,
        frame=frame,
        shown=shown,
        runs=runs,
        digits=3,
        verbatim=True,
        foot=len(shown) - len(frame),
        caption=caption,
    )


def _answer(monitor: MonitorRuns, outlook: _OutlookKind, claim: str, rows: pd.DataFrame) -> Answer:
    """Quote the median over measures: the best track record is partly luck."""
    made, what = text(rows["origin"].iloc[0]), outlook.title.lower()
    if (rows := rows.dropna(subset=outlook.column)).empty:
        return Answer(f"On {made} a crisis was under way, so no {what} is given.")
    medians = rows.groupby("region")[outlook.column].median()
    worst = medians.idxmin() if outlook.low_warns else medians.idxmax()
    own = rows[rows["region"] == worst]
    figures = own[outlook.column].agg(["min", "median", "max"])
    low, middle, high = (f"{x:z{outlook.style}}".replace("-", "−") for x in figures)
    where = f" is worst in {worst}, where it" * monitor.panel
    source = f"the median over {len(own)} measures, which range from {low} to {high}"
    return Answer(
        f"From {made} to {text(own['date'].iloc[0])}, the {claim}{where} is {middle}: "
        f"{source if len(own) > 1 else 'the forecast of ' + own['Measure'].iloc[0]}."
    )
