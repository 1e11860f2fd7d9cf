"""Tables as CSV text and back, with full precision and with text kept as text."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lab.store.records import COLUMNS

_DATE_COLUMNS = re.compile(r"(.*_)?(date|origin)")
# From pandas 3.1 on, every digit is read by default.
_EXACT = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}
_TEXT_COLUMNS = {
    "firm",
    "region",
    "name",
    "group",
    "desk",
    "model",
    "term",
    "note",
    "flag",
    "digest",
    *COLUMNS,
}
_TEXT_COLUMNS -= {"look_ahead", "simulated", "n_obs"}
# A spreadsheet would run such a cell as a formula. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def escape_formula(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def _unescape(text: Any) -> Any:
    return text[1:] if isinstance(text, str) and text[:1] == "'" and _FORMULA.match(text) else text


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return escape_formula(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.strftime("%Y-%m-%d") if isinstance(value, pd.Timestamp) else value


def _cells(column: pd.Series) -> list[Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "M":
        days = np.datetime_as_string(column.to_numpy(), unit="D").tolist()
        return ["" if day == "NaT" else day for day in days]
    if column.dtype == np.float64:
        return [value if value == value else "" for value in column.tolist()]
    if column.dtype == "str":
        codes, texts = column.factorize()
        return np.array([*map(escape_formula, texts), ""], dtype=object)[codes].tolist()
    return [_cell(value) for value in column.tolist()]


def to_csv(table: pd.DataFrame) -> bytes:
    """The columns of a table, without its index."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(escape_formula(str(name)) for name in table.columns)
    writer.writerows(zip(*(_cells(column) for _, column in table.items()), strict=True))
    return text.getvalue().encode(errors="replace")


def read_csv(path: Path) -> pd.DataFrame:
    """A table that `to_csv` wrote. A firm called NA or 007 keeps its name."""
    firms = ("from", "to") if path.stem == "links" else ()  # elsewhere they are numbers
    table = pd.read_csv(
        path,
        dtype=dict.fromkeys((*_TEXT_COLUMNS, *firms), "str"),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
        **_EXACT,
    ).rename(columns=_unescape)
    for name, column in table.items():
        if _DATE_COLUMNS.fullmatch(name):
            dates = pd.to_datetime(column, format="%Y-%m-%d", errors="coerce")
            if dates.count() == column.count():
                table[name] = dates.astype("datetime64[ns]")
        elif column.dtype == "str" and column.str.startswith("'").any():
            table[name] = column.map(_unescape)
    return table
