"""A store that MLFLOW_TRACKING_URI names, reached through MLflow's client."""

import os
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lab.errors import UserError
from lab.tracking.artifacts import PLOT, artifacts
from lab.tracking.entries import KEY, PARENT, SWEEP, VERSION, Entries, Entry
from lab.tracking.library import EXPERIMENT, EXPERIMENT_TAGS, mlflow

FIRST_ANSWER = 5  # seconds
LATER_ANSWERS = 60


def public(uri: str) -> str:
    """The address without a user name or password, fit to print."""
    return re.sub(r"(?<=://).*@", "", uri)


def sync(entries: Entries, uri: str) -> str:
    try:
        # MLflow would retry for minutes, and a retried request can make a run twice.
        with _defaults(MLFLOW_HTTP_REQUEST_MAX_RETRIES=0):
            with _defaults(MLFLOW_HTTP_REQUEST_TIMEOUT=FIRST_ANSWER):
                client = mlflow().MlflowClient(uri)
                experiment = _experiment(client)
            with _defaults(MLFLOW_HTTP_REQUEST_TIMEOUT=LATER_ANSWERS):
                _Upload(client, experiment, entries).all()
    except UserError:
        raise
    except Exception as error:  # each store and each place for artifacts has errors of its own
        raise UserError(
            f"Logging to {public(uri)} failed: {_reason(error)}. Once it answers, the same command "
            "or `srlab ui` sends what is missing. To use the folder's own store instead, unset "
            "MLFLOW_TRACKING_URI."
        ) from error
    return experiment


def _reason(error: BaseException) -> str:
    """The innermost cause, such as "Connection refused", without the layers around it."""
    cause = error
    while inner := cause.__cause__ or cause.__context__:
        cause = inner
    text = str(cause if isinstance(cause, OSError) else error)
    return re.sub(r"(?<=://)\S*@", "", " ".join(text.split()))[:200].rstrip(".")


@contextmanager
def _defaults(**values: int) -> Iterator[None]:
    """Set those environment variables that the user has not set, for a while."""
    unset = {name: str(value) for name, value in values.items() if name not in os.environ}
    os.environ.update(unset)
    try:
        yield
    finally:
        for name in unset:
            os.environ.pop(name, None)


def _experiment(client: Any) -> str:
    name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or EXPERIMENT
    if (found := client.get_experiment_by_name(name)) is None:
        try:
            return str(client.create_experiment(name, tags=EXPERIMENT_TAGS))
        except mlflow().MlflowException:
            # Another sweep may have made it this instant.
            if (found := client.get_experiment_by_name(name)) is None:
                raise
    if found.lifecycle_stage != "active":
        raise UserError(
            f"The MLflow experiment {name} has been deleted. Restore it, or name another in "
            "MLFLOW_EXPERIMENT_NAME."
        )
    for key in EXPERIMENT_TAGS.keys() - found.tags.keys():
        client.set_experiment_tag(found.experiment_id, key, EXPERIMENT_TAGS[key])
    return str(found.experiment_id)


class _Upload:
    """A run is made with its key and closed last, so one left open by a kill can be finished."""

    def __init__(self, client: Any, experiment: str, entries: Entries) -> None:
        self.client, self.experiment, self.entries = client, experiment, entries
        self.ids: dict[str, str] = {}
        self.sent: set[str] = set()  # the measures whose tables are on the server
        self.held: dict[str, list[tuple[Any, str]]] = defaultdict(list)
        for sweep in ("none", *(sweep.id for sweep in entries.sweeps)):
            for run in self._search(sweep):
                self.held[run.data.tags.get(KEY)].append((run.info, run.data.tags.get(VERSION)))

    def _search(self, sweep: str) -> Iterator[Any]:
        everything, token = mlflow().entities.ViewType.ALL, None
        while True:
            page = self.client.search_runs(
                [self.experiment], f"tags.`{SWEEP}` = '{sweep}'", everything, page_token=token
            )
            yield from page
            if not (token := page.token):
                return

    def all(self) -> None:
        for entry in self.entries:
            kept = None
            for info, version in self.held[entry.key]:
                # Children point at their parent, so a sweep's run is changed in place.
                same = (version or "").partition(".")[0] == entry.version.partition(".")[0]
                if kept is None and (same or entry.key.startswith("sweep/")):
                    kept = info, version
                elif info.lifecycle_stage == "active":
                    # Params cannot change. The tag tells this from a deletion by the user.
                    self.client.set_tag(info.run_id, VERSION, "replaced")
                    self.client.delete_run(info.run_id)
            if kept is None:
                self._send(entry, None)
                continue
            info, version = kept
            self.ids[entry.key] = info.run_id
            if info.lifecycle_stage != "active":
                continue
            if info.status == "RUNNING" or version != entry.version:
                self._send(entry, info.run_id)
            else:
                self.sent.add(entry.outputs)

    def _send(self, entry: Entry, run: str | None) -> None:
        entities, content = mlflow().entities, entry.content()
        tags = entry.tags(content)
        if entry.parent:
            tags[PARENT] = self.ids[entry.parent]
        params = content.params
        if run is None:
            run = self.client.create_run(self.experiment, content.time, tags).info.run_id
            tags = {}
        else:
            self.client.update_run(run, "RUNNING", content.name)
            held = self.client.get_run(run).data.params  # they cannot change
            params = {key: value for key, value in params.items() if key not in held}
        self.ids[entry.key] = run
        # A sweep's counts change, and the latest wins. A run's must repeat exactly.
        stamp = int(time.time() * 1000) if entry.key.startswith("sweep/") else content.time
        self.client.log_batch(
            run,
            metrics=[entities.Metric(*pair, stamp, 0) for pair in content.metrics.items()],
            params=[entities.Param(*pair) for pair in params.items()],
            tags=[entities.RunTag(*pair) for pair in tags.items()],
            synchronous=True,
        )
        if entry.outputs and (folder := artifacts(self.entries, entry.outputs)).is_dir():
            files = [folder / PLOT] if entry.outputs in self.sent else folder.glob("[!.]*")
            for file in files:
                self.client.log_artifact(run, str(file))
            self.sent.add(entry.outputs)
        self.client.set_terminated(run, content.status, content.time)
