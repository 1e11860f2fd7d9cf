"""Open a file by what it is, whatever its name says."""

from pathlib import Path

from lab.data.reading.source import CellSource, IsHeader
from lab.data.reading.spelling import Spelling
from lab.data.reading.text import TextSource
from lab.data.reading.typed import ParquetSource, StataSource
from lab.data.reading.workbooks import is_workbook, open_workbook
from lab.errors import DataError


def open_source(path: Path, spelling: Spelling, is_header: IsHeader) -> CellSource:
    magic = _first_bytes(path)
    suffix = path.suffix.lower()
    if magic.startswith(b"PAR1") or suffix == ".parquet":
        return ParquetSource(path, spelling)
    if magic == b"<stata_dta>" or suffix == ".dta":
        return StataSource(path, spelling)
    if is_workbook(path, magic):
        with open_workbook(path) as book:
            return book.only_table(spelling, is_header)
    return TextSource(path, spelling, is_header)


def sheet_names(path: Path) -> list[str]:
    if not is_workbook(path, _first_bytes(path)):
        return []
    with open_workbook(path) as book:
        return book.names


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(11)
    except OSError as error:
        cure = "\nIf it is open in Excel, close it." * isinstance(error, PermissionError)
        raise DataError(f"{path} cannot be opened: {error.strerror}.{cure}") from None
