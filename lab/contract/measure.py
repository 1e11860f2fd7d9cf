"""The contract of a measure."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

import pandas as pd

from lab.config.typed import check_bounds
from lab.contract.choices import Horizon, Needs, Period, Spec, texts
from lab.contract.declarations import AboutMeasure
from lab.contract.sample import Sample
from lab.contract.target import Target
from lab.dates import PERIOD_CODES, Frequency, period_ends
from lab.errors import RunFailed
from lab.known.alignment import Dated
from lab.known.calendar import finished_periods, latest_periods
from lab.known.dataset import Dataset
from lab.known.firms import attribute, last_known
from lab.known.frequency import PER_YEAR
from lab.known.market import daily_market, monthly_rate, rate_tables
from lab.known.trading import traded
from lab.known.windows import TableDays, Window
from lab.stats.learners import Learner
from lab.stats.stand_in import Refit
from measures.trading import Padding

if TYPE_CHECKING:
    from lab.contract.test import Test

T = TypeVar("T")
Mapper = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterable[Any]]

PARAMETER_COLUMNS = ["date", "firm", "model", "name", "value", "std_error", "converged"]


@dataclass(frozen=True)
class MeasureResult:
    """A measure over time. The runner drops rows outside the period and writes each table.

    A row holds only what was known at its `date`. Where a table has an `origin` column, the
    period bounds that instead, and the row is known at the later of the two.
    """

    series: pd.DataFrame  # on a date index: value, further columns, and note if value is NaN
    parameters: pd.DataFrame | None = None  # PARAMETER_COLUMNS; absent ones are left empty
    firms: pd.DataFrame | None = None  # date, firm, further columns
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # long; saved as NAME.csv
    frequency: Frequency = "month"
    unit: str = ""  # of value, for the axis of a plot
    look_ahead: bool = False
    notes: Sequence[str] = ()  # repeated in the message of every run that uses the measure
    about: AboutMeasure = field(default_factory=AboutMeasure)  # the runner fills it in
    per_year: pd.Series | None = None  # values a year by date, where the frequency changes
    breaks: Sequence[pd.Timestamp] = ()  # from which values are on a new basis: no change spans one
    latest: "MeasureResult | None" = None  # on the latest release, if its series have vintages
    fitted_on: Sequence[Dated] = ()  # the inputs that a calibration redraws; filled in too
    learner: Learner | None = None  # if it is a model of the target: how it is fitted to those
    inputs: Sequence["MeasureResult"] = ()  # the results that those come from, in their order
    forecasts: Any = None  # and what its test made of them, which the test then scores

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", texts(self.notes))
        if self.frequency not in PERIOD_CODES:
            raise RunFailed(
                f"A measure's frequency is one of {', '.join(PERIOD_CODES)}, not {self.frequency}."
            )
        if getattr(getattr(self.series, "index", None), "tz", None) is not None:
            raise RunFailed("A measure's dates have no time zone. Drop it with tz_localize(None).")

    def dated(self, name: str) -> Dated:
        """The values, ready to be placed on a calendar."""
        values = self.series["value"]
        if self.per_year is None:
            return Dated.of(name, values, PER_YEAR[self.frequency])
        return Dated.of(name, values, self.per_year[values.index].to_numpy())


@dataclass(frozen=True, kw_only=True)
class MeasureContext:
    """What a measure is computed from."""

    data: Dataset
    sample: Sample = field(default_factory=Sample)
    period: Period = field(default_factory=Period)
    horizon: Horizon = field(default_factory=Horizon)  # the run's, if uses_horizon
    target: Target | None = None  # the run's, if uses_target
    test: "Test | None" = None  # the one that fits it, if uses_test
    seed: int = 0
    inputs: Mapping[str, MeasureResult] = field(default_factory=dict)  # by label
    missing: Mapping[str, str] = field(default_factory=dict)  # optional inputs left out, and why
    wanted: Sequence[pd.Timestamp] | None = None  # if skips_dates: all that its test reads
    mapper: Mapper = starmap

    def map(self, stage: Callable[..., T], tasks: Iterable[tuple[Any, ...]]) -> list[T]:
        """`[stage(*task) for task in tasks]`, cached task by task and spread over the workers.

        `stage` is a pure module-level function, and a task's content is its cache key. So give
        it only the data up to its date and the settings that it uses. A generator of tasks is
        consumed lazily.
        """
        return list(self.mapper(stage, tasks))

    def dates(self, table: str, frequency: Frequency = "month") -> pd.DatetimeIndex:
        """The ends of the finished periods that a wide table covers, within the period."""
        ends = finished_periods(self.data.table(table).index, frequency)
        if self.wanted is not None:
            ends = latest_periods(ends, pd.DatetimeIndex(self.wanted), frequency)
        return ends[self.period.holds(ends)]

    def panel(self, table: str) -> pd.DataFrame:
        """A wide table of the firms that are ever in the sample, each blank once it has left.

        It holds the values as they were given. `returns` and `windows` leave out what is not data.
        """
        frame = self.data.table(table)
        frame = frame[self.sample.candidates(self.data, list(frame.columns))]
        ends = self.sample.last_dates(self.data).reindex(frame.columns)
        if ends.notna().any():
            frame = frame.mask(frame.index.to_numpy()[:, None] > ends.to_numpy())
        return frame

    def returns(self, table: str = "daily_returns", padding: Padding | None = None) -> pd.DataFrame:
        """The sample's returns in order of name, less the zeros that pad a dead firm."""
        return traded(self.panel(table), table, padding)

    def market(self) -> pd.Series:
        """The market's daily returns."""
        return daily_market(self.data)

    def windows(
        self,
        *tables: str,
        months: int | None = None,
        coverage: float = 0.0,
        max_stale_days: int = 20,
        excess: bool = False,
        dates: pd.DatetimeIndex | None = None,
        panel: pd.DataFrame | None = None,
    ) -> Iterator[Window]:
        """At each month end or each of `dates`, the last `months` of the living members.

        The rows are those of `tables[0]`, or of a `panel` made from it, as far as all `tables` are
        known. A firm needs data on the share `coverage` of its own trading days.
        """
        panel = self.panel(tables[0]) if panel is None else panel
        members = self.members(panel.columns, self.dates(tables[0]) if dates is None else dates)
        days = TableDays(self.data, tables, excess=excess)
        return days.windows(panel, members, months, coverage, max_stale_days)

    def cross_sections(
        self, padding: Padding | None = None, *, excess: bool = True
    ) -> tuple[pd.DataFrame, pd.Index]:
        """The members' latest known monthly excess returns, at month ends up to the period's end.

        Also the dates that are blank for want of a risk-free rate. `excess=False` needs none.
        """
        data, table = self.data, "monthly_returns"
        returns = data.table(table)
        returns = returns[self.sample.candidates(data, list(returns.columns))]
        returns = traded(returns, table, padding).set_axis(period_ends(returns.index, "month"))
        months = finished_periods(data.table(table).index, "month")
        months = months[months <= self.period.last]

        members = self.members(returns.columns, months)
        # A firm that leaves within a month still counts in it: that loss is the point.
        last = self.sample.last_dates(data).reindex(returns.columns).to_numpy()
        leaving = last.astype("datetime64[M]") == months.to_numpy().astype("datetime64[M]")[:, None]
        members |= members.shift(fill_value=False) & leaving

        rate = monthly_rate(data, months) if excess else pd.Series(0.0, months)
        net = returns.loc[months].where(members).sub(rate, axis=0)
        known = data.known_months(months, table, *(rate_tables(data) if excess else ()))
        no_rate = months[rate.isna().reindex(known, fill_value=False).to_numpy()]
        return net.reindex(known).set_axis(months), no_rate

    def balance_sheet(
        self, column: str, firms: Sequence[str], dates: pd.DatetimeIndex, max_days: int = 400
    ) -> pd.DataFrame:
        """Dates by firms: an item of the latest sheet that became known in the last `max_days`."""
        return last_known(self.data, column, firms, dates, max_days)

    def members(self, firms: Sequence[str], dates: pd.DatetimeIndex) -> pd.DataFrame:
        """Dates by firms: who is in the sample on each date. Ask once, for all dates."""
        return self.sample.members(self.data, list(firms), dates)

    def attribute(self, column: str, firms: Sequence[str], dates: pd.DatetimeIndex) -> pd.DataFrame:
        """Dates by firms: a column of the firms table as known on each date, else NaN."""
        if not self.data.has("firms") or column not in self.data.table("firms"):
            return pd.DataFrame(float("nan"), index=dates, columns=pd.Index(firms))
        return attribute(self.data, self.data.table("firms")[column], list(firms), dates)


@dataclass(frozen=True, kw_only=True)
class Measure:
    """Subclass this as a frozen dataclass. Its fields are the `measure.` keys."""

    estimators: ClassVar[tuple[str, ...]] = ()  # the first is the default
    uses_sample: ClassVar[bool] = True
    uses_horizon: ClassVar[bool] = False
    uses_target: ClassVar[bool] = False
    uses_test: ClassVar[bool] = False  # it is a model of the target, which a test fits
    # Beyond its own region of a panel, it reads the chosen ones or all: see `compute_regions`.
    regions_read: ClassVar[Literal["own", "chosen", "all"]] = "own"
    slow: ClassVar[bool] = False  # its stages are spread over all the workers, also in a sweep
    skips_dates: ClassVar[bool] = False  # `dates` may leave out what no test reads

    estimator: str = ""  # set from the estimator group

    def __post_init__(self) -> None:
        """Raise `ValueError` or `ConfigError` if the keys do not fit together."""
        check_bounds(self, "measure")

    def needs(self) -> Needs:
        """The tables and columns to read. Those of the sample and the target are added."""
        raise NotImplementedError(f"{type(self).__name__} must define needs()")

    def declare(self) -> AboutMeasure:
        """What this measure is."""
        return AboutMeasure()

    def resolved(self, data: Dataset, target: Target | None) -> "Measure":
        """Itself, as these data can feed it. The target is given if it uses one."""
        return self

    def fitted_by(self, target: Target) -> str:
        """If uses_test: the option of `test` that fits it, if the run's own cannot."""
        raise NotImplementedError

    def runs_in(self, data: Dataset, horizon: Horizon | None) -> Sequence[Mapping[str, Any]]:
        """The runs that these data hold, each as values of this measure's keys.

        The plan makes those that agree with the keys that the user has set. `horizon` is None
        where it is the test's.
        """
        return ()

    def inputs(self) -> Sequence[Spec]:
        """Other measures to compute first, from the start of the data."""
        return ()

    def check(self, context: MeasureContext) -> None:
        """Raise `Skip` if these choices make no sense. Called while planning, so keep it quick."""

    def compute(self, context: MeasureContext) -> MeasureResult:
        """The measure. A date without an answer gets NaN and a note, not an exception."""
        if self.regions_read == "own":
            raise NotImplementedError(f"{type(self).__name__} must define compute()")
        if isinstance(result := self.compute_regions({"": context})[""], str):
            raise RunFailed(result)
        return result

    def compute_regions(
        self, contexts: Mapping[str, MeasureContext]
    ) -> Mapping[str, MeasureResult | str]:
        """If it reads other regions: each one's result, or the reason why it has none."""
        raise NotImplementedError(f"{type(self).__name__} must define compute_regions()")


def refit_of(measure: Measure) -> Refit:
    """How each draw of a calibration fits this measure anew."""
    fitted = measure.uses_target and measure.inputs()
    return measure.declare().refit or ("ridge" if fitted else "none")
