"""Compute a sweep's measures so that no core waits.

Measures go to the workers whole, side by side. One that declares itself `slow` stays in the main
process, which spreads its stages over all the workers. Variants of one measure wait for the first
of them, whose cached stages they may share.
"""

import contextlib
from collections import Counter
from collections.abc import Hashable, Iterator
from pathlib import Path
from pickle import loads

import cloudpickle

from lab import code
from lab.contract import MeasureResult
from lab.plan.runs import MeasurePlan
from lab.runner.cache import Cache
from lab.runner.engine import Engine
from lab.workers.calls import Fault
from lab.workers.pool import Pool, Task

Results = dict[str, MeasureResult | Fault]  # by a plan's key


def computed(plans: list[MeasurePlan], engine: Engine) -> Iterator[MeasurePlan]:
    """Each plan, as soon as `engine.measure` has its result at hand or should make it itself."""
    asked = {plan.key: plan for plan in plans}
    parts = {own.key: own for plan in plans for own in plan.in_regions()}
    for plan in _in_waves(list(parts.values()), engine):
        if plan.key in asked:
            yield asked[plan.key]
        else:
            engine.measure(plan)
    yield from (plan for plan in plans if plan.regions)


def _in_waves(plans: list[MeasurePlan], engine: Engine) -> Iterator[MeasurePlan]:
    waiting, led = list(plans), set[Hashable]()
    while waiting:
        ready = [p for p in waiting if all(i.key in engine.results for i in p.inputs.values())]
        wave = _leaders(ready, led)
        waiting = [plan for plan in waiting if plan not in wave]
        sent = _worth_sending(wave, engine)
        with contextlib.closing(engine.pool.map(_tasks(sent, engine))) as outcomes:
            for number, outcome in outcomes:
                result, fault = (outcome, None) if isinstance(outcome, Fault) else loads(outcome)
                engine.cache.fault = engine.cache.fault or fault
                # An exception may only mean that a plug-in needs something of this process.
                if not (isinstance(result, Fault) and result.trace):
                    engine.results[sent[number].key] = result
                    wave.remove(sent[number])
                    yield sent[number]
        yield from wave


def _leaders(ready: list[MeasurePlan], led: set[Hashable]) -> list[MeasurePlan]:
    """One variant of each measure not yet in `led`, which gains it, and all variants of the rest.

    A plug-in never waits, since its time may lie outside any stage.
    """
    first: dict[Hashable, MeasurePlan] = {}
    for plan in sorted(ready, key=lambda plan: plan.context.period.first):
        if _family(plan) not in led:
            first.setdefault(_family(plan), plan)
    wave = [plan for plan in ready if first.get(_family(plan), plan) is plan]
    led.update(first)
    return wave


def _family(plan: MeasurePlan) -> Hashable:
    kind = type(plan.measure)
    if not kind.__module__.startswith("lab."):
        return plan.key
    return kind.__qualname__, plan.labels["data"], plan.labels["sample"]


def _worth_sending(wave: list[MeasurePlan], engine: Engine) -> list[MeasurePlan]:
    pool = engine.pool
    if len(wave) < 2 or pool.jobs == 1 or not pool.shares_disk:
        return []
    found = [plan for plan in wave if not (plan.share or engine.recall(plan)) and _travels(plan)]
    # Enough variants of a slow measure keep every worker busy too.
    variants = Counter(map(_family, found))
    found = [p for p in found if not p.measure.slow or variants[_family(p)] >= 2 * pool.jobs]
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


def _tasks(plans: list[MeasurePlan], engine: Engine) -> Iterator[Task]:
    for number, plan in enumerate(plans):
        inputs = {other.key: engine.results[other.key] for other in plan.inputs.values()}
        yield number, _whole, (plan, inputs, engine.cache.folder, code.as_read())


def _whole(
    plan: MeasurePlan, inputs: Results, folder: Path, sources: dict[Path, bytes]
) -> tuple[MeasureResult | Fault, Exception | None]:
    """The measure, and why it could not be cached."""
    code.take_as_read(sources)
    engine = Engine(Pool(1), cache := Cache(folder))
    engine.results.update(inputs)
    return engine.measure(plan), cache.fault
