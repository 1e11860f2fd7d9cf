"""Does the measure raise the probability of an event, such as a recession?"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from lab.contract import AboutTest, Horizon, Measure, Target, TestContext, TestResult
from lab.errors import RunFailed, Skip
from lab.evaluation.design import SPARE_ROWS, Design, HacLags, Predictive, hac_lags
from lab.evaluation.regression import slope_metrics
from lab.known.dataset import Dataset
from lab.stats.least_squares import Estimate, independent_columns, newey_west, require_rank
from lab.stats.separation import separated
from measures.probit import probit


@dataclass(frozen=True, kw_only=True)
class Probit(Predictive):
    target_lags: int = 0
    hac_lags: HacLags = "nw_plus_h"
    errors: Literal["newey_west", "classical"] = "newey_west"

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        _require_binary(target, data)
        super().check(measure, target, horizon, data)

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="regression", metrics=("coef", "t_stat", "p_value", "wald_p"))

    def run(self, context: TestContext) -> TestResult:
        design = self._binary_design(context)
        outcome = design.outcome(context.horizon.steps)
        rows = design.rows(outcome)
        y, x, terms = outcome[rows], design.x[rows], design.terms
        if y.min() == y.max():
            raise RunFailed(
                f"{context.target.column} is {y[0]:.0f} in all {len(y)} outcomes. "
                "Choose a period in which it changes."
            )
        require_rank(x, terms)
        used, kept, notes = np.ones(len(y), dtype=bool), np.ones(len(terms), dtype=bool), []
        if (fit := probit(y, x)) is None:
            used = ~separated(y, x)
            kept = _identified(design, x[used])
            if not kept.any() or (fit := probit(y[used], x[used][:, kept])) is None:
                raise RunFailed(
                    f"The regressors predict {(~used).sum()} of {len(y)} outcomes perfectly, so "
                    "the probit has no finite slope. Lower test.target_lags, drop controls, or "
                    "choose a period with more events."
                )
            notes.append(
                f"{(~used).sum()} outcomes are predicted perfectly by other regressors, and say "
                "nothing of the measure's slope. Terms without a finite estimate are left out."
            )
        metrics: dict[str, float] = {}
        cov = fit.cov
        if self.errors == "newey_west":
            influence = np.zeros((len(y), kept.sum()))
            influence[used] = fit.influence
            metrics["hac_lags"] = lags = hac_lags(self.hac_lags, len(y), context.horizon.steps)
            cov = newey_west(influence, lags)
        spread = np.eye(len(terms))[:, kept]
        estimate = Estimate(terms, spread @ fit.coef, spread @ cov @ spread.T)
        density = fit.mean_density * used.mean()
        metrics = slope_metrics(design, estimate, density * x[:, 1].std() / y.std()) | metrics
        null = -len(y) * special.entr([y.mean(), 1 - y.mean()]).sum()
        metrics["marginal_effect"] = metrics["coef"] * density
        metrics["pseudo_r2"] = float(1 - fit.log_likelihood / null)
        finite = [j for j in range(len(terms)) if used.all() or _stands_alone(x[used], j)]
        table = Estimate(
            [terms[j] for j in finite], estimate.coef[finite], estimate.cov[np.ix_(finite, finite)]
        ).table()
        return TestResult(metrics=metrics, coefficients=table, **design.described(rows, *notes))

    def _binary_design(self, context: TestContext) -> Design:
        target = context.target
        _require_binary(target, context.data)
        design = self.design(context)
        if not (design.target % 1 > 0).any():
            return design
        note = f"A {design.calendar.unit} counts as 1 if {target.column} is 1 for half or more."
        return replace(design, target=np.floor(design.target + 0.5), notes=[*design.notes, note])


def _require_binary(target: Target, data: Dataset) -> None:
    plain = target.transform == "level" and target.shock == "none" and not target.interpolate
    if not plain or not np.isin(target.levels(data).dropna(), (0, 1)).all():
        raise Skip(
            f"test=probit needs a target of zeros and ones, untransformed, and {target.column} "
            "is not. Use target=recession, or test=regression."
        )


def _stands_alone(x: np.ndarray, column: int) -> bool:
    """Whether the other columns leave something of this one, so that it has an estimate."""
    order = [*range(column), *range(column + 1, x.shape[1]), column]
    return bool(independent_columns(x[:, order])[-1])


def _identified(design: Design, x: np.ndarray) -> np.ndarray:
    """The columns to fit on the rows that are left; none if a measure's slope is lost."""
    measures = [i for i, block in enumerate(design.blocks) if block.source is not None]
    wanted = np.flatnonzero(np.any([design.selector(i) for i in measures], axis=0))
    kept = independent_columns(x)
    enough = len(x) >= kept.sum() + SPARE_ROWS and all(_stands_alone(x, int(j)) for j in wanted)
    return kept & enough
