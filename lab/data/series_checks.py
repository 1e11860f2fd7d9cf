"""What cannot be right, or may be wrong, in market, macro, fx and population."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lab.data.faults import Fault, Tables
from lab.data.regions import COMMON, split
from lab.data.return_checks import changes_unit, each_column, never_moving, scale
from lab.data.schema import SENTINELS
from lab.errors import some

# Pairs whose first currency has always been the cheaper, so that an inverted quote shows.
_SMALL = ("JPY", "SEK", "NOK", "DKK", "HUF", "CZK", "PLN", "CNY", "HKD", "INR", "KRW", "ISK")
_ALWAYS_CHEAPER = (
    *itertools.product(_SMALL, ("USD", "EUR", "GBP", "CHF")),
    *itertools.product(("USD", "EUR", "CAD", "AUD"), ("GBP",)),
)
_MARKS = [mark for mark in SENTINELS if mark <= -99]


def faults_in(tables: Tables) -> Iterator[Fault]:
    for name, check in (("market", _market), ("macro", _macro)):
        for region, part in split(tables[name]).items() if name in tables else ():
            for fault in check(part):
                place = f"{fault.place} in {region}" if region else fault.place
                problem = fault.problem if "{}" in fault.problem else "for {}, " + fault.problem
                yield replace(fault, problem=problem, place=place, region=region)
    if "fx" in tables:
        yield from _fx(tables["fx"], tables.get("firms"))
    if "population" in tables and len(tables.get("defaults", ())) >= 50:
        yield from _population(tables["population"], tables["defaults"])


def _market(market: pd.DataFrame) -> Iterator[Fault]:
    if len(market) < 2:
        return
    per_year = _rows_per_year(market)
    if "return" in market:
        for fault in scale("market", market[["return"]], daily=per_year > 100):
            yield replace(fault, place="return", firm="")
            return
        with np.errstate(divide="ignore"):
            jumps = changes_unit(np.log1p(market["return"].to_numpy()))
        for day in market.index[jumps]:
            cure = "Put the whole index on one base, or empty that cell."
            yield Fault("market", "unit_change", "a change of base on {}", cure, f"{day:%F}")
    if (rate := _high_rate(market)) is not None:
        # Where inflation makes rates this high, shares keep up with them.
        lead = (market["risk_free"] - market.get("return", np.nan)) * per_year
        if lead.mean() - 2 * lead.sem() > 0.1 or (lead.count() < 2 and rate > 1):
            yield Fault(
                "market",
                "risk_free",
                f"{{}} comes to {rate:.0%} a year",
                "Make it decimal and for the row's own period: 5% a year is 0.0002 a day, or "
                "0.004 a month.",
                "risk_free",
            )


def _macro(macro: pd.DataFrame) -> Iterator[Fault]:
    # A period is dated by its end.
    next_year = (np.datetime64("today", "Y") + 1).astype("datetime64[D]")
    # Where every series runs into the future, they may well be simulated.
    observed = macro[macro.index >= next_year].isna().all() & macro.notna().any()
    for name, values, rows in each_column(macro):
        marked = np.isin(values, _MARKS)
        if marked.any() and not (values[~marked] < values[marked].max() / 2).any():
            mark, first = f"{values[marked][0]:g}", macro.index[rows[marked][0]]
            yield Fault(
                "macro",
                "missing_mark",
                f"{mark}, far below every other value, stands in {{}}",
                f"If it marks a missing value, put `tables: {{macro: {{missing: [{mark}]}}}}` in "
                "dataset.yaml.",
                f"{name} on {first:%F}",
                column=name,
            )
        for day in macro.index[rows[_unit_changes(values)]]:
            problem, cure = "a change of unit or base: {}", "Put the whole series in one unit."
            yield Fault("macro", "unit_change", problem, cure, f"{name} on {day:%F}", column=name)
        # One such date may end a fiscal year that has begun.
        if (future := macro.index.to_numpy()[rows] >= next_year).sum() > 1 and observed.any():
            yield Fault(
                "macro",
                "dates",
                "values dated in the future would count as observations: {}",
                "Delete the projections, or end the data with data.as_of.",
                f"{name} from {macro.index[rows[future][0]]:%F}",
                column=name,
            )


def _fx(fx: pd.DataFrame, firms: pd.DataFrame | None) -> Iterator[Fault]:
    price = fx.median().dropna().to_dict()
    if firms is not None and "currency" in firms:
        # Conversion needs a column for every currency but the one that fx is priced in.
        used = set(firms["currency"].dropna().replace("GBX", "GBP"))
        if len(unquoted := used - set(price)) == 1:
            price[unquoted.pop()] = 1.0
    for cheap, dear in _ALWAYS_CHEAPER:
        if price.get(cheap, 0) > price.get(dear, np.inf):
            yield Fault(
                "fx",
                "inverted",
                f"one {cheap} costs more than one {dear}, so the rates are inverted",
                "Give each currency's price in data.currency; the ECB publishes the reciprocal.",
            )
            break


def _population(population: pd.DataFrame, defaults: pd.DataFrame) -> Iterator[Fault]:
    first, counted = defaults["date"].min(), population.index[0]
    if first - counted > 5 * max(defaults["date"].diff().max(), pd.Timedelta(days=365)):
        yield Fault(
            "population",
            "dates",
            f"it begins in {counted:%Y} and defaults in {first:%Y}, so the years between count as "
            "free of defaults",
            "If the list of defaults starts late, delete those rows.",
            other_table="defaults",
        )


def market_warnings(name: str, market: pd.DataFrame) -> Iterator[str]:
    """On one region's market, which the warnings call `name`."""
    if "return" in market and never_moving(market[["return"]]):
        yield (
            f"{name}: its return never moves, so the measures that need it refuse it. Import "
            "the index again with --overwrite."
        )
    if rate := _high_rate(market):
        yield (
            f"{name}: risk_free comes to {rate:.0%} a year. It must be decimal and for "
            "the row's own period: 5% a year is 0.0002 a day, or 0.004 a month."
        )


def warnings_for(tables: Tables) -> Iterator[str]:
    """On macro and fx."""
    common = split(tables["macro"]).get(COMMON) if "macro" in tables else None
    if common is not None and (still := never_moving(common)):  # a region may be calm
        yield f"macro: {some(still)} never moves, so it can explain nothing. Check its source."
    if (fx := tables.get("fx")) is None:
        return
    if jumps := [
        f"{currency} on {day:%F}"
        for currency, values, rows in each_column(fx)
        for day in fx.index[rows[_unit_changes(values)]]
    ]:
        yield (
            f"fx: a likely change of unit or base: {some(jumps)}. Unless the firms' prices change "
            "with it, put the whole series in one unit."
        )
    slow = len(fx) > 2 and np.median(np.diff(fx.index)) > np.timedelta64(5, "D")
    if slow and "daily_returns" in tables:
        yield "fx: its rates are not daily, so converted daily returns jump when a rate changes."


def _unit_changes(values: np.ndarray) -> np.ndarray:
    """The positions at which a steady, positive series changes its unit."""
    if len(values) <= 5 or (values <= 0).any():
        return np.array([], dtype=int)
    moves = np.diff(np.log(values))
    # Such a jump counts as a change of unit only between calm periods.
    calm = np.r_[True, np.abs(moves) < 0.2, True]
    return 1 + np.flatnonzero(changes_unit(moves) & calm[:-2] & calm[2:] & (calm.mean() > 0.8))


def _rows_per_year(market: pd.DataFrame) -> float:
    gap = float(np.median(np.diff(market.index) / np.timedelta64(1, "D")))
    return 252 if gap < 5 else 365 / gap


def _high_rate(market: pd.DataFrame) -> float | None:
    """The yearly risk-free rate, if it is above 25% on a quarter of the dates."""
    if "risk_free" not in market or len(market) < 2:
        return None
    rate = float(market["risk_free"].quantile(0.75)) * _rows_per_year(market)
    return rate if rate > 0.25 else None
