"""The target on a test's calendar: interpolated, transformed, cut to shocks, and published."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from lab.data.lags import MARKET_SERIES, RECESSIONS, SERIES_LAGS, STRESS_INDEXES
from lab.dates import Frequency, span
from lab.errors import MissingData, Skip
from lab.known.alignment import Aggregate, Calendar, Dated, Transform, transformed
from lab.known.dataset import Dataset
from lab.known.exclusion import PANDEMIC, Exclude, Span, spans
from lab.known.frequency import PER_YEAR, frequency_of, named
from lab.known.lags import IMPORTER, UNKNOWN, YEARLY, Lag
from lab.known.realtime import ReleaseHistory, released, with_macro
from lab.known.units import as_target, spanning_breaks
from lab.stats.recursive import Autoregressions, autoregressions, lagged
from lab.stats.trend import TREND_YEARS, trends

# Levels that grow, even where a short sample does not show it.
_GROWING = (
    *("GDP", "INDPRO", "PAYEMS", "CPI", "CPIAUCSL", "SP500", "HOUSE_PRICES"),
    *("BUSLOANS", "REALLN", "NONREVSL", "INVEST", "LOANS", "LOANINV"),
)
_RISE_IN_TROUBLE = (
    *("UNRATE", "VIX", "VXO", "TED", "CDS", "MARKET_VOLATILITY", *STRESS_INDEXES),
    *("DELINQUENT", "NONACCRUAL", "PROVISION"),
)


class Trending(Skip):
    """The target trends."""

    @classmethod
    def refuse_if_common(cls, faults: Iterable[Exception], regions: int) -> None:
        """To drop many regions for it would choose a panel by its outcomes."""
        if (found := [one for one in faults if isinstance(one, cls)]) and 10 * len(found) > regions:
            raise found[0]


@dataclass(frozen=True, kw_only=True)
class TargetRule:
    """A column of the macro table, and how it is transformed."""

    paper: ClassVar[Mapping[str, Any]] = {"exclude": None, "allow_trend": True}

    column: str
    transform: Transform = "level"
    shock: Literal["none", "ar"] = "none"
    end: str | None = None  # the last outcome used
    interpolate: bool = False  # spread a slower series over months, which looks ahead
    vintage: Literal["latest", "first"] = "latest"  # the release that forecasts are scored against
    exclude: Exclude = "auto"  # dates left out of fitting and scoring
    allow_trend: bool = False
    trouble: Literal["auto", "low", "high"] = "auto"  # which of its values are bad news

    def __post_init__(self) -> None:
        if isinstance(self.exclude, tuple):
            spans(self.exclude)
        if self.end is not None:
            span(self.end, "target.end")

    def levels(self, data: Dataset) -> pd.Series:
        """The series at its own frequency, before any transform."""
        return as_target(data, self.column, self.transform)

    def sources(self) -> Sequence[str]:
        """The macro columns that `levels` reads."""
        return (self.column,)

    def lag(self, data: Dataset) -> int:
        """Days from a value's date until it is known."""
        own = data.series_lags.get(self.column)
        assumed = own is not None and own.source in (UNKNOWN, YEARLY) and self._is_dummy(data)
        # Zeros and ones by the month or slower date recessions or crises, whatever their name.
        if assumed and PER_YEAR[frequency_of(self.levels(data).dropna().index)] <= 12:
            return SERIES_LAGS[RECESSIONS]
        return data.series_lag(*self.sources())

    def excluded(self, data: Dataset) -> list[Span]:
        """The days to leave out. The pandemic is among them only once it is over."""
        if self.exclude is None or isinstance(self.exclude, tuple):
            return spans(self.exclude or ())
        if data.as_of is not None and data.as_of <= PANDEMIC[1]:
            return []
        if self.exclude == "auto":
            financial = self._is_among({*MARKET_SERIES, *STRESS_INDEXES}, data)
            financial |= data.series_lags.get(self.column) == Lag(0, IMPORTER)
            if data.simulated or financial or self._is_dummy(data):
                return []
        return [PANDEMIC]

    def troubled_end(self, data: Dataset, quantile: float | None) -> Literal["low", "high"]:
        """Which values a measure is to warn of. Of an unknown series, the quantile tells."""
        if self.trouble != "auto":
            return self.trouble
        rises = self._is_among(_RISE_IN_TROUBLE, data) or self._is_dummy(data)
        feared = (quantile or 0) > 0.5 and not self._is_among(SERIES_LAGS, data)
        return "high" if rises or feared else "low"

    def _is_dummy(self, data: Dataset) -> bool:
        return bool(self.levels(data).dropna().isin((0, 1)).all())

    def _is_among(self, built_in: Iterable[str], data: Dataset) -> bool:
        return any(self.column in (name, data.source_column(name)) for name in built_in)

    @property
    def look_ahead(self) -> bool:
        """Whether `levels` itself uses later data."""
        return False


@dataclass(frozen=True)
class PreparedTarget:
    """A value for each period of the calendar."""

    name: str
    calendar: Calendar
    target: np.ndarray  # by its own period, not shifted
    published: np.ndarray  # by origin: the latest period of the target that is known
    autoregressions: Autoregressions | None = None  # if the shocks were made in real time
    look_ahead: bool = False
    notes: Sequence[str] = ()
    history: ReleaseHistory | None = None  # if the series has vintages
    finer: "PreparedTarget | None" = None  # on its own shorter periods, which its lags then count
    whole: "PreparedTarget | None" = None  # with the dates that `target.exclude` has left blank

    @property
    def revised(self) -> bool:
        """Whether the target's history differs from one origin to the next."""
        return self.autoregressions is not None or self.history is not None

    def as_of(self, origin: int) -> np.ndarray:
        """Every period's value as it is defined at the origin, for training and for scoring."""
        values, models = self._stated(origin)
        return values if models is None else models.shocks(max(self.published[origin], 0))

    def lags(self, count: int, origin: int | None = None, *, at_once: bool = False) -> np.ndarray:
        """Periods by `count`: the latest published values, from an origin's release or the last.

        `at_once` takes each value as published in its own period.
        """
        if (finer := self.finer) is not None:
            at = finer.calendar.positions(self.calendar.ends)
            own = finer.lags(count, None if origin is None else int(at[origin]), at_once=at_once)
            return np.where(at[:, None] >= 0, own[at], np.nan)
        if self.history is None or origin is None or at_once:
            return lagged(self.target, count, None if at_once else self.published)
        values, models = self._stated(origin)
        return self.history.lags(origin, count, values if models is None else models.surprises())

    def _stated(self, origin: int) -> tuple[np.ndarray, Autoregressions | None]:
        """The origin's release as far as it goes, and then the outcomes to be scored against."""
        models = self.autoregressions
        if self.history is None:
            return self.target, models
        known = np.arange(len(self.target)) <= self.published[origin]
        outcomes = self.target if models is None else models.values
        values = np.where(known, self.history.at(origin), outcomes)
        return values, models and _autoregressions(values.tobytes(), self.calendar.unit)

    def known(self, origin: int) -> np.ndarray:
        """Those of them that were published by then."""
        published = np.arange(len(self.target)) <= self.published[origin]
        return np.where(published, self.as_of(origin), np.nan)


def observed(rule: TargetRule, data: Dataset, unit: Frequency) -> tuple[Dated, bool]:
    """The target's series, and whether it had to be interpolated. `Skip` if it cannot serve."""
    levels = Dated.of(f"The target {rule.column}", rule.levels(data))
    if len(levels.days) < 2:
        raise MissingData(f"The macro column {rule.column} is all but empty. Choose another.")
    if rule.transform == "log_diff" and (levels.values <= 0).any():
        day, value = levels.days[levels.values <= 0][0], levels.values[levels.values <= 0][0]
        raise Skip(
            f"{rule.column} is {value:g} on {day}, which has no logarithm. "
            "Use target.transform=diff or level."
        )
    if spread := rule.interpolate and bool(levels.per_year.min() < min(PER_YEAR[unit], 12)):
        levels = levels.interpolated(geometric=rule.transform == "log_diff")
    levels.require(unit)
    growing = rule.transform == "level" and rule._is_among(_GROWING, data)
    # A rate of growth under such a name jumps about, as no level does.
    growing = growing and (np.abs(np.diff(levels.values)) < 0.1 * levels.values[1:]).mean() > 0.8
    _refuse_trend(rule, transformed(levels.values, rule.transform), levels.per_year.min(), growing)
    return levels, spread


def _refuse_trend(rule: TargetRule, values: np.ndarray, per_year: int, known: bool = False) -> None:
    if not rule.allow_trend and (known or trends(values, max(TREND_YEARS * per_year, 10))):
        raise Trending(
            f"The target {rule.column} trends, so any measure that trends would seem to forecast "
            "it. Test its growth with target.transform=log_diff, or its change with diff. If the "
            "trend is meant, set target.allow_trend=true."
        )


def prepare(
    rule: TargetRule,
    data: Dataset,
    beside: Dated,
    unit: Frequency,
    steps: int,
    *,
    aggregate: Aggregate,
    full_sample: bool = False,
    own_pace: bool = False,
) -> PreparedTarget:
    """The target on a calendar that also covers `beside`, and `steps` periods more.

    With `own_pace`, its lags are months or quarters if it has those and `unit` is longer.
    """
    levels, interpolated = observed(rule, data, unit)
    hindsight, lag = rule.shock == "ar" and full_sample, rule.lag(data)
    look_ahead = interpolated or hindsight or rule.look_ahead
    by_release = bool(released(data, rule.sources())) and not look_ahead
    notes = [f"{rule.column} is interpolated, which looks ahead."] if interpolated else []
    notes += levels.require(unit, beside)
    if by_release:
        notes.append(
            f"Each forecast is trained on the release of {rule.column} that was then available, "
            f"and scored against the {rule.vintage} one."
        )

    def build(macro: pd.DataFrame) -> pd.Series:
        return rule.levels(with_macro(data, macro))

    @cache
    def placed(calendar_unit: Frequency, extra: int) -> PreparedTarget:
        """With every date, and before any shocks are taken."""
        calendar = Calendar.covering(calendar_unit, levels, beside, extra)
        values = transformed(calendar.place(levels, aggregate), rule.transform)
        history, published = None, calendar.published(levels, lag)
        if by_release:
            history = ReleaseHistory.of(
                data, rule.sources(), build, calendar, aggregate, rule.transform
            )
            published = history.published
            values = history.first() if rule.vintage == "first" else values
        target = PreparedTarget(
            levels.name, calendar, values, published, None, look_ahead, notes, history
        )
        if rule.transform == "level" or (breaks := data.breaks(*rule.sources())).empty:
            return target
        return _only(target, ~spanning_breaks(breaks, levels, calendar, aggregate))

    def without(excluded: list[Span]) -> PreparedTarget:
        target = _blanked(placed(unit, steps), excluded, rule.end)
        if rule.shock == "ar":
            models = _autoregressions(target.target.tobytes(), unit)
            if hindsight:
                return replace(target, target=models.shocks(-1))
            return replace(target, target=models.surprises(), autoregressions=models)
        if own_pace and (pace := min(int(levels.per_year.min()), 12)) > PER_YEAR[unit]:
            finer = _blanked(placed(named(pace), (steps + 1) * pace), excluded, rule.end)
            return replace(target, finer=finer)
        return target

    target = without(excluded := rule.excluded(data))
    if not len(beside.days):
        return target
    first, last = target.calendar.ends.searchsorted(beside.days[[0, -1]])
    _refuse_trend(rule, target.target[first : last + 1], PER_YEAR[unit])
    # Lags reach back, and outcomes ahead.
    touched = np.flatnonzero(target.calendar.touching(excluded)[: last + steps + 1])
    whole = without([]) if len(touched) else target
    if not np.isfinite(whole.target[touched]).any():
        return target
    dates = ", ".join(f"{start:%F} to {end:%F}" for start, end in excluded)
    note = f"Outcomes and lags of {rule.column} from {dates} are left out (target.exclude)."
    return replace(target, whole=whole, notes=[*notes, note])


def _blanked(target: PreparedTarget, excluded: list[Span], end: str | None) -> PreparedTarget:
    """Without the periods that touch these days, or end after `target.end`."""
    used = ~target.calendar.touching(excluded)
    if end is not None:
        used &= target.calendar.ends <= span(end, "target.end")[1].to_datetime64()
    return target if used.all() else _only(target, used)


def _only(target: PreparedTarget, used: np.ndarray) -> PreparedTarget:
    history = target.history
    history = history and replace(history, values=np.where(used, history.values, np.nan))
    return replace(target, target=np.where(used, target.target, np.nan), history=history)


@lru_cache(maxsize=32)
def _autoregressions(values: bytes, unit: Frequency) -> Autoregressions:
    """The runs of a sweep share a few targets."""
    return autoregressions(np.frombuffer(values), 5 if unit == "day" else PER_YEAR[unit])
