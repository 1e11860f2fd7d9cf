"""The zero-mean GJR-GARCH(1,1) model, fitted by Gaussian quasi-maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measures.jit import kernel
from measures.volatility.newton import MAX_PERSISTENCE, VECTOR_SUMS, minimise, sandwich

MIN_RETURNS = 20
# The optimiser sees returns of mean square 1, and x = (omega, alpha/2, (alpha+gamma)/2, beta):
# then every constraint is a lower bound, and persistence is the sum of the last three.
_TO_MODEL = np.array([[1.0, 0, 0, 0], [0, 2, 0, 0], [0, -2, 2, 0], [0, 0, 0, 1]])
_LOWER = np.array([1e-10, 0, 0, 0])
_STARTS = np.array(
    [
        [0.02, 0.015, 0.065, 0.90],
        [0.002, 0.003, 0.015, 0.98],
        [0.15, 0.10, 0.15, 0.60],
        [0.70, 0.10, 0.15, 0.05],
    ]
)
_BACKCAST = 0.94 ** np.arange(75)


@dataclass(frozen=True, slots=True)
class Gjr:
    """σ²(t) = omega + (alpha + gamma·[r(t−1) < 0])·r²(t−1) + beta·σ²(t−1).

    `omega` is in the squared unit of the returns.
    """

    omega: float
    alpha: float
    gamma: float
    beta: float

    @property
    def persistence(self) -> float:
        return self.alpha + self.gamma / 2 + self.beta

    def variances(self, returns: ArrayLike) -> np.ndarray:
        """The variance of each of n returns given those before it, then the forecast: n + 1."""
        values = np.array(returns, dtype=float)
        first = self.omega + self.persistence * _backcast(values)
        return _filter(values, self.omega, self.alpha, self.gamma, self.beta, first)


@dataclass(frozen=True, slots=True)
class GjrFit:
    model: Gjr
    std_errors: dict[str, float]  # robust; NaN where the likelihood is flat
    log_likelihood: float
    variance: np.ndarray  # of each return, given those before it
    residuals: np.ndarray  # each return over its volatility
    forecast: float  # the variance of the next return
    converged: bool

    @property
    def at_boundary(self) -> bool:
        """Whether persistence stopped at its cap, just under 1."""
        return self.model.persistence > MAX_PERSISTENCE - 1e-9


def _backcast(returns: np.ndarray) -> float:
    """The variance before the sample, as the arch package has it: so likelihoods compare."""
    weights = _BACKCAST[: len(returns)]
    return float(weights @ returns[: len(weights)] ** 2 / weights.sum())


@kernel
def _filter(
    returns: np.ndarray, omega: float, alpha: float, gamma: float, beta: float, first: float
) -> np.ndarray:
    variance = np.empty(len(returns) + 1)
    variance[0] = h = first
    for t in range(len(returns)):
        r = returns[t]
        fall = min(r, 0.0)
        h = omega + alpha * r * r + gamma * fall * fall + beta * h
        variance[t + 1] = h
    return variance


@kernel(fastmath={"contract"})
def _recursions(
    gains: np.ndarray, falls: np.ndarray, backcast: float, x: np.ndarray, paths: np.ndarray
) -> float:
    """Fill the rows of `paths` with h, d and e, and return the sum of log h.

    h is the variance, d its four derivatives, and e theirs by beta: the other second
    derivatives are 0. `gains` and `falls` hold 2r², by the sign of r.
    """
    omega, up, down, beta = x[0], x[1], x[2], x[3]
    h = omega + (up + down + beta) * backcast
    d0, d1, d2, d3 = 1.0, backcast, backcast, backcast
    e0 = e1 = e2 = e3 = total = 0.0
    product = 1.0
    for t in range(len(gains)):
        gain, fall = gains[t], falls[t]
        paths[0, t], paths[1, t], paths[2, t], paths[3, t], paths[4, t] = h, d0, d1, d2, d3
        paths[5, t], paths[6, t], paths[7, t], paths[8, t] = e0, e1, e2, e3
        product *= h  # one logarithm for many days
        if product < 1e-150 or product > 1e150:
            total += math.log(product)
            product = 1.0
        e0, e1, e2, e3 = d0 + beta * e0, d1 + beta * e1, d2 + beta * e2, 2 * d3 + beta * e3
        d0, d1, d2, d3 = 1.0 + beta * d0, gain + beta * d1, fall + beta * d2, h + beta * d3
        h = omega + up * gain + down * fall + beta * h
    return total + math.log(product)


@kernel(fastmath=VECTOR_SUMS)
def _sums(
    squares: np.ndarray, paths: np.ndarray, gradient: np.ndarray, hessian: np.ndarray
) -> float:
    """Fill in the derivatives of minus the log likelihood, and return the sum of r²/h."""
    total = g0 = g1 = g2 = g3 = 0.0
    h00 = h01 = h02 = h03 = h11 = h12 = h13 = h22 = h23 = h33 = 0.0
    for t in range(len(squares)):
        inverse = 1.0 / paths[0, t]
        d0, d1, d2, d3 = paths[1, t], paths[2, t], paths[3, t], paths[4, t]
        ratio = squares[t] * inverse
        total += ratio
        slope = 0.5 * (1.0 - ratio) * inverse
        curve = (ratio - 0.5) * inverse * inverse
        g0, g1, g2, g3 = g0 + slope * d0, g1 + slope * d1, g2 + slope * d2, g3 + slope * d3
        c0, c1, c2, c3 = curve * d0, curve * d1, curve * d2, curve * d3
        h00, h01, h02 = h00 + c0 * d0, h01 + c0 * d1, h02 + c0 * d2
        h11, h12, h22 = h11 + c1 * d1, h12 + c1 * d2, h22 + c2 * d2
        h03 += c3 * d0 + slope * paths[5, t]
        h13 += c3 * d1 + slope * paths[6, t]
        h23 += c3 * d2 + slope * paths[7, t]
        h33 += c3 * d3 + slope * paths[8, t]
    gradient[0], gradient[1], gradient[2], gradient[3] = g0, g1, g2, g3
    hessian[0, 0], hessian[0, 1], hessian[0, 2], hessian[0, 3] = h00, h01, h02, h03
    hessian[1, 0], hessian[1, 1], hessian[1, 2], hessian[1, 3] = h01, h11, h12, h13
    hessian[2, 0], hessian[2, 1], hessian[2, 2], hessian[2, 3] = h02, h12, h22, h23
    hessian[3, 0], hessian[3, 1], hessian[3, 2], hessian[3, 3] = h03, h13, h23, h33
    return total


def checked(returns: ArrayLike, name: str) -> np.ndarray:
    """A copy as floats, or a ValueError that says why no model can be fitted to it."""
    values = np.array(returns, dtype=float)
    if values.ndim != 1:
        raise ValueError(f"{name} must be one series, got shape {values.shape}.")
    if len(values) < MIN_RETURNS:
        raise ValueError(f"{name} has {len(values)} values, and a fit needs {MIN_RETURNS}.")
    if not np.isfinite(values).all():
        place = int(np.argmin(np.isfinite(values)))
        raise ValueError(f"{name} is {values[place]} at position {place}. Drop such days first.")
    if not values.any():
        raise ValueError(f"{name} is zero throughout, so it has no volatility to fit.")
    return values


def fit_gjr(returns: ArrayLike) -> GjrFit:
    """Fit a zero-mean GJR-GARCH(1,1) by Gaussian quasi-maximum likelihood.

    Parameters
    ----------
    returns : Series or array
        Consecutive returns in any unit, without gaps. Results come out in that unit.

    Returns
    -------
    GjrFit
        The best optimum from several fixed starts. Look at `converged` before using it.

    Raises
    ------
    ValueError
        If there are fewer than 20 returns, one is not finite, or all are zero.

    Notes
    -----
    Glosten, Jagannathan and Runkle (1993), with omega > 0, alpha ≥ 0, alpha + gamma ≥ 0,
    beta ≥ 0 and alpha + gamma/2 + beta < 1. Standard errors are Bollerslev and Wooldridge's.

    Examples
    --------
    >>> import numpy as np
    >>> from measures.volatility import fit_gjr
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> round(float(fit_gjr(rng.normal(0, 0.01, 2000)).forecast ** 0.5), 2)
    0.01
    """
    values = checked(returns, "returns")
    days = len(values)
    square = float(values @ values) / days
    squares = values * values / square
    falls = 2 * squares * (values < 0)
    gains = 2 * squares - falls
    backcast = _backcast(values) / square
    paths = np.empty((9, days))

    def objective(x: np.ndarray, gradient: np.ndarray, hessian: np.ndarray) -> float:
        logs = _recursions(gains, falls, backcast, x, paths)
        return 0.5 * (logs + _sums(squares, paths, gradient, hessian))

    best = minimise(objective, _STARTS, _LOWER, first=1)
    unit = np.array([square, 1, 1, 1])
    model = Gjr(*(unit * (_TO_MODEL @ best.x)).tolist())
    hessian = np.empty((4, 4))
    objective(best.x, np.empty(4), hessian)
    scores = paths[1:5] * (0.5 * (1 - squares / paths[0]) / paths[0])
    covariance = _TO_MODEL @ sandwich(hessian, scores) @ _TO_MODEL.T
    errors = unit * np.sqrt(np.abs(covariance.diagonal()))
    variance = model.variances(values)
    return GjrFit(
        model=model,
        std_errors=dict(zip(("omega", "alpha", "gamma", "beta"), errors.tolist(), strict=True)),
        log_likelihood=-best.value - days / 2 * math.log(2 * math.pi * square),
        variance=variance[:-1],
        residuals=values / np.sqrt(variance[:-1]),
        forecast=float(variance[-1]),
        converged=best.converged,
    )
