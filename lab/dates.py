"""Calendar periods. A period is dated by its last calendar day."""

import re
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from lab.errors import ConfigError

Frequency = Literal["day", "week", "month", "quarter", "year"]
PERIOD_CODES = {"day": "D", "week": "W-SUN", "month": "M", "quarter": "Q", "year": "Y"}

_WRITTEN = re.compile(r"\d{4}(-\d\d(-\d\d)?|-?[Qq][1-4])?")


@lru_cache(256)
def span(text: str, key: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last day of `2008`, `2008Q3`, `2008-09` or `2008-09-15`."""
    try:
        if _WRITTEN.fullmatch(text):
            period = pd.Period(text.upper())
            return period.start_time.as_unit("ns"), period.end_time.normalize().as_unit("ns")
    except ValueError:
        pass
    raise ConfigError(f"{key}={text} is not a date. Write 2008-09-15, 2008-09, 2008Q3 or 2008.")


def period_ends(dates: pd.DatetimeIndex, frequency: Frequency) -> pd.DatetimeIndex:
    """The last calendar day of each date's period."""
    if frequency == "month" and dates.tz is None:  # the usual case, for which periods are slow
        following = dates.to_numpy().astype("datetime64[M]") + np.timedelta64(1, "M")
        ends = following.astype("datetime64[D]") - np.timedelta64(1, "D")
    else:
        ends = dates.to_period(PERIOD_CODES[frequency]).end_time.normalize()
    return pd.DatetimeIndex(ends, name="date").as_unit("ns")
