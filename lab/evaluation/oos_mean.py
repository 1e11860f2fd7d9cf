"""Out of sample, does the measure forecast the target better than its past mean does?"""

from dataclasses import dataclass

import numpy as np

from lab.contract import TestContext
from lab.evaluation.design import HacLags, hac_lags
from lab.evaluation.forecasting import OutOfSample
from lab.stats.forecast_tests import clark_west
from lab.stats.groups import Groups
from lab.stats.pooled_fits import Coefficients, pooled_least_squares
from lab.stats.recursive import recursive_least_squares


@dataclass(frozen=True, kw_only=True)
class OosMean(OutOfSample):
    hac_lags: HacLags = "nw_plus_h"

    def fits(self, y: np.ndarray, x: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return recursive_least_squares(y, x, sizes)

    def fit_regions(self, y: np.ndarray, x: np.ndarray, regions: Groups) -> Coefficients:
        return pooled_least_squares(y, x, regions)

    def loss(self, errors: np.ndarray) -> np.ndarray:
        return errors**2

    def significance(
        self, outcome: np.ndarray, forecast: np.ndarray, benchmark: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        steps = context.horizon.steps
        lags = max(hac_lags(self.hac_lags, outcome.shape[1], steps), steps if steps > 1 else 0)
        statistic, p_value = clark_west(outcome, forecast, benchmark, lags)
        return {"oos_p_conventional": p_value, "clark_west": statistic, "hac_lags": lags}
