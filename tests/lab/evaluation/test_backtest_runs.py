import numpy as np
import pandas as pd
import pytest

from lab.contract import AboutMeasure, Forecasting, Horizon, MeasureResult, Target, TestContext
from lab.errors import RunFailed, Skip
from lab.evaluation.var_backtest import VarBacktest
from lab.known.dataset import Dataset, Memory
from lab.measures.catfin import Catfin
from lab.report.sections import backtests
from lab.report.view import View
from lab.store import ResultFolder


@pytest.fixture
def own(tmp_path):
    """Writes quarterly forecasts with these outcomes, and returns the overrides that use them."""

    def write(outcome, drop=(), **columns):
        dates = pd.date_range("1998-03-31", periods=len(outcome), freq="QE")
        table = pd.DataFrame({"date": dates, "var": 1.0, "outcome": outcome, **columns})
        (tmp_path / "mine").mkdir(exist_ok=True)
        table.drop(list(drop)).to_csv(tmp_path / "mine" / "forecasts.csv", index=False)
        return f"data.path={tmp_path / 'mine'}", "measure=forecasts", "test.draws=99"

    return write


def test_the_papers_row_from_a_users_file(run, own):
    row = run(*own(2.0 * (np.arange(45) == 20)), "measure.level=0.95").iloc[0]
    assert (row["test"], row["n_obs"], row["hits"]) == ("var_backtest", 45, 1)
    assert [row["kupiec_lr"], row["christoffersen_lr"]] == pytest.approx([0.9143, 0.9609], abs=1e-4)
    assert np.isnan(row["duration_p"]) and "no duration test" in row["message"]


def test_a_blank_and_an_absent_row_both_break_the_chain(run, own):
    outcome = 2.0 * np.isin(np.arange(30), [9, 11, 20])
    absent = run(*own(outcome, drop=[10])).iloc[-1]
    blank = run(*own(outcome, var=np.where(np.arange(30) == 10, np.nan, 1))).iloc[-1]
    assert absent["run"] != blank["run"]
    for row in (absent, blank):
        assert (row["n_obs"], row["missing"]) == (29, 1)
        # n00 = 23, n01 = n10 = 2, n11 = 0
        pooled = 25 * np.log(25 / 27) + 2 * np.log(2 / 27)
        markov = 23 * np.log(23 / 25) + 2 * np.log(2 / 25)
        assert row["independence_lr"] == pytest.approx(2 * (markov - pooled))


def test_a_forecast_that_is_not_due_yet_is_not_missing(run, own):
    row = run(*own([0.0] * 23 + [np.nan])).iloc[0]
    assert (row["n_obs"], row["missing"]) == (23, 0)
    assert row["caviar_lr"] == pytest.approx(0.4422, abs=1e-4)


def test_runs_without_forecasts_are_skipped(run, own):
    rows = run("-m", *own(np.zeros(30)), "test=var_backtest,es_backtest")
    assert rows["status"].tolist() == ["ok", "skipped"]
    assert "no es column" in rows["message"].iloc[1]


def test_overlapping_windows_are_refused():
    ends = pd.date_range("2000-01-31", periods=30, freq="ME")
    table = pd.DataFrame({"origin": ends[:-3], "date": ends[3:], "var": 1.0, "outcome": 0.0})
    measure = MeasureResult(
        pd.DataFrame(),
        tables={"forecasts": table},
        about=AboutMeasure(forecasts=Forecasting(level=0.99)),
    )
    context = TestContext(measure=measure, data=Dataset(Memory({})), target=Target(column="x"))
    with pytest.raises(RunFailed, match="overlaps"):
        VarBacktest().run(context)


def test_the_crisis_breaks_historical_simulation_and_the_report_says_so(run, out):
    sweep = ("estimator=historical,filtered", "test=var_backtest,es_backtest", "test.draws=199")
    rows = run("-m", "data=sp500", "measure=var", "period=crisis", *sweep)
    assert set(rows["status"]) == {"ok"}
    hits = rows.set_index(["test", "estimator"])["hits"]["var_backtest"]
    assert hits["historical"] > 2 * hits["filtered"]
    blocks = {
        getattr(block, "name", ""): block for block in backtests.build(View(ResultFolder(out)))
    }
    assert blocks["var_verdicts"].shown["Coverage"]["99%", "1d", "historical"] == "<0.001 FAIL"
    assert blocks["es_verdicts"].shown["Z2"].iloc[0] == "0.005 FAIL"
    assert blocks["var_hits"].chart.panels[0].frame["_hit"].sum() == hits["historical"]
    assert len(blocks["var_exceptions"].frame) == hits.sum()


def test_target_end_bounds_the_outcomes(run, own):
    row = run(*own(2.0 * (np.arange(45) >= 8)), "target.end=1999").iloc[0]
    assert (row["n_obs"], row["hits"], row["missing"]) == (8, 0, 0)


def test_a_measure_with_a_level_but_no_forecasts_is_refused_before_any_work():
    with pytest.raises(Skip, match="no VaR forecasts"):
        VarBacktest().check(Catfin(), Target(column="x"), Horizon(), Dataset(Memory({})))


def test_the_es_tests_warn_of_discrete_outcomes(run, own):
    row = run(*own(np.arange(30) % 3, es=2.0), "test=es_backtest").iloc[0]
    assert "rough guide" in row["message"]
