"""Which runs forecast the same thing under the same loss."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from lab.contract.declarations import LossKind
from lab.store import Record, ResultFolder, Run
from lab.store.description import FolderDescription

MIN_DATES = 20  # for a bootstrap, and for a run to narrow the dates of a group
_COLUMNS = ["origin", "forecast", "benchmark", "outcome"]
_OWN = ("ranking", "systemic")  # the kinds of loss that their test computes and writes itself


@dataclass(frozen=True, slots=True)
class ForecastLoss:
    kind: LossKind
    quantile: float | None = None
    apart: bool = False  # the benchmark is a separate model, and not nested in the forecast

    @property
    def label(self) -> str:
        return self.kind if self.quantile is None else f"{self.kind} {self.quantile:g}"

    @property
    def nested(self) -> bool:
        """Whether a forecast is its benchmark plus an estimated slope."""
        return self.kind in ("squared", "quantile") and not self.apart

    def __call__(self, errors: np.ndarray) -> np.ndarray:
        if self.kind in (*_OWN, "fissler_ziegel"):  # the loss is given: see `own_losses._score`
            return errors
        return errors**2 if self.quantile is None else errors * self.slope(errors)

    def slope(self, errors: np.ndarray) -> np.ndarray:
        return 2 * errors if self.quantile is None else self.quantile - (errors < 0)


@dataclass(frozen=True)
class ForecastRun:
    run: Run
    loss: ForecastLoss
    rows: pd.DataFrame  # the complete ones, by the outcome's date, and in a panel by region too
    by_firm: pd.DataFrame | None = None  # the rows whose means those are, by date and firm
    region: str = ""  # if it is the only one of a panel

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """A row for each date: in a panel, the mean over its regions."""
        return self.rows.groupby("date").mean() if self.rows.index.nlevels > 1 else self.rows

    @cached_property
    def outcome(self) -> pd.Series:
        return self.rows["outcome"]

    @cached_property
    def days(self) -> float:
        """The usual length of a window."""
        return float((self.predictions.index - self.predictions["origin"]).dt.days.median())

    @property
    def record(self) -> Record:
        return self.run.record

    @property
    def warns_of_crises(self) -> bool:
        return self.run.test.get("kind") == "early_warning"

    @property
    def weigh(self) -> Literal["dates", "rows"]:
        return "rows" if self.run.settings.get("test.weigh") == "rows" else "dates"

    def matches(self, other: "ForecastRun", rows: pd.Series) -> np.ndarray | None:
        """Which of these outcomes of another run it has too. None if its outcomes differ."""
        # Outcomes that are mostly zero, as default rates are, can agree across horizons.
        if not 0.8 < (self.days + 1) / (other.days + 1) < 1.25:
            return None
        if self.rows.index.nlevels != rows.index.nlevels:
            return None
        places = self.rows.index.get_indexer(rows.index)
        shared = places >= 0
        own, theirs = self.outcome.to_numpy()[places[shared]], rows.to_numpy()[shared]
        # A user's file may hold the same outcomes to fewer digits.
        agree = shared.any() and abs(own - theirs).max() <= 1e-3 * abs(theirs).max()
        return shared if agree else None


@dataclass(slots=True)
class Group:
    entries: list[ForecastRun]
    outcome: pd.Series  # of the rows that all entries share
    search: str = ""  # groups that differ only in their dates share this, and are one search
    whole: bool = False  # each entry is scored on all its rows, as a monitor's track record is

    @property
    def loss(self) -> ForecastLoss:
        return self.entries[0].loss

    @property
    def dates(self) -> pd.Index:
        return self.outcome.index.unique("date")

    @property
    def origins(self) -> pd.Series:
        """Of each date."""
        return self.entries[0].predictions["origin"][self.dates]

    def columns(self, *names: str) -> list[np.ndarray]:
        """For each name, the shared rows by the entries."""
        shared = [entry.rows.loc[self.outcome.index] for entry in self.entries]
        return [np.column_stack([rows[name] for rows in shared]) for name in names]

    def admit(self, entry: ForecastRun) -> bool:
        """Add a run if it has the same windows and outcomes, on enough of the same dates."""
        index, shared = self.outcome.index, entry.matches(self.entries[0], self.outcome)
        if shared is None or (self.whole and not shared.sum() == len(shared) == len(entry.rows)):
            return False
        dates = len(index[shared].unique("date"))
        no_longer_panel = index.nlevels > 1 and dates == shared.sum()
        if dates < min(MIN_DATES, len(self.dates)) or no_longer_panel:
            return False
        self.entries.append(entry)
        self.outcome = self.outcome[shared]
        return True


def most_open(origins: pd.Series, dates: pd.Index) -> int:
    """The most forecasts that await their outcome at once. Each of `dates` has one origin."""
    return max(1, int((origins.sort_values().searchsorted(dates) - np.arange(len(dates))).max()))


def _question(entry: ForecastRun) -> tuple[Any, ...]:
    """What runs must have in common to be in one group, besides their outcomes."""
    if entry.loss.kind in ("var", "fissler_ziegel"):  # different subjects have different outcomes
        return (entry.loss,)
    if entry.loss.kind in _OWN:  # these outcomes do not identify the firms, so the settings must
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
    if entry.warns_of_crises:  # an AUROC is that of the whole equation, whatever the benchmark
        rivals = [
            *sorted(map(repr, entry.run.rivals)),
            repr(entry.run.settings.get("test.controls")),
        ]
    scored = entry.loss, entry.warns_of_crises, entry.weigh
    return (*scored, benchmark, tuple(rivals), *map(entry.run.settings.get, keys))


def find_groups(folder: ResultFolder, described: FolderDescription) -> list[Group]:
    """Groups of the folder's current forecast runs. The order of the runs plays no part."""
    runs, sweeps = described.current, described.sweeps
    # A monitor's page is a search of its own. A run that another sweep has races with that one.
    pages = {run: one.id for one in sweeps[::-1] if one.has_own_page for run in one.runs}
    pages |= {run: "" for one in sweeps if not one.has_own_page for run in one.runs}
    entries = [entry for run in runs if (entry := _entry(folder, run)) is not None]
    by_question: dict[tuple[Any, ...], list[Group]] = {}
    for entry in sorted(entries, key=lambda e: (-len(e.predictions), e.run.label, e.record.run)):
        whole = bool(page := pages.get(entry.record.run, ""))
        question = entry.record.row["conventions"], page, *_question(entry)
        groups = by_question.setdefault(question, [])
        if not any(group.admit(entry) for group in groups):
            firsts = ((group.search, group.entries[0]) for group in groups)
            alike = (name for name, one in firsts if entry.matches(one, one.outcome) is not None)
            groups.append(Group([entry], entry.outcome, next(alike, entry.record.run), whole))
    place = {run.record.run: number for number, run in enumerate(runs)}
    found = [_on_common_firms(group) for groups in by_question.values() for group in groups]
    found = [group for group in found if len(group.outcome)]
    return sorted(found, key=lambda group: min(place[e.record.run] for e in group.entries))


def _entry(folder: ResultFolder, run: Run) -> ForecastRun | None:
    """None unless it is a forecast run. Losses that a test wrote go in the column `forecast`."""
    if run.record.row["status"] != "ok" or not (kind := run.test.get("loss")):
        return None
    loss = ForecastLoss(kind, run.test.get("quantile"), run.test.get("nested") is False)
    table = folder.run_table(run.record.run, "losses" if loss.kind in _OWN else "predictions")
    if table is not None and loss.kind in _OWN:
        table = table.rename(columns={"loss": "forecast"})
    more = {"fissler_ziegel": ["es"], "systemic": ["second_loss"]}.get(loss.kind, [])
    if table is None or not {"date", *_COLUMNS, *more} <= set(table):
        return None
    picked = loss.kind in ("var", "fissler_ziegel")  # their benchmark is one of the runs
    needed = ["forecast", "outcome", *more, *["benchmark"] * (not picked)]
    table = table[np.isfinite(table[needed].astype(float)).all(axis=1)]
    if table.empty:
        return None
    if kind in _OWN and "firm" in table:
        by_firm = table.set_index(["date", "firm"])[[*_COLUMNS, *more]]
        return ForecastRun(run, loss, _over_firms(by_firm), by_firm)
    keys = ["date"] if table["date"].is_unique or "region" not in table else ["date", "region"]
    rows = table.set_index(keys).sort_index()[[*_COLUMNS, *more]]
    region = table["region"].iloc[0] if "region" in table and len(keys) == 1 else ""
    return ForecastRun(run, loss, rows, region=region) if rows.index.is_unique else None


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
        replace(entry, rows=_over_firms(table.loc[common]))
        for entry, table in zip(group.entries, tables, strict=True)
    ]
    return replace(group, entries=entries, outcome=entries[0].outcome)
