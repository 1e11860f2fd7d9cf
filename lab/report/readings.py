"""Where a measure stands: its latest value, its place in its own past, and its leading firms."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lab.data.countries import respelt
from lab.store import ResultFolder, Run

MIN_PAST = 10  # earlier values that a percentile needs
LEADERS = 3
COLUMNS = ["region", "date", "value", "percentile", "change_1m", "change_12m"]
_WEEK = pd.Timedelta(days=7)


def percentiles(values: pd.Series) -> pd.Series:
    """At each date, the share of earlier values that were lower. A tie counts as half."""
    earlier = np.arange(len(values), dtype=float)
    return (values.expanding().rank() - 1) / np.where(earlier >= MIN_PAST, earlier, np.nan)


def warning_level(percentile: Any, warns: str) -> Any:
    """The percentile, reversed for a measure whose low values warn, so that 1 is the worst."""
    return 1 - percentile if warns == "low" else percentile


def earlier(dates: pd.Index, months: int) -> pd.Timestamp | None:
    """The date that is `months` before the last of these sorted dates, or up to a week earlier."""
    then = dates[-1] - pd.DateOffset(months=months)
    then += pd.offsets.MonthEnd(0) if dates[-1].is_month_end else pd.Timedelta(0)
    near = dates[(dates <= then) & (dates > then - _WEEK)]
    return near[-1] if len(near) else None


def regional(table: pd.DataFrame | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """A table's rows by region. A single country has the region ""."""
    if table is not None and "region" in table:
        yield from ((str(name), rows) for name, rows in table.groupby("region", sort=False))
    elif table is not None:
        yield "", table


def focus_of(run: Run, regions: Collection[str]) -> str:
    """The run's `sample.focus` as these regions spell it; empty if it has none."""
    focus = run.settings.get("sample.focus") or ""
    return respelt([focus], regions).get(focus, focus) if focus else ""


def values_of(series: pd.DataFrame) -> pd.Series:
    values = series.set_index("date")["value"].astype(float)
    return values[np.isfinite(values)]


def reading(values: pd.Series) -> dict[str, Any]:
    """The latest of some values. A change is missing if there was no value that long ago."""
    found = {"date": values.index[-1], "value": values.iloc[-1]}
    found["percentile"] = percentiles(values).iloc[-1]
    for months in (1, 12):
        then = earlier(values.index, months)
        found[f"change_{months}m"] = np.nan if then is None else values.iloc[-1] - values[then]
    return found


def firms_on(firms: pd.DataFrame | None, run: Run, date: pd.Timestamp) -> pd.Series:
    """The declared value of each firm on a date, the riskiest first."""
    column = run.measure.get("by_firm")
    if firms is None or column not in firms or firms[column].dtype.kind not in "fiu":
        return pd.Series(dtype=float)
    rows = firms[firms["date"] == date].drop_duplicates("firm", keep="last")
    values = rows.set_index("firm")[column].astype(float).sort_index()
    low = run.measure.get("warns") == "low"
    return values[np.isfinite(values)].sort_values(ascending=low, kind="stable")


def latest(folder: ResultFolder, runs: Sequence[Run]) -> dict[str, list[dict[str, Any]]]:
    """By run, a reading for each region, with its `leaders`."""
    found: dict[str, list[dict[str, Any]]] = {}
    for run in runs:
        outputs, rows = run.record.row["outputs"], found.setdefault(run.record.run, [])
        ranked = run.measure.get("by_firm")
        firms = dict(regional(folder.measure_table(outputs, "firms") if ranked else None))
        everywhere = dict(regional(folder.measure_table(outputs, "series")))
        focus = focus_of(run, everywhere)
        for region, series in everywhere.items():
            if focus in ("", region) and len(values := values_of(series)):
                leaders = firms_on(firms.get(region), run, values.index[-1]).head(LEADERS)
                rows.append({"region": region, **reading(values), "leaders": leaders})
    return found
