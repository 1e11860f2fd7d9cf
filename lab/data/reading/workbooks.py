"""Excel workbooks, as .xlsx or .xls."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import python_calamine as calamine

from lab.data import limits
from lab.data.reading import xlsx
from lab.data.reading.dates import looks_like_date
from lab.data.reading.grids import GridSource, Percent, Rows, as_text
from lab.data.reading.source import HEAD_ROWS, IsHeader
from lab.data.reading.spelling import Spelling
from lab.errors import DataError, nearest

_XLS_MAGIC = b"\xd0\xcf\x11\xe0"  # also that of any workbook with a password
_DAMAGE = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, SyntaxError, EOFError, KeyError)


class Workbook:
    def __init__(
        self, path: Path, book: calamine.CalamineWorkbook, archive: zipfile.ZipFile | None
    ) -> None:
        """`archive` is the same file, unless it is an .xls."""
        self.path, self._book, self._archive = path, book, archive
        self.names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and sheet.visible == calamine.SheetVisibleEnum.Visible
        ]

    def sheet(self, name: str, spelling: Spelling, is_header: IsHeader) -> GridSource:
        source = GridSource(self.path, spelling, self._rows(name), is_header, f"sheet {name}, row")
        source.hides_percent_signs = self._archive is None
        return source

    def only_table(self, spelling: Spelling, is_header: IsHeader) -> GridSource:
        """The sheet that is named, or else the one that holds a table of this kind."""
        folded = {name.casefold().strip(): name for name in self.names}
        if spelling.sheet is not None:
            spelling.used.add("sheet")
            if spelling.sheet.casefold() not in folded:
                hint = nearest(spelling.sheet, self.names)
                raise DataError(f"{self.path} has no sheet {spelling.sheet}. {hint}")
            return self.sheet(folded[spelling.sheet.casefold()], spelling, is_header)
        found = self._with_tables(is_header) if len(self.names) > 1 else self.names
        if len(found) > 1 and spelling.table in folded:
            found = [folded[spelling.table]]
        if len(found) != 1:
            raise DataError(
                f"{self.path} has several sheets: {', '.join(found)}.\n"
                f"To choose one, {spelling.how('sheet', 'NAME')}."
            )
        return self.sheet(found[0], spelling, is_header)

    def _with_tables(self, is_header: IsHeader) -> list[str]:
        """The sheets with such a header, or else with dates, or else with anything."""
        heads = {
            name: [list(map(as_text, cells)) for _, cells in self._rows(name, HEAD_ROWS)]
            for name in self.names
        }
        used = [name for name, head in heads.items() if any(map(any, head))]
        dated = [n for n in used if sum(any(map(looks_like_date, r[:3])) for r in heads[n]) > 2]
        found = [name for name in used if any(map(is_header, heads[name]))]
        return found or dated or used or self.names

    def _rows(self, name: str, count: int | None = None) -> Rows:
        percent: set[tuple[int, int]] = set()
        if self._archive:
            # calamine holds every cell up to the last, and ends the process if memory runs out.
            size, percent = xlsx.size_and_percent_cells(self._archive, name)
            limits.check_sheet(self.path, name, *size)
        sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
        limits.check_sheet(self.path, name, *(last + 1 for last in sheet.end or (0, 0)))
        grid: Any = sheet.to_python(skip_empty_area=False, nrows=count, preserve_errors=True)
        for number, cells in enumerate(grid, 1):
            for column, cell in enumerate(cells):
                if isinstance(cell, calamine.CellError):
                    cells[column] = cell.value
                elif percent and isinstance(cell, int | float) and (number, column + 1) in percent:
                    cells[column] = Percent(cell)
        return list(enumerate(grid, 1))


def is_workbook(path: Path, magic: bytes) -> bool:
    """`magic` is the start of the file."""
    if not magic.startswith(b"PK"):
        return magic.startswith(_XLS_MAGIC)
    if path.suffix.lower() == ".xlsx":
        return True
    return zipfile.is_zipfile(path) and zipfile.Path(path, "xl/workbook.xml").exists()


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    try:
        with path.open("rb") as file:
            is_xls = file.read(4) == _XLS_MAGIC
            with nullcontext() if is_xls else zipfile.ZipFile(path) as archive:
                packed = path.stat().st_size
                unpacked = sum(m.file_size for m in archive.infolist()) if archive else packed
                limits.at_most(path, unpacked, limits.MAX_WORKBOOK_BYTES, "bytes unpacked")
                limits.check_packing(path, unpacked, packed)
                file.seek(0)
                yield Workbook(path, calamine.CalamineWorkbook.from_filelike(file), archive)
    except OSError as error:
        raise DataError(f"{path} cannot be opened: {error.strerror}.") from None
    except _DAMAGE as error:
        raise DataError(
            f"{path} is not a workbook, is damaged or has a password ({error}).\n"
            "Save it again as .xlsx, without a password."
        ) from None
