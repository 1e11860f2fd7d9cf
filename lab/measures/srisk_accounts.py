"""SRISK's tables: each firm's debt and equity as known on each date, its rank, and the totals."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from lab.contract import MeasureContext
from lab.errors import DataError
from lab.known.firms import latest_caps, latest_sheets
from measures.srisk import srisk
from measures.srisk.pairs import last_open
from measures.srisk.shortfall import CHANGE_INPUTS, shortfall, shortfall_change

Tables = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]  # firms, series, groups


def accounts(
    context: MeasureContext,
    firms: Sequence[str],
    dates: pd.DatetimeIndex,
    counted: float,
    max_stale_days: int,
    max_sheet_days: int,
) -> dict[str, np.ndarray]:
    """Dates by firms, for each input. `counted` is the share of separate accounts that is debt."""
    data = context.data
    cap, days = latest_caps(data, firms, dates)
    opened = context.market().index.to_numpy()
    today = np.array([last_open(opened, end) for end in data.cutoff(dates, "market_caps")])
    age = (today[:, None] - days) / np.timedelta64(1, "D")
    cap = np.where(age <= max_stale_days, cap, np.nan)

    sheets = data.table("balance_sheets").reset_index(drop=True)
    # Zeros pad a dead firm's balance sheets. They are not data.
    rows = latest_sheets(data, sheets["liabilities"] > 0, firms, dates, max_sheet_days)
    found = sheets.reindex(rows.ravel(), columns=["date", "assets", "liabilities"])
    if counted < 1:
        apart = sheets["separate_accounts"].reindex(rows.ravel()).fillna(0).to_numpy()
        found["liabilities"] -= (1 - counted) * apart
    return {
        "market_cap": cap,
        "cap_age": age,
        "liabilities": found["liabilities"].to_numpy(dtype=float).reshape(rows.shape),
        "assets": found["assets"].to_numpy(dtype=float).reshape(rows.shape),
        "balance_sheet_date": found["date"].to_numpy().reshape(rows.shape),
    }


def add_firms_without_returns(
    firms: pd.DataFrame, members: pd.DataFrame, books: dict[str, np.ndarray]
) -> pd.DataFrame:
    """Give a row to each member that is alive by its `accounts`, so that the total names it."""
    absent = members.to_numpy() & ~np.isnan(books["market_cap"] + books["liabilities"])
    dates, names = members.index, members.columns
    absent[dates.get_indexer(firms["date"]), names.get_indexer(firms["firm"])] = False
    if not absent.any():
        return firms
    when, who = np.nonzero(absent)
    note = "it has a market cap and a balance sheet, but no recent returns"
    rows = pd.DataFrame({"date": dates[when], "firm": names[who], "note": note})
    return pd.concat([firms, rows]).sort_values(["date", "firm"], ignore_index=True)


def rank_shortfalls(
    firms: pd.DataFrame, dates: pd.DatetimeIndex, max_stale_days: int, max_sheet_days: int
) -> Tables:
    """Complete the long table of losses and `accounts`, and total it by date and by group."""
    debt, equity, k = firms["liabilities"], firms["market_cap"], firms["k"]
    if (bad := ~k.between(0, 1, inclusive="neither")).any():
        raise DataError(
            f"The firms table gives {firms['firm'][bad].iloc[0]} k={k[bad].iloc[0]}. "
            "It must lie between 0 and 1: write 8% as 0.08."
        )
    note, alive = firms["note"], firms["lrmes"].notna()
    for applies, text in (
        (equity.isna(), f"no market cap in the last {max_stale_days} days"),
        (equity.notna() & (firms["cap_age"] > 0), "stale market cap"),
        (debt.isna(), f"no balance sheet became known in the last {max_sheet_days} days"),
        (debt <= 0, "its separate accounts exceed its liabilities"),
    ):
        note = note.mask(applies & alive, (note + "; " + text).str.removeprefix("; "))
    debt = debt.where(debt > 0)
    firms = firms.drop(columns="cap_age").assign(note=note, leverage=(debt + equity) / equity)

    by_date = {
        date: srisk(debt[rows], equity[rows], firms["lrmes"][rows], k=k[rows])
        for date, rows in firms.groupby("date").groups.items()
    }
    for column, part in (("srisk", "by_firm"), ("share", "share"), ("rank", "rank")):
        parts = [getattr(result, part) for result in by_date.values()]
        firms[column] = pd.concat(parts) if parts else math.nan
    firms["srisk_se"] = (1 - k) * equity * firms["lrmes_se"].where(firms["srisk"].notna())
    total = firms["date"].map({date: result.total for date, result in by_date.items()})
    for end in ("lower", "upper"):
        firms[end] = shortfall(debt, equity, firms[f"lrmes_{end}"], k)
    for end in ("lower", "upper"):
        firms[f"share_{end}"] = firms[end].clip(lower=0) / total.where(total > 0).astype(float)
    herfindahl = pd.Series({date: one.herfindahl for date, one in by_date.items()}, dtype=float)
    firms, series, groups = _totals(
        firms, dates, firms["srisk"].clip(lower=0), lambda grouped: grouped.sum(min_count=1)
    )
    series.insert(1, "herfindahl", herfindahl.reindex(dates))
    return firms, series, groups


def add_changes(firms: pd.DataFrame, series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables with the change since the date before, and its parts.

    The total's three parts are those of the firms that are short of capital on both dates.
    `change_other` is the rest: firms that enter, leave, cross zero or get another k.
    """
    now = firms[[*CHANGE_INPUTS, "srisk"]].astype(float)
    now = now.where(now["srisk"].notna(), axis=0)
    place = series.index.get_indexer(firms["date"])
    before = now.set_axis(pd.MultiIndex.from_arrays([place + 1, firms["firm"]]))
    before = before.reindex(pd.MultiIndex.from_arrays([place, firms["firm"]])).set_axis(now.index)
    changes = shortfall_change(before, now)
    short = (before["srisk"] > 0) & (now["srisk"] > 0)
    parts = changes.drop(columns="change")[short].groupby(firms["date"]).sum()
    total = series["value"].diff()
    parts = parts.reindex(series.index, fill_value=0.0).where(total.notna(), axis=0)
    other = total - parts.sum(axis=1)
    other = other.mask(other.abs() < 1e-12 * series["value"], 0.0)  # rounding
    totals = series.assign(change=total, **parts, change_other=other)
    return firms.join(changes), totals[[*totals.columns.drop("note"), "note"]]


def rank_losses(firms: pd.DataFrame, dates: pd.DatetimeIndex) -> Tables:
    """The same tables for LRMES alone: firms are ranked by it, and averaged."""
    rank = firms.groupby("date")["lrmes"].rank(ascending=False, method="min")
    firms = firms.assign(srisk=math.nan, share=math.nan, rank=rank)
    return _totals(firms, dates, firms["lrmes"], lambda grouped: grouped.mean())


def _totals(
    firms: pd.DataFrame,
    dates: pd.DatetimeIndex,
    values: pd.Series,
    reduce: Callable[..., pd.Series],
) -> Tables:
    by_date, absent = values.groupby(firms["date"]), firms[values.isna()].groupby("date")
    count = by_date.count().reindex(dates, fill_value=0)
    names = absent["firm"].agg(", ".join).reindex(dates)
    example = (absent["firm"].first() + ": " + absent["note"].first()).reindex(dates)
    reasons = [
        "no firm of the sample is trading" if pd.isna(one) else f"no firm has a value ({one})"
        for one in example
    ]
    left_out = ["" if pd.isna(who) else f"leaves out {who}" for who in names]
    series = pd.DataFrame(
        {
            "value": reduce(by_date).reindex(dates),
            "n_firms": count,
            "n_missing": absent.size().reindex(dates, fill_value=0),
            "note": np.where(count > 0, left_out, reasons),
        }
    )
    groups = reduce(values.groupby([firms["date"], firms["group"]])).rename("value").reset_index()
    return firms.astype({"rank": "Int64"}), series, groups
