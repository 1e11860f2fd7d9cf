"""The logit with a constant for each region and common slopes, by Newton's method."""

from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True, slots=True)
class Logit:
    constants: np.ndarray  # by region
    slopes: np.ndarray
    own: np.ndarray  # by region: whether it had both outcomes, and so has a constant of its own

    def probability(self, x: np.ndarray, region: np.ndarray) -> np.ndarray:
        return special.expit(self.constants[region] + (x * self.slopes).sum(axis=1))


def logit(
    y: np.ndarray, x: np.ndarray, region: np.ndarray, regions: int, penalty: float = 0.0
) -> Logit | None:
    """Fit rows of 0 and 1 on x, which has no constant. None if the likelihood has no maximum.

    A region with one kind of outcome has no finite constant, and says nothing of the slopes. It
    gets the single constant that fits all rows best, given those slopes. `penalty` is a ridge's,
    on the slopes of x in units of its median deviation.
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
    fit = _maximise(y[used], z[used], group, np.zeros(used.sum()), penalty)
    if fit is None:
        return None
    constants, slopes = np.empty(regions), fit[1]
    constants[own] = fit[0]
    if not own.all():
        if (common := _maximise(y, z[:, :0], np.zeros_like(region), z @ slopes)) is None:
            return None
        constants[~own] = common[0][0]
    return Logit(constants - centre @ (slopes / scale), slopes / scale, own)


def fitted_probabilities(y: np.ndarray, x: np.ndarray) -> np.ndarray | None:
    """Those of a logit with a single constant. None if the likelihood has no maximum."""
    one = np.zeros(len(y), dtype=int)
    return None if (model := logit(y, x, one, 1)) is None else model.probability(x, one)


def _maximise(
    y: np.ndarray, x: np.ndarray, group: np.ndarray, offset: np.ndarray, penalty: float = 0.0
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each step solves for the slopes first, so that its cost is linear in the groups."""
    sign = 2 * y - 1
    constants = special.logit(np.bincount(group, y) / np.bincount(group))
    slopes, index = np.zeros(x.shape[1]), constants[group] + offset
    best = special.log_expit(sign * index).sum()
    for _ in range(100):
        p = special.expit(index)
        weight, error = p * (1 - p), y - p
        if not (total := np.bincount(group, weight)).min() > 1e-12:
            return None
        means = np.empty((len(total), x.shape[1]))
        for j, column in enumerate(x.T):
            means[:, j] = np.bincount(group, weight * column) / total
        within = x - means[group]
        information = (within * weight[:, None]).T @ within + penalty * np.eye(len(slopes))
        if len(slopes) and np.linalg.eigvalsh(information)[0] < 1e-9:
            return None
        slope_step = np.linalg.solve(information, within.T @ error - penalty * slopes)
        constant_step = np.bincount(group, error) / total - means @ slope_step
        move, length = constant_step[group] + x @ slope_step, 1.0
        if (np.abs(move) < 1e-8 * (1 + np.abs(index))).all():
            return constants + constant_step, slopes + slope_step
        while True:
            reached = special.log_expit(sign * (index + length * move)).sum()
            reached -= penalty / 2 * ((slopes + length * slope_step) ** 2).sum()
            if not reached < best - 1e-9:
                break
            length /= 2
        constants, slopes = constants + length * constant_step, slopes + length * slope_step
        index, best = index + length * move, reached
    return None
