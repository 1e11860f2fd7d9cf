"""Each way in which real time differs from the papers' conventions, with its right value."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import lab
from lab.audit.trial import audit
from lab.errors import ConfigError, Skip
from lab.plan import make_plan
from lab.plan.options import Options
from lab.plan.studies import load_study
from lab.report import read_report
from lab.stats.conformal import shift

MONTHS = pd.date_range("1985-01-31", "2022-12-31", freq="ME", name="date")
BOTH = ["-m", "conventions=paper,real_time"]
OWN = ["measure=series", "measure.column=x", "target.column=y", "test=oos_mean"]


@pytest.fixture
def macro():
    """Simulated: `x` lowers the persistent `y` a month later."""
    x, y = np.random.default_rng(0).normal(size=(2, len(MONTHS)))
    for t in range(1, len(y)):
        y[t] += 0.8 * y[t - 1] - 0.5 * x[t - 1]
    return pd.DataFrame({"x": x, "y": y}, MONTHS)


@pytest.fixture
def forecast(out, cache):
    def call(macro, *words):
        quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
        row = lab.run([*OWN, "test.resamples=99", *words, *quiet], data={"macro": macro}).iloc[0]
        assert row["status"] == "ok", row["message"]
        return row, lab.open(out).predictions(row["run"]).set_index("origin")

    return call


def test_a_key_of_the_users_wins(tmp_path):
    (tmp_path / "test").mkdir()
    (tmp_path / "test" / "mine.yaml").write_text("defaults: [oos_mean, _self_]\nbound: 0.2")
    words = [f"--config-dir={tmp_path}", "measure=vix", "test=mine", "test.target_lags=2"]
    paper, real = (run.config["test"] for run in make_plan([*BOTH, *words]).runs)
    assert (paper["benchmark"], real["benchmark"]) == ("historical", "without_measure")
    assert {(keys["bound"], keys["target_lags"]) for keys in (paper, real)} == {(0.2, 2)}
    with pytest.raises(ConfigError, match="conventions=papers is not allowed"):
        make_plan(["conventions=papers"])


@pytest.mark.parametrize("name", ["turbulence", "spillover_index"])
def test_only_the_papers_conventions_shrink_as_a_last_resort(name):
    runs = make_plan([*BOTH, f"measure={name}", "test=none"]).runs
    assert [run.config["measure"]["shrink"] for run in runs] == ["last_resort", "gradually"]


def test_only_the_papers_studies_take_their_conventions():
    options = Options()
    for name in options.names("experiment"):
        of_a_paper = name.startswith(("catfin", "srisk", "copula", "hazard"))
        assert (load_study(name, options).keys.get("conventions") == "paper") == of_a_paper


def test_the_benchmark_has_the_latest_published_months_at_a_horizon_in_quarters(macro, forecast):
    row, made = forecast(macro, "horizon=1q", "test.bound=null")
    quarters = macro.resample("QE").mean()
    months = pd.concat([macro["y"].shift(lag) for lag in (1, 2, 3)], axis=1).loc[quarters.index]
    x, y = sm.add_constant(months.to_numpy()), quarters["y"].shift(-1).to_numpy()
    t = quarters.index.get_loc("2005-06-30")
    rows = slice(1, t - 1)  # the second quarter is not out yet
    assert made.loc["2005-06-30", "benchmark"] == pytest.approx(
        np.linalg.lstsq(x[rows], y[rows])[0] @ x[t]
    )
    assert row["oos_r2_historical"] > row["oos_r2"] > 0


@pytest.mark.parametrize("horizon", ["1m", "1q"])
def test_a_noisy_copy_of_the_target_only_echoes_it(macro, forecast, horizon):
    copy = macro.assign(x=macro["y"] + 0.5 * np.random.default_rng(1).normal(size=len(macro)))
    paper, _ = forecast(copy, f"horizon={horizon}", "conventions=paper")
    late, _ = forecast(copy, f"horizon={horizon}", "data.lag.x=25")
    early, _ = forecast(copy, f"horizon={horizon}")
    assert paper["oos_r2"] > 0.25 and late["oos_r2"] < 0.01
    assert early["own_lag_r2"] < 0.01 and early["own_lag_p"] > 0.05
    assert forecast(macro, f"horizon={horizon}")[0]["own_lag_p"] < 0.05


def test_a_level_that_grows_is_refused_even_where_the_sample_hides_it(macro, forecast):
    level = macro.assign(INDPRO=100 + macro["y"])
    assert forecast(macro.assign(GDP=macro["y"]), "target.column=GDP")[0]["oos_r2"] > 0  # a rate
    with pytest.raises(Skip, match=r"INDPRO trends.*log_diff"):
        forecast(level, "target.column=INDPRO")
    assert forecast(level, "target.column=INDPRO", "conventions=paper")[0]["oos_r2"] > 0


@pytest.mark.parametrize("more", [[], ["horizon=1q"], ["target.shock=ar"], ["test=oos_quantile"]])
def test_the_pandemic_moves_no_fit_and_no_score(macro, forecast, more):
    wild = macro.copy()
    wild.loc["2020-03":"2020-09", "y"] = [-50, -90, 60, 40, 30, 20, 10]
    (calm, before), (row, after) = forecast(macro, *more), forecast(wild, *more)
    assert (row["oos_r2"], row["oos_p_calibrated"]) == (calm["oos_r2"], calm["oos_p_calibrated"])
    assert row["oos_r2_with_excluded"] != calm["oos_r2_with_excluded"]
    pd.testing.assert_series_equal(before["forecast"]["2022":], after["forecast"]["2022":])
    assert after["outcome"]["2020-02":"2020-08"].isna().all()
    assert after["bounded"]["2020-06-30"] == 1 and after["excluded_outcome"].min() < -15


@pytest.mark.parametrize(
    ("words", "left_out"),
    [
        ([], 11),  # seven outcomes, and four more origins whose lags touch them
        (["target.exclude=null"], 0),
        (["target.exclude=[[2008,2008]]", "test.target_lags=0"], 12),
        (["data.as_of=2020-09"], 0),
        (["target.column=VIX"], 0),
        (["target.column=dummy"], 0),
    ],
)
def test_which_dates_are_left_out(macro, forecast, words, left_out):
    _, made = forecast(macro.assign(VIX=macro["y"], dummy=(macro["y"] > 0) * 1.0), *words)
    assert made.reindex(columns=["excluded_outcome"]).count().item() == left_out


@pytest.mark.parametrize(("test", "name"), [("joint", "coef"), ("pearson", "rho")])
def test_the_estimate_with_the_pandemic_stands_beside_the_one_without(macro, test, name):
    def metrics(*words):
        words = [*OWN, f"test={test}", "test.resamples=0", "out=null", "cache=null", *words]
        return lab.run(words, data={"macro": macro}).iloc[0]

    assert metrics()[f"{name}_with_excluded"] == metrics("target.exclude=null")[name]


@pytest.mark.parametrize("more", [[], ["test=growth_at_risk", "target=gdp_growth", "horizon=1m"]])
def test_forecasts_from_within_the_pandemic_pass_the_audit(macro, more):
    words = [*OWN, "test.resamples=0", "test.oos_start=2020-01", "period.end=2021-12", "jobs=1"]
    [finding] = audit(make_plan([*words, *more], {"macro": macro}), dates=4)
    assert finding.compared and finding.move is None


def test_a_garch_benchmark_costs_no_forecast_in_the_pandemic(macro, forecast):
    words = ["test=growth_at_risk", "target=cfnai", "test.benchmark=garch", "test.oos_start=2019"]
    assert len(forecast(macro, *words)[1]["2020":"2020"]) == 12


def test_a_panel_whose_target_often_trends_is_refused(macro):
    regions = [macro.assign(region=r, y=macro["y"] + (r == "A") * np.arange(456)) for r in "ABC"]
    with pytest.raises(Skip, match="y trends"):
        make_plan(OWN, {"macro": pd.concat(regions)})


def test_a_target_of_zeros_and_ones_is_dated_a_year_late(macro, forecast):
    dummy = macro.assign(y=(macro["y"] > 1) * 1.0)
    (row, made), stated = forecast(dummy), forecast(dummy, "data.lag.y=365")[1]
    assert "known 365 days late" in row["message"] and made.equals(stated)


def test_an_imported_market_series_keeps_the_pandemic(macro):
    data = {"macro": macro, "dataset": {"provider_lags": {"y": 0}}}
    [run] = make_plan(OWN, data).runs
    assert run.work.context["target"].excluded(run.work.context["data"]) == []


@pytest.mark.parametrize("ranges", ["[2020-03,2020-09]", "[[2021,2020]]", "covid"])
def test_what_is_no_range_is_refused(ranges):
    with pytest.raises(ConfigError, match=r"target.exclude"):
        make_plan([f"target.exclude={ranges}"])


@pytest.mark.parametrize(("window", "first"), [("null", 0), ("60", 239)])
def test_a_regressor_is_held_near_its_training_range(macro, forecast, window, first):
    macro.iloc[299, 0] = 1e6
    words = ["test.target_lags=0", "data.lag.y=0", f"test.window={window}"]
    row, made = forecast(macro, *words)
    x, y = macro["x"].to_numpy()[first:299], macro["y"].to_numpy()[first + 1 : 300]
    held = np.polyval(np.polyfit(x, y, 1), x.max() + 0.5 * np.ptp(x))
    assert made.loc[MONTHS[299], ["forecast", "bounded"]].tolist() == pytest.approx([held, 1])
    assert row["oos_r2"] > -1 > -1e6 > forecast(macro, *words, "test.bound=null")[0]["oos_r2"]


def test_a_quantile_moves_by_an_order_statistic_of_its_errors():
    errors = np.arange(39.0) - 10
    assert (shift(errors, 0.05), shift(errors, 0.5), shift(errors, 0.95)) == (-9, 9, 27)
    assert (shift(errors[:18], 0.05), shift(errors[11:20], 0.05)) == (-10, 0)
    assert shift(errors[:0], 0.05) == shift(errors[:18], 0.5) == 0


def test_the_report_shows_both_side_by_side(run, out):
    rows = run(*BOTH, "measure=vix", "test=regression,oos_mean", "test.resamples=99")
    table = read_report(out).tables["conventions"]
    for name, side in (("paper", "paper"), ("real_time", "real time")):
        own = rows[rows["conventions"] == name]
        assert table[f"Result, {side}"].tolist() == own["coef"].fillna(own["oos_r2"]).tolist()


def test_checks_that_cannot_be_made_are_skipped(srlab, out, cache):
    words = ["experiment=robustness", "measure=ted", "period.start=2006", "horizon=1q", "jobs=1"]
    words += ["target=payroll", "test.resamples=0", f"out={out}", f"cache={cache}"]
    status, printed = srlab(*words, "test.training=period", "tracking=false", "report=false")
    assert status == 0 and '"other targets" is left out' in printed
    assert set(pd.read_csv(out / "results.csv").query("period_end == '2006-12-31'")["status"]) == {
        "skipped"
    }


class TestOnRealData:
    @pytest.fixture
    def both(self, run, shared):
        return lambda data, *words: run(*BOTH, f"data.path={shared / data}", *words)

    @pytest.fixture
    def series(self, out):
        return lambda rows: [
            pd.read_csv(out / place / "series.csv", index_col="date")["value"]
            for place in rows["outputs"]
        ]

    def test_publication(self, both):
        words = ["measure=series", "measure.column=CFNAI", "target=gdp", "target.end=2019"]
        rows = both("us_large", *words, "test=oos_mean", "test.target_lags=0")
        assert rows["oos_r2"].tolist() == pytest.approx([0.32, 0.18], abs=0.015)

    def test_bad_returns(self, both, series):
        words = ["measure=volatility", "test=none", "period.start=2020-11", "period.end=2020-11"]
        paper, real = series(both("us_long", *words))
        assert paper.item() > 16 and real.item() < 0.6

    def test_extrapolation(self, both):
        words = ["measure=series", "measure.column=EQUITY_RET", "target=gdp", "horizon=1y"]
        rows = both("world_credit", *words, "test=oos_mean", "test.resamples=0")
        assert rows["oos_r2"][0] < -1e13 and abs(rows["oos_r2"][1]) < 0.05
        assert "partly a nowcast" in rows["message"][1]

    def test_hazard(self, both, series):
        words = ["measure=hazard", "horizon=1y", "test=none", "measure.paths=5000"]
        paper, real = series(
            both("us_failures", *words, "period.start=2008-11", "period.end=2008-11")
        )
        assert paper.item() > 0.9 and 0.025 < real.item() < 0.04

    def test_delta_covar(self, both, series):
        words = ["measure=delta_covar", "test=none", "period.start=2008-09", "period.end=2009-09"]
        assert [own.idxmax()[:7] for own in series(both("us_large", *words))] == [
            "2009-08",
            "2008-10",
        ]

    def test_growth_at_risk(self, both):
        words = ["measure=nfci,term_spread,stlfsi", "test=growth_at_risk", "horizon=4q"]
        below = both("us_large", *words, "test.resamples=0").groupby("conventions")["share_below"]
        assert below.min()["paper"] > 0.09 and 0.03 < below.mean()["real_time"] < 0.07

    def test_one_constant_in_the_logit(self, both):
        words = ["measure=series", "measure.column=SHORT_RATE", "measure.minus=LONG_RATE"]
        words += ["test=early_warning", "horizon=2y", "test.rivals=[credit_growth]"]
        rows = both("world_credit", *words, "test.oos_start=1900", "test.resamples=0")
        assert rows["oos_auroc"][0] < rows["oos_auroc"][1] == pytest.approx(0.73, abs=0.01)
        assert rows["oos_r2"][0] < rows["oos_r2"][1] == pytest.approx(0.08, abs=0.015)
