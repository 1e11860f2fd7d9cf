"""Compare the forecast runs of a result folder, allowing for the whole search."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lab.compare.league import write_comparison

__all__ = ["write_comparison"]


def __getattr__(name: str) -> Any:
    # On first use, so that a report can read verdicts without loading SciPy.
    if name not in __all__:
        raise AttributeError(f"module 'lab.compare' has no attribute {name!r}")
    return getattr(importlib.import_module("lab.compare.league"), name)
