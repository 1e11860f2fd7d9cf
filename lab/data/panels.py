"""Wide or long files of dated numbers, as frames on a sorted index."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lab.data import limits
from lab.data.periods import as_index
from lab.data.reading.columns import Coded, Columns, slices
from lab.errors import DataError

_ONE_ROW = "Keep one row for each"


def from_wide(columns: Columns, date: int, days: Coded, names: list[str]) -> pd.DataFrame:
    """`names` label `columns.numbers`; a column without a name must be empty."""
    dates = days.expand()
    order = np.argsort(dates, kind="stable")
    if (repeats := np.flatnonzero(np.diff(dates[order]) == np.timedelta64(0, "D"))).size:
        first, second = order[repeats[0]], order[repeats[0] + 1]
        raise _duplicate(columns, date, first, second, str(dates[first]), "")
    named = np.array([bool(name) for name in names], dtype=bool)
    for column in np.flatnonzero(~named):
        if (known := np.flatnonzero(~np.isnan(columns.numbers[:, column]))).size:
            message = "a number stands in a column without a name.\nName or delete the column."
            raise columns.error(known[0], columns.number_positions[column], message)
    if not named.any():
        raise DataError(f"{columns.source.path} has dates and no other column.\nAdd the data.")
    values = columns.numbers if named.all() else columns.numbers[:, named]
    if (np.diff(order) != 1).any():
        values = values[order]
    labels = pd.Index([name for name in names if name], dtype="str")
    return pd.DataFrame(values, as_index(dates[order]), labels, copy=False)


def from_long(
    columns: Columns, date: int, days: Coded, firms: Coded, values: np.ndarray
) -> pd.DataFrame:
    dates, row_of = np.unique(days.values, return_inverse=True)
    names, column_of = np.unique(firms.values, return_inverse=True)
    limits.check_cells(columns.source.path, len(dates), len(names))
    # Firm by firm is how pandas keeps a frame, and how long files are mostly sorted.
    start_of = column_of * len(dates)

    def cells(part: slice) -> np.ndarray:
        return start_of.take(firms.codes[part]) + row_of.take(days.codes[part])

    # The readers refuse infinities, so one marks a cell that no row has filled.
    wide = np.full(len(dates) * len(names), np.inf)
    for part in slices(len(values)):
        wide[cells(part)] = values[part]
    unfilled = 0
    for part in slices(len(wide)):
        empty = np.isinf(wide[part])
        unfilled += int(np.count_nonzero(empty))
        np.copyto(wide[part], np.nan, where=empty)
    if len(wide) - unfilled < len(values):
        first, second = _first_repeat(cells, len(values), len(wide))
        firm = firms.values[firms.codes[first]]
        raise _duplicate(columns, date, first, second, str(days.values[days.codes[first]]), firm)
    frame = wide.reshape(len(names), len(dates)).T
    return pd.DataFrame(frame, as_index(dates), pd.Index(names, dtype="str"), copy=False)


def _first_repeat(cells: Callable[[slice], np.ndarray], rows: int, size: int) -> tuple[int, int]:
    seen = np.zeros(size, dtype=bool)
    for part in slices(rows):
        here = cells(part)
        if (again := seen[here] | pd.Index(here).duplicated()).any():
            cell = here[again.argmax()]
            same = np.concatenate(
                [p.start + np.flatnonzero(cells(p) == cell) for p in slices(rows)]
            )
            return int(same[0]), int(same[1])
        seen[here] = True
    raise AssertionError


def _duplicate(
    columns: Columns, date: int, first: int, second: int, day: str, firm: str
) -> DataError:
    written = columns.keys[date]
    one, other = (written.values[written.codes[row]] for row in (first, second))
    whose, each = (f" for {firm}", " and firm") if firm else ("", "")
    if one != other and columns.source.spelling.table == "monthly_returns":
        message = (
            f"{other} is a duplicate month{whose}: {one} is on {columns.place(first)}.\n"
            f"{_ONE_ROW} month{each}. If the returns are daily, call the file daily_returns."
        )
    else:
        message = (
            f"{day} is a duplicate date{whose}: it is also on {columns.place(first)}.\n"
            f"{_ONE_ROW} date{each}."
        )
        if columns.source.spelling.table == "macro":
            message += (
                " If they are different countries' rows, call the column that says so region. For "
                "a row for each series, use `srlab data import macro`."
            )
    return columns.error(second, date, message)
