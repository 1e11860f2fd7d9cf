import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.systemic import ranking_rejections
from lab.audit.trial import audit
from lab.compare import write_comparison
from lab.errors import Skip
from lab.plan import make_plan
from lab.report.blocks import Exhibit
from lab.report.sections import crashes
from lab.report.view import View
from lab.stats.crash_ranks import rank_slopes
from lab.store import ResultFolder

DAYS = pd.bdate_range("2000-01-03", "2005-12-30", name="date")


@pytest.fixture
def world(save, tmp_path):
    """Twenty firms on a wild market. The first fails in the middle of the first crisis."""
    rng = np.random.default_rng(4)
    market = pd.Series(rng.normal(0, 0.017, len(DAYS)), DAYS)
    values = np.outer(market, np.linspace(0.4, 1.6, 20)) + rng.normal(0, 0.02, (len(DAYS), 20))
    firms = pd.DataFrame(values, DAYS, [f"F{i:02}" for i in range(20)])
    firms.loc["2003-03-14", "F00"], firms.loc["2003-03-17":, "F00"] = -0.9, np.nan
    crises = pd.DataFrame({"start": ["2003-03-10", "2004-06-01"], "end": ["2003-04-20", None]})
    tables = {"daily_returns": firms, "market": market.to_frame("return"), "crises": crises}
    words = f"data.path={save(tmp_path / 'd', **tables)}", "sample=all", "test=crash_losses"
    return words, firms, market


def values(run, out, *words):
    """A measure's values by firm on every date, from a run that leaves none out."""
    outputs = run(*words, "test=none")["outputs"][0]
    table = pd.read_csv(out / outputs / "firms.csv", parse_dates=["date"])
    return lambda column: table.pivot(index="date", columns="firm", values=column)


@pytest.mark.parametrize(
    ("horizon", "code", "threshold"), [("1m", "ME", -0.05), ("1q", "QE", -0.02)]
)
def test_it_agrees_with_a_plain_calculation(run, out, world, horizon, code, threshold):
    words, firms, market = world
    mes, beta = (values(run, out, *words, f"measure={name}")(name) for name in ("mes", "beta"))
    losses = 1 - (1 + firms).resample(code).prod(min_count=1)
    fall = (1 + market).resample(code).prod() - 1
    found = []
    for origin, date in zip(fall.index, fall.index[1:], strict=False):
        if fall[date] <= threshold and origin in mes.index:
            ranks = pd.concat([losses.loc[date], mes.loc[origin], beta.loc[origin]], axis=1)
            ranks = stats.zscore(ranks.dropna().rank().to_numpy())
            own, rival = np.corrcoef(ranks.T)[0, 1:]
            found.append([own, own - rival, *sm.OLS(ranks[:, 0], ranks[:, 1:]).fit().params])
    row = run(*words, "measure=mes", f"horizon={horizon}", f"test.threshold={threshold}").iloc[0]
    assert row["n_events"] == len(found) > 4
    means = row[["rank_corr", "gain", "added", "rival_coef"]].tolist()
    assert means == pytest.approx(np.mean(found, axis=0))
    assert row["rival_p_calibrated"] > row["rival_p_conventional"]
    assert row["p_conventional"] == pytest.approx(
        stats.ttest_1samp(np.array(found)[:, 0], 0).pvalue
    )


def test_a_crisis_takes_the_month_before_and_counts_a_firm_that_dies(run, out, world):
    words, firms, _ = world
    beta = values(run, out, *words, "measure=beta")("beta")
    row = run(*words, "measure=beta", "test.events=crises").iloc[0]
    events = pd.read_csv(out / "runs" / row["run"] / "events.csv")
    assert events["n_firms"].tolist() == [20, 19]
    spans = [("2003-02-28", "2003-03-10", "2003-04-20"), ("2004-05-31", "2004-06-01", "2005-05-31")]
    expected = [
        beta.loc[origin].corr(-(1 + firms[start:end]).prod(min_count=1), method="spearman")
        for origin, start, end in spans
    ]
    assert events["rank_corr"].tolist() == pytest.approx(expected)


def test_lrmes_is_computed_only_where_needed_and_meets_its_own_crashes(run, out, world):
    words, firms, market = world
    lrmes = "measure=srisk", "measure.statistic=lrmes", "estimator=static_normal"
    every = values(run, out, *words, *lrmes)("lrmes").dropna(how="all")
    row = run(*words, *lrmes).iloc[0]
    assert len(pd.read_csv(out / row["outputs"] / "series.csv")) < len(every) / 2
    found = []
    for origin, predicted in every.iterrows():
        days = market.index[market.index > origin][:22]
        if len(days) == 22 and (1 + market[days]).prod() < 0.9:
            both = pd.concat([predicted, 1 - (1 + firms.loc[days]).prod(min_count=1)], axis=1)
            found.append(both.dropna().sort_values(origin)[:2].mean().to_numpy())
    safest = pd.read_csv(out / "runs" / row["run"] / "deciles.csv").iloc[0]
    assert row["n_crashes"] == len(found) > 1
    assert safest[["predicted", "realised"]].tolist() == pytest.approx(np.mean(found, axis=0))
    shown = [b.name for b in crashes.build(View(ResultFolder(out))) if isinstance(b, Exhibit)]
    assert shown == ["crash_ranks_1", "crash_events_1", "crash_deciles"]
    assert row["outputs"] not in set(View(ResultFolder(out)).measures["outputs"])


def test_the_runs_enter_compare_by_kind_of_event(run, out, world):
    rows = run("-m", *world[0], "measure=beta,mes,volatility", "test.events=falls,crises")
    league = write_comparison(out, draws=99).merge(rows[["run", "rank_corr"]])
    assert league.groupby("group").size().tolist() == [3, 3]
    assert league["mean_loss"].tolist() == pytest.approx((1 - league["rank_corr"]).tolist())


def test_a_measure_that_covers_few_events_is_not_called_best(run, out, world):
    rows = run("-m", *world[0], "measure=beta", "measure.months=1,48", "test.rivals=[]")
    noisy, late = rows.to_dict("records")
    assert late["n_events"] <= noisy["n_events"] / 2 and late["rank_corr"] > noisy["rank_corr"]
    answer = next(crashes.build(View(ResultFolder(out)))).answer
    assert f"over {noisy['n_events']:.0f} events" in answer


def test_leaving_dates_out_passes_the_audit(world):
    [finding] = audit(make_plan([*world[0], "measure=mes", "jobs=1"]), dates=3)
    assert (finding.move, finding.obstacle, finding.compared > 0) == (None, None, True)


def test_size_and_leverage_join_where_the_data_have_them(run):
    row = run("data.years=12", "measure=distance_to_default", "test=crash_losses").iloc[0]
    assert row["added_to"] == "beta, size, leverage"


def test_days_need_daily_returns(run, small):
    with pytest.raises(Skip, match="market"):
        run(
            f"data.path={small}", "measure=granger_connectedness", "test=crash_losses", "horizon=5d"
        )


@given(st.integers(0, 10_000))
def test_only_the_order_of_a_measure_matters(seed):
    rng = np.random.default_rng(seed)
    loss, measure = rng.normal(size=30), rng.integers(0, 6, (30, 1))
    [slope] = rank_slopes(loss, np.exp(measure), 10)
    assert slope.value == pytest.approx(stats.spearmanr(loss, measure[:, 0]).statistic)
    assert rank_slopes(loss, np.hstack([measure, -measure]), 10) is None


def test_a_useless_lasting_ranking_fools_the_plain_p_value_only():
    plain, calibrated = ranking_rejections(40, "lasting", 24)[:, 0]
    assert calibrated <= 0.1 < plain


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_mes_and_beta_on_us_stocks(run, shared, out):
    words = f"data.path={shared / 'us_long'}", "period.start=1989-12", "test=crash_losses"
    falls, crises = run("-m", *words, "measure=mes", "test.events=falls,crises").to_dict("records")
    assert falls["n_events"] == 40
    found = falls["rank_corr"], falls["rank_corr"] - falls["gain"]
    assert found == pytest.approx((0.27, 0.28), abs=0.01)
    events = pd.read_csv(out / "runs" / crises["run"] / "events.csv")
    assert events["rank_corr"].iloc[-1] == pytest.approx(-0.16, abs=0.005)
