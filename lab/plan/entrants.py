"""A study, when the command line names a measure of its own."""

from collections.abc import Iterable
from typing import Any

from lab.config.study import read_study
from lab.config.typed import field_types
from lab.plan.classes import option_class
from lab.plan.options import Options
from lab.plan.overrides import Override

Cases = dict[str, list[Override]]


def admitted(
    study: dict[str, Any], typed: list[Override], options: Options
) -> tuple[dict[str, Any], list[Override]]:
    """The study's `preset` and `cases`, and the typed overrides that are left."""
    names = [name for name in _values(typed, "measure") if isinstance(name, str)]
    if not names:
        return study, typed
    kinds = [option_class("measure", options.load("measure", n), options.folders) for n in names]
    keys = {f"measure.{key}" for kind in kinds for key in field_types(kind)}
    if (declared := read_study(study["study"])).takes_entrants:
        if declared.monitor and set(names) <= set(_values(_all(study["cases"]), "measure")):
            keys -= set(declared.monitor.what_ifs)  # they vary a case that is there already
        return _entered(study, typed, names, keys)

    # The study's settings for its own measure say nothing about one that lacks them.
    estimators = {name for kind in kinds for name in getattr(kind, "estimators", ())}

    def fitting(overrides: list[Override]) -> list[Override]:
        kept = []
        for item in overrides:
            if item.key == "estimator":
                fit = [name for name in item.values if name in estimators]
                kept += [Override(item.key, fit)] if fit else []
            elif not item.key.startswith("measure.") or _stem(item.key) in keys:
                kept.append(item)
        return kept

    if set(names) & set(_values([*study["preset"], *_all(study["cases"])], "measure")):
        return study, typed
    cases = {label: fitting(case) for label, case in study["cases"].items()}
    return {**study, "preset": fitting(study["preset"]), "cases": cases}, typed


def _entered(
    study: dict[str, Any], typed: list[Override], names: list[str], keys: set[str]
) -> tuple[dict[str, Any], list[Override]]:
    """Each measure becomes one more case, with the typed keys that are its own."""
    own = [item for item in typed if item.key == "estimator" or _stem(item.key) in keys]
    cases: Cases = dict(study["cases"])
    for name in names:
        case = [Override("measure", [name]), *own]
        if case not in cases.values():
            cases[f"your {name}" if name in cases else name] = case
    rest = [item for item in typed if item.key != "measure" and item not in own]
    return {**study, "cases": cases}, rest


def _stem(key: str) -> str:
    return ".".join(key.split(".")[:2])


def _values(overrides: Iterable[Override], key: str) -> list[Any]:
    return [value for item in overrides if item.key == key for value in item.values]


def _all(cases: Cases) -> list[Override]:
    return [item for case in cases.values() for item in case]
