"""Signs that tables which read well do not mean what srlab takes them to mean."""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lab.data import forecast_checks, return_checks
from lab.data.forecasts import layout
from lab.data.reading.source import likeness
from lab.data.regions import REGIONAL, named_in, split
from lab.data.schema import RETURN_TABLES, SENTINELS, TABLES, is_index_name
from lab.errors import some

Tables = Mapping[str, pd.DataFrame]

# Only pairs whose order has never been in doubt can show an inverted quote.
_SMALL = ("JPY", "SEK", "NOK", "DKK", "HUF", "CZK", "PLN", "CNY", "HKD", "INR", "KRW", "ISK")
_ALWAYS_CHEAPER = (
    *itertools.product(_SMALL, ("USD", "EUR", "GBP", "CHF")),
    *itertools.product(("USD", "EUR", "CAD", "AUD"), ("GBP",)),
)


def warnings_for(tables: Tables) -> list[str]:
    """Each warning names its table, what was seen and the cure. Any subset of tables will do."""
    found = [f"{name}: {t.attrs['note']}" for name, t in tables.items() if "note" in t.attrs]
    found += [
        f"{name}: {some(table.attrs['words'])} is left out, as it holds words and no numbers."
        for name, table in tables.items()
        if "words" in table.attrs
    ]
    tables = {name: table for name, table in tables.items() if name in TABLES and not table.empty}
    found += [*_regions(tables), *_twins(tables)]
    if "region" in tables.get("market", ()):
        for region, market in split(tables.pop("market")).items():
            named = f"market, {region or 'all regions'}:"
            found += [text.replace("market:", named, 1) for text in _market({"market": market})]
    for name in RETURN_TABLES:
        if name in tables:
            found += return_checks.warnings_for(
                name, tables[name], tables.get("market_caps"), tables.get("market")
            )
    for check in (
        _market,
        _empty,
        _money_units,
        _balance_sheets,
        _caps,
        _names,
        _dates,
        _stray_dates,
        _macro,
        _series_that_mislead,
        _fx,
        _defaults,
        forecast_checks.warnings_for,
    ):
        found += check(tables)
    return found


def _regions(tables: Tables) -> Iterator[str]:
    if (macro := tables.get("macro")) is None:
        return
    if not named_in(macro):
        for name in ("market", "crises", "vintages"):
            if name in tables and len(named_in(tables[name])) > 1:
                yield (
                    f"{name}: it has several regions and macro has none. Give macro a region "
                    f"column too, or keep one region's rows in {name}."
                )
    elif (firms := tables.get("firms")) is not None and named_in(firms):
        placed = firms["firm"][firms["region"].notna()]
        if homeless := sorted(set(firms["firm"]) - set(placed)):
            yield f"firms: no region for {some(homeless)}, so no measure covers them. Add one."


def _market(tables: Tables) -> Iterator[str]:
    if (market := tables.get("market")) is None or len(market) < 2:
        return
    gap = float(np.median(np.diff(market.index) / np.timedelta64(1, "D")))
    if "return" in market:
        yield from return_checks.scale("market", market[["return"]], daily=gap < 5)
        if return_checks.never_moving(market[["return"]]):
            yield (
                "market: its return never moves, so the measures that need it refuse it. Import "
                "the index again with --overwrite."
            )
        with np.errstate(divide="ignore"):
            jumps = return_checks.changes_unit(np.log1p(market["return"].to_numpy()))
        if jumps.any():
            yield (
                f"market: a likely change of unit or base on {market.index[jumps][0]:%F}. Put the "
                "whole index on one base, or empty that cell."
            )
    if "risk_free" in market and (rates := market["risk_free"].dropna()).size:
        per_year = rates.quantile(0.75) * (252 if gap < 5 else 365 / gap)
        if per_year > 0.25:
            yield (
                f"market: risk_free comes to {per_year:.0%} a year. It must be decimal and for "
                "the row's own period: 5% a year is 0.0002 a day, or 0.004 a month."
            )


def _empty(tables: Tables) -> Iterator[str]:
    for name, table in tables.items():
        if TABLES[name].shape != "panel":
            continue
        columns = zip(table.columns, table.to_numpy().T, strict=True)
        if empty := [firm for firm, values in columns if np.isnan(values).all()]:
            yield (
                f"{name}: no values at all for {some(empty)}, as when a download failed or a "
                "workbook's formulas were never calculated. Fill in or delete those firms."
            )


def _money_units(tables: Tables) -> Iterator[str]:
    if "market_caps" not in tables or "balance_sheets" not in tables:
        return
    caps, sheets = tables["market_caps"], tables["balance_sheets"]
    column = caps.columns.get_indexer(sheets["firm"])
    row = caps.index.searchsorted(sheets["date"], side="right") - 1
    both = (column >= 0) & (row >= 0) & (sheets["assets"] > 0).to_numpy()
    ratios = caps.to_numpy()[row[both], column[both]] / sheets["assets"][both]
    by_firm = ratios[ratios > 0].groupby(sheets["firm"]).agg(["min", "median", "max"])
    if by_firm.empty:
        return
    # Banks are worth 2% to 30% of their assets, other firms up to ten times; a slip is 1,000.
    if not 0.004 < (typical := by_firm["median"].median()) < 15:
        smaller = "market_caps" if typical > 1 else "balance_sheets"
        yield (
            f"market_caps and balance_sheets seem to be in different units: the typical firm's "
            f"market cap is {typical:.3g} times its assets, so SRISK would be wrong. Give each "
            f"table's unit in dataset.yaml, as in `tables: {{{smaller}: {{money: thousands}}}}`."
        )
    elif odd := by_firm.index[(by_firm["min"] > 30) | (by_firm["max"] < 0.002)].tolist():
        yield (
            f"market_caps and balance_sheets seem to be in different units or currencies for "
            f"{some(odd)}: market cap is always over 30 times assets, or under 0.2% of them. "
            "Check those firms."
        )


def _balance_sheets(tables: Tables) -> Iterator[str]:
    if (sheets := tables.get("balance_sheets")) is None:
        return
    assets = sheets["assets"].where(sheets["assets"] > 0)
    if (leverage := (sheets["liabilities"] / assets).dropna()).size and not (
        0.005 < leverage.median() < 5
    ):
        yield (
            f"balance_sheets: liabilities are typically {leverage.median():.3g} times assets. "
            "Put both in the same unit."
        )
    elif leverage.size > 2 and leverage.median() > 0.9999:
        yield (
            "balance_sheets: liabilities are typically no less than assets, so no firm has equity. "
            "Check that the two are not swapped, and that liabilities leave out equity."
        )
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


def _caps(tables: Tables) -> Iterator[str]:
    if (caps := tables.get("market_caps")) is None:
        return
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
        elif not ends and return_checks.changes_unit(np.log(rare)).any():
            jumps[100].append(firm)
    if zeros:
        yield (
            f"market_caps: zeros for {some(zeros)}, as when a dead firm is padded. Leave the "
            "cells empty where a firm is not listed."
        )
    for size, firms in jumps.items():
        yield f"market_caps: a {size}-fold jump for {some(firms)}. Check that its unit is the same."


def _names(tables: Tables) -> Iterator[str]:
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
            twins = [f"{n} may be {spare[_stem(n)]}" for n in absent if _stem(n) in spare]
            who = (
                "every sample leaves them out" if other == "firms" else "what needs both skips them"
            )
            yield (
                f"{name}: names that do not match any in {other}, so {who}: {some(absent)}. "
                + (
                    f"Use one spelling: {some(twins)}."
                    if twins
                    else "Check the spelling, or add them."
                )
            )


def _twins(tables: Tables) -> Iterator[str]:
    for name, table in tables.items():
        kinds = {"regions": named_in(table)} if name in REGIONAL else {}
        if name == "vintages":
            kinds["series"] = table["series"].unique().tolist()
        elif name == "forecasts":
            kinds["desks"] = list({book.desk for book in layout(table)})
        for kind, names in kinds.items():
            alike = defaultdict(list)
            for one in sorted(names):
                alike[likeness(one)].append(one)
            if twins := [" and ".join(own) for own in alike.values() if len(own) > 1]:
                yield f"{name}: {some(twins)} count as different {kind}. If not, use one spelling."


def _stem(name: str) -> str:
    """What BRK.B, brk-b and `BRK/B US Equity` share, and 007 and 7."""
    word = name.casefold().removesuffix(" equity").removesuffix(" us").removesuffix(".0")
    return "".join(filter(str.isalnum, word)).lstrip("0")


def _dates(tables: Tables) -> Iterator[str]:
    for name in ("market_caps", "balance_sheets", "fx"):
        if name in tables:
            table = tables[name]
            dates = (
                pd.DatetimeIndex(table["date"].unique())
                if name == "balance_sheets"
                else table.index
            )
            if len(dates) > 2 and (dates.day == 1).all():
                yield (
                    f"{name}: every date is the first of a month, and a row counts as known on its "
                    "date. If the rows are for the end of the period they look ahead: date them "
                    "by its last day, or write the dates as 2008-09 or 2008Q3."
                )
    if (daily := tables.get("daily_returns")) is not None and len(daily) > 20:
        if np.median(np.diff(daily.index)) >= np.timedelta64(5, "D"):
            yield "daily_returns: its rows are a week or more apart. Daily measures need days."
        elif (daily.index.day_of_week == 6).mean() > 0.1 and not (
            daily.index.day_of_week == 4
        ).any():
            yield (
                "daily_returns: it has Sundays and no Fridays. Unless the market trades so, the "
                "dates have slipped, as with a time zone or day numbers from SAS or Stata."
            )


def _stray_dates(tables: Tables) -> Iterator[str]:
    for name, table in tables.items():
        if TABLES[name].shape == "records":
            columns = [table[c].dropna() for c in ("date", "start") if c in table]
        elif TABLES[name].any_columns:  # each series has a pace of its own
            parts = split(table).values()
            columns = [p.index[known] for p in parts for known in p.notna().to_numpy().T]
        else:
            columns = [table.index]
        if not (dates := [np.unique(column).astype("datetime64[D]") for column in columns]):
            continue
        # Crises and changes in a firm's description keep no pace, and defaults hardly any.
        least = {"crises": np.inf, "firms": np.inf, "defaults": 7300}.get(name, 300)
        strays = np.unique(np.concatenate([_far_from_the_rest(days, least) for days in dates]))
        others = np.setdiff1d(np.concatenate(dates), strays)
        if len(strays) and len(others):
            yield (
                f"{name}: a likely typing error in the date {some(list(map(str, strays)))}: the "
                f"others run from {others[0]} to {others[-1]}. Correct it, or delete the row."
            )
        today = np.datetime64("today")
        # A period is dated by its end.
        limit = today + 2 if name == "daily_returns" else today.astype("datetime64[Y]") + 1
        if (future := others[others >= limit]).size:
            yield (
                f"{name}: dates in the future, from {future[0]}, which count as observations. "
                "Correct a typing error, and delete projections."
            )


def _far_from_the_rest(days: np.ndarray, least: float) -> np.ndarray:
    """The few dates at either end that a gap of more than `least` days cuts off."""
    gaps, few = np.diff(days).astype(int), max(3, len(days) // 200)
    far = np.zeros(len(days), dtype=bool)
    if len(days) > 4 * few:
        for gap in np.flatnonzero(gaps > max(30 * np.median(gaps), least)):
            far[: gap + 1] |= gap < few
            far[gap + 1 :] |= len(gaps) - gap <= few
    return days[far]


def _series_that_mislead(tables: Tables) -> Iterator[str]:
    for name in ("macro", "fx"):
        still, jumps = [], []
        for region, part in split(tables[name]).items() if name in tables else ():
            where = f" in {region}" if region else ""
            if name == "macro" and not region:  # a currency may be pegged, and a region calm
                still += return_checks.never_moving(part)
            for column, values in zip(part.columns, part.to_numpy().T, strict=True):
                rows = np.flatnonzero(~np.isnan(values))
                if len(rows) > 5 and (values[rows] > 0).all():
                    moves = np.diff(np.log(values[rows]))
                    # Only between calm periods is such a jump no real move.
                    calm = np.r_[True, np.abs(moves) < 0.2, True]
                    sudden = return_checks.changes_unit(moves) & calm[:-2] & calm[2:]
                    if sudden.any() and calm.mean() > 0.8:
                        jumps.append(f"{column}{where} on {part.index[rows[1:][sudden][0]]:%F}")
        if still:
            yield f"{name}: {some(still)} never moves, so it can explain nothing. Check its source."
        if jumps:
            yield (
                f"{name}: a likely change of unit or base: {some(jumps)}. Put the whole series in "
                "one unit."
            )


def _macro(tables: Tables) -> Iterator[str]:
    if (macro := tables.get("macro")) is None:
        return
    for name, column in macro.select_dtypes("number").items():
        marked = column.isin([mark for mark in SENTINELS if mark <= -99])
        if marked.any() and not (column[~marked] < column[marked].max() / 2).any():
            mark = f"{column[marked].iloc[0]:g}"
            yield (
                f"macro: {name} holds {mark}. If that marks a missing value, put "
                f"`tables: {{macro: {{missing: [{mark}]}}}}` in dataset.yaml."
            )


def _defaults(tables: Tables) -> Iterator[str]:
    if len(defaults := tables.get("defaults", pd.DataFrame())) < 50 or "population" not in tables:
        return
    first, counted = defaults["date"].min(), tables["population"].index[0]
    if first - counted > 5 * max(defaults["date"].diff().max(), pd.Timedelta(days=365)):
        yield (
            f"population: it begins in {counted:%Y} and defaults in {first:%Y}, so the years "
            "between count as free of defaults. If the list starts late, delete those rows."
        )


def _fx(tables: Tables) -> Iterator[str]:
    if (fx := tables.get("fx")) is None:
        return
    price = fx.median().dropna().to_dict()
    if "currency" in (firms := tables.get("firms", pd.DataFrame())):
        # Conversion needs a column for every currency but the one that fx is priced in.
        used = set(firms["currency"].dropna().replace("GBX", "GBP"))
        if len(unquoted := used - set(price)) == 1:
            price[unquoted.pop()] = 1.0
    for cheap, dear in _ALWAYS_CHEAPER:
        if price.get(cheap, 0) > price.get(dear, np.inf):
            yield (
                f"fx: one {cheap} costs more than one {dear}, so the rates seem inverted. Give "
                "the price of each currency in data.currency; the ECB publishes the reciprocal."
            )
            break
    slow = len(fx) > 2 and np.median(np.diff(fx.index)) > np.timedelta64(5, "D")
    if slow and "daily_returns" in tables:
        yield "fx: its rates are not daily, so converted daily returns jump when a rate changes."
