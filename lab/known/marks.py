"""A sketch of a table, from which new values can be told from revised ones without the table.

For each month and each column, or firm, it has the number of values and a short hash of them.
"""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.util import hash_array, hash_pandas_object

from lab.data.schema import TABLES

_KEYS = ("series", "firm", "region")
_BLOCK = 256  # columns at a time, to keep a wide table's copies small
_UNDATED = np.datetime64("1000-01")


@dataclass(frozen=True, slots=True)
class Moves:
    """For each column that moved, the first month in which it did; empty if it has no dates."""

    added: dict[str, str]
    revised: dict[str, str]


def marks_of(name: str, table: pd.DataFrame) -> bytes:
    if isinstance(table.index, pd.DatetimeIndex):
        hashes, counts = _of_series(table)
    else:
        hashes, counts = _of_records(table, TABLES[name].dated_by)
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        months=hashes.index.to_numpy("datetime64[M]"),
        columns=hashes.columns.to_numpy(str),
        hashes=hashes.to_numpy().astype(np.uint16),
        counts=counts.to_numpy().astype(np.uint16),
    )
    return buffer.getvalue()


def _of_series(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    if "region" in table:
        table = table.set_index(table["region"].fillna(""), append=True).drop(columns="region")
        table = table.unstack()
        table.columns = [" in ".join(filter(None, key)) for key in table.columns]
    days = table.index.to_numpy("datetime64[D]")
    salt, months = hash_array(days.view(np.int64)), days.astype("datetime64[M]")
    hashes = []
    for first in range(0, max(table.shape[1], 1), _BLOCK):
        own = table.iloc[:, first : first + _BLOCK]
        values = own.to_numpy(float).T + 0.0  # so that zero has one sign
        cells = hash_array((values.view(np.uint64) ^ salt).ravel()).reshape(values.shape) >> 48
        cells = pd.DataFrame((cells * ~np.isnan(values)).T, columns=own.columns)
        hashes.append(cells.groupby(months).sum())
    return pd.concat(hashes, axis=1), table.groupby(months).count()


def _of_records(table: pd.DataFrame, dated_by: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    if table.empty:
        return (pd.DataFrame(index=pd.DatetimeIndex([])),) * 2
    keys = table.filter(_KEYS).astype("str").fillna("")
    names = keys.iloc[:, 0].str.cat(keys.iloc[:, 1:2], sep=" in ") if keys.shape[1] else ""
    months = table[dated_by].to_numpy("datetime64[M]") if dated_by in table else _UNDATED
    dates = dict.fromkeys(table.select_dtypes("datetime"), "datetime64[s]")
    rows = hash_pandas_object(table.astype(dates).sort_index(axis=1), index=False).to_numpy() >> 48
    cells = pd.DataFrame(
        {"hash": rows, "month": np.where(np.isnat(months), _UNDATED, months), "name": names},
        index=table.index,
    )
    grouped = cells.groupby(["month", "name"])["hash"]
    return grouped.sum().unstack(fill_value=0), grouped.size().unstack(fill_value=0)


def moves(old: bytes, new: bytes) -> Moves:
    """Values after a column's last are new. Any change before that, or any loss, is a revision."""
    frames = []
    for content in (old, new):
        stored = np.load(io.BytesIO(content))
        months, columns = stored["months"].astype(np.int64), stored["columns"]
        frames += [pd.DataFrame(stored[key], months, columns) for key in ("hashes", "counts")]
    months, columns = (frames[0].axes[i].union(frames[2].axes[i]) for i in (0, 1))
    was, had, now, has = (
        f.reindex(months, columns=columns, fill_value=0).to_numpy() for f in frames
    )
    when, never = months.to_numpy()[:, None], np.iinfo(np.int64).min
    lasts = np.where(had > 0, when, never).max(axis=0, initial=never)
    # A new column is news only if it begins once the others end.
    lasts = np.where(had.any(axis=0), lasts, lasts.max(initial=never))
    added = (has > had) & (when >= lasts)
    revised = ((was != now) | (had != has)) & ~added
    labels = ["" if one == _UNDATED else str(one) for one in when[:, 0].astype("datetime64[M]")]

    def firsts(moved: np.ndarray) -> dict[str, str]:
        by_column = zip(columns, moved.T, strict=True)
        return {str(name): labels[own.argmax()] for name, own in by_column if own.any()}

    return Moves(firsts(added), firsts(revised))
