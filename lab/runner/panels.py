"""A measure's results in each region, as one result with a column `region`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from lab.contract import MeasureResult
from lab.errors import some
from lab.known.frequency import PER_YEAR
from lab.workers.calls import Fault

_MAX_NOTES = 8


@dataclass(frozen=True)
class Shares(MeasureResult):
    """A measure that is computed for all regions at once: each one's result, or why it has none."""

    shares: Mapping[str, MeasureResult | str] = field(default_factory=dict)


def join(outcomes: Mapping[str, MeasureResult | Fault]) -> MeasureResult | Fault:
    """A region without an answer is left out. A bug or bad input in any stops the measure."""
    faults = {region: one for region, one in outcomes.items() if isinstance(one, Fault)}
    results = {region: one for region, one in outcomes.items() if not isinstance(one, Fault)}
    for region, fault in faults.items():
        if fault.trace or fault.kind == "bad_input" or not results:
            shared = all(other is fault for other in outcomes.values()) and len(outcomes) > 1
            return fault if shared else replace(fault, message=f"In {region}: {fault.message}")
    names = dict.fromkeys(name for result in results.values() for name in result.tables)
    firms = {region: one.firms for region, one in results.items() if one.firms is not None}
    series = _stacked({region: one.series.reset_index() for region, one in results.items()})
    return replace(
        next(iter(results.values())),
        series=series.set_index("date"),
        parameters=_stacked({region: one.parameters for region, one in results.items()}),
        firms=_stacked(firms) if firms else None,
        tables={
            name: _stacked(
                {r: one.tables[name] for r, one in results.items() if name in one.tables}
            )
            for name in names
        },
        frequency=max((one.frequency for one in results.values()), key=PER_YEAR.__getitem__),
        look_ahead=any(one.look_ahead for one in results.values()),
        notes=_notes(results),
        per_year=None,
        latest=None,
        fitted_on=(),
        inputs=(),
    )


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    filled = {region: table for region, table in tables.items() if len(table)} or tables
    whole = pd.concat(filled.values(), ignore_index=True).drop(columns="region", errors="ignore")
    regions = pd.Index(list(filled), dtype="str").repeat([len(one) for one in filled.values()])
    whole.insert(whole.columns.get_loc("date") + 1 if "date" in whole else 0, "region", regions)
    return whole


def _notes(results: Mapping[str, MeasureResult]) -> list[str]:
    """The notes that all regions have, and then the others with their regions."""
    where: dict[str, list[str]] = {}
    for region, result in results.items():
        for note in dict.fromkeys(result.notes):
            # A note may name its dataset, as in "world (Arden)", and is still the same note.
            where.setdefault(note.replace(f" ({region})", ""), []).append(region)
    shared = [note for note, regions in where.items() if len(regions) == len(results)]
    own = [f"In {some(regions)}: {note}" for note, regions in where.items() if note not in shared]
    if len(own) > _MAX_NOTES:
        own[_MAX_NOTES:] = ["Other regions have notes too: choose one with sample.region."]
    first, *others = (result.series["value"] for result in results.values())
    if others and first.notna().any() and all(first.equals(other) for other in others):
        shared.append("The measure is the same in every region, since its data have no regions.")
    return shared + own
