"""Trading calendars, which are read from the days on which a table has rows."""

import numpy as np
import pandas as pd
from pandas.tseries.offsets import Easter

from lab.dates import Frequency, period_ends

_DAY = pd.Timedelta(days=1)
_WORKING_DAYS = 5
_LONG_WEEKEND = np.timedelta64(4, "D")


def finished_periods(dates: pd.DatetimeIndex, frequency: Frequency) -> pd.DatetimeIndex:
    """The ends of the periods that hold any of the sorted `dates`, less an unfinished last one."""
    ends = period_ends(dates, frequency).unique()
    if not len(ends):
        return ends
    rest = (dates[-1] + n * _DAY for n in range(1, (ends[-1] - dates[-1]).days + 1))
    return ends if all(_closed(day, dates) for day in rest) else ends[:-1]


def latest_periods(
    ends: pd.DatetimeIndex, dates: pd.DatetimeIndex, frequency: Frequency
) -> pd.DatetimeIndex:
    """Those of `ends` that close the last period before one of the `dates`, or on it."""
    places = ends.searchsorted(dates, side="right") - 1
    latest, dates = ends[places[places >= 0]], dates[places >= 0]
    current = (period_ends(latest + _DAY, frequency) > dates) | (dates - latest < 7 * _DAY)
    return latest[current].unique().sort_values()


def _closed(day: pd.Timestamp, past: pd.DatetimeIndex) -> bool:
    """Whether the exchange is shut on a day after its `past` rows, as far as those can tell."""
    # Good Friday is the one holiday that nearly all exchanges share and that can end a month.
    if Easter().is_on_offset(day + 2 * _DAY):
        return True
    week = set(past[-4 * _WORKING_DAYS :].day_of_week)
    if len(week) < _WORKING_DAYS or spaced_out(past.to_numpy()[-4 * _WORKING_DAYS :]).any():
        return day.day_of_week >= _WORKING_DAYS
    if day.day_of_week not in week:
        return True
    # A holiday has a fixed date, as 31 December has, or is a month's last such weekday.
    dated = [day - pd.DateOffset(years=n) for n in range(1, 8)]
    lasts = [then + pd.offsets.MonthEnd(0) for then in dated]
    lasts = [end - (end.day_of_week - day.day_of_week) % 7 * _DAY for end in lasts]
    for earlier in (dated, lasts if day.days_in_month - day.day < 7 else []):
        seen = [then for then in earlier if then > past[0] and then.day_of_week in week][:3]
        if len(seen) >= 2 and not any(then in past for then in seen):
            return True
    return False


def spaced_out(days: np.ndarray) -> np.ndarray:
    """Which rows are not daily, by the rows so far: each ends the second long gap in a row.

    That is quicker to judge than `frequency_at`, since one weekly return spoils a daily measure.
    """
    wide = np.r_[True, np.diff(days) > _LONG_WEEKEND]
    return np.r_[False, wide[1:] & wide[:-1]][: len(days)]


def periodic(days: np.ndarray) -> np.ndarray:
    """Which of one firm's rows are weekly or monthly, by its last eight gaps or all so far.

    The gaps must be regular, since a thinly traded firm's scattered returns are still daily.
    """
    gaps = np.diff(days) // np.timedelta64(1, "D")
    regular = np.r_[True, (abs(gaps - 7) <= 1) | (abs(gaps - 31) <= 4)][: len(days)]
    place = np.arange(len(days))
    broken = np.maximum.accumulate(np.where(regular, -len(days) - 8, place))
    return (place - broken >= 8) & (place >= 3)


def is_one_week(days: pd.DatetimeIndex) -> bool:
    """Whether these days are those of one trading week, which all firms then share."""
    return bool(np.count_nonzero(np.bincount(days.day_of_week)) <= _WORKING_DAYS)


def own_days(days: pd.DatetimeIndex, traded: np.ndarray) -> np.ndarray:
    """Days by firms: whether the day falls in the firm's trading week, its five busiest days."""
    if is_one_week(days):
        return np.ones(traded.shape, dtype=bool)
    weekdays = days.day_of_week.to_numpy()
    which = np.eye(7)[weekdays]
    # On a tie, the day with more rows: a firm that seldom trades must not pick its own yardstick.
    counts = which.T @ traded + which.mean(axis=0)[:, None]
    ranks = (-counts).argsort(axis=0, kind="stable").argsort(axis=0)
    return (ranks < _WORKING_DAYS)[weekdays]


def by_month(panel: pd.DataFrame) -> pd.DataFrame:
    """Each column's last value in each month, on a calendar without gaps."""
    last = panel.groupby(period_ends(panel.index, "month")).last()
    return last.asfreq("ME") if len(last) else last


def compound_months(daily: pd.DataFrame) -> pd.DataFrame:
    """Monthly returns from daily ones, for whole months.

    A month that a column enters midway is missing, as is the table's unfinished last month.
    The month in which a firm dies is kept: its loss is the point.
    """
    months = period_ends(daily.index, "month")
    monthly = (1 + daily).groupby(months).prod(min_count=1) - 1
    if daily.empty:
        return monthly
    first = daily.notna().to_numpy().argmax(axis=0)
    entered = daily.index[first].to_numpy().astype("datetime64[D]")
    opened = entered.astype("datetime64[M]").astype("datetime64[D]")
    # Within the table, its own rows say which days were missed. Before it, allow for a holiday.
    missed = first - months.searchsorted(months[first])
    late = np.where(months[first] == months[0], np.busday_count(opened, entered) > 1, missed > 0)
    partial = (monthly.index.to_numpy()[:, None] == months[first].to_numpy()) & late
    monthly = monthly.mask(partial).loc[finished_periods(daily.index, "month")]
    return monthly.iloc[1:] if monthly.iloc[:1].isna().all(axis=None) else monthly


def block_edges(days: pd.DatetimeIndex, months: int | None, steps: int) -> pd.DatetimeIndex:
    """The ends of finished blocks: so many `months` by the calendar, or else so many of the days.

    Days are counted from the first, so a run's period cannot move the blocks.
    """
    if months is None:
        return days[::steps]
    ends = finished_periods(days, "month")
    edges = pd.date_range(ends[0], ends[-1], freq="ME", unit="ns") if len(ends) else ends
    return edges[(edges.year * 12 + edges.month) % months == 0]
