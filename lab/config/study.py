"""A `study:` block, checked and typed. Light to import, so that a plan can check it first."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from lab.config.bounds import Count, Lags
from lab.config.typed import AsWritten, build
from lab.errors import ConfigError, nearest

SUMMARIES = ("count", "mean", "median", "std", "min", "max", "sum", "skew", "kurtosis")
QUANTILE = re.compile(r"q(\d\d(?:\.\d+)?)")
_FORMULA = re.compile(r"\$[^$]+\$")

# Axes of a monitor's sweep: what a run is for, and the case that a what-if varies.
PART, BASE = "part", "what_if_of"
READING, RECORD = "reading", "record"
MODEL = "the model"  # the case of an outlook that names its own measure
SCENARIO = "test.scenario"


@dataclass(frozen=True, slots=True)
class Top:
    n: Count
    by: str
    within: tuple[str, ...] = ("date",)


@dataclass(frozen=True, slots=True)
class Published:
    source: str
    data: str
    columns: tuple[str, ...]
    rows: tuple[AsWritten, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    """Which rows of which table."""

    title: str
    note: str = ""
    replace_notes: bool = False  # `note` stands in place of srlab's own notes
    maths: bool = False  # $...$ in its title, note and labels is LaTeX
    source: str = field(default="results", metadata={"key": "from"})
    join: str | None = None
    where: dict[str, AsWritten] = field(default_factory=dict)
    at: tuple[str, ...] = ()
    periods: dict[str, AsWritten] = field(default_factory=dict)
    top: Top | None = None
    labels: dict[str, AsWritten] = field(default_factory=dict)

    @property
    def texts(self) -> list[str]:
        """What the author wrote for the reader."""
        nested = (
            own.values() if isinstance(own, Mapping) else [own] for own in self.labels.values()
        )
        return [self.title, self.note, *(str(text) for own in nested for text in own)]

    @property
    def formulas(self) -> tuple[str, ...]:
        found = (one for text in self.texts for one in _FORMULA.findall(text))
        return tuple(dict.fromkeys(found)) if self.maths else ()


@dataclass(frozen=True, slots=True, kw_only=True)
class TableSpec(Selection):
    values: tuple[str, ...]
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    summary: tuple[str, ...] = ()
    kruskal: str | None = None
    stars: str | None = None
    brackets: str | None = None
    layout: Literal["plain", "journal"] = "plain"
    digits: Lags | dict[str, Lags] | None = None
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
    band: tuple[str, ...] = ()  # the columns of its lower and upper end


@dataclass(frozen=True, slots=True)
class Monitor:
    """The runs that each case gets. Of an override's values, the first that can be fed is used."""

    reading: str = "none"  # the test that only computes a measure
    record: tuple[str, ...] = ()  # the overrides of the track record
    crisis_record: tuple[str, ...] = ()  # the same, for the cases that warn `of_crises`
    of_crises: tuple[str, ...] = ()
    # One that names its own measure is run once, and not for each case.
    outlooks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    what_ifs: tuple[str, ...] = ()  # keys that add a case beside each one that has them


@dataclass(frozen=True, slots=True)
class Study:
    question: str = ""
    needs: str = ""
    compare: AsWritten = False
    takes_entrants: bool = False  # measure= adds a case, and does not replace those of the study
    baseline: str = ""  # the case of which all others are checks
    monitor: Monitor | None = None
    paper: str = ""
    note: str = ""
    tables: dict[str, TableSpec] = field(default_factory=dict)
    figures: dict[str, FigureSpec] = field(default_factory=dict)


def read_study(block: Mapping[str, Any]) -> Study:
    """Raises a ConfigError that names the key at fault."""
    study = build(Study, dict(block), "study.", document=True)
    if study.monitor and {READING, RECORD} & set(study.monitor.outlooks):
        raise ConfigError(f"study.monitor.outlooks: {READING} and {RECORD} are taken. Rename it.")
    for key in study.monitor.what_ifs if study.monitor else ():
        if not re.fullmatch(r"measure\.\w+", key):
            raise ConfigError(f"study.monitor.what_ifs has {key}. List keys such as measure.k.")
    for key, entries in (("tables", study.tables), ("figures", study.figures)):
        for name, spec in entries.items():
            place = f"study.{key}.{name}"
            if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
                raise ConfigError(
                    f"{place}: this names a file, so use letters, digits, _ and - only."
                )
            _check_selection(spec, place)
            if isinstance(spec, TableSpec):
                _check_table(spec, place)
            elif spec.band and (len(spec.band) != 2 or len(spec.y) > 1):
                raise ConfigError(
                    f"{place}.band needs one y, and two columns: [coef_lower, coef_upper], say."
                )
    return study


def _check_selection(spec: Selection, place: str) -> None:
    for key in ("values", "y"):
        if getattr(spec, key, None) == ():
            raise ConfigError(f"{place} needs the key {key}.")
    for text in spec.texts if spec.maths else ():
        broken = (
            one.count("{") != one.count("}") or re.search(r"(?<!\\)[%&#]", one)
            for one in _FORMULA.findall(text)
        )
        if text.count("$") % 2 or any(broken):
            raise ConfigError(
                f"{place}: LaTeX cannot set the maths in {text!r}. Close each $ and {{, and "
                "inside a formula write \\%, \\& and \\#."
            )
    for key, name in (("from", spec.source), ("join", spec.join)):
        if name is not None and not re.fullmatch(r"results|(run|measure)/[\w-]+", name):
            raise ConfigError(f"{place}.{key} is {name}. Write results, run/NAME or measure/NAME.")
    _dates((date for date in spec.at if date != "last"), f"{place}.at")
    for label, span in spec.periods.items():
        if not isinstance(span, list) or len(span) != 2:
            raise ConfigError(f"{place}.periods.{label} must be [first day, last day].")
        _dates(filter(None, span), f"{place}.periods.{label}")
    for column, rule in spec.where.items():
        for key in rule if isinstance(rule, Mapping) else ():
            if key not in ("min", "max", "not"):
                raise ConfigError(f"{place}.where.{column} has no key {key}. Use min, max or not.")


def _dates(dates: Iterable[object], place: str) -> None:
    for date in dates:
        try:
            datetime.date.fromisoformat(str(date))
        except ValueError:
            raise ConfigError(f"{place}: {date} is not a date. Write it as 2008-09-30.") from None


def _check_table(spec: TableSpec, place: str) -> None:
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
    if spec.published:
        _check_published(spec, spec.published, f"{place}.published")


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
