"""What each origin knew: the outcomes and regressors as they then stood, and its training rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lab.contract import MeasureResult, Period
from lab.evaluation.design import Block, Design, outcomes
from lab.evaluation.pool import PooledDesign
from lab.known.alignment import Dated
from lab.known.frequency import PER_YEAR
from lab.stats.learners import Learner

if TYPE_CHECKING:
    from lab.evaluation.forecasting import OutOfSample


@dataclass(frozen=True, slots=True)
class Vintage:
    """Outcomes and regressors, by region and period, and the origins that share them."""

    y: np.ndarray
    x: np.ndarray  # without the constant
    origins: np.ndarray
    # The same with the dates of `target.exclude`, which are never trained on.
    real_y: np.ndarray
    real_x: np.ndarray


@dataclass(frozen=True)
class Origins:
    """The origins of a pool. Positions are those of its calendar."""

    pool: PooledDesign
    test: "OutOfSample"
    period: Period  # of the dates that may be trained on

    @property
    def learner(self) -> Learner | None:
        """How the measure is fitted, if it is a model of the target and not a series."""
        return self.pool.design.blocks[0].learner

    @property
    def shares_all(self) -> bool:
        """Whether a model's regions share even their constant, and so need no rows of their own."""
        return bool(self.learner) and self.test.rule.one_constant

    @cached_property
    def stop(self) -> np.ndarray:
        """By region and origin: the period after its last training pair.

        A pair (s, s + h) is in once its outcome has been published.
        """
        pool = self.pool
        known = pool.grid(lambda design: design.published) + np.array(pool.offsets)[:, None]
        return np.maximum(np.nan_to_num(known, nan=-1) + 1 - pool.steps, 0).astype(int)

    @cached_property
    def first(self) -> np.ndarray:
        """By region and origin: the period of its first training pair."""
        if self.test.window is None:
            return np.zeros_like(self.stop)
        return np.maximum(self.stop - self.pool.calendar.periods(self.test.window), 0)

    def training(self, origins: np.ndarray) -> np.ndarray:
        """Origins by regions by periods: which pairs lie in each origin's window."""
        periods = np.arange(len(self.pool.calendar))
        first, stop = (bound.T[origins, :, None] for bound in (self.first, self.stop))
        return (periods >= first) & (periods < stop)

    def vintages(self) -> Iterator[Vintage]:
        """One for all origins, unless the target, a control or a measure is revised."""
        if (whole := self.pool.with_excluded) is self.pool:
            return (Vintage(y, x, at, y, x) for y, x, at in self._stated(whole))
        return (
            Vintage(y, x, at, np.where(np.isnan(y), real_y, y), np.where(np.isnan(x), real_x, x))
            for (y, x, at), (real_y, real_x, _) in zip(
                self._stated(self.pool), self._stated(whole), strict=True
            )
        )

    def inputs(self, vintage: Vintage, usable: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Regions by these origins by regressors, each held within `test.bound` of its training."""
        x, bound = vintage.real_x[:, at], self.test.bound
        if bound is None:
            return x
        both = np.where(usable[..., None], [-vintage.x, vintage.x], np.nan)
        if self.test.window is None:
            stop = self.stop[:, at]
            so_far = np.fmax.accumulate(both, axis=2)[:, np.arange(len(stop))[:, None], stop - 1]
            widest = np.fmax.reduce(np.where(stop[..., None] > 0, so_far, np.nan), axis=1)
        else:
            windows = (both[:, self.training(origin)[0]] for origin in at[:, None])
            widest = np.stack([np.fmax.reduce(rows, axis=1) for rows in windows], axis=1)
        low, high = -widest[0], widest[1]
        return np.clip(x, low - bound * (high - low), high + bound * (high - low))

    def _stated(self, pool: PooledDesign) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        designs = list(pool.designs.values())
        histories = [
            {i: self._histories(b, design) for i, b in enumerate(design.blocks) if b.refitted}
            for design in designs
        ]
        present = np.isfinite(pool.measure).any(axis=0)
        for own, offset in zip(histories, pool.offsets, strict=True):
            present[np.array(list(own.get(0, ())), dtype=int) + offset] = True
        latest = pool.grid(lambda design: self.outcomes(design.target)), pool.x[:, :, 1:]
        revised = [r for r, design in enumerate(designs) if design.revised or histories[r]]
        if not revised:
            yield (*latest, np.flatnonzero(present))
            return
        for origin in np.flatnonzero(present):
            y, x = (part.copy() for part in latest)
            for r in revised:
                design = designs[r]  # one that has ended still trains the others' slopes
                at = min(int(origin) - pool.offsets[r], len(design.calendar) - 1)
                if at < 0 or design.published[at] < 0:
                    y[r], x[r] = np.nan, np.nan
                    continue
                y[r] = pool.place(r, self.outcomes(design.as_of(at)))
                if design.history is None and not (design.control_histories or histories[r]):
                    continue  # only its outcomes are revised
                columns = design.x_as_of(at)
                for position, history in histories[r].items():
                    columns[:, design.selector(position)] = history.get(at, np.nan)
                x[r] = pool.place(r, columns[:, 1:])
            yield y, x, np.array([origin])

    def outcomes(self, target: np.ndarray) -> np.ndarray:
        return outcomes(target, self.pool.steps, cumulative=self.test.cumulative)

    def _histories(self, block: Block, design: Design) -> dict[int, np.ndarray]:
        """By origin: a measure's columns as they stood then."""
        assert block.source is not None
        calendar, aggregate = design.calendar, self.test.aggregate
        if not block.learner:
            stated = self._releases(block.source, block.name, design)
            return {t: self.test.columns(calendar.place(s, aggregate)) for t, s in stated.items()}
        inputs, histories = list(block.source.fitted_on), {}
        revised = {
            i: self._releases(source, inputs[i].name, design)
            for i, source in enumerate(block.source.inputs)
            if "vintages" in source.tables
        }
        for origin, is_whole in enumerate(np.isfinite(block.columns).all(axis=1)):
            for i, stated in revised.items():  # an input keeps its last release until the next
                inputs[i] = stated.get(origin, inputs[i])
            if is_whole:
                histories[origin] = calendar.together(inputs, aggregate)[0]
        return histories

    def _releases(self, source: MeasureResult, name: str, design: Design) -> dict[int, Dated]:
        """By origin: a revised series. Of several vintages in one period, the last one stays."""
        table = source.tables["vintages"].dropna(subset="value")
        known = (table["date"] <= table["origin"]) & self.period.holds(table["date"])
        table = table[known].sort_values(["origin", "date"])
        origins, days = (table[key].to_numpy("datetime64[D]") for key in ("origin", "date"))
        values, per_year = table["value"].to_numpy(dtype=float), PER_YEAR[source.frequency]
        distinct, starts, counts = np.unique(origins, return_index=True, return_counts=True)
        return {
            int(t): Dated(name, days[i : i + n], values[i : i + n], np.full(n, per_year))
            for t, i, n in zip(design.calendar.positions(distinct), starts, counts, strict=True)
            if t >= 0
        }
