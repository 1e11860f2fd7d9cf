"""Tables that cannot hold firms' simple, decimal returns, and signs of bad cells in them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.data.faults import Fault
from lab.data.periods import as_index, period_ends
from lab.data.schema import is_index_name
from lab.errors import some

_SAMPLED_FIRMS = 300  # enough to judge a whole table by
_RATIOS = np.log([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50])  # of splits, either way
_UNITS = np.log([100, 1000, 10**4, 10**5, 10**6, 10**9])  # as from cents to rand, or a new lira
_MIN_CONSTANT = 10  # a column with this many values, all equal, never moves
_LOSSLESS = 30  # no share rises this many times without a fall
_MARKS = (-0.99, -0.999, -0.9999)  # -99 and its like, read as percent
_TWIN_ROWS = 10  # two firms do not agree by chance on so many varied returns
_HUGE = 3.0  # a gain that moves a fitted tail
_JUMPS = {
    "unit": "a likely change of unit, as between cents and the currency: {}. Unless the move is "
    "real, put all of a firm's prices in one unit and import them with --overwrite, or empty those "
    "cells.",
    "split": "likely unadjusted splits: {}. Use prices adjusted for splits, or empty those cells.",
    "huge": f"gains above {_HUGE:.0%}, often unadjusted reverse splits: {{}}. Check them: one can "
    "move a fitted tail.",
}


def warnings_for(name: str, returns: pd.DataFrame, caps: pd.DataFrame | None) -> Iterator[str]:
    daily = name == "daily_returns"
    if caps is not None and not daily:
        caps = at_month_ends(caps)
    if named := list(filter(is_index_name, returns.columns)):
        yield (
            f"{name}: {some(named)} has the name of an index. If it is one, move it to the table "
            "market, or leave it out with sample.exclude."
        )
    if (days := _common_jumps(returns, 1.67)).size:
        yield (
            f"{name}: every firm jumps by about the same ratio on {days[0]:%F}, as when a new "
            "currency comes in. If so, put all prices in one currency, or empty that row."
        )
    if twins := _twins(returns):
        yield (
            f"{name}: the same returns for {some(twins, 100)}, as when a firm's ticker has "
            "changed. Such a firm counts twice, unless sample.exclude names one of the two."
        )
    yield from _last_row(name, returns)
    yield from _zeros(name, returns, daily)
    yield from _splits(name, returns, caps, daily)


def _twins(returns: pd.DataFrame) -> list[str]:
    """The firms that agree on a short stretch of rows. At most 100 stretches are tried."""
    found = set()
    for stop in range(len(returns), _TWIN_ROWS - 1, -max(_TWIN_ROWS, len(returns) // 100 + 1)):
        values = returns.iloc[stop - _TWIN_ROWS : stop].to_numpy(dtype=float).T
        varied = np.flatnonzero((np.diff(np.sort(values)) > 0).sum(axis=1) >= _TWIN_ROWS - 2)
        first: dict[bytes, int] = {}
        for firm in varied.tolist():
            if (other := first.setdefault(values[firm].tobytes(), firm)) != firm:
                found.add(f"{returns.columns[other]} and {returns.columns[firm]}")
    return sorted(found)


def never_moving(frame: pd.DataFrame) -> list[str]:
    return [
        name
        for name, values, _ in each_column(frame)
        if len(values) >= _MIN_CONSTANT and not np.ptp(values)
    ]


def changes_unit(log_ratio: np.ndarray) -> np.ndarray:
    """Where a value is about 100 or 1,000 times the one before, or as many times smaller."""
    return np.abs(np.abs(log_ratio)[..., None] - _UNITS).min(axis=-1) < 0.2


def look_logarithmic(returns: pd.DataFrame, caps: pd.DataFrame, least: int = 5) -> bool:
    """Whether, between two market caps, returns add up to the log change rather than compound."""
    firms = returns.columns.intersection(caps.columns)
    firms = firms[:: len(firms) // _SAMPLED_FIRMS + 1]
    rows = returns.index.get_indexer(caps.index)
    if (rows >= 0).sum() < 2 or firms.empty:
        return False
    values = returns[firms].to_numpy()

    def between(terms: np.ndarray) -> np.ndarray:
        total = np.cumsum(np.where(np.isfinite(terms), terms, 0), axis=0)
        return np.diff(total[rows[rows >= 0]], axis=0)

    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.diff(np.log(caps[firms].to_numpy()[rows >= 0]), axis=0)
        added, compounded = between(values), between(np.log1p(values))
    # Only large moves tell the two apart, above the rounding of the market caps.
    telling = np.isfinite(change) & (added - compounded > 1e-4)
    close = np.abs(added - change)[telling] < (added - compounded)[telling] / 3
    return bool(close.size >= least and close.mean() > 0.5)


def at_month_ends(caps: pd.DataFrame) -> pd.DataFrame:
    ends = period_ends(caps.index.to_numpy())
    last = np.r_[ends[1:] != ends[:-1], True]
    return caps[last].set_axis(as_index(ends[last]))


def each_column(frame: pd.DataFrame) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each column's name, its known values, and the rows that they are on."""
    for name, column in zip(frame.columns, frame.to_numpy().T, strict=True):
        rows = np.flatnonzero(~np.isnan(column))
        yield name, column[rows], rows


def _common_jumps(returns: pd.DataFrame, ratio: float) -> pd.Index:
    """The dates on which all prices are rescaled alike, by more than `ratio` up or down."""
    low, high = np.full((2, len(returns)), [[np.inf], [-np.inf]])
    alive = np.zeros(len(returns), dtype=int)
    for _, values, rows in each_column(returns):
        low[rows], high[rows] = np.minimum(low[rows], values), np.maximum(high[rows], values)
        alive[rows] += 1
    alike = (alive >= 3) & (1 + high < 1.25 * (1 + low))
    return returns.index[alike & ((1 + high < 1 / ratio) | (1 + low > ratio))]


def _last_row(name: str, returns: pd.DataFrame) -> Iterator[str]:
    """Yahoo often has its latest price in pounds after a history in pence."""
    last = returns.iloc[-1]
    falls = last[(last > -1) & (last < 0)]
    if firms := falls.index[changes_unit(np.log1p(falls.to_numpy()))].tolist():
        yield (
            f"{name}: {some(firms)} falls to about a hundredth or less on the last date. If the "
            "firm failed, that is right. If it is a change of unit, import its prices in one unit."
        )


def _zeros(name: str, returns: pd.DataFrame, daily: bool) -> Iterator[str]:
    run, unit = (10, "days") if daily else (4, "months")
    dates = returns.index.strftime("%Y-%m-%d")
    dead, stale = [], []
    moved, alive = np.zeros(len(returns), dtype=int), np.zeros(len(returns), dtype=int)
    for firm, values, rows in each_column(returns):
        moves = np.flatnonzero(values)
        alive[rows] += 1
        moved[rows[moves]] += 1
        gaps = np.diff(np.r_[-1, moves, len(values)]) - 1
        if gaps[-1] >= run:
            dead.append(f"{firm} from {dates[rows[-gaps[-1]]]}")
        elif gaps[0] >= run:
            dead.append(f"{firm} until {dates[rows[gaps[0] - 1]]}")
        elif gaps.max() >= run or (len(values) >= 2 * run and len(moves) < len(values) / 2):
            stale.append(firm)
    if dead:
        yield (
            f"{name}: only zeros for {some(dead)}, as when a dead or unlisted firm is padded. "
            "Some measures count zeros as calm returns: leave those cells empty."
        )
    if stale:
        yield (
            f"{name}: stale prices for {some(stale)}: zero returns for {run} {unit} in a row, or "
            "most of the time. Their risk is understated; sample.exclude leaves them out."
        )
    if (closed := dates[(moved == 0) & (alive >= 5)]).size:
        yield (
            f"{name}: every return is zero on {some(closed.tolist())}, as when holidays are filled "
            "with stale prices. Delete those rows."
        )


def _splits(
    name: str, returns: pd.DataFrame, caps: pd.DataFrame | None, daily: bool
) -> Iterator[str]:
    tolerance, calm = (0.04, 0.03) if daily else (0.01, 0.06)
    cap_rows = None if caps is None else caps.index.get_indexer(returns.index)
    found: dict[str, list[tuple[float, str]]] = {kind: [] for kind in _JUMPS}
    for firm, values, rows in each_column(returns):
        for i in np.flatnonzero(((values < -0.3) & (values > -1)) | (values > 0.9)):
            if i + 1 == len(values) and values[i] < 0:
                continue  # a firm's last loss is its delisting, which no market cap shows
            move, change = np.log1p(values[i]), np.nan
            if caps is not None and cap_rows is not None and firm in caps and i:
                before, now = cap_rows[rows[i - 1]], cap_rows[rows[i]]
                pair = caps[firm].to_numpy()[[before, now]]
                if min(before, now) >= 0 and (pair > 0).all():
                    change = np.log(pair[1] / pair[0])
            if np.isnan(change):  # without market caps: a round ratio between calm periods
                around = values[max(i - 5, 0) : i], values[i + 1 : i + 6]
                split = i + 1 < len(values) and np.abs(abs(move) - _RATIOS).min() < tolerance
                split = split and np.abs(np.concatenate(around)).mean() < calm
            else:
                split = abs(change) < abs(move) / 4
            if (unit := changes_unit(move)) or split or values[i] > _HUGE:
                place = f"{firm} on {returns.index[rows[i]]:%Y-%m-%d} ({values[i]:+.0%})"
                kind = "unit" if unit else "split" if split else "huge"
                found[kind].append((-abs(move), place))
    for kind, jumps in found.items():
        if jumps:
            yield f"{name}: " + _JUMPS[kind].format(some([place for _, place in sorted(jumps)]))


def faults_in(
    name: str, returns: pd.DataFrame, caps: pd.DataFrame | None, market: pd.DataFrame | None
) -> Iterator[Fault]:
    daily = name == "daily_returns"
    yield from (found := list(scale(name, returns, daily=daily)))
    if any(not fault.firm for fault in found):
        return  # the other signs mean nothing on the wrong scale
    if caps is not None and not daily:
        caps = at_month_ends(caps)
    if caps is not None and look_logarithmic(returns, caps, least=10):
        yield Fault(
            name,
            "log_returns",
            "these are log returns: they add up to the log changes in market_caps",
            f"Put `tables: {{{name}: {{returns: log}}}}` in dataset.yaml, and the same for market "
            "if it comes from the same source.",
        )
    for firm in _indexes(returns, market):
        cure = "Move it to the table market, or leave it out with sample.exclude."
        yield Fault(name, "not_a_firm", "{} looks like an index, not a firm", cure, firm, firm)
    yield from _odd_columns(name, returns)
    if (days := _common_jumps(returns, 5)).size:
        yield Fault(
            name,
            "unit_change",
            f"every firm jumps by the same ratio on {days[0]:%F}, as when a new currency comes in",
            "Put all prices in one currency, or empty that row.",
        )


def scale(name: str, returns: pd.DataFrame, *, daily: bool) -> Iterator[Fault]:
    levels, sizes, judged = [], [], 0
    stride = returns.shape[1] // _SAMPLED_FIRMS + 1
    for i, (firm, values, _) in enumerate(each_column(returns)):
        if len(values) < 5:
            continue
        judged += 1
        if values.min() >= 0 and (np.median(values) > 0.5 or _lossless(values, 0.02, np.inf)):
            levels.append((firm, len(values)))
        elif i % stride == 0 and values.any():
            sizes.append(np.median(np.abs(values[values != 0])))
    whole = len(levels) > judged / 2
    # One firm among thousands may well soar for its first few months.
    for firm in (firm for firm, count in levels if whole or count >= 12):
        yield Fault(
            name,
            "prices",
            "the values of {} never fall below zero, and look like prices or gross returns",
            "Turn prices into returns with `srlab data import prices`.",
            place=firm,
            firm="" if whole else firm,
        )
    if whole or not sizes:
        return
    if (typical := np.median(sizes)) > (0.1 if daily else 0.35):
        yield Fault(
            name,
            "scale",
            f"the typical return is {typical:.0%}, which looks like percent taken for decimal",
            f"Put `tables: {{{name}: {{percent: true}}}}` in dataset.yaml.",
        )
    elif len(returns) > 20 and typical < (0.0004 if daily else 0.002):
        yield Fault(
            name,
            "scale",
            f"the typical return is only {typical:.4%}, as when decimals are divided by 100",
            "Write 1% as 0.01, with no `percent: true` in dataset.yaml and no % in the header.",
        )


def _lossless(values: np.ndarray, low: float, high: float) -> bool:
    """Whether many values are gains and none a loss, with the largest in this range."""
    many = np.count_nonzero(values) >= _LOSSLESS
    return bool(many and values.min() >= 0 and low <= values.max() < high)


def _odd_columns(name: str, returns: pd.DataFrame) -> Iterator[Fault]:
    for firm, values, _ in each_column(returns):
        if _lossless(values, 0, 0.02):
            problem = "{} never loses, and looks like an interest rate, not a firm"
            cure = "Move it to the table market as risk_free, or leave it out with sample.exclude."
            yield Fault(name, "not_a_firm", problem, cure, firm, firm)
        losses = values[values < -0.98]
        for mark in _MARKS if len(losses) >= 3 else ():
            if (np.abs(losses - mark) < 1e-9).sum() >= 3:
                problem = f"{{}} loses exactly {-100 * mark:g}% again and again"
                cure = (
                    "If that marks a missing value, empty those cells, or list it as the file "
                    f"writes it: `tables: {{{name}: {{missing: [{100 * mark:g}]}}}}`."
                )
                yield Fault(name, "missing_mark", problem, cure, firm, firm)


def _indexes(returns: pd.DataFrame, market: pd.DataFrame | None) -> list[str]:
    if returns.shape[1] < 2:
        return []
    found = set()
    if named := list(filter(is_index_name, returns.columns)):
        # A firm's ticker may spell an index, but an index is calmer than most firms.
        usual = returns.iloc[:, :: returns.shape[1] // _SAMPLED_FIRMS + 1].std().median()
        found = {firm for firm in named if returns[firm].std() < usual}
    if market is not None and "return" in market and "region" not in market:
        index = market["return"].reindex(returns.index).to_numpy()
        for firm, values, rows in each_column(returns):
            both = ~np.isnan(index[rows])
            own, other = values[both], index[rows][both]
            if len(own) >= 20 and np.sum((own - other) ** 2) < 0.01 * np.sum(other**2):
                found.add(firm)
    return sorted(found | _averages(returns))


def _averages(returns: pd.DataFrame) -> set[str]:
    """A column that is calmer than any other, and all but the mean of the others."""
    if not 4 <= returns.shape[1] <= _SAMPLED_FIRMS or len(returns) < 60:
        return set()
    if (spread := returns.std().where(returns.count() > len(returns) / 2)).count() < 4:
        return set()
    others = returns.drop(columns=(calmest := spread.idxmin()))
    with np.errstate(all="ignore"):
        fit = returns.corrwith(others.mean(axis=1))
    return {calmest} if fit[calmest] > 0.97 and fit.median() < 0.92 else set()
