"""Repeat the runs of a result folder without the cache, and explain each difference."""

import contextlib
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from lab.differences import first_difference
from lab.errors import ConfigError, DataError, UserError
from lab.method_changes import MethodChange, changes_since
from lab.plan.cells import Cell
from lab.plan.planner import Planner
from lab.plan.request import read_request
from lab.plan.runs import Plan, RunPlan, flat
from lab.runner.progress import Progress
from lab.runner.sweep import execute
from lab.store import Record, ResultFolder
from lab.store.withheld import Withheld, read_withheld


@dataclass(frozen=True)
class Repeat:
    run: str
    overrides: str
    difference: str = ""
    cause: str = ""
    method_changed: bool = False  # a release's new method explains all that differs
    unchecked: frozenset[str] = frozenset()  # withheld tables of which only the size is known


def reproduce(
    out: Path, arguments: Sequence[str], tolerance: float, progress: Progress
) -> list[Repeat]:
    """`arguments` may say where the data are now, and how to run: jobs=, --config-dir."""
    stored = ResultFolder(out).require()
    request = read_request(["-m", *arguments])
    if others := [item.key for item in request.typed if item.key != "data.path"]:
        raise ConfigError(f"{others[0]} would make other runs. Only data.path and jobs may change.")
    places = [path for item in request.typed for path in item.values]
    current = (run.record for run in stored.describe().current)
    records = [r for r in current if r.row["status"] != "skipped" or r.row["outputs"]]
    if not records:
        raise DataError(f"{out} holds no finished runs. Run srlab first.")

    planner = Planner(request)
    configs: dict[str, dict[str, Any]] = {}
    runs: dict[str, RunPlan] = {}
    refused: dict[str, UserError] = {}
    for run in (record.run for record in records):
        try:
            config = configs[run] = stored.config(run)
            runs[run] = _replan(config, _data_places(config, out, places), planner)
        except UserError as error:
            refused[run] = error
    if not runs:
        raise next(iter(refused.values()))

    with tempfile.TemporaryDirectory(prefix="srlab-") as scratch:
        execution = replace(
            request.execution, out=scratch, cache=None, tracking=False, report=False
        )
        distinct = list({run.id: run for run in runs.values()}.values())
        plan = Plan(request=replace(request, execution=execution), runs=distinct)
        execute(plan, progress)
        pair = _Pair(stored, ResultFolder(scratch), tolerance)
        repeats = []
        for record in records:
            name = record.run, record.row["overrides"]
            if record.run in refused:
                repeats.append(Repeat(*name, "it cannot be repeated", str(refused[record.run])))
                continue
            repeats.append(pair.repeat(record, configs[record.run], runs[record.run].id))
        for run, row in pair.shown.items():
            if stored.record(str(run)) is None:
                why = f"results.csv lists it, but runs/{run}/result.json is missing or damaged"
                repeats.append(Repeat(run, row.get("overrides", ""), "it cannot be repeated", why))
        return repeats


def _data_places(config: dict[str, Any], out: Path, given: list[str]) -> list[str | None]:
    """Where the run's data may be now."""
    path = config["config"]["data"]["path"]
    if path is None:
        return [None]
    if given:
        return list(given)
    tried = [Path(path).expanduser(), out / (config.get("data_from_out") or path)]
    if not (found := [str(place) for place in tried if place.is_dir()]):
        raise DataError(f"The data were in {path}, which is gone. Give their place as data.path=.")
    return list(found)


def _replan(config: dict[str, Any], places: list[str | None], planner: Planner) -> RunPlan:
    """The run from its stored settings, on the first dataset that has the stored content."""
    choices = config["choices"]
    for group, name in choices.items():
        if name not in planner.options.names(group):
            raise ConfigError(f"{group}={name} is not built in. Give its folder as --config-dir.")
    keys = {k: v for k, v in flat(config["config"]).items() if not k.endswith("._target_")}
    if estimator := keys.pop("estimator.name"):
        choices = {"estimator": estimator, **choices}
    runs, errors = [], []
    for place in places:
        try:
            runs.append(planner.run(Cell(choices, {**keys, "data.path": place})))
        except UserError as error:
            errors.append(error)
            continue
        if runs[-1].fingerprints == config["fingerprints"]:
            return runs[-1]
    if not runs:
        raise errors[0]
    return runs[0]


def _cause(old: dict[str, Any], new: dict[str, Any]) -> str:
    def changed(part: str) -> list[str]:
        return [
            key for key in {**old[part], **new[part]} if old[part].get(key) != new[part].get(key)
        ]

    causes = []
    if tables := changed("fingerprints"):
        causes.append(f"the data changed ({', '.join(tables)})")
    if old["code"] != new["code"]:
        causes.append("the code of srlab or of a plug-in changed")
    if names := [name for name in changed("versions") if name != "srlab"]:
        steps = (f"{n} {old['versions'].get(n)} to {new['versions'].get(n)}" for n in names)
        causes.append(f"library versions changed ({', '.join(steps)})")
    return "; ".join(causes) or (
        "data, code and libraries are the same, so a stored file was edited, a plug-in draws "
        "unseeded random numbers, or this processor rounds differently (see --tolerance)"
    )


def _claims(record: Record) -> dict[str, Any]:
    """What a run's row says of its outcome."""
    keys = ("status", "n_obs", "look_ahead", "first_date", "last_date")
    return {**{key: record.row[key] for key in keys}, **record.metrics}


def _like(stored: Any, cell: Any) -> Any:
    """A cell of results.csv in the record's type: reading guesses one type for a whole column."""
    if isinstance(cell, pd.Timestamp):
        return f"{cell:%Y-%m-%d}"
    if isinstance(stored, str) != isinstance(cell, str):
        with contextlib.suppress(TypeError, ValueError):
            return stored if float(stored) == float(cell) else cell
    return cell


class _Pair:
    """The stored folder beside the repeated one."""

    def __init__(self, old: ResultFolder, new: ResultFolder, tolerance: float) -> None:
        self.old, self.new, self._tolerance = old, new, tolerance
        self._seen: dict[tuple[str, str], str] = {}
        self._withheld: dict[str, dict[str, Withheld]] = defaultdict(dict)  # by folder and name
        for file, entry in read_withheld(old).items():
            if entry.rows is not None:
                place, _, name = file.rpartition("/")
                self._withheld[place][name] = entry
        # Users quote results.csv, so it must agree too, and not only the records behind it.
        try:
            table = old.table("results")
            rows = [] if table is None else table.to_dict("records")
            self.shown = {row["run"]: row for row in rows}
        except (ValueError, KeyError):
            raise DataError(
                f"{old.path / 'results.csv'} is damaged, or was saved in another format. "
                "Delete it: any sweep into the folder writes it again."
            ) from None

    def repeat(self, record: Record, config: dict[str, Any], run: str) -> Repeat:
        """How the stored run compares with `run` of the new folder."""
        again, name = self.new.config(run), (record.run, record.row["overrides"])
        places = (f"runs/{record.run}", record.row["outputs"], *record.related.values())
        withheld = [entry for place in places for entry in self._withheld[place].values()]
        same_data = config["fingerprints"].items() <= again["fingerprints"].items()
        difference = self._difference(record, run)
        if not difference and withheld and not same_data:
            difference = "its withheld tables were made from data with another fingerprint"
        if not difference:
            return Repeat(*name, unchecked=frozenset(e.file for e in withheld if e.summary is None))
        if same_data and (changes := self._new_methods(record, config, run)):
            said = "; ".join(f"in srlab {change.release}: {change.what}" for change in changes)
            cause = f"the method changed {said}. Every other number agrees"
            return Repeat(*name, difference, cause, method_changed=True)
        return Repeat(*name, difference, _cause(config, again))

    def _new_methods(self, record: Record, config: dict[str, Any], run: str) -> list[MethodChange]:
        """The changes of method since the run was stored, if they explain all that differs."""
        test = record.settings.get("test._target_", "")

        def explain(changes: list[MethodChange]) -> bool:
            moved = [pattern for change in changes for pattern in change.patterns(test)]
            return not self._difference(record, run, moved)

        changes = changes_since(config["versions"].get("srlab", ""))
        if not changes or not explain(changes):
            return []
        return next(([one] for one in changes if explain([one])), changes)

    def _difference(self, record: Record, run: str, ignored: Sequence[str] = ()) -> str:
        again = self.new.record(run)
        assert again is not None
        before, after = record.row["status"], again.row["status"]
        if before != after:
            return f"status went from {before} to {after}. {again.row['message']}".strip()
        new, old = pd.DataFrame([_claims(again)]), _claims(record)
        shown = self.shown.get(record.run, old)
        for values in (old, {key: _like(old[key], shown.get(key)) for key in old}):
            if change := first_difference(pd.DataFrame([values]), new, self._tolerance, ignored):
                return str(change)
        added = again.files.keys() - record.files.keys()
        if found := self._folders(f"runs/{record.run}", f"runs/{run}", added, ignored):
            return found
        measures = [(record.row["outputs"], again.row["outputs"])]
        measures += [(place, again.related.get(key, "")) for key, place in record.related.items()]
        for pair in filter(all, measures):
            if pair not in self._seen:
                self._seen[pair] = self._folders(*pair, self._added(*pair))
            if self._seen[pair]:
                return self._seen[pair]
        return ""

    def _added(self, old_place: str, new_place: str) -> set[str]:
        try:
            old = self.old.measure_info(old_place)["tables"]
        except (OSError, KeyError, ValueError):  # so nothing excuses a table that is missing
            return set()
        return {f"{name}.csv" for name in {*self.new.measure_info(new_place)["tables"]} - {*old}}

    def _folders(
        self, old_place: str, new_place: str, added: set[str], ignored: Sequence[str] = ()
    ) -> str:
        """`added` are tables that srlab did not yet write when the run was stored."""
        withheld = self._withheld[old_place]
        names = {*withheld, *(file.name for file in (self.old.path / old_place).glob("*.csv"))}
        for name in sorted(names):
            if not (self.new.path / new_place / name).is_file():
                return f"{old_place}/{name} is no longer made"
        for file in sorted((self.new.path / new_place).glob("*.csv"), reverse=True):
            stored, entry = self.old.path / old_place / file.name, withheld.get(file.name)
            if not stored.is_file() and not entry:
                if file.name in added:
                    continue
                return f"{old_place}/{file.name} is not in the stored folder"
            if stored.is_file() and stored.read_bytes() == file.read_bytes():
                continue
            try:
                old = self.old.measure_table(old_place, file.stem)
            except ValueError:
                return f"{old_place}/{file.name} is damaged"
            new = self.new.measure_table(new_place, file.stem)
            assert new is not None
            if old is not None:
                if len(old) != len(new):
                    return f"{old_place}/{file.name} had {len(old)} rows, and now has {len(new)}"
                # An empty cell of a table that is withheld in part is left to the summary.
                shown = new.where(old.reindex_like(new).notna()) if entry else new
                if change := first_difference(old, shown, self._tolerance, ignored):
                    return f"{old_place}/{file.name}, line {change.row + 2}: {change}"
            if entry and (found := entry.difference(new, old, self._tolerance)):
                return f"{old_place}/{file.name} {found}"
        return ""
