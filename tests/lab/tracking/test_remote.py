import os
import socket

import pytest

from lab.errors import UserError
from lab.tracking import database, remote, sync
from lab.tracking.library import mlflow


@pytest.fixture
def elsewhere(tmp_path, cache, monkeypatch):
    """Another store, reached as a server is: through the client."""
    (tmp_path / "other.db").write_bytes(database.empty_store(cache))
    uri = database.address(tmp_path / "other.db")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    return uri


@pytest.mark.parametrize("step", ["log_batch", "log_artifacts", "set_terminated"])
def test_an_interrupted_upload_is_finished_without_doubles(
    filled, elsewhere, stored, monkeypatch, step
):
    original, calls = getattr(mlflow().MlflowClient, step), []

    def failing(*arguments, **keywords):
        calls.append(step)
        if len(calls) == 2:
            raise ConnectionResetError("reset by peer")
        return original(*arguments, **keywords)

    monkeypatch.setattr(mlflow().MlflowClient, step, failing)
    with pytest.raises(UserError, match="reset by peer"):
        sync(filled.path)
    client, (parent,), runs = stored(elsewhere, sync(filled.path))
    assert [runs[key].info.status for key in sorted(runs)] == ["FINISHED", "FINISHED", "FAILED"]
    assert runs["1m"].data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert len(client.get_metric_history(runs["1m"].info.run_id, "coef")) == 1
    assert len(client.get_metric_history(runs["1m"].info.run_id, "measure_path")) == 3
    assert [len(client.list_artifacts(runs[key].info.run_id)) for key in ("1m", "3m")] == [7, 7]
    assert not (filled.path / "mlflow.db").exists()


@pytest.mark.parametrize(("silent", "reason"), [(False, "refused"), (True, "timed out")])
def test_an_unreachable_server_is_a_clear_error(filled, monkeypatch, silent, reason):
    monkeypatch.setattr(remote, "FIRST_ANSWER", 1)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        if silent:
            mute.listen()
        where = f"127.0.0.1:{mute.getsockname()[1]}"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@{where}")
        with pytest.raises(
            UserError, match=f"http://{where}.*{reason}.*MLFLOW_TRACKING_URI"
        ) as caught:
            sync(filled.path)
    assert "secret" not in str(caught.value)
    assert "MLFLOW_HTTP_REQUEST_MAX_RETRIES" not in os.environ


def test_an_experiment_is_chosen_by_its_id(filled, elsewhere, stored, monkeypatch):
    number = mlflow().MlflowClient(elsewhere).create_experiment("theirs")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", number)
    assert sync(filled.path) == number and len(stored(elsewhere, number)[2]) == 3
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "other")
    with pytest.raises(UserError, match="Unset one"):
        sync(filled.path)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", "99")
    with pytest.raises(UserError, match="no experiment 99"):
        sync(filled.path)


def test_on_databricks_a_name_is_a_path(monkeypatch):
    assert remote.experiment_name("databricks://profile") == "/Shared/srlab"
    assert remote.experiment_name("http://databricks") == "srlab"
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "/Users/me/risk")
    assert remote.experiment_name("databricks") == "/Users/me/risk"
