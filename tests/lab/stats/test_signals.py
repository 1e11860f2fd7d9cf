"""The numerics of early warning and of density forecasts, against other libraries."""

import numpy as np
import pytest
import statsmodels.api as sm
from arch import arch_model
from arch.univariate import ARX, GARCH, Normal, SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from benchmarks.world import calibrations
from lab.stats.densities import garch_quantiles
from lab.stats.logit import logit
from lab.stats.signals import alarm_scores, auroc, auroc_interval, threshold
from lab.stats.skewed_t import SkewedT, fit_skewed_t

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
ROWS = st.lists(st.tuples(st.integers(1, 9), st.booleans()), max_size=40).map(
    lambda rows: np.array([*rows, (3, 0), (5, 1)], dtype=float).T
)


@given(ROWS)
def test_auroc_is_mann_and_whitneys(rows):
    x, y = rows
    expected = stats.mannwhitneyu(x[y == 1], x[y == 0]).statistic / (y.sum() * (1 - y).sum())
    assert auroc(np.append(x, [np.nan, 1]), np.append(y, [1, np.nan])) == pytest.approx(expected)


@given(ROWS, st.sampled_from([0.2, 0.5, 0.8]))
def test_no_threshold_is_more_useful_than_the_chosen_one(rows, theta):
    p, y = rows[0] / 10, rows[1]
    best = max(alarm_scores(p > bar, y, theta)["usefulness"] for bar in np.arange(0.05, 1, 0.1))
    found = alarm_scores(p > threshold(p, y, theta), y, theta)["usefulness"]
    assert found == pytest.approx(best)
    assert found >= -1e-12


def test_usefulness_by_hand():
    scores = alarm_scores(np.array([1, 1, 1, 0, 1, 0, 0, 0, 0]), np.repeat([1, 0], [4, 5]), 0.7)
    expected = {"hit_rate": 0.75, "false_alarm_rate": 0.2, "usefulness": (0.3 - 0.235) / 0.3}
    assert scores == pytest.approx(expected)


def test_the_interval_is_de_longs_on_independent_dates_and_copies_of_a_region_add_nothing():
    rng = np.random.default_rng(0)
    y = (rng.random((1, 600)) < 0.3) * 1.0
    x = rng.normal(size=y.shape) + y
    wins = x[y == 1][:, None] > x[y == 0]
    error = np.sqrt(wins.mean(1).var() / len(wins) + wins.mean(0).var() / len(wins.T))
    alone = auroc_interval(x, y, 1, 999, np.random.default_rng(1))
    assert np.diff(alone)[0] == pytest.approx(2 * 1.96 * error, rel=0.08)
    copied = auroc_interval(x.repeat(5, 0), y.repeat(5, 0), 1, 999, np.random.default_rng(1))
    assert copied == pytest.approx(alone)


def test_the_logit_is_statsmodels_and_a_region_without_events_takes_the_panels_constant():
    rng = np.random.default_rng(0)
    region, x = np.repeat(np.arange(4), 150), rng.normal(size=(600, 2)) * [1e-3, 1e4] + [5, 0]
    y = (rng.logistic(size=600) < 900 * (x[:, 0] - 5) - region / 2) * (region < 3) * 1.0
    fit, own = logit(y, x, region, 4), region < 3
    theirs = sm.Logit(y[own], np.hstack([np.eye(3)[region[own]], x[own] - [5, 0]])).fit(disp=0)
    assert fit.slopes == pytest.approx(theirs.params[3:], rel=1e-6)
    assert fit.probability(x[own], region[own]) == pytest.approx(theirs.predict())
    assert fit.probability(x, np.full(600, 3)).sum() == pytest.approx(y.sum())


def test_a_hyperinflation_on_the_calm_side_leaves_the_logit_as_it_was():
    rng, one = np.random.default_rng(0), np.zeros(301, dtype=int)
    x = np.append(rng.normal(size=300), 3e9)[:, None]
    y = (rng.logistic(size=301) < -1 - x[:, 0]) * 1.0
    expected = sm.Logit(y[:-1], sm.add_constant(x[:-1])).fit(disp=0).params
    fit = logit(y, x, one, 1)
    assert [*fit.constants, *fit.slopes] == pytest.approx(expected)


@pytest.mark.parametrize("x", [np.arange(20.0), np.ones(20), np.minimum(np.arange(20.0), 14)])
def test_a_logit_without_a_maximum_gives_no_number(x):
    assert logit((np.arange(20) >= 15) * 1.0, x[:, None], np.zeros(20, dtype=int), 1) is None


@pytest.mark.parametrize(("freedom", "skew"), [(3, -0.6), (8, 0.3), (30, 0.94)])
def test_the_skewed_t_through_archs_quantiles_is_archs(freedom, skew):
    def theirs(levels):
        return 0.02 + 0.03 * SkewStudent().ppf(levels, [freedom, skew])

    fit = fit_skewed_t(theirs(LEVELS)[None], LEVELS)
    assert fit.quantile(0.01)[0] == pytest.approx(theirs(0.01), abs=0.003)
    assert fit.cdf(0.0)[0] == pytest.approx(SkewStudent().cdf([-2 / 3], [freedom, skew]), abs=0.005)
    tail = integrate.quad(theirs, 0, 0.05)[0] / 0.05
    assert fit.shortfall(0.05)[0] == pytest.approx(tail, abs=0.002)


@given(st.floats(-0.95, 0.95), st.floats(2.5, 100), st.floats(0.01, 0.9))
def test_the_shortfall_is_the_mean_of_the_quantiles_below(skew, freedom, level):
    shape = SkewedT(*np.array([[0.5], [2.0], [skew], [freedom]]))
    assert shape.cdf(shape.quantile(level))[0] == pytest.approx(level)
    total = integrate.quad(lambda u: shape.quantile(u)[0], 0, level, epsabs=1e-6)[0]
    assert shape.shortfall(level)[0] == pytest.approx(total / level, abs=1e-3)


def test_equal_quantiles_have_no_density():
    fit = fit_skewed_t(np.array([[1.0] * 5, [1, 2, np.nan, 4, 5], [1, 2, 3, 4, 5]]), LEVELS)
    assert np.isnan(fit.cdf(0.0)).tolist() == [True, True, False]


def test_the_garch_benchmark_agrees_with_archs_bootstrap():
    model = ARX(None, lags=1, volatility=GARCH(o=1), distribution=Normal(seed=0))
    y = model.simulate([0.5, 0.4, 0.1, 0.1, 0.1, 0.75], 1500)["data"].to_numpy()
    fit = arch_model(y, mean="AR", lags=1, o=1).fit(disp="off")
    paths = fit.forecast(
        horizon=5, method="bootstrap", simulations=5000, random_state=np.random.RandomState(0)
    ).simulations.values[-1]
    expected = np.quantile(paths[:, 1:].sum(axis=1), LEVELS)
    found = garch_quantiles(y, 1, 4, LEVELS, np.random.default_rng(0))
    assert found == pytest.approx(expected, abs=0.06 * np.ptp(expected))
    assert np.isnan(garch_quantiles(np.append(y, np.nan), 0, 1, LEVELS, None)).all()


def test_the_calibration_test_holds_its_size_with_overlap_and_shared_shocks():
    assert calibrations(8, 200, 4, 1.0, 300) <= 0.08
    assert calibrations(8, 200, 4, 0.6, 50) >= 0.8
