"""One model's latest forecasts at its horizons, with its record, its drivers and any scenario."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lab.compare.verdicts import TOO_FEW, WINS, dated_verdict
from lab.report import evidence, growth, readings, units, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import GREY, Chart, Line, Panel, shading
from lab.report.drivers import driver_blocks
from lab.report.grid import formatted, p_text
from lab.report.view import ABOUT, LEAGUE, REGION, View, metric, renamed, with_columns
from lab.store import Run
from lab.store.records import REVERSED

KINDS = {"early_warning": "probability", "growth_at_risk": "growth_at_risk"}  # with their figures
_HEADINGS = {
    "origin": "Made on",
    "date": "Until",
    "probability": "Probability",
    "lower": "Lower end",
    "upper": "Upper end",
    "benchmark": "Usual frequency",
    "growth_at_risk": "Growth-at-risk",
    "median": "Median",
    "chance_negative": "Chance of negative growth",
}
_SHARES = ("probability", "lower", "upper", "benchmark", "chance_negative", "Loss saved")


def has_outlook(run: Run) -> bool:
    """Whether it is a combined model, or was asked for a focus or a scenario."""
    asked = any(map(run.settings.get, ("sample.focus", "test.scenario")))
    return (asked and run.test.get("kind") in KINDS) or "drivers.csv" in run.record.files


def base_case(latest: pd.DataFrame) -> pd.DataFrame:
    return latest[latest["scenario"].isna()] if "scenario" in latest else latest


def in_order(latest: pd.DataFrame, focus: str) -> pd.DataFrame:
    """Of growth-at-risk: the focus, then the latest forecasts, and of those the worst."""
    latest = latest.sort_values(["origin", "growth_at_risk"], ascending=[False, True])
    if REGION not in latest:
        return latest
    return latest.sort_values(REGION, key=lambda own: own.astype(str) != focus, kind="stable")


def _of_crises(run: pd.Series) -> bool:
    return bool(run[ABOUT].test["kind"] == "early_warning")


def number(run: pd.Series, value: float) -> str:
    """A probability or a rate of growth in percent, and another target in its own unit."""
    return units.percent(value) if _of_crises(run) else growth.number(run, value)


def subject(run: pd.Series, horizon: str) -> str:
    what = "the probability of a crisis within" if _of_crises(run) else "growth-at-risk over"
    return f"{what} {words.span(horizon)}"


class _Outlook:
    """`runs` are by horizon, the shortest first, and `rows` are those of their tables `latest`."""

    def __init__(self, view: View, runs: pd.DataFrame, rows: pd.DataFrame, focus: str) -> None:
        self.view, self.runs, self.base = view, runs, base_case(rows)
        self.middle = runs.iloc[[(len(runs) - 1) // 2]]  # the sentences rest on that horizon
        self.run = run = self.middle.iloc[0]
        self.figure, self.of_crises = KINDS[run[ABOUT].test["kind"]], _of_crises(run)
        self.title = "Probability of a crisis" if self.of_crises else "Growth-at-risk"
        self.number = partial(number, run)
        # The regions, the latest first and of those the worst.
        self.ranking = self.base[self.base["horizon"] == run["horizon"]].sort_values(
            ["origin", self.figure], ascending=[False, not self.of_crises]
        )
        self.region = focus or self.ranking[REGION].iloc[0]
        self.place = view.place(run, self.region)
        self.rows = rows[rows[REGION] == self.region]
        self.own = base_case(self.rows)
        self.has_figure = bool(self.own[self.figure].notna().any())


def outlook(
    view: View, runs: pd.DataFrame, name: str, focus: str, today: pd.Timestamp | None = None
) -> Iterator[Block]:
    """`runs` differ only in their horizon. Without a focus, a panel's worst region is spoken of."""
    parts = {
        run.name: table.assign(horizon=run["horizon"])
        for run, table in view.run_tables(runs, "latest")
    }
    if not parts:
        return
    runs = runs.loc[sorted(parts, key=lambda i: (parts[i]["date"] - parts[i]["origin"]).max())]
    rows = pd.concat([parts[i] for i in runs.index], ignore_index=True)
    rows = with_columns(rows, [REGION, "scenario", "outside"])
    rows = rows.astype({REGION: "str", "outside": "str"}).fillna({REGION: "", "outside": ""})
    if "in_crisis" in rows:  # the question is whether one starts
        rows.loc[rows["in_crisis"] == 1, rows.columns.intersection(_SHARES[:3])] = np.nan
    found = _Outlook(view, runs, rows, focus)
    several = len(found.ranking) > 1
    yield from _caveat(found)
    if found.own.empty:
        yield _no_forecast(found)
    else:
        advice = "Choose another country with sample.focus." * (several and not focus)
        yield replace(_latest_answer(found, today), advice=advice)
        yield _latest_table(found, name)
        if today is not None and not found.of_crises:  # other pages have a section for it
            ranking = in_order(found.ranking, found.region)
            yield from growth.fans(view, found.middle, ranking, f"{name}_fan")
        yield from _scenario(found, name)
        if found.of_crises:
            yield from _alarms(found, name)
        if found.has_figure:
            yield from driver_blocks(view, found.middle, name, found.region)
    if several:
        yield _by_region(found, name)


def _caveat(found: _Outlook) -> Iterator[Answer]:
    """Where the model has no skill, that comes first."""
    main, said = found.run, []
    weak = found.runs[[not row or row["verdict"] not in WINS for row in found.runs[LEAGUE]]]
    what = "crises" if found.of_crises else "growth-at-risk"
    unjudged = [not row or row["verdict"] == TOO_FEW for row in weak[LEAGUE]]
    for thin, own in weak.groupby(pd.Series(unjudged, weak.index)):
        run = main if main.name in own.index else own.iloc[0]
        when = words.listed([words.span(horizon) for horizon in own["horizon"]])
        figures = [dated_verdict(run[LEAGUE]) or TOO_FEW]
        if found.of_crises and pd.notna(run["oos_auroc"]):
            figures.insert(0, f"AUROC {run['oos_auroc']:.2f}")
        at = f"at {words.span(run['horizon'])}: " * (len(own) > 1)
        record = "has too short a record to be judged" if thin else "has shown no skill"
        said.append(
            f"The model of {what} {record} in real time {when} ahead "
            f"({at}{'; '.join(figures)}), so do not lean on its figures."
        )
    for note in main[ABOUT].record.notes:
        if note.startswith(REVERSED):
            said.append(
                f"The model of {what} has learnt to read the warnings of "
                f"{_terms(note.removeprefix(REVERSED)[:-1])} as good news "
                f"{words.span(main['horizon'])} ahead, so it does not show that risk."
            )
    advice = ""
    if found.base[REGION].nunique() == 1 and len(found.view.regions(main)) > 1:
        said.append(f"The model of {what} learns from {found.place} alone.")
        focus = f"sample.focus={found.region}"
        advice = f"To learn from every region, write {focus} in place of sample.region."
    yield from [Answer(words.sentences(*said), advice=advice)] * bool(said)


def _lacking(found: _Outlook) -> str:
    """The input that keeps the region's latest date from having all new values, if one does."""
    series = dict(readings.regional(found.view.measure_table(found.run, "series")))
    note = series[found.region]["note"].iloc[-1] if found.region in series else None
    return f"There is {note}." if isinstance(note, str) and note.startswith("no value of") else ""


def _no_forecast(found: _Outlook) -> Answer:
    left_out = (note for note in found.run[ABOUT].record.notes if note.startswith("Left out"))
    why = _lacking(found) or next((note for note in left_out if found.region in note), "")
    said = f"The model gives no {found.title.lower()} for {found.place}."
    return Answer(words.sentences(said, why))


def _latest_answer(found: _Outlook, today: pd.Timestamp | None) -> Answer:
    own, ranking, place = found.own, found.ranking, found.place
    row = own.iloc[(len(own) - 1) // 2]
    made = words.day(row["origin"])
    opening = f"In {place}, as seen on {made}," if place else f"As seen on {made},"
    if not found.has_figure:
        where = f" in {place}" * bool(place)
        under_way = f"On {made} a crisis was under way{where}, so no probability is given."
        return Answer(under_way, _lacking(found))
    if found.of_crises:
        chances = []
        for _, one in own.iterrows():
            chances.append(f"{found.number(one[found.figure])} within {words.span(one['horizon'])}")
            if pd.notna(one.get("lower")):
                chances[-1] += f" ({units.percent(one['lower'])} to {units.percent(one['upper'])})"
        said = [f"{opening} the probability that a crisis starts is {words.listed(chances)}."]
        if metric(own, "lower").notna().any():
            said.append("The brackets hold 90% intervals.")
        when = words.span(row["horizon"])
        said.append(f"The usual frequency within {when} is {units.percent(row['benchmark'])}.")
    else:
        said = [f"{opening} there is {growth.at_risk(found.run, row)}. That is the growth-at-risk."]
    peers = ranking[ranking["origin"] == row["origin"]].dropna(subset=found.figure)[REGION].tolist()
    if len(peers) > 1 and row[REGION] in peers:
        rank = peers.index(row[REGION]) + 1
        said.append(
            f"Of {len(peers)} regions, counted from the riskiest, {place} is number {rank}."
        )
    caveats = [_beyond(row["outside"]), _lacking(found)]
    if today is not None and today - row["origin"] > pd.Timedelta(days=366):
        caveats.append("This forecast is over a year old.")
    caveats.append(evidence.caveats(found.middle))
    return Answer(words.sentences(*said), words.sentences(*caveats))


def _beyond(names: str) -> str:
    verb = "lie" if ", " in names else "lies"
    said = f"{_terms(names)} {verb} beyond all that the model has seen, so it extrapolates."
    return words.capital(said) if names else ""


def _terms(names: str) -> str:
    return words.listed([words.term(name) for name in names.split(", ")])


def _printed(found: _Outlook, frame: pd.DataFrame) -> pd.DataFrame:
    formats: dict[str, Callable[[float], str]] = dict.fromkeys(_SHARES, units.percent)
    formats |= {"growth_at_risk": found.number, "median": found.number, "Adjusted p": p_text}
    return formatted(frame, formats).rename(columns=_HEADINGS)


def _latest_table(found: _Outlook, name: str) -> Table:
    run, place = found.run, found.place
    runs = found.runs.set_index("horizon").loc[found.own["horizon"]]
    frame = found.own.set_index("horizon").filter(list(_HEADINGS))
    heading, score = ("AUROC", "oos_auroc") if found.of_crises else ("Loss saved", "oos_r2")
    frame[heading] = runs[score]
    frame["Adjusted p"] = [(row or {}).get("p_adjusted", np.nan) for row in runs[LEAGUE]]
    frame["Track record"] = [dated_verdict(row) for row in runs[LEAGUE]]
    frame = frame.rename(index=words.span).rename_axis("Horizon")
    terms = found.view.run_table(run, "coefficients")
    used = [] if terms is None else terms["term"][~terms["term"].str.match("constant|target")]
    named = [run["label"] if term == "measure" else words.term(term) for term in used]
    if terms is not None and terms["term"].str.match("target").any():
        named.append(f"the recent past of {words.option(run['target'])}")
    caption = [
        f"The model has {words.listed(named, 12)}, and is refitted at each date." * bool(named),
        "The ends are those of a 90% interval, from resampled blocks of its training dates. "
        "Each horizon has its own model." * ("lower" in frame),
        "The track record is in real time, over all regions." if place else "",
    ]
    return Table(
        name=name,
        title=found.title + f" in {place}" * bool(place),
        frame=frame.rename(columns=_HEADINGS),
        shown=_printed(found, frame),
        brief=True,
        detail=("Adjusted p",),
        runs=found.runs,
        caption=words.sentences(*caption),
    )


def _scenario(found: _Outlook, name: str) -> Iterator[Block]:
    rows = found.rows
    if (under := rows.dropna(subset="scenario")).empty or rows[found.figure].isna().all():
        return
    row = under.iloc[(len(under) - 1) // 2]
    if pd.isna(row[found.figure]):
        yield Answer(f"The scenario {row['scenario']} has no figure: {row['moves']}.")
        return
    base = found.own.set_index("horizon")[found.figure][row["horizon"]]
    said = (
        f"Under the scenario {row['scenario']} ({row['moves']}), "
        f"{subject(found.run, row['horizon'])} is {found.number(row[found.figure])}, against "
        f"{found.number(base)} in the base case."
    )
    yield Answer(words.sentences(said, _beyond(row["outside"])))
    rows = rows.assign(
        Horizon=rows["horizon"].map(words.span), Case=rows["scenario"].fillna("base case")
    )
    rows = rows.set_index(["Horizon", "Case"]).loc[lambda own: own.index.unique("Horizon")]
    frame = rows.filter([key for key in _HEADINGS if key not in ("origin", "date", "benchmark")])
    frame["Beyond what the model has seen"] = rows["outside"].map(_terms)
    yield Table(
        name=f"{name}_scenario",
        title="The scenario beside the base case",
        brief=True,
        frame=frame.rename(columns=_HEADINGS),
        shown=_printed(found, frame),
        runs=found.runs,
        caption="The inputs that it does not name stay as they are. A move such as +2sd is in "
        "standard deviations of the training rows. It shows association, and not cause.",
    )


def _alarms(found: _Outlook, name: str) -> Iterator[Block]:
    """The region's own record, beside that of all."""
    view, run, region = found.view, found.run, found.region
    made, crises = (view.run_table(run, table) for table in ("predictions", "crises"))
    if made is None or crises is None:
        return
    place, when = found.place, words.span(run["horizon"])
    own, its = (t[t[REGION] == region] if REGION in t else t for t in (made, crises))
    records = {words.capital(place) or "This country": _record(own, its)}
    if len(own) < len(made):
        records["All regions"] = _record(made, crises)
    frame = pd.DataFrame(records).T.astype({"Crises": int, "Called": int, "Alarms": int})
    first = frame.iloc[0]
    said = f"has called {first['Called']:.0f} of {first['Crises']:.0f} past "
    said += "crisis. " if first["Crises"] == 1 else "crises. "
    if not first["Crises"]:
        said = "has had no crisis to call since its record began. "
    said += (
        f"It has rung on {words.count(int(first['Alarms']), 'date')}, and "
        f"{units.percent(first['False'])} of those alarms were false."
        if first["Alarms"]
        else "It has never rung."
    )
    if found.has_figure:
        said += f" It is {'now' if own['alarm'].iloc[-1] else 'not'} ringing."
    opening = f"In {place}, the" if place else "The"
    yield Answer(f"{opening} alarm for a crisis within {when} {said}")
    yield Table(
        name=f"{name}_alarms",
        title=f"The record of the alarm for a crisis within {when}",
        frame=frame,
        shown=formatted(frame, {"False": units.percent}),
        runs=found.middle,
        caption="In real time. A crisis is called if the alarm rang on a date of the window before "
        "it. An alarm is a date, and is false if no crisis began within its window.",
    )
    lines = renamed(own, {"origin": "Date", "forecast": "Probability", "threshold": "Threshold"})
    marks = [
        Line("Probability", label="Probability"),
        Line("Threshold", label="The alarm's threshold", dashed=True, colour=GREY),
    ]
    panel = Panel(lines, "Date", marks, percent=True, spans=view.recessions(run, region))
    yield Figure(
        name=f"{name}_through_time",
        title=f"The probability of a crisis within {when}" + f", in {place}" * bool(place),
        chart=Chart([panel], height=170),
        brief=True,
        runs=found.middle,
        caption=words.sentences("As it was given at each date.", shading([panel])),
    )


def _record(made: pd.DataFrame, crises: pd.DataFrame) -> dict[str, float]:
    alarms = made["outcome"][made["alarm"] == 1].dropna()
    counts = {"Crises": crises["called"].count(), "Called": crises["called"].sum()}
    return {**counts, "Alarms": len(alarms), "False": 1 - alarms.mean()}


def _by_region(found: _Outlook, name: str) -> Table:
    frame = found.base.pivot(index=REGION, columns="horizon", values=found.figure)
    frame = frame.loc[found.ranking[REGION], found.runs["horizon"]].rename(columns=words.span)
    frame = frame.rename_axis(index="Region", columns=None)
    shown = frame.map(found.number, na_action="ignore")
    for table in (frame, shown):
        table.insert(0, "Made on", found.ranking["origin"].to_numpy())
    return Table(
        name=f"{name}_regions",
        title=f"{found.title} by region",
        frame=frame,
        shown=shown.rename(index=partial(found.view.name, found.run)),
        runs=found.runs,
        verbatim=True,
        caption="The latest first, and of those the worst."
        + " A region that is in a crisis has no probability." * found.of_crises,
    )
