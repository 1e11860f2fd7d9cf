"""Signs that a table's dates have slipped, are mistyped, or look ahead."""

from collections.abc import Iterator

import numpy as np

from lab.data.faults import Tables
from lab.data.regions import split
from lab.data.schema import TABLES
from lab.errors import some


def warnings_for(tables: Tables) -> Iterator[str]:
    yield from _slipped_dates(tables)
    yield from _stray_dates(tables)


def _slipped_dates(tables: Tables) -> Iterator[str]:
    for name in filter(tables.__contains__, ("market_caps", "fx")):
        if len(dates := tables[name].index) > 2 and (dates.day == 1).all():
            yield (
                f"{name}: every date is the first of a month, and a row counts as known on its "
                "date. If the rows are for the end of the period they look ahead: date them "
                "by its last day, or write the dates as 2008-09 or 2008Q3."
            )
    if (daily := tables.get("daily_returns")) is not None and len(daily) > 20:
        weekday = daily.index.day_of_week
        if np.median(np.diff(daily.index)) >= np.timedelta64(5, "D"):
            yield "daily_returns: its rows are a week or more apart. Daily measures need days."
        elif (weekday == 6).mean() > 0.1 and not (weekday == 4).any():
            yield (
                "daily_returns: it has Sundays and no Fridays. Unless the market trades so, the "
                "dates have slipped, as with a time zone or day numbers from SAS or Stata."
            )


def _stray_dates(tables: Tables) -> Iterator[str]:
    for name, table in tables.items():
        if TABLES[name].shape == "records":
            columns = [table[c].dropna() for c in ("date", "start") if c in table]
        elif TABLES[name].any_columns:  # each series has its own frequency
            parts = split(table).values()
            columns = [p.index[known] for p in parts for known in p.notna().to_numpy().T]
        else:
            columns = [table.index]
        if not (dates := [np.unique(column).astype("datetime64[D]") for column in columns]):
            continue
        # Long gaps are normal between crises and changes to a firm, and common between defaults.
        least = {"crises": np.inf, "firms": np.inf, "defaults": 7300}.get(name, 300)
        strays = np.unique(np.concatenate([_far_from_the_rest(days, least) for days in dates]))
        others = np.setdiff1d(np.concatenate(dates), strays)
        if len(strays) and len(others):
            yield (
                f"{name}: a likely typing error in the date {some(list(map(str, strays)))}: the "
                f"others run from {others[0]} to {others[-1]}. Correct it, or delete the row."
            )
        today = np.datetime64("today")
        # A period is dated by its end.
        limit = today + 2 if name == "daily_returns" else today.astype("datetime64[Y]") + 1
        if (future := others[others >= limit]).size:
            yield (
                f"{name}: dates in the future, from {future[0]}, which count as observations. "
                "Correct a typing error, and delete projections."
            )


def _far_from_the_rest(days: np.ndarray, least: float) -> np.ndarray:
    """The few dates at either end that a gap of more than `least` days cuts off."""
    gaps, few = np.diff(days).astype(int), max(3, len(days) // 200)
    far = np.zeros(len(days), dtype=bool)
    if len(days) > 4 * few:
        for gap in np.flatnonzero(gaps > max(30 * np.median(gaps), least)):
            far[: gap + 1] |= gap < few
            far[gap + 1 :] |= len(gaps) - gap <= few
    return days[far]
