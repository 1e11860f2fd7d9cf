"""Compute measures: each once, from the cache where it can be, its stages on the pool."""

import contextlib
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle
import pandas as pd

from lab.code import file_hash, is_traceable, source_hash, versions
from lab.contract import MeasureResult
from lab.contract.measure import refit_of
from lab.digest import digest, digest_with_modules
from lab.errors import MachineError
from lab.plan.runs import MeasurePlan
from lab.runner.cache import MISS, Cache
from lab.runner.panels import Shares, join
from lab.runner.restating import in_real_time
from lab.runner.resuming import resumed
from lab.runner.tidy import tidy
from lab.workers.calls import Fault, FaultError
from lab.workers.pool import Pool, Task

NOT_REFITTED = (
    "This measure uses the target but lists no inputs, so calibration cannot fit it anew, and its "
    "p-values may be too small."
)


def cache_key(plan: MeasurePlan, name: str = "") -> str:
    helpers = frozenset([in_real_time.__module__, resumed.__module__])
    return digest(
        name or plan.key, plan.code, file_hash(__file__), source_hash(helpers), versions()
    )


class Engine:
    def __init__(self, pool: Pool, cache: Cache, tick: Callable[[], None] = lambda: None) -> None:
        self.results: dict[str, MeasureResult | Fault] = {}
        self.pool = pool
        self.cache = cache
        self._tick = tick

    def measure(self, plan: MeasurePlan) -> MeasureResult | Fault:
        if plan.key not in self.results and plan.regions:
            outcomes = {region: self.measure(own) for region, own in plan.regions.items()}
            self.results[plan.key] = join(outcomes)
        elif plan.key not in self.results and plan.share:
            self.results[plan.key] = self._share(plan)
        elif not self.recall(plan):
            result: MeasureResult | Fault
            try:
                result = self._together(plan) if plan.members else self._compute(plan)
                self.cache.put(cache_key(plan), cloudpickle.dumps(result))
            except MachineError:
                raise
            except (Exception, SystemExit) as error:
                result = Fault.of(error)
            self.results[plan.key] = result
        return self.results[plan.key]

    def recall(self, plan: MeasurePlan) -> bool:
        """Whether its result is at hand, after a look in the cache."""
        if plan.key not in self.results and (kept := self.cache.get(cache_key(plan))) is not MISS:
            self.results[plan.key] = kept
        return plan.key in self.results

    def _compute(self, plan: MeasurePlan) -> MeasureResult:
        inputs = {}
        for label, other in plan.inputs.items():
            result = self.measure(other)
            if isinstance(result, Fault):
                raise FaultError(replace(result, message=f"{label}: {result.message}"))
            inputs[label] = result
        context = replace(plan.context, inputs=inputs, mapper=partial(self.stages, plan.code))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            compute = partial(in_real_time, plan.measure)
            if plan.lineage:
                keys = cache_key(plan, plan.lineage), cache_key(plan)
                own = resumed(compute, context, self.cache, *keys)
            else:
                own = compute(context)
        return self._finished(plan, own, inputs)

    def _together(self, plan: MeasurePlan) -> Shares:
        """A region's input that has no answer is missing there. A bug stops all."""
        contexts, found = {}, dict[str, MeasureResult | str]()
        for region, member in plan.members.items():
            results = {label: self.measure(other) for label, other in member.inputs.items()}
            inputs = {label: one for label, one in results.items() if not isinstance(one, Fault)}
            for label, fault in results.items():
                if isinstance(fault, Fault) and (fault.trace or fault.kind == "bad_input"):
                    raise FaultError(replace(fault, message=f"{label}: {fault.message}"))
            contexts[region] = replace(member.context, inputs=inputs)
        for region, own in plan.measure.compute_regions(contexts).items():
            member, context = plan.members[region], contexts[region]
            if isinstance(own, MeasureResult):
                own = self._finished(member, tidy(own, context.period), context.inputs)
            found[region] = own
        return Shares(pd.DataFrame(), shares=found)

    def _share(self, plan: MeasurePlan) -> MeasureResult | Fault:
        if not isinstance(whole := self.measure(plan.inputs["panel"]), Shares):
            return whole
        own = whole.shares.get(plan.share, "Its inputs have no value.")
        return Fault("skipped", own) if isinstance(own, str) else own

    def _finished(
        self, plan: MeasurePlan, own: MeasureResult, inputs: Mapping[str, MeasureResult]
    ) -> MeasureResult:
        ahead = own.look_ahead or any(other.look_ahead for other in inputs.values())
        notes = (*own.notes, *plan.context.data.calendar_notes(own.frequency, own.series.index))
        about = plan.about
        if (refit := refit_of(plan.measure)) != "none":
            dated = (one.dated(name) for name, one in sorted(inputs.items()))
            own = replace(own, fitted_on=own.fitted_on or list(dated))
        elif plan.measure.uses_target and about.refit is None:
            notes += (NOT_REFITTED,)
        about = replace(about, refit=refit)
        own = replace(own, look_ahead=bool(ahead), about=about, notes=notes)
        return replace(own, latest=own.latest and replace(own.latest, about=about))

    def stages(
        self, whole: str, stage: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]
    ) -> list[Any]:
        """`stage` of each task, from the cache or the workers. `whole` names the caller's code."""
        stem, own = digest_with_modules(versions(), stage)
        keys: list[str] = []
        values: list[Any] = []
        errors: list[Exception] = []

        def uncached() -> Iterator[Task]:
            try:
                for task in tasks:
                    content, modules = digest_with_modules(tuple(task))
                    modules |= own
                    # Where a stage's source cannot be found, that of the whole measure stands in.
                    traced = all(map(is_traceable, modules))
                    keys.append(digest(stem, content, source_hash(modules), traced or whole))
                    values.append(self.cache.get(keys[-1]))
                    if values[-1] is MISS:
                        yield len(keys) - 1, stage, tuple(task)
            except Exception as error:  # joblib draws tasks in a thread of its own
                errors.append(error)

        faults: dict[int, Fault] = {}
        with contextlib.closing(self.pool.map(uncached())) as outcomes:
            for number, outcome in outcomes:
                if isinstance(outcome, Fault):
                    faults[number] = outcome
                else:
                    self.cache.put(keys[number], outcome)
                    values[number] = pickle.loads(outcome)
                self._tick()
                # Report the first fault in the tasks' order, whichever finished first.
                if faults and all(value is not MISS for value in values[: min(faults)]):
                    raise FaultError(faults[min(faults)])
        if errors:
            raise errors[0]
        return values
