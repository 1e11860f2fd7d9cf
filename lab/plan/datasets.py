"""Open each dataset once, and give each part of a run the tables that it asked for."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lab.contract import Needs
from lab.data.checks import faults_in, warnings_for
from lab.data.faults import Fault
from lab.data.schema import FIRM_LISTS, FIRM_PANELS, RETURN_TABLES, TABLES
from lab.errors import ConfigError, DataError, MissingData, nearest
from lab.known.choice import DataChoice
from lab.known.dataset import Dataset
from lab.known.realtime import released
from lab.known.spells import bad_times
from lab.plan.reads import skips, touches
from lab.plan.runs import RunPlan


@dataclass(frozen=True)
class Tables:
    data: Dataset
    fingerprints: dict[str, str]


class DatasetCache:
    def __init__(self, frames: Mapping[str, Any] | None = None) -> None:
        self._frames = frames
        self._open: dict[str, Dataset] = {}
        self._choices: dict[Dataset, DataChoice] = {}
        self.labels: dict[Dataset, str] = {}
        self._views: dict[tuple[Any, ...], Tables] = {}

    def dataset(self, choice: DataChoice, seed: int) -> Dataset:
        if choice.path is None and choice.seed is None:
            choice = replace(choice, seed=seed)
        if (key := repr(choice)) not in self._open:
            others = (other for other in self._choices.values() if other.path != choice.path)
            namesake = any(other.label == choice.label for other in others)
            data = self._open[key] = choice.open(seed, self._frames)
            self._choices[data] = choice
            self.labels[data] = choice.path if namesake and choice.path else choice.label
        return self._open[key]

    def about(self, data: Dataset) -> dict[str, Any]:
        """What identifies a dataset, and the unit of its money."""
        path = self._choices[data].path
        money = f"{data.money} of " + (data.currency or "the data's currency")
        return {"name": data.identity, "path": path, "money": money.removeprefix("units of ")}

    def view(self, data: Dataset, needs: Needs, user: str, *, outcomes: bool = False) -> Tables:
        """The tables of `needs`, or `MissingData` with all that `user` lacks.

        With `outcomes`, its macro series are targets and controls, and not measures.
        """
        required = list(dict.fromkeys([*needs.tables, *needs.columns]))
        for name in (*required, *needs.optional):
            if name not in TABLES:
                raise ConfigError(f"{user} asks for a table {name}. {nearest(name, TABLES)}")
        if absent := [name for name in required if not data.has(name)]:
            listed = ", ".join(absent).replace(
                "monthly_returns", "monthly_returns (or daily_returns)"
            )
            files = " and ".join(f"{name}.csv" for name in absent)
            cure = f"Add {files} to the folder."
            if data.name.startswith("data="):
                cure = "Point data.path at a folder that has it."
            elif self._frames is not None:
                cure = "Add it to data=."
            raise MissingData(f"{user} needs the table {listed}, which {data.name} lacks. {cure}")
        for name, columns in needs.columns.items():
            present = data.table(name).columns
            if absent := [column for column in dict.fromkeys(columns) if column not in present]:
                cure = _cure(absent[0], user) if name == "macro" else "Or add it."
                raise MissingData(
                    f"{user} needs the column {', '.join(absent)} in the {name} table of "
                    f"{data.name}. {nearest(absent[0], present)} {cure}"
                )
        tables = {*required, *filter(data.has, needs.optional)}
        named = None if "macro" in (*needs.tables, *needs.optional) else needs.columns.get("macro")
        if "macro" in tables and released(data, named or None):
            tables.add("vintages")
        names, columns = tuple(sorted(tables)), tuple(needs.columns.get("macro", ()))
        if (key := (data, names, columns, outcomes)) not in self._views:
            fingerprints = {name: data.fingerprint(name) for name in names}
            self._views[key] = Tables(data.only(names, columns, outcomes=outcomes), fingerprints)
        return self._views[key]

    def refuse_faults(self, data: Dataset, runs: Sequence[RunPlan]) -> list[str]:
        """Raise if what these runs read cannot be right. Return what is confirmed, as warnings."""
        choice = self._choices[data]
        if choice.path is None and choice.builtin != "frames":
            return []
        read = [(run.work, _tables_read(run, data)) for run in runs if run.work]
        # Prices that the screen has blanked leave too few returns, so their reader is skipped.
        emptied = {*RETURN_TABLES} & data.loaded().keys() if any(map(skips, runs)) else set()
        faults = [
            fault
            for fault in self._faults(data, emptied.union(*(own for _, own in read)))
            if (fault.table in emptied and fault.check in ("prices", "scale") and not fault.firm)
            or any(
                {fault.table, fault.other_table or fault.table} <= own and touches(fault, work)
                for work, own in read
            )
        ]
        if not faults:
            return []

        from lab.data.folder import Folder  # built-in data need no readers
        from lab.data.frames import Frames

        folder = (
            Folder(Path(choice.path).expanduser()) if choice.path else Frames(self._frames or {})
        )
        if refusals := folder.refusals(faults):
            raise DataError("\n\n".join(refusals))
        return [f"{data.name}: {text}" for text in folder.confirmations(faults)]

    def _faults(self, data: Dataset, names: set[str]) -> list[Fault]:
        raw = data.unscreened()  # the screen would blank prices as huge gains, and so hide them
        tables = {name: raw.table(name) for name in sorted(names)}
        if names & {*RETURN_TABLES}:
            # These show log returns, and an index among the firms.
            for name in filter(data.has, {"market_caps", "market"} - names):
                with contextlib.suppress(DataError):  # the runs do not need them
                    tables[name] = raw.table(name)
        return faults_in(tables)

    def warnings(self) -> list[str]:
        """What looks wrong in the tables that were read."""
        found = [
            f"{data.name}: {warning}"
            for data, choice in self._choices.items()
            if choice.path is not None or choice.builtin == "frames"
            for warning in warnings_for(data.loaded())
        ]
        found += [f"{data.name}: {note}" for data in self._choices for note in data.screen_notes]
        return list(dict.fromkeys(found))

    def recessions(self) -> dict[str, list[list[str]]]:
        """The first and last day of each recession and crisis, for shading plots.

        They are listed by dataset, and for a panel under `dataset/region`.
        """
        found = {}
        for data, label in self.labels.items():
            with contextlib.suppress(DataError):  # shading is not worth failing a run for
                found[label] = [] if data.regions else bad_times(data)
                found |= {f"{label}/{r}": bad_times(data.in_region(r)) for r in data.regions}
        return found


def _tables_read(run: RunPlan, data: Dataset) -> set[str]:
    """The stored tables behind a run, with those that convert its currencies."""
    names = {data.origin(name) for name in run.fingerprints}
    if names & {*FIRM_PANELS, *FIRM_LISTS}:
        names |= {"firms", "fx"} & data.loaded().keys()
    return names


def _cure(column: str, user: str) -> str:
    """Another column may stand in for a macro series only if the same transform fits it."""
    cure = (
        "If a column of yours is the same kind of series, say so in dataset.yaml: "
        f"`series: {{{column}: your_column}}`."
    )
    other = " If not, choose the target whose transform fits it, as target=gdp for a level of GDP."
    return cure + other * user.startswith("target=")
