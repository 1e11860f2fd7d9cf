"""Series that are revised: what each release said."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.data.regions import COMMON, split, stack


@dataclass(frozen=True)
class Releases:
    """One series. A value holds until a later release replaces it. An empty one withdraws it."""

    days: np.ndarray  # on which each release became known, rising
    dates: pd.DatetimeIndex  # of the observations
    values: np.ndarray  # releases by observations

    @classmethod
    def of(cls, rows: pd.DataFrame, lag: int = 0) -> "Releases":
        rows = rows.sort_values("available", kind="stable")
        days, release = np.unique(rows["available"].to_numpy(), return_inverse=True)
        dates, observation = np.unique(rows["date"].to_numpy(), return_inverse=True)
        holding = np.full((len(days), len(dates)), -1)
        holding[release, observation] = np.arange(len(rows))
        values = np.append(rows["value"].to_numpy(float), np.nan)[np.maximum.accumulate(holding)]
        return cls(days + np.timedelta64(lag, "D"), pd.DatetimeIndex(dates, name="date"), values)

    def at(self, day: pd.Timestamp) -> pd.Series:
        """The whole series, from the latest release known on that day."""
        known = self.days.searchsorted(day.to_datetime64(), side="right")
        values = self.values[known - 1] if known else np.full(len(self.dates), np.nan)
        return pd.Series(values[~np.isnan(values)], self.dates[~np.isnan(values)])


def with_latest(
    macro: pd.DataFrame | None, vintages: pd.DataFrame, hidden: np.ndarray | bool = False
) -> pd.DataFrame:
    """The macro table, in which each series of `vintages` is that of its latest release.

    The rows that are `hidden` do not count, so a series may be left empty.
    """
    parts = {} if macro is None else split(macro)
    for region, rows in split(vintages.assign(hidden=hidden)).items():
        names = sorted(rows["series"].unique())
        last = rows[~rows["hidden"]].sort_values("available", kind="stable")
        last = last.drop_duplicates(["series", "date"], keep="last").dropna(subset="value")
        wide = last.pivot(index="date", columns="series", values="value")
        wide = wide.reindex(columns=names).rename_axis(columns=None).astype(float)
        others = parts.get(region, wide).drop(columns=names, errors="ignore")
        parts[region] = pd.concat([others, wide], axis=1, sort=True).sort_index(axis=1)
    whole = stack(parts) if parts else pd.DataFrame(index=pd.DatetimeIndex([], name="date"))
    whole.attrs = {} if macro is None else macro.attrs
    return whole


def own_series(parts: dict[str, pd.DataFrame], region: str) -> pd.DataFrame:
    """A region's releases: its own series, and the common ones that it does not have."""
    own, common = parts.get(region), parts.get(COMMON)
    if own is not None and common is not None:
        common = common[~common["series"].isin(own["series"].unique())]
    return pd.concat([own, common], ignore_index=True)
