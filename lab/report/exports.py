"""Tables as LaTeX, Excel and CSV; figures as PNG and PDF. Each function returns bytes by suffix."""

import csv
import datetime
import io
import math
import re
import warnings
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter

from lab.report import style
from lab.report.blocks import Figure, Table
from lab.report.grid import flat, text
from lab.report.latex import latex
from lab.store.tables import guard

DPI = 170


def table_files(table: Table) -> dict[str, bytes]:
    return {"tex": latex(table).encode(), "xlsx": _excel(table), "csv": _csv(table)}


def figure_files(figure: Figure, earlier: Mapping[str, bytes] | None = None) -> dict[str, bytes]:
    """Call inside `style.styled()`. The flags are drawn in, so that they travel with the file.

    A PDF takes longer than all the rest, so the `earlier` one is kept if the PNG is the same.
    """
    if figure.chart:
        import vl_convert

        from lab.report import vega

        svg = vl_convert.vegalite_to_svg(
            vega.whole(figure.chart, live=False, flags=figure.flags, note=figure.caption)
        )
        return {"png": vl_convert.svg_to_png(svg, scale=1.5), "pdf": vl_convert.svg_to_pdf(svg)}
    drawing = figure.figure
    for axes in drawing.axes:
        _mend_ticks(axes)
    engine = drawing.get_layout_engine()
    if flags := figure.flags:
        drawing.text(0.995, 0.995, " · ".join(flags), ha="right", va="top", color=style.RED, size=8)
        if engine is not None:
            engine.set(rect=(0, 0, 1, 1 - 0.17 / drawing.get_figheight()))  # type: ignore[call-arg]
    files = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if engine is not None:
            # Laying out costs as much as drawing, so it is done once for all formats.
            engine.execute(drawing)
            drawing.set_layout_engine(None)
        for suffix, undated in (("png", None), ("pdf", {"CreationDate": None})):
            buffer = io.BytesIO()
            drawing.savefig(buffer, format=suffix, dpi=DPI, metadata=undated)
            files[suffix] = buffer.getvalue()
            if earlier and "pdf" in earlier and earlier.get("png") == files["png"]:
                return dict(earlier)
    return files


def _mend_ticks(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        # Logarithmic ticks are written as mathematics, which the style leaves unparsed.
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    # Matplotlib sets as many dates in a narrow panel as in a wide one.
    if isinstance(dates := axes.xaxis.get_major_locator(), AutoDateLocator):
        room = max(5, int(14 * axes.get_position().width))
        dates.minticks = 2 if room < 10 else dates.minticks
        dates.maxticks = {unit: min(most, room) for unit, most in dates.maxticks.items()}


def _plain(value: object) -> str | float | int | None:
    """A number as it is, a gap as None, and all else as text."""
    if hasattr(value, "item") and not isinstance(value, datetime.date):
        value = value.item()
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return text(value) or None


def _csv(table: Table) -> bytes:
    header, columns, _ = flat(table.frame)
    names = [" / ".join(filter(None, path)) for path in zip(*header, strict=True)]
    if table.flags:
        names.append("flags")
        columns.append(["; ".join(table.flags)] * len(table.frame))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (names, *zip(*columns, strict=True)):
        writer.writerow(_inert(_plain(cell)) for cell in row)
    return buffer.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def _inert(cell: str | float | None) -> str | float | None:
    """A number that is already formatted, such as -0.50, is no formula."""
    if isinstance(cell, str):
        return cell if re.fullmatch(r"[+-][\d.]+", cell) else guard(cell)
    return cell


def _excel(table: Table) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    header, columns, stubs = flat(table.frame)
    notes = [[note] for note in (*table.flags, table.caption) if note]
    rows = [*header, *zip(*columns, strict=True), [], [table.title], *notes]
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = table.name[:31]
    bold = Font(bold=True)
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(map(_plain, row), 1):
            if isinstance(value, str):
                cell = sheet.cell(r, c, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                cell.data_type = "s"  # openpyxl takes a leading = for a formula
                cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
                if r <= len(header):
                    cell.font = bold
            elif value is not None:
                sheet.cell(r, c, value)
    for c, cells in enumerate(columns):
        widest = max(len(text(cell)) for cell in (*cells, *(level[c] for level in header)))
        sheet.column_dimensions[get_column_letter(c + 1)].width = min(max(widest + 2, 11), 50)
    sheet.freeze_panes = f"{get_column_letter(stubs + 1)}{len(header) + 1}"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
