"""Marginal expected shortfall."""

from dataclasses import dataclass, replace

import pandas as pd

from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.known.market import rate_notes
from lab.known.trading import paired
from lab.measures.rolling import Rolling, by_calendar, check_level, collect, read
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
        context.market()

    def readings(
        self, context: MeasureContext, dates: pd.DatetimeIndex | None = None
    ) -> dict[pd.Timestamp, Reading]:
        market = context.market()
        return read(
            self.beside_market(context, excess=True, dates=dates),
            by_calendar,
            lambda window: (mes, "mes", paired(window.rows, market), self.level),
        )

    def compute(self, context: MeasureContext) -> MeasureResult:
        result = collect(self.readings(context), "mes", self.frequency, "daily loss")
        return replace(result, notes=rate_notes(context.data))
