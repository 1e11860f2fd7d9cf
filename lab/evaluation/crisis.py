"""The `crises` table as a target, and as the outcomes of an early-warning test."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lab.contract import Needs, Target, TestContext
from lab.dates import span
from lab.evaluation.design import Design, dated
from lab.known.alignment import Calendar, Dated
from lab.known.crises import Crises, episodes
from lab.known.dataset import Dataset


@dataclass(frozen=True, kw_only=True)
class Crisis(Target):
    """For any test but early warning, 1 during a crisis. `column` is only its label."""

    column: str = "CRISIS"

    def needs(self) -> Needs:
        return Needs(["crises", "macro"])

    def sources(self) -> Sequence[str]:
        return ()

    def levels(self, data: Dataset) -> pd.Series:
        return episodes(data)

    def lag(self, data: Dataset) -> int:
        return max(data.lag("crises"), data.series_lag())

    def _is_dummy(self, data: Dataset) -> bool:
        return True


@dataclass(frozen=True, kw_only=True)
class CrisisDesign(Design):
    """The target of period t is 1 if a crisis started in the horizon that ends at t."""

    crises: Crises
    steps: int
    min_lead: int

    @classmethod
    def of(cls, context: TestContext, min_lead: int, years: int) -> "CrisisDesign":
        """The outcomes, without any regressor yet."""
        steps, rows = context.horizon.steps, context.data.table("macro").index
        listed = Dated.of("macro", pd.Series(0.0, rows))
        calendar = Calendar.covering(context.horizon.unit, dated(context), listed, steps)
        crises = Crises.of(context.data, calendar, years)
        target = _at_window_end(crises.outcome(steps, min_lead), steps)
        if (end := context.target.end) is not None:
            target[calendar.ends > span(end, "target.end")[1].to_datetime64()] = np.nan
        touched = calendar.touching(context.target.excluded(context.data))
        target[np.convolve(touched, np.ones(steps))[: len(target)] > 0] = np.nan
        return cls(
            name="The outcome",
            calendar=calendar,
            target=target,
            published=crises.published,
            crises=crises,
            steps=steps,
            min_lead=min_lead,
        )

    @property
    def revised(self) -> bool:
        return super().revised or self.crises.revised

    def as_of(self, origin: int) -> np.ndarray:
        """Until a crisis has ended, training can only assume its length."""
        ended = int((self.crises.ended <= origin).sum())  # all that the outcomes depend on
        if ended not in self._assumed:
            now, then = (
                self.crises.outcome(self.steps, self.min_lead, at) for at in (None, origin)
            )
            differs = _at_window_end(np.isnan(now) & ~np.isnan(then), self.steps) == 1
            self._assumed[ended] = differs, _at_window_end(then, self.steps)
        differs, then = self._assumed[ended]
        known = np.arange(len(differs)) <= self.published[origin]
        return np.where(differs & known, then, self.target)

    @cached_property
    def _assumed(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        return {}


def _at_window_end(outcome: np.ndarray, steps: int) -> np.ndarray:
    """Move each outcome from the date of its warning to the last period of its window."""
    return np.append(np.full(steps, np.nan), outcome)[: len(outcome)]
