"""The files that MLflow shows for a run. What runs share is made once, in `mlflow/`."""

import hashlib
import os
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from lab.store import Run, write_atomic
from lab.store.files import PARTIAL, write_folder
from lab.store.tables import to_csv
from lab.tracking import summaries
from lab.tracking.entries import Entries

FOLDER = "mlflow"
PLOT, RANKING = "series.png", "ranking.csv"
# A test's chart costs as much as 200 runs. If a sweep needs more, `srlab ui` draws each when asked.
CHARTS_UP_TO = 4
# A measure's table goes to its runs until they hold this much of it, and always to the first.
MAX_SHARED_BYTES = 20_000_000
# A damaged measure costs only its ranking and its plot, until the next sweep mends it.
_DAMAGE = (FileNotFoundError, KeyError, TypeError, ValueError, ArithmeticError)
_INTERNAL = {"null_draws.csv"}  # an input of the report's joint test


class File(NamedTuple):
    path: str
    shared: bool  # it lies in `mlflow/`, and is not part of the record


class Artifacts:
    def __init__(self, entries: Entries, home: Path) -> None:
        self.entries, self.root = entries, home / FOLDER
        self._measures: dict[str, dict[str, tuple[File, int]]] = {}

    def files(self, run: Run, *, draw: bool = False) -> dict[str, File]:
        """By name: its measure's plot and tables, its test's charts, and its own files."""
        record, found = run.record, {}
        if outputs := record.row["outputs"]:
            if outputs not in self._measures:
                self._measures[outputs] = self._of_measure(run)
            copies = self.entries.ranks[record.run]
            found = {
                name: file
                for name, (file, size) in self._measures[outputs].items()
                if name in (PLOT, RANKING) or copies * size <= MAX_SHARED_BYTES
            }
        if outputs and record.row["status"] == "ok" and (draw or record.run in self._early):
            found |= {file.name: File(str(file), True) for file in self._charts(run).iterdir()}
        own = f"{self.entries.folder.path}/runs/{record.run}"
        for name in {"config.yaml", *record.files} - _INTERNAL:
            found[f"test_{name}" if name in found else name] = File(f"{own}/{name}", False)
        return found

    def place(self, run: Run, target: str, *, changed: bool = False, draw: bool = False) -> None:
        """Fill a run's own folder, so that `mlflow gc` of one run costs no other its files."""
        try:
            present = set(os.listdir(target))
        except FileNotFoundError:
            os.makedirs(target)
            present = set()
        files = self.files(run, draw=draw)
        for name, file in files.items():
            if name in present:
                if not changed:
                    continue
                os.unlink(f"{target}/{name}")
            with suppress(FileNotFoundError):  # the next sweep mends the record
                (link if file.shared else _copy)(file.path, f"{target}/{name}")

    def _of_measure(self, run: Run) -> dict[str, tuple[File, int]]:
        """Copies of the measure's tables, its ranking and its plot, with their sizes."""
        outputs = run.record.row["outputs"]
        source, target = self.entries.folder.path / outputs, self.root / outputs
        tables = {file.name: file for file in source.glob("[!.]*.csv")}
        for name, file in tables.items():
            if (
                not (target / name).is_file()
                or (target / name).stat().st_size != file.stat().st_size
            ):
                for stale in {PLOT, RANKING} - set(tables):
                    (target / stale).unlink(missing_ok=True)
                write_atomic(target / name, file.read_bytes(), sync=False)
        with suppress(*_DAMAGE):
            ranked = "firms.csv" in tables and run.measure.get("by_firm")
            if ranked and not (target / RANKING).exists():
                firms = self.entries.folder.measure_table(outputs, "firms")
                write_atomic(target / RANKING, to_csv(summaries.ranking(firms, run)), sync=False)
        if not (target / PLOT).exists():
            from lab.tracking.plot import measure_plot

            with suppress(*_DAMAGE):
                write_atomic(target / PLOT, measure_plot(self.entries, run), sync=False)
        files = (target / name for name in {*tables, RANKING, PLOT})
        return {f.name: (File(str(f), True), f.stat().st_size) for f in files if f.is_file()}

    @cached_property
    def _early(self) -> set[str]:
        """The runs whose charts are drawn without waiting to be asked."""
        runs, found = self.entries.runs, set()
        for ids in [sweep.runs for sweep in self.entries.sweeps] or [list(runs)]:
            questions = set()
            for id in filter(runs.__contains__, ids):
                questions.add(_question(runs[id]))
                if len(questions) > CHARTS_UP_TO:
                    break
            else:
                found.update(ids)
        return found

    def _charts(self, run: Run) -> Path:
        """The folder of its test's charts. Runs that differ only in their horizon share them."""
        runs = self._alike[_question(run)]
        said = repr([(r.record.run, r.record.digest, r.label) for r in runs])
        place = self.root / "charts" / hashlib.sha256(said.encode()).hexdigest()[:16]
        if not place.is_dir():
            from lab.tracking.charts import test_charts

            write_folder(place, test_charts(self.entries, runs))
        return place

    @cached_property
    def _alike(self) -> dict[str, list[Run]]:
        found = defaultdict(list)
        for run in self.entries.runs.values():
            if run.record.row["status"] == "ok":
                found[_question(run)].append(run)
        return found


def _question(run: Run) -> str:
    settings = [keys for group, keys in run.keys.items() if group != "horizon" and keys]
    return repr([run.record.row["outputs"], run.record.fingerprints, settings])


def link(source: str, target: str) -> None:
    """A hard link, which takes no room; or a copy, where the disk has none."""
    try:
        os.link(source, target)
    except FileExistsError:
        pass
    except OSError:
        _copy(source, target)


def _copy(source: str, target: str) -> None:
    partial = os.path.join(os.path.dirname(target), f"{PARTIAL}copy")  # the next copy reuses it
    with open(source, "rb", buffering=0) as original, open(partial, "wb") as copy:
        copy.write(original.read())
    os.replace(partial, target)
