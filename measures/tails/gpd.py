"""The generalized Pareto distribution over a threshold, by maximum likelihood.

Given θ = ξ/σ the shape is the mean of log(1 + θy), so the search has one dimension
(Grimshaw 1993). It runs over u = log(1 + θ max y), which has no unit and no bound.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from measures.jit import kernel
from measures.tails.sample import ascending, count_down, tail_probability
from measures.tails.simd import log

# Below a shape of −1 the likelihood is unbounded.
MIN_SHAPE = -1 + 1e-9
# Two parameters from fewer excesses than this are noise.
MIN_EXCESSES = 5
# Fine where real samples have their maximum.
_GRID = np.r_[-24:-8:2.0, -8:-4:0.5, -3.875:4:0.25, 4.5:8:0.5, 8:41:2.0]


@dataclass(frozen=True, slots=True)
class Gpd:
    """P(loss > x) = share × (1 + shape (x − location) / scale)^(−1/shape) above `location`."""

    location: float
    scale: float
    shape: float
    n_tail: int  # losses in the tail
    n_obs: int  # losses in all
    loglik: float = np.nan
    note: str | None = None  # why the parameters are NaN

    @property
    def at_bound(self) -> bool:
        """The likelihood is highest at a shape of −1: a uniform tail up to the largest loss."""
        return self.shape <= MIN_SHAPE

    @property
    def std_errors(self) -> tuple[float, float]:
        """Of scale and shape, from the Fisher information, which is finite for shape > −1/2."""
        if not self.shape > -0.5:
            return np.nan, np.nan
        spread = (1 + self.shape) / self.n_tail
        return self.scale * math.sqrt(2 * spread), math.sqrt((1 + self.shape) * spread)

    def var(self, level: float = 0.99) -> float:
        """μ + (σ/ξ) [(αN/n)^(−ξ) − 1] with α = 1 − level. Meant for α within the tail."""
        alpha = tail_probability(level)
        if self.note:
            return np.nan
        depth = -math.log(alpha * self.n_obs / self.n_tail)
        growth = math.expm1(self.shape * depth) / self.shape if self.shape else depth
        return self.location + self.scale * growth

    def es(self, level: float = 0.99) -> float:
        """(VaR + σ − ξμ) / (1 − ξ). NaN for a shape of 1 or more, which has no mean."""
        var = self.var(level)
        if not self.shape < 1:
            return np.nan
        return (var + self.scale - self.shape * self.location) / (1 - self.shape)


def fit_gpd(losses: ArrayLike, *, tail: float = 0.1) -> Gpd:
    """Fit the largest losses of a sample.

    Parameters
    ----------
    losses : array or Series
        Larger is worse. NaN is dropped.
    tail : float, default 0.1
        The ⌊tail × N⌋ largest losses are fitted. The next largest is the location.

    Returns
    -------
    Gpd
        With NaN parameters and a `note` if the tail is too short or does not vary.

    Notes
    -----
    Allen, Bali and Tang (2012), equations (1), (2) and (7).

    Examples
    --------
    >>> import numpy as np
    >>> from measures.tails import fit_gpd
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> round(float(fit_gpd(rng.exponential(size=5000)).var(0.99)), 1)
    4.8
    """
    if not 0 < tail < 1:
        raise ValueError(f"tail must be between 0 and 1, got {tail}. Write 10% as 0.1.")
    values = ascending(losses)
    n_tail = min(count_down(tail, len(values)), len(values) - 1)
    location = float(values[-n_tail - 1]) if len(values) else np.nan
    return _fit(values[len(values) - n_tail :] - location, location, len(values))


def fit_gpd_excesses(excesses: ArrayLike) -> Gpd:
    """Fit a whole sample of excesses over a known threshold. The location is 0.

    Parameters
    ----------
    excesses : array
        The amounts by which losses passed the threshold.

    Returns
    -------
    Gpd
        The fitted law, in the excesses' unit.

    Examples
    --------
    >>> import numpy as np
    >>> from measures.tails import fit_gpd_excesses
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> round(float(fit_gpd_excesses(rng.exponential(size=5000)).var(0.99)), 1)
    4.8
    """
    values = ascending(excesses)
    if len(values) and values[0] < 0:
        raise ValueError(f"excesses must not be negative, got {values[0]}. Subtract the threshold.")
    return _fit(values, 0.0, len(values))


def _fit(excesses: np.ndarray, location: float, n_obs: int) -> Gpd:
    n = len(excesses)
    # An excess that is only rounding error is a tie.
    above = excesses[excesses > 1e-12 * excesses[-1]] if n else excesses
    if len(above) < MIN_EXCESSES:
        note = f"{len(above)} losses lie above the threshold, and the GPD needs {MIN_EXCESSES}"
        return Gpd(np.nan, np.nan, np.nan, len(above), n_obs, note=note)
    top = float(excesses[-1])
    y = excesses / top
    y[: n - len(above)] = 0
    peaks = [peak for peak in _peaks(y) if peak[2] > MIN_SHAPE]
    if not peaks and len(above) < n:
        # Ties make the likelihood rise for ever with the shape. With no peak on the way,
        # they are read as lying at the threshold and not in the tail.
        return _fit(above, location, n_obs)
    loglik, scale, shape = max([*peaks, (0.0, 1.0, MIN_SHAPE)])
    return Gpd(location, scale * top, shape, n, n_obs, n * (loglik - math.log(top)))


@kernel(fastmath=True)
def _slope(u: float, y: np.ndarray) -> float:
    """The derivative in θ of the mean log-likelihood, for excesses in [0, 1]."""
    theta, logs, ratios = math.expm1(u), 0.0, 0.0
    if abs(u) < 1e-7:  # the exponential limit
        for i in range(len(y)):
            logs += y[i]
            ratios += y[i] * y[i]
        return ratios / (2 * logs) - logs / len(y)
    if abs(u) < 0.1:
        for i in range(len(y)):
            logs += math.log1p(theta * y[i])
            ratios += y[i] / (1 + theta * y[i])
    else:
        for i in range(len(y)):
            logs += log(1 + theta * y[i])
            ratios += y[i] / (1 + theta * y[i])
    return 1 / theta - ratios * (1 / len(y) + 1 / logs)


@kernel
def _slopes(grid: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([_slope(u, y) for u in grid])


def _peaks(y: np.ndarray) -> list[tuple[float, float, float]]:
    """Mean log-likelihood, scale and shape at each local maximum, for excesses in [0, 1]."""
    slopes = _slopes(_GRID, y)
    peaks = []
    for i in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)):
        theta = math.expm1(brentq(_slope, _GRID[i], _GRID[i + 1], (y,), xtol=1e-11))
        shape = float(np.log1p(theta * y).sum()) / len(y)
        scale = shape / theta if shape else float(y.mean())
        peaks.append((-math.log(scale) - shape - 1, scale, shape))
    return peaks
