"""Granger connectedness and the spillover index."""

from dataclasses import dataclass, replace
from typing import Annotated

import pandas as pd
from annotated_types import Ge

from lab.config.bounds import Periods, TailLevel
from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.dates import period_ends
from lab.known.windows import TOO_EARLY
from lab.measures.comovement import ShrinkingMeasure, marked_if_shrunk
from lab.measures.rolling import read_windows, to_result
from measures.comparators import granger_connectedness, spillover_index
from measures.comparators.connectedness import MIN_PERIODS, standardised
from measures.comparators.reading import Reading, missing


def _with_links(result: MeasureResult, readings: dict[pd.Timestamp, Reading]) -> MeasureResult:
    found = {date: one.links for date, one in readings.items() if one.links is not None}
    if not found:
        return result
    links = pd.concat(found, names=["date"]).reset_index("date").reset_index(drop=True)
    return replace(result, tables={"links": links})


def granger_stage(
    history: pd.DataFrame, months: int, standardise: bool, level: float, robust: bool
) -> Reading:
    """The links in the last `months`. Volatility is fitted to the whole history."""
    if len(history) < months:
        return missing(TOO_EARLY)
    returns = standardised(history) if standardise else history
    return granger_connectedness(returns.tail(months), level, robust)


@dataclass(frozen=True, kw_only=True)
class GrangerConnectedness(Measure):
    slow = True

    skips_dates = True

    months: Annotated[Periods, Ge(MIN_PERIODS)] = 36
    level: TailLevel = 0.95
    standardise: bool = True
    robust: bool = True

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="out")

    def needs(self) -> Needs:
        return Needs(["monthly_returns"])

    def compute(self, context: MeasureContext) -> MeasureResult:
        returns = context.returns("monthly_returns")
        returns = returns.set_axis(period_ends(returns.index, "month")).asfreq("ME")
        dates = context.dates("monthly_returns")
        members = context.members(returns.columns, dates)

        def history(date: pd.Timestamp) -> pd.DataFrame:
            rows = returns.loc[: context.data.cutoff(date, "monthly_returns")]
            return rows.loc[:, members.loc[date] & rows.tail(self.months).notna().all()]

        settings = self.months, self.standardise, self.level, self.robust
        found = context.map(granger_stage, ((history(date), *settings) for date in dates))
        readings = dict(zip(dates, found, strict=True))
        return _with_links(to_result(readings, "out", "month", "share of pairs"), readings)


@dataclass(frozen=True, kw_only=True)
class SpilloverIndex(ShrinkingMeasure):
    lags: Periods = 2
    steps: Periods = 10

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="to")

    def compute(self, context: MeasureContext) -> MeasureResult:
        windows = self.rolling(context, "daily_returns")
        readings = read_windows(
            windows,
            spillover_index,
            lambda window: (window.together(), self.lags, self.steps, self.shrink),
            context,
        )
        result = to_result(readings, "from", self.frequency, "share of variance")
        return _with_links(marked_if_shrunk(result, readings), readings)
