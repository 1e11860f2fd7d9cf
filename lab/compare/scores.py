"""Score rival forecasts of the same outcomes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from lab.compare.groups import MIN_DATES, ForecastLoss
from lab.stats.groups import Groups
from lab.stats.multiple_comparison import (
    Flips,
    block_length,
    confidence_set_p_values,
    echo_r2,
    gain_statistics,
    least_detectable,
    nested_statistics,
    stepdown_p_values,
)
from lab.stats.stability import fluctuation_p_values, rolling_share
from measures.streams import stream


@dataclass(frozen=True, slots=True)
class Scores:
    """One number per forecast, or a column of them with a row per date."""

    mean_loss: np.ndarray
    r2: np.ndarray  # against the forecast's own benchmark
    curves: np.ndarray  # R² against the best of the benchmarks, accumulated over the dates
    gains: np.ndarray  # by date: the loss saved against that best benchmark
    base: np.ndarray  # by date: its loss
    rolling: np.ndarray  # by date: the share of it saved in the trailing window
    p_alone: np.ndarray
    p_adjusted: np.ndarray
    p_set: np.ndarray
    p_stable: np.ndarray
    detectable: float = np.nan  # the least R² that the table finds four times in five
    note: str = ""  # why the p-values are NaN
    second_loss: np.ndarray | float = np.nan  # of CoVaR or MES: the mean loss in distress
    rank_key: np.ndarray | None = None  # if the runs are not ranked by `mean_loss`


def score(
    forecasts: np.ndarray,
    benchmarks: np.ndarray,
    outcome: np.ndarray,
    loss: ForecastLoss,
    overlap: int,
    *,
    draws: int = 999,
    seed: int,
    alpha: float = 0.05,
    dates: Groups | None = None,
    weigh: Literal["dates", "rows"] = "dates",
    tested: bool = True,
    informed: Callable[[np.ndarray, float], np.ndarray] | None = None,
) -> Scores:
    """`forecasts` and `benchmarks` are rows by runs. `overlap` counts periods in a horizon.

    A row is a date, or else `dates` groups the rows of a panel's regions, and `weigh` says which
    count alike. Unless `tested`, `p_alone`, `p_adjusted` and `detectable` are left NaN. Where
    the losses are given, `informed` makes those of planted forecasts, from noise and a strength.
    """

    def by_date(values: np.ndarray) -> np.ndarray:
        if dates is None:
            return values
        if weigh == "rows":
            return dates.sums(values.T).T * (len(dates) / len(values))
        return dates.means(values.T).T

    errors = outcome[:, None] - benchmarks
    losses, base = by_date(loss(outcome[:, None] - forecasts)), by_date(loss(errors))
    gains, total, n = base - losses, base.sum(axis=0), len(base)
    # Runs that train from different dates have different benchmarks. The displays use the best.
    best, total = total.argmin(), np.where(total > 0, total, np.nan)
    common = np.broadcast_to(base[:, [best]], base.shape)
    saved, r2 = common - losses, gains.sum(axis=0) / total
    curves, rolling = saved.cumsum(axis=0) / total[best], rolling_share(saved, common)
    blank = np.full(len(r2), np.nan)
    mean_loss = losses.mean(axis=0)
    scores = Scores(mean_loss, r2, curves, saved, common, rolling, blank, blank, blank, blank)
    if n < (needed := max(MIN_DATES, 6 * overlap)):  # three blocks
        return replace(scores, note=f"p-values need {needed} common dates")
    block = block_length(n, overlap)
    p_set = confidence_set_p_values(losses, block, draws, stream(seed, "compare", "set"))
    p_stable = fluctuation_p_values(
        saved, common, overlap, draws, stream(seed, "compare", "stable")
    )
    scores = replace(scores, p_set=p_set, p_stable=p_stable)
    if not tested:
        return scores
    flips, unit = Flips.of(n, block, draws, stream(seed, "compare", "stepdown")), total[best]

    def draw(
        shares: np.ndarray, errors: np.ndarray, steps: np.ndarray, total: np.ndarray
    ) -> np.ndarray:
        if not loss.nested:
            return gain_statistics(shares, flips)
        slopes = loss.slope(errors)
        echo = echo_r2(by_date(slopes), by_date(steps), overlap)
        return nested_statistics(shares, flips, by_date(slopes * steps) / total, echo)

    statistics = np.nan_to_num(draw(gains / total, errors, forecasts - benchmarks, total))
    p_alone, p_adjusted = stepdown_p_values(statistics)
    scores = replace(scores, p_alone=p_alone, p_adjusted=np.where(curves[-1] > 0, p_adjusted, 1.0))
    if np.isnan(unit):
        return scores

    rng, own = stream(seed, "compare", "plant"), errors[:, [best]]
    count = int(np.clip(100_000 // len(own), 30, 200))  # long samples vary less, and cost more
    if informed or loss.kind in ("squared", "quantile", "var"):
        noise = _overlapping_noise(n, count, overlap, rng)
        noise = noise if dates is None else dates.spread(noise.T).T

        def plant(strength: float) -> tuple[np.ndarray, np.ndarray]:
            step = noise if informed else informed_step(own, noise, strength, loss.quantile)
            made = informed(noise, strength) if informed else by_date(loss(own - step))
            shares = (base[:, [best]] - made) / unit
            return shares.sum(axis=0), draw(shares, own, step, unit)

    else:  # With no forecast to plant, borrow the middle run's noise. Its variance grows as R².
        middle = np.lexsort((r2, gains.any(axis=0)))[-1 - gains.any(axis=0).sum() // 2]
        left = (gains - r2 * base)[:, [middle]] / unit
        size = max(abs(r2[middle]), float(np.linalg.norm(left)), 1e-12)
        noise = left * _overlapping_noise(n, count, round(block), rng) / math.sqrt(size)

        def plant(strength: float) -> tuple[np.ndarray, np.ndarray]:
            shares = strength**2 * base[:, [best]] / unit + strength * noise
            return shares.sum(axis=0), gain_statistics(shares, flips)

    return replace(scores, detectable=least_detectable(statistics, plant, alpha))


def _overlapping_noise(n: int, count: int, overlap: int, rng: np.random.Generator) -> np.ndarray:
    """Standard normal columns, in which each value is a sum of `overlap` successive shocks."""
    walk = rng.standard_normal((n + overlap, count)).cumsum(axis=0)
    return (walk[overlap:] - walk[:-overlap]) / math.sqrt(overlap)


def informed_step(
    errors: np.ndarray, noise: np.ndarray, rho: float, quantile: float | None
) -> np.ndarray:
    """The best correction of a benchmark, given a signal that correlates `rho` with its errors."""
    rest = math.sqrt(1 - rho**2)
    if quantile is None:
        return rho * (rho * errors + rest * math.sqrt((errors**2).mean()) * noise)
    ordered = np.sort(errors[:, 0])  # the signal and the errors have a normal copula
    normal = special.ndtri((np.arange(len(errors)) + 0.5) / len(errors))
    level = special.ndtri(quantile)
    signal = rho * np.interp(errors, ordered, normal) + rest * noise
    # An empty signal must leave the benchmark as it is, even if that is miscalibrated.
    bias = rest**2 * np.interp(level, normal, ordered)
    return np.interp(rho * signal + rest * level, normal, ordered) - bias
