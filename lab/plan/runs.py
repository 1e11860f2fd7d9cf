"""A plan: the runs of a sweep, and the distinct measures that they share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Test, TestContext
from lab.known.dataset import Dataset
from lab.known.realtime import latest_release
from lab.plan.request import Request


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasurePlan:
    key: str  # of the data's content, the settings and the seed
    code: str  # the source that it and its inputs run
    measure: Measure
    context: MeasureContext  # without its inputs
    inputs: dict[str, "MeasurePlan"]
    fingerprints: dict[str, str]
    labels: dict[str, str]
    settings: dict[str, Any]
    about: AboutMeasure
    lineage: str = ""  # a key without the data and the period's end, to find earlier results
    regions: dict[str, "MeasurePlan"] = field(default_factory=dict)  # in a panel, what is computed
    # A measure that reads other regions is computed once, from the plans of its `members`. The
    # plan of each region has that as its one input, and takes the share that is its own.
    members: dict[str, "MeasurePlan"] = field(default_factory=dict)
    share: str = ""

    def with_inputs(self, seen: set[str] | None = None) -> Iterator["MeasurePlan"]:
        """Each once, and none of those whose keys are `seen`."""
        seen = set() if seen is None else seen
        if self.key not in seen:
            seen.add(self.key)
            for other in self.inputs.values():
                yield from other.with_inputs(seen)
            yield self

    def in_regions(self) -> Iterator["MeasurePlan"]:
        """The plans that are computed for it, inputs too."""
        seen: set[str] = set()
        for plan in self.regions.values() or [self]:
            yield from plan.with_inputs(seen)


@dataclass(frozen=True, kw_only=True, eq=False)
class Work:
    """What a run computes."""

    measure: MeasurePlan
    rivals: dict[str, MeasurePlan]
    inputs: dict[str, MeasurePlan]
    test: Test
    context: dict[str, Any]  # the fields of a TestContext, less the measures' results
    fingerprints: dict[str, str]  # of the tables that the test reads
    in_sample: bool = False  # it judges no forecasts, and so reads the latest release
    notes: tuple[str, ...] = ()
    regions: dict[str, "Work"] = field(default_factory=dict)  # in a panel
    dropped: dict[str, str] = field(default_factory=dict)  # regions that cannot be fed, and why

    def measures(self) -> Iterator[MeasurePlan]:
        for plan in (self.measure, *self.rivals.values(), *self.inputs.values()):
            yield from plan.with_inputs()

    def test_context(self, results: dict[str, Any]) -> TestContext:
        """The test's context, given each measure's result, or its fault, by key."""
        regions, dropped = {}, dict(self.dropped)
        for region, work in self.regions.items():
            if reason := work._obstacle(results):
                dropped[region] = reason
            else:
                regions[region] = work.test_context(results)
        if len(regions) == 1:
            focus = self.context.get("focus", "")
            return replace(*regions.values(), regions=regions, dropped=dropped, focus=focus)
        context = TestContext(
            measure=results[self.measure.key],
            rivals={label: results[plan.key] for label, plan in self.rivals.items()},
            inputs={label: results[plan.key] for label, plan in self.inputs.items()},
            regions=regions,
            dropped=dropped,
            notes=self.notes,
            **self.context,
        )
        return _on_latest_release(context) if self.in_sample else context

    def _obstacle(self, results: dict[str, Any]) -> str:
        judged = {self.context["measure_name"]: self.measure, **self.rivals}
        for label, plan in [*judged.items(), *self.inputs.items()]:
            if not isinstance(result := results[plan.key], MeasureResult):
                return f"{label}: {result.message}"
            if label in judged and result.series["value"].isna().all():
                why = result.series["note"].mode().tolist() or ["it has no dates in this period"]
                return f"{label} has no value: {why[0]}"
        return ""


def _on_latest_release(context: TestContext) -> TestContext:
    def latest(results: Mapping[str, MeasureResult]) -> dict[str, MeasureResult]:
        return {label: result.latest or result for label, result in results.items()}

    return replace(
        context,
        measure=context.measure.latest or context.measure,
        rivals=latest(context.rivals),
        inputs=latest(context.inputs),
        data=latest_release(context.data),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class RunPlan:
    id: str
    labels: dict[str, str]  # the choice columns of results.csv
    choices: dict[str, str]  # group: option
    config: dict[str, Any]  # resolved
    overrides: str
    axes: dict[str, str]
    simulated: bool
    code: str
    about: dict[str, Any]  # `Record.about`
    fingerprints: dict[str, str] = field(default_factory=dict)
    work: Work | None = None
    skipped: str = ""  # why there is no work


@dataclass(frozen=True, kw_only=True)
class Plan:
    request: Request
    runs: list[RunPlan]  # each distinct run once
    places: list[tuple[str, dict[str, str]]] = field(default_factory=list)  # a cell's run, axes
    warnings: list[str] = field(default_factory=list)
    recessions: dict[str, list[list[str]]] = field(default_factory=dict)
    datasets: list[dict[str, Any]] = field(default_factory=list)  # name, path, money, runs
    borrowed: bool = False
    # By table and fingerprint, the dataset that holds that version.
    tables: dict[tuple[str, str], Dataset] = field(default_factory=dict)


def distinct_measures(runs: list[RunPlan]) -> list[MeasurePlan]:
    """Each measure once, after its inputs."""
    plans = (plan for run in runs if run.work for plan in run.work.measures())
    return list({plan.key: plan for plan in plans}.values())


def flat(config: dict[str, Any]) -> dict[str, Any]:
    """{"measure": {"level": 0.99}} as {"measure.level": 0.99}."""
    dotted = {}
    for group, keys in config.items():
        if isinstance(keys, dict):
            dotted.update({f"{group}.{key}": value for key, value in keys.items()})
        else:
            dotted[group] = keys
    return dotted
