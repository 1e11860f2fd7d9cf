"""The mean of a measure over a panel's other regions, since booms elsewhere matter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from lab.contract import Measure, MeasureContext, MeasureResult, Needs, Spec


@dataclass(frozen=True, kw_only=True)
class Abroad(Measure):
    uses_sample = False
    regions_read = "all"

    of: Spec = "credit_growth"

    def needs(self) -> Needs:
        return Needs()

    def inputs(self) -> Sequence[Spec]:
        return [self.of]

    def compute_regions(
        self, contexts: Mapping[str, MeasureContext]
    ) -> Mapping[str, MeasureResult | str]:
        """On each region's own dates, over the others that have a value then."""
        own = {region: one for region, c in contexts.items() for one in c.inputs.values()}
        values = pd.concat(
            {region: one.series["value"] for region, one in own.items()}, axis=1, sort=True
        )
        found: dict[str, MeasureResult | str] = {}
        for region, one in own.items():
            others = values.drop(columns=region).loc[one.series.index]
            series = pd.DataFrame({"value": others.mean(axis=1), "n_regions": others.count(axis=1)})
            series["note"] = series["n_regions"].eq(0).map({True: "no other region has a value"})
            unit = f"{one.unit}, abroad" if one.unit else ""
            found[region] = MeasureResult(
                series,
                frequency=one.frequency,
                per_year=one.per_year,
                unit=unit,
                look_ahead=any(other.look_ahead for other in own.values()),
            )
        return found
