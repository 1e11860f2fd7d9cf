"""From a dataset's tables to the default-hazard model's history, population and outcomes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lab.errors import MissingData, nearest
from lab.known.dataset import Dataset
from measures.hazard import Bounds, History, default_history, macro_factors
from measures.hazard.covariates import BASELINE_COVARIATES, RECIPES, SYSTEM_COVARIATES
from measures.hazard.forecast import RATES
from measures.hazard.history import DEFAULT_RATIO
from measures.hazard.intensity import FORMS


@dataclass(frozen=True, kw_only=True)
class Specification:
    """The keys that say which model is fitted to which history: a measure's, and its tests'."""

    estimator: str = ""
    covariates: tuple[str, ...] = BASELINE_COVARIATES
    system_covariates: tuple[str, ...] = SYSTEM_COVARIATES
    ties: Literal["keep", "merge"] = "keep"
    max_coefficient: float = 5.0
    max_kappa: float = 15.0
    max_gamma: float = 5.0
    max_delta: float = 5.0

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.max_coefficient, self.max_kappa, self.max_gamma, self.max_delta)

    @property
    def form(self) -> str:
        return self.estimator or FORMS[0]

    @property
    def baseline_covariates(self) -> tuple[str, ...]:
        return () if self.form == "constant" else self.covariates

    def history(self, data: Dataset) -> History:
        """All observed defaults, with the covariates as they were known at each month's end."""
        defaults = data.table("defaults")
        macro = data.table("macro") if data.has("macro") else pd.DataFrame()
        _require(data, macro, "covariates", self.baseline_covariates)
        names = list(self.baseline_covariates)
        if "system" in defaults and (defaults["system"] == 0).any():  # else there is no probit
            _require(data, macro, "system_covariates", self.system_covariates)
            names += self.system_covariates
        factors, lags = macro_factors(macro, names)
        factors = _as_published(factors, data)
        first, last = _observed(data)
        factors = factors.loc[first - 1 - max(lags.values(), default=0) :]
        for name, known in factors.loc[:last].notna().items():
            if not (known & known.shift(fill_value=False)).any():
                columns = _columns(str(name), data)
                raise MissingData(
                    f"The covariate {name} is not known in any two successive months from {first}"
                    f" to {last}. Give monthly values of {' and '.join(map(str, columns))} in the"
                    f" macro table of {data.name}, or choose other measure.covariates and"
                    " measure.system_covariates."
                )
        start, end = str(first), str(last)
        return default_history(defaults, factors, start=start, end=end, lags=lags, ties=self.ties)


def _columns(covariate: str, data: Dataset) -> Sequence[str]:
    return [covariate] if covariate in data.table("macro") else RECIPES[covariate].columns


def _as_published(factors: pd.DataFrame, data: Dataset) -> pd.DataFrame:
    """Each factor in the month at whose end it is known."""
    late = {name: _whole_months(data.series_lag(*_columns(name, data))) for name in factors}
    moved = [factors[name].set_axis(factors.index + months) for name, months in late.items()]
    return pd.concat(moved, axis=1, sort=True) if moved else factors


def _require(data: Dataset, macro: pd.DataFrame, key: str, names: Sequence[str]) -> None:
    for name in names:
        if name == DEFAULT_RATIO or name in macro:
            continue
        if name not in RECIPES:
            raise MissingData(
                f"measure.{key}: {data.name} has no macro column {name}. "
                + nearest(name, [*macro.columns, *RECIPES, DEFAULT_RATIO])
            )
        if absent := [column for column in RECIPES[name].columns if column not in macro]:
            raise MissingData(
                f"measure.{key}: {name} needs {' and '.join(absent)} in the macro table of"
                f" {data.name}. Add that, or choose other covariates; measure.{key}=[] is none."
            )


def _observed(data: Dataset) -> tuple[pd.Period, pd.Period]:
    """The whole months from the start of the population's first period to the end of its last."""
    dates = data.table("population").index
    if len(dates) < 2:
        raise MissingData(
            f"The population table of {data.name} needs at least two dates: they say when"
            " defaults were observed. Give a row for each month, quarter or year."
        )
    months = dates.to_period("M")
    # From the first rows only, so that later ones cannot move the start.
    length = int(np.diff(months.asi8[:4]).min())
    if length:
        return months[0] - (length - 1), months[-1]
    first = (dates[0] - (dates[1] - dates[0])).to_period("M") + 1  # daily or weekly rows
    last = (dates[-1] + pd.Timedelta(days=1)).to_period("M") - 1
    if last < first:
        raise MissingData(f"The population table of {data.name} covers no whole month.")
    return first, last


def dated_by_month(history: History) -> bool:
    """Whether no month has defaults on two days, though many have several defaults."""
    one_day = len(np.unique(history.times)) == len(np.unique(history.month))
    return one_day and int((history.by_month() > 1).sum()) >= 12


def months_late(data: Dataset, table: str) -> int:
    return _whole_months(data.lag(table))


def _whole_months(days: int) -> int:
    """A publication lag in whole months, long enough whatever their lengths."""
    # Any k months in a row hold at least 30.4 k - 2.4 days.
    return math.ceil((10 * days + 24) / 304) if days > 0 else 0


def population(data: Dataset, origin: pd.Period) -> dict[str, float]:
    """Each column's last value known at the origin."""
    known = data.known("population", origin.end_time.normalize())
    columns = zip(known.columns, known.to_numpy(dtype=float).T, strict=True)
    given = {name: values[~np.isnan(values)] for name, values in columns if name in RATES.values()}
    return {name: float(values[-1]) for name, values in given.items() if len(values)}


def outcomes(
    data: Dataset, whole: History, origins: pd.PeriodIndex, months: int, rate: str
) -> np.ndarray:
    """The realised rate over the months after each origin, on the forecast's own denominator.

    By value it is missing if a size is.
    """
    weights = whole.size if rate.endswith("value") else np.ones(len(whole.times))
    by_month = whole.by_month(np.where(whole.system | rate.startswith("economy"), weights, 0))
    found = np.empty(len(origins))
    for i, origin in enumerate(origins):
        start = origin.ordinal - whole.first.ordinal + 1
        total = population(data, origin).get(RATES[rate]) or np.nan
        found[i] = by_month[start : start + months].sum() / total
    return found
