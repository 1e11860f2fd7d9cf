"""The dynamic conditional correlation of two series of standardised residuals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measures.jit import kernel
from measures.volatility.gjr import checked
from measures.volatility.newton import MAX_PERSISTENCE, VECTOR_SUMS, minimise, sandwich

_LOWER = np.zeros(2)
_STARTS = np.array([[0.03, 0.94], [0.005, 0.992], [0.05, 0.70], [0.05, 0.10]])
# Beyond this the two series are one, and their likelihood has no maximum.
_PERFECT = 1 - 1e-9


@dataclass(frozen=True, slots=True)
class Dcc:
    """Q(t) = (1 − alpha − beta)·S + alpha·ε(t−1)ε(t−1)′ + beta·Q(t−1), from Q(1) = S.

    S has ones on its diagonal and `rho` off it.
    """

    alpha: float
    beta: float
    rho: float

    def filter(self, first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Each day's correlation given the days before, and the next day's (q11, q22, q12)."""
        one, two = np.array(first, dtype=float), np.array(second, dtype=float)
        _same_length(one, two)
        state = np.empty(3)
        return _filter(one, two, self.alpha, self.beta, self.rho, state), state


@dataclass(frozen=True, slots=True)
class DccFit:
    model: Dcc
    std_errors: dict[str, float]  # robust, but they take the residuals and S as given
    log_likelihood: float  # of the pairs of residuals
    correlation: np.ndarray  # on each day, given the days before
    forecast: float  # the next day's correlation
    converged: bool

    @property
    def at_boundary(self) -> bool:
        """Whether alpha + beta stopped at its cap, just under 1."""
        return self.model.alpha + self.model.beta > MAX_PERSISTENCE - 1e-9


def _same_length(one: np.ndarray, two: np.ndarray) -> None:
    if len(one) != len(two):
        raise ValueError(f"The series have {len(one)} and {len(two)} values. Pair them by day.")


@kernel
def _filter(
    one: np.ndarray, two: np.ndarray, alpha: float, beta: float, rho: float, state: np.ndarray
) -> np.ndarray:
    correlation = np.empty(len(one))
    rest = 1.0 - alpha - beta
    q11, q22, q12 = 1.0, 1.0, rho
    for t in range(len(one)):
        correlation[t] = q12 / math.sqrt(q11 * q22)
        q11 = rest + alpha * one[t] * one[t] + beta * q11
        q22 = rest + alpha * two[t] * two[t] + beta * q22
        q12 = rest * rho + alpha * one[t] * two[t] + beta * q12
    state[0], state[1], state[2] = q11, q22, q12
    return correlation


@kernel(fastmath={"contract"})
def _recursions(one: np.ndarray, two: np.ndarray, mean: float, b: float, paths: np.ndarray) -> None:
    """Fill the rows of `paths` with D, dD/db and d²D/db², three entries each.

    Q = S + a·D, where D sums past surprises in ε·ε′ at the rate b.
    """
    d1 = d2 = d3 = e1 = e2 = e3 = f1 = f2 = f3 = 0.0
    for t in range(len(one)):
        s1, s2, cross = one[t] * one[t] - 1.0, two[t] * two[t] - 1.0, one[t] * two[t] - mean
        paths[0, t], paths[1, t], paths[2, t] = d1, d2, d3
        paths[3, t], paths[4, t], paths[5, t] = e1, e2, e3
        paths[6, t], paths[7, t], paths[8, t] = f1, f2, f3
        f1, f2, f3 = 2.0 * e1 + b * f1, 2.0 * e2 + b * f2, 2.0 * e3 + b * f3
        e1, e2, e3 = d1 + b * e1, d2 + b * e2, d3 + b * e3
        d1, d2, d3 = s1 + b * d1, s2 + b * d2, cross + b * d3


@kernel(fastmath=VECTOR_SUMS)
def _sums(
    one: np.ndarray,
    two: np.ndarray,
    mean: float,
    a: float,
    paths: np.ndarray,
    gradient: np.ndarray,
    hessian: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Minus the log likelihood less its constant, and each day's derivative by a and by b."""
    n = len(one)
    gaps, by_a, by_b = np.empty(n), np.empty(n), np.empty(n)
    ga = gb = haa = hab = hbb = total = 0.0
    for t in range(n):
        d1, d2, d3 = paths[0, t], paths[1, t], paths[2, t]
        e1, e2, e3 = paths[3, t], paths[4, t], paths[5, t]
        cross = one[t] * two[t]
        q1, q2, q3 = 1.0 + a * d1, 1.0 + a * d2, mean + a * d3
        both = 1.0 / (q1 * q2)
        i1, i2, root = q2 * both, q1 * both, math.sqrt(both)
        rho = q3 * root
        gap = 1.0 - rho * rho
        inverse = 1.0 / gap
        form = (one[t] * one[t] + two[t] * two[t] - 2.0 * rho * cross) * inverse
        total += form
        slope = (rho * (form - 1.0) - cross) * inverse
        curve = (form - 1.0 + 2.0 * rho * (2.0 * slope + rho * inverse)) * inverse
        # Derivatives of log √(q11·q22), then of rho. Each one by b leaves out a factor a.
        u1, u2, v1, v2 = d1 * i1, d2 * i2, e1 * i1, e2 * i2
        ua, ub = 0.5 * (u1 + u2), 0.5 * (v1 + v2)
        ra, rb = root * d3 - rho * ua, root * e3 - rho * ub
        raa = 0.5 * rho * (u1 * u1 + u2 * u2) - (root * d3 + ra) * ua
        rab = rb + a * (0.5 * rho * (u1 * v1 + u2 * v2) - root * d3 * ub - rb * ua)
        rbb = root * paths[8, t] - 0.5 * rho * (paths[6, t] * i1 + paths[7, t] * i2)
        rbb += a * (0.5 * rho * (v1 * v1 + v2 * v2) - (root * e3 + rb) * ub)
        gaps[t], by_a[t], by_b[t] = gap, slope * ra, slope * a * rb
        ga, gb = ga + slope * ra, gb + slope * rb
        haa += curve * ra * ra + slope * raa
        hab += curve * a * ra * rb + slope * rab
        hbb += curve * a * rb * rb + slope * rbb
    gradient[0], gradient[1] = ga, a * gb
    hessian[0, 0], hessian[0, 1], hessian[1, 0], hessian[1, 1] = haa, hab, hab, a * hbb
    product = 1.0
    for gap in gaps:
        product *= gap  # one logarithm for many days
        if not product > 1e-150 or gap < 1e-14:
            total += math.log(product) if gap >= 1e-14 else np.nan
            product = 1.0
    return 0.5 * (total + math.log(product)), by_a, by_b


def fit_dcc(first: ArrayLike, second: ArrayLike) -> DccFit:
    """Fit a DCC(1,1) to two series of standardised residuals: the second step of the QML.

    Parameters
    ----------
    first, second : Series or array
        Returns over their conditional volatility (`GjrFit.residuals`), paired by position.

    Returns
    -------
    DccFit
        The best optimum from several fixed starts. Where the correlation is constant or
        perfect, alpha and beta are 0 and have no standard errors.

    Notes
    -----
    Engle (2002), with S the zero-mean sample correlation, alpha, beta ≥ 0 and alpha + beta < 1.

    Examples
    --------
    >>> import numpy as np
    >>> from measures.volatility import fit_dcc
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> first, other = rng.normal(size=(2, 2000))
    >>> round(float(fit_dcc(first, 0.6 * first + 0.8 * other).forecast), 1)
    0.6
    """
    one, two = checked(first, "first"), checked(second, "second")
    _same_length(one, two)
    days = len(one)
    rho = float(one @ two) / math.sqrt(float(one @ one) * float(two @ two))
    errors = {"alpha": math.nan, "beta": math.nan}
    if abs(rho) > _PERFECT:
        rho = math.copysign(1.0, rho)
        return DccFit(Dcc(0.0, 0.0, rho), errors, math.inf, np.full(days, rho), rho, True)
    paths = np.empty((9, days))

    def objective(x: np.ndarray, gradient: np.ndarray, hessian: np.ndarray) -> float:
        _recursions(one, two, rho, x[1], paths)
        return _sums(one, two, rho, x[0], paths, gradient, hessian)[0]

    best = minimise(objective, _STARTS, _LOWER, first=0)
    model = Dcc(0.0, 0.0, rho)  # without alpha, beta has no effect
    if best.x[0] > 0:
        model = Dcc(float(best.x[0]), float(best.x[1]), rho)
        hessian = np.empty((2, 2))
        _recursions(one, two, rho, model.beta, paths)
        scores = _sums(one, two, rho, model.alpha, paths, np.empty(2), hessian)[1:]
        spread = np.sqrt(np.abs(sandwich(hessian, np.array(scores)).diagonal()))
        errors = dict(zip(errors, spread.tolist(), strict=True))
    correlation, (q11, q22, q12) = model.filter(one, two)
    return DccFit(
        model=model,
        std_errors=errors,
        log_likelihood=-best.value - days * math.log(2 * math.pi),
        correlation=correlation,
        forecast=float(q12 / math.sqrt(q11 * q22)),
        converged=best.converged,
    )
