"""The return on bank shares (Baron, Verner and Xiong 2021)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.errors import MissingData
from lab.measures.series import Series


@dataclass(frozen=True, kw_only=True)
class BankEquity(Measure):
    column: str | None = "BANK_RET"

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="low")

    def needs(self) -> Needs:
        return Needs(optional=["macro", "monthly_returns"])

    def check(self, context: MeasureContext) -> None:
        if not (self._given(context) or context.data.has("monthly_returns")):
            raise MissingData(
                f"Bank returns need the macro column {self.column or 'that measure.column names'}, "
                f"or firms' monthly_returns or daily_returns. Add one to {context.data.name}."
            )

    def compute(self, context: MeasureContext) -> MeasureResult:
        if self.column and self._given(context):
            return Series(column=self.column).compute(context)
        returns, _ = context.cross_sections(excess=False)
        count = returns.count(axis=1)
        note = np.where(count > 0, "", "no firm of the sample has a return")
        return MeasureResult(
            pd.DataFrame({"value": returns.mean(axis=1), "n_firms": count, "note": note}),
            unit="mean monthly return",
            notes=[f"The data have no {self.column}, so this is the sample's mean return."]
            * bool(self.column),
        )

    def _given(self, context: MeasureContext) -> bool:
        return context.data.has("macro") and self.column in context.data.table("macro")
