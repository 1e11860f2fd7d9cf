from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from benchmarks.world import NULLS, crises, warnings
from lab.audit.trial import audit
from lab.compare import write_comparison
from lab.contract import Horizon, MeasureResult, TestContext
from lab.errors import ConfigError, RunFailed
from lab.evaluation.crisis import Crisis
from lab.evaluation.early_warning import EarlyWarning
from lab.known.dataset import Dataset, Memory
from lab.plan import make_plan
from lab.report.blocks import Answer, Exhibit
from lab.report.sections import early_warning
from lab.report.view import View
from lab.store import ResultFolder

YEARS = pd.date_range("1900-12-31", "1999-12-31", freq="YE", unit="ns", name="date")
STARTS = [1912, 1925, 1941, 1958, 1973, 1990]
NOISE = pd.Series(np.random.default_rng(0).normal(size=100), YEARS)
BOOM = NOISE + 1.2 * np.isin(YEARS.year, np.subtract.outer(STARTS, [1, 2]))


def table(starts, ends=None):
    days = {"start": starts, "end": ends or [None] * len(starts)}
    return pd.DataFrame(
        {k: pd.to_datetime([y and f"{y}-06-30" for y in v]).as_unit("ns") for k, v in days.items()}
    )


def country(x=BOOM, starts=STARTS, ends=None, steps=2, lags=None):
    tables = {"macro": NOISE.to_frame("X"), "crises": table(starts, ends)}
    return TestContext(
        measure=MeasureResult(x.to_frame("value"), frequency="year"),
        data=Dataset(Memory(tables, lags or {})),
        target=Crisis(),
        horizon=Horizon(steps=steps, unit="year"),
    )


def outcomes(test, context):
    design = test.design(context)
    return pd.Series(design.outcome(context.horizon.steps)[:100], YEARS.year)


def test_which_dates_count():
    context = country(starts=[1910, 1920, 1999], ends=[None, 1921, None], steps=3)
    y = outcomes(EarlyWarning(min_lead=2), context)
    assert y.index[y == 1].tolist() == [1907, 1908, 1917, 1918, 1996]
    too_close, past_the_end = [1909, 1919], [1997, 1998, 1999]
    inside = [*range(1910, 1915), 1920, 1921]
    assert y.index[y.isna()].tolist() == sorted([*too_close, *inside, *past_the_end])


def test_quarters_keep_four_whole_years_out_and_dates_before_the_list_do_not_count():
    dates = pd.date_range("1990-03-31", "2019-12-31", freq="QE", unit="ns")
    context = TestContext(
        measure=MeasureResult(pd.DataFrame({"value": 1.0}, dates), frequency="quarter"),
        data=Dataset(
            Memory({"macro": pd.DataFrame({"X": 1.0}, dates[8:]), "crises": table([2008])})
        ),
        target=Crisis(),
        horizon=Horizon(steps=4, unit="quarter"),
    )
    y = pd.Series(EarlyWarning().design(context).outcome(4)[:120], dates.to_period("Q").astype(str))
    assert y.index[y == 1].tolist() == ["2007Q2", "2007Q3", "2007Q4", "2008Q1"]
    assert y["2008Q2":"2012Q2"].isna().all() and y["2012Q3"] == 0
    assert y.first_valid_index() == "1992Q1"


@pytest.mark.parametrize(
    ("keys", "lags", "first", "last"),
    [({}, {}, 1900, 1978), ({}, {"crises": 400}, 1900, 1976), ({"window": 600}, {}, 1929, 1978)],
)
def test_a_probability_is_statsmodels_on_the_dates_whose_window_had_passed(keys, lags, first, last):
    test, context = EarlyWarning(resamples=0, min_crises=1, **keys), country(lags=lags)
    y = outcomes(test, context).loc[first:last].dropna()
    x = sm.add_constant(BOOM.set_axis(YEARS.year))
    fit = sm.Logit(y, x.loc[y.index]).fit(disp=0)
    made = test.run(context).predictions.set_index("origin").loc["1980-12-31"]
    assert made["forecast"] == pytest.approx(fit.predict(x)[1980])
    assert made["benchmark"] == pytest.approx(y.mean())
    past = fit.predict()
    loss = [(past[y == 1] <= bar).mean() + (past[y == 0] > bar).mean() for bar in past]
    chosen = (past[y == 1] <= made["threshold"]).mean() + (past[y == 0] > made["threshold"]).mean()
    assert chosen == pytest.approx(min(loss))


def test_the_scores_follow_from_the_stored_tables():
    result = EarlyWarning(resamples=99).run(crises(np.random.default_rng(3), "signal", 4))
    metrics, rows = result.metrics, result.predictions.dropna(subset="outcome")
    hot, calm = (rows[rows["outcome"] == kind] for kind in (1, 0))
    pairs = stats.mannwhitneyu(hot["forecast"], calm["forecast"]).statistic
    assert metrics["oos_auroc"] == pytest.approx(pairs / len(hot) / len(calm))
    assert metrics["usefulness"] == pytest.approx(hot["alarm"].mean() - calm["alarm"].mean())
    ours, theirs = (rows[["forecast", "benchmark"]].sub(rows["outcome"], axis=0) ** 2).sum()
    assert metrics["oos_r2"] == pytest.approx(1 - ours / theirs)
    alarms = hot[hot["alarm"] == 1].merge(result.tables["crises"], on="region")
    alarms["years"] = alarms["start"].dt.year - alarms["origin"].dt.year
    leads = alarms[alarms["years"].between(1, 3)].groupby(["region", "start"])["years"].max()
    assert metrics["lead"] == pytest.approx(leads.mean())
    assert result.tables["crises"]["called"].sum() == len(leads)
    curve = result.tables["roc"].query("signal == 'measure'")
    area = np.trapezoid(curve["hit_rate"], curve["false_alarm_rate"])
    assert metrics["auroc"] == pytest.approx(area)
    assert result.tables["latest"]["origin"].dt.year.tolist() == [2019] * 4


def test_each_region_alone_and_left_out():
    test, context = EarlyWarning(resamples=0), crises(np.random.default_rng(3), "signal", 3)
    found = test.run(context).tables["regions"].set_index(["region", "case"])["auroc"]
    first, *others = context.regions
    rest = replace(context, regions={name: context.regions[name] for name in others})
    assert found[first, "alone"] == test.brief(context.regions[first]).metrics["auroc"]
    assert found[first, "left_out"] == test.brief(rest).metrics["auroc"]


def test_a_measure_whose_low_values_warn_is_turned():
    test = EarlyWarning(resamples=99)
    high, low = test.run(country()), test.run(replace(country(-BOOM), warns="low"))
    assert high.metrics["auroc"] > 0.7
    assert low.metrics == pytest.approx(high.metrics, nan_ok=True)
    assert test.brief(country(-BOOM)).metrics["p_calibrated"] > 0.9


def test_a_copy_of_a_rival_adds_nothing_and_the_rival_adds_to_the_copy():
    test, context = EarlyWarning(resamples=99), crises(np.random.default_rng(0), "rival")
    swapped = {
        name: replace(own, measure=own.rivals["rival"], rivals={"copy": own.measure})
        for name, own in context.regions.items()
    }
    copy, source = (test.brief(c).metrics for c in (context, replace(context, regions=swapped)))
    assert copy["auroc"] > 0.55 and abs(copy["auroc_gain"]) < 0.01 and copy["p_calibrated"] > 0.05
    assert source["auroc_gain"] > 0.02 and source["p_calibrated"] <= 0.05


def test_thin_evidence_is_said():
    result = EarlyWarning(resamples=0).run(country(starts=[1998]))
    assert "only one crisis" in " ".join(result.notes)
    assert result.predictions is None and "needs 5 crises" in " ".join(result.notes)
    assert np.isnan([result.metrics[key] for key in ("oos_auroc", "auroc_lower", "lead")]).all()
    with pytest.raises(RunFailed, match="None of the 98 dates"):
        EarlyWarning().run(country(starts=[1850]))
    with pytest.raises(ConfigError, match="weight of a missed"):
        EarlyWarning(theta=50)


def test_a_crisis_that_outlasts_its_assumed_length_does_not_reveal_its_end():
    listed = table(STARTS, [None, None, None, 1971, 1988, None])
    data = {"macro": BOOM.to_frame("VIX"), "crises": listed}
    words = ["measure=vix", "test=early_warning", "horizon=1y", "data.lag.macro=30", "jobs=1"]
    [finding] = audit(make_plan([*words, "test.resamples=0", "period.start=1905"], data), dates=3)
    assert finding.compared and (finding.obstacle, finding.move) == (None, None)


def test_other_tests_see_the_periods_in_crisis():
    levels = Crisis().levels(country(starts=[1910, 1920], ends=[None, 1921]).data)
    assert levels.index.year[levels == 1].tolist() == [1910, 1920, 1921]


def test_the_report_and_the_race(run, out):
    words = ["data=demo_world", "sample.region=[Arden,Belmar,Corva]", "test.resamples=99"]
    results = run("-m", *words, "measure=credit_gap,bank_equity", "test=early_warning")
    blocks = list(early_warning.build(View(ResultFolder(out))))
    assert (
        f"{results['auroc'].max():.2f}" in next(b for b in blocks if isinstance(b, Answer)).answer
    )
    names = [block.name for block in blocks if isinstance(block, Exhibit)]
    assert names == ["early_warning", "roc", "around_crises", "crises_called", "crises_called_each"]
    best = results["run"][results["auroc"].idxmax()]
    rung = pd.read_csv(out / "runs" / best / "predictions.csv").query("alarm == 1")["outcome"]
    assert f"So {(rung == 0).sum() / rung.count():.0%} of its alarms were false" in blocks[0].answer
    league = write_comparison(out)
    assert set(league["run"]) == set(results["run"]) and league["group"].nunique() == 1


@pytest.mark.parametrize(
    ("keys", "area", "dates"),
    [
        # With Japan's change from 1944 to 1946, which spans a gap, there are 1,888 dates.
        (["measure.column=CREDIT_GDP", "measure.change=2"], 0.676, 1887),
        (["measure.column=SHORT_RATE", "measure.minus=LONG_RATE"], 0.678, 1949),
    ],
)
def test_the_macrohistory_data(keys, area, dates, shared, run):
    words = ["measure=series", *keys, "test=early_warning", "horizon=2y", "test.resamples=0"]
    [row] = run(f"data.path={shared / 'world_credit'}", *words).to_dict("records")
    assert (round(row["auroc"], 3), row["n_obs"], row["n_regions"]) == (area, dates, 17)


@pytest.mark.slow
@pytest.mark.parametrize("world", [*NULLS, "signal"])
def test_size_and_power_on_panels_that_share_their_crises(world):
    share = warnings(world, 17, 200, 0)["p_calibrated"].le(0.05).mean()
    assert share >= 0.8 if world == "signal" else share <= 0.08


def test_called_and_missed_accounts_for_every_crisis(shared, run, out):
    data = shared / "world_credit"
    words = ["-m", f"data.path={data}", "measure=credit_gap,house_prices", "test=early_warning"]
    run(*words, "test.resamples=0")
    *_, chart, table = early_warning.build(View(ResultFolder(out)))
    listed = len(pd.read_csv(data / "crises.csv"))
    assert table.frame.groupby("Run").size().tolist() == [listed] * 2
    assert table.frame["Why not"].ne("").eq(table.frame["Verdict"] == "not scored").all()
    sweden = chart.chart.panels[1].frame.query("Region == 'Sweden'")
    assert pd.Timestamp("1991-01-01") in set(sweden["Start"])
