"""What samples that are formed anew each month share.

A month's members are chosen at the end of the month before. Chosen later, a big bank that crashed
would count as a small one in the very month of its loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from lab.known.calendar import by_month
from lab.known.dataset import Dataset
from lab.samples.industry import Industry


def formation_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """For each date, the end of the month before its own."""
    return dates.normalize() - pd.offsets.MonthEnd()


def known_caps(data: Dataset, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Dates by firms, in order of name: the last cap of the latest month known, if positive."""
    months = data.known_months(dates, "market_caps")
    caps = data.table("market_caps").loc[months.min().replace(day=1) : months.max()]
    caps = by_month(caps).reindex(months).set_axis(dates).sort_index(axis=1)
    return caps.where(caps > 0)


@dataclass(frozen=True, kw_only=True)
class Formed(Industry):
    """Those firms of an industry that `choose` picked at the end of the month before."""

    def choose(self, data: Dataset, formed: pd.DatetimeIndex) -> pd.DataFrame:
        """Formation dates by firms: who is picked."""
        raise NotImplementedError

    def members(self, data: Dataset, firms: Sequence[str], dates: pd.DatetimeIndex) -> pd.DataFrame:
        eligible = super().members(data, firms, dates)
        if eligible.empty:
            return eligible
        formed = formation_dates(dates)
        chosen = self.choose(data, formed.unique().sort_values())
        chosen = chosen.reindex(index=formed, columns=eligible.columns, fill_value=False)
        return eligible & chosen.set_axis(dates)
