"""How often a series is observed, read from the gaps between its dates."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from lab.dates import Frequency

MONTHS = {"month": 1, "quarter": 3, "year": 12}
PER_YEAR = {"day": 252, "week": 52, "month": 12, "quarter": 4, "year": 1}

# The longest usual gap of each frequency, in days. Anything slower counts as yearly.
_LONGEST_GAP = {"day": 4, "week": 20, "month": 45, "quarter": 135}
_NAMES, _RATES = np.array(list(PER_YEAR)), np.array(list(PER_YEAR.values()))
_RECENT = 3  # so many long gaps in a row are a slower series, and fewer are holes in it

Days: TypeAlias = pd.DatetimeIndex | np.ndarray


def frequency_of(days: Days) -> Frequency:
    """The frequency of the usual gap between these rising dates; daily if there is none."""
    gaps = _gaps(days)
    return _NAMES[_rank(np.median(gaps) if len(gaps) else 0)].item()


def frequency_at(days: Days) -> np.ndarray:
    """The frequency at each row, from the shortest of its last three gaps and no later one.

    The first row has no gap, and counts as daily.
    """
    return _NAMES[_ranks(days)]


def per_year_at(days: Days) -> np.ndarray:
    """The same as values a year, for a series whose first rows take the frequency of its fourth."""
    ranks = _ranks(days)
    ranks[:_RECENT] = ranks[: _RECENT + 1][-1:]
    return _RATES[ranks]


def standing(series: pd.Series, days: pd.DatetimeIndex) -> np.ndarray:
    """The latest value on each day, until the next is half a period and a week overdue."""
    series = series.dropna()
    if series.empty:
        return np.full(len(days), np.nan)
    rows = series.index.searchsorted(days, side="right") - 1
    age = (days - series.index[rows]).days
    fresh = (rows >= 0) & (age <= 7 + 1.5 * 365 / per_year_at(series.index)[rows])
    return np.where(fresh, series.to_numpy(dtype=float)[rows], np.nan)


def named(per_year: int) -> Frequency:
    return _NAMES[per_year == _RATES].item()


def _ranks(days: Days) -> np.ndarray:
    gaps = _gaps(days)
    shortest = gaps.copy()
    for back in range(1, _RECENT):
        shortest[back:] = np.minimum(shortest[back:], gaps[:-back])
    return _rank(np.append(0, shortest)[: len(days)])


def _gaps(days: Days) -> np.ndarray:
    return np.diff(np.asarray(days).astype("datetime64[D]").astype(np.int64))


def _rank(gaps: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.searchsorted(list(_LONGEST_GAP.values()), gaps))
