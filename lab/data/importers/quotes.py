"""Read one quantity for each firm from a vendor's file, by its best field."""

import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from lab.data import headers, labels
from lab.data.importers import vendors
from lab.data.importers.base import ImportRequest
from lab.data.importers.quote_headers import (
    Column,
    date_columns,
    is_field,
    label_rows,
    named_columns,
)
from lab.data.reading.dates import looks_like_date
from lab.data.reading.source import CellSource, fold
from lab.data.schema import ALIASES
from lab.data.settings import Units
from lab.data.tables import read_panel, read_wide
from lab.errors import DataError, nearest, some


@dataclass(frozen=True, slots=True)
class Quotes:
    frame: pd.DataFrame  # dates by firms
    notes: list[str]
    fields: frozenset[str]  # folded: those read, if the file names them
    bars: bool  # whether it has opens, highs or lows
    indexes: frozenset[str] = frozenset()  # known by the vendor's code, whatever their names


def read_quotes(request: ImportRequest, meaning: str, units: Units) -> Quotes:
    source = request.open(headers.header_of("daily_returns"))
    aliases = {
        **ALIASES,
        "firm": (*ALIASES["firm"], *vendors.FIRM_COLUMNS),
        meaning: (*vendors.WANTED[meaning], *ALIASES.get(meaning, ())),
    }
    rows = label_rows(source)
    bars = any(fold(cell) in vendors.BAR and is_field(cell) for row in rows for cell in row)
    found = headers.locate(source.header, ("firm", meaning), aliases)
    if headers.looks_long(source.header, meaning, aliases) and not _is_name_row(source, found):
        fields = frozenset(fold(source.header[p]) for name, p in found.items() if name == meaning)
        frame = read_panel(source, meaning, units, aliases)
        note = None if "stated_unit" in frame.attrs else frame.attrs.pop("note", None)
        notes = [f"In {request.file.name}, {note}"] if note else []
        return Quotes(_apply_options(request, frame, notes), notes, fields, bars)

    dates = date_columns(source)
    positions = [p for p in range(len(source.header)) if p not in (*dates, *source.row_labels)]
    if dates[0] and re.fullmatch(r"|index|Unnamed: 0", source.header[0]):
        positions = [p for p in positions if p]  # row numbers
    columns = named_columns(request, meaning, rows, positions, dates)
    chosen, notes = _choose(request, columns, meaning)
    frames, header = [], source.header
    for date, following in zip(dates, [*dates[1:], len(header)], strict=True):
        own = {c.position: c for c in chosen if len(dates) == 1 or date < c.position < following}
        if own:
            _set_plain_header(source, header, date, own, meaning)
            frames.append(read_wide(source, meaning, units, date, list(own)))
    frame = frames[0] if len(frames) == 1 else pd.concat(frames, axis=1, sort=True)
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"{source.path} has two columns for {twice}.\nDelete or rename one.")
    notes += _currencies(rows, chosen)
    frame = _apply_options(request, _without_padding(frame, meaning, notes), notes)
    fields = frozenset(fold(column.field) for column in chosen if column.field)
    bars |= any(fold(column.field) in vendors.BAR for column in columns)
    return Quotes(frame, notes, fields, bars, _indexes(rows, chosen))


def _set_plain_header(
    source: CellSource, header: list[str], date: int, own: dict[int, Column], meaning: str
) -> None:
    """Head these columns with their firms, so that the file reads like any wide table."""
    source.header = [own[p].firm if p in own else cell for p, cell in enumerate(header)]
    source.header[date] = header[date] or "date"
    for position, column in own.items():
        if meaning == "return" and (
            labels.says_percent(column.field) or fold(column.field) in vendors.IN_PERCENT
        ):
            source.header[position] += " (%)"
    source.above = [*source.above, *([own[p].field] for p in list(own)[:1])]  # it may name a unit


def _apply_options(request: ImportRequest, frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if absent := [name for name in request.skip if name not in frame]:
        hint = nearest(absent[0], frame.columns)
        raise DataError(f"{request.file} has no column {absent[0]} to skip. {hint}")
    if words := frame.attrs.pop("words", None):
        notes.append(f"Left out {some(words)}: words, not numbers.")
    if request.skip:
        frame = frame.drop(columns=list(request.skip))
    others = [n for n in frame if vendors.NO_FIRM.fullmatch(n) and n != request.market]
    if 0 < len(others) < frame.shape[1]:
        notes.append(f"Left out {some(others)}: a rate, a contract or a factor, not a firm.")
        frame = frame.drop(columns=others)
    if request.firm is not None:
        if frame.shape[1] > 1:
            raise DataError(
                f"--firm is for one firm's prices, and {request.file} has "
                f"{some(frame.columns.tolist())}.\nLeave the option out."
            )
        frame = frame.set_axis([request.firm] * frame.shape[1], axis=1)
    return frame


def _is_name_row(source: CellSource, found: dict[str, int]) -> bool:
    """Whether `Ticker` heads a column of dates or of numbers, and so no column of firms."""
    cells = headers.first_cells(source, found["firm"])
    dated = sum(looks_like_date(cell) and not cell.isdigit() for cell in cells) > len(cells) / 2
    return dated or headers.holds_fractions(source, found["firm"])


def _choose(
    request: ImportRequest, columns: list[Column], meaning: str
) -> tuple[list[Column], list[str]]:
    """Each firm's best field."""
    rank = {name: place for place, name in enumerate(vendors.WANTED[meaning])}
    failed = [c for c in columns if vendors.FAILED.match(c.firm)]
    ranks = {
        c: rank.get(fold(c.field), len(rank) + bool(c.field))
        for c in columns
        if c not in failed and (c.firm or not c.field)
    }
    if bare := next((c for c in columns if not c.firm and fold(c.field) in rank), None):
        raise DataError(
            f"{request.file} has a column {bare.field} beside others that seem to be firms.\nIf "
            "it is one firm's file, delete the others. If not, head that column with a firm's name."
        )
    best: dict[str, int] = {}
    for column, place in ranks.items():
        best[column.firm] = min(place, best.get(column.firm, len(rank)))
    chosen = [column for column, place in ranks.items() if place == best[column.firm]]
    notes = []
    if not any(column.firm for column in chosen):
        shown = some(
            list(dict.fromkeys(c.field or c.firm for c in columns if c.field or c.firm)), 8
        )
        raise DataError(
            f"{request.file} has no column of the kind {meaning}"
            + (f"; its fields are {shown}" if shown else "")
            + ".\nExport that field too, check the kind of import, or head each column with its "
            "firm's name alone."
        )
    taken = set(chosen)
    if left := list(dict.fromkeys(c.field for c in columns if c.field and c not in taken)):
        used = some(list(dict.fromkeys(column.field for column in chosen if column.field)))
        notes.append(f"{f'Read {used}, and left' if used else 'Left'} out {some(left, 8)}.")
    if lacking := sorted({c.firm for c in ranks} - {c.firm for c in chosen}):
        notes.append(f"Left out {some(lacking)}, for which the file has no {meaning}.")
    if failed:
        places = some([str(column.position + 1) for column in failed])
        notes.append(f"Left out column {places}, for which the vendor reports an error.")
    return chosen, notes


def _without_padding(frame: pd.DataFrame, meaning: str, notes: list[str]) -> pd.DataFrame:
    """Datastream marks a dead firm in its name, and repeats its last value for ever."""
    dead = {name: vendors.DEAD.sub("", name) for name in frame if vendors.DEAD.search(name)}
    for name in dead:
        moves = (frame[name].fillna(0) if meaning == "return" else frame[name].ffill().diff()) != 0
        frame[name] = frame[name].where(moves[::-1].cummax()[::-1])
    if not dead:
        return frame
    notes.append(f"Marked as dead, and ended at their last change: {some([*dead.values()])}.")
    counts = Counter([*frame, *dead.values()])
    return frame.rename(columns={old: new for old, new in dead.items() if counts[new] == 1})


def _indexes(rows: list[list[str]], chosen: list[Column]) -> frozenset[str]:
    """Only where other codes in the row are plainly Datastream's for shares."""
    for row in rows:
        codes = {column.firm: row[column.position] for column in chosen}
        if fold(row[0]) == "code" and any(map(vendors.SHARE_CODE.match, codes.values())):
            return frozenset(n for n, code in codes.items() if vendors.INDEX_CODE.fullmatch(code))
    return frozenset()


def _currencies(rows: list[list[str]], chosen: list[Column]) -> list[str]:
    row = next((row for row in rows if fold(row[0]) in vendors.CURRENCY_ROWS), None)
    if row is None or len(named := sorted({row[c.position] for c in chosen} - {"", "NA"})) < 2:
        return []
    return [
        f"The file's currencies differ ({some(named)}), and nothing was converted. Give each "
        "firm's currency in the table firms, and add fx."
    ]
