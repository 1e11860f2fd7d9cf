"""The predictive regression: Allen, Bali and Tang's equation 5, Brownlees and Engle's 7."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from lab.contract import AboutTest, Measure, TestContext, TestResult
from lab.evaluation.design import Design, HacLags, Predictive, hac_lags
from lab.evaluation.evidence import evidence
from lab.evaluation.pool import PooledDesign, Rows
from lab.evaluation.regions import left_out, region_tables
from lab.evaluation.slope_tests import Found, SlopeTests, calibrated_metrics, missing_notes
from lab.stats.groups import by_date
from lab.stats.hodrick import hodrick_scores
from lab.stats.least_squares import Estimate, least_squares, newey_west

HEADLINE = ("p_calibrated", "coef", "coef_with_excluded", "t_stat", "p_conventional")
BY_REGION = ("coef", "std_coef", "std_error", "t_critical", "p_calibrated", "n_events")
ROWS_PER_COEFFICIENT = 10


@dataclass(frozen=True)
class RegressionFit:
    rows: Rows
    estimate: Estimate
    resid: np.ndarray
    outcome_sd: float
    metrics: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class SlopeTest(Predictive):
    """What the in-sample tests of the measure's slope share."""

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="regression", metrics=HEADLINE)

    def result(
        self,
        pool: PooledDesign,
        used: np.ndarray,
        found: Found,
        metrics: dict[str, float],
        estimate: Estimate,
        context: TestContext,
        *notes: str,
        shown: Sequence[int] | None = None,
        equations: int = 1,
    ) -> TestResult:
        """A fit's metrics and coefficients, with the calibrated tests and the count of events."""
        terms, said = estimate.terms, [*notes, *missing_notes(found, estimate.terms)]
        counts = evidence(pool, used, context, said)
        if used.sum() < ROWS_PER_COEFFICIENT * (width := len(terms) // equations):
            said.append(
                f"{width} coefficients are many for {used.sum()} rows, so the estimates are "
                "noisy and p_conventional is too small. Use fewer lags and controls."
            )
        p_values = np.array([found[i].p_value if i in found else np.nan for i in range(len(terms))])
        return TestResult(
            metrics=metrics | calibrated_metrics(found, metrics["t_stat"]) | counts,
            coefficients=estimate.table(shown, p_calibrated=p_values),
            tables=found["p"].tables,
            **pool.described(used, *said),
        )


@dataclass(frozen=True, kw_only=True)
class Regression(SlopeTest):
    pools: ClassVar[bool] = True

    hac_lags: HacLags = "nw_plus_h"
    errors: Literal["newey_west", "hodrick"] = "newey_west"
    cumulative: bool = False

    def run(self, context: TestContext) -> TestResult:
        pool = PooledDesign.of(self, context)
        result = self.judge(pool, context)
        if self.transform != "log_diff":
            return result
        lost = sum(design.rows_lost for design in pool.designs.values())
        return replace(result, metrics={**result.metrics, "rows_lost": lost})

    def judge(self, pool: PooledDesign, context: TestContext, *, brief: bool = False) -> TestResult:
        """`brief` calibrates the measure's summed slope only, which is all that a region shows."""
        design, fitted = pool.design, self.fit(pool)
        rows, estimate = fitted.rows, fitted.estimate
        scale = rows.regions.centred(rows.x[:, 1]).std() / fitted.outcome_sd
        metrics = slope_metrics(design, estimate, scale) | fitted.metrics
        whole = fitted if pool.with_excluded is pool else self.fit(pool.with_excluded)
        if len(whole.rows.y) > len(rows.y):
            metrics["coef_with_excluded"] = float(whole.estimate.coef @ design.selector(0))
        tests = SlopeTests(pool, {pool.steps: rows}, context.seed, self.resamples)
        found = tests.of_sum() if brief else tests.of_measure() | tests.of_rivals(equal=True)
        shown = range(len(rows.regions) > 1, len(estimate.coef))  # no constant is all the regions'
        result = self.result(pool, rows.used, found, metrics, estimate, context, shown=shown)
        if not pool.panel:
            return result
        equal, every = np.ones(len(rows.y)), np.ones(len(design.terms), dtype=bool)
        without = left_out(pool, rows, metrics["coef"], fitted.resid, equal, every)
        regions = region_tables(context, self._alone, BY_REGION, without)
        return replace(result, tables={**result.tables, **regions})

    def _alone(self, region: TestContext) -> TestResult:
        return self.judge(PooledDesign.of(self, region), region, brief=True)

    def fit(self, pool: PooledDesign) -> RegressionFit:
        rows, design = pool.rows(pool.steps, cumulative=self.cumulative), pool.design
        (y, x), terms = rows.within(), design.terms
        fit = least_squares(y, x, terms)
        # What the measure adds to R² is its classical Wald statistic's numerator.
        own = design.selector(0)
        reach = fit.loadings[:, own]
        explained = fit.coef[own] @ np.linalg.solve(reach.T @ reach, fit.coef[own])
        free = len(y) - len(rows.regions)
        metrics = {
            "adj_r2": 1 - (1 - fit.r2) * free / (free + 1 - len(terms)),
            "delta_r2": float(explained / (len(y) * y.var())),
        }
        if self.errors == "hodrick":
            scores = self._hodrick_scores(pool, rows, fit.loadings)
            cov = scores.T @ scores
        else:  # summed by date first, these are Driscoll and Kraay's errors
            metrics["hac_lags"] = lags = hac_lags(self.hac_lags, rows.dates, pool.steps)
            cov = newey_west(by_date(fit.influence, rows.origins), lags)
        estimate = Estimate(terms, fit.coef, cov)
        return RegressionFit(rows, estimate, fit.resid, float(y.std()), metrics)

    def _hodrick_scores(self, pool: PooledDesign, rows: Rows, loadings: np.ndarray) -> np.ndarray:
        """The regions' scores, added up by period."""
        designs = list(pool.designs.values())
        total = np.zeros((len(pool.calendar), loadings.shape[1]))
        for r, own in zip(rows.regions.labels, rows.regions.slices, strict=True):
            scores = hodrick_scores(
                loadings[own],
                rows.origins[own] - pool.offsets[r],
                designs[r].target,
                pool.steps,
                order=self.target_lags,
                cumulative=self.cumulative,
            )
            total += np.nan_to_num(pool.place(r, scores))
        return total


def slope_metrics(design: Design, estimate: Estimate, scale: float) -> dict[str, float]:
    """The measure's summed coefficients and their tests, and the first rival's beside them.

    `scale` turns the coefficient into standard deviations of the target.
    """
    own = design.selector(0)
    metrics = estimate.combination(own * 1.0)
    metrics["std_coef"] = float(metrics["coef"] * scale)
    metrics["wald"], metrics["wald_p_conventional"] = estimate.wald(np.eye(len(own))[own])
    if (position := design.first("rival")) is not None:
        rival = design.selector(position) * 1.0
        metrics |= {f"rival_{key}": value for key, value in estimate.combination(rival).items()}
        metrics["equal_wald"], metrics["equal_wald_p_conventional"] = estimate.wald(own - rival)
    return metrics
