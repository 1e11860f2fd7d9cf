"""Forecasts made origin by origin, each from what was known then."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.contract import TestContext, TestResult
from lab.dates import span
from lab.errors import RunFailed
from lab.evaluation.design import Block, Design, Predictive
from lab.known.alignment import Dated, ahead
from lab.known.frequency import PER_YEAR

SPARE_PAIRS = 6  # beyond one per coefficient, whatever test.oos_start asks for
MIN_FORECASTS = 8

# Outcomes, regressors, and the origins that share them.
Vintage = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, kw_only=True)
class OutOfSample(Predictive):
    """A subclass says how to fit and how to score."""

    target_lags: int = 0
    oos_start: str | None = None
    burn_in: int = 60
    benchmark: Literal["historical", "without_measure"] = "historical"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.oos_start is not None:
            span(self.oos_start, "test.oos_start")

    @property
    def benchmark_name(self) -> str:
        return "same model without the measure" if self.benchmark == "without_measure" else ""

    def fits(self, y: np.ndarray, x: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """A constant and slopes on the first m rows, for each m in sizes."""
        raise NotImplementedError

    def loss(self, errors: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def significance(
        self, outcome: np.ndarray, forecast: np.ndarray, benchmark: np.ndarray, context: TestContext
    ) -> dict[str, float]:
        """`oos_p`, and whatever goes with it."""
        raise NotImplementedError

    def run(self, context: TestContext) -> TestResult:
        design, steps = self.design(context), context.horizon.steps
        calendar = design.calendar
        pairs, coef, made = self._forecast(design, context)
        outcome, forecast, benchmark = made
        start = self._start(design, pairs)
        tried = np.flatnonzero(np.isfinite(design.blocks[0].columns[:, 0]) | np.isfinite(forecast))
        tried = tried[tried >= start]
        issued = tried[np.isfinite(forecast + benchmark)[tried]]
        scored = issued[np.isfinite(outcome[issued])]
        if len(scored) < max(MIN_FORECASTS, 2 * steps):
            cure = "Widen the period, or start earlier with test.oos_start."
            if self.oos_start is None:
                cure = (
                    f"The first {self.burn_in} months of pairs only train the model. Widen the "
                    "period, lower test.burn_in, or set the first origin with test.oos_start."
                )
            raise RunFailed(
                f"Only {len(scored)} forecasts have an outcome, and this test needs "
                f"{max(MIN_FORECASTS, 2 * steps)}. The best origin has {pairs.max()} training "
                f"pairs. {design.coverage(design.outcome(steps))} {cure}"
            )
        y, ours, theirs = made[:, scored]
        if (baseline := self.loss(y - theirs).sum()) <= 1e-12 * self.loss(y).sum():
            raise RunFailed("The benchmark makes no error, so nothing can beat it. Change target.")
        if np.ptp(y) == 0:
            raise RunFailed(
                f"All {len(y)} outcomes are {y[0]:g}, so the forecasts had nothing to warn of. "
                "Start earlier with test.oos_start, or change target."
            )
        metrics = {"oos_r2": float(1 - self.loss(y - ours).sum() / baseline)}
        metrics |= self.significance(y, ours, theirs, context)
        notes = []
        if metrics["oos_r2"] < 0 and metrics["oos_p"] < 0.05:
            notes.append("The measure has a signal (oos_p), but it lost to the benchmark (oos_r2).")
        if gaps := len(tried) - len(issued):
            notes.append(
                f"{gaps} origins have no forecast: too few training pairs, or a regressor that is "
                "missing or has not varied."
            )
        predictions = {
            "origin": calendar.dates(issued),
            "date": calendar.dates(issued + steps),
            "forecast": forecast[issued],
            "benchmark": benchmark[issued],
            "outcome": outcome[issued],
        }
        untested = dict.fromkeys(("std_error", "t_stat", "p_value"), np.nan)
        return TestResult(
            metrics=metrics,
            predictions=pd.DataFrame(predictions),
            coefficients=pd.DataFrame({"term": design.terms, "coef": coef[issued[-1]], **untested}),
            **design.described(scored, *notes),
        )

    def _start(self, design: Design, pairs: np.ndarray) -> int:
        """The first origin."""
        if self.oos_start is not None:
            first = span(self.oos_start, "test.oos_start")[0].to_datetime64()
            return int((design.calendar.ends < first).sum())
        trained = pairs >= max(design.calendar.periods(self.burn_in), self._fewest(design))
        return int(trained.argmax()) if trained.any() else len(pairs)

    def _fewest(self, design: Design) -> int:
        return len(design.terms) + SPARE_PAIRS

    def _forecast(
        self, design: Design, context: TestContext
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By origin: the training pairs, the coefficients, and outcome, forecast and benchmark."""
        periods, steps, fewest = len(design.calendar), context.horizon.steps, self._fewest(design)
        pairs = np.zeros(periods, dtype=int)
        coef, made = np.full((periods, len(design.terms)), np.nan), np.full((3, periods), np.nan)
        rest = ~design.selector(0)[1:] & (self.benchmark == "without_measure")
        for y, x, origins in self._vintages(design, context):
            complete = np.isfinite(x.sum(axis=1))
            train = np.flatnonzero(complete & np.isfinite(y))
            # A pair (s, s + h) is in once its outcome has been published.
            pairs[origins] = np.searchsorted(train, design.published[origins] - steps, "right")
            origins = origins[(pairs[origins] >= fewest) & complete[origins]]
            if not len(origins):
                continue
            sizes = pairs[origins]
            train = train[: sizes.max()]
            coef[origins] = model = self.fits(y[train], x[train], sizes)
            simple = self.fits(y[train], x[train][:, rest], sizes)
            made[0, origins] = y[origins]
            made[1, origins] = model[:, 0] + (model[:, 1:] * x[origins]).sum(axis=1)
            made[2, origins] = simple[:, 0] + (simple[:, 1:] * x[origins][:, rest]).sum(axis=1)
        return pairs, coef, made

    def _vintages(self, design: Design, context: TestContext) -> Iterator[Vintage]:
        """One for all origins, unless the shocks or a measure's history are refitted at each."""
        steps = context.horizon.steps
        y, x = design.outcome(steps), design.x[:, 1:]
        origins = np.flatnonzero(np.isfinite(design.blocks[0].columns[:, 0]))
        histories = {
            position: self._histories(block, design, context)
            for position, block in enumerate(design.blocks)
            if block.source is not None and "vintages" in block.source.tables
        }
        if histories:
            origins = np.union1d(origins, list(histories.get(0, ()))).astype(int)
        if not design.revised and not histories:
            yield y, x, origins
            return
        for origin in origins[design.published[origins] >= 0]:
            y, x = ahead(design.as_of(origin), steps), design.x_as_of(origin)[:, 1:]
            for position, history in histories.items():
                x[:, design.selector(position)[1:]] = history.get(origin, np.nan)
            yield y, x, np.array([origin])

    def _histories(
        self, block: Block, design: Design, context: TestContext
    ) -> dict[int, np.ndarray]:
        """By origin: a measure's columns as they stood then."""
        assert block.source is not None
        calendar, per_year = design.calendar, PER_YEAR[block.source.frequency]
        table = block.source.tables["vintages"].dropna(subset="value")
        known = (table["date"] <= table["origin"]) & context.period.holds(table["date"])
        table = table[known].sort_values(["origin", "date"])
        origins, days = (table[key].to_numpy("datetime64[D]") for key in ("origin", "date"))
        values = table["value"].to_numpy(dtype=float)
        distinct, starts, counts = np.unique(origins, return_index=True, return_counts=True)
        histories = {}
        for position, start, count in zip(
            calendar.positions(distinct), starts, counts, strict=True
        ):
            if position >= 0:  # of several vintages in one period, the last one stays
                rows = slice(start, start + count)
                series = Dated(block.name, days[rows], values[rows], np.full(count, per_year))
                histories[int(position)] = self.columns(calendar.place(series, self.aggregate))
        return histories
