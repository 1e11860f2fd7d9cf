"""The result folder: the record from which MLflow, the report and comparisons are made."""

import importlib
from typing import TYPE_CHECKING, Any

from lab.store.files import write_atomic

if TYPE_CHECKING:
    from lab.store.description import Results, Run
    from lab.store.folder import FORMAT_VERSION, ResultFolder
    from lab.store.records import Record, Sweep

__all__ = ["FORMAT_VERSION", "Record", "ResultFolder", "Results", "Run", "Sweep", "write_atomic"]


def __getattr__(name: str) -> Any:
    """These need pandas, which a plan that only checks a study's keys should not wait for."""
    if name in __all__:
        for part in ("records", "description", "folder"):
            if hasattr(module := importlib.import_module(f"{__name__}.{part}"), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
