"""A constant for each region and common slopes, in time that is linear in the rows.

Without a quantile, a fit is by least squares.
"""

import numpy as np

from lab.stats.groups import Groups
from lab.stats.recursive import recursive_least_squares

Coefficients = tuple[np.ndarray, np.ndarray]  # the constants, and the slopes; NaN if collinear


def expanding_fits(
    y: np.ndarray, x: np.ndarray, sizes: np.ndarray, quantile: float | None
) -> np.ndarray:
    """For one region: a constant and slopes on the first m rows, for each m in sizes."""
    if quantile is None:
        return recursive_least_squares(y, x, sizes)
    from measures.quantile_regression import recursive_quantile_regression  # loads numba

    return recursive_quantile_regression(y, x, quantile, sizes)


def pooled_fit(
    y: np.ndarray, x: np.ndarray, regions: Groups, quantile: float | None
) -> Coefficients:
    """A quantile's constant is the ⌈quantile·n⌉-th smallest of what the slopes leave there."""
    slopes, found = np.full(x.shape[1], np.nan), _basis(x, regions)
    if quantile is None:
        if found is not None:
            slopes = np.linalg.solve(found[1], found[0].T @ y)
        return regions.means(y - x @ slopes), slopes
    from lab.stats.interior_point import quantile_slopes  # loads numba

    if x.shape[1] and found is not None:
        slopes = np.linalg.solve(found[1], quantile_slopes(y, found[0].T.copy(), regions, quantile))
    rest = y - x @ slopes
    ordered = rest[np.lexsort((rest, np.repeat(regions.labels, regions.counts)))]
    ranks = np.maximum(np.ceil(quantile * regions.counts * (1 - 1e-12)).astype(int), 1)
    return ordered[regions.starts + ranks - 1], slopes


def _basis(x: np.ndarray, regions: Groups) -> tuple[np.ndarray, np.ndarray] | None:
    """The QR factors of x within regions; None if a column adds nothing there."""
    if len(x) < x.shape[1] + len(regions):
        return None
    basis, upper = np.linalg.qr(regions.centred(x.T).T)
    independent = np.abs(np.diag(upper)) > 1e-9 * np.linalg.norm(x, axis=0)
    return (basis, upper) if independent.all() else None
