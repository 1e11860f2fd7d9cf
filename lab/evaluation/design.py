"""What the predictive tests share: their keys, and the table of outcomes and regressors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import pandas as pd
from annotated_types import Ge

from lab.config.bounds import Draws, Lags, Periods
from lab.contract import Horizon, Measure, MeasureResult, Needs, Spec, Target, Test, TestContext
from lab.errors import RunFailed
from lab.evaluation.controls import Controls
from lab.known.alignment import Aggregate, Dated, Transform, ahead, transformed
from lab.known.dataset import Dataset
from lab.known.realtime import ReleaseHistory
from lab.known.target import PreparedTarget, observed
from lab.known.units import spanning_breaks
from lab.stats.learners import Learner
from lab.stats.least_squares import newey_west_lags
from lab.stats.recursive import lagged
from lab.stats.resampling import DRAWS, FEWEST
from lab.stats.trend import TREND_YEARS, trends

Role = Literal["measure", "rival", "target", "undelayed", "control"]
HacLags = Lags | Literal["nw", "nw_plus_h"]
Resamples = Annotated[Draws, Ge(FEWEST)] | Literal[0]
SPARE_ROWS = 10  # beyond one per coefficient; with fewer, a standard error means little
REGION_ROWS = 5  # with fewer, a region's own constant absorbs most of its variation


@dataclass(frozen=True)
class Block:
    """The columns of one regressor: its value at the origin, then its lags."""

    name: str
    role: Role
    columns: np.ndarray
    source: MeasureResult | None = None
    learner: Learner | None = None  # with one, the columns are a model's inputs, and not lags

    @property
    def terms(self) -> list[str]:
        if self.source and self.learner:
            return [series.name for series in self.source.fitted_on]
        return [
            f"{self.name}_lag{lag}" if lag else self.name for lag in range(self.columns.shape[1])
        ]

    @property
    def refitted(self) -> bool:
        """Whether its history differs from one origin to the next."""
        if self.source is None:
            return False
        sources = self.source.inputs if self.learner else [self.source]
        return any("vintages" in source.tables for source in sources)


@dataclass(frozen=True, kw_only=True)
class Design(PreparedTarget):
    """A row per period of the calendar. Row t holds only what was known at the end of t."""

    blocks: Sequence[Block] = ()  # the measure first, then rivals, the target's lags and controls
    rows_lost: int = 0
    control_histories: Mapping[str, ReleaseHistory] = field(default_factory=dict)  # by vintage

    @property
    def revised(self) -> bool:
        """Whether the target or a control differs from one origin to the next."""
        return super().revised or bool(self.control_histories)

    def x_as_of(self, origin: int) -> np.ndarray:
        """`x`, with the target's lags and the controls from the origin's releases."""
        x = self.x
        for position, block in enumerate(self.blocks):
            if block.role == "target" and self.history is not None:
                x[:, self.selector(position)] = self.lags(block.columns.shape[1], origin)
            elif block.role == "control" and block.name in self.control_histories:
                x[:, self.selector(position)] = self.control_histories[block.name].lags(origin, 1)
        return x

    @cached_property
    def with_excluded(self) -> "Design":
        """The same design, with the dates of `target.exclude` put back."""
        if (whole := self.whole) is None:
            return self
        blocks = [
            replace(b, columns=whole.lags(b.columns.shape[1], at_once=b.role == "undelayed"))
            if b.role in ("target", "undelayed")
            else b
            for b in self.blocks
        ]
        return replace(self, **vars(whole), blocks=blocks)

    def with_lags(self, count: int | Literal["auto"], *, at_once: bool = False) -> "Design":
        """With a block of the target's own values. `auto` is a quarter's worth, or one."""
        if count == "auto":
            count = 3 if (self.finer or self).calendar.unit == "month" else 1
        role: Role = "undelayed" if at_once else "target"
        own = Block(role, role, self.lags(count, at_once=at_once))
        return replace(self, blocks=[*self.blocks, own]) if count else self

    @property
    def x(self) -> np.ndarray:
        """The constant, then every block."""
        return np.hstack([np.ones((len(self.calendar), 1)), *(b.columns for b in self.blocks)])

    @property
    def terms(self) -> list[str]:
        return ["constant", *(term for block in self.blocks for term in block.terms)]

    def selector(self, position: int) -> np.ndarray:
        """Which columns of x belong to the block at this position."""
        widths = [1, *(block.columns.shape[1] for block in self.blocks)]
        return np.repeat(np.arange(len(widths)) == position + 1, widths)

    def first(self, role: str) -> int | None:
        return next((i for i, block in enumerate(self.blocks) if block.role == role), None)

    def outcome(self, steps: int, *, cumulative: bool = False) -> np.ndarray:
        return outcomes(self.target, steps, cumulative=cumulative)

    def require_history(self, steps: int) -> None:
        """Refuse a region with too few rows to be given its own constant."""
        outcome = self.outcome(steps)
        if (rows := int(np.isfinite(outcome + self.x.sum(axis=1)).sum())) < REGION_ROWS:
            raise RunFailed(
                f"Only {rows} {self.calendar.unit}s have an outcome and every regressor, and a "
                f"region needs {REGION_ROWS}. {self.coverage(outcome)} Add history, or use fewer "
                "lags and controls."
            )

    def reach(self, steps: int) -> np.ndarray:
        """The ends of the periods from a year before the measure begins to its last outcome."""
        measure, ends = self.blocks[0], self.calendar.ends
        present = np.flatnonzero(np.isfinite(measure.columns[:, 0]))
        if not len(present) or measure.refitted:
            return ends
        return ends[max(present[0] - 12, 0) : present[-1] + steps + 1]

    def coverage(self, outcome: np.ndarray) -> str:
        """Where the scarcest series have values, for a message about a thin sample."""
        present = {b.name: np.isfinite(b.columns).all(axis=1) for b in self.blocks}
        found = {"outcome": np.isfinite(outcome), **present}
        parts = []
        for name in sorted(found, key=lambda name: found[name].sum())[:2]:
            ends = self.calendar.ends[found[name]]
            where = f"{len(ends)} origins, {ends[0]} to {ends[-1]}" if len(ends) else "no origin"
            parts.append(f"{name} covers {where}")
        return " ".join([f"Scarcest: {'; '.join(parts)}.", *self.notes])

    def trend_notes(self, rows: np.ndarray) -> list[str]:
        """A note on the series that trend over these origins, or over their history until then."""
        series, own = {self.name: self.target}, self.blocks[0]
        names = [f"The input {term}" for term in own.terms] if own.learner else ["The measure"]
        series |= dict(zip(names, own.columns.T, strict=False))
        others = (block for block in self.blocks[1:] if block.role in ("rival", "control"))
        series |= {f"The {block.role} {block.name}": block.columns[:, 0] for block in others}
        fewest = max(self.calendar.periods(12 * TREND_YEARS), SPARE_ROWS)
        cure = "measure.change for a series" if own.learner else "test.transform for a measure"
        return [
            f"{name} trends, so this result may be spurious. Use its change instead "
            f"(target.transform for a target, {cure})."
            for name, values in series.items()
            if trends(values[rows], fewest) or trends(values[: rows[-1] + 1], fewest)
        ]


@dataclass(frozen=True, kw_only=True)
class Predictive(Test):
    """A test of whether the measure at t says something about the target at t + h."""

    paper: ClassVar[Mapping[str, Any]] = {"target_pace": "horizon"}

    target_lags: Lags = 12
    target_pace: Literal["own", "horizon"] = "own"
    measure_lags: Periods = 1
    transform: Transform = "level"
    controls: tuple[str, ...] | str = ()
    controls_optional: bool = False
    rivals: tuple[Spec, ...] = ()
    aggregate: Aggregate = "mean"
    full_sample: bool = False
    resamples: Resamples = DRAWS

    @property
    def _controls(self) -> Controls:
        return Controls(self.controls, self.controls_optional, self.aggregate)

    def needs(self) -> Needs:
        return self._controls.needs() | Needs(optional=("crises",))

    def inputs(self) -> Sequence[Spec]:
        return self._controls.inputs()

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        self._controls.check(data)
        # A computed target may be slow to make, so it is checked when the test runs.
        if self.uses_target and type(target) is Target:
            observed(target, data, horizon.unit)

    def design(self, context: TestContext) -> Design:
        """The target, the measure, its rivals and the controls on the horizon's calendar."""
        target = context.prepared_target(
            self.aggregate, full_sample=self.full_sample, own_pace=self.target_pace == "own"
        )
        return self.with_regressors(Design(**vars(target)), context, context.rivals)

    def with_regressors(
        self, design: Design, context: TestContext, rivals: Mapping[str, MeasureResult]
    ) -> Design:
        calendar, blocks, notes = design.calendar, [], list(design.notes)
        lost = np.zeros(len(calendar), dtype=bool)
        sources: list[tuple[str, Role, MeasureResult]] = [("measure", "measure", context.measure)]
        sources += [(label, "rival", rival) for label, rival in rivals.items()]
        for name, role, source in sources:
            if role == "measure" and self.fits_models and source.learner:
                inputs = calendar.together(source.fitted_on, self.aggregate)[0]
                blocks.append(Block(name, role, inputs, source, source.learner))
                continue
            series = source.dated(context.measure_name if role == "measure" else name)
            notes += series.require(calendar.unit)
            levels = calendar.place(series, self.aggregate)
            columns = self.columns(levels)
            if self.transform != "level" and len(source.breaks):
                days = pd.DatetimeIndex(source.breaks)
                spans = spanning_breaks(days, series, calendar, self.aggregate)
                columns = np.where(lagged(spans * 1.0, self.measure_lags) == 1, np.nan, columns)
                levels = np.where(spans, np.nan, levels)  # so that they are not counted as lost
            possible = np.isfinite(lagged(levels, self.measure_lags + 1)).all(axis=1)
            lost |= possible & np.isnan(columns).any(axis=1)
            blocks.append(Block(name, role, columns, source))
        if lacking := [name for name in context.missing if name not in self._controls.names]:
            notes.append(f"Went on without the rivals {', '.join(lacking)}.")
        blocks = list(replace(design, blocks=blocks).with_lags(self.target_lags).blocks)
        controls = self._controls.columns(context, calendar, notes)
        blocks += [Block(name, "control", values[:, None]) for name, values in controls.items()]
        if count := int(lost.sum()):
            notes.append(f"{count} rows are lost: a value of zero or less has no log difference.")
        histories = self._controls.histories(context.data, calendar)
        return replace(
            design, blocks=blocks, rows_lost=count, notes=notes, control_histories=histories
        )

    def columns(self, levels: np.ndarray) -> np.ndarray:
        """A measure as regressors: transformed, with its lags."""
        return lagged(transformed(levels, self.transform), self.measure_lags)


def outcomes(target: np.ndarray, steps: int, *, cumulative: bool) -> np.ndarray:
    """By origin t: the target of t + steps, or its sum over t + 1 to t + steps."""
    return ahead(lagged(target, steps).sum(axis=1) if cumulative else target, steps)


def dated(context: TestContext, rival: str | None = None) -> Dated:
    """The measure's series, or a rival's."""
    result = context.measure if rival is None else context.rivals[rival]
    return result.dated(rival or context.measure_name)


def hac_lags(rule: HacLags, n: int, steps: int) -> int:
    lags = rule if isinstance(rule, int) else newey_west_lags(n) + steps * (rule == "nw_plus_h")
    if lags >= n:
        raise RunFailed(
            f"{n} rows cannot carry {lags} Newey-West lags. Widen the period, shorten the "
            "horizon, or lower test.hac_lags."
        )
    return lags
