"""Newton's method for a concave likelihood, with a constant for each group and common slopes."""

from collections.abc import Callable

import numpy as np

# From each row's index: the log-likelihood, and by row its slope and its curvature less the sign.
Likelihood = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]


def maximise(
    likelihood: Likelihood,
    x: np.ndarray,
    group: np.ndarray,
    constants: np.ndarray,
    penalty: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray] | None:
    """From these constants and slopes of zero. None if there is no maximum.

    Half of `penalty` times each squared slope is taken off. Each step solves for the slopes first,
    so that its cost is linear in the groups.
    """
    slopes, index = np.zeros(x.shape[1]), constants[group]
    best, error, weight = likelihood(index)
    for _ in range(100):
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
            reached, error, weight = likelihood(index + length * move)
            reached -= float(np.sum(penalty * (slopes + length * slope_step) ** 2)) / 2
            if not reached < best - 1e-9:
                break
            length /= 2
        constants, slopes = constants + length * constant_step, slopes + length * slope_step
        index, best = index + length * move, reached
    return None
