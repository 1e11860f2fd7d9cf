"""CoVaR and ΔCoVaR."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from lab.config.bounds import TailLevel
from lab.contract import AboutMeasure, MeasureContext, MeasureResult, Needs, Spec
from lab.known.calendar import is_one_week
from lab.known.trading import by_name, paired
from lab.known.windows import Window, like
from lab.measures.covar_states import StateVariables
from lab.measures.rolling import RollingMeasure, over_groups, read_windows, to_result
from measures.comparators import Reading, covar
from measures.comparators.conditional import (
    COVAR_COLUMNS,
    Dates,
    expanding_covar,
    why_no_covar,
    why_no_firm,
)
from measures.comparators.reading import mean_over_firms, missing

SPREADS = ("default_spread", "ted", "term_spread")
_FIRMS, _DATES = 48, 120  # in a task


@dataclass(frozen=True, kw_only=True)
class Covar(RollingMeasure):
    paper: ClassVar[Mapping[str, Any]] = {"state_variables": []}
    slow = True

    level: TailLevel = 0.95
    statistic: Literal["covar", "delta_covar"] = "covar"
    system: Literal["equal_weighted", "value_weighted", "market"] = "equal_weighted"
    state_variables: Literal["auto"] | tuple[Spec, ...] = "auto"

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm=self.statistic)

    def needs(self) -> Needs:
        if self.system == "market":
            return Needs(["daily_returns"], columns={"market": ["return"]})
        tables = ["daily_returns", *["market_caps"] * (self.system == "value_weighted")]
        return Needs(tables, optional=["market"] * (self.state_variables == "auto"))

    def inputs(self) -> Sequence[Spec]:
        if self.state_variables == "auto":
            return [
                {"measure": n, "measure.frequency": "day", "optional": True, "name": n}
                for n in SPREADS
            ]
        column = {"measure": "series", "measure.frequency": "day"}
        return [
            column | {"measure.column": spec, "name": spec} if isinstance(spec, str) else spec
            for spec in self.state_variables
        ]

    def check(self, context: MeasureContext) -> None:
        if self.system == "market":
            context.market()

    def compute(self, context: MeasureContext) -> MeasureResult:
        market = self.system == "market"
        windows = (
            self.beside_market(context) if market else self.rolling(context, *self.needs().tables)
        )
        systems = _Systems(context, self.system)
        if self.state_variables:
            states = StateVariables(context, auto=self.state_variables == "auto")
            readings = _expanding(context, windows, systems, states, self.level)
        else:
            readings = read_windows(
                windows,
                over_groups,
                lambda w: (covar, "covar", systems.groups(w), self.level),
                context,
            )
        # Both statistics come from one cached stage.
        chosen = {
            date: reading if reading.note else mean_over_firms(reading.by_firm, self.statistic, "")
            for date, reading in readings.items()
        }
        return to_result(chosen, "covar", self.frequency, "daily loss", "covar", ["alpha", "beta"])


class _Systems:
    """The system's return, beside which the firms of a date are fitted."""

    def __init__(self, context: MeasureContext, kind: str) -> None:
        self.history = by_name(context.returns())
        self._market = context.market() if kind == "market" else None
        self._weights = None
        if kind == "value_weighted":
            caps = context.panel("market_caps").reindex(columns=self.history.columns).ffill()
            self._weights = by_name(caps.reindex(self.history.index, method="ffill").shift())

    def groups(self, window: Window) -> list[tuple[pd.DataFrame, pd.Series]]:
        """The window's firms, in groups that share a calendar, each with the system's returns."""
        if self._market is not None:
            return paired(window.rows, self._market)
        rows = window.together()
        weighted, held = _weighted(
            rows, None if self._weights is None else like(self._weights, rows)
        )
        total = np.where(held.any(axis=1), held.sum(axis=1), np.nan)
        return [(rows, pd.Series(weighted.sum(axis=1) / total, rows.index))]

    def since_the_start(self, window: Window) -> Iterator["_Sample"]:
        """The same with all the firms' past days. On one calendar, they are the history's own."""
        days = self.history.index[self.history.index <= window.end]
        if self._market is not None or not is_one_week(days):
            for rows, system in self.groups(window.expanded(self.history)):
                yield _Sample(rows, rows.columns, system.reindex(rows.index).to_numpy())
            return
        sums = np.zeros((2, len(days)))
        for firm in self.history.columns.get_indexer(window.rows.columns):
            sums[0] += self._parts[0][: len(days), firm]
            sums[1] += self._parts[1][: len(days), firm]
        yield _Sample(
            self.history, window.rows.columns, sums[0] / np.where(sums[1], sums[1], np.nan)
        )

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray]:
        return _weighted(self.history, self._weights)


def _weighted(returns: pd.DataFrame, weights: pd.DataFrame | None) -> tuple[np.ndarray, np.ndarray]:
    """Each return times its weight, and that weight. Both are zero where either is missing."""
    values = returns.to_numpy()
    held = ~np.isnan(values)
    if weights is not None:
        held = np.where(held, np.nan_to_num(weights.to_numpy()), 0)
    return np.where(held, values, 0) * held, held


@dataclass(frozen=True, eq=False)
class _Sample:
    returns: pd.DataFrame  # of which the first days and these firms are used
    firms: pd.Index
    system: np.ndarray  # on those days

    @property
    def rows(self) -> pd.DataFrame:
        return self.returns.iloc[: len(self.system)]


@dataclass(frozen=True, eq=False)
class _Fit:
    date: pd.Timestamp
    sample: _Sample
    before: np.ndarray
    now: np.ndarray

    def follows(self, other: "_Fit") -> bool:
        """Whether it has the other's days, with the same states, and then some.

        A decade starts afresh, so that periods which begin apart still share their later tasks.
        """
        same = self.sample.returns is other.sample.returns
        same &= self.date.year // 10 == other.date.year // 10
        return same and np.array_equal(self.before[: len(other.before)], other.before, True)


def _expanding(
    context: MeasureContext,
    windows: Iterable[Window],
    systems: _Systems,
    states: StateVariables,
    level: float,
) -> dict[pd.Timestamp, Reading]:
    """A task has some firms at many dates, so that each fit can start from the last."""
    readings: dict[pd.Timestamp, Reading] = {}
    stale: dict[pd.Timestamp, pd.Series] = {}
    places: list[tuple[list[pd.Timestamp], np.ndarray, pd.Index]] = []

    def stretches() -> Iterator[list[_Fit]]:
        stretch: list[_Fit] = []
        for window in windows:
            readings[window.date] = missing(window.note or "")
            for sample in () if window.note else systems.since_the_start(window):
                before, now = states.of(
                    sample.rows, sample.firms, np.isfinite(sample.system), window.date
                )
                if note := why_no_covar(sample.system, before, now, level):
                    readings[window.date] = missing(note)
                    continue
                readings[window.date] = missing(why_no_firm(before))
                stale[window.date] = window.stale()
                fit = _Fit(window.date, sample, before, now.to_numpy())
                if stretch and not (fit.follows(stretch[-1]) and len(stretch) < _DATES):
                    yield stretch
                    stretch = []
                stretch.append(fit)
        if stretch:
            yield stretch

    def tasks() -> Iterator[tuple[Any, ...]]:
        for fits in stretches():
            rows, sizes = fits[-1].sample.rows, np.array([len(fit.before) for fit in fits])
            members = np.array([rows.columns.isin(fit.sample.firms) for fit in fits])
            system = np.zeros((len(fits), len(rows)))
            for own, fit in zip(system, fits, strict=True):
                own[: len(fit.before)] = fit.sample.system
            wanted, now = np.flatnonzero(members.any(axis=0)), np.array([fit.now for fit in fits])
            for block in np.split(wanted, range(_FIRMS, len(wanted), _FIRMS)):
                places.append(([fit.date for fit in fits], members[:, block], rows.columns[block]))
                dates = Dates(sizes, members[:, block], system, now)
                yield rows.to_numpy()[:, block], fits[-1].before, dates, level

    parts: dict[pd.Timestamp, list[tuple[np.ndarray, pd.Index]]] = defaultdict(list)
    for found, (dates, members, firms) in zip(
        context.map(expanding_covar, tasks()), places, strict=True
    ):
        for date, values, member in zip(dates, found, members, strict=True):
            parts[date].append((values[member], firms[member]))
    for date, own in parts.items():
        values, firms = zip(*own, strict=True)
        table = pd.DataFrame(
            np.concatenate(values), firms[0].append(list(firms[1:])), COVAR_COLUMNS
        )
        readings[date] = mean_over_firms(
            table.sort_index().assign(stale=stale[date]), "covar", readings[date].note or ""
        )
    return readings
