"""What the out-of-sample tests share: their keys, the origins that count, and the scores."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from annotated_types import Ge

from lab.config.bounds import DaySpan, Lags, Whole
from lab.contract import (
    AboutTest,
    Horizon,
    Measure,
    MeasureResult,
    Period,
    Target,
    TestContext,
    TestResult,
)
from lab.contract.measure import refit_of
from lab.dates import span
from lab.errors import RunFailed, Skip
from lab.evaluation.design import Design, Predictive
from lab.evaluation.evidence import evidence
from lab.evaluation.forecasts import SPARE_PAIRS, OosForecasts
from lab.evaluation.modelling import as_measures, driver_table
from lab.evaluation.origins import Origins
from lab.evaluation.pool import PooledDesign, Rows
from lab.evaluation.regions import region_tables
from lab.known.dataset import Dataset
from lab.known.frequency import PER_YEAR
from lab.stats.forecast_tests import over_regions
from lab.stats.least_squares import require_rank
from lab.stats.stand_in import Refit, StandIn
from lab.stats.trial import TABLE, Trial
from lab.store.records import REVERSED

MIN_FORECASTS = 8
HEADLINE = (
    *("oos_p_calibrated", "oos_r2", "oos_r2_historical", "oos_r2_with_excluded"),
    *("own_lag_r2", "own_lag_p"),
)
BY_REGION = ("oos_r2", "oos_p_calibrated", "n_events")


@dataclass(frozen=True, kw_only=True)
class OutOfSample(Predictive):
    """A subclass says what it forecasts, in `stand_in`, and gives its conventional test."""

    pools: ClassVar[bool] = True
    fits_models: ClassVar[bool] = True
    paper: ClassVar[Mapping[str, Any]] = {
        **Predictive.paper,
        "target_lags": 0,
        "benchmark": "historical",
        "bound": None,
    }

    target_lags: Lags | Literal["auto"] = "auto"  # type: ignore[assignment]
    oos_start: str | None = None
    burn_in: Whole = 60
    benchmark: Literal["historical", "without_measure"] = "without_measure"
    bound: Annotated[float, Ge(0), "Give widths of the training range, or null."] | None = 0.5
    cumulative: bool = False
    window: DaySpan | None = None
    training: Literal["auto", "period", "all"] = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.oos_start is not None:
            span(self.oos_start, "test.oos_start")

    @property
    def rule(self) -> StandIn:
        """Its quantile, if it forecasts one, and its loss."""
        return self.stand_in(None)

    @property
    def own_level(self) -> int:
        """Among the quantiles that it forecasts, the position of the one that it scores."""
        return 0

    def stand_in(self, refit: Refit | None) -> StandIn:
        """What is fitted to the measure and to each of its draws, in place of the model."""
        return StandIn(lags=self.measure_lags, refit=refit or "none")

    def declare(self, measure: Measure) -> AboutTest:
        rule, reduced = self.stand_in(refit_of(measure)), self.benchmark == "without_measure"
        return AboutTest(
            kind="out_of_sample",
            metrics=HEADLINE,
            loss="squared" if rule.quantile is None else "quantile",
            quantile=rule.quantile,
            benchmark="same model without the measure" if reduced else "",
            stand_in=rule if self.resamples else None,
        )

    def significance(
        self, outcome: np.ndarray, forecast: np.ndarray, benchmark: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        """`oos_p_conventional` and its kin. Arrays are regions by dates, NaN if not scored."""
        raise NotImplementedError

    def reads_earlier(self, period: Period, horizon: Horizon) -> bool:
        """With training=auto, only if the period is too short for the burn-in and a test."""
        if self.training != "auto" or period.start is None:
            return self.training == "all" and period.start is not None
        if period.end is None or self.oos_start is not None:
            return False
        periods = (period.last.to_period(horizon.code) - period.first.to_period(horizon.code)).n + 1
        burn_in = max(-(-self.burn_in * PER_YEAR[horizon.unit] // 12), 2 + SPARE_PAIRS)
        return bool(periods < burn_in + horizon.steps - 1 + _needed(horizon.steps))

    def origins(self, context: TestContext) -> Origins:
        """What each origin of this run knew."""
        period = context.period
        if self.reads_earlier(period, context.horizon):
            period = replace(period, start=None)
        return Origins(PooledDesign.of(self, context), self, period)

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        extras = self.rivals or self.controls or self.measure_lags > 1 or self.transform != "level"
        if measure.uses_test and extras:
            raise Skip(
                "This measure is a model, and the test fits nothing on top of it. Leave out "
                "test.rivals, test.controls, test.measure_lags and test.transform, and list what "
                "it should use in measure.measures."
            )
        super().check(measure, target, horizon, data)

    def forecasts(self, context: TestContext) -> Any:
        """A record whose `made` are the forecasts. A subclass's may hold more."""
        return self.fitted(self.origins(context), context.seed)

    def fitted(self, origins: Origins, seed: int, *, own_lag: bool = False) -> OosForecasts:
        """By the test's linear model, or by the measure's. Trees leave `own_lag` to the ridge."""
        made = OosForecasts.of(origins, historical=not own_lag)
        if (learner := origins.learner) is None:
            return made
        if own_lag and learner.estimator == "trees":
            learner = replace(learner, estimator="ridge")
        quantile = self.rule.quantile
        return made.learnt(learner, () if quantile is None else (quantile,), 0, seed)

    def model(self, context: TestContext) -> Mapping[str, MeasureResult | str]:
        record = self.forecasts(context)
        issued = self.issued(record.made, context)[1]
        if not issued.any():
            raise self.no_forecast(record)
        return as_measures(record, issued, self.forecast_unit(context))

    def forecast_unit(self, context: TestContext) -> str:
        what = "mean" if self.rule.quantile is None else f"{self.rule.quantile:.0%} quantile"
        return f"{what} of {context.target.column}"

    def no_forecast(self, record: Any) -> RunFailed:
        return self._too_few(record.made, 0)

    def run(self, context: TestContext) -> TestResult:
        return self.judge(context.measure.forecasts or self.forecasts(context), context)

    def judge(self, made: OosForecasts, context: TestContext, *, brief: bool = False) -> TestResult:
        """The scores of these forecasts. `brief` omits the own-lag test and the regions."""
        pool, benchmark, loss = made.pool, self.benchmark_of(made), self.rule.loss
        _require_rank(made)
        tried, issued = self.issued(made, context)
        scored = issued & np.isfinite(made.outcome)
        if (count := int(scored.any(axis=0).sum())) < _needed(pool.steps):
            raise self._too_few(made, count)
        table = np.where(scored, [made.outcome, made.forecast, benchmark], np.nan)
        y, ours, theirs = table[:, :, scored.any(axis=0)]
        losses = loss(y - ours), loss(y - theirs)
        if np.nansum(losses[1]) <= 1e-12 * np.nansum(loss(y)):
            raise RunFailed("The benchmark makes no error, so nothing can beat it. Change target.")
        if np.ptp(outcomes := made.outcome[scored]) == 0:
            raise RunFailed(
                f"All {len(outcomes)} outcomes are {outcomes[0]:g}, so the forecasts had nothing "
                "to warn of. Start earlier with test.oos_start, or change target."
            )
        trial = made.trial(scored, self.stand_in(context.measure.about.refit))
        gain = self._score(made, made.reduced, scored)
        calibration = trial.calibrate(context.seed, self.resamples, gain)
        notes = calibration.notes
        metrics = {"oos_r2": skill(*losses), "oos_p_calibrated": calibration.p_value}
        if self.benchmark == "without_measure":
            metrics["oos_r2_historical"] = self._score(made, made.historical, scored)
        if ((known := issued & np.isfinite(made.real_outcome)) != scored).any():
            metrics["oos_r2_with_excluded"] = self._score(made, benchmark, known)
        metrics |= self.significance(y, ours, theirs, context)
        metrics |= evidence(pool, scored, context, notes)
        # A shock is uncorrelated with its own lag, so there is nothing to go beyond.
        if self.resamples and not brief and context.target.shock == "none":
            metrics |= self._beyond_own_lag(made, trial, calibration.p_value, context.seed)
            trial = _with_undelayed(trial, made)
        metrics |= self.direction(made, issued, context)
        if made.origins.period != context.period:
            notes.append("The forecasts also train on the data before the period.")
        notes += model_notes(made, issued, context)
        if gaps := int(tried.sum() - issued.sum()):
            notes.append(
                f"{gaps} origins have no forecast: too few training pairs, or a regressor that is "
                "missing or has not varied."
            )
        tables = calibration.tables
        if not brief:
            tables |= {TABLE: trial.table()} if self.resamples else {}
            tables |= driver_table(made, issued, self.own_level)
            tables |= region_tables(context, self.brief, BY_REGION, _left_out(pool, *losses))
        return TestResult(
            metrics=metrics,
            predictions=predictions(made, benchmark, issued),
            coefficients=last_model(made, issued),
            tables=tables,
            **pool.described(scored, *notes),
        )

    def benchmark_of(self, made: OosForecasts) -> np.ndarray:
        return made.reduced if self.benchmark == "without_measure" else made.historical

    def issued(self, made: OosForecasts, context: TestContext) -> tuple[np.ndarray, np.ndarray]:
        """Regions by origins: those that were tried, and those that have a forecast."""
        pool, ends = made.pool, made.pool.calendar.ends
        if self.oos_start is None:
            enough = max(pool.calendar.periods(self.burn_in), len(pool.design.terms) + SPARE_PAIRS)
            pairs = made.pairs.max(axis=0, keepdims=True) if made.origins.shares_all else made.pairs
            begun = np.logical_or.accumulate(pairs >= enough, axis=1)
        else:
            begun = ends >= span(self.oos_start, "test.oos_start")[0].to_datetime64()
        if made.origins.period != context.period:
            begun = begun & (ends >= context.period.first.to_datetime64())
        tried = begun & (np.isfinite(pool.measure) | np.isfinite(made.forecast))
        return tried, tried & np.isfinite(made.forecast + self.benchmark_of(made))

    def _too_few(self, made: OosForecasts, count: int) -> RunFailed:
        pool, terms = made.pool, made.pool.design.terms
        cure = "Widen the period, or start earlier with test.oos_start."
        if self.window and pool.calendar.periods(self.window) < len(terms) + SPARE_PAIRS:
            cure = f"A model needs {len(terms) + SPARE_PAIRS} pairs: raise test.window."
        elif self.oos_start is None:
            cure = (
                f"The first {self.burn_in} months of pairs only train the model. Widen the "
                "period, lower test.burn_in, or set the first origin with test.oos_start."
            )
        if made.origins.period.start is not None:
            cure += " With test.training=all, the data before the period train it too."
        best = list(pool.designs.values())[made.pairs.max(axis=1).argmax()]
        return RunFailed(
            f"Only {count} forecasts have an outcome, and this test needs {_needed(pool.steps)}. "
            f"The best origin has {made.pairs.max()} training pairs. "
            f"{best.coverage(best.outcome(pool.steps))} {cure}"
        )

    def brief(self, context: TestContext) -> TestResult:
        """What the table `regions` needs of one region, which is quicker than `run`."""
        return self.judge(self.forecasts(alone(context)).made, context, brief=True)

    def direction(
        self, made: OosForecasts, issued: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        """Whether, in the last model, the values that should warn point to trouble."""
        rule = self.stand_in(context.measure.about.refit)
        if rule.refit != "none":  # its direction is fitted too
            return {}
        slope = made.slopes[np.flatnonzero(issued.any(axis=0))[-1], : self.measure_lags].sum()
        return {"as_declared": int((slope > 0) == (context.warns == _troubled_end(rule, context)))}

    def _score(self, made: OosForecasts, benchmark: np.ndarray, used: np.ndarray) -> float:
        """The skill against this benchmark, at the origins `used` that have one."""
        errors = made.real_outcome - [made.forecast, benchmark]
        return skill(*self.rule.loss(np.where(used & np.isfinite(benchmark), errors, np.nan)))

    def _beyond_own_lag(
        self, made: OosForecasts, trial: Trial, p_value: float, seed: int
    ) -> dict[str, float]:
        """What the measure adds to a model that has the target's latest value.

        At the target's own pace that value need not be out yet: to be merely earlier is no warning.
        """
        early = self.target_pace == "own" and any(map(_is_late, made.pool.designs.values()))
        if self.target_lags and not early:
            gain = self._score(made, made.reduced, trial.scored)
            return {"own_lag_r2": gain, "own_lag_p": p_value}
        pool = made.pool.each(partial(_with_latest, early))
        made = self.fitted(replace(made.origins, pool=pool), seed, own_lag=True)
        scored = trial.scored & np.isfinite(made.forecast + made.reduced + made.outcome)
        trial = replace(trial, latest=made.regressors("target", "undelayed"))
        if scored.any(axis=0).sum() < MIN_FORECASTS:  # as when the measure is the target
            return dict.fromkeys(("own_lag_r2", "own_lag_p"), np.nan)
        gain = self._score(made, made.reduced, scored)
        found = replace(trial.beyond_latest(), scored=scored).calibrate(seed, self.resamples, gain)
        return {"own_lag_r2": gain, "own_lag_p": found.p_value}


def skill(losses: np.ndarray, benchmark: np.ndarray) -> float:
    """The share of the benchmark's loss that is saved. Each date counts once."""
    total = over_regions(benchmark).sum()
    return float(1 - over_regions(losses).sum() / total) if total > 0 else np.nan


def _needed(steps: int) -> int:
    return max(MIN_FORECASTS, 2 * steps)


def _require_rank(made: OosForecasts) -> None:
    terms = made.pool.design.terms
    rows = Rows.of(made.trained & np.isfinite(made.x).all(axis=2), made.outcome, made.pool.x)
    enough = len(rows.y) > len(terms) + len(rows.regions)
    if enough and np.isfinite(rows.x).all() and not made.origins.learner:
        require_rank(rows.within()[1], terms)


def _with_undelayed(trial: Trial, made: OosForecasts) -> Trial:
    """With the values that a race's test of an echo holds fixed: at least a quarter's worth."""

    def latest(design: Design) -> np.ndarray:
        usual = replace(design, blocks=()).with_lags("auto").blocks[0].columns.shape[1]
        return design.lags(max(usual, len(trial.lags)), at_once=True)

    values = np.moveaxis(made.pool.grid(latest), 2, 0)
    used = np.isfinite(trial.outcome)
    same = np.array_equal(values[:, used], trial.lags[:, used], equal_nan=True)
    return trial if same else replace(trial, latest=values)


def _is_late(design: Design) -> bool:
    own = design.finer or design
    return bool((own.published != np.arange(len(own.published))).any())


def _with_latest(undelayed: bool, design: Design) -> Design:
    """With the target's latest values, in place of any lags."""
    if not undelayed:
        return design.with_lags(1)
    counts = [block.columns.shape[1] for block in design.blocks if block.role == "target"]
    others = replace(design, blocks=[b for b in design.blocks if b.role != "target"])
    return others.with_lags(counts[0] if counts else "auto", at_once=True)


def alone(region: TestContext) -> TestContext:
    if region.measure.learner:
        raise Skip("The model is fitted on all regions. Choose one alone with sample.region.")
    return region


def model_notes(made: OosForecasts, issued: np.ndarray, context: TestContext) -> list[str]:
    notes = []
    if count := int((made.bounded & issued).sum()):
        notes.append(
            f"{count} of the forecasts had a regressor far outside its training range, which "
            "test.bound held back."
        )
    if made.origins.learner and made.origins.learner.estimator == "trees":
        notes.append("Trees are too slow to refit in every draw, so a ridge stands in for them.")
    elif made.origins.learner and (source := made.pool.design.blocks[0].source):
        slopes = made.slopes[np.flatnonzero(issued.any(axis=0))[-1]]
        trouble = _troubled_end(made.origins.test.rule, context)
        inputs = zip(source.fitted_on, source.inputs, slopes, strict=False)
        names = [s.name for s, one, b in inputs if (b < 0 if one.about.warns == trouble else b > 0)]
        if names:
            notes.append(f"{REVERSED}{', '.join(names)}.")
    return notes


def _troubled_end(rule: StandIn, context: TestContext) -> str:
    data = next(iter(context.regions.values()), context).data
    return context.target.troubled_end(data, rule.quantile)


def _left_out(
    pool: PooledDesign, losses: np.ndarray, benchmark: np.ndarray
) -> dict[str, dict[str, float]]:
    """By region: the score of the other regions' forecasts, which are not made anew."""
    scored, found = np.isfinite(losses), {}
    both = np.nan_to_num([losses, benchmark])
    totals, counts = both.sum(axis=1), scored.sum(axis=0)
    for r in np.flatnonzero(scored.any(axis=1)):
        ours, theirs = ((totals - both[:, r]) / np.maximum(counts - scored[r], 1)).sum(axis=1)
        if rows := int(counts.sum() - scored[r].sum()):
            found[str(pool.names[r])] = {"n_obs": rows, "oos_r2": float(1 - ours / theirs)}
    return found


def predictions(made: OosForecasts, benchmark: np.ndarray, issued: np.ndarray) -> pd.DataFrame:
    pool, (region, origin) = made.pool, np.nonzero(issued)
    columns = {
        "origin": pool.calendar.dates(origin),
        "date": pool.calendar.dates(origin + pool.steps),
        "forecast": made.forecast[issued],
        "benchmark": benchmark[issued],
        "outcome": made.outcome[issued],
    }
    columns |= {"region": pool.names[region]} if pool.panel else {}
    if made.origins.test.bound is not None:
        columns["bounded"] = made.bounded[issued].astype(int)
    if pool.with_excluded is not pool:
        excluded = np.where(np.isnan(made.outcome), made.real_outcome, np.nan)
        columns["excluded_outcome"] = excluded[issued]
    return pd.DataFrame(columns)


def latest(table: pd.DataFrame) -> pd.DataFrame:
    """Each region's last row of a table like `predictions`."""
    rows = table.drop_duplicates("region", keep="last") if "region" in table else table.tail(1)
    return rows.reset_index(drop=True)


def last_model(made: OosForecasts, issued: np.ndarray) -> pd.DataFrame:
    pool, last = made.pool, np.flatnonzero(issued.any(axis=0))[-1]
    constants = ["constant"] if len(issued) == 1 else [f"constant_{name}" for name in pool.designs]
    columns = {
        "term": [*constants, *pool.design.terms[1:]],
        "coef": np.append(made.constants[:, last], made.slopes[last]),
    }
    return pd.DataFrame(columns | dict.fromkeys(("std_error", "t_stat", "p_conventional"), np.nan))
