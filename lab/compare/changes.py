"""diff.csv: the runs of two folders in pairs, and each number or verdict that moved."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lab.compare.causes import CODE, KINDS, NEW, REVISED, SETTINGS, Cause, Causes
from lab.compare.stored import current_rows, read_comparison
from lab.store import ResultFolder, Run, Sweep
from lab.store.description import settings_keys
from lab.store.records import CHOICES

COLUMNS = ["run", "label", "metric", "old", "new", "cause"]
OF_RACE = ("verdict", "rank", "common_r2", "p_adjusted")
_OF_ROW = ("status", "n_obs", "first_date", "last_date")
TOLERANCE = 1e-9  # relative; less is rounding


class Side:
    """One folder's current runs. Of a study on a dataset, as in the report, the latest sweep's."""

    def __init__(self, folder: ResultFolder) -> None:
        self.folder, described = folder, folder.describe()
        self.runs = {run.record.run: run for run in described.current}
        latest: dict[Any, Sweep] = {}
        for sweep in described.sweeps:
            data = {described.runs[id].choices["data"] for id in sweep.runs if id in described.runs}
            latest.setdefault((sweep.experiment or sweep.id, *sorted(data)), sweep)
        wanted = {id for sweep in latest.values() for id in sweep.runs}
        replaced = {id for sweep in described.sweeps for id in sweep.runs} - wanted
        self.runs = {id: run for id, run in self.runs.items() if id not in replaced}
        self.races = current_rows(read_comparison(folder, described.current), described.current)
        self.places = {
            run: (sweep.experiment, *sorted(i for i in axes.items() if i[0] != "data.path"))
            for sweep in described.sweeps[::-1]
            for run, axes in sweep.axes_by_run()
        }

    def numbers(self, run: Run) -> dict[str, Any]:
        """Its row and metrics, its place in its race, and its latest values if it has no test."""
        record, race = run.record, self.races.get(run.record.run, {})
        found = {key: record.row[key] for key in _OF_ROW} | record.metrics
        found |= {key: race[key] for key in OF_RACE if key in race}
        if run.test.get("kind") == "none" and record.row["outputs"]:
            series = self.folder.measure_table(record.row["outputs"], "series")
            if series is None or (series := series.dropna(subset="value")).empty:
                return found
            if "region" in series:
                found |= series.groupby("region")["value"].last().add_prefix("value in ").to_dict()
            else:
                found["value"] = series["value"].iloc[-1]
        return found


@dataclass
class Pair:
    old: Run | None
    new: Run | None
    both: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # by metric, old and new
    moved: dict[str, tuple[Any, Any]] = field(default_factory=dict)  # those that differ
    causes: list[Cause] = field(default_factory=list)
    race_causes: list[Cause] = field(default_factory=list)  # also those of its rivals

    @property
    def run(self) -> Run:
        found = self.new or self.old
        assert found is not None
        return found

    def cause(self, metric: str) -> str:
        kinds = {one.kind for one in (self.race_causes if metric in OF_RACE else self.causes)}
        return "; ".join(kind for kind in KINDS if kind in kinds)


def changes(old: Side, new: Side) -> list[Pair]:
    """Every run of either folder, in the order of the new one."""
    pairs, causes = list(_paired(old, new)), Causes(old.folder, new.folder)
    for pair in pairs:
        if pair.old is None or pair.new is None:
            status = (run and run.record.row["status"] for run in (pair.old, pair.new))
            pair.moved["status"] = (next(status), next(status))
            pair.causes = [Cause(SETTINGS, f"a run was {'added' if pair.new else 'left out'}")]
            continue
        was, now = old.numbers(pair.old), new.numbers(pair.new)
        both = {key: (was.get(key), now.get(key)) for key in {**now, **was}}
        if was["status"] != now["status"]:
            both = {key: both[key] for key in ("status", "verdict") if key in both}
        pair.both = both
        pair.moved = {key: values for key, values in both.items() if not _same(*values)}
        if pair.moved.keys() - {*OF_RACE} or pair.old.record.digest != pair.new.record.digest:
            pair.causes = causes.between(pair.old, pair.new) or [_unexplained(pair)]
    _add_race_causes(pairs, old, new)
    place = {run: number for number, run in enumerate(new.runs)}
    return sorted(pairs, key=lambda pair: place[pair.run.record.run] if pair.new else len(place))


def table(pairs: list[Pair]) -> pd.DataFrame:
    rows = [
        (pair.run.record.run, pair.run.label, metric, *values, pair.cause(metric))
        for pair in pairs
        for metric, values in pair.moved.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS, dtype=object)


def _paired(old: Side, new: Side) -> Iterator[Pair]:
    """By their settings; failing that by their place in a grid, and then by ever fewer options.

    Two runs are paired only where each is the other's one candidate.
    """
    sides = {"old": old, "new": new}
    settings = settings_keys(
        {f"{n} {id}": run for n, s in sides.items() for id, run in s.runs.items()}
    )

    def options(*groups: str) -> Callable[[str, Run], Any]:
        return lambda _, run: [run.record.row[group] for group in groups]

    def asked(side: str, run: Run) -> Any:
        return settings[f"{side} {run.record.run}"]

    def placed(side: str, run: Run) -> Any:
        return sides[side].places.get(run.record.run)

    data, question = options("data"), options("measure", "target", "horizon", "test")
    left = {name: list(side.runs.values()) for name, side in sides.items()}
    for parts in (
        [asked, data],
        [asked],
        [placed, question, data],
        [placed, question],
        [options(*CHOICES)],
        [options(*CHOICES[1:])],
        [question],
        [placed],
    ):
        found: dict[str, dict[str, list[Run]]] = defaultdict(lambda: {"old": [], "new": []})
        for name, runs in left.items():
            for run in runs:
                found[repr([part(name, run) for part in parts])][name].append(run)
        pairs = [
            (own["old"][0], own["new"][0])
            for own in found.values()
            if len(own["old"]) == len(own["new"]) == 1
        ]
        yield from (Pair(*pair) for pair in pairs)
        taken = {run for pair in pairs for run in pair}
        left = {name: [run for run in runs if run not in taken] for name, runs in left.items()}
    yield from (Pair(None, run) for run in left["new"])
    yield from (Pair(run, None) for run in left["old"])


def _same(old: Any, new: Any) -> bool:
    if pd.isna(old) or pd.isna(new):
        return bool(pd.isna(old) and pd.isna(new))
    if isinstance(old, str) or isinstance(new, str):
        return bool(old == new)
    return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=1e-14)


def _unexplained(pair: Pair) -> Cause:
    assert pair.old is not None and pair.new is not None
    if bool(pair.old.record.fingerprints) != (gained := bool(pair.new.record.fingerprints)):
        return Cause(
            NEW if gained else REVISED, f"the data {'now' if gained else 'no longer'} feed a run"
        )
    if pair.old.record.fingerprints != pair.new.record.fingerprints:
        return Cause(
            REVISED, "the data changed beside the series that a run names, as in their dates"
        )
    return Cause(CODE, "the same code gave other numbers, as a plug-in without a seed would")


def _add_race_causes(pairs: list[Pair], old: Side, new: Side) -> None:
    """A verdict allows for the other runs of its race, so their changes move it too."""

    def races(pair: Pair) -> Iterator[tuple[Side, int]]:
        for side, run in ((old, pair.old), (new, pair.new)):
            if run and run.record.run in side.races:
                yield side, side.races[run.record.run]["group"]

    by_race: dict[tuple[Side, int], dict[Cause, None]] = defaultdict(dict)
    for pair in pairs:
        for race in races(pair):
            by_race[race] |= dict.fromkeys(pair.causes)
    for pair in (pair for pair in pairs if pair.moved.keys() & {*OF_RACE}):
        assert pair.old is not None and pair.new is not None
        found = [*pair.causes, *(cause for race in races(pair) for cause in by_race[race])]
        if not found and pair.old.record.code != pair.new.record.code:
            found = [Cause(CODE, "the code of the comparison may have changed")]
        pair.race_causes = found or [Cause(SETTINGS, "the comparison had other options or runs")]
