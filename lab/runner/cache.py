"""Results on disk, under a key made of their inputs. A damaged entry is a miss."""

import contextlib
import glob
import hashlib
import os
import pickle
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lab.errors import MachineError, is_full_disk
from lab.store.files import PARTIAL, write_atomic

MISS = object()
GB = 10**9
# The folder may hold a user's files too, and only names like ours are ever deleted.
_ENTRY = re.compile(rf"[0-9a-f]{{2}}[/\\]([0-9a-f]{{38}}|{re.escape(PARTIAL)}[0-9a-f]{{32}})")
_ABANDONED_SECONDS = 3600


class CacheEntry(NamedTuple):
    used: float  # when, in seconds since 1970
    size: int
    path: str


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.fault: Exception | None = None  # why something could not be kept
        self.missed = False  # so the sweep computed something, and the cache may have grown

    def has(self, key: str) -> bool:
        return self._read(key) is not None

    def get(self, key: str) -> Any:
        payload = self._read(key)
        if payload is not None:
            with contextlib.suppress(Exception):  # a class that it names may be gone
                value = pickle.loads(payload)
                with contextlib.suppress(OSError):
                    os.utime(self._file(key))
                return value
        self.missed = True
        return MISS

    def put(self, key: str, payload: bytes) -> None:
        """Keep a pickled value. A sweep is slower without its cache, but no less right."""
        try:
            write_atomic(self._file(key), _seal(key, payload) + payload, sync=False)
        except OSError as error:
            kind = MachineError if is_full_disk(error) else Warning
            self.fault = kind(f"The cache in {self.folder} cannot be written: {error.strerror}.")

    def entries(self) -> list[CacheEntry]:
        """Those used longest ago come first. Another sweep may add or drop some meanwhile."""
        found = []
        names = glob.iglob("??/*", root_dir=self.folder, include_hidden=True)
        for name in filter(_ENTRY.fullmatch, names):
            with contextlib.suppress(OSError):
                stat = os.lstat(path := os.path.join(self.folder, name))
                if PARTIAL not in name or time.time() - stat.st_mtime > _ABANDONED_SECONDS:
                    found.append(CacheEntry(stat.st_mtime, stat.st_size, path))
        return sorted(found)

    def prune(self, limit: float) -> list[CacheEntry]:
        """Drop what was used longest ago, until at most `limit` bytes are left."""
        entries, dropped = self.entries(), []
        size = sum(entry.size for entry in entries)
        for entry in entries:
            if size <= limit:
                break
            try:
                Path(entry.path).unlink(missing_ok=True)
            except OSError as error:
                self.fault = Warning(f"{entry.path} cannot be pruned: {error.strerror}.")
                continue
            size -= entry.size
            dropped.append(entry)
        return dropped

    def _read(self, key: str) -> bytes | None:
        try:
            content = self._file(key).read_bytes()
        except OSError:
            return None
        return content[32:] if content[:32] == _seal(key, content[32:]) else None

    def _file(self, key: str) -> Path:
        return self.folder / key[:2] / key[2:40]


def _seal(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


@contextlib.contextmanager
def open_cache(folder: Path | None, limit_gb: float | None = None) -> Iterator[Cache]:
    """Without a folder, one that lasts for this sweep, whose measures still share stages."""
    if folder is not None:
        yield (cache := Cache(folder))
        if cache.missed and limit_gb is not None:
            cache.prune(limit_gb * GB)
        return
    with tempfile.TemporaryDirectory(prefix="srlab-", ignore_cleanup_errors=True) as scratch:
        yield Cache(Path(scratch))
