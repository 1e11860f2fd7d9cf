"""The two measures from Merton's model: distance to default, and total expected shortfall."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lab.config.bounds import at_least
from lab.contract import MONEY, AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.errors import ConfigError
from lab.known.trading import by_name
from lab.known.windows import Window, like
from lab.measures.rolling import Rolling, collect, read
from measures.comparators import Reading, distance_to_default, tes


@dataclass(frozen=True, kw_only=True)
class Merton(Rolling):
    maturity: float = 1.0
    max_sheet_days: int = 400

    def __post_init__(self) -> None:
        super().__post_init__()
        at_least("measure", self, max_sheet_days=1)
        if not self.maturity > 0:
            raise ConfigError(f"measure.maturity={self.maturity} is not a time in years. Try 1.")

    def needs(self) -> Needs:
        return Needs(["market_caps"], columns={"balance_sheets": ["liabilities"]})

    def readings(
        self, context: MeasureContext, stage: Callable[..., Reading], *settings: Any
    ) -> dict[pd.Timestamp, Reading]:
        caps = by_name(context.panel("market_caps"))
        debts = context.balance_sheet("liabilities", caps.columns, caps.index, self.max_sheet_days)
        debts = by_name(debts)

        def arguments(window: Window) -> tuple[Any, ...]:
            rows = window.rows
            return rows, like(debts, rows), self.maturity, *settings

        windows = self.rolling(context, "market_caps", panel=caps.where((caps > 0) & (debts > 0)))
        return read(windows, stage, arguments, context)


@dataclass(frozen=True, kw_only=True)
class DistanceToDefault(Merton):
    largest: int | None = 25

    def __post_init__(self) -> None:
        super().__post_init__()
        at_least("measure", self, largest=1)

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="low", by_firm="distance_to_default")

    def compute(self, context: MeasureContext) -> MeasureResult:
        readings = self.readings(context, distance_to_default, self.largest)
        unit = "standard deviations"
        return collect(readings, "tes", self.frequency, unit, "merton", ["sigma", "mu"])


@dataclass(frozen=True, kw_only=True)
class Tes(Merton):
    months: int = 24

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="tes")

    def compute(self, context: MeasureContext) -> MeasureResult:
        readings = self.readings(context, tes)
        return collect(readings, "tes", self.frequency, MONEY, "merton", ["sigma", "mu"])
