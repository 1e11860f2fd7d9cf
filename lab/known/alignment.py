"""Put dated series on one calendar, so that a gap in one cannot shift another."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.dates import Frequency
from lab.errors import Skip
from lab.known.calendar import finished_periods

Aggregate = Literal["mean", "last"]
Transform = Literal["level", "diff", "log_diff"]

MONTHS = {"month": 1, "quarter": 3, "year": 12}
PER_YEAR = {"day": 252, "week": 52, "month": 12, "quarter": 4, "year": 1}
_LONGEST_GAP: dict[Frequency, int] = {"day": 4, "week": 15, "month": 45, "quarter": 135}


@dataclass(frozen=True, slots=True)
class Dated:
    """A series without its missing values. Plain arrays: a sweep builds thousands of these."""

    name: str
    days: np.ndarray  # datetime64[D], ascending
    values: np.ndarray
    frequency: Frequency

    @classmethod
    def of(cls, name: str, series: pd.Series, frequency: Frequency | None = None) -> "Dated":
        """Without a frequency, the usual gap between values gives it."""
        values = series.to_numpy(dtype=float)
        present = np.isfinite(values)
        days = series.index.to_numpy()[present].astype("datetime64[D]")
        if frequency is None:
            gap = np.median(np.diff(days).astype(int)) if len(days) > 1 else 0
            frequency = next((unit for unit, most in _LONGEST_GAP.items() if gap <= most), "year")
        return cls(name, days, values[present], frequency)

    def require(self, unit: str) -> None:
        """Refuse a test that works on shorter periods than this series has."""
        if len(self.days) and PER_YEAR[self.frequency] < PER_YEAR[unit]:
            example = "1m" if self.frequency == "week" else f"1{self.frequency[0]}"
            raise Skip(
                f"{self.name} has one value a {self.frequency}, but this horizon works on "
                f"{unit}s. Use a horizon such as horizon={example}."
            )

    def interpolated(self, *, geometric: bool) -> "Dated":
        """A quarterly or yearly series by month, at constant growth or in a straight line."""
        size = MONTHS[self.frequency]
        months = (_ordinals(self.days, self.frequency) + 1) * size - 1
        wanted = np.arange(months[0], months[-1] + 1)
        levels = _log(self.values) if geometric else self.values
        values = np.interp(wanted, months, levels)
        after = np.searchsorted(months, wanted)
        bridged = (months[after] == wanted) | (months[after] - months[after - 1] == size)
        keep = bridged & np.isfinite(values)
        values = np.exp(values) if geometric else values
        return Dated(self.name, _ends(wanted, "month")[keep], values[keep], "month")


@dataclass(frozen=True, slots=True)
class Calendar:
    """Consecutive periods, each dated by its last day."""

    unit: Frequency
    ends: np.ndarray  # datetime64[D]

    @classmethod
    def covering(cls, unit: Frequency, lead: Dated, other: Dated, extra: int) -> "Calendar":
        """The periods of both series and `extra` more. Days are those on which `lead` has data."""
        days = np.concatenate([lead.days, other.days])
        if unit == "day":
            count = np.busday_count(lead.days[-1], days.max()) + extra + 1
            later = np.busday_offset(lead.days[-1], np.arange(1, count + 1), roll="backward")
            return cls(unit, np.concatenate([lead.days, later]))
        first, last = _ordinals(np.array([days.min(), days.max()]), unit)
        return cls(unit, _ends(np.arange(first, last + extra + 1), unit))

    def __len__(self) -> int:
        return len(self.ends)

    def periods(self, months: int) -> int:
        """A number of months in periods, rounded up."""
        return -(-months * PER_YEAR[self.unit] // 12)

    def dates(self, positions: np.ndarray) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.ends[positions].astype("datetime64[ns]"))

    def date(self, position: int) -> pd.Timestamp:
        return pd.Timestamp(self.ends[position]).as_unit("ns")

    def positions(self, days: np.ndarray) -> np.ndarray:
        """Each day's period; −1 if it has none."""
        if self.unit == "day":
            found = np.searchsorted(self.ends, days)
            return np.where(self.ends[np.minimum(found, len(self) - 1)] == days, found, -1)
        found = _ordinals(days, self.unit) - _ordinals(self.ends[:1], self.unit)
        return np.where((found >= 0) & (found < len(self)), found, -1)

    def place(self, series: Dated, aggregate: Aggregate) -> np.ndarray:
        """A value per period. A period that the series does not cover whole is NaN."""
        series.require(self.unit)
        placed = np.full(len(self), np.nan)
        at = self.positions(series.days)
        days, values, at = series.days[at >= 0], series.values[at >= 0], at[at >= 0]
        if not len(at):
            return placed
        starts = np.flatnonzero(np.diff(at, prepend=-1))
        counts = np.diff(starts, append=len(at))
        last, periods = starts + counts - 1, at[starts]
        whole = np.ones(len(starts), dtype=bool)
        if series.frequency != self.unit and series.frequency in MONTHS:
            closing = _ordinals(self.ends[periods], series.frequency)
            whole = _ordinals(days[last], series.frequency) == closing
            if aggregate == "mean":
                whole &= counts >= MONTHS[self.unit] // MONTHS[series.frequency]
        elif series.frequency != self.unit:
            whole[-1] = self._finished(series, self.ends[periods[-1]])
            opened = _ends(_ordinals(days[:1], self.unit) - 1, self.unit)[0]
            whole[0] &= aggregate == "last" or days[0] - opened <= np.timedelta64(7, "D")
        merged = np.add.reduceat(values, starts) / counts if aggregate == "mean" else values[last]
        placed[periods[whole]] = merged[whole]
        return placed

    def published(self, series: Dated, lag: int) -> np.ndarray:
        """For each period, the latest one whose value is known by its end; −1 if none."""
        if lag == 0:
            return np.arange(len(self))
        dated = self.ends.copy()
        if series.frequency in MONTHS:  # its rows may be dated before the end of their period
            at = self.positions(series.days)
            closing = _ordinals(self.ends[at], series.frequency)
            closes = (at >= 0) & (_ordinals(series.days, series.frequency) == closing)
            dated[at[closes]] = series.days[closes]
        known = np.maximum.accumulate(dated + np.timedelta64(lag, "D"))
        return np.minimum(np.searchsorted(known, self.ends, side="right") - 1, np.arange(len(self)))

    def _finished(self, series: Dated, end: np.datetime64) -> bool:
        if series.frequency == "week":
            return bool(series.days[-1] + np.timedelta64(7, "D") > end)
        last = pd.DatetimeIndex(series.days[-1:].astype("datetime64[ns]"))
        return bool(series.days[-1] >= end or len(finished_periods(last, self.unit)))


def transformed(values: np.ndarray, transform: Transform) -> np.ndarray:
    """Levels, or changes from the period before. A value ≤ 0 has no logarithm: NaN."""
    if transform == "level":
        return values
    return np.diff(_log(values) if transform == "log_diff" else values, prepend=np.nan)


def ahead(values: np.ndarray, steps: int) -> np.ndarray:
    """Position t holds values[t + steps]."""
    return np.append(values, np.full(steps, np.nan))[steps:]


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(np.where(values > 0, values, np.nan))


def _ordinals(days: np.ndarray, unit: str) -> np.ndarray:
    return days.astype("datetime64[M]").astype(np.int64) // MONTHS[unit]


def _ends(ordinals: np.ndarray, unit: str) -> np.ndarray:
    following = ((ordinals + 1) * MONTHS[unit]).astype("datetime64[M]")
    return following.astype("datetime64[D]") - np.timedelta64(1, "D")
