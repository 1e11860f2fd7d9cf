"""Tables with a row for each record, such as firms or releases, and what they must satisfy."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from lab.data import headers, labels, limits, periods, regions
from lab.data.reading import numbers
from lab.data.reading.columns import Columns, load
from lab.data.reading.source import CellSource, fold
from lab.data.schema import DATE_COLUMNS, TABLES, TEXT_COLUMNS, currency_code, series_name
from lab.data.settings import Units
from lab.data.values import check_and_convert

_FLAGS = {"financial", "system"}
_WORDS = {
    **dict.fromkeys(("1", "true", "yes", "y", "t", "wahr", "ja", "vrai", "oui"), 1.0),
    **dict.fromkeys(("0", "false", "no", "n", "f", "falsch", "nein", "faux", "non"), 0.0),
}


def read_records(
    source: CellSource, name: str, units: Units, known: Collection[str] = ()
) -> pd.DataFrame:
    table = TABLES[name]
    found, note = headers.of_table(source, name, regions.position(source, name))
    keys = [c for c in found if c in (*DATE_COLUMNS, *TEXT_COLUMNS, *_FLAGS)]
    amounts = [c for c in found if c not in keys]
    columns = load(
        source,
        [found[c] for c in keys],
        [found[c] for c in amounts],
        date=found.get("date"),
        percent=[found["k"]] if "k" in found and "%" in source.header[found["k"]] else [],
    )
    for i, column in enumerate(amounts):
        check_and_convert(columns, column, slice(i, i + 1), units)
    frame = pd.DataFrame(
        {
            c: regions.read(columns, found[c], known)
            if c == "region"
            else _read_column(columns, c, found[c], c in table.required)
            for c in table.columns
            if c in found
        }
    )
    if name == "vintages":
        frame = _dated_releases(columns, frame, found)
    elif name != "defaults":
        _refuse_repeats(columns, frame, found)
    if name == "injections":
        _refuse_total(columns, frame, found["firm"])
    if "available" in frame and (early := np.flatnonzero(frame["available"] < frame["date"])).size:
        message = "it was published before its own date.\nCorrect it, or empty the cell."
        raise columns.error(early[0], found["available"], message)
    frame = sort_records(frame)
    labels.note_other_money(frame, source, [found[c] for c in amounts if c in table.money], units)
    return headers.noted(frame, note)


def sort_records(frame: pd.DataFrame) -> pd.DataFrame:
    """By date, then firm, then the rest, so that the order of a file's rows never matters."""
    of_firms = "date", "firm", "system", "size"
    order = of_firms if "firm" in frame else ("start", "region", "series", "date", "available")
    keys = [column for column in order if column in frame]
    return frame.sort_values(keys, na_position="first", kind="stable", ignore_index=True)


def _read_column(
    columns: Columns, name: str, position: int, required: bool
) -> np.ndarray | pd.Series:
    if name in DATE_COLUMNS:
        return columns.dates(position, required=required).expand().astype("datetime64[ns]")
    if name in _FLAGS:
        return _flags(columns, position)
    if name not in TEXT_COLUMNS:
        return columns.number(position)
    if name == "series":
        coded = columns.spelt_once(position)
        texts: list[str | None] = [series_name("macro", text) for text in coded.values]
    else:
        coded = columns.names(position) if required else columns.keys[position]
        texts = [currency_code(text) if name == "currency" else text for text in coded.values]
    if not required:  # NA may be a name
        texts = [
            None if not t or (t.lower() in numbers.MISSING and t != "NA") else t for t in texts
        ]
    return pa.array(texts, pa.string()).take(coded.codes).to_pandas().astype("str")


def _flags(columns: Columns, position: int) -> np.ndarray:
    coded = columns.keys[position]
    values = np.full(len(coded.values), np.nan)
    for i, text in enumerate(coded.values):
        word = text.lower().replace(",", ".")
        word = word.rstrip("0").removesuffix(".") if word[:2] in ("0.", "1.") else word
        if word in _WORDS:
            values[i] = _WORDS[word]
        elif word not in numbers.MISSING:
            message = f"{text!r} is not 0 or 1.\nWrite 1 for yes and 0 for no."
            raise columns.error(coded.first_row(i), position, message)
    return values[coded.codes]


def _first_repeat(frame: pd.DataFrame, key: list[str]) -> tuple[int, int] | None:
    if not (repeated := frame.duplicated(key).to_numpy()).any():
        return None
    second, groups = int(repeated.argmax()), frame.groupby(key, dropna=False).ngroup().to_numpy()
    return int(np.argmax(groups == groups[second])), second


def _refuse_repeats(columns: Columns, frame: pd.DataFrame, found: Mapping[str, int]) -> None:
    key = [column for column in ("date", "firm") if column in frame]
    if repeat := _first_repeat(frame, key):
        first, second = repeat
        dated = "date" in frame and pd.notna(frame["date"][second])
        when = f" on {frame['date'][second]:%Y-%m-%d}" if dated else ""
        raise columns.error(
            second,
            found["firm"],
            f"{frame['firm'][second]}{when} is a duplicate: it is also on {columns.place(first)}.\n"
            f"Keep one row for each {' and '.join(key)}.",
        )


def _refuse_total(columns: Columns, frame: pd.DataFrame, position: int) -> None:
    """Refuse a last row of totals. Total is also a firm's name, so its amount is checked too."""
    last, others = frame.iloc[-1], frame["amount"].iloc[:-1]
    is_sum = np.isclose(last["amount"], others.sum(), rtol=1e-4)
    if is_sum and fold(last["firm"]) in ("total", "grandtotal", "sum", "summe", "gesamt"):
        raise columns.error(len(others), position, "this is the sum of the rows above.\nDelete it.")


def _dated_releases(
    columns: Columns, frame: pd.DataFrame, found: Mapping[str, int]
) -> pd.DataFrame:
    """Each observation at its period's last day, as in macro."""
    series = [column for column in ("region", "series") if column in frame]
    count = frame["series"].nunique()
    limits.at_most(columns.source.path, count, limits.MAX_SERIES, "series")
    # A run lays out every date by every series, and each series' dates by its releases.
    places = len(frame.drop_duplicates([*series[:-1], "date"]))
    limits.check_cells(columns.source.path, places, count, tables=4)
    sizes = frame.groupby(series, dropna=False)[["date", "available"]].nunique()
    limits.check_cells(columns.source.path, *sizes.iloc[sizes.prod(axis=1).argmax()], tables=3)
    days = frame["date"].to_numpy(copy=True)
    for rows in frame.groupby(frame.groupby(series, dropna=False).ngroup()).indices.values():
        days[rows] = periods.last_days(days[rows])
    frame = frame.assign(date=days)
    if (early := np.flatnonzero(frame["available"] < frame["date"])).size:
        row = frame.iloc[early[0]]
        raise columns.error(
            early[0],
            found["available"],
            f"{row['series']} was released on {row['available']:%F}, before its observation of "
            f"{row['date']:%F} was complete.\nCorrect it, or check that date and available are "
            "not swapped. A month or a quarter stands for its last day.",
        )
    if repeat := _first_repeat(frame, [*series, "date", "available"]):
        row = frame.iloc[repeat[1]]
        raise columns.error(
            repeat[1],
            found["date"],
            f"{row['series']} for {row['date']:%F}, as released on {row['available']:%F}, is a "
            f"duplicate: it is also on {columns.place(repeat[0])}.\nKeep one of the two. "
            "If they are different countries' values, call the column that says so region.",
        )
    return frame
