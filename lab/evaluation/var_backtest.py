"""Backtest a measure's VaR forecasts: are the hits as rare as promised, and independent?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.config.bounds import DaySpan, Periods, TestDraws
from lab.contract import (
    AboutTest,
    Forecasting,
    Horizon,
    Measure,
    Target,
    Test,
    TestContext,
    TestResult,
)
from lab.dates import span
from lab.errors import RunFailed, Skip
from lab.known.dataset import Dataset
from lab.stats.backtests import Verdict, backtest_var, quantile_loss
from lab.stats.backtests.coverage import DESK_DAYS, DESK_LIMITS

_NO_FORECASTS = "makes no VaR forecasts to backtest. Use measure=var, hazard or forecasts."


@dataclass(frozen=True, kw_only=True)
class Backtest(Test):
    """What the backtests of VaR and of ES share."""

    uses_target = False
    uses_horizon = False

    draws: TestDraws = 9999

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        if measure.declare().forecasts is None:
            raise Skip(f"This measure {_NO_FORECASTS}")

    def declared(self, context: TestContext) -> Forecasting:
        if context.measure.about.forecasts is None or "forecasts" not in context.measure.tables:
            raise Skip(f"measure={context.measure_name} {_NO_FORECASTS}")
        return context.measure.about.forecasts

    def due(self, context: TestContext) -> pd.DataFrame:
        """The forecasts of the period, by date, up to the last that has an outcome."""
        table = context.measure.tables["forecasts"]
        table = table[context.period.holds(table["origin"])].sort_values("date", kind="stable")
        cure = "Widen the period or shorten the horizon."
        if (end := context.target.end) is not None:
            table = table[table["date"] <= span(end, "target.end")[1]]
            cure = f"Widen the period, or move target.end={end}."
        if table[["var", "outcome"]].dropna().empty:
            raise RunFailed(f"No forecast has an outcome yet. {cure}")
        return table[table["date"] <= table["date"][table["outcome"].notna()].max()]

    def periods(self, context: TestContext) -> pd.DataFrame:
        """The forecasts by the outcome's date, with an empty row wherever windows are absent."""
        table = self.due(context)
        before = table["date"].shift()
        if (early := table["origin"] < before).any():
            raise RunFailed(
                f"The window from {table['origin'][early].iloc[0]:%Y-%m-%d} overlaps the one "
                "before it. A backtest needs windows that do not overlap."
            )
        gaps = pd.DatetimeIndex(table["origin"][table["origin"] > before])
        table = table.set_index("date")
        return table.reindex(table.index.union(gaps))

    def result(
        self,
        periods: pd.DataFrame,
        level: float,
        metrics: Mapping[str, float | str],
        verdicts: Mapping[str, Verdict],
    ) -> TestResult:
        table = _predictions(periods)
        n_obs, loss = len(table), quantile_loss(table["forecast"], table["outcome"], level)
        blank: dict[str, list[str]] = {}
        for name, verdict in verdicts.items():
            if verdict.note:
                blank.setdefault(verdict.note, []).append(name)
        notes = [f"no {' or '.join(names)} test: it {why}" for why, names in blank.items()]
        if missing := len(periods) - n_obs:
            notes.insert(0, f"{missing} of {len(periods)} periods are missing")
        return TestResult(
            metrics={**metrics, "quantile_loss": float(loss.mean()), "missing": missing},
            n_obs=n_obs,
            first_date=table["date"].iloc[0],
            last_date=table["date"].iloc[-1],
            predictions=table,
            tables={"exceptions": _exceptions(table)},
            notes=notes,
        )


def _predictions(periods: pd.DataFrame) -> pd.DataFrame:
    """A VaR has no benchmark of its own: `srlab compare` picks one among the models."""
    table = periods.dropna(subset=["var", "outcome"]).rename_axis("date").reset_index()
    table = table.assign(forecast=table["var"], benchmark=np.nan)
    table["hit"] = (table["outcome"] > table["var"]).astype(int)
    columns = ["origin", "date", "forecast", "benchmark", "outcome", "hit", "es"]
    return table[[column for column in columns if column in table]]


def _exceptions(predictions: pd.DataFrame) -> pd.DataFrame:
    hits = predictions[predictions["hit"] == 1]
    return pd.DataFrame({"date": hits["date"], "loss": hits["outcome"], "var": hits["forecast"]})


def _desk_rule(periods: pd.DataFrame, level: float) -> dict[str, float | str]:
    """Basel's test of a trading desk, at whichever of its two levels the forecasts have.

    From the first VaR on, a day that lacks its VaR or its outcome is an exception (MAR32.18).
    """
    days = periods.dropna(subset=["var", "outcome"], how="all")
    if level not in DESK_LIMITS or (days.index - days["origin"]).dt.days.median() > 1:
        return {}
    metrics: dict[str, float | str] = {}
    failed = short = False
    for own, limit in DESK_LIMITS.items():
        if (var := days.get("var" if own == level else "other_var")) is not None and var.count():
            covered = (days["outcome"] <= var).loc[var.first_valid_index() :].tail(DESK_DAYS)
            hits = int((~covered).sum())
            metrics[f"desk_hits_{own * 100:g}".replace(".", "")] = hits
            failed, short = failed or hits > limit, short or len(covered) < DESK_DAYS
    return {"desk_rule": "fail" if failed else "too few days" if short else "pass", **metrics}


@dataclass(frozen=True, kw_only=True)
class VarBacktest(Backtest):
    dq_lags: Periods = 4
    basel_window: DaySpan = 250

    def declare(self, measure: Measure) -> AboutTest:
        forecasts = measure.declare().forecasts
        return AboutTest(
            kind="var_backtest",
            metrics=(
                *("hits", "quantile_loss", "kupiec_p_exact", "christoffersen_p_exact"),
                *("caviar_p_exact", "dq_p_exact", "duration_p_exact", "traffic_light", "desk_rule"),
            ),
            loss="var",
            quantile=forecasts.level if forecasts else None,
        )

    def run(self, context: TestContext) -> TestResult:
        level, periods = self.declared(context).level, self.periods(context)
        try:
            found = backtest_var(
                periods["var"],
                periods["outcome"],
                level,
                draws=self.draws,
                dq_lags=self.dq_lags,
                basel_window=self.basel_window,
                seed=context.seed,
            )
        except ValueError as error:
            raise RunFailed(str(error)) from error
        names = ("kupiec", "independence", "christoffersen", "caviar", "dq", "duration")
        verdicts = {name: getattr(found, name) for name in names}
        metrics: dict[str, float | str] = {"hits": found.hits}
        metrics["expected_hits"] = round(found.n_obs * (1 - level), 9)
        for name, verdict in verdicts.items():
            metrics["dq_stat" if name == "dq" else f"{name}_lr"] = verdict.statistic
            metrics[f"{name}_p"], metrics[f"{name}_p_exact"] = verdict.p, verdict.p_exact
        metrics["duration_shape"] = found.duration_shape
        metrics["traffic_light"] = found.traffic_light.zone
        metrics["traffic_light_hits"] = found.traffic_light.hits
        return self.result(periods, level, metrics | _desk_rule(periods, level), verdicts)
