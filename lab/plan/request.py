"""What the user asked for: the flags, the overrides, and the study that they name."""

import argparse
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Ge

from lab.arguments import run_parser
from lab.config.study import Study, read_study
from lab.config.typed import build, field_types
from lab.errors import ConfigError
from lab.plan.hydra_keys import translated
from lab.plan.options import GROUPS, STUDIES, Options
from lab.plan.overrides import DELETE, Override, parse_override, with_places, written
from lab.plan.studies import load_study
from measures.home import user_cache


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where and how a sweep runs. None of it changes a number."""

    out: str | None
    jobs: int | None
    backend: Literal["auto", "loky", "dask"]
    scheduler: str | None
    cache: str | None
    cache_limit: Annotated[float, Ge(0), "Give gigabytes, or null."] | None
    tracking: bool
    report: bool

    def __post_init__(self) -> None:
        if self.jobs is not None and (self.jobs == 0 or not -1 <= self.jobs <= 1024):
            raise ConfigError(f"jobs={self.jobs} is out of range. Use 1 to 1024, or null for all.")
        if self.scheduler is not None and self.backend != "dask":
            raise ConfigError("scheduler= names a Dask scheduler. Add backend=dask.")
        if "" in (self.out, self.cache):
            raise ConfigError("out= and cache= need the name of a folder, or null for none.")

    @property
    def out_folder(self) -> Path | None:
        return None if self.out is None else Path(self.out).expanduser()

    @property
    def cache_folder(self) -> Path | None:
        if self.cache == "auto":
            return user_cache() / "results"
        return None if self.cache is None else Path(self.cache).expanduser()


@dataclass(frozen=True, kw_only=True)
class Request:
    arguments: list[str]
    flags: argparse.Namespace
    options: Options
    execution: Execution
    typed: list[Override]  # on the command line, less the execution keys
    experiment: str | None
    study: dict[str, Any]
    preset: list[Override]  # by the study
    cases: dict[str, list[Override]]
    frames: Mapping[str, Any] | None  # the data, if lab.run was given them

    @cached_property
    def declared(self) -> Study:
        """The study, checked and typed."""
        return read_study(self.study)


def read_request(
    arguments: Sequence[str],
    frames: Mapping[str, Any] | None = None,
    classes: Mapping[str, type] | None = None,
) -> Request:
    if isinstance(arguments, str):
        raise ConfigError(f"Give the arguments as a list, as in {arguments.split()}.")
    arguments = [os.fspath(argument) for argument in arguments]
    flags = run_parser().parse_intermixed_args(arguments)
    options = Options([Path(folder).expanduser() for folder in flags.config_dir], classes)
    pairs = [(text.partition("=")[0].lstrip("+"), text) for text in flags.overrides]
    chosen = [text.partition("=")[2] for key, text in pairs if key == "experiment"]
    modes = [text.lstrip("+").lower() for text in flags.overrides]
    multirun = flags.multirun or bool(chosen) or "hydra.mode=multirun" in modes
    texts = [text for key, text in pairs if key != "experiment"]
    typed = _ours([parse_override(text, options, multirun) for text in texts], multirun)
    experiment = chosen[-1] if chosen else None
    study, preset, cases = ({}, [], {}) if experiment is None else _read_study(experiment, options)
    if experiment and options.file("experiment", experiment).parent == STUDIES:
        options.prefer_builtin(_names(chain(preset, *cases.values())) - _names(typed), experiment)

    if frames is not None:
        if named := [item.key for item in typed if item.key in ("data", "data.path")]:
            raise ConfigError(f"The data are given twice: as frames, and by {named[0]}=.")
        preset.append(Override("data.builtin", ["frames"]))

    settings = {key: options.root[key] for key in field_types(Execution)}
    for item in (item for item in (*preset, *typed) if item.key in settings):
        if len(item.values) > 1:
            raise ConfigError(f"{item.key} changes no number, so it cannot be swept.")
        if item.values != [DELETE]:
            settings[item.key] = item.values[0]
    return Request(
        arguments=arguments,
        flags=flags,
        options=options,
        execution=build(Execution, settings, ""),
        typed=[item for item in typed if item.key not in settings],
        experiment=experiment,
        study=study,
        preset=[item for item in preset if item.key not in settings],
        cases=cases,
        frames=frames,
    )


def _names(overrides: Iterable[Override]) -> set[str]:
    """The words that may name an option: those given to a group, or in a list such as rivals."""
    values = (
        value
        for item in overrides
        for value in item.values
        if item.key in GROUPS or isinstance(value, list | dict) or item.key == "test.rivals"
    )
    return {word for value in values for word in re.findall(r"[\w.-]+", written(value))}


def _read_study(
    name: str, options: Options
) -> tuple[dict[str, Any], list[Override], dict[str, list[Override]]]:
    """Its `study` block, the overrides that it presets, and those of each case."""
    if "," in name or name.startswith("glob("):
        raise ConfigError(f"experiment={name}: run one study at a time. They can share an out=.")
    found, file = load_study(name, options), options.file("experiment", name)
    try:
        preset = [Override(key, [value]) for key, value in (found.choices | found.keys).items()]
        for key, value in found.axes.items():
            text = value if isinstance(value, str) else written(value)
            preset.append(parse_override(f"{key}={text}", options, True))
        cases = {}
        for label, texts in found.cases.items():
            if not isinstance(texts or [], list) or not all(type(x) is str for x in texts or []):
                raise ConfigError(
                    f"the case {label} is not laid out as a study's. Give it a list of overrides, "
                    "such as [measure=mes, horizon=3m]."
                )
            cases[label] = _ours([parse_override(x, options, True) for x in texts or []], True)
        return found.study, _ours(preset, True), cases
    except ConfigError as error:
        raise ConfigError(f"{file}: {error}") from None


def _ours(overrides: list[Override], multirun: bool) -> list[Override]:
    return [with_places(item) for item in translated(overrides, multirun)]
