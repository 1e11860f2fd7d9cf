"""The calibrated tests of a fit's slopes: the measure's, each rival's, and whether two are equal.

Each test redraws one regressor and holds the others fixed. So a rival is tested as if it were the
measure, and two slopes are equal if one series adds nothing to the sum of both.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lab.evaluation.design import Block, Design
from lab.evaluation.pool import PooledDesign, Rows
from lab.stats.recursive import shifted
from lab.stats.resampling import Calibration
from lab.stats.slopes import Restricted, Slopes

# A test is named by its metric, less `_calibrated`, or by the place of its term in the estimate.
Restrictions = Mapping[str | int, np.ndarray]
Found = dict[str | int, Calibration]
Columns = Callable[[np.ndarray], Sequence[np.ndarray]]


def restricted(
    design: Design, rows: Rows, steps: int, weights: np.ndarray | None = None
) -> Restricted:
    """The equation without the measure's columns."""
    own = sum(block.columns.shape[1] for block in design.blocks if block.role == "measure")
    return Restricted.of(rows.y, rows.x[:, 1 + own :], rows.used, steps, weights)


@dataclass(frozen=True)
class SlopeTests:
    pool: PooledDesign
    samples: Mapping[int, Rows]  # the rows of each equation, by its horizon
    seed: int
    draws: int
    restrict: Callable[[Design, Rows, int], Restricted] = restricted

    @property
    def width(self) -> int:
        """The lags of the measure, or of a rival, in all the equations."""
        return len(self.samples) * self.pool.design.blocks[0].columns.shape[1]

    def terms(self, *positions: int) -> Restrictions:
        """The test of each term of these blocks alone."""
        own = np.any([self.pool.design.selector(i) for i in positions], axis=0)
        places = np.flatnonzero(np.tile(own, len(self.samples)))
        return dict(zip(places.tolist(), np.eye(len(places)), strict=True))

    def of_sum(self) -> Found:
        """The measure's coefficients, added over its lags and the equations."""
        return self.calibrate({"p": np.ones(self.width)})

    def of_measure(self) -> Found:
        """Their sum, all of them together, and each alone."""
        tests = {"p": np.ones(self.width), "wald_p": np.eye(self.width), **self.terms(0)}
        return self.calibrate(tests)

    def of_rivals(self, *, equal: bool) -> Found:
        """Each rival's terms; for the first also their sum, and whether it equals the measure's."""
        design, summed = self.pool.design, np.ones(self.width)
        rivals = [i for i, block in enumerate(design.blocks) if block.role == "rival"]
        found: Found = {}
        for position in rivals:
            first: Restrictions = {"rival_p": summed} if position == rivals[0] else {}
            found |= self._leading(position).calibrate({**first, **self.terms(position)})
        if rivals and equal:
            # Either series gives the same test. The sum keeps fewer of the smaller one's digits.
            x = next(iter(self.samples.values())).x
            small, large = sorted((0, rivals[0]), key=lambda i: x[:, design.selector(i)].std())
            found |= self._leading(small, large).calibrate({"equal_wald_p": summed})
        return found

    def calibrate(
        self, tests: Restrictions, drawn: PooledDesign | None = None, columns: Columns | None = None
    ) -> Found:
        """The two-sided tests of restrictions on the measure's slopes, from one set of draws.

        Where the regressors are not the lags of a series, `columns` makes them from the histories
        of the measure of `drawn`.
        """
        design = self.pool.design
        equations = [self.restrict(design, rows, steps) for steps, rows in self.samples.items()]
        lags = design.blocks[0].columns.shape[1]
        distinct = {matrix.tobytes(): matrix for matrix in tests.values()}  # one slope, one test

        def statistics(histories: np.ndarray) -> np.ndarray:
            slopes = Slopes.of(
                equations, columns(histories) if columns else shifted(histories, lags)
            )
            return np.array([slopes.statistic(matrix) for matrix in distinct.values()])

        found = (drawn or self.pool).calibrate_each(
            statistics, len(distinct), self.seed, self.draws
        )
        by_matrix = dict(zip(distinct, found, strict=True))
        return {name: by_matrix[matrix.tobytes()] for name, matrix in tests.items()}

    def _leading(self, position: int, added_to: int | None = None) -> "SlopeTests":
        """The same equations with this block as the measure, and perhaps added to another block."""

        def led(design: Design) -> Design:
            blocks = [replace(b, role="rival") if b.role == "measure" else b for b in design.blocks]
            own = Block("measure", "measure", blocks[position].columns)
            if added_to is not None:
                blocks[added_to] = Block("sum", "rival", blocks[added_to].columns + own.columns)
            return replace(design, blocks=[own, *blocks[:position], *blocks[position + 1 :]])

        pool = self.pool.each(led)
        samples = {h: replace(rows, x=pool.x[rows.used]) for h, rows in self.samples.items()}
        return replace(self, pool=pool, samples=samples)


def calibrated_metrics(found: Found, t_stat: float) -> dict[str, float]:
    """The p-values, and the size of `t_stat` beyond which the measure's would be below 5%."""
    own = found["p"]
    scale = abs(t_stat) / own.observed if own.observed else np.nan
    named = {f"{key}_calibrated": one.p_value for key, one in found.items() if isinstance(key, str)}
    return named | {"t_critical": own.critical * scale}


def missing_notes(found: Found, terms: Sequence[str]) -> list[str]:
    """Why the measure has no p-value; or else which others are missing, and why."""
    lacking: dict[str, list[str]] = {}
    for key, one in found.items():
        if one.reason and one.reason != found["p"].reason:
            name = f"{key}_calibrated" if isinstance(key, str) else terms[key]
            lacking.setdefault(one.reason, []).append(name)
    return found["p"].notes + [
        f"There is no calibrated p-value for {', '.join(names)}: "
        f"{reason.replace('the measure', 'the series')}."
        for reason, names in lacking.items()
    ]
