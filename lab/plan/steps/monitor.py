"""The cells of a monitor: each case is read, varied by the what-ifs, and tested."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

from lab.config.study import BASE, MODEL, PART, READING, RECORD, SCENARIO
from lab.errors import ConfigError
from lab.plan.cells import Cell, overlay
from lab.plan.classes import keys_of
from lab.plan.overrides import Override, parse_override, values_of, written

if TYPE_CHECKING:
    from lab.plan.steps import Expansion

Overrides = Sequence[Override]
_AIMS = ("target", "horizon")


def add_monitor_parts(cells: list[Cell], expansion: "Expansion") -> Iterator[Cell]:
    """A case's reading comes first, then its what-ifs, its track record and its outlooks."""
    if not (monitor := expansion.study.monitor):
        yield from cells
        return
    options = expansion.options
    what_ifs = [item for item in cells[0].typed if item.stem in monitor.what_ifs]
    scenario = [item for item in cells[0].typed if item.stem == SCENARIO]
    typed = [item for item in cells[0].typed if item not in (*what_ifs, *scenario)]
    parts = {
        part: [parse_override(text, options, True) for text in texts]
        for part, texts in {RECORD: monitor.record, **monitor.outlooks}.items()
    }
    of_crises = [parse_override(text, options, True) for text in monitor.crisis_record]
    if any(item.key in (*_AIMS, "test") for item in typed):  # these choose every track record
        of_crises = []
    # A measure that is fitted to a target is read as its track record tests it.
    aims = [item for item in parts[RECORD] if item.group in _AIMS]
    untested = [*(i for i in typed if i.group != "test"), Override("test", [monitor.reading])]
    if tests := values_of("test", typed):  # it replaces the record's test, and the outlooks
        known = {key for test in tests for key in keys_of("test", test, options)}
        parts = {RECORD: [i for i in parts[RECORD] if i.group != "test" or i.stem in known]}
        parts[RECORD] += [item for item in typed if item.key == "test"]
        typed, scenario = [*typed, *scenario], []
    models = {part: own for part, own in parts.items() if values_of("measure", own)}
    # The target and horizon of the command line are those of the track record.
    for_outlooks = [*(item for item in typed if item.group not in _AIMS), *scenario]
    unused = {item.key for item in what_ifs}
    for cell in cells:
        label = cell.axes.get("case", READING)
        yield _part(cell, aims, untested, {"case": label, PART: READING})
        measure = str([*values_of("measure", cell.grid), options.defaults["measure"]][0])
        own = [item for item in what_ifs if item.stem in keys_of("measure", measure, options)]
        unused -= {item.key for item in own}
        for point in _points(own) if own else ():
            name = ", ".join([label, *(f"{one.key}={written(one.values[0])}" for one in point)])
            yield _part(cell, aims, [*untested, *point], {"case": name, PART: READING, BASE: label})
        for part, wishes in parts.items():
            wishes = (
                of_crises if part == RECORD and label in monitor.of_crises and of_crises else wishes
            )
            given = typed if part == RECORD else for_outlooks
            tested = _part(cell, wishes, given, {"case": label, PART: part})
            if (
                part not in models
                and wishes
                and values_of("test", tested.grid) != [monitor.reading]
            ):
                yield tested
    for part, wishes in models.items():  # their inputs are fixed in the study
        given = [item for item in for_outlooks if item.group not in ("measure", "estimator")]
        yield _part(replace(cells[0], case=()), wishes, given, {"case": MODEL, PART: part})
    if unused:
        raise ConfigError(f"{min(unused)} is a what-if, and no measure of this study has that key.")


def _part(cell: Cell, wishes: Overrides, typed: Overrides, axes: dict[str, str]) -> Cell:
    """A cell for the first values of `wishes`, with the other values as its fallbacks."""
    points = _points([wish for wish in wishes if wish.key not in {item.key for item in typed}])
    first, *rest = (replace(cell, case=[*cell.case, *at], typed=typed, axes=axes) for at in points)
    return replace(first, fallbacks=tuple(rest))


def _points(overrides: list[Override]) -> list[tuple[Override, ...]]:
    return list(product(*([Override(o.key, [value]) for value in o.values] for o in overrides)))


def share_scenario(cells: list[Cell], expansion: "Expansion") -> list[Cell]:
    """Each of a monitor's models takes the part of the scenario that names its own inputs."""
    asked, inputs = dict[str, Any](), dict[str, None]()

    def own_part(cell: Cell) -> Cell:
        given = {key: value for key, value in cell.keys.items() if key.startswith(SCENARIO)}
        if cell.axes.get("case") != MODEL or not given:
            return cell
        asked.update(whole := expansion.planner.parts.get("test", cell).config.get("scenario", {}))
        inputs.update(dict.fromkeys(labels := expansion.planner.works.model_inputs(cell)))
        keys = {key: value for key, value in cell.keys.items() if key not in given}
        keys[SCENARIO] = {name: value for name, value in whole.items() if name in labels}
        return replace(cell, keys=keys, fallbacks=tuple(map(own_part, cell.fallbacks)))

    cells = list(map(own_part, cells))
    if unknown := sorted(asked.keys() - inputs):
        raise ConfigError(
            f"{SCENARIO} names {unknown[0]}, which is no input of the monitor's models. Name one "
            f"of {', '.join(inputs)}."
        )
    return cells


def end_data_with_period(cells: list[Cell], expansion: "Expansion") -> list[Cell]:
    """A monitor of a past date sees the data as they stood on that date."""

    def dated(cell: Cell) -> Cell:
        period = expansion.options.load("period", cell.choices["period"]).keys
        if (end := overlay(period, cell.within("period")).get("end")) is None:
            return cell
        others = tuple(map(dated, cell.fallbacks))
        return replace(cell, keys={"data.as_of": end, **cell.keys}, fallbacks=others)

    return list(map(dated, cells)) if expansion.study.monitor else cells
