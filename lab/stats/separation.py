"""Perfect prediction, under which a probit has no maximum."""

import math

import numpy as np

from lab.stats.least_squares import independent_columns
from measures.probit import ProbitFit, probit


def probit_on_the_rest(
    y: np.ndarray, x: np.ndarray
) -> tuple[ProbitFit | None, np.ndarray, np.ndarray]:
    """The probit, with its rows and columns: all, or those that perfect prediction leaves."""
    used, kept = np.ones(len(y), dtype=bool), np.ones(x.shape[1], dtype=bool)
    if (fit := probit(y, x)) is None:
        used = ~_separated(y, x)
        kept = independent_columns(x[used])
        fit = probit(y[used], x[used][:, kept]) if kept.any() else None
    return fit, used, kept


def _separated(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The rows that some combination of regressors predicts perfectly, at no cost to others."""
    from scipy import sparse
    from scipy.optimize import linprog

    n = len(y)
    signed = (2.0 * y - 1)[:, None] * np.linalg.qr(x[:, independent_columns(x)])[0] * math.sqrt(n)
    k = signed.shape[1]
    # The most rows that a direction can lift by 1 or more while it lowers none.
    found = linprog(
        np.append(np.zeros(k), -np.ones(n)),
        A_ub=sparse.hstack([sparse.csr_array(-signed), sparse.eye_array(n)]),
        b_ub=np.zeros(n),
        bounds=[(-1e6, 1e6)] * k + [(0, 1)] * n,
    )
    return found.x[k:] > 0.5 if found.success else np.zeros(n, dtype=bool)
