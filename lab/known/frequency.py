"""How often a series is observed, read from the gaps between its dates."""

import numpy as np
import pandas as pd

from lab.dates import Frequency

MONTHS = {"month": 1, "quarter": 3, "year": 12}
PER_YEAR = {"day": 252, "week": 52, "month": 12, "quarter": 4, "year": 1}

# The longest usual gap of each frequency, in days. Anything slower counts as yearly.
_LONGEST_GAP = {"day": 4, "week": 20, "month": 45, "quarter": 135}
_NAMES = np.array([*_LONGEST_GAP, "year"])
_RECENT = 5  # gaps: three alike change the frequency, so a closure or a hole does not

Days = pd.DatetimeIndex | np.ndarray


def frequency_of(days: Days) -> Frequency:
    """The frequency of the usual gap between these rising dates; daily if there is none."""
    gaps = _gaps(days)
    frequency: Frequency = _named(np.median(gaps) if len(gaps) else 0).item()
    return frequency


def frequency_at(days: Days) -> np.ndarray:
    """The frequency at each row, from its last five gaps and no later one.

    The first row has no gap, and counts as daily.
    """
    gaps = _gaps(days)
    usual = np.zeros(len(days))
    # Of an even number, the shorter middle gap: a weekend or a hole lengthens, nothing shortens.
    for count in range(1, min(_RECENT, len(days))):
        usual[count] = np.sort(gaps[:count])[(count - 1) // 2]
    if len(gaps) >= _RECENT:
        windows = np.lib.stride_tricks.sliding_window_view(gaps, _RECENT)
        usual[_RECENT:] = np.sort(windows)[:, _RECENT // 2]
    return _named(usual)


def _gaps(days: Days) -> np.ndarray:
    return np.diff(np.asarray(days).astype("datetime64[D]").astype(np.int64))


def _named(gaps: np.ndarray | float) -> np.ndarray:
    return _NAMES[np.searchsorted(list(_LONGEST_GAP.values()), gaps)]
