"""A measure's values as a committee reads them: shares in percent, and money in billions."""

import math
import re

import pandas as pd

from lab.report import words
from lab.report.grid import text

_SHARE = re.compile(
    r"share of .*|.*, as a share of \w+|probability.*|(daily|monthly) loss|mean monthly return"
    r"|yearly volatility|liabilities / assets|.* log change in .*|\w+_RET|.* of GDP_GROWTH"
)
_PERCENT = re.compile(r".*, in percent of GDP|VIX")
_RATE = "(?:GS10|TB3MS|BAA|AAA|TED)"
_POINTS = re.compile(f"{_RATE}( − {_RATE})?")
_SCALES = ["", "thousand", "million", "billion", "trillion"]
_MONEY = re.compile(r"(?:(thousand|million|billion)s of )?([A-Z]{3}|the data's currency)")
_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "the data's currency": ""}


def is_share(unit: str) -> bool:
    """Whether 0.01 in this unit is 1%."""
    return bool(_SHARE.fullmatch(unit))


def percent(share: float, digits: int | None = None) -> str:
    """By default with a decimal below 10%."""
    if pd.isna(share):
        return ""
    if digits is None and 0 < share < 0.0005:
        return "<0.1%"
    return f"{text(100 * share, int(0 < abs(share) < 0.095) if digits is None else digits)}%"


def amount(value: float, unit: str, *, money: str = "", change: bool = False) -> str:
    """0.041 of a daily loss as "4.1%", and 554,342 millions of USD as "$554 billion".

    `money` is the dataset's unit of money. A change has its sign, and is in points, not percent.
    """
    if pd.isna(value):
        return ""
    if change and not value:
        return "0"
    sign, size = "−" if value < 0 else "+" * change, abs(value)
    if unit == money and (found := _MONEY.fullmatch(unit)):
        size = float(f"{size * 1000 ** _SCALES.index(found[1] or ''):.3g}")
        power = min(int(math.log10(max(size, 1)) // 3), len(_SCALES) - 1)
        currency = _SIGNS.get(found[2], f"{found[2]} ")
        size /= 1000**power
        digits = 0 if size >= 100 or not size else 1 if size >= 10 else 2
        return f"{sign}{currency}{text(size, digits)} {_SCALES[power]}".strip()
    if is_share(unit) or _PERCENT.fullmatch(unit):
        size *= 100 if is_share(unit) else 1
        after = " points" if change else "% of GDP" if unit.endswith(" of GDP") else "%"
        return sign + _rounded(size, 1 if size >= 1 else 2) + after
    points = " points" * bool(_POINTS.fullmatch(unit))
    return sign + _rounded(size, 0 if size >= 100 else 1 if size >= 10 else 2) + points


def _rounded(size: float, digits: int) -> str:
    """With more digits where those would show a value as zero."""
    return "0" if not size else text(size, digits) if size >= 10.0**-digits else text(float(size))


def most_of(parts: pd.Series) -> str:
    """A sentence on the firms that make most of a total, given each one's part by its name."""
    shares = (parts[parts > 0] / parts[parts > 0].sum()).nlargest(4)
    shares = shares[shares >= 0.1] if shares[shares >= 0.1].sum() > 0.5 else shares.head(3)
    if shares.empty:
        return ""
    verb = "is" if len(shares) == 1 else "are"
    return f"{words.listed(list(map(str, shares.index)))} {verb} {shares.sum():.0%} of it."


def currency_advice(unit: str) -> str:
    unknown = unit.endswith("the data's currency")
    return "The data name no currency: add one, as in data.currency=USD." * unknown
