"""The firm and the field of each column in a vendor's file.

A column has a firm and perhaps a field. They stand in rows of their own above the numbers, or
together in one header, as in `AAA.Close` and `D:AAA(RI)`. The words are in `vendors`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from lab.data import headers
from lab.data.importers import vendors
from lab.data.importers.base import ImportRequest
from lab.data.reading.dates import looks_like_date
from lab.data.reading.source import CellSource, filled, fold
from lab.data.schema import is_index_name


@dataclass(frozen=True, slots=True)
class Column:
    position: int
    firm: str
    field: str = ""


def label_rows(source: CellSource) -> list[list[str]]:
    """The rows down to the last before the dates, which becomes the header."""
    if levels := _levels(source.header):
        return levels
    first = last = len(source.above)
    dates_lead = not headers.locate(source.header, ["date"]).get("date")
    for row, cells in enumerate(source.head()[first + 1 :] if dates_lead else (), first + 1):
        if cells and looks_like_date(cells[0]):
            source.set_header(last)
            break
        if cells and (cells[0][:1].isdigit() or any(map(headers.is_fraction, cells))):
            break
        # Missing values without a date are no labels, and nor is a remark alone on its row.
        named = filled(cells[1:]) and (cells[0] or not all(map(headers.is_value, cells)))
        if named or headers.locate(cells[:1], ["date"]):
            last = row
    width, rows = len(source.header), [*filter(any, source.above), source.header]
    return [(cells + [""] * width)[:width] for cells in rows]


def _levels(header: list[str]) -> list[list[str]]:
    """pandas stores two levels of names in Parquet as `('Close', 'AAA')`."""
    pairs = [re.fullmatch(r"""\((['"])(.*)\1, (['"])(.*)\3\)""", cell) for cell in header]
    if not any(pairs):
        return []
    header[:] = [p[2] if p and not p[4] else cell for p, cell in zip(pairs, header, strict=True)]
    return [[pair[level] if pair else "" for pair in pairs] for level in (2, 4)]


def date_columns(source: CellSource) -> list[int]:
    """Bloomberg's formulas give each security dates of its own."""
    first = headers.date_position(source)
    body = source.head()[len(source.above) + 1 :][:5]

    def holds_dates(position: int) -> bool:
        cells = [row[position] for row in body if position < len(row) and row[position]]
        named = fold(source.header[position]).rstrip("0123456789") in ("date", "dates", "datum")
        return bool(cells) and all(
            looks_like_date(cell) and (not headers.is_value(cell) or (named and cell.isdigit()))
            for cell in cells
        )

    dates = sorted({first, *filter(holds_dates, range(len(source.header)))})
    return dates if dates[0] < len(source.header) - 1 and dates[0] <= 1 else [first]


def is_field(cell: str) -> bool:
    known = fold(cell) in vendors.FIELDS and not vendors.TICKER.fullmatch(cell)
    return known or vendors.MNEMONIC.fullmatch(cell) is not None


def _holds_fields(cells: Sequence[str]) -> bool:
    named = [cell for cell in cells if cell]
    known = [cell for cell in named if fold(cell) in vendors.FIELDS or is_field(cell)]
    sure = sum(map(is_field, known))
    return (sure > 1 and len(named) < 15) or (
        2 * len(known) >= len(named) and (sure > 0 or len(known) > 2)
    )


def named_columns(
    request: ImportRequest,
    meaning: str,
    rows: list[list[str]],
    positions: list[int],
    dates: list[int],
) -> list[Column]:
    def own(row: list[str]) -> list[str]:
        return [row[position] for position in positions]

    def spread(row: list[str]) -> list[str]:
        """A spreadsheet writes a merged cell's text in its first column."""
        named = 0 in positions or len(dates) > 1 or vendors.SECURITY.fullmatch(row[0])
        first = [row[0] if named else ""]
        return own(pd.Series(first + row[1:]).replace("", None).ffill().fillna("").tolist())

    # A title such as `Prices` is no row of fields, unless the header leaves the columns unnamed.
    field_rows = [row for row in rows if _holds_fields(own(row))]
    others = [row for row in rows if row not in field_rows]
    ranked = [row for label in vendors.NAME_ROWS for row in others if fold(row[0]) == label]
    ranked = [row for row in ranked if any(own(row))]
    if datatypes := next((row for row in rows if fold(row[0]) == "datatype"), None):
        firms = own(next(iter(ranked), rows[-1]))
        return list(map(_with_datatype, positions, firms, own(datatypes)))
    plain = [
        row
        for row in reversed(others)
        if (row is rows[-1] and any(own(row)) and fold(row[0]) not in vendors.CURRENCY_ROWS)
        or (not row[0] and any(own(row)))
        or vendors.SECURITY.fullmatch(row[0])
        or (len(dates) > 1 and all(row[date] for date in dates) and not any(own(row)))
    ]
    headed = [row for row in others if headers.locate(row[:1], ["date"]) and all(own(row))]
    headed = [row for row in headed if not any(map(looks_like_date, own(row)[:1]))]
    if field_rows:
        fields = field_rows[-1] if rows[-1] in field_rows else max(field_rows, key=filled)
        names = next(iter(ranked + plain), None)
        if names is not None and (rows[-1] in field_rows or filled(own(fields)) > 1 or not headed):
            labelled = own(fields) if fields is rows[-1] else spread(fields)
            return [c for c in map(Column, positions, spread(names), labelled) if c.field]
        # One firm's quotes, perhaps beside an index; but not AAA beside Volume.
        known = [fold(cell) for cell in own(fields) if cell]
        if names is None and (
            set(known) <= vendors.FIELDS or set(known) & set(vendors.WANTED[meaning])
        ):
            return [
                Column(p, cell)
                if cell == request.market or (is_index_name(cell) and not is_field(cell))
                else Column(p, request.stem, cell or "unnamed")
                for p, cell in zip(positions, own(fields), strict=True)
            ]
    # Of several rows that could name the firms, take the first whose names are distinct.
    candidates = [_split(positions, own(row)) for row in (headed + ranked + plain)[:4] or rows[-1:]]
    return min(candidates, key=_fails_to_name_firms)


def _with_datatype(position: int, name: str, datatype: str) -> Column:
    """In Datastream's request table, the name may repeat the field: `AAA - MARKET VALUE`."""
    code = re.sub(r"^X\(|[)#~].*", "", datatype.upper())
    firm = reading[0] if (reading := _affix(name)) and reading[2] else name
    return Column(position, firm, vendors.DATATYPES.get(code, datatype))


def _fails_to_name_firms(columns: list[Column]) -> bool:
    named = [(c.firm, c.field) for c in columns if c.firm and not vendors.FAILED.match(c.firm)]
    return len(set(named)) < len(named) or 2 * len(named) < len(columns)


def _split(positions: list[int], cells: list[str]) -> list[Column]:
    """Split headers into firm and field. PRICE in T ROWE PRICE needs others like it to count."""
    readings = [_affix(cell) for cell in cells]
    firms = Counter(cells) + Counter(reading[0] for reading in readings if reading)
    pairs = zip(cells, readings, strict=True)
    named = [reading for cell, reading in pairs if cell and not vendors.FAILED.match(cell)]
    everywhere = len(named) > 1 and all(named)
    return [
        Column(position, *reading[:2])
        if reading and (reading[2] or everywhere or firms[reading[0]] > 1)
        else Column(position, *(("", cell) if is_field(cell) else (cell, "")))
        for position, cell, reading in zip(positions, cells, readings, strict=True)
    ]


def _affix(cell: str) -> tuple[str, str, bool] | None:
    """The firm and the field in one header, and whether their form leaves no doubt."""
    if (code := re.fullmatch(r"(\S+)\(([A-Z]+)(#\w)?\)(~\S+)?", cell)) and (
        code[2] in vendors.DATATYPES
    ):
        return code[1], vendors.DATATYPES[code[2]], True
    if is_field(cell):
        return None
    cuts = list(re.finditer(r" - |[ ._:|]+\(?", cell[:200]))
    for cut in cuts:  # the longest field at the end
        if cut.start() and fold(field := cell[cut.end() :]) in vendors.FIELDS:
            sure = cut[0] == " - " or (cut[0] == "." and is_field(field))
            return cell[: cut.start()], field, sure
    for cut in reversed(cuts):  # or at the start
        if fold(field := cell[: cut.start()]) in vendors.FIELDS and cell[cut.end() :]:
            return cell[cut.end() :], field, False
    return None
