"""A quick linear stand-in for a test's forecasts, for many histories of a measure at once.

It is weighted least squares, refitted at up to `REFITS` evenly spaced origins. For a quantile the
weights make least squares stand in for the check loss. The measure and its draws get the same
stand-in, so the p-value is valid however closely it follows the test's own model.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

REFITS = 48
BOUND = 0.5  # widths of its training range, beyond which a measure is held back
RIDGE = 3.0  # the penalty on several standardised columns, in rows
# A quantile is moved inwards until it has this many scored outcomes beyond it, or is a quartile.
# The nine that lie below the 5% point in forty years of quarters could show almost nothing.
TAIL_ROWS = 50
_ITERATIONS = 30
_FLOOR = 0.5  # the least residual that a quantile's weights divide by, in median deviations

# How several inputs become one forecast: by a ridge regression, or each weighted by its covariance
# with the outcome, which under "centred" has the mean of those weights taken off.
Refit = Literal["none", "ridge", "partial", "centred"]


@dataclass(frozen=True, kw_only=True)
class StandIn:
    """What a test declares of its stand-in, so that a race can build it again."""

    quantile: float | None = None
    auroc: bool = False  # it is scored by AUROC, and not by its loss
    lags: int = 1  # of the measure
    refit: Refit = "none"
    one_constant: bool = False  # for all regions
    weigh: Literal["dates", "rows"] = "dates"

    def loss(self, errors: np.ndarray) -> np.ndarray:
        return errors**2 if self.quantile is None else errors * (self.quantile - (errors < 0))

    def fit(self, y: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and weights of one fit, with a constant for each group.

        `y` is groups by rows, with NaN in rows to leave out, and `x` a stack of such arrays. A
        quantile is fitted by reweighting (Hunter and Lange 2000), with a floor on the residual.
        """
        used = np.isfinite(y)
        table, weights = np.where(used, [y, *x], 0.0), used * 1.0
        errors = _residuals(table, weights)
        if self.quantile is not None:
            away = np.abs(errors[used] - np.median(errors[used]))
            floor = _FLOOR * (np.median(away) or away.mean() or 1.0)
            for _ in range(_ITERATIONS):
                weights = used * np.abs(self.quantile - (errors < 0))
                weights /= np.maximum(np.abs(errors), floor)
                errors = _residuals(table, weights)
        return np.where(used, errors, np.nan), weights / weights[used].mean()


def _residuals(table: np.ndarray, weights: np.ndarray) -> np.ndarray:
    totals = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    centred = table - (table * weights).sum(axis=2, keepdims=True) / totals
    y, *x = centred.reshape(len(table), -1)
    if x:
        columns = np.array(x) / np.maximum(np.abs(x).max(axis=1, keepdims=True), 1e-300)
        weighted = columns * weights.ravel()
        y = y - np.linalg.lstsq(weighted @ columns.T, weighted @ y)[0] @ columns
    return y.reshape(weights.shape)


@dataclass(frozen=True, slots=True)
class Column:
    """Some histories of one series, set against the constants and the other regressors."""

    values: np.ndarray  # groups by draws by rows
    loadings: np.ndarray  # draws by orthonormal regressors by refits
    gaps: np.ndarray  # draws by scored rows: the value less what those regressors forecast


@dataclass(frozen=True)
class Refits:
    """What stays the same in every draw. A group is a region, or all if they share a constant."""

    rule: StandIn
    used: np.ndarray  # regions by periods: the rows with an outcome and every regressor
    scored: np.ndarray  # those of them that are forecast
    outcome: np.ndarray  # groups by rows
    residuals: np.ndarray  # of one fit on all rows, regions by periods
    weights: np.ndarray  # groups by rows by refits; zero outside a refit's training rows
    basis: np.ndarray  # the same for the constant and each other regressor, made orthonormal
    refit: np.ndarray  # of each scored row
    seen: np.ndarray  # of each scored row: the period after the last that its refit trains on

    @classmethod
    def of(
        cls,
        rule: StandIn,
        outcome: np.ndarray,
        others: np.ndarray,
        windows: tuple[np.ndarray, np.ndarray],
        scored: np.ndarray,
    ) -> "Refits":
        """Arrays are regions by periods. `windows` bound the periods that each origin trains on."""
        used = np.isfinite(outcome + others.sum(axis=0))
        scored, shape = scored & used, (1, used.size) if rule.one_constant else used.shape
        y, x = np.where(used, outcome, np.nan).reshape(shape), others.reshape(-1, *shape)
        if rule.quantile is not None:
            least = min(0.25, TAIL_ROWS / scored.sum())
            rule = replace(rule, quantile=min(max(rule.quantile, least), 1 - least))
        residuals, weights = rule.fit(y, x)
        origins = np.flatnonzero(scored.any(axis=0))
        origins = origins[:: math.ceil(len(origins) / REFITS)]
        first, stop = (bound[:, None, origins] for bound in windows)
        periods = np.arange(used.shape[1])[:, None]
        weights = ((periods >= first) & (periods < stop)).reshape(*shape, -1) * weights[..., None]
        totals = weights.sum(axis=1, keepdims=True)
        basis = [np.broadcast_to(_inverse(totals) ** 0.5, weights.shape)]
        for column in x:
            own = np.nan_to_num(column - column[used.reshape(shape)][0])[..., None]
            size = (weights * own**2).sum(axis=(0, 1))
            own = own - (weights * own).sum(axis=1, keepdims=True) * _inverse(totals)
            for earlier in basis[1:]:
                own = own - (weights * own * earlier).sum(axis=(0, 1)) * earlier
            basis.append(own * _inverse((weights * own**2).sum(axis=(0, 1)), 1e-10 * size) ** 0.5)
        refit = origins.searchsorted(np.nonzero(scored)[1], side="right") - 1
        parts = residuals.reshape(used.shape), weights, np.stack(basis, axis=2)
        return cls(rule, used, scored, y, *parts, refit, stop.max(axis=0)[0, refit])

    @cached_property
    def target(self) -> Column:
        """The real outcomes. Its gaps are the errors of the model without the measure."""
        return self.column(self.outcome.reshape(1, *self.used.shape))

    def column(self, histories: np.ndarray, *, bounded: bool = False) -> Column:
        """From draws by regions by periods, which have a value in each row that is used."""
        draws, (groups, rows, terms, refits) = len(histories), self.basis.shape
        flat = histories.reshape(draws, -1)
        # Subtract one of its own values, or a series far from zero would lose precision.
        flat = flat - flat[:, self._by_period[:1]]
        flat[:, ~self.used.ravel()] = 0
        now = flat.take(np.flatnonzero(self.scored), axis=1)
        if bounded:
            low, high = self._range(flat)
            np.clip(now, low - BOUND * (high - low), high + BOUND * (high - low), out=now)
        values = flat.reshape(draws, groups, rows).transpose(1, 0, 2)
        sums = (values @ self._weighted).reshape(groups, draws, terms, refits)
        own, shared = sums[:, :, 0].transpose(1, 0, 2), sums[:, :, 1:].sum(axis=0)
        group, row = np.nonzero(self.scored.reshape(groups, rows))
        at_origin = self.basis[group, row, :, self.refit]
        now -= own.reshape(draws, -1).take(group * refits + self.refit, axis=1) * at_origin[:, 0]
        for term in range(1, terms):
            now -= shared[:, term - 1].take(self.refit, axis=1) * at_origin[:, term]
        return Column(values, np.concatenate([own, shared], axis=1), now)

    def scores(self, columns: list[Column], target: Column) -> np.ndarray:
        """For each draw, the AUROC with these columns, or else their gain over the loss left.

        The gain is that of a small step from the forecast without them, which leaves out the cost
        of estimating a slope. For a mean the ratio is Clark and McCracken's (2001). It keeps its
        scale: a t-ratio is modest even for perfect foresight, whose gains come in a few dates.
        """
        errors, quantile, step = target.gaps, self.rule.quantile, np.zeros(1)
        for column, slope in zip(columns, self._slopes(columns, target), strict=True):
            step = step + slope.take(self.refit, axis=1) * column.gaps
        if self.rule.auroc:
            outcome = self.outcome.ravel()[self.scored.ravel()]
            return _areas((outcome - errors + step).round(12), outcome > 0)
        gain = (step * (errors if quantile is None else quantile - (errors < 0))) @ self.shares
        left, whole = (self.rule.loss(one) @ self.shares for one in (errors - step, errors))
        return gain / (left + 1e-3 * whole + 1e-300)

    @cached_property
    def shares(self) -> np.ndarray:
        """The weight of each scored row in the score."""
        counts = self.scored.sum(axis=0)[np.nonzero(self.scored)[1]]
        return 1 / counts if self.rule.weigh == "dates" else np.ones(len(counts))

    def _slopes(self, columns: list[Column], target: Column) -> np.ndarray:
        """Columns by draws by refits."""
        count, scores = len(columns), np.array([self._moment(c, target)[0] for c in columns])
        if count == 1:
            variance, size = self._moment(columns[0], columns[0])
            return scores * _inverse(variance, 1e-10 * size)
        gram = np.empty((count, count, len(columns[0].gaps), scores.shape[2]))
        for i, j in zip(*np.triu_indices(count), strict=True):
            gram[i, j] = gram[j, i] = self._moment(columns[i], columns[j])[0]
        if self.rule.refit in ("none", "ridge"):
            penalised = gram.transpose(2, 3, 0, 1) + RIDGE * np.eye(count)
            solved = np.linalg.solve(penalised, scores.transpose(1, 2, 0)[..., None])
            return solved[..., 0].transpose(2, 0, 1)
        mix = scores
        if self.rule.refit == "centred":  # over the inputs that have begun
            begun = np.einsum("ii...->i...", gram) > 1e-9
            mix = begun * (scores - scores.sum(axis=0) * _inverse(begun.sum(axis=0)))
        variance = (mix * np.einsum("ij...,j...->i...", gram, mix)).sum(axis=0)
        return mix * (mix * scores).sum(axis=0) * _inverse(variance, 1e-9 * (mix**2).sum(axis=0))

    def _moment(self, one: Column, two: Column) -> tuple[np.ndarray, np.ndarray]:
        """Draws by refits: the sum of products net of the regressors, and the plain one."""
        plain = ((one.values * two.values) @ self.weights).sum(axis=0)
        return plain - np.einsum("...if,...if->...f", one.loadings, two.loadings), plain

    def _range(self, flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Draws by scored rows: the least and the greatest value before each one's refit."""
        order = self._by_period
        ends = np.maximum((order % self.used.shape[1]).searchsorted(self.seen), 1)
        cuts, at = np.unique(ends, return_inverse=True)
        values, starts = flat.take(order[: cuts[-1]], axis=1), np.append(0, cuts[:-1])
        low, high = (
            extreme.accumulate(extreme.reduceat(values, starts, axis=1), axis=1).take(at, axis=1)
            for extreme in (np.minimum, np.maximum)
        )
        return low, high

    @cached_property
    def _by_period(self) -> np.ndarray:
        """The used rows, in order of time."""
        period, region = np.nonzero(self.used.T)
        return region * self.used.shape[1] + period

    @cached_property
    def _weighted(self) -> np.ndarray:
        return (self.basis * self.weights[:, :, None]).reshape(*self.outcome.shape, -1)


def _inverse(values: np.ndarray, least: np.ndarray | float = 0.0) -> np.ndarray:
    """Zero for a value that is not above `least`, so that a flat regressor gets no slope."""
    return 1 / np.where(values > least, values, np.inf)


def _areas(forecasts: np.ndarray, before_event: np.ndarray) -> np.ndarray:
    """The AUROC of each row. A tie counts half."""
    calm, events = np.sort(forecasts[:, ~before_event]), forecasts[:, before_event]
    wins = [
        low.searchsorted(high, "left").sum() + low.searchsorted(high, "right").sum()
        for low, high in zip(calm, events, strict=True)
    ]
    return np.array(wins) / (2 * calm.shape[1] * events.shape[1])
