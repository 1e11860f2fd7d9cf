"""Which dates come before a crisis, which do not count, and when that became known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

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
    lasts: np.ndarray
    assumed: np.ndarray  # the last period of each while its end is not known
    ended: np.ndarray  # the origin from which it is known
    covered: np.ndarray  # by period: whether the list is complete at its end
    published: np.ndarray  # by origin: the latest period up to which the list is known; or −1

    @classmethod
    def of(cls, data: Dataset, calendar: Calendar, years: int) -> "Crises":
        """A crisis without an end lasts through that many years after its start.

        The list is complete over the dates of the macro rows. So a period is known to have had no
        crisis once `data.lag.crises` has passed, and a macro row that reaches it is published.
        """
        table = data.table("crises").sort_values("start")
        ends, lag = calendar.ends, data.lag("crises")
        first, last = (_days(table.get(key, [None] * len(table))) for key in ("start", "end"))
        starts = _periods(first, calendar)
        assumed = starts + years * PER_YEAR[calendar.unit]
        stated = ~np.isnat(last)
        lasts, ended = assumed.copy(), starts.copy()
        lasts[stated], ended[stated] = (_periods(last[stated] + d, calendar) for d in (0, lag))
        rows = _days(data.table("macro").index)
        reaching = np.searchsorted(rows, ends - _WEEKEND)
        reached = reaching < len(rows)
        known = np.maximum(_days(data.known_on("macro"))[reaching[reached]], ends[reached] + lag)
        published = np.searchsorted(known, ends, side="right") - 1
        covered = reached & (ends >= rows[0])
        return cls(pd.DatetimeIndex(first), starts, lasts, assumed, ended, covered, published)

    @property
    def revised(self) -> bool:
        """Whether a crisis outlasts its assumed length, which is seen only once it has ended."""
        return bool((self.lasts > self.assumed).any())

    def inside(self, origin: int | None = None) -> np.ndarray:
        """By period: whether it lies in a crisis, by the ends that were known at an origin."""
        lasts = self.lasts
        if origin is not None:
            lasts = np.where(self.ended <= origin, lasts, self.assumed)
        periods = np.arange(len(self.covered))[:, None]
        return np.asarray(((periods >= self.starts) & (periods <= lasts)).any(axis=1))

    def outcome(self, steps: int, min_lead: int, origin: int | None = None) -> np.ndarray:
        """By period: 1 if a crisis starts `min_lead` to `steps` later, and otherwise 0.

        It is NaN in a crisis, closer to one than `min_lead`, and where the window leaves the list.
        """
        lead = self.starts - np.arange(len(self.covered))[:, None]
        whole = self.covered & np.append(self.covered, np.zeros(steps, dtype=bool))[steps:]
        counts = whole & ~self.inside(origin) & ~((lead > 0) & (lead < min_lead)).any(axis=1)
        return np.where(counts, ((lead >= min_lead) & (lead <= steps)).any(axis=1), np.nan)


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


def _days(dates: ArrayLike) -> np.ndarray:
    return pd.DatetimeIndex(dates).to_numpy().astype("datetime64[D]")


def _periods(days: np.ndarray, calendar: Calendar) -> np.ndarray:
    months = np.append(calendar.ends[0], days).astype("datetime64[M]").astype(np.int64)
    ordinals = months * PER_YEAR[calendar.unit] // 12
    return ordinals[1:] - ordinals[0]
