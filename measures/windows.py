"""Rolling windows of calendar months."""

from functools import lru_cache

import numpy as np
import pandas as pd


@lru_cache(4096)
def window_start(end: pd.Timestamp, months: int) -> pd.Timestamp:
    """The first day of the `months` that finish on `end`: whole months, if that ends a month."""
    if end.is_month_end:
        return (end.to_period("M") - months + 1).start_time
    return end - pd.DateOffset(months=months) + pd.Timedelta(days=1)


def starts_late(days: pd.DatetimeIndex, start: pd.Timestamp) -> bool:
    """Whether sorted trading days begin after `start`, by more than a weekend and one holiday."""
    return days.empty or np.busday_count(start.date(), days[0].date()) > 1
