"""Open the pool that `backend=` and `jobs=` ask for."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import cloudpickle
import joblib

from lab.plan.classes import modules_in
from lab.plan.request import Execution
from lab.runner import worker
from lab.runner.cluster import open_cluster
from lab.runner.copies import CopyPool, can_copy
from lab.runner.pool import Pool


@contextlib.contextmanager
def open_pool(execution: Execution, folders: Sequence[Path]) -> Iterator[Pool]:
    jobs = joblib.cpu_count() if execution.jobs in (None, -1) else execution.jobs
    with contextlib.ExitStack() as stack:
        stack.enter_context(worker.one_blas_thread())
        # A plug-in travels with its tasks, since a worker may not see its folder.
        for module in (plugins := [sys.modules[name] for name in modules_in(folders)]):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        if execution.backend == "dask":
            yield stack.enter_context(open_cluster(jobs, execution.scheduler, folders))
        else:
            copies = jobs > 1 and not plugins and can_copy(execution)
            pool = (CopyPool if copies else Pool)(jobs, folders)
            yield stack.enter_context(contextlib.closing(pool))
