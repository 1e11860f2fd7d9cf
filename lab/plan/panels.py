"""A run on a panel is the same run in each region, and one test over them all."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from lab.contract import Sample
from lab.data.countries import identity, respelt
from lab.data.regions import named_in
from lab.digest import digest
from lab.errors import MissingData, Skip, nearest
from lab.known.dataset import Dataset
from lab.known.regions import chosen
from lab.known.target import Trending
from lab.plan.runs import MeasurePlan, Work

T = TypeVar("T")


def by_region(
    panel: Dataset, sample: Sample, plan: Callable[[str], T]
) -> tuple[dict[str, T], dict[str, str]]:
    """The plan of each chosen region that can be fed, and why the others cannot."""
    plans, faults = {}, {}
    for region in (regions := chosen(panel.regions, sample.region, panel.name)):
        try:
            plans[region] = plan(region)
        except Skip as reason:
            faults[region] = reason
    Trending.refuse_if_common(faults.values(), len(plans) + len(faults))
    if not plans and len(faults) == 1:
        raise next(iter(faults.values()))
    reasons = {
        region: str(reason).replace(panel.in_region(region).name, panel.name)
        for region, reason in faults.items()
    }
    if not plans:
        commonest = Counter(reasons.values()).most_common(1)[0][0]
        raise next(type(faults[r])(text) for r, text in reasons.items() if text == commonest)
    sums = [] if sample.region else [name for name in panel.regions if name not in regions]
    return plans, reasons | dict.fromkeys(sums, "An aggregate is not pooled with countries.")


def sample_in(sample: Sample, data: Dataset, region: str) -> Sample:
    """The region's data hold only its firms, so the sample need only follow those that move."""
    if sample.region and identity(region) not in map(identity, sample.region):
        raise Skip(f"sample.region={','.join(sample.region)} does not hold {region}.")
    moves = data.has("firms") and len(named_in(data.table("firms"))) > 1
    return replace(sample, region=(region,) if moves else ())


def pooled_measure(plans: Mapping[str, MeasurePlan], panel: Dataset) -> MeasurePlan:
    first = next(iter(plans.values()))
    # With those of their inputs, which the pooled plan does not list.
    parts = (part for plan in plans.values() for part in plan.with_inputs())
    tables = sorted({name for part in parts for name in part.fingerprints})
    return replace(
        first,
        key=digest({region: plan.key for region, plan in plans.items()}),
        code="+".join(dict.fromkeys(plan.code for plan in plans.values())),
        inputs={},
        fingerprints={name: panel.fingerprint(name) for name in tables},
        regions=dict(plans),
    )


def together(members: Mapping[str, MeasurePlan], panel: Dataset) -> MeasurePlan:
    """One plan for all regions of a measure that reads more than its own."""
    whole = pooled_measure(members, panel)
    inputs = {plan.key: plan for own in members.values() for plan in own.inputs.values()}
    key = digest("together", whole.key)
    return replace(whole, key=key, inputs=inputs, regions={}, members=dict(members))


def share_of(whole: MeasurePlan, region: str) -> MeasurePlan:
    own, key = whole.members[region], digest(whole.key, region)
    read = {name: mark for plan in own.with_inputs() for name, mark in plan.fingerprints.items()}
    return replace(own, key=key, inputs={"panel": whole}, share=region, fingerprints=read)


def focus_in(panel: Dataset, sample: Sample) -> str:
    """The region of `sample.focus` as the panel spells it; empty if there is none."""
    if sample.focus is None:
        return ""
    if not panel.regions:
        raise MissingData(
            f"sample.focus={sample.focus} needs a panel, and {panel.name} has no regions. Leave it "
            "out, or give the tables a column region."
        )
    regions = chosen(panel.regions, sample.region, panel.name)
    if (focus := respelt([sample.focus], regions).get(sample.focus, sample.focus)) not in regions:
        where = "sample.region" if sample.region else panel.name
        raise MissingData(
            f"sample.focus={sample.focus} is no region of {where}. {nearest(sample.focus, regions)}"
        )
    return focus


def pooled_work(
    works: Mapping[str, Work], dropped: Mapping[str, str], panel: Dataset, focus: str
) -> Work:
    """An optional rival or input that some region lacks is left out in all, to keep one model."""
    missing = {k: why for work in works.values() for k, why in work.context["missing"].items()}

    def kept(plans: Mapping[str, MeasurePlan]) -> dict[str, MeasurePlan]:
        return {label: plan for label, plan in plans.items() if label not in missing}

    def pooled(plans: Mapping[str, Mapping[str, MeasurePlan]]) -> dict[str, MeasurePlan]:
        return {
            label: pooled_measure({region: own[label] for region, own in plans.items()}, panel)
            for label in next(iter(plans.values()))
        }

    works = {
        region: replace(
            work,
            rivals=kept(work.rivals),
            inputs=kept(work.inputs),
            context={**work.context, "missing": missing},
        )
        for region, work in works.items()
    }
    first = next(iter(works.values()))
    tables = sorted({name for work in works.values() for name in work.fingerprints})
    return replace(
        first,
        measure=pooled_measure({region: work.measure for region, work in works.items()}, panel),
        rivals=pooled({region: work.rivals for region, work in works.items()}),
        inputs=pooled({region: work.inputs for region, work in works.items()}),
        context={**first.context, "data": panel.only(tables), "focus": focus},
        fingerprints={name: panel.fingerprint(name) for name in tables},
        notes=tuple(dict.fromkeys(note for work in works.values() for note in work.notes)),
        regions=works,
        dropped=dict(dropped),
    )
