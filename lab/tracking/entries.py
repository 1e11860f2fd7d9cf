"""What MLflow is to hold about each sweep and each run, whichever store holds it."""

import csv
import datetime
import hashlib
import json
import math
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from lab.compare.stored import current_rows, read_comparison
from lab.store import Record, ResultFolder, Run, Sweep
from lab.tracking import names, summaries
from lab.tracking.summaries import Point

KEY, VERSION, SWEEP = "srlab.key", "srlab.version", "srlab.sweep"
PARENT, NAME, NOTE = "mlflow.parentRunId", "mlflow.runName", "mlflow.note.content"
REPLACED = "replaced"  # as a version: tells our deletion of a run from the user's
PATH = "measure_path"
# In a larger sweep only the first run of each measure has the path, which is a row a month.
PATHS_UP_TO = 100
_LAYOUT = 4  # of what a run holds: a new one brings stored runs up to date
_STATUS = {"ok": "FINISHED", "failed": "FAILED", "skipped": "KILLED"}


class DatasetInput(NamedTuple):
    """As MLflow records an input."""

    name: str
    digest: str
    source_type: str
    source: str


@dataclass(frozen=True, slots=True)
class Content:
    name: str
    mark: str  # a word of every name that srlab has given it: without that, the name is the user's
    status: str
    time: int  # milliseconds
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    path: list[Point] = field(default_factory=list)
    dataset: DatasetInput | None = None
    note: str = ""  # set only where the user has written none

    def named(self, held: str | None) -> str:
        return held if held and self.mark not in held else self.name


@dataclass(frozen=True, slots=True)
class Entry:
    key: str  # names the sweep or the run for good
    version: str  # changes when the content does: of its numbers, a dot, and of its description
    sweep: str  # the sweep's id; empty for a run that no sweep lists
    run: Run | None
    content: Callable[[], Content]  # reads files, so it is called only for what the store lacks

    @property
    def parent(self) -> str | None:
        """The key of the entry that this one is nested under."""
        return f"sweep/{self.sweep}" if self.sweep and self.run else None

    def same_numbers(self, held: str | None) -> bool:
        return (held or "").partition(".")[0] == self.version.partition(".")[0]

    def tags(self, content: Content) -> dict[str, str]:
        own = {KEY: self.key, VERSION: self.version, SWEEP: self.sweep or "none"}
        return {**{f"srlab.{key}": value for key, value in content.tags.items()}, **own}


def is_users(tag: str) -> bool:
    return not tag.startswith("srlab.") and tag not in (PARENT, NAME)


def member_tag(sweep: Sweep) -> str:
    """Every run of the sweep has this tag, with its place in the grid."""
    return f"in.{sweep.id[:8]}"


class Entries:
    """Yields the sweeps, then the runs. A run is nested under the first sweep that asked for it."""

    def __init__(self, folder: ResultFolder) -> None:
        self.folder = folder
        self.results = folder.describe()
        self.runs = self.results.runs
        self.sweeps = sorted(self.results.sweeps, key=lambda sweep: (sweep.created, sweep.id))
        self.owners: dict[str, Sweep] = {}
        self._places: dict[str, dict[str, str]] = defaultdict(dict)  # in the last grid that has it
        self._members: dict[str, dict[str, str]] = defaultdict(dict)
        for sweep in self.sweeps:
            axes = {key: values for key, values in sweep.axes.items() if len(set(values)) > 1}
            # Backwards, so that a run that is listed twice keeps its first place.
            for i, id in reversed(list(enumerate(sweep.runs))):
                self._members[id][member_tag(sweep)] = f"{i + 1:06}"
                self.owners.setdefault(id, sweep)
                if axes:
                    self._places[id] = {key: values[i] for key, values in axes.items()}
        self.ranks: dict[str, int] = {}  # among the runs of its measure, from 0
        counts: Counter[str] = Counter()
        for id, run in self.runs.items():
            self.ranks[id] = counts[run.record.row["outputs"]]
            counts[run.record.row["outputs"]] += 1
        rows = current_rows(read_comparison(folder, self.results.current), self.results.current)
        self._verdicts = {id: row["verdict"] for id, row in rows.items()}
        self._fitted: dict[str, dict[str, float]] = {}
        self._paths: dict[str, list[Point]] = {}

    def __iter__(self) -> Iterator[Entry]:
        for sweep in self.sweeps:
            content = self._sweep(sweep)
            version = _hash(content.metrics, content.tags, content.name)
            yield Entry(f"sweep/{sweep.id}", version, sweep.id, None, partial(self._sweep, sweep))
        for id, run in self.runs.items():
            record, row = run.record, run.record.row
            version = _hash(record.digest, row["status"], row["message"], row["outputs"])
            said: tuple[Any, ...]
            said = run.columns, run.choices, self._members[id], record.about.get("command")
            said += (self._verdicts[id],) if id in self._verdicts else ()
            owner = self.owners[id].id if id in self.owners else ""
            version += f".{_hash(_LAYOUT, said)}"
            yield Entry(f"run/{id}", version, owner, run, partial(self._run, run))

    def sweep_size(self, run: Run) -> int:
        return len(self.owners[run.record.run].runs) if run.record.run in self.owners else 1

    def name(self, run: Run) -> tuple[str, int]:
        """A run's name, and the length of the start that sets it apart."""
        return names.run_name(run, self._places[run.record.run], flags(run))

    def _sweep(self, sweep: Sweep) -> Content:
        runs = set(sweep.runs)
        counts = Counter(self.runs[id].record.row["status"] for id in runs if id in self.runs)
        earlier = sum(self.owners[id] is not sweep for id in runs)
        tags = {
            "command": shlex.join(["srlab", *sweep.arguments]),
            "question": sweep.study.get("question"),
            "warnings": " ".join(sweep.warnings),
        }
        shared = f", {earlier:,} of {len(runs):,} runs under earlier sweeps" if earlier else ""
        return Content(
            name=f"{sweep_name(sweep)}{shared}",
            mark=sweep.id[:8],
            status="FINISHED" if counts.total() == len(runs) else "KILLED",
            time=int(datetime.datetime.fromisoformat(sweep.created).timestamp() * 1000),
            params=names.texts({k: ",".join(dict.fromkeys(v)) for k, v in sweep.axes.items()}),
            metrics={f"runs.{status}": float(counts[status]) for status in _STATUS},
            tags=names.texts({key: value for key, value in tags.items() if value}),
            note="To list all the runs of this sweep, choose it under **Views**, or search for "
            f"``tags.`srlab.{member_tag(sweep)}` != ''``.",
        )

    def _run(self, run: Run) -> Content:
        record, row = run.record, run.record.row | run.columns
        numbers = {**record.metrics, "n_obs": row["n_obs"], **self._coefficients(record)}
        # MLflow would turn an infinity into a large number, so it goes in as a tag.
        metrics = {
            name: float(value)
            for name, value in (numbers | self._parameters(run)).items()
            if isinstance(value, int | float) and math.isfinite(value)
        }
        described: tuple[str, ...]
        described = ("run", "status", "message", "overrides", "first_date", "last_date", "outputs")
        described += ("label", "target_column", "period_start", "period_end")
        headline = [
            f"{name} {metrics[name]:.3g}" for name in run.test["metrics"] if name in metrics
        ]
        fingerprint = _hash(record.fingerprints)
        tags = {
            **{k: v for k, v in record.metrics.items() if k not in metrics and v is not None},
            **{name: row[name] for name in described if row[name]},
            **{name: row[name] for name in names.FLAGS},
            **{f"fingerprint.{table}": text for table, text in record.fingerprints.items()},
            **self._members[record.run],
            "fingerprint": fingerprint,
            "flags": ", ".join(flags(run)) or None,
            "result": ", ".join(headline) or None,
            "verdict": self._verdicts.get(record.run),
            "case": self._places[record.run].get("case"),
            "command": record.about.get("command"),
        }
        place = run.settings.get("data.path") or f"data={row['data']}"
        source = names.text(row["data"])[:200], fingerprint, "local", json.dumps({"uri": place})
        return Content(
            name=names.text(self.name(run)[0]),
            mark=row["test"],
            status=_STATUS[row["status"]],
            time=self._written(record),
            params=names.texts({g: name for g, name in run.choices.items() if name} | run.settings),
            metrics=dict(zip(names.keys(tuple(metrics)), metrics.values(), strict=True)),
            tags=names.texts(tags),
            path=[] if PATH in metrics else self._path(run),
            dataset=DatasetInput(*source) if record.fingerprints else None,
        )

    def _written(self, record: Record) -> int:
        try:
            return (self.folder.path / "runs" / record.run).stat().st_mtime_ns // 1_000_000
        except FileNotFoundError:  # another sweep is replacing it this instant
            return int(datetime.datetime.now().timestamp() * 1000)

    def _coefficients(self, record: Record) -> dict[str, float]:
        place = f"{self.folder.path}/runs/{record.run}/coefficients.csv"
        # Without them, the run's metrics are still worth having.
        with suppress(OSError, KeyError, ValueError), open(place, encoding="utf-8") as file:
            terms = csv.DictReader(file)
            return {f"coef.{term['term']}": float(term["coef"] or "nan") for term in terms}
        return {}

    def _parameters(self, run: Run) -> dict[str, float]:
        if (outputs := run.record.row["outputs"]) and outputs not in self._fitted:
            table = self.folder.measure_table(outputs, "parameters")
            self._fitted[outputs] = summaries.fitted(table, run)
        return self._fitted.get(outputs, {})

    def _path(self, run: Run) -> list[Point]:
        outputs = run.record.row["outputs"]
        if not outputs or (self.ranks[run.record.run] and self.sweep_size(run) > PATHS_UP_TO):
            return []
        if outputs not in self._paths:
            with suppress(AttributeError, KeyError, TypeError, ValueError):  # a damaged file
                self._paths[outputs] = summaries.path(self.folder.measure_table(outputs, "series"))
        return self._paths.get(outputs, [])


def sweep_name(sweep: Sweep) -> str:
    return f"{(sweep.experiment or ' × '.join(sweep.axes) or 'one run')[:150]} ({sweep.id[:8]})"


def flags(run: Run) -> list[str]:
    row = {**run.record.row, "superseded": run.successor}
    return [text for flag, text in names.FLAGS.items() if row[flag]]


def _hash(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]
