"""PQR and PCQR: one index from other measures, refitted at every origin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.contract import Measure, MeasureContext, MeasureResult, Needs, Spec
from lab.errors import ConfigError, MissingData, Skip
from lab.known.alignment import Aggregate, Calendar, Dated, ahead
from lab.known.frequency import PER_YEAR
from lab.known.target import PreparedTarget, prepare
from measures.quantile_index import QuantileIndex, pcqr, pqr

FEWEST_PERIODS = 8


@dataclass(frozen=True, kw_only=True)
class Combination(Measure):
    """A subclass says how to make one fit."""

    uses_horizon = True
    uses_target = True

    measures: tuple[Spec, ...] = ()
    measures_optional: bool = True
    quantile: float = 0.2
    min_months: int = 36
    aggregate: Aggregate = "mean"

    def __post_init__(self) -> None:
        if len(self.measures) < 2:
            raise ConfigError(
                f"measure.measures lists {len(self.measures)}, and an index needs two or more. "
                "Write, for example, measure.measures=[catfin,vix,ted]."
            )
        if not 0 < self.quantile < 1:
            raise ConfigError(
                f"measure.quantile={self.quantile} must be between 0 and 1. Write 20% as 0.2."
            )
        if self.min_months < 1:
            raise ConfigError(f"measure.min_months={self.min_months} is too few. Use 1 or more.")

    def fit(self, measures: pd.DataFrame, outcome: pd.Series, min_periods: int) -> QuantileIndex:
        raise NotImplementedError

    def needs(self) -> Needs:
        return Needs()

    def inputs(self) -> Sequence[Spec]:
        specs = ({"measure": spec} if isinstance(spec, str) else spec for spec in self.measures)
        return [{"optional": self.measures_optional, **spec} for spec in specs]

    def check(self, context: MeasureContext) -> None:
        if context.horizon.unit == "day":
            raise Skip("pqr and pcqr work on months, quarters or years. Use horizon=1m or longer.")

    def compute(self, context: MeasureContext) -> MeasureResult:
        left_out = [f"{name} is left out: {why}" for name, why in context.missing.items()]
        inputs = {name: result.dated(name) for name, result in sorted(context.inputs.items())}
        inputs = {name: series for name, series in inputs.items() if len(series.days)}
        left_out += [f"{name} has no value." for name in context.inputs if name not in inputs]
        if len(inputs) < 2:
            raise MissingData(
                " ".join(["An index needs two measures. Add to measure.measures.", *left_out])
            )
        target = self._target(context, list(inputs.values()))
        calendar, steps = target.calendar, context.horizon.steps
        dates = calendar.dates(np.arange(len(calendar))).rename("date")
        panel = pd.DataFrame({n: self._place(calendar, s) for n, s in inputs.items()}, index=dates)
        min_periods = max(calendar.periods(self.min_months), FEWEST_PERIODS)

        fits = {}
        covered = np.flatnonzero(panel.notna().sum(axis=1) >= 2)
        for origin in range(covered[0], covered[-1] + 1) if len(covered) else ():
            if context.period.first <= dates[origin] <= context.period.last:
                known = ahead(target.known(origin), steps)[: origin + 1]
                past = panel.iloc[: origin + 1]
                fits[dates[origin]] = self.fit(past, pd.Series(known, past.index), min_periods)

        origins = pd.DatetimeIndex(list(fits), name="date").as_unit("ns")
        series = {
            "value": [fit.index.iloc[-1] for fit in fits.values()],
            "n_measures": [len(fit.weights) for fit in fits.values()],
            "note": [fit.note or "" for fit in fits.values()],
        }
        weights = _long(origins, [fit.weights for fit in fits.values()], "date", "name", "str")
        histories = [fit.index.dropna() for fit in fits.values()]
        return MeasureResult(
            pd.DataFrame(series, index=origins).astype({"value": float}),
            weights.assign(model="weight"),
            tables={"vintages": _long(origins, histories, "origin", "date", "datetime64[ns]")},
            frequency=context.horizon.unit,
            unit="standardised score",
            look_ahead=target.look_ahead or any(r.look_ahead for r in context.inputs.values()),
            notes=[*target.notes, *left_out],
        )

    def _target(self, context: MeasureContext, inputs: list[Dated]) -> PreparedTarget:
        """The target just as the tests see it, on a calendar that covers every input."""
        assert context.target is not None
        days = np.unique(np.concatenate([series.days for series in inputs]))
        span, horizon = Dated.of("inputs", pd.Series(0.0, days)), context.horizon
        return prepare(
            context.target,
            context.data,
            span,
            horizon.unit,
            horizon.steps,
            aggregate=self.aggregate,
        )

    def _place(self, calendar: Calendar, series: Dated) -> np.ndarray:
        """A slower value stands until the next is due."""
        periods = PER_YEAR[calendar.unit] // series.per_year
        slow = periods > 1
        placed = np.full(len(calendar), np.nan)
        if not slow.all():
            placed = calendar.place(series, self.aggregate)
        held = np.full(len(calendar), np.nan)
        for at, count, value in zip(
            calendar.positions(series.days[slow]), periods[slow], series.values[slow], strict=True
        ):
            held[at : at + count] = value
        return np.where(np.isnan(placed), held, placed)


@dataclass(frozen=True, kw_only=True)
class Pqr(Combination):
    centre: bool = True

    def fit(self, measures: pd.DataFrame, outcome: pd.Series, min_periods: int) -> QuantileIndex:
        return pqr(
            measures, outcome, quantile=self.quantile, min_periods=min_periods, centre=self.centre
        )


@dataclass(frozen=True, kw_only=True)
class Pcqr(Combination):
    components: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.components <= len(self.measures):
            raise ConfigError(
                f"measure.components={self.components} must be from 1 to the number of measures, "
                f"{len(self.measures)}."
            )

    def fit(self, measures: pd.DataFrame, outcome: pd.Series, min_periods: int) -> QuantileIndex:
        return pcqr(
            measures,
            outcome,
            quantile=self.quantile,
            min_periods=min_periods,
            components=self.components,
        )


def _long(
    origins: pd.DatetimeIndex, parts: list[pd.Series], outer: str, inner: str, dtype: str
) -> pd.DataFrame:
    """One series for each origin, as a long table."""
    filled = [part for part in parts if len(part)]
    stacked = pd.concat(filled) if filled else pd.Series(dtype=float)
    repeated = origins.repeat(np.array([len(part) for part in parts], dtype=int))
    return pd.DataFrame(
        {outer: repeated, inner: stacked.index.astype(dtype), "value": stacked.to_numpy()}
    )
