"""Marginal expected shortfall and beta, on the same windows of excess returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import pandas as pd

from lab.config.bounds import TailLevel
from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.known.market import daily_rate, rate_notes
from lab.known.trading import paired
from lab.measures.rolling import RollingMeasure, over_groups, read_windows, to_result
from measures.comparators import Reading, beta, mes


@dataclass(frozen=True, kw_only=True)
class OnMarket(RollingMeasure):
    """The mean over firms of a statistic of each firm beside the market."""

    column: ClassVar[str]
    unit: ClassVar[str]

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm=self.column)

    def needs(self) -> Needs:
        return Needs(["daily_returns"], columns={"market": ["return"]})

    def check(self, context: MeasureContext) -> None:
        context.market()

    def stage_and_market(self, context: MeasureContext) -> tuple[Callable[..., Reading], pd.Series]:
        """The function of the firms' and the market's returns, and the market's that it takes."""
        raise NotImplementedError

    def readings(
        self, context: MeasureContext, dates: pd.DatetimeIndex | None = None
    ) -> dict[pd.Timestamp, Reading]:
        stage, market = self.stage_and_market(context)
        windows = self.beside_market(context, excess=True, dates=dates)
        return read_windows(
            windows, over_groups, lambda window: (stage, self.column, paired(window.rows, market))
        )

    def compute(self, context: MeasureContext) -> MeasureResult:
        result = to_result(self.readings(context), self.column, self.frequency, self.unit)
        return replace(result, notes=rate_notes(context.data))


@dataclass(frozen=True, kw_only=True)
class Mes(OnMarket):
    column = "mes"
    unit = "daily loss"

    level: TailLevel = 0.95

    def stage_and_market(self, context: MeasureContext) -> tuple[Callable[..., Reading], pd.Series]:
        return partial(mes, level=self.level), context.market()


@dataclass(frozen=True, kw_only=True)
class Beta(OnMarket):
    column = "beta"
    unit = "slope on the market"

    def stage_and_market(self, context: MeasureContext) -> tuple[Callable[..., Reading], pd.Series]:
        market = context.market()
        return beta, market - daily_rate(context.data, market.index)
