"""Calibrated p-values: how often does a measure with no predictive power do as well?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lab.stats.histories import Histories
from measures.p_values import resampled_p, tie_threshold
from measures.streams import stream

DRAWS = 499
BATCH = 100  # the first holds the measure itself, and 99 draws
FEWEST = 99
NO_SURPRISES = "the measure has too few successive values, or no surprises"

Statistic = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, slots=True)
class Calibration:
    """A statistic of the measure, compared with those of its resampled histories."""

    p_value: float = math.nan
    observed: float = math.nan
    critical: float = math.nan  # above it, the p-value is below 5%
    first: np.ndarray = field(default_factory=lambda: np.empty(0))  # `observed`, then a batch
    reason: str = ""  # why the p-value is NaN

    @property
    def notes(self) -> list[str]:
        return [f"There is no calibrated p-value: {self.reason}."] if self.reason else []

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The draws that every run of a sweep shares, for a joint test of them all."""
        if not len(self.first):
            return {}
        columns = {"draw": np.arange(len(self.first)), "statistic": self.first.round(4)}
        return {"null_draws": pd.DataFrame(columns)}


def calibrate(
    statistic: Statistic,
    measure: ArrayLike,
    dates: ArrayLike,
    seed: int,
    *,
    given: ArrayLike | None = None,
    target: ArrayLike | None = None,
    draws: int = DRAWS,
) -> Calibration:
    """The share of the measure's resampled histories whose statistic is as large as its own.

    Parameters
    ----------
    statistic
        Takes a stack of histories, each shaped like `measure`, and returns a number for each.
        Large values speak for the measure, so take the absolute value for a two-sided test. A
        history whose number is NaN is left out.
    measure : (periods,) or (regions, periods)
        On consecutive periods, with NaN in the gaps. The histories have the same gaps.
    dates : (periods,)
        The end of each period. With `seed`, a date decides its signs, in all regions and runs.
    given : the shape of `measure`, and a last axis of regressors
        The controls and rivals of the same period, if the test holds any fixed.
    target : the shape of `measure`
        The target's latest known value, if the test holds its lags fixed. Without it, a measure
        that only echoes the target's past counts as informative.
    draws
        The most that are made. Drawing stops once the answer is plain (Besag and Clifford 1991).
        With 0 there is no p-value.
    seed : int
        The run's.

    Returns
    -------
    Calibration
        The `p_value`, or NaN with its `reason`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from lab.contract import calibrate
    >>> measure, noise = np.random.default_rng(0).normal(size=(2, 120))  # simulated
    >>> dates = pd.date_range("2000-01-31", periods=120, freq="ME")
    >>> found = calibrate(lambda drawn: abs(drawn @ (measure + noise)), measure, dates, 0)
    >>> bool(found.p_value < 0.01)
    True
    """

    def alone(drawn: np.ndarray) -> np.ndarray:
        return np.asarray(statistic(drawn))[None]

    return calibrate_each(alone, 1, measure, dates, seed, given, target, draws)[0]


def calibrate_each(
    statistics: Statistic,
    count: int,
    measure: ArrayLike,
    dates: ArrayLike,
    seed: int,
    given: ArrayLike | None,
    target: ArrayLike | None,
    draws: int,
) -> list[Calibration]:
    """`calibrate` for `count` statistics, which come as rows. Each has the answer it has alone."""
    values, days = np.asarray(measure, dtype=float), np.asarray(dates, dtype="datetime64[D]")
    if values.ndim not in (1, 2) or days.shape != values.shape[-1:]:
        raise ValueError(f"A measure of shape {values.shape} does not fit {days.size} dates.")
    if draws == 0:
        return [Calibration(reason="resampling is switched off")] * count
    if draws < FEWEST:
        raise ValueError(f"draws must be 0, or {FEWEST} or more, got {draws}.")
    grid = np.atleast_2d(values)
    histories = Histories.of(
        grid,
        None if given is None else np.asarray(given, dtype=float).reshape(*grid.shape, -1),
        None if target is None else np.asarray(target, dtype=float).reshape(grid.shape),
    )
    if not histories.shocks.any():
        return [Calibration(reason=NO_SURPRISES)] * count
    flips, batches, found = sign_flips(seed, days, draws), [], dict[int, Calibration]()
    for start in range(0, draws + 1, BATCH):
        drawn = histories.draw(flips[start : start + BATCH])
        with np.errstate(divide="ignore", invalid="ignore"):
            batches.append(np.asarray(statistics(drawn.reshape(-1, *values.shape)), dtype=float))
        if batches[-1].shape != (count, len(drawn)):
            raise ValueError(f"The statistic must return a number for each of {len(drawn)} draws.")
        for i, own in enumerate(np.hstack(batches)):
            if i not in found and (settled := answer(own, draws)):
                found[i] = settled
        if len(found) == count:
            break
    return [found[i] for i in range(count)]


def answer(statistics: np.ndarray, draws: int) -> Calibration | None:
    """From the measure's statistic and those drawn so far; None if further draws could matter."""
    observed, null = float(statistics[0]), statistics[1:]
    if math.isnan(observed):
        return Calibration(reason="the measure itself has no statistic")
    as_large = np.count_nonzero(null >= tie_threshold(observed, scale=0))
    # With so many, the p-value is above 5% whatever the rest would bring.
    if len(null) < draws and as_large < (draws + 1) // 20:
        return None
    if len(null := null[~np.isnan(null)]) < FEWEST // 2:
        return Calibration(reason=f"only {len(null)} of {draws} resampled measures can be tested")
    critical = float(np.sort(null)[-(len(null) // 20)])
    p_value = float(resampled_p(observed, null, scale=0))
    return Calibration(p_value, observed, critical, statistics[:BATCH])


def joint_p_value(statistics: np.ndarray) -> float:
    """Are these runs together further from zero than under the null? Runs by draws, theirs first.

    The test of Simonsohn, Simmons and Nelson (2020) on the mean statistic, each run's in units of
    its own spread. A draw has the same signs in every run, so runs that are alike count as one.
    """
    spread = np.nanstd(statistics, axis=1, keepdims=True)
    scaled = (statistics - np.nanmean(statistics, axis=1, keepdims=True)) / np.maximum(spread, 1e-9)
    means = np.nan_to_num(scaled).mean(axis=0)
    return float(resampled_p(means[0], means[1:]))


def sign_flips(seed: int, days: np.ndarray, draws: int) -> np.ndarray:
    """Draws by periods: whether the period's shock changes sign. None does in the first row.

    A date's bits are a hash of it (SplitMix64), so they do not depend on the other dates.
    """
    keys = stream(seed, "calibration").integers(2**64, size=draws // 64 + 1, dtype=np.uint64)
    words = keys + days.view(np.uint64)[:, None] * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    flips = np.unpackbits(words.astype("<u8").view(np.uint8).T.copy(), axis=0)
    flips[0] = 0
    return flips[: draws + 1]
