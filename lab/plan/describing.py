"""What the result folder is told of a run: its labels, declarations and changed keys."""

from dataclasses import asdict
from typing import Any

from lab.config.study import read_study
from lab.errors import ConfigError, Skip
from lab.plan.cells import Cell
from lab.plan.overrides import DELETE, values_of
from lab.plan.parts import Parts
from lab.plan.request import Request
from lab.plan.runs import MeasurePlan, flat
from lab.plan.work import Works


def described(
    request: Request, works: Works, cell: Cell, plans: list[MeasurePlan]
) -> dict[str, Any]:
    config = works.parts.config(cell)
    command = _plainest(works, cell, config).command(config, request.flags.config_dir)
    return {
        "labels": works.labels(cell),
        "choices": cell.choices,
        "config": config,
        "overrides": cell.overrides,
        "axes": cell.axes,
        "simulated": works.dataset(cell).simulated,
        "about": {
            **_declared(works, cell, plans),
            "changed": _changed(works.parts, cell),
            "command": command,
        },
    }


def _plainest(works: Works, cell: Cell, config: dict[str, Any]) -> Cell:
    """The same run, without an option that its keys overrule, as data.path does data=demo."""
    options, choices, keys = works.parts.options, dict(cell.choices), cell.keys
    if config["data"].get("path") and choices["data"] == options.defaults["data"]:
        del choices["data"]
    if cell.within("horizon"):
        name = f"{config['horizon'].get('steps')}{str(config['horizon'].get('unit'))[0]}"
        if (
            name in options.names("horizon")
            and options.load("horizon", name).keys.items() <= config["horizon"].items()
        ):
            choices["horizon"] = name
            keys = cell.without("horizon.")
    return Cell(choices, keys)


def _declared(works: Works, cell: Cell, plans: list[MeasurePlan]) -> dict[str, Any]:
    try:
        measure, test = (works.parts.get(group, cell).value for group in ("measure", "test"))
    except (Skip, ConfigError):
        return {"measure": {}, "test": {}, "unused": []}
    declared = {
        "measure": asdict(plans[0].about if plans else works.parts.ask(measure, "declare")),
        "test": asdict(works.parts.ask(test, "declare", measure)),
    }
    for group, about in declared.items():
        if section := about["section"]:
            try:
                read_study({key: section[key] for key in ("tables", "figures")})
            except ConfigError as error:
                raise ConfigError(
                    f"In the section of {group}={cell.choices[group]}: {error}"
                ) from None
    # Without plans, as for a skipped run, what rivals and inputs would use is unknown.
    others = (*getattr(test, "rivals", ()), *works.parts.ask(test, "inputs"))
    unknown = not plans and (others or works.parts.ask(measure, "inputs"))
    users = [test, measure, *(plan.measure for plan in plans)]
    unused = [
        group
        for group in ("sample", "target", "horizon")
        if not unknown and not any(getattr(user, f"uses_{group}", False) for user in users)
    ]
    if "sample" in unused and _chooses_regions(works, cell):
        unused.remove("sample")
    return {**declared, "unused": unused, "declared": True}


def _chooses_regions(works: Works, cell: Cell) -> bool:
    try:
        sample = works.parts.get("sample", cell).value
        return bool(works.dataset(cell).regions and (sample.region or sample.focus))
    except (Skip, ConfigError):
        return False


def _changed(parts: Parts, cell: Cell) -> list[str]:
    """The keys that differ from what the chosen options' files say."""
    choices = {group: name for group, name in cell.choices.items() if group != "estimator"}
    bare = Cell(choices, {"conventions": parts.conventions(cell)})
    own, plain = flat(parts.config(cell)), flat(parts.config(bare))
    asked = {"estimator.name", *(".".join(key.split(".")[:2]) for key in cell.keys)}
    return [key for key in own if key in asked and own[key] != plain.get(key)]


def borrowed(request: Request, parts: Parts) -> bool:
    """Whether the command line gives a study another measure than it was written for."""

    def same(one: str, other: str) -> bool:
        keys, others = (parts.options.load("measure", name).keys for name in (one, other))
        measure = parts.get("measure", Cell({"measure": other}, {})).value
        # Without a kind, one class serves many measures, as for the columns of macro.
        alike = keys.get("_target_") == others.get("_target_") and measure.declare().kind
        return keys == others or bool(alike)

    if request.declared.takes_entrants:
        return False
    typed = [name for name in values_of("measure", request.typed) if name not in (DELETE, "null")]
    preset = values_of("measure", request.preset)
    cases = [values_of("measure", case) or preset for case in request.cases.values()] or [preset]
    return any(not any(same(name, own) for own in case) for case in cases if case for name in typed)
