"""A firm's returns as far as they are data, and whether it is alive."""

from itertools import pairwise

import numpy as np
import pandas as pd

from lab.known.calendar import periodic, spaced_out
from measures.trading import LONG_GAP, Padding, over_spans

AS_GIVEN = Padding()
# The longest runs of zeros that a living firm is allowed, unless a paper has its own rule.
STANDARD = {"daily_returns": Padding(max_zeros=15), "monthly_returns": Padding(max_zeros=2)}
# A price that stood still for this long, on this many rows, is a dead firm's last one.
_FROZEN, _FROZEN_ROWS = pd.Timedelta(days=20), 5


def by_name(panel: pd.DataFrame) -> pd.DataFrame:
    """Firms in order of name, in one memory layout: the last bit of a sum depends on both."""
    panel = panel.sort_index(axis=1)
    values = np.asfortranarray(panel.to_numpy(dtype=float))
    return pd.DataFrame(values, panel.index, panel.columns, copy=False)


def traded(returns: pd.DataFrame, table: str, padding: Padding | None = None) -> pd.DataFrame:
    """Returns of `table` less their padding, and daily ones less those that span a week or more.

    Only earlier rows decide, so the first zeros of a run stay: when they came, nobody could tell
    them from an unchanged price.
    """
    padding = padding or STANDARD[table]
    values, days = returns.to_numpy(dtype=float), returns.index.to_numpy()
    blank = np.zeros(values.shape, dtype=bool, order="F")
    slow = spaced_out(days)
    suspect = (values == 0).any(axis=0) | (values <= -1).any(axis=0)
    for column, own in enumerate(values.T):
        rows = np.flatnonzero(~np.isnan(own))
        if suspect[column] and padding != AS_GIVEN:
            blank[rows, column] = padding.finds(own[rows], days[rows])
        if table == "daily_returns":
            blank[rows, column] |= slow[rows] | periodic(days[rows])
    return by_name(returns.mask(blank) if blank.any() else returns)


def alive(
    present: np.ndarray, still: np.ndarray, days: pd.DatetimeIndex, max_stale_days: int
) -> tuple[np.ndarray, int]:
    """Who is alive on the last of `days`, and the first row that counts as recent.

    `present` and `still` are days by firms: who has data, and whose price did not move. Staleness
    counts from the last trading day, so that a weekend makes nobody stale.
    """
    stale, stop = pd.Timedelta(days=max_stale_days), len(days)
    recent = days.searchsorted(days[-1] - stale)
    lately = slice(days.searchsorted(days[-1] - max(stale, _FROZEN)), stop)
    frozen = (still[lately] | ~present[lately]).all(0) & (still[lately].sum(0) >= _FROZEN_ROWS)
    return present[recent:stop].any(0) & ~frozen, int(recent)


def stopped(returns: pd.Series, ends: pd.DatetimeIndex, max_stale_days: int) -> np.ndarray:
    """At each end: whether one series' last move is too old, or was a loss of 100%."""
    moves = returns[returns.fillna(0) != 0]
    last = moves.index.to_series().reindex(ends, method="ffill")
    old = (ends - pd.DatetimeIndex(last)).days > max_stale_days
    return old | (moves.reindex(last).to_numpy() == -1)


def moving(returns: pd.DataFrame) -> pd.Series:
    """The firms with a return other than zero in these rows."""
    return returns.abs().gt(0).any()


def paired(returns: pd.DataFrame, other: pd.Series) -> list[tuple[pd.DataFrame, pd.Series]]:
    """Firms beside another series, each side compounded over the other's days off.

    A firm that never trades while the other is shut keeps the other's calendar, and its gaps are
    holes in the data. Those firms come as one group, and each of the rest by itself.
    """
    other = other.loc[returns.index[0] : returns.index[-1]].dropna()
    days = returns.index.union(other.index)
    values, theirs = returns.reindex(days).to_numpy(), other.reindex(days).to_numpy()
    mine, open_ = ~np.isnan(values), ~np.isnan(theirs)[:, None]
    common = mine & open_
    running = np.logical_or.accumulate(open_) & np.logical_or.accumulate(open_[::-1])[::-1]
    apart = (mine & ~open_ & running).any(axis=0)
    groups = [(returns.loc[:, ~apart], other)] if not apart.all() else []
    for firm in np.flatnonzero(apart):
        ends = np.flatnonzero(common[:, firm])
        own, beside = np.full(len(days), np.nan), np.log1p(theirs)
        with np.errstate(divide="ignore"):  # a loss of 100%
            own[ends] = over_spans(np.log1p(np.nan_to_num(values[:, firm])), ends)
        spans = over_spans(np.nan_to_num(beside), ends)
        for start, end in pairwise(ends):
            if end - start - 1 <= LONG_GAP:
                beside[start + 1 : end] = np.nan
        beside[ends] = spans
        frame = pd.DataFrame({returns.columns[firm]: np.expm1(own)}, days)
        groups.append((frame, pd.Series(np.expm1(beside), days)))
    return groups
