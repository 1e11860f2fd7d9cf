"""Out of sample, does the measure forecast the target better than its past mean does?"""

from dataclasses import dataclass

import numpy as np

from lab.contract import TestContext
from lab.evaluation.design import HacLags, hac_lags
from lab.evaluation.forecasting import OutOfSample
from lab.stats.forecast_tests import clark_west


@dataclass(frozen=True, kw_only=True)
class OosMean(OutOfSample):
    hac_lags: HacLags = "nw_plus_h"

    def significance(
        self, outcome: np.ndarray, forecast: np.ndarray, benchmark: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        steps = context.horizon.steps
        lags = max(hac_lags(self.hac_lags, outcome.shape[1], steps), steps if steps > 1 else 0)
        statistic, p_value = clark_west(outcome, forecast, benchmark, lags)
        return {"oos_p_conventional": p_value, "clark_west": statistic, "hac_lags": lags}
