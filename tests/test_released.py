"""A simulated dataset, a plug-in and a result folder, all made with commit 2a7474c."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import lab
from lab.compare import write_comparison
from lab.report import write_report
from lab.store import ResultFolder
from lab.tracking import sync
from lab.tracking.database import address, make_readable, make_ready
from lab.tracking.library import mlflow

WORDS = ["--config-dir=plugin", "data.path=data", "out=results", "-m", "sample=all"]
WORDS += ["conventions=paper"]
QUIET = ["jobs=1", "cache=null", "tracking=false", "report=false"]
NAIVE = ["measure=spread,vix", "test=naive"]
VAR = ["measure=var", "estimator=historical", "measure.window=250", "measure.min_days=250"]


@pytest.fixture
def old(tmp_path, monkeypatch):
    home = shutil.copytree(Path(__file__).parent / "released", tmp_path / "home")
    shutil.unpack_archive(home / "results.tar.gz", home)
    monkeypatch.chdir(home)
    return home / "results"


def test_it_is_compared_reported_and_tracked(old, cache):
    before = pd.read_csv(old / "results.csv")
    pd.testing.assert_series_equal(ResultFolder(old).results()["oos_r2"], before["oos_r2"])
    league = write_comparison(old, draws=99)
    assert league["measure"].tolist() == ["spread", "vix", "var"]  # its two targets count once
    assert league["benchmark"].iloc[-1] == "historical simulation"
    page = write_report(old).read_text("utf-8")
    assert "could not be finished" not in page and "period full; period" not in page
    for said in ("SRISK by firm", "Backtests", "League tables", "period start 2007-10"):
        assert said in page
    sync(old, cache)
    with closing(sqlite3.connect(old / "mlflow.db")) as db:
        marks = db.execute("SELECT value FROM tags WHERE key = 'srlab.superseded'").fetchall()
    assert sorted(marks) == [("0",)] * 4 + [("1",)]


def test_its_mlflow_store_keeps_its_runs_and_the_users_edits(old, cache):
    (old / "mlflow.db").write_bytes(gzip.decompress(Path("mlflow.db.gz").read_bytes()))
    make_ready(old / "mlflow.db", cache)
    client = mlflow().MlflowClient(address(old / "mlflow.db"))
    before = client.search_runs(["1"])
    mine = next(run for run in before if "oos_r2" in run.data.metrics)
    run = mine.info.run_id
    client.update_run(run, name="My favourite")
    client.log_metric(run, "stars", 5)
    client.log_param(run, "reader", "me")
    (shared := old / "mlflow" / mine.data.tags["srlab.outputs"]).mkdir(parents=True)
    (shared / "notes.txt").write_text("mine")

    after = {run.info.run_id: run for run in client.search_runs([sync(old, cache)])}
    assert set(after) == {run.info.run_id for run in before}
    for each in before:
        assert each.data.metrics.items() <= after[each.info.run_id].data.metrics.items()
        each.data.params.pop("period", None)  # it said "full" of a run with its own dates
        assert each.data.params.items() <= after[each.info.run_id].data.params.items()
    assert after[run].info.run_name == "My favourite" and after[run].inputs.dataset_inputs
    assert (after[run].data.metrics["stars"], after[run].data.params["reader"]) == (5, "me")
    files = {file.path for file in client.list_artifacts(run)}
    assert files >= {"notes.txt", "config.yaml", "series.png", "series.csv"}


def test_a_store_that_the_client_wrote_keeps_the_users_tags_and_files(old, srlab):
    """Commit f5b3cde made it on MLflow 3.19. It replaced a run that had a tag and a file."""
    shutil.unpack_archive("client_store.tar.gz")
    status, printed = srlab(*WORDS, *QUIET, *NAIVE, "seed=1", "out=later", "tracking=true")
    assert (status, "not up to date" in printed) == (0, False), printed
    make_readable(store := Path("later/mlflow.db").resolve())
    client = mlflow().MlflowClient(address(store))
    (run,) = client.search_runs(["1"], "tags.mine = 'kept'")
    assert run.info.run_name == "My favourite" and len(client.search_runs(["1"])) == 6
    files = {file.path for file in client.list_artifacts(run.info.run_id)}
    assert files >= {"before.txt", "notes.txt", "config.yaml", "series.png"}
    assert srlab("reproduce", "later", "--config-dir=plugin", "jobs=1")[0] == 0


def test_its_numbers_are_reproduced(old, srlab):
    status, printed = srlab("reproduce", old, "--config-dir=plugin", "jobs=1")
    assert status == 0, printed


def test_sweeping_again_adds_no_row(old):
    before = pd.read_csv(old / "results.csv")
    assert lab.run([*WORDS, *QUIET, *NAIVE])["label"].tolist() == ["mine", "mine"]  # its metric
    lab.run([*WORDS, *QUIET, *VAR, "target=cfnai,gdp", "period.start=2007-10"])
    lab.run([*WORDS, *QUIET, *NAIVE, "cache=cache"])
    after = pd.read_csv(old / "results.csv")
    assert after["run"].tolist() == before["run"].tolist()
    assert after["superseded"].sum() == 1


def test_newer_data_supersede_its_runs(old):
    with Path("data/macro.csv").open("a") as file:
        file.write("2008-01-31,0.5,20\n")
    lab.run([*WORDS, *QUIET, *NAIVE])
    assert write_comparison(old, draws=99).query("test == 'naive'").empty  # it declares no loss
    with Path("plugin/mine.py").open("a") as file:  # the step that the changelog gives
        file.write("\n    def declare(self, measure):\n        return AboutTest(loss='squared')\n")
        file.write("\nfrom lab.contract import AboutTest\n")
    new = lab.run([*WORDS, *QUIET, *NAIVE])
    league = write_comparison(old, draws=99).query("test == 'naive'")
    assert set(league["run"]) == set(new["run"]) and set(league["n_obs"]) == {60}


def test_its_runs_are_labelled_and_stand_beside_those_in_real_time(old):
    before = ResultFolder(old).results()
    assert set(before["conventions"]) == {"paper"}
    assert set(lab.run([*WORDS[:-1], *QUIET, *NAIVE])["conventions"]) == {"real_time"}
    after = ResultFolder(old).results()
    assert len(after) == len(before) + 2
    assert after["superseded"].sum() == before["superseded"].sum()
