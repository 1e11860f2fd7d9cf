"""An open file: its header, and its cells in batches."""

import functools
import itertools
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from lab.data.reading.dates import looks_like_date
from lab.data.reading.spelling import Spelling
from lab.errors import DataError

HEAD_ROWS = 60  # a header lies within these
FOOTNOTE = re.compile(
    r"""["\s]*(#\s|\*+\s|©|```|copyright\s+\W*\d"""
    r"|(data\s)?(sources?|notes?|quelle|fonte|fuente)\s?:)",
    re.IGNORECASE,
)
# Eurostat's legend. Everything from this line on is left out.
LEGEND = re.compile(r'^"?(special value|(available|observation) flags):?"?[,;\t]*$', re.I | re.M)
IsHeader = Callable[[list[str]], int]  # 0 if not; higher for a surer match


@dataclass(frozen=True, slots=True)
class Batch:
    """Some rows. The cells of the number columns lie one column after another."""

    size: int
    keys: list[pa.Array]
    text: pa.Array | None = None  # those stored as text
    typed: np.ndarray | None = None  # those stored as numbers, NaN elsewhere
    shown_in_percent: np.ndarray | np.bool = np.False_  # decimals, whatever the file's unit


class CellSource(ABC):
    path: Path
    spelling: Spelling
    header: list[str]
    above: list[list[str]]  # the rows before the header
    row_labels: Sequence[int] = ()  # columns that the format marks as an index without a name
    comma_separated = False
    counts_days_like_excel = True
    hides_percent_signs = False  # so that a stored 0.015 may be shown as 1.5%
    # If set, a line with too few or too many cells is left out, and its number is added here.
    uneven_lines: set[int] | None = None
    spells = False  # rows are stretches of time: 2007-08 is a month, and may stand beside 2007
    american = False  # so that 1/2/2003 is in January, if nothing else settles it

    @abstractmethod
    def batches(self, keys: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        """The rows below the header, in the columns at these positions."""

    @abstractmethod
    def place(self, row: int) -> str:
        """Where the user finds a row of `batches`, such as `line 412`."""

    def head(self) -> list[list[str]]:
        """The file's first rows, as far as its format allows any of them to be the header."""
        return [*self.above, self.header]

    def set_header(self, row: int) -> None:
        """Take another row of `head` for the header."""
        raise NotImplementedError

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Every row with its number, for a file that holds several tables."""
        raise DataError(f"{self.path} is not in its provider's format.\nUse the CSV download.")

    def error(self, place: str, column: int | None, message: str) -> DataError:
        where = "" if column is None else f", column {self.header[column] or column + 1}"
        return DataError(f"{self.path}, {place}{where}: {message}")


def clean(cell: str) -> str:
    """Without stray spaces, and with each accented letter in one form, so that names match."""
    if not cell.isascii():
        cell = cell.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " ")
        cell = unicodedata.normalize("NFC", cell)
    return cell.strip()


@functools.lru_cache(2**15)  # each header is compared with many names
def fold(name: str) -> str:
    """A header without its case, spacing and bracketed unit: `Market Cap ($m)` is `marketcap`."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.casefold())


def loose_key(name: str) -> str:
    """One key for a name's variants: `DE`, `de`, `DE.` and the same in full-width letters."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def filled(cells: Iterable[str]) -> int:
    return sum(1 for cell in cells if cell)


def find_header(
    rows: Iterable[list[str]], is_header: IsHeader
) -> tuple[tuple[int, ...], list[list[str]]]:
    """A score for the best header (larger is surer), and the rows down to and including it."""
    seen: list[list[str]] = []
    best: tuple[tuple[int, ...], int] | None = None
    for cells in itertools.islice(rows, HEAD_ROWS):
        seen.append(cells)
        width = filled(cells) + (cells[:1] == [""])  # pandas leaves its index unnamed
        # A title may read `Date, 2024-05-01`, and a row of data may hold a firm called DAY.
        dated = any(looks_like_date(cell) and not cell.isdigit() for cell in cells[:3])
        if (strength := is_header(cells)) > dated:
            score = (1, not dated, width, strength)
            if best is None or score > best[0]:
                best = score, len(seen)
        elif best and best[0][1] and width >= best[0][2]:
            break  # the data have begun
    if best:
        return best[0], seen[: best[1]]
    widest = max(map(filled, seen), default=0)
    for position, cells in enumerate(seen):
        if filled(cells) + (cells[:1] == [""] and any(cells)) >= max(widest - 1, min(widest, 2)):
            steady = sum(len(other) == len(cells) for other in seen[position:])
            return (0, len(cells) > 1, steady, len(cells)), seen[: position + 1]
    return (0,), seen[:1]
