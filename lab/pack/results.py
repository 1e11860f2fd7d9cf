"""Copy a result folder for others: without the user's paths, and without what `rules` withholds."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from lab.pack import rules
from lab.report import monitor, write_report
from lab.report.paths import PathNames
from lab.store import Record, ResultFolder, Sweep, write_atomic
from lab.store.description import FolderDescription
from lab.store.records import AGAINST, COMPARISON, CURVES
from lab.store.tables import to_csv
from lab.store.withheld import FILE, Withheld, read_withheld, withheld_csv
from lab.store.writer import Writer, to_yaml

# Given a table's name and content: why it is withheld, or "", and the part that is kept.
Rule = Callable[[str, pd.DataFrame], tuple[str, pd.DataFrame | None]]


class SharedCopy:
    """Reads `folder`, and writes only to `to`.

    Records and kept tables are copied in the format in which they are stored, so that the copy is
    upgraded as it is read, just as the original is.
    """

    def __init__(self, folder: ResultFolder, to: Path, *, with_data: bool) -> None:
        self._folder, self._to, self._with_data = folder, to, with_data
        self._results = folder.describe()
        runs = self._results.runs
        records = [run.record for run in runs.values()]
        self.names = PathNames(folder.path, records, folder.sweeps(records))
        self._open = {r.run for r in records if with_data or rules.is_public(r.settings)}
        self._runs = {id: run for id, run in runs.items() if id in self._open or not run.successor}
        self._places: dict[str, str] = {}
        self.withheld = read_withheld(folder)  # a package's results may be packed again

    def write(self) -> FolderDescription:
        """Make the copy, and describe it."""
        for place in self._entries("runs"):
            self._run(place)
        self._measures()
        for sweep in self._results.sweeps:
            self._sweep(sweep)
        for name in (COMPARISON, AGAINST):  # a row of scores for each run
            self._copy(f"{name}.csv")
        table = ResultFolder(self._to).table(COMPARISON)
        if table is not None and "best_event" in table:
            dates = table["best_event"].where(table["run"].isin(self._open))  # a crisis's start
            self._write(f"{COMPARISON}.csv", to_csv(table.assign(best_event=dates)))
        curves = self._folder.table(CURVES)
        if curves is not None and not self._with_data and set(curves["run"]) - self._open:
            self._withhold(f"{CURVES}.csv", rules.BY_DATE)
        else:
            self._copy(f"{CURVES}.csv")

        shared = Writer(ResultFolder(self._to)).write_results()
        if any(sweep.has_own_page for sweep in self._results.sweeps):
            monitor.write_monitor(self._to)
            if self.withheld:
                self._withhold(monitor.FILE, "It is rebuilt, without readings of withheld series.")
        if self.withheld:
            self._write(FILE, withheld_csv(self.withheld.values()))
        write_report(self._to)
        return shared

    def _run(self, place: str) -> None:
        id = Path(place).name
        if self._with_data or id.partition(".old")[0] in self._open:
            for file in self._entries(place):
                self._copy(file)
        elif id in self._runs:
            record = self._runs[id].record
            self._copy(f"{place}/config.yaml")
            self._tables(place, partial(rules.of_test, settings=record.settings))
            stored = self._json(f"{place}/result.json")
            if message := stored["row"]["message"]:
                stored["row"]["message"] = rules.masked(message)
                stored["notes"] = list(map(rules.masked, stored.get("notes", ())))
                if stored["row"]["message"] != message:
                    self._withhold(f"{place}/result.json", rules.QUOTES)
            self._write_listing(place, "result.json", stored)
        else:
            self._withhold(place, rules.REPLACED)

    def _measures(self) -> None:
        users: dict[str, Record] = {}
        kinds = {run.record.row["outputs"]: run.measure.get("kind") for run in self._runs.values()}
        for run in self._runs.values():
            users |= dict.fromkeys(
                [run.record.row["outputs"], *run.record.related.values()], run.record
            )
        infos = {}
        for place in self._entries("measures"):
            if self._with_data or (place in users and users[place].run in self._open):
                for file in self._entries(place):
                    self._copy(file)
                continue
            with suppress(OSError, ValueError):
                infos[place] = self._json(f"{place}/measure.json")
            if place not in users or place not in infos:
                infos.pop(place, None)
                self._withhold(place, rules.REPLACED)

        # The sum over all firms less the sum without one is that firm's value. So of a measure's
        # variants that name firms, only the plainest goes in.
        plainest: dict[tuple[str, str], str] = {}
        for place in sorted(infos, key=lambda p: len(rules.named_firms(infos[p]["settings"]))):
            info, settings = infos[place], infos[place]["settings"]
            kind = kinds.get(place) or info.get("about", {}).get("kind", "")
            named = rules.named_firms(settings)
            key = info["data"], settings.get("measure._target_")
            if plainest.setdefault(key, named) == named:
                self._tables(place, partial(rules.of_measure, settings=settings, kind=kind))
            else:
                self._tables(place, lambda *_: (rules.NEAR_TWIN, None))
            info["notes"] = list(map(rules.masked, info["notes"]))
            self._write_listing(place, "measure.json", info)

    def _tables(self, place: str, rule: Rule) -> None:
        for file in self._entries(place):
            path, table = Path(file), None
            if path.name in ("config.yaml", "result.json", "measure.json"):
                continue
            if path.suffix == ".csv":
                with suppress(ValueError):
                    table = self._folder.measure_table(place, path.stem)
            if table is None:
                self._withhold(file, rules.UNKNOWN)
                continue
            why, kept = rule(path.stem, table)
            if not why or (table.empty and path.stem == "parameters"):
                self._copy(file)
                continue
            self.withheld.setdefault(file, Withheld(file, why).summarising(table, kept))
            if kept is not None:
                self._write(file, to_csv(kept))

    def _sweep(self, sweep: Sweep) -> None:
        file, runs = f"sweeps/{sweep.id}.json", self._results.runs
        stored = self._json(file)
        if not self._with_data and not self._open.issuperset(sweep.runs):
            public = {runs[id].record.row["data"] for id in self._open}
            public -= {run.record.row["data"] for id, run in runs.items() if id not in self._open}
            spans = {k: v for k, v in sweep.recessions.items() if k.partition("/")[0] in public}
            warnings = [rules.masked(text) for text in stored.get("warnings", ())]
            if warnings or any(sweep.recessions.values()):
                self._withhold(file, rules.SWEEP)
            stored |= {"warnings": warnings, "recessions": spans}
        dropped = {
            id: runs[id].successor for id in sweep.runs if id in runs and id not in self._runs
        }
        stored["runs"] = [dropped.get(id, id) for id in sweep.runs]
        stored |= {"borrowed": sweep.borrowed, "datasets": list(map(self._dataset, sweep.datasets))}
        self._write(file, json.dumps(stored))

    def _dataset(self, dataset: dict[str, Any]) -> dict[str, Any]:
        """Its place in the package. A guess at the path could be checked against `place`."""
        own = {**dataset, "runs": [id for id in dataset["runs"] if id in self._runs]}
        if dataset.get("folder"):
            own["folder"] = f"../data/{self.names.of_folder(dataset['folder'])}"
        if "place" in dataset:
            own["place"] = self._places.setdefault(dataset["place"], str(len(self._places)))
        return own

    def _copy(self, file: str) -> None:
        if not (path := self._folder.path / file).is_file():
            return
        text = path.read_bytes().decode(errors="surrogateescape")
        with suppress(ValueError, yaml.YAMLError):  # a damaged file is plain text
            if path.suffix == ".json":
                return self._write(file, json.dumps(self._json(file)))
            if path.name == "config.yaml" and ("/" in text or "\\" in text):
                return self._write(file, to_yaml(self._config(text, path.parent.name)))
        if "/" in text or "\\" in text:
            text = self.names.in_text(text)
        self._write(file, text.encode(errors="surrogateescape"))

    def _config(self, text: str, id: str) -> Any:
        config = self.names.in_all(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
        if id in self._runs and (way := self._runs[id].dataset.get("folder")):
            config["data_from_out"] = f"../data/{self.names.of_folder(way)}"
        return config

    def _json(self, file: str) -> Any:
        return self.names.in_all(json.loads((self._folder.path / file).read_bytes()))

    def _write_listing(self, place: str, name: str, stored: dict[str, Any]) -> None:
        """Write the record of a run or a measure, listing only the files that went in."""
        paths = [self._to / place / file for file in stored.get("files", ())]
        stored["files"] = {path.name: path.stat().st_size for path in paths if path.is_file()}
        self._write(f"{place}/{name}", json.dumps(stored))

    def _entries(self, place: str) -> Iterator[str]:
        return (f"{place}/{one.name}" for one in sorted((self._folder.path / place).glob("[!.]*")))

    def _withhold(self, file: str, why: str) -> None:
        self.withheld.setdefault(file, Withheld(file, why))

    def _write(self, file: str, content: str | bytes) -> None:
        write_atomic(self._to / file, content, sync=False)
