"""A cell becomes several where its measure finds several runs in the data, such as desks."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lab.contract import Measure
from lab.plan.cells import Cell
from lab.plan.overrides import written


def spread(cell: Cell, measure: Measure, held: Sequence[Mapping[str, Any]]) -> list[Cell]:
    """A cell for each entry of `held` that agrees with the keys that the user has set.

    If none does, the cell stays as it is, and the measure's `check` can say why.
    """

    def agrees(key: str, value: Any) -> bool:
        own = getattr(measure, key)
        chosen = key in cell.within("measure") or own != getattr(type(measure), key, None)
        return own is None or own == value or not chosen

    kept = [keys for keys in held if all(agrees(*item) for item in keys.items())]
    names = dict.fromkeys(key for keys in kept for key in keys)
    swept = {key for key in names if len({keys.get(key) for keys in kept}) > 1}
    cells = []
    for keys in kept:
        new = {f"measure.{k}": v for k, v in keys.items() if k in swept or v != getattr(measure, k)}
        words = shlex.join(f"{key}={written(value)}" for key, value in new.items())
        axes = {f"measure.{key}": str(value) for key, value in keys.items() if key in swept}
        overrides = f"{cell.overrides} {words}".strip()
        cells.append(
            replace(cell, keys=cell.keys | new, axes=cell.axes | axes, overrides=overrides)
        )
    return cells or [cell]
