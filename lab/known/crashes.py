"""When the market crashed, and what each firm lost then.

An event is a row with an `origin`, the last day before it, and a `date`, its own last day.
"""

import numpy as np
import pandas as pd

from lab.known.calendar import block_edges, finished_periods
from lab.known.dataset import Dataset
from lab.known.frequency import frequency_of
from lab.known.trading import traded

_DAY = pd.Timedelta(days=1)
_SLACK = 7 * _DAY  # by which data may begin after an event does, or end before it


def market_returns(data: Dataset) -> pd.Series:
    """The market's returns, daily or slower; none if the data have none."""
    if data.has("market") and "return" in (table := data.table("market")):
        return table["return"].dropna()
    return pd.Series(index=pd.DatetimeIndex([], dtype="datetime64[ns]"), dtype=float)


def compounded(returns: pd.DataFrame, events: pd.DataFrame) -> np.ndarray:
    """Events by columns. A firm that ends within an event counts to its last return."""
    values, found = returns.to_numpy(float), np.full((len(events), returns.shape[1]), np.nan)
    edges = (returns.index.searchsorted(events[key], side="right") for key in ("origin", "date"))
    for row, (start, end) in enumerate(zip(*edges, strict=True)):
        there = ~np.isnan(block := values[start:end]).all(axis=0)
        found[row, there] = np.nanprod(1 + block[:, there], axis=0) - 1
    return found


def _events(market: pd.Series, origins: pd.Index, dates: pd.Index) -> pd.DataFrame:
    events = pd.DataFrame({"origin": origins, "date": dates}, dtype="datetime64[ns]")
    return events.assign(market=compounded(market.to_frame(), events)[:, 0])


def falls(market: pd.Series, threshold: float, months: int | None, days: int) -> pd.DataFrame:
    """The blocks of so many `months`, or else `days`, with a return of `threshold` or less."""
    edges = block_edges(market.index, months, days)
    events = _events(market, edges[:-1], edges[1:])
    return events[events["market"].round(12) <= threshold].reset_index(drop=True)


def crashes_after_months(market: pd.Series, threshold: float, days: int) -> pd.DataFrame:
    """The month ends from which the market's return over `days` was below `threshold`."""
    origins = finished_periods(market.index, "month")
    ends = market.index.searchsorted(origins, side="right") + days - 1
    whole = (ends < len(market)) & (frequency_of(market.index) == "day")
    events = _events(market, origins[whole], market.index[ends[whole]])
    return events[events["market"] < threshold].reset_index(drop=True)


def crises(data: Dataset, length: pd.DateOffset) -> pd.DataFrame:
    """The rows of `crises`. One without an end lasts for `length`."""
    table = data.table("crises")
    start = pd.DatetimeIndex(table["start"])
    end = pd.Series(start + length - _DAY, table.index)
    end = table["end"].fillna(end) if "end" in table else end
    return _events(market_returns(data), start - _DAY, pd.DatetimeIndex(end))


def firm_losses(data: Dataset, events: pd.DataFrame, firms: pd.Index) -> np.ndarray:
    """Events by firms: the share of its value that each lost. An unfinished event has none."""
    table = "daily_returns" if data.has("daily_returns") else "monthly_returns"
    returns = data.table(table)
    returns = traded(returns.reindex(columns=firms), table)
    losses = -compounded(returns, events)
    losses[(events["date"] > returns.index.max() + _SLACK).to_numpy()] = np.nan
    return losses
