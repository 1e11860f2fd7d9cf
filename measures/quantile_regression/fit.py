"""Quantile regression on arrays or pandas objects."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from measures.quantile_regression.simplex import descend
from measures.quantile_regression.start import likely_basis
from measures.quantile_regression.warm import follow


@dataclass(frozen=True, slots=True)
class QuantileFit:
    coef: np.ndarray  # the constant first, then a slope for each column of x
    loss: float  # the minimised sum of check losses
    n_obs: int
    note: str | None = None  # why coef is NaN


def check_loss(errors: ArrayLike, quantile: float) -> np.ndarray:
    """ρ(e) = e·(quantile − 1[e < 0]), element by element.

    Parameters
    ----------
    errors : array
        Outcomes less forecasts.
    quantile : float
        Between 0 and 1: 0.2 is the lowest fifth.

    Returns
    -------
    ndarray
        The loss of each error, in its unit.

    Examples
    --------
    >>> from measures.quantile_regression import check_loss
    >>> check_loss([-1.0, 1.0], 0.2).round(2).tolist()
    [0.8, 0.2]
    """
    values = np.asarray(errors, dtype=float)
    return values * (quantile - (values < 0))


def sample_quantile(values: ArrayLike, quantile: float) -> float:
    """The ⌈quantile·n⌉-th smallest of the n finite values; NaN if there are none.

    Parameters
    ----------
    values : array
        A sample, in any unit.
    quantile : float
        Between 0 and 1: 0.2 is the lowest fifth.

    Returns
    -------
    float
        One of the values.

    Examples
    --------
    >>> from measures.quantile_regression import sample_quantile
    >>> float(sample_quantile([5, 1, 4, 2, 3], 0.4))
    2.0
    """
    _check(quantile)
    kept = np.asarray(values, dtype=float)
    kept = kept[np.isfinite(kept)]
    if not kept.size:
        return math.nan
    # 0.07 * 100 is 7.000000000000001 in floating point.
    rank = max(math.ceil(quantile * kept.size * (1 - 1e-12)), 1) - 1
    return float(np.partition(kept, rank)[rank])


def quantile_regression(y: ArrayLike, x: ArrayLike, quantile: float) -> QuantileFit:
    """Minimise Σ ρ(y − b₀ − x'b) exactly.

    Parameters
    ----------
    y : (n,) array or Series
    x : (n,) or (n, k) array, Series or DataFrame
        Regressors, without a constant: one is added. Pandas objects must share their index.
        Rows with a missing or infinite value are left out.
    quantile : float
        Between 0 and 1.

    Returns
    -------
    QuantileFit
        The coefficients are NaN, with a note, if the rows do not determine them. Where
        several fits share the least loss, a lowest one is returned.

    Examples
    --------
    >>> import numpy as np
    >>> from measures.quantile_regression import quantile_regression
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> x = rng.normal(size=2000)
    >>> y = 2 * x + rng.normal(size=2000)
    >>> quantile_regression(y, x, 0.2).coef.round(1).tolist()
    [-0.9, 2.0]
    """
    outcome, design, _ = _complete_rows(y, x)
    coef = _solve(outcome, design, quantile, np.array([len(outcome)]), guess=True)[0]
    if np.isnan(coef).any():
        note = "a regressor is constant or collinear with the others"
        if len(outcome) < len(coef):
            note = f"{len(outcome)} complete rows cannot determine {len(coef)} coefficients"
        return QuantileFit(coef, math.nan, len(outcome), note)
    loss = check_loss(outcome - coef[0] - design @ coef[1:], quantile).sum()
    return QuantileFit(coef, float(loss), len(outcome))


def recursive_quantile_regression(
    y: ArrayLike, x: ArrayLike, quantile: float, sizes: ArrayLike | None = None
) -> np.ndarray:
    """`quantile_regression` on the first m rows, for each m in `sizes` (default 1, …, n).

    Returns a (len(sizes), 1 + k) array, NaN where the rows do not determine a fit. `sizes`
    counts incomplete rows too. No fit depends on a later row.

    Parameters
    ----------
    y : array
        The outcomes, one for each row.
    x : array
        The regressors, without a constant.
    quantile : float
        Between 0 and 1: 0.2 is the lowest fifth.
    sizes : array of int, optional
        The numbers of rows to fit on.

    Returns
    -------
    ndarray
        For each size, the constant and then the slopes.

    Examples
    --------
    >>> import numpy as np
    >>> from measures.quantile_regression import recursive_quantile_regression
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> x = rng.normal(size=2000)
    >>> y = 2 * x + rng.normal(size=2000)
    >>> recursive_quantile_regression(y, x, 0.2, [1000, 2000]).round(1).tolist()
    [[-0.9, 2.0], [-0.9, 2.0]]
    """
    outcome, design, complete = _complete_rows(y, x)
    wanted = np.arange(1, len(complete) + 1) if sizes is None else np.asarray(sizes)
    if wanted.ndim != 1 or not all(size in range(len(complete) + 1) for size in wanted.tolist()):
        raise ValueError(f"sizes must list whole numbers from 0 to {len(complete)}, got {wanted}.")
    counts = np.flatnonzero(complete).searchsorted(wanted)
    if len(counts) == 1:  # a revised series is fitted anew at each date, and sorting costs more
        return _solve(outcome, design, quantile, counts)
    ascending, back = np.unique(counts, return_inverse=True)
    return _solve(outcome, design, quantile, ascending)[back]


def successive_fits(
    ys: np.ndarray, x: np.ndarray, quantile: float, fits: np.ndarray, fewest: int = 0
) -> np.ndarray:
    """`quantile_regression` of ys[j, :m] on x[:m], for each row (j, m) of `fits`.

    It is quick where each fit is much like the one before, and none depends on that. A fit needs
    the `fewest` complete rows.
    """
    _check(quantile)
    n, k = int(fits[:, 1].max(initial=0)), x.shape[1] + 1
    design = np.ones((k, n))
    design[1:] = x[:n].T
    complete = np.asarray(np.isfinite(design).all(axis=0))
    if not complete.any():
        return np.full((len(fits), k), np.nan)
    first, noise = int(complete.argmax()), _tie_breakers(n.bit_length())[:n]
    design[1:] -= x[first, :, None]  # as in `_solve`
    design = np.where(complete, design, 0.0)[:, first:].copy()
    ys, sizes = ys[:, first:n], np.maximum(fits[:, 1] - first, 0)
    noise, complete = noise[: n - first], complete[first:]
    levels, nudge = quantile * (1 - 1e-8 * noise[:, 0]), noise[:, 1]
    # The plane is least sure at the rows with most leverage, which the columns' sizes roughly give.
    spread = (design - design.mean(axis=1, where=complete, keepdims=True)) ** 2
    scale = spread.mean(axis=1, where=complete)
    leverage = 1 + np.divide(1, scale, out=np.zeros(k), where=scale > 0) @ spread
    by_row = np.stack([levels, nudge, leverage**-0.5, np.where(complete, 0, np.nan)])
    y = ys[fits[0, 0], : sizes[0]]
    start, basis = np.zeros(k), np.full(k, -1)
    if len(rows := np.flatnonzero(complete[: len(y)] & np.isfinite(y))) > 1000:
        guess = likely_basis(design.T[rows], y[rows], levels[rows], nudge[rows])
        if guess[0] >= 0:
            basis = rows[guess]
            start = np.linalg.solve(design.T[basis], y[basis])
    plan = np.column_stack([fits[:, 0], sizes]).astype(np.int64)
    coef = follow(design, np.ascontiguousarray(ys), plan, by_row, start, basis, fewest)
    coef[:, 0] -= (coef[:, 1:] * x[first]).sum(axis=1)
    return coef


def _check(quantile: float) -> None:
    if not 0 < quantile < 1:
        raise ValueError(f"quantile must be between 0 and 1, got {quantile}. Write 20% as 0.2.")


def _complete_rows(y: ArrayLike, x: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    labelled = isinstance(y, pd.Series) and isinstance(x, pd.Series | pd.DataFrame)
    if labelled and not y.index.equals(x.index):  # type: ignore[union-attr]
        raise ValueError("y and x have different indexes. Align them first, with y.align(x).")
    outcome, design = np.asarray(y, dtype=float), np.asarray(x, dtype=float)
    if design.ndim == 1:
        design = design[:, None]
    if outcome.ndim != 1 or design.ndim != 2 or len(design) != len(outcome):
        raise ValueError(f"y must be (n,) and x (n, k), got {outcome.shape} and {design.shape}.")
    complete = np.isfinite(outcome) & np.isfinite(design).all(axis=1)
    return outcome[complete], design.compress(complete, axis=0), complete


@cache
def _tie_breakers(power: int) -> np.ndarray:
    """Fixed numbers in general position. A row's pair does not depend on how many follow."""
    return np.random.default_rng(0).uniform(0.5, 1.5, (2**power, 2))


def _solve(
    y: np.ndarray, x: np.ndarray, quantile: float, sizes: np.ndarray, guess: bool = False
) -> np.ndarray:
    _check(quantile)
    n, k = x.shape
    if n == 0:
        return np.full((len(sizes), k + 1), np.nan)
    # Measured from its first row, a regressor far from zero stays distinct from the constant.
    design = np.ones((n, k + 1))
    design[:, 1:] = x - x[0]
    noise = _tie_breakers(n.bit_length())[:n]
    # Lowering the quantile by a different tiny amount in each row makes the minimum unique, so
    # the answer cannot depend on the fit that the steps started from.
    levels = quantile * (1 - 1e-8 * noise[:, 0])
    problem = design, y, levels, noise[:, 1].copy()
    large = n > 1000 and n * k >= 6000  # below this, a guess costs more than it saves
    basis = likely_basis(*problem) if guess and large else np.full(k + 1, -1)
    coef = descend(problem, sizes.astype(np.int64), basis)
    coef[:, 0] -= (coef[:, 1:] * x[0]).sum(axis=1)
    return coef
