"""A study starts as a cell for each case, and becomes its runs in steps from cells to cells."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from lab.plan.cells import Cell
from lab.plan.request import Request
from lab.plan.steps.checks import drop_overridden_checks
from lab.plan.steps.entrants import add_entrants
from lab.plan.steps.fallbacks import first_feasible
from lab.plan.steps.grid import cross
from lab.plan.steps.monitor import add_monitor_parts, end_data_with_period, share_scenario
from lab.plan.steps.renamed import refuse_old_columns
from lab.plan.steps.splitting import split_by_data

if TYPE_CHECKING:
    from lab.plan.planner import Planner
    from lab.plan.runs import Plan

Step = Callable[[list[Cell], "Expansion"], Iterable[Cell]]
STEPS: list[Step] = [
    add_entrants,
    drop_overridden_checks,
    add_monitor_parts,
    cross,
    end_data_with_period,
    share_scenario,
    first_feasible,
    split_by_data,
]
_NEED_DATA = STEPS.index(share_scenario)


class Expansion:
    """Takes the steps that need no data at once, so a misspelt key does not wait for pandas."""

    def __init__(self, request: Request) -> None:
        self.request, self.options, self.study = request, request.options, request.declared
        preset, typed = request.preset, request.typed
        self.cells = [
            Cell(axes={"case": label} if label else {}, preset=preset, case=case, typed=typed)
            for label, case in (request.cases or {"": []}).items()
        ]
        self._take(STEPS[:_NEED_DATA])

    @cached_property
    def planner(self) -> "Planner":
        from lab.plan.planner import Planner

        return Planner(self.request)

    def plan(self) -> "Plan":
        """Take the other steps. The datasets are then let go, but for the tables that runs hold."""
        self._take(STEPS[_NEED_DATA:])
        plan = self.planner.plan(self.cells)
        del self.planner
        refuse_old_columns(self.request, plan.runs)
        return plan

    def _take(self, steps: Sequence[Step]) -> None:
        for step in steps:
            self.cells = list(step(self.cells, self))
