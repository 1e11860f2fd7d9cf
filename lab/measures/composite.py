"""The common part of measures that are made from other measures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.config.bounds import Count
from lab.contract import Measure, MeasureContext, Needs, Spec
from lab.errors import ConfigError, MissingData
from lab.known.alignment import Aggregate, Calendar, Dated


@dataclass(frozen=True, kw_only=True)
class OfMeasures(Measure):
    measures: tuple[Spec, ...] = ()
    measures_optional: bool = True

    def needs(self) -> Needs:
        return Needs()

    def inputs(self) -> Sequence[Spec]:
        specs = ({"measure": spec} if isinstance(spec, str) else spec for spec in self.measures)
        return [{"optional": self.measures_optional, **spec} for spec in specs]


@dataclass(frozen=True, kw_only=True)
class Composite(OfMeasures):
    min_months: Count = 36
    aggregate: Aggregate = "mean"

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.measures) < 2:
            raise ConfigError(
                f"measure.measures lists {len(self.measures)}, and an index needs two or more. "
                "Write, for example, measure.measures=[catfin,vix,ted]."
            )

    def check(self, context: MeasureContext) -> None:
        _require_two(len(self.measures) - len(context.missing), _left_out(context))

    def usable(self, context: MeasureContext) -> tuple[dict[str, Dated], list[str]]:
        """The inputs that have values, in order of label, and a note on each of the others."""
        left_out = _left_out(context)
        inputs = {name: result.dated(name) for name, result in sorted(context.inputs.items())}
        inputs = {name: series for name, series in inputs.items() if len(series.days)}
        left_out += [f"{name} has no value." for name in context.inputs if name not in inputs]
        _require_two(len(inputs), left_out)
        return inputs, left_out

    def table(self, calendar: Calendar, inputs: dict[str, Dated]) -> pd.DataFrame:
        """The calendar's periods by inputs."""
        dates = calendar.dates(np.arange(len(calendar))).rename("date")
        placed = {name: calendar.held(one, self.aggregate) for name, one in inputs.items()}
        return pd.DataFrame(placed, index=dates)


def span(inputs: dict[str, Dated]) -> Dated:
    """Every day on which an input has a value, for a calendar to cover."""
    days = np.unique(np.concatenate([series.days for series in inputs.values()]))
    return Dated.of("inputs", pd.Series(0.0, days))


def _left_out(context: MeasureContext) -> list[str]:
    return [f"{name} is left out: {why}" for name, why in context.missing.items()]


def _require_two(count: int, left_out: Sequence[str]) -> None:
    if count < 2:
        raise MissingData(
            " ".join(["An index needs two measures. Add to measure.measures.", *left_out])
        )
