"""Returns net of the risk-free rate, whether the market table is daily or monthly."""

import numpy as np
import pandas as pd

from lab.contract import MeasureContext
from lab.dates import finished_periods, period_ends
from lab.errors import MissingData
from lab.known.dataset import Dataset
from lab.measures.padding import without_padding
from measures.windows import starts_late

NO_RATE = "The data have no market.risk_free, so returns are not net of it."
RATE_GAP = "market.risk_free does not cover the window"
_DAYS_IN_MONTH = 21


def has_rate(data: Dataset) -> bool:
    if not data.has("market") or "risk_free" not in data.table("market"):
        return False
    return bool(data.table("market")["risk_free"].notna().any())


def is_monthly(days: pd.DatetimeIndex) -> bool:
    return period_ends(days, "month").is_unique


def monthly_rate(data: Dataset, months: pd.DatetimeIndex) -> pd.Series:
    """The compounded rate of each month; NaN where the table misses it, 0 without a table."""
    if not has_rate(data):
        return pd.Series(0.0, months)
    logs = np.log1p(data.table("market")["risk_free"])
    by_month = logs.groupby(period_ends(logs.index, "month"))
    # A blank day earns what the month's other days do.
    rates = np.expm1(by_month.mean() * by_month.size())
    if not is_monthly(logs.index):
        rates = rates.loc[finished_periods(logs.index, "month")]
        if starts_late(logs.index, logs.index[0].replace(day=1)):
            rates = rates.iloc[1:]
    return rates.reindex(months)


def daily_rate(data: Dataset, days: pd.DatetimeIndex) -> pd.Series:
    """The latest rate, per day; NaN where none is under 35 days old, 0 without a table."""
    if not has_rate(data):
        return pd.Series(0.0, days)
    rates = data.table("market")["risk_free"]
    if is_monthly(rates.index):
        rates = (1 + rates) ** (1 / _DAYS_IN_MONTH) - 1
    return rates.dropna().reindex(days, method="ffill", tolerance=pd.Timedelta(days=35))


def require_firms(context: MeasureContext, least: int, cure: str) -> None:
    """Raise `MissingData` if no month has the returns of `least` firms that may be members."""
    most = context.panel("monthly_returns").count(axis=1).max()
    if not most >= least:
        raise MissingData(
            f"{context.data.name} never has the monthly returns of {least} firms in this sample. "
            f"With few firms use {cure}."
        )


def cross_sections(
    context: MeasureContext, max_zeros: int | None = None
) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """The sample's latest known monthly excess returns at each month end, up to the period's end.

    Also the dates that are blank for want of a risk-free rate. A run of zero returns counts for
    its first `max_zeros` months.
    """
    data = context.data
    returns = data.table("monthly_returns")
    returns = returns[context.sample.candidates(data, list(returns.columns))]
    returns = without_padding(returns, max_zeros).set_axis(period_ends(returns.index, "month"))
    months = finished_periods(data.table("monthly_returns").index, "month")
    months = months[months <= context.period.last]
    members = context.members(returns.columns, months)
    # A firm that leaves within a month still counts in it: that loss is the point.
    last = context.sample.last_dates(data).reindex(returns.columns).to_numpy()
    leaving = last.astype("datetime64[M]") == months.to_numpy().astype("datetime64[M]")[:, None]
    members |= members.shift(fill_value=False) & leaving
    rate = monthly_rate(data, months)
    excess = returns.loc[months].where(members).sub(rate, axis=0)

    tables = ["monthly_returns", *(["market"] if has_rate(data) else [])]
    known = data.known_months(months, *tables)
    no_rate = months[rate.isna().reindex(known, fill_value=False).to_numpy()]
    return excess.reindex(known).set_axis(months), no_rate


def moving(returns: pd.DataFrame) -> pd.Series:
    """The firms with a return other than zero. Feeds often pad a dead firm with zeros."""
    return returns.abs().gt(0).any()


def daily_market(data: Dataset) -> pd.Series:
    """The market's daily returns, or `MissingData`."""
    market = data.table("market")["return"].dropna()
    if is_monthly(market.index):
        raise MissingData(
            f"{data.name}: market.return has at most a row a month. This measure needs one a day."
        )
    return market
