"""Kelly's conditional tail risk."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.dates import finished_periods
from lab.errors import ConfigError
from lab.measures.excess import (
    NO_RATE,
    RATE_GAP,
    cross_sections,
    daily_rate,
    has_rate,
    moving,
    require_firms,
)
from lab.measures.padding import ZERO_DAYS, without_padding
from lab.measures.rolling import at_least, check_level
from measures.comparators import ctr
from measures.windows import starts_late, window_start


@dataclass(frozen=True, kw_only=True)
class Ctr(Measure):
    level: float = 0.99
    decay: float = 0.94
    returns: Literal["monthly", "daily"] = "monthly"
    statistic: Literal["exponent", "hill"] = "exponent"
    skip_if_thin: bool = False
    max_zero_months: int | None = None

    def __post_init__(self) -> None:
        check_level(self.level)
        at_least(self, max_zero_months=0)
        if not 0 <= self.decay < 1:
            raise ConfigError(f"measure.decay={self.decay} is not a weight below 1. Try 0.94.")

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="high" if self.statistic == "hill" else "low")

    def needs(self) -> Needs:
        return Needs([f"{self.returns}_returns"], optional=["market"])

    def check(self, context: MeasureContext) -> None:
        if self.skip_if_thin and self.returns == "monthly":
            least = math.ceil(round(1 / (1 - self.level), 8))
            require_firms(context, least, "their pooled days, measure.returns=daily")

    def compute(self, context: MeasureContext) -> MeasureResult:
        if self.returns == "monthly":
            returns, no_rate = cross_sections(context, self.max_zero_months)
        else:
            returns, no_rate = _pooled(context)
        series = ctr(returns, self.level, self.decay)
        series.loc[series.index.isin(no_rate), "note"] = RATE_GAP
        series.insert(0, "value", series[self.statistic])
        unit = "Hill estimate" if self.statistic == "hill" else "tail exponent"
        return MeasureResult(series, unit=unit, notes=[] if has_rate(context.data) else [NO_RATE])


def _pooled(context: MeasureContext) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """The latest known month of daily returns, all dated by the month end that they inform.

    Also the dates that are blank for want of a risk-free rate.
    """
    data, returns = context.data, without_padding(context.panel("daily_returns"), ZERO_DAYS)
    rate = daily_rate(data, returns.index)
    excess = returns.sub(rate, axis=0)
    tables = ["daily_returns", *(["market"] if has_rate(data) else [])]
    dates = finished_periods(returns.index, "month")
    dates = dates[dates <= context.period.last]
    members = context.members(returns.columns, dates)
    months, no_rate = [returns.iloc[:0]], []
    for date in dates:
        end = data.cutoff(date, *tables)
        start = window_start(end, 1)
        rows = excess.loc[start:end, members.loc[date] & moving(returns.loc[start:end])]
        if gap := rate.loc[start:end].isna().any():
            no_rate.append(date)
        if gap or not len(rows) or starts_late(returns.index, start):
            rows = pd.DataFrame(np.nan, [date], returns.columns)
        months.append(rows.set_axis(dates[dates == date].repeat(len(rows))))
    return pd.concat(months), pd.DatetimeIndex(no_rate)
