"""Least squares, Newey-West errors and Wald tests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lab.errors import RunFailed

COLLINEAR = 1e-9  # a column whose residual on the others is below this share of it is redundant
ROUNDED = 1e-6  # the same, for a copy that a file has rounded, as to single precision


@dataclass(frozen=True, slots=True)
class Estimate:
    """Coefficients with their covariance. Inference is asymptotic: normal and χ²."""

    terms: Sequence[str]
    coef: np.ndarray
    cov: np.ndarray

    def combination(self, weights: np.ndarray) -> dict[str, float]:
        """The estimate of weights·coef, with its error and two-sided test."""
        value, error = float(weights @ self.coef), math.sqrt(weights @ self.cov @ weights)
        t_stat = value / error
        return {
            "coef": value,
            "std_error": error,
            "t_stat": t_stat,
            "p_conventional": float(two_sided(t_stat)),
        }

    def wald(self, restrictions: np.ndarray) -> tuple[float, float]:
        """The statistic and p-value of restrictions @ coef = 0."""
        rows = np.atleast_2d(restrictions)
        gap = rows @ self.coef
        statistic = float(gap @ np.linalg.solve(rows @ self.cov @ rows.T, gap))
        return statistic, float(special.chdtrc(len(rows), statistic))

    def table(self, shown: Sequence[int] | None = None, **more: np.ndarray) -> pd.DataFrame:
        """A row for each term, or for those at the places `shown`. `more` are further columns."""
        rows = list(range(len(self.coef)) if shown is None else shown)
        coef, error = self.coef[rows], np.sqrt(np.diag(self.cov)[rows])
        columns = {"term": [self.terms[i] for i in rows], "coef": coef, "std_error": error}
        tests = {"t_stat": coef / error, "p_conventional": two_sided(coef / error)}
        return pd.DataFrame(columns | tests | {name: own[rows] for name, own in more.items()})


@dataclass(frozen=True, slots=True)
class OlsFit:
    coef: np.ndarray
    resid: np.ndarray
    loadings: np.ndarray  # X(X'X)⁻¹: each outcome's weight in each coefficient
    r2: float
    adj_r2: float

    @property
    def influence(self) -> np.ndarray:
        """Each row's part in the coefficients' error."""
        return self.loadings * self.resid[:, None]


def two_sided(z: np.ndarray | float) -> np.ndarray:
    return 2 * special.ndtr(-np.abs(z))


def independent_columns(x: np.ndarray, share: float = COLLINEAR) -> np.ndarray:
    """Which columns add something to those on their left."""
    keep = np.zeros(x.shape[1], dtype=bool)
    basis = np.empty((len(x), 0))
    for j, column in enumerate(x.T):
        left = column - basis @ (basis.T @ column)
        left -= basis @ (basis.T @ left)
        if np.linalg.norm(left) > share * np.linalg.norm(column):
            keep[j] = True
            basis = np.column_stack([basis, left / np.linalg.norm(left)])
    return keep


def require_rank(x: np.ndarray, terms: Sequence[str]) -> None:
    adds = independent_columns(x, ROUNDED)
    if idle := [term for term, kept in zip(terms, adds, strict=True) if not kept]:
        raise RunFailed(
            f"On these {len(x)} rows, {', '.join(idle)} is constant or repeats other regressors. "
            "Widen the period, or drop the control, rival or lags that it duplicates."
        )


def least_squares(y: np.ndarray, x: np.ndarray, terms: Sequence[str]) -> OlsFit:
    """Regress y on x, whose first column is the constant. `terms` name a faulty column."""
    n, k = x.shape
    q, r = np.linalg.qr(x)
    if n < k or (np.abs(np.diag(r)) <= ROUNDED * np.linalg.norm(x, axis=0)).any():
        require_rank(x, terms)
    loadings = q @ np.linalg.inv(r).T
    resid = y - q @ (q.T @ y)
    if np.linalg.norm(resid) <= 1e-12 * np.linalg.norm(y):
        raise RunFailed(
            f"On these {n} rows the outcome is constant or is fitted exactly, so nothing can be "
            "tested. Widen the period, and check that no regressor is a copy of the outcome."
        )
    r2 = float(1 - resid @ resid / (n * y.var()))
    return OlsFit(loadings.T @ y, resid, loadings, r2, 1 - (1 - r2) * (n - 1) / (n - k))


def newey_west_lags(n: int) -> int:
    """⌊4(n/100)^(2/9)⌋."""
    return math.floor(4 * (n / 100) ** (2 / 9) + 1e-12)


def newey_west(scores: np.ndarray, lags: int) -> np.ndarray:
    """The covariance of the column sums, with Bartlett weights and no small-sample factor."""
    # The Bartlett window is a moving sum convolved with itself, so one product does all lags.
    padding = np.zeros((lags + 1, scores.shape[1]))
    running = np.cumsum(np.vstack([padding, scores, padding[1:]]), axis=0)
    sums = running[lags + 1 :] - running[: -lags - 1]
    return sums.T @ sums / (lags + 1)


def fixed_b_p_value(wald: float, restrictions: int, lags: int, n: int) -> float:
    """The p-value of a Newey-West Wald statistic that allows for the noise in its covariance.

    Sun (2014), "Let's fix it", Journal of Econometrics 178: a rescaled statistic is close to F.
    """
    b = (lags + 1) / n
    bias = b * (1 + (restrictions - 1) * 2 / 3)
    scale = (math.exp(bias) + 1 + bias) / 2
    freedom = max(math.ceil(1.5 / b), restrictions)
    return float(special.fdtrc(restrictions, freedom, wald / restrictions / scale))
