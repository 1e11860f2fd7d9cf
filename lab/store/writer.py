"""Add to a result folder. Nothing is overwritten but results.csv, which the records rebuild."""

import contextlib
import filecmp
import hashlib
import json
import os
import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from filelock import FileLock

from lab.errors import MachineError
from lab.store.description import FolderDescription, results_table
from lab.store.files import PARTIAL, partial_path, write_atomic, write_folder
from lab.store.folder import FORMAT_VERSION, ResultFolder
from lab.store.records import Record, Sweep
from lab.store.tables import to_csv

_ABANDONED_SECONDS = 3600
_LINKED_FROM = 1_000_000  # bytes


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True


def to_yaml(content: Any) -> str:
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def _to_json(content: Mapping[str, Any]) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **content}).encode()


class Writer:
    def __init__(self, folder: ResultFolder) -> None:
        self.folder = folder
        self._path = folder.path
        (self._path / "runs").mkdir(parents=True, exist_ok=True)
        self._file_lock = FileLock(self._path / ".lock")
        self._opened = (self._path / "runs").stat()
        self._tables: dict[tuple[str, int], Path] = {}  # the large ones, by name and size
        self._clear_abandoned()

    def add_sweep(self, sweep: Sweep) -> None:
        """Repeating a sweep keeps its first time, and so its place in results.csv."""
        with self._lock():
            first = next((old for old in self.folder.sweeps() if old.id == sweep.id), sweep)
            content = {**vars(sweep), "created": first.created, "arguments": first.arguments}
            content["repeated"] = sweep.created
            write_atomic(self._path / "sweeps" / f"{sweep.id}.json", _to_json(content))

    def add_measure(
        self, key: str, tables: Mapping[str, pd.DataFrame], info: dict[str, Any]
    ) -> str:
        """Store a measure under a name made of its key and its numbers, and return that name."""
        files = {f"{name}.csv": to_csv(table) for name, table in sorted(tables.items())}
        claims = ascii([key, *map(info.get, ("frequency", "unit", "look_ahead"))])
        content = hashlib.sha256(b"\0".join([claims.encode(), *files.values()])).hexdigest()
        words = "-".join(filter(None, [info["measure"], info["estimator"], content[:12]]))
        outputs = f"measures/{words}"
        sizes = {name: len(content) for name, content in files.items()}
        files["measure.json"] = _to_json({**info, "tables": list(tables), "files": sizes})
        self._require_in_place()
        if not (self._path / outputs).is_dir():
            write_folder(self._path / outputs, files)
            self._link_equal_tables(self._path / outputs, sizes)
        elif not self.holds_measure(outputs):
            for name, text in files.items():
                write_atomic(self._path / outputs / name, text)
        return outputs

    def add_run(self, record: Record, config: dict[str, Any], files: Mapping[str, bytes]) -> None:
        """Store a run. If its numbers changed, the old record is kept as <run>.old<n>."""
        place = self._path / "runs" / record.run
        text = to_yaml({"format_version": FORMAT_VERSION, "run": record.run, **config})
        files = {**files, "config.yaml": text.encode(), "result.json": _to_json(vars(record))}
        with self._lock():
            if not place.exists():
                write_folder(place, files)
                return
            old = self.folder.record(record.run)
            if old is not None and old.digest != record.digest:
                names = (place.with_name(f"{record.run}.old{n}") for n in range(1, 10**6))
                write_folder(place, files, old=next(name for name in names if not name.exists()))
            elif old is None or old.code != record.code or not self.holds_run(old):
                for name, content in files.items():  # result.json last
                    write_atomic(place / name, content, sync=False)

    def holds_run(self, record: Record) -> bool:
        """Whether every file of a run is there in full."""
        place = f"runs/{record.run}"
        try:  # `versions` is the last key, so it shows that the file is complete
            config = (self._path / place / "config.yaml").read_bytes()
            whole = b"\nversions:\n" in config and config.endswith(b"\n")
            return whole and self._has_files(place, record.files)
        except OSError:
            return False

    def holds_measure(self, outputs: str) -> bool:
        try:
            return self._has_files(outputs, self.folder.measure_info(outputs)["files"])
        except (OSError, ValueError, KeyError):
            return False

    def write_results(self) -> FolderDescription:
        with self._lock():
            results = self.folder.describe()
            table = results_table(list(results.runs.values()))
            write_atomic(self._path / "results.csv", to_csv(table))
        return results

    def _lock(self) -> FileLock:
        self._require_in_place()
        return self._file_lock

    def _require_in_place(self) -> None:
        """Fail if the folder was moved or deleted. A write would split the sweep over two."""
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(self._opened, (self._path / "runs").stat()):
                return
        raise self.moved_error()

    def moved_error(self) -> MachineError:
        return MachineError(
            f"{self._path} was moved or deleted during the sweep, which has stopped. Repeat the "
            "command, with out= naming the folder's new place, and it carries on there."
        )

    def _link_equal_tables(self, place: Path, sizes: Mapping[str, int]) -> None:
        """Two statistics of one model, as CoVaR and ΔCoVaR are, have the same tables by firm."""
        for name in (name for name, size in sizes.items() if size >= _LINKED_FROM):
            first = self._tables.setdefault((name, sizes[name]), place / name)
            with contextlib.suppress(OSError):  # some disks have no hard links
                if first != place / name and filecmp.cmp(first, place / name, shallow=False):
                    os.link(first, partial := partial_path(place))
                    partial.replace(place / name)

    def _has_files(self, place: str, sizes: Mapping[str, int]) -> bool:
        return all((self._path / place / n).stat().st_size == size for n, size in sizes.items())

    def _clear_abandoned(self) -> None:
        """Remove what a killed sweep left half written. Recent files may still be in use."""
        for place in ("", "runs", "measures", "sweeps", "earlier"):
            for partial in (self._path / place).glob(f"{PARTIAL}*"):
                with contextlib.suppress(OSError):
                    if time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS:
                        shutil.rmtree(partial) if partial.is_dir() else partial.unlink()
