"""What `srlab compare` found: league tables, and when each run earned its score."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from lab.compare.verdicts import WINS, least_found
from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Figure, Note, Table
from lab.report.charts import Chart, Line, Panel, RefLine
from lab.report.grid import text
from lab.report.sections.crashes import events_in_words
from lab.report.verdicts import in_words
from lab.report.view import ABOUT, LEAGUE, View, capped, labels, naming, renamed, shared
from lab.store.description import JOINT
from lab.store.records import CURVES

TITLE = "League tables"
ORDER = 15
MAX_TABLES = 24
MAX_PANELS = 12
MAX_LINES = 5
_TRANSFORMS: dict[object, str] = {"diff": "the change in ", "log_diff": "growth in "}
_COLUMNS = {
    "rank": "Rank",
    "run": "Run",
    "oos_auroc": "AUROC",
    "null_auroc": "AUROC by chance",
    "common_r2": "R²",
    "r2_without_best_event": "R² without its best episode",
    "second_loss": "Loss in distress",
    "p_alone": "Own p",
    "p_adjusted": "Adjusted p",
    "p_stable": "p of a steady gain",
    "in_confidence_set": "In confidence set",
    "verdict": "Verdict",
}
_GUIDE = (
    "R² is the share of the benchmark's loss that a run saves, on the dates of its table. The "
    "adjusted p-value asks whether a useless measure would do as well, given that all the table's "
    "runs were tried. A run helps if that p-value is small, and it gained in its declared "
    "direction and beyond the target's own latest values. A small p of a steady gain says that the "
    "gain came and went. The confidence set holds the runs that cannot be told from the best."
)
_FIGURES = {
    "loss_saved": (
        CURVES,
        "Loss saved against the benchmark, accumulated",
        "As a share of the benchmark's total loss, so each line ends at its R². A line rises while "
        "its run's loss is below the benchmark's.",
    ),
    "rolling_r2": (
        "rolling_gain",
        "Loss saved against the benchmark, in a moving window",
        "The share of the benchmark's loss that was saved over the last 30% of the table's dates. "
        "A measure that helped in one episode stays above zero only while the window holds it.",
    ),
}


@dataclass(frozen=True, eq=False)
class League:
    rows: pd.DataFrame  # of comparison.csv, best first
    runs: pd.DataFrame  # the same runs in the results
    names: list[str]
    apart: str = ""  # what tells it from the other tables of the same outcome

    @property
    def title(self) -> str:
        return self.outcome + f", {self.apart}" * bool(self.apart)

    @cached_property
    def outcome(self) -> str:
        run, (kind, _, level) = self.runs.iloc[0], self.rows["loss"].iloc[0].partition(" ")
        if kind == "ranking":
            return f"Ranking the losers in {events_in_words(run)}"
        if kind == "systemic":
            whose = f" of {run['desk']}" if text(run["desk"]) else ""
            return f"{run['ranked_by']}{whose}, beyond a {words.percent(float(level))} VaR"
        if kind in ("var", "fissler_ziegel"):
            what = f"{words.percent(float(level))} VaR" + " and ES" * (kind != "var")
            own = text(run["desk"]) or "your own forecasts"
            run = next((r for _, r in self.runs.iterrows() if r["horizon"]), None)
            if run is None:  # the file sets the horizon
                return f"{what} of {own}"
            subject = text(run.get("measure.subject")) or text(run["desk"]) or run["measure"]
            return f"{what} of {subject}, {words.option(run['horizon'])} ahead"
        if run[ABOUT].test.get("kind") == "early_warning":
            return f"A crisis within {words.option(run['horizon'])}"
        what = "Mean" if kind == "squared" else f"{words.percent(float(level))} quantile"
        shocks = "shocks to " if run.get("target.shock") == "ar" else ""
        target = _TRANSFORMS.get(run.get("target.transform"), "") + text(run.get("target.column"))
        target = target.replace("GDP_GROWTH", "GDP growth")
        ahead = f", {words.option(run['horizon'])} ahead" if run["horizon"] else ""
        return f"{what} of {shocks}{target or 'the outcome'}{ahead}"

    @cached_property
    def traits(self) -> list[str]:
        """What may tell it apart, in order: its rivals, data, conventions, benchmark and dates."""
        joint = {dict(run.label_parts).get(JOINT, "") for run in self.runs[ABOUT]}
        names = joint.pop().removeprefix("jointly with ").split(" + ") if len(joint) == 1 else [""]
        return [
            f"what a measure adds to {words.listed(list(map(words.option, names)))}" * any(names),
            *words.settings(self.runs[["data", "conventions"]].iloc[0].items()),
            f"against the {self.rows['benchmark'].iloc[0]}",
            " to ".join(map(words.month, self.rows[["first_date", "last_date"]].iloc[0])),
        ]

    @property
    def winners(self) -> pd.Series:
        return self.rows["verdict"].isin(WINS)

    def summary(self) -> str:
        """Its dates, how many runs help, and what could have been found."""
        first = self.rows.iloc[0]
        dates = f"{first['n_obs']:,} common dates, {text(first['first_date'])} to "
        dates += text(first["last_date"])
        if pd.notna(events := first.get("n_events")):
            kind = "recession or crisis" if events == 1 else "recessions or crises"
            dates += f", with {events:.0f} {kind}"
        if self.rows["p_adjusted"].isna().all():
            return f"{dates}: too few for p-values."
        said = (
            f"{dates}. Runs that help against the {first['benchmark']} at "
            f"{words.percent(first['alpha'])}, allowing for the search: {self.winners.sum()} of "
            f"{len(self.rows)}."
        )
        if least := least_found(self.rows.loc[self.rows["p_adjusted"].idxmin()]):
            said += f" A measure with {least} would be found four times in five."
        return said

    def frame(self) -> pd.DataFrame:
        table = self.rows.assign(run=self.names).reindex(columns=list(_COLUMNS))
        table["in_confidence_set"] = table["in_confidence_set"].map({1: "yes", 0: "no"}).fillna("")
        names = dict(_COLUMNS)
        if table["oos_auroc"].notna().any():
            table["r2_without_best_event"] = self.rows["auroc_without_best_event"]
            names |= {"common_r2": "Brier skill"}
            names |= {"r2_without_best_event": "AUROC without its best episode"}
        idle = [name for name in table if name != "p_adjusted" and table[name].isna().all()]
        return table.drop(columns=idle).rename(columns=names)


def leagues(view: View, table: pd.DataFrame) -> list[League]:
    """The groups of a comparison, without runs that the folder no longer holds."""
    found = []
    results = view.results.set_index("run", drop=False)
    for _, rows in table[table["run"].isin(results.index)].groupby("group"):
        runs = results.loc[rows["run"]].reset_index(drop=True)
        # One measure's keys say nothing about another's runs.
        names = pd.concat(labels(own) for _, own in runs.groupby("measure")).sort_index()
        flags = runs["look_ahead"].map({1: " (looks ahead)"}).fillna("")
        found.append(League(rows.reset_index(drop=True), runs, (names + flags).tolist()))
    return [replace(one, apart=_apart(one, found)) for one in found]


def _apart(league: League, every: list[League]) -> str:
    """The first things in which it differs from the tables that would have its title."""
    twins, said = [one for one in every if one is not league and one.outcome == league.outcome], []
    for place, trait in enumerate(league.traits if twins else ()):
        if len(same := [one for one in twins if one.traits[place] == trait]) < len(twins):
            said.append(trait)
        twins = same
    return ", ".join(filter(None, said))


def build(view: View) -> Iterator[Block]:
    if view.comparison is None or not (found := leagues(view, view.comparison)):
        return
    # Backtests are compared only on request, so a new one does not outdate the others.
    losses = {run.test["loss"] for league in found for run in league.runs[ABOUT]}
    due = view.ok[[run.test.get("loss") in losses for run in view.ok[ABOUT]]]
    stale = bool(due[LEAGUE].isna().any())
    if len(found) > 1 or len(found[0].rows) > 1:
        yield _answer(found, stale=stale)
    if stale:
        yield Note(
            "Some forecast runs are not in this comparison, so its p-values may not cover the "
            "whole search. Run srlab compare again.",
            warning=True,
        )
    yield Note(_GUIDE)
    alone = [league for league in found if len(league.rows) == 1]
    races = found if len(alone) < 2 else [league for league in found if league not in alone]
    if len(races) > MAX_TABLES:
        yield Note(f"Shown: {MAX_TABLES} of {len(races):,} groups. comparison.csv has them all.")
    for league in races[:MAX_TABLES]:
        yield Table(
            name=f"league_{league.rows['group'].iloc[0]}",
            title=league.title,
            frame=league.frame(),
            runs=league.runs,
            leads_to_runs=True,
            caption=league.summary(),
            settings=shared(league.runs, ["data", "sample", "period"]),
        )
    if len(alone) > 1:
        yield _without_rivals(alone)
    if (curves := view.folder.table(CURVES)) is not None:
        yield from _curves(view, found, curves)


def _without_rivals(alone: list[League]) -> Table:
    rows = pd.concat([league.rows for league in alone], ignore_index=True)
    runs = pd.concat([league.runs for league in alone], ignore_index=True)
    frame = League(rows, runs, labels(runs, naming(runs)).tolist()).frame()
    frame = frame.drop(columns=["Rank", "In confidence set"])
    frame.insert(1, "Forecast", [league.outcome for league in alone])
    frame.insert(2, "From", rows["first_date"])
    frame.insert(3, "To", rows["last_date"])
    return Table(
        name="league_alone",
        title="Runs without a rival",
        frame=frame,
        runs=runs,
        leads_to_runs=True,
        caption="No other run forecasts the same outcomes on the same dates. The p-values do not "
        "allow for the number of targets and horizons.",
        settings=shared(runs),
    )


def _answer(found: list[League], *, stale: bool) -> Answer:
    rows = pd.concat(league.rows.assign(name=league.names) for league in found)
    level = words.percent(rows["alpha"].iloc[0])
    opening = f"Of {words.count(len(rows), 'forecast run')}, allowing for the search at {level},"
    said = f"{opening} {in_words(rows)}"
    winners = pd.concat(league.runs[league.winners] for league in found)
    behind = winners if len(winners) else pd.concat(league.runs for league in found)
    changed = "Runs have changed since that comparison." * stale
    return Answer(said, words.sentences(evidence.caveats(behind), changed))


def _curves(view: View, found: list[League], curves: pd.DataFrame) -> Iterator[Figure]:
    # Tables with a winner come first, and within a table so do the winners.
    drawn = sorted(found, key=lambda league: not league.winners.any())[:MAX_PANELS]
    by_run = curves.groupby("run")
    which = f"Each panel has its table's {MAX_LINES} leaders."
    which += f" {capped(len(drawn), len(found), 'tables', 'winners first')}"
    y = "Loss saved"
    marks = [RefLine(y=0), Line(y, by="Run", width=1.3)]
    for column, (name, title, caption) in _FIGURES.items():
        panels = []
        for league in (league for league in found if league in drawn and column in curves):
            best = league.rows.assign(name=league.names, lost=~league.winners)
            best = best.sort_values("lost", kind="stable").head(MAX_LINES).sort_index()
            lines = {own: by_run.get_group(run) for own, run in best[["name", "run"]].to_numpy()}
            frame = pd.concat(lines, names=["Run"]).reset_index()
            frame = renamed(frame, {"Run": "Run", "date": "Date", column: y}).dropna()
            spans = view.recessions(league.runs.iloc[0])
            panels.append(
                Panel(frame, "Date", marks, title=league.title, y=y, percent=True, spans=spans)
            )
        if panels := [panel for panel in panels if len(panel.frame)]:
            yield Figure(
                name=name,
                title=title,
                chart=Chart(panels, columns=2, height=170),
                runs=pd.concat(league.runs for league in drawn),
                caption=f"{caption} {which}".strip(),
            )
