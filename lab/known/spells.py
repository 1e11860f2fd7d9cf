"""Recessions and crises as spans of days, for shading charts."""

import contextlib

import pandas as pd

from lab.errors import DataError
from lab.known.dataset import Dataset


def bad_times(data: Dataset) -> list[list[str]]:
    """The first and last day of each spell of `USREC` or `crises`, joined where they overlap."""
    spells: list[tuple[pd.Timestamp, pd.Timestamp]] = []
    for find in (_recessions, _crises):
        with contextlib.suppress(DataError):  # a run that needs the table will say why
            spells += find(data)
    joined: list[list[pd.Timestamp]] = []
    for first, last in sorted(spells):
        if joined and first <= joined[-1][1]:
            joined[-1][1] = max(last, joined[-1][1])
        else:
            joined.append([first, last])
    return [[f"{day:%Y-%m-%d}" for day in spell] for spell in joined]


def _recessions(data: Dataset) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    if not data.has("macro") or "USREC" not in data.table("macro"):
        return []
    inside = data.table("macro")["USREC"].dropna() > 0
    spells = inside.index.to_series()[inside].groupby((~inside).cumsum()[inside])
    return [(days.iloc[0].replace(day=1), days.iloc[-1]) for _, days in spells]


def _crises(data: Dataset) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """A start stands for its month, or for its year where all are years. So does a lacking end."""
    if not data.has("crises"):
        return []
    crises = data.table("crises")
    unit = "Y" if all(day.is_year_end for day in crises["start"]) else "M"
    starts = [day.to_period(unit) for day in crises["start"]]
    return [
        (start.start_time, start.end_time.normalize() if pd.isna(end) else end)
        for start, end in zip(starts, crises.get("end", [None] * len(starts)), strict=True)
    ]
