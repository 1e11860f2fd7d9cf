"""Turn cells into runs. Everything that can be checked without slow work is checked here."""

from functools import partial

from lab.code import builtin_hash, code_of
from lab.digest import digest
from lab.errors import Skip
from lab.known.dataset import Dataset
from lab.plan.cells import Cell
from lab.plan.datasets import DatasetCache
from lab.plan.describing import borrowed, described
from lab.plan.options import GROUPS
from lab.plan.panels import by_region, focus_in, pooled_work
from lab.plan.parts import Parts
from lab.plan.request import Request
from lab.plan.runs import Plan, RunPlan
from lab.plan.work import Works


class Planner:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.options = request.options
        self.parts = Parts(self.options)
        self._datasets = DatasetCache(request.frames)
        self.works = Works(self.parts, self._datasets)

    def plan(self, cells: list[Cell]) -> Plan:
        misfits = self.parts.check_values(cells)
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
            datasets.setdefault(self.works.dataset(cell), {})[run.id] = None
        # Here, and not in `run`, so that a stored run can still be repeated.
        confirmed = [
            warning
            for data, ids in datasets.items()
            for warning in self._datasets.refuse_faults(data, [runs[run] for run in ids])
        ]
        if len(reasons) == len(cells):
            causes = list(dict.fromkeys(map(str, reasons)))
            raise type(reasons[0])("\n".join(causes[:12]))
        return Plan(
            request=self.request,
            runs=list(runs.values()),
            places=places,
            warnings=[
                *self.options.notes.values(),
                *dict.fromkeys(confirmed),
                *self._datasets.warnings(),
            ],
            recessions=self._datasets.recessions(),
            datasets=[
                {**self._datasets.about(d), "runs": list(ids)} for d, ids in datasets.items()
            ],
            borrowed=borrowed(self.request, self.parts),
            tables={
                version: data
                for data, ids in datasets.items()
                for id in ids
                for version in runs[id].fingerprints.items()
            },
        )

    def run(self, cell: Cell) -> RunPlan:
        part = {group: self.parts.get(group, cell) for group in GROUPS if group != "estimator"}
        test, target, data = part["test"].value, part["target"].value, self.works.dataset(cell)
        focus = focus_in(data, part["sample"].value)
        if data.regions:
            works, dropped = by_region(
                data, part["sample"].value, partial(self.works.work, cell, part)
            )
            if len(works) > 1 and not test.pools:
                raise Skip(
                    f"test={part['test'].name} cannot pool regions, and {data.name} has "
                    f"{len(works)} for it. Choose one, as in sample.region={next(iter(works))}."
                )
            work = pooled_work(works, dropped, data, focus)
        else:
            work = self.works.work(cell, part)
        plans = list(work.measures())
        fingerprints = {k: v for plan in plans for k, v in plan.fingerprints.items()}
        about = described(
            self.request,
            self.works,
            cell,
            [work.measure, *(own for plan in plans for own in plan.in_regions())],
        )
        unused = about["about"]["unused"]
        settings = [part[group].key for group in part if group not in ("data", *unused)]
        settings += [target.end] * ("target" in unused)  # it also bounds a backtest
        settings += [about["labels"]["conventions"], str(data.as_of)]
        codes = {builtin_hash(), code_of(test, target), *(plan.code for plan in plans)}
        return RunPlan(
            id=digest(settings, [plan.key for plan in plans], work.fingerprints)[:16],
            code="+".join(sorted({piece for code in codes for piece in code.split("+")})),
            fingerprints=fingerprints | work.fingerprints,
            work=work,
            **about,
        )

    def _skipped(self, cell: Cell, reason: str) -> RunPlan:
        about = described(self.request, self.works, cell, [])
        config = {g: v for g, v in about["config"].items() if g not in about["about"]["unused"]}
        run = digest("skipped", {**config, "data": about["labels"]["data"]})[:16]
        return RunPlan(id=run, code=builtin_hash(), skipped=reason, **about)
