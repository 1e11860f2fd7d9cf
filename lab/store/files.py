"""Write a file or a folder whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

PARTIAL = ".partial-"


def partial_path(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f"{PARTIAL}{uuid.uuid4().hex}")


def write_atomic(path: Path, content: str | bytes, *, sync: bool = True) -> None:
    """Replace a file in one step. `sync` also makes it outlast a power cut."""
    partial = partial_path(path)
    try:
        with partial.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_folder(path: Path, files: Mapping[str, bytes], *, old: Path | None = None) -> None:
    """Create a folder in one step. An existing one moves to `old` if given, or else is kept."""
    partial = partial_path(path)
    try:
        partial.mkdir()
        for name, content in files.items():
            (partial / name).write_bytes(content)
        if old is not None:
            path.rename(old)
        partial.rename(path)
    except OSError:
        shutil.rmtree(partial, ignore_errors=True)
        # Another sweep got there first, with the same content.
        if old is not None or not path.is_dir():
            raise
