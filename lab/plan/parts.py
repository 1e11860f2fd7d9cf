"""Build the object of each group, once for all the cells that agree on it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from annotated_types import Ge

from lab.config.typed import build, checked, field_types, plain
from lab.contract import AboutMeasure, AboutTest, Needs
from lab.digest import digest
from lab.errors import ConfigError, Skip
from lab.plan.cells import Cell, overlay
from lab.plan.classes import blaming, option_class
from lab.plan.options import GROUPS, Options
from lab.plan.overrides import DELETE

_SEED = Annotated[int, Ge(0)]


@dataclass(frozen=True)
class Part:
    value: Any
    name: str
    config: dict[str, Any]
    key: str


class Parts:
    def __init__(self, options: Options) -> None:
        self.options = options
        self._classes: dict[tuple[str, str], Any] = {}
        self._roots: dict[tuple[str, str], Any] = {}
        self._built: dict[tuple[str, str, str, str], Part] = {}

    def kind(self, group: str, name: str) -> Any:
        if (group, name) not in self._classes:
            option = self.options.load(group, name)
            self._classes[group, name] = option_class(group, option, self.options.folders)
        return self._classes[group, name]

    def seed(self, cell: Cell) -> int:
        return self._root("seed", cell, _SEED)

    def conventions(self, cell: Cell) -> str:
        return self._root("conventions", cell, Literal["real_time", "paper"])

    def _root(self, key: str, cell: Cell, kind: Any) -> Any:
        """A top-level key, checked once: a panel's plan asks for it thousands of times."""
        value = self.options.root[key] if cell.keys.get(key, DELETE) == DELETE else cell.keys[key]
        if (memo := (key, repr(value))) not in self._roots:
            self._roots[memo] = checked(value, kind, key)
        return self._roots[memo]

    def estimator(self, cell: Cell) -> str:
        """The chosen estimator, or else the measure's default."""
        if "estimator" in cell.choices:
            return self.get("estimator", cell).value.name
        return (*self.kind("measure", cell.choices["measure"]).estimators, "")[0]

    def get(self, group: str, cell: Cell) -> Part:
        name, keys = cell.choices[group], cell.within(group)
        if self.conventions(cell) == "paper":
            keys = self._papers_keys(group, name) | keys
        estimator = self.estimator(cell) if group == "measure" else ""
        memo = (group, name, repr(keys), estimator)
        if memo not in self._built:
            self._built[memo] = self._build(group, name, keys, estimator)
        return self._built[memo]

    def _papers_keys(self, group: str, name: str) -> dict[str, Any]:
        """What the option's class declares as `paper`, less the keys that a user's file sets."""
        users = self.options.load(group, name).users_keys
        declared = getattr(self.kind(group, name), "paper", {})
        declared = declared if isinstance(declared, Mapping) else {}
        return {key: value for key, value in declared.items() if key not in users}

    def config(self, cell: Cell) -> dict[str, Any]:
        """The resolved config. A group that cannot be built keeps its values as they were given."""
        config: dict[str, Any] = {}
        for group in GROUPS:
            if group == "estimator":
                config[group] = {"name": self.estimator(cell)}
                continue
            try:
                config[group] = self.get(group, cell).config
            except (Skip, ConfigError):
                option = self.options.load(group, cell.choices[group])
                config[group] = overlay(option.keys, cell.within(group))
        return {**config, "conventions": self.conventions(cell), "seed": self.seed(cell)}

    def check_values(self, cells: list[Cell]) -> list[Skip | None]:
        """Refuse a value that no option takes. If another does, the cell is only skipped."""
        fits: set[tuple[str, str]] = set()
        faults: list[list[tuple[tuple[str, str], Exception]]] = []
        for cell in cells:
            self.conventions(cell)
            faults.append([])
            for group in cell.choices:
                setting = group, repr(cell.within(group))
                try:
                    self.get(group, cell)
                    fits.add(setting)
                except (Skip, ConfigError) as error:
                    faults[-1].append((setting, error))
        for setting, fault in (pair for found in faults for pair in found):
            if isinstance(fault, ConfigError) and setting not in fits:
                raise fault
        return [Skip(str(found[0][1])) if found else None for found in faults]

    def ask(self, part: Any, method: str, *arguments: Any) -> Any:
        """Call a method of a part, which may be a user's."""
        with blaming(type(part), f"{method}()", self.options.folders):
            answer = getattr(part, method)(*arguments)
            if method == "needs" and not isinstance(answer, Needs):
                raise TypeError('it must return a Needs, such as Needs(["macro"])')
            if method == "declare" and not isinstance(answer, AboutMeasure | AboutTest):
                raise TypeError("it must return an AboutMeasure, or for a test an AboutTest")
            if method == "inputs" and not isinstance(answer, list | tuple):
                raise TypeError('it must return a list, such as ["vix"]')
        return answer

    def _build(self, group: str, name: str, keys: dict[str, Any], estimator: str) -> Part:
        kind = self.kind(group, name)
        hints = field_types(kind)
        mine = {key: value for key, value in keys.items() if key.partition(".")[0] in hints}
        values = overlay(self.options.load(group, name).keys, mine)
        target = values.pop("_target_", None)
        if group == "measure":
            if estimator and estimator not in kind.estimators:
                takes = ", ".join(kind.estimators) or "no estimator"
                raise Skip(
                    f"estimator={estimator} does not apply to measure={name}, which takes {takes}."
                )
            values["estimator"] = estimator
        with blaming(kind, "checking its keys", self.options.folders):
            value = build(kind, values, f"{group}.")
        config = plain(value) if target is None else {"_target_": target, **plain(value)}
        config.pop("estimator", None)
        for key, setting in config.items():
            try:
                json.dumps(setting)
            except TypeError:
                raise ConfigError(
                    f"{group}.{key} of {kind.__name__} cannot be stored as config. Make it a "
                    "number, a bool, text, or a tuple or dict of those."
                ) from None
        return Part(value, name, config, digest(config, estimator))
