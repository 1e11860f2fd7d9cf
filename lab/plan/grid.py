"""Expand a request into the cells of its grid, and check every key."""

import math
import shlex
from collections.abc import Iterable
from functools import partial
from itertools import product

from lab.config.limits import check_runs
from lab.config.study import read_study
from lab.config.typed import field_types
from lab.errors import ConfigError, nearest
from lab.plan.cells import Cell
from lab.plan.classes import option_class
from lab.plan.monitor import monitor_cells
from lab.plan.options import GROUPS, Options
from lab.plan.overrides import DELETE, Override, written
from lab.plan.request import Request


def expand(request: Request) -> list[Cell]:
    """The study's grid crossed with its cases. The command line replaces their axes."""
    grids = {
        label: list({item.key: item for item in (*request.preset, *case, *request.typed)}.values())
        for label, case in (request.cases or {"": []}).items()
    }
    check_runs(sum(math.prod(len(item.values) for item in grid) for grid in grids.values()))
    keys = {item.key for grid in grids.values() for item in grid}
    if request.study.get("monitor") is not None and (monitor := read_study(request.study).monitor):
        cells = list(monitor_cells(request, monitor, partial(_cells, request)))
        if not any(item.key == "test" for item in request.typed):
            keys |= {key for cell in cells for key in cell.keys}
    else:
        cells = [cell for label, grid in grids.items() for cell in _cells(request, label, grid)]
    check_keys(keys, cells, request.options)
    return cells


def _cells(request: Request, label: str, grid: list[Override]) -> Iterable[Cell]:
    typed = {item.key for item in (*request.typed, *request.cases.get(label, []))}
    # What a monitor adds to a case is not in the study's preset either.
    typed |= {item.key for item in grid if item not in request.preset}
    for item in grid:
        if item.key in GROUPS and not all(isinstance(value, str) for value in item.values):
            raise ConfigError(
                f"{item.key} takes the name of an option, and `srlab list` has them. To sweep "
                "over several, write a,b without brackets."
            )
    axes = [[(item, value, written(value)) for value in item.values] for item in grid]
    for point in product(*axes):
        values = {item.key: value for item, value, _ in point}
        swept = {item.key: text for item, _, text in point if len(item.values) > 1}
        words = [f"experiment={request.experiment}"] if request.experiment else []
        words += [
            f"~{item.key}" if value == DELETE else f"{item.key}={text}"
            for item, value, text in point
            if item.key in typed or item.key in swept
        ]
        yield Cell(
            {k: v for k, v in values.items() if k in GROUPS and v not in (DELETE, "null")},
            {k: v for k, v in values.items() if k not in GROUPS},
            {"case": label, **swept} if label else swept,
            shlex.join(words),
        ).completed(request.options)


def check_keys(keys: Iterable[str], cells: list[Cell], options: Options) -> None:
    """Refuse a key that no option of the grid has. One that only some have applies to those."""
    chosen = {pair for cell in cells for pair in cell.choices.items()}
    known = {*GROUPS, "experiment", *options.root}
    for group, name in chosen:
        option = options.load(group, name)
        names = set(option.keys)
        if not option.builtin:  # a built-in file lists every key, so its module need not load
            names |= set(field_types(option_class(group, option, options.folders)))
        known |= {f"{group}.{key}" for key in names - {"_target_", "estimator"}}
    for key in sorted(keys):
        stem = ".".join(key.split(".")[:2])
        if stem in known:
            continue
        group, _, name = stem.partition(".")
        hint = nearest(key, known)
        if group == "estimator" or key == "measure.estimator":
            hint = "Write estimator=NAME. An estimator's settings are keys of the measure."
        elif name == "_target_":
            hint = "A class is named in an option's file, which --config-dir finds."
        elif group in GROUPS:
            hint = nearest(stem, [k for k in known if k.startswith(f"{group}.")] or known)
            owners = [o for o in options.names(group) if name in options.load(group, o).keys]
            if owners:
                hint = f"It belongs to {group}={', '.join(owners[:6])}."
        if alike := sorted(k for k in known if k.endswith(f".{name or group}")):
            hint = f"Did you mean {' or '.join(alike)}?"
        raise ConfigError(f"{key} is not a key here. {hint}")
