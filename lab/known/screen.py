"""`data.screen=standard`: blank the returns that are almost surely wrong.

The data warnings may look at later days. These rules use only the past and the same day, so a
screened history does not change when the data grow.
"""

import numpy as np
import pandas as pd

from lab.errors import some
from measures.trading import Padding

GAIN, SPLIT, PADDING = "gains above 300%", "splits or changes of unit", "padding zeros"
ROUNDING = "rounded prices"
_RULES = (SPLIT, GAIN, PADDING, ROUNDING)
_MAX_GAIN = 3.0
_PADDING = Padding(max_zeros=9)
_RATIOS = np.log([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000])
_TOLERANCE = 0.04  # the firm's true return of that day blurs the ratio
_STEPS = np.log([2 / 1, 3 / 2, 4 / 3, 5 / 4])  # between prices of one to five ticks
_EXACT = 2e-4  # a return that is written with four decimals
_MARKS = ("end", "delisting_date")
_MONTH_END = pd.Timedelta(days=6)


def screen(
    name: str,
    returns: pd.DataFrame,
    caps: pd.DataFrame | None,
    firms: pd.DataFrame | None,
    *,
    rounded: bool = True,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The screened table `name`, and a row for each blanked cell: date, firm, return and rule."""
    values, days = returns.to_numpy(dtype=float, copy=True), returns.index
    monthly = name == "monthly_returns"
    sizes = {}
    if caps is not None:
        caps = caps.reindex(days, method="ffill", tolerance=_MONTH_END * int(monthly))
        sizes = dict(zip(caps.columns, caps.to_numpy(dtype=float).T, strict=True))
    firms = pd.DataFrame() if firms is None else firms
    marks = [firms.groupby("firm")[key].max().dropna().to_dict() for key in _MARKS if key in firms]
    removed, dates = [], days.to_numpy()
    for firm, column in zip(returns.columns, values.T, strict=True):
        rows = np.flatnonzero(~np.isnan(column))
        own, when = column[rows], dates[rows]
        with np.errstate(divide="ignore", invalid="ignore"):
            move, change = np.log1p(own), np.full(len(rows), np.nan)
            if (cap := sizes.get(firm)) is not None:
                change = np.diff(np.log(np.where(cap > 0, cap, np.nan)), prepend=np.nan)[rows]
        found = [_splits(move, change), own > _MAX_GAIN, _PADDING.finds(own, when)]
        if rounded and not monthly:
            found.append(_rounded(move, change))
        if not np.any(found):
            continue
        rule = np.select(found, range(1, len(found) + 1))
        for ends in marks:
            if firm in ends:
                rule[_delisting(when, ends[firm].to_datetime64(), monthly)] = 0
        for at in np.flatnonzero(rule):
            removed.append((when[at], firm, own[at], _RULES[rule[at] - 1]))
        column[rows[rule > 0]] = np.nan
    kept = pd.DataFrame(values, days, returns.columns, copy=False)
    kept.attrs = returns.attrs
    return kept, pd.DataFrame(removed, columns=["date", "firm", "return", "rule"])


def _splits(move: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Which of a firm's log returns are round jumps that the log change of its cap lacks."""
    # A cap that also missed the move before is being carried forward, and contradicts nothing.
    carried = np.append(False, (change[:-1] == 0) & (move[:-1] != 0)) & (change == 0)
    found = (np.abs(change) < np.abs(move) / 4) & np.isfinite(move) & ~carried
    at = np.flatnonzero(found)
    jumps = np.abs([move[at], move[at] - change[at]])
    found[at] = (np.abs(jumps[..., None] - _RATIOS) < _TOLERANCE).any(axis=(0, 2))
    return found


def _rounded(move: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Which log returns come from a price that is rounded to five ticks or fewer.

    An old price, adjusted for later splits, flips between 0.01 and 0.02: -50%, +100%. It shows by
    a step that exactly undoes the one before, and lasts until a move that is no such step. That
    first pair stays, since it compounds to nothing. The zeros go, as they hide true moves.
    """
    moved = np.flatnonzero(move)
    size = move[moved]
    step = (np.abs(np.abs(size)[:, None] - _STEPS) < _EXACT).any(axis=1)
    step[step] = ~(np.abs(size[step] - change[moved][step]) < _TOLERANCE)  # a true penny stock
    back = step & np.append(False, step[:-1] & (np.abs(size[1:] + size[:-1]) < 2 * _EXACT))
    last_back, last_other = np.full((2, len(move)), -1)
    last_back[moved[back]], last_other[moved[~step]] = moved[back], moved[~step]
    before = np.append(-1, np.maximum.accumulate(last_back))[:-1]
    return np.asarray(before > np.maximum.accumulate(last_other))


def _delisting(days: np.ndarray, end: np.datetime64, monthly: bool) -> np.ndarray:
    """The row of the day, or the month, in which a firm ends."""
    unit = "datetime64[M]" if monthly else "datetime64[D]"
    return np.asarray(days.astype(unit) == end.astype(unit))


def describe(name: str, removed: pd.DataFrame) -> str:
    """What was blanked, by rule, with the largest moves and the most padded firms as examples."""
    parts = []
    for rule, cells in removed.groupby("rule"):
        if rule in (PADDING, ROUNDING):
            places = list(cells["firm"].value_counts().index)
        else:
            cells = cells.iloc[np.argsort(-np.abs(np.log1p(cells["return"])), kind="stable")]
            rows = cells.itertuples(index=False, name=None)
            places = [f"{firm} on {date:%F} ({move:+,.0%})" for date, firm, move, _ in rows]
        parts.append(f"{rule}, {len(cells):,}: {some(places)}")
    return f"data.screen blanked {len(removed):,} of the {name} ({'; '.join(parts)})."
