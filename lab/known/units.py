"""A macro series in the unit that its reader takes, or the reason why it cannot serve."""

import numpy as np
import pandas as pd

from lab.errors import Skip
from lab.known.alignment import Aggregate, Calendar, Dated, Transform
from lab.known.dataset import Dataset
from lab.known.frequency import per_year_at

_REAL = ("GDP", "GDP_GROWTH", "INDPRO")
_MOST_GROWTH = 0.25  # no economy's usual growth, as a decimal


def as_target(data: Dataset, name: str, transform: Transform) -> pd.Series:
    """The column, with a rate of growth as a decimal for its own period, so that rates add up."""
    series, units = data.table("macro")[name], data.units(name)
    if name in _REAL and "nominal" in units:
        raise Skip(
            f"{name} must be real, and in {data.name} it is nominal. Name a real series in "
            f"dataset.yaml, with `series: {{{name}: your_column}}`. If it is real after all, "
            f"put `units: {{{data.source_column(name)}: real}}` there."
        )
    if transform == "log_diff":
        require_level(data, name, f"Use target=gdp_growth target.column={name}.")
        if "log" in units:
            raise Skip(f"{name} is a logarithm already. Use target.transform=diff.")
    yearly = units & {"annualised", "year_on_year"} if "level" not in units else None
    if transform != "level" or not ("growth" in units or yearly or name == "GDP_GROWTH"):
        return series
    if "percent" in units:
        series = series / 100
    elif name == "GDP_GROWTH" and "decimal" not in units and series.abs().median() > _MOST_GROWTH:
        raise Skip(
            f"{name} is typically {series.abs().median():.3g}, which is no decimal rate of growth. "
            f"Give its unit in dataset.yaml, as `units: {{{data.source_column(name)}: growth "
            "percent}`, and add the word annualised if it is so."
        )
    if not yearly:
        return series
    series = series.dropna()
    per_year = per_year_at(series.index)
    if (per_year == 1).all():
        return series
    if "year_on_year" in units:
        raise Skip(
            f"{name} is growth year on year, so its periods overlap and cannot be added up. Use "
            "the series' level with target.transform=log_diff, or growth on the period before."
        )
    return (series if "log" in units else np.log1p(series)) / per_year


def require_level(data: Dataset, name: str, cure: str) -> None:
    if "growth" in data.units(name):
        raise Skip(
            f"{name} is a rate of growth, by its code or by `units` in dataset.yaml, and a level "
            f"is needed. {cure}"
        )


def spanning_breaks(
    days: pd.DatetimeIndex, series: Dated, calendar: Calendar, aggregate: Aggregate
) -> np.ndarray:
    """Which periods' changes compare values from both sides of one of these breaks."""
    found = np.zeros(len(calendar) + 1, dtype=bool)
    rows = series.days.searchsorted(days.to_numpy().astype("datetime64[D]"))
    rows = rows[(rows > 0) & (rows < len(series.days))]
    after, before = (calendar.positions(series.days[at]) for at in (rows, rows - 1))
    found[after] = True
    if aggregate == "mean":
        found[after[after == before] + 1] = True  # the period's own mean mixes the two bases
    return found[:-1]
