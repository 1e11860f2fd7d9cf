"""From an open file to a table in its canonical form."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lab.data import forecasts, headers, labels, periods, records, regions
from lab.data.crises import read_crises
from lab.data.panels import from_long, from_wide
from lab.data.reading.columns import Coded, Columns, NotANumber, load, text_columns
from lab.data.reading.source import CellSource
from lab.data.schema import MACRO_RATES, TABLES, series_name
from lab.data.settings import Units
from lab.data.values import check_and_convert
from lab.errors import DataError


def read_table(
    source: CellSource, name: str, units: Units, known: Collection[str] = ()
) -> pd.DataFrame:
    """Its regions take the spelling of the `known` ones."""
    table = TABLES[name]
    if name == "forecasts":
        return forecasts.read_forecasts(source)
    if table.spells:
        return records.sort_records(read_crises(source, known))
    if table.shape == "records":
        return records.read_records(source, name, units, known)
    if table.shape == "series":
        return _series(source, name, units, known)
    frame = read_panel(source, table.required[-1], units)
    days = frame.index.to_numpy()
    if name == "daily_returns" and len(days) > 5 and periods.months_per_row(days):
        raise DataError(
            f"{source.path} has at most one row a month.\nIf the returns are monthly, call the "
            "file monthly_returns."
        )
    return frame


def read_panel(
    source: CellSource, meaning: str, units: Units, aliases: headers.Aliases = headers.ALIASES
) -> pd.DataFrame:
    """A wide or long file of one quantity, as dates by firms."""
    date = headers.date_position(source)
    found = headers.locate(source.header, ("firm", meaning), aliases)
    is_long = headers.looks_long(source.header, meaning, aliases)
    if is_long and not headers.holds_fractions(source, found["firm"]):
        headers.require(source, found | {"date": date}, ("date", "firm", meaning))
        note = headers.note_on_unread(source, found | {"date": date})
        frame = _panel(source, meaning, units, [date, found["firm"]], [found[meaning]])
        return headers.noted(frame, note)
    return read_wide(source, meaning, units, date, headers.other_columns(source, date))


def read_wide(
    source: CellSource, meaning: str, units: Units, date: int, positions: list[int]
) -> pd.DataFrame:
    """These columns as firms."""
    try:
        return _without_words(source, positions, partial(_panel, source, meaning, units, [date]))
    except DataError as error:
        days = headers.first_cells(source, date, 50_000)
        named = headers.locate(source.header, [meaning])
        if len(source.header) < 3 or not (named or len(set(days)) <= len(days) / 2):
            raise
        raise DataError(
            f"{error}\nIf the file has a row for each date and firm, call its columns date, "
            f"firm and {meaning}."
        ) from None


def _without_words(
    source: CellSource, positions: list[int], read: Callable[[list[int]], pd.DataFrame]
) -> pd.DataFrame:
    """Read these columns, but for any that hold only words. Those are named in `attrs`."""
    try:
        return read(positions)
    except NotANumber:
        words = text_columns(source, positions)
        if not words or len(words) == len(positions):
            raise
    frame = read(sorted({*positions} - {*words}))
    frame.attrs["words"] = [source.header[p] or f"column {p + 1}" for p in words]
    return frame


def _panel(
    source: CellSource, meaning: str, units: Units, keys: list[int], positions: list[int]
) -> pd.DataFrame:
    """`keys` are the positions of the date and, in a long file, of the firm."""
    date = keys[0]
    percent = _in_percent(source, positions, units) if meaning == "return" else []
    columns = load(source, keys, positions, date=date, percent=percent)
    check_and_convert(columns, meaning, slice(None), units)
    days, unfinished = columns.dates(date), None
    if source.spelling.table == "monthly_returns":
        unfinished = periods.unfinished_month(days.values)
        days = Coded(days.codes, periods.period_ends(days.values))
    if len(keys) == 2:
        frame = from_long(columns, date, days, columns.names(keys[1]), columns.numbers[:, 0])
    else:
        names = [labels.without_percent(source.header[p]) for p in positions]
        headers.refuse_twice(source, names)
        frame = from_wide(columns, date, days, names)
        frame = frame if frame.columns.is_monotonic_increasing else frame.sort_index(axis=1)
    if meaning == "market_cap":
        labels.note_other_money(frame, source, positions, units)
    return frame if unfinished is None else _without_last_month(frame)


def _without_last_month(frame: pd.DataFrame) -> pd.DataFrame:
    shorter = frame.iloc[:-1]
    shorter.attrs["note"] = (
        f"its dates stop inside {frame.index[-1]:%Y-%m}, so that month is left out."
    )
    return shorter


def _in_percent(source: CellSource, positions: list[int], units: Units) -> list[int]:
    return [p for p in positions if units.percent or labels.says_percent(source.header[p])]


def _series(source: CellSource, name: str, units: Units, known: Collection[str]) -> pd.DataFrame:
    table, region = TABLES[name], regions.position(source, name)
    dates = headers.year_and_part(source) or [headers.date_position(source)]
    date, keys = dates[0], dates if region is None else [*dates, region]

    def read(positions: list[int], names: list[str] | None = None) -> pd.DataFrame:
        names = names or [series_name(name, source.header[p]) for p in positions]
        headers.refuse_twice(source, names)
        percent = _in_percent(source, positions, units) if name == "market" else []
        money = [p for p, column in zip(positions, names, strict=True) if column in table.money]
        points = [p for p, column in zip(positions, names, strict=True) if column in MACRO_RATES]
        counts = name == "population" and not money
        columns = load(
            source, keys, positions, date=date, percent=percent, points=points, counts=counts
        )
        for i, meaning in enumerate([name] * len(names) if table.any_columns else names):
            check_and_convert(columns, meaning, slice(i, i + 1), units)
        if len(dates) > 1:
            columns.join_periods(*dates)
        if region is not None:
            return _by_region(columns, name, names, date, region, known)
        frame = _on_dates(columns, name, names, date, columns.dates(date))
        labels.note_other_money(frame, source, money, units)
        return frame

    if table.any_columns:
        headers.refuse_varying_scale(source)
        skipped = {*keys, *(regions.labelled(source) if region is not None else ())}
        others = [p for p in headers.other_columns(source, date) if p not in skipped]
        return _without_words(source, others, read)
    found, note = headers.of_table(source, name, region)
    wanted = [column for column in table.columns if column != "region"]
    if not (names := [column for column in wanted[1:] if column in found]):
        headers.require(source, found, wanted)
    return headers.noted(read([found[column] for column in names], names), note)


def _by_region(
    columns: Columns, name: str, names: list[str], date: int, region: int, known: Collection[str]
) -> pd.DataFrame:
    days, codes = columns.dates(date), columns.keys[region].codes
    given = regions.read(columns, region, known).fillna(regions.COMMON)
    parts: dict[str, pd.DataFrame] = {}
    for code, row in zip(*np.unique(codes, return_index=True), strict=True):
        (own := replace(columns)).keep(rows := codes == code)
        part = _on_dates(own, name, names, date, days.take(rows))
        if (other := parts.get(given[row])) is not None:  # the same region, in another spelling
            if ((part - other).abs() > 0).any(axis=None):
                message = (
                    f"this is {given[row]} again, with other values for a date.\nKeep one of them."
                )
                raise columns.error(row, region, message)
            part = other.combine_first(part)[part.columns]
        parts[given[row]] = part
    frame = regions.stack(parts)
    if name == "macro" and "region" in frame:
        regions.note_short_histories(columns.source, frame)
    return frame


def _on_dates(
    columns: Columns, name: str, names: list[str], date: int, dates: Coded
) -> pd.DataFrame:
    """The series of one region, or of a table without regions."""
    frame = from_wide(columns, date, dates, names)
    if TABLES[name].any_columns:
        frame = frame.sort_index(axis=1)  # their order must not change the data's fingerprint
    if name not in ("macro", "market", "population"):
        return frame
    days = frame.index.to_numpy()
    for present in {row.tobytes(): row for row in frame.notna().to_numpy().T}.values():
        if len(pair := days[present][periods.doubled(days[present])]):
            rows = np.isin(dates.expand(), pair.astype("datetime64[D]"))
            first, second = np.flatnonzero(rows).tolist()
            raise columns.error(
                second,
                date,
                f"{dates.expand()[second]} is a duplicate: its period also has a row on "
                f"{columns.place(first)}, and other periods have one.\nKeep one of the two, or "
                "correct the date.",
            )
    dated = (periods.date_each_by_period if name == "macro" else periods.date_by_period)(frame)
    if periods.months_per_row(days) == 1 and periods.unfinished_month(days):
        return _without_last_month(dated)
    return dated
