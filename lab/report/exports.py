"""Tables as LaTeX, Excel and CSV, each with its flags and notes."""

import codecs
import csv
import datetime
import io
import math
import re
from typing import Any

from lab.report.blocks import Figure, Table
from lab.report.grid import flat, grid, text
from lab.report.latex import latex
from lab.report.words import sentences
from lab.store.tables import escape_formula, to_csv


def table_files(table: Table) -> dict[str, bytes]:
    """The bytes of each file, by suffix."""
    return {"tex": latex(table).encode(), "xlsx": _excel(table), "csv": table_csv(table)}


def chart_data(figure: Figure) -> bytes:
    flags = {"flags": "; ".join(figure.flags)} if figure.flags else {}
    return codecs.BOM_UTF8 + to_csv(figure.chart.data.assign(**flags))


def _plain(value: object) -> str | float | int | None:
    """A number as it is, a gap as None, and all else as text."""
    if hasattr(value, "item") and not isinstance(value, datetime.date):
        value = value.item()
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return text(value) or None


def table_csv(table: Table) -> bytes:
    header, columns, _ = flat(table.frame)
    names = [" / ".join(filter(None, path)) for path in zip(*header, strict=True)]
    if (notes := sentences(table.caption, table.settings)) and len(table.frame):
        names.append("notes")
        columns.append([notes, *[""] * (len(table.frame) - 1)])
    if table.flags:
        names.append("flags")
        columns.append(["; ".join(table.flags)] * len(table.frame))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (names, *zip(*columns, strict=True)):
        writer.writerow(_not_a_formula(_plain(cell)) for cell in row)
    return buffer.getvalue().encode("utf-8-sig")  # without a byte order mark, Excel garbles accents


def _not_a_formula(cell: str | float | None) -> str | float | None:
    """Escape text that a spreadsheet would run, but not a formatted number such as -0.50."""
    if isinstance(cell, str):
        return cell if re.fullmatch(r"[+-][\d.]+", cell) else escape_formula(cell)
    return cell


def _excel(table: Table) -> bytes:
    """Unrounded numbers; and on a second sheet the stars and verdicts, as they are printed."""
    from openpyxl import Workbook

    book = Workbook()
    book.worksheets[0].title = table.name[:31]
    _fill(book.worksheets[0], table, *flat(table.frame))
    if table.shown is not None:
        cells = grid(table)
        header = [
            [x for label, n in level for x in (label, *[""] * (n - 1))] for level in cells.header
        ]
        columns = list(map(list, zip(*cells.full, *cells.foot, strict=True)))
        _fill(book.create_sheet("As printed"), table, header, columns, cells.stubs)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(
    sheet: Any, table: Table, header: list[list[str]], columns: list[list[Any]], stubs: int
) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    notes = [[note] for note in (*table.flags, table.caption, table.settings) if note]
    rows = [*header, *zip(*columns, strict=True), [], [table.title], *notes]
    bold = Font(bold=True)
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(map(_plain, row), 1):
            if isinstance(value, str):
                cell = sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                cell.data_type = "s"  # openpyxl takes a leading = for a formula
                cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
                if "\n" in value:
                    cell.alignment = Alignment(wrap_text=True)
                if r <= len(header):
                    cell.font = bold
            elif value is not None:
                sheet.cell(r, c, value)
    for c, cells in enumerate(columns):
        widest = max(len(text(cell)) for cell in (*cells, *(level[c] for level in header)))
        sheet.column_dimensions[get_column_letter(c + 1)].width = min(max(widest + 2, 11), 50)
    sheet.freeze_panes = f"{get_column_letter(stubs + 1)}{len(header) + 1}"
