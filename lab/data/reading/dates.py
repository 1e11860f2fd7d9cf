"""Dates as people write them. One column has one order of day, month and year."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from lab.data.reading.clocks import TIME
from lab.data.reading.numbers import MISSING

FIRST_YEAR, LAST_YEAR = 1700, 2261  # within what pandas holds in nanoseconds
ORDERS = ("day_first", "month_first", "year_first")

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen jän janeiro januari",
    "february februar février févr fév febrero febbraio fevereiro fev februari",
    "march märz mär mrz mars marzo maart mrt março",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maio maj",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august août agosto ago augusti augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dicembre dezembro",
)
_MONTHS = {
    word: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for word in (names[:3], *names.split())
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_ISO = re.compile(r"(1[7-9]|2[01])\d\d-\d\d-\d\d")
_Q = r"(?:q|t|k[vw]?|qtr|quartal|quarter|trim|trimestre|kvartal|kwartaal)\.?"
_QUARTER = re.compile(
    rf"(\d{{4}})[-:/ ]*{_Q} ?0?([1-4])|(?:{_Q} ?([1-4])|([1-4])\.? ?{_Q})[-:/ ]*(\d{{4}}|\d\d)"
)
# Forms that are rewritten as simpler ones first: Chinese, Japanese and Korean dates, those of
# Statistics Netherlands, `3 de mayo de 2008`, and the star on a provisional period.
_REWRITES = (
    (re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]"), r"\1-\2-\3"),
    (re.compile(r"(\d{4}) ?(?:[年년] ?(\d\d?) ?[月월]|mm(\d\d))"), r"\1-\2\3"),
    (re.compile(r"(\d{4})(?:[年년]|jj00)$"), r"\1"),
    (re.compile(r" del? "), " "),
    (re.compile(r" ?\*+$"), ""),
)
_HALF = re.compile(r"(\d{4})[-:/ ]*[hsb]([12])|[hs]([12])[-:/ ]*(\d{4})")
_YEAR = re.compile(r"(\d{4})(\.0+|-?a1?)?")
_FISCAL = re.compile(r"(?:fy ?)?(\d{4})[-–/](\d\d|\d{4})|fy ?(\d{4})|(\d{4})年度")
_EXCEL_ZERO = dt.date(1899, 12, 30)


class BadDate(ValueError):
    """The text at `position` is no date. `other` marks a text that demands the opposite order."""

    def __init__(self, position: int, other: int | None = None) -> None:
        super().__init__(position)
        self.position, self.other = position, other


class HalfConverted(BadDate):
    """`position` marks a date that a spreadsheet made, and `other` one that it left as text."""


class FiscalYear(BadDate):
    """The text at `position` is a year such as 2008/09, whose end is not known."""


class AmbiguousDates(ValueError):
    def __init__(self, position: int, readings: dict[str, np.datetime64]) -> None:
        super().__init__(position)
        self.position, self.readings = position, readings


@dataclass(frozen=True, slots=True)
class _Parts:
    """Year, month and day (0 for the month's last). `loose` parts await the column's order."""

    numbers: tuple[int, int, int]
    short_year: bool = False
    loose: bool = False
    dotted: bool = False


def looks_like_date(text: str) -> bool:
    return _parts(text) is not None or _fiscal_year(text) is not None


def is_year(text: str) -> bool:
    return _YEAR.fullmatch(_plain(text)) is not None


def has_loose_order(text: str) -> bool:
    return (parts := _parts(text)) is not None and parts.loose


def fiscal_ends(texts: Sequence[str], start: int | None) -> np.ndarray | None:
    """The last days of years that begin in the month `start`; None if the texts are not such."""
    known = [i for i, text in enumerate(texts) if text.strip().lower() not in MISSING]
    years = []
    for text in (texts[i].strip() for i in known):
        years.append(int(_plain(text)[:4]) if start and is_year(text) else _fiscal_year(text))
        if years[-1] is None:
            return None
    # Alone, 2008-09 is September.
    if not known or (not start and len(set(years)) == 1 and _parts(texts[known[0]])):
        return None
    if not start:
        raise FiscalYear(known[0])
    days = np.full(len(texts), "NaT", dtype="datetime64[D]")
    for position, year in zip(known, years, strict=True):
        if year is None or not FIRST_YEAR <= year < LAST_YEAR:
            raise BadDate(position)
        days[position] = dt.date(year + 1, start, 1) - dt.timedelta(1)
    return days


def _fiscal_year(text: str) -> int | None:
    """The first year of 2008/09 or 2008-2009. FY2008 gives 2008, which cannot look ahead."""
    if not (match := _FISCAL.fullmatch(text.strip().lower())):
        return None
    year = int(match[1] or match[3] or match[4])
    return year if f"{year + 1}".endswith(match[2] or "") else None


def parse_dates(
    texts: Sequence[str], order: str | None = None, *, lone_years: bool = False
) -> np.ndarray:
    """Days (`datetime64[D]`), NaT where missing. A month, quarter or year gives its last day."""
    if all(_ISO.fullmatch(text) for text in texts):
        with suppress(ValueError):
            return np.array(texts, dtype="datetime64[D]")
    parts: dict[int, _Parts] = {}
    for position, text in enumerate(texts):
        if text.strip().lower() not in MISSING:
            if (found := _parts(text)) is None:
                raise BadDate(position)
            parts[position] = found
    # A bare 2008 is a year only if every other date in the column is one too.
    years = [i for i in parts if re.fullmatch(r"\d{4}(\.0+)?", texts[i].strip())]
    if not lone_years and 0 < len(years) < len(parts):
        raise BadDate(years[0])
    loose = [position for position, part in parts.items() if part.loose]
    _refuse_half_converted(parts, loose)
    if order or not loose:
        return _resolve(parts, len(texts), order or "day_first")

    readings, failures = {}, {}
    orders = (
        ORDERS if all(parts[i].short_year and not parts[i].dotted for i in loose) else ORDERS[:2]
    )
    for candidate in orders:
        try:
            readings[candidate] = _resolve(parts, len(texts), candidate)
        except BadDate as error:
            failures[candidate] = error.position
    if not readings:
        first, last = sorted((failures["day_first"], failures["month_first"]))
        raise BadDate(last, first if first != last else None)
    return _choose(readings, loose)


def _refuse_half_converted(parts: dict[int, _Parts], loose: list[int]) -> None:
    """A spreadsheet set to the other order makes 1 September of 09/01, and leaves 13/01 as text."""
    made = [i for i, part in parts.items() if not part.loose]
    if (
        min(len(made), len(loose)) >= 3
        and all(0 < parts[i].numbers[2] <= 12 for i in made)
        and all(max(parts[i].numbers[:2]) > 12 for i in loose)
    ):
        raise HalfConverted(made[0], loose[0])


def _choose(readings: dict[str, np.ndarray], loose: list[int]) -> np.ndarray:
    if "year_first" in readings and len(readings) > 1:
        # 01/31/08, 02/29/08 also read as years, but then scatter over decades.
        spans = {order: np.ptp(days[loose]) for order, days in readings.items()}
        if spans["year_first"] >= min(span for o, span in spans.items() if o != "year_first"):
            del readings["year_first"]
    first, *others = readings.values()
    differ = [i for i in loose if any(days[i] != first[i] for days in others)]
    if not differ:
        return first
    # Prefer the reading that gives the first of each month to 1 to 12 January of each year.
    regular = [days for days in readings.values() if _month_starts(days[loose])]
    if len(regular) == 1:
        return regular[0]
    raise AmbiguousDates(differ[0], {order: days[differ[0]] for order, days in readings.items()})


def _month_starts(days: np.ndarray) -> bool:
    months = days.astype("datetime64[M]")
    steps = np.unique(np.diff(np.unique(months)).astype(int))
    return bool((months == days).all() and len(days) > 12 and steps.tolist() in ([1], [3]))


def _resolve(parts: dict[int, _Parts], size: int, order: str) -> np.ndarray:
    ordered = {}
    for position, part in parts.items():
        a, b, c = part.numbers
        arranged = {"day_first": (c, b, a), "month_first": (c, a, b), "year_first": (a, b, c)}
        ordered[position] = arranged[order] if part.loose else (a, b, c)
        long_year_last = order == "year_first" and not part.short_year
        if part.loose and (long_year_last or ordered[position][2] == 0):
            raise BadDate(position)
    full = _centuries({ordered[i][0] for i, part in parts.items() if part.short_year})
    days = np.full(size, "NaT", dtype="datetime64[D]")
    for position, (year, month, day) in ordered.items():
        try:
            year = full[year] if parts[position].short_year else year
            days[position] = dt.date(year, month, day or calendar.monthrange(year, month)[1])
        except (ValueError, KeyError):
            raise BadDate(position) from None
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise BadDate(position)
    return days


def _centuries(years: set[int]) -> dict[int, int]:
    """Two-digit years as the shortest span that ends by next year; none if they fill a century."""
    if not years or len(years) == 100:
        return {}
    ring = sorted(years)
    last = ring[np.diff(ring, append=ring[0] + 100).argmax()]  # before the widest gap
    end = 2000 + last if 2000 + last <= dt.date.today().year + 1 else 1900 + last
    return {year: end - (last - year) % 100 for year in ring}


def _plain(text: str) -> str:
    text = _WEEKDAY.sub("", TIME.sub("", text.strip().lstrip("'").lower()))
    for pattern, replacement in _REWRITES if len(text) <= 60 else ():
        text = pattern.sub(replacement, text)
    return text


def _parts(text: str) -> _Parts | None:
    text = _plain(text)
    if not text.isascii() and any(c.isdigit() and not c.isascii() for c in text):
        return None
    if len(text) > 60:
        return None
    if match := _HALF.fullmatch(text):
        return _Parts((int(match[1] or match[4]), 6 * int(match[2] or match[3]), 0))
    if match := re.fullmatch(r"(\d{4})-?w(\d\d?)", text):
        with suppress(ValueError):
            return _Parts(dt.date.fromisocalendar(int(match[1]), int(match[2]), 7).timetuple()[:3])
    if match := _YEAR.fullmatch(text):
        text = match[1]
    if match := re.fullmatch(r"(\d{4})(?:[-.:/ m]|[-: ]m)(\d\d?)", text):
        # 2008.1 is October in a spreadsheet and the first quarter in a statistics package.
        unclear = len(match[2]) == 1 and text[-2] in ".:"
        return None if unclear else _Parts((int(match[1]), int(match[2]), 0))
    if match := re.fullmatch(r"(\d\d?)[-./ ](\d{4})", text):
        return _Parts((int(match[2]), int(match[1]), 0))
    if match := re.fullmatch(r"(\d+)([.,]\d+)?", text):
        return _from_number(match[1], whole=not (match[2] or "").strip(".,0"))
    if match := _QUARTER.fullmatch(text):
        year, quarter = match[1] or match[5], match[2] or match[3] or match[4]
        return _Parts((int(year), 3 * int(quarter), 0), len(year) == 2)
    if match := re.fullmatch(r"(\d{4})([-.:/ ]) ?(\d\d?)\2 ?(0?[1-9]|[1-3]\d)\.?", text):
        return _Parts((int(match[1]), int(match[3]), int(match[4])))
    if match := re.fullmatch(r"(\d\d?)([-./ ]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        numbers = (int(match[1]), int(match[3]), int(match[4]))
        return _Parts(numbers, len(match[4]) == 2, loose=True, dotted=match[2] == ".")
    return _with_month_name(text)


def _from_number(digits: str, *, whole: bool) -> _Parts | None:
    if len(digits) == 5:
        day = _EXCEL_ZERO + dt.timedelta(int(digits))
        return _Parts((day.year, day.month, day.day))
    if not whole or len(digits) not in (4, 6, 8) or digits[6:] == "00":
        return None
    if not FIRST_YEAR <= int(digits[:4]) <= LAST_YEAR:
        return None
    return _Parts((int(digits[:4]), int(digits[4:6] or 12), int(digits[6:] or 0)))


def _with_month_name(text: str) -> _Parts | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    words = re.findall(r"\d+|[^\W\d]+", text)
    names = [word for word in words if not word.isdigit()]
    numbers = [word for word in words if word.isdigit()]
    if len(names) != 1 or names[0] not in _MONTHS or len(numbers) not in (1, 2):
        return None
    if len(numbers[0]) == 4:
        numbers.reverse()
    *day, year = numbers
    # 08-Mar is a spreadsheet's 8 March as often as March 2008.
    if len(year) not in (2, 4) or (not day and len(year) == 2 and words[0] == year):
        return None
    if day and not 0 < int(day[0][:3]) < 32:
        return None
    return _Parts((int(year), _MONTHS[names[0]], int(day[0]) if day else 0), len(year) == 2)
