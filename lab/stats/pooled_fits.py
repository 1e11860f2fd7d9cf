"""A constant for each region and common slopes, in time that is linear in the rows."""

import numpy as np

from lab.stats.groups import Groups

Coefficients = tuple[np.ndarray, np.ndarray]  # the constants, and the slopes; NaN if collinear
_MAX_STEPS = 60


def pooled_least_squares(y: np.ndarray, x: np.ndarray, regions: Groups) -> Coefficients:
    slopes = np.full(x.shape[1], np.nan)
    if (found := _basis(x, regions)) is not None:
        slopes = np.linalg.solve(found[1], found[0].T @ y)
    return regions.means(y - x @ slopes), slopes


def pooled_quantile_regression(
    y: np.ndarray, x: np.ndarray, regions: Groups, quantile: float
) -> Coefficients:
    """Each constant is the ⌈quantile·n⌉-th smallest of what the slopes leave in its region."""
    slopes = np.full(x.shape[1], np.nan)
    if x.shape[1] and (found := _basis(x, regions)) is not None:
        slopes = np.linalg.solve(found[1], _interior_point(y, found[0].T.copy(), regions, quantile))
    rest = y - x @ slopes
    ordered = rest[np.lexsort((rest, np.repeat(regions.labels, regions.counts)))]
    ranks = np.maximum(np.ceil(quantile * regions.counts * (1 - 1e-12)).astype(int), 1)
    return ordered[regions.starts + ranks - 1], slopes


def _basis(x: np.ndarray, regions: Groups) -> tuple[np.ndarray, np.ndarray] | None:
    """The QR factors of x within regions; None if a column adds nothing there."""
    if len(x) < x.shape[1] + len(regions):
        return None
    basis, upper = np.linalg.qr(regions.centred(x.T).T)
    return (
        (basis, upper)
        if (np.abs(np.diag(upper)) > 1e-9 * np.linalg.norm(x, axis=0)).all()
        else None
    )


def _interior_point(y: np.ndarray, x: np.ndarray, regions: Groups, quantile: float) -> np.ndarray:
    """The slopes by Portnoy and Koenker's (1997) method. x has orthonormal rows, within regions.

    A step is a weighted regression within regions, so the constants are never formed. The simplex
    method would need a column for each.
    """
    slopes = x @ y
    resid = regions.centred(y) - slopes @ x
    size = np.abs(resid).mean()
    if size == 0:
        return slopes
    # Row 0 is the dual weight and the residual's negative part; row 1 is their complements.
    dual = np.repeat([[1 - quantile], [quantile]], len(y), axis=1)
    parts, sides = np.maximum([-resid, resid], 0) + 0.1 * size, np.array([[1.0], [-1.0]])
    for _ in range(_MAX_STEPS):
        if (gap := np.vdot(dual, parts) / dual.size) < 1e-11 * size:
            break
        ratio = parts / dual
        weights = 1 / (ratio[0] + ratio[1])
        within = Groups(regions.labels, regions.starts, regions.counts, weights)
        centred = within.centred(x)
        reach = np.linalg.pinv((centred * weights) @ centred.T, hermitian=True) @ (
            centred * weights
        )
        aim = -parts
        for corrected in (False, True):  # Mehrotra's predictor, then his corrector
            pull = within.centred(aim[0] - aim[1])
            change = reach @ pull
            move = sides * (weights * (pull - change @ centred))
            shift = aim - ratio * move
            ahead, along = _stride(dual, move), _stride(parts, shift)
            if not corrected:
                left = np.vdot(dual + ahead * move, parts + along * shift) / dual.size
                aim = (gap * (left / gap) ** 3 - move * shift) / dual - parts
        dual, parts, slopes = dual + ahead * move, parts + along * shift, slopes + along * change
    return slopes


def _stride(values: np.ndarray, move: np.ndarray) -> float:
    """The share of a move that keeps every value positive."""
    return 0.9995 / max(-float((move / values).min()), 0.9995)
