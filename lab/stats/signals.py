"""How well a signal warns of rare events, in one region or many.

Arrays are dates by regions. An outcome is 1 before an event, 0 in calm times, and NaN if its date
does not count.
"""

import math
from dataclasses import dataclass

import numpy as np

from lab.stats.logit import logit
from measures.roc import roc

_CELLS = 2_000_000  # held in memory at once


def auroc(scores: np.ndarray, outcome: np.ndarray) -> float:
    """The area under the ROC curve where both are present; NaN without both kinds of outcome."""
    used = np.isfinite(scores + outcome)
    y = outcome[used]
    return roc(scores[used], y).area if 0 < y.sum() < len(y) else math.nan


def auroc_interval(
    scores: np.ndarray, outcome: np.ndarray, block: int, draws: int, rng: np.random.Generator
) -> tuple[float, float]:
    """A 95% interval from circular blocks of dates, each of which takes all its regions along."""
    used = np.isfinite(scores + outcome)
    date = np.unique(np.nonzero(used)[0], return_inverse=True)[1]
    n, y, x = date.max() + 1, outcome[used] > 0, scores[used]
    # For two dates: the pairs of an event at the first and a calm row at the second that it wins.
    wins = np.zeros((n, n))
    for day, score in zip(date[y], x[y], strict=True):
        wins[day] += np.bincount(date[~y], (1 + np.sign(score - x[~y])) / 2, n)
    starts = rng.integers(n, size=(draws, -(-n // block), 1))
    picked = (starts + np.arange(block)).reshape(draws, -1)[:, :n] % n
    times = np.bincount((picked + n * np.arange(draws)[:, None]).ravel(), minlength=n * draws)
    times = times.reshape(draws, n).astype(float)
    pairs = (times @ np.bincount(date, y)) * (times @ np.bincount(date, ~y))
    areas = ((times @ wins) * times).sum(axis=1)[pairs > 0] / pairs[pairs > 0]
    lower, upper = np.quantile(areas, [0.025, 0.975])
    return float(lower), float(upper)


def threshold(probability: np.ndarray, outcome: np.ndarray, theta: float) -> float:
    """The bar with the least θ·(share missed) + (1 − θ)·(share of false alarms).

    An alarm is a probability above it. It lies midway between two rows, and of equally good bars
    it is the highest. It is 1 if silence is best, and 0 if a constant alarm is.
    """
    curve = roc(probability, outcome)
    loss = theta * (1 - curve.true_positive) + (1 - theta) * curve.false_positive
    best = int(np.argmax(loss <= loss.min() + 1e-12))
    if best in (0, len(loss) - 1):
        return float(best == 0)
    return float(curve.thresholds[best : best + 2].mean())


def alarm_scores(alarm: np.ndarray, outcome: np.ndarray, theta: float) -> dict[str, float]:
    """Alessi and Detken's (2011) scores. A rate without any date to count is NaN."""
    hit, false = (
        float(alarm[outcome == kind].mean()) if (outcome == kind).any() else math.nan
        for kind in (1, 0)
    )
    loss, blind = theta * (1 - hit) + (1 - theta) * false, min(theta, 1 - theta)
    return {"hit_rate": hit, "false_alarm_rate": false, "usefulness": (blind - loss) / blind}


@dataclass(frozen=True, slots=True)
class RealTime:
    """What a logit said at each origin. NaN where it had no fit, or a regressor was missing."""

    probability: np.ndarray
    benchmark: np.ndarray
    threshold: np.ndarray  # by origin
    borrowed: np.ndarray  # where the region had no constant of its own
    slopes: np.ndarray  # by origin


def real_time(
    outcome: np.ndarray,
    x: np.ndarray,
    known: np.ndarray,
    origins: np.ndarray,
    *,
    rest: np.ndarray,
    theta: float,
    window: int | None = None,
) -> RealTime:
    """Refit at each origin, on the dates whose outcome is `known` by then.

    `x` is dates by regions by regressors, and the benchmark keeps the regressors in `rest`.
    A `window` keeps that many dates, back from the latest that counts.
    """
    made = np.full((2, *outcome.shape), np.nan)
    bars, slopes = np.full(len(x), np.nan), np.full((len(x), x.shape[2]), np.nan)
    complete, borrowed = np.isfinite(x).all(axis=2), np.zeros(outcome.shape, dtype=bool)
    for origin in origins:
        train = (known <= origin) & complete & np.isfinite(outcome)
        if window is not None:
            passed = np.flatnonzero((known <= origin).any(axis=1))
            train[: max(passed.max(initial=0) + 1 - window, 0)] = False
        y, rows, region = outcome[train], x[train], np.nonzero(train)[1]
        model = logit(y, rows, region, outcome.shape[1])
        simple = model and logit(y, rows[:, rest], region, outcome.shape[1])
        if model is None or simple is None:
            continue
        here = np.flatnonzero(complete[origin])
        made[0, origin, here] = model.probability(x[origin, here], here)
        made[1, origin, here] = simple.probability(x[origin, here][:, rest], here)
        bars[origin] = threshold(model.probability(rows, region), y, theta)
        borrowed[origin, here], slopes[origin] = ~model.own[here], model.slopes
    return RealTime(made[0], made[1], bars, borrowed, slopes)


class Rotations:
    """The sum of errors times scores, and what it would be if the scores knew nothing.

    The sum has three parts. Timing within regions is redrawn by rotating the scores against the
    errors, by one shift for all regions, since their crises come together. The part that is due
    to a region's averages gets that region's random sign, and the grand averages' part one sign.
    """

    def __init__(self, errors: np.ndarray, scores: np.ndarray) -> None:
        used = np.isfinite(errors + scores)
        kept = np.ix_(used.any(axis=1), used.any(axis=0))
        self._used = used = used[kept]
        e, x = (np.where(used, values[kept], 0.0) for values in (errors, scores))
        self.observed = float((e * x).sum())
        rows = used.sum(axis=0)
        means, grand = [v.sum(axis=0) / rows for v in (e, x)], [v[used].mean() for v in (e, x)]
        between = rows * (means[0] - grand[0]) * (means[1] - grand[1])
        self._levels = np.append(between, rows.sum() * grand[0] * grand[1])
        self._errors, self._scores = (e - means[0]) * used, (x - means[1]) * used
        squares, count = self._scores**2, used.sum(axis=1)
        shared = (self._scores.sum(axis=1) ** 2 - squares.sum(axis=1)).sum()
        possible = (squares.sum(axis=1) * (count - 1)).sum()
        self._correlation = max(shared / possible, 0.0) if possible else 0.0
        self._timing = np.full(len(used), np.nan)
        self._spread = self._rotated(np.zeros(1, dtype=int))[1][0]

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        shifts = rng.integers(len(self._timing), size=count)
        new = np.unique(shifts[np.isnan(self._timing[shifts])])
        for part in np.array_split(new, 1 + len(new) * self._used.size // _CELLS):
            total, spread = self._rotated(part)
            # A shift of an unbalanced panel leaves fewer pairs, whose sum is scaled up to match.
            self._timing[part] = total * self._spread / np.where(spread > 0, spread, np.inf)
        signs = rng.choice([-1.0, 1.0], (count, len(self._levels)))
        return self._timing[shifts] + signs @ self._levels

    def _rotated(self, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        dates = np.arange(len(self._used)) - shifts[:, None]
        paired = self._errors * self._used[dates]
        alone, together = (paired**2).sum(axis=(1, 2)), (paired.sum(axis=2) ** 2).sum(axis=1)
        spread = np.sqrt(alone + self._correlation * (together - alone))
        return (self._errors * self._scores[dates]).sum(axis=(1, 2)), spread
