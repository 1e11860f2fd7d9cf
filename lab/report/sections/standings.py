"""A race between a study's cases, summed over its league tables, and who could not enter."""

from collections.abc import Iterator

import pandas as pd

from lab.compare.verdicts import HELPS, ONE_EPISODE
from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Table
from lab.report.view import View, labels, shared

TITLE = "Standings"
ORDER = 14


def build(view: View) -> Iterator[Block]:
    """The standings of the latest study that has cases and asks for a comparison."""
    races = (sweep for sweep in view.sweeps if sweep.study.get("compare") and "case" in sweep.axes)
    if (sweep := next(races, None)) is None:
        return
    runs = view.runs_of(sweep)
    if runs["conventions"].nunique() > 1:  # ranks under two sets of rules are not to be averaged
        runs = runs[runs["conventions"] == "real_time"]
    names = runs["case"].map(words.option)
    if (runs.groupby("case")["measure"].nunique() > 1).any():
        names = labels(runs, ["measure"]) + ", " + names
        runs = runs.assign(case=runs["label"] + ", " + runs["case"])
    worded = dict(zip(runs["case"], names, strict=True))
    ran = runs[runs["status"] == "ok"]
    comparison = view.comparison
    if comparison is not None and len(rows := comparison.merge(ran[["run", "case"]], on="run")):
        table = standings(rows)
        shown = table.assign(Measure=table["Measure"].map(worded))
        if len(table) > 1:
            leaders = [f"{n} ({r:.1f})" for n, r in shown[["Measure", "Mean rank"]].to_numpy()]
            yield Answer(
                f"By mean rank in the league tables, the leaders of {len(table)} entrants are "
                f"{words.listed(leaders[:3])}.",
                evidence.caveats(ran[ran["case"].isin(table["Measure"][:3])]),
            )
        yield Table(
            name="standings",
            title="All league tables together",
            frame=table,
            shown=shown,
            runs=ran,
            digits=2,
            caption="In order of mean rank, on common dates, and last those in under half of the "
            "tables. The last three columns count "
            "tables. Each table allows for its own search, not for the number of tables.",
            settings=shared(ran, ["data", "sample", "period", "conventions"]),
        )
    absent = runs[runs["status"] != "ok"]
    if len(absent):
        reasons = absent.groupby("case", sort=False).agg(
            Runs=("run", "size"), Status=("status", "first"), Reason=("message", "first")
        )
        yield Table(
            name="not_entered",
            title="Measures that the data could not feed",
            frame=reasons.rename_axis("Measure").reset_index(),
            shown=reasons.rename(worded).rename_axis("Measure").reset_index(),
            runs=absent,
            caption="The status and the reason are those of each measure's first such run.",
        )


def standings(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per case, from rows of comparison.csv that have a `case`."""
    # Ignore tables with few entrants: those runs only share too few dates with the others.
    entrants = rows.groupby("group")["case"].transform("nunique")
    rivals = entrants >= max(2, entrants.max() / 2)
    rows = rows[rivals] if rivals.any() else rows
    case = rows["case"]
    by_case = rows.assign(place=rows.groupby("group")["rank"].rank()).groupby(case)
    table = pd.DataFrame(
        {
            "Tables": by_case.size(),
            "Mean rank": by_case["place"].mean(),
            "Median R²": by_case["common_r2"].median(),
            "Best R²": by_case["common_r2"].max(),
            "Helps": rows["verdict"].eq(HELPS).groupby(case).sum(),
            "In one episode only": rows["verdict"].eq(ONE_EPISODE).groupby(case).sum(),
            "In confidence set": rows["in_confidence_set"].eq(1).groupby(case).sum(),
        }
    )
    # An entrant in few of the tables comes last, since its mean is not comparable.
    few = table["Tables"] < table["Tables"].max() / 2
    order = table.assign(few=few).sort_values(["few", "Mean rank"], kind="stable").index
    return table.loc[order].rename_axis("Measure").reset_index()
