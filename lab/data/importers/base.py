"""What an importer is given, and what it gives back."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from lab.data import headers
from lab.data.importers import KINDS
from lab.data.reading.columns import Columns, load, text_columns
from lab.data.reading.files import open_source
from lab.data.reading.source import CellSource, IsHeader, fold
from lab.data.reading.spelling import Spelling
from lab.data.schema import series_name
from lab.data.units import About
from lab.errors import DataError, some


def no_securities() -> pd.DataFrame:
    return pd.DataFrame(columns=["permno", "permco", "firm"], dtype=object)


@dataclass(frozen=True, slots=True)
class ImportRequest:
    file: Path
    folder: Path  # the dataset, which may not exist yet
    spelling: Spelling = field(default_factory=Spelling)
    securities: pd.DataFrame = field(default_factory=no_securities)  # the dataset's; see `links`
    log: bool | None = None  # None: the user did not say
    percent: bool = False
    money: str | None = None
    market: str | None = None
    firm: str | None = None
    desk: str | None = None
    link: Path | None = None
    delisting_return: float = -0.3  # Shumway (1997), as in the CATFIN paper
    skip: Sequence[str] = ()
    all_firms: bool = False
    priced: str | None = None  # at the start or the end of the month that a row's date begins
    assisted: bool = False
    series: str | None = None
    region: str | None = None

    @property
    def stem(self) -> str:
        return self.file.name.removesuffix(".gz").rsplit(".", 1)[0]

    def open(self, is_header: IsHeader) -> CellSource:
        return open_source(self.file, self.spelling, is_header)

    def series_names(self, names: list[str], ours: Mapping[str, str] = {}) -> dict[str, str]:
        """The name under which each of the file's series is stored."""
        if self.series is not None and len(names) > 1:
            raise DataError(
                f"--series is for one series, and {self.file} has {some(names)}.\n"
                "Leave it out; `series:` in dataset.yaml gives a column a second name."
            )
        stored: dict[str, str] = {}
        for name in names:
            wanted = series_name("macro", self.series or ours.get(name, name))
            if fold(wanted) in ("", "date", "region"):
                raise DataError(f"{self.file}: no series can be called {wanted!r}.\nRename it.")
            kept = [own for own in names if own not in ours]
            stored[name] = name if wanted in (*stored.values(), *kept) else wanted
        return stored


@dataclass(frozen=True, slots=True)
class Imported:
    tables: dict[str, pd.DataFrame]  # in their canonical form
    notes: list[str] = field(default_factory=list)
    money: str | None = None  # None: the dataset's own unit
    # Series that the user did not ask for, as (table, column). The dataset's own take priority.
    extras: Collection[tuple[str, str]] = ()
    securities: pd.DataFrame | None = None  # see `links`
    lags: Mapping[str, int] = field(default_factory=dict)  # by macro series, where they are known
    about: Mapping[str, About] = field(default_factory=dict)  # likewise


def importer(kind: str) -> Callable[[ImportRequest], Imported]:
    return getattr(import_module(f"lab.data.importers.{KINDS[kind][0]}"), kind)


@dataclass(frozen=True, slots=True)
class Fields:
    """A provider's file, with its columns under our names."""

    columns: Columns
    found: Mapping[str, int]

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def require(self, name: str) -> None:
        headers.require(self.columns.source, self.found, [name])

    def text(self, name: str) -> np.ndarray:
        """In capitals, as for a code; empty if the file lacks the column."""
        return self.mapped(name, str.upper, "")

    def among(self, name: str, *codes: str) -> np.ndarray:
        """True throughout if the file lacks the column."""
        return self.mapped(name, lambda text: float(text.upper() in codes), 1.0) == 1

    def mapped(self, name: str, meaning: Callable[[str], object], absent: object) -> np.ndarray:
        """`meaning` of each cell, worked out once for each distinct one."""
        kind = float if isinstance(absent, float) else object
        if name not in self.found:
            return np.full(len(self.columns), absent, dtype=kind)
        coded = self.columns.keys[self.found[name]]
        return np.array([meaning(text) for text in coded.values], dtype=kind)[coded.codes]

    def number(self, name: str) -> np.ndarray:
        if name not in self.found:
            return np.full(len(self.columns), np.nan)
        return self.columns.number(self.found[name])

    def dates(self, name: str, *, required: bool = True) -> np.ndarray:
        if name not in self.found:
            return np.full(len(self.columns), "NaT", dtype="datetime64[ns]")
        days = self.columns.dates(self.found[name], required=required)
        return days.values.astype("datetime64[ns]")[days.codes]


def open_fields(
    request: ImportRequest, aliases: headers.Aliases, required: Sequence[str]
) -> tuple[CellSource, dict[str, int]]:
    """An American file, and where it has each column. A name maps to its other (folded) headers."""
    source = request.open(headers.has_columns(required[0], aliases=aliases))
    source.american = True
    found = headers.locate(source.header, aliases, aliases)
    headers.require(source, found, required)
    return source, found


def read_fields(
    request: ImportRequest,
    *,
    keys: headers.Aliases,
    numbers: headers.Aliases,
    required: Sequence[str],
    uneven_lines: set[int] | None = None,
    counts: bool = False,
) -> Fields:
    """Read those of the columns that the file has."""
    source, found = open_fields(request, {**keys, **numbers}, required)
    source.uneven_lines = uneven_lines
    texts, amounts = ([found[name] for name in names if name in found] for names in (keys, numbers))
    return Fields(load(source, texts, amounts, counts=counts), found)


def columns_of_numbers(source: CellSource, positions: Sequence[int]) -> tuple[list[int], list[str]]:
    """Those of these columns that have a name and are no remarks, and a note on any that are."""
    named = [position for position in positions if source.header[position]]
    words = text_columns(source, named) if named else []
    if len(words) == len(named):
        raise DataError(f"{source.path} has no column of numbers.\nDownload it again as CSV.")
    note = f"Left out {some([source.header[position] for position in words])}: words, not numbers."
    return [position for position in named if position not in words], [note] * bool(words)
