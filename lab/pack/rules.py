"""What may leave with a package of the user's own data. All that no rule admits is withheld."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

MIN_FIRMS = 5  # an aggregate of fewer says too much about each

BY_FIRM = "It has rows by firm, group or desk, or is about one."
PLUG_IN = "A plug-in made it, so it may hold anything."
NO_AGGREGATE = (
    f"It is an input series or follows one, and is no aggregate of {MIN_FIRMS} or more firms."
)
DETAIL = (
    f"The aggregate is kept, less its details, its notes and dates with under {MIN_FIRMS} firms."
)
NEAR_TWIN = "It differs from another series by named firms, whose values would follow."
BY_DATE = "It has outcomes or other inputs by date, or values from which they follow."
UNKNOWN = "It is not known to be free of data."
REPLACED = "Another run has replaced it, or its record is missing."
QUOTES = "The numbers in its messages are masked, since they may quote the data."
SWEEP = "The dates of recessions and crises are left out, and numbers in warnings are masked."

# The built-in tests' tables that hold only estimates and test statistics.
_STATISTICS = {"coefficients", "null_draws", "regions", "kruskal", "likelihoods", "bins", "roc"}
_STATISTICS |= {"rank_correlations"}
_PLAIN = ("date", "region", "shrunk")
_COUNTS = ("n_firms", "n_banks")
# By a measure's kind, the columns of its series that are results. Of other kinds, `value` is.
_RESULTS = {
    "catfin": "value|gpd|sged|empirical",
    "balance_sheet": r"value|(pda|pua|sr[du]\d+)(_se)?|insolvent|coverage",
}
_NUMBER = re.compile(r"(?P<name>(?<=[A-Za-z])\d\d?(?![.,]?\d))|\d+(?:[.,:-]\d+)*(?:[eE][+-]?\d+)?")


def is_public(settings: Mapping[str, Any]) -> bool:
    """Whether a run's data come with srlab."""
    return not settings.get("data.path") and settings.get("data.builtin", "frames") != "frames"


def masked(message: str) -> str:
    """With # for each number and date. Names such as GS10 stay."""
    return _NUMBER.sub(lambda found: found["name"] or "#", message)


def of_test(name: str, table: pd.DataFrame, settings: Mapping[str, Any]) -> tuple[str, None]:
    """Why a run's table is withheld, or "" if it may go in. None goes in only in part."""
    if not settings.get("test._target_", "").startswith("lab.evaluation."):
        return PLUG_IN, None
    admitted = name in _STATISTICS and not _by_firm(table)
    return "" if admitted else _reason(table, settings), None


def of_measure(
    name: str, table: pd.DataFrame, settings: Mapping[str, Any], kind: str
) -> tuple[str, pd.DataFrame | None]:
    """Why a measure's table is withheld, and the part of it that may go in."""
    if not settings.get("measure._target_", "").startswith("lab.measures."):
        return PLUG_IN, None
    if name != "series" or _by_firm(table) or settings.get("measure.desk"):
        return _reason(table, settings), None
    counts = [column for column in _COUNTS if column in table]
    # The hazard model counts no firms, but forecasts the failures of a whole population.
    enough = table[counts[0]] >= MIN_FIRMS if counts else pd.Series(kind == "hazard", table.index)
    if not enough.any():
        return NO_AGGREGATE, None
    values = [column for column in table if re.fullmatch(_RESULTS.get(kind, "value"), column)]
    kept = table[[column for column in table if column in (*_PLAIN, *counts, *values)]]
    kept = kept.assign(**{column: kept[column].where(enough) for column in values}, note=None)
    return DETAIL, kept


def named_firms(settings: Mapping[str, Any]) -> str:
    """A measure's settings that single out firms, as text; "" if it has none."""
    lists = ("sample.firms", "sample.exclude")
    named = {k: v for k, v in settings.items() if v and (k in lists or isinstance(v, dict))}
    return repr(sorted(named.items())) if named else ""


def _by_firm(table: pd.DataFrame) -> bool:
    return any(table[key].notna().any() for key in ("firm", "desk", "group", "to") if key in table)


def _reason(table: pd.DataFrame, settings: Mapping[str, Any]) -> str:
    if _by_firm(table) or settings.get("measure.desk"):
        return BY_FIRM
    return BY_DATE if {"date", "origin"} & set(table) else UNKNOWN
