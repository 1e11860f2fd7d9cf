"""Tell without reading its runs that a folder's own store is up to date."""

import hashlib
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lab.store import ResultFolder, write_atomic
from lab.tracking.artifacts import FOLDER
from lab.tracking.database import DATABASE

_FILE = ".synced"


class Stamp:
    """Make it before reading the folder, so that a run that arrives meanwhile is not missed."""

    def __init__(self, out: Path, home: Path) -> None:
        self._home, self._file = home, home / FOLDER / _FILE
        # A file that is added, removed or renamed into place changes its folder's time.
        places = [out / "runs", out / "measures", Path(__file__).parent]
        # Repeating a sweep rewrites its time, which matters only if it changes their order.
        sweeps = sorted(ResultFolder(out).sweeps(), key=lambda s: s.repeated or s.created)
        timeless = [replace(sweep, repeated="") for sweep in sweeps]
        self._record = repr([home, timeless, *map(_times, places)])

    def experiment(self) -> str | None:
        """The experiment's id, if nothing has changed since `save`."""
        with suppress(OSError, ValueError):
            said, experiment = self._file.read_text("ascii").split()
            return experiment if said == self._digest() else None
        return None

    def save(self, experiment: str) -> None:
        write_atomic(self._file, f"{self._digest()} {experiment}", sync=False)

    def _digest(self) -> str:
        files = [_times(self._home / FOLDER / name) for name in ("run", "measures")]
        store = [self._record, files, _times(self._home, DATABASE)]
        return hashlib.sha256(ascii(store).encode()).hexdigest()


def _times(folder: Path, start: str = "") -> list[tuple[str, int, int, int]]:
    found = []
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(FileNotFoundError):
                if entry.name.startswith(start) and not entry.name.startswith("__"):
                    stat = entry.stat()
                    found.append((entry.name, stat.st_ino, stat.st_size, stat.st_mtime_ns))
    return sorted(found)
