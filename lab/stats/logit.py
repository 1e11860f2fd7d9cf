"""The logit with a constant for each region and common slopes, by Newton's method."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lab.stats.newton import maximise


@dataclass(frozen=True, slots=True)
class Logit:
    constants: np.ndarray  # by region
    slopes: np.ndarray

    def probability(self, x: np.ndarray, region: np.ndarray) -> np.ndarray:
        return special.expit(self.constants[region] + (x * self.slopes).sum(axis=1))


def logit(
    y: np.ndarray, x: np.ndarray, region: np.ndarray, regions: int, penalty: float = 0.0
) -> Logit | None:
    """Fit rows of 0 and 1 on x, which has no constant. None if the likelihood has no maximum.

    A region with one kind of outcome has no finite constant, and says nothing of the slopes. It
    gets the single constant that fits all rows best, given those slopes. `penalty` is a ridge's,
    on the slopes of the standardised x.
    """
    ones, rows = np.bincount(region, y, regions), np.bincount(region, minlength=regions)
    own = (ones > 0) & (ones < rows)
    if not own.any():
        return None
    # Standardise by medians: by the variance, one year of hyperinflation would flatten the rest.
    used, centre = own[region], np.median(x, axis=0) if x.size else np.empty(0)
    away = [np.abs(column[column != 0]) for column in (x - centre).T]
    if not all(map(len, away)):
        return None
    scale = np.array([np.median(column) for column in away])
    z = (x - centre) / scale
    group = (np.cumsum(own) - 1)[region[used]]
    fit = _maximise(y[used], z[used], group, 0.0, penalty * x.var(axis=0) / scale**2)
    if fit is None:
        return None
    constants, slopes = np.empty(regions), fit[1]
    constants[own] = fit[0]
    if not own.all():
        if (common := _maximise(y, z[:, :0], np.zeros_like(region), z @ slopes)) is None:
            return None
        constants[~own] = common[0][0]
    return Logit(constants - centre @ (slopes / scale), slopes / scale)


def fitted_probabilities(y: np.ndarray, x: np.ndarray) -> np.ndarray | None:
    """Those of a logit with a single constant. None if the likelihood has no maximum."""
    one = np.zeros(len(y), dtype=int)
    return None if (model := logit(y, x, one, 1)) is None else model.probability(x, one)


def _maximise(
    y: np.ndarray,
    x: np.ndarray,
    group: np.ndarray,
    offset: np.ndarray | float,
    penalty: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray] | None:
    def likelihood(index: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        p = special.expit(index + offset)
        return special.log_expit((2 * y - 1) * (index + offset)).sum(), y - p, p * (1 - p)

    start = special.logit(np.bincount(group, y) / np.bincount(group))
    return maximise(likelihood, x, group, start, penalty)
