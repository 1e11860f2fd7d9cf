"""CATFIN from the cross-section of monthly returns."""

from dataclasses import dataclass
from typing import Literal

from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.errors import ConfigError
from lab.measures.excess import NO_RATE, cross_sections, has_rate, require_firms
from lab.measures.padding import padding_notes
from lab.measures.rolling import at_least
from measures.catfin.monthly import catfin, check_settings


@dataclass(frozen=True, kw_only=True)
class Catfin(Measure):
    estimators = ("average", "pca", "gpd", "sged", "empirical")

    level: float = 0.99
    statistic: Literal["var", "es"] = "var"
    parts: tuple[Literal["gpd", "sged", "empirical"], ...] = ("gpd", "sged", "empirical")
    min_firms: int = 100
    skip_if_thin: bool = False
    tail: float = 0.1
    max_return: float | None = None
    trim: float = 0.0
    max_zero_months: int | None = None
    min_months: int = 24
    full_sample: bool = False

    def __post_init__(self) -> None:
        estimator = self.estimator or self.estimators[0]
        check_settings(estimator, self.level, self.statistic, self.parts, self.tail, self.trim)
        for key, least in (("min_firms", 1), ("min_months", 3)):
            if (value := getattr(self, key)) < least:
                raise ConfigError(f"measure.{key}={value} is too few. Use {least} or more.")
        at_least(self, max_zero_months=0)
        if self.max_return is not None and self.max_return <= 0:
            raise ConfigError(f"measure.max_return={self.max_return} is no gain. Write 300% as 3.")

    def declare(self) -> AboutMeasure:
        return AboutMeasure(kind="catfin")

    def needs(self) -> Needs:
        return Needs(["monthly_returns"], optional=["market"])

    def check(self, context: MeasureContext) -> None:
        if self.skip_if_thin:
            require_firms(context, self.min_firms, "the daily variant, measure=catfin_daily")

    def compute(self, context: MeasureContext) -> MeasureResult:
        returns, no_rate = cross_sections(context, self.max_zero_months)
        pca = self.estimator == "pca"
        if not pca:
            returns = returns[context.period.holds(returns.index)]
        result = catfin(
            returns,
            estimator=self.estimator or self.estimators[0],
            level=self.level,
            statistic=self.statistic,
            parts=self.parts,
            min_firms=self.min_firms,
            tail=self.tail,
            max_return=self.max_return,
            trim=self.trim,
            min_months=self.min_months,
            full_sample=self.full_sample,
            mapper=context.map,
        )
        series = result.series
        series.loc[series.index.isin(no_rate), "note"] = "market.risk_free does not cover the month"
        notes = [] if has_rate(context.data) else [NO_RATE]
        notes += padding_notes(context, self.max_zero_months)
        huge = series["n_above_300"][context.period.holds(series.index)] > 0
        if huge.any() and self.estimator not in ("gpd", "empirical"):
            notes.append(
                f"Returns above 300% move the SGED in {huge.sum()} of {len(huge)} months, first in "
                f"{huge.idxmax():%Y-%m}. measure.max_return=3 drops them."
            )
        return MeasureResult(
            series,
            result.parameters,
            unit="standardised score" if pca else "monthly loss",
            look_ahead=pca and self.full_sample,
            notes=notes,
        )
