"""The grid of a monitor: each case is read, varied by the what-ifs, and tested."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from lab.errors import ConfigError
from lab.plan.cells import Cell, overlay
from lab.plan.options import Options
from lab.plan.overrides import Override, parse_override, written
from lab.plan.request import Request
from lab.store.study import BASE, PART, READING, RECORD, Monitor

Expand = Callable[[str, list[Override]], Iterable[Cell]]
_OF_THE_TEST = ("test", "target", "horizon")


def monitor_cells(request: Request, monitor: Monitor, expand: Expand) -> Iterator[Cell]:
    """`expand` crosses overrides into cells. A reading comes before its what-ifs and tests."""
    options = request.options
    what_ifs = [item for item in request.typed if monitor.varies(item.key)]
    typed = [item for item in request.typed if item not in what_ifs]
    # The test, target and horizon of the command line are those of the track record.
    general = [item for item in typed if not _aims(item.key)]
    parts = {RECORD: (_parsed(monitor.record, options), typed)}
    if not any(item.key == "test" for item in typed):
        parts |= {k: (_parsed(texts, options), general) for k, texts in monitor.outlooks.items()}
    plain = [item for item in general if not item.key.startswith("test.")]
    untested, unused = Override("test", [monitor.reading]), {item.key for item in what_ifs}

    def cells(label: str, *layers: Sequence[Override], **axes: str) -> list[Cell]:
        grid = {item.key: item for layer in (request.preset, *layers) for item in layer}
        found = expand(label, list(grid.values()))
        return [_dated(replace(cell, axes=cell.axes | axes), options) for cell in found]

    for label, case in (request.cases or {"reading": []}).items():
        readings = cells(label, case, plain, [untested], **{PART: READING})
        yield from readings
        keys = options.load("measure", readings[0].choices["measure"]).keys
        own = [item for item in what_ifs if item.key.split(".")[1] in keys]
        unused -= {item.key for item in own}
        for point in _points(own) if own else ():
            name = ", ".join([label, *(f"{one.key}={written(one.values[0])}" for one in point)])
            yield from cells(name, case, plain, point, [untested], **{PART: READING, BASE: label})
        for part, (wishes, given) in parts.items():
            left = [item for item in wishes if item.key not in {one.key for one in given}]
            grids = [cells(label, case, point, given, **{PART: part}) for point in _points(left)]
            for first, *others in zip(*grids, strict=True) if wishes else ():
                if first.choices["test"] != monitor.reading:
                    yield replace(first, fallbacks=tuple(others))
    if unused:
        raise ConfigError(f"{min(unused)} is a what-if, and no measure of this study has that key.")


def _aims(key: str) -> bool:
    return key == "test" or key.partition(".")[0] in _OF_THE_TEST[1:]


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
