"""The tables about firms: amounts in different units, impossible dates and unmatched names."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.data.faults import Fault, Tables
from lab.data.return_checks import changes_unit, each_column
from lab.data.schema import RETURN_TABLES, SENTINELS, TABLES, is_index_name
from lab.errors import some

# By the power of 1,000 by which market caps are too large: the units that would explain it.
_UNITS = {
    2: {"market_caps": "units"},
    1: {"market_caps": "thousands", "balance_sheets": "billions"},
    -1: {"market_caps": "billions", "balance_sheets": "thousands"},
    -2: {"balance_sheets": "units"},
}
_ONE_UNIT = "Put all its amounts in one unit, or leave it out with sample.exclude."


def faults_in(tables: Tables) -> Iterator[Fault]:
    caps, sheets = tables.get("market_caps"), tables.get("balance_sheets")
    if caps is not None:
        yield from _cap_jumps(caps)
    if sheets is not None:
        yield from (found := list(_leverage(sheets)))
        yield from _sheet_rows(sheets)
        if caps is not None and all(fault.firm for fault in found):
            yield from _money_units(caps, sheets)


def _money_units(caps: pd.DataFrame, sheets: pd.DataFrame) -> Iterator[Fault]:
    column = caps.columns.get_indexer(sheets["firm"])
    row = caps.index.searchsorted(sheets["date"], side="right") - 1
    cap = np.where((column >= 0) & (row >= 0), caps.to_numpy()[row, column], np.nan)
    ratios = pd.DataFrame({"cap": cap, "equity": sheets["assets"] - sheets["liabilities"]})
    ratios = ratios.div(sheets["assets"], axis=0)[(cap > 0) & (sheets["assets"] > 0)].dropna()
    by_firm = ratios.groupby(sheets["firm"])
    size, equity = by_firm["cap"].median(), by_firm["equity"].median()
    # A penny stock is as small against its assets, but it has lost its book equity too.
    low = (size < 0.004) & (size < equity / 100)
    high = (size > 10) & (size > equity * 100)
    for odd, sign in ((high, 1), (low, -1)):
        if odd.sum() > len(odd) / 2:
            typical = size[odd].median()
            units = _UNITS[sign * (1 if 4e-6 < typical < 1e4 else 2)]
            said = (f"`tables: {{{table}: {{money: {unit}}}}}`" for table, unit in units.items())
            yield Fault(
                "market_caps",
                "money_unit",
                f"the typical firm's market cap is {typical:.3g} times its assets, so this table "
                "and balance_sheets are in different units",
                "Give the unit of the one that differs in dataset.yaml. If the other is in "
                f"millions, that is {' or '.join(said)}.",
                other_table="balance_sheets",
            )
            return
    # A failing firm was once worth more, and a shell or a royalty trust may be worth any multiple.
    low &= by_firm["cap"].max() < 0.004
    high &= (equity > 0) & ((equity < 0.5) | (size > 300))
    for firm in size.index[low | high]:
        yield Fault(
            "market_caps",
            "money_unit",
            "this table and balance_sheets are in different units or currencies for {}",
            _ONE_UNIT,
            f"{firm} (market cap {size[firm]:.3g} times assets)",
            firm,
            other_table="balance_sheets",
        )


def _leverage(sheets: pd.DataFrame) -> Iterator[Fault]:
    leverage = (sheets["liabilities"] / sheets["assets"].where(sheets["assets"] > 0)).dropna()
    by_firm = leverage.groupby(sheets["firm"]).median()
    if by_firm.empty:
        return
    if not 0.005 < (typical := by_firm.median()) < 5:
        problem = f"liabilities are typically {typical:.3g} times assets"
        cure = "Put both in the same unit, as positive amounts."
        yield Fault("balance_sheets", "leverage", problem, cure)
    # A firm or two may well be insolvent throughout.
    elif typical > 0.9999 and (len(by_firm) > 2 or (typical < 1.0001 and len(leverage) > 2)):
        problem = "liabilities are typically no less than assets, so no firm has equity"
        cure = "Check that the two are not swapped, and that liabilities leave out equity."
        yield Fault("balance_sheets", "leverage", problem, cure)
    else:
        for firm in by_firm.index[by_firm > 300]:
            problem = "the liabilities of {} are typically over 300 times its assets"
            yield Fault("balance_sheets", "leverage", problem, _ONE_UNIT, firm, firm)


def _thousandfold(growth: np.ndarray) -> np.ndarray:
    """Where an amount becomes about a thousand or a million times larger, or smaller."""
    return np.abs(np.abs(np.log(growth))[..., None] - np.log([1e3, 1e6])).min(axis=-1) < 0.2


def _cap_jumps(caps: pd.DataFrame) -> Iterator[Fault]:
    for firm, values, rows in each_column(caps):
        values, rows = values[values > 0], rows[values > 0]
        growth = values[1:] / values[:-1]
        for at in np.flatnonzero((growth > 500) | (growth < 1 / 500)):
            failed = at == len(growth) - 1 and growth[at] < 1 and rows[-1] < len(caps) - 1
            if _thousandfold(growth[at]) and not failed:
                place = f"{firm} on {caps.index[rows[at + 1]]:%F}"
                problem = "a 1,000-fold jump, as when the unit changes, for {}"
                yield Fault("market_caps", "unit_change", problem, _ONE_UNIT, place, firm)


def _sheet_rows(sheets: pd.DataFrame) -> Iterator[Fault]:
    amounts = sheets[["assets", "liabilities"]]
    positive = amounts.where(amounts > 0)
    growth = positive / positive.groupby(sheets["firm"]).shift()
    for rows, check, problem, cure in (
        (
            # A shell that takes over a bank grows as much, but borrows more than in proportion.
            _thousandfold(growth.to_numpy()).all(axis=1),
            "unit_change",
            "assets and liabilities jump 1,000-fold, as when the unit changes, for {}",
            _ONE_UNIT,
        ),
        (
            amounts.isin(SENTINELS).any(axis=1),
            "missing_mark",
            "an amount such as -999 for {}",
            "Empty those cells, or list the mark: `tables: {balance_sheets: {missing: [-999]}}`.",
        ),
    ):
        for firm, date in zip(sheets["firm"][rows], sheets["date"][rows], strict=True):
            yield Fault("balance_sheets", check, problem, cure, f"{firm} on {date:%F}", firm)
    days = sheets["date"][sheets["available"].isna()] if "available" in sheets else sheets["date"]
    if days.nunique() > 2 and (sheets["date"].dt.day == 1).all():
        yield Fault(
            "balance_sheets",
            "dates",
            "every date is the first of a month, so a period's sheet is known before it ends",
            "Date each by its period's last day, write the dates as 2008Q3, or add `available`.",
        )


def warnings_for(tables: Tables) -> Iterator[str]:
    for name, table in tables.items():
        if TABLES[name].shape != "panel":
            continue
        columns = zip(table.columns, table.to_numpy().T, strict=True)
        if empty := [firm for firm, values in columns if np.isnan(values).all()]:
            yield (
                f"{name}: no values at all for {some(empty)}, as when a download failed or a "
                "workbook's formulas were never calculated. Fill in or delete those firms."
            )
    if "balance_sheets" in tables:
        yield from _sheet_warnings(tables["balance_sheets"])
    if "market_caps" in tables:
        yield from _cap_warnings(tables["market_caps"])
    yield from _name_warnings(tables)


def _sheet_warnings(sheets: pd.DataFrame) -> Iterator[str]:
    assets = sheets["assets"].where(sheets["assets"] > 0)
    growth = assets / assets.groupby(sheets["firm"]).shift()
    for rows, problem in (
        ((sheets[["assets", "liabilities"]] < 0).any(axis=1), "a negative amount"),
        (sheets["assets"] == 0, "assets of zero, as when a dead firm is padded,"),
        (
            (growth > 500) | (growth < 1 / 500),  # a merger can make it 100
            "assets that jump 500-fold, as when the unit changes,",
        ),
    ):
        if rows.any():
            hit = sheets[rows]
            places = (hit["firm"] + " on " + hit["date"].dt.strftime("%Y-%m-%d")).tolist()
            yield f"balance_sheets: {problem} for {some(places)}. Correct or delete those rows."


def _cap_warnings(caps: pd.DataFrame) -> Iterator[str]:
    zeros, jumps = [], defaultdict(list)
    for firm, values in zip(caps.columns, caps.to_numpy().T, strict=True):
        if (values == 0).any():
            zeros.append(firm)
        values = values[values > 0]
        growth = values[1:] / values[:-1]
        rare = growth[(growth > 50) | (growth < 1 / 50)]
        # A firm may well lose 99% on its last day.
        ends = len(rare) == 1 and 1 / 500 < growth[-1] < 1 / 50
        if ((rare > 500) | (rare < 1 / 500)).any():
            jumps[500].append(firm)
        elif not ends and changes_unit(np.log(rare)).any():
            jumps[100].append(firm)
    if zeros:
        yield (
            f"market_caps: zeros for {some(zeros)}, as when a dead firm is padded. Leave the "
            "cells empty where a firm is not listed."
        )
    for size, firms in jumps.items():
        yield f"market_caps: a {size}-fold jump for {some(firms)}. Check that its unit is the same."


def _name_warnings(tables: Tables) -> Iterator[str]:
    names = {
        name: set(table.columns if TABLES[name].shape == "panel" else table["firm"].unique())
        for name, table in tables.items()
        if "firm" in TABLES[name].required and name != "defaults"
    }
    for name, firms in names.items():
        spellings = pd.Series(sorted(firms))
        key = spellings.map(lambda n: unicodedata.normalize("NFKC", n).casefold().rstrip("."))
        if (alike := key.duplicated(keep=False)).any():
            pairs_alike = spellings[alike].groupby(key).agg(" and ".join).tolist()
            yield f"{name}: {some(pairs_alike)} count as different firms. If not, use one spelling."
    if set(RETURN_TABLES) <= set(names) and (
        absent := sorted(names["daily_returns"] - names["monthly_returns"])
    ):
        yield (
            f"monthly_returns: it lacks {some(absent)} of daily_returns, so monthly measures leave "
            "them out. Add them, or delete monthly_returns to have it compounded from the days."
        )
    returns = next((name for name in RETURN_TABLES if name in names), "")
    pairs = [(name, "firms") for name in names if name != "firms"]
    pairs += [(returns, "market_caps"), ("market_caps", returns), (returns, "balance_sheets")]
    pairs += [("balance_sheets", returns), ("injections", returns)]
    for name, other in pairs:
        if name not in names or other not in names:
            continue
        if absent := sorted(n for n in names[name] - names[other] if not is_index_name(n)):
            spare = {_stem(n): n for n in sorted(names[other] - names[name])}
            twins = some([f"{n} may be {spare[_stem(n)]}" for n in absent if _stem(n) in spare])
            cure = f"Use one spelling: {twins}." if twins else "Check the spelling, or add them."
            who = (
                "every sample leaves them out" if other == "firms" else "what needs both skips them"
            )
            yield (
                f"{name}: names that do not match any in {other}, so {who}: {some(absent)}. {cure}"
            )


def _stem(name: str) -> str:
    """What BRK.B, brk-b and `BRK/B US Equity` share, and 007 and 7."""
    word = name.casefold().removesuffix(" equity").removesuffix(" us").removesuffix(".0")
    return "".join(filter(str.isalnum, word)).lstrip("0")
