"""The files that MLflow shows for a run. What runs share is made once, in `mlflow/`."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from lab.report import pictures
from lab.report.contents import file_names
from lab.report.excerpt import DAMAGE, Excerpt
from lab.store import Run, write_atomic
from lab.store.files import PARTIAL
from lab.store.records import INTERNAL
from lab.store.tables import to_csv
from lab.tracking import summaries
from lab.tracking.database import FOLDER
from lab.tracking.entries import Entries

PLOT, RANKING = "series.png", "ranking.csv"
# A test's chart costs as much as 200 runs. If a sweep needs more, `srlab ui` draws each when asked.
CHARTS_UP_TO = 4
MAX_CHARTS = 3  # of one test
# A measure's table goes to its runs until they hold this much of it, and always to the first.
MAX_SHARED_BYTES = 20_000_000
# Copies of larger tables would double the folder, so these are linked where that is safe.
MAX_COPIED_BYTES = 1_000_000
_DRAWN = ".drawn"  # marks a folder of charts as complete


class File(NamedTuple):
    path: str
    shared: bool  # it lies in `mlflow/`, and is not part of the record


class Artifacts:
    def __init__(self, entries: Entries, home: Path) -> None:
        self.entries, self.root = entries, home / FOLDER
        self._listed = cache(_listed)
        self._copied: set[str] = set()
        self._places: dict[str, Path] = {}

    def prepare(self, runs: Iterable[Run], *, all_charts: bool = False) -> None:
        """Make the files that these runs share. The pictures are drawn side by side."""
        specs: dict[Path, Any] = {}
        tests: dict[Path, list[Path]] = {}
        unplotted: list[Run] = []
        for run in (run for run in runs if run.record.row["outputs"]):
            if (outputs := run.record.row["outputs"]) not in self._copied:
                self._copied.add(outputs)
                self._copy_tables(run)
                unplotted += [] if (self.root / outputs / PLOT).exists() else [run]
            if run.record.row["status"] == "ok" and (all_charts or run.record.run in self._early):
                place = self._charts(run)
                if place not in tests and not (place / _DRAWN).exists():
                    figures = self._excerpt(self._alike[_question(run)]).test_figures()
                    found = dict(islice(figures, MAX_CHARTS))
                    tests[place] = [place / f"{name}.png" for name in file_names(list(found))]
                    specs.update(zip(tests[place], found.values(), strict=True))
        for outputs, spec in self._excerpt(unplotted).measure_figures() if unplotted else ():
            specs[self.root / outputs / PLOT] = spec
        paths = list(specs)
        for number, files in pictures.draw(specs.values(), ("png",), dpi=96):
            write_atomic(paths[number], files["png"], sync=False)
        for place, charts in tests.items():
            if all(map(Path.exists, charts)):
                write_atomic(place / _DRAWN, "", sync=False)
        self._listed.cache_clear()

    def _excerpt(self, runs: list[Run]) -> Excerpt:
        return Excerpt(self.entries.folder, self.entries.results, runs)

    def files(self, run: Run) -> dict[str, File]:
        """By name, after `prepare`: its measure's files, its test's charts, and its own files."""
        record, found = run.record, {}
        if outputs := record.row["outputs"]:
            places = [self.root / outputs] + [self._charts(run)] * (record.row["status"] == "ok")
            for name, path, size in chain(*map(self._listed, places)):
                is_table = name.endswith(".csv") and name != RANKING
                if not is_table or self.entries.ranks[record.run] * size <= MAX_SHARED_BYTES:
                    found[name] = File(path, True)
        own = f"{self.entries.folder.path}/runs/{record.run}"
        for name in {"config.yaml", *record.files} - INTERNAL:
            found[f"test_{name}" if name in found else name] = File(f"{own}/{name}", False)
        return found

    def place(self, run: Run, target: str, *, changed: bool = False) -> None:
        """Fill a run's own folder, so that `mlflow gc` of one run costs no other its files."""
        try:
            present = set(os.listdir(target))
        except FileNotFoundError:
            os.makedirs(target)
            present = set()
        files = self.files(run)
        for name in present - set(files) if changed else ():
            # A chart of the old numbers. It is a link, which a user's own picture is not.
            if name.endswith(".png") and os.stat(f"{target}/{name}").st_nlink > 1:
                os.unlink(f"{target}/{name}")
        for name, file in files.items():
            if name in present:
                if not changed:
                    continue
                os.unlink(f"{target}/{name}")
            with suppress(FileNotFoundError):  # the next sweep mends the record
                (link if file.shared else _copy)(file.path, f"{target}/{name}")

    def _copy_tables(self, run: Run) -> None:
        """Copy the measure's tables, and rank its firms. A changed table outdates the plot."""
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
                if file.stat().st_size <= MAX_COPIED_BYTES or not _protect(file):
                    write_atomic(target / name, file.read_bytes(), sync=False)
                else:
                    target.mkdir(parents=True, exist_ok=True)
                    (target / name).unlink(missing_ok=True)
                    link(str(file), str(target / name))
        with suppress(*DAMAGE):
            ranked = "firms.csv" in tables and run.measure.get("by_firm")
            if ranked and not (target / RANKING).exists():
                firms = self.entries.folder.measure_table(outputs, "firms")
                write_atomic(target / RANKING, to_csv(summaries.ranking(firms, run)), sync=False)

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
        if (question := _question(run)) not in self._places:
            said = repr([(r.record.run, r.record.digest, r.label) for r in self._alike[question]])
            name = hashlib.sha256(said.encode()).hexdigest()[:16]
            self._places[question] = self.root / "charts" / name
        return self._places[question]

    @cached_property
    def _alike(self) -> dict[str, list[Run]]:
        found = defaultdict(list)
        for run in self.entries.runs.values():
            if run.record.row["status"] == "ok":
                found[_question(run)].append(run)
        return found


def _protect(file: Path) -> bool:
    """Make a file read-only, so that nothing logged over a link to it can change the record.

    That does not stop root. On Windows it would also stop a sweep from mending the file.
    """
    if os.name == "posix":
        with suppress(OSError):
            file.chmod(file.stat().st_mode & ~0o222)
    return not os.access(file, os.W_OK)


def _listed(folder: Path) -> list[tuple[str, str, int]]:
    return [(file.name, str(file), file.stat().st_size) for file in folder.glob("[!.]*")]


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
