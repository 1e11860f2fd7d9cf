"""A file's dates as days, under its settings, or the reason and the cure if they are none."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from lab.data.reading import clocks, dates
from lab.data.reading.source import CellSource, fold
from lab.data.schema import YEARS
from lab.errors import DataError


def read_dates(
    texts: Sequence[str],
    source: CellSource,
    where: Callable[[int], tuple[str, int]],
    required: bool = True,
) -> np.ndarray:
    """`where` gives the place and the column of one of the texts, for a message."""
    spelling = source.spelling

    def refuse(position: int, problem: str) -> DataError:
        return source.error(*where(position), f"{texts[position][:60]!r} {problem}")

    if not source.counts_days_like_excel and texts and texts[0].isdigit() and len(texts[0]) < 6:
        place, column = where(0)
        if len(texts[0]) != 4 or not (source.spells or fold(source.header[column]) in YEARS):
            cure = "Give the variable a date format, such as %td, or call it year if it is one."
            raise source.error(place, column, f"{texts[0]} is a plain number.\n{cure}")
    try:
        days = _days(texts, source)
    except dates.FiscalYear as bad:
        problem = (
            "is a fiscal year, and its last day is not known.\nFor years from April to March, "
            f"{spelling.how('year_start', '4')}; FY2008 then begins in 2008. For months, write a "
            "day: 2008-09-30."
        )
        raise refuse(bad.position, problem) from None
    except dates.HalfConverted as bad:
        problem = (
            "may have its day and month swapped: every day up to the 12th is written so, and "
            f"every later one like {texts[bad.other or 0]!r}, as when a spreadsheet opens a file "
            "in the wrong date order.\nUse the original file, or write all dates as 2008-09-15."
        )
        raise refuse(bad.position, problem) from None
    except dates.BadDate as bad:
        problem = "is not a date" + (f" in the order {spelling.dates}" if spelling.dates else "")
        if bad.other is not None:
            other = f"{texts[bad.other]!r} ({where(bad.other)[0]})"
            problem = f"and {other} put day and month in opposite orders"
        words = not any(map(str.isdigit, texts[bad.position]))
        cure = "Delete a row of totals or remarks." if words else "Write dates as 2008-09-15."
        if texts[bad.position] == "00:00:00":  # how calamine gives such a date
            cure = "In a workbook, write dates before 1900 as text, such as 1871-01-31."
        raise refuse(bad.position, f"{problem}.\n{cure}") from None
    except dates.AmbiguousDates as unclear:
        choices = [f"{day} ({order})" for order, day in unclear.readings.items()]
        problem = (
            f"is ambiguous: it is {' or '.join(choices)}, and no other date settles it.\n"
            f"To say which, {spelling.how('dates', 'day_first')}, or the same with "
            f"{' or '.join(order for order in unclear.readings if order != 'day_first')}."
        )
        raise refuse(unclear.position, problem) from None
    if (clock := clocks.times(texts)) and spelling.timezone:
        spelling.used.add("timezone")
        days = clocks.in_zone(days, clock, spelling.timezone)
    elif (early := clocks.a_day_early(days, clock)) is not None:
        zone = "UTC" if clock[early][1] == 0 else "another zone than the exchange's"
        problem = (
            f"is in {zone}, and may be midnight of the next day at the exchange.\nTo name "
            f"the exchange's time zone, {spelling.how('timezone', 'Europe/Dublin')}, for example."
        )
        raise refuse(early, problem)
    if required and (blank := np.isnat(days)).any():
        message = "the date is missing.\nFill it in, or delete the row."
        raise source.error(*where(int(blank.argmax())), message)
    return days


def _days(texts: Sequence[str], source: CellSource) -> np.ndarray:
    spelling = source.spelling
    fiscal = not source.spells or all(map(dates.is_year, texts))
    if fiscal and (days := dates.fiscal_ends(texts, spelling.year_start)) is not None:
        spelling.used.add("year_start")
        return days
    try:
        days = dates.parse_dates(texts, spelling.dates, lone_years=source.spells)
    except dates.AmbiguousDates as unclear:
        # Dots are a European spreadsheet's doing, whoever published the file.
        dotted = re.match(r"\W*\d+\.", texts[unclear.position])
        if not source.american or dotted or "month_first" not in unclear.readings:
            raise
        days = dates.parse_dates(texts, "month_first")
        spelling.used.add("month_first")
    if spelling.dates and any(map(dates.has_loose_order, texts)):
        spelling.used.add("dates")
    return days
