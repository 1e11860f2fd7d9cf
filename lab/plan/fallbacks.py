"""Of the targets and horizons that a monitor offers, the first that the data can feed."""

from collections.abc import Callable
from functools import cache

from lab.config.study import PART, READING
from lab.errors import MissingData, Skip
from lab.known.frequency import PER_YEAR, frequency_of
from lab.plan.cells import Cell
from lab.plan.runs import MeasurePlan, RunPlan


def fed(cells: list[Cell], plan: Callable[[Cell], RunPlan]) -> list[Cell]:
    """Each cell, or its first fallback that fits the data. A case with no reading has no tests."""
    pace = cache(_pace)

    def obstacle(cell: Cell) -> Skip | None:
        try:
            work = plan(cell).work
        except Skip as reason:
            return reason
        if work and cell.axes[PART] != READING:
            fastest = max(map(pace, work.measure.in_regions()))
            if 0 < fastest < PER_YEAR[work.context["horizon"].unit]:
                return Skip("The measure is slower than the horizon.")
        return None

    def first_fit(cell: Cell) -> tuple[Cell, bool]:
        best = None  # failing all, a target that is there gives the more useful reason
        for one in (cell, *cell.fallbacks):
            if (reason := obstacle(one)) is None:
                return one, True
            best = best or (None if isinstance(reason, MissingData) else one)
        return best or cell, False

    chosen = []
    read: set[str] = set()
    for cell in cells:
        if cell.axes[PART] == READING or cell.axes["case"] in read:
            best, fits = first_fit(cell)
            chosen.append(best)
            read |= {cell.axes["case"]} if fits else set()
    return chosen


def _pace(plan: MeasurePlan) -> int:
    """Rows a year of the fastest table that a measure needs; 0 if none has dates."""
    needs, data, paces = plan.measure.needs(), plan.context.data, [0]
    for name in {*needs.tables, *needs.columns}:
        table = data.table(name)
        if table.index.dtype.kind == "M":
            days = table[list(needs.columns.get(name) or table)].dropna(how="all").index
        elif "date" in table:
            days = table["date"].dropna().drop_duplicates().sort_values().to_numpy()
        else:
            continue
        paces.append(PER_YEAR[frequency_of(days[-12:])])
    return max(paces)
