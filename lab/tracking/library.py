"""Import MLflow so that it calls nobody."""

import logging
import os
from types import ModuleType

EXPERIMENT = "srlab"
OURS = "srlab.folder"  # a tag that finds the experiment again after the user has renamed it


def mlflow() -> ModuleType:
    os.environ.update(
        MLFLOW_DISABLE_TELEMETRY="true",
        MLFLOW_MODEL_CATALOG_URI="",
        MLFLOW_DISABLE_AGENT_HINT="true",
        MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT="true",
    )
    import mlflow

    logging.getLogger("mlflow.store.db.utils").setLevel(logging.WARNING)
    return mlflow
