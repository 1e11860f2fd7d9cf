"""The folder that keeps a user's compiled kernels, cached results and other reusable files."""

from pathlib import Path

import platformdirs


def user_cache() -> Path:
    return platformdirs.user_cache_path("srlab", appauthor=False)
