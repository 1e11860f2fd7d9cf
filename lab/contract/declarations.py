"""What a measure or a test says of itself, so that nothing has to guess from its name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from lab.stats.stand_in import Refit, StandIn

MONEY = "money"  # as a unit: the dataset's own, such as millions of dollars
# The first four score `predictions`. For the others, the test writes a table `losses`.
LossKind = Literal["squared", "quantile", "var", "fissler_ziegel", "ranking", "systemic"]


@dataclass(frozen=True, kw_only=True)
class Section:
    """A plug-in's own part of the report. Its tables and figures are declared as a study's are."""

    title: str
    note: str = ""
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    figures: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Forecasting:
    """The measure has a table `forecasts`, with origin, date, var, outcome and perhaps es."""

    level: float
    discrete: bool = False  # an outcome can equal its VaR
    benchmark_window: int | None = None  # of historical simulation; the longest is the one to beat
    es_level: float | None = None  # if it is not the VaR's


@dataclass(frozen=True, kw_only=True)
class SystemicForecasting:
    """Its table `forecasts` also has exposed_outcome, covar or mes, and perhaps firm."""

    level: float  # of the VaR that defines distress
    covar_level: float
    # Under MES the parties swap: distress is exposed_outcome above the column exposed_var.
    mes_swaps: bool = False


@dataclass(frozen=True, kw_only=True)
class CrashForecast:
    """A column of `firms` forecasts the share of equity that is lost if the market crashes."""

    column: str
    threshold: float  # a crash is a market return below this
    days: int  # over so many trading days


@dataclass(frozen=True, kw_only=True)
class AboutMeasure:
    """What `Measure.declare` returns. The result folder stores it, with the result's unit."""

    kind: str = ""  # measures of one kind write the same tables, and share a part of the report
    warns: Literal["high", "low"] = "high"
    by_firm: str | None = None  # the column of `firms` that stands for the measure
    models: tuple[str, ...] | None = None  # those in `parameters` that the value rests on; or all
    forecasts: Forecasting | None = None
    systemic: SystemicForecasting | None = None
    crash: CrashForecast | None = None
    # How each draw of a calibration fits it anew to the target, from its redrawn inputs. By default
    # that is "ridge" if it has inputs and uses the target, and otherwise "none".
    refit: Refit | None = None
    section: Section | None = None


@dataclass(frozen=True, kw_only=True)
class AboutTest:
    """What `Test.declare` returns. The result folder stores it."""

    kind: str = ""  # tests of one kind write the same metrics, and share a part of the report
    metrics: tuple[str, ...] = ()  # the headline ones, the first leading
    loss: LossKind | None = None  # scores the run in a race
    quantile: float | None = None  # of that loss
    benchmark: str = ""  # what `predictions` has as such, if not the historical mean or quantile
    nested: bool = True  # the forecast is that benchmark plus estimated slopes
    stand_in: StandIn | None = None  # of a built-in test whose draws a race can make again
    section: Section | None = None

    def __post_init__(self) -> None:
        if self.loss not in (None, *get_args(LossKind)):
            raise ValueError(f"loss is one of {', '.join(get_args(LossKind))}, not {self.loss}")
        if self.loss == "quantile" and not 0 < (self.quantile or 0) < 1:
            raise ValueError("loss='quantile' needs a quantile between 0 and 1")
        if isinstance(self.metrics, str):
            object.__setattr__(self, "metrics", (self.metrics,))
