"""CoVaR and ΔCoVaR."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.known.trading import by_name, paired
from lab.known.windows import Window
from lab.measures.rolling import Rolling, by_calendar, check_level, collect, read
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
            context.market()

    def compute(self, context: MeasureContext) -> MeasureResult:
        # Both statistics come from one cached stage.
        if self.system == "market":
            market = context.market()
            readings = read(
                self.beside_market(context),
                by_calendar,
                lambda window: (covar, "covar", paired(window.rows, market), self.level),
                context,
            )
        else:
            readings = self._against_sample(context)
        chosen = {date: self._choose(reading) for date, reading in readings.items()}
        return collect(chosen, "covar", self.frequency, "daily loss", "covar", ["alpha", "beta"])

    def _against_sample(self, context: MeasureContext) -> dict[pd.Timestamp, Reading]:
        returns = context.panel("daily_returns")
        weights = pd.DataFrame(1.0, returns.index, returns.columns)
        if self.system == "value_weighted":
            caps = context.panel("market_caps").reindex(columns=returns.columns).ffill()
            weights = caps.reindex(returns.index, method="ffill").shift()
        weights = by_name(weights)

        def arguments(window: Window) -> tuple[Any, ...]:
            rows = window.together()
            held = weights.loc[rows.index, rows.columns].where(rows.notna())
            return rows, (rows * held).sum(axis=1, min_count=1) / held.sum(axis=1), self.level

        return read(self.rolling(context, *self.needs().tables), covar, arguments, context)

    def _choose(self, reading: Reading) -> Reading:
        return reading if reading.note else mean_over_firms(reading.by_firm, self.statistic, "")
