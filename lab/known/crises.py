"""Which dates come before a crisis, which do not count, and when that became known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.dates import period_ends
from lab.known.alignment import Calendar
from lab.known.dataset import Dataset
from lab.known.frequency import PER_YEAR, frequency_of

_WEEKEND = np.timedelta64(3, "D")  # a period's last row may be dated on its last business day


@dataclass(frozen=True, slots=True)
class Crises:
    """One region's crises on a calendar. Periods count from its first, and may lie outside it."""

    days: pd.DatetimeIndex  # on which they start
    starts: np.ndarray
    inside: np.ndarray  # by period: whether it lies in a crisis
    covered: np.ndarray  # by period: whether the list is complete from its end on
    known: np.ndarray  # by period: the first by whose end the list is known up to it

    @classmethod
    def of(cls, data: Dataset, calendar: Calendar, years: int) -> "Crises":
        """A crisis without an end lasts through that many years after its start.

        The list is complete over the dates of the macro rows. So a period is known to have had no
        crisis once `data.lag.crises` has passed, and a macro row that reaches it is published.
        """
        table, ends = data.table("crises").sort_values("start"), calendar.ends
        starts = _periods(table["start"], calendar)
        last = starts + years * PER_YEAR[calendar.unit]
        if "end" in table:
            stated = table["end"].notna().to_numpy()
            last[stated] = _periods(table["end"][stated], calendar)
        periods = np.arange(len(ends))[:, None]
        rows = data.table("macro").index.to_numpy().astype("datetime64[D]")
        reaching = np.searchsorted(rows, ends - _WEEKEND)
        published = rows[np.minimum(reaching, len(rows) - 1)] + data.lag("macro")
        known = np.searchsorted(ends, np.maximum(published, ends + data.lag("crises")))
        return cls(
            pd.DatetimeIndex(table["start"]),
            starts,
            ((periods >= starts) & (periods <= last)).any(axis=1),
            (ends >= rows[0]) & (reaching < len(rows)),
            np.where(reaching < len(rows), known, len(ends)),
        )

    def outcome(self, steps: int, min_lead: int) -> np.ndarray:
        """By period: 1 if a crisis starts `min_lead` to `steps` later, and otherwise 0.

        It is NaN in a crisis, closer to one than `min_lead`, and where the window leaves the list.
        """
        lead = self.starts - np.arange(len(self.inside))[:, None]
        whole = self.covered & np.append(self.covered, np.zeros(steps, dtype=bool))[steps:]
        counts = whole & ~self.inside & ~((lead > 0) & (lead < min_lead)).any(axis=1)
        return np.where(counts, ((lead >= min_lead) & (lead <= steps)).any(axis=1), np.nan)

    def settled(self, steps: int) -> np.ndarray:
        """By period: the first origin that may train on its outcome, once the window has passed."""
        return np.append(self.known, np.full(steps, len(self.known)))[steps:]


def episodes(data: Dataset) -> pd.Series:
    """1 from each start to its end, or without an end in the start's period, and otherwise 0.

    It has a value a month, or at the macro table's pace if that is slower.
    """
    rows, table = data.table("macro").index, data.table("crises")
    pace = frequency_of(rows)
    pace = pace if PER_YEAR[pace] < 12 else "month"
    dates = period_ends(pd.date_range(rows[0], rows[-1]), pace).unique()
    first = period_ends(pd.DatetimeIndex(table["start"]), pace).to_numpy()
    last = table["end"].fillna(table["start"]) if "end" in table else table["start"]
    last, days = period_ends(pd.DatetimeIndex(last), pace).to_numpy(), dates.to_numpy()[:, None]
    return pd.Series(((days >= first) & (days <= last)).any(axis=1).astype(float), dates)


def _periods(days: pd.Series, calendar: Calendar) -> np.ndarray:
    months = np.append(calendar.ends[0], days.to_numpy("datetime64[D]")).astype("datetime64[M]")
    ordinals = months.astype(np.int64) * PER_YEAR[calendar.unit] // 12
    return ordinals[1:] - ordinals[0]
