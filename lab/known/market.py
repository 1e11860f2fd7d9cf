"""The market's return and the risk-free rate, whether the table is daily or monthly."""

import numpy as np
import pandas as pd

from lab.dates import period_ends
from lab.errors import DataError, MissingData
from lab.known.calendar import compound_months, finished_periods, spaced_out
from lab.known.dataset import Dataset
from lab.known.frequency import PER_YEAR, frequency_at, frequency_of
from measures.windows import starts_late

RATE_GAP = "market.risk_free does not cover the window"
MIN_DAYS = 10  # fewer daily returns are not a month's volatility


def is_daily(dates: pd.DatetimeIndex) -> bool:
    """Whether any stretch of these rows is daily."""
    return int((~spaced_out(dates.to_numpy())).sum()) > max(1, len(dates) // 100)


def daily_market(data: Dataset) -> pd.Series:
    """The market's daily returns, without any stretch of slower ones."""
    market = data.table("market")["return"].dropna()
    if not is_daily(market.index):
        unit = frequency_of(market.index)
        raise MissingData(
            f"{data.name}: market.return has at most a row a {unit}, and this measure needs one a "
            "day. Replace it with daily returns, such as French's daily factors."
        )
    if market.nunique() == 1:
        raise DataError(
            f"{data.name}: market.return is {market.iloc[0]:g} on every day, so the market never "
            "moves. Put the index's daily returns in that column."
        )
    return market[~spaced_out(market.index.to_numpy())]


def rate_tables(data: Dataset) -> list[str]:
    """The table that holds the risk-free rate, if there is one."""
    held = data.has("market") and "risk_free" in data.table("market")
    return ["market"] if held and data.table("market")["risk_free"].notna().any() else []


def rate_notes(data: Dataset) -> list[str]:
    note = "The data have no market.risk_free, so returns are not net of it."
    return [] if rate_tables(data) else [note]


def monthly_rate(data: Dataset, months: pd.DatetimeIndex) -> pd.Series:
    """The compounded rate of each month; NaN where the table misses it, 0 without a table."""
    if not rate_tables(data):
        return pd.Series(0.0, months)
    logs = np.log1p(data.table("market")["risk_free"])
    by_month = logs.groupby(period_ends(logs.index, "month"))
    # A blank day earns what the month's other days do.
    rates = np.expm1(by_month.mean() * by_month.size())
    if not _is_monthly(logs.index):
        rates = rates.loc[finished_periods(logs.index, "month")]
        if starts_late(logs.index, logs.index[0].replace(day=1)):
            rates = rates.iloc[1:]
    return rates.reindex(months)


def daily_rate(data: Dataset, days: pd.DatetimeIndex) -> pd.Series:
    """The latest rate, per day; NaN where none is under 35 days old, 0 without a table."""
    if not rate_tables(data):
        return pd.Series(0.0, days)
    rates = data.table("market")["risk_free"]
    units = frequency_at(rates.index)
    units[:1] = units[:2][-1]  # a lone row has no frequency
    length = np.array([PER_YEAR["day"] / PER_YEAR[unit] for unit in units])
    rates = rates.mask(length > 1, (1 + rates) ** (1 / length) - 1)
    return rates.dropna().reindex(days, method="ffill", tolerance=pd.Timedelta(days=35))


def _is_monthly(days: pd.DatetimeIndex) -> bool:
    return period_ends(days, "month").is_unique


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
