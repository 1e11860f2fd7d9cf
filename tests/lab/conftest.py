import json
from dataclasses import asdict

import pytest

from lab.report.view import View
from lab.store import FORMAT_VERSION, Record, ResultFolder, Sweep, write_atomic
from lab.store.records import COLUMNS
from lab.store.tables import to_csv


class Folder:
    """A result folder with chosen contents, so that a test knows every number in it."""

    def __init__(self, path):
        self.path = path
        self.runs = []

    def _json(self, name, value):
        content = json.dumps({"format_version": FORMAT_VERSION, **value}, default=str)
        write_atomic(self.path / name, content, sync=False)

    def _tables(self, place, tables):
        for name, table in tables.items():
            write_atomic(self.path / place / f"{name}.csv", to_csv(table), sync=False)

    def measure(self, label, tables, **info):
        outputs = f"measures/{label}"
        self._tables(outputs, tables)
        known = {"data": "mine", "measure": label, "unit": "loss", "settings": {}}
        known |= {"estimator": "", "sample": ""}
        self._json(f"{outputs}/measure.json", {**known, "look_ahead": 0, "simulated": 0, **info})
        return outputs

    def run(self, metrics=None, settings=None, tables=None, run=None, **row):
        """Add a run; or, given its id, replace it."""
        run = run or f"{len(list(self.path.glob('runs/*'))):012x}"
        known = {"status": "ok", "data": "mine", "measure": "catfin", "test": "regression"}
        flags = {"look_ahead": 0, "simulated": 0, "n_obs": 100}
        record = Record(
            row={**dict.fromkeys(COLUMNS, ""), **known, **flags, "run": run, **row},
            metrics=metrics or {},
            settings=settings or {},
            fingerprints={"macro": "abc"},
            related={},
            files={f"{name}.csv": 0 for name in tables or {}},
            digest=repr(metrics),
            code="",
        )
        self._json(f"runs/{run}/result.json", asdict(record))
        self._tables(f"runs/{run}", tables or {})
        self.runs.append(run)
        return run

    def sweep(self, **fields):
        """Close a sweep of the runs added since the last one."""
        number = len(list(self.path.glob("sweeps/*")))
        known = {"id": f"{number:08x}", "created": f"2026-01-{number + 1:02}T00:00:00+00:00"}
        sweep = Sweep(**{**known, "arguments": [], "runs": self.runs, "axes": {}, **fields})
        self._json(f"sweeps/{sweep.id}.json", asdict(sweep))
        self.runs = []

    def view(self):
        return View(ResultFolder(self.path))


@pytest.fixture
def folder(out):
    yield Folder(out)
