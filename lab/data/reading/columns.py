"""Read chosen columns of a source: names and dates as small codes, numbers as floats."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lab.data import limits
from lab.data.reading import numbers as number_text
from lab.data.reading.dates import looks_like_date
from lab.data.reading.days import read_dates
from lab.data.reading.grids import as_text
from lab.data.reading.source import Batch, CellSource
from lab.errors import DataError

STEP = 2**18  # cells worked on at once, to keep temporary arrays small


class NotANumber(DataError):
    """A cell holds text where a number belongs."""


@dataclass(frozen=True, slots=True)
class Coded:
    """A column as the position of each row in `values`, all of which occur."""

    codes: np.ndarray
    values: np.ndarray

    def expand(self) -> np.ndarray:
        return self.values[self.codes]

    def first_row(self, position: int) -> int:
        return int(np.argmax(self.codes == position))

    def take(self, rows: np.ndarray | slice) -> "Coded":
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        for part in slices(len(codes)):
            used[codes[part]] = True
        if used.all():
            return Coded(codes, self.values)
        return Coded((np.cumsum(used) - 1).astype(codes.dtype)[codes], self.values[used])


def slices(size: int, width: int = 1) -> Iterator[slice]:
    """Cut `size` rows of `width` cells into slices of about `STEP` cells."""
    step = max(STEP // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, size, step))


@dataclass(slots=True)
class Columns:
    source: CellSource
    keys: dict[int, Coded]  # by position in the header
    numbers: np.ndarray  # rows by `number_positions`
    number_positions: list[int]
    rows: np.ndarray | None = None  # each row's number in the source; None if they are the same

    def __len__(self) -> int:
        return len(self.numbers)

    def number(self, position: int) -> np.ndarray:
        return self.numbers[:, self.number_positions.index(position)]

    def place(self, row: int) -> str:
        return self.source.place(row if self.rows is None else int(self.rows[row]))

    def error(self, row: int, position: int | None, message: str) -> DataError:
        return self.source.error(self.place(row), position, message)

    def keep(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            self.rows = np.flatnonzero(wanted) if self.rows is None else self.rows[wanted]
            self.keys = {position: coded.take(wanted) for position, coded in self.keys.items()}
            self.numbers = self.numbers[wanted]

    def names(self, position: int) -> Coded:
        """A column of text in which no cell is empty."""
        coded = self.keys[position]
        if (blank := np.flatnonzero(coded.values == "")).size:
            message = "the cell is empty.\nFill it in, or delete the row."
            raise self.error(coded.first_row(blank[0]), position, message)
        return coded

    def spelt_once(self, position: int) -> Coded:
        """`names`, with those that differ by case, spacing or dots as the commonest of them."""
        coded, chosen = self.names(position), dict[str, int]()
        plain = (unicodedata.normalize("NFKC", name).casefold() for name in coded.values)
        keys = [re.sub(r"[\s._]|\b-\b", "", name) for name in plain]
        for code in np.lexsort((coded.values.astype(str), -np.bincount(coded.codes))):
            chosen.setdefault(keys[code], code)
        return Coded(np.array([chosen[key] for key in keys])[coded.codes], coded.values)

    def join_periods(self, year: int, part: int) -> None:
        """Write 2008Q3 into the column of years."""
        letter = self.source.header[part][0].upper()  # of quarter or month
        pairs = zip(self.keys[year].expand(), self.keys[part].expand(), strict=True)
        joined = [f"{y} {p}" if p.isalpha() else f"{y}{letter}{p.lstrip('QqMm')}" for y, p in pairs]
        texts, codes = np.unique(joined, return_inverse=True)
        self.keys[year] = Coded(codes, texts.astype(object))

    def dates(self, position: int, *, required: bool = True) -> Coded:
        coded = self.keys[position]
        days = read_dates(
            coded.values.tolist(),
            self.source,
            lambda i: (self.place(coded.first_row(i)), position),
            required,
        )
        return Coded(coded.codes, days)


def load(
    source: CellSource, keys: Sequence[int], numbers: Sequence[int], **options: Any
) -> Columns:
    """The whole file at once. See `pieces`."""
    return next(pieces(source, keys, numbers, limits.MAX_ROWS + 1, **options))


def pieces(
    source: CellSource,
    keys: Sequence[int],
    numbers: Sequence[int],
    rows: int,
    *,
    date: int | None = None,
    **options: Any,
) -> Iterator[Columns]:
    """Read `keys` as text and `numbers` as numbers, about `rows` at a time, without empty rows.

    A remark alone on its row is left out too if it stands in the column `date`. The `options` are
    those of `_NumberParser`.
    """
    parser = _NumberParser(source, list(numbers), **options)
    batches = (batch for batch in source.batches(keys, numbers) if batch.size)
    done, found = 0, False
    for first in batches:
        coders = [_Coder() for _ in keys]
        # A bytearray grows in place, where joining arrays would need twice the memory.
        store, size = bytearray(), 0
        for batch in itertools.chain([first], batches):
            for coder, column in zip(coders, batch.keys, strict=True):
                coder.add(column)
            if numbers:
                store += np.ascontiguousarray(parser.parse(batch, done + size)).data.cast("B")
            size += batch.size
            limits.at_most(source.path, done + size, limits.MAX_ROWS, "rows or more")
            limits.check_cells(source.path, size, len(numbers), held=len(store))
            if size >= rows:
                break
        coded = {position: coder.finish() for position, coder in zip(keys, coders, strict=True)}
        values = np.frombuffer(store, dtype=float).reshape(size, len(numbers))
        places = np.arange(done, done + size) if done else None
        _drop_empty_rows(columns := Columns(source, coded, values, list(numbers), places), date)
        done += size
        if len(columns):
            found = True
            yield columns
    if not found:
        raise DataError(
            f"{source.path} has a header and no rows.\nAdd the data, or delete the file."
        )


def text_columns(source: CellSource, positions: Sequence[int]) -> list[int]:
    """Those of these columns that hold words and nothing like a number, such as remarks."""

    def anywhere(cells: np.ndarray | pa.Array) -> np.ndarray:
        return np.reshape(cells, (len(positions), -1)).sum(axis=1) > 0

    words, numbers = np.zeros((2, len(positions)), dtype=bool)
    for batch in source.batches([], positions):
        if batch.typed is not None:
            numbers |= anywhere(~np.isnan(batch.typed))
        if batch.text is not None:
            numeric = number_text.like_numbers(batch.text, source.spelling.missing)
            numbers |= anywhere(numeric.fill_null(False))
            words |= anywhere(pc.invert(numeric).fill_null(False))
    return [position for position, only in zip(positions, words & ~numbers, strict=True) if only]


def _drop_empty_rows(columns: Columns, date: int | None) -> None:
    blanks = []
    for position, coded in columns.keys.items():
        blank = coded.values == ""
        if position == date:
            blank |= [text[:1].isalpha() and not looks_like_date(text) for text in coded.values]
        if not blank.any():
            return
        blanks.append((blank, coded.codes))
    empty = np.ones(len(columns), dtype=bool)
    for blank, codes in blanks:
        empty &= blank[codes]
    empty[empty] = np.isnan(columns.numbers[empty]).all(axis=1)
    columns.keep(~empty)


class _Coder:
    """Gives each distinct cell of a column one code, across batches."""

    def __init__(self) -> None:
        self._known = pa.nulls(0)
        self._store = bytearray()
        self._type: type[np.integer] = np.uint16
        self._maybe_unused = False

    def add(self, column: pa.Array) -> None:
        if pa.types.is_null(column.type):
            column = column.cast(pa.string())
        if pa.types.is_dictionary(column.type) and column.null_count:
            column = column.dictionary_decode()
        if pa.types.is_dictionary(column.type):
            self._maybe_unused = True
            codes = self._codes(column.dictionary).take(column.indices.to_numpy())
        else:
            codes = self._codes(column)
        self._store += codes.data.cast("B")

    def _codes(self, cells: pa.Array) -> np.ndarray:
        known = self._known if len(self._known) else cells[:0]
        cells = cells.cast(known.type)
        found = pc.index_in(cells, known)
        codes = found.fill_null(0).to_numpy()
        if found.null_count:
            absent = found.is_null()
            new = pc.dictionary_encode(cells.filter(absent), null_encoding="encode")
            codes = codes.copy()
            codes[absent.to_numpy(zero_copy_only=False)] = len(known) + new.indices.to_numpy()
            known = pa.concat_arrays([known, new.dictionary])
        self._known = known
        if len(known) > np.iinfo(self._type).max:
            self._store = bytearray(np.frombuffer(self._store, self._type).astype(np.int32).data)
            self._type = np.int32
        return codes.astype(self._type)

    def finish(self) -> Coded:
        values = np.array([as_text(cell) for cell in self._known.to_pylist()], dtype=object)
        coded = Coded(np.frombuffer(self._store, self._type), values)
        return coded.take(slice(None)) if self._maybe_unused else coded


class _NumberParser:
    """Turns the number cells of each batch into floats, with one decimal mark for the file."""

    def __init__(
        self,
        source: CellSource,
        positions: list[int],
        percent: Collection[int] = (),  # columns to divide by 100, like any cell with a % sign
        points: Collection[int] = (),  # columns kept in percentage points, even with a % sign
        missing: tuple[str, ...] = (),  # the provider's marks, beside the user's
        counts: bool = False,  # whole numbers, so 1,234 cannot be a fraction
        flags: str | None = None,  # a pattern for what a provider writes after a number
    ) -> None:
        self._source, self._positions = source, positions
        self._missing = (*source.spelling.missing, *missing)
        self._percent = np.isin(positions, list(percent))
        self._points = np.isin(positions, list(points))
        self._mark, self._counts = source.spelling.decimal, counts
        self._flags, self._sentinels = flags, []
        for mark in self._missing:
            with suppress(ValueError):
                self._sentinels.append(float(mark.replace(",", ".")))

    def parse(self, batch: Batch, first_row: int) -> np.ndarray:
        def refuse(cell: int, message: str) -> DataError:
            column, row = divmod(cell, batch.size)
            place = self._source.place(first_row + row)
            return self._source.error(place, self._positions[column], message)

        if self._source.hides_percent_signs:
            self._refuse_unclear_percent(batch)
        batch = self._unflagged(batch)
        values, shown = batch.typed, batch.shown_in_percent
        signed: np.ndarray | np.bool = np.False_
        if batch.text is not None:
            if batch.text.null_count < len(batch.text):
                self._source.spelling.used.add("decimal")
            if self._mark is None and (unclear := self._settle_mark(batch.text)) is not None:
                text = batch.text[unclear].as_py().strip()
                raise refuse(
                    unclear,
                    f"{text!r} is ambiguous: the mark may be a decimal mark or a thousands "
                    "separator, and no other number settles it.\nTo name the decimal mark, "
                    f"{self._source.spelling.how('decimal', 'point')}, or the same with comma.",
                )
            try:
                parsed, signed = number_text.parse_numbers(
                    batch.text, self._mark or "point", self._missing
                )
            except number_text.BadNumber as bad:
                raise NotANumber(refuse(bad.position, self._not_a_number(bad.text))) from None
            values = parsed if values is None else np.where(np.isnan(values), parsed, values)
        assert values is not None
        self._record_marks(batch.text, values)
        if self._sentinels:
            values = np.where(np.isin(values, self._sentinels), np.nan, values)
        if (infinite := np.isinf(values)).any():
            raise refuse(
                int(infinite.argmax()), "the number is infinite.\nCorrect or empty the cell."
            )
        if signed.any() or self._percent.any():
            unshown = np.repeat(self._percent, batch.size) & ~shown
            divide = unshown | (signed & ~np.repeat(self._points, batch.size))
            values = np.where(divide, number_text.shift(values, -2), values)
        if shown.any() and self._points.any():
            multiply = shown & np.repeat(self._points, batch.size)
            values = np.where(multiply, number_text.shift(values, 2), values)
        return values.reshape(len(self._positions), batch.size).T

    def _refuse_unclear_percent(self, batch: Batch) -> None:
        """In a column that counts in percent, 0.015 is 1.5 if it is shown as 1.5%."""
        assert batch.typed is not None
        sizes = np.abs(batch.typed).reshape(len(self._positions), batch.size)
        mostly_small = 2 * ((sizes > 0) & (sizes < 1)).sum(axis=1) > (sizes > 0).sum(axis=1)
        if (unclear := np.flatnonzero(mostly_small & (self._percent | self._points))).size:
            raise self._source.error(
                self._source.place(0),
                self._positions[unclear[0]],
                "these numbers may be formatted as percent, which cannot be read from an .xls "
                "file.\nSave it as .xlsx.",
            )

    def _record_marks(self, cells: pa.Array | None, values: np.ndarray) -> None:
        """Record the setting `missing` as used if one of the user's marks occurs."""
        spelling = self._source.spelling
        if spelling.missing and "missing" not in spelling.used:
            marked = cells is not None and number_text.holds_any(cells, spelling.missing)
            if marked or np.isin(values, self._sentinels).any():
                spelling.used.add("missing")

    def _unflagged(self, batch: Batch) -> Batch:
        if self._flags is None or batch.text is None:
            return batch
        return replace(batch, text=pc.replace_substring_regex(batch.text, self._flags, ""))

    def _settle_mark(self, cells: pa.Array) -> int | None:
        """Find the decimal mark if these cells need one. Returns a cell that stays ambiguous."""
        self._mark = number_text.decimal_mark(cells)
        if self._mark or (unclear := number_text.first_ambiguous(cells)) is None:
            return None
        commas = False
        for later in map(self._unflagged, self._source.batches([], self._positions)):
            if later.text is not None:
                if mark := number_text.decimal_mark(later.text):
                    self._mark = mark
                    return None
                commas |= number_text.first_ambiguous(later.text, ",") is not None
        if self._counts:
            self._mark = "point" if commas else "comma"
        elif (self._source.comma_separated or self._flags) and not commas:
            self._mark = "point"
        return None if self._mark else unclear

    def _not_a_number(self, text: str) -> str:
        other = "point" if self._mark == "comma" else "comma"
        try:
            number_text.parse_numbers(pa.array([text]), other)
        except number_text.BadNumber:
            cure = self._source.spelling.how("missing", repr(text[:40]))
            return (
                f"{text[:40]!r} is not a number.\nCorrect it, or delete a column that holds "
                f"none. If it means missing, {cure}."
            )
        return (
            f"{text!r} has a decimal {other}, but the file is read with a decimal {self._mark}.\n"
            "Use one decimal mark throughout."
        )
