"""Put dated series on one calendar, so that a gap in one cannot shift another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.dates import Frequency
from lab.errors import Skip
from lab.known.calendar import finished_periods
from lab.known.frequency import MONTHS, PER_YEAR, named, per_year_at

Aggregate = Literal["mean", "last"]
Transform = Literal["level", "diff", "log_diff"]


@dataclass(frozen=True, slots=True)
class Dated:
    """A series without its missing values. Plain arrays: a sweep builds thousands of these."""

    name: str
    days: np.ndarray  # datetime64[D], ascending
    values: np.ndarray
    per_year: np.ndarray  # each row's frequency, which may change along a series

    @classmethod
    def of(cls, name: str, series: pd.Series, per_year: int | np.ndarray | None = None) -> "Dated":
        """Without a frequency, the gaps before each value give it."""
        values = series.to_numpy(dtype=float)
        present = np.isfinite(values)
        days = series.index.to_numpy()[present].astype("datetime64[D]")
        rates = per_year_at(days) if per_year is None else np.full(len(values), per_year)[present]
        return cls(name, days, values[present], rates)

    def require(self, unit: str, during: "Dated | None" = None) -> list[str]:
        """Refuse a test on shorter periods than this series has while the other has values.

        If only some of those rows are too slow, return a note on them.
        """
        used = np.ones(len(self.days), dtype=bool)
        if during is not None and len(during.days):
            used = (self.days >= during.days[0]) & (self.days <= during.days[-1])
        slow = used & (self.per_year < PER_YEAR[unit])
        if not slow.any():
            return []
        frequency = named(self.per_year[slow].max())
        pace = f"{self.name} has one value a {frequency}"
        if (used & ~slow).any():
            days = self.days[slow]
            return [f"{pace} in {len(days)} rows from {days[0]} to {days[-1]}, which are left out."]
        example = "1m" if frequency == "week" else f"1{frequency[0]}"
        raise Skip(
            f"{pace}, but this horizon works on {unit}s. Use a horizon such as horizon={example}."
        )

    def interpolated(self, *, geometric: bool) -> "Dated":
        """Quarterly or yearly rows by month, at constant growth or in a straight line."""
        slow, sizes = self.per_year < 12, np.maximum(12 // self.per_year, 1)
        months = (_months(self.days) // sizes + 1) * sizes - 1
        wanted = np.arange(months[0], months[-1] + 1)
        values = np.interp(wanted, months, _log(self.values) if geometric else self.values)
        after = np.searchsorted(months, wanted)
        bridged = (months[after] == wanted) | (months[after] - months[after - 1] == sizes[after])
        keep = bridged & slow[after] & np.isfinite(values)
        days = np.append(_ends(wanted, "month")[keep], self.days[~slow])
        values = np.append((np.exp(values) if geometric else values)[keep], self.values[~slow])
        rates, order = np.append(np.full(keep.sum(), 12), self.per_year[~slow]), days.argsort()
        return Dated(self.name, days[order], values[order], rates[order])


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
        return cls.spanning(unit, days, extra)

    @classmethod
    def spanning(cls, unit: Frequency, days: np.ndarray, extra: int = 0) -> "Calendar":
        """The months, quarters or years from the first of these days to the last, and more."""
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

    def touching(self, spans: Iterable[tuple[pd.Timestamp, pd.Timestamp]]) -> np.ndarray:
        """Which periods have a day in one of these spans, each from its first to its last day."""
        starts, found = self.ends, np.zeros(len(self), dtype=bool)
        if self.unit != "day":
            starts = _ends(_ordinals(self.ends, self.unit) - 1, self.unit) + 1
        for first, last in spans:
            found |= (self.ends >= first.to_datetime64()) & (starts <= last.to_datetime64())
        return found

    def positions(self, days: np.ndarray) -> np.ndarray:
        """Each day's period; −1 if it has none."""
        if self.unit == "day":
            found = np.searchsorted(self.ends, days)
            return np.where(self.ends[np.minimum(found, len(self) - 1)] == days, found, -1)
        found = _ordinals(days, self.unit) - _ordinals(self.ends[:1], self.unit)
        return np.where((found >= 0) & (found < len(self)), found, -1)

    def place(self, series: Dated, aggregate: Aggregate) -> np.ndarray:
        """A value per period. One that the series does not cover whole, or too slowly, is NaN."""
        series.require(self.unit)
        placed = np.full(len(self), np.nan)
        at = self.positions(series.days)
        kept = (at >= 0) & (series.per_year >= PER_YEAR[self.unit])
        days, values, rates, at = (
            a[kept] for a in (series.days, series.values, series.per_year, at)
        )
        if not len(at):
            return placed
        starts = np.flatnonzero(np.diff(at, prepend=-1))
        counts = np.diff(starts, append=len(at))
        last, periods = starts + counts - 1, at[starts]
        whole = rates[last] == PER_YEAR[self.unit]
        if not whole.all():
            sizes = 12 // rates  # in months: none for a day or a week
            fast = sizes[last] == 0
            closed = self._closes(days[last], rates[last], periods)
            if aggregate == "mean":
                closed &= np.add.reduceat(sizes, starts) >= MONTHS[self.unit]
            whole |= closed | fast
            if fast[-1]:
                whole[-1] = self._finished(series, self.ends[periods[-1]])
            if fast[0] and aggregate == "mean":
                opened = _ends(_ordinals(days[:1], self.unit) - 1, self.unit)[0]
                whole[0] &= days[0] - opened <= np.timedelta64(7, "D")
        merged = np.add.reduceat(values, starts) / counts if aggregate == "mean" else values[last]
        placed[periods[whole]] = merged[whole]
        return placed

    def held(self, series: Dated, aggregate: Aggregate) -> np.ndarray:
        """As `place`, but a less frequent value is repeated until the next is due."""
        periods = PER_YEAR[self.unit] // series.per_year
        slow, placed, held = periods > 1, np.full(len(self), np.nan), np.full(len(self), np.nan)
        if not slow.all():
            placed = self.place(series, aggregate)
        for at, count, value in zip(
            self.positions(series.days[slow]), periods[slow], series.values[slow], strict=True
        ):
            if at >= 0:
                held[at : at + count] = value
        return np.where(np.isnan(placed), held, placed)

    def together(
        self, inputs: Sequence[Dated], aggregate: Aggregate
    ) -> tuple[np.ndarray, np.ndarray]:
        """Periods by inputs: their values, and the period from which each stems, or −1.

        A row needs one new value, and none that is a year old. Otherwise all of it is NaN.
        """
        periods = np.arange(len(self))
        values = np.column_stack([self.held(series, aggregate) for series in inputs])
        dated = np.column_stack([np.isin(periods, self.positions(one.days)) for one in inputs])
        since = np.maximum.accumulate(np.where(dated & np.isfinite(values), periods[:, None], -1))
        age = np.where(since < 0, np.inf, periods[:, None] - since)
        whole = (age.min(axis=1) == 0) & (age.max(axis=1) < PER_YEAR[self.unit])
        return np.where(whole[:, None], np.take_along_axis(values, since, 0), np.nan), since

    def published(self, series: Dated, lag: int) -> np.ndarray:
        """For each period, the latest one whose value is known by its end; −1 if none."""
        if lag == 0:
            return np.arange(len(self))
        dated, at = self.ends.copy(), self.positions(series.days)
        # A row may be dated before the end of the period that it closes.
        closes = (at >= 0) & self._closes(series.days, series.per_year, at)
        dated[at[closes]] = series.days[closes]
        known = np.maximum.accumulate(dated + np.timedelta64(lag, "D"))
        return np.minimum(np.searchsorted(known, self.ends, side="right") - 1, np.arange(len(self)))

    def _closes(self, days: np.ndarray, per_year: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Which rows are the last month, quarter or year of their period."""
        sizes = np.maximum(12 // per_year, 1)
        return (per_year <= 12) & (_months(days) // sizes == _months(self.ends[periods]) // sizes)

    def _finished(self, series: Dated, end: np.datetime64) -> bool:
        if series.per_year[-1] == PER_YEAR["week"]:
            return bool(series.days[-1] + np.timedelta64(7, "D") > end)
        last = pd.DatetimeIndex(series.days[-1:].astype("datetime64[ns]"))
        return bool(series.days[-1] >= end or len(finished_periods(last, self.unit)))


def monthly(name: str, series: pd.Series) -> pd.Series:
    """Monthly means on a calendar without gaps."""
    dated = Dated.of(name, series)
    if not len(dated.days):
        return series.iloc[:0]
    calendar = Calendar.covering("month", dated, dated, 0)
    return pd.Series(calendar.place(dated, "mean"), calendar.dates(np.arange(len(calendar))))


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


def _months(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[M]").astype(np.int64)


def _ordinals(days: np.ndarray, unit: str) -> np.ndarray:
    return _months(days) // MONTHS[unit]


def _ends(ordinals: np.ndarray, unit: str) -> np.ndarray:
    following = ((ordinals + 1) * MONTHS[unit]).astype("datetime64[M]")
    return following.astype("datetime64[D]") - np.timedelta64(1, "D")
