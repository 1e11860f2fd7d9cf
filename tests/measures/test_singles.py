import numpy as np
import pytest
from scipy import special, stats

from measures import singles


def test_the_functions_have_single_precision():
    for x in np.geomspace(1e-12, 1e12, 300, dtype=np.float32):
        assert singles.log(x) == pytest.approx(np.log(float(x)), rel=3e-7, abs=1e-7)
    points = np.linspace(-30, 30, 601, dtype=np.float32)
    assert [singles.exp(x) for x in points] == pytest.approx(np.exp(points.astype(float)), rel=2e-6)
    points = np.append(points, np.float32([-np.inf, np.inf]))
    np.testing.assert_allclose(singles.normal_cdf(points), special.ndtr(points), atol=3e-7)


@pytest.mark.parametrize("stride", [1, 2**16 + 1, 0x9E3779B9])
def test_a_stream_is_uniform_and_its_draws_are_independent(stride):
    draws = np.array([singles.uniform(7 + k * stride) for k in range(30_000)])
    assert stats.kstest(draws, "uniform").pvalue > 0.001
    cells = np.histogramdd(draws.reshape(-1, 3), bins=5)[0]
    assert stats.chisquare(cells.ravel()).pvalue > 0.001
