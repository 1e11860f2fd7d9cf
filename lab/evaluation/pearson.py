"""Correlation with another series in the same period: Allen, Bali and Tang (2012), Table 8."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lab.contract import AboutTest, Horizon, Measure, Spec, Target, Test, TestContext, TestResult
from lab.errors import ConfigError, RunFailed
from lab.evaluation.design import Block, Design, HacLags, Resamples, dated
from lab.evaluation.evidence import evidence
from lab.evaluation.excluded import with_excluded
from lab.evaluation.pool import PooledDesign
from lab.evaluation.regression import Regression
from lab.evaluation.slope_tests import SlopeTests, calibrated_metrics
from lab.known.alignment import Aggregate, Calendar
from lab.known.dataset import Dataset
from lab.stats.resampling import DRAWS


@dataclass(frozen=True, kw_only=True)
class Pearson(Test):
    rivals: tuple[Spec, ...] = ()
    aggregate: Aggregate = "mean"
    hac_lags: HacLags = "nw"
    resamples: Resamples = DRAWS

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.rivals) > 1:
            raise ConfigError("test=pearson takes one rival. Sweep test.rivals for more.")

    @property
    def uses_target(self) -> bool:  # type: ignore[override]
        return not self.rivals

    @property
    def _regression(self) -> Regression:
        return Regression(target_lags=0, aggregate=self.aggregate, hac_lags=self.hac_lags)

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        if self.uses_target:
            self._regression.check(measure, target, horizon, data)

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(
            kind="pearson", metrics=("p_calibrated", "rho", "t_stat", "p_conventional")
        )

    def run(self, context: TestContext) -> TestResult:
        against, design = self._design(context)
        pool = PooledDesign.single(design, 0)
        rows = pool.rows(0)
        y, x = rows.y, rows.x
        if np.ptp(y) == 0:
            raise RunFailed(f"{against} never changes, so it has no correlation. Widen the period.")
        fitted = self._regression.fit(pool)
        slope = fitted.estimate.combination(np.array([0.0, 1.0]))
        rho = float(np.corrcoef(y, x[:, 1])[0, 1])
        metrics: dict[str, Any] = {
            "against": against,
            "rho": rho,
            "t_stat": slope["t_stat"],
            "p_conventional": slope["p_conventional"],
            "p_classical_conventional": float(special.betainc(len(y) / 2 - 1, 0.5, 1 - rho**2)),
            "hac_lags": fitted.metrics["hac_lags"],
        }
        found = SlopeTests(pool, {0: rows}, context.seed, self.resamples).of_sum()
        metrics |= calibrated_metrics(found, slope["t_stat"])
        result = TestResult(
            metrics=metrics | evidence(pool, rows.used, context, []),
            tables=found["p"].tables,
            **pool.described(rows.used, *found["p"].notes),
        )
        return with_excluded(result, "rho", self, context)

    def _design(self, context: TestContext) -> tuple[str, Design]:
        """The other series' name, and both series on the horizon's calendar."""
        if self.uses_target:
            return context.target.column, self._regression.design(context)
        if not context.rivals:
            raise RunFailed(f"The rival was left out. {' '.join(context.missing.values())}")
        (label,) = context.rivals
        own, other = dated(context), dated(context, label)
        calendar = Calendar.covering(context.horizon.unit, own, other, 0)
        measure = Block("measure", "measure", calendar.place(own, self.aggregate)[:, None])
        values = calendar.place(other, self.aggregate)
        return label, Design(label, calendar, values, np.arange(len(calendar)), blocks=[measure])
