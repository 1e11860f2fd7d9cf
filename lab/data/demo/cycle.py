"""The calendar and the hidden state that all the simulated tables share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

END = pd.Timestamp("2019-12-31")
GREAT_CRISIS = pd.Timestamp("2008-10-31")
# The macro series start earlier, so that lagged covariates exist from the first month on.
LEAD_IN = 36


@dataclass(frozen=True, slots=True)
class Cycle:
    months: pd.DatetimeIndex  # with the lead-in
    days: pd.DatetimeIndex  # their weekdays
    month_of_day: np.ndarray  # positions in `months`
    stress: np.ndarray  # by month: near 0.1 in calm times, near 1 in October 2008

    def monthly(self, daily: np.ndarray) -> np.ndarray:
        """Each month's sum."""
        first_days = np.searchsorted(self.month_of_day, np.arange(len(self.months)))
        return np.add.reduceat(daily, first_days)


def autoregression(
    rng: np.random.Generator, rho: float, shape: int | tuple[int, int]
) -> np.ndarray:
    """A stationary AR(1) with unit variance, along the first axis."""
    shocks = rng.standard_normal(shape)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return accumulate(shocks, rho)


def smooth(values: np.ndarray, rho: float) -> np.ndarray:
    """An exponential moving average of the past, starting at the first value."""
    return values[0] + accumulate((1 - rho) * (values - values[0]), rho)


def accumulate(shocks: np.ndarray, rho: float) -> np.ndarray:
    """x[t] += rho x[t-1], in place. Importing scipy.signal takes longer than the simulation."""
    for row in range(1, len(shocks)):
        shocks[row] += rho * shocks[row - 1]
    return shocks


def student(rng: np.random.Generator, df: float, shape: int | tuple[int, int]) -> np.ndarray:
    """Student's t with unit variance."""
    return rng.standard_t(df, shape) * np.sqrt((df - 2) / df)


def simulate_cycle(rng: np.random.Generator, years: int) -> Cycle:
    """Financial stress: the crisis of 2007-09, and milder ones 6 to 8 years apart."""
    count = 12 * years + LEAD_IN
    months = pd.date_range(end=END, periods=count, freq="ME", name="date", unit="ns")
    calendar = pd.date_range(months[0].replace(day=1), END, name="date", unit="ns")
    days = calendar[calendar.day_of_week < 5]
    month_of_day = np.asarray(12 * (days.year - months[0].year) + days.month - months[0].month)

    since_peak = np.asarray(12 * (months.year - GREAT_CRISIS.year) + months.month)
    since_peak = since_peak - GREAT_CRISIS.month
    # A long slope from mid-2007 on, and the panic on top of it.
    crises = _pulse(since_peak, 0.45, rise=10, fall=6) + _pulse(since_peak, 0.5, rise=1.5, fall=4)
    earlier = -np.cumsum(rng.integers(72, 97, count // 72 + 1))
    for peak in [rng.integers(72, 97), *earlier]:
        crises += _pulse(since_peak - peak, rng.uniform(0.45, 0.7), rise=2.5, fall=4)
    jitters = 0.07 * np.exp(0.7 * autoregression(rng, 0.6, count))
    stress = crises * np.exp(0.12 * rng.standard_normal(count)) + np.minimum(jitters, 0.35)
    return Cycle(pd.DatetimeIndex(months, freq=None), days, month_of_day, stress)


def _pulse(since_peak: np.ndarray, height: float, *, rise: float, fall: float) -> np.ndarray:
    return height * np.exp(-0.5 * (since_peak / np.where(since_peak < 0, rise, fall)) ** 2)
