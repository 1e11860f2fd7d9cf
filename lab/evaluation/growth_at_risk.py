"""Growth-at-risk: the distribution of growth, given the measure and the latest growth.

After Adrian, Boyarchenko and Giannone (2019).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from lab.contract import AboutTest, Measure, TestContext, TestResult
from lab.errors import ConfigError
from lab.evaluation import scenarios
from lab.evaluation.forecasting import latest, predictions, skill
from lab.evaluation.forecasts import OosForecasts
from lab.evaluation.oos_quantile import OosQuantile
from lab.evaluation.origins import Origins
from lab.known.frequency import PER_YEAR, frequency_of
from lab.stats.conformal import shift
from lab.stats.densities import calibration, garch_quantiles
from lab.stats.forecast_tests import over_regions
from lab.stats.skewed_t import SkewedT, fit_skewed_t
from measures.streams import stream

HEADLINE = (
    *("oos_p_calibrated", "oos_r2", "oos_r2_historical", "oos_r2_with_excluded", "own_lag_r2"),
    *("share_below", "density_r2", "calibration_p", "growth_at_risk", "chance_negative"),
)
LATEST = ("growth_at_risk", "chance_negative", "expected_shortfall")


@dataclass(frozen=True, slots=True)
class Fan:
    """Arrays are regions by origins by levels."""

    made: OosForecasts  # of the quantile that is scored
    quantiles: np.ndarray  # sorted, so that none cross
    benchmarks: np.ndarray
    raw: np.ndarray  # as they were fitted
    singles: list[OosForecasts]  # each level's linear model

    def given(self, region: int, origin: int, x: np.ndarray) -> np.ndarray:
        """That forecast's quantiles for other regressors, recalibrated as it was."""
        if fits := self.made.fits:
            raw = fits.last[region].model.forecast(x[None], fits.groups[[region]])[0]
        else:
            raw = [one.constants[region, origin] + one.slopes[origin] @ x for one in self.singles]
        moved = self.quantiles[region, origin] - np.sort(self.raw[region, origin])
        return np.sort(np.sort(raw) + moved)


@dataclass(frozen=True, kw_only=True)
class GrowthAtRisk(OosQuantile):
    """`quantile` is the one that is scored, raced and reported as the growth-at-risk."""

    paper: ClassVar[Mapping[str, Any]] = {
        **OosQuantile.paper,
        "target_lags": 1,
        "recalibrate": False,
    }

    recalibrate: bool = True
    scenario: dict[str, float | str] = field(default_factory=dict)
    cumulative: bool = True
    quantile: float = 0.05
    quantiles: tuple[float, ...] = (0.05, 0.25, 0.5, 0.75, 0.95)
    benchmark: Literal["historical", "without_measure", "garch"] = "without_measure"  # type: ignore[assignment]

    def __post_init__(self) -> None:
        super().__post_init__()
        scenarios.check_values(self.scenario)
        if len(self.levels) < 4 or self.levels[0] <= 0 or self.levels[-1] >= 1:
            raise ConfigError(
                f"test.quantiles={list(self.quantiles)} must be four or more different numbers "
                "between 0 and 1, since a skewed t has four parameters. Write 5% as 0.05."
            )

    @property
    def levels(self) -> np.ndarray:
        return np.unique([*self.quantiles, self.quantile])

    @property
    def own_level(self) -> int:
        return int(np.searchsorted(self.levels, self.quantile))

    def check_regressors(self, labels: Sequence[str]) -> None:
        scenarios.check_names(self.scenario, labels)

    def declare(self, measure: Measure) -> AboutTest:
        about = replace(super().declare(measure), kind="growth_at_risk", metrics=HEADLINE)
        garch = self.benchmark == "garch"
        return replace(about, benchmark="GARCH", nested=False) if garch else about

    def run(self, context: TestContext) -> TestResult:
        found: Fan = context.measure.forecasts or self.forecasts(context)
        made, fan, benchmarks = found.made, found.quantiles, found.benchmarks
        rounding = 1e-9 * np.abs(found.raw).max(axis=-1, keepdims=True)
        crossed = (np.diff(found.raw) < -rounding).any(axis=-1)
        result = self.judge(made, context)
        issued = self.issued(made, context)[1]
        base = predictions(made, made.forecast, issued).assign(outcome=made.real_outcome[issued])
        base = base.drop(columns=["forecast", "benchmark", "excluded_outcome"], errors="ignore")
        quantiles = base.loc[base.index.repeat(len(self.levels))].reset_index(drop=True)
        quantiles.insert(2, "quantile", np.tile(self.levels, len(base)))
        quantiles.insert(3, "forecast", fan[issued].ravel())
        quantiles.insert(4, "benchmark", benchmarks[issued].ravel())

        shape = fit_skewed_t(fan[issued], self.levels)
        density = base.assign(
            **self._figures(fan[issued], shape),
            transform=shape.cdf(made.real_outcome[issued]),
            crossed=crossed[issued].astype(int),
        )

        def figures(region: int, origin: int, x: np.ndarray) -> dict[str, float]:
            own = found.given(region, origin, x)[None]
            return {k: v[0] for k, v in self._figures(own, fit_skewed_t(own, self.levels)).items()}

        now = latest(density).drop(columns=["outcome", "transform", "crossed"])
        own = now[now["region"] == context.focus] if context.focus else now
        now = scenarios.with_scenario(
            made, issued, self.scenario, context.measure_name, figures, now
        )

        errors = np.where(issued[..., None], made.outcome[..., None] - [fan, benchmarks], np.nan)
        losses = (errors * (self.levels - (errors < 0))).mean(axis=-1)
        transforms = np.full(issued.shape, np.nan)
        transforms[issued] = density["transform"]
        rng = stream(context.seed, "growth_at_risk")
        gap, p_value = calibration(transforms, context.horizon.steps, self.draws, rng)
        known = issued & np.isfinite(made.real_outcome)  # a user lives through excluded dates too
        metrics = {
            "share_below": float((made.real_outcome < made.forecast)[known].mean()),
            "quantile_loss": float(over_regions(losses[0]).mean()),
            "density_r2": skill(*losses),
            "calibration_gap": gap,
            "calibration_p": p_value,
            "crossings": int(density["crossed"].sum()),
        }
        notes = []
        if len(own) == 1:
            metrics |= {name: own[name].iloc[0] for name in LATEST}
        if metrics["crossings"]:
            notes.append(
                f"The quantiles crossed in {metrics['crossings']} of {len(density)} forecasts, "
                "and were sorted."
            )
        if flat := int(np.isnan(shape.scale).sum()):
            notes.append(f"{flat} forecasts have no density, since all their quantiles are equal.")
        if _averaged(context):
            notes.append(
                f"{context.target.column} is observed more often than once a "
                f"{context.horizon.unit}, so these figures keep its own unit. For growth over a "
                "whole year of quarterly rates, use horizon=4q."
            )
        if np.isnan(p_value):
            notes.append("There is no calibration_p: it needs outcomes that span 24 horizons.")
        return replace(
            result,
            metrics={**result.metrics, **metrics},
            tables={**result.tables, "quantiles": quantiles, "density": density, "latest": now},
            notes=[*result.notes, *notes],
        )

    def _figures(self, fans: np.ndarray, shape: SkewedT) -> dict[str, np.ndarray]:
        half = self.levels == 0.5
        return {
            "growth_at_risk": fans[:, self.own_level],
            "median": fans[:, half.argmax()] if half.any() else shape.quantile(0.5),
            "chance_negative": shape.cdf(0.0),
            "expected_shortfall": shape.shortfall(self.quantile),
        }

    def forecasts(self, context: TestContext) -> Fan:
        origins, own = self.origins(context), self.own_level
        nested, singles = self.benchmark == "without_measure", []
        for level in self.levels:
            at_level = replace(origins, test=replace(self, quantile=level))
            singles.append(OosForecasts.of(at_level, others=nested or level == self.quantile))
        made = replace(singles[own], origins=origins)
        parts = [[one.forecast, self.benchmark_of(one)] for one in singles]
        raw = np.moveaxis(np.array(parts), 0, -1)
        if origins.learner:
            made = made.learnt(origins.learner, tuple(self.levels), own, context.seed)
            assert made.fits is not None
            raw[0], singles = made.fits.forecasts, []
        if self.benchmark == "garch":
            raw[1] = self._garch(made, context.seed)
        both = np.where(np.isfinite(raw).all(axis=-1, keepdims=True), np.sort(raw), np.nan)
        if self.recalibrate:
            models = 1 + nested  # such a benchmark has the same fault, and cure
            both[:models] = np.sort(_recalibrated(both[:models], self.levels, origins))
        fan, benchmarks = both
        name = "reduced" if nested else "historical"
        made = replace(made, forecast=fan[..., own], **{name: benchmarks[..., own]})
        return Fan(made, fan, benchmarks, raw[0], singles)

    def _garch(self, made: OosForecasts, seed: int) -> np.ndarray:
        """Each region's own, from its growth as each origin knew it."""
        pool, levels = made.pool, tuple(self.levels)
        found = np.full((*made.forecast.shape, len(levels)), np.nan)
        length = pool.calendar.periods(self.window) if self.window else None
        summed = pool.steps if self.cumulative else 1
        for r, design in enumerate(pool.designs.values()):
            for origin in np.flatnonzero(np.isfinite(made.forecast[r])).tolist():
                own = origin - pool.offsets[r]
                last = design.published[own]
                history = design.known(own)[: last + 1]
                if np.isnan(history[-2:]).any():  # a forecast from excluded dates starts from them
                    history = design.with_excluded.known(own)[: last + 1]
                history = history[-length if length else 0 :]
                wait, day = own - last + pool.steps - summed, str(pool.calendar.ends[origin])
                found[r, origin] = _garch(history.tobytes(), wait, summed, levels, seed, day)
        return found


def _recalibrated(fans: np.ndarray, levels: np.ndarray, origins: Origins) -> np.ndarray:
    """Fans (models by regions by origins by levels), each moved by its errors known by then.

    The regions share one model, and so its errors: a region's own are too few for a 5% point.
    """
    moved, made = fans.copy(), np.isfinite(fans).any(axis=(0, 1, 3))
    for vintage in origins.vintages():
        fitted = np.isfinite(vintage.x.sum(axis=2))
        errors = np.where(fitted, vintage.y, np.nan)[..., None] - fans
        for origin in vintage.origins[made[vintage.origins]]:
            for model, past in enumerate(errors[:, origins.training(np.array([origin]))[0]]):
                moved[model, :, origin] += list(map(shift, past.T, levels))
    return moved


@lru_cache(maxsize=8192)
def _garch(
    history: bytes, wait: int, steps: int, levels: tuple[float, ...], seed: int, day: str
) -> np.ndarray:
    """Cached, because the runs of a sweep share this benchmark."""
    rng = stream(seed, "garch", day)
    return garch_quantiles(np.frombuffer(history), wait, steps, np.array(levels), rng)


def _averaged(context: TestContext) -> bool:
    """Whether the target is a rate for a shorter period than the horizon's."""
    own = next(iter(context.regions.values()), context)
    pace = frequency_of(context.target.levels(own.data).dropna().index)
    return context.target.transform == "level" and PER_YEAR[pace] > PER_YEAR[context.horizon.unit]
