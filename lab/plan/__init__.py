"""From a command's arguments to a checked list of runs.

`request` reads the arguments, `steps` expands them into cells, and `planner` turns each cell into
a run: `work` plans what it computes, and `describing` says what it is.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lab.plan.runs import Plan


def make_plan(
    arguments: Sequence[str],
    frames: Mapping[str, Any] | None = None,
    classes: Mapping[str, type] | None = None,
) -> "Plan":
    """The plan for the arguments of a command, such as ["-m", "horizon=1m,3m"]."""
    from lab.plan.request import read_request
    from lab.plan.steps import Expansion

    return Expansion(read_request(arguments, frames, classes)).plan()


def feeds(path: Path | str) -> dict[str, str | None]:
    """For each measure at its defaults: what the dataset lacks for it, or None."""
    from lab.errors import Skip
    from lab.plan.cells import Cell
    from lab.plan.request import read_request
    from lab.plan.steps import Expansion, split_by_data

    planner = (expansion := Expansion(read_request([]))).planner
    lacks: dict[str, str | None] = {}
    for name in planner.options.names("measure"):
        if planner.options.load("measure", name).keys.get("column", "") is None:
            continue  # needs a choice of column before it needs data
        keys = {"data.path": str(path), "measure.skip_if_thin": True}
        for aim in ({}, {"target": "crisis", "horizon": "1y"}, {"target": "gdp", "horizon": "1y"}):
            cell = Cell({"measure": name, **aim}, keys).completed(planner.options)
            try:
                planner.works.measure(next(split_by_data([cell], expansion)))
                lacks[name] = None
            except Skip as reason:
                lacks.setdefault(name, str(reason))
            if not lacks[name] or not planner.parts.get("measure", cell).value.uses_test:
                break  # only a model is tried on other targets
    return lacks
