"""What a cell computes: its measure, which cells share, with its rivals and its test."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from lab.code import code_of
from lab.config.study import SCENARIO
from lab.contract import Horizon, Measure, MeasureContext, Spec, Target
from lab.data.schema import FIRM_PANELS
from lab.digest import digest
from lab.errors import ConfigError, MissingData, Skip
from lab.known.dataset import Dataset
from lab.known.lags import UNKNOWN, YEARLY
from lab.known.realtime import released, revised_notes
from lab.plan.cells import Cell
from lab.plan.datasets import DatasetCache
from lab.plan.panels import by_region, pooled_measure, sample_in, share_of, together
from lab.plan.parts import Part, Parts
from lab.plan.runs import MeasurePlan, Work, flat
from lab.plan.specs import resolve

_MAX_DEPTH = 6
_OPTIONAL = ("sample", "horizon", "target")  # a measure declares which of these it uses
Wanted = tuple[pd.Timestamp, ...] | None  # the only dates at which a test reads its measures


class Works:
    def __init__(self, parts: Parts, datasets: DatasetCache) -> None:
        self.parts = parts
        self._datasets = datasets
        self._wholes: dict[tuple[Any, ...], MeasurePlan] = {}
        self._measures: dict[tuple[Any, ...], MeasurePlan | Skip] = {}

    def dataset(self, cell: Cell, region: str | None = None) -> Dataset:
        data = self._datasets.dataset(self.parts.get("data", cell).value, self.parts.seed(cell))
        return data if region is None else data.in_region(region)

    def labels(self, cell: Cell) -> dict[str, str]:
        horizon: Horizon = self.parts.get("horizon", cell).value
        return {
            **cell.choices,
            "data": self._datasets.labels[self.dataset(cell)],
            "conventions": self.parts.conventions(cell),
            "estimator": self.parts.estimator(cell),
            "horizon": horizon.label,
        }

    def work(self, cell: Cell, part: dict[str, Part], region: str | None = None) -> Work:
        """What the run computes on a single country's data, or in one region of a panel."""
        test, target, horizon = (part[group].value for group in ("test", "target", "horizon"))
        if self.parts.ask(test, "reads_earlier", part["period"].value, horizon):
            cell = Cell(cell.choices, {**cell.keys, "period.start": None})
        measure, data = self.measure(cell, region=region), self.dataset(cell, region)
        needs = self.parts.ask(test, "needs")
        if test.uses_target:
            outcome = self.parts.ask(target, "needs")
            self._datasets.view(data, outcome, self._named("target", part["target"]))
            needs |= outcome
        view = self._datasets.view(data, needs, f"test={part['test'].name}", outcomes=True)
        self.parts.ask(test, "check", measure.measure, target, horizon, view.data)
        wanted = self.parts.ask(test, "dates_read", measure.measure, horizon, view.data)
        if wanted is not None:
            measure = self.measure(cell, wanted=(wanted := tuple(wanted)), region=region)
        specs = getattr(test, "rivals", ())
        rivals, lost_rivals = self._plan_others(specs, cell, 0, wanted, region)
        specs = self.parts.ask(test, "inputs")
        inputs, lost_inputs = self._plan_others(specs, cell, 0, None, region)
        labels = [part["measure"].name, *rivals]
        self.parts.ask(test, "check_regressors", self.model_inputs(cell) or labels)
        in_sample, notes = False, []
        if test.uses_target:
            in_sample = self.parts.ask(test, "declare", measure.measure).loss is None
            notes = _on_releases(data, target)
        judged = [own for plan in (measure, *rivals.values()) for own in plan.with_inputs()]
        notes += _on_lags(data, judged, horizon if test.uses_target else None)
        if test.uses_target and data.lag_rules.usual:
            notes += _on_targets_lag(view.data, target)
        views = [view.data, *(plan.context.data for plan in (measure, *rivals.values()))]
        if in_sample and any(one.has("vintages") for one in views):
            notes.append("This test is in-sample, so it reads the latest release in vintages.")
        return Work(
            measure=measure,
            rivals=rivals,
            inputs=inputs,
            test=test,
            context={
                "data": view.data,
                "target": target,
                "horizon": horizon,
                "period": part["period"].value,
                "seed": self.parts.seed(cell),
                "measure_name": part["measure"].name,
                "measure_settings": {
                    **part["measure"].config,
                    "estimator": measure.measure.estimator,
                },
                "warns": measure.about.warns,
                "missing": lost_rivals | lost_inputs,
            },
            fingerprints=view.fingerprints,
            in_sample=in_sample,
            notes=tuple(notes),
        )

    def measure(
        self, cell: Cell, depth: int = 0, wanted: Wanted = None, region: str | None = None
    ) -> MeasurePlan:
        """The cell's measure: the same object for every cell that differs in nothing it uses."""
        measure, data = self.parts.get("measure", cell).value, self.dataset(cell, region)
        if data.regions:
            sample = self.parts.get("sample", cell).value
            plans, _ = by_region(data, sample, partial(self.measure, cell, depth, wanted))
            return pooled_measure(plans, data)
        if measure.regions_read == "all" and len(self.dataset(cell).regions) < 2:
            raise MissingData(
                f"measure={cell.choices['measure']} needs a panel of several regions, and "
                f"{data.name} is none. Give its tables a column region."
            )
        if region is None or measure.regions_read == "own":
            return self._own_measure(cell, depth, wanted, region)
        if measure.regions_read == "all":
            cell = Cell(cell.choices, {**cell.keys, "sample.region": []})
        self._own_measure(cell, depth, None, region)  # raises if this region cannot be fed
        memo = self._memo(cell, [*_groups_of(measure), *_OPTIONAL])
        if memo not in self._wholes:
            panel, sample = self.dataset(cell), self.parts.get("sample", cell).value
            plans, _ = by_region(panel, sample, partial(self._own_measure, cell, depth, None))
            self._wholes[memo] = together(plans, panel)
        if region not in self._wholes[memo].members:
            raise Skip(f"{region} is an aggregate, and has no place among the countries.")
        return share_of(self._wholes[memo], region)

    def model_inputs(self, cell: Cell) -> list[str]:
        """The labels of the inputs that the cell's measure lists, if it is a model."""
        measure = self.parts.get("measure", cell).value
        specs = self.parts.ask(measure, "inputs") if measure.uses_test else ()
        return [resolve(spec, cell, self.parts.options, True).label for spec in specs]

    def _memo(self, cell: Cell, groups: list[str], region: str | None = None) -> tuple[Any, ...]:
        """Equal for the cells that give one measure, if it uses only these groups."""
        roots = self.parts.seed(cell), self.parts.conventions(cell)
        keys = (self.parts.get(group, cell).key for group in groups)
        return self.dataset(cell, region), cell.choices["measure"], *roots, *keys

    def _own_measure(
        self, cell: Cell, depth: int, wanted: Wanted, region: str | None
    ) -> MeasurePlan:
        measure = self.parts.get("measure", cell).value
        groups = _groups_of(measure)
        # Neither of these changes a measure, which can then come from the cache.
        cell = Cell(cell.choices, cell.without(SCENARIO) | {"sample.focus": None})
        if measure.uses_test and not self.parts.get("test", cell).value.fits_models:
            test = measure.fitted_by(self.parts.get("target", cell).value)
            keys = cell.without("test.") | {"test.training": "all"}
            cell = Cell({**cell.choices, "test": test}, keys)
        # Inputs may use more of the cell than the measure itself does.
        asked = [*groups, *_OPTIONAL] if self.parts.ask(measure, "inputs") else groups
        wanted = wanted if measure.skips_dates else None
        memo = wanted, *self._memo(cell, asked, region)
        if memo not in self._measures:
            try:
                self._measures[memo] = self._plan_measure(cell, groups, depth, wanted, region)
            except Skip as reason:
                self._measures[memo] = reason
        if isinstance(plan := self._measures[memo], Skip):
            raise type(plan)(str(plan))
        return plan

    def _plan_measure(
        self, cell: Cell, groups: list[str], depth: int, wanted: Wanted, region: str | None
    ) -> MeasurePlan:
        part = {group: self.parts.get(group, cell) for group in groups}
        measure, name = part["measure"].value, part["measure"].name
        if depth > _MAX_DEPTH:
            raise ConfigError(f"measure={name} is among its own inputs. Take it out of the list.")
        data, seed = self.dataset(cell, region), self.parts.seed(cell)
        used = {group: part[group].value for group in groups if group != "measure"}
        if "target" in used:  # before the measure is asked about it
            outcome = self.parts.ask(used["target"], "needs")
            self._datasets.view(data, outcome, self._named("target", part["target"]))
        measure = self.parts.ask(measure, "resolved", data, used.get("target"))
        own = needs = self.parts.ask(measure, "needs")
        view = self._datasets.view(data, needs, f"measure={name}")
        if region and "sample" in used:
            used["sample"] = sample_in(used["sample"], data, region)
        for group in ("sample", "target", "test"):
            if group in used:
                needs |= self.parts.ask(used[group], "needs")
                user = self._named(group, part[group])
                view = self._datasets.view(data, needs, user, outcomes=group != "sample")
        if "sample" in used:  # the firms that it names may lie in any region
            self.parts.ask(used["sample"], "check", self.dataset(cell))
        specs = self.parts.ask(measure, "inputs")
        inputs, missing = self._plan_others(specs, cell, depth + 1, None, region)
        context = MeasureContext(data=view.data, seed=seed, missing=missing, wanted=wanted, **used)
        self.parts.ask(measure, "check", context)
        if "test" in used:
            self.parts.ask(
                used["test"], "check", measure, used["target"], used["horizon"], view.data
            )
        about = self.parts.ask(measure, "declare")
        if measure.regions_read == "all":  # a mean over regions warns as its input does
            about = replace(about, warns=next(iter(inputs.values())).about.warns)
        if "sample" in used:
            _require_members(context, own.tables, f"sample={part['sample'].name}")
        labels = self.labels(cell)
        settings = [part[group].key for group in groups]
        settings += [region] if region and context.sample.region else []
        settings += [] if wanted is None else [digest([str(date) for date in wanted])]
        settings += [str(data.as_of)] if "target" in groups else []
        lineage = ""
        if measure.skips_dates and wanted is None and not specs:
            lasting = [key for key in settings if key != part["period"].key]
            lineage = digest(lasting, context.period.start, seed, data.name)
        related = [(label, plan.key) for label, plan in inputs.items()]
        return MeasurePlan(
            key=digest(settings, view.fingerprints, related, sorted(missing), seed, data.simulated),
            code="+".join([code_of(measure, *used.values()), *(p.code for p in inputs.values())]),
            lineage=lineage,
            about=about,
            measure=measure,
            context=context,
            inputs=inputs,
            fingerprints=view.fingerprints,
            labels={
                **{group: labels[group] for group in ("data", "measure", "estimator", "period")},
                **{g: labels[g] if g in groups else "" for g in _OPTIONAL},
            },
            settings=flat({**{group: part[group].config for group in groups}, "seed": seed}),
        )

    def _named(self, group: str, part: Part) -> str:
        """A choice, for a message. An option that was given another column is not that option."""
        column = part.config.get("column")
        preset = self.parts.options.load(group, part.name).keys.get("column", column)
        return f"{group}={part.name}" if column == preset else f"{group}.column={column}"

    def _plan_others(
        self, specs: Sequence[Spec], cell: Cell, depth: int, wanted: Wanted, region: str | None
    ) -> tuple[dict[str, MeasurePlan], dict[str, str]]:
        plans: dict[str, MeasurePlan] = {}
        missing: dict[str, str] = {}
        for spec in specs:
            other = resolve(spec, cell, self.parts.options, whole_history=depth > 0)
            if other.label in plans:
                raise ConfigError(f"{other.label} is listed twice. Drop one, or give it a name:.")
            try:
                plans[other.label] = self.measure(other.cell, depth, wanted, region)
            except Skip as reason:
                if not other.optional:
                    raise
                missing[other.label] = str(reason)
        return plans, missing


def _groups_of(measure: Measure) -> list[str]:
    used = (group for group in (*_OPTIONAL, "test") if getattr(measure, f"uses_{group}"))
    return ["measure", "period", *used]


def _require_members(context: MeasureContext, tables: Sequence[str], sample: str) -> None:
    data = context.data
    for table in (name for name in tables if name in FIRM_PANELS):
        if not context.sample.candidates(data, data.firm_names([table])):
            raise MissingData(
                f"{data.name} has the {table} of no firm in {sample}. Add theirs, make the names "
                "match those in the firms table, or choose another sample."
            )


def _on_releases(data: Dataset, target: Target) -> list[str]:
    if target.vintage == "first" and not released(data, target.sources()):
        raise MissingData(
            f"target.vintage=first needs releases of {target.column} in the vintages table of "
            f"{data.name}. Import them, or use target.vintage=latest."
        )
    return revised_notes(data, target.sources())


def _on_lags(data: Dataset, plans: Sequence[MeasurePlan], horizon: Horizon | None) -> list[str]:
    """Where the usual lags leave a series known on its own date, though it may not have been."""
    if not data.lag_rules.usual or not any(plan.context.data.has("macro") for plan in plans):
        return []
    read = {name for plan in plans for name in plan.measure.needs().columns.get("macro", ())}
    read &= data.series_lags.keys()  # a measure of all regions also reads what this one lacks
    lags = {name: data.series_lags[name] for name in sorted(read - set(released(data)))}
    notes = [
        f"{name} is taken as known on its date. If it comes out later, set data.lag.{name}."
        for name, lag in lags.items()
        if lag.source == UNKNOWN and lag.as_outcome
    ]
    if horizon == Horizon(unit="year") and any(lag.source == YEARLY for lag in lags.values()):
        notes.append(
            "A year's figures come out during the next, so one year ahead is partly a nowcast."
        )
    return notes


def _on_targets_lag(data: Dataset, target: Target) -> list[str]:
    lag = data.series_lags.get(name := target.column)
    if lag is None or lag.source != UNKNOWN or released(data, [name]) or not target.lag(data):
        return []
    return [f"The target {name} is taken as known {target.lag(data)} days late (data.lag.{name})."]
