"""Tasks on Dask: a local cluster, or a scheduler whose workers share no disk."""

import contextlib
import logging
import math
import queue
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any

from lab.errors import ConfigError, MachineError
from lab.parcels import Parcel
from lab.runner import worker
from lab.runner.pool import Outcome, Pool

_WAIT_SECONDS = 20
_FIRST_SECONDS = 30
_DESERTED_SECONDS = 60  # time for a dead worker's replacement to start
_QUEUE_SECONDS = 3600  # where workers are jobs that wait in a batch system's queue


class _DaskPool(Pool):
    shares_disk = False

    def __init__(self, jobs: int, folders: Sequence[Path], client: Any) -> None:
        from distributed import KilledWorker

        super().__init__(jobs, folders)
        self.deaths = (KilledWorker,)
        self._client = client
        self._threads = jobs  # as last seen: an adaptive cluster grows only if tasks are waiting
        self._counted = -math.inf
        self._patience = _QUEUE_SECONDS if _queues(client) else _DESERTED_SECONDS

    def _ready(self, long: bool) -> bool:
        return True

    def _send(
        self, payloads: Iterator[tuple[int, Parcel]], under_way: dict[int, Parcel]
    ) -> Iterator[Outcome]:
        """Not through joblib, which waits for ever on a task that Dask gives up or cannot place."""
        futures: list[Any] = []
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            while True:
                room = 3 * max(self.jobs, self._threads) - len(futures)
                for number, payload in islice(payloads, max(room, 0)):
                    under_way[number] = payload
                    futures.append(self._submit(number, payload))
                    futures[-1].add_done_callback(done.put)
                if not futures:
                    return
                number, outcome = self._take(futures, done)
                del under_way[number]
                yield number, outcome
        finally:
            for future in futures:
                future.release()

    def _submit(self, number: int, payload: Parcel) -> Any:
        with self._contact(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            call = worker.call_remotely
            return self._client.submit(call, number, payload, *self._setting, pure=False)

    def _take(self, futures: list[Any], done: queue.SimpleQueue[Any]) -> Outcome:
        """The next result, for as long as there is a worker to give one."""
        seen = revived = time.monotonic()
        while True:
            with self._contact():
                if time.monotonic() - self._counted > 1:
                    threads = self._client.nthreads(callback_timeout=_DESERTED_SECONDS)
                    self._threads, self._counted = sum(threads.values()), time.monotonic()
                with contextlib.suppress(queue.Empty):
                    future = done.get(timeout=1)
                    try:
                        outcome: Outcome = future.result(_DESERTED_SECONDS)
                        futures.remove(future)
                        return outcome
                    except TimeoutError:  # its worker died before the result was fetched
                        future.add_done_callback(done.put)
                if self._threads:
                    seen = time.monotonic()
                elif self._client.cluster and time.monotonic() - max(seen, revived) > _WAIT_SECONDS:
                    # Dask does not replace a local worker that died while it was starting.
                    self._client.cluster.scale(len(self._client.cluster.worker_spec) + self.jobs)
                    revived = time.monotonic()
            if time.monotonic() - seen > self._patience:
                raise MachineError(
                    f"Dask has had no workers for {self._patience} seconds. Finished work is "
                    "kept: start some, and the same command carries on."
                )

    @contextlib.contextmanager
    def _contact(self) -> Iterator[None]:
        try:
            yield
        except self.deaths:
            raise
        except Exception as error:  # a task's own errors come back as values
            # Or its vain attempt to reconnect prints a traceback.
            logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
            why = getattr(error, "reason", None) or f"{type(error).__name__}: {error}"
            raise MachineError(
                f"The Dask cluster failed ({why}). "
                "Finished work is kept: restart it, and the same command carries on."
            ) from None


@contextlib.contextmanager
def open_cluster(jobs: int, scheduler: str | None, folders: Sequence[Path]) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise ConfigError(
            "backend=dask needs Dask. Install srlab with its dask extra, or run "
            "pip install 'dask[distributed]'."
        ) from None
    try:
        if scheduler is None:
            client = _local_cluster(jobs)
        else:
            client = Client(scheduler, timeout=_WAIT_SECONDS / 2, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"scheduler={scheduler} does not answer ({error}). Start it, or check the address."
        ) from None
    with client:
        _check_workers(client, scheduler)
        if scheduler is None:
            client.register_worker_callbacks(worker.ignore_ctrl_c)
        yield _DaskPool(sum(client.nthreads().values()) or 1, folders, client)


def _local_cluster(jobs: int) -> Any:
    """Started by a thread of its own, so that Ctrl-C reaches neither a worker nor half a start."""
    from distributed import Client

    def start() -> Any:
        with worker.deaf_children():
            return Client(
                n_workers=jobs,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                silence_logs=logging.ERROR,
                set_as_default=False,
            )

    with ThreadPoolExecutor(1) as starter:
        started = starter.submit(start)
        try:
            return started.result()
        except KeyboardInterrupt:
            if started.exception() is None:
                started.result().close()
            raise


def _queues(client: Any) -> bool:
    """Whether a cluster manager, such as SLURMCluster, starts the workers elsewhere."""
    manager = client.get_metadata("cluster-manager-info", {}).get("type", "")
    return bool(manager) and not manager.endswith("LocalCluster")


def _check_workers(client: Any, scheduler: str | None) -> None:
    """A missing module would hang the call, and other code would give other numbers."""

    def identity() -> str:  # nested, so that it travels by value to a worker without srlab
        try:
            import lab.contract  # noqa: F401
            from lab.code import identity as own
        except ImportError as error:
            return f"no srlab ({error})"
        return own()

    # An adaptive cluster starts its first worker only once a task is waiting.
    first = client.submit(identity, pure=False)
    patience = _QUEUE_SECONDS if _queues(client) else _FIRST_SECONDS
    began = time.monotonic()
    if scheduler and not client.nthreads():
        print(f"Waiting up to {patience} seconds for a Dask worker.", file=sys.stderr, flush=True)
    while not client.nthreads():
        if time.monotonic() - began > patience:
            raise ConfigError(
                f"scheduler={scheduler} has no workers. Start one with `dask worker {scheduler}`."
            )
        time.sleep(0.25)
    found = client.run(identity)
    first.release()
    for address, theirs in found.items():
        if theirs != identity():
            raise ConfigError(
                f"The Dask worker {address} has {theirs}, but this machine has {identity()}. "
                "Install the same versions on every worker."
            )
