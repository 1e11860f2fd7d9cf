"""One fit of a model that combines several inputs, after Bluwstein and others (2023).

The first columns of x are the inputs, and the rest the target's own lags. A group is a region with
a constant of its own. Forecasts are rows by quantiles, or one column for a mean or a probability.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lab.stats.groups import Groups
from lab.stats.logit import logit
from lab.stats.newton import maximise
from lab.stats.pooled_fits import Coefficients, pooled_fit

_SMOOTHING = 0.1  # of a ridge quantile's kink, in standard deviations of the residual


@dataclass(frozen=True, slots=True)
class Training:
    y: np.ndarray
    x: np.ndarray
    group: np.ndarray  # of each row, in order
    groups: int
    inputs: int
    binary: bool = False
    quantiles: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Linear:
    constants: np.ndarray  # groups by quantiles
    weights: np.ndarray
    in_log_odds: bool = False

    def index(self, x: np.ndarray, group: np.ndarray) -> np.ndarray:
        return self.constants[group] + (x[:, :, None] * self.weights).sum(axis=1)

    def forecast(self, x: np.ndarray, group: np.ndarray) -> np.ndarray:
        return special.expit(self.index(x, group)) if self.in_log_odds else self.index(x, group)


@dataclass(frozen=True, slots=True)
class Average:
    models: list[Linear]

    @property
    def weights(self) -> np.ndarray:
        return np.mean([model.weights for model in self.models], axis=0)

    def forecast(self, x: np.ndarray, group: np.ndarray) -> np.ndarray:
        return np.mean([model.forecast(x, group) for model in self.models], axis=0)

    index = forecast


@dataclass(frozen=True, slots=True)
class Forest:
    """Of the outcome less its group's mean. A quantile weighs the rows that share a leaf."""

    trees: Any
    levels: np.ndarray  # each group's mean
    rest: np.ndarray  # the training outcomes less those, in ascending order
    leaves: np.ndarray  # those rows by trees
    rows: Training

    @property
    def weights(self) -> np.ndarray:
        return np.tile(self.trees.feature_importances_[:, None], len(self.rows.quantiles) or 1)

    def forecast(self, x: np.ndarray, group: np.ndarray) -> np.ndarray:
        if not self.rows.quantiles:
            found = (self.levels[group] + self.trees.predict(x))[:, None]
            return found.clip(0, 1) if self.rows.binary else found
        shares = np.zeros((len(x), len(self.rest)))
        for own, trained in zip(self.trees.apply(x).T, self.leaves.T, strict=True):
            shares += (own[:, None] == trained) / np.bincount(trained)[own, None]
        below = shares.cumsum(axis=1) / self.leaves.shape[1]
        places = [(below < level - 1e-9).sum(axis=1) for level in self.rows.quantiles]
        return self.levels[group, None] + self.rest[np.transpose(places)]

    index = forecast


# `weights` are columns of x by quantiles: slopes, or the trees' importances. `index` is the
# forecast, on the scale on which its drivers add up.
Model = Linear | Average | Forest


@dataclass(frozen=True, kw_only=True)
class Learner:
    """An estimator with its settings. Nothing is tuned."""

    estimator: str = "ridge"
    penalty: float = 10.0
    trees: int = 100
    leaf: int = 10

    def fit(self, rows: Training, seed: int = 0) -> Model | None:
        """None if the rows cannot determine it."""
        if self.estimator == "trees":
            return self._forest(rows, seed)
        if self.estimator == "ridge":
            return self._ridge(rows)
        lags = np.arange(rows.x.shape[1]) >= rows.inputs
        alone = [plain(rows, lags | own) for own in np.eye(len(lags), dtype=bool)[: rows.inputs]]
        return Average(models) if len(models := [m for m in alone if m]) == len(alone) else None

    def _ridge(self, rows: Training) -> Linear | None:
        """Each standardised input's slope has a normal prior whose precision is the penalty."""
        spread = rows.x.std(axis=0)
        varies = spread > 1e-12 * np.abs(rows.x).max(axis=0)
        if rows.binary:
            return plain(rows, varies, self.penalty)
        centre, (labels, group) = rows.x.mean(axis=0), np.unique(rows.group, return_inverse=True)
        z = (rows.x - centre)[:, varies] / spread[varies]
        penalty = np.where(np.arange(len(varies)) < rows.inputs, self.penalty, 1e-6)[varies]
        unit = float(rows.y.std()) or 1.0
        fits = _penalised(rows.y / unit, z, group, penalty, rows.quantiles)
        if fits is None:
            return None
        constants = np.full((rows.groups, len(fits)), np.nan)
        slopes = np.zeros((len(varies), len(fits)))
        for i, (own, shared) in enumerate(fits):
            slopes[varies, i] = unit * shared / spread[varies]
            constants[labels, i] = unit * own - centre @ slopes[:, i]
        return Linear(constants, slopes)

    def _forest(self, rows: Training, seed: int) -> Forest:
        from sklearn.ensemble import ExtraTreesRegressor  # slow to import

        counts = np.bincount(rows.group, minlength=rows.groups)
        levels = np.bincount(rows.group, rows.y, rows.groups) / np.maximum(counts, 1)
        rest = rows.y - levels[rows.group]
        trees = ExtraTreesRegressor(self.trees, min_samples_leaf=self.leaf, random_state=seed)
        trees.fit(rows.x, rest)
        order = rest.argsort(kind="stable")
        leaves = trees.apply(rows.x[order]) if rows.quantiles else np.empty((0, 0))
        return Forest(trees, levels, rest[order], leaves, rows)


def plain(rows: Training, columns: np.ndarray, penalty: float = 0.0) -> Linear | None:
    """The test's own model on some columns. The others get a slope of zero."""
    x, count = rows.x[:, columns], len(rows.quantiles) or 1
    constants, slopes = np.full((rows.groups, count), np.nan), np.zeros((len(columns), count))
    if rows.binary:
        if (fit := logit(rows.y, x, rows.group, rows.groups, penalty)) is None:
            return None
        constants[:, 0], slopes[columns, 0] = fit.constants, fit.slopes
        return Linear(constants, slopes, in_log_odds=True)
    groups = Groups.of(rows.group)
    for i, level in enumerate(rows.quantiles or [None]):
        constants[groups.labels, i], slopes[columns, i] = pooled_fit(rows.y, x, groups, level)
    return Linear(constants, slopes) if np.isfinite(slopes).all() else None


def _penalised(
    y: np.ndarray, z: np.ndarray, group: np.ndarray, penalty: np.ndarray, levels: tuple[float, ...]
) -> list[Coefficients] | None:
    """A ridge regression, or from its residuals a ridge quantile regression at each level.

    The check loss is smoothed (Fernandes, Guerre and Horta 2021), and scaled to the information
    of a normal error, so that one penalty means the same for every loss.
    """

    def squares(index: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        return -float(((y - index) ** 2).sum()) / 2, y - index, np.ones(len(y))

    mean = maximise(squares, z, group, np.zeros(group[-1] + 1), penalty)
    if mean is None or not levels:
        return mean and [mean]
    spread = max(float((y - mean[0][group] - z @ mean[1]).std()), 1e-6)
    fits, width = [], _SMOOTHING * spread
    for level in levels:
        density = np.exp(-(special.ndtri(level) ** 2) / 2) / (2 * np.pi) ** 0.5
        scale = density / (level * (1 - level) * spread)

        def checks(index: np.ndarray, level: float = level, scale: float = scale) -> Any:
            below = special.expit((index - y) / width)
            loss = level * (y - index) + width * np.logaddexp(0, (index - y) / width)
            curvature = below * (1 - below) / width + 1e-4 / spread
            return -scale * loss.sum(), scale * (level - below), scale * curvature

        start = mean[0] + spread * special.ndtri(level)
        if (fit := maximise(checks, z, group, start, penalty / spread**2)) is None:
            return None
        fits.append(fit)
    return fits


def drivers(model: Model, x: np.ndarray, group: np.ndarray, rows: Training) -> np.ndarray:
    """Rows by terms by quantiles: the baseline, each input, and the lags together.

    The baseline is the index with every column at its training mean. A term's part is what moving
    it to its value adds, averaged over orders of moving them: Shapley's value, exactly so for up
    to three terms or a linear model. In every order the parts add up.
    """
    term = np.minimum(np.arange(x.shape[1]), rows.inputs)
    count = term[-1] + 1
    places = (np.arange(count) + np.arange(count)[:, None]) % count  # orders by terms
    places = places[:1] if isinstance(model, Linear) else np.vstack([places, count - 1 - places])
    moved = places[:, None, term] < np.arange(count + 1)[:, None]  # orders by steps by columns
    points = np.where(moved[:, :, None], x, rows.x.mean(axis=0))
    index = model.index(points.reshape(-1, x.shape[1]), np.tile(group, moved[..., 0].size))
    index = index.reshape(*points.shape[:3], -1)
    parts = np.take_along_axis(np.diff(index, axis=1), places[:, :, None, None], axis=1)
    return np.concatenate([index[0, :1], parts.mean(axis=0)]).transpose(1, 0, 2)
