"""Macro series by the date on which they were known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lab.dates import PERIOD_CODES, Frequency, period_ends
from lab.known.alignment import Aggregate
from lab.known.calendar import finished_periods
from lab.known.dataset import Dataset
from lab.known.frequency import PER_YEAR, frequency_of, named, per_year_at


def latest(
    data: Dataset, names: Sequence[str], frequency: Frequency | None, aggregate: Aggregate
) -> tuple[pd.DataFrame, pd.Series]:
    """Each column's latest whole period at each period's end, and the periods a year there.

    Without a frequency, a period is a month, or that of the slowest column as it then stood.
    """
    macro, lag = data.table("macro"), pd.Timedelta(days=data.series_lag(*names))
    columns = {name: macro[name].dropna() for name in names}
    paces = [pd.Series(per_year_at(c.index), c.index + lag) for c in columns.values() if len(c)]
    rates = {min(rate, 12) for pace in paces for rate in pace.unique()} or {12}
    parts = {}
    for rate in [PER_YEAR[frequency]] if frequency else rates:
        part = pd.DataFrame(
            {name: _by_period(one, named(rate), aggregate, lag) for name, one in columns.items()}
        )
        then = np.full(len(part), rate if frequency else 12)
        for pace in () if frequency else paces:
            rows = (pace.index.searchsorted(part.index, "right") - 1).clip(0)
            then = np.minimum(then, pace.to_numpy()[rows])
        parts[rate] = part[then == rate]
    table = pd.concat(parts, names=["per_year", "date"]).sort_index(level="date")
    return table.droplevel(0), table.index.to_frame().droplevel(0)["per_year"]


def bases(
    data: Dataset, names: Sequence[str], frequency: Frequency | None, aggregate: Aggregate
) -> pd.Series | None:
    """For each row of `latest`, a number that rises at each break of a column; None without any.

    A period's mean over both sides of a break has a number of its own.
    """
    if data.breaks(*names).empty:
        return None
    macro = data.table("macro")
    counts = {n: 0 * macro[n] + data.breaks(n).searchsorted(macro.index, "right") for n in names}
    counted = data.holding({"macro": macro.assign(**counts)})
    return latest(counted, names, frequency, aggregate)[0].sum(axis=1, skipna=False)


def earlier(
    values: pd.Series, per_year: pd.Series, periods: int, basis: pd.Series | None = None
) -> pd.Series:
    """Each of `latest`'s values so many periods before; NaN across a gap, a change of pace or of
    `basis`.

    A daily series counts the days that it has, since markets close.
    """
    rates, days = per_year.to_numpy(), values.index.to_numpy().astype("datetime64[D]")
    gaps = np.diff(days, prepend=days[:1]).astype(int)
    broken = np.where(rates == PER_YEAR["day"], gaps > 7, gaps * rates > 1.5 * 365)
    broken |= np.diff(rates, prepend=rates[:1]) != 0
    if basis is not None:
        broken |= basis.diff().to_numpy() > 0
    return values.groupby((broken | values.isna().to_numpy()).cumsum()).shift(periods)


def _by_period(
    column: pd.Series, frequency: Frequency, aggregate: Aggregate, lag: pd.Timedelta
) -> pd.Series:
    """The latest period whose observations are all known, at each period's end."""
    values = column.groupby(period_ends(column.index, frequency)).agg(aggregate)
    if values.empty:
        return values
    # A series that is observed once a period is whole; a faster one may stop midway.
    if len(values) < len(column) and frequency != "day":
        step = column.index.to_series().diff().tail(10).median()
        unfinished = len(finished_periods(column.index, frequency)) < len(values)
        if unfinished and column.index[-1] + step <= values.index[-1]:
            values = values.iloc[:-1]
    if frequency == "day" and lag and len(values) > 1 and frequency_of(values.index) == "day":
        # What comes out on a weekend still stands on Monday.
        pace = "D" if (values.index.day_of_week > 4).any() else "B"
        days = pd.date_range(values.index[0] + lag, values.index[-1] + lag, freq=pace, unit="ns")
        known = values.reindex(days - lag, method="ffill", tolerance=pd.Timedelta(days=6))
        return known.set_axis(days.rename("date")).dropna()
    if frequency == "day" or values.empty:
        return values.set_axis(values.index + lag)
    periods = pd.period_range(values.index[0], values.index[-1] + lag, freq=PERIOD_CODES[frequency])
    ends = period_ends(periods.to_timestamp(), frequency)
    known = values.reindex(ends).set_axis(ends + lag)
    return known.reindex(ends[ends >= known.index[0]], method="ffill")
