"""What MLflow is to hold about each sweep and each run, whichever store holds it."""

import csv
import datetime
import functools
import hashlib
import json
import math
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from lab.store import Record, ResultFolder, Run, Sweep
from lab.store.records import CHOICES

KEY, VERSION, SWEEP = "srlab.key", "srlab.version", "srlab.sweep"
PARENT = "mlflow.parentRunId"
MAX_TEXT = 5000  # within MLflow's limits on a param and on a tag
MAX_FITTED = 60
_STATUS = {"ok": "FINISHED", "failed": "FAILED", "skipped": "KILLED"}


@dataclass(frozen=True, slots=True)
class Content:
    name: str
    status: str
    time: int  # milliseconds
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]


@dataclass(frozen=True, slots=True)
class Entry:
    key: str  # names the sweep or the run for good
    version: str  # changes when the content does: of its numbers, a dot, and of its description
    sweep: str  # the sweep's id; empty for a run that no sweep lists
    outputs: str  # the measure's folder, if any
    content: Callable[[], Content]  # reads files, so it is called only for what the store lacks

    @property
    def parent(self) -> str | None:
        """The key of the entry that this one is nested under."""
        key = f"sweep/{self.sweep}"
        return key if self.sweep and key != self.key else None

    def tags(self, content: Content) -> dict[str, str]:
        own = {KEY: self.key, VERSION: self.version, SWEEP: self.sweep or "none"}
        prefixed = {f"srlab.{key}": value for key, value in content.tags.items()}
        return {**prefixed, **own, "mlflow.runName": content.name}


class Entries:
    """Yields the sweeps, then the runs. A run belongs to the first sweep that asked for it."""

    def __init__(self, folder: ResultFolder) -> None:
        self.folder = folder
        results = folder.describe()
        self.runs = results.runs
        self.records = {id: run.record for id, run in self.runs.items()}
        self.sweeps = sorted(results.sweeps, key=lambda sweep: (sweep.created, sweep.id))
        self._fitted: dict[str, dict[str, float]] = {}

    def __iter__(self) -> Iterator[Entry]:
        owner: dict[str, str] = {}
        for sweep in self.sweeps:
            for run in sweep.runs:
                owner.setdefault(run, sweep.id)
            content = self._sweep(sweep)
            version = _hash(content.metrics, content.tags)
            yield Entry(f"sweep/{sweep.id}", version, sweep.id, "", partial(self._sweep, sweep))
        for run, record in self.records.items():
            row = record.row
            version = _hash(record.digest, row["status"], row["message"], row["outputs"])
            version += f".{_hash(self.runs[run].columns, self.runs[run].choices)}"
            read = partial(self._run, self.runs[run])
            yield Entry(f"run/{run}", version, owner.get(run, ""), row["outputs"] or "", read)

    def _sweep(self, sweep: Sweep) -> Content:
        runs = set(sweep.runs)
        counts = Counter(self.records[run].row["status"] for run in runs if run in self.records)
        axes = {key: ",".join(dict.fromkeys(values)) for key, values in sweep.axes.items()}
        name = sweep.experiment or " × ".join(axes) or "one run"
        tags = {
            "command": shlex.join(["srlab", *sweep.arguments]),
            "question": sweep.study.get("question"),
            "warnings": " ".join(sweep.warnings),
        }
        return Content(
            name=f"{name[:200]} ({sweep.id[:8]})",
            status="FINISHED" if counts.total() == len(runs) else "KILLED",
            time=int(datetime.datetime.fromisoformat(sweep.created).timestamp() * 1000),
            params=_texts(axes),
            metrics={f"runs.{status}": float(counts[status]) for status in _STATUS},
            tags=_texts({key: value for key, value in tags.items() if value}),
        )

    def _run(self, run: Run) -> Content:
        record, row = run.record, run.record.row | run.columns
        folder = self.folder.path / "runs" / record.run
        numbers = {**record.metrics, "n_obs": row["n_obs"]}
        if "coefficients.csv" in record.files:
            try:
                with (folder / "coefficients.csv").open(encoding="utf-8", newline="") as file:
                    for term in csv.DictReader(file):
                        numbers[f"coef.{term['term']}"] = float(term["coef"] or "nan")
            except (OSError, KeyError, ValueError):
                pass  # the run's metrics are still worth having
        if row["outputs"]:
            numbers |= self._parameters(row["outputs"])
        # MLflow would turn an infinity into a large number, so it goes in as a tag.
        metrics = {
            name: float(value)
            for name, value in numbers.items()
            if isinstance(value, int | float) and math.isfinite(value)
        }
        described: tuple[str, ...]
        described = ("run", "status", "message", "overrides", "first_date", "last_date", "outputs")
        described += ("label", "target_column", "period_start", "period_end")
        tags = {
            **{k: v for k, v in record.metrics.items() if k not in metrics and v is not None},
            **{name: row[name] for name in described if row[name]},
            **{name: row[name] for name in ("look_ahead", "simulated", "superseded")},
            **{f"fingerprint.{table}": text for table, text in record.fingerprints.items()},
            "fingerprint": _hash(record.fingerprints),
        }
        flags = [("simulated", "(simulated)"), ("look_ahead", "(looks ahead)")]
        flags += [("superseded", "(superseded)")]
        words = [run.choices[group] for group in CHOICES[2:]]
        name = " ".join([run.label, *(w for w in words if w and w not in run.label.split(", "))])[
            :200
        ]
        return Content(
            name=" ".join([name, *(text for flag, text in flags if row[flag])]),
            status=_STATUS[row["status"]],
            time=self._written(record),
            params=_texts(
                {group: name for group, name in run.choices.items() if name} | run.settings
            ),
            metrics=dict(zip(_keys(tuple(metrics)), metrics.values(), strict=True)),
            tags=_texts(tags),
        )

    def _written(self, record: Record) -> int:
        try:
            return (self.folder.path / "runs" / record.run).stat().st_mtime_ns // 1_000_000
        except FileNotFoundError:  # another sweep is replacing it this instant
            return int(datetime.datetime.now().timestamp() * 1000)

    def _parameters(self, outputs: str) -> dict[str, float]:
        """A measure's latest fitted parameters; the median, where each firm has its own."""
        if outputs not in self._fitted:
            fitted = self._fitted[outputs] = {}
            table = self.folder.measure_table(outputs, "parameters")
            if table is not None and len(table := table.dropna(subset="value")):
                names = ("fitted." + table["model"].fillna("") + "." + table["name"]).rename("key")
                last = table["date"].groupby(names).transform("max")
                latest = table["value"][table["date"].eq(last) | last.isna()]
                fitted.update(latest.groupby(names).median().head(MAX_FITTED).to_dict())
        return self._fitted[outputs]


def _hash(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


@functools.lru_cache(maxsize=256)  # the runs of a sweep repeat the same names
def _keys(names: tuple[str, ...]) -> tuple[str, ...]:
    """Names that MLflow accepts, kept distinct."""
    keys: dict[str, None] = {}
    for name in names:
        key = re.sub(r"\.{2,}", ".", re.sub(r"[^\w. -]", "_", name)).lstrip(".")[:230] or "_"
        keys[f"{key}_{len(keys)}" if key in keys else key] = None
    return tuple(keys)


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    """Params or tags. A key that is not set is left out."""
    texts = {key: _text(value) for key, value in values.items() if value is not None}
    return dict(zip(_keys(tuple(texts)), texts.values(), strict=True))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    # A path may hold bytes that are not text.
    return (text if text.isascii() else text.encode(errors="replace").decode())[:MAX_TEXT]
