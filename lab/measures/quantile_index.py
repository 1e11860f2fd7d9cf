"""PQR and PCQR: one index from other measures, refitted at every origin."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.config.bounds import Fraction, Periods
from lab.contract import AboutMeasure, MeasureContext, MeasureResult
from lab.errors import ConfigError, Skip
from lab.known.alignment import ahead
from lab.known.target import prepare
from lab.measures.composite import Composite, span
from measures.quantile_index import QuantileIndex, pcqr, pqr

FEWEST_PERIODS = 8


@dataclass(frozen=True, kw_only=True)
class QuantileComposite(Composite):
    """A subclass says how to make one fit."""

    uses_horizon = True
    uses_target = True

    quantile: Fraction = 0.2

    def fit(self, measures: pd.DataFrame, outcome: pd.Series, min_periods: int) -> QuantileIndex:
        raise NotImplementedError

    def check(self, context: MeasureContext) -> None:
        if context.horizon.unit == "day":
            raise Skip("pqr and pcqr work on months, quarters or years. Use horizon=1m or longer.")
        super().check(context)

    def compute(self, context: MeasureContext) -> MeasureResult:
        inputs, left_out = self.usable(context)
        assert context.target is not None
        days, unit, steps = span(inputs), context.horizon.unit, context.horizon.steps
        # The target just as the tests see it, on a calendar that covers every input.
        target = prepare(context.target, context.data, days, unit, steps, aggregate=self.aggregate)
        calendar = target.calendar
        panel = self.table(calendar, inputs)
        dates = panel.index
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
            frequency=unit,
            unit="standardised score",
            look_ahead=target.look_ahead or any(r.look_ahead for r in context.inputs.values()),
            notes=[*target.notes, *left_out],
        )


@dataclass(frozen=True, kw_only=True)
class Pqr(QuantileComposite):
    centre: bool = True

    def declare(self) -> AboutMeasure:
        return AboutMeasure(refit="centred" if self.centre else "partial")

    def fit(self, measures: pd.DataFrame, outcome: pd.Series, min_periods: int) -> QuantileIndex:
        return pqr(
            measures, outcome, quantile=self.quantile, min_periods=min_periods, centre=self.centre
        )


@dataclass(frozen=True, kw_only=True)
class Pcqr(QuantileComposite):
    components: Periods = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.components > len(self.measures):
            raise ConfigError(
                f"measure.components={self.components} must be from 1 to the number of measures, "
                f"{len(self.measures)}."
            )

    def declare(self) -> AboutMeasure:
        # The first component alone does not depend on the target.
        return AboutMeasure(refit="ridge" if self.components > 1 else "none")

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
