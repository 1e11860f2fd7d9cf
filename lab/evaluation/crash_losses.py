"""Does the measure say who will lose most when the market falls, and does it add to beta?"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from annotated_types import Ge, Gt, Le

from lab.config.bounds import Count
from lab.contract import (
    AboutTest,
    CrashForecast,
    Horizon,
    Measure,
    MeasureResult,
    Needs,
    Spec,
    Target,
    Test,
    TestContext,
    TestResult,
)
from lab.dates import span
from lab.errors import MissingData, RunFailed
from lab.evaluation.by_firm import by_firm, main_column
from lab.known import crashes
from lab.known.dataset import Dataset
from lab.known.frequency import PER_YEAR, frequency_of
from lab.stats.crash_ranks import MeanSlope, Slope, mean_slope, rank_slopes, spells

_DAY = pd.Timedelta(days=1)
_FEW_SPELLS = 8


@dataclass(frozen=True, kw_only=True)
class CrashLosses(Test):
    uses_target = False

    events: Literal["falls", "crises"] = "falls"
    threshold: Annotated[float, Gt(-1), Le(0), "Write a fall of 5% as -0.05."] = -0.05
    column: str | None = None
    min_firms: Annotated[Count, Ge(3)] = 10
    rivals: tuple[Spec, ...] = (
        {"measure": "beta", "optional": True},
        {"measure": "size_concentration", "name": "size", "optional": True},
        {"measure": "leverage", "optional": True},
    )

    @property
    def uses_horizon(self) -> bool:  # type: ignore[override]
        return self.events == "falls"

    def declare(self, measure: Measure) -> AboutTest:
        metrics = ("rank_corr", "p_calibrated", "n_events", "gain", "gain_p", "added", "added_p")
        return AboutTest(kind="crash_losses", metrics=metrics, loss="ranking")

    def needs(self) -> Needs:
        # Daily returns are read where there are any, and monthly ones exist if they do.
        returns = Needs(["monthly_returns"], ["daily_returns", "market"])
        if self.events == "crises":
            return returns | Needs(["crises"])
        return returns | Needs(columns={"market": ["return"]})

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        if self.events == "crises":
            return
        per_year = 12 / horizon.months if horizon.months else PER_YEAR["day"]
        market = frequency_of(crashes.market_returns(data).index)
        if PER_YEAR[market] < per_year or not (horizon.months or data.has("daily_returns")):
            raise MissingData(
                f"The returns of {data.name} are too far apart for horizon={horizon.label}. "
                "Lengthen it."
            )

    def dates_read(
        self, measure: Measure, horizon: Horizon, data: Dataset
    ) -> Sequence[pd.Timestamp]:
        origins = set(self._events(data, horizon)["origin"])
        if crash := measure.declare().crash:
            origins |= set(_forecast_crashes(data, crash)["origin"])
        return sorted(origins)

    def _events(self, data: Dataset, horizon: Horizon) -> pd.DataFrame:
        if self.events == "crises":
            return crashes.crises(data, pd.DateOffset(years=1))
        market = crashes.market_returns(data)
        return crashes.falls(market, self.threshold, horizon.months, horizon.steps)

    def run(self, context: TestContext) -> TestResult:
        notes: list[str] = []
        name, measure = context.measure_name, context.measure
        column = self.column or main_column(measure, name)
        events = self._events_within(context, notes)
        firms = by_firm(measure, name, column).columns
        losses = crashes.firm_losses(context.data, events, firms)
        own = _before(measure, name, column, events, firms) * _sign(measure)
        rivals = {
            label: _before(rival, label, main_column(rival, label), events, firms) * _sign(rival)
            for label, rival in context.rivals.items()
        }
        if context.missing:
            notes.append(f"Went on without the rivals {', '.join(context.missing)}.")
        sample = _EventLosses(events["origin"].to_numpy(), losses, self.min_firms)
        alone = sample.slopes(own)
        if not alone:
            raise RunFailed(
                f"In none of the {len(events)} events do {self.min_firms} firms have both a loss "
                f"and a {column} from just before it. Widen the sample, or lower test.min_firms."
            )
        mean = sample.mean(alone)
        table = events.assign(
            n_firms=np.isfinite(own + losses).sum(axis=1), rank_corr=sample.values(alone)
        )
        metrics: dict[str, float | str] = {
            "rank_corr": mean.coef,
            "p_conventional": mean.p_conventional,
            "p_calibrated": mean.p_calibrated,
            "n_events": mean.n_events,
        }
        coefficients = None
        if rivals:
            metrics |= _against_first(sample, own, rivals, table)
            coefficients, table["added"] = sample.together(name, own, rivals, notes)
        if coefficients is not None:
            added, rival = coefficients.iloc[0], coefficients.iloc[1]
            metrics |= {"added": added["coef"], "added_p": added["p_calibrated"]}
            metrics["added_to"] = ", ".join(coefficients["term"][1:])
            metrics |= {f"rival_{k}": rival[k] for k in ("coef", "p_conventional", "p_calibrated")}

        used = table.dropna(subset="rank_corr")
        tables = {"events": used, "losses": _losses(used)}
        if (crash := measure.about.crash) and len(deciles := self._deciles(context, crash, firms)):
            tables["deciles"] = deciles
            metrics |= {f"{key}_loss": deciles[key].mean() for key in ("predicted", "realised")}
            metrics["n_crashes"] = deciles["n_crashes"].iloc[0]
        return TestResult(
            metrics=metrics,
            n_obs=len(used),
            first_date=used["date"].min(),
            last_date=used["date"].max(),
            coefficients=coefficients,
            tables=tables,
            notes=notes + _cautions(table, used),
        )

    def _events_within(self, context: TestContext, notes: list[str]) -> pd.DataFrame:
        every = self._events(context.data, context.horizon)
        if (eve := every["origin"][every["origin"] + _DAY == context.period.first]).size:
            notes.append(
                "The period picks events by the day before them, so one that begins with it is "
                f"left out. period.start={eve.iloc[0]:%F} takes it in"
            )
        events = _within(every, context)
        if events.empty:
            raise RunFailed(
                "No event begins in the period. Widen it"
                + (", or raise test.threshold." if self.events == "falls" else ".")
            )
        return events

    def _deciles(self, context: TestContext, crash: CrashForecast, firms: pd.Index) -> pd.DataFrame:
        """The predicted and the realised loss, by the prediction's decile within each crash."""
        events = _within(_forecast_crashes(context.data, crash), context)
        predicted = _before(context.measure, context.measure_name, crash.column, events, firms)
        rows = pd.DataFrame(
            {
                "crash": np.repeat(np.arange(len(events)), len(firms)),
                "predicted": predicted.ravel(),
                "realised": crashes.firm_losses(context.data, events, firms).ravel(),
                "market": np.repeat(-events["market"].to_numpy(), len(firms)),
            }
        ).dropna()
        count = rows.groupby("crash")["predicted"].transform("size")
        rank = rows.groupby("crash")["predicted"].rank(method="first")
        rows = rows.assign(decile=(rank.astype(int) - 1) * 10 // count + 1)
        rows = rows[count >= max(self.min_firms, 10)]
        table = rows.groupby(["decile", "crash"]).mean().groupby("decile").mean()
        return table.assign(n_crashes=rows["crash"].nunique()).reset_index()


@dataclass(frozen=True)
class _EventLosses:
    """The losses, events by firms, on which measures of the same shape are ranked and tested."""

    origins: np.ndarray
    losses: np.ndarray
    min_firms: int

    def slopes(self, *measures: np.ndarray) -> dict[int, list[Slope]]:
        stacked = np.stack(measures, axis=-1)
        found = (
            rank_slopes(*pair, self.min_firms) for pair in zip(self.losses, stacked, strict=True)
        )
        return {at: own for at, own in enumerate(found) if own}

    def mean(self, slopes: dict[int, list[Slope]], term: int = 0) -> MeanSlope:
        return mean_slope([own[term] for own in slopes.values()], self.origins[list(slopes)])

    def values(self, slopes: dict[int, list[Slope]]) -> list[float]:
        return [slopes[at][0].value if at in slopes else np.nan for at in range(len(self.losses))]

    def together(
        self, name: str, own: np.ndarray, rivals: dict[str, np.ndarray], notes: list[str]
    ) -> tuple[pd.DataFrame | None, list[float]]:
        """The regression on all rankings at once, and the measure's slope in each event."""
        kept: dict[str, np.ndarray] = {}
        for label, rival in rivals.items():
            if self.slopes(own, *kept.values(), rival):
                kept[label] = rival
            elif not np.array_equal(own, rival, equal_nan=True):  # or it is the measure itself
                notes.append(f"{label} is left out: it repeats another ranking, or lacks firms")
        if not kept:
            return None, self.values({})
        slopes = self.slopes(own, *kept.values())
        terms = enumerate([name, *kept])
        rows = [{"term": term, **asdict(self.mean(slopes, at))} for at, term in terms]
        return pd.DataFrame(rows), self.values(slopes)


def _against_first(
    sample: _EventLosses, own: np.ndarray, rivals: dict[str, np.ndarray], table: pd.DataFrame
) -> dict[str, float | str]:
    """The gain over the first rival, on the firms that both cover. Each event's goes in `table`."""
    label, first = next(iter(rivals.items()))
    mine, theirs = sample.slopes(own + 0 * first), sample.slopes(first + 0 * own)
    gains = {at: [mine[at][0] - theirs[at][0]] for at in mine if at in theirs}
    gain = sample.mean(gains)
    table["rival_corr"], table["gain"] = sample.values(theirs), sample.values(gains)
    return {"against": label, "gain": gain.coef, "gain_p": gain.p_calibrated}


def _cautions(table: pd.DataFrame, used: pd.DataFrame) -> list[str]:
    notes = []
    if lost := len(table) - len(used):
        notes.append(f"{lost} of {len(table)} events are left out: too few firms have a value")
    if (count := spells(used["origin"].to_numpy())[-1] + 1) < _FEW_SPELLS:
        notes.append(
            f"The events fall in {count} separate years, so a p-value can say little"
            if count > 1
            else "The events fall within one year, which is too few for a calibrated p-value"
        )
    return notes


def _sign(measure: MeasureResult) -> int:
    return -1 if measure.about.warns == "low" else 1


def _forecast_crashes(data: Dataset, crash: CrashForecast) -> pd.DataFrame:
    """The falls of the size and length for which the measure forecasts a loss."""
    return crashes.crashes_after_months(crashes.market_returns(data), crash.threshold, crash.days)


def _within(events: pd.DataFrame, context: TestContext) -> pd.DataFrame:
    inside = context.period.holds(events["origin"])
    if (end := context.target.end) is not None:
        inside = inside & (events["date"] <= span(end, "target.end")[1]).to_numpy()
    return events[inside].sort_values("origin", ignore_index=True)


def _before(
    result: MeasureResult, label: str, column: str, events: pd.DataFrame, firms: pd.Index
) -> np.ndarray:
    """Events by firms: the values on the measure's last date, if that is within one period."""
    table = by_firm(result, label, column).reindex(index=result.series.index, columns=firms)
    reach = pd.Timedelta(days=max(7, 372 // PER_YEAR[result.frequency]) - 1)
    origins = pd.DatetimeIndex(events["origin"])
    return table.reindex(origins, method="ffill", tolerance=reach).to_numpy()


def _losses(events: pd.DataFrame) -> pd.DataFrame:
    """What `srlab compare` ranks by: one less the correlation, the first rival's as benchmark."""
    loss = 1 - events["rank_corr"]
    return events[["origin", "date"]].assign(
        outcome=-events["market"].fillna(0),
        loss=loss,
        benchmark=loss + events["gain"] if "gain" in events else 1.0,
    )
