"""The monitor: what is stale, and what could not be computed from the data."""

from collections.abc import Iterator

import pandas as pd

from lab.config.study import BASE, MODEL, PART, READING, RECORD
from lab.report import words
from lab.report.blocks import Block, Note, Table
from lab.report.grid import text
from lab.report.monitor import MonitorRuns, latest_monitor
from lab.report.view import View
from lab.store.records import reason_only

TITLE = "Stale or missing"
ORDER = -1
ALL_SWEEPS = True


def build(view: View) -> Iterator[Block]:
    if (monitor := latest_monitor(view)) is None:
        return
    gaps = pd.DataFrame(_gaps(monitor), columns=["What", "Measures", "Region", "Why"])
    if gaps.empty:
        yield Note("Every reading is current, and nothing is missing.")
        return

    def together(names: pd.Series) -> str:
        return words.listed(list(filter(None, names.unique())), 12)

    gaps = gaps.groupby(["What", "Measures", "Why"], sort=False).agg(together).reset_index()
    gaps = gaps.groupby(["What", "Region", "Why"], sort=False).agg(together).reset_index()
    yield Table(
        name="monitor_gaps",
        title="What this page lacks",
        frame=gaps[["What", "Measures", *monitor.keys, "Why"]],
        runs=monitor.runs,
        caption="A reading is stale once a further value is due, at the measure's own pace. "
        "The cures are under Warnings and failures.",
    )


def _gaps(monitor: MonitorRuns) -> Iterator[tuple[str, str, str, str]]:
    for row in monitor.base.sort_values("stale", ascending=False, kind="stable").itertuples():
        name, note = row.Measure, f"{words.capital(row.note)}." if row.note else ""
        if row.stale:
            why = words.sentences(f"The last value is of {text(row.date)}.", note)
            yield "Stale", name, row.Region, why
        elif note:
            yield "A note on the reading", name, row.Region, note
        if pd.isna(row.percentile):
            yield "No percentile", name, row.Region, "There are too few earlier values."
    regions, known = set(monitor.base["Region"]), monitor.everywhere
    for name, own in known[known[BASE] == ""].groupby("Measure", sort=False):
        for region in sorted(regions - set(own["Region"])):
            yield "No reading", str(name), region, "The region's data give no value."
    runs, read = monitor.runs, {*monitor.table["label"], MODEL}
    for part in dict.fromkeys([READING, RECORD, *runs[PART]]):
        what = {READING: "No reading", RECORD: "No track record"}.get(part)
        what = what or f"No {part.split()[-1]} outlook"  # its horizons lack the same things
        for _, run in monitor.part(part).iterrows():
            if run["status"] != "ok" and (part == READING or run["label"] in read):
                yield what, run["Measure"], "", f"{reason_only(run['message'])}."
