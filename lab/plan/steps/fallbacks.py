"""Of the targets and horizons that a monitor offers, the first that the data can feed."""

from functools import cache
from typing import TYPE_CHECKING

from lab.config.study import MODEL, PART, READING
from lab.errors import MissingData, Skip
from lab.plan.cells import Cell

if TYPE_CHECKING:
    from lab.plan.runs import MeasurePlan
    from lab.plan.steps import Expansion


def first_feasible(cells: list[Cell], expansion: "Expansion") -> list[Cell]:
    """Each cell, or its first fallback that fits the data. A case with no reading has no tests."""
    if not expansion.study.monitor:
        return cells
    from lab.contract import Measure  # loads pandas

    expansion.planner.parts.check_values(cells)
    too_slow = cache(_is_too_slow)

    def obstacle(cell: Cell) -> Skip | None:
        try:
            work = expansion.planner.run(cell).work
        except Skip as reason:
            return reason
        tested = work and cell.axes[PART] != READING
        if work and tested and too_slow(work.measure, work.context["horizon"].unit):
            return Skip("The measure is slower than the horizon.")
        return None

    def first_fit(cell: Cell) -> tuple[Cell, bool]:
        best = None  # failing all, a target that is there gives the more useful reason
        kind = expansion.planner.parts.kind("measure", cell.choices["measure"])
        aimless = cell.axes[PART] == READING and not (kind.uses_target or kind.uses_horizon)
        aimless = aimless and kind.inputs is Measure.inputs  # an input might use them
        for one in (cell, *cell.fallbacks * (not aimless)):
            if (reason := obstacle(one)) is None:
                return one, True
            best = best or (None if isinstance(reason, MissingData) else one)
        return best or cell, False

    chosen = []
    read = {MODEL}
    for cell in cells:
        if cell.axes[PART] == READING or cell.axes["case"] in read:
            best, fits = first_fit(cell)
            chosen.append(best)
            read |= {cell.axes["case"]} if fits else set()
    return chosen


def _is_too_slow(measure: "MeasurePlan", unit: str) -> bool:
    """Whether even the fastest table that it needs has less than a row in each `unit`."""
    from lab.known.frequency import PER_YEAR, frequency_of

    per_year = []
    for plan in measure.in_regions():
        needs = plan.measure.needs()
        for name in {*needs.tables, *needs.columns}:
            table = plan.context.data.table(name)
            if table.index.dtype.kind == "M":
                days = table[list(needs.columns.get(name) or table)].dropna(how="all").index
            elif "date" in table:
                days = table["date"].dropna().drop_duplicates().sort_values().to_numpy()
            else:
                continue
            per_year.append(PER_YEAR[frequency_of(days[-12:])])
    return bool(per_year) and max(per_year) < PER_YEAR[unit]
