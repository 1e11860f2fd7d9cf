"""Real-time data: a column for each release, or a row for each value with the day it came out."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.data import headers, periods, releases
from lab.data.importers.base import Imported, ImportRequest, columns_of_numbers
from lab.data.importers.macro import STANDARD
from lab.data.panels import from_wide
from lab.data.reading.columns import load
from lab.data.reading.source import CellSource, fold
from lab.data.records import sort_records
from lab.data.schema import ALIASES, NOMINAL_GDP, TABLES
from lab.data.units import at_fred
from lab.errors import DataError


@dataclass(frozen=True, slots=True)
class _Layout:
    header: str  # of a release's column; its first group is the series
    example: str
    day: Callable[..., dt.date]  # of the release, from the other groups
    names: Mapping[str, str]  # ours, for the provider's
    may_omit_unchanged: bool = False


def _philadelphia_day(short_year: str, unit: str, number: str) -> dt.date:
    """A quarterly vintage is as of mid-quarter. A monthly one's day varies, so it is the last."""
    year = 2000 + int(short_year)
    year -= 100 * (year > dt.date.today().year + 1)
    if unit.upper() == "Q":
        return dt.date(year, 3 * int(number) - 1, 15)
    return dt.date(year, int(number), calendar.monthrange(year, int(number))[1])


_ALFRED = _Layout(
    r"(.+)[_ ](\d{4})-?(\d\d)-?(\d\d)",
    "INDPRO_20200115, nor a column realtime_start_date",
    lambda *parts: dt.date(*map(int, parts)),
    STANDARD | {"GDP": NOMINAL_GDP},
    may_omit_unchanged=True,
)
_PHILADELPHIA = _Layout(
    r"(.+?)(\d\d)([QM])(\d\d?)",
    "ROUTPUT65Q4 or IPT62M11",
    _philadelphia_day,
    {"ROUTPUT": "GDP", "IPT": "INDPRO", "EMPLOY": "PAYEMS", "RUC": "UNRATE", "HSTARTS": "HOUST"},
)
_COLUMNS = {
    "date": ("periodstartdate", *ALIASES["date"]),
    "realtime_start_date": ("realtimestart",),
    "realtime_end_date": ("realtimeend",),
    "series_id": ("series",),
}


def alfred(request: ImportRequest) -> Imported:
    return _vintages(request, _ALFRED)


def philadelphia(request: ImportRequest) -> Imported:
    imported = _vintages(request, _PHILADELPHIA)
    imported.notes.append(
        "A quarterly vintage counts as known on the 15th of the quarter's second month, and a "
        "monthly one on its month's last day."
    )
    return imported


def _vintages(request: ImportRequest, layout: _Layout) -> Imported:
    source = request.open(headers.has_columns("date", aliases=_COLUMNS))
    found = headers.locate(source.header, _COLUMNS, _COLUMNS)
    date = found["date"] = found["date"] if "date" in found else headers.date_position(source)
    others = [p for p in headers.other_columns(source, date) if p not in found.values()]
    positions, notes = columns_of_numbers(source, others)
    if "realtime_start_date" in found:
        by_series = _in_rows(request, source, found, positions)
    else:
        by_series = _in_columns(source, date, positions, layout, notes)
    names = request.series_names(list(by_series), layout.names)
    notes += [f"{old} is stored as {new}." for old, new in names.items() if old != new]
    parts = [
        _dated_by_period(rows, old, notes).assign(series=names[old])
        for old, rows in by_series.items()
    ]
    table = pd.concat(parts).astype({"series": "str"})[list(TABLES["vintages"].required)]
    if request.region not in (None, "none"):
        table["region"] = pd.Series(request.region, table.index, dtype="str")
    about = {new: at_fred(old) for old, new in names.items()}
    return Imported({"vintages": sort_records(table)}, notes, about=about)


def _in_columns(
    source: CellSource, date: int, positions: list[int], layout: _Layout, notes: list[str]
) -> dict[str, pd.DataFrame]:
    series: dict[str, dict[str, pd.Timestamp]] = {}
    for name in [source.header[p] for p in positions]:
        try:
            if not (match := re.fullmatch(layout.header, name, re.IGNORECASE)):
                raise ValueError(name)
            day = pd.Timestamp(layout.day(*match.groups()[1:])).as_unit("ns")
        except ValueError:
            raise DataError(
                f"{source.path}: the column {name!r} names no release, like {layout.example}.\n"
                "Delete it, or check the file's kind. A series without releases is imported as "
                "macro."
            ) from None
        if day in series.setdefault(match[1].upper(), {}).values():
            raise DataError(f"{source.path} has the release {name} twice.\nDelete one column.")
        series[match[1].upper()][name] = day
    columns = load(source, [date], positions, date=date, points=positions)
    frame = from_wide(columns, date, columns.dates(date), [source.header[p] for p in positions])
    parts = {}
    for name, days in series.items():
        wide = frame[list(days)].rename(columns=days).dropna(axis=1, how="all").sort_index(axis=1)
        if (wide := wide.dropna(how="all")).empty:
            continue
        before = wide.ffill(axis=1).shift(axis=1)
        blanks = (wide.isna() & before.notna()).any(axis=None)
        if layout.may_omit_unchanged and blanks and not (wide == before).any(axis=None):
            notes.append(f"No release repeats a value of {name}, so an empty cell means unrevised.")
        else:
            wide = wide.fillna(releases.WITHDRAWN)
        parts[name] = releases.changes(wide)
    if not parts:
        raise DataError(f"{source.path} holds no numbers.\nDownload it again.")
    return parts


def _in_rows(
    request: ImportRequest, source: CellSource, found: Mapping[str, int], positions: list[int]
) -> dict[str, pd.DataFrame]:
    headers.require(source, found, ["date", "realtime_start_date"])
    date = found["date"]
    if len(positions) > 1:
        raise DataError(
            f"{source.path} has {len(positions)} columns beside its dates.\nKeep one of values."
        )
    columns = load(source, list(found.values()), positions, date=date, points=positions)
    rows = pd.DataFrame({"date": columns.dates(date).expand(), "value": columns.numbers[:, 0]})
    rows["available"] = columns.dates(found["realtime_start_date"]).expand()
    name = source.header[positions[0]]
    rows["series"] = request.stem if fold(name) == "value" else name
    if "series_id" in found:
        rows["series"] = columns.names(found["series_id"]).expand()
    key = ["series", "date", "available"]
    if (twice := rows.drop_duplicates().duplicated(key)).any():
        message = "an earlier row gives this date another value in this release.\nKeep one of them."
        raise columns.error(twice.idxmax(), date, message)
    # Unless a later row takes over, a value that ends is withdrawn. In a file of first releases
    # it is merely revised, and the last end of all is that of the download.
    if "realtime_end_date" in found and rows.duplicated(key[:2]).any():
        texts = columns.keys[found["realtime_end_date"]].values
        texts[["9999" in text or text == "2958465" for text in texts]] = ""
        ends = pd.Series(columns.dates(found["realtime_end_date"], required=False).expand())
        ended = ends.notna() if ends.isna().any() else ends < ends.max()
        gone = rows.assign(available=ends + pd.Timedelta(days=1), value=np.nan)[ended]
        rows = pd.concat([rows, gone])
    rows = rows.drop_duplicates(key).astype(dict.fromkeys(key[1:], "datetime64[ns]"))
    return {str(name): own.drop(columns="series") for name, own in rows.groupby("series")}


def _dated_by_period(rows: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Dated by the period's end, and known no earlier than that."""
    rows = rows.assign(date=periods.last_days(rows["date"].to_numpy("datetime64[ns]")))
    rows = rows.sort_values("available", kind="stable")
    if early := (rows["available"] < rows["date"]).sum():
        notes.append(
            f"{early:,} values of {name} came out before their period ended, as a survey's or a "
            "projection's do. They count as known at its end."
        )
    rows["available"] = rows[["date", "available"]].max(axis=1)
    return rows.drop_duplicates(["date", "available"], keep="last")
