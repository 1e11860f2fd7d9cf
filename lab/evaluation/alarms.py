"""Probabilities of a crisis and alarms, from a model that is refitted at every origin."""

from dataclasses import dataclass, replace

import numpy as np

from lab.evaluation.fits import Fits
from lab.evaluation.forecasts import OosForecasts
from lab.stats.learners import Model, Training, plain
from lab.stats.signals import threshold

FEW_CRISES = 5


@dataclass(frozen=True, slots=True)
class Alarms:
    """Arrays are regions by origins."""

    made: OosForecasts  # whose forecasts are probabilities
    thresholds: np.ndarray
    borrowed: np.ndarray  # where a region had no constant of its own
    most_crises: int  # that any origin could train on

    @classmethod
    def of(
        cls, linear: OosForecasts, theta: float, *, by_region: bool, fewest: int, seed: int
    ) -> "Alarms":
        """Put a logit or the measure's model in place of each linear forecast, on the same rows.

        It has one constant, or one `by_region`, and needs the `fewest` crises to learn from.
        """
        origins, shape = linear.origins, linear.forecast.shape
        rest, counts = ~origins.pool.design.selector(0)[1:], [0]
        fits = Fits(origins, linear.inputs, np.arange(shape[0]) * by_region, binary=True)

        def fit(rows: Training, seed: int) -> Model | None:
            # A crisis is a run of dates before it, and a region's rows are in order.
            counts.append(crises := int((np.diff(rows.y, append=0) < 0).sum()))
            if crises < fewest:
                return None
            if origins.learner:
                return origins.learner.fit(rows, seed)
            # A measure that has never erred has no finite slope, and must still get to race.
            every = np.ones_like(rest)
            return plain(rows, every) or (plain(rows, every, 1.0) if crises >= FEW_CRISES else None)

        thresholds, reduced, historical = np.full((3, *shape), np.nan)
        borrowed = np.zeros(shape, dtype=bool)
        for here, fitted in fits.each(np.isfinite(linear.forecast), fit, seed):
            rows, origin = fitted.rows, fitted.origin
            frequency = plain(rows, np.zeros_like(rest))
            others = plain(rows, rest) if rest.any() else frequency
            if others is None or frequency is None:
                fits.forecasts[:, origin] = np.nan
                continue
            now = linear.inputs[here, origin], fits.groups[here]
            reduced[here, origin] = others.forecast(*now)[:, 0]
            historical[here, origin] = frequency.forecast(*now)[:, 0]
            chances = fitted.model.forecast(rows.x, rows.group)[:, 0]
            thresholds[:, origin] = threshold(chances, rows.y, theta)
            ones, dates = (np.bincount(rows.group, y, rows.groups) for y in (rows.y, None))
            borrowed[:, origin] = ((ones == 0) | (ones == dates))[fits.groups]
        made = replace(linear.by(fits), reduced=reduced, historical=historical)
        return cls(made, thresholds, borrowed, max(counts))

    @property
    def raised(self) -> np.ndarray:
        return self.made.forecast > self.thresholds
