"""Compute a sweep's measures so that no core waits.

Independent measures go to the workers whole, side by side. One whose stages prove slow comes back
unfinished, and the main process then spreads its stages over all the workers.
"""

import contextlib
import pickle
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

import cloudpickle

from lab import code
from lab.contract import MeasureResult
from lab.errors import MachineError
from lab.plan.runs import MeasurePlan
from lab.runner.cache import Cache
from lab.runner.engine import Engine, cache_key
from lab.runner.pool import Outcome, Pool, Task
from lab.runner.worker import Fault

Results = dict[str, MeasureResult | Fault]  # by a plan's key

# Of a measure's stages. Beyond this, sharing them out pays for starting the measure again.
SLOW_SECONDS = 3.0


def computed(
    plans: list[MeasurePlan], engine: Engine, pool: Pool, cache: Cache
) -> Iterator[MeasurePlan]:
    """Each plan, as soon as `engine.measure` has its result at hand or should make it itself."""
    asked = {plan.key: plan for plan in plans}
    parts = {own.key: own for plan in plans for own in plan.in_regions()}
    for plan in _in_waves(list(parts.values()), engine, pool, cache):
        if plan.key in asked:
            yield asked[plan.key]
        else:
            engine.measure(plan)
    yield from (plan for plan in plans if plan.regions)


def _in_waves(
    plans: list[MeasurePlan], engine: Engine, pool: Pool, cache: Cache
) -> Iterator[MeasurePlan]:
    waiting = list(plans)
    while waiting:
        wave = [p for p in waiting if all(i.key in engine.results for i in p.inputs.values())]
        waiting = [plan for plan in waiting if plan not in wave]
        sent = _worth_sending(wave, pool, cache)
        with contextlib.closing(pool.map(_tasks(sent, engine.results, cache))) as outcomes:
            for number, outcome in outcomes:
                result = outcome if isinstance(outcome, Fault) else pickle.loads(outcome)
                # An exception may only mean that a plug-in needs something of this process.
                if result is not None and not (isinstance(result, Fault) and result.trace):
                    engine.results[sent[number].key] = result
                    wave.remove(sent[number])
                    yield sent[number]
        yield from wave


def _worth_sending(wave: list[MeasurePlan], pool: Pool, cache: Cache) -> list[MeasurePlan]:
    if len(wave) < 2 or pool.jobs == 1 or not pool.shares_disk:
        return []
    found = [plan for plan in wave if not cache.has(cache_key(plan)) and _travels(plan)]
    return found if len(found) > 1 else []


def _travels(plan: MeasurePlan) -> bool:
    """A plug-in may hold what cannot be sent, such as a connection."""
    try:
        cloudpickle.dumps(
            [(p.measure, p.context.sample, p.context.target) for p in plan.with_inputs()]
        )
    except Exception:
        return False
    return True


def _tasks(plans: list[MeasurePlan], results: Results, cache: Cache) -> Iterator[Task]:
    for number, plan in enumerate(plans):
        inputs = {other.key: results[other.key] for other in plan.inputs.values()}
        yield number, _whole, (plan, inputs, cache.folder, code.as_read(), SLOW_SECONDS)


class _SlowError(MachineError):
    pass


class _Briefly(Pool):
    def __init__(self, seconds: float) -> None:
        super().__init__(1)
        self._seconds = seconds

    def map(self, tasks: Iterable[Task]) -> Generator[Outcome, None, None]:
        for outcome in super().map(tasks):
            yield outcome
            if self._spent > self._seconds:
                raise _SlowError


def _whole(
    plan: MeasurePlan, inputs: Results, folder: Path, sources: dict[Path, bytes], seconds: float
) -> MeasureResult | Fault | None:
    """The measure; or None if it is slow or cannot be cached. Its finished stages are kept."""
    code.take_as_read(sources)
    cache = Cache(folder)
    engine = Engine(_Briefly(seconds), cache)
    engine.results.update(inputs)
    try:
        result = engine.measure(plan)
    except _SlowError:
        return None
    return None if cache.fault else result
