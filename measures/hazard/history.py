"""A record of defaults on a clock in years, with the covariates that each month sees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

DAYS_PER_YEAR = 365.25
HALF_DAY = 0.5 / DAYS_PER_YEAR
DEFAULT_RATIO = "default_ratio"  # the one covariate that is made from the defaults themselves


class NoFit(ValueError):
    """The data cannot support this fit. The message is the reason."""


@dataclass(frozen=True, slots=True)
class History:
    """Defaults over whole calendar months. `default_history` makes one from tables."""

    first: pd.Period
    last: pd.Period
    times: np.ndarray  # years since the first month began, sorted; a day's events tie at its noon
    system: np.ndarray  # True inside the financial system
    size: np.ndarray  # NaN where unknown
    factors: pd.DataFrame  # by month: the value known at that month's end
    lags: Mapping[str, int] = field(default_factory=dict)  # months by which a factor acts late

    @property
    def n_months(self) -> int:
        return self.last.ordinal - self.first.ordinal + 1

    def edges(self, ahead: int = 0) -> np.ndarray:
        """The times at which the months begin and end, with `ahead` further months."""
        months = np.arange(self.first.ordinal, self.last.ordinal + ahead + 2)
        days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return (days - days[0]) / DAYS_PER_YEAR

    @property
    def month(self) -> np.ndarray:
        """Each event's month, counted from 0."""
        return np.searchsorted(self.edges(), self.times) - 1

    @property
    def log_size(self) -> np.ndarray:
        """max(0, log size). An unknown size counts as the mean of the known ones."""
        marks = np.log(np.maximum(self.size, 1.0))
        known = ~np.isnan(marks)
        return np.where(known, marks, marks[known].mean() if known.any() else 0.0)

    def by_month(self, weights: np.ndarray | None = None) -> np.ndarray:
        """The number of events in each month, or the sum of their weights."""
        return np.bincount(self.month, weights, self.n_months)

    def covariates(self, names: Sequence[str]) -> np.ndarray:
        """What each month sees: the values at the end of the month before.

        One row per month, and a last row for the month after the history. NaN where unknown.
        """
        seen = np.full((self.n_months + 1, len(names)), np.nan)
        for column, name in enumerate(names):
            if name == DEFAULT_RATIO:
                seen[1:, column] = self.by_month(self.system) / (self.by_month() + 1)
            elif name in self.factors:
                start = self.first - 1 - self.lags.get(name, 0)
                seen[:, column] = self.factor(name, start, len(seen))
            else:
                raise ValueError(f"no covariate {name!r}; there are {list(self.factors)}.")
        return seen

    def factor(self, name: str, start: pd.Period, months: int) -> np.ndarray:
        """A factor's values in so many months from `start`; NaN where unknown."""
        places, found = self.factors.index.asi8 - start.ordinal, np.full(months, np.nan)
        inside = (places >= 0) & (places < months)
        values = self.factors.to_numpy(float)[:, self.factors.columns.get_loc(name)]
        found[places[inside]] = values[inside]
        return found

    def until(self, month: pd.Period) -> "History":
        """The history as it stood at the end of `month`."""
        if not self.first <= month <= self.last:
            raise ValueError(f"{month} is outside the history, {self.first} to {self.last}.")
        n = np.searchsorted(self.times, self.edges()[month.ordinal - self.first.ordinal + 1])
        return replace(
            self,
            last=month,
            times=self.times[:n].copy(),
            system=self.system[:n].copy(),
            size=self.size[:n].copy(),
            factors=self.factors.loc[:month].copy(),
        )

    def with_default(self, size: float, *, system: bool) -> "History":
        """The history with one more default, on its last day."""
        noon = (np.rint(self.edges()[-1] * DAYS_PER_YEAR) - 0.5) / DAYS_PER_YEAR
        return replace(
            self,
            times=np.append(self.times, noon),
            system=np.append(self.system, system),
            size=np.append(self.size, size),
        )


def default_history(
    defaults: pd.DataFrame,
    factors: pd.DataFrame | None = None,
    *,
    start: str | date,
    end: str | date,
    lags: Mapping[str, int] | None = None,
    ties: str = "keep",
) -> History:
    """Put defaults and monthly covariates on one clock.

    Parameters
    ----------
    defaults : DataFrame
        `date`; optional `system` (1 by default) and `size` (millions). Rows in any order.
    factors : DataFrame, optional
        One column per covariate, indexed by date. A month's last value acts in the next month.
    start, end : date
        Defaults were observed from the start of the first month to the end of the last.
        Others are left out.
    lags : mapping, optional
        Further months by which a factor acts late.
    ties : {"keep", "merge"}
        "merge" makes a day's defaults one event: sizes add, and it is in the system if any is.

    Returns
    -------
    History
        The events, with times in years, and the covariates that each month may use.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> span = {"start": "1990-01", "end": "2009-12"}
    >>> truth = {"constant": 2.3, "kappa": 6.0, "gamma": 2.0, "delta": 0.3}
    >>> defaults = hazard.simulate_defaults(truth, **span, rng=rng, system_share=0.2)
    >>> history = hazard.default_history(defaults, **span)
    >>> history.n_months
    240
    """
    if ties not in ("keep", "merge"):
        raise ValueError(f"ties must be keep or merge, got {ties!r}.")
    first, last = pd.Period(start, "M"), pd.Period(end, "M")
    if last < first:
        raise ValueError(f"end ({last}) is before start ({first}).")
    dates = pd.to_datetime(defaults["date"])
    events = pd.DataFrame(
        {
            "day": (dates - first.start_time).dt.days,
            "system": defaults.get("system", 1),
            "size": defaults.get("size", np.nan),
        }
    ).astype(float)
    if events["day"].isna().any():
        raise ValueError("a default has no date.")
    events["system"] = events["system"].fillna(1)
    if not events["system"].isin([0, 1]).all():
        raise ValueError("system must be 0 or 1.")
    if (events["size"] < 0).any() or np.isinf(events["size"]).any():
        raise ValueError("a default's size must be finite and not negative.")
    # A full sort, so that the order of a day's rows changes no digit.
    events = events[dates.between(first.start_time, last.end_time)].sort_values(list(events))
    if ties == "merge":
        days = events.groupby("day")
        events = days[["system"]].max().assign(size=days["size"].sum(min_count=1)).reset_index()
    return History(
        first,
        last,
        (events["day"].to_numpy() + 0.5) / DAYS_PER_YEAR,
        events["system"].to_numpy() == 1,
        events["size"].to_numpy(),
        monthly(factors).loc[:last],
        dict(lags or {}),
    )


def monthly(table: pd.DataFrame | None) -> pd.DataFrame:
    """Each month's last known value, on an unbroken monthly index."""
    if table is None or table.empty:
        columns = [] if table is None else table.columns
        return pd.DataFrame(index=pd.PeriodIndex([], freq="M"), columns=columns, dtype=float)
    table = table.sort_index().astype(float).replace([np.inf, -np.inf], np.nan)
    index = table.index
    months = index.asfreq("M") if isinstance(index, pd.PeriodIndex) else index.to_period("M")
    return table.groupby(months).last().reindex(pd.period_range(months[0], months[-1]))


def require_variation(design: np.ndarray, names: Sequence[str]) -> None:
    """Raise NoFit unless a constant and these columns can be told apart."""
    for name, column in zip(names, design.T, strict=True):
        if np.ptp(column) <= 1e-12 * np.abs(column).max():
            raise NoFit(f"{name} does not vary")
    standard = (design - design.mean(axis=0)) / design.std(axis=0)
    if len(names) > 1 and np.linalg.matrix_rank(standard, rtol=1e-7) < len(names):
        raise NoFit(f"the covariates {', '.join(names)} are collinear")
