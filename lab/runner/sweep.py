"""One sweep, from its plan to results.csv, MLflow and the report."""

import pickle
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from lab.errors import ConfigError, MachineError, is_full_disk, unwritable
from lab.plan.runs import Plan, RunPlan, distinct_measures
from lab.report.readings import latest
from lab.runner.backend import open_pool
from lab.runner.cache import open_cache
from lab.runner.engine import Engine
from lab.runner.head_start import while_reporting
from lab.runner.progress import Progress
from lab.runner.publishing import compare, publish
from lab.runner.recording import Recorder
from lab.runner.schedule import computed
from lab.runner.testing import RunOutcome, judge
from lab.store.description import Run, results_table
from lab.workers.calls import Fault
from lab.workers.pool import Task

# Runs of one measure go to a worker in one task, so that the measure is sent once.
_BATCH = 16
_MAX_READINGS = 60


@dataclass(frozen=True)
class Outcome:
    table: pd.DataFrame  # this sweep's rows
    runs: list[Run]  # and their descriptions
    warnings: list[str]
    status: int  # for the command to exit with
    written: dict[str, Path | None]  # the files made from the results, by their name on the console
    latest: dict[str, list[dict[str, Any]]]  # the readings of the first runs without a test
    verdicts: dict[str, str]  # by run


def execute(plan: Plan, progress: Progress | None = None) -> Outcome:
    execution, progress = plan.request.execution, progress or Progress()
    if (out := execution.out_folder) is None:
        with tempfile.TemporaryDirectory(prefix="srlab-") as scratch:
            unseen = replace(execution, out=scratch, tracking=False, report=False)
            return execute(replace(plan, request=replace(plan.request, execution=unseen)), progress)
    faults: list[Exception] = []
    recorder, described, verdicts = _record(plan, out, progress, faults)
    # From here on, results.csv is safe: what follows can be made again from the folder.
    with while_reporting(execution, out):
        written = publish(plan.request, out, progress, faults)
    table = results_table(described)
    # A run that lacks data is only skipped, but it is bad input if every run is.
    no_data = recorder.lacks_data and set(table["status"]) == {"skipped"}
    untested = [r for r in described if r.test.get("kind") == "none"]
    untested = [r for r in untested if r.record.row["status"] == "ok"][:_MAX_READINGS]
    found = latest(recorder.folder, untested)
    failed = "failed" in set(table["status"]) or any(isinstance(f, MachineError) for f in faults)
    status = 2 if recorder.bad_input or no_data else int(failed)
    return Outcome(table, described, list(map(str, faults)), status, written, found, verdicts)


def _record(
    plan: Plan, out: Path, progress: Progress, faults: list[Exception]
) -> tuple[Recorder, list[Run], dict[str, str]]:
    """Compute the measures, test them, write results.csv, and give the forecasts their verdicts."""
    request, execution = plan.request, plan.request.execution
    with (
        open_cache(execution.cache_folder, execution.cache_limit) as cache,
        open_pool(execution, request.options.folders) as pool,
    ):
        try:
            recorder = Recorder(out, request.declared)
        except OSError as error:
            if is_full_disk(error):
                raise unwritable(out, error) from None
            raise ConfigError(
                f"out={out} cannot be used: {error.strerror}. Name another folder."
            ) from None
        try:
            planned = recorder.begin(plan)
            try:
                runs = [r for r in planned if not (execution.cache and recorder.reuse(r))]
                engine = Engine(pool, cache, progress.tick)
                _measure(runs, engine, recorder, progress)
                _test(runs, engine, recorder, progress)
            finally:
                results = recorder.writer.write_results()
            if any(run.id not in results.runs for run in planned):
                raise recorder.writer.moved_error()
        except OSError as error:
            raise unwritable(out, error) from None
        described, verdicts = [results.runs[run.id] for run in planned], {}
        if request.study.get("compare") or any(run.forecasts_target for run in described):
            verdicts = compare(out, partial(engine.stages, ""), progress, faults)
    faults += [cache.fault] if cache.fault else []
    return recorder, described, verdicts


def _measure(runs: list[RunPlan], engine: Engine, recorder: Recorder, progress: Progress) -> None:
    measures = distinct_measures(runs)
    progress.stage("Measures", len(measures))
    for measure in computed(measures, engine):
        labels = (measure.labels[group] for group in ("measure", "estimator", "sample"))
        progress.describe(" ".join(filter(None, labels)))
        if not isinstance(result := engine.measure(measure), Fault):
            recorder.measure(measure, result)
        progress.advance()


def _test(runs: list[RunPlan], engine: Engine, recorder: Recorder, progress: Progress) -> None:
    ready = []
    for run in runs:
        if fault := _obstacle(run, engine):
            recorder.run(run, RunOutcome.of(fault))
        else:
            ready.append(run)
    progress.stage("Tests", len(ready))
    batches = _batches(ready, engine.pool.jobs)
    began = published = time.monotonic()
    while batches:
        again = []
        for number, outcome in engine.pool.map(_tasks(batches, engine)):
            batch = batches[number]
            if not isinstance(outcome, Fault):
                results = pickle.loads(outcome)
            elif len(batch) == 1:
                results = [RunOutcome.of(outcome)]
            else:
                again += [[run] for run in batch]  # so that one run does not take others with it
                continue
            for run, result in zip(batch, results, strict=True):
                recorder.run(run, result)
            progress.advance(len(batch))
            # Ever more rarely, since each refresh reads every record.
            if (now := time.monotonic()) - published > max(30, published - began):
                recorder.writer.write_results()
                published = now
        batches = again


def _obstacle(run: RunPlan, engine: Engine) -> Fault | None:
    if run.work is None:
        return Fault("skipped", run.skipped)
    for label, plan in {"": run.work.measure, **run.work.rivals, **run.work.inputs}.items():
        if isinstance(fault := engine.results[plan.key], Fault):
            return replace(fault, message=f"{label}: {fault.message}") if label else fault
    return None


def _batches(runs: list[RunPlan], jobs: int) -> list[list[RunPlan]]:
    def measure(run: RunPlan) -> str:
        return run.work.measure.key if run.work else ""

    size = max(1, min(_BATCH, len(runs) // (4 * jobs)))
    groups = [list(group) for _, group in groupby(sorted(runs, key=measure), measure)]
    return [group[i : i + size] for group in groups for i in range(0, len(group), size)]


def _tasks(batches: list[list[RunPlan]], engine: Engine) -> Iterator[Task]:
    for number, batch in enumerate(batches):
        works = [run.work for run in batch if run.work]
        yield number, judge, ([(work.test, work.test_context(engine.results)) for work in works],)
