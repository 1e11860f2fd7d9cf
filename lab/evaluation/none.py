"""No test: the measure alone."""

from dataclasses import dataclass

from lab.contract import AboutTest, Measure, Test, TestContext, TestResult


@dataclass(frozen=True, kw_only=True)
class NoTest(Test):
    uses_target = False
    uses_horizon = False
    pools = True

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="none")

    def run(self, context: TestContext) -> TestResult:
        dates = context.measure.series["value"].dropna().index
        return TestResult(n_obs=len(dates), first_date=dates.min(), last_date=dates.max())
