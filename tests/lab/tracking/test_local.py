import contextlib
import os
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import pytest

from lab.errors import MachineError, UserError
from lab.store import ResultFolder
from lab.tracking import database, local, sync, writable_home
from lab.tracking.artifacts import Artifacts
from lab.tracking.database import address
from lab.tracking.entries import Entries
from lab.tracking.library import mlflow


@pytest.fixture
def synced(stored, cache):
    def both(out):
        experiment = sync(out, cache)
        client, parents, runs = stored(address(out / "mlflow.db"), experiment)
        # MLflow keeps a file open for each address, even after the file is replaced.
        client._tracking_client.store.engine.dispose()
        return client, parents, runs

    return both


def test_a_second_sync_changes_nothing(filled, cache):
    sync(filled.path, cache)
    before = (filled.path / "mlflow.db").read_bytes()
    sync(filled.path, cache)
    assert (filled.path / "mlflow.db").read_bytes() == before


def test_a_replaced_record_replaces_its_run_and_spares_the_users_edits(filled, synced):
    client, _, runs = synced(filled.path)
    client.set_tag(runs["6m"].info.run_id, "mine", "kept")
    client.delete_run(runs["1m"].info.run_id)
    client.rename_experiment(runs["1m"].info.experiment_id, "my study")
    filled.run({"coef": 5.0}, run=runs["6m"].data.tags["srlab.run"], horizon="6m")
    filled.run({"coef": 6.0}, horizon="9m")
    filled.sweep()
    _, (first, second), runs = synced(filled.path)
    assert set(runs) == {"3m", "6m", "9m"}
    assert (runs["6m"].info.status, runs["6m"].data.metrics["coef"]) == ("FINISHED", 5)
    assert runs["6m"].data.tags["mine"] == "kept"
    assert "srlab.message" not in runs["6m"].data.tags
    assert runs["6m"].data.tags["mlflow.parentRunId"] == first.info.run_id
    assert runs["9m"].data.tags["mlflow.parentRunId"] == second.info.run_id
    assert first.data.metrics["runs.failed"] == 0


@pytest.mark.parametrize(
    "damage",
    [None, lambda _: b"", lambda b: b[: len(b) // 2], lambda b: b[:9000] + b"x" * len(b[9000:])],
    ids=["deleted", "emptied", "cut", "overwritten"],
)
def test_a_lost_store_is_made_again(filled, synced, cache, damage):
    sync(filled.path, cache)
    file = filled.path / "mlflow.db"
    if damage:
        file.write_bytes(damage(file.read_bytes()))
    else:
        file.unlink()
    shutil.rmtree(filled.path / "mlflow")
    client, _, runs = synced(filled.path)
    assert len(runs) == 3
    assert len(client.list_artifacts(runs["1m"].info.run_id)) == 7


def test_a_moved_folder_keeps_its_plots(filled, synced, cache, tmp_path):
    sync(filled.path, cache)
    moved = filled.path.rename(tmp_path / "é 50%20 #1?")
    client, _, runs = synced(moved)
    (tmp_path / "got").mkdir()
    plot = client.download_artifacts(runs["1m"].info.run_id, "series.png", str(tmp_path / "got"))
    assert Path(plot).read_bytes().startswith(b"\x89PNG")
    assert {path.name for path in tmp_path.iterdir()} == {moved.name, "got"}


def test_a_store_that_cannot_be_written_is_a_clear_error(filled, cache):
    (filled.path / "mlflow").write_text("in the way")
    with pytest.raises(MachineError, match="cannot be written"):
        sync(filled.path, cache)


DYING = """
import os, signal
from lab.tracking.local import _Writer
write = _Writer._write

def dying(self, entry, held):
    self.db.execute("PRAGMA cache_size = 0")  # so that half a transaction reaches the file
    write(self, entry, held)
    if self.db.execute("SELECT count(*) FROM runs").fetchone() == (2,):
        os.kill(os.getpid(), signal.SIGKILL)

_Writer._write = dying
"""
SYNC = """
import sys
from lab.tracking import sync
sync(*sys.argv[1:])
sys.exit("mlflow" in sys.modules)
"""


@pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals")
def test_a_kill_midway_then_two_syncs_at_once_leave_each_run_once(filled, synced, cache):
    def start(program):
        env = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        return subprocess.Popen([sys.executable, "-c", program, filled.path, cache], env=env)

    sync(filled.path, cache)  # draws the charts
    (filled.path / "mlflow.db").unlink()
    assert start(DYING + SYNC).wait() == -signal.SIGKILL
    others = [start(SYNC) for _ in range(2)]
    assert [other.wait() for other in others] == [0, 0], "one failed, or imported MLflow"
    _, parents, runs = synced(filled.path)
    assert (len(parents), len(runs)) == (1, 3)
    assert not (filled.path / "mlflow.db.damaged").exists()


def test_gc_of_one_run_spares_its_siblings_and_the_record(filled, synced):
    client, _, runs = synced(filled.path)
    gone, kept = (runs[key].info.run_id for key in ("1m", "3m"))
    files = client.list_artifacts(kept)
    client.delete_run(gone)
    from mlflow.cli import gc

    store = address(filled.path / "mlflow.db")
    gc.main(["--backend-store-uri", store, "--tracking-uri", store], standalone_mode=False)
    with pytest.raises(mlflow().MlflowException, match="not found"):
        client.get_run(gone)
    assert client.list_artifacts(kept) == files and len(files) > 2
    assert len(list(filled.path.glob("runs/*/coefficients.csv"))) == 2


def test_a_deleted_experiment_comes_back_with_its_runs(filled, synced):
    client, _, runs = synced(filled.path)
    client.delete_experiment(runs["1m"].info.experiment_id)
    assert len(synced(filled.path)[2]) == 3


def alter(folder, script):
    with closing(sqlite3.connect(folder.path / "mlflow.db")) as db:
        db.executescript(script)


def test_a_later_revision_is_written_as_it_is_and_converted_to_be_read(filled, synced, cache):
    client, _, runs = synced(filled.path)
    client.set_tag(runs["1m"].info.run_id, "mine", "kept")
    alter(filled, "UPDATE alembic_version SET version_num = 'later'; ALTER TABLE runs ADD new")
    filled.run(horizon="9m")
    filled.sweep()
    sync(filled.path, cache)
    database.make_readable(filled.path / "mlflow.db")
    with closing(sqlite3.connect(filled.path / "mlflow.db.later")) as db:
        assert db.execute("SELECT count(*), count(new) FROM runs").fetchone() == (6, 0)
    _, _, runs = synced(filled.path)
    assert len(runs) == 4 and runs["1m"].data.tags["mine"] == "kept"


def test_a_revision_that_changes_our_columns_is_left_as_it_is(filled, cache):
    sync(filled.path, cache)
    alter(filled, "ALTER TABLE runs RENAME status TO state")
    before = (filled.path / "mlflow.db").read_bytes()
    filled.run(horizon="9m")
    with pytest.raises(UserError, match="Another version"):
        sync(filled.path, cache)
    assert (filled.path / "mlflow.db").read_bytes() == before


def test_a_full_store_is_not_blamed_on_mlflow(filled, cache, monkeypatch):
    def cramped(self, write=local._Writer.all):
        self.db.execute("PRAGMA max_page_count = 1")
        return write(self)

    monkeypatch.setattr(local._Writer, "all", cramped)
    with pytest.raises(MachineError, match=r"disk is full.*Make room"):
        sync(filled.path, cache)


def test_a_read_only_folder_is_tracked_in_a_copy(filled, synced, stored, cache, monkeypatch):
    client, _, runs = synced(filled.path)
    client.log_text(runs["1m"].info.run_id, "mine", "notes.txt")
    filled.run(horizon="9m")
    filled.sweep()
    before = {file: file.stat().st_mtime_ns for file in filled.path.rglob("*")}
    # Permissions do not bind root.
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)
    with writable_home(filled.path) as home:
        client, _, runs = stored(address(home / "mlflow.db"), sync(filled.path, cache, home))
        assert len(runs) == 4
        assert "notes.txt" in [file.path for file in client.list_artifacts(runs["1m"].info.run_id)]
    assert {file: file.stat().st_mtime_ns for file in filled.path.rglob("*")} == before


def test_a_large_table_is_not_multiplied_without_end(filled, synced, monkeypatch):
    monkeypatch.setattr("lab.tracking.artifacts.MAX_SHARED_BYTES", 10)
    client, _, runs = synced(filled.path)
    first, second = (
        {file.path for file in client.list_artifacts(runs[key].info.run_id)} for key in ("1m", "3m")
    )
    assert first - second == {"firms.csv", "parameters.csv", "series.csv"}


def test_writing_over_a_large_artifact_spares_the_record(filled, synced, monkeypatch):
    monkeypatch.setattr("lab.tracking.artifacts.MAX_COPIED_BYTES", 10)
    record = filled.path / filled.outputs / "firms.csv"
    before = record.read_bytes()
    synced(filled.path)
    shown = next(filled.path.glob("mlflow/run/*/firms.csv"))
    assert shown.read_bytes() == before
    assert shown.samefile(record) != os.access(record, os.W_OK)
    with contextlib.suppress(PermissionError):
        shown.write_text("mine")  # in place, as MLflow's log_artifacts does
    assert record.read_bytes() == before


def test_a_real_sweep_is_tracked_also_after_its_folder_is_deleted(run, out, synced):
    for _ in range(2):
        shutil.rmtree(out, ignore_errors=True)
        table = run("-m", "estimator=empirical", "horizon=1m,3m", "tracking=true")
        assert (out / "mlflow.db").is_file()
        _, (parent,), runs = synced(out)
        assert parent.data.params == {"horizon": "1m,3m"}
        assert [runs[key].data.metrics["coef"] for key in table["horizon"]] == list(table["coef"])
        assert runs["1m"].info.run_name.endswith("(simulated)")


def test_only_a_repeat_that_changes_the_latest_sweep_writes(run, out, small):
    def sweep(seed):
        run(f"data.path={small}", "measure=vix", "test=none", f"seed={seed}", "tracking=true")
        return (out / "mlflow.db").read_bytes()

    stores = [sweep(seed) for seed in (1, 1, 2, 2, 1)]
    assert [a == b for a, b in pairwise(stores)] == [True, False, True, False]


def test_real_runs_have_their_own_names_fits_charts_and_commands(run, out, cache, tmp_path):
    words = ["experiment=catfin_main", "estimator=gpd", "horizon=3m", "test.controls=none"]
    table = run(*words, "test.target_lags=1,6", "period.start=2005", "test.errors=hodrick")
    entries = Entries(ResultFolder(out))
    first, second = (entry.content() for entry in entries if entry.run)
    assert [c.name.split(", ")[:2] for c in (first, second)] == [
        ["controls", "target_lags=1"],
        ["controls", "target_lags=6"],
    ]
    assert {key.split(".")[1] for key in first.metrics if key.startswith("fitted.")} == {"gpd"}
    (artifacts := Artifacts(entries, out)).prepare(entries.runs.values())
    assert "coefficients_by_horizon.png" in artifacts.files(entries.runs[table.run[0]])
    again = run(*shlex.split(second.tags["command"])[1:], f"out={tmp_path / 'again'}")
    assert again[["run", "coef"]].values.tolist() == table[["run", "coef"]].values[1:].tolist()
