"""The tables of crises and of releases: what their rows must satisfy."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lab.data import periods
from lab.data.reading.columns import Columns


def check_crises(columns: Columns, frame: pd.DataFrame, found: Mapping[str, int]) -> None:
    start = frame["start"]
    end = frame.get("end", start).fillna(start)
    if (early := np.flatnonzero(end < start)).size:
        row = early[0]
        raise columns.error(
            row,
            found["end"],
            f"the crisis ends on {end[row]:%F}, before it starts on {start[row]:%F}.\n"
            "Correct the dates, or empty this cell. A year or a month stands for its last day.",
        )
    regions = frame.get("region", pd.Series("", frame.index)).fillna("")
    for region in regions.unique():
        rows = start[regions.isin([region, ""])].sort_values(kind="stable").index.to_numpy()
        if (inside := np.flatnonzero(start.to_numpy()[rows[1:]] <= end.to_numpy()[rows[:-1]])).size:
            first, second = rows[inside[0]], rows[inside[0] + 1]
            raise columns.error(
                second,
                found["start"],
                f"the crisis of {start[second]:%F}{f' in {region}' if region else ''} overlaps "
                f"that of {start[first]:%F}, on {columns.place(first)}.\n"
                "Join them in one row, or correct the dates.",
            )


def dated_releases(columns: Columns, frame: pd.DataFrame, found: Mapping[str, int]) -> pd.DataFrame:
    """Each observation at its period's last day, as in macro."""
    series = [column for column in ("region", "series") if column in frame]
    days = frame["date"].to_numpy().astype("datetime64[D]")
    for rows in frame.groupby(frame.groupby(series, dropna=False).ngroup()).indices.values():
        if months := periods.months_per_row(days[rows]):
            days[rows] = periods.last_days(days[rows], months)
    frame = frame.assign(date=days.astype("datetime64[ns]"))
    if (early := np.flatnonzero(frame["available"] < frame["date"])).size:
        row = frame.iloc[early[0]]
        raise columns.error(
            early[0],
            found["available"],
            f"{row['series']} was released on {row['available']:%F}, before its observation of "
            f"{row['date']:%F} was complete.\nCorrect it, or check that date and available are "
            "not swapped. A month or a quarter stands for its last day.",
        )
    key = [*series, "date", "available"]
    if (repeats := np.flatnonzero(frame.duplicated(key))).size:
        groups = frame.groupby(key, dropna=False).ngroup().to_numpy()
        first, row = int(np.argmax(groups == groups[repeats[0]])), frame.iloc[repeats[0]]
        raise columns.error(
            repeats[0],
            found["date"],
            f"{row['series']} for {row['date']:%F}, as released on {row['available']:%F}, is a "
            f"duplicate: it is also on {columns.place(first)}.\nKeep one of the two.",
        )
    return frame
