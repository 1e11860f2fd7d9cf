"""How well scores sort events from the rest: the ROC curve, and the area under it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Roc:
    """The shares of rows whose score is at or above each threshold, from the highest down."""

    thresholds: np.ndarray  # the first is infinite, so the curve starts at (0, 0)
    false_positive: np.ndarray  # of the rows without an event
    true_positive: np.ndarray  # of those with one

    @property
    def area(self) -> float:
        """The chance that an event outscores another row. A tie counts as a half."""
        return min(float(np.trapezoid(self.true_positive, self.false_positive)), 1.0)


def roc(scores: np.ndarray, events: np.ndarray) -> Roc:
    """The curve of scores without NaN. There must be rows with an event, and rows without."""
    events = np.asarray(events, dtype=bool)
    values, step = np.unique(-scores, return_inverse=True)
    true = np.cumsum(np.bincount(step + 1, events)) / events.sum()
    false = np.cumsum(np.bincount(step + 1, ~events)) / (~events).sum()
    return Roc(np.append(np.inf, -values), false, true)
