"""What the result folder holds about a run and about a sweep."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lab.config.study import PART

# The tables that `srlab compare` writes.
COMPARISON, CURVES, AGAINST = "comparison", "cumulative_loss", "against"
REVERSED = "The latest model reads these inputs' warnings as good news: "  # begins a note
INTERNAL = {"null_draws.csv", "regressors.csv"}  # a run stores them for later tests, not to be read
CHOICES = [
    *("data", "measure", "estimator", "sample", "period"),
    *("conventions", "target", "horizon", "test"),
]
COLUMNS = [
    *("run", "status", "message", *CHOICES, "overrides", "look_ahead", "simulated"),
    *("first_date", "last_date", "n_obs", "outputs"),
]


@dataclass(frozen=True, kw_only=True)
class Record:
    """runs/<run>/result.json."""

    row: dict[str, Any]  # COLUMNS
    metrics: dict[str, float | str | None] = field(default_factory=dict)  # None is NaN
    notes: list[str] = field(default_factory=list)  # one by one; the row's message joins them
    settings: dict[str, Any]  # the resolved config, flat: {"measure.level": 0.99, ...}
    fingerprints: dict[str, str]  # by table
    related: dict[str, str] = field(default_factory=dict)  # label: a rival's or an input's outputs
    files: dict[str, int] = field(default_factory=dict)  # the size of each other file of the run
    digest: str = ""  # of the numbers: it changes when the record is replaced
    code: str = ""  # a hash of the source and library versions that last gave these numbers
    # The declarations of `measure` and `test`, the groups that are `unused`, the keys that are
    # `changed` from what their option's file says, and the `id` that the plan gave the run.
    # `series` lists the macro columns that it reads, where those are known.
    # Without `declared`, the test's loss may have been left to be inferred.
    about: dict[str, Any] = field(default_factory=dict)

    @property
    def run(self) -> str:
        return self.row["run"]

    def __post_init__(self) -> None:
        if not self.notes and self.row.get("message"):  # it was stored without the list
            object.__setattr__(self, "notes", [self.row["message"]])


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """sweeps/<id>.json, written before any run. The same grid has the same id."""

    id: str
    created: str  # the ISO time at which it first started
    repeated: str = ""  # and at which it last did
    arguments: list[str]
    runs: list[str]  # in the grid's order; those of an interrupted sweep may have no record
    axes: dict[str, list[str]]  # each swept key, and "case": its value in each of the runs
    experiment: str | None = None
    study: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    recessions: dict[str, list[list[str]]] = field(default_factory=dict)  # data: [[first, last]]
    # Of each dataset: its `name`, what `locate` gives, its unit of `money`, and its `runs`.
    datasets: list[dict[str, Any]] = field(default_factory=list)
    config_dirs: list[str] = field(default_factory=list)  # relative to the result folder
    borrowed: bool = False  # the study ran on a measure that it was not written for

    @property
    def has_own_page(self) -> bool:
        """Whether it is a monitor's sweep, whose runs have report sections of their own."""
        return PART in self.axes

    def axes_by_run(self) -> Iterator[tuple[str, dict[str, str]]]:
        """Each run's id, with its value on every axis that applies to it."""
        for run, *values in zip(self.runs, *self.axes.values(), strict=False):
            yield run, {key: value for key, value in zip(self.axes, values, strict=True) if value}


def reason_only(message: str) -> str:
    """The first sentence of a failed or skipped run's message: why, without what to do."""
    return message.partition(". ")[0].rstrip(".")


def locate(data: str | Path, out: Path) -> dict[str, str]:
    """A dataset's `folder`, relative to the result folder, and its `place`, a hash of its path."""
    place = os.path.realpath(os.path.expanduser(data))
    try:
        folder = os.path.relpath(place, os.path.realpath(out))
    except ValueError:  # on another drive
        folder = place
    return {"folder": folder, "place": hashlib.sha256(os.fsencode(place)).hexdigest()[:16]}
