"""Signs that tables which read well do not mean what srlab takes them to mean."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lab.data import (
    date_checks,
    firm_checks,
    firm_faults,
    forecast_checks,
    return_checks,
    return_faults,
    series_faults,
)
from lab.data.faults import Fault
from lab.data.regions import COMMON, named_in, split
from lab.data.schema import RETURN_TABLES, TABLES
from lab.errors import some

Tables = Mapping[str, pd.DataFrame]


def faults_in(tables: Tables) -> list[Fault]:
    """What cannot be right, in tables that no screen has touched. Any subset of them will do."""
    found = [
        Fault(name, check, *table.attrs[check])
        for name, table in tables.items()
        for check in ("stated_unit", "regions")  # which the readers find
        if check in table.attrs
    ]
    tables = {name: table for name, table in tables.items() if not table.empty}
    market = None if "region" in tables.get("market", ()) else tables.get("market")
    for name in filter(tables.__contains__, RETURN_TABLES):
        found += return_faults.faults_in(name, tables[name], tables.get("market_caps"), market)
    found += [*firm_faults.faults_in(tables), *series_faults.faults_in(tables)]
    found += forecast_checks.faults_in(tables)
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
            named = f"market, {region or 'all regions'}:"
            found += [text.replace("market:", named, 1) for text in _market({"market": market})]
    for name in RETURN_TABLES:
        if name in tables:
            found += return_checks.warnings_for(name, tables[name], tables.get("market_caps"))
    for check in (
        _market,
        firm_checks.warnings_for,
        date_checks.warnings_for,
        _still_series,
        _fx,
        forecast_checks.warnings_for,
    ):
        found += check(tables)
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


def _market(tables: Tables) -> Iterator[str]:
    if (market := tables.get("market")) is None:
        return
    if "return" in market and return_checks.never_moving(market[["return"]]):
        yield (
            "market: its return never moves, so the measures that need it refuse it. Import "
            "the index again with --overwrite."
        )
    if rate := return_checks.high_rate(market):
        yield (
            f"market: risk_free comes to {rate:.0%} a year. It must be decimal and for "
            "the row's own period: 5% a year is 0.0002 a day, or 0.004 a month."
        )


def _still_series(tables: Tables) -> Iterator[str]:
    common = split(tables["macro"]).get(COMMON) if "macro" in tables else None
    if common is not None and (still := return_checks.never_moving(common)):  # a region may be calm
        yield f"macro: {some(still)} never moves, so it can explain nothing. Check its source."


def _fx(tables: Tables) -> Iterator[str]:
    if (fx := tables.get("fx")) is None:
        return
    if jumps := [
        f"{currency} on {day:%F}"
        for currency, values, rows in return_checks.each_column(fx)
        for day in fx.index[rows[return_checks.unit_changes(values)]]
    ]:
        yield (
            f"fx: a likely change of unit or base: {some(jumps)}. Unless the firms' prices change "
            "with it, put the whole series in one unit."
        )
    slow = len(fx) > 2 and np.median(np.diff(fx.index)) > np.timedelta64(5, "D")
    if slow and "daily_returns" in tables:
        yield "fx: its rates are not daily, so converted daily returns jump when a rate changes."
