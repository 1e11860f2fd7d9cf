"""The folder `earlier`, which keeps a page with its exports before a later one replaces them."""

import filecmp
import json
import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from lab.store.files import partial_path, write_atomic

FOLDER, PAGE, READINGS = "earlier", "report.html", "monitor.csv"
_NOTE = "replaced.json"


def kept(out: Path) -> list[Path]:
    """The copies, the latest first. Each is named by its number and the day it was made."""
    return sorted((out / FOLDER).glob("[0-9][0-9][0-9][0-9]_*/"), reverse=True)


def replaced(copy: Path) -> list[str]:
    """The titles of what was about to change when this copy was made."""
    with suppress(OSError, ValueError, TypeError):
        return list(map(str, json.loads((copy / _NOTE).read_bytes())))
    return []


def keep_readings(out: Path) -> None:
    """Before monitor.csv changes. After report=false, the page is an older one and already kept."""
    _copy(
        out,
        [READINGS, *([] if _copy_of_page(out) else [PAGE, "tables", "figures"])],
        ["the monitor"],
    )


def keep_exhibits(out: Path, titles: Sequence[str]) -> None:
    """Before the tables or figures with these titles change."""
    if copy := _copy_of_page(out):
        write_atomic(copy / _NOTE, json.dumps([*dict.fromkeys([*replaced(copy), *titles])]))
    else:
        _copy(out, [PAGE, "tables", "figures"], titles)


def _copy_of_page(out: Path) -> Path | None:
    with suppress(OSError, StopIteration):
        last = next(copy for copy in kept(out) if (copy / PAGE).is_file())
        return last if filecmp.cmp(last / PAGE, out / PAGE, shallow=False) else None
    return None


def _copy(out: Path, names: Sequence[str], titles: Sequence[str]) -> None:
    number = max((int(copy.name[:4]) for copy in kept(out)), default=0) + 1
    place = out / FOLDER / f"{number:04}_{datetime.now(UTC):%Y-%m-%d}"
    (partial := partial_path(place)).mkdir()
    for name in (name for name in names if (out / name).exists()):
        (shutil.copytree if (out / name).is_dir() else shutil.copy2)(out / name, partial / name)
    (partial / _NOTE).write_text(json.dumps(list(titles)))
    partial.rename(place)
