"""A study's file, merged over the studies that it extends."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lab.config.yaml_files import read_yaml
from lab.errors import ConfigError, nearest
from lab.plan.hydra_keys import dotted
from lab.plan.options import GROUPS, STUDIES, Options, merged
from lab.plan.published import read_published

_AXES = "hydra.sweeper.params"
_EXHIBITS = ("tables", "figures")


@dataclass(frozen=True)
class StudyFile:
    """What a study says, with values as they were written."""

    choices: dict[str, Any] = field(default_factory=dict)  # group: option
    keys: dict[str, Any] = field(default_factory=dict)  # dotted key: value
    axes: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, Any] = field(default_factory=dict)
    study: dict[str, Any] = field(default_factory=dict)
    cleared: frozenset[str] = frozenset()  # which of axes and cases were set to null

    def over(self, base: "StudyFile") -> "StudyFile":
        """Mappings merge and lists are replaced, as in Hydra. Null drops an inherited entry."""
        # The order of the axes is that of the runs, so a study's own keep theirs.
        own = {*self.choices, *self.keys, *self.axes}
        axes = {key: values for key, values in base.axes.items() if key not in own}
        axes |= {k: v for k, v in self.axes.items() if v is not None or k not in base.axes}
        cases = dict(base.cases)
        for label, overrides in self.cases.items():
            cases[label] = overrides
            if overrides is None and label in base.cases:
                del cases[label]
        study = merged(base.study, self.study)
        for part in _EXHIBITS:
            if isinstance(entries := study.get(part), dict):
                study[part] = {name: spec for name, spec in entries.items() if spec is not None}
        return StudyFile(
            {**base.choices, **self.choices},
            merged(base.keys, self.keys),
            {} if "axes" in self.cleared else axes,
            {} if "cases" in self.cleared else cases,
            study,
        )


def load_study(name: str, options: Options) -> StudyFile:
    file = options.file("experiment", name)
    found = _load(file, options, (), {})
    layouts = found.study.pop("layouts", None) or {}
    for part in _EXHIBITS:
        if isinstance(entries := found.study.get(part), dict):
            found.study[part] = {
                key: _laid_out(spec, layouts, f"{file}: study.{part}.{key}")
                for key, spec in entries.items()
            }
    return found


def _load(
    file: Path, options: Options, within: tuple[Path, ...], loaded: dict[Path, StudyFile]
) -> StudyFile:
    if file in loaded:
        return loaded[file]
    options.check_chain(file, within)
    content = read_yaml(file)
    try:
        order, choices = _defaults(content.pop("defaults", None) or [])
        own = _own(content, choices, file)
    except (AttributeError, TypeError, ValueError):
        raise ConfigError(
            f"{file} is not laid out as a study. Its defaults are other studies' names and lines "
            "such as `- override /measure: srisk`, and each of its cases is a list of overrides."
        ) from None
    found = StudyFile()
    for entry in order:
        if entry == "_self_":
            found = own.over(found)
        else:
            base = options.base("experiment", entry, file)
            found = _load(base, options, (*within, file), loaded).over(found)
    found.choices.update(choices)  # an override holds wherever _self_ stands
    loaded[file] = found
    return found


def _defaults(entries: list[Any]) -> tuple[list[str], dict[str, Any]]:
    """The files to merge, in order, and the options that are chosen."""
    if not isinstance(entries, list):
        raise TypeError
    order, choices = [], {}
    for entry in entries:
        if isinstance(entry, str):
            order.append(entry.removeprefix("/experiment/"))
            continue
        for key, option in entry.items():
            if (group := key.removeprefix("override ").strip().lstrip("/")) == "experiment":
                order.append(str(option))
            else:
                choices[group] = option
    return order if "_self_" in order else [*order, "_self_"], choices


def _own(content: dict[str, Any], choices: dict[str, Any], file: Path) -> StudyFile:
    study = dict(content.pop("study", None) or {})
    tables = study.get("tables")
    for spec in tables.values() if isinstance(tables, dict) else ():
        if isinstance(spec, dict) and isinstance(spec.get("published"), str):
            # A copy of one of our studies still finds its figures.
            own, ours = (folder / spec["published"] for folder in (file.parent, STUDIES))
            copied = not os.path.isfile(own) and os.path.isfile(ours)
            spec["published"] = read_published(ours if copied else own)
    keys: dict[str, Any] = {}
    for key, value in content.items():
        if key.partition(".")[0] == "hydra":
            keys |= dotted(key, value, whole=_AXES)
        elif key in GROUPS and isinstance(value, dict):
            keys |= {f"{key}.{name}": item for name, item in value.items()}
        else:
            keys[key] = value
    axes, cases = keys.pop(_AXES, {}), keys.pop("cases", {})
    return StudyFile(
        choices,
        keys,
        {str(key): values for key, values in (axes or {}).items()},
        {str(label): texts for label, texts in (cases or {}).items()},
        study,
        frozenset(name for name, given in (("axes", axes), ("cases", cases)) if given is None),
    )


def _laid_out(spec: Any, layouts: Any, place: str) -> Any:
    """A table or figure, over the layout that its `like` names."""
    if not isinstance(spec, dict) or "like" not in spec:
        return spec
    own = dict(spec)
    name, known = str(own.pop("like")), layouts if isinstance(layouts, dict) else {}
    if not isinstance(known.get(name), dict):
        raise ConfigError(f"{place}.like: study.layouts has no {name}. {nearest(name, known)}")
    return merged(known[name], own)
