"""The common part of measures made from a rolling window of firms' data."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from lab.config.bounds import DayCount, Periods, Share
from lab.contract import Measure, MeasureContext, MeasureResult
from lab.dates import Frequency
from lab.known.windows import Window
from measures.comparators.reading import Reading, mean_over_firms, missing


@dataclass(frozen=True, kw_only=True)
class DailyMeasure(Measure):
    """A measure of the firms that are alive on each date, from their daily data."""

    skips_dates = True

    frequency: Literal["month", "week", "day"] = "month"
    max_stale_days: DayCount = 20

    def windows(self, context: MeasureContext, *tables: str, **how: Any) -> Iterator[Window]:
        if how.get("dates") is None:
            how["dates"] = context.dates(tables[0], self.frequency)
        return context.windows(*tables, max_stale_days=self.max_stale_days, **how)


@dataclass(frozen=True, kw_only=True)
class RollingMeasure(DailyMeasure):
    """One that uses the last `months` of those data."""

    months: Periods = 12
    min_coverage: Share = 0.75

    def rolling(self, context: MeasureContext, *tables: str, **how: Any) -> Iterator[Window]:
        return self.windows(context, *tables, months=self.months, coverage=self.min_coverage, **how)

    def beside_market(self, context: MeasureContext, **how: Any) -> Iterator[Window]:
        """Windows of daily returns in which the market has recent returns too."""
        days, stale = context.market().index, pd.Timedelta(days=self.max_stale_days)
        for window in self.rolling(context, "daily_returns", "market", **how):
            if not window.note:
                last = window.rows.index[-1]
                if days.searchsorted(last - stale) == days.searchsorted(last, side="right"):
                    window = replace(window, note="the market has no recent return")
            yield window


def over_groups(
    stage: Callable[..., Reading],
    column: str,
    groups: Sequence[tuple[pd.DataFrame, pd.Series]],
    *settings: Any,
) -> Reading:
    """Run `stage` on each group that `paired` made, and average `column` over all their firms."""
    readings = [stage(*group, *settings) for group in groups]
    found = [reading.by_firm for reading in readings if len(reading.by_firm)]
    if len(readings) == 1 or not found:
        return readings[0]
    return mean_over_firms(pd.concat(found).sort_index(), column, readings[0].note or "")


def read_windows(
    windows: Iterable[Window],
    stage: Callable[..., Reading],
    arguments: Callable[[Window], tuple[Any, ...]],
    context: MeasureContext | None = None,
) -> dict[pd.Timestamp, Reading]:
    """`stage(*arguments(window))` by date. Give the `context` of a stage that is worth caching."""
    notes: dict[pd.Timestamp, str | None] = {}
    stale: dict[pd.Timestamp, pd.Series] = {}

    def tasks() -> Iterator[tuple[Any, ...]]:
        for window in windows:
            notes[window.date] = window.note
            if not window.note:
                stale[window.date] = window.stale()
                yield arguments(window)

    results = context.map(stage, tasks()) if context else [stage(*task) for task in tasks()]
    found = {
        date: replace(result, by_firm=result.by_firm.assign(stale=flags))
        if len(result.by_firm)
        else result
        for (date, flags), result in zip(stale.items(), results, strict=True)
    }
    return {date: missing(note) if note else found[date] for date, note in notes.items()}


def to_result(
    readings: dict[pd.Timestamp, Reading],
    column: str,
    frequency: Frequency,
    unit: str,
    model: str = "",
    parameters: Sequence[str] = (),
) -> MeasureResult:
    """Readings as tables. A firm counts if it has `column`; `NAME_se` is a parameter's error."""
    by_date = {date: reading.by_firm for date, reading in readings.items() if len(reading.by_firm)}
    series = pd.DataFrame(
        {
            "value": [reading.value for reading in readings.values()],
            "n_firms": [
                by_date[date][column].count() if date in by_date else 0 for date in readings
            ],
            "note": [reading.note or "" for reading in readings.values()],
        },
        pd.DatetimeIndex(list(readings), name="date"),
    )
    if not by_date:
        return MeasureResult(series, frequency=frequency, unit=unit)
    firms = pd.concat(by_date, names=["date", "firm"]).reset_index()
    fitted = [
        firms[["date", "firm"]].assign(
            model=model,
            name=name,
            value=firms[name],
            std_error=firms.get(f"{name}_se", float("nan")),
            converged=firms[column].notna(),
        )
        for name in parameters
    ]
    table = None
    if fitted:
        table = pd.concat(fitted).sort_values(["date", "firm"], kind="stable", ignore_index=True)
    hidden = [*parameters, *(f"{name}_se" for name in parameters)]
    firms = firms.drop(columns=hidden, errors="ignore")
    return MeasureResult(series, table, firms, frequency=frequency, unit=unit)
