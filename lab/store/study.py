"""A `study:` block, checked and typed. Light to import, so that a plan can check it first."""

import dataclasses
import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lab.errors import ConfigError, nearest

SUMMARIES = ("count", "mean", "median", "std", "min", "max", "sum", "skew", "kurtosis")
QUANTILE = re.compile(r"q(\d\d(?:\.\d+)?)")


@dataclass(frozen=True, slots=True)
class Top:
    n: int
    by: str
    within: tuple[str, ...] = ("date",)


@dataclass(frozen=True, slots=True)
class Published:
    source: str
    data: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    """Which rows of which table."""

    title: str
    note: str = ""
    source: str = "results"
    join: str | None = None
    where: dict[str, Any] = field(default_factory=dict)
    at: tuple[str, ...] = ()
    periods: dict[str, Any] = field(default_factory=dict)
    top: Top | None = None
    labels: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class TableSpec(Selection):
    values: tuple[str, ...]
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()
    kruskal: str | None = None
    stars: str | None = None
    brackets: str | None = None
    digits: int | dict[str, int] | None = None
    published: Published | None = None

    @property
    def keys(self) -> list[str]:
        """The columns of the source that say which cell a row belongs to."""
        return [name for name in self.rows + self.columns if name not in ("variable", "statistic")]

    @property
    def variables(self) -> list[str]:
        """The columns of the source whose contents fill the cells."""
        return list(dict.fromkeys(filter(None, (*self.values, self.brackets, self.stars))))


@dataclass(frozen=True, slots=True, kw_only=True)
class FigureSpec(Selection):
    x: str
    y: tuple[str, ...]
    lines: tuple[str, ...] = ()
    panels: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Study:
    question: str = ""
    needs: str = ""
    compare: bool = False
    paper: str = ""
    note: str = ""
    tables: dict[str, TableSpec] = field(default_factory=dict)
    figures: dict[str, FigureSpec] = field(default_factory=dict)


def read_study(block: Mapping[str, Any]) -> Study:
    """Raises a ConfigError that names the key at fault."""
    given = _fields(Study, block, "study")
    for key, read in (("tables", _table), ("figures", _figure)):
        entries = given.get(key, {})
        for name in entries:
            if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
                raise ConfigError(
                    f"study.{key}.{name}: this names a file, so use letters, digits, _ and - only."
                )
        given[key] = {name: read(entry, f"study.{key}.{name}") for name, entry in entries.items()}
    return Study(**given)


def _fields(kind: type, block: object, place: str) -> dict[str, Any]:
    """The arguments of a dataclass. One name stands for a list of one."""
    if not isinstance(block, Mapping):
        raise ConfigError(f"{place} must be a mapping of keys to values, got {block!r}.")
    fields = {f.name: f for f in dataclasses.fields(kind)}
    if issubclass(kind, Selection):
        fields["from"] = fields.pop("source")
    given = {}
    for key, value in block.items():
        if key not in fields:
            raise ConfigError(f"{place} has no key {key}. {nearest(str(key), fields)}")
        if value is not None:
            given[fields[key].name] = _typed(value, fields[key].type, f"{place}.{key}")
    for key, spec in fields.items():
        required = spec.default is spec.default_factory is dataclasses.MISSING
        if required and given.get(spec.name) in (None, ()):
            raise ConfigError(f"{place} needs the key {key}.")
    return given


def _typed(value: Any, kind: Any, place: str) -> Any:
    if kind == tuple[str, ...]:
        return tuple(map(str, value if isinstance(value, list | tuple) else [value]))
    if getattr(kind, "__origin__", None) is dict:
        if not isinstance(value, Mapping):
            raise ConfigError(f"{place} must be a mapping of keys to values, got {value!r}.")
        return {str(key): item for key, item in value.items()}
    if kind in (str, str | None):
        if isinstance(value, list | Mapping):
            raise ConfigError(f"{place} takes one piece of text, got {value!r}.")
        return str(value)
    return value


def _selection(kind: type, block: object, place: str) -> dict[str, Any]:
    given = _fields(kind, block, place)
    for key, name in (("from", given.get("source")), ("join", given.get("join"))):
        if name is not None and not re.fullmatch(r"results|(run|measure)/[\w-]+", name):
            raise ConfigError(f"{place}.{key} is {name}. Write results, run/NAME or measure/NAME.")
    if "top" in given:
        top = given["top"] = Top(**_fields(Top, given["top"], f"{place}.top"))
        if not isinstance(top.n, int) or top.n < 1:
            raise ConfigError(f"{place}.top.n must be a whole number from 1, got {top.n!r}.")
    _dates((date for date in given.get("at", ()) if date != "last"), f"{place}.at")
    for label, span in given.get("periods", {}).items():
        if not isinstance(span, list) or len(span) != 2:
            raise ConfigError(f"{place}.periods.{label} must be [first day, last day].")
        _dates(filter(None, span), f"{place}.periods.{label}")
    for column, rule in given.get("where", {}).items():
        for key in rule if isinstance(rule, Mapping) else ():
            if key not in ("min", "max", "not"):
                raise ConfigError(f"{place}.where.{column} has no key {key}. Use min, max or not.")
    return given


def _dates(dates: Iterable[object], place: str) -> None:
    for date in dates:
        try:
            datetime.date.fromisoformat(str(date))
        except ValueError:
            raise ConfigError(f"{place}: {date} is not a date. Write it as 2008-09-30.") from None


def _figure(block: object, place: str) -> FigureSpec:
    return FigureSpec(**_selection(FigureSpec, block, place))


def _table(block: object, place: str) -> TableSpec:
    given = _selection(TableSpec, block, place)
    if "published" in given:
        given["published"] = Published(
            **_fields(Published, given["published"], f"{place}.published")
        )
    spec = TableSpec(**given)
    for name in spec.summary:
        if name not in SUMMARIES and not QUANTILE.fullmatch(name):
            raise ConfigError(
                f"{place}.summary has no {name}. Use {', '.join(SUMMARIES)} or q01 to q99."
            )
    if len(set(spec.rows + spec.columns)) < len(spec.rows + spec.columns):
        raise ConfigError(f"{place}: name each column once among rows and columns.")
    if both := set(spec.keys) & set(spec.variables):
        raise ConfigError(f"{place}: {min(both)} cannot both label the cells and fill them.")
    if "statistic" in spec.rows + spec.columns and not spec.summary:
        raise ConfigError(f"{place}: statistic is a row or a column only where there is a summary.")
    if spec.kruskal and not (spec.summary and spec.kruskal in spec.keys):
        raise ConfigError(f"{place}.kruskal needs a summary, and names one of rows or columns.")
    if spec.summary and (spec.stars or spec.brackets):
        raise ConfigError(f"{place}: stars and brackets do not go with a summary.")
    digits = spec.digits.values() if isinstance(spec.digits, Mapping) else [spec.digits or 0]
    if not all(isinstance(count, int) and count >= 0 for count in digits):
        raise ConfigError(f"{place}.digits takes whole numbers from 0, got {spec.digits!r}.")
    if spec.published:
        _check_published(spec, spec.published, f"{place}.published")
    return spec


def _check_published(spec: TableSpec, published: Published, place: str) -> None:
    keys = [*spec.keys, *(["statistic"] if spec.summary else [])]
    for name in published.columns:
        if name not in (known := keys + spec.variables):
            raise ConfigError(f"{place}.columns: the table has no {name}. {nearest(name, known)}")
    if lacking := [name for name in keys if name not in published.columns]:
        raise ConfigError(f"{place}.columns must include {', '.join(lacking)}, to place each row.")
    seen = set()
    for number, row in enumerate(published.rows, 1):
        if not isinstance(row, list | tuple) or len(row) != len(published.columns):
            raise ConfigError(
                f"{place}.rows, row {number}: give one entry for each of "
                f"{', '.join(published.columns)}, with null for a gap."
            )
        cell = tuple(str(row[published.columns.index(name)]) for name in keys)
        if cell in seen:
            raise ConfigError(f"{place}.rows, row {number}: {', '.join(cell)} is there twice.")
        seen.add(cell)
