"""The skewed generalized error distribution, by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammainccinv

from measures.tails.sample import ascending, tail_probability
from measures.tails.sged_search import MAX_KAPPA, MIN_KAPPA, search

# Four parameters from fewer distinct values than this are noise.
MIN_DISTINCT = 10


@dataclass(frozen=True, slots=True)
class Sged:
    """The SGED of losses. That of returns has the opposite `mean` and `skew`."""

    mode: float
    scale: float  # θσ: the density falls as exp(−(|x − mode| / ((1 ± skew) scale))^κ)
    kappa: float  # 2 is the normal's tail, 1 the Laplace's
    skew: float  # λ in [−1, 1]
    loglik: float = np.nan
    note: str | None = None  # why the parameters are NaN

    @property
    def mean(self) -> float:
        return self.mode + 2 * self.skew * self.scale * self._moment(1)

    @property
    def std(self) -> float:
        square = (1 + 3 * self.skew**2) * self.scale**2 * self._moment(2)
        return math.sqrt(square - (self.mean - self.mode) ** 2)

    @property
    def at_bound(self) -> bool:
        """κ is at 0.25 or 10, or all the mass lies on one side of the mode."""
        return self.kappa in (MIN_KAPPA, MAX_KAPPA) or abs(self.skew) > 1 - 1e-9

    def var(self, level: float = 0.99) -> float:
        """The loss that is exceeded with probability 1 − level."""
        side, depth = self._depth(level)
        return self.mode + side * (1 + side * self.skew) * self.scale * depth ** (1 / self.kappa)

    def es(self, level: float = 0.99) -> float:
        """The mean loss beyond the VaR."""
        side, depth = self._depth(level)
        up, down = (1 + self.skew) ** 2, (1 - self.skew) ** 2
        if side > 0:
            beyond = up * gammaincc(2 / self.kappa, depth)
        else:
            beyond = up - down * gammainc(2 / self.kappa, depth)
        return float(self.mode + self.scale * self._moment(1) * beyond / (2 * (1 - level)))

    def _moment(self, order: int) -> float:
        return math.exp(math.lgamma((order + 1) / self.kappa) - math.lgamma(1 / self.kappa))

    def _depth(self, level: float) -> tuple[int, float]:
        """The quantile's side of the mode, and its gamma variate (distance / side's scale)^κ."""
        alpha = tail_probability(level)
        side, mass = (1, alpha) if 2 * alpha <= 1 + self.skew else (-1, level)
        return side, float(gammainccinv(1 / self.kappa, 2 * mass / (1 + side * self.skew)))


def fit_sged(losses: ArrayLike) -> Sged:
    """Fit the SGED to a whole sample.

    Parameters
    ----------
    losses : array or Series
        Larger is worse. NaN is dropped.

    Returns
    -------
    Sged
        With κ in [0.25, 10]; or with NaN parameters and a `note` if the sample has
        fewer than ten distinct values.

    Notes
    -----
    Allen, Bali and Tang (2012), equations (3), (4) and (8), with δ = 2λA/S(λ).

    Examples
    --------
    >>> import numpy as np
    >>> from measures.tails import fit_sged
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> round(float(fit_sged(rng.normal(size=2000)).var(0.99)), 1)
    2.3
    """
    values = ascending(losses)
    n = len(values)
    distinct = np.count_nonzero(values[1:] != values[:-1]) + bool(n)
    if distinct < MIN_DISTINCT:
        note = f"{distinct} distinct losses, and the SGED needs {MIN_DISTINCT}"
        return Sged(np.nan, np.nan, np.nan, np.nan, note=note)
    # A power of two rescales without rounding, so the mode stays exactly on its observation.
    unit = 2.0 ** math.frexp(np.abs(values - values[n // 2]).mean())[1]
    mode, loglik, kappa, left, right = search(values / unit)
    skew = (right - left) / (right + left)
    return Sged(mode * unit, (left + right) / 2 * unit, kappa, skew, loglik - n * math.log(unit))
