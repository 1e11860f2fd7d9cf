"""What is made from a result folder once results.csv is safe. One fault does not stop the rest."""

import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from lab.contract.measure import Mapper
from lab.errors import MachineError, UserError, unwritable
from lab.plan.request import Request
from lab.runner.progress import Progress
from lab.store import earlier


@contextlib.contextmanager
def _stage(name: str, progress: Progress, faults: list[Exception]) -> Iterator[None]:
    progress.stage(name)
    try:
        yield
    except Exception as error:
        fault = unwritable("Its files", error) if isinstance(error, OSError) else error
        expected = isinstance(fault, UserError | MachineError)
        cause = str(fault) if expected else f"{type(fault).__name__}: {fault}"
        kind = MachineError if isinstance(fault, MachineError) else Warning
        faults.append(kind(f"{name} is not up to date, but the results are safe. {cause}"))


def compare(
    out: Path, mapper: Mapper, progress: Progress, faults: list[Exception]
) -> dict[str, str]:
    """Write the folder's comparison. Returns each compared run's verdict."""
    with _stage("The comparison", progress, faults):
        from lab.compare import write_comparison
        from lab.compare.verdicts import dated_verdict

        rows = write_comparison(out, mapper=mapper).to_dict("records")
        return {row["run"]: dated_verdict(row) for row in rows}
    return {}


def publish(
    request: Request, out: Path, progress: Progress, faults: list[Exception]
) -> dict[str, Path | None]:
    """Make each output that was asked for. Returns the files to announce, by name."""
    stage = partial(_stage, progress=progress, faults=faults)
    written: dict[str, Path | None] = {}
    kept = earlier.kept(out)
    if request.declared.monitor:
        with stage("monitor.csv"):
            from lab.report.monitor import write_monitor

            written["Monitor"] = write_monitor(out)
    if request.execution.report:
        with stage("The report"):
            from lab.report import write_report

            written["Report"] = write_report(out)
    for copy in set(earlier.kept(out)) - set(kept):
        written["This replaced an earlier page or its tables, which are kept in"] = copy
    if request.execution.tracking:
        with stage("MLflow"):
            from lab.tracking import sync

            sync(out, request.execution.cache_folder)
    return written
