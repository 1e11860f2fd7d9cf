"""Does a forecast save the same share of its benchmark's loss at all times?"""

import numpy as np

from lab.stats.multiple_comparison import Flips
from measures.p_values import resampled_p

WINDOW = 0.3  # as a share of the dates
_CELLS, _BLOCKS = 40, 20
_NOISE = 0.5  # the least spread of one date's gain, as a share of the benchmark's loss


def _trailing(values: np.ndarray) -> np.ndarray:
    """The sums over each full window."""
    width = max(round(WINDOW * len(values)), 1)
    totals = np.vstack([np.zeros_like(values[:1]), values]).cumsum(axis=0)
    return totals[width:] - totals[:-width]


def rolling_share(gains: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Dates by runs: the share of `base` saved in the trailing window, NaN until that is full."""
    saved, total, shares = _trailing(gains), _trailing(base), np.full(gains.shape, np.nan)
    shares[-len(saved) :] = saved / np.where(total > 0, total, np.nan)
    return shares


def fluctuation_p_values(
    gains: np.ndarray, base: np.ndarray, overlap: int, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Giacomini and Rossi's (2010) one-sided test, on gain − R² · base. Both are dates by runs.

    The statistic is the most that any window saves, beyond both the run's overall share and zero.
    The draws flip blocks of the residuals, and estimate R² anew. A run without a benchmark's
    loss gets NaN.
    """
    n, total = len(gains), base.sum(axis=0)
    flips = Flips.of(n, max(2 * overlap, n / _BLOCKS), draws, rng, _CELLS)
    unit = np.where(total > 0, total, np.nan)
    gains, base = (np.add.reduceat(values, flips.starts) / unit for values in (gains, base))
    residuals = gains - gains.sum(axis=0) * base
    # A useless forecast's share drifts while it learns, more slowly than the blocks can show.
    # Without this noise, a test that is free of scale finds that drift however small it is.
    spread = _NOISE * np.sqrt(np.abs(base) / n)
    weights = np.hstack([flips.signs[1:], rng.standard_normal((draws, len(base)))])
    parts = np.vstack([residuals, spread])
    drawn_r2, largest = weights @ parts, np.full((draws, len(total)), -np.inf)
    for inside, share in zip(_trailing(np.eye(len(base))) > 0, _trailing(base), strict=True):
        both = np.tile(inside, 2)
        np.maximum(largest, weights[:, both] @ parts[both] - drawn_r2 * share, out=largest)
    return resampled_p(np.minimum(_trailing(residuals), _trailing(gains)).max(axis=0), largest)
