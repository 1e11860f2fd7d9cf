"""What a measure or a test says of itself, so that nothing has to guess from its name."""

from dataclasses import dataclass
from typing import Literal

MONEY = "money"  # as a unit: the dataset's own, such as millions of dollars


@dataclass(frozen=True, kw_only=True)
class Forecasting:
    """The measure has a table `forecasts`, with origin, date, var, outcome and perhaps es."""

    level: float
    discrete: bool = False  # an outcome can equal its VaR


@dataclass(frozen=True, kw_only=True)
class AboutMeasure:
    """What `Measure.declare` returns. The result folder stores it, with the result's unit."""

    kind: str = ""  # measures of one kind write the same tables, and share a part of the report
    warns: Literal["high", "low"] = "high"
    by_firm: str | None = None  # the column of `firms` that stands for the measure
    forecasts: Forecasting | None = None
    section: str = ""  # `module.function` of a plug-in's own part of the report


@dataclass(frozen=True, kw_only=True)
class AboutTest:
    """What `Test.declare` returns. The result folder stores it."""

    kind: str = ""  # tests of one kind write the same metrics, and share a part of the report
    metrics: tuple[str, ...] = ()  # the headline ones, the first leading
    loss: Literal["squared", "quantile", "var"] | None = None  # scores `predictions` in a race
    quantile: float | None = None  # of that loss
    section: str = ""  # `module.function` of a plug-in's own part of the report
