"""One cell of a grid: the option chosen in each group, and the keys set on top."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lab.config.limits import MAX_EXPANSIONS, check_brackets
from lab.errors import ConfigError
from lab.plan.options import GROUPS, Options
from lab.plan.overrides import DELETE, TEXT_KEYS, Override, written

_NAME_LISTS = ("sample.", "test.controls", "test.rivals", "measure.covariates")


@dataclass(frozen=True)
class Cell:
    choices: dict[str, str] = field(default_factory=dict)  # group: option
    keys: dict[str, Any] = field(default_factory=dict)  # dotted key: value
    axes: dict[str, str] = field(default_factory=dict)  # its place in the grid
    overrides: str = ""  # what one would type to get it
    fallbacks: tuple["Cell", ...] = ()  # what to run instead, if the data cannot feed it
    # Until the grid is crossed, a cell is only these overrides. The later ones win.
    preset: Sequence[Override] = ()  # the study's
    case: Sequence[Override] = ()
    typed: Sequence[Override] = ()  # the command line's

    @property
    def grid(self) -> list[Override]:
        return list({item.key: item for item in (*self.preset, *self.case, *self.typed)}.values())

    def completed(self, options: Options) -> "Cell":
        """With an option in every group but `estimator`, whose default the measure knows."""
        choices = dict(self.choices)
        suggested: dict[str, Any] = {}

        def listen(group: str) -> None:
            for key, value in options.load(group, choices[group]).suggests.items():
                suggested.setdefault(key, value)

        for group in GROUPS:
            if group in self.choices:
                listen(group)
        for group in GROUPS:
            if group not in choices and (name := suggested.get(group, options.defaults[group])):
                choices[group] = name
                listen(group)
        keys = {key: value for key, value in suggested.items() if key not in GROUPS}
        keys = _interpolated({**keys, **self.keys}, choices, options)
        return Cell(choices, keys, self.axes, self.overrides)

    def command(self, config: dict[str, Any], folders: Sequence[str]) -> str:
        """The command for this run alone. A study would bring its other cases, so none is named."""
        words = [f"--config-dir={folder}" for folder in folders]
        words += [f"{group}={self.choices[group]}" for group in GROUPS if group in self.choices]
        for key, value in self.keys.items():
            group, _, name = key.partition(".")
            # In a sweep, a key may be meant for another option.
            if key in ("conventions", "seed") or (
                group in GROUPS and name.partition(".")[0] in config[group]
            ):
                words.append(f"~{key}" if value == DELETE else f"{key}={written(value)}")
        return shlex.join(["srlab", *words])

    def within(self, group: str) -> dict[str, Any]:
        """The keys set in a group, without its prefix."""
        prefix = f"{group}."
        return {k.removeprefix(prefix): v for k, v in self.keys.items() if k.startswith(prefix)}

    def without(self, prefix: str) -> dict[str, Any]:
        """The keys that do not start so."""
        return {key: value for key, value in self.keys.items() if not key.startswith(prefix)}


def overlay(base: dict[str, Any], keys: dict[str, Any]) -> dict[str, Any]:
    """`base` with keys set. After a first dot comes one name, as in leave.BRK.B."""
    values = dict(base)
    for key, value in keys.items():
        name, _, entry = key.partition(".")
        place = values
        if entry:
            old = values.get(name)
            place = values[name] = dict(old) if isinstance(old, dict) else {}
        if value == DELETE:
            place.pop(entry or name, None)
        else:
            place[entry or name] = value
    return values


def _interpolated(
    keys: dict[str, Any], choices: dict[str, str], options: Options
) -> dict[str, Any]:
    """Resolve ${...} in option files and in overrides, but never in a path or a name."""
    own = {
        f"{group}.{key}": value
        for group, name in choices.items()
        for key, value in options.load(group, name).keys.items()
        if isinstance(value, str) and "${" in value
    }
    asked = own | {
        key: value
        for key, value in keys.items()
        if isinstance(value, str)
        and "${" in value
        and key not in TEXT_KEYS
        and not key.startswith(_NAME_LISTS)
    }
    asked = {key: value for key, value in asked.items() if keys.get(key, value) == value}
    if not asked:
        return keys

    from omegaconf import OmegaConf, errors  # slow to import

    cell = Cell(choices, keys)
    tree = {g: overlay(options.load(g, name).keys, cell.within(g)) for g, name in choices.items()}
    texts = {f"{g}.{key}": str(value) for g in tree for key, value in tree[g].items()}
    texts |= {key: str(value) for key, value in asked.items()}
    links = {key: text.count("${") for key, text in texts.items() if "${" in text}
    for key in links:
        check_brackets(key, texts[key])
    if math.prod(links.values()) > MAX_EXPANSIONS:
        raise ConfigError(
            f"{', '.join(links)}: their ${{...}} could multiply past the limit of "
            f"{MAX_EXPANSIONS:,}. Write some of the values out."
        )
    try:
        config = OmegaConf.create({**tree, "seed": keys.get("seed", options.root["seed"])})
        resolved = OmegaConf.to_container(
            OmegaConf.create({"values": list(asked.values())}, parent=config), resolve=True
        )
    except (errors.OmegaConfBaseException, RecursionError) as error:
        raise ConfigError(f"{', '.join(asked)}: {str(error).splitlines()[0]}.") from None
    assert isinstance(resolved, dict)
    return {**keys, **dict(zip(asked, resolved["values"], strict=True))}
