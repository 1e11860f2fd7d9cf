"""Workers that are forked copies of the command, with its modules, kernels and panels loaded.

A copy is ready in hundredths of a second, where a new interpreter takes seconds. joblib's threads
hand out the tasks. Each copy has a pipe of its own, so killing one cannot block the others.
"""

import contextlib
import multiprocessing
import os
import queue
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from itertools import chain
from multiprocessing.connection import Connection
from pathlib import Path

import joblib
import numpy as np

from lab import parcels, process
from lab.code import only_ours
from lab.errors import MachineError
from lab.parcels import Parcel
from lab.plan.request import Execution
from lab.runner import worker
from lab.runner.pool import Outcome, Pool
from lab.runner.worker import Fault

# For each copy, this much work is done in process first, so that a small job forks none.
PATIENCE_SECONDS = 0.05


def can_copy(execution: Execution) -> bool:
    """A fork is unsafe on macOS, and beside libraries that a plug-in or a notebook has started."""
    wanted = execution.backend == "auto" and execution.jobs != 1
    return wanted and sys.platform == "linux" and process.is_ours() and only_ours()


class Copy:
    """One forked process. It takes one call at a time, and raises BrokenExecutor once dead."""

    def __init__(self, held: Mapping[int, np.ndarray]) -> None:
        """`held` are the panels that need not be sent, by id."""
        context = multiprocessing.get_context("fork")
        (self._pipe, theirs), self._held = context.Pipe(), held
        self._process = context.Process(
            target=_serve, args=(theirs, os.getpid(), held), daemon=True
        )
        with theirs, worker.deaf_children(forked=True), warnings.catch_warnings():
            # Our other threads draw pictures and the progress bar, which this copy leaves alone.
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            self._process.start()

    def give(self, parcel: Parcel) -> None:
        panels = [id(panel) if id(panel) in self._held else panel for panel in parcel.panels]
        with contextlib.suppress(ConnectionError):  # `take` will say so
            self._pipe.send((parcel.payload, panels))

    def take(self) -> bytes | Fault:
        try:
            outcome: bytes | Fault = self._pipe.recv()
        except (EOFError, OSError):
            raise BrokenExecutor from None
        return outcome

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._process.close()


def _serve(pipe: Connection, parent: int, held: Mapping[int, np.ndarray]) -> None:
    # The command's own streams lead to its progress bar, and may have been locked at the fork.
    sys.stdout, sys.stderr = (os.fdopen(os.dup(n), "w", buffering=1) for n in (1, 2))
    worker.follow(parent)
    with contextlib.suppress(EOFError, OSError):  # the command is gone
        while True:
            payload, panels = pipe.recv()
            own = [held[panel] if isinstance(panel, int) else panel for panel in panels]
            pipe.send(worker.call(Parcel(payload, own)))


class CopyPool(Pool):
    def __init__(self, jobs: int, folders: Sequence[Path] = ()) -> None:
        super().__init__(jobs, folders)
        self._copies: list[Copy] = []
        self._idle: queue.SimpleQueue[Copy] = queue.SimpleQueue()
        self._held: dict[int, np.ndarray] = {}  # the panels that the copies have, by id

    def close(self) -> None:
        copies, self._copies, self._idle = self._copies, [], queue.SimpleQueue()
        for copy in copies:
            copy.close()

    def _ready(self, long: bool) -> bool:
        return long or bool(self._copies) or self._spent >= PATIENCE_SECONDS * self.jobs

    def _send(
        self, payloads: Iterator[tuple[int, Parcel]], under_way: dict[int, Parcel]
    ) -> Iterator[Outcome]:
        if (first := next(payloads, None)) is None:
            return
        if not self._copies or any(id(panel) not in self._held for panel in first[1].panels):
            self._fork()
        try:
            yield from super()._send(chain([first], payloads), under_way)
        except BaseException:  # some copies are dead, or busy with what nobody waits for
            self.close()
            raise

    def _fork(self) -> None:
        self.close()
        self._held = parcels.settled()
        try:
            for _ in range(self.jobs):
                self._copies.append(copy := Copy(self._held))
                self._idle.put(copy)
        except OSError as error:
            why = f"{self.jobs} workers cannot be started: {error.strerror}. Lower jobs=."
            raise MachineError(why) from None

    def _parallel(self) -> joblib.Parallel:
        return joblib.Parallel(self.jobs, backend="threading", **self._dispatch)

    def _remotely(self) -> Callable[[int, Parcel], Outcome]:
        idle = self._idle

        def ask(number: int, parcel: Parcel) -> Outcome:
            copy = idle.get()
            try:
                copy.give(parcel)
                return number, copy.take()
            finally:
                idle.put(copy)

        return ask
