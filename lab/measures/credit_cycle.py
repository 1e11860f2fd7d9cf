"""The slow signs of a boom: the credit gap, credit growth and house prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.config.bounds import Periods, Positive
from lab.contract import Measure, MeasureContext, MeasureResult, Needs
from lab.errors import Skip
from lab.known.dataset import Dataset
from lab.known.frequency import named
from lab.known.macro import bases, earlier, latest
from lab.known.realtime import with_macro
from lab.known.units import require_level
from measures.credit_gap import buffer_guide, one_sided_cycle

_OF_GDP = {1.0: ", in percent of GDP", 100.0: ", as a share of GDP"}


@dataclass(frozen=True, kw_only=True)
class BoomIndicator(Measure):
    """A level made from macro columns, against its own history since the last gap or break."""

    uses_sample = False

    column: str = "CREDIT_GDP"
    years: Periods = 3

    def columns(self) -> list[str]:
        return [self.column]

    def needs(self) -> Needs:
        return Needs(columns={"macro": self.columns()})

    def check(self, context: MeasureContext) -> None:
        for name in self.columns():
            require_level(context.data, name, "Name the level, or use measure=series.")

    def level(self, table: pd.DataFrame) -> pd.Series:
        return table[self.column]

    def against_past(self, level: pd.Series, per_year: int) -> pd.Series:
        """The measure, over consecutive periods that all have a level."""
        return level.diff(self.years * per_year)

    def unit(self) -> str:
        return f"{self.years}-year change in {self.column}"

    def points(self, data: Dataset) -> float:
        """How many percentage points of GDP one unit of the column is; NaN if that is unclear."""
        if stated := data.units(self.column) & {"percent", "decimal"}:
            return 1.0 if "percent" in stated else 100.0
        # The unit is the whole column's. No economy's credit has passed 600% of GDP.
        highest = data.table("macro")[self.column].max()
        is_clear = self.column.endswith("CREDIT_GDP") and not 6 <= highest <= 8
        return (100.0 if highest < 6 else 1.0) if is_clear else np.nan

    def compute(self, context: MeasureContext) -> MeasureResult:
        data = context.data
        per_year = latest(data, self.columns(), None, "mean")[1]
        # The lag comes last: it can repeat one period and skip the next, which would bend a trend.
        series = self._by_period(with_macro(data, data.table("macro"), {"macro": 0}))
        lag = pd.Timedelta(days=data.series_lag(*self.columns()))
        series = series.reindex(per_year.index - lag, method="ffill")
        used = per_year[context.period.holds(per_year.index)]
        return MeasureResult(
            series.set_axis(per_year.index),
            frequency=named(used.max()) if len(used) else "year",
            per_year=per_year,
            unit=self.unit() + _OF_GDP.get(self.points(data), "") * self.column.endswith("_GDP"),
        )

    def _by_period(self, data: Dataset) -> pd.DataFrame:
        table, per_year = latest(data, self.columns(), None, "mean")
        level = self.level(table)
        values = pd.Series(np.nan, level.index)
        before = earlier(level, per_year, 1, bases(data, self.columns(), None, "mean"))
        for _, run in level.dropna().groupby(before.isna().cumsum()):
            values[run.index] = self.against_past(run, per_year[run.index[0]])
        either = " or ".join(self.columns())
        notes = {
            f"no new value of {either}": table.isna().any(axis=1),
            f"{either} is not positive, and has no logarithm": level.isna(),
            f"under {self.years} years of data since the start, a gap or a break": values.isna(),
        }
        note = np.select(list(notes.values()), list(notes), "")
        return pd.DataFrame({"value": values, "note": note})


@dataclass(frozen=True, kw_only=True)
class CreditGrowth(BoomIndicator):
    """The change in credit over GDP."""


@dataclass(frozen=True, kw_only=True)
class CreditGap(BoomIndicator):
    years: int = 10
    smoothing: Positive = 400_000.0

    def against_past(self, level: pd.Series, per_year: int) -> pd.Series:
        # Ravn and Uhlig's (2002) rule for other frequencies.
        cycle = one_sided_cycle(level, self.smoothing * (per_year / 4) ** 4)
        cycle[: max(self.years * per_year - 1, 2)] = np.nan
        return pd.Series(cycle, level.index)

    def unit(self) -> str:
        return f"{self.column} less its trend"

    def _by_period(self, data: Dataset) -> pd.DataFrame:
        series = super()._by_period(data)
        return series.assign(buffer_guide=buffer_guide(series["value"] * self.points(data)))


@dataclass(frozen=True, kw_only=True)
class HousePrices(BoomIndicator):
    column: str = "HOUSE_PRICES"
    deflator: str | None = "CPI"

    def columns(self) -> list[str]:
        return [self.column, *filter(None, [self.deflator])]

    def check(self, context: MeasureContext) -> None:
        super().check(context)
        if self.deflator and "real" in context.data.units(self.column):
            raise Skip(f"{self.column} is real already. Set measure.deflator=null.")

    def level(self, table: pd.DataFrame) -> pd.Series:
        logs = np.log(table.where(table > 0))
        return logs[self.column] - (logs[self.deflator] if self.deflator else 0)

    def unit(self) -> str:
        return f"{self.years}-year log change in {' over '.join(self.columns())}"
