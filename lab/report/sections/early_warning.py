"""Early warning: AUROC, ROC curves, the measure around crises, and the crises called or missed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.compare.verdicts import FEWEST_CRISES, dated_verdict
from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import BLUE, GREY, RED, Band, Chart, Line, Panel, Points, RefLine
from lab.report.grid import p_text, text
from lab.report.view import ABOUT, LEAGUE, REGION, View, capped, labels, naming, of_kind, shared

TITLE = "Early warning of crises"
ORDER = 31
MAX_RUNS = 6
MAX_PATHS = 4
MAX_CALLS = 150  # runs
_VERDICTS = {"called": BLUE, "missed": RED, "not scored": GREY}  # with their colours
_SCORES = [
    *("auroc", "auroc_lower", "auroc_upper", "p_calibrated", "auroc_gain", "n_crises"),
    *("oos_auroc", "oos_p_calibrated", "hit_rate", "false_alarm_rate", "usefulness", "lead"),
]
_SIGNALS = {"measure": "The measure itself", "real_time": "Its probability in real time"}


def build(view: View) -> Iterator[Block]:
    runs = of_kind(view.ok, "test", "early_warning")
    if runs.empty:
        return
    names = labels(runs, ["measure", *naming(runs), "horizon"])
    runs = runs.assign(_name=names).sort_values("auroc", ascending=False, kind="stable")
    # One horizon of each measure, so that the pictures are not all of the same one.
    leaders = runs.drop_duplicates("outputs")
    yield _answer(view, runs)
    scores = evidence.with_verdicts(runs.set_index("_name").filter(_SCORES), runs)
    yield Table(
        name="early_warning",
        title="Scores of the early warnings",
        frame=scores.rename_axis("Run"),
        runs=runs,
        digits=3,
        leads_to_runs=True,
        caption="AUROC is the chance that a date before a crisis has a more alarming value than a "
        "calm date: 0.5 is a coin. Its interval has 95%. The columns from the out-of-sample AUROC "
        "on use only what was known at each date, and lead is in periods of the horizon. The "
        "p-values do not allow for the search, and the verdict does.",
        settings=shared(runs),
    )
    yield from _curves(view, leaders.head(MAX_RUNS), len(runs))
    yield from _paths(view, leaders.head(MAX_PATHS), len(runs))
    yield from _calls(view, runs)


def _answer(view: View, runs: pd.DataFrame) -> Answer:
    run = runs.iloc[0]
    figures = [f"on {run['n_crises']:.0f} {'crisis' if run['n_crises'] == 1 else 'crises'}"]
    if pd.notna(run["auroc_lower"]):
        low, high = (text(run[end], 2) for end in ("auroc_lower", "auroc_upper"))
        figures.append(f"95% interval {low} to {high}")
    if pd.notna(run["p_calibrated"]):
        added = " for what it adds" if pd.notna(run.get("auroc_gain")) else ""
        figures.append(f"calibrated p-value{added} {p_text(run['p_calibrated'])}")
    which = "AUROC" if len(runs) == 1 else f"highest AUROC of {len(runs):,} runs"
    said = f"As a warning of crises, the {which} is {text(run['auroc'], 2)} for {run['_name']} "
    said += f"({'; '.join(figures)})."
    if run[ABOUT].measure.get("kind") == "combined":
        said += " A model is scored in real time only."
    elif pd.notna(run.get("auroc_gain")):
        joint = text(run["rival_auroc"] + run["auroc_gain"], 2)
        said += f" That is the measure's own, in sample. The joint model has {joint}."
    else:
        said += " That is in sample."
    if pd.notna(run["usefulness"]):
        said += (
            f" In real time its alarm rang on {run['hit_rate']:.0%} of the dates before a crisis, "
            f"and on {run['false_alarm_rate']:.0%} of calm ones."
        )
        made = view.run_table(run, "predictions")
        if made is not None and len(alarms := made["outcome"][made["alarm"] == 1].dropna()):
            said += f" So {1 - alarms.mean():.0%} of its alarms were false."
    if run[LEAGUE]:
        said += f" The verdict on its real-time record: {dated_verdict(run[LEAGUE])}."
    few = "Fewer than five crises say very little." * bool(run["n_crises"] < FEWEST_CRISES)
    return Answer(said, words.sentences(few, evidence.caveats(runs.head(1))))


def _which(runs: pd.DataFrame, total: int) -> str:
    return capped(len(runs), total, "runs", "each measure's highest AUROC, the best first")


def _curves(view: View, runs: pd.DataFrame, total: int) -> Iterator[Figure]:
    curves = [own.assign(Run=run["_name"]) for run, own in view.run_tables(runs, "roc") if len(own)]
    if not curves:
        return
    x, panels = "Share of calm dates with an alarm", []
    table = pd.concat(curves).rename(columns={"false_alarm_rate": x, "hit_rate": "Hit rate"})
    y = "Share of dates before a crisis with an alarm"
    coin = pd.DataFrame({x: [0.0, 1.0], "_coin": [0.0, 1.0], "_is_coin": True})
    marks = [
        Line("_coin", dashed=True, colour=GREY, width=1, where="_is_coin"),
        Line("Hit rate", by="Run", where="_is_run"),
    ]
    for signal, rows in table.groupby("signal", sort=False):
        frame = pd.concat([rows.drop(columns="signal").assign(_is_coin=False), coin])
        frame["_is_run"], title = ~frame["_is_coin"], _SIGNALS[str(signal)]
        panels.append(Panel(frame, x, marks, title=title, y=y, x_range=(0, 1), y_range=(0, 1)))
    yield Figure(
        name="roc",
        title="ROC curves",
        chart=Chart(panels, columns=len(panels), height=300),
        runs=runs,
        caption="Each point is a threshold for the alarm. The further a curve lies above the "
        f"dashed line of a coin, the better. {_which(runs, total)}".strip(),
    )


def _paths(view: View, runs: pd.DataFrame, total: int) -> Iterator[Figure]:
    panels = []
    for run, table in view.run_tables(runs, "path"):
        x = f"{words.capital(run['horizon.unit'])}s from the start of a crisis"
        columns = {"periods": x, "q25": "Lower quartile", "median": "Median"}
        columns |= {"q75": "Upper quartile", "n_crises": "Crises", "calm": "Calm median"}
        marks = [
            RefLine(x=0),
            Band("Lower quartile", "Upper quartile", label="Middle half of crises"),
            Line("Median", label="Median crisis"),
            Line("Calm median", label="Median calm date", dashed=True, colour=GREY),
        ]
        panels.append(Panel(table.rename(columns=columns), x, marks, title=run["_name"]))
    if panels:
        yield Figure(
            name="around_crises",
            title="The measure around crises",
            chart=Chart(panels, columns=min(len(panels), 2), height=190),
            runs=runs,
            caption=f"In the measure's own unit. {_which(runs, total)}".strip(),
        )


def _calls(view: View, runs: pd.DataFrame) -> Iterator[Block]:
    """Every crisis of the list, for each run: as a table, and in a panel as a chart too."""
    drawn = runs.head(MAX_CALLS)
    found = {run["_name"]: _crises(view, run, own) for run, own in view.run_tables(drawn, "crises")}
    if not (found := {name: own for name, own in found.items() if len(own)}):
        return
    caption = words.sentences(
        "A crisis is called if the real-time alarm rang on any date of the window before it.",
        capped(len(drawn), len(runs), "runs", "those with the highest AUROC"),
    )
    table = pd.concat(found, names=["Run"]).droplevel(1)
    if table["Region"].nunique() > 1:
        yield Figure(
            name="crises_called",
            title="Crises called and missed",
            chart=Chart([_timeline(name, own) for name, own in found.items()], chooser="Measure"),
            runs=drawn,
            caption=f"{caption} It stands at the start of its month or year.",
        )
    else:
        table = table.drop(columns="Region")
    yield Table(
        name="crises_called" + "_each" * ("Region" in table),
        title="Each crisis, and whether it was called",
        frame=table.drop(columns="Start"),
        runs=drawn,
        caption=caption,
        digits=1,
        export="Region" not in table,  # or the chart's data have it
    )


def _crises(view: View, run: pd.Series, scored: pd.DataFrame) -> pd.DataFrame:
    scored = scored.assign(why=np.where(scored["called"].isna(), "no forecast had been made", ""))
    table = pd.concat([scored, view.run_table(run, "crises_unscored")], ignore_index=True)
    days = pd.DatetimeIndex(table["start"])
    starts = days.to_period("Y" if days.is_year_end.all() else "M")  # yearly data know no more
    frame = pd.DataFrame(
        {
            "Region": [view.name(run, one) for one in table[REGION]] if REGION in table else "",
            "Start": starts.start_time,
            "Crisis of": starts.astype(str),
            "Verdict": table["called"].map({1: "called", 0: "missed"}).fillna("not scored"),
            "Highest probability, %": 100 * table["probability"].astype(float),
            f"Lead, {run['horizon.unit']}s": table["lead"].astype("Int64"),
            "Why not": table["why"],
        }
    )
    return frame.sort_values(["Region", "Start"])


def _timeline(name: str, crises: pd.DataFrame) -> Panel:
    rows = {kind: crises["Verdict"].eq(kind) for kind in _VERDICTS}
    marks = [
        Points("Region", label=words.capital(kind), colour=colour, where=f"_{kind}", size=60)
        for kind, colour in _VERDICTS.items()
    ]
    counts = words.listed([f"{own.sum()} {kind}" for kind, own in rows.items()])
    frame = crises.assign(**{f"_{kind}": own for kind, own in rows.items()})
    title = f"{name}, of {len(crises)} crises: {counts}"
    return Panel(frame, "Start", marks, title=title, choice=name)
