"""Backtest a measure's expected shortfall: are the losses beyond VaR larger than promised?"""

from dataclasses import dataclass, replace

from lab.contract import AboutTest, Measure, TestContext, TestResult
from lab.errors import MissingData, RunFailed
from lab.evaluation.var_backtest import Backtest
from lab.stats.backtests import backtest_es

_DISCRETE = "these tests assume that no outcome can equal its VaR, so here they are a rough guide"


@dataclass(frozen=True, kw_only=True)
class EsBacktest(Backtest):
    tail_shape: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not -1 < self.tail_shape < 0.5:
            raise ValueError(f"tail_shape must be between -1 and 0.5, got {self.tail_shape}.")

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="es_backtest", metrics=("hits", "z2_p", "mcneil_frey_p"))

    def run(self, context: TestContext) -> TestResult:
        promised, periods = self.promised(context), self.periods(context)
        if "es" not in periods or periods["es"].isna().all():
            raise MissingData(
                f"The forecasts of measure={context.measure_name} have no es column. "
                "Add one, or use test=var_backtest."
            )
        try:
            found = backtest_es(
                periods["var"],
                periods["es"],
                periods["outcome"],
                promised.level,
                tail_shape=self.tail_shape,
                draws=self.draws,
                seed=context.seed,
            )
        except ValueError as error:
            raise RunFailed(str(error)) from error
        metrics = {
            "hits": found.hits,
            "z1": found.z1.statistic,
            "z1_p": found.z1.p,
            "z2": found.z2.statistic,
            "z2_p": found.z2.p,
            "mcneil_frey_t": found.mcneil_frey.statistic,
            "mcneil_frey_p": found.mcneil_frey.p,
        }
        verdicts = {"Z1": found.z1, "McNeil-Frey": found.mcneil_frey}
        used = periods.assign(var=periods["var"].where(periods["es"] > 0))
        result = self.result(used, found.n_obs, metrics, verdicts)
        if promised.discrete or (used["outcome"] == used["var"]).sum() > 1:
            return replace(result, notes=[*result.notes, _DISCRETE])
        return result
