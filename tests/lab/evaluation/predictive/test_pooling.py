"""Regions pooled, against statsmodels and against fits with a column for each region."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

import lab
from lab.compare import write_comparison
from lab.contract import Horizon, MeasureResult, Target, TestContext
from lab.errors import RunFailed
from lab.evaluation.oos_mean import OosMean
from lab.evaluation.oos_quantile import OosQuantile
from lab.evaluation.probit import Probit
from lab.evaluation.regression import Regression
from lab.known.dataset import Dataset, Memory
from lab.report.joint_test import joint_test
from lab.report.sections import regions
from lab.report.view import View
from lab.stats.groups import Groups
from lab.stats.pooled_fits import pooled_fit
from lab.store import ResultFolder
from measures.quantile_regression import check_loss, quantile_regression

QUIET = ["jobs=1", "cache=null", "tracking=false", "report=false"]


@pytest.fixture
def world():
    """Simulated years in four regions, which begin and end apart. One has a war."""
    rng, frames = np.random.default_rng(3), {}
    dates, common = (
        pd.date_range("1900-12-31", periods=70, freq="YE", unit="ns"),
        rng.normal(size=70),
    )
    for r, name in enumerate("ABCD"):
        x, z = rng.normal(size=(2, 70)) + r
        y = r - 0.6 * np.roll(x - r, 2) + common + rng.normal(size=70)
        frame = pd.DataFrame({"x": x, "z": z, "Y": y, "EVENT": 1.0 * (y - r < -0.8)}, dates)
        frames[name] = frame.iloc[5 * r : 70 - 3 * r].copy()
    frames["B"].loc["1940":"1944"] = np.nan
    return frames


def pooled(frames, column="Y", steps=2, measure="x"):
    own = {
        name: TestContext(
            measure=MeasureResult(frame[measure].to_frame("value"), frequency="year"),
            data=Dataset(Memory({"macro": frame})),
            target=Target(column=column),
            horizon=Horizon(steps=steps, unit="year"),
        )
        for name, frame in frames.items()
    }
    return replace(next(iter(own.values())), regions=own)


def stacked(frames, outcome):
    rows = [f.assign(outcome=outcome(f), region=name) for name, f in frames.items()]
    table = pd.concat(rows).dropna()
    return table, pd.get_dummies(table["region"], dtype=float)


def test_the_errors_are_driscoll_and_kraays(world):
    test = Regression(target_lags=1, controls=("z",), cumulative=True)
    result = test.run(pooled(world))
    table, constants = stacked(world, lambda f: f["Y"].shift(-1) + f["Y"].shift(-2))
    time = pd.factorize(table.index, sort=True)[0]
    kernel = {"time": time, "maxlags": 3 + 2, "use_correction": False}
    fit = sm.OLS(table["outcome"].to_numpy(), np.hstack([table[["x", "Y", "z"]], constants]))
    fit = fit.fit(cov_type="hac-groupsum", cov_kwds=kernel)
    np.testing.assert_allclose(result.coefficients["coef"], fit.params[:3])
    np.testing.assert_allclose(result.coefficients["std_error"], fit.bse[:3])
    assert (result.n_obs, result.metrics["n_regions"]) == (len(table), 4)


def test_the_probit_has_a_constant_for_each_region_with_events(world):
    world["E"] = world["A"].assign(EVENT=0.0)
    result = Probit(errors="classical").run(pooled(world, "EVENT"))
    del world["E"]
    table, constants = stacked(world, lambda f: f["EVENT"].shift(-2))
    model = sm.Probit(table["outcome"].to_numpy(), np.hstack([table[["x"]], constants]))
    fit = model.fit(disp=0)
    assert result.metrics["coef"] == pytest.approx(fit.params[0])
    assert result.metrics["std_error"] == pytest.approx(fit.bse[0])
    assert result.metrics["n_regions"] == 4 and result.notes[0].startswith("Left out: E.")
    time = pd.factorize(table.index, sort=True)[0]
    kernel = {"time": time, "maxlags": 4, "use_correction": False}
    robust = model.fit(disp=0, cov_type="hac-groupsum", cov_kwds=kernel).bse[0]
    found = Probit(hac_lags=4).run(pooled(world, "EVENT")).metrics
    assert found["std_error"] == pytest.approx(robust)


@pytest.mark.parametrize(
    ("test", "column", "close"), [(Regression(target_lags=1), "Y", 1e-9), (Probit(), "EVENT", 0.01)]
)
def test_each_region_alone_and_left_out(world, test, column, close):
    table = test.run(pooled(world, column)).tables["regions"].set_index(["region", "case"])
    alone = test.run(pooled(world, column).regions["C"]).metrics
    assert table.loc[("C", "alone"), "p_calibrated"] == alone["p_calibrated"]
    del world["C"]
    others = test.run(pooled(world, column))
    assert table.loc[("C", "left_out"), "coef"] == pytest.approx(others.metrics["coef"], rel=close)
    assert table.loc[("C", "left_out"), "n_obs"] == others.n_obs


def test_copies_of_a_region_are_no_further_evidence(world):
    one = pooled({"A": world["A"]}, measure="z")
    many = pooled(dict.fromkeys("ABCDE", world["A"]), measure="z")
    for test, key in ((Regression(target_lags=0), "p_calibrated"), (OosMean(), "oos_p_calibrated")):
        assert test.run(many).metrics[key] == pytest.approx(test.run(one).metrics[key], abs=0.05)


def test_a_short_region_is_listed_and_a_regional_constant_is_named(world):
    result = Regression(target_lags=1).run(pooled(world | {"E": world["A"][:5]}))
    assert "Left out: E. Only 3 years" in result.notes[0] and result.metrics["n_regions"] == 4
    flat = {name: frame.assign(z=ord(name) / 7) for name, frame in world.items()}
    for test in (Regression, Probit, OosMean, OosQuantile):
        with pytest.raises(RunFailed, match="z is constant"):
            test(target_lags=0, controls=("z",)).run(pooled(flat, "EVENT"))


@pytest.mark.parametrize("test", [OosMean(), OosQuantile(quantile=0.23), OosMean(window=240)])
def test_a_pooled_forecast_uses_every_regions_past(world, test):
    test = replace(test, **test.paper)
    result = test.run(pooled(world))
    table, constants = stacked(world, lambda f: f["Y"].shift(-2))
    past = (table.index <= "1948-12-31") & (table.index > ("1928-12-31" if test.window else "1800"))
    y, x = table["outcome"][past].to_numpy(), np.hstack([table[["x"]], constants])[past]
    own = y[x[:, 3] == 1]
    if isinstance(test, OosMean):
        coef, benchmark = np.linalg.lstsq(x, y)[0], own.mean()
        slope, level = coef[0], coef[3]
    else:
        coef = quantile_regression(y, x[:, :-1], 0.23).coef
        slope, level = coef[1], coef[0] + coef[4]
        benchmark = np.quantile(own, 0.23, method="inverted_cdf")
    made = result.predictions.set_index(["region", "origin"]).loc["C", "1950-12-31"]
    assert made["forecast"] == pytest.approx(level + slope * world["C"]["x"]["1950-12-31"], 1e-6)
    assert made["benchmark"] == pytest.approx(benchmark)

    rows = result.predictions.dropna()
    losses = test.rule.loss(
        -rows[["forecast", "benchmark"]].sub(rows["outcome"], axis=0).to_numpy()
    )
    ours, theirs = pd.DataFrame(losses).groupby(rows["date"].to_numpy()).mean().sum()
    assert result.metrics["oos_r2"] == pytest.approx(1 - ours / theirs)

    shown = result.tables["regions"].set_index(["region", "case"])["oos_r2"]
    assert shown["C", "alone"] == test.brief(pooled(world).regions["C"]).metrics["oos_r2"]
    rest = (rows["region"] != "C").to_numpy()
    ours, theirs = pd.DataFrame(losses[rest]).groupby(rows["date"].to_numpy()[rest]).mean().sum()
    assert shown["C", "left_out"] == pytest.approx(1 - ours / theirs)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.2, 0.5]), st.booleans())
def test_the_pooled_quantile_regression_has_the_least_loss(seed, quantile, tied):
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(4), rng.integers([10, 1, 1, 1], 40))
    y, *x = rng.standard_t(3, size=(3, len(labels))).round(0 if tied else 9) + labels
    x, groups = np.transpose(x), Groups.of(labels)
    constants, slopes = pooled_fit(y, x, groups, quantile)
    exact = quantile_regression(y, np.hstack([x, np.eye(4)[labels, 1:]]), quantile).loss
    assert check_loss(y - constants[labels] - x @ slopes, quantile).sum() == pytest.approx(exact)


def test_a_race_of_panels_averages_the_common_regions_by_date(world, tmp_path):
    world["D"]["z"] = np.nan
    macro = pd.concat(world, names=["region", "date"]).reset_index()
    words = ["-m", "measure=series", "measure.column=x,z", "target.column=Y", "horizon=2y"]
    runs = lab.run([*words, "test=oos_mean", f"out={tmp_path}", *QUIET], data={"macro": macro})
    league = write_comparison(tmp_path, draws=199).set_index("run").loc[runs["run"]]
    rows = pd.read_csv(tmp_path / "runs" / runs["run"][0] / "predictions.csv").dropna()
    rows = rows[rows["region"] != "D"]
    by_date = ((rows["outcome"] - rows["forecast"]) ** 2).groupby(rows["date"]).mean()
    assert league["group"].tolist() == [1, 1] and league["n_obs"].iloc[0] == len(by_date)
    assert league["mean_loss"].iloc[0] == pytest.approx(by_date.mean())
    assert (league["p_adjusted"].to_numpy() >= runs["oos_p_calibrated"]).all()


def test_crashes_of_bank_shares_foretell_lost_output(shared):
    """Baron, Verner and Xiong's (2021) data."""
    macro = pd.read_csv(shared / "world_banks/macro.csv", parse_dates=["date"], index_col=0)
    returns = macro[["BANK_RET", "NONFIN_RET"]]
    macro[["x", "z"]] = (returns <= -0.3).astype(float).mask(returns.isna())
    frames = {name: rows.drop(columns="region") for name, rows in macro.groupby("region")}
    test = Regression(target_lags=0, controls=("z",), cumulative=True)
    result = test.run(pooled(frames, "GDP_GROWTH", 3))
    assert result.n_obs == 3317
    np.testing.assert_allclose(result.coefficients["coef"], [-0.0338, -0.0161], atol=5e-5)


def test_the_report_shows_the_regions_and_the_joint_test(world, tmp_path):
    macro = pd.concat(world, names=["region", "date"]).reset_index()
    words = ["-m", "measure=series", "measure.column=x", "target.column=Y", "horizon=2y"]
    runs = lab.run(
        [*words, "test.target_lags=0,1,2,3", f"out={tmp_path}", *QUIET], data={"macro": macro}
    )
    view = View(ResultFolder(tmp_path))
    shown = next(t for t in regions.build(view) if t.name.endswith(runs["run"][1])).frame
    del world["C"]
    without = Regression(target_lags=1).run(pooled(world)).metrics["coef"]
    assert shown.loc["C", "Coefficient of the pool without it"] == pytest.approx(without)
    assert "are further from zero than useless" in joint_test(view, view.ok)
