"""Refuse impossible values, and convert the others to the dataset's units."""

from collections.abc import Callable

import numpy as np

from lab.data.reading.columns import Columns, slices
from lab.data.reading.numbers import shift
from lab.data.schema import SENTINELS, TABLES
from lab.data.settings import Units

Rule = tuple[Callable[[np.ndarray], np.ndarray], str]

_AMOUNT: Rule = (lambda v: v < 0, "is negative.\nCorrect it, or empty the cell.")
_RULES: dict[str, Rule] = {
    "k": (lambda v: (v <= 0) | (v >= 1), "is not between 0 and 1.\nWrite 8% as 0.08."),
    "fx": (lambda v: v <= 0, "is not a price.\nCorrect it, or empty the cell."),
    "price": (lambda v: v < 0, "is not a price.\nIf the file holds returns, import it as returns."),
    "risk_free": (
        lambda v: np.abs(v) > 0.5,
        "is over 50% in one period.\nThe rate is decimal and for the row's period: 5% a year is "
        "0.0002 a day.",
    ),
    **dict.fromkeys(("market_cap", "size", "amount"), _AMOUNT),
    **dict.fromkeys(("system", "economy", "system_size", "economy_size"), _AMOUNT),
}
_MONEY = {column for table in TABLES.values() for column in table.money}


def check_and_convert(columns: Columns, meaning: str, where: slice, units: Units) -> None:
    """Check the numbers in the columns `where`, and put them in the dataset's units, in place."""
    block, positions = columns.numbers[:, where], columns.number_positions[where]
    rule = _RULES.get(meaning)
    for part in slices(len(block), len(positions)):
        values = block[part]
        if meaning in ("return", "risk_free") and units.log:
            with np.errstate(over="ignore"):
                np.expm1(values, out=values)
        if meaning == "return":
            bad = (values < -1) | (values == np.inf)
        else:
            bad = rule[0](values) if rule else np.False_
        if bad.any():
            row, column = np.argwhere(bad)[0]
            value = values[row, column]
            message = f"{value:g} {rule[1]}" if rule else _impossible_return(columns, value)
            raise columns.error(part.start + row, positions[column], message)
        if meaning in _MONEY and units.money_shift:
            values[:] = shift(values, units.money_shift)


def _impossible_return(columns: Columns, value: float) -> str:
    how = columns.source.spelling.how
    if value > 0:
        return "the number is too large for a log return.\nIs this a table of prices?"
    if value in SENTINELS:
        return (
            f"{value:g} is a loss of {-value:.0%}.\nIf it marks a missing value, "
            f"{how('missing', f'{value:g}')}. If the file is in percent, {how('percent')}."
        )
    return (
        f"{value:g} is a loss of {-value:.0%}.\nReturns are simple and decimal (0.01 is 1%). "
        f"If this file is in percent, {how('percent')}. If it holds log returns, "
        f"{how('returns', 'log')}."
    )
