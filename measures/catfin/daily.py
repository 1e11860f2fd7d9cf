"""CATFIN from the time series of daily returns, which needs no large cross-section."""

import math

import numpy as np
import pandas as pd

from measures.windows import starts_late, window_start


def worst_losses(excess_returns: pd.DataFrame, end: pd.Timestamp, months: int) -> pd.Series:
    """Each firm's largest daily loss in the `months` up to `end`; no row if it did not trade."""
    rows = excess_returns.loc[window_start(end, months) : end]
    return -rows.min().dropna()


def catfin_daily(excess_returns: pd.DataFrame, *, months: int = 1) -> pd.Series:
    """The mean over firms of each firm's worst daily excess return, as a loss.

    Parameters
    ----------
    excess_returns : DataFrame
        Days, on a sorted date index, by firms. Simple and decimal. NaN is no trade.
    months : int, default 1
        The window, in calendar months.

    Returns
    -------
    Series
        By month end; the last month is taken as it stands. NaN where the window starts before
        the data, or holds no return.

    Notes
    -----
    Allen, Bali and Tang (2012), section 2.1.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.catfin import catfin_daily
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(catfin_daily(returns).iloc[-1]), 3)
    0.025
    """
    if months < 1:
        raise ValueError(f"months must be 1 or more, got {months}.")
    days = excess_returns.index
    ends = (days.normalize() + pd.offsets.MonthEnd(0)).unique()
    values = pd.Series(np.nan, ends, name="value")
    for end in ends:
        losses = worst_losses(excess_returns, end, months)
        if len(losses) and not starts_late(days, window_start(end, months)):
            values[end] = math.fsum(losses) / len(losses)
    return values
