import numpy as np
import pandas as pd
import pytest

from lab.contract import Horizon, MeasureResult, Target, TestContext
from lab.known.dataset import Dataset, Memory


@pytest.fixture
def economy():
    """Simulated: `x` lowers `Y` three months on, and `z` is noise."""
    rng, n = np.random.default_rng(7), 300
    x, y = np.zeros(n), np.zeros(n)
    for t in range(3, n):
        x[t] = 0.7 * x[t - 1] + rng.normal()
        y[t] = 0.4 * y[t - 1] - 0.5 * x[t - 3] + rng.normal()
    dates = pd.date_range("1990-01-31", periods=n, freq="ME", unit="ns")
    return pd.DataFrame({"x": x + 10, "Y": y, "z": rng.normal(size=n) + 10}, index=dates)


@pytest.fixture
def context():
    def build(x, macro, steps=3, unit="month", *, lag=0, rivals=(), frequency="month", **target):
        def result(series):
            if isinstance(series, MeasureResult):
                return series
            return MeasureResult(series.to_frame("value"), frequency=frequency)

        return TestContext(
            measure=result(x),
            data=Dataset(Memory({"macro": macro}, {"macro": lag})),
            target=Target(**{"column": "Y", **target}),
            horizon=Horizon(steps=steps, unit=unit),
            rivals={series.name: result(series) for series in rivals},
        )

    return build
