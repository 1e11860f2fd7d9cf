"""The designs of a panel's regions on one calendar. A single country is a pool of one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lab.contract import TestContext
from lab.errors import RunFailed, Skip
from lab.evaluation.design import SPARE_ROWS, Design, Predictive
from lab.known.alignment import Calendar
from lab.known.target import Trending
from lab.stats.groups import Groups
from lab.stats.resampling import Calibration, Statistic, calibrate_each

MAX_NOTES = 6


@dataclass(frozen=True, slots=True)
class Rows:
    """The rows of one equation, in order of region and then of origin."""

    used: np.ndarray  # regions by periods
    y: np.ndarray
    x: np.ndarray  # the constant, then every block
    regions: Groups
    origins: np.ndarray

    @classmethod
    def of(cls, used: np.ndarray, y: np.ndarray, x: np.ndarray) -> "Rows":
        region, origins = np.nonzero(used)
        return cls(used, y[used], x[used], Groups.of(region), origins)

    @property
    def dates(self) -> int:
        return int(self.used.any(axis=0).sum())

    def within(self) -> tuple[np.ndarray, np.ndarray]:
        """y and x with every region moved to the common mean, which gives each a constant."""
        if len(self.regions) == 1:
            return self.y, self.x
        table = np.column_stack([self.y, self.x])
        table = self.regions.centred(table.T).T + table.mean(axis=0)
        return table[:, 0], table[:, 1:]


@dataclass(frozen=True)
class PooledDesign:
    """Arrays are regions by periods, over the periods in which the measure can play a part."""

    designs: Mapping[str, Design]  # by region; a single country's has no name
    dropped: Mapping[str, str]  # the regions left out, and why
    steps: int
    calendar: Calendar

    @classmethod
    def single(cls, design: Design, steps: int) -> "PooledDesign":
        return cls({"": design}, {}, steps, Calendar(design.calendar.unit, design.reach(steps)))

    @classmethod
    def of(cls, test: Predictive, context: TestContext) -> "PooledDesign":
        """Each region's design. One that cannot serve is dropped, unless none can."""
        steps = context.horizon.steps
        if not (regions := context.regions):
            return cls.single(test.design(context), steps)
        if context.horizon.unit == "day" and len(regions) > 1:
            raise Skip(
                "Regions do not share their trading days, so they cannot be pooled by day. "
                "Use horizon=1m or longer, or choose one with sample.region."
            )
        designs, dropped = {}, {}
        for name, own in regions.items():
            try:
                design = test.design(own)
                design.require_history(steps)
                designs[name] = design
            except (Skip, RunFailed) as reason:
                dropped[name] = reason
        Trending.refuse_if_common(dropped.values(), len(regions))
        if not designs:
            name, first = next(iter(dropped.items()))
            raise type(first)(f"No region can be used. In {name}: {first}")
        unit = context.horizon.unit
        ends = np.concatenate([design.reach(steps) for design in designs.values()])
        calendar = Calendar(unit, ends) if len(designs) == 1 else Calendar.spanning(unit, ends)
        reasons = {name: str(why) for name, why in dropped.items()}
        return cls(_with_common_blocks(designs), reasons, steps, calendar)

    def each(self, change: Callable[[Design], Design]) -> "PooledDesign":
        """The same regions and periods, with other designs."""
        return replace(self, designs={name: change(own) for name, own in self.designs.items()})

    @cached_property
    def with_excluded(self) -> "PooledDesign":
        """With the dates of `target.exclude` put back; itself if there are none."""
        if all(design.whole is None for design in self.designs.values()):
            return self
        return self.each(lambda design: design.with_excluded)

    @property
    def panel(self) -> bool:
        return "" not in self.designs

    @property
    def names(self) -> np.ndarray:
        return np.array(list(self.designs))

    @property
    def design(self) -> Design:
        """The first. All have the same blocks and terms."""
        return next(iter(self.designs.values()))

    @cached_property
    def offsets(self) -> list[int]:
        """By region: what to add to a position in its own calendar to get the pool's."""
        ends = self.calendar.ends
        return [
            int(np.searchsorted(ends, own[0]) - np.searchsorted(own, ends[0]))
            for own in (design.calendar.ends for design in self.designs.values())
        ]

    def place(self, region: int, values: np.ndarray) -> np.ndarray:
        """From a region's own calendar to the pool's."""
        offset, periods = self.offsets[region], len(self.calendar)
        placed = np.full((periods, *values.shape[1:]), np.nan)
        shared = values[max(-offset, 0) : periods - offset]
        placed[max(offset, 0) :][: len(shared)] = shared
        return placed

    def grid(self, part: Callable[[Design], np.ndarray]) -> np.ndarray:
        return np.stack([self.place(r, part(own)) for r, own in enumerate(self.designs.values())])

    @cached_property
    def x(self) -> np.ndarray:
        return self.grid(lambda design: design.x)

    @property
    def measure(self) -> np.ndarray:
        return self.x[:, :, 1]

    def rows(self, steps: int, *, cumulative: bool = False) -> Rows:
        """Those that have an outcome and every regressor. Too few is a failure."""
        y = self.grid(lambda design: design.outcome(steps, cumulative=cumulative))
        used = np.isfinite(y) & np.isfinite(self.x).all(axis=2)
        rows, width = Rows.of(used, y, self.x), self.x.shape[2]
        if len(rows.y) < width + max(len(rows.regions) - 1, 0) + SPARE_ROWS:
            best = list(self.designs.values())[used.sum(axis=1).argmax()]
            raise RunFailed(
                f"Only {len(rows.y)} {self.calendar.unit}s have an outcome and every regressor; "
                f"{width} coefficients need {width + SPARE_ROWS}. "
                f"{best.coverage(best.outcome(steps, cumulative=cumulative))} Widen the period, "
                "or use fewer lags and controls."
            )
        return rows

    def calibrate_each(
        self, statistics: Statistic, count: int, seed: int, draws: int
    ) -> list[Calibration]:
        """Redraw the measure beside the rivals, controls and target that the design holds fixed."""
        design = self.design
        columns = [design.selector(i).argmax() for i in range(len(design.blocks))]
        given = [columns[i] for i, b in enumerate(design.blocks) if b.role in ("rival", "control")]
        target = design.first("target")
        return calibrate_each(
            statistics,
            count,
            self.measure,
            self.calendar.ends,
            seed,
            given=self.x[:, :, given],
            target=None if target is None else self.x[:, :, columns[target]],
            draws=draws,
        )

    def described(self, used: np.ndarray, *notes: str) -> dict[str, Any]:
        """The fields of a `TestResult` that say which origins were used, and how."""
        by_region, dropped = {}, dict(self.dropped)
        for r, (name, design) in enumerate(self.designs.items()):
            if used[r].any():
                rows = np.flatnonzero(used[r]) - self.offsets[r]
                by_region[name] = [*design.notes, *design.trend_notes(rows)]
            else:
                dropped[name] = "It has no date with an outcome and every regressor."
        origins = np.flatnonzero(used.any(axis=0))
        return {
            "n_obs": int(used.sum()),
            "first_date": self.calendar.date(origins[0]),
            "last_date": self.calendar.date(origins[-1]),
            "look_ahead": any(design.look_ahead for design in self.designs.values()),
            "notes": [*_left_out(dropped), *_by_region(by_region), *notes],
        }


def _with_common_blocks(designs: Mapping[str, Design]) -> dict[str, Design]:
    """The designs without the optional rivals and controls that some of them lack."""
    named = [{(block.role, block.name) for block in design.blocks} for design in designs.values()]
    common = set.intersection(*named)
    if not (lost := sorted(name for _, name in set.union(*named) - common)):
        return dict(designs)
    note = f"Went on without {', '.join(lost)}, which some regions lack."
    return {
        region: replace(
            design,
            blocks=[block for block in design.blocks if (block.role, block.name) in common],
            notes=[*design.notes, note],
        )
        for region, design in designs.items()
    }


def _left_out(dropped: Mapping[str, str]) -> list[str]:
    if not dropped:
        return []
    region, reason = next(iter(dropped.items()))
    example = f"In {region}, for one: " if len(dropped) > 1 else ""
    return [f"Left out: {', '.join(dropped)}. {example}{reason}"]


def _by_region(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, with its regions unless it holds for all."""
    regions_of: dict[str, list[str]] = {}
    for region, own in notes.items():
        for note in dict.fromkeys(own):
            regions_of.setdefault(note, []).append(region)
    lines = [
        note if len(regions) == len(notes) else f"In {', '.join(regions)}: {note}"
        for note, regions in regions_of.items()
    ]
    if len(notes) == 1 or len(lines) <= MAX_NOTES:
        return lines
    more = f"{len(lines) - MAX_NOTES} more notes concern single regions"
    return [*lines[:MAX_NOTES], f"{more}: see them with sample.region."]
