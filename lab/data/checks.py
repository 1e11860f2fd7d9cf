"""Signs that tables which read well do not mean what srlab takes them to mean."""

from collections.abc import Iterator

import numpy as np

from lab.data import firm_checks, forecast_checks, return_checks, series_checks
from lab.data.faults import Fault, Tables
from lab.data.regions import named_in, split
from lab.data.schema import RETURN_TABLES, TABLES
from lab.errors import some


def faults_in(tables: Tables) -> list[Fault]:
    """What cannot be right, in tables that no screen has touched. Any subset of them will do."""
    found = [
        Fault(name, check, *table.attrs[check])
        for name, table in tables.items()
        for check in ("stated_unit", "regions")  # which the readers find
        if check in table.attrs
    ]
    tables = {name: table for name, table in tables.items() if not table.empty}
    caps, market = tables.get("market_caps"), tables.get("market")
    for name in filter(tables.__contains__, RETURN_TABLES):
        found += return_checks.faults_in(name, tables[name], caps, market)
    for checks in (firm_checks, series_checks, forecast_checks):
        found += checks.faults_in(tables)
    if "firms" not in tables:
        return found
    listed = {"", *tables["firms"]["firm"]}  # no sample holds the others
    return [fault for fault in found if fault.firm in listed]


def warnings_for(tables: Tables) -> list[str]:
    """What may be wrong. Each names its table, what was seen and the cure. Any subset will do."""
    found = [
        f"{name}: {table.attrs['note']}"
        for name, table in tables.items()
        if "note" in table.attrs and "stated_unit" not in table.attrs
    ]
    found += [
        f"{name}: {some(table.attrs['words'])} is left out, as it holds words and no numbers."
        for name, table in tables.items()
        if "words" in table.attrs
    ]
    tables = {name: table for name, table in tables.items() if name in TABLES and not table.empty}
    found += _regions(tables)
    if "region" in tables.get("market", ()):
        for region, market in split(tables.pop("market")).items():
            found += series_checks.market_warnings(f"market, {region or 'all regions'}", market)
    for name in filter(tables.__contains__, RETURN_TABLES):
        found += return_checks.warnings_for(name, tables[name], tables.get("market_caps"))
    if "market" in tables:
        found += series_checks.market_warnings("market", tables["market"])
    found += firm_checks.warnings_for(tables)
    found += [*_slipped_dates(tables), *_stray_dates(tables)]
    found += series_checks.warnings_for(tables)
    found += forecast_checks.warnings_for(tables)
    return found


def _regions(tables: Tables) -> Iterator[str]:
    if (macro := tables.get("macro")) is None:
        return
    if not named_in(macro):
        for name in ("market", "crises", "vintages"):
            if name in tables and len(named_in(tables[name])) > 1:
                yield (
                    f"{name}: it has several regions and macro has none. Give macro a region "
                    f"column too, or keep one region's rows in {name}."
                )
    elif (firms := tables.get("firms")) is not None and named_in(firms):
        placed = firms["firm"][firms["region"].notna()]
        if unplaced := sorted(set(firms["firm"]) - set(placed)):
            yield f"firms: no region for {some(unplaced)}, so no measure covers them. Add one."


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
