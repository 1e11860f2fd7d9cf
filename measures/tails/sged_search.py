"""The maximum of the SGED likelihood, which has a cusp at every observation when κ ≤ 1.

The density is κ exp(−(|x − mode| / s)^κ) / (Γ(1/κ) (s_left + s_right)), with a scale s on
each side of the mode. Given the mode and κ both scales have closed forms, and given the
mode κ is a smooth problem. The mode is found by branch and bound over the observations.

Every kernel is inlined. A call would reach one copy of the reordered sums in a process that has
just compiled them, and another in a process that loads them from disk, and the two round apart.
"""

import math

import numpy as np

from measures.jit import kernel
from measures.tails.simd import exp, log

# The likelihood is unbounded as κ → 0, and flat as the density nears the uniform.
MIN_KAPPA, MAX_KAPPA = 0.25, 10.0
_TINY = 1e-300
_GOLDEN = (3 - math.sqrt(5)) / 2
_SMALL_SAMPLE = 120  # up to here the likelihood is rough enough to try every observation
_ROUGH, _EXACT = 0.02, 1e-8  # last step in log κ


@kernel(fastmath=True, forceinline=True)
def _log_distances(x: np.ndarray, mode: float, logs: np.ndarray) -> None:
    for i in range(len(x)):
        logs[i] = log(abs(x[i] - mode) + _TINY)


@kernel(fastmath=True, forceinline=True)
def _power_sum(logs: np.ndarray, kappa: float) -> tuple[float, float, float]:
    """log Σ d^κ, and its first two derivatives in κ."""
    total, first, second = _TINY, 0.0, 0.0
    for i in range(len(logs)):
        power = exp(kappa * logs[i])
        total += power
        first += power * logs[i]
        second += power * logs[i] * logs[i]
    mean = first / total
    return math.log(total), mean, second / total - mean * mean


@kernel(forceinline=True)
def _concentrated(n: int, kappa: float, left: float, right: float) -> tuple[float, float, float]:
    """Log-likelihood and the two scales, from log Σ d^κ on each side."""
    a, b = math.exp(left / (kappa + 1)), math.exp(right / (kappa + 1))
    log_c = math.log(kappa * (a + b) / n) / kappa
    loglik = n * (math.log(kappa / (a + b)) - math.lgamma(1 / kappa) - log_c - 1 / kappa)
    return loglik, a * math.exp(log_c), b * math.exp(log_c)


@kernel(forceinline=True)
def _climb(
    below: np.ndarray, above: np.ndarray, kappa: float, tolerance: float, known: float
) -> tuple:
    """Newton's method in log κ. Returns log-likelihood, κ and the two scales.

    It gives up when it nears `known`, a peak that has been climbed already.
    """
    n, h, reach, last = len(below) + len(above), 1e-4, 0.7, 0.0
    for _ in range(60):
        l0, l1, l2 = _power_sum(below, kappa)
        r0, r1, r2 = _power_sum(above, kappa)
        here, left, right = _concentrated(n, kappa, l0, r0)
        slope, curve = 0.0, -2 * here / (h * h)
        for sign in (-1.0, 1.0):
            d = kappa * math.expm1(sign * h)
            near = _concentrated(
                n, kappa + d, l0 + d * (l1 + d * l2 / 2), r0 + d * (r1 + d * r2 / 2)
            )
            slope += sign * near[0] / (2 * h)
            curve += near[0] / (h * h)
        if slope * last < 0:  # overshot
            reach = abs(last) / 2
        step = -slope / curve if curve < 0 else math.copysign(reach, slope)
        target = min(max(kappa * math.exp(min(max(step, -reach), reach)), MIN_KAPPA), MAX_KAPPA)
        last = math.log(target / kappa)
        if abs(last) < tolerance:
            return here + last * (slope + last * curve / 2), target, left, right
        if known / 2 < target < known * 2:
            break
        kappa = target
    return here, kappa, left, right


@kernel(forceinline=True)
def _at_mode(
    x: np.ndarray, mode: float, kappa: float, tolerance: float, restarts: int, logs: np.ndarray
) -> tuple:
    """The best κ for one mode. It also climbs from the first `restarts` bounds of κ."""
    _log_distances(x, mode, logs)
    split = np.searchsorted(x, mode)
    best = _climb(logs[:split], logs[split:], kappa, tolerance, 0.0)
    for k in range(restarts):
        start = MAX_KAPPA if k else MIN_KAPPA
        other = _climb(logs[:split], logs[split:], start, tolerance, best[1])
        if other[0] > best[0] + 1e-6:
            best = other
    return best


@kernel(forceinline=True)
def _best_observation(x: np.ndarray, seeds: np.ndarray, logs: np.ndarray) -> tuple[int, float]:
    """The index of the observation that is the best mode, and its κ. `seeds` ascend."""
    n = len(x)
    fits = np.empty((n, 4))
    # Ties give κ a second peak at the low end. A flat or two-humped sample gives it one at the
    # high end, but not if it has an observation far out.
    flat = n <= _SMALL_SAMPLE or (x[-1] - x[0]) ** 2 < 64 * x.var()
    best = seeds[0]
    for i in seeds:
        kappa = 1.0 if flat or 0 < i < n - 1 else 6.0
        fits[i] = _at_mode(x, x[i], kappa, _ROUGH, 1 + flat, logs)
        if fits[i, 0] > fits[best, 0]:
            best = i
    waiting = [(seeds[k - 1], seeds[k]) for k in range(1, len(seeds))]
    while waiting:
        low, high = waiting.pop(0)  # widest first, so a good mode is known before the fine work
        if high - low < 2:
            continue
        width = x[high] - x[low]
        # For a fixed κ ≤ 1 the points outside make the likelihood convex in the mode, so no
        # mode within beats both ends by more than the points inside cost there. The same
        # allowance with κ = 1 covers the curvature of a smooth likelihood.
        inside, gap = high - low - 1, 0.0
        for k in range(low + 1, high):
            gap += x[k] - x[low]
        gap = min(gap / inside, width)  # the cost is concave, so the mean gap bounds it
        from_low = fits[low, 0] + inside * (gap / fits[low, 3]) ** min(fits[low, 1], 1.0)
        gap = width - gap
        from_high = fits[high, 0] + inside * (gap / fits[high, 2]) ** min(fits[high, 1], 1.0)
        if width == 0 or max(from_low, from_high) < fits[best, 0]:
            continue
        i = (low + high) // 2
        kappa = fits[low if fits[low, 0] > fits[high, 0] else high, 1]
        fits[i] = _at_mode(x, x[i], kappa, 3 * _ROUGH, 2 * flat, logs)
        if fits[i, 0] > fits[best, 0]:
            best = i
        waiting.append((low, i))
        waiting.append((i, high))
    return best, fits[best, 1]


@kernel(forceinline=True)
def _best_between(x: np.ndarray, low: float, high: float, kappa: float, logs: np.ndarray) -> float:
    """The best mode from `low` to `high`, by golden section."""
    mode, best = high, -np.inf
    trial = (low + high) / 2
    while high - low > 1e-5:
        loglik, kappa, _, _ = _at_mode(x, trial, kappa, 1e-4, np.int64(0), logs)
        if loglik > best:
            mode, trial, best = trial, mode, loglik
        if trial < mode:
            low = trial
        else:
            high = trial
        trial = mode + _GOLDEN * (high - mode if high - mode > mode - low else low - mode)
    return mode


def _seeds(x: np.ndarray) -> np.ndarray:
    """Quartiles and the densest spots: a pile of ties can be the mode wherever it lies."""
    n = len(x)
    if n <= _SMALL_SAMPLE:
        return np.arange(n)
    seeds = {0, n // 4, n // 2, 3 * n // 4, n - 1}
    for half in (max(2, n // 100), n // 12):
        seeds.add(half + int(np.argmin(x[2 * half :] - x[: -2 * half])))
    return np.array(sorted(seeds))


def search(x: np.ndarray) -> tuple[float, ...]:
    """Mode, log-likelihood, κ, left and right scale, for an ascending sample of unit spread."""
    logs = np.empty(len(x))
    index, kappa = _best_observation(x, _seeds(x), logs)
    mode = float(x[index])
    best = _at_mode(x, mode, kappa, _EXACT, 0, logs)
    if best[1] > 1:  # no cusps: the mode may lie between observations
        low = x[max(int(x.searchsorted(mode)) - 1, 0)]
        high = x[min(int(x.searchsorted(mode, side="right")), len(x) - 1)]
        between = _best_between(x, float(low), float(high), best[1], logs)
        other = _at_mode(x, between, best[1], _EXACT, 0, logs)
        if other[0] > best[0]:
            mode, best = between, other
    return mode, *best
