import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import pytest

from lab.tracking.library import mlflow


@pytest.fixture
def filled(folder):
    """A sweep of two good runs on one measure, and a failed one."""
    dates = pd.date_range("2008-01-31", periods=3, freq="ME")
    parameters = {"date": dates[[0, 2, 2, 2]], "firm": ["A", "A", "B", "(market)"]}
    parameters |= {"model": "gpd", "name": "ξ", "value": [9, 0.2, 0.4, 7]}
    firms = {"date": dates[[0, 2, 2, 2]], "firm": ["A", "A", "007", "C"], "loss": [9, 1, 2, None]}
    tables = {
        "series": pd.DataFrame({"date": dates, "value": [1.0, 2, 3]}),
        "parameters": pd.DataFrame(parameters),
        "firms": pd.DataFrame(firms),
    }
    folder.outputs = folder.measure("catfin", tables)
    terms = {"coefficients": pd.DataFrame({"term": ["y(t)", "y[t]"], "coef": [0.5, 0.25]})}
    settings = {"measure.level": 0.99, "sample.firms": ["'; DROP TABLE runs"], "long": "x" * 9000}
    for steps in (1, 3):
        metrics = {"coef": -steps / 7, "wald": float("inf"), "t_stat": None}
        run = folder.run(metrics, settings, terms, horizon=f"{steps}m", outputs=folder.outputs)
        (folder.path / "runs" / run / "config.yaml").write_text(f"run: {run}")
        file = folder.path / "runs" / run / "result.json"
        about = {"measure": {"by_firm": "loss"}, "test": {}, "unused": [], "changed": []}
        file.write_text(json.dumps({**json.loads(file.read_text()), "about": about}))
    folder.run(status="failed", message="too thin", horizon="6m")
    folder.sweep(axes={"horizon": ["1m", "3m", "6m"]})
    return folder


@pytest.fixture
def stored():
    """Reads a store with MLflow's own client: the parents, and the children by horizon."""

    def read(uri, experiment):
        client = mlflow().MlflowClient(uri)
        runs = client.search_runs([experiment], order_by=["start_time"])
        children = [run for run in runs if "mlflow.parentRunId" in run.data.tags]
        by_horizon = {run.data.params["horizon"]: run for run in children}
        assert len(by_horizon) == len(children), "a run is there twice"
        return client, [run for run in runs if run not in children], by_horizon

    return read


@pytest.fixture(scope="session")
def ui():
    """Runs `srlab ui` on a folder, and gives the address that it prints."""

    @contextmanager
    def start(out):
        program = "import sys; from lab.cli.ui import main; sys.exit(main(sys.argv[1:]))"
        command = [sys.executable, "-c", program, str(out), "--port", "0"]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment
        ) as server:
            try:
                yield server.stdout.readline().split()[-1]
            finally:
                server.send_signal(signal.SIGTERM)

    return start
