"""A table as rows of text, ready for the page or for LaTeX."""

import datetime
import itertools
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lab.report.blocks import Table
from lab.report.words import heading


@dataclass(frozen=True, slots=True)
class Grid:
    levels: list[list[str]]  # of the header, each with a label for every column
    full: list[list[str]]  # a cell may have a second line
    stubs: int  # how many leading columns label the rows
    numeric: list[bool]  # for each column
    foot: list[list[str]]

    @property
    def header(self) -> list[list[tuple[str, int]]]:
        return spans(self.levels)

    @property
    def body(self) -> list[list[str]]:
        """The rows, with an outer label blanked where it repeats the one above."""
        return [
            ["" if n < self.stubs and row[:n] == above[:n] else own for n, own in enumerate(row, 1)]
            for above, row in itertools.pairwise([[], *self.full])
        ]

    def reworded(self, change: Callable[[str], str]) -> "Grid":
        parts = (self.levels, self.full, self.foot)
        levels, full, foot = ([list(map(change, row)) for row in rows] for rows in parts)
        return replace(self, levels=levels, full=full, foot=foot)


def text(value: object, digits: int | None = None) -> str:
    """One cell. A missing value is blank."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):  # the most common, and far quicker to ask than numbers.Real
        return _number(value, digits).replace("-", "−")
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(value).replace("-", "−")
    if isinstance(value, numbers.Real):
        return _number(float(value), digits).replace("-", "−")
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    return str(value)


def p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else text(p_value, 3)


def formatted(frame: pd.DataFrame, formats: Mapping[str, Callable[[Any], str]]) -> pd.DataFrame:
    """A table's `shown`: each of these columns that it has, as text."""
    names = frame.columns.intersection(list(formats))
    return frame.assign(**{n: frame[n].map(formats[n], na_action="ignore") for n in names})


def stars(p_value: object, sign: str = "*") -> str:
    """One star each for a p-value below 10%, 5% and 1%."""
    if not isinstance(p_value, int | float):
        return ""
    return sign * sum(bool(p_value < level) for level in (0.1, 0.05, 0.01))


def _number(value: float, digits: int | None) -> str:
    if math.isnan(value):
        return ""
    size = abs(value)
    if digits is not None and size < 1e12:
        return f"{value:z,.{digits}f}"
    if size >= 1e12 or 0 < size < 1e-5:
        return f"{value:.2e}"
    if 0 < size < 0.01:
        return f"{value:.{1 - math.floor(math.log10(size))}f}"
    return f"{value:z,.{0 if size >= 1000 else 1 if size >= 100 else 3}f}"


def flat(frame: pd.DataFrame) -> tuple[list[list[str]], list[list[object]], int]:
    """The header's levels, the columns' cells, and how many of those columns were the index."""
    index = frame.index
    unlabelled = index.names == [None] and pd.api.types.is_integer_dtype(index)
    stubs = 0 if unlabelled else index.nlevels
    columns: list[list[object]] = [index.get_level_values(i).tolist() for i in range(stubs)]
    columns += [frame.iloc[:, i].tolist() for i in range(frame.shape[1])]
    depth = frame.columns.nlevels
    header = [
        [text(name) if level == depth - 1 else "" for name in index.names[:stubs]]
        + [text(label) for label in frame.columns.get_level_values(level)]
        for level in range(depth)
    ]
    return header, columns, stubs


def grid(table: Table, limit: int | None = None) -> Grid:
    """The table's first `limit` rows."""
    frame = table.frame if table.shown is None else table.shown
    header, columns, stubs = flat(frame.iloc[:limit])
    texts = [_column(*own, table.digits) for own in zip(header[-1], columns, strict=True)]
    header = header if table.verbatim else [list(map(heading, level)) for level in header]
    rows = [list(row) for row in zip(*texts, strict=True)]
    numeric = [
        i >= stubs and all(cell.lstrip("+−(<$€£")[:1].isdigit() for cell in cells if cell)
        for i, cells in enumerate(texts)
    ]
    end = len(rows) - table.foot
    return Grid(header, rows[:end], stubs, numeric, rows[end:])


def _column(name: str, cells: list[object], digits: int | None) -> list[str]:
    if name.startswith("n_"):
        digits = None
    elif digits is None and "p" in name.split():
        digits = 3
    # A gap turns a column of counts into floats.
    floats = [cell for cell in cells if isinstance(cell, float) and not math.isnan(cell)]
    if digits is None and all(cell.is_integer() and abs(cell) < 1e12 for cell in floats):
        digits = 0
    return [text(cell, digits) for cell in cells]


def spans(header: list[list[str]]) -> list[list[tuple[str, int]]]:
    """Each level's labels with their widths. Equal neighbours merge, except on the last level."""
    upper = [
        [
            (path[-1], len(list(same)))
            for path, same in itertools.groupby(zip(*header[:depth], strict=True))
        ]
        for depth in range(1, len(header))
    ]
    return [*upper, [(label, 1) for label in header[-1]]]
