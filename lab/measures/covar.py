"""CoVaR and ΔCoVaR."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.measures.excess import daily_market
from lab.measures.rolling import Rolling, Window, by_name, check_level, collect, read
from measures.comparators import Reading, covar
from measures.comparators.reading import mean_over_firms


@dataclass(frozen=True, kw_only=True)
class Covar(Rolling):
    level: float = 0.95
    statistic: Literal["covar", "delta_covar"] = "covar"
    system: Literal["equal_weighted", "value_weighted", "market"] = "equal_weighted"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_level(self.level)

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm=self.statistic)

    def needs(self) -> Needs:
        if self.system == "market":
            return Needs(["daily_returns"], columns={"market": ["return"]})
        return Needs(["daily_returns", *(["market_caps"] * (self.system == "value_weighted"))])

    def check(self, context: MeasureContext) -> None:
        if self.system == "market":
            daily_market(context.data)

    def compute(self, context: MeasureContext) -> MeasureResult:
        returns, needs = by_name(context.panel("daily_returns")), self.needs()
        weights = pd.DataFrame(1.0, returns.index, returns.columns)
        if self.system == "value_weighted":
            caps = context.panel("market_caps").reindex(columns=returns.columns).ffill()
            weights = by_name(caps.reindex(returns.index, method="ffill").shift())
        market = daily_market(context.data) if self.system == "market" else None

        def arguments(window: Window) -> tuple[Any, ...]:
            rows = window.rows
            if market is not None:
                return rows, market.reindex(rows.index), self.level
            held = weights.loc[rows.index, rows.columns].where(rows.notna())
            return rows, (rows * held).sum(axis=1, min_count=1) / held.sum(axis=1), self.level

        windows = self.rolling(context, returns, [*needs.tables, *needs.columns])
        # Both statistics come from one cached stage.
        readings = read(windows, covar, arguments, context)
        chosen = {date: self._choose(reading) for date, reading in readings.items()}
        return collect(chosen, "covar", self.frequency, "daily loss", "covar", ["alpha", "beta"])

    def _choose(self, reading: Reading) -> Reading:
        return reading if reading.note else mean_over_firms(reading.by_firm, self.statistic, "")
