"""Which column of a file is which."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from lab.data.reading.dates import is_year, looks_like_date
from lab.data.reading.grids import as_text
from lab.data.reading.numbers import MISSING
from lab.data.reading.source import CellSource, IsHeader, filled, fold
from lab.data.schema import ALIASES, DIMENSIONS, TABLES, YEARS, TableSchema
from lab.errors import DataError, some

_DATE_COLUMN_LABELS = (
    "name",
    "code",
    "currency",
    "index",
    "title",
)  # what vendors and R write above dates
PARTS_OF_YEAR = ("quarter", "qtr", "q", "month", "m")
Aliases = Mapping[str, Sequence[str]]
# 10.001 and 10001.0 may be a firm's number.
_FRACTION = re.compile(r"(?![1-9]\d*[.,](0+|\d{3})$)[-+]?\d+[.,]\d+(e-\d+)?%?")


def locate(header: list[str], names: Iterable[str], aliases: Aliases = ALIASES) -> dict[str, int]:
    """The position of each of these columns that the header has, under its name or an alias."""
    folded = [fold(cell) for cell in header]
    found = {}
    for name in names:
        for spelling in (fold(name), *aliases.get(name, ())):
            if spelling in folded:
                found[name] = folded.index(spelling)
                break
    return found


def has_columns(*names: str, aliases: Aliases = ALIASES) -> IsHeader:
    def strength(cells: list[str]) -> int:
        if len(found := locate(cells, names, aliases)) < len(names):
            return 0
        return 1 + all(fold(cells[position]) == fold(name) for name, position in found.items())

    return strength


def header_of(table: str) -> IsHeader:
    required = TABLES[table].required
    has_key, alone = has_columns(required[0]), required in (("firm",), ("start",))
    return lambda cells: has_key(cells) if alone or filled(cells) > 1 else 0


def _no_column(source: CellSource, name: str, needed: Sequence[str]) -> DataError:
    shown = ", ".join(cell[:30] for cell in source.header[:12] if cell)
    more = ", ..." if len(source.header) > 12 else ""
    return DataError(
        f"{source.path} has no column {name}; its header reads {shown}{more}.\n"
        f"It needs a header with {', '.join(needed)}."
    )


def require(source: CellSource, found: Mapping[str, int], names: Sequence[str]) -> None:
    for name in names:
        if name not in found:
            raise _no_column(source, name, names)
    folded = [fold(cell) for cell in source.header]
    for name, position in found.items():
        if folded[position] and folded.count(folded[position]) > 1:
            raise DataError(f"{source.path} has two columns called {name}.\nDelete or rename one.")


def date_position(source: CellSource) -> int:
    """The column called date, or else the first one, or else the only one that holds dates."""
    position = locate(source.header, ["date"]).get("date")
    if position is not None and fold(source.header[position]) in (*YEARS, *PARTS_OF_YEAR):
        own = len(samples(source, [position])[0])  # a variable such as qdate may be finer
        position = max([(own, False, position), *_columns_of_dates(source)])[2]
    if position is not None:
        # DATA, DAY and TIME are tickers too.
        if position and fold(source.header[position]) != "date" and _holds_dates(source, 0):
            return 0
        return position
    if source.header and looks_like_date(source.header[0]):
        raise DataError(
            f"{source.path} has no header: its first row starts with {source.header[0]}.\n"
            "Add a first row that names the columns, the first of them date."
        )
    if sum(looks_like_date(cell) and not cell.isdigit() for cell in source.header[1:4]) > 1:
        raise DataError(
            f"{source.path} has its dates across the top.\nTranspose it: one row for each date."
        )
    # Parquet keeps pandas' index last.
    for position in (0, len(source.header) - 1) if source.header else ():
        if _holds_dates(source, position, _DATE_COLUMN_LABELS):
            return position
    if len(dated := _columns_of_dates(source)) == 1:
        return dated[0][2]
    if sum(map(is_year, source.header)) > 2:
        raise DataError(
            f"{source.path} has its years across the top.\nTranspose it, or read macro series in "
            "this layout with `srlab data import macro`."
        )
    raise _no_column(source, "date", ["date"])


def _columns_of_dates(source: CellSource) -> list[tuple[int, bool, int]]:
    """How many dates each has, True to win a tie, and its position. No number is a date here."""
    return [
        (len(cells), True, position)
        for position, cells in enumerate(samples(source, range(min(len(source.header), 100))))
        if cells and all(looks_like_date(cell) and not is_value(cell) for cell in cells)
    ]


def year_and_part(source: CellSource) -> list[int]:
    """The columns of the year and of its quarter or month, if the file has those apart."""
    found = locate(source.header, ["year", *PARTS_OF_YEAR], {"year": YEARS})
    parts = [found[name] for name in reversed(PARTS_OF_YEAR) if name in found and "year" in found]
    for part, cells in zip(parts, samples(source, parts), strict=True):
        if cells and all(re.fullmatch(r"(?i)[QM]?\d\d?|[a-z]{3,9}", cell) for cell in cells):
            date = date_position(source)  # a column of whole dates serves as well
            whole = date not in found.values() and all(
                map(looks_like_date, first_cells(source, date))
            )
            return [] if whole else [found["year"], part]
    return []


def samples(source: CellSource, positions: Sequence[int]) -> list[list[str]]:
    """For each of these columns, its first distinct cells."""
    batch = next(source.batches(positions, []), None) if positions else None
    distinct = [column.unique()[:50].to_pylist() for column in batch.keys] if batch else []
    return [[*filter(None, map(as_text, own))] for own in distinct or [[]] * len(positions)]


def first_cells(source: CellSource, position: int, count: int = 20) -> list[str]:
    batch = next(source.batches([position], []), None)
    return [] if batch is None else list(map(str, batch.keys[0].drop_null()[:count].to_pylist()))


def looks_long(header: list[str], value: str, aliases: Aliases = ALIASES) -> bool:
    found = locate(header, ("firm", value), aliases)
    return len(found) == 2 or ("firm" in map(fold, header) and len(header) < 20)


def holds_fractions(source: CellSource, position: int) -> bool:
    """Whether most cells are like 0.013, so that a column headed ID cannot hold names."""
    cells = first_cells(source, position)
    return sum(map(is_fraction, cells)) > len(cells) / 2


def is_fraction(cell: str) -> bool:
    return _FRACTION.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether it is a number, or a mark for a missing one."""
    return cell.lower() in MISSING or _is_number(cell.lstrip("-+"))


def _holds_dates(source: CellSource, position: int, labels: Sequence[str] = ()) -> bool:
    cells = first_cells(source, position)
    # A number under a name of its own is more likely a value than a spreadsheet's day.
    named = fold(source.header[position]) not in ("", *YEARS, *labels)
    return sum(looks_like_date(c) and not (named and _is_number(c)) for c in cells) > len(cells) / 2


def _is_number(text: str) -> bool:
    return text.replace(".", "").replace(",", "").isdigit() and text.count(".") < 2


def of_table(source: CellSource, name: str, region: int | None) -> tuple[dict[str, int], str]:
    """Where a table's columns stand, and a note on any other that could change a result."""
    table = TABLES[name]
    # A firm's dates are optional and may mean anything, so only their own names count.
    aliases = ALIASES | {"region": (), **({"date": (), "end": ()} if name == "firms" else {})}
    found = locate(source.header, table.columns, aliases)
    found |= {} if region is None else {"region": region}
    if table.shape == "series":
        found["date"] = date_position(source)
    refuse_misspelt(source, found, table)
    require(source, found, table.required)
    return found, note_on_unread(source, found)


def note_on_unread(source: CellSource, found: Mapping[str, int]) -> str:
    """Tables about firms have many descriptions, and only a telling header is named there."""
    skipped = ALIASES["region"] if "region" in found else ()  # a country's name, beside its code
    telling = {*DIMENSIONS, *ALIASES["region"], "region", "scale", *ALIASES["scale"], "enddate"}
    names = [
        " ".join(cell.split())
        for position, cell in enumerate(source.header)
        if position not in found.values() and fold(cell) not in ("", "index", *YEARS, *skipped)
        if fold(cell) in telling or "firm" not in found
    ]
    refuse_varying_scale(source)
    return f"srlab does not read the column{'s' * (len(names) > 1)} {some(names)}." * bool(names)


def refuse_varying_scale(source: CellSource) -> None:
    if (position := locate(source.header, ["scale"]).get("scale")) is not None:
        [cells] = samples(source, [position])
        if len(cells) > 1 and "." not in "".join(cells) and source.spelling.table != "firms":
            raise DataError(
                f"{source.path} has a column {source.header[position]}, which varies.\nPut all "
                "the values in one unit, and delete that column."
            )


def noted(frame: pd.DataFrame, text: str) -> pd.DataFrame:
    """The table, with one more remark among its warnings."""
    if text:
        frame.attrs["note"] = " Also, ".join(filter(None, [frame.attrs.get("note"), text]))
    return frame


def refuse_misspelt(source: CellSource, found: Mapping[str, int], table: TableSchema) -> None:
    """Other columns are not read, so a misspelt optional one would be lost."""
    absent = {fold(name): name for name in table.columns if name not in found}
    for position, cell in enumerate(source.header):
        if position not in found.values() and (
            close := difflib.get_close_matches(fold(cell), absent, n=1, cutoff=0.8)
        ):
            raise DataError(
                f"{source.path} has a column {cell}. Did you mean {absent[close[0]]}?\n"
                "Rename it to that, or to something unlike it if it should be ignored."
            )


def other_columns(source: CellSource, date: int) -> list[int]:
    """Every column but the date and the row numbers that pandas and R write first."""
    first = source.header[0]
    numbered = date != 0 and (fold(first) in ("", "unnamed0") or first == "index")
    skipped = {date, *source.row_labels}
    positions = [p for p in range(int(numbered), len(source.header)) if p not in skipped]
    refuse_twice(source, [source.header[p] for p in (date, *positions)])
    return positions


def refuse_twice(source: CellSource, names: list[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise DataError(f"{source.path} has two columns called {twice[0]}.\nDelete or rename one.")
