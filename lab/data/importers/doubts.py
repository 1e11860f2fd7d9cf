"""Columns of prices that their headers call firms, and their numbers do not."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

_FEWEST = 10


def unlike_firms(levels: pd.DataFrame, monthly: bool) -> Iterator[tuple[str, str]]:
    """Each such column, and what it looks like."""
    logs = np.log(levels.to_numpy())
    for name, own, values in zip(levels.columns, logs.T, levels.to_numpy().T, strict=True):
        if len(own := own[~np.isnan(own)]) >= _FEWEST:
            counts = np.nanmedian(values) >= 100 and not np.nansum(values % 1)
            # A price wanders, so that its moves add up. A volume jumps and comes back.
            move, further = (np.median(np.abs(own[lag:] - own[:-lag])) for lag in (1, 4))
            wild = move > (0.06 * (1 + monthly) if counts else 0.15 * (1 + 2 * monthly))
            if wild and (further < 1.6 * move or (not monthly and move > 0.15)):
                yield name, "a trading volume"
    # Only columns at nearly the same level can be one firm's.
    level = [np.median(own[~np.isnan(own)]) if np.isfinite(own).any() else 0 for own in logs.T]
    order = np.argsort(level)
    for low, high in itertools.pairwise(order):
        # The more firms there are, the longer two of them can keep together by chance.
        if _bounds(logs[:, low], logs[:, high], int(14 * np.log2(len(order) + 1))):
            first, second = levels.columns[[low, high]]
            yield second, f"the daily high of {first}, or {first} like its low"


def _bounds(low: np.ndarray, high: np.ndarray, fewest: int) -> bool:
    """Whether one is always just above the other, by a gap that does not wander."""
    both = ~np.isnan(low + high)
    gap = (high - low)[both]
    if len(gap) < fewest or gap.min() < 0 or not gap.any():
        return False
    move, change = np.std(np.diff(low[both])), np.std(np.diff(gap))
    return bool(np.mean(gap) < 4 * move and (np.std(gap) < change or 1e-9 < change < move / 10))
