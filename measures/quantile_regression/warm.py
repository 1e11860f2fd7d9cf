"""Many fits on one design, each from the last, where the rows grow and the outcomes shift a little.

Only rows near the last plane can change sides, so the others enter as one row (Portnoy and Koenker
1997). A fit is accepted once every such row has kept its side, and is then the exact one.
"""

import numpy as np

from measures.jit import kernel
from measures.quantile_regression.simplex import descend

_MARGIN = 1e-9  # a far row's residual must keep this share of its size


@kernel(fastmath={"reassoc", "contract"})
def _dot(a: np.ndarray, b: np.ndarray, n: int) -> float:
    total = 0.0
    for i in range(n):
        total += a[i] * b[i]
    return total


@kernel
def _residuals(x: np.ndarray, y: np.ndarray, coef: np.ndarray, n: int, out: np.ndarray) -> None:
    for i in range(n):
        out[i] = y[i] - coef[0]
    for c in range(1, len(coef)):
        column, slope = x[c], coef[c]
        for i in range(n):
            out[i] -= slope * column[i]


@kernel
def _sides(
    old: np.ndarray, by_row: np.ndarray, n: int, width: float, basis: np.ndarray, side: np.ndarray
) -> None:
    """The slope of each far row's loss in its residual, and zero for the others."""
    levels, weight = by_row[0], by_row[2]
    for i in range(n):
        far = abs(old[i]) * weight[i] > width  # false for a row that is left out
        side[i] = (levels[i] - (old[i] < 0)) if far else 0.0
    for row in basis:
        if row >= 0:
            side[row] = 0.0


@kernel
def _fit_near(
    x: np.ndarray,
    work: np.ndarray,
    by_row: np.ndarray,
    n: int,
    start: np.ndarray,
    basis: np.ndarray,
) -> tuple[np.ndarray, int]:
    """The fit to the near rows and to one row for the rest, and the number of the near ones.

    It is NaN if that one row is in its basis. Otherwise the basis is left in `basis`.
    """
    y, old, side, loss, k = work[0], work[1], work[2], work[3], len(basis)
    rows, m = np.empty(n + 1, np.int64), 0
    for i in range(n):
        rows[m] = i
        m += (side[i] == 0.0) & (old[i] == old[i])
    for i in range(n):
        loss[i] = old[i] if side[i] != 0.0 else 0.0
    few, rest, own = np.empty((m + 1, k)), np.ones((3, m + 1)), np.full(k, -1)
    for j in range(m):
        i = rows[j]
        rest[0, j], rest[1, j], rest[2, j] = y[i], by_row[0, i], by_row[1, i]
        for c in range(k):
            few[j, c] = x[c, i]
            own[c] = j if basis[c] == i else own[c]
    # While the far rows keep their sides, their loss is that of one row at level 1.
    rest[0, m] = far = _dot(loss, side, n)
    for c in range(k):
        few[m, c] = _dot(x[c], side, n)
        rest[0, m] += few[m, c] * start[c]
    problem, sizes = (few, rest[0], rest[1], rest[2]), np.full(1, m + (far > 0))
    descend(problem, sizes, own)
    for c in range(k):  # in order, so that rounding does not depend on the path
        for d in range(c):
            own[d], own[c] = min(own[d], own[c]), max(own[d], own[c])
    if own[0] < 0 or own[k - 1] == m:
        return np.full(k, np.nan), m
    coef = descend(problem, sizes, own)[0]
    for c in range(k):
        basis[c] = rows[min(own[c], m - 1)]
    return coef, m


@kernel
def follow(
    x: np.ndarray,
    ys: np.ndarray,
    fits: np.ndarray,
    by_row: np.ndarray,
    start: np.ndarray,
    basis: np.ndarray,
    fewest: int,
) -> np.ndarray:
    """Coefficients for each row of `fits`: the row of `ys` to fit, and on how many of its values.

    `x` is (k, n), with ones first. `by_row` has each row's level, nudge, 1 / leverage, and NaN
    if it is left out or else 0. The first fit starts from `start` and `basis`, unless that is -1.
    """
    k, out, work = len(x), np.full((len(fits), len(x)), np.nan), np.empty((4, x.shape[1]))
    y, old, side, new, absent, width = work[0], work[1], work[2], work[3], by_row[3], 0.0
    for j in range(len(fits)):
        outcomes, n, count = ys[fits[j, 0]], fits[j, 1], 0
        for i in range(n):
            y[i] = outcomes[i] + absent[i]
            count += y[i] == y[i]
        if count < max(fewest, k):
            continue
        for c in range(k):
            if basis[c] < 0 or basis[c] >= n or np.isnan(y[basis[c]]):
                basis, start, width = np.full(k, -1), np.zeros(k), np.inf
        _residuals(x, y, start, n, old)
        band = 1.2 * np.sqrt(count * k)  # the number of near rows to aim for
        if width == 0:
            for i in range(n):
                width += 2 * band / count**2 * abs(old[i]) * by_row[2, i] if old[i] == old[i] else 0
        while True:
            _sides(old, by_row, n, width, basis, side)
            tried, crossed = basis.copy(), 0
            coef, m = _fit_near(x, work, by_row, n, start, tried)
            _residuals(x, y, coef, n, new)
            for i in range(n):
                crossed += (side[i] != 0.0) & (not new[i] * old[i] > _MARGIN * old[i] * old[i])
            if not crossed:
                break
            width = 3 * width if width > 0 and 4 * m < count else np.inf
        width = 0.0 if width == np.inf else width * band / m
        start, basis = coef, np.full(k, -1) if np.isnan(coef[0]) else tried
        for c in range(k):
            out[j, c] = coef[c]
    return out
