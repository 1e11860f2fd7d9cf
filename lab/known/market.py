"""The market's return and the risk-free rate, whether the table is daily or monthly."""

import numpy as np
import pandas as pd

from lab.dates import finished_periods, period_ends
from lab.known.calendar import compound_months

MIN_DAYS = 10  # fewer daily returns are not a month's volatility


def is_daily(dates: pd.DatetimeIndex) -> bool:
    return len(dates) > 1 and np.median(np.diff(dates.to_numpy())) <= np.timedelta64(4, "D")


def excess_returns(market: pd.DataFrame) -> pd.DataFrame:
    """By month: `market`, the market's excess return, and `risk_free`."""
    both = market[["return", "risk_free"]].dropna()
    months = period_ends(both.index, "month")
    both = both.set_axis(months) if months.is_unique else compound_months(both)
    return both.assign(market=both["return"] - both["risk_free"])


def realised(daily: pd.Series) -> pd.DataFrame:
    """By month: volatility √Σr² and skewness √n·Σr³/(Σr²)^1.5 of daily returns."""
    daily = daily.dropna()
    powers = pd.DataFrame(daily.to_numpy()[:, None] ** np.array([0, 2, 3]))
    sums = powers.groupby(period_ends(daily.index, "month")).sum()
    sums = sums.loc[finished_periods(daily.index, "month")]
    days, squares, cubes = (sums[power].where(sums[0] >= MIN_DAYS) for power in sums)
    return pd.DataFrame({"volatility": squares**0.5, "skewness": days**0.5 * cubes / squares**1.5})
