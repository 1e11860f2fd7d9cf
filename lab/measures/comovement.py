"""The absorption ratio and turbulence."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from lab.config.bounds import Fraction
from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs
from lab.known.windows import Window
from lab.measures.rolling import RollingMeasure, read_windows, to_result
from measures.comparators import Reading, absorption_ratio, turbulence
from measures.comparators.reading import Shrink
from measures.windows import window_start

_MANY_CHANGE = 0.2  # of the firms, from one date to the next


@dataclass(frozen=True, kw_only=True)
class JointMeasure(RollingMeasure):
    """A measure of all firms' daily returns at once. It reads a gap as 0, so it allows few."""

    months: int = 24
    min_coverage: float = 0.9

    def needs(self) -> Needs:
        return Needs(["daily_returns"])


@dataclass(frozen=True, kw_only=True)
class ShrinkingMeasure(JointMeasure):
    """One whose plain estimate fails where there are too many firms for the window."""

    paper: ClassVar[Mapping[str, Any]] = {"shrink": "last_resort"}

    shrink: Shrink = "gradually"


def with_breaks(result: MeasureResult) -> MeasureResult:
    """Note the dates on which a change of firms, and not of risk, may move the level."""
    firms = result.series["n_firms"][result.series["value"].notna()]
    steps = firms.diff().abs() / firms.shift()
    if not (steps > _MANY_CHANGE).any():
        return result
    day = steps.idxmax()
    note = (
        f"The level depends on the firms, whose number goes from {firms.shift()[day]:.0f} to "
        f"{firms[day]} on {day:%Y-%m-%d}. A jump there need not be a change in risk; sample.firms "
        "fixes the list."
    )
    return replace(result, notes=[*result.notes, note])


def marked_if_shrunk(result: MeasureResult, readings: dict[pd.Timestamp, Reading]) -> MeasureResult:
    """Add the column `shrunk`, and a note if the series changes its method at a stroke."""
    series = result.series.assign(shrunk=[reading.shrunk for reading in readings.values()])
    known, notes = series["shrunk"][series["value"].notna()], list(result.notes)
    if len(changes := known.index[known.diff().abs() > 0.5]):
        notes.append(
            f"On {changes[0]:%Y-%m-%d} the number of firms or days changes the estimate between "
            "plain and shrunk, so its level may jump. measure.shrink=always keeps to one method."
        )
    return with_breaks(replace(result, series=series, notes=notes))


@dataclass(frozen=True, kw_only=True)
class AbsorptionRatio(JointMeasure):
    share: Fraction = 0.2

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="absorbed")

    def compute(self, context: MeasureContext) -> MeasureResult:
        windows = self.rolling(context, "daily_returns")
        readings = read_windows(
            windows, absorption_ratio, lambda window: (window.together(), self.share), context
        )
        return with_breaks(to_result(readings, "absorbed", self.frequency, "share of variance"))


@dataclass(frozen=True, kw_only=True)
class Turbulence(ShrinkingMeasure):
    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="contribution")

    def compute(self, context: MeasureContext) -> MeasureResult:
        windows = self.rolling(context, "daily_returns")
        readings = read_windows(windows, turbulence, self._split, context)
        unit = "squared distance per firm"
        return marked_if_shrunk(to_result(readings, "contribution", self.frequency, unit), readings)

    def _split(self, window: Window) -> tuple[pd.DataFrame, pd.DataFrame, Shrink]:
        """The reported period, and the rest of the window as its history."""
        rows = window.together()
        days = rows.index
        first = {
            "month": window_start(window.end, 1),
            "week": window.end - pd.Timedelta(days=6),
            "day": days[-1],
        }[self.frequency]
        return rows[days >= first], rows[days < first], self.shrink
