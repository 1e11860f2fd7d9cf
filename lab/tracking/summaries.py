"""What MLflow shows of a measure's tables: its latest fit, its latest ranking and its path."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lab.store import Run

MAX_FITTED = 60
_MARKET = "(market)"  # stands for the firm beside the market's own parameters


class Point(NamedTuple):
    value: float
    time: int  # milliseconds
    step: int


def fitted(table: pd.DataFrame | None, run: Run) -> dict[str, float]:
    """The latest parameters that the value rests on; the median, where each firm has its own."""
    if table is None:
        return {}
    table = table.dropna(subset="value")
    if (models := run.measure.get("models")) is not None:
        table = table[table["model"].isin(models)]
    if table.empty:
        return {}
    names = table["model"].fillna("") + "." + table["name"]
    if "firm" in table:
        names = names.mask(table["firm"].eq(_MARKET), "market." + names)
    names = ("fitted." + names).rename("key")
    last = table["date"].groupby(names).transform("max")
    latest = table["value"][table["date"].eq(last) | last.isna()]
    return latest.groupby(names).median().head(MAX_FITTED).to_dict()


def ranking(firms: pd.DataFrame, run: Run) -> pd.DataFrame:
    """The firms on the last date that has values, the riskiest first; by region in a panel."""
    column = run.measure["by_firm"]
    firms = firms.dropna(subset=column)
    regions = firms["region"].fillna("") if "region" in firms else np.zeros(len(firms))
    grouped = firms.groupby(regions, sort=False)
    latest = firms[firms["date"] == grouped["date"].transform("max")].assign(_at=grouped.ngroup())
    low = run.measure.get("warns") == "low"
    latest = latest.sort_values(["_at", column], ascending=[True, low], kind="stable")
    first = ["date", "firm", column]
    table = latest[[*first, *(name for name in firms if name not in first)]]
    places = (latest.groupby("_at").cumcount() + 1).rename("place")
    return pd.concat([places, table.drop(columns="place", errors="ignore")], axis=1)


def path(series: pd.DataFrame | None) -> list[Point]:
    """The last value of each month. A step is a month, counted from January 1900."""
    if series is None or series["date"].duplicated().any():  # a panel has no one path
        return []
    known = series[np.isfinite(series["value"])]
    steps = (known["date"].dt.year - 1900) * 12 + known["date"].dt.month - 1
    last = ~steps.duplicated(keep="last")
    # MLflow refuses a time before 1970.
    times = known["date"][last].to_numpy("datetime64[ms]").astype(np.int64).clip(0)
    return list(map(Point, known["value"][last].tolist(), times.tolist(), steps[last].tolist()))
