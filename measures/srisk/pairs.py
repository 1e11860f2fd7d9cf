"""Pair a firm's daily returns with the market's, through holidays, gaps and death."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from measures.trading import Padding, over_spans

# A price that stands still for a week is padding or a halt. One still day is an ordinary day.
_PADDING = Padding(max_zeros=4, whole_runs=True)


@dataclass(frozen=True, slots=True)
class Pairs:
    """Log returns from each day on which both the firm and the market traded to the next."""

    firm: np.ndarray
    days: np.ndarray  # positions among the market's days

    def total(self, daily: np.ndarray) -> np.ndarray:
        """Sum a series on the market's days over the span of each pair."""
        return over_spans(daily, self.days)


@dataclass(frozen=True, slots=True)
class Status:
    """What is known of a firm's trading on one date."""

    last_day: np.datetime64
    ruined: bool  # by a return of −100%, on `last_day`


class Panel:
    """The daily returns of some firms and of the market, up to one date."""

    def __init__(self, returns: pd.DataFrame, market: pd.Series) -> None:
        market = market.dropna()
        values = market.to_numpy(dtype=float)
        if (bad := ~(np.isfinite(values) & (values > -1))).any():
            raise ValueError(
                f"The market's return is {values[bad][0]} on {market.index[bad][0]:%Y-%m-%d}. "
                "Returns are simple and decimal (0.01 is 1%), and the market's exceeds -1."
            )
        self.market = np.log1p(values)
        self.market_days = market.index.to_numpy().astype("datetime64[D]")
        self.firms = list(returns.columns)
        self._days = returns.index.to_numpy().astype("datetime64[D]")
        self._returns = dict(zip(self.firms, returns.to_numpy(dtype=float).T, strict=True))
        places = self.market_days.searchsorted(self._days)
        traded = self.market_days.searchsorted(self._days, side="right") > places
        self._positions = np.where(traded, places, -1)

    def pairs(self, firm: str) -> tuple[Pairs, Status] | None:
        """The firm's pairs and status; None if it has not traded yet."""
        values = self._returns[firm]
        rows = np.flatnonzero(~np.isnan(values))
        if not values.all():
            rows = rows[~_PADDING.finds(values[rows], self._days[rows])]
        if not len(rows):
            return None
        ruin = np.flatnonzero(values[rows] <= -1)
        status = Status(self._days[rows[ruin[0] if len(ruin) else -1]], bool(len(ruin)))
        if status.ruined:
            rows = rows[: ruin[0]]
        positions = self._positions[rows]
        common = np.flatnonzero(positions >= 0)
        return Pairs(over_spans(np.log1p(values[rows]), common), positions[common]), status


def last_open(market_days: np.ndarray, date: pd.Timestamp) -> np.datetime64:
    """The day from which staleness counts: `date`, or the eve of the long weekend it falls in."""
    today = np.datetime64(date.date())
    passed = market_days[market_days <= today].astype("datetime64[D]")
    return passed[-1] if len(passed) and today - passed[-1] <= np.timedelta64(4, "D") else today
