"""What is made from a result folder once results.csv is safe. A fault here is only a warning."""

import contextlib
import pickle
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from pathlib import Path

from lab.errors import UserError
from lab.parcels import pack
from lab.plan.request import Execution, Request
from lab.report import painter
from lab.runner.copies import Copy, can_copy
from lab.runner.progress import Progress


@dataclass
class Published:
    report: Path | None = None
    monitor: Path | None = None
    warnings: list[str] = field(default_factory=list)


def publish(request: Request, out: Path, progress: Progress) -> Published:
    """Bring the monitor, the comparison, the report and MLflow up to date."""
    made, execution = Published(), request.execution
    with _tracked(out, execution, progress, made.warnings):
        if request.study.get("monitor") is not None:
            progress.stage("monitor.csv")
            with _optional("monitor.csv", made.warnings):
                from lab.report.monitor import write_monitor

                made.monitor = write_monitor(out)
        if request.study.get("compare"):
            progress.stage("The comparison")
            with _optional("The comparison", made.warnings):
                from lab.compare import write_comparison

                write_comparison(out)
        if execution.report:
            progress.stage("The report")
            with _optional("The report", made.warnings):
                from lab.report import write_report

                made.report = write_report(out)
    return made


def can_track_aside(execution: Execution) -> bool:
    """Whether a copy of this process could still fill MLflow while the report is written."""
    return execution.tracking and can_copy(execution) and not painter.has_started()


def store_prepared(out: Path, execution: Execution) -> contextlib.AbstractContextManager[None]:
    """MLflow takes seconds to make its first empty store, which another core can do meanwhile."""
    if not execution.tracking or execution.jobs == 1:
        return contextlib.nullcontext()
    from lab.tracking.database import prepared

    return prepared(out, execution.cache_folder)


@contextlib.contextmanager
def _tracked(
    out: Path, execution: Execution, progress: Progress, warnings: list[str]
) -> Iterator[None]:
    """Bring MLflow up to date: meanwhile in a copy of this process, or else afterwards."""
    if not execution.tracking:
        yield
        return
    places, outcome = (out, execution.cache_folder), None
    with contextlib.ExitStack() as stack:
        copy = None
        slow_report = execution.report and painter.is_needed(out)
        if slow_report and can_track_aside(execution):
            with contextlib.suppress(OSError, ImportError):  # both can wait for their turn
                copy = stack.enter_context(contextlib.closing(Copy({})))
                copy.give(pack((_track, places)))
                painter.warm_up()
        yield
        progress.stage("MLflow")
        with contextlib.suppress(BrokenExecutor):
            outcome = copy.take() if copy else None
    warnings += pickle.loads(outcome) if isinstance(outcome, bytes) else _track(*places)


def _track(out: Path, cache: Path | None) -> list[str]:
    with _optional("MLflow", warnings := list[str]()):
        from lab.tracking import sync

        sync(out, cache)
    return warnings


@contextlib.contextmanager
def _optional(name: str, warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"
        warnings.append(f"{name} is not up to date, but the results are safe. {cause}")
