"""A published list of crises, such as Laeven and Valencia's or the ESRB's."""

from dataclasses import replace

import pandas as pd

from lab.data import headers, regions
from lab.data.countries import identity
from lab.data.crises import read_crises
from lab.data.importers.base import Imported, ImportRequest
from lab.data.reading.columns import load
from lab.data.reading.files import sheet_names
from lab.data.reading.source import CellSource
from lab.data.records import sort_records
from lab.errors import DataError, nearest

_LISTS = ("Crisis Resolution and Outcomes", "Systemic crises")  # Laeven and Valencia; the ESRB
_MONTHS = "Resolution Details"  # where Laeven and Valencia give the month, if they know it


def crises(request: ImportRequest) -> Imported:
    sheets = [] if request.spelling.sheet else sheet_names(request.file)
    sheet = next((name for name in _LISTS if name in sheets), request.spelling.sheet)
    table = read_crises(_open(request, sheet), published=True)
    notes = [f"In {request.file.name}, {table.attrs.pop('note')}"] if table.attrs else []
    if sheet in _LISTS and _MONTHS in sheets:
        notes.append(_add_months(table, _open(request, _MONTHS)))
    names = regions.named_in(table)
    if request.region not in (None, "none") and names:
        own = [name for name in names if identity(name) == identity(request.region)]
        if not own:
            hint = nearest(request.region, names)
            raise DataError(f"{request.file} has no crisis in {request.region}. {hint}")
        table = table[table["region"] == own[0]]
    elif request.region is not None:
        region = None if request.region == "none" else request.region
        table["region"] = pd.Series(region, table.index, dtype="str")
    return Imported({"crises": sort_records(table)}, notes)


def _open(request: ImportRequest, sheet: str | None) -> CellSource:
    request = replace(request, spelling=replace(request.spelling, sheet=sheet))
    return request.open(headers.header_of("crises"))


def _add_months(table: pd.DataFrame, source: CellSource) -> str:
    """Start each crisis in its month, where the sheet has one in the list's own year."""
    rows = {(identity(row.region), row.start.year): row.Index for row in table.itertuples()}
    count, columns = 0, load(source, [0, 1], [])
    for name, text in zip(columns.keys[0].expand(), columns.keys[1].expand(), strict=True):
        if pd.notna(day := pd.to_datetime(text, format="%Y-%m-%d", errors="coerce")):
            # Excel has taken Sep-08 for 8 September of the year in which the file was saved.
            year = day.year if (identity(name), day.year) in rows else 2000 + day.day
            if (row := rows.get((identity(name), year))) is not None:
                table.loc[row, "start"] = day.replace(year=year, day=1) + pd.offsets.MonthEnd()
                count += 1
    return f"{count} crises have their month from {_MONTHS}. The others start at their year's end."
