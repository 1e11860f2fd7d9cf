"""Granger connectedness and the spillover index."""

from dataclasses import dataclass

from lab.config.bounds import at_least
from lab.contract import AboutMeasure, Measure, MeasureContext, MeasureResult, Needs
from lab.dates import period_ends
from lab.known.windows import TOO_EARLY
from lab.measures.comovement import Joint
from lab.measures.rolling import check_level, collect, read
from measures.comparators import granger_connectedness, spillover_index
from measures.comparators.connectedness import MIN_PERIODS
from measures.comparators.reading import missing


@dataclass(frozen=True, kw_only=True)
class GrangerConnectedness(Measure):
    months: int = 36
    level: float = 0.95

    def __post_init__(self) -> None:
        at_least("measure", self, months=MIN_PERIODS)
        check_level(self.level)

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="out")

    def needs(self) -> Needs:
        return Needs(["monthly_returns"])

    def compute(self, context: MeasureContext) -> MeasureResult:
        returns = context.returns("monthly_returns")
        returns = returns.set_axis(period_ends(returns.index, "month")).asfreq("ME")
        dates = context.dates("monthly_returns")
        members = context.members(returns.columns, dates)
        readings = {}
        for date in dates:
            rows = returns.loc[: context.data.cutoff(date, "monthly_returns")].tail(self.months)
            if len(rows) < self.months:
                readings[date] = missing(TOO_EARLY)
                continue
            readings[date] = granger_connectedness(rows.loc[:, members.loc[date]], self.level)
        return collect(readings, "out", "month", "share of pairs")


@dataclass(frozen=True, kw_only=True)
class SpilloverIndex(Joint):
    lags: int = 2
    steps: int = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        at_least("measure", self, lags=1, steps=1)

    def declare(self) -> AboutMeasure:
        return AboutMeasure(by_firm="to")

    def compute(self, context: MeasureContext) -> MeasureResult:
        windows = self.rolling(context, "daily_returns")
        readings = read(
            windows,
            spillover_index,
            lambda window: (window.together(), self.lags, self.steps),
            context,
        )
        return collect(readings, "from", self.frequency, "share of variance")
