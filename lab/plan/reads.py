"""Whether a fault of the data lies in what a run reads."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from lab.data.faults import Fault
from lab.plan.runs import RunPlan, Work


def touches(fault: Fault, work: Work) -> bool:
    """The run reads the fault's tables. Does it read its region, and its firm, desk or column?"""
    if work.regions:
        return any(
            touches(fault, own)
            for region, own in work.regions.items()
            if fault.region in ("", region)
        )
    plans = list(work.measures())
    if fault.firm:
        chosen = [plan.context for plan in plans if plan.measure.uses_sample]
        return not chosen or any(c.sample.candidates(c.data, [fault.firm]) for c in chosen)
    if fault.desk:
        return any(getattr(plan.measure, "desk", None) in (None, fault.desk) for plan in plans)
    if fault.column:
        return (read := series_read(work)) is None or fault.column in read
    return True


def skips(run: RunPlan) -> bool:
    """Whether the run is skipped, or goes on without an optional measure or a region."""
    if (work := run.work) is None or work.dropped or work.context["missing"]:
        return True
    return any(plan.context.missing for plan in work.measures())


def series_read(work: Work) -> list[str] | None:
    """The macro columns that a run reads, among other words; None if it may read any."""
    found: set[str] = set()
    for own in work.regions.values() or [work]:
        plans = [one for plan in own.measures() for one in plan.members.values() or [plan]]
        parts: list[Any] = [own.test, *(plan.measure for plan in plans)]
        parts += [own.context["target"]] * own.test.uses_target
        parts += [plan.context.target for plan in plans if plan.context.target]
        for part in {id(part): part for part in parts}.values():
            needs = part.needs()
            found.update(needs.columns.get("macro", ()))
            if "macro" in (*needs.tables, *needs.optional):
                # A plug-in that takes the whole table may read any of it. Ours read what their
                # keys name.
                if not type(part).__module__.startswith("lab."):
                    return None
                found.update(_named_by(part))
    return sorted(found)


def _named_by(part: Any) -> Iterator[str]:
    """The words among a part's settings, and the columns of the controls or covariates so named."""
    from lab.evaluation import controls

    recipes: Mapping[str, Any] = controls.RECIPES
    if hasattr(part, "covariates"):
        from measures.hazard import covariates  # slow to import

        recipes = {**covariates.RECIPES, **recipes}
    for field in fields(part) if is_dataclass(part) else ():
        value = getattr(part, field.name)
        for word in value if isinstance(value, tuple | list) else [value]:
            for name in controls.SETS.get(word, [word]) if isinstance(word, str) else ():
                yield name
                if recipe := recipes.get(name):
                    yield from recipe.columns
