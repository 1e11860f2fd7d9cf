"""A model refitted at every origin: its forecasts, what drives them, and its last fits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lab.evaluation.origins import Origins
from lab.stats.learners import Linear, Model, Training, drivers
from measures.streams import stream

Fit = Callable[[Training, int], Model | None]  # from the rows and a seed


@dataclass(frozen=True, slots=True)
class Fitted:
    """One origin's model, and the rows that it was trained on."""

    origin: int
    model: Model
    rows: Training
    periods: np.ndarray  # of those rows
    seed: int


class Fits:
    """Arrays are regions by origins, with a last axis of quantiles, and NaN where there is none."""

    def __init__(
        self,
        origins: Origins,
        inputs: np.ndarray,
        groups: np.ndarray,
        quantiles: tuple[float, ...] = (),
        *,
        binary: bool = False,
    ) -> None:
        """`inputs` are each forecast's regressors, and `groups` say who shares a constant."""
        self._origins, self._inputs, self.groups = origins, inputs, groups
        self._loss = binary, quantiles
        self._count = origins.pool.design.blocks[0].columns.shape[1]
        shape, levels = inputs.shape[:2], len(quantiles) or 1
        terms = 1 + min(inputs.shape[2], self._count + 1)
        self.forecasts, self.constants = np.full((2, *shape, levels), np.nan)
        self.drivers = np.full((*shape, terms, levels), np.nan)  # if the measure is a model
        self.weights = np.full((shape[1], inputs.shape[2], levels), np.nan)
        self.last: dict[int, Fitted] = {}  # by region

    def each(self, ready: np.ndarray, fit: Fit, seed: int) -> Iterator[tuple[np.ndarray, Fitted]]:
        """Fit at each origin that has `ready` forecasts. Yields its regions, and its model."""
        origins, ends = self._origins, self._origins.pool.calendar.ends
        for vintage in origins.vintages():
            usable = np.isfinite(vintage.y + vintage.x.sum(axis=2))
            for origin in vintage.origins[ready[:, vintage.origins].any(axis=0)].tolist():
                train = origins.training(np.array([origin]))[0] & usable
                region, periods = np.nonzero(train)
                known = vintage.y[train], vintage.x[train], self.groups[region]
                rows = Training(*known, int(self.groups[-1]) + 1, self._count, *self._loss)
                own = int(stream(seed, "model", str(ends[origin])).integers(2**31))
                if (model := fit(rows, own)) is None:
                    continue
                here, fitted = (
                    np.flatnonzero(ready[:, origin]),
                    Fitted(origin, model, rows, periods, own),
                )
                now = self._inputs[here, origin], self.groups[here]
                self.forecasts[here, origin], self.weights[origin] = (
                    model.forecast(*now),
                    model.weights,
                )
                if isinstance(model, Linear):
                    self.constants[:, origin] = model.constants[self.groups]
                if origins.learner:
                    self.drivers[here, origin] = drivers(model, *now, rows)
                self.last |= dict.fromkeys(here.tolist(), fitted)
                yield here, fitted
