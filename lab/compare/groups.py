"""Which runs forecast the same thing under the same loss."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from lab.store import Record, ResultFolder, Run

MIN_DATES = 20  # for a bootstrap, and for a run to narrow the dates of a group
_COLUMNS = ["origin", "forecast", "benchmark", "outcome"]


@dataclass(frozen=True, slots=True)
class Loss:
    kind: Literal["squared", "quantile", "var"]
    quantile: float | None = None

    @property
    def label(self) -> str:
        return self.kind if self.quantile is None else f"{self.kind} {self.quantile:g}"

    @property
    def nested(self) -> bool:
        """Whether a forecast is its benchmark plus an estimated slope."""
        return self.kind in ("squared", "quantile")

    def __call__(self, errors: np.ndarray) -> np.ndarray:
        return errors**2 if self.quantile is None else errors * self.slope(errors)

    def slope(self, errors: np.ndarray) -> np.ndarray:
        return 2 * errors if self.quantile is None else self.quantile - (errors < 0)


@dataclass(frozen=True, slots=True)
class Entry:
    run: Run
    loss: Loss
    predictions: pd.DataFrame  # complete rows, by the outcome's date

    @property
    def record(self) -> Record:
        return self.run.record


@dataclass(slots=True)
class Group:
    entries: list[Entry]
    outcome: pd.Series  # on the dates that all entries share

    def admit(self, entry: Entry) -> bool:
        """Add a run if it has the same outcomes, on enough of the same dates."""
        own = entry.predictions["outcome"]
        common = self.outcome[self.outcome.index.isin(own.index)]
        if len(common) < min(MIN_DATES, len(self.outcome)):
            return False
        # A user's file may hold the same outcomes to fewer digits.
        if (own[common.index] - common).abs().max() > 1e-3 * common.abs().max():
            return False
        self.entries.append(entry)
        self.outcome = common
        return True


def loss_of(run: Run) -> Loss | None:
    """The loss that its test declares; None if it is not a forecast run."""
    kind = run.test.get("loss") if run.record.row["status"] == "ok" else None
    return Loss(kind, run.test.get("quantile")) if kind else None


def _question(entry: Entry) -> tuple[Any, ...]:
    if entry.loss.kind == "var":  # the outcomes tell subjects and horizons apart
        return (entry.loss,)
    keys = ("target.column", "target.transform", "target.shock", "horizon.steps", "horizon.unit")
    # R² against two kinds of benchmark do not belong in one ranking.
    return (entry.loss, entry.run.test.get("benchmark") or "", *map(entry.run.settings.get, keys))


def find_groups(folder: ResultFolder, runs: list[Run]) -> list[Group]:
    """Groups of the forecast runs among `runs`. The order of the runs plays no part."""
    entries = []
    for run in runs:
        if (loss := loss_of(run)) is None:
            continue
        table = folder.run_table(run.record.run, "predictions")
        if table is None or not {"date", *_COLUMNS} <= set(table):
            continue
        needed = ["forecast", "outcome", *(() if loss.kind == "var" else ("benchmark",))]
        table = table[np.isfinite(table[needed].astype(float)).all(axis=1)]
        if len(table) and table["date"].is_unique:
            entries.append(Entry(run, loss, table.set_index("date").sort_index()[_COLUMNS]))

    by_question: dict[tuple[Any, ...], list[Group]] = {}
    for entry in sorted(entries, key=lambda entry: (-len(entry.predictions), entry.record.run)):
        groups = by_question.setdefault(_question(entry), [])
        if not any(_same_windows(group, entry) and group.admit(entry) for group in groups):
            groups.append(Group([entry], entry.predictions["outcome"]))
    place = {run.record.run: number for number, run in enumerate(runs)}
    found = [group for groups in by_question.values() for group in groups]
    return sorted(found, key=lambda group: min(place[e.record.run] for e in group.entries))


def _same_windows(group: Group, entry: Entry) -> bool:
    """Outcomes that are mostly zero, as default rates are, can agree across horizons."""

    def days(predictions: pd.DataFrame) -> float:
        return float((predictions.index - predictions["origin"]).dt.days.median())

    return 0.8 < (days(entry.predictions) + 1) / (days(group.entries[0].predictions) + 1) < 1.25
