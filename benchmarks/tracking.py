"""The cost of MLflow, from one run to 10,000.

    python -m benchmarks.tracking [CHECKOUT]

With the folder of an earlier commit, it also tracks the same results with that commit's code.

One sweep of 100 runs over 20 measures is computed on the simulated economy. For the larger sweeps
its records are copied under more seeds, which is all the same to MLflow.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import lab
from lab.store import ResultFolder
from lab.store.writer import Writer
from lab.tracking import database
from lab.tracking.entries import Entries
from lab.tracking.library import mlflow

GRID = [
    "estimator=gpd,empirical",
    "measure.level=0.95,0.96,0.97,0.98,0.99",
    "sample=financial,nonfinancial",
    "horizon=1m,2m,3m,6m,12m",
]
SAMPLE = 100
ROOT = Path(__file__).parents[1]
SYNC = """
import json, sys, time
from pathlib import Path
import lab.store
marks = [time.process_time()]
from lab.tracking import sync
for _ in range(2):
    sync(*map(Path, sys.argv[1:]))
    marks.append(time.process_time())
    next(Path(sys.argv[1], "sweeps").glob("*.json")).touch()  # as repeating a sweep does
print(json.dumps([marks[1] - marks[0], marks[2] - marks[1]]))
"""


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def tracked(checkout: Path, out: Path, cache: Path) -> list[float]:
    """Seconds for a checkout to track the folder afresh, and again, in a process of its own."""
    shutil.rmtree(out / "mlflow", ignore_errors=True)
    (out / "mlflow.db").unlink(missing_ok=True)
    return json.loads(
        subprocess.check_output([sys.executable, "-c", SYNC, out, cache], cwd=checkout)
    )


def enlarge(small: Path, large: Path, seeds: int) -> None:
    shutil.copytree(small / "measures", large / "measures")
    source, writer = ResultFolder(small), Writer(ResultFolder(large))
    sweep, records = source.sweeps()[0], {record.run: record for record in source.records()}
    runs = []
    for record in (records[run] for run in sweep.runs):
        files = {name: (small / "runs" / record.run / name).read_bytes() for name in record.files}
        for seed in range(seeds):
            runs.append(f"{record.run}{seed}")
            row, settings = {**record.row, "run": runs[-1]}, {**record.settings, "seed": seed}
            writer.add_run(replace(record, row=row, settings=settings), {}, files)
    axes = {key: [x for x in values for _ in range(seeds)] for key, values in sweep.axes.items()}
    axes["seed"] = [str(seed) for seed in range(seeds)] * len(sweep.runs)
    writer.add_sweep(replace(sweep, runs=runs, axes=axes))


def through_the_client(out: Path, scratch: Path) -> float:
    """Seconds for each run, with the same content sent in one batch, without paths or files."""
    library = mlflow()
    (scratch / "client.db").write_bytes(database.empty_store(scratch))
    client = library.MlflowClient(database.address(scratch / "client.db"))
    experiment = client.create_experiment("baseline", (scratch / "artifacts").as_uri())
    entries = list(islice(Entries(ResultFolder(out)), 1, SAMPLE + 1))

    def log() -> None:
        for entry in entries:
            content = entry.content()
            run = client.create_run(experiment, tags=entry.tags(content)).info.run_id
            metrics = [library.entities.Metric(*pair, 0, 0) for pair in content.metrics.items()]
            params = [library.entities.Param(*pair) for pair in content.params.items()]
            client.log_batch(run, metrics, params)
            client.set_terminated(run)

    return seconds(log) / SAMPLE


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        outs, cache = {n: scratch / str(n) for n in (1, 100, 1_000, 10_000)}, scratch / "cache"
        quiet = [f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
        lab.run(["estimator=gpd", f"out={outs[1]}", *quiet])
        lab.run(["-m", *GRID, f"out={outs[100]}", *quiet])
        for checkout in sys.argv[1:]:
            tracked(Path(checkout), outs[1], cache)  # it may keep an empty store in the cache
        each = through_the_client(outs[100], scratch)
        for runs, out in outs.items():
            if not out.exists():
                enlarge(outs[100], out, runs // 100)
            first, again = tracked(ROOT, out, cache)
            print(
                f"{runs:>6,} runs: {first:.1f} s, against {each * runs:.1f} s through the client "
                f"without files; {again:.2f} s when the sweep is repeated."
            )
            for checkout in sys.argv[1:]:
                earlier = tracked(Path(checkout), out, cache)
                print(
                    f"    {checkout}: {first / earlier[0]:.2f} times its {earlier[0]:.1f} s, "
                    f"and {again / earlier[1]:.2f} times its {earlier[1]:.2f} s."
                )


if __name__ == "__main__":
    main()
