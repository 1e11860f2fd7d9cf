"""Turn cells into runs. Everything that can be checked without slow work is checked here."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd

from lab.code import builtin_hash, code_of
from lab.contract import AboutMeasure, AboutTest, Horizon, MeasureContext, Needs, Spec, Target
from lab.digest import digest
from lab.errors import ConfigError, MissingData, Skip
from lab.known.dataset import Dataset
from lab.known.realtime import released, revised_notes
from lab.plan.cells import Cell
from lab.plan.classes import blaming
from lab.plan.options import GROUPS
from lab.plan.overrides import DELETE, Override
from lab.plan.panels import by_region, pooled_measure, pooled_work, sample_in
from lab.plan.parts import Part, Parts
from lab.plan.request import Request
from lab.plan.runs import MeasurePlan, Plan, RunPlan, Work, flat
from lab.plan.specs import resolve
from lab.plan.spreading import spread
from lab.plan.supply import Supply
from lab.store.study import read_study

_MAX_DEPTH = 6
Wanted = tuple[pd.Timestamp, ...] | None  # the only dates at which a test reads its measures


class Planner:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.options = request.options
        self.parts = Parts(self.options)
        self._supply = Supply(request.frames)
        self._measures: dict[tuple[Any, ...], MeasurePlan | Skip] = {}

    def plan(self, cells: list[Cell]) -> Plan:
        if self.request.study:
            read_study(self.request.study)  # a misspelt key should not wait for the report
        cells = [own for cell in cells for own in self.spread(cell)]
        misfits = self.check_values(cells)
        runs: dict[str, RunPlan] = {}
        places, reasons = [], []
        datasets: dict[Dataset, dict[str, None]] = {}
        for cell, misfit in zip(cells, misfits, strict=True):
            try:
                if misfit:
                    raise misfit
                run = self.run(cell)
            except Skip as reason:
                run = self._skipped(cell, str(reason))
                reasons.append(reason)
            runs.setdefault(run.id, run)
            places.append((run.id, cell.axes))
            datasets.setdefault(self._dataset(cell), {})[run.id] = None
        if len(reasons) == len(cells):
            causes = list(dict.fromkeys(map(str, reasons)))
            raise type(reasons[0])("\n".join(causes[:12]))
        return Plan(
            request=self.request,
            runs=list(runs.values()),
            places=places,
            warnings=[*self.options.notes.values(), *self._supply.warnings()],
            recessions=self._supply.recessions(),
            datasets=[{**self._supply.about(d), "runs": list(ids)} for d, ids in datasets.items()],
            borrowed=self._borrowed(),
        )

    def spread(self, cell: Cell) -> list[Cell]:
        """A cell for each run that its measure finds in the data."""
        try:
            measure, test = (self.parts.get(group, cell).value for group in ("measure", "test"))
            horizon = None if test.uses_horizon else self.parts.get("horizon", cell).value
            data = self._dataset(cell)
        except (Skip, ConfigError):  # said again when the cell is planned
            return [cell]
        return spread(cell, measure, self._ask(measure, "runs_in", data, horizon))

    def _borrowed(self) -> bool:
        """Whether the command line gives a study another measure than it was written for."""

        def measures(overrides: Sequence[Override]) -> list[str]:
            return [name for item in overrides if item.key == "measure" for name in item.values]

        def same(one: str, other: str) -> bool:
            keys, others = (self.options.load("measure", name).keys for name in (one, other))
            measure = self.parts.get("measure", Cell({"measure": other}, {})).value
            # Without a kind, one class serves many measures, as for the columns of macro.
            alike = keys.get("_target_") == others.get("_target_") and measure.declare().kind
            return keys == others or bool(alike)

        typed = [name for name in measures(self.request.typed) if name not in (DELETE, "null")]
        preset = measures(self.request.preset)
        cases = [measures(case) or preset for case in self.request.cases.values()] or [preset]
        return any(
            not any(same(name, own) for own in case) for case in cases if case for name in typed
        )

    def check_values(self, cells: list[Cell]) -> list[Skip | None]:
        """Refuse a value that no option takes. If another does, the cell is only skipped."""
        fits: set[tuple[str, str]] = set()
        faults: list[list[tuple[tuple[str, str], Exception]]] = []
        for cell in cells:
            faults.append([])
            for group in cell.choices:
                setting = group, repr(cell.within(group))
                try:
                    self.parts.get(group, cell)
                    fits.add(setting)
                except (Skip, ConfigError) as error:
                    faults[-1].append((setting, error))
        for setting, fault in (pair for found in faults for pair in found):
            if isinstance(fault, ConfigError) and setting not in fits:
                raise fault
        return [Skip(str(found[0][1])) if found else None for found in faults]

    def run(self, cell: Cell) -> RunPlan:
        part = {group: self.parts.get(group, cell) for group in GROUPS if group != "estimator"}
        test, target, data = part["test"].value, part["target"].value, self._dataset(cell)
        if data.regions:
            works, dropped = by_region(data, part["sample"].value, partial(self._work, cell, part))
            if len(works) > 1 and not test.pools:
                raise Skip(
                    f"test={part['test'].name} cannot pool regions, and {data.name} has "
                    f"{len(works)} for it. Choose one, as in sample.region={next(iter(works))}."
                )
            work = pooled_work(works, dropped, data)
        else:
            work = self._work(cell, part)
        plans = list(work.measures())
        fingerprints = {k: v for plan in plans for k, v in plan.fingerprints.items()}
        described = self._described(cell, [own for plan in plans for own in plan.in_regions()])
        unused = described["about"]["unused"]
        settings = [part[group].key for group in part if group not in ("data", *unused)]
        settings += [target.end] * ("target" in unused)  # it also bounds a backtest
        codes = {builtin_hash(), code_of(test, target), *(plan.code for plan in plans)}
        return RunPlan(
            id=digest(settings, [plan.key for plan in plans], work.fingerprints)[:16],
            code="+".join(sorted({piece for code in codes for piece in code.split("+")})),
            fingerprints=fingerprints | work.fingerprints,
            work=work,
            **described,
        )

    def _work(self, cell: Cell, part: dict[str, Part], region: str | None = None) -> Work:
        """What the run computes on a single country's data, or in one region of a panel."""
        test, target, horizon = (part[group].value for group in ("test", "target", "horizon"))
        if self._ask(test, "reads_earlier", part["period"].value, horizon):
            cell = Cell(cell.choices, {**cell.keys, "period.start": None})
        measure, data = self.measure(cell, region=region), self._dataset(cell, region)
        needs = self._ask(test, "needs")
        if test.uses_target:
            outcome = self._ask(target, "needs")
            self._supply.view(data, outcome, f"target={part['target'].name}")
            needs |= outcome
        view = self._supply.view(data, needs, f"test={part['test'].name}")
        self._ask(test, "check", measure.measure, target, horizon, view.data)
        if (
            wanted := self._ask(test, "dates_read", measure.measure, horizon, view.data)
        ) is not None:
            measure = self.measure(cell, wanted=(wanted := tuple(wanted)), region=region)
        rivals, lost_rivals = self._plan_others(
            getattr(test, "rivals", ()), cell, 0, wanted, region
        )
        inputs, lost_inputs = self._plan_others(self._ask(test, "inputs"), cell, region=region)
        seed = self.parts.seed(cell)
        in_sample = test.uses_target and self._ask(test, "declare", measure.measure).loss is None
        notes = _on_releases(data, target) if test.uses_target else []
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
                "seed": seed,
                "measure_name": part["measure"].name,
                "measure_settings": {
                    **part["measure"].config,
                    "estimator": measure.measure.estimator,
                },
                "warns": self._ask(measure.measure, "declare").warns,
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
        measure = self.parts.get("measure", cell).value
        groups = ["measure", "period"]
        groups += [g for g in ("sample", "horizon", "target") if getattr(measure, f"uses_{g}")]
        data, seed = self._dataset(cell, region), self.parts.seed(cell)
        if data.regions:
            sample = self.parts.get("sample", cell).value
            plans, _ = by_region(data, sample, partial(self.measure, cell, depth, wanted))
            return pooled_measure(plans, data)
        # Inputs may use more of the cell than the measure itself does.
        asked = [*groups, "sample", "horizon", "target"] if self._ask(measure, "inputs") else groups
        wanted = wanted if measure.skips_dates else None
        memo = (
            wanted,
            id(data),
            seed,
            cell.choices["measure"],
            *(self.parts.get(g, cell).key for g in asked),
        )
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
        data, seed = self._dataset(cell, region), self.parts.seed(cell)
        used = {group: part[group].value for group in groups if group != "measure"}
        needs = self._ask(measure, "needs")
        view = self._supply.view(data, needs, f"measure={name}")
        if region and "sample" in used:
            used["sample"] = sample_in(used["sample"], data, region)
        for group in ("sample", "target"):
            if group in used:
                needs |= self._ask(used[group], "needs")
                view = self._supply.view(data, needs, f"{group}={part[group].name}")
        if "sample" in used:  # the firms that it names may lie in any region
            self._ask(used["sample"], "check", self._dataset(cell))
        specs = self._ask(measure, "inputs")
        inputs, missing = self._plan_others(specs, cell, depth + 1, region=region)
        context = MeasureContext(data=view.data, seed=seed, missing=missing, wanted=wanted, **used)
        self._ask(measure, "check", context)
        labels = self._labels(cell)
        settings = [part[group].key for group in groups]
        settings += [region] if region and context.sample.region else []
        settings += [] if wanted is None else [digest([str(date) for date in wanted])]
        related = [(label, plan.key) for label, plan in inputs.items()]
        return MeasurePlan(
            key=digest(settings, view.fingerprints, related, sorted(missing), seed, data.simulated),
            code="+".join([code_of(measure, *used.values()), *(p.code for p in inputs.values())]),
            measure=measure,
            context=context,
            inputs=inputs,
            fingerprints=view.fingerprints,
            labels={
                **{group: labels[group] for group in ("data", "measure", "estimator", "period")},
                **{g: labels[g] if g in groups else "" for g in ("sample", "horizon", "target")},
            },
            settings=flat({**{group: part[group].config for group in groups}, "seed": seed}),
        )

    def _plan_others(
        self,
        specs: Sequence[Spec],
        cell: Cell,
        depth: int = 0,
        wanted: Wanted = None,
        region: str | None = None,
    ) -> tuple[dict[str, MeasurePlan], dict[str, str]]:
        plans: dict[str, MeasurePlan] = {}
        missing: dict[str, str] = {}
        for spec in specs:
            other = resolve(spec, cell, self.options, whole_history=depth > 0)
            if other.label in plans:
                raise ConfigError(f"{other.label} is listed twice. Drop one, or give it a name:.")
            try:
                plans[other.label] = self.measure(other.cell, depth, wanted, region)
            except Skip as reason:
                if not other.optional:
                    raise
                missing[other.label] = str(reason)
        return plans, missing

    def _ask(self, part: Any, method: str, *arguments: Any) -> Any:
        """Call a method of a part, which may be a user's."""
        with blaming(type(part), f"{method}()", self.options.folders):
            answer = getattr(part, method)(*arguments)
            if method == "needs" and not isinstance(answer, Needs):
                raise TypeError('it must return a Needs, such as Needs(["macro"])')
            if method == "declare" and not isinstance(answer, AboutMeasure | AboutTest):
                raise TypeError("it must return an AboutMeasure, or for a test an AboutTest")
            if method == "inputs" and not isinstance(answer, list | tuple):
                raise TypeError('it must return a list, such as ["vix"]')
        return answer

    def _skipped(self, cell: Cell, reason: str) -> RunPlan:
        described = self._described(cell, [])
        config = {
            g: v for g, v in described["config"].items() if g not in described["about"]["unused"]
        }
        run = digest("skipped", {**config, "data": described["labels"]["data"]})[:16]
        return RunPlan(id=run, code=builtin_hash(), skipped=reason, **described)

    def _described(self, cell: Cell, plans: list[MeasurePlan]) -> dict[str, Any]:
        config = self.parts.config(cell)
        command = cell.command(config, self.request.flags.config_dir)
        return {
            "labels": self._labels(cell),
            "choices": cell.choices,
            "config": config,
            "overrides": cell.overrides,
            "axes": cell.axes,
            "simulated": self._dataset(cell).simulated,
            "about": {
                **self._declared(cell, plans),
                "changed": self._changed(cell),
                "command": command,
            },
        }

    def _declared(self, cell: Cell, plans: list[MeasurePlan]) -> dict[str, Any]:
        try:
            measure, test = (self.parts.get(group, cell).value for group in ("measure", "test"))
        except (Skip, ConfigError):
            return {"measure": {}, "test": {}, "unused": []}
        declared = {
            "measure": asdict(self._ask(measure, "declare")),
            "test": asdict(self._ask(test, "declare", measure)),
        }
        for group, about in declared.items():
            if section := about["section"]:
                try:
                    read_study({key: section[key] for key in ("tables", "figures")})
                except ConfigError as error:
                    raise ConfigError(
                        f"In the section of {group}={cell.choices[group]}: {error}"
                    ) from None
        # Without plans, as for a skipped run, what rivals and inputs would use is unknown.
        others = (*getattr(test, "rivals", ()), *self._ask(test, "inputs"))
        unknown = not plans and (others or self._ask(measure, "inputs"))
        users = [test, measure, *(plan.measure for plan in plans)]
        unused = [
            group
            for group in ("sample", "target", "horizon")
            if not unknown and not any(getattr(user, f"uses_{group}", False) for user in users)
        ]
        if "sample" in unused and self._chooses_regions(cell):
            unused.remove("sample")
        return {**declared, "unused": unused}

    def _chooses_regions(self, cell: Cell) -> bool:
        try:
            return bool(self._dataset(cell).regions and self.parts.get("sample", cell).value.region)
        except (Skip, ConfigError):
            return False

    def _changed(self, cell: Cell) -> list[str]:
        """The keys that differ from what the chosen options' files say."""
        bare = Cell({g: name for g, name in cell.choices.items() if g != "estimator"}, {})
        own, plain = flat(self.parts.config(cell)), flat(self.parts.config(bare))
        asked = {"estimator.name", *(".".join(key.split(".")[:2]) for key in cell.keys)}
        return [key for key in own if key in asked and own[key] != plain.get(key)]

    def _labels(self, cell: Cell) -> dict[str, str]:
        horizon: Horizon = self.parts.get("horizon", cell).value
        return {
            **cell.choices,
            "data": self._supply.label(self._dataset(cell)),
            "estimator": self.parts.estimator(cell),
            "horizon": horizon.label,
        }

    def _dataset(self, cell: Cell, region: str | None = None) -> Dataset:
        data = self._supply.dataset(self.parts.get("data", cell).value, self.parts.seed(cell))
        return data if region is None else data.in_region(region)


def _on_releases(data: Dataset, target: Target) -> list[str]:
    if target.vintage == "first" and not released(data, target.sources()):
        raise MissingData(
            f"target.vintage=first needs releases of {target.column} in the vintages table of "
            f"{data.name}. Import them, or use target.vintage=latest."
        )
    return revised_notes(data, target.sources())
