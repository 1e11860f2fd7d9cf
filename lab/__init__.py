"""srlab: sweep measures of systemic risk, and test which of them warn."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lab.api.evaluating import evaluate
    from lab.api.results import Results, open
    from lab.api.running import run

__all__ = ["Results", "evaluate", "open", "run"]
_HOMES = {"Results": "results", "evaluate": "evaluating", "open": "results", "run": "running"}


def __getattr__(name: str) -> Any:
    # On first use, so that the command starts without pandas.
    if name not in _HOMES:
        raise AttributeError(f"module 'lab' has no attribute {name!r}")
    return getattr(importlib.import_module(f"lab.api.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
