"""Excel workbooks, and any other rows already in memory."""

import datetime as dt
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from lab.data import limits
from lab.data.reading.dates import looks_like_date
from lab.data.reading.source import (
    FOOTNOTE,
    HEAD_ROWS,
    LEGEND,
    Batch,
    IsHeader,
    Source,
    clean,
    find_header,
)
from lab.data.reading.spelling import Spelling
from lab.errors import DataError, nearest

Rows = list[tuple[int, list[Any]]]  # each with its number in the file


class _Percent(float):
    """A decimal that the sheet shows with a percent sign."""


def as_text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, dt.datetime) and cell.time() != dt.time():
        return cell.isoformat(" ", "seconds")
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return clean(str(cell))


class GridSource(Source):
    def __init__(
        self, path: Path, spelling: Spelling, rows: Rows, is_header: IsHeader, unit: str = "line"
    ) -> None:
        self.path, self.spelling, self._unit = path, spelling, unit
        rows = [(number, cells) for number, cells in rows if any(map(as_text, cells))]
        if not rows:
            raise DataError(f"{path} is empty.\nSave or download it again.")
        # A table need not begin in the sheet's first column.
        if margin := min(next(i for i, c in enumerate(cells) if as_text(c)) for _, cells in rows):
            rows = [(number, cells[margin:]) for number, cells in rows]
        for row in range(max(len(rows) - HEAD_ROWS, 1), len(rows)):
            if LEGEND.match(",".join(map(as_text, rows[row][1]))):
                rows = rows[:row]
                break
        while len(rows) > 1 and FOOTNOTE.match(as_text(rows[-1][1][0])):
            rows.pop()
        _, head = find_header((list(map(as_text, cells)) for _, cells in rows), is_header)
        self._all = rows
        self.set_header(len(head) - 1)

    def head(self) -> list[list[str]]:
        return [list(map(as_text, cells)) for _, cells in self._all[:HEAD_ROWS]]

    def set_header(self, row: int) -> None:
        *self.above, self.header = self.head()[: row + 1]
        self._rows = self._all[row + 1 :]
        self.header += [""] * (max(len(cells) for _, cells in self._all[row:]) - len(self.header))

    def batches(self, keys: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        def column(position: int) -> list[Any]:
            return [cells[position] if position < len(cells) else None for _, cells in self._rows]

        cells = [cell for position in numbers for cell in column(position)]
        stored = [isinstance(cell, int | float) for cell in cells]
        pairs = list(zip(cells, stored, strict=True))
        yield Batch(
            len(self._rows),
            [pa.array([as_text(cell) for cell in column(i)], pa.string()) for i in keys],
            pa.array([None if typed else as_text(c) or None for c, typed in pairs], pa.string()),
            np.array([cell if typed else np.nan for cell, typed in pairs], dtype=float),
            np.array([isinstance(cell, _Percent) for cell in cells], dtype=bool),
        )

    def __len__(self) -> int:
        return len(self._rows)

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        return iter(self._all)

    def place(self, row: int) -> str:
        return f"{self._unit} {self._rows[row][0]}"


class Workbook:
    def __init__(self, path: Path, book: Any) -> None:
        self.path, self._book = path, book
        self.names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]

    def sheet(self, name: str, spelling: Spelling, is_header: IsHeader) -> GridSource:
        rows = list(self._rows(name))
        return GridSource(self.path, spelling, rows, is_header, f"sheet {name}, row")

    def only_table(self, spelling: Spelling, is_header: IsHeader) -> GridSource:
        """The sheet that is named, or else the one that holds a table of this kind."""
        folded = {fold.casefold().strip(): fold for fold in self.names}
        if spelling.sheet is not None:
            spelling.used.add("sheet")
            if spelling.sheet.casefold() not in folded:
                hint = nearest(spelling.sheet, self.names)
                raise DataError(f"{self.path} has no sheet {spelling.sheet}. {hint}")
            return self.sheet(folded[spelling.sheet.casefold()], spelling, is_header)
        heads = {
            name: [
                list(map(as_text, cells))
                for _, cells in itertools.islice(self._rows(name), HEAD_ROWS)
            ]
            for name in self.names
        }
        used = [name for name, head in heads.items() if any(map(any, head))]
        dated = [n for n in used if sum(any(map(looks_like_date, r[:3])) for r in heads[n]) > 2]
        found = [name for name in used if any(map(is_header, heads[name]))]
        found = found or dated or used or self.names
        if len(found) > 1 and spelling.table in folded:
            found = [folded[spelling.table]]
        if len(found) != 1:
            raise DataError(
                f"{self.path} has several sheets: {', '.join(found)}.\n"
                f"To choose one, {spelling.how('sheet', 'NAME')}."
            )
        return self.sheet(found[0], spelling, is_header)

    def _rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        sheet = self._book[name]
        sheet.reset_dimensions()  # some programs record a wrong size
        count = 0
        for number, row in enumerate(sheet.iter_rows(), 1):
            count += len(row) + 1
            limits.at_most(self.path, count, limits.MAX_WORKBOOK_CELLS, "cells or more in a sheet")
            yield number, [_value(cell) for cell in row]


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, int | float) and "%" in cell.number_format.replace('"%"', "").replace(
        "\\%", ""
    ):
        return _Percent(value)
    return value


def is_workbook(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    import openpyxl

    if not is_workbook(path):
        raise DataError(
            f"{path} is not an .xlsx workbook, or is cut short.\nSave it again as .xlsx."
        )
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.at_most(path, unpacked, limits.MAX_WORKBOOK_BYTES, "bytes unpacked")
    limits.check_packing(path, unpacked, path.stat().st_size)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not read
        try:
            yield Workbook(path, openpyxl.load_workbook(file, read_only=True, data_only=True))
        except (zipfile.BadZipFile, zlib.error, SyntaxError, EOFError) as error:
            raise DataError(f"{path} is damaged ({error}).\nSave it again as .xlsx.") from None
