"""The contract of a test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from lab.config.typed import check_bounds
from lab.contract.choices import Horizon, Needs, Period, Spec, texts
from lab.contract.declarations import AboutTest
from lab.contract.measure import Measure, MeasureResult
from lab.contract.target import Target
from lab.known.alignment import Aggregate, ahead
from lab.known.dataset import Dataset
from lab.known.target import PreparedTarget, prepare


@dataclass(frozen=True, kw_only=True)
class TestContext:
    """What a test is run on. With several `regions`, work on those: each is a single country's."""

    __test__: ClassVar[bool] = False

    measure: MeasureResult
    data: Dataset
    target: Target
    horizon: Horizon = field(default_factory=Horizon)
    period: Period = field(default_factory=Period)
    seed: int = 0
    measure_name: str = "measure"
    measure_settings: Mapping[str, Any] = field(default_factory=dict)  # its keys, such as level
    warns: Literal["high", "low"] = "high"  # as the measure declares
    rivals: Mapping[str, MeasureResult] = field(default_factory=dict)  # by label
    inputs: Mapping[str, MeasureResult] = field(default_factory=dict)  # by label
    missing: Mapping[str, str] = field(default_factory=dict)  # optional ones left out, and why
    regions: Mapping[str, "TestContext"] = field(default_factory=dict)  # none unless a panel
    focus: str = ""  # the one of them that the outputs are to speak of
    dropped: Mapping[str, str] = field(default_factory=dict)  # regions left out, and why
    notes: Sequence[str] = ()  # on the data; the runner adds them to the run's message
    prepared: list[PreparedTarget] = field(default_factory=list)  # for their notes and look-ahead

    def prepared_target(
        self, aggregate: Aggregate = "mean", *, full_sample: bool = False, own_pace: bool = False
    ) -> PreparedTarget:
        """The target on the horizon's calendar, with its transform, lag, releases and end."""
        unit, steps = self.horizon.unit, self.horizon.steps
        beside = self.measure.dated(self.measure_name)
        target = prepare(
            self.target,
            self.data,
            beside,
            unit,
            steps,
            aggregate=aggregate,
            full_sample=full_sample,
            own_pace=own_pace,
        )
        self.prepared.append(target)
        return target

    def rows(self, aggregate: Aggregate = "mean") -> pd.DataFrame:
        """A row for each period, dated by its last day, which is the origin of a forecast.

        `measure`, each rival, and `target` (its latest published value) are as known at the origin.
        `outcome` is the target a horizon later. It is for `date`, and is known from `published`.
        """
        target, steps = self.prepared_target(aggregate), self.horizon.steps
        calendar, origins = target.calendar, np.arange(len(target.calendar))
        ends = calendar.dates(origins)
        judged = {**self.rivals, "measure": self.measure}
        latest = [
            target.as_of(t)[at] if at >= 0 else np.nan for t, at in enumerate(target.published)
        ]
        first_known = np.maximum.accumulate(target.published).searchsorted(origins + steps)
        columns = {
            **{name: calendar.place(one.dated(name), aggregate) for name, one in judged.items()},
            "target": latest,
            "outcome": ahead(target.target, steps),
            "date": pd.Series(ends).reindex(origins + steps).array,
            "published": pd.Series(ends).reindex(first_known).array,
        }
        return pd.DataFrame(columns, ends.rename("origin"))


@dataclass(frozen=True, kw_only=True)
class TestResult:
    """Metrics become columns of results.csv, and tables become files of the run."""

    __test__: ClassVar[bool] = False

    metrics: Mapping[str, float | str] = field(default_factory=dict)
    n_obs: int | None = None
    first_date: pd.Timestamp | None = None
    last_date: pd.Timestamp | None = None
    coefficients: pd.DataFrame | None = None  # term, coef, std_error, t_stat, p_conventional
    predictions: pd.DataFrame | None = None  # origin, date, forecast, benchmark, outcome
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # long; saved as NAME.csv
    look_ahead: bool = False
    notes: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", texts(self.notes))


@dataclass(frozen=True, kw_only=True)
class Test:
    """Subclass this as a frozen dataclass. Its fields are the `test.` keys.

    A field `rivals: tuple[Spec, ...]` makes the runner compute those measures too.
    """

    __test__: ClassVar[bool] = False
    uses_target: ClassVar[bool] = True
    uses_horizon: ClassVar[bool] = True
    pools: ClassVar[bool] = False  # it takes several regions at once; if not, such a run is skipped
    fits_models: ClassVar[bool] = False  # it has a `model`, for a measure that uses the test

    def __post_init__(self) -> None:
        """Raise `ValueError` or `ConfigError` if the keys do not fit together."""
        check_bounds(self, "test")

    def needs(self) -> Needs:
        """The tables and columns to read. The target's are added."""
        return Needs()

    def declare(self, measure: Measure) -> AboutTest:
        """What this test is, when it judges that measure."""
        return AboutTest()

    def inputs(self) -> Sequence[Spec]:
        """Measures that the test needs besides its rivals, such as controls that are slow."""
        return ()

    def reads_earlier(self, period: Period, horizon: Horizon) -> bool:
        """Whether it wants the measure and its rivals from before the period too, to train on."""
        return False

    def dates_read(
        self, measure: Measure, horizon: Horizon, data: Dataset
    ) -> Sequence[pd.Timestamp] | None:
        """The only dates at which it reads the measure and its rivals; None for all."""
        return None

    def check(self, measure: Measure, target: Target, horizon: Horizon, data: Dataset) -> None:
        """Raise `Skip` if these choices make no sense. Called while planning, so keep it quick."""

    def check_regressors(self, labels: Sequence[str]) -> None:
        """As `check`, given the labels of the measure and its rivals, or of a model's inputs."""

    def model(self, context: TestContext) -> Mapping[str, MeasureResult | str]:
        """By region: the forecasts of the measure's `learner`, or why there are none."""
        raise NotImplementedError

    def run(self, context: TestContext) -> TestResult:
        """Raise `RunFailed` if there is no answer, or `Skip` if there is no question."""
        raise NotImplementedError(f"{type(self).__name__} must define run()")
