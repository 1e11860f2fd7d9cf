"""The predictive regression: Allen, Bali and Tang's equation 5, Brownlees and Engle's 7."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lab.contract import AboutTest, Measure, TestContext, TestResult
from lab.evaluation.design import Design, HacLags, Predictive, hac_lags
from lab.stats.hodrick import hodrick_scores
from lab.stats.least_squares import Estimate, least_squares, newey_west


@dataclass(frozen=True)
class Fitted:
    rows: np.ndarray
    estimate: Estimate
    outcome_sd: float
    metrics: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Regression(Predictive):
    hac_lags: HacLags = "nw_plus_h"
    errors: Literal["newey_west", "hodrick"] = "newey_west"
    cumulative: bool = False

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="regression", metrics=("coef", "t_stat", "p_value", "wald_p"))

    def run(self, context: TestContext) -> TestResult:
        design = self.design(context)
        fitted = self.fit(design, context.horizon.steps)
        scale = design.blocks[0].columns[fitted.rows, 0].std() / fitted.outcome_sd
        metrics = slope_metrics(design, fitted.estimate, scale) | fitted.metrics
        if self.transform == "log_diff":
            metrics["rows_lost"] = design.rows_lost
        return TestResult(
            metrics=metrics, coefficients=fitted.estimate.table(), **design.described(fitted.rows)
        )

    def fit(self, design: Design, steps: int) -> Fitted:
        outcome = design.outcome(steps, cumulative=self.cumulative)
        rows = design.rows(outcome)
        y, x, terms = outcome[rows], design.x[rows], design.terms
        fit = least_squares(y, x, terms)
        # What the measure adds to R² is its classical Wald statistic's numerator.
        own = design.selector(0)
        reach = fit.loadings[:, own]
        explained = fit.coef[own] @ np.linalg.solve(reach.T @ reach, fit.coef[own])
        metrics = {"adj_r2": fit.adj_r2, "delta_r2": float(explained / (len(y) * y.var()))}
        if self.errors == "hodrick":
            scores = hodrick_scores(
                fit.loadings,
                rows,
                design.target,
                steps,
                order=self.target_lags,
                cumulative=self.cumulative,
            )
            cov = scores.T @ scores
        else:
            metrics["hac_lags"] = lags = hac_lags(self.hac_lags, len(rows), steps)
            cov = newey_west(fit.influence, lags)
        return Fitted(rows, Estimate(terms, fit.coef, cov), float(y.std()), metrics)


def slope_metrics(design: Design, estimate: Estimate, scale: float) -> dict[str, float]:
    """The measure's summed coefficients and their tests, and the first rival's beside them.

    `scale` turns the coefficient into standard deviations of the target.
    """
    own = design.selector(0)
    metrics = estimate.combination(own * 1.0)
    metrics["std_coef"] = float(metrics["coef"] * scale)
    metrics["wald"], metrics["wald_p"] = estimate.wald(np.eye(len(own))[own])
    if (position := design.first("rival")) is not None:
        rival = design.selector(position) * 1.0
        metrics |= {f"rival_{key}": value for key, value in estimate.combination(rival).items()}
        metrics["equal_wald"], metrics["equal_wald_p"] = estimate.wald(own - rival)
    return metrics
