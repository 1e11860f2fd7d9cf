"""Marginal expected shortfall."""

from dataclasses import dataclass, replace

import pandas as pd

from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.measures.excess import NO_RATE, RATE_GAP, daily_market, daily_rate, has_rate
from lab.measures.rolling import Rolling, Window, check_level, collect, read
from measures.comparators import Reading, mes


@dataclass(frozen=True, kw_only=True)
class Mes(Rolling):
    level: float = 0.95

    def __post_init__(self) -> None:
        super().__post_init__()
        check_level(self.level)

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="mes")

    def needs(self) -> Needs:
        return Needs(["daily_returns"], columns={"market": ["return"]})

    def check(self, context: MeasureContext) -> None:
        daily_market(context.data)

    def readings(
        self, context: MeasureContext, dates: pd.DatetimeIndex | None = None
    ) -> dict[pd.Timestamp, Reading]:
        market = daily_market(context.data)
        tables = ["daily_returns", "market"]
        returns = context.panel("daily_returns")
        rate = daily_rate(context.data, returns.index)
        returns.loc[~returns.index.isin(market.index)] = float("nan")
        windows = self.windows(context, returns, tables, self.months, self.min_coverage, dates)

        def arguments(window: Window) -> tuple[pd.DataFrame, pd.Series, float]:
            return window.rows.sub(rate[window.rows.index], axis=0), market, self.level

        def checked(window: Window) -> Window:
            gap = not window.note and rate[window.rows.index].isna().any()
            return replace(window, note=RATE_GAP) if gap else window

        return read(map(checked, windows), mes, arguments)

    def compute(self, context: MeasureContext) -> MeasureResult:
        result = collect(self.readings(context), "mes", self.frequency, "daily loss")
        return replace(result, notes=[] if has_rate(context.data) else [NO_RATE])
