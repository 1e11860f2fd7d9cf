"""Does the measure raise the probability of an event, such as a recession?"""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np
from scipy import special

from lab.contract import Horizon, Measure, Target, TestContext, TestResult
from lab.errors import RunFailed, Skip
from lab.evaluation.design import SPARE_ROWS, Design, HacLags, hac_lags
from lab.evaluation.pool import PooledDesign, Rows
from lab.evaluation.regions import left_out, region_tables
from lab.evaluation.regression import BY_REGION, SlopeTest, slope_metrics
from lab.evaluation.slope_tests import SlopeTests, restricted
from lab.known.dataset import Dataset
from lab.stats.groups import by_date
from lab.stats.least_squares import Estimate, independent_columns, newey_west, require_rank
from lab.stats.separation import probit_on_the_rest
from lab.stats.slopes import Restricted

CERTAIN = 6.0  # the index x·coef at which a probability is 1, to nine digits


@dataclass(frozen=True, kw_only=True)
class Probit(SlopeTest):
    pools: ClassVar[bool] = True

    target_lags: int = 0
    hac_lags: HacLags = "nw_plus_h"
    errors: Literal["newey_west", "classical"] = "newey_west"

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        _require_binary(target, data)
        super().check(measure, target, horizon, data)

    def design(self, context: TestContext) -> Design:
        target = context.target
        _require_binary(target, context.data)
        design = super().design(context)
        if not (design.target % 1 > 0).any():
            return design
        note = f"A {design.calendar.unit} counts as 1 if {target.column} is 1 for half or more."
        return replace(design, target=np.floor(design.target + 0.5), notes=[*design.notes, note])

    def run(self, context: TestContext, *, brief: bool = False) -> TestResult:
        """`brief` calibrates the measure's summed slope only, which is all that a region shows."""
        steps = context.horizon.steps
        pool, rows = _varying_regions(PooledDesign.of(self, context), context)
        design, y, regions = pool.design, rows.y, rows.regions
        x, shown = _with_dummies(rows), len(design.terms)
        terms = [*design.terms, *(f"constant_{name}" for name in pool.names[regions.labels[1:]])]
        require_rank(rows.within()[1], design.terms)
        fit, used, kept = probit_on_the_rest(y, x)
        whole, notes = used.all() and kept.all(), []
        if fit is None or not (whole or _slopes_are_left(design, x[used], kept)):
            raise RunFailed(
                f"The regressors predict {(~used).sum()} of {len(y)} outcomes perfectly, so "
                "the probit has no finite slope. Lower test.target_lags, drop controls, or "
                "choose a period with more events."
            )
        if not whole:
            notes.append(
                f"{(~used).sum()} outcomes are predicted perfectly by other regressors, and say "
                "nothing of the measure's slope. Terms without a finite estimate are left out."
            )
        metrics: dict[str, float] = {}
        cov = fit.cov
        if self.errors == "newey_west":
            influence = np.zeros((len(y), kept.sum()))
            influence[used] = fit.influence
            metrics["hac_lags"] = lags = hac_lags(self.hac_lags, rows.dates, steps)
            cov = newey_west(by_date(influence, rows.origins), lags)
        placing = np.eye(len(terms))[:shown, kept]
        estimate = Estimate(design.terms, placing @ fit.coef, placing @ cov @ placing.T)
        density = fit.mean_density * used.mean()
        y_sd, x_sd = regions.centred(np.stack([y, x[:, 1]])).std(axis=1)
        metrics = slope_metrics(design, estimate, density * x_sd / y_sd) | metrics
        shares = regions.means(y)
        null = -regions.counts @ (special.entr(shares) + special.entr(1 - shares))
        metrics["marginal_effect"] = metrics["coef"] * density
        metrics["pseudo_r2"] = float(1 - fit.log_likelihood / null)
        first = int(len(regions) > 1)
        finite = [j for j in range(first, shown) if used.all() or _is_identified(x[used], j)]
        tests = SlopeTests(pool, {steps: rows}, context.seed, self.resamples, _restricted)
        found = tests.of_sum() if brief else tests.of_measure() | tests.of_rivals(equal=True)
        result = self.result(
            pool, rows.used, found, metrics, estimate, context, *notes, shown=finite
        )
        if not pool.panel:
            return result
        index = np.where(used, x[:, kept] @ fit.coef, (2 * y - 1) * CERTAIN)
        without = left_out(pool, rows, metrics["coef"], *_newton_regression(y, index), kept[:shown])
        tables = region_tables(context, partial(self.run, brief=True), BY_REGION, without)
        return replace(result, tables={**result.tables, **tables})


def _varying_regions(pool: PooledDesign, context: TestContext) -> tuple[PooledDesign, Rows]:
    """Without the regions whose outcome never changes, since their constant is infinite."""
    steps = context.horizon.steps
    rows = pool.rows(steps)
    shares = rows.regions.means(rows.y)
    if (constant := shares % 1 == 0).all():
        raise RunFailed(
            f"{context.target.column} is {rows.y[0]:.0f} in all {rows.regions.counts[0]} outcomes"
            f"{' of a region, and changes in none' * (len(shares) > 1)}. "
            "Choose a period in which it changes."
        )
    if not constant.any():
        return pool, rows
    reason = f"{context.target.column} never changes there, so it says nothing of the slope."
    gone = dict.fromkeys(pool.names[rows.regions.labels[constant]], reason)
    kept = {name: own for name, own in pool.designs.items() if name not in gone}
    pool = replace(pool, designs=kept, dropped={**pool.dropped, **gone})
    return pool, pool.rows(steps)


def _newton_regression(y: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals and weights of the regression that is a step of Newton's method."""
    sign = 2 * y - 1
    z = np.clip(sign * index, -CERTAIN, CERTAIN)
    ratio = np.exp(-(z**2) / 2 - special.log_ndtr(z)) / np.sqrt(2 * np.pi)
    return sign / (ratio + z), ratio * (ratio + z)


def _with_dummies(rows: Rows) -> np.ndarray:
    """The regressors, whose constant is the first region's, and a dummy for each other region."""
    dummies = np.repeat(np.eye(len(rows.regions))[:, 1:], rows.regions.counts, axis=0)
    return np.hstack([rows.x, dummies])


def _restricted(design: Design, rows: Rows, steps: int) -> Restricted:
    """The probit without the measure, as a weighted regression. Its slope is the score's."""
    x = np.delete(_with_dummies(rows), np.flatnonzero(design.selector(0)), axis=1)
    fit, used, kept = probit_on_the_rest(rows.y, x)
    if fit is None:
        return restricted(design, rows, steps)
    index = np.where(used, x[:, kept] @ fit.coef, (2 * rows.y - 1) * CERTAIN)
    index = index.clip(-CERTAIN, CERTAIN)
    # Expected weights, unlike Newton's, do not depend on the outcome.
    density, chance = np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi), special.ndtr(index)
    working = replace(rows, y=(rows.y - chance) / density)
    equation = restricted(design, working, steps, density**2 / (chance * (1 - chance)))
    # Take each outcome's variance from the model: residuals with few events estimate it badly.
    return replace(equation, innovations=np.ones(len(x)))


def _require_binary(target: Target, data: Dataset) -> None:
    plain = target.transform == "level" and target.shock == "none" and not target.interpolate
    if not plain or not np.isin(target.levels(data).dropna(), (0, 1)).all():
        raise Skip(
            f"test=probit needs a target of zeros and ones, untransformed, and {target.column} "
            "is not. Use target=recession, or test=regression."
        )


def _is_identified(x: np.ndarray, column: int) -> bool:
    """Whether this column is no combination of the others, so that it has an estimate."""
    order = [*range(column), *range(column + 1, x.shape[1]), column]
    return bool(independent_columns(x[:, order])[-1])


def _slopes_are_left(design: Design, x: np.ndarray, kept: np.ndarray) -> bool:
    """Whether these rows are enough for the columns `kept`, and identify every measure's slope."""
    measures = [i for i, block in enumerate(design.blocks) if block.source is not None]
    wanted = np.flatnonzero(np.any([design.selector(i) for i in measures], axis=0))
    return len(x) >= kept.sum() + SPARE_ROWS and all(_is_identified(x, int(j)) for j in wanted)
