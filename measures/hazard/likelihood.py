"""The log-likelihood of the self-exciting intensity, in time linear in the events."""

from collections.abc import Sequence

import numpy as np

from measures.hazard.history import HALF_DAY, History
from measures.jit import kernel
from measures.tails import simd


@kernel(fastmath={"contract", "reassoc"})
def _evaluate(
    theta: np.ndarray, design: np.ndarray, widths: np.ndarray, points: np.ndarray, rows: np.ndarray
) -> tuple[float, np.ndarray]:
    """The value and gradient. See `Likelihood` for the rows of `points`."""
    kappa, gamma, delta = theta[-3], theta[-2], theta[-1]
    steps, counts, turns, arrivals, marks = points[0], points[1], points[2], points[3], points[4]
    baseline, excess, gradient = np.zeros(len(widths)), np.empty(len(widths)), np.zeros(len(theta))
    value = 0.0
    for month in range(len(widths)):
        for k in range(design.shape[1]):
            baseline[month] += design[month, k] * theta[k]
    for month in range(len(widths)):
        # Far from any optimum, this keeps a line search's trial point finite.
        baseline[month] = simd.exp(min(max(baseline[month], -200.0), 200.0))
        value -= baseline[month] * widths[month]
        excess[month] = -widths[month]
    decays, intensities = np.empty(len(steps)), np.empty(len(steps))
    for i in range(len(steps)):
        decays[i] = simd.exp(-kappa * steps[i])
    # Over earlier events, sum(w) and sum(mark * w) with w = exp(-kappa * age), and their slopes.
    plain = marked = plain_slope = marked_slope = 0.0
    by_kappa = by_gamma = by_delta = left = left_marked = left_slope = 0.0
    for i in range(len(steps)):
        plain_slope = decays[i] * (plain_slope - steps[i] * plain)
        marked_slope = decays[i] * (marked_slope - steps[i] * marked)
        plain, marked = plain * decays[i], marked * decays[i]
        intensities[i] = baseline[rows[i]] + gamma * plain + delta * marked
        weight, slope = counts[i] / intensities[i], gamma * plain_slope + delta * marked_slope
        excess[rows[i]] += weight
        by_kappa, left_slope = by_kappa + weight * slope, left_slope + turns[i] * slope
        by_gamma, left = by_gamma + weight * plain, left + turns[i] * plain
        by_delta, left_marked = by_delta + weight * marked, left_marked + turns[i] * marked
        plain, marked = plain + arrivals[i], marked + marks[i]
    events = sizes = 0.0
    for i in range(len(steps)):
        value += counts[i] * simd.log(intensities[i])
        events, sizes = events + counts[i], sizes + (marks[i] if counts[i] > 0 else 0.0)
    for month in range(len(widths)):
        for k in range(design.shape[1]):
            gradient[k] += excess[month] * baseline[month] * design[month, k]
    # The spillover's integral is (the sum of its jumps − its level at the end) / kappa.
    kept = np.exp(-kappa * HALF_DAY)
    area, area_marked = (events * kept + left) / kappa, (sizes * kept + left_marked) / kappa
    came_in, spent = (gamma * events + delta * sizes) * kept, gamma * area + delta * area_marked
    gradient[-3] = by_kappa - (left_slope - HALF_DAY * came_in - spent) / kappa
    gradient[-2], gradient[-1] = by_gamma - area, by_delta - area_marked
    return value - spent, gradient


class Likelihood:
    """Equation (3) for theta = (constant, coefficients, kappa, gamma, delta).

    A month that lacks a covariate is left out, with its events; these still excite later ones.

    Events of one day do not excite each other, so the integral leaves out an event's own day
    too. Charging for that half day would bias kappa downwards.
    """

    def __init__(self, history: History, names: Sequence[str], also: Sequence[str] = ()) -> None:
        seen = history.covariates([*names, *also])[:-1]
        usable = ~np.isnan(seen).any(axis=1)
        self.design = np.column_stack([np.ones(len(seen)), seen[:, : len(names)]])[usable]
        edges = history.edges()
        self.widths = np.diff(edges)[usable]
        self.marks, inside = history.log_size, usable[history.month]
        self.n_events = int(inside.sum())
        self.total_marks = self.marks[inside].sum()
        # +1 where a run of usable months begins and -1 where it ends.
        turns = np.diff(usable.astype(float), prepend=0, append=0)
        times = np.union1d(history.times, edges[turns != 0])
        day = times.searchsorted(history.times)
        # At each of those times: the step to it, the events that count, the turn, all the events,
        # and their marks.
        self._points = np.array(
            [
                np.diff(times, prepend=0),
                np.bincount(day, inside, len(times)),
                np.bincount(times.searchsorted(edges[turns != 0]), turns[turns != 0], len(times)),
                np.bincount(day, minlength=len(times)),
                np.bincount(day, self.marks, len(times)),
            ],
            dtype=float,
        )
        months = (edges.searchsorted(times) - 1).clip(min=0)
        self._rows = (np.cumsum(usable) - 1)[months].clip(min=0).astype(np.uint32)

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """The log-likelihood and its gradient."""
        theta = np.array(theta, dtype=float)
        return _evaluate(theta, self.design, self.widths, self._points, self._rows)
