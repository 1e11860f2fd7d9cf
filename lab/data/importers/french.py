"""Kenneth French's data library: a preamble, then several tables in percent."""

import itertools
import re

import numpy as np
import pandas as pd

from lab.data import headers, periods
from lab.data.importers.base import Imported, ImportRequest, columns_of_numbers
from lab.data.panels import from_wide
from lab.data.reading.columns import load
from lab.data.reading.dates import looks_like_date
from lab.data.reading.grids import GridSource, as_text
from lab.data.reading.source import filled, fold
from lab.errors import DataError

FINANCIAL = {
    "banks": "RET_BANKS",
    "insur": "RET_INSURANCE",
    "rlest": "RET_REAL_ESTATE",
    "fin": "RET_FINANCE",
}
_FACTORS = ("mktrf", "smb", "hml", "rmw", "cma", "mom", "rf")


def french(request: ImportRequest) -> Imported:
    """The file's first table, which holds the value-weighted returns."""
    source = request.open(_is_header)
    if not _is_header(source.header):
        raise DataError(
            f"{request.file} has no table like those of French's library, whose header starts "
            "with an empty cell.\nDownload the CSV version."
        )
    rows = (row for row in source.rows() if any(map(as_text, row[1])))
    header, *rest = itertools.dropwhile(lambda row: not _is_header([*map(as_text, row[1])]), rows)
    body = list(itertools.takewhile(lambda row: _in_table([*map(as_text, row[1])]), rest))
    table = GridSource(request.file, request.spelling, [header, *body], _is_header)
    for number, cells in rest[: len(body) + 1]:
        if looks_like_date(as_text(cells[0])) and len(cells) < filled(table.header[1:]) + 1:
            raise DataError(f"{request.file}, line {number}: it is cut short.\nDownload it again.")
    positions, left_out = columns_of_numbers(table, range(1, len(table.header)))
    names = [_name(table.header[p]) for p in positions]
    headers.refuse_twice(table, names)
    columns = load(table, [0], positions, percent=positions, missing=("-99.99", "-999"))
    if (losses := np.argwhere(columns.numbers < -1)).size:
        message = "this is no return in percent.\nImport a file of returns, not of other figures."
        raise columns.error(losses[0, 0], positions[losses[0, 1]], message)
    frame = from_wide(columns, 0, columns.dates(0), names)
    frame = periods.date_by_period(frame.sort_index(axis=1))

    titles = [cells[0] for cells in source.above if cells and cells[0]]
    which = f" ({titles[-1]})" if titles and "returns" in titles[-1].lower()[:40] else ""
    notes = [f"Read the file's first table{which}, and turned percent into decimals.", *left_out]
    lags = dict.fromkeys(frame, 0)
    if not {"MKT_RF", "RF"} <= set(frame):
        return Imported({"macro": frame}, notes, lags=lags)
    total = (frame["MKT_RF"] + frame["RF"]).round(12)
    tables = {"market": pd.DataFrame({"return": total, "risk_free": frame["RF"]})}
    if periods.pace(frame.index.to_numpy()) == "weekly":
        notes.append(
            "The file is weekly, and measures on daily returns refuse a weekly market. For those, "
            "import the daily factors."
        )
    if periods.months_per_row(frame.index.to_numpy()):
        tables["macro"] = frame
    extras = [("market", "return"), ("market", "risk_free")]
    return Imported(tables, notes, extras=extras, lags=lags)


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and fold(cells[0]) in ("", "date") and bool(cells[1])


def _in_table(cells: list[str]) -> bool:
    """A table ends at the next one's title or header, or at the copyright."""
    return cells[0][:1].isdigit() or not (
        _is_header(cells) or any(map(str.isalpha, "".join(cells[1:]))) or filled(cells) == 1
    )


def _name(header: str) -> str:
    name = re.sub(r"\W+", "_", header.upper())
    return name if fold(header) in _FACTORS else FINANCIAL.get(fold(header), f"RET_{name}")
