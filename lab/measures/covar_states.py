"""CoVaR's state variables, as known on the eve of each day."""

import numpy as np
import pandas as pd

from lab.contract import MeasureContext
from lab.known.frequency import standing
from lab.known.market import is_daily

_DAY = pd.Timedelta(days=1)


class StateVariables:
    """The measure's inputs. With `auto`, those that cover a sample, and two of the market's."""

    def __init__(self, context: MeasureContext, *, auto: bool) -> None:
        self._data, self._auto = context.data, auto
        returns = context.data.table("daily_returns").index
        self._calendar = days = pd.date_range(
            returns[0] - _DAY, returns[-1] + pd.offsets.YearEnd(2)
        )
        inputs = sorted(context.inputs.items())
        self._inputs = {name: standing(one.series["value"], days) for name, one in inputs}
        self._market_days, self._market = days[:0], {}
        if auto and context.data.has("market"):
            self._market_days = context.data.return_days("market")
            returns = context.data.table("market").get("return", pd.Series())[self._market_days]
            self._market = self._of_returns(returns, "market")

    def of(
        self, rows: pd.DataFrame, firms: pd.Index, used: np.ndarray, date: pd.Timestamp
    ) -> tuple[np.ndarray, pd.Series]:
        """Days by states for each of the rows, and the states on `date`."""
        eves = self._calendar.searchsorted((rows.index - _DAY).append(pd.DatetimeIndex([date])))
        found, counted = self._inputs, eves[np.append(used, True)]
        if self._auto:
            # A spread that began late or has ended must not cost the days that it lacks.
            found = {name: own for name, own in found.items() if _covers(own[counted])}
            days = self._market_days[self._market_days <= date]
            if is_daily(days) and _covers(self._market["volatility"][counted]):
                found |= self._market
            else:  # the firms' mean return stands in
                found |= self._of_returns(rows[firms].mean(axis=1).dropna(), "daily_returns")
        table = np.column_stack([own[eves] for own in found.values()] or [np.empty((len(eves), 0))])
        return table[:-1], pd.Series(table[-1], list(found))

    def _of_returns(self, returns: pd.Series, table: str) -> dict[str, np.ndarray]:
        """The return in the last week, and the volatility in the last month."""
        days = self._data.cutoff(self._calendar, table)
        week, month = returns.rolling(5).sum(), returns.rolling(22, min_periods=10).std()
        return {"return": standing(week, days), "volatility": standing(month, days)}


def _covers(state: np.ndarray) -> bool:
    known = state[np.isfinite(state)]
    return bool(
        np.isfinite(state[-1]) and len(known) >= 0.9 * len(state) and len(np.unique(known)) > 2
    )
