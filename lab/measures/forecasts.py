"""The user's own VaR forecasts, from the `forecasts` table."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from lab.contract import AboutMeasure, Forecasting, Measure, MeasureContext, MeasureResult, Needs
from lab.errors import DataError
from lab.known.frequency import frequency_of

_LONGEST_CLOSURE = 7  # days: markets were shut from 10 to 17 September 2001


@dataclass(frozen=True, kw_only=True)
class Forecasts(Measure):
    uses_sample: ClassVar[bool] = False

    level: float = 0.99
    statistic: Literal["var", "es"] = "var"

    def __post_init__(self) -> None:
        if not 0.5 <= self.level < 1:
            raise ValueError(
                f"level must be from 0.5 to below 1, got {self.level}. Write 99% as 0.99."
            )

    def declare(self) -> AboutMeasure:
        return AboutMeasure(kind="var", forecasts=Forecasting(level=self.level))

    def needs(self) -> Needs:
        return Needs(columns={"forecasts": sorted({"var", "outcome", self.statistic})})

    def check(self, context: MeasureContext) -> None:
        table, place = context.data.table("forecasts"), f"The forecasts of {context.data.name}"
        if len(table) < 2:
            raise DataError(f"{place} need at least two rows, and have {len(table)}.")
        if (negative := int((table["var"] < 0).sum())) > table["var"].count() / 2:
            raise DataError(
                f"{place} have a negative var in {negative} of {len(table)} rows. var, es and "
                "outcome are losses, so a fall of 2% is 0.02. Change their signs."
            )

    def compute(self, context: MeasureContext) -> MeasureResult:
        self.check(context)  # an audit computes on tables that no plan has seen
        table = context.data.table("forecasts")
        table = table[[column for column in ("var", "es", "outcome") if column in table]]
        origins = _origins(table.index)
        series = table.drop(columns="outcome").set_axis(origins.rename("date"))
        series.insert(0, "value", series[self.statistic])
        series["note"] = np.where(series["value"].isna(), "no forecast in the file", "")
        forecasts = table.rename_axis("date").reset_index()
        forecasts.insert(0, "origin", origins)
        frequency = frequency_of(table.index)
        return MeasureResult(
            series, tables={"forecasts": forecasts}, frequency=frequency, unit="loss"
        )


def _origins(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The day on which each forecast was made: the row before, unless rows are missing there."""
    gaps = pd.Series(dates.diff().days, dtype=float)
    usual = gaps.expanding().median().bfill()
    origins = dates.to_series(index=gaps.index).shift()
    for row in gaps.index[~(gaps <= np.maximum(1.5 * usual, _LONGEST_CLOSURE))]:
        date, days = dates[row], round(usual[row])
        monthly = days >= 28 and date.is_month_end
        step = pd.offsets.MonthEnd(round(days / 30.4)) if monthly else pd.Timedelta(days=days)
        origins[row] = date - step
    return pd.DatetimeIndex(origins)
