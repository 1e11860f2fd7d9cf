"""A month, a quarter or a year is dated by its last day, however the file dates it."""

import numpy as np
import pandas as pd

# The last trading day of a month is never further from its end.
_MONTH_END_SLACK = np.timedelta64(5, "D")
PACES = ("daily", "weekly", "monthly", "quarterly", "half-yearly", "yearly")


def as_index(days: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[ns]"), name="date")


def period_ends(days: np.ndarray, months: int = 1) -> np.ndarray:
    number = days.astype("datetime64[M]").astype(np.int64)
    following = (number // months + 1) * months
    return following.astype("datetime64[M]").astype("datetime64[D]") - np.timedelta64(1, "D")


def months_per_row(days: np.ndarray) -> int:
    """1, 3, 6 or 12 for monthly to yearly dates; 0 for faster ones, or too few to tell."""
    days = np.unique(days.astype("datetime64[D]"))
    gaps = np.diff(days.astype("datetime64[M]").astype(np.int64))
    if len(days) < 2 or gaps.min() == 0 or np.median(np.diff(days).astype(int)) < 25:
        return 0
    return next(
        step for step in (12, 6, 3, 1) if step == 1 or gaps.min() == step == np.gcd.reduce(gaps)
    )


def pace(days: np.ndarray) -> str:
    if months := months_per_row(days):
        return PACES[2 + (1, 3, 6, 12).index(months)]
    gaps = np.diff(np.unique(days.astype("datetime64[D]"))).astype(int)
    return PACES[len(gaps) > 1 and bool(np.median(gaps) >= 5)]


def last_days(days: np.ndarray) -> np.ndarray:
    """The end of each date's month, quarter or (fiscal) year. Daily or weekly dates stay.

    The first of a month begins a period, unless that month ends the calendar's (as in FRED-QD).
    """
    if not (months := months_per_row(days)):
        return days
    month = days.astype("datetime64[M]")
    if (month == days).all() and ((month.astype(np.int64) + 1) % months).all():
        month = month + (months - 1)
    # January names the calendar's year. A fiscal quarter counts for the one in which it ends.
    calendar = months == 3 or not (month.astype(np.int64) % months).any()
    return period_ends(month, months if calendar else 1).astype(days.dtype)


def unfinished_month(days: np.ndarray) -> np.datetime64 | None:
    """The first day of the last month, if the dates reach the end of every month but that."""
    days = np.unique(days.astype("datetime64[D]"))
    ends = period_ends(days)
    last = np.r_[ends[1:] != ends[:-1], True]
    whole = (ends - days)[last] <= _MONTH_END_SLACK
    if len(whole) > 2 and whole[:-1].all() and not whole[-1]:
        return days[-1].astype("datetime64[M]").astype("datetime64[D]")
    return None


def doubled(days: np.ndarray) -> np.ndarray:
    """Two dates that share a year, quarter or month, in a series that otherwise has one in each."""
    month = days.astype("datetime64[M]").astype(np.int64)
    for step in (12, 3, 1):
        _, period, counts = np.unique(month // step, return_inverse=True, return_counts=True)
        if len(counts) < 5 or counts.max() > 2 or (counts == 2).mean() > 0.2:
            continue
        rest, pair = days[counts[period] == 1], np.flatnonzero(counts[period] == 2)[:2]
        edges = (rest == rest.astype("datetime64[M]")) | (
            period_ends(rest) - rest <= _MONTH_END_SLACK
        )
        # In the last period, two early dates are the start of a faster pace.
        faster = len(pair) and pair[1] == len(days) - 1 and (month[-1] + 1) % step
        return pair if months_per_row(rest) == step and edges.all() and not faster else pair[:0]
    return month[:0]


def date_by_period(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(as_index(last_days(frame.index.to_numpy())))


def date_each_by_period(frame: pd.DataFrame) -> pd.DataFrame:
    """`date_by_period` for a table whose columns have frequencies of their own."""
    written, frame = frame.index.to_numpy(), date_by_period(frame)
    days, moved = frame.index.to_numpy(), {}
    for name, known in zip(frame.columns, frame.notna().to_numpy().T, strict=True):
        if ((ends := last_days(written[known])) > days[known]).any():
            moved[name] = frame[name][known].set_axis(as_index(ends))
    if not moved:
        return frame
    columns = {name: moved.get(name, frame[name]) for name in frame.columns}
    return pd.concat(columns, axis=1, sort=True).dropna(how="all")
