"""Kelly's conditional tail risk."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from annotated_types import Lt

from lab.config.bounds import Share, TailLevel, Whole
from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.known.calendar import finished_periods
from lab.known.market import RATE_GAP, rate_notes
from lab.known.trading import moving
from lab.known.windows import TableDays
from lab.measures.catfin import require_firms
from measures.comparators import ctr
from measures.trading import Padding
from measures.windows import window_start


@dataclass(frozen=True, kw_only=True)
class Ctr(Measure):
    level: TailLevel = 0.99
    decay: Annotated[Share, Lt(1)] = 0.94
    returns: Literal["monthly", "daily"] = "monthly"
    statistic: Literal["exponent", "hill"] = "exponent"
    skip_if_thin: bool = False
    max_zero_months: Whole | None = None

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
            returns, no_rate = context.cross_sections(Padding(max_zeros=self.max_zero_months))
            faults = dict.fromkeys(no_rate, RATE_GAP)
        else:
            returns, faults = _pooled(context)
        series = ctr(returns, self.level, self.decay)
        series.update(pd.Series(faults, name="note", dtype="str"))
        series.insert(0, "value", series[self.statistic])
        unit = "Hill estimate" if self.statistic == "hill" else "tail exponent"
        return MeasureResult(series, unit=unit, notes=rate_notes(context.data))


def _pooled(context: MeasureContext) -> tuple[pd.DataFrame, dict[pd.Timestamp, str]]:
    """For each month end, the latest known month of daily returns, all dated at that month end.

    Also the reason for each month end that has none.
    """
    returns, days = context.returns(), TableDays(context.data, ["daily_returns"], excess=True)
    excess = returns.sub(days.rate, axis=0)
    dates = finished_periods(returns.index, "month")
    dates = dates[dates <= context.period.last]
    members = context.members(returns.columns, dates)
    # As arrays: to join frames that have different firms, pandas takes gigabytes.
    months, faults = [np.empty((0, returns.shape[1]))], {}
    for date in dates:
        end = days.end(date)
        start = window_start(end, 1)
        kept = members.loc[date] & moving(returns.loc[start:end])
        rows = np.where(kept, excess.loc[start:end], np.nan)
        if fault := days.fault(start, end):
            faults[date] = fault
        months.append(np.full((1, len(kept)), np.nan) if fault or not len(rows) else rows)
    index = dates.repeat([len(rows) for rows in months[1:]])
    return pd.DataFrame(np.concatenate(months), index, returns.columns), faults
