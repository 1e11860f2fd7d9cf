"""Which measure ranks the losers of a crash, and whether predicted losses come true."""

from collections.abc import Iterator

import pandas as pd

from lab.report import words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import Bars, Chart, Panel, Points, RefLine
from lab.report.evidence import LEVEL
from lab.report.view import View, capped, labels, of_kind, renamed, shared, with_columns

TITLE = "Who falls in a crash"
ORDER = 45
MAX_KINDS = 4
MAX_LINES = 4
MAX_LISTED = 12  # up to this many events get a table; more get a chart
_KIND = ["data", "sample", "period", "horizon", "test.events", "test.threshold"]
_COLUMNS = {
    "n_events": "Events",
    "rank_corr": "Rank correlation",
    "p_calibrated": "Calibrated p",
    "gain": "Gain",
    "gain_p": "p of the gain",
    "added": "Slope beside rivals",
    "added_p": "p of the slope",
}


def build(view: View) -> Iterator[Block]:
    runs = of_kind(view.ok, "test", "crash_losses")
    if runs.empty:
        return
    runs = with_columns(runs, ["against", "added_to", *_COLUMNS])
    kinds = [own for _, own in runs.groupby(_KIND, dropna=False, sort=False)]
    for number, own in enumerate(kinds[:MAX_KINDS], start=1):
        # Runs that cover half of the events or fewer come last: their means are not comparable.
        own = own.assign(_full=own["n_events"] > own["n_events"].max() / 2)
        own = own.sort_values(["_full", "rank_corr"], ascending=False, kind="stable")
        own, what = own.assign(_name=labels(own)), events_in_words(own.iloc[0])
        yield _answer(own, what)
        limit = capped(MAX_KINDS, len(kinds), "kinds of event")
        yield _ranks(view, own, f"crash_ranks_{number}", what, limit)
        yield from _by_event(view, own, f"crash_events_{number}", what)
    yield from _deciles(view, runs)


def events_in_words(run: pd.Series) -> str:
    if not run["horizon"]:
        return "the crises"
    return f"falls of {-run['test.threshold'] * 100:g}% or more over {words.option(run['horizon'])}"


def _rival(runs: pd.DataFrame) -> str:
    """The rival that most of the runs' gains are over."""
    found = runs["against"].dropna()
    return words.option(found.mode()[0]) if len(found) else ""


def _rivals(view: View, runs: pd.DataFrame) -> str:
    """The other terms of the regression that most of the runs have."""
    usual = runs[runs["added_to"].isin(runs["added_to"].mode().head(1))]
    terms = view.run_table(usual.iloc[0], "coefficients") if len(usual) else None
    return "" if terms is None else ", ".join(map(words.option, terms["term"][1:]))


def _answer(runs: pd.DataFrame, what: str) -> Answer:
    best = runs.iloc[0]
    verb = "ranks the firms' losses" + " best," * (len(runs) > 1)
    said = (
        f"In {what}, {best['_name']} {verb} with a mean rank correlation of "
        f"{best['rank_corr']:.2f} over {words.count(int(best['n_events']), 'event')}."
    )
    tested = runs[runs["gain_p"].notna()]
    if len(tested):
        # Bonferroni's correction, so that this never claims more than a league table would.
        wins = (tested["gain"] > 0) & (tested["gain_p"] * len(runs) <= LEVEL)
        whom = words.listed(tested["_name"][wins].tolist()) or "none"
        said += f" Significantly better than {_rival(tested)}: {whom}."
    return Answer(said)


def _ranks(view: View, runs: pd.DataFrame, name: str, what: str, limit: str) -> Table:
    frame = renamed(runs, _COLUMNS).dropna(axis=1, how="all")
    caption = "The mean over events of Spearman's correlation between the measure and the loss. "
    if not runs["_full"].all():
        caption += "Measures that cover half of the events or fewer come last. "
    if rival := _rival(runs):
        caption += f"The gain is over {rival}, on the same firms. "
    if rivals := _rivals(view, runs):
        caption += f"The slope is from a regression of ranks that also has {rivals}. "
    return Table(
        name=name,
        title=f"Ranking the losers in {what}",
        frame=frame.set_axis(pd.Index(runs["_name"], name="Measure")),
        runs=runs,
        caption=f"{caption}All p-values are calibrated, and do not allow for the number of "
        f"measures. {limit}",
        settings=shared(runs, ["data", "sample", "period"]),
    )


def _by_event(view: View, runs: pd.DataFrame, name: str, what: str) -> Iterator[Block]:
    few = runs["n_events"].max() <= MAX_LISTED
    drawn = runs.head(40 if few else MAX_LINES)
    if not (found := {run["_name"]: table for run, table in view.run_tables(drawn, "events")}):
        return
    rows = pd.concat(found, names=["Measure"]).reset_index("Measure")
    title, limit = f"Event by event: {what}", capped(len(drawn), len(runs), "measures", "the best")
    caption = f"The rank correlation between each measure and the firms' losses. {limit}".strip()
    if few:
        first = rows["origin"] + pd.Timedelta(days=1)
        rows["Event"] = first.dt.strftime("%Y-%m-%d to ") + rows["date"].dt.strftime("%Y-%m-%d")
        frame = rows.pivot(index="Measure", columns="Event", values="rank_corr").loc[list(found)]
        frame = frame.rename_axis(columns=None)
        yield Table(name=name, title=title, frame=frame, digits=2, runs=drawn, caption=caption)
        return
    y, shown = "Rank correlation", {"date": "Date", "market": "Market's return", "n_firms": "Firms"}
    frame = renamed(rows, {"Measure": "Measure", **shown, "rank_corr": y})
    marks = [RefLine(y=0), Points(y, by="Measure")]
    panel = Panel(frame, "Date", marks, y=y, spans=view.recessions(drawn.iloc[0]))
    yield Figure(name=name, title=title, chart=Chart([panel]), runs=drawn, caption=caption)


def _deciles(view: View, runs: pd.DataFrame) -> Iterator[Block]:
    if "predicted_loss" not in runs:
        return
    runs = runs.dropna(subset="predicted_loss").drop_duplicates(["predicted_loss", "realised_loss"])
    drawn, panels = runs.head(MAX_KINDS), []
    for run, table in view.run_tables(drawn.assign(_name=labels(drawn)), "deciles"):
        table = table.astype({"decile": str}).rename(columns=str.capitalize)
        frame = table.melt(
            "Decile", ["Predicted", "Realised"], var_name="Loss", value_name="Share of equity"
        )
        title = f"{run['_name']}: {int(run['n_crashes'])} crashes"
        marks = [Bars("Share of equity", by="Loss")]
        panels.append(Panel(frame, "Decile", marks, title=title, y="Equity lost", percent=True))
    if not panels:
        return
    first = drawn.iloc[0]
    yield Answer(
        f"In the crashes that it defines, {labels(drawn).iloc[0]} predicted a mean loss of "
        f"{first['predicted_loss']:.1%}, and firms lost {first['realised_loss']:.1%}."
    )
    yield Figure(
        name="crash_deciles",
        title="Predicted and realised loss",
        chart=Chart(panels, columns=min(len(panels), 2)),
        runs=drawn,
        caption="The crashes are those that the measure defines, from a month's end. In each, the "
        "firms are sorted into tenths by their predicted loss, the safest first. "
        + capped(len(drawn), len(runs), "runs"),
    )
