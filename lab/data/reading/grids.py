"""Rows that are already in memory, such as a workbook's sheet."""

import datetime as dt
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from lab.data.reading.source import (
    FOOTNOTE,
    HEAD_ROWS,
    LEGEND,
    Batch,
    CellSource,
    IsHeader,
    clean,
    find_header,
)
from lab.data.reading.spelling import Spelling
from lab.errors import DataError

Rows = list[tuple[int, list[Any]]]  # each with its number in the file


class Percent(float):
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


class GridSource(CellSource):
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
            np.array([isinstance(cell, Percent) for cell in cells], dtype=bool),
        )

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        return iter(self._all)

    def place(self, row: int) -> str:
        return f"{self._unit} {self._rows[row][0]}"
