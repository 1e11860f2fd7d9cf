"""A column of the macro table, or the difference of two, as a measure."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.errors import ConfigError
from lab.known.frequency import named
from lab.known.macro import latest


@dataclass(frozen=True, kw_only=True)
class Series(Measure):
    uses_sample = False

    column: str = "VIX"
    minus: str | None = None
    negate: bool = False
    warns: Literal["high", "low"] = "high"
    frequency: Literal["day", "week", "month", "quarter", "year"] | None = None
    aggregate: Literal["mean", "last"] = "mean"

    def __post_init__(self) -> None:
        if not self.column:
            raise ConfigError("measure.column is empty. Name a column of the macro table.")
        if self.minus == self.column:
            raise ConfigError(f"measure.minus={self.minus} is the column itself. Name another.")

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="high" if (self.warns == "high") != self.negate else "low")

    def needs(self) -> Needs:
        return Needs(columns={"macro": [self.column, *filter(None, [self.minus])]})

    def compute(self, context: MeasureContext) -> MeasureResult:
        names = [self.column, *filter(None, [self.minus])]
        table, per_year = latest(context.data, names, self.frequency, self.aggregate)
        values = table[self.column] - (table[self.minus] if self.minus else 0)
        series = pd.DataFrame({"value": -values if self.negate else values})
        series["note"] = np.where(values.isna(), f"no new value of {' or '.join(names)}", "")
        used = per_year[context.period.holds(per_year.index)]
        frequency = named(used.max()) if len(used) else self.frequency or "month"
        return MeasureResult(series, frequency=frequency, per_year=per_year, unit=" − ".join(names))
