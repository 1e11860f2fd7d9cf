"""Which columns of a vendor's file hold the wanted quantity, and for which firms.

A column has a firm and perhaps a field. They stand in rows of their own above the numbers, or
together in one header, as in `AAA.Close` and `D:AAA(RI)`. The words are in `vendors`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from lab.data import headers, labels
from lab.data.importers import vendors
from lab.data.importers.base import Request
from lab.data.reading.dates import looks_like_date
from lab.data.reading.files import open_source
from lab.data.reading.source import Source, filled, fold
from lab.data.schema import ALIASES, TABLES, is_index_name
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


@dataclass(frozen=True, slots=True)
class _Column:
    position: int
    firm: str
    field: str = ""


def read_quotes(request: Request, meaning: str, units: Units) -> Quotes:
    source = open_source(request.file, request.spelling, headers.header_of(TABLES["daily_returns"]))
    aliases = {
        **ALIASES,
        "firm": (*ALIASES["firm"], *vendors.FIRM_COLUMNS),
        meaning: (*vendors.WANTED[meaning], *ALIASES.get(meaning, ())),
    }
    rows = _label_rows(source)
    bars = any(fold(cell) in vendors.BAR and _is_field(cell) for row in rows for cell in row)
    found = headers.locate(source.header, ("firm", meaning), aliases)
    if headers.looks_long(source.header, meaning, aliases) and not _is_name_row(source, found):
        fields = frozenset(fold(source.header[p]) for name, p in found.items() if name == meaning)
        frame = read_panel(source, meaning, units, aliases=aliases)
        return _finished(request, Quotes(frame, [], fields, bars))

    dates = _date_columns(source)
    positions = [p for p in range(len(source.header)) if p not in (*dates, *source.row_labels)]
    if dates[0] and re.fullmatch(r"|index|Unnamed: 0", source.header[0]):
        positions = [p for p in positions if p]  # row numbers
    columns = _columns(request, meaning, rows, positions, dates)
    chosen, notes = _choose(request, columns, meaning)
    frames, header = [], source.header
    for date, following in zip(dates, [*dates[1:], len(header)], strict=True):
        own = {c.position: c for c in chosen if len(dates) == 1 or date < c.position < following}
        if own:
            frames.append(_read(source, header, date, own, meaning, units))
    frame = frames[0] if len(frames) == 1 else pd.concat(frames, axis=1, sort=True)
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"{source.path} has two columns for {twice}.\nDelete or rename one.")
    notes += _currencies(rows, chosen)
    frame = _without_padding(frame, meaning, notes)
    fields = frozenset(fold(column.field) for column in chosen if column.field)
    bars |= any(fold(column.field) in vendors.BAR for column in columns)
    return _finished(request, Quotes(frame, notes, fields, bars, _indexes(rows, chosen)))


def _read(
    source: Source,
    header: list[str],
    date: int,
    own: dict[int, _Column],
    meaning: str,
    units: Units,
) -> pd.DataFrame:
    """Give the source a plain header, and read it as any wide table."""
    source.header = [own[p].firm if p in own else cell for p, cell in enumerate(header)]
    source.header[date] = header[date] or "date"
    for position, column in own.items():
        if meaning == "return" and (
            labels.says_percent(column.field) or fold(column.field) in vendors.IN_PERCENT
        ):
            source.header[position] += " (%)"
    source.above = [*source.above, *([own[p].field] for p in list(own)[:1])]  # it may name a unit
    return read_wide(source, meaning, units, date, list(own))


def _finished(request: Request, quotes: Quotes) -> Quotes:
    frame = quotes.frame
    if absent := [name for name in request.skip if name not in frame]:
        hint = nearest(absent[0], frame.columns)
        raise DataError(f"{request.file} has no column {absent[0]} to skip. {hint}")
    if words := frame.attrs.pop("words", None):
        quotes.notes.append(f"Left out {some(words)}: words, not numbers.")
    if request.skip:
        frame = frame.drop(columns=list(request.skip))
    others = [n for n in frame if vendors.NO_FIRM.fullmatch(n) and n != request.market]
    if 0 < len(others) < frame.shape[1]:
        quotes.notes.append(f"Left out {some(others)}: a rate, a contract or a factor, not a firm.")
        frame = frame.drop(columns=others)
    if request.firm is not None:
        if frame.shape[1] > 1:
            raise DataError(
                f"--firm is for one firm's prices, and {request.file} has "
                f"{some(frame.columns.tolist())}.\nLeave the option out."
            )
        frame = frame.set_axis([request.firm] * frame.shape[1], axis=1)
    return replace(quotes, frame=frame)


def _label_rows(source: Source) -> list[list[str]]:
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


def _is_name_row(source: Source, found: dict[str, int]) -> bool:
    """Whether `Ticker` heads a column of dates or of numbers, and so no column of firms."""
    cells = headers.first_cells(source, found["firm"])
    dated = sum(looks_like_date(cell) and not cell.isdigit() for cell in cells) > len(cells) / 2
    return dated or headers.holds_fractions(source, found["firm"])


def _date_columns(source: Source) -> list[int]:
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


def _is_field(cell: str) -> bool:
    known = fold(cell) in vendors.FIELDS and not vendors.TICKER.fullmatch(cell)
    return known or vendors.MNEMONIC.fullmatch(cell) is not None


def _holds_fields(cells: Sequence[str]) -> bool:
    named = [cell for cell in cells if cell]
    known = [cell for cell in named if fold(cell) in vendors.FIELDS or _is_field(cell)]
    sure = sum(map(_is_field, known))
    return (sure > 1 and len(named) < 15) or (
        2 * len(known) >= len(named) and (sure > 0 or len(known) > 2)
    )


def _columns(
    request: Request, meaning: str, rows: list[list[str]], positions: list[int], dates: list[int]
) -> list[_Column]:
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
            return [c for c in map(_Column, positions, spread(names), labelled) if c.field]
        # One firm's quotes, perhaps beside an index; but not AAA beside Volume.
        known = [fold(cell) for cell in own(fields) if cell]
        if names is None and (
            set(known) <= vendors.FIELDS or set(known) & set(vendors.WANTED[meaning])
        ):
            return [
                _Column(p, cell)
                if cell == request.market or (is_index_name(cell) and not _is_field(cell))
                else _Column(p, request.stem, cell or "unnamed")
                for p, cell in zip(positions, own(fields), strict=True)
            ]
    # Of several rows that could name the firms, the first that names them all apart.
    candidates = [_split(positions, own(row)) for row in (headed + ranked + plain)[:4] or rows[-1:]]
    return min(candidates, key=_faults)


def _faults(columns: list[_Column]) -> bool:
    named = [(c.firm, c.field) for c in columns if c.firm and not vendors.FAILED.match(c.firm)]
    return len(set(named)) < len(named) or 2 * len(named) < len(columns)


def _split(positions: list[int], cells: list[str]) -> list[_Column]:
    """T ROWE PRICE is a firm: a loose affix is a field only where other headers bear that out."""
    readings = [_affix(cell) for cell in cells]
    firms = Counter(cells) + Counter(reading[0] for reading in readings if reading)
    pairs = zip(cells, readings, strict=True)
    named = [reading for cell, reading in pairs if cell and not vendors.FAILED.match(cell)]
    everywhere = len(named) > 1 and all(named)
    return [
        _Column(position, *reading[:2])
        if reading and (reading[2] or everywhere or firms[reading[0]] > 1)
        else _Column(position, *(("", cell) if _is_field(cell) else (cell, "")))
        for position, cell, reading in zip(positions, cells, readings, strict=True)
    ]


def _affix(cell: str) -> tuple[str, str, bool] | None:
    """The firm and the field in one header, and whether their form leaves no doubt."""
    if (code := re.fullmatch(r"(\S+)\(([A-Z]+)(#\w)?\)(~\S+)?", cell)) and (
        code[2] in vendors.DATATYPES
    ):
        return code[1], vendors.DATATYPES[code[2]], True
    if _is_field(cell):
        return None
    cuts = list(re.finditer(r" - |[ ._:|]+\(?", cell[:200]))
    for cut in cuts:  # the longest field at the end
        if cut.start() and fold(field := cell[cut.end() :]) in vendors.FIELDS:
            sure = cut[0] == " - " or (cut[0] == "." and _is_field(field))
            return cell[: cut.start()], field, sure
    for cut in reversed(cuts):  # or at the start
        if fold(field := cell[: cut.start()]) in vendors.FIELDS and cell[cut.end() :]:
            return cell[cut.end() :], field, False
    return None


def _choose(
    request: Request, columns: list[_Column], meaning: str
) -> tuple[list[_Column], list[str]]:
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


def _indexes(rows: list[list[str]], chosen: list[_Column]) -> frozenset[str]:
    """Only where other codes in the row are plainly Datastream's for shares."""
    for row in rows:
        codes = {column.firm: row[column.position] for column in chosen}
        if fold(row[0]) == "code" and any(map(vendors.SHARE_CODE.match, codes.values())):
            return frozenset(n for n, code in codes.items() if vendors.INDEX_CODE.fullmatch(code))
    return frozenset()


def _currencies(rows: list[list[str]], chosen: list[_Column]) -> list[str]:
    row = next((row for row in rows if fold(row[0]) in vendors.CURRENCY_ROWS), None)
    if row is None or len(named := sorted({row[c.position] for c in chosen} - {"", "NA"})) < 2:
        return []
    return [
        f"The file's currencies differ ({some(named)}), and nothing was converted. Give each "
        "firm's currency in the table firms, and add fx."
    ]
