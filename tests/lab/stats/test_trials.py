"""The stand-in against the real fits, and the search adjustment against known answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lab.stats import stand_in
from lab.stats.logit import logit
from lab.stats.resampling import sign_flips
from lab.stats.search import adjusted_p_values
from lab.stats.signals import auroc
from lab.stats.stand_in import StandIn
from lab.stats.trial import Trial
from measures.quantile_regression import quantile_regression

PERIODS, BURN_IN = 70, 30  # so few origins that the stand-in is refitted at each


def simulated(seed=0, regions=1, inputs=1, window=PERIODS, **rule):
    rng = np.random.default_rng(seed)
    x, z = rng.uniform(size=(inputs, regions, PERIODS)), rng.normal(size=(2, regions, PERIODS))
    x[..., :2] = 0, 1  # the bound never acts
    y = 2 * x[0] + z[0] + np.arange(regions)[:, None] + rng.normal(size=(regions, PERIODS))
    y[:, 10] = np.nan
    stop = np.tile(np.arange(PERIODS), (regions, 1))
    return Trial(
        rule=StandIn(**rule),
        regions=np.array(["A", "B", "C"][:regions] if regions > 1 else [""]),
        ends=pd.date_range("2000", periods=PERIODS, freq="QE").to_numpy("datetime64[D]"),
        outcome=(y > 2.5) + 0 * y if rule.get("auroc") else y,
        scored=stop >= BURN_IN,
        first=np.maximum(stop - window, 0),
        stop=stop,
        news=z[1],
        measure=x,
        given=z[:1],
        lags=z[1:],
        latest=z[:0],
    )


def forecasts(trial, columns, own_constants=True):
    """By plain least squares, at each origin."""
    regions = len(trial.regions)
    constants = np.eye(regions)[:, :, None] if own_constants else np.ones((1, regions, 1))
    x = np.stack([*np.broadcast_to(constants, (len(constants), regions, PERIODS)), *columns], -1)
    found = []
    for t in range(BURN_IN, PERIODS):
        rows = np.s_[:, trial.first[0, t] : t]
        fit = sm.OLS(trial.outcome[rows].ravel(), x[rows].reshape(-1, x.shape[2]), missing="drop")
        found.append(x[:, t] @ fit.fit().params)
    return np.transpose(found)


def own_score(trial):
    return trial.scores(sign_flips(0, trial.ends, 1))[0]


@pytest.mark.parametrize(("regions", "window"), [(1, PERIODS), (3, PERIODS), (2, 25)])
def test_for_a_mean_it_is_clark_and_mccrackens_ratio(regions, window):
    trial = simulated(regions=regions, window=window)
    others, y = [*trial.given, *trial.lags], trial.outcome[:, BURN_IN:]
    small, large = (y - forecasts(trial, own) for own in (others, [*others, *trial.measure]))
    expected = (small * (small - large)).sum() / ((large**2).sum() + 1e-3 * (small**2).sum())
    assert own_score(trial) == pytest.approx(expected)


def test_for_a_warning_it_is_the_auroc_of_a_linear_probability():
    trial = simulated(regions=3, auroc=True, one_constant=True)
    chances = forecasts(trial, [*trial.given, *trial.lags, *trial.measure], own_constants=False)
    assert own_score(trial) == pytest.approx(auroc(chances, trial.outcome[:, BURN_IN:]))


def test_several_inputs_without_a_penalty_are_least_squares(monkeypatch):
    monkeypatch.setattr(stand_in, "RIDGE", 0)
    trial = simulated(inputs=3, refit="ridge")
    others, y = [*trial.given, *trial.lags], trial.outcome[:, BURN_IN:]
    small, large = (y - forecasts(trial, own) for own in (others, [*others, *trial.measure]))
    expected = (small * (small - large)).sum() / ((large**2).sum() + 1e-3 * (small**2).sum())
    assert own_score(trial) == pytest.approx(expected)


def test_centred_weights_ignore_what_all_inputs_share():
    trial = simulated(inputs=3, refit="centred")
    same = replace(trial, measure=trial.measure[[0, 0, 0]])
    partial = replace(same, rule=StandIn(refit="partial"))
    assert own_score(same) == 0 and own_score(trial) > 0.05
    alone = replace(trial, rule=StandIn(), measure=trial.measure[:1])
    assert own_score(partial) == pytest.approx(own_score(alone))


def test_reweighting_comes_close_to_the_exact_quantile():
    x, noise = np.random.default_rng(0).normal(size=(2, 2000))
    rule, y = StandIn(quantile=0.2), x + noise
    errors, _ = rule.fit(y[None], x[None, None])
    assert rule.loss(errors).sum() / quantile_regression(y, x, 0.2).loss == pytest.approx(
        1, abs=0.01
    )


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([{}, {"quantile": 0.2}, {"auroc": True}, {"lags": 2}]))
def test_neither_units_nor_the_stored_table_change_a_draw(seed, rule):
    trial = simulated(seed, regions=2, **rule)
    table = replace(trial, measure=5e4 - 300 * trial.measure, given=trial.given / 1e4).table()
    again = Trial.read(table, trial.rule, table[trial.scored.ravel()])
    flips = sign_flips(seed, trial.ends, 20)
    np.testing.assert_allclose(again.scores(flips), trial.scores(flips), atol=1e-7)


def test_independent_runs_get_sidaks_steps_and_twins_count_once():
    z = np.array([2.0, 6.0, 1.5, 1.0, 2.6])
    scores = np.column_stack([z, np.random.default_rng(0).normal(size=(5, 9999))])
    found = adjusted_p_values(scores)
    assert found == pytest.approx(1 - stats.norm.cdf(z) ** stats.rankdata(z), abs=0.02)
    assert adjusted_p_values(scores[[*range(5), 4, 4]])[:5].tolist() == found.tolist()


def test_a_run_wins_by_its_size_or_by_its_own_draws():
    draws = np.random.default_rng(0).normal(size=(10, 1000))
    draws[0] *= 10
    draws[1] /= 10
    draws[:, 0] = 22, 0.4, *[0] * 8  # the first has 1.4% alone, and Bonferroni would miss it
    assert np.flatnonzero(adjusted_p_values(draws) <= 0.05).tolist() == [0, 1]


@given(st.integers(0, 999), st.integers(1, 12))
def test_adjusting_never_helps_and_ignores_the_order(seed, runs):
    rng = np.random.default_rng(seed)
    scores = rng.exponential(size=(runs, 1)) * rng.normal(size=(runs, 200))
    scores[:, 0] += rng.exponential(2, runs)
    found, order = adjusted_p_values(scores), rng.permutation(runs)
    assert (found >= (scores >= scores[:, :1]).mean(axis=1) - 1e-12).all()
    assert adjusted_p_values(scores[order]).tolist() == found[order].tolist()


def test_a_penalised_logit_exists_where_the_plain_one_does_not():
    from scipy import optimize, special

    x, one = np.linspace(-2, 2, 41)[:, None], np.zeros(41, dtype=int)
    y, scale = (x[:, 0] > 1) * 1.0, x.std()

    def loss(b):
        index = (2 * y - 1) * (b[0] + b[1] * x[:, 0])
        return (b[1] * scale) ** 2 / 2 - special.log_expit(index).sum()

    fit = logit(y, x, one, 1, penalty=1.0)
    assert logit(y, x, one, 1) is None
    assert [*fit.constants, *fit.slopes] == pytest.approx(
        optimize.minimize(loss, [0, 0]).x, abs=1e-4
    )
