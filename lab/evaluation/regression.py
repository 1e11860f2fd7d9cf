"""The predictive regression: Allen, Bali and Tang's equation 5, Brownlees and Engle's 7."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from lab.contract import AboutTest, Calibration, Measure, TestContext, TestResult
from lab.evaluation.design import Design, HacLags, Predictive, hac_lags
from lab.evaluation.evidence import evidence
from lab.evaluation.pool import Pool, Rows
from lab.evaluation.regions import left_out, region_tables
from lab.stats.groups import by_date
from lab.stats.hodrick import hodrick_scores
from lab.stats.least_squares import Estimate, least_squares, newey_west
from lab.stats.recursive import shifted
from lab.stats.slopes import Restricted, slope_statistic

HEADLINE = ("p_calibrated", "coef", "t_stat", "p_value")
BY_REGION = ("coef", "std_coef", "std_error", "t_critical", "p_calibrated", "n_events")


@dataclass(frozen=True)
class Fitted:
    rows: Rows
    estimate: Estimate
    resid: np.ndarray
    outcome_sd: float
    metrics: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Regression(Predictive):
    pools: ClassVar[bool] = True

    hac_lags: HacLags = "nw_plus_h"
    errors: Literal["newey_west", "hodrick"] = "newey_west"
    cumulative: bool = False

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="regression", metrics=HEADLINE)

    def run(self, context: TestContext) -> TestResult:
        pool = Pool.of(self, context)
        result = self.judge(pool, context)
        if self.transform != "log_diff":
            return result
        lost = sum(design.rows_lost for design in pool.designs.values())
        return replace(result, metrics={**result.metrics, "rows_lost": lost})

    def brief(self, context: TestContext) -> TestResult:
        return self.judge(Pool.of(self, context), context, brief=True)

    def judge(self, pool: Pool, context: TestContext, *, brief: bool = False) -> TestResult:
        design, steps = pool.design, context.horizon.steps
        fitted = self.fit(pool, steps)
        rows, table = fitted.rows, fitted.estimate.table()
        scale = rows.regions.centred(rows.x[:, 1]).std() / fitted.outcome_sd
        metrics = slope_metrics(design, fitted.estimate, scale) | fitted.metrics
        calibration = calibrate_slope(
            pool, [restricted(design, rows, steps)], context.seed, self.resamples
        )
        had, tables = evidence(pool, rows.used, context, len(design.terms)), calibration.tables
        if len(rows.regions) > 1:
            table = table[1:].reset_index(drop=True)  # no one constant stands for the regions'
        if pool.panel and not brief:
            equal, every = np.ones(len(rows.y)), np.ones(len(design.terms), dtype=bool)
            without = left_out(pool, rows, metrics["coef"], fitted.resid, equal, every)
            tables |= region_tables(context, self.brief, BY_REGION, without)
        return TestResult(
            metrics=metrics | calibrated_metrics(calibration, metrics["t_stat"]) | had.metrics,
            coefficients=table,
            tables=tables,
            **pool.described(rows.used, *calibration.notes, *had.notes),
        )

    def fit(self, pool: Pool, steps: int) -> Fitted:
        rows, design = pool.rows(steps, cumulative=self.cumulative), pool.design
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
            scores = self._hodrick_scores(pool, rows, fit.loadings, steps)
            cov = scores.T @ scores
        else:  # summed by date first, these are Driscoll and Kraay's errors
            metrics["hac_lags"] = lags = hac_lags(self.hac_lags, rows.dates, steps)
            cov = newey_west(by_date(fit.influence, rows.origins), lags)
        return Fitted(rows, Estimate(terms, fit.coef, cov), fit.resid, float(y.std()), metrics)

    def _hodrick_scores(
        self, pool: Pool, rows: Rows, loadings: np.ndarray, steps: int
    ) -> np.ndarray:
        designs, total = (
            list(pool.designs.values()),
            np.zeros((len(pool.calendar), len(loadings.T))),
        )
        for r, own in zip(rows.regions.labels, rows.regions.slices, strict=True):
            scores = hodrick_scores(
                loadings[own],
                rows.origins[own] - pool.offsets[r],
                designs[r].target,
                steps,
                order=self.target_lags,
                cumulative=self.cumulative,
            )
            total += np.nan_to_num(pool.place(r, scores))
        return total


def restricted(
    design: Design, rows: Rows, steps: int, weights: np.ndarray | None = None
) -> Restricted:
    """The equation without the measure's columns."""
    own = sum(block.columns.shape[1] for block in design.blocks if block.role == "measure")
    return Restricted.of(rows.y, rows.x[:, 1 + own :], rows.used, steps, weights)


def calibrate_slope(
    pool: Pool, equations: Sequence[Restricted], seed: int, draws: int
) -> Calibration:
    """The two-sided test of the measure's coefficients, summed over its lags and the equations."""
    lags = pool.design.blocks[0].columns.shape[1]

    def statistic(histories: np.ndarray) -> np.ndarray:
        return np.abs(slope_statistic(equations, shifted(histories, lags), np.ones(lags)))

    return pool.calibrate(statistic, seed, draws)


def calibrated_metrics(calibration: Calibration, t_stat: float) -> dict[str, float]:
    """The p-value, and the size of `t_stat` beyond which it would be below 5%."""
    scale = abs(t_stat) / calibration.observed if calibration.observed else np.nan
    return {"p_calibrated": calibration.p_value, "t_critical": calibration.critical * scale}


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
