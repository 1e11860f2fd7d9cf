"""Does the measure warn of crises? After Alessi and Detken (2011), Drehmann and Juselius (2014)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd

from lab.config.bounds import Count, Fraction, Lags
from lab.contract import AboutTest, Calibration, Horizon, Measure, Target, TestContext, TestResult
from lab.errors import ConfigError, RunFailed, Skip
from lab.evaluation import scenarios
from lab.evaluation.alarms import FEW_CRISES, Alarms
from lab.evaluation.crisis import Crisis, CrisisDesign
from lab.evaluation.crisis_tables import called, curve, designs, each_crisis, path, unscored
from lab.evaluation.design import Block, Design
from lab.evaluation.forecasting import alone, last_model, latest, model_notes, predictions, skill
from lab.evaluation.forecasts import OosForecasts
from lab.evaluation.modelling import driver_table, interval, refitted
from lab.evaluation.oos_mean import OosMean
from lab.evaluation.pool import PooledDesign
from lab.evaluation.regions import region_tables
from lab.known.dataset import Dataset
from lab.known.frequency import PER_YEAR
from lab.stats.least_squares import require_rank
from lab.stats.logit import fitted_probabilities
from lab.stats.signals import alarm_scores, auroc, auroc_interval
from lab.stats.stand_in import Refit, StandIn
from lab.stats.trial import TABLE
from measures.streams import stream

DRAWS = 999  # of the interval
HEADLINE = (
    *("p_calibrated", "auroc", "auroc_lower", "auroc_upper", "n_crises", "oos_p_calibrated"),
    *("oos_auroc", "hit_rate", "false_alarm_rate", "usefulness", "lead", "probability"),
)
BY_REGION = ("auroc", "auroc_lower", "auroc_upper", "p_calibrated", "n_crises", "oos_auroc")
REAL_TIME = (
    "oos_p_calibrated",
    "oos_auroc",
    "oos_r2",
    "hit_rate",
    "false_alarm_rate",
    "usefulness",
)


@dataclass(frozen=True, kw_only=True)
class EarlyWarning(OosMean):
    """Origins, training rows and calibration are those of a forecast of the mean of 0 and 1."""

    paper: ClassVar[Mapping[str, Any]] = {
        **OosMean.paper,
        "constants": "by_region",
        "weigh": "dates",
        "min_crises": 1,
    }

    target_lags: Lags = 0
    benchmark: Literal["historical", "without_measure"] = "historical"
    constants: Literal["common", "by_region"] = "common"
    weigh: Literal["rows", "dates"] = "rows"
    burn_in: int = 120
    min_lead: Count = 1
    min_crises: Count = FEW_CRISES
    scenario: dict[str, float | str] = field(default_factory=dict)
    crisis_years: Lags = 4
    theta: Annotated[Fraction, "It is the weight of a missed crisis."] = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        scenarios.check_values(self.scenario)
        if self.target_lags or self.cumulative:
            raise ConfigError(
                "An early warning's outcome already covers the whole horizon, and has no lags. "
                "Leave out test.cumulative and test.target_lags."
            )

    def stand_in(self, refit: Refit | None) -> StandIn:
        common = self.constants == "common"
        return replace(super().stand_in(refit), auroc=True, one_constant=common, weigh=self.weigh)

    def check_regressors(self, labels: Sequence[str]) -> None:
        scenarios.check_names(self.scenario, labels)

    def declare(self, measure: Measure) -> AboutTest:
        return replace(super().declare(measure), kind="early_warning", metrics=HEADLINE)

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        if not isinstance(target, Crisis) or (target.transform, target.shock) != ("level", "none"):
            raise Skip(
                "An early warning is judged on the crises table, untransformed. Use target=crisis, "
                "or test=probit for a column of zeros and ones."
            )
        if horizon.unit == "day":
            raise Skip("Crises are not dated by the day. Use horizon=1m or longer.")
        if self.min_lead > horizon.steps:
            raise Skip(
                f"test.min_lead={self.min_lead} lies beyond the horizon of {horizon.steps} "
                f"{horizon.unit}s. Lower it, or look further ahead."
            )
        super().check(measure, target, horizon, data)

    def design(self, context: TestContext) -> Design:
        outcomes = CrisisDesign.of(context, self.min_lead, self.crisis_years)
        return self.with_regressors(outcomes, context, context.rivals)

    def forecasts(self, context: TestContext) -> Alarms:
        linear = OosForecasts.of(self.origins(context), historical=False)
        by_region = self.constants == "by_region"
        return Alarms.of(
            linear, self.theta, by_region=by_region, fewest=self.min_crises, seed=context.seed
        )

    def forecast_unit(self, context: TestContext) -> str:
        return "probability of a crisis"

    def no_forecast(self, record: Alarms) -> RunFailed:
        if record.most_crises >= self.min_crises:
            return RunFailed(
                "There is no probability in real time: no origin after the burn-in had seen both "
                "crises and calm dates, with some overlap in the measure. Add history or regions, "
                "or lower test.burn_in."
            )
        return RunFailed(
            f"No probability is given, since it needs {self.min_crises} crises to learn from, and "
            f"these data offer {record.most_crises}. Borrow other countries' crises: use a panel "
            "of many, and name yours with sample.focus in place of sample.region."
        )

    def run(self, context: TestContext) -> TestResult:
        alarms: Alarms = context.measure.forecasts or self.forecasts(context)
        made, pool = alarms.made, alarms.made.pool
        if context.measure.forecasts:
            shown = scores = np.where(self.issued(made, context)[1], made.forecast, np.nan)
            outcome = np.where(np.isfinite(scores), made.outcome, np.nan)
            inside, curves = self._of_model(pool, scores, outcome, context), []
        else:
            shown, scores = pool.measure, _oriented(pool.measure, context)
            outcome = self._outcome(pool, context)
            inside = self._in_sample(pool, outcome, context)
            curves = [curve("measure", scores, outcome)]
        ahead, chances = self._real_time(alarms, context)
        crises = each_crisis(pool, outcome)
        calls = called(pool, crises, chances, alarms.raised)
        metrics = {**inside.metrics, **ahead.metrics, "oos_crises": calls["called"].count()}
        metrics["lead"] = calls["lead"].astype(float).mean()
        notes = [*inside.notes, *ahead.notes]
        if math.isfinite(metrics["oos_auroc"]):
            curves.append(curve("real_time", chances, outcome))
            if len(crises) >= FEW_CRISES:
                notes += _few(metrics["oos_crises"], "out-of-sample AUROC")
        tables = {
            "roc": pd.concat(curves, ignore_index=True) if curves else None,
            "path": path(pool, shown, crises, outcome),
            "crises": calls,
            "crises_unscored": unscored(pool, crises, context),
            **self._regions(pool, crises["row"], outcome, scores, chances, context),
        }
        return replace(
            inside,
            metrics=metrics,
            predictions=ahead.predictions,
            coefficients=ahead.coefficients,
            tables={**inside.tables, **ahead.tables, **tables},
            notes=notes,
        )

    def brief(self, context: TestContext) -> TestResult:
        """In sample only: one region has too few crises to refit a logit on."""
        pool = PooledDesign.of(self, alone(context))
        return self._in_sample(pool, self._outcome(pool, context), context)

    def _regions(
        self,
        pool: PooledDesign,
        rows: pd.Series,  # the region of each crisis
        outcome: np.ndarray,
        scores: np.ndarray,
        chances: np.ndarray,
        context: TestContext,
    ) -> dict[str, pd.DataFrame]:
        """Each region alone and left out. `oos_auroc` always scores the pooled probabilities."""
        without, own = {}, {}
        for r in np.flatnonzero(np.isfinite(outcome).any(axis=1)):
            others, name = outcome.copy(), str(pool.names[r])
            others[r], own[name] = np.nan, auroc(chances[r], outcome[r])
            without[name] = {
                "n_obs": np.isfinite(others).sum(),
                "auroc": auroc(scores, others),
                "n_crises": (rows != r).sum(),
                "oos_auroc": auroc(chances, others),
            }
        tables = region_tables(context, self.brief, BY_REGION, without)
        for table in tables.values():
            alone = table["region"].map(own)
            table["oos_auroc"] = alone.where(table["case"] == "alone", table["oos_auroc"])
        return tables

    def _outcome(self, pool: PooledDesign, context: TestContext) -> np.ndarray:
        """Regions by dates: NaN unless the date counts and has every regressor."""
        rows = pool.rows(pool.steps)
        used = rows.used & context.period.holds(pool.calendar.dates(np.arange(len(pool.calendar))))
        outcome = np.where(used, pool.grid(lambda design: design.outcome(pool.steps)), np.nan)
        if not 0 < np.nansum(outcome) < used.sum():
            raise RunFailed(
                f"{'Every one' if np.nansum(outcome) else 'None'} of the {used.sum()} dates that "
                "count comes before a crisis. Widen the period, or check that the crises table has "
                "starts within the dates of both the measure and the macro table."
            )
        require_rank(pool.x[used], pool.design.terms)
        return outcome

    def _in_sample(
        self, pool: PooledDesign, outcome: np.ndarray, context: TestContext
    ) -> TestResult:
        """The AUROC, and a calibrated test of Σ rank(measure)·(y − p).

        p is the probability from the rivals and controls. Without any, the sum rises with AUROC.
        """
        from scipy.stats import rankdata  # slow to import

        used, scores = np.isfinite(outcome), _oriented(pool.measure, context)
        metrics = self._area(pool, scores, outcome, context)
        y, x, rest = outcome[used], pool.x[used][:, 1:], ~pool.design.selector(0)[1:]
        # These logits have one constant, since the AUROC too has one scale for all regions.
        if (others := fitted_probabilities(y, x[:, rest])) is None:
            calibration = Calibration(reason="the rivals and controls alone predict perfectly")
        else:

            def statistic(drawn: np.ndarray) -> np.ndarray:
                return (rankdata(_oriented(drawn[:, used], context), axis=-1) @ (y - others))[None]

            reacting = pool.each(_with_crisis_starts)
            (calibration,) = reacting.calibrate_each(statistic, 1, context.seed, self.resamples)
        if rest.any():
            fits = fitted_probabilities(y, x), others
            both, base = (math.nan if fit is None else auroc(fit, y) for fit in fits)
            metrics |= {"rival_auroc": base, "auroc_gain": both - base}
        metrics["p_calibrated"] = calibration.p_value
        notes = [*_on_area(metrics), *calibration.notes]
        return TestResult(
            metrics=metrics, tables=calibration.tables, **pool.described(used, *notes)
        )

    def _of_model(
        self, pool: PooledDesign, chances: np.ndarray, outcome: np.ndarray, context: TestContext
    ) -> TestResult:
        """A model's own values are its real-time probabilities, so there is no test in sample."""
        metrics = self._area(pool, chances, outcome, context) | {"p_calibrated": math.nan}
        used = np.isfinite(outcome) if np.isfinite(outcome).any() else np.isfinite(chances)
        return TestResult(metrics=metrics, **pool.described(used, *_on_area(metrics)))

    def _area(
        self, pool: PooledDesign, scores: np.ndarray, outcome: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        """The AUROC with its interval, and what it rests on."""
        used, bounds = np.isfinite(outcome), (math.nan, math.nan)
        if math.isfinite(area := auroc(scores, outcome)):
            block, rng = _block(pool, used.any(axis=0).sum()), stream(context.seed, "auroc")
            bounds = auroc_interval(scores, outcome, block, DRAWS, rng)
        count = len(each_crisis(pool, outcome))
        metrics = {"auroc": area, "auroc_lower": bounds[0], "auroc_upper": bounds[1]}
        metrics |= {"n_crises": count, "n_events": count}
        return metrics | ({"n_regions": int(used.any(axis=1).sum())} if pool.panel else {})

    def _latest(
        self, alarms: Alarms, issued: np.ndarray, table: pd.DataFrame, context: TestContext
    ) -> pd.DataFrame:
        """Each region's last probability. A model's has an interval, if it is of the last year."""
        made, pool, fits = alarms.made, alarms.made.pool, alarms.made.fits
        assert fits is not None
        learner, end = made.origins.learner, np.flatnonzero(issued.any(axis=0))[-1]
        resampled: dict[int, list[Any]] = {}

        def figures(region: int, origin: int, x: np.ndarray) -> dict[str, float]:
            fitted, group = fits.last[region], fits.groups[[region]]
            chance = float(fitted.model.forecast(x[None], group)[0, 0])
            found = {
                "probability": chance,
                "alarm": int(chance > alarms.thresholds[region, origin]),
            }
            if not learner or end - origin >= PER_YEAR[pool.calendar.unit]:
                return found
            if origin not in resampled:
                block = _block(pool, len(np.unique(fitted.periods)))
                resampled[origin] = refitted(learner, fitted, block)
            return found | interval(resampled[origin], x, group)

        inside = np.stack([pool.place(r, d.crises.inside()) for r, d in enumerate(designs(pool))])
        now = latest(table.assign(in_crisis=inside[issued].astype(int))).drop(columns="outcome")
        now = now.rename(columns={"forecast": "probability"})
        if learner:
            lasts = [(r, fits.last[r].origin) for r in np.flatnonzero(issued.any(axis=1)).tolist()]
            bounds = pd.DataFrame([figures(*last, made.inputs[last]) for last in lasts])
            now[["lower", "upper"]] = bounds[["lower", "upper"]]
        return scenarios.with_scenario(
            made, issued, self.scenario, context.measure_name, figures, now
        )

    def _real_time(self, alarms: Alarms, context: TestContext) -> tuple[TestResult, np.ndarray]:
        """The scores out of sample, and the probabilities that were scored."""
        made, pool = alarms.made, alarms.made.pool
        metrics, benchmark = dict.fromkeys(REAL_TIME, math.nan), self.benchmark_of(made)
        tried, issued = self.issued(made, context)
        scored = issued & np.isfinite(made.outcome)
        y, ours, theirs, reduced = np.where(
            scored, [made.outcome, made.forecast, benchmark, made.reduced], np.nan
        )
        notes, tables = [], {}
        if made.origins.period != context.period:
            notes.append("The forecasts also train on the data before the period.")
        if not issued.any():
            notes.append(str(self.no_forecast(alarms)))
            return TestResult(metrics=metrics, notes=notes), ours
        if gaps := int(tried.sum() - issued.sum()):
            notes.append(
                f"{gaps} origins have no probability: too few training dates or crises, a "
                "missing regressor, or one that predicted a few crises perfectly."
            )
        notes += model_notes(made, issued, context)
        if borrowed := int((alarms.borrowed & issued).sum()):
            notes.append(
                f"In {borrowed} of {issued.sum()} forecasts the region had yet to see a crisis, "
                "and took the constant of the whole panel."
            )
        metrics |= alarm_scores(alarms.raised, y, self.theta)
        if math.isnan(area := auroc(ours, y)):
            notes.append("Out of sample there are not both crises and calm dates to score.")
        else:
            trial = made.trial(scored, self.stand_in(context.measure.about.refit))
            trial = replace(trial, news=pool.grid(_starts))
            calibration = trial.calibrate(context.seed, self.resamples, area)
            notes += calibration.notes
            tables = {TABLE: trial.table()} if self.resamples else {}
            losses = (y - np.array([ours, theirs])) ** 2
            metrics |= {
                "oos_p_calibrated": calibration.p_value,
                "oos_auroc": area,
                "oos_r2": skill(*(losses[:, scored] if self.weigh == "rows" else losses)),
                "oos_auroc_gain": area - auroc(reduced, y),
                **self.direction(made, issued, context),
            }
        table = predictions(made, benchmark, issued).assign(
            threshold=alarms.thresholds[issued], alarm=alarms.raised[issued].astype(int)
        )
        tables["latest"] = now = self._latest(alarms, issued, table, context)
        if context.focus:
            own = now["probability"][now["region"].eq(context.focus) & now["in_crisis"].eq(0)]
            metrics |= {"probability": own.iloc[0]} if len(own) else {}
        tables |= driver_table(made, issued)
        model = last_model(made, issued)
        return TestResult(
            metrics=metrics, predictions=table, coefficients=model, tables=tables, notes=notes
        ), ours


def _block(pool: PooledDesign, dates: int) -> int:
    """A block must span a crisis, the dates before it, and the crises that it spreads abroad."""
    return max(2 * pool.steps, 3 * PER_YEAR[pool.calendar.unit], round(dates ** (1 / 3)))


def _on_area(metrics: Mapping[str, float]) -> list[str]:
    notes = _few(metrics["n_crises"], "AUROC")
    if math.isnan(metrics["auroc_lower"]):
        notes.append("The AUROC has no interval: its crises are too few, or it never errs.")
    return notes


def _oriented(values: np.ndarray, context: TestContext) -> np.ndarray:
    """With the sign at which high values warn."""
    return values if context.warns == "high" else -values


def _with_crisis_starts(design: Design) -> Design:
    """With crisis starts as the target's lag, so that resampled measures still react to them."""
    starts = Block("start", "target", _starts(design)[:, None])
    return replace(design, blocks=[*design.blocks, starts])


def _starts(design: Design) -> np.ndarray:
    assert isinstance(design, CrisisDesign)
    return np.isin(np.arange(len(design.calendar)), design.crises.starts) * 1.0


def _few(crises: float, what: str) -> list[str]:
    if crises >= FEW_CRISES:
        return []
    held = "one crisis" if crises == 1 else f"{crises} crises"
    return [f"The {what} rests on only {held}; with fewer than five, it says very little."]
