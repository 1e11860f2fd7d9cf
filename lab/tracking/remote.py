"""A store that MLFLOW_TRACKING_URI names, reached through MLflow's client."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lab.errors import UserError
from lab.tracking.artifacts import Artifacts
from lab.tracking.client import Upload
from lab.tracking.library import EXPERIMENT, mlflow

FIRST_ANSWER = 5  # seconds
LATER_ANSWERS = 60


def public(uri: str) -> str:
    """The address without a user name or password, fit to print."""
    return re.sub(r"(?<=://).*@", "", uri)


def sync(artifacts: Artifacts, uri: str) -> str:
    try:
        # MLflow would retry for minutes, and a retried request can make a run twice.
        with _defaults(MLFLOW_HTTP_REQUEST_MAX_RETRIES=0):
            with _defaults(MLFLOW_HTTP_REQUEST_TIMEOUT=FIRST_ANSWER):
                client = mlflow().MlflowClient(uri)
                experiment = _experiment(client, uri)
            with _defaults(MLFLOW_HTTP_REQUEST_TIMEOUT=LATER_ANSWERS):
                Upload(client, experiment, artifacts).all()
    except UserError:
        raise
    except Exception as error:  # each store and each place for artifacts has errors of its own
        raise UserError(
            f"Logging to {public(uri)} failed: {_reason(error)}. Once it answers, the same command "
            "or `srlab ui` sends what is missing. To use the folder's own store instead, unset "
            "MLFLOW_TRACKING_URI."
        ) from error
    return str(experiment.experiment_id)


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


def experiment_name(uri: str) -> str:
    name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or EXPERIMENT
    # There an experiment is a path in the workspace.
    on_databricks = uri.partition(":")[0] == "databricks"
    return f"/Shared/{name}" if on_databricks and not name.startswith("/") else name


def _experiment(client: Any, uri: str) -> Any:
    name = experiment_name(uri)
    if number := os.environ.get("MLFLOW_EXPERIMENT_ID"):
        try:
            found = client.get_experiment(number)
        except mlflow().MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
            raise UserError(
                f"{public(uri)} has no experiment {number}. Correct or unset MLFLOW_EXPERIMENT_ID."
            ) from None
        if os.environ.get("MLFLOW_EXPERIMENT_NAME") and found.name != name:
            raise UserError(
                f"MLFLOW_EXPERIMENT_ID names {found.name} and MLFLOW_EXPERIMENT_NAME {name}. "
                "Unset one of them."
            )
    elif (found := client.get_experiment_by_name(name)) is None:
        try:
            found = client.get_experiment(client.create_experiment(name))
        except mlflow().MlflowException:
            # Another sweep may have made it this instant.
            if (found := client.get_experiment_by_name(name)) is None:
                raise
    if found.lifecycle_stage != "active":
        raise UserError(
            f"The MLflow experiment {found.name} has been deleted. Restore it with `mlflow "
            f"experiments restore -x {found.experiment_id}`, or name another in "
            "MLFLOW_EXPERIMENT_NAME."
        )
    return found
