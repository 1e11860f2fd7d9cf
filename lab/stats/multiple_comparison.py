"""Inference that allows for a search over many forecasts, from their losses by date.

Gains cluster in a few crises, so a resample of dates holds them once, twice or never, and even
perfect foresight looks like luck. These tests keep every date, and flip the signs of long blocks.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from measures.p_values import resampled_p

POWER = 0.8  # the chance with which a detectable gain is found
_SMALL_GAIN = 0.15  # as a share of a block's loss: less than this is not magnified by studentising
_LOG_GROWTH = 1.2  # losses do not tell how much the training sample grew: take about threefold


def block_length(n: int, overlap: int) -> float:
    """For six blocks, or ∛n if that is more. None is shorter than twice the overlap."""
    return float(max(2 * overlap, n / max(6, n ** (1 / 3))))


@dataclass(frozen=True, slots=True)
class Flips:
    """Random signs for blocks of dates. The first row flips none: it is the sample itself."""

    starts: np.ndarray  # of the cells, in which neighbouring dates are added up to save time
    signs: np.ndarray  # 1 + draws, by cells
    blocks: float

    @classmethod
    def of(
        cls, n: int, block: float, draws: int, rng: np.random.Generator, cells: int = 120
    ) -> "Flips":
        starts = np.arange(min(n, cells)) * n // min(n, cells)
        # Each draw cuts at other dates. A fixed cut through a crisis would count it twice.
        places = (starts / block + rng.random((1 + draws, 1))).astype(int)
        signs = np.take_along_axis(
            rng.choice([-1.0, 1.0], (1 + draws, places.max() + 1)), places, 1
        )
        signs[0] = 1
        return cls(starts, signs, n / block)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """From dates by runs to draws by runs."""
        return self.signs @ np.add.reduceat(values, self.starts)


def gain_statistics(shares: np.ndarray, flips: Flips) -> np.ndarray:
    """Draws by runs: R² over its spread. `shares` are gains over the benchmark's total loss."""
    totals = flips.totals(shares)
    return totals / np.sqrt((totals[1:] ** 2).mean(axis=0) + _SMALL_GAIN**2 / flips.blocks)


def nested_statistics(
    shares: np.ndarray, flips: Flips, linear: np.ndarray, echo: np.ndarray
) -> np.ndarray:
    """Draws by runs: R² itself, for forecasts that are their benchmark plus an estimated step.

    Even a useless forecast pays for its step. Only the `linear` part of its gain has mean zero
    (Clark and West 2007), or at most `echo`, so only that part is flipped.
    """
    statistics = flips.totals(linear) - (linear - shares).sum(axis=0)
    statistics[1:] += echo
    return statistics


def echo_r2(errors: np.ndarray, steps: np.ndarray, overlap: int) -> np.ndarray:
    """The R² that a useless forecast gains because its slope was fitted to errors that persist.

    It is 2 log(last training size / first) / n, times the sum over the known lags of the product
    of the two autocorrelations. That product is taken to decay geometrically.
    """
    product = np.ones(steps.shape[1])
    for values in errors - errors.mean(axis=0), steps - steps.mean(axis=0):
        lagged = (values[overlap:] * values[:-overlap]).sum(axis=0)
        product = product * np.clip(lagged / np.maximum((values**2).sum(axis=0), 1e-300), 0, 0.95)
    return 2 * _LOG_GROWTH / len(steps) * product / (1 - product ** (1 / overlap))


def _contenders(statistics: np.ndarray) -> np.ndarray:
    """Without the draws of runs that plainly lose, which would hide a winner (Hansen 2005)."""
    null = statistics[1:]
    loses = statistics[0] < np.minimum(null.mean(axis=0) - 1.5 * null.std(axis=0), 0)
    return np.where(loses, -np.inf, null)


def _from_the_top(p_values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Raise each p-value to the largest of those whose `ordered` value is at least its own."""
    return np.maximum.accumulate(p_values[::-1])[::-1][ordered.searchsorted(ordered)]


def stepdown_p_values(statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each run's p-value alone, and Romano and Wolf's (2005), which allows for all the runs."""
    observed, adjusted = statistics[0], np.empty(statistics.shape[1])
    alone, order = resampled_p(observed, statistics[1:]), observed.argsort()
    # Each run is held against the best of itself and those that did worse.
    best = np.maximum.accumulate(_contenders(statistics)[:, order], axis=1)
    found = np.maximum(resampled_p(observed[order], best), alone[order])
    adjusted[order] = _from_the_top(found, observed[order])
    return alone, adjusted


def least_detectable(
    statistics: np.ndarray, plant: Callable[[float], tuple[np.ndarray, np.ndarray]], alpha: float
) -> float:
    """The least R² with which a forecast, in the place of the best run, wins four times in five.

    `plant` takes a strength between 0 and 1, and returns the R² and the statistics of many
    forecasts of that strength. The answer is NaN if even the strongest are not found.
    """
    rivals = stepdown_p_values(statistics)[1] > alpha  # the step-down sets winners aside
    rivals[statistics[0].argmax()] = False
    best = _contenders(statistics)[:, rivals].max(axis=1, keepdims=True, initial=-np.inf)
    low, high, found = 0.0, 1.0, np.nan
    for _ in range(7):
        r2, drawn = plant(strength := (low + high) / 2)
        wins = (resampled_p(drawn[0], np.maximum(drawn[1:], best)) <= alpha) & (r2 > 0)
        if wins.mean() >= POWER:
            high, found = strength, float(r2.mean())
        else:
            low = strength
    return found


def confidence_set_p_values(
    losses: np.ndarray, block: float, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """For each column of dates by runs, the p-value that its expected loss is the least.

    As in Hansen, Lunde and Nason (2011), runs leave from the worst up, until one cannot be told
    from those ahead of it. The statistic is the loss above the best run's. It is not studentised,
    so the p-values fall as the mean loss rises, and the time is linear in the number of runs.
    """
    means, p_values = losses.mean(axis=0), np.empty(losses.shape[1])
    order = means.argsort()
    totals = Flips.of(len(losses), block, draws, rng).totals(losses[:, order])
    ahead = means[order].searchsorted(means[order], "right") - 1  # ties included
    excess = totals - np.minimum.accumulate(totals, axis=1)[:, ahead]
    # In units of the run's own loss, so that twins which differ by rounding are tied.
    excess /= np.maximum(np.abs(losses).sum(axis=0)[order], 1e-150)
    p_values[order] = _from_the_top(resampled_p(excess[0], excess[1:]), means[order])
    return p_values
