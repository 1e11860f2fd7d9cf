"""Any date's ranking and any firm's history, for each measure that declares a column by firm."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Block, ByFirm, Rankings
from lab.report.view import ABOUT, View, capped, labels, shared

TITLE = "Firms"
ORDER = 45
ALL_SWEEPS = True
MAX_MEASURES = 40
MAX_VALUES = 1_000_000  # of one measure; daily values beyond that are thinned to month ends


def build(view: View) -> Iterator[Block]:
    measures = evidence.leaders_first(view, view.measures)
    found = measures.loc[
        [
            bool(run.measure.get("by_firm")) and (view.folder.path / place / "firms.csv").is_file()
            for run, place in zip(measures[ABOUT], measures["outputs"], strict=True)
        ]
    ]
    if found.empty:
        return
    # Each measure's first variant comes before any second one. Within such a round, measures
    # with their own section lead, and then those in money.
    plain = np.array([not run.measure.get("kind") for run in found[ABOUT]])
    turn = found.groupby("measure").cumcount() + 0.5 * plain + 0.25 * ~_in_money(found)
    every = view.by_region(found.loc[turn.sort_values(kind="stable").index].head(MAX_MEASURES))
    offered = every.head(MAX_MEASURES)
    caption = [
        "Rank 1 is the firm that the measure finds riskiest. Click a firm for its history.",
        capped(len(offered), max(len(found), len(every)), "measures", "one of each kind first"),
    ]
    yield Rankings(
        name="firms",
        title="Who was riskiest, and when?",
        runs=offered,
        settings=shared(offered),
        caption=words.sentences(*caption),
        measures=_values(view, offered),
    )


def _in_money(measures: pd.DataFrame) -> pd.Series:
    return measures["unit"] == [run.unit("money") for run in measures[ABOUT]]


def _values(view: View, measures: pd.DataFrame) -> Iterator[ByFirm]:
    rows = zip(measures.iterrows(), labels(measures), _in_money(measures), strict=True)
    known: dict[str, pd.Series] = {}  # by dataset: few measures store the firms' names
    for (_, measure), label, in_money in rows:
        about = measure[ABOUT].measure
        table, column = view.measure_table(measure, "firms"), about["by_firm"]
        if table is None or column not in table or table[column].dtype.kind not in "fiub":
            continue
        table = table[np.isfinite(table[column])].drop_duplicates(["date", "firm"], keep="last")
        if table.empty:
            continue
        values = table.pivot(index="date", columns="firm", values=column)
        ends = ~values.index.to_period("M").duplicated("last")
        if len(table) > MAX_VALUES and not ends.all():
            values, label = values[ends], f"{label} (month ends)"
        about_firms = table.drop_duplicates("firm", keep="last").set_index("firm")
        if "name" in about_firms:
            known[measure["data"]] = about_firms["name"]
        elif measure["data"] in known:
            about_firms["name"] = known[measure["data"]]
        grouped = "group" in table and about_firms["group"].nunique() > 1
        yield ByFirm(
            label=label + (" (looks ahead)" if measure["look_ahead"] else ""),
            heading=words.heading(column) + (f", {measure['unit']}" if in_money else ""),
            values=values,
            firms=about_firms.reindex(values.columns, columns=["name", *["group"] * grouped]),
            low_warns=about.get("warns") == "low",
        )
