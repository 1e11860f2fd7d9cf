"""The rows behind a run's forecasts, and the scores that a useless measure gets on them.

A run stores them as the table `regressors`. From it, a race draws again on its own dates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from lab.stats.histories import Histories
from lab.stats.recursive import shifted
from lab.stats.resampling import BATCH, NO_SURPRISES, Calibration, answer, sign_flips
from lab.stats.stand_in import Column, Refits, StandIn

TABLE = "regressors"
_CELLS = 60_000  # values in a batch of draws, which then stays in the processor's cache
_STACKS = ("measure", "given", "lags", "latest")


@dataclass(frozen=True, kw_only=True)
class Trial:
    """Arrays are regions by periods, or stacks of those, with NaN in the gaps."""

    rule: StandIn
    regions: np.ndarray
    ends: np.ndarray  # of the periods
    outcome: np.ndarray  # a horizon later; NaN in rows that are neither trained on nor scored
    scored: np.ndarray
    first: np.ndarray  # the first period that each origin trains on
    stop: np.ndarray  # and the one after its last
    news: np.ndarray  # a series to whose surprises a drawn measure still responds
    measure: np.ndarray  # its one series, or the inputs of a measure that is fitted to the target
    given: np.ndarray  # rivals and controls
    lags: np.ndarray  # the target's published values
    latest: np.ndarray  # and its latest, published or not; none if the model has those already

    def table(self) -> pd.DataFrame:
        columns = {name: getattr(self, name) for name in ("outcome", "first", "stop", "news")}
        for name in _STACKS:
            columns |= {f"{name}_{i}": one for i, one in enumerate(getattr(self, name))}
        keys = {"origin": np.tile(self.ends.astype("datetime64[ns]"), len(self.regions))}
        keys |= {"region": self.regions.repeat(len(self.ends))} if self.regions[0] else {}
        return pd.DataFrame(keys | {name: one.ravel() for name, one in columns.items()})

    @classmethod
    def read(cls, table: pd.DataFrame, rule: StandIn, scored: pd.DataFrame) -> "Trial":
        """From what `table` gave. `scored` has the origins to score, and perhaps their regions."""
        regions = table["region"].unique().to_numpy(str) if "region" in table else np.array([""])
        shape = len(regions), len(table) // len(regions)
        keys = [key for key in ("origin", "region") if key in table and key in scored]
        places = pd.MultiIndex.from_frame(table[keys])
        grids = {key: table[key].to_numpy().reshape(shape) for key in ("first", "stop")}
        grids |= {key: table[key].to_numpy(float).reshape(shape) for key in ("outcome", "news")}
        for name in _STACKS:
            grids[name] = table.filter(regex=f"^{name}_").to_numpy(float).T.reshape(-1, *shape)
        return cls(
            rule=rule,
            regions=regions,
            ends=table["origin"].to_numpy("datetime64[D]")[: shape[1]],
            scored=places.isin(pd.MultiIndex.from_frame(scored[keys])).reshape(shape),
            **grids,
        )

    def beyond_latest(self) -> "Trial":
        """The question of what the measure adds to the target's latest values."""
        return replace(self, lags=self.latest, news=self.latest[0], latest=self.latest[:0])

    @cached_property
    def refits(self) -> Refits:
        others = np.concatenate([self.given, self.lags])
        return Refits.of(self.rule, self.outcome, others, (self.first, self.stop), self.scored)

    @cached_property
    def histories(self) -> list[Histories]:
        given = np.moveaxis(self.given, 0, -1)
        return [Histories.of(series, given, self.news) for series in self.measure]

    @property
    def reason(self) -> str:
        """Why there are no draws; empty if there are."""
        if not (self.scored & np.isfinite(self.outcome + self.lags.sum(axis=0))).any():
            return "no forecast has every regressor"
        return "" if any(one.shocks.any() for one in self.histories) else NO_SURPRISES

    def scores(self, flips: np.ndarray) -> np.ndarray:
        """The measure's own score, and then a score for each further row of `flips`.

        A measure that is large when the target is volatile has wider luck than its own draws show.
        So for a mean the target's shocks are flipped too, beside the real measure, and each draw
        takes the greater of the two scores at its rank.
        """
        refits = self.refits

        def of_measure(part: slice) -> np.ndarray:
            drawn = [one.draw(flips[part]) for one in self.histories]
            return refits.scores(self.columns(drawn), refits.target)

        found = self.batched(of_measure, len(flips))
        if self.rule.auroc or self.rule.quantile is not None:
            return found
        real, errors = self.columns(self.measure[:, None]), Histories.of(refits.residuals)
        other = self.batched(
            lambda part: refits.scores(real, refits.column(errors.draw(flips[1:][part]))),
            len(flips) - 1,
        )
        order = found[1:].argsort(kind="stable") + 1
        found[order] = np.maximum(found[order], np.sort(other))
        return found

    def calibrate(self, seed: int, draws: int, gain: float) -> Calibration:
        """The one-sided test that the measure improves on the same model without it.

        `gain` is the score of the test's own forecasts: see `as_earned`.
        """
        if not draws or self.reason:
            return Calibration(reason=self.reason if draws else "resampling is switched off")
        flips = sign_flips(seed, self.ends, draws)
        first = self.as_earned(self.scores(flips[:BATCH]), gain)
        found = answer(first, draws) or answer(self.as_earned(self.scores(flips), gain), draws)
        assert found is not None
        return replace(found, first=first)

    def as_earned(self, scores: np.ndarray, gain: float) -> np.ndarray:
        """If the test's own forecasts did no better than chance, the stand-in's may not either."""
        chance = scores[1:].mean() if self.rule.auroc else 0.0
        return np.append(min(scores[0], gain), scores[1:]) if gain <= chance else scores

    def columns(self, series: np.ndarray | list[np.ndarray]) -> list[Column]:
        """The measure's regressors, from draws by regions by periods of each of its series."""
        if self.rule.refit == "none":
            series = shifted(series[0], self.rule.lags)
        if len(series) > 1 or self.rule.refit != "none":
            series = [_standardised(one, self.refits.used) for one in series]
        return [self.refits.column(one, bounded=True) for one in series]

    def batched(self, scores: Callable[[slice], np.ndarray], draws: int) -> np.ndarray:
        size = max(_CELLS // self.outcome.size, 20)
        return np.concatenate([scores(slice(i, i + size)) for i in range(0, draws, size)])


def _standardised(histories: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Each draw with mean 0 and variance 1 over the rows used. A gap counts as the mean."""
    known, found = used & np.isfinite(histories[0]), np.zeros(histories.shape)
    if known.any():
        values = histories[:, known]
        values -= values.mean(axis=1, keepdims=True)
        found[:, known] = values / np.maximum(values.std(axis=1, keepdims=True), 1e-300)
    return found
