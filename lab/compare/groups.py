"""Which runs forecast the same thing under the same loss."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lab.contract.declarations import LossKind
from lab.store import Record, ResultFolder, Run

MIN_DATES = 20  # for a bootstrap, and for a run to narrow the dates of a group
_COLUMNS = ["origin", "forecast", "benchmark", "outcome"]
_OWN = ("ranking", "systemic")  # their test writes a table of losses


@dataclass(frozen=True, slots=True)
class Loss:
    kind: LossKind
    quantile: float | None = None
    apart: bool = False  # the benchmark is a model of its own

    @property
    def label(self) -> str:
        return self.kind if self.quantile is None else f"{self.kind} {self.quantile:g}"

    @property
    def nested(self) -> bool:
        """Whether a forecast is its benchmark plus an estimated slope."""
        return self.kind in ("squared", "quantile") and not self.apart

    def __call__(self, errors: np.ndarray) -> np.ndarray:
        if self.kind in (*_OWN, "fissler_ziegel"):  # see `own_losses`
            return errors
        return errors**2 if self.quantile is None else errors * self.slope(errors)

    def slope(self, errors: np.ndarray) -> np.ndarray:
        return 2 * errors if self.quantile is None else self.quantile - (errors < 0)


@dataclass(frozen=True)
class Entry:
    run: Run
    loss: Loss
    predictions: pd.DataFrame  # complete rows, by the outcome's date
    by_firm: pd.DataFrame | None = None  # the rows whose means those are, by date and firm
    by_region: pd.DataFrame | None = None  # the same in a panel, by date and region

    @cached_property
    def days(self) -> float:
        """The usual length of a window."""
        return float((self.predictions.index - self.predictions["origin"]).dt.days.median())

    @cached_property
    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        return self.predictions.index.to_numpy(), self.predictions["outcome"].to_numpy()

    @property
    def record(self) -> Record:
        return self.run.record

    @property
    def p_alone(self) -> float:
        """The run's own p-value: the calibrated one, unless its test has none."""
        metrics = self.record.metrics
        own = metrics.get("oos_p_calibrated", metrics.get("oos_p", metrics.get("gain_p")))
        return float(own) if isinstance(own, int | float) else np.nan


@dataclass(slots=True)
class Group:
    entries: list[Entry]
    outcome: pd.Series  # on the dates that all entries share
    cells: pd.Series | None = None  # in a panel: the outcomes that they share, by date and region

    @classmethod
    def of(cls, entry: Entry) -> "Group":
        cells = None if entry.by_region is None else entry.by_region["outcome"]
        return cls([entry], entry.predictions["outcome"], cells)

    def admit(self, entry: Entry) -> bool:
        """Add a run if it has the same outcomes, on enough of the same dates."""
        if self.cells is not None or entry.by_region is not None:
            return self._admit_panel(entry)
        (dates, own), days = entry.outcomes, self.outcome.index.to_numpy()
        places = dates.searchsorted(days).clip(max=len(dates) - 1)
        common = self.outcome.to_numpy()[shared := dates[places] == days]
        if len(common) < min(MIN_DATES, len(self.outcome)):
            return False
        # A user's file may hold the same outcomes to fewer digits.
        if np.abs(own[places[shared]] - common).max() > 1e-3 * np.abs(common).max():
            return False
        self.entries.append(entry)
        self.outcome = self.outcome[shared]
        return True

    def _admit_panel(self, entry: Entry) -> bool:
        if self.cells is None or entry.by_region is None:
            return False
        own = entry.by_region["outcome"].reindex(self.cells.index).dropna()
        common = self.cells[own.index]
        outcome = common.groupby("date").mean()
        if len(outcome) < min(MIN_DATES, len(self.outcome)) or len(outcome) == len(common):
            return False
        if (own - common).abs().max() > 1e-3 * common.abs().max():
            return False
        self.entries.append(entry)
        self.outcome, self.cells = outcome, common
        return True


def loss_of(run: Run) -> Loss | None:
    """The loss that its test declares; None if it is not a forecast run."""
    kind = run.test.get("loss") if run.record.row["status"] == "ok" else None
    return Loss(kind, run.test.get("quantile"), run.test.get("nested") is False) if kind else None


def _question(entry: Entry) -> tuple[Any, ...]:
    if entry.loss.kind in ("var", "fissler_ziegel"):  # the outcomes tell subjects apart
        return (entry.loss,)
    if entry.loss.kind in _OWN:  # here they do not say which firms lost
        run, metrics = entry.run, entry.record.metrics
        whose = run.record.row["data"], repr(run.keys["data"]), repr(run.keys["sample"])
        events = map(run.settings.get, ("measure.desk", "test.events", "test.threshold"))
        inner = (run.measure.get("systemic") or {}).get("covar_level")
        said = metrics.get("against"), metrics.get("ranked_by")
        return (entry.loss, *whose, *events, *said, entry.loss.kind == "systemic" and inner)
    keys = ("target.column", "target.transform", "target.shock", "horizon.steps", "horizon.unit")
    # R² against two kinds of benchmark do not belong in one ranking. Rivals set its kind too.
    benchmark = entry.run.test.get("benchmark") or ""
    rivals = sorted(map(repr, entry.run.rivals)) if benchmark and entry.loss.nested else []
    return (entry.loss, benchmark, tuple(rivals), *map(entry.run.settings.get, keys))


def find_groups(folder: ResultFolder, runs: list[Run]) -> list[Group]:
    """Groups of the forecast runs among `runs`. The order of the runs plays no part."""
    entries = []
    for run in runs:
        if (loss := loss_of(run)) is None:
            continue
        if (entry := _entry(folder, run, loss)) is not None:
            entries.append(entry)

    by_question: dict[tuple[Any, ...], list[Group]] = {}
    for entry in sorted(entries, key=lambda entry: (-len(entry.predictions), entry.record.run)):
        groups = by_question.setdefault(_question(entry), [])
        if not any(_same_windows(group, entry) and group.admit(entry) for group in groups):
            groups.append(Group.of(entry))
    place = {run.record.run: number for number, run in enumerate(runs)}
    found = [_on_common_firms(group) for groups in by_question.values() for group in groups]
    found = [group for group in found if len(group.outcome)]
    return sorted(found, key=lambda group: min(place[e.record.run] for e in group.entries))


def _same_windows(group: Group, entry: Entry) -> bool:
    """Outcomes that are mostly zero, as default rates are, can agree across horizons."""
    return 0.8 < (entry.days + 1) / (group.entries[0].days + 1) < 1.25


def _entry(folder: ResultFolder, run: Run, loss: Loss) -> Entry | None:
    """A test's own loss stands in the column `forecast`, and its benchmark's in `benchmark`."""
    table = folder.run_table(run.record.run, "losses" if loss.kind in _OWN else "predictions")
    if table is not None and loss.kind in _OWN:
        table = table.rename(columns={"loss": "forecast"})
    more = {"fissler_ziegel": ["es"], "systemic": ["second_loss"]}.get(loss.kind, [])
    if table is None or not {"date", *_COLUMNS, *more} <= set(table):
        return None
    picked = loss.kind in ("var", "fissler_ziegel")  # their benchmark is one of the runs
    needed = ["forecast", "outcome", *more, *["benchmark"] * (not picked)]
    table = table[np.isfinite(table[needed].astype(float)).all(axis=1)]
    if len(table) and loss.kind in _OWN and "firm" in table:
        by_firm = table.set_index(["date", "firm"])[[*_COLUMNS, *more]]
        return Entry(run, loss, _over_firms(by_firm), by_firm)
    if len(table) and table["date"].is_unique:
        return Entry(run, loss, table.set_index("date").sort_index()[[*_COLUMNS, *more]])
    if len(table) and "region" in table and not table.duplicated(["date", "region"]).any():
        by_region = table.set_index(["date", "region"]).sort_index()[_COLUMNS]
        return Entry(run, loss, by_region.groupby("date").mean(), by_region=by_region)
    return None


def _over_firms(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("date").mean().assign(outcome=0.0)


def _on_common_firms(group: Group) -> Group:
    """Keep the firms and dates on which all runs met the same outcomes."""
    tables = [entry.by_firm for entry in group.entries if entry.by_firm is not None]
    if len(tables) < len(group.entries):
        return group
    outcomes = pd.concat([table["outcome"] for table in tables], axis=1, join="inner")
    common = outcomes.index[np.ptp(outcomes.to_numpy(), axis=1) < 1e-12]
    entries = [
        replace(entry, predictions=_over_firms(table.loc[common]))
        for entry, table in zip(group.entries, tables, strict=True)
    ]
    return Group(entries, entries[0].predictions["outcome"])
