"""Out of sample, does the measure forecast a quantile of the target better than history does?

After Giglio, Kelly and Pruitt (2016).
"""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from annotated_types import Ge

from lab.config.bounds import Count, Draws, Fraction
from lab.contract import TestContext
from lab.errors import RunFailed
from lab.evaluation.forecasting import OutOfSample
from lab.stats.forecast_tests import block_bootstrap, over_regions
from lab.stats.stand_in import Refit, StandIn
from measures.streams import stream


@dataclass(frozen=True, kw_only=True)
class OosQuantile(OutOfSample):
    quantile: Fraction = 0.2
    draws: Annotated[Draws, Ge(99)] = 1000
    block_length: Count | None = None

    def stand_in(self, refit: Refit | None) -> StandIn:
        return replace(super().stand_in(refit), quantile=self.quantile)

    def significance(
        self, outcome: np.ndarray, forecast: np.ndarray, benchmark: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        n = outcome.shape[1]
        block = max(self.block_length or math.ceil(n ** (1 / 3) - 1e-9), context.horizon.steps)
        if 2 * block > n:
            raise RunFailed(
                f"{n} forecasts do not make two blocks of {block}. Lower test.block_length."
            )
        loss, rng = self.rule.loss, stream(context.seed, "oos_quantile")
        gain = over_regions(loss(outcome - benchmark) - loss(outcome - forecast))
        return {
            "oos_p_conventional": block_bootstrap(gain, block, self.draws, rng),
            "share_below": float((outcome < forecast)[np.isfinite(outcome)].mean()),
            "block_length": block,
        }
