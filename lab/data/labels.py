"""The units that people write into headers and titles."""

import re

import pandas as pd

from lab.data.reading.source import CellSource
from lab.data.settings import Units

_PERCENT = re.compile(r"\s*(\([^()]*%[^()]*\)|\[[^][]*%[^][]*\]|[,_]?\s*(\bin )?%$)|^%\s*")
_COUPON = re.compile(r"(?<!\w)\d{0,2}([.,]\d+)?[\d¼½¾] ?%")  # BOI 12% PF is a preference share
_CURRENCY = r"([$€£¥]|usd|eur|gbp|chf|jpy)"


def _money(words: str, short: str) -> re.Pattern[str]:
    """Abbreviations count only in brackets, and one letter only with a currency: (B) is a class."""
    bracketed = rf"{_CURRENCY} ?({short})|({short}) ?{_CURRENCY}|(?=\w\w|')({short})"
    return re.compile(rf"(?<!\d )\b({words})\b|[(\[](in )?({bracketed})[)\]]")


_MONEY = {
    "thousands": _money("thousands?|tausend", "'?000s?|k|th|tsd|teur"),
    "millions": _money("millions?|millionen", "mm?|mn|mln|mio|mil"),
    "billions": _money("billions?|milliarden", "bn?|bln|mrd|bil"),
}


def says_percent(header: str) -> bool:
    return "%" in header and _PERCENT.search(_COUPON.sub("", header)) is not None


def without_percent(header: str) -> str:
    """`AIG (%)` is the firm AIG."""
    return (says_percent(header) and _PERCENT.sub("", header)) or header


def _stated_money(texts: list[str]) -> list[tuple[str, str]]:
    """Each unit of money that these texts name, with its text."""
    return [
        (unit, text)
        for text in texts
        for unit, pattern in _MONEY.items()
        if pattern.search(text.casefold().replace("_", " "))
    ]


def note_other_money(
    frame: pd.DataFrame, source: CellSource, positions: list[int], units: Units
) -> None:
    """Note a header or title that names another unit of money than the one in use."""
    if not positions or units.money is None:
        return
    found = _stated_money([source.header[position] for position in positions])
    if len(found) < len(positions) / 2:
        found = []  # a firm or two called Thousand Trails or Brookfield (BN)
    stated = dict(found + _stated_money([cell for row in source.above for cell in row[:3]]))
    if other := next((unit for unit in stated if unit != units.money), None):
        cure = (
            "Put all its amounts in one unit."
            if len(stated) > 1
            else f"If it is in {other}, {source.spelling.how('money', other)}."
        )
        problem = f"it says {stated[other]!r}, but is read in {units.money}"
        frame.attrs.update(note=f"{problem}. {cure}", stated_unit=(problem, cure))
