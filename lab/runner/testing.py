"""Run a test, and turn what it gives into the files of a run. This happens on a worker."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lab.contract import MeasureResult, Test, TestContext, TestResult
from lab.errors import RunFailed
from lab.runner.tidy import table_name
from lab.store.records import COLUMNS, reason_only
from lab.store.tables import to_csv
from lab.workers.calls import Fault


@dataclass(frozen=True, kw_only=True)
class RunOutcome:
    """The part of a run's record that its test decides."""

    notes: list[str]
    fault: Fault | None = None
    look_ahead: bool = False
    extent: dict[str, Any] = field(default_factory=dict)  # first_date, last_date, n_obs
    metrics: dict[str, float | str | None] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, fault: Fault, look_ahead: bool = False) -> "RunOutcome":
        files = {"traceback.txt": fault.trace.encode(errors="replace")} if fault.trace else {}
        return cls(notes=[fault.message], fault=fault, look_ahead=look_ahead, files=files)


def run_test(test: Test, context: TestContext) -> TestResult:
    left_out = _left_out(context.dropped)
    if context.dropped and not context.regions:
        raise RunFailed(" ".join(["No region is left.", *left_out]))
    for name, measure in {context.measure_name: context.measure, **context.rivals}.items():
        _require_values(name, measure)
    result = test.run(context if test.pools else replace(context, regions={}))
    if not isinstance(result, TestResult):
        raise RunFailed(f"run() returned a {type(result).__name__}. Return a TestResult.")
    # A test that pools regions reports their notes itself.
    own = [note for target in context.prepared for note in target.notes if not test.pools]
    targets = [target for one in (context, *context.regions.values()) for target in one.prepared]
    result = replace(
        result,
        notes=[*left_out, *context.notes, *result.notes, *own],
        look_ahead=result.look_ahead or any(target.look_ahead for target in targets),
    )
    if not context.regions:
        return result
    predictions = result.predictions
    if predictions is not None and "region" not in predictions and len(context.regions) == 1:
        predictions = predictions.assign(region=next(iter(context.regions)))
    metrics = {**result.metrics, "n_regions": result.metrics.get("n_regions", len(context.regions))}
    return replace(result, metrics=metrics, predictions=predictions)


def _left_out(dropped: Mapping[str, str]) -> list[str]:
    """A note for each reason, with the regions that were left out for it."""
    alike: dict[str, list[str]] = {}
    for region, reason in sorted(dropped.items()):
        alike.setdefault(reason_only(reason), []).append(region)
    notes = [f"Left out {', '.join(regions)}: {reason}." for reason, regions in alike.items()]
    if notes:
        notes[-1] += " Add data for them, or choose regions with sample.region."
    return notes


def judge(batch: Sequence[tuple[Test, TestContext]]) -> list[RunOutcome]:
    results = []
    for test, context in batch:
        used = [context.measure, *context.rivals.values(), *context.inputs.values()]
        ahead = any(measure.look_ahead for measure in used)
        try:
            results.append(_outcome(run_test(test, context), context, ahead))
        except (Exception, SystemExit) as error:
            results.append(RunOutcome.of(Fault.of(error), ahead))
    return results


def _require_values(name: str, measure: MeasureResult) -> None:
    series = measure.series
    if series.empty:
        why = " ".join(measure.notes)
        raise RunFailed(f"{name} has no dates in this period. Widen it, or add data. {why}".strip())
    if np.isnan(series["value"].to_numpy()).all():
        reason = Counter(series["note"]).most_common(1)[0][0]
        dates = f"any of its {len(series)} dates" if len(series) > 1 else "its one date"
        raise RunFailed(f"{name} has no value on {dates}: {reason}")


def _outcome(result: TestResult, context: TestContext, ahead: bool) -> RunOutcome:
    tables = {
        **result.tables,
        "coefficients": result.coefficients,
        "predictions": result.predictions,
    }
    notes = [*context.measure.notes, *result.notes]
    notes += [f"{label}: {note}" for label, rival in context.rivals.items() for note in rival.notes]
    if taken := set(result.metrics) & set(COLUMNS):
        raise RunFailed(f"A metric cannot be called {min(taken)}: results.csv has that column.")
    return RunOutcome(
        notes=[_sentence(note) for note in dict.fromkeys(notes) if note],
        look_ahead=ahead or bool(result.look_ahead),
        extent={
            "first_date": _day(result.first_date),
            "last_date": _day(result.last_date),
            "n_obs": None if result.n_obs is None else int(result.n_obs),
        },
        metrics={name: _metric(value) for name, value in result.metrics.items()},
        files={
            f"{table_name(name)}.csv": to_csv(table)
            for name, table in tables.items()
            if table is not None
        },
    )


def _sentence(note: str) -> str:
    return note if note.endswith((".", "?", "!")) else f"{note}."


def _day(date: pd.Timestamp | None) -> str | None:
    return None if pd.isna(date) else f"{pd.Timestamp(date):%Y-%m-%d}"


def _metric(value: Any) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    return None if math.isnan(value) else float(value)
