"""A column of the macro table, or the difference of two, as a measure."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from lab.config.bounds import Whole
from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs, Target
from lab.errors import ConfigError
from lab.known.dataset import Dataset
from lab.known.frequency import named
from lab.known.macro import bases, earlier, latest


@dataclass(frozen=True, kw_only=True)
class Series(Measure):
    uses_sample = False

    column: str = "VIX"
    minus: str | None = None
    log: bool = False
    change: Whole = 0
    negate: bool = False
    warns: Literal["high", "low"] = "high"
    frequency: Literal["day", "week", "month", "quarter", "year"] | None = None
    aggregate: Literal["mean", "last"] = "mean"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.column:
            raise ConfigError("measure.column is empty. Name a column of the macro table.")
        if self.minus == self.column:
            raise ConfigError(f"measure.minus={self.minus} is the column itself. Name another.")

    def declare(self) -> AboutMeasure:
        return AboutMeasure(warns="high" if (self.warns == "high") != self.negate else "low")

    def resolved(self, data: Dataset, target: Target | None) -> Measure:
        """Without the US rates, the term spread is that of any country's long and short rate."""
        if (self.column, self.minus) == ("GS10", "TB3MS") and data.has("macro"):
            present = set(data.table("macro").dropna(axis=1, how="all"))
            is_world = data.is_region and not {"GS10", "TB3MS"} & present
            if is_world or (
                {"LONG_RATE", "SHORT_RATE"} <= present and not {"GS10", "TB3MS"} <= present
            ):
                return replace(self, column="LONG_RATE", minus="SHORT_RATE")
        return self

    def needs(self) -> Needs:
        return Needs(columns={"macro": [self.column, *filter(None, [self.minus])]})

    def compute(self, context: MeasureContext) -> MeasureResult:
        names = [self.column, *filter(None, [self.minus])]
        table, per_year = latest(context.data, names, self.frequency, self.aggregate)
        units = [context.data.units(name) & {"percent", "decimal"} for name in names]
        if self.minus and units[0] and units[1] and units[0] != units[1]:
            table[self.minus] *= 100 if "percent" in units[0] else 0.01
        levels = np.log(table.where(table > 0)) if self.log else table
        values = levels[self.column] - (levels[self.minus] if self.minus else 0)
        either = " or ".join(names)
        reasons = [table.isna().any(axis=1), values.isna()]
        notes = [f"no new value of {either}", f"{either} is not positive, and has no logarithm"]
        unit = " − ".join(f"log {name}" if self.log else name for name in names)
        basis = bases(context.data, names, self.frequency, self.aggregate)
        if self.change:
            values = values - earlier(values, per_year, self.change, basis)
            reasons.append(values.isna())
            notes.append(f"no value {self.change} periods earlier, or a gap or break since")
            unit = f"{self.change}-period change in {unit}"
        series = pd.DataFrame({"value": -values if self.negate else values})
        series["note"] = np.select(reasons, notes, "")
        used = per_year[context.period.holds(per_year.index)]
        frequency = named(used.max()) if len(used) else self.frequency or "month"
        moves = () if basis is None else basis.dropna().diff().loc[lambda step: step > 0].index
        return MeasureResult(
            series, frequency=frequency, per_year=per_year, unit=unit, breaks=tuple(moves)
        )
