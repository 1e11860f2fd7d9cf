"""The calibrated p-values: their parts against plain fits, and their size and power."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import lab
from benchmarks.null_worlds import NULLS, REAL, Cell, rivalries
from benchmarks.rejection_rates import (
    POOLING,
    context_of,
    p_values,
    rates,
    rival_rates,
    rival_trials,
    simulate,
)
from lab.cli.display import _notes
from lab.compare import write_comparison
from lab.contract import Horizon, Period, calibrate
from lab.errors import RunFailed
from lab.evaluation.granger import Granger
from lab.evaluation.joint import Joint
from lab.evaluation.oos_mean import OosMean
from lab.evaluation.oos_quantile import OosQuantile
from lab.evaluation.pearson import Pearson
from lab.evaluation.probit import Probit
from lab.evaluation.regression import Regression
from lab.evaluation.warning import ThresholdRule
from lab.stats.histories import Histories
from lab.stats.resampling import joint_p_value
from lab.stats.slopes import Restricted, Slopes

QUIET = ["jobs=1", "tracking=false", "report=false"]
DATES = pd.date_range("1990-01-31", periods=300, freq="ME", unit="ns")


def persistent(rng, rho, n=300):
    return lfilter([1], [1, -rho], rng.normal(size=n + 100))[100:]


@pytest.mark.slow
def test_useless_measures_are_rejected_about_one_time_in_twenty():
    cells = [
        Cell(test, world, 120, 3, test != "pearson" and position % 2 == 1)
        for test, nulls in NULLS.items()
        for position, world in enumerate(nulls)
        if world not in REAL
    ]
    new, old = np.vstack([p_values(cell, 20, {}, resamples=99) for cell in cells]).T
    assert len(new) > 350 and 0.02 < np.mean(new <= 0.05) < 0.08 < np.mean(old <= 0.05)
    assert np.mean(new <= 0.5) == pytest.approx(0.5, abs=0.08)


def test_so_they_are_where_regions_share_their_shocks():
    cells = [Cell(test, "independent", 80, 3, False) for test in POOLING[:3]]
    new, _ = np.vstack([p_values(cell, 20, {}, regions=3, resamples=99) for cell in cells]).T
    assert np.mean(new <= 0.05) < 0.12 and np.mean(new <= 0.5) == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("test", NULLS)
def test_a_real_signal_is_found(test):
    new, _ = p_values(Cell(test, "signal", 450, 1, False), 8, {}, resamples=99).T
    assert np.median(new) <= (0.2 if test in ("warning", "probit") else 0.05)


def test_the_benchmark_goes_on_from_its_file_and_flags_a_miss(tmp_path):
    chosen = [(Cell("pearson", world, 120, 1, False), 0) for world in ("independent", "signal")]
    simulate(chosen, 1, {}, 99, tmp_path / "kept.csv")
    found = simulate(chosen, 3, {}, 99, tmp_path / "kept.csv")
    pd.testing.assert_frame_equal(found, simulate(chosen, 3, {}, 99, None))
    right = np.where(found["world"] == "signal", 0.01, 0.5)
    assert not rates(found.assign(calibrated=right, old=right))["miss"].any()
    assert rates(found.assign(calibrated=0.51 - right, old=right))["miss"].all()


def test_each_history_has_the_median_of_its_known_contractions():
    histories, slump = np.random.default_rng(0).normal(size=(3, 1, 9)).round(), np.arange(1, 8)
    known = np.array([0, 0, 1, 2, 2, 4, 5, 5, 6])
    found = ThresholdRule(slump, known).thresholds(histories)
    assert np.isnan(found[..., :2]).all()
    for origin in range(2, 9):
        medians = np.median(histories[..., slump[: known[origin]]], axis=-1)
        np.testing.assert_array_equal(found[..., origin], medians)


def test_a_history_keeps_the_measures_ties_to_the_present():
    rng = np.random.default_rng(0)
    news, control = rng.normal(size=3000), persistent(rng, 0.5, 3000)
    own = lfilter([1], [1, -0.9], -0.6 * news + 0.8 * rng.normal(size=3000))
    target = lfilter([1], [1, -0.7], news)
    histories = Histories.of((own + 2 * control)[None], control[None, :, None], target[None])
    drawn = histories.draw(rng.integers(2, size=(1, 3000)))[0, 0] - 2 * control
    fit = sm.OLS(drawn[1:], np.column_stack([drawn[:-1], news[1:], control[1:]])).fit()
    np.testing.assert_allclose(fit.params, [0.9, -0.6, 0], atol=0.05)
    assert abs(np.corrcoef(fit.resid, own[1:] - 0.9 * own[:-1] + 0.6 * news[1:])[0, 1]) < 0.06


def test_the_slopes_are_those_of_a_weighted_regression():
    rng = np.random.default_rng(1)
    used = rng.random((3, 40)) < 0.9
    columns, (y, z, weights) = rng.normal(size=(3, 1, 3, 40)), rng.random((3, used.sum()))
    equation = Restricted.of(y, z[:, None], used, 2, weights)
    x = np.column_stack([*(c[0][used] for c in columns), z, np.eye(3)[np.nonzero(used)[0]]])
    slopes = Slopes.of([equation], list(columns))
    np.testing.assert_allclose(slopes.coef[0], sm.WLS(y, x, weights).fit().params[:3])


def test_the_wald_statistic_is_whites_with_the_residuals_of_the_null():
    rng = np.random.default_rng(3)
    x, (y, z) = rng.normal(size=(2, 3, 1, 200)), rng.normal(size=(2, 200))
    x[1, 1], x[:, 2] = x[0, 1], np.nan  # the second draw is collinear, and the third is missing
    equation = Restricted.of(y, z[:, None], np.ones((1, 200), bool), 1)
    white = replace(equation, recursion=equation.recursion[:1], innovations=equation.resid)
    found = Slopes.of([white], list(x)).statistic(np.eye(2))
    others = sm.add_constant(z)
    scores = np.array([sm.OLS(c, others).fit().resid for c in x[:, 0, 0]])
    scores *= sm.OLS(y, others).fit().resid
    assert found[0] ** 2 == pytest.approx(sm.OLS(np.ones(200), scores.T).fit().ess)  # Wooldridge
    assert np.isnan(found[1:]).all()


@pytest.mark.parametrize("test", [Regression, Probit, Joint])
def test_a_rival_has_the_p_values_that_it_would_have_as_the_measure(economy, context, test):
    macro = economy.assign(Y=1.0 * (economy["Y"] < 0)) if test is Probit else economy
    other = pd.Series(persistent(np.random.default_rng(0), 0.8), DATES, name="other")
    x, z, test = economy["x"], economy["z"], test(measure_lags=2, resamples=199)
    beside = test.run(context(x, macro, rivals=[z, other]))
    first = test.run(context(z, macro, rivals=[x, other]))
    second = test.run(context(other, macro, rivals=[x, z]))
    assert beside.metrics["rival_p_calibrated"] == first.metrics["p_calibrated"] > 0.05
    assert beside.metrics["p_calibrated"] == first.metrics["rival_p_calibrated"] < 0.05

    def of(result, name):
        return result.coefficients.query("term.str.startswith(@name)")["p_calibrated"].tolist()

    assert of(beside, "z") == of(first, "measure") and of(beside, "other") == of(second, "measure")
    assert np.isnan(of(beside, "constant") + of(beside, "target")).all()


def test_two_slopes_are_equal_if_one_series_adds_nothing_to_their_sum(economy, context):
    x, test = economy["x"], Regression(target_lags=1)
    for rival in (economy["z"], 1e-8 * economy["z"], 1e8 * economy["z"]):
        found = test.run(context(x, economy, rivals=[rival])).metrics
        smaller = min(x, rival, key=np.std)
        added = test.run(context(smaller, economy, rivals=[(x + rival).rename("sum")])).metrics
        assert found["equal_wald_p_calibrated"] == added["p_calibrated"]
    half = pd.Series(np.random.default_rng(0).normal(size=300), DATES, name="half")
    equal = test.run(context(x - half, economy, rivals=[half])).metrics
    assert equal["rival_p_calibrated"] < 0.01 < 0.05 < equal["equal_wald_p_calibrated"]


def test_with_one_slope_the_wald_test_is_the_slopes(economy, context):
    result = Granger().run(context(economy["z"], economy))
    found = result.metrics
    assert (
        found["wald_p_calibrated"] == found["p_calibrated"] == result.coefficients.p_calibrated[1]
    )
    assert found["reverse_wald_p_calibrated"] == found["reverse_p_calibrated"]


def test_a_rival_without_surprises_is_named(economy, context):
    line = pd.Series(np.arange(300.0), DATES, name="line")
    result = Regression().run(context(economy["x"], economy, rivals=[line]))
    assert result.metrics["p_calibrated"] < 0.01 and np.isnan(result.metrics["rival_p_calibrated"])
    assert (
        "for rival_p_calibrated, line, equal" in result.notes[-1]
        and "no surprises" in result.notes[-1]
    )


@pytest.mark.slow
def test_the_wald_tests_and_the_rivals_hold_their_size_and_find_a_truth():
    cells = [c for c in rivalries() if (c.outcome, c.months, c.steps) == ("simulated", 450, 3)]
    trials = pd.DataFrame([row for cell in cells for row in rival_trials(cell, 12, {}, 99)])
    rejected = (trials["calibrated"] <= 0.05).groupby(trials["null"]).mean()
    assert 0.02 < rejected[True] < 0.08 and rejected[False] > 0.5
    assert len(rival_rates(trials)) == 2 * 17  # a size and a power for each p-value


def test_a_window_trains_on_the_last_pairs_of_cumulative_outcomes(economy, context):
    result = OosMean(window=48, cumulative=True, **OosMean.paper).run(
        context(economy["x"], economy)
    )
    x, y = economy["x"].to_numpy(), economy["Y"].rolling(3).sum().shift(-3).to_numpy()
    made = result.predictions.set_index("origin").loc[economy.index[200]]
    expected = np.polyval(np.polyfit(x[150:198], y[150:198], 1), x[200]), y[150:198].mean(), y[200]
    np.testing.assert_allclose(made[["forecast", "benchmark", "outcome"]].astype(float), expected)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([Regression(measure_lags=2), Joint(), Pearson()]))
def test_units_change_nothing_and_the_band_agrees_with_the_p_value(seed, test):
    run = context_of(Cell("regression", "signal", 240, 3, False), seed, {})
    scaled = replace(run.measure, series=1e6 - 300 * run.measure.series)
    one, two = test.run(run).metrics, test.run(replace(run, measure=scaled)).metrics
    assert one["p_calibrated"] == two["p_calibrated"]
    assert (abs(one["t_stat"]) > one["t_critical"]) == (one["p_calibrated"] < 0.05)


@pytest.mark.parametrize("test", [OosMean(**OosMean.paper), OosQuantile(**OosMean.paper)])
def test_an_echo_of_the_target_beats_its_mean_but_not_its_own_lag(context, test):
    rng = np.random.default_rng(2)
    macro = pd.DataFrame({"Y": persistent(rng, 0.8)}, DATES)
    result = test.run(context(macro["Y"] + rng.normal(size=300), macro, 1))
    metrics = result.metrics
    assert metrics["oos_r2"] > 0.1 and metrics["oos_p_calibrated"] < 0.01
    assert metrics["own_lag_r2"] < 0.01 and metrics["own_lag_p"] > 0.05
    given_lag = replace(test, target_lags=1, benchmark="without_measure")
    run = context(macro["Y"] * 0 + persistent(rng, 0.5), macro, 1)
    assert test.run(run).metrics["own_lag_r2"] == pytest.approx(
        given_lag.run(run).metrics["oos_r2"]
    )


def test_the_targets_own_lags_earn_a_useless_measure_nothing(context):
    rng = np.random.default_rng(4)
    macro = pd.DataFrame({"Y": persistent(rng, 0.8), "x": persistent(rng, 0.8)}, DATES)
    metrics = (
        OosMean(target_lags=1, benchmark="historical").run(context(macro["x"], macro, 1)).metrics
    )
    assert metrics["oos_p_conventional"] < 0.001 and metrics["oos_p_calibrated"] > 0.05


def test_a_missing_p_value_has_its_reason(economy, context):
    line = pd.Series(np.arange(300.0), DATES)
    for measure in (line, economy["x"][::2]):
        result = Regression().run(context(measure, economy))
        assert np.isnan(result.metrics["p_calibrated"]) and not result.tables
        assert any("too few successive values, or no surprises" in n for n in result.notes)


@pytest.mark.parametrize("test", [Regression, Probit, Joint, Granger, OosMean, OosQuantile])
@pytest.mark.parametrize(
    "control", [lambda z: 0 * z + 0.1, lambda z: 2 * z + 1, lambda z: (2 * z + 1).round(6)]
)
def test_a_constant_or_collinear_control_is_named(economy, context, test, control):
    macro = economy.assign(Y=1.0 * (economy["Y"] < 0), idle=control(economy["z"]))
    with pytest.raises(RunFailed, match="idle is constant or repeats"):
        test(controls=("z", "idle")).run(context(economy["x"], macro))


def test_a_run_counts_its_recessions_and_its_coefficients(economy, context):
    macro = economy.assign(USREC=1.0 * economy.index.year.isin([1990, 2001, 2008, 2009]))
    whole = Regression(target_lags=1).run(context(economy["x"], macro))
    assert whole.metrics["n_events"] == 3 and not whole.notes
    late = Regression().run(context(economy["x"]["2005":], macro))
    assert late.metrics["n_events"] == 1 and "only one recession" in late.notes[0]
    assert "14 coefficients are many for 117 rows" in late.notes[1]
    events = Probit().run(context(economy["x"]["2000":], macro, column="USREC"))
    assert events.metrics["n_events"] == 2


def test_the_console_says_each_warning_once():
    many = "{} coefficients are many for 99 rows. Use fewer lags."
    messages = [["Y is revised."], *(["Y is revised.", many.format(n)] for n in (20, 35))]
    assert _notes(messages) == {"Y is revised.": 3, f"For example, in one run {many.format(20)}": 2}


def test_runs_that_are_alike_count_as_one_in_the_joint_test():
    rng, rejected = np.random.default_rng(5), []
    for seed in range(100):
        x, y = persistent(rng, 0.9, 100), persistent(rng, 0.7, 100)

        def first(start, y=y, x=x, seed=seed):
            later = y[start:] - y[start:].mean()
            found = calibrate(lambda h: abs(h @ later), x[start:], DATES[start:100], seed, draws=99)
            return found.first

        rejected.append(joint_p_value(np.array([first(start) for start in range(4)])) <= 0.05)
    assert np.mean(rejected) < 0.11
    strong = np.abs(rng.normal(size=(5, 100)) + 3 * (np.arange(100) == 0))
    assert joint_p_value(strong) == 0.01


def test_a_short_period_is_scored_and_the_data_before_it_train(tmp_path, cache):
    words = ["measure=vix", "test=oos_mean", f"cache={cache}", f"out={tmp_path}", *QUIET]

    def forecasts(*more):
        run = lab.run([*words, *more])["run"][0]
        return pd.read_csv(tmp_path / "runs" / run / "predictions.csv", index_col="origin")

    whole = forecasts()
    start, end = whole.index[[30, 56]]
    pd.testing.assert_frame_equal(
        forecasts(f"period.start={start}", f"period.end={end}"), whole[30:57]
    )
    pd.testing.assert_frame_equal(
        forecasts(f"period.start={start}", "test.training=all"), whole[30:]
    )
    assert not OosMean().reads_earlier(Period(start="2000", end="2005-08"), Horizon())
    assert OosMean().reads_earlier(Period(start="2000", end="2005-07"), Horizon())


def test_allowing_for_the_search_never_strengthens_a_result(shared, tmp_path, cache):
    words = ["-m", f"data.path={shared / 'us_long'}", "measure=default_spread,nfci", "horizon=1q"]
    dates = ["period.start=1981", "period.end=2019", "target.end=2019", "conventions=paper"]
    runs = lab.run([*words, *dates, "test=oos_quantile", f"out={tmp_path}", "cache=null", *QUIET])
    league = write_comparison(tmp_path, draws=499).set_index("run").loc[runs["run"]]
    assert runs["oos_p_conventional"][0] == pytest.approx(0.10, abs=0.005)
    assert league["p_alone"].tolist() == runs["oos_p_calibrated"].tolist()
    assert (league["p_adjusted"] >= league["p_alone"]).all() and league["p_alone"].max() < 0.08


@pytest.mark.parametrize("rho, kept", [(0.5, True), (1, False)])
def test_a_panels_draws_keep_a_trend_that_its_regions_return_to(rho, kept):
    rng, time = np.random.default_rng(0), np.arange(70)
    values = np.array([persistent(rng, rho, 70) for _ in range(12)]) + 0.05 * time * kept
    drawn = Histories.of(values).draw(rng.integers(2, size=(200, 70)))
    slopes = np.polyfit(time, drawn.mean(axis=1).T, 1)[0]
    real = np.polyfit(time, values.mean(axis=0), 1)[0]
    assert (abs(slopes.mean() - real) < 0.003 and slopes.std() < 0.006) == kept
