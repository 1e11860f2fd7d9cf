"""Read a result folder."""

import contextlib
import json
import re
from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import yaml

from lab.errors import DataError
from lab.store.description import FolderDescription, results_table
from lab.store.records import Record, Sweep
from lab.store.tables import read_csv
from lab.store.upgrade import upgrade_record, upgrade_sweep, upgrade_table, with_conventions

FORMAT_VERSION = 1
_RUN = re.compile(r"[0-9a-f]+")

T = TypeVar("T", Record, Sweep)


class ResultFolder:
    """The folder that `out` names. Reading it changes nothing."""

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        self._upgrade = partial(upgrade_record, measure_info=cache(self.measure_info))

    def require(self) -> "ResultFolder":
        """This folder, or a clear error if it holds no results."""
        if not (self.path / "runs").is_dir():
            raise DataError(
                f"{self.path} holds no results. Name the folder that out= pointed to, "
                "or run srlab first."
            )
        return self

    def sweeps(self, records: list[Record] | None = None) -> list[Sweep]:
        """The sweeps, oldest first. Given the records, older sweeps are brought up to date."""
        by_run = {record.run: record for record in records or ()}
        found = (
            self._load(Sweep, file, lambda stored: upgrade_sweep(stored, self.path, by_run))
            for file in (self.path / "sweeps").glob("*.json")
        )
        return sorted(filter(None, found), key=lambda sweep: (sweep.created, sweep.id))

    def record(self, run: str) -> Record | None:
        """A run's current record; None if it has not finished."""
        return self._load(Record, self.path / "runs" / run / "result.json", self._upgrade)

    def records(self) -> list[Record]:
        """Every current record, in the order in which the sweeps list them."""
        present = sorted(folder.name for folder in (self.path / "runs").glob("*"))
        listed = [run for sweep in self.sweeps() for run in sweep.runs]
        runs = filter(_RUN.fullmatch, dict.fromkeys([*listed, *present]))
        return list(filter(None, map(self.record, runs)))

    def describe(self) -> FolderDescription:
        """The runs and the sweeps, as every display shows them."""
        records = self.records()  # first, so that none is without its sweep
        return FolderDescription(self.path, records, self.sweeps(records))

    def results(self) -> pd.DataFrame:
        """The table of results.csv, made from the records."""
        return results_table(list(self.describe().runs.values()))

    def config(self, run: str) -> dict[str, Any]:
        """A run's config.yaml: format_version, config, fingerprints, code and versions."""
        file = self.path / "runs" / run / "config.yaml"
        with contextlib.suppress(FileNotFoundError, yaml.YAMLError):
            config = yaml.safe_load(file.read_bytes())
            if isinstance(config, dict) and isinstance(config.get("versions"), dict):
                return {**config, "config": with_conventions(config.get("config") or {})}
        raise DataError(f"{file} is missing or damaged. Repeat the command that made it.")

    def table(self, name: str) -> pd.DataFrame | None:
        """`comparison`, or another CSV file by its path in the folder; None if it is absent."""
        file = self.path / f"{name}.csv"
        return upgrade_table(name, read_csv(file), self.record) if file.is_file() else None

    def run_table(self, run: str, name: str) -> pd.DataFrame | None:
        """`coefficients`, `predictions` or another table of a run; None if it has none."""
        return self.table(f"runs/{run}/{name}")

    def measure_table(self, outputs: str, name: str) -> pd.DataFrame | None:
        """`series`, `parameters`, `firms` or another table of a measure; None if it has none."""
        return self.table(str(Path(outputs, name)))

    def measure_info(self, outputs: str) -> dict[str, Any]:
        """A measure's measure.json.

        It has data, measure, estimator, sample, period, horizon (the last three empty where they
        play no part), settings (flat), frequency, unit, look_ahead, simulated, notes and tables.
        Its declarations are under `about`, as in each of its runs' records.
        """
        return json.loads((self.path / outputs / "measure.json").read_bytes())

    def marks(self, table: str, fingerprint: str) -> Path:
        """The file with the sketch of one version of a table, which `srlab diff` reads."""
        return self.path / "marks" / f"{table}-{fingerprint}.npz"

    def _load(self, kind: type[T], file: Path, upgrade: Callable[[Any], Any]) -> T | None:
        try:
            stored = json.loads(file.read_bytes())
            version = stored["format_version"]
            if version <= FORMAT_VERSION:
                stored = upgrade(stored)
                return kind(**{f.name: stored[f.name] for f in fields(kind) if f.name in stored})
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return None  # absent or damaged: the same command writes it again
        raise DataError(
            f"{file} has format version {version}, and this srlab reads up to {FORMAT_VERSION}. "
            "Upgrade srlab, or choose another out=."
        )
