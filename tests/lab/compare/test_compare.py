import numpy as np
import pandas as pd
import pytest

from benchmarks.compare import race
from lab.cli.compare import main
from lab.compare import write_comparison
from lab.compare.groups import ForecastLoss
from lab.errors import ConfigError, DataError
from lab.report.sections import comparison

MONTHS = pd.date_range("1990-01-31", periods=400, freq="ME")
LOSSES = [ForecastLoss("squared"), ForecastLoss("quantile", 0.2)]


def add(folder, forecast, outcome, rows=slice(None), benchmark=0.0, settings=None, **row):
    n = len(outcome)
    columns = {"forecast": forecast, "benchmark": benchmark, "outcome": outcome}
    table = pd.DataFrame({"origin": MONTHS[:n], "date": MONTHS[1 : n + 1], **columns})[rows]
    settings = {"target.column": "Y", **(settings or {})}
    metrics = {"quantile_loss" if "measure.level" in settings else "oos_r2": 0.0}
    return folder.run(metrics, settings, {"predictions": table}, horizon="1m", **row)


@pytest.fixture
def y():
    return np.random.default_rng(0).standard_normal(120)


@pytest.mark.parametrize("loss", LOSSES)
def test_one_planted_predictor_is_found_among_twenty(folder, loss):
    forecasts, benchmarks, y = race(np.random.default_rng(1), 300, r2=0.3, quantile=loss.quantile)
    settings = {"test.quantile": loss.quantile}
    runs = [add(folder, f, y, benchmark=benchmarks[:, 0], settings=settings) for f in forecasts.T]
    table = write_comparison(folder.path, draws=499)
    assert table["run"][table["p_adjusted"] <= 0.05].tolist() == runs[:1]
    assert table.iloc[0][["run", "rank", "in_confidence_set"]].tolist() == [runs[0], 1, 1]
    assert table["in_confidence_set"].sum() < 21


def test_runs_are_scored_on_their_common_dates(folder, y):
    add(folder, y / 2, y, slice(0, 100))
    add(folder, np.where(np.arange(120) < 30, 50, y / 4), y, slice(0, 120))
    add(folder, 0.0, np.where(np.arange(120) == 50, np.nan, y), slice(30, 120))
    table = write_comparison(folder.path, draws=99)
    assert table["n_obs"].tolist() == [69] * 3
    assert table["oos_r2"].tolist() == pytest.approx([3 / 4, 7 / 16, 0])
    assert table["p_adjusted"].tolist() == pytest.approx([0.01, 0.01, 1], abs=0.04)
    curves = pd.read_csv(folder.path / "cumulative_loss.csv", dtype={"run": str})
    ends = curves.groupby("run")["loss_saved"].last()
    assert ends[table["run"]].tolist() == pytest.approx(table["oos_r2"].tolist())


def test_nobody_gains_from_a_weak_benchmark(folder, y):
    add(folder, 1 + y / 10, y, benchmark=5.0, measure="late")
    add(folder, y / 4, y, measure="early")
    folder.sweep(axes={"case": ["Late start", "Early start"]})
    table = write_comparison(folder.path, draws=99)
    assert table["measure"].tolist() == ["early", "late"]
    assert table["common_r2"].iloc[1] < 0 < 0.9 < table["oos_r2"].iloc[1]
    assert table["p_adjusted"].iloc[1] == 1
    (league,) = comparison.leagues(folder.view(), table)
    assert league.names == ["Early start", "Late start"]
    assert league.frame()["R²"].tolist() == table["common_r2"].tolist()


def test_only_runs_with_one_question_share_a_group(folder, y):
    twins = {add(folder, y / 2, y), add(folder, y / 2, y, data="other")}
    add(folder, y / 2, y[::-1])
    add(folder, y / 2, y, settings={"test.quantile": 0.2})
    add(folder, y / 2, y, settings={"test.quantile": 0.5})
    add(folder, y / 2, y, settings={"horizon.steps": 3})
    short = add(folder, y / 2, y, slice(0, 10))
    add(folder, y, y, status="failed")
    table = write_comparison(folder.path, draws=99).set_index("run")
    assert (len(table), table["group"].nunique()) == (7, 6)
    assert set(table.index[table["group"] == 1]) == twins
    assert table["in_confidence_set"][list(twins)].tolist() == [1, 1]
    assert np.isnan(table["p_adjusted"][short]) and "20 common dates" in table["note"][short]


def test_var_models_are_compared_by_quantile_loss(folder):
    rng = np.random.default_rng(0)
    sigma = rng.lognormal(0, 0.7, 399)
    y, var = sigma * rng.standard_normal(399), {"measure.level": 0.9}
    good = add(folder, 1.28 * sigma, y.round(4), benchmark=np.nan, settings=var)
    alone = write_comparison(folder.path, draws=99).iloc[0]
    least = min(np.maximum(0.9 * (y - v), 0.1 * (v - y)).mean() for v in y)
    assert alone["oos_r2"] == pytest.approx(1 - alone["mean_loss"] / least, abs=1e-4)

    add(folder, 1.5, y, benchmark=np.nan, settings=var, estimator="historical")
    table = write_comparison(folder.path, draws=199)
    ours, theirs = (np.maximum(0.9 * (y - v), 0.1 * (v - y)).sum() for v in (1.28 * sigma, 1.5))
    assert table["oos_r2"].tolist() == pytest.approx([1 - ours / theirs, 0], abs=1e-4)
    assert table["run"][table["in_confidence_set"] == 1].tolist() == [good]


def test_the_command_and_its_section(folder, y, capsys):
    add(folder, y / 2, y, measure="[bold]good")
    add(folder, -y, y, measure="bad", look_ahead=1)
    # A folder without a comparison gets its verdicts as it is read.
    assert "1 helps: [bold]good." in next(comparison.build(folder.view())).answer
    assert not (folder.path / "comparison.csv").exists()
    assert main([str(folder.path), "--draws", "99", "--no-report"]) == 0
    assert "[bold]good" in capsys.readouterr().out
    _, _, table, figure, rolling = comparison.build(folder.view())
    assert rolling.chart.data.query("Run == '[bold]good'")["Loss saved"].round(9).eq(0.75).all()
    assert table.frame["Run"].tolist() == ["[bold]good", "bad (looks ahead)"]
    assert figure.chart.data.groupby("Run")["Loss saved"].last()["[bold]good"] == pytest.approx(
        0.75
    )
    add(folder, y / 3, y)
    answer, note, *_ = comparison.build(folder.view())
    assert note.warning and "Runs have changed" in answer.caveat


def test_mistakes(folder):
    with pytest.raises(DataError, match="holds no results"):
        main([str(folder.path)])
    folder.run({"coef": 1.0})
    with pytest.raises(DataError, match="no forecast run"):
        main([str(folder.path)])
    with pytest.raises(ConfigError, match=r"0\.05"):
        main([str(folder.path), "--alpha", "5"])
