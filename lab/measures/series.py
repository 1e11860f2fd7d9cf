"""A column of the macro table, or the difference of two, as a measure."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.dates import Frequency, period_ends
from lab.errors import ConfigError
from lab.known.calendar import finished_periods

# The longest usual gap between observations of each frequency, in days.
_GAPS: dict[Frequency, int] = {"month": 45, "quarter": 135, "year": 10**6}


@dataclass(frozen=True, kw_only=True)
class Series(Measure):
    uses_sample = False

    column: str = "VIX"
    minus: str | None = None
    negate: bool = False
    warns: Literal["high", "low"] = "high"
    frequency: Literal["day", "week", "month", "quarter", "year"] | None = None
    aggregate: Literal["mean", "last"] = "mean"

    def __post_init__(self) -> None:
        if not self.column:
            raise ConfigError("measure.column is empty. Name a column of the macro table.")
        if self.minus == self.column:
            raise ConfigError(f"measure.minus={self.minus} is the column itself. Name another.")

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="high" if (self.warns == "high") != self.negate else "low")

    def needs(self) -> Needs:
        return Needs(columns={"macro": [self.column, *filter(None, [self.minus])]})

    def compute(self, context: MeasureContext) -> MeasureResult:
        macro = context.data.table("macro")
        names = [self.column, *filter(None, [self.minus])]
        columns = [macro[name].dropna() for name in names]
        slowest = max((_spacing(column.index) for column in columns), key=_GAPS.__getitem__)
        frequency = self.frequency or slowest
        lag = pd.Timedelta(days=context.data.lag("macro"))
        values, *other = (self._by_period(column, frequency, lag) for column in columns)
        if other:
            values = values - other[0]
        series = pd.DataFrame({"value": -values if self.negate else values})
        series["note"] = np.where(values.isna(), f"no new value of {' or '.join(names)}", "")
        return MeasureResult(series, frequency=frequency, unit=" − ".join(names))

    def _by_period(self, column: pd.Series, frequency: Frequency, lag: pd.Timedelta) -> pd.Series:
        """The latest period whose observations are all known, at each period's end."""
        values = column.groupby(period_ends(column.index, frequency)).agg(self.aggregate)
        if values.empty:
            return values
        # A series that is observed once a period is whole; a faster one may stop midway.
        if len(values) < len(column) and frequency != "day":
            step = column.index.to_series().diff().tail(10).median()
            unfinished = len(finished_periods(column.index, frequency)) < len(values)
            if unfinished and column.index[-1] + step <= values.index[-1]:
                values = values.iloc[:-1]
        if frequency == "day" or values.empty:
            return values.set_axis(values.index + lag)
        days = pd.date_range(values.index[0], values.index[-1] + lag)
        ends = period_ends(days, frequency).unique()
        known = values.reindex(ends).set_axis(ends + lag)
        return known.reindex(ends[ends >= known.index[0]], method="ffill")


def _spacing(dates: pd.DatetimeIndex) -> Frequency:
    """Month, unless the first observations lie further apart."""
    gaps = np.diff(dates[:13]) / np.timedelta64(1, "D")
    gap = np.median(gaps) if len(gaps) else 0
    return next(frequency for frequency, longest in _GAPS.items() if gap <= longest)
