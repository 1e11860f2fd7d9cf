"""Flat tasks over joblib's workers, which start only once there is enough work."""

import contextlib
import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

import joblib

from lab.code import identity, users_code
from lab.parcels import Parcel, pack
from lab.runner import worker
from lab.runner.worker import Fault

Task = tuple[int, Callable[..., Any], tuple[Any, ...]]  # a number of the caller's, and a call
Outcome = tuple[int, bytes | Fault]

# Workers take seconds to start, so this much work is done in process first.
PATIENCE_SECONDS = 2.0
_DIED = Fault("failed", "A worker died twice on this task. If memory ran out, lower jobs=.")


class Pool:
    deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)
    shares_disk = True  # so that a worker can use the cache, and map a panel
    _dispatch: ClassVar[dict[str, Any]] = {
        "return_as": "generator_unordered",
        "batch_size": 1,
        "pre_dispatch": "3*n_jobs",
    }

    def __init__(self, jobs: int, folders: Sequence[Path] = ()) -> None:
        self.jobs = jobs
        stamp, homes = users_code()
        places = dict.fromkeys(map(str, chain(folders, *homes.values())))
        # Sent with each task.
        self._setting = worker.Plugins(stamp, tuple(homes), tuple(places)), identity()
        self._spent = 0.0
        self._starter: threading.Thread | None = None

    def map(self, tasks: Iterable[Task], long: bool = False) -> Generator[Outcome, None, None]:
        """Each task's pickled result or its fault, as they finish. `long` ones may take seconds.

        Calls in process are pickled too, so they see exactly the arrays that a worker would.
        """
        payloads = ((number, pack(call, self.shares_disk)) for number, *call in tasks)
        for number, payload in payloads:
            if self._ready(long):
                yield from self._spread(chain([(number, payload)], payloads))
                return
            began = time.perf_counter()
            outcome = worker.call(payload)
            self._spent += time.perf_counter() - began
            yield number, outcome

    def close(self) -> None:
        if self._starter:
            self._starter.join()

    def _ready(self, long: bool) -> bool:
        """Whether to use the workers. While they start, work goes on in process."""
        if self.jobs == 1 or self._spent < PATIENCE_SECONDS:
            return False
        if self._starter is None:
            self._starter = threading.Thread(target=self._start, daemon=True)
            self._starter.start()
        if self._spent >= 2 * PATIENCE_SECONDS:
            self._starter.join()
        return not self._starter.is_alive()

    def _start(self) -> None:
        with contextlib.suppress(*self.deaths), worker.deaf_children():
            list(self._parallel()(joblib.delayed(worker.prepare)() for _ in range(self.jobs)))

    def _parallel(self) -> joblib.Parallel:
        with joblib.parallel_config(
            "loky", inner_max_num_threads=1, initializer=worker.follow, initargs=(os.getpid(),)
        ):
            return joblib.Parallel(self.jobs, **self._dispatch)

    def _remotely(self) -> Callable[[int, Parcel], Outcome]:
        return partial(worker.call_remotely, plugins=self._setting[0], code=self._setting[1])

    def _spread(self, payloads: Iterator[tuple[int, Parcel]]) -> Iterator[Outcome]:
        """One dead worker aborts a whole joblib call, so what was under way is tried again."""
        while True:
            under_way: dict[int, Parcel] = {}
            try:
                yield from self._send(payloads, under_way)
                return
            except self.deaths:
                for item in list(under_way.items()):
                    yield self._alone(item)

    def _alone(self, item: tuple[int, Parcel]) -> Outcome:
        """Alone, a death names its cause. A task gets two tries: it may only have been queued."""
        for _ in range(2):
            with contextlib.suppress(*self.deaths):
                (outcome,) = self._send(iter([item]), {})
                return outcome
        return item[0], _DIED

    def _send(
        self, payloads: Iterator[tuple[int, Parcel]], under_way: dict[int, Parcel]
    ) -> Iterator[Outcome]:
        remotely = joblib.delayed(self._remotely())

        def calls() -> Iterator[Any]:
            for number, payload in payloads:
                under_way[number] = payload
                yield remotely(number, payload)

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")  # of tasks cancelled by a fault
            with contextlib.closing(self._parallel()(calls())) as outcomes:
                for number, outcome in outcomes:
                    del under_way[number]
                    yield number, outcome
