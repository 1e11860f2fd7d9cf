"""A forecast of the run's target from several measures, refitted at every origin."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from lab.config.bounds import Count, Positive
from lab.contract import (
    AboutMeasure,
    Measure,
    MeasureContext,
    MeasureResult,
    Target,
    TestContext,
)
from lab.errors import ConfigError, MissingData, RunFailed, Skip
from lab.known.alignment import Dated
from lab.known.dataset import Dataset
from lab.known.frequency import named
from lab.measures.composite import OfMeasures
from lab.stats.learners import Learner


@dataclass(frozen=True, kw_only=True)
class Combined(OfMeasures):
    """Its values are the forecasts themselves. These are of a target whose high values are bad."""

    estimators = ("ridge", "trees", "mean_forecast")
    uses_sample = False
    uses_horizon = uses_target = uses_test = True
    regions_read = "chosen"

    penalty: Positive = 10.0
    trees: Count = 100
    leaf: Count = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.measures:
            raise ConfigError("measure.measures is empty. List some, as in [credit_gap,vix].")

    def declare(self) -> AboutMeasure:
        refit = "partial" if self.estimator == "mean_forecast" else "ridge"
        return AboutMeasure(kind="combined", refit=refit)  # type: ignore[arg-type]

    def resolved(self, data: Dataset, target: Target | None) -> Measure:
        if target is None or target.troubled_end(data, None) == "high":
            return self
        return _LowWarns(**{field.name: getattr(self, field.name) for field in fields(self)})

    def fitted_by(self, target: Target) -> str:
        return "early_warning" if "crises" in target.needs().tables else "oos_mean"

    def check(self, context: MeasureContext) -> None:
        if context.horizon.unit == "day":
            raise Skip("A combined model works on months or longer. Use horizon=1m or more.")
        if len(context.missing) == len(self.measures):
            why = next(iter(context.missing.values()))
            raise MissingData(f"No input of the model can be fed. Change measure.measures. {why}")

    def compute_regions(
        self, contexts: Mapping[str, MeasureContext]
    ) -> Mapping[str, MeasureResult | str]:
        """An input that no region has is left out. A region that lacks another has no forecast."""
        given = {region: _inputs(context) for region, context in contexts.items()}
        names, first = sorted(set().union(*given.values())), next(iter(contexts.values()))
        if not names:
            raise RunFailed("No input has a value in this period. Widen it, or change the inputs.")
        left_out = dict.fromkeys(first.inputs, "It has no value.") | dict(first.missing)
        notes = [f"{n} is left out: {why}" for n, why in left_out.items() if n not in names]
        found, regions = dict[str, MeasureResult | str](), dict[str, TestContext]()
        for region, own in given.items():
            if lacking := [name for name in names if name not in own]:
                found[region] = f"It has no value of {' or '.join(lacking)}."
            elif max(s.days[0] for s in own.values()) > min(s.days[-1] for s in own.values()):
                spans = (f"{name} covers {s.days[0]} to {s.days[-1]}" for name, s in own.items())
                found[region] = f"The inputs never overlap: {'; '.join(spans)}."
            else:
                regions[region] = self._for_test(contexts[region], [own[n] for n in names], notes)
        if not regions:
            why = f"In {next(iter(found))}: " * ("" not in found) + str(next(iter(found.values())))
            raise RunFailed(f"{why} Drop an input from measure.measures, or add data.")
        assert first.test is not None
        whole = next(iter(regions.values()))
        whole = whole if "" in regions else replace(whole, regions=regions)
        return found | dict(first.test.model(whole))

    def _for_test(
        self, context: MeasureContext, inputs: list[Dated], notes: list[str]
    ) -> TestContext:
        """The test's context, in which the measure is as yet only its inputs and their days."""
        assert context.target is not None
        days = np.unique(np.concatenate([series.days for series in inputs]))
        measure = MeasureResult(
            pd.DataFrame({"value": 0.0}, days),
            frequency=named(max(series.per_year.max() for series in inputs)),
            look_ahead=any(result.look_ahead for result in context.inputs.values()),
            notes=[*notes, *(note for one in context.inputs.values() for note in one.notes)],
            fitted_on=inputs,
            inputs=[context.inputs[series.name] for series in inputs],
            learner=Learner(
                estimator=self.estimator, penalty=self.penalty, trees=self.trees, leaf=self.leaf
            ),
        )
        own = {
            key: getattr(context, key) for key in ("data", "target", "horizon", "period", "seed")
        }
        return TestContext(measure=measure, **own)


@dataclass(frozen=True, kw_only=True)
class _LowWarns(Combined):
    def declare(self) -> AboutMeasure:
        return replace(super().declare(), warns="low")


def _inputs(context: MeasureContext) -> dict[str, Dated]:
    """Those that have values on the dates that the test trains on."""
    found, period = {}, context.period
    if context.test and context.test.reads_earlier(period, context.horizon):
        period = replace(period, start=None)
    for name, result in context.inputs.items():
        within = replace(result, series=result.series[period.holds(result.series.index)])
        if len((series := within.dated(name)).days):
            found[name] = series
    return found
