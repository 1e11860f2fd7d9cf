"""SRISK: two cached stages by date (fit, then simulate), and arithmetic that is never cached."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from lab.contract import (
    MONEY,
    AboutMeasure,
    CrashForecast,
    Measure,
    MeasureContext,
    MeasureResult,
    Needs,
)
from lab.errors import ConfigError, MissingData, nearest
from lab.known.trading import AS_GIVEN
from lab.measures.srisk_accounts import (
    accounts,
    add_firms_without_returns,
    rank_losses,
    rank_shortfalls,
)
from measures.srisk.crashes import Scenario
from measures.srisk.fit import ESTIMATE_COLUMNS, ESTIMATORS, Rules, fit_models
from measures.srisk.predict import predict_losses
from measures.srisk.shortfall import check_ratio

_NO_GROUP = "no group"
_FIRST = ["date", "firm", "lrmes", "srisk", "share", "rank"]


@dataclass(frozen=True, kw_only=True)
class Srisk(Measure):
    estimators: ClassVar[tuple[str, ...]] = ESTIMATORS
    skips_dates: ClassVar[bool] = True

    estimator: str = ESTIMATORS[0]
    statistic: Literal["srisk", "lrmes"] = "srisk"
    k: float = 0.08
    k_by_firm: dict[str, float] = field(default_factory=dict)
    separate_accounts: float = 1.0
    crash_threshold: float = -0.10
    crash_days: int = 22
    level: float = 0.90
    paths: int = 10_000
    sampler: Literal["importance", "rejection"] = "importance"
    max_gain: float = 1.0
    exact: bool = False
    frequency: Literal["month", "week", "day"] = "month"
    min_days: int = 252
    max_stale_days: int = 20
    max_sheet_days: int = 400

    def __post_init__(self) -> None:
        try:
            self._rules(), self._scenario(0)
            check_ratio(self.k, "k")
            for firm, k in self.k_by_firm.items():
                check_ratio(k, f"k_by_firm.{firm}")
            if not 0 <= self.separate_accounts <= 1:
                share = self.separate_accounts
                raise ValueError(f"separate_accounts={share} must be a share from 0 to 1.")
            if self.max_sheet_days < 1:
                raise ValueError(f"max_sheet_days={self.max_sheet_days} must be 1 or more.")
        except ValueError as error:
            raise ConfigError(f"measure.{error}") from None

    def _rules(self) -> Rules:
        return Rules(**{key.name: getattr(self, key.name) for key in fields(Rules)})

    def _scenario(self, seed: int) -> Scenario:
        keys = [key.name for key in fields(Scenario) if key.name != "seed"]
        return Scenario(seed=seed, **{key: getattr(self, key) for key in keys})

    def declare(self) -> AboutMeasure:
        crash = CrashForecast(column="lrmes", threshold=self.crash_threshold, days=self.crash_days)
        return AboutMeasure(kind="srisk", by_firm=self.statistic, crash=crash)

    def needs(self) -> Needs:
        needs = Needs(["daily_returns"], ["firms"], {"market": ["return"]})
        if self.statistic == "lrmes":
            return needs
        columns = ["liabilities", *(["separate_accounts"] if self.separate_accounts < 1 else [])]
        return needs | Needs(["market_caps"], columns={"balance_sheets": columns})

    def check(self, context: MeasureContext) -> None:
        context.market()
        known = context.data.table("daily_returns").columns
        for firm in self.k_by_firm:
            if firm not in known:
                raise MissingData(
                    f"measure.k_by_firm: {context.data.name} has no {firm}. {nearest(firm, known)}"
                )

    def compute(self, context: MeasureContext) -> MeasureResult:
        dates = context.dates("daily_returns", self.frequency)
        firms, parameters = self._losses(context, dates)
        names = sorted(set(firms["firm"]))
        limits = self.max_stale_days, self.max_sheet_days
        if self.statistic == "srisk":
            names = sorted({*names, *context.panel("market_caps").columns})
            books = accounts(context, names, dates, self.separate_accounts, *limits)
            firms = add_firms_without_returns(firms, context.members(names, dates), books)
        cells = dates.get_indexer(firms["date"]), pd.Index(names).get_indexer(firms["firm"])

        def about(column: str) -> pd.Series:
            return pd.Series(
                context.attribute(column, names, dates).to_numpy()[cells], dtype=object
            )

        firms["name"] = about("name").fillna(firms["firm"]).astype(str)
        firms["group"] = about("group").fillna(_NO_GROUP).astype(str)
        notes = []
        if self.statistic == "lrmes":
            firms, series, groups = rank_losses(firms, dates)
        else:
            listed = about("k").astype(float)
            if own := firms["firm"][listed.notna()].nunique():
                notes.append(f"{own} firms take k from the firms table, not from measure.k.")
            firms["k"] = (
                firms["firm"].map(self.k_by_firm).astype(float).fillna(listed).fillna(self.k)
            )
            firms = firms.assign(**{column: table[cells] for column, table in books.items()})
            firms, series, groups = rank_shortfalls(firms, dates, *limits)
        order = [*_FIRST, *firms.columns.difference([*_FIRST, "note"], sort=False), "note"]
        return MeasureResult(
            series,
            parameters,
            firms[order],
            tables={"groups": groups},
            frequency=self.frequency,
            unit=MONEY if self.statistic == "srisk" else "share of equity lost",
            notes=notes,
        )

    def _losses(
        self, context: MeasureContext, dates: pd.DatetimeIndex
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row per date and firm with its LRMES, and the fitted parameters."""
        returns = context.returns(padding=AS_GIVEN)  # each fit applies its own rule, as of its date
        market = context.market()
        members = context.members(returns.columns, dates).to_numpy(dtype=bool)
        started = returns.notna().cummax().to_numpy(dtype=bool)
        cutoffs = [context.data.cutoff(date, "daily_returns", "market") for date in dates]

        def known(place: int) -> tuple[pd.DataFrame, pd.Series]:
            # A firm that lists later stays out, so that new data leave the earlier keys alone.
            rows = returns.index.searchsorted(cutoffs[place], side="right")
            firms = members[place] & (started[rows - 1] if rows else False)
            return returns.iloc[:rows, np.flatnonzero(firms)], market.loc[: cutoffs[place]]

        rules, scenario = self._rules(), self._scenario(context.seed)
        fits = context.map(fit_models, ((*known(i), day, rules) for i, day in enumerate(cutoffs)))
        losses = context.map(
            predict_losses, ((*known(i), day, fits[i][0], scenario) for i, day in enumerate(dates))
        )
        if not losses:
            raise MissingData(
                f"{context.data.name} has no finished {self.frequency} of daily returns in the "
                "period. Move period.start or period.end."
            )
        rows: list[Any] = [row for _, estimates in fits for row in estimates]
        parameters = pd.DataFrame(rows, columns=ESTIMATE_COLUMNS)
        parameters.insert(0, "date", dates.repeat([len(estimates) for _, estimates in fits]))
        return pd.concat(losses, keys=dates, names=["date"]).reset_index(), parameters
