"""dataset.yaml: the settings by which a folder's files are read."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from lab.config.bounds import Whole
from lab.config.typed import AsWritten, build, field_types, plain
from lab.config.yaml_files import read_yaml
from lab.data import units
from lab.data.faults import CHECKS
from lab.data.reading.clocks import is_zone
from lab.data.reading.dates import ORDERS
from lab.data.reading.spelling import Spelling
from lab.data.schema import RETURN_TABLES, TABLES
from lab.errors import ConfigError, DataError, nearest

FILE = "dataset.yaml"
MONEY = {"units": 0, "thousands": 3, "millions": 6, "billions": 9}  # powers of ten


@dataclass(frozen=True, kw_only=True)
class _Anywhere:
    """The keys that can stand at the top of the file or under one table."""

    dates: Literal[tuple(ORDERS)] | None = None  # type: ignore[valid-type]
    decimal: Literal["point", "comma"] | None = None
    returns: Literal["simple", "log"] | None = None
    money: Literal[tuple(MONEY)] | None = None  # type: ignore[valid-type]
    percent: bool | None = None
    missing: AsWritten = None
    encoding: str | None = None
    timezone: str | None = None
    year_start: int | None = None
    source: AsWritten = None


@dataclass(frozen=True, kw_only=True)
class _Table(_Anywhere):
    sheet: AsWritten = None


@dataclass(frozen=True, kw_only=True)
class _File(_Anywhere):
    name: AsWritten = None
    description: AsWritten = None
    currency: str | None = None
    simulated: bool | None = None
    series: dict[str, str] | None = None
    units: dict[str, AsWritten] | None = None
    breaks: dict[str, AsWritten] | None = None
    lags: dict[str, Whole] | None = None
    provider_lags: dict[str, Whole] | None = None
    confirm: dict[str, list[str]] | None = None
    tables: dict[str, _Table] | None = None


_ANYWHERE = tuple(field_types(_Anywhere))


def keys_for(table: str) -> list[str]:
    """The settings that mean something for a table."""
    unused = [] if table in (*RETURN_TABLES, "market") else ["returns", "percent"]
    unused += [] if TABLES[table].money else ["money"]
    return [key for key in (*_ANYWHERE, "sheet") if key not in unused]


@dataclass(frozen=True, slots=True)
class Units:
    """How one table's numbers differ from simple decimal returns and the dataset's money."""

    log: bool = False
    percent: bool = False
    money_shift: int = 0
    money: str | None = None  # the unit that the file is read in


@dataclass(frozen=True, slots=True)
class Settings:
    entries: dict[str, Any] = field(default_factory=dict)

    @property
    def money(self) -> str:
        return self.entries.get("money", "millions")

    def of(self, table: str) -> dict[str, Any]:
        shared = {key: self.entries[key] for key in _ANYWHERE if key in self.entries}
        return shared | self.entries.get("tables", {}).get(table, {})

    def spelling(self, table: str) -> Spelling:
        said = self.of(table)
        missing = said.get("missing", [])
        marks = tuple(map(str, missing if isinstance(missing, list) else [missing]))
        sheet = str(said["sheet"]) if "sheet" in said else None
        keys = "dates", "decimal", "encoding", "timezone", "year_start"
        given = {key: said[key] for key in keys if key in said}
        return Spelling(missing=marks, sheet=sheet, table=table, **given)

    def units(self, table: str) -> Units:
        said = self.of(table)
        money = said.get("money", self.money)
        shift = MONEY[money] - MONEY[self.money]
        return Units(said.get("returns") == "log", said.get("percent", False), shift, money)


def read_settings(folder: Path) -> Settings:
    path = folder / FILE
    if not path.is_file():
        if (folder / "dataset.yml").is_file():
            raise DataError(f"{folder / 'dataset.yml'} would be ignored.\nRename it to {FILE}.")
        return Settings()
    try:
        content = read_yaml(path)
    except ConfigError as error:
        raise DataError(str(error)) from None
    return checked_settings(content, path)


def checked_settings(content: dict[str, Any], path: Path) -> Settings:
    try:
        entries = _keys_set(plain(build(_File, content, "", document=True)), content)
        for name, said in entries.get("tables", {}).items():
            entries["tables"][name] = _keys_set(said, content["tables"].get(name, said))
        _check(entries)
    except ConfigError as error:
        raise DataError(f"{path}: {error}") from None
    return Settings(entries)


def _keys_set(values: dict[str, Any], order: Collection[str]) -> dict[str, Any]:
    """The keys that the file sets, in its order, since an import writes them back."""
    return {key: values[key] for key in order if values[key] is not None}


def _check(entries: dict[str, Any]) -> None:
    units.from_settings(entries)
    tables = entries.get("tables", {})
    _among("tables.", tables, TABLES)
    for name, said in tables.items():
        _among(f"tables.{name}.", said, keys_for(name))
    _among("confirm.", entries.get("confirm", {}), TABLES)
    for name, checks in entries.get("confirm", {}).items():
        _among(f"confirm.{name}: ", checks, [check for check in CHECKS if name in CHECKS[check]])
    for prefix, said in {"": entries, **{f"tables.{n}.": s for n, s in tables.items()}}.items():
        check_spelling(said, lambda key, prefix=prefix: prefix + key)  # type: ignore[misc]
    if re.fullmatch(r"[\d.]+|True|False", code := entries.get("currency", "")):
        raise ConfigError(f"currency is {code}. Write a code such as EUR.")


def check_spelling(said: Mapping[str, Any], shown: Callable[[str], str]) -> None:
    """Refuse a setting's value. `shown` gives the name under which the user wrote it."""
    for key, valid, cure in (
        ("encoding", _is_encoding, "Write a name such as cp1250."),
        ("timezone", is_zone, "Write a name such as Europe/Dublin."),
        ("year_start", range(1, 13).__contains__, "Write the month's number, as 4 for April."),
    ):
        if (value := said.get(key)) is not None and not valid(value):
            raise ConfigError(f"{shown(key)} is {value!r}. {cure}")


def _among(prefix: str, keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise ConfigError(f"{prefix}{key} is not a setting here. {nearest(key, known)}")


def _is_encoding(name: str) -> bool:
    try:
        "".encode(name)
    except LookupError:
        return False
    return True
