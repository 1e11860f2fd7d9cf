"""A list of crises, as people keep one: with footnotes and years among months, or as a dummy."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from lab.data import headers, periods, regions
from lab.data.reading.columns import Coded, Columns, NotANumber, load
from lab.data.reading.dates import is_year
from lab.data.reading.source import CellSource, fold
from lab.errors import DataError

# A footnote's mark, as in `1994 5/`, and what stands for an end that has not come.
_REMARK = re.compile(r"(?i)(\s+\d/,?)+$|\*+$|^(on-?going|present|current)$")
_DUMMY = {"crisis": ("crisisjst", "bankingcrisis", "bankcrisis", "systemiccrisis", "crises")}
_TITLE = re.compile(r"(crisis|event|episode)?(name|label|title|description|origin)?")
_LONGEST_NAME = 70  # anything longer, alone on its row, is a note


def read_crises(
    source: CellSource, known: Collection[str] = (), *, published: bool = False
) -> pd.DataFrame:
    """In a `published` list, a crisis may still last when the next begins, and then ends there."""
    source.spells = True
    if (dummy := _dummy(source)) is not None:
        return _from_dummy(source, dummy, known)
    region = regions.position(source, "crises")
    title = "" if region is None else fold(source.header[region])
    if title and _TITLE.fullmatch(title) and not (known or published):
        region = None  # in one country's list, Mexico and Russia are the names of crises
    found, note = headers.of_table(source, "crises", region)
    _refuse_unread_dates(source, found)
    columns = load(source, list(found.values()), [], date=found["start"])
    for position, coded in columns.keys.items():
        texts = np.array([_REMARK.sub("", text) for text in coded.values], dtype=object)
        columns.keys[position] = Coded(coded.codes, texts)
    cells = {name: columns.keys[position].expand() for name, position in found.items()}
    if "region" in cells:
        columns.keep(
            (cells["start"] != "") | [0 < len(name) < _LONGEST_NAME for name in cells["region"]]
        )
    frame = pd.DataFrame(
        {
            name: regions.read(columns, position, known)
            if name == "region"
            else columns.dates(position, required=name == "start").expand().astype("M8[ns]")
            for name, position in found.items()
        }
    )
    if "end" in frame:  # what starts in 2007 and ends in 2007-11 has started by November
        years = [is_year(text) for text in columns.keys[found["start"]].expand()]
        within = (frame["end"].dt.year == frame["start"].dt.year) & np.array(years)
        frame.loc[within, "start"] = frame["end"]
    # An empty country is more likely a merged cell than a crisis of every country.
    named = frame["region"].count() if "region" in frame else 0
    if (published or title != "region") and 0 < named < len(frame):
        cure = ", or call the column region if an empty cell means all" * (not published)
        message = f"the cell is empty.\nName the country on every row{cure}."
        raise columns.error(int(frame["region"].isna().argmax()), found["region"], message)
    _check_order(columns, frame, found, published)
    if _by_period(source) and len(frame) > 5:
        rows = frame.sort_values("start")
        gaps = rows["start"].groupby(rows.get("region", pd.Series("", rows.index))).diff()
        if (gaps.dt.days <= 366).mean() > 0.5:
            raise DataError(
                f"{source.path} seems to have a row for each period, and not for each crisis.\n"
                "Mark the crises with 1 in a column crisis, and the other periods with 0."
            )
    return headers.noted(frame, note)


def _by_period(source: CellSource) -> bool:
    """Whether its rows have a date or a year, and no start or end."""
    found = headers.locate(source.header, ("start", "end"))
    titles = [source.header[position] for position in found.values()]
    return all(headers.locate([title], ["date"]) for title in titles)


def _dummy(source: CellSource) -> int | None:
    position = headers.locate(source.header, _DUMMY, _DUMMY).get("crisis")
    if position is None or not _by_period(source):
        return None
    try:  # as numbers, since Stata may show them under labels
        return position if (load(source, [], [position]).numbers == 0).any() else None
    except NotANumber:
        return None


def _from_dummy(source: CellSource, dummy: int, known: Collection[str]) -> pd.DataFrame:
    """Each run of ones is a crisis. Where none is longer than a period, they mark only starts."""
    dates = headers.year_and_part(source) or [headers.date_position(source)]
    region = regions.position(source, "crises")
    columns = load(source, dates if region is None else [*dates, region], [dummy], date=dates[0])
    if len(dates) > 1:
        columns.join_periods(*dates)
    rows = pd.DataFrame({"start": periods.last_days(columns.dates(dates[0]).expand())})
    rows["region"] = "" if region is None else regions.read(columns, region, known)
    rows = rows.assign(on=columns.numbers[:, 0] > 0).sort_values(["region", "start"])
    runs = (rows[["region", "on"]] != rows[["region", "on"]].shift()).any(axis=1).cumsum()
    parts = {"start": ("start", "min"), "end": ("start", "max"), "region": ("region", "first")}
    table = rows[rows["on"]].astype({"start": "M8[ns]"}).groupby(runs).agg(**parts)
    only_starts = bool(table["end"].equals(table["start"]))
    return table.drop(columns=["end"] * only_starts + ["region"] * (region is None))


def _refuse_unread_dates(source: CellSource, found: Mapping[str, int]) -> None:
    by_year = "year" in fold(source.header[found["start"]])
    for cell in (cell for p, cell in enumerate(source.header) if p not in found.values()):
        words = set(re.findall("[a-z]+", cell.lower()))
        if "end" not in found and words & {"end", "ends", "until", "duration", "length"}:
            cure = "Give each crisis's last date in a column end"
        elif by_year and words & {"month", "quarter"}:
            cure = "Write the year and its part in one cell, as 2007-08 or 2007Q3"
        else:
            continue
        raise DataError(
            f"{source.path} has a column {cell}, which would not be read.\n{cure}, or delete it."
        )


def _check_order(
    columns: Columns, frame: pd.DataFrame, found: Mapping[str, int], shorten: bool
) -> None:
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
    names = frame.get("region", pd.Series("", frame.index)).fillna("")
    for region in names.unique():
        rows = start[names.isin([region, ""])].sort_values(kind="stable").index
        # One crisis may end in the year in which the next begins.
        for first, second in pairwise(rows):
            if shorten and start[first] < start[second] < end[first]:
                frame.loc[second, "end"] = end[second] = max(end[first], end[second])
                frame.loc[first, "end"] = start[second]
            elif start[second] == start[first] or start[second] < end[first]:
                raise columns.error(
                    second,
                    found["start"],
                    f"the crisis of {start[second]:%F}{f' in {region}' if region else ''} overlaps "
                    f"that of {start[first]:%F}, on {columns.place(first)}.\n"
                    "Join them in one row, or correct the dates.",
                )
