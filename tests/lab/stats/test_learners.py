"""Each estimator of the combined model against an independent one, on simulated rows."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from lab.stats.learners import Learner, Training, drivers
from measures.quantile_regression import quantile_regression


def simulated(seed=0, n=300, groups=1, inputs=3, **loss):
    rng = np.random.default_rng(seed)
    x, group = rng.normal(size=(n, 3)) * [1, 50, 0.01], np.arange(n) * groups // n
    y = x @ [1, -0.01, 20] + group + rng.normal(size=n)
    return Training((y > 1) * 1.0 if loss.get("binary") else y, x, group, groups, inputs, **loss)


def forecast(learner, rows):
    return learner.fit(rows).forecast(rows.x, rows.group)


def test_the_ridge_logit_is_scikit_learns():
    rows = simulated(binary=True)
    theirs = make_pipeline(StandardScaler(), LogisticRegression(C=0.1, tol=1e-10))
    expected = theirs.fit(rows.x, rows.y).predict_proba(rows.x)[:, 1]
    np.testing.assert_allclose(forecast(Learner(), rows)[:, 0], expected, atol=1e-6)


def test_the_ridge_regression_is_scikit_learns_and_spares_the_lags():
    rows = simulated()
    expected = make_pipeline(StandardScaler(), Ridge(10)).fit(rows.x, rows.y).predict(rows.x)
    np.testing.assert_allclose(forecast(Learner(), rows)[:, 0], expected)
    rows = simulated(groups=3, inputs=2)
    rest = sm.OLS(rows.y, np.column_stack([np.eye(3)[rows.group], rows.x[:, 2]])).fit()
    found = forecast(Learner(penalty=1e12), rows)[:, 0]
    np.testing.assert_allclose(found, rest.fittedvalues, atol=1e-5)


def test_a_ridge_quantile_tends_to_the_exact_one_and_shrinks():
    rows = simulated(n=3000, quantiles=(0.05, 0.5))
    light, heavy = (Learner(penalty=size).fit(rows) for size in (1e-6, 3000))
    for i, level in enumerate(rows.quantiles):
        exact = quantile_regression(rows.y, rows.x, level).coef
        assert [*light.constants[:, i], *light.weights[:, i]] == pytest.approx(
            exact, rel=0.12, abs=0.04
        )
    assert (np.abs(heavy.weights) < 0.7 * np.abs(light.weights)).all()


def test_the_mean_forecast_is_the_mean_of_the_single_models():
    rows = simulated(inputs=2, binary=True)
    singles = [sm.Logit(rows.y, sm.add_constant(rows.x[:, [i, 2]])).fit(disp=0) for i in (0, 1)]
    found = forecast(Learner(estimator="mean_forecast"), rows)[:, 0]
    np.testing.assert_allclose(found, np.mean([fit.predict() for fit in singles], axis=0))


def test_trees_find_the_quantiles_of_a_step_in_spread():
    rng = np.random.default_rng(0)
    x = rng.choice([0.0, 1.0], (4000, 1))
    y = (1 + 2 * x[:, 0]) * rng.normal(size=4000)
    rows = Training(y, x, np.zeros(4000, dtype=int), 1, 1, quantiles=(0.05, 0.75))
    found = (
        Learner(estimator="trees", trees=3)
        .fit(rows)
        .forecast(np.array([[0], [1]]), np.zeros(2, int))
    )
    expected = [np.quantile(y[x[:, 0] == v], rows.quantiles, method="inverted_cdf") for v in (0, 1)]
    np.testing.assert_allclose(found, expected)


def test_the_drivers_of_trees_are_shapley_values():
    rows = simulated()
    model, x, one = Learner(estimator="trees", trees=5).fit(rows), rows.x[:1], rows.group[:1]
    expected = np.zeros(3)
    for order in permutations(range(3)):
        point = rows.x.mean(axis=0, keepdims=True)
        for i in order:
            before, point[0, i] = model.index(point, one), x[0, i]
            expected[i] += (model.index(point, one) - before).item() / 6
    np.testing.assert_allclose(drivers(model, x, one, rows)[0, 1:, 0], expected)


@settings(max_examples=15)
@given(
    st.integers(0, 999),
    st.sampled_from(["ridge", "trees", "mean_forecast"]),
    st.sampled_from([{}, {"binary": True}, {"quantiles": (0.1, 0.5)}]),
    st.integers(1, 3),
)
def test_drivers_add_up_and_units_change_nothing(seed, estimator, loss, inputs):
    rows, learner = simulated(seed, 120, 2, inputs, **loss), Learner(estimator=estimator, trees=3)
    model = learner.fit(rows)
    parts = drivers(model, rows.x, rows.group, rows)
    np.testing.assert_allclose(parts.sum(axis=1), model.index(rows.x, rows.group), atol=1e-9)
    scaled = forecast(learner, replace(rows, x=64 * rows.x))
    np.testing.assert_allclose(scaled, forecast(learner, rows), atol=1e-5)
