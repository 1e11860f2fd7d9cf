"""Data that cannot be right, and the words in which a run is refused for them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from lab.data.schema import RETURN_TABLES, TABLES
from lab.errors import some

Tables = Mapping[str, pd.DataFrame]
Confirmed = Mapping[str, Collection[str]]  # `confirm` of dataset.yaml: checks, by table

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

    def is_among(self, confirmed: Confirmed) -> bool:
        return self.check in confirmed.get(self.table, ())


def described(faults: Iterable[Fault], files: Mapping[str, Path]) -> list[str]:
    """The file, the problem with its places, and on a second line the cure."""
    places: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for fault in faults:
        places[fault.table, fault.problem, fault.cure][fault.place] = None
    return [
        f"{files.get(table, table)}: {problem.replace('{}', some(list(own)))}.\n{cure}"
        for (table, problem, cure), own in places.items()
    ]


def confirmation(faults: Iterable[Fault], confirmed: Confirmed) -> dict[str, list[str]]:
    """The value of `confirm` that lets these pass. It keeps what is there: a key stands once."""
    whole = {table: list(checks) for table, checks in confirmed.items()}
    for fault in faults:
        if not fault.is_among(whole):
            whole.setdefault(fault.table, []).append(fault.check)
    return whole
