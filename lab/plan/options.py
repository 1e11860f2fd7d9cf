"""The YAML files of the config groups: the built-in ones, and those of `--config-dir`."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lab.config.limits import MAX_DEPTH
from lab.config.yaml_files import read_yaml
from lab.errors import ConfigError, nearest

# In the order in which their suggestions count.
GROUPS = ("data", "measure", "estimator", "sample", "period", "test", "target", "horizon")

_LAB = Path(__file__).parent.parent
_HOME = _LAB / "_bundled" if (_LAB / "_bundled").is_dir() else _LAB.parent
CONF = _HOME / "conf"
STUDIES = _HOME / "experiments"


@dataclass(frozen=True)
class Option:
    file: Path
    keys: dict[str, Any]
    suggests: dict[str, Any]
    kind: type | None = None  # a class that lab.run was given, in place of a file
    users_keys: frozenset[str] = frozenset()  # set by a file that is not built in

    @property
    def builtin(self) -> bool:
        return self.file.is_relative_to(CONF)


class Options:
    def __init__(
        self, folders: Sequence[Path] = (), classes: Mapping[str, type] | None = None
    ) -> None:
        for folder in folders:
            if not folder.is_dir():
                raise ConfigError(f"--config-dir {folder} is not a folder. Check the path.")
        self.folders = [folder.resolve() for folder in folders]
        self.notes: dict[tuple[str, str], str] = {}  # for the user, by group and name
        self._hidden: dict[tuple[str, str], Path] = {}  # built-ins whose name a user has taken
        self._files = {group: self._find(group) for group in (*GROUPS, "experiment")}
        self._loaded: dict[Path, Option] = {}
        for place, kind in (classes or {}).items():
            self._add(place, kind)
        self.root = read_yaml(CONF / "config.yaml")
        self.defaults: dict[str, str | None] = {}
        for entry in self.root.pop("defaults")[:-1]:
            self.defaults.update(entry)

    def _add(self, place: str, kind: type) -> None:
        group, _, name = str(place).partition("/")
        file = Path(f'options["{place}"]')
        if group not in GROUPS or not re.fullmatch(r"[\w.-]+", name):
            raise ConfigError(f'{file}: write a group and a name, as in "measure/mine".')
        if not isinstance(kind, type):
            raise ConfigError(f"{file} must be a class, not an object made from one.")
        if (first := self._files[group].get(name)) is not None:
            if not first.is_relative_to(CONF):
                raise ConfigError(f"{file} has the name of {first}. Rename yours.")
            self._hidden[group, name] = first
        self._files[group][name] = file
        target = {"_target_": f"{kind.__module__}.{kind.__qualname__}"}
        self._loaded[file] = Option(file, target, {}, kind)

    def names(self, group: str) -> list[str]:
        """The group's options in natural order: 2m before 10m, months before quarters."""

        def natural(name: str) -> tuple[str, list[int]]:
            return re.sub(r"\d+", "", name), [int(digits) for digits in re.findall(r"\d+", name)]

        return sorted(self._files[group], key=natural)

    def file(self, group: str, name: str) -> Path:
        if name not in self._files[group]:
            raise ConfigError(
                f"{group}={name}: there is no such {group}. {self._cure(group, name)}"
            )
        file = self._files[group][name]
        if (group, name) in self._hidden:
            self.notes[group, name] = (
                f"{group}={name} is your {file}, not the built-in of that name. "
                "Rename yours to have both."
            )
        return file

    def prefer_builtin(self, names: Collection[str], study: str) -> None:
        """A built-in study describes the built-in options that it names, so it gets those."""
        for group, name in [key for key in self._hidden if key[0] in GROUPS and key[1] in names]:
            self.notes[group, name] = (
                f"experiment={study} uses the built-in {group}={name}, not your "
                f"{self._files[group][name]}. To run yours in it, add {group}={name}."
            )
            self._files[group][name] = self._hidden.pop((group, name))

    def _cure(self, group: str, name: str) -> str:
        for folder in self.folders:
            for file in (*folder.glob("*.y*ml"), *folder.glob("*/*.y*ml")):
                elsewhere = file.parent.name in GROUPS and file.parent.name != group
                if file.stem == name and not elsewhere:
                    return f"Move {file} to {folder / group / name}.yaml."
        hint = nearest(name, self._files[group])
        if group == "data" and name:
            return f"{hint} For a folder, write data.path={name}."
        if group == "period" and name[:4].isdigit():
            return "For dates, write period.start=2008 period.end=2010-06."
        if group == "horizon" and name.isdigit():
            return f"Add the unit, as in horizon={name}m for months."
        size = re.fullmatch(r"([1-9]\d*)([dmqy])", name.lower())
        if group == "horizon" and size and size[0] not in self._files[group]:
            return f"Write horizon=1{size[2]} horizon.steps={size[1]}."
        return hint

    def summary(self, group: str, name: str) -> str:
        """The comment that opens the option's file."""
        first = self.file(group, name).read_text(encoding="utf-8-sig").partition("\n")[0]
        return first.lstrip("# ").strip() if first.startswith("#") and "@" not in first else ""

    def load(self, group: str, name: str) -> Option:
        """An option, merged over those that its `defaults` list names.

        Hydra's own compose gives the same, at 0.1 s an option and with global state.
        """
        return self._load(group, self.file(group, name), ())

    def _load(self, group: str, file: Path, within: tuple[Path, ...]) -> Option:
        if file not in self._loaded:
            self.check_chain(file, within)
            own = read_yaml(file)
            own["suggests"] = _suggestions(file, own.get("suggests") or {})
            order = own.pop("defaults", None) or []
            if not isinstance(order, list) or not all(isinstance(base, str) for base in order):
                raise ConfigError(
                    f"{file}: defaults may only list other {group} options. "
                    "To choose in another group, use suggests."
                )
            keys: dict[str, Any] = {}
            users = frozenset(() if file.is_relative_to(CONF) else own)
            for base in order if "_self_" in order else [*order, "_self_"]:
                if base == "_self_":
                    keys = merged(keys, own)
                else:
                    other = self._load(group, self.base(group, base, file), (*within, file))
                    keys = merged(keys, {**other.keys, "suggests": other.suggests})
                    users |= other.users_keys
            suggests = keys.pop("suggests", None) or {}
            self._loaded[file] = Option(file, keys, suggests, users_keys=users)
        return self._loaded[file]

    def base(self, group: str, entry: str, file: Path) -> Path:
        """The file that an entry of a defaults list names.

        A built-in builds on built-ins, and so does a user's option that names itself. A file in a
        subfolder, as `base/NAME`, can be built on but not run.
        """
        name, places = entry.removesuffix(".yaml"), self._places(group)
        builtin = file.is_relative_to(places[0])
        if (group, name) in self._hidden and (name == file.stem or builtin):
            return self._hidden[group, name]
        if "/" in name or file.parent not in places:
            for place in (file.parent, *(places[:1] if builtin else reversed(places))):
                if (found := place / f"{name}.yaml") != file and os.path.isfile(found):
                    return found
        try:
            return self.file(group, name)
        except ConfigError as error:
            raise ConfigError(f"{file}, in its defaults: {error}") from None

    @staticmethod
    def check_chain(file: Path, within: tuple[Path, ...]) -> None:
        """Refuse to build on a file that is among those that build on it."""
        if file.resolve() in map(Path.resolve, within):
            raise ConfigError(f"{file}: its defaults list leads back to itself.")
        if len(within) > MAX_DEPTH:
            raise ConfigError(
                f"{within[0]}: its defaults lead past the limit of {MAX_DEPTH} files."
            )

    def _places(self, group: str) -> list[Path]:
        names = ["experiment", "experiments"] if group == "experiment" else [group]
        builtin = STUDIES if group == "experiment" else CONF / group
        return [builtin, *(folder / name for folder in self.folders for name in names)]

    def _find(self, group: str) -> dict[str, Path]:
        places = self._places(group)
        files: dict[str, Path] = {}
        for file in (file for place in places for file in sorted(place.glob("*.yaml"))):
            first = files.setdefault(file.stem, file)
            if first == file:
                continue
            if first.parent != places[0]:
                raise ConfigError(
                    f"{file} has the name of {first}, and one would hide the other. Rename yours."
                )
            self._hidden[group, file.stem], files[file.stem] = first, file
        return files


def _suggestions(file: Path, suggests: Any) -> dict[str, Any]:
    form = "Write lines such as `test: none` and `test.target_lags: 3`."
    if not isinstance(suggests, dict):
        raise ConfigError(f"{file}: suggests must hold keys and their values. {form}")
    for key, value in suggests.items():
        if (group := str(key).partition(".")[0]) not in (*GROUPS, "seed"):
            raise ConfigError(
                f"{file}: suggests {key}, which is in no group. {nearest(group, GROUPS)}"
            )
        if key in GROUPS and not isinstance(value, str):
            raise ConfigError(f"{file}: under suggests, {key} takes the name of an option. {form}")
    return suggests


def merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge, and any other value is replaced."""
    nested = {
        key: merged(base[key], value)
        for key, value in over.items()
        if isinstance(value, dict) and isinstance(base.get(key), dict)
    }
    return {**base, **over, **nested}
