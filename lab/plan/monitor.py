"""The grid of a monitor: each case is read, varied by the what-ifs, and tested."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from lab.config.study import BASE, PART, READING, RECORD, Monitor
from lab.errors import ConfigError
from lab.plan.cells import Cell, overlay
from lab.plan.options import Options
from lab.plan.overrides import Override, parse_override, written
from lab.plan.request import Request

Overrides = Sequence[Override]
Expand = Callable[[str, list[Override]], Iterable[Cell]]
_AIMS = ("target", "horizon")


def monitor_cells(request: Request, monitor: Monitor, expand: Expand) -> Iterator[Cell]:
    """`expand` crosses overrides into cells. A reading comes before its what-ifs and tests."""
    options = request.options
    what_ifs = [item for item in request.typed if monitor.varies(item.key)]
    typed = [item for item in request.typed if item not in what_ifs]
    record = _parsed(monitor.record, options)
    # The test, target and horizon of the command line are those of the track record.
    tests = {RECORD: (record, typed)}
    if not any(item.key == "test" for item in typed):
        general = [item for item in typed if _group(item) not in _AIMS]
        tests |= {k: (_parsed(texts, options), general) for k, texts in monitor.outlooks.items()}
    # A measure that is fitted to a target is read as its track record tests it.
    aims = [item for item in record if _group(item) in _AIMS]
    untested = [*(i for i in typed if _group(i) != "test"), Override("test", [monitor.reading])]

    def cells(
        label: str, case: Overrides, wishes: Overrides, given: Overrides, axes: dict[str, str]
    ) -> Iterator[Cell]:
        """A cell for the first values of `wishes`, with the other values as its fallbacks."""
        grids = []
        for point in _points([w for w in wishes if w.key not in {item.key for item in given}]):
            grid = {item.key: item for item in (*request.preset, *case, *point, *given)}
            found = expand(label, list(grid.values()))
            grids.append([_dated(replace(c, axes=c.axes | axes), options) for c in found])
        for first, *others in zip(*grids, strict=True):
            yield replace(first, fallbacks=tuple(others))

    unused = {item.key for item in what_ifs}
    for label, case in (request.cases or {"reading": []}).items():
        readings = list(cells(label, case, aims, untested, {PART: READING}))
        yield from readings
        keys = options.load("measure", readings[0].choices["measure"]).keys
        own = [item for item in what_ifs if item.key.split(".")[1] in keys]
        unused -= {item.key for item in own}
        for point in _points(own) if own else ():
            name = ", ".join([label, *(f"{one.key}={written(one.values[0])}" for one in point)])
            yield from cells(name, case, aims, [*untested, *point], {PART: READING, BASE: label})
        for part, (wishes, given) in tests.items():
            found = cells(label, case, wishes, given, {PART: part}) if wishes else ()
            yield from (cell for cell in found if cell.choices["test"] != monitor.reading)
    if unused:
        raise ConfigError(f"{min(unused)} is a what-if, and no measure of this study has that key.")


def _group(item: Override) -> str:
    return item.key.partition(".")[0]


def _parsed(texts: Sequence[str], options: Options) -> list[Override]:
    return [parse_override(text, options, True) for text in texts]


def _points(overrides: list[Override]) -> list[tuple[Override, ...]]:
    return list(product(*([Override(o.key, [value]) for value in o.values] for o in overrides)))


def _dated(cell: Cell, options: Options) -> Cell:
    """The end of the period also ends the data."""
    period = overlay(options.load("period", cell.choices["period"]).keys, cell.within("period"))
    if period.get("end") is None:
        return cell
    return replace(cell, keys={"data.as_of": period["end"], **cell.keys})
