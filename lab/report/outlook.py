"""One model's latest forecasts at its horizons, with its record, its drivers and any scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lab.compare.verdicts import TOO_FEW, WINS, dated_verdict
from lab.report import evidence, growth, readings, units, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import GREY, SHADED, Chart, Line, Panel
from lab.report.drivers import driver_blocks
from lab.report.grid import p_text
from lab.report.view import ABOUT, LEAGUE, REGION, View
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


@dataclass(frozen=True, eq=False)
class _Outlook:
    view: View
    runs: pd.DataFrame  # by horizon, the shortest first
    rows: pd.DataFrame  # of their tables `latest`, with each one's `horizon`
    name: str

    @property
    def main(self) -> pd.Series:
        """The run of the middle horizon, which the sentences rest on."""
        return self.runs.iloc[(len(self.runs) - 1) // 2]

    @property
    def figure(self) -> str:
        return KINDS[self.main[ABOUT].test["kind"]]

    @property
    def of_crises(self) -> bool:
        return self.figure == "probability"

    def number(self, value: float) -> str:
        """A probability or a rate of growth in percent, and another target in its own unit."""
        return units.percent(value) if self.of_crises else growth.number(self.main, value)

    def base(self, region: str | None = None) -> pd.DataFrame:
        rows = base_case(self.rows)
        return rows if region is None else rows[rows[REGION] == region]

    def ranking(self) -> pd.DataFrame:
        """The regions' rows of the main run, the latest first and of those the worst."""
        rows = self.base()[self.base()["horizon"] == self.main["horizon"]]
        return rows.sort_values(["origin", self.figure], ascending=[False, not self.of_crises])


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
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, REGION, "scenario", "outside"])))
    rows = rows.astype({REGION: "str", "outside": "str"}).fillna({REGION: "", "outside": ""})
    if "in_crisis" in rows:  # the question is whether one starts
        rows.loc[rows["in_crisis"] == 1, rows.columns.intersection(_SHARES[:3])] = np.nan
    found = _Outlook(view, runs, rows, name)
    ranking = found.ranking()
    region = focus or ranking[REGION].iloc[0]
    own = found.base(region)
    yield from _caveat(found, region)
    if own.empty:
        yield Answer(_no_forecast(found, region))
    else:
        advice = "Choose another country with sample.focus." * (len(ranking) > 1 and not focus)
        yield replace(_latest_answer(found, own, ranking, today), advice=advice)
        yield _latest_table(found, own)
        if today is not None and not found.of_crises:  # other pages have a section for it
            main = runs.loc[[found.main.name]]
            yield from growth.fans(view, main, in_order(ranking, region), f"{name}_fan")
        yield from _scenario(found, region)
        if found.of_crises:
            yield from _alarms(found, region)
        if own[found.figure].notna().any():
            yield from driver_blocks(view, runs.loc[[found.main.name]], name, region)
    if len(ranking) > 1:
        yield _by_region(found, ranking)


def _caveat(found: _Outlook, region: str) -> Iterator[Answer]:
    """Where the model has no skill, that comes first."""
    main, said = found.main, []
    weak = found.runs[[not row or row["verdict"] not in WINS for row in found.runs[LEAGUE]]]
    what = "crises" if found.of_crises else "growth-at-risk"
    if len(weak):
        run = main if main.name in weak.index else weak.iloc[0]
        when = words.listed([words.span(horizon) for horizon in weak["horizon"]])
        figures = [dated_verdict(run[LEAGUE]) or TOO_FEW]
        if found.of_crises and pd.notna(run["oos_auroc"]):
            figures.insert(0, f"AUROC {run['oos_auroc']:.2f}")
        at = f"at {words.span(run['horizon'])}: " * (len(weak) > 1)
        said.append(
            f"The model of {what} has shown no skill in real time {when} ahead "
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
    if found.base()[REGION].nunique() == 1 and len(found.view.regions(main)) > 1:
        said.append(f"The model of {what} learns from {found.view.place(main, region)} alone.")
        advice = (
            f"To learn from every region, write sample.focus={region} in place of sample.region."
        )
    yield from [Answer(words.sentences(*said), advice=advice)] * bool(said)


def _lacking(found: _Outlook, region: str) -> str:
    """The input that keeps a region's latest date from having all new values, if one does."""
    series = dict(readings.regional(found.view.measure_table(found.main, "series")))
    note = series[region]["note"].iloc[-1] if region in series else None
    return f"There is {note}." if isinstance(note, str) and note.startswith("no value of") else ""


def _no_forecast(found: _Outlook, region: str) -> str:
    what = "probability of a crisis" if found.of_crises else "growth-at-risk"
    left_out = (note for note in found.main[ABOUT].record.notes if note.startswith("Left out"))
    why = _lacking(found, region) or next((note for note in left_out if region in note), "")
    return words.sentences(
        f"The model gives no {what} for {found.view.place(found.main, region)}.", why
    )


def _latest_answer(
    found: _Outlook, own: pd.DataFrame, ranking: pd.DataFrame, today: pd.Timestamp | None
) -> Answer:
    run, row = found.main, own.iloc[(len(own) - 1) // 2]
    place, made = found.view.place(run, row[REGION]), words.day(row["origin"])
    opening = f"In {place}, as seen on {made}," if place else f"As seen on {made},"
    if own[found.figure].isna().all():
        where = f" in {place}" * bool(place)
        under_way = f"On {made} a crisis was under way{where}, so no probability is given."
        return Answer(under_way, _lacking(found, row[REGION]))
    if found.of_crises:
        chances = [
            f"{found.number(one['probability'])} within {words.span(one['horizon'])}"
            + (
                f" ({units.percent(one['lower'])} to {units.percent(one['upper'])})"
                if pd.notna(one.get("lower"))
                else ""
            )
            for _, one in own.iterrows()
        ]
        said = [f"{opening} the probability that a crisis starts is {words.listed(chances)}."]
        said += ["The brackets hold 90% intervals."] * (
            "lower" in own and own["lower"].notna().any().item()
        )
        when = words.span(row["horizon"])
        said.append(f"The usual frequency within {when} is {units.percent(row['benchmark'])}.")
    else:
        said = [f"{opening} there is {growth.at_risk(run, row)}. That is the growth-at-risk."]
    peers = ranking[ranking["origin"] == row["origin"]].dropna(subset=found.figure)[REGION].tolist()
    if len(peers) > 1 and row[REGION] in peers:
        rank = peers.index(row[REGION]) + 1
        said.append(
            f"Of {len(peers)} regions, counted from the riskiest, {place} is number {rank}."
        )
    caveats = [_beyond(row["outside"]) if row["outside"] else "", _lacking(found, row[REGION])]
    if today is not None and today - row["origin"] > pd.Timedelta(days=366):
        caveats.append("This forecast is over a year old.")
    caveats.append(evidence.caveats(found.runs.loc[[run.name]]))
    return Answer(words.sentences(*said), words.sentences(*caveats))


def _beyond(names: str) -> str:
    verb = "lie" if ", " in names else "lies"
    return words.capital(
        f"{_terms(names)} {verb} beyond all that the model has seen, so it extrapolates."
    )


def _terms(names: str) -> str:
    return words.listed([words.term(name) for name in names.split(", ")])


def _printed(found: _Outlook, frame: pd.DataFrame) -> pd.DataFrame:
    styles = dict.fromkeys(_SHARES, units.percent) | dict.fromkeys(
        ("growth_at_risk", "median"), found.number
    )
    own = {n: frame[n].map(styles[n], na_action="ignore") for n in styles if n in frame}
    return frame.assign(**own).rename(columns=_HEADINGS)


def _latest_table(found: _Outlook, own: pd.DataFrame) -> Table:
    runs = found.runs.set_index("horizon").loc[own["horizon"]]
    frame = own.set_index("horizon").filter(list(_HEADINGS))
    frame["AUROC" if found.of_crises else "Loss saved"] = runs[
        "oos_auroc" if found.of_crises else "oos_r2"
    ]
    frame["Adjusted p"] = [(row or {}).get("p_adjusted", np.nan) for row in runs[LEAGUE]]
    frame["Track record"] = [dated_verdict(row) for row in runs[LEAGUE]]
    frame = frame.rename(index=words.span).rename_axis("Horizon")
    run, place = found.main, found.view.place(found.main, own[REGION].iloc[0])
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
        name=found.name,
        title=("Probability of a crisis" if found.of_crises else "Growth-at-risk")
        + f" in {place}" * bool(place),
        frame=frame.rename(columns=_HEADINGS),
        shown=_printed(found, frame.assign(**{"Adjusted p": frame["Adjusted p"].map(p_text)})),
        brief=True,
        detail=("Adjusted p",),
        runs=found.runs,
        verbatim=True,
        caption=words.sentences(*caption),
    )


def _scenario(found: _Outlook, region: str) -> Iterator[Block]:
    rows = found.rows[found.rows[REGION] == region]
    if (under := rows.dropna(subset="scenario")).empty or rows[found.figure].isna().all():
        return
    row = under.iloc[(len(under) - 1) // 2]
    if pd.isna(row[found.figure]):
        yield Answer(f"The scenario {row['scenario']} has no figure: {row['moves']}.")
        return
    base = base_case(rows).set_index("horizon")[found.figure][row["horizon"]]
    what = "the probability of a crisis within" if found.of_crises else "growth-at-risk over"
    beyond = f" {_beyond(row['outside'])}"
    yield Answer(
        f"Under the scenario {row['scenario']} ({row['moves']}), {what} "
        f"{words.span(row['horizon'])} is {found.number(row[found.figure])}, against "
        f"{found.number(base)} in the base case." + beyond * bool(row["outside"])
    )
    rows = rows.assign(
        Horizon=rows["horizon"].map(words.span), Case=rows["scenario"].fillna("base case")
    )
    rows = rows.set_index(["Horizon", "Case"]).loc[lambda own: own.index.unique("Horizon")]
    frame = rows.filter([name for name in _HEADINGS if name not in ("origin", "date", "benchmark")])
    frame["Beyond what the model has seen"] = rows["outside"].map(_terms)
    yield Table(
        name=f"{found.name}_scenario",
        title="The scenario beside the base case",
        brief=True,
        frame=frame.rename(columns=_HEADINGS),
        shown=_printed(found, frame),
        runs=found.runs,
        verbatim=True,
        caption="The inputs that it does not name stay as they are. A move such as +2sd is in "
        "standard deviations of the training rows. It shows association, and not cause.",
    )


def _alarms(found: _Outlook, region: str) -> Iterator[Block]:
    """The region's own record, beside that of all."""
    view, run = found.view, found.main
    made, crises = (view.run_table(run, name) for name in ("predictions", "crises"))
    if made is None or crises is None:
        return
    place, when = view.place(run, region), words.span(run["horizon"])
    own, its = (t[t[REGION] == region] if REGION in t else t for t in (made, crises))
    records = {words.capital(place) or "This country": _record(own, its)}
    if len(own) < len(made):
        records["All regions"] = _record(made, crises)
    frame = pd.DataFrame(records).T.astype({"Crises": int, "Called": int, "Alarms": int})
    first = frame.iloc[0]
    said = f"has called {first['Called']:.0f} of {first['Crises']:.0f} past "
    said += "crisis. " if first["Crises"] == 1 else "crises. "
    said += (
        f"It has rung on {words.count(int(first['Alarms']), 'date')}, and "
        f"{units.percent(first['False'])} of those alarms were false."
        if first["Alarms"]
        else "It has never rung."
    )
    now = own.iloc[-1]
    rings = (
        ""
        if found.base(region)[found.figure].isna().all()
        else f" It is {'now' if now['alarm'] else 'not'} ringing."
    )
    yield Answer(
        f"{f'In {place}, the' if place else 'The'} alarm for a crisis within {when} {said}{rings}"
    )
    yield Table(
        name=f"{found.name}_alarms",
        title=f"The record of the alarm for a crisis within {when}",
        frame=frame,
        shown=frame.assign(**{"False": frame["False"].map(units.percent, na_action="ignore")}),
        runs=found.runs.loc[[run.name]],
        verbatim=True,
        caption="In real time. A crisis is called if the alarm rang on a date of the window before "
        "it. An alarm is a date, and is false if no crisis began within its window.",
    )
    lines = own.set_index("origin")[["forecast", "threshold"]].set_axis(
        ["Probability", "Threshold"], axis=1
    )
    marks = [
        Line("Probability", label="Probability"),
        Line("Threshold", label="The alarm's threshold", dashed=True, colour=GREY),
    ]
    spans = view.recessions(found.runs.assign(**{REGION: region}).loc[run.name])
    panel = Panel(lines.rename_axis("Date").reset_index(), "Date", marks, percent=True, spans=spans)
    yield Figure(
        name=f"{found.name}_through_time",
        title=f"The probability of a crisis within {when}" + f", in {place}" * bool(place),
        chart=Chart([panel], height=170),
        brief=True,
        runs=found.runs.loc[[run.name]],
        caption=words.sentences("As it was given at each date.", SHADED * bool(panel.shaded)),
    )


def _record(made: pd.DataFrame, crises: pd.DataFrame) -> dict[str, float]:
    alarms = made["outcome"][made["alarm"] == 1].dropna()
    counts = {"Crises": crises["called"].count(), "Called": crises["called"].sum()}
    return {**counts, "Alarms": len(alarms), "False": 1 - alarms.mean()}


def _by_region(found: _Outlook, ranking: pd.DataFrame) -> Table:
    frame = found.base().pivot(index=REGION, columns="horizon", values=found.figure)
    frame = frame.loc[ranking[REGION], found.runs["horizon"]].rename(columns=words.span)
    shown = frame.map(found.number, na_action="ignore")
    for table in (frame, shown):
        table.insert(0, "Made on", ranking["origin"].to_numpy())
    names = found.view.names(found.main)
    return Table(
        name=f"{found.name}_regions",
        title=("Probability of a crisis" if found.of_crises else "Growth-at-risk") + " by region",
        frame=frame.rename_axis(index="Region", columns=None),
        shown=shown.rename(index=names).rename_axis(index="Region", columns=None),
        runs=found.runs,
        verbatim=True,
        caption="The latest first, and of those the worst."
        + " A region that is in a crisis has no probability." * found.of_crises,
    )
