"""Signs that tables which read well do not mean what srlab takes them to mean."""

from collections.abc import Iterator

from lab.data import date_checks, firm_checks, forecast_checks, return_checks, series_checks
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
    if by_region := "region" in tables.get("market", ()):
        for region, market in split(tables["market"]).items():
            found += series_checks.market_warnings(f"market, {region or 'all regions'}", market)
    for name in filter(tables.__contains__, RETURN_TABLES):
        found += return_checks.warnings_for(name, tables[name], tables.get("market_caps"))
    if "market" in tables and not by_region:
        found += series_checks.market_warnings("market", tables["market"])
    found += firm_checks.warnings_for(tables)
    found += date_checks.warnings_for(tables)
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
