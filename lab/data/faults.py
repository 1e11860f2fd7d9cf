"""Data that cannot be right, and the checks that find them."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from lab.data.schema import RETURN_TABLES, TABLES

Tables = Mapping[str, pd.DataFrame]

# The name under which each check is confirmed, and the tables that it is for.
CHECKS = {
    "prices": (*RETURN_TABLES, "market"),
    "scale": (*RETURN_TABLES, "market", "forecasts"),
    "log_returns": RETURN_TABLES,
    "not_a_firm": RETURN_TABLES,
    "risk_free": ("market",),
    "money_unit": ("market_caps",),
    "stated_unit": tuple(name for name, table in TABLES.items() if table.money),
    "leverage": ("balance_sheets",),
    "unit_change": (*RETURN_TABLES, "market_caps", "balance_sheets", "market", "macro"),
    "missing_mark": (*RETURN_TABLES, "balance_sheets", "macro"),
    "regions": ("crises", "market", "vintages"),
    "inverted": ("fx",),
    "dates": ("balance_sheets", "macro", "population"),
}


@dataclass(frozen=True, slots=True)
class Fault:
    table: str
    check: str
    problem: str  # `{}` stands for the places of all the faults that share it
    cure: str
    place: str = ""
    # A run is not affected unless it reads these too.
    firm: str = ""
    desk: str = ""
    column: str = ""
    region: str = ""
    other_table: str = ""
