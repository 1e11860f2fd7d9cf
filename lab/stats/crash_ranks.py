"""Does a ranking of firms foretell their losses? A slope in each event, averaged over events."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from lab.stats.multiple_comparison import POWER

_SPELL_DAYS = 365


@dataclass(frozen=True, slots=True)
class Slope:
    """One event's estimate, and each firm's part in its error."""

    value: float
    firms: np.ndarray  # positions in a list that all events share
    scores: np.ndarray

    def __sub__(self, other: "Slope") -> "Slope":
        return Slope(self.value - other.value, self.firms, self.scores - other.scores)


@dataclass(frozen=True, slots=True)
class MeanSlope:
    coef: float = math.nan
    std_error: float = math.nan  # if events were independent
    t_stat: float = math.nan
    p_conventional: float = math.nan
    p_calibrated: float = math.nan
    n_events: int = 0


def rank_slopes(loss: np.ndarray, measures: np.ndarray, least: int) -> list[Slope] | None:
    """Regress the loss's standardised rank on those of the columns of `measures`.

    With one column, the slope is Spearman's correlation. Firms with a NaN are left out. There is
    no answer with fewer than `least` left, or if a ranking is flat or repeats the others.
    """
    both = np.column_stack([loss, measures])
    firms = np.flatnonzero(np.isfinite(both).all(axis=1))
    if len(firms) < max(least, both.shape[1] + 1):
        return None
    ranks = stats.rankdata(both[firms], axis=0)
    if not (spread := ranks.std(axis=0)).all():
        return None
    ranks = (ranks - ranks.mean(axis=0)) / spread
    y, x = ranks[:, 0], ranks[:, 1:]
    if np.linalg.matrix_rank(x) < x.shape[1]:
        return None
    weights = np.linalg.solve(x.T @ x, x.T)
    slopes = weights @ y
    return [
        Slope(float(b), firms, w * (y - x @ slopes)) for b, w in zip(slopes, weights, strict=True)
    ]


def spells(days: np.ndarray) -> np.ndarray:
    """Cluster the sorted days: a spell takes all that lie within a year of its first."""
    numbers, first = np.zeros(len(days), dtype=int), days[0]
    for i, day in enumerate(days[1:], start=1):
        new = day - first >= np.timedelta64(_SPELL_DAYS, "D")
        numbers[i], first = numbers[i - 1] + new, day if new else first
    return numbers


def _over_spells(values: np.ndarray, spell: np.ndarray) -> float:
    """The variance of the mean: the jackknife's over spells, or the plain one if that is larger."""
    n, count = len(values), spell[-1] + 1
    without = (values.sum() - np.bincount(spell, values)) / (n - np.bincount(spell))
    jackknife = (count - 1) / count * ((without - values.mean()) ** 2).sum()
    return float(max(jackknife, values.var(ddof=1) / n))


def firm_variance(values: np.ndarray, days: np.ndarray, p_calibrated: float) -> float:
    """The firms' part in the variance of the mean, recovered from `mean_slope`'s p-value."""
    if not (spell := spells(days))[-1] or not 0 < p_calibrated < 1:
        return 0.0
    variance = (values.mean() / stats.t.isf(p_calibrated / 2, spell[-1])) ** 2
    return max(float(variance) - _over_spells(values, spell), 0.0)


def gain_tests(
    gains: np.ndarray, days: np.ndarray, by_firms: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """One-sided p-values, Holm's correction of them, and the gain found with a chance of `POWER`.

    `gains` is events by measures, in two spells or more. `by_firms` is each `firm_variance`.
    """
    spell, count = spells(days), gains.shape[1]
    errors = np.sqrt([_over_spells(own, spell) for own in gains.T] + by_firms)
    alone = stats.t.sf(gains.mean(axis=0) / np.maximum(errors, 1e-9), spell[-1])
    alone = np.where(gains.any(axis=0), alone, 1.0)
    order, adjusted = alone.argsort(), np.empty(count)
    adjusted[order] = np.maximum.accumulate(alone[order] * np.arange(count, 0, -1))
    usual = np.median(errors[errors > 1e-9]) if (errors > 1e-9).any() else math.nan
    needed = usual * stats.t.isf([alpha / count, 1 - POWER], spell[-1]).sum()
    return alone, np.minimum(adjusted, 1), float(needed)


def mean_slope(slopes: Sequence[Slope], days: np.ndarray) -> MeanSlope:
    """The mean over events, with two-sided tests that it is zero.

    `p_conventional` is the t test of Fama and MacBeth (1973). But the falls of one crisis hit the
    same firms, and a ranking that matches their exposure by luck does so in every event. So
    `p_calibrated` clusters by spell, with the jackknife, and by firm (Cameron, Gelbach and Miller
    2011).
    """
    if (n := len(slopes)) < 2:
        return MeanSlope(slopes[0].value, n_events=1) if n else MeanSlope()
    values = np.array([slope.value for slope in slopes])
    mean, error = round(float(values.mean()), 14), float(values.std(ddof=1)) / math.sqrt(n)
    if error < 1e-12:
        return MeanSlope(mean, n_events=n)
    spell, calibrated = spells(days), math.nan
    if (count := int(spell[-1]) + 1) > 1:
        cells = np.zeros((count, max(slope.firms.max() for slope in slopes) + 1))
        for own, slope in zip(spell, slopes, strict=True):
            cells[own, slope.firms] += slope.scores / n
        shared = float((cells.sum(axis=0) ** 2).sum() - (cells**2).sum())
        variance = _over_spells(values, spell) + max(shared, 0.0)
        calibrated = float(2 * stats.t.sf(abs(mean) / math.sqrt(variance), count - 1))
    t = mean / error
    return MeanSlope(mean, error, t, float(2 * stats.t.sf(abs(t), n - 1)), calibrated, n)
