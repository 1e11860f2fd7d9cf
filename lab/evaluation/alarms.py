"""Probabilities of a crisis and alarms, from a logit that is refitted at every origin."""

from dataclasses import dataclass, replace

import numpy as np

from lab.evaluation.forecasts import OosForecasts
from lab.stats.logit import logit
from lab.stats.signals import threshold

FEW_CRISES = 5


@dataclass(frozen=True, slots=True)
class Alarms:
    """Arrays are regions by origins."""

    made: OosForecasts  # whose forecasts are probabilities
    thresholds: np.ndarray
    borrowed: np.ndarray  # where a region had no constant of its own

    @classmethod
    def of(cls, linear: OosForecasts, theta: float, *, by_region: bool) -> "Alarms":
        """Put a logit in place of each linear forecast, on the same training rows.

        It has one constant, or one `by_region`.
        """
        origins, shape = linear.origins, linear.forecast.shape
        rest = ~origins.pool.design.selector(0)[1:]
        groups = np.arange(shape[0]) * by_region
        regions = int(groups[-1]) + 1
        constants, thresholds, *chances = np.full((5, *shape), np.nan)
        slopes, borrowed = np.full(linear.slopes.shape, np.nan), np.zeros(shape, dtype=bool)
        ready = np.isfinite(linear.forecast)
        for vintage in origins.vintages():
            usable = np.isfinite(vintage.y + vintage.x.sum(axis=2))
            for origin in vintage.origins[ready[:, vintage.origins].any(axis=0)]:
                train = origins.training(np.array([origin]))[0] & usable
                y, x, region = vintage.y[train], vintage.x[train], groups[np.nonzero(train)[0]]
                model, plain = logit(y, x, region, regions), logit(y, x[:, :0], region, regions)
                # A measure that has never erred has no finite slope, and must still get to race.
                if model is None and y.sum() >= FEW_CRISES * origins.pool.steps:
                    model = logit(y, x, region, regions, penalty=1.0)
                reduced = logit(y, x[:, rest], region, regions) if rest.any() else plain
                if model is None or reduced is None or plain is None:
                    continue
                here = np.flatnonzero(ready[:, origin])
                now, own = linear.inputs[here, origin], groups[here]
                chances[0][here, origin] = model.probability(now, own)
                chances[1][here, origin] = reduced.probability(now[:, rest], own)
                chances[2][here, origin] = plain.probability(now[:, :0], own)
                thresholds[:, origin] = threshold(model.probability(x, region), y, theta)
                constants[:, origin], slopes[origin] = model.constants, model.slopes
                borrowed[:, origin] = ~model.own
        named = dict(zip(("forecast", "reduced", "historical"), chances, strict=True))
        made = replace(linear, constants=constants, slopes=slopes, **named)
        return cls(made, thresholds, borrowed)

    @property
    def raised(self) -> np.ndarray:
        return self.made.forecast > self.thresholds
