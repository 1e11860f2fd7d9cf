"""The return on bank shares (Baron, Verner and Xiong 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs, Spec
from lab.errors import MissingData


@dataclass(frozen=True, kw_only=True)
class BankEquity(Measure):
    column: str | None = "BANK_RET"

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="low")

    def needs(self) -> Needs:
        return Needs(optional=["monthly_returns"])

    def inputs(self) -> Sequence[Spec]:
        given = {"measure": "series", "measure.column": self.column, "name": self.column}
        return [{**given, "optional": True}] if self.column else []

    def check(self, context: MeasureContext) -> None:
        if (context.missing or not self.column) and not context.data.has("monthly_returns"):
            raise MissingData(
                f"Bank returns need the macro column {self.column or 'that measure.column names'}, "
                f"or firms' monthly_returns or daily_returns. Add one to {context.data.name}."
            )

    def compute(self, context: MeasureContext) -> MeasureResult:
        for given in context.inputs.values():
            return given
        returns, _ = context.cross_sections(excess=False)
        count = returns.count(axis=1)
        note = np.where(count > 0, "", "no firm of the sample has a return")
        return MeasureResult(
            pd.DataFrame({"value": returns.mean(axis=1), "n_firms": count, "note": note}),
            unit="mean monthly return",
            notes=[
                f"Without {name}, this is the sample's mean return." for name in context.missing
            ],
        )
