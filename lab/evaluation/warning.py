"""The warning system of Allen, Bali and Tang (2012), equation 14."""

from dataclasses import dataclass, replace
from statistics import median

import numpy as np
import pandas as pd

from lab.contract import Needs, TestContext, TestResult
from lab.errors import Skip
from lab.evaluation.design import Block
from lab.evaluation.regression import Regression, slope_metrics
from lab.known.alignment import Calendar, Dated, monthly
from lab.stats.recursive import lagged

MIN_SIDE = 5  # a slope through fewer points leaves too little residual to estimate its error


@dataclass(frozen=True, kw_only=True)
class WarningSystem(Regression):
    state: str = "CFNAI"
    cutoff: float = -0.7
    burn_in: int = 60

    def needs(self) -> Needs:
        return super().needs() | Needs(columns={"macro": (self.state,)})

    def run(self, context: TestContext) -> TestResult:
        plain = design = self.design(context)
        calendar, steps = design.calendar, context.horizon.steps
        value = design.blocks[0].columns[:, 0]
        design.rows(design.outcome(steps, cumulative=self.cumulative))
        threshold = self._thresholds(context, calendar, value)
        judged = np.where(np.isnan(threshold), np.nan, value)
        above, below = judged * (value > threshold), judged * (value <= threshold)
        blocks = [
            Block("measure", "measure", lagged(above, self.measure_lags)),
            Block("measure_below", "control", lagged(below, self.measure_lags)),
            *design.blocks[1:],
        ]
        design = replace(design, blocks=blocks, look_ahead=design.look_ahead or self.full_sample)
        outcome = design.outcome(steps, cumulative=self.cumulative)
        usable = np.isfinite(outcome) & np.isfinite(design.x).all(axis=1)
        warned = int((value > threshold)[usable].sum())
        if min(warned, int(usable.sum()) - warned) < MIN_SIDE:
            cure = "" if self.full_sample else ", a shorter test.burn_in, or test.full_sample=true"
            raise Skip(
                f"The measure passes its warning threshold in {warned} of the {usable.sum()} "
                f"{calendar.unit}s that have one, and each side needs {MIN_SIDE}. "
                f"Use a longer sample{cure}."
            )
        fitted = self.fit(design, steps)
        estimate, rows = fitted.estimate, fitted.rows
        metrics = slope_metrics(design, estimate, value[rows].std() / fitted.outcome_sd)
        high, low = design.selector(0) * 1.0, design.selector(1) * 1.0
        metrics["wald"], metrics["wald_p"] = estimate.wald(high - low)
        metrics |= {f"below_{key}": number for key, number in estimate.combination(low).items()}
        metrics |= fitted.metrics | {"threshold": float(threshold[rows[-1]]), "warnings": warned}
        shown = np.flatnonzero(np.isfinite(judged))
        signals = pd.DataFrame(
            {
                "date": calendar.dates(shown),
                "value": value[shown],
                "threshold": threshold[shown],
                "warning": (value > threshold)[shown].astype(int),
            }
        )
        return TestResult(
            metrics=metrics,
            coefficients=estimate.table(),
            tables={"warnings": signals},
            **replace(design, blocks=plain.blocks).described(rows),
        )

    def _thresholds(
        self, context: TestContext, calendar: Calendar, value: np.ndarray
    ) -> np.ndarray:
        """By origin: the measure's median over the contractions known by then."""
        state = monthly(self.state, context.data.table("macro")[self.state])
        smooth = state * 0 + lagged(state.to_numpy(), 3).mean(axis=1)
        series = Dated.of(self.state, smooth, 12)
        slump = np.flatnonzero((calendar.place(series, "last") < self.cutoff) & np.isfinite(value))
        if not len(slump):
            raise Skip(
                f"The three-month mean of {self.state} is never below {self.cutoff} while the "
                "measure has values, so there is no threshold. Use a period with a contraction."
            )
        if self.full_sample:
            return np.full(len(value), np.median(value[slump]))
        medians = [np.nan, *(median(value[slump[: n + 1]].tolist()) for n in range(len(slump)))]
        known = calendar.published(series, context.data)
        threshold = np.array(medians)[np.searchsorted(slump, known, side="right")]
        threshold[: np.isfinite(value).argmax() + calendar.periods(self.burn_in)] = np.nan
        return threshold
