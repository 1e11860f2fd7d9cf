"""The `forecasts` table: one VaR series, or those of many desks.

However the file is laid out, the table is wide, on a date index, with losses positive. A column is
called by its field alone, such as `var`, unless the file gives it a desk, a model or a level.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from lab.data import headers
from lab.data.periods import as_index
from lab.data.reading.columns import Columns, load
from lab.data.reading.source import CellSource, fold
from lab.data.schema import TABLES
from lab.errors import DataError

FIELDS = ("var", "outcome", "es", "volatility", "covar", "mes", "exposed_outcome")
OUTCOMES = ("outcome", "exposed_outcome")
_LEVELLED = {
    "var": "var",
    "valueatrisk": "var",
    "es": "es",
    "expectedshortfall": "es",
    "cvar": "es",
    "covar": "covar",
    "mes": "mes",
}
_KEYS = ("desk", "model", "level")
_ALIASES = {
    "desk": ("tradingdesk", "deskname"),
    "level": (
        *("confidence", "confidencelevel", "conf", "conflevel", "cl", "varlevel", "coverage"),
        *("alpha", "α", "significance", "significancelevel", "tail", "tailprob", "tailprobability"),
        *("probability", "quantile", "percentile"),
    ),
    "model": ("method", "modelname"),
    "outcome": ("loss",),
    "pnl": ("pl", "pandl", "profitandloss", "profitloss", "dailypnl", "dailypl"),
    "volatility": ("vol", "sigma"),
}
_MOST_LEVELS = 20
_NUMBER = re.compile(r"(\d*[.,_]\d+|\d+)\s*(%?)")
_DAYS = re.compile(r"(?<![\d.])\d{1,2}[ -]?(d|days?)(?![a-z])", re.IGNORECASE)


class Book(NamedTuple):
    """The desk and model that made a forecast. Either part is empty if the file does not say."""

    desk: str = ""
    model: str = ""

    @property
    def label(self) -> str:
        return ", ".join(filter(None, self))


class Slot(NamedTuple):
    field: str
    level: float | None = None  # if the file states it

    @property
    def header(self) -> str:
        return self.field if self.level is None else f"{self.field} {percent(self.level)}"


def percent(level: float) -> str:
    return f"{level * 100:.10g}%"


def column_name(book: Book, slot: Slot) -> str:
    if not any(book) and slot.level is None:
        return slot.field
    texts = (text.replace("%", "%25").replace("|", "%7C") for text in book)
    return "|".join([*texts, slot.field, str(slot.level or "")])


def layout(table: pd.DataFrame) -> dict[Book, dict[Slot, str]]:
    """The table's columns by book and slot, with the books in order of name."""
    return _layout(tuple(table.columns.tolist()))


@lru_cache(maxsize=8)
def _layout(names: tuple[str, ...]) -> dict[Book, dict[Slot, str]]:
    books: dict[Book, dict[Slot, str]] = {}
    for name in names:
        *texts, field, level = name.split("|") if "|" in name else ("", "", name, "")
        book = Book(*(text.replace("%7C", "|").replace("%25", "%") for text in texts))
        books.setdefault(book, {})[Slot(field, float(level) if level else None)] = name
    return dict(sorted(books.items()))


def rows_of(table: pd.DataFrame, book: Book) -> pd.DataFrame:
    """A book's columns on its own dates, so that other desks' trading days add no gaps."""
    own = table[list(layout(table)[book].values())]
    return own.dropna(how="all") if any(book) else own


def known_cells(table: pd.DataFrame, date: pd.Timestamp, cutoff: pd.Timestamp) -> pd.DataFrame:
    """What is known on `date`: outcomes to `cutoff`, and forecasts to each book's next row."""
    last: dict[str, pd.Timestamp] = {}
    for book, slots in layout(table).items():
        days = rows_of(table, book).index
        made = days[: days.searchsorted(date, side="right") + 1].max()
        last |= {name: cutoff if slot.field in OUTCOMES else made for slot, name in slots.items()}
    return pd.DataFrame({name: table.index <= last[name] for name in table}, table.index)


def as_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The table as a file has it: a row for each date and book, and levels in the headers."""
    books, parts = layout(table), []
    for key in Book._fields:
        if len({bool(getattr(book, key)) for book in books}) > 1:
            raise DataError(
                f"Only some of the forecasts would have a {key}.\nGive every file a column {key}"
                + (", or pass --desk." if key == "desk" else ".")
            )
    for book, slots in books.items():
        rows = rows_of(table, book).set_axis([slot.header for slot in slots], axis=1)
        named = {key: text for key, text in book._asdict().items() if text}
        parts.append(rows.assign(**named)[[*named, *rows]].reset_index())
    return pd.concat(parts, ignore_index=True)


def read_forecasts(source: CellSource, desks: tuple[str, ...] = ()) -> pd.DataFrame:
    """`desks` are further headers, folded, that may name the desk."""
    date = headers.date_position(source)
    aliases = _ALIASES | {"desk": (*_ALIASES["desk"], *desks)}
    plain = [*_KEYS, "pnl", *(field for field in FIELDS if field not in _LEVELLED)]
    found = headers.locate(source.header, plain, aliases)
    slots = _levelled(source)
    named = found | {"date": date} | {slot.header: place for slot, place in slots.items()}
    named = {slot.field: place for slot, place in slots.items()} | named
    headers.refuse_misspelt(source, named, TABLES["forecasts"])
    if "level" not in found and Slot("var") in slots:
        _refuse_unnamed_level(
            source, [p for p in range(len(source.header)) if p not in named.values()]
        )
    gains = "outcome" not in found and "pnl" in found
    try:
        headers.require(source, named, ("date", "var", "pnl" if gains else "outcome"))
    except DataError as error:
        more = " pnl, with gains positive, can stand for outcome."
        raise DataError(f"{error}{more * ('outcome' not in found and not gains)}") from None
    slots |= {Slot(field): found[field] for field in FIELDS if field in found}
    if gains:
        slots[Slot("outcome")] = found["pnl"]
    keys = {key: found[key] for key in _KEYS if key in found}
    columns = load(source, [date, *keys.values()], list(slots.values()), date=date)
    if gains:
        columns.number(found["pnl"])[:] = 0.0 - columns.number(found["pnl"])
    keys = {key: place for key, place in keys.items() if any(columns.keys[place].values)}
    table = _wide(columns, date, keys, slots)
    if note := headers.note_on_unread(source, named):
        headers.noted(
            table,
            f"{note} A forecast's header is var or es, with its level at most, "
            "as in VaR 97.5. Name desks and models in columns of their own.",
        )
    return table


def _level(number: str, is_percent: bool) -> float | None:
    """The level 0.975 may be written 0.975, 97.5, 975, 97.5%, 2.5% or 0.025."""
    value = float(re.sub("[,_]", ".", number))
    if is_percent or 0 < value < 1:
        value = max(value := value / 100**is_percent, 1 - value)
    elif value > 1:
        value /= 10 ** len(number) if number.isdigit() and number[0] == "9" else 100
    return round(value, 10) if 0.5 <= value < 1 else None


def _refuse_unnamed_level(source: CellSource, unread: list[int]) -> None:
    for place, cells in zip(unread, headers.samples(source, unread), strict=True):
        numbers = [_NUMBER.fullmatch(cell) for cell in cells]
        levels = {number and _level(number[1], bool(number[2])) for number in numbers}
        if levels and levels <= {0.9, 0.95, 0.975, 0.99, 0.995, 0.999}:
            raise DataError(
                f"{source.path} has a column {source.header[place]} with {cells[0]}, which may be "
                "the VaR's level.\nIf it is, call it level. If not, delete it."
            )


def _levelled(source: CellSource) -> dict[Slot, int]:
    """The columns that may state a level, as `VaR 99`, `var975` and `ES (97.5%)` do."""
    slots: dict[Slot, int] = {}
    for place, cell in enumerate(source.header):
        cell = _DAYS.sub(" ", re.sub(r"(?<!\d)_", " ", cell))
        if (field := _LEVELLED.get(re.sub(r"\d", "", fold(cell)))) is None:
            continue
        levels = (_level(number, bool(sign)) for number, sign in _NUMBER.findall(cell))
        slot = Slot(field, next(filter(None, levels), None))
        if slot.level is None and re.search(r"\d", fold(cell)):
            continue  # the 2 in var2 is not a level
        if slot in slots:
            own = [fold(source.header[at]) == field for at in (slots[slot], place)]
            if slot.level or own[0] == own[1]:
                raise DataError(
                    f"{source.path} has two columns called {slot.header}.\nDelete or rename one."
                )
            if own[0]:
                continue
        slots[slot] = place
    return slots


def _stated_level(columns: Columns, place: int, row: int, text: str) -> float:
    number = _NUMBER.fullmatch(
        f"{float(text):f}" if re.fullmatch(r"(?i)\d\.?\d*e[-+]\d+", text) else text
    )
    level = number and (_level(number[1], bool(number[2])) or _level(number[1], True))
    if not level or len(columns.keys[place].values) > _MOST_LEVELS:
        cure = "Write 99% as 0.99, or rename the column if it holds something else."
        raise columns.error(row, place, f"{text} is not a confidence level.\n{cure}")
    return level


def _groups(
    columns: Columns, keys: dict[str, int]
) -> Iterator[tuple[Book, float | None, np.ndarray]]:
    """Each book and level of the file, with its rows."""
    coded = {key: columns.spelt_once(place) for key, place in keys.items()}
    codes = pd.DataFrame({"all": 0, **{k: c.codes for k, c in coded.items()}}, range(len(columns)))
    for rows in codes.groupby(list(codes)).indices.values():
        said = {key: str(own.values[own.codes[rows[0]]]) for key, own in coded.items()}
        text = said.pop("level", None)
        level = _stated_level(columns, keys["level"], rows[0], text) if text else None
        yield Book(**said), level, rows


def _wide(
    columns: Columns, date: int, keys: dict[str, int], slots: dict[Slot, int]
) -> pd.DataFrame:
    days = columns.dates(date)
    dates, row_of = np.unique(days.values, return_inverse=True)
    row_of = row_of[days.codes]
    cells: dict[tuple[Book, Slot], np.ndarray] = {}
    for book, level, rows in _groups(columns, keys):
        at, whose = row_of[rows], f" for {book.label}" * any(book)
        if (again := pd.Index(at).duplicated()).any():
            first, second = rows[at == at[again.argmax()]][:2]
            raise columns.error(
                second,
                date,
                f"{dates[row_of[first]]} is a duplicate date{whose}: it is also on "
                f"{columns.place(first)}.\nKeep one row for each date, or tell them apart in a "
                "column desk, model or level.",
            )
        for slot, place in slots.items():
            values = columns.number(place)[rows]
            if keys and slot.field != "outcome" and np.isnan(values).all():
                continue
            own = Slot(slot.field, slot.level or level) if slot.field in _LEVELLED else slot
            column = cells.setdefault((book, own), np.full(len(dates), np.nan))
            if (differ := np.abs(column[at] - values) > 1e-9 * np.abs(values)).any():
                raise columns.error(
                    rows[differ.argmax()],
                    place,
                    f"another row{whose} has another value on that date.\nMake them agree, or "
                    "tell them apart in a column desk or model.",
                )
            column[at] = np.where(np.isnan(values), column[at], values)
    order = sorted(cells, key=lambda key: (key[0], FIELDS.index(key[1].field), key[1].level or 0))
    names = pd.Index([column_name(*key) for key in order], dtype="str")
    return pd.DataFrame(np.column_stack([cells[key] for key in order]), as_index(dates), names)
