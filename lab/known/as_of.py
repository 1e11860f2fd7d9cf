"""A dataset as it stood on a date."""

from collections.abc import Mapping

import pandas as pd

from lab.data.forecasts import known_cells
from lab.data.schema import FIRM_LISTS, FIRM_PANELS, TABLES
from lab.data.units import About
from lab.known.calendar import finished_periods
from lab.known.dataset import Dataset, Source


def stood(data: Dataset, name: str, date: pd.Timestamp) -> pd.DataFrame:
    """A table without the rows, firms and end dates that became known after `date`."""
    rules = TABLES[name]
    frame = data.known(name, date).drop(columns=[*rules.hindsight], errors="ignore")
    if rules.shape == "panel":
        frame = frame.dropna(axis=1, how="all")
    elif "end" in rules.columns and "end" in frame:
        last = data.cutoff(date, name) if rules.end_is_lagged else date
        frame = frame.assign(end=frame["end"].mask(frame["end"] > last))
    elif rules.made_ahead:
        whole = data.table(name)
        known = known_cells(whole, date, data.cutoff(date, name))
        frame = whole.where(known)[known.any(axis=1)]
    return frame if isinstance(frame.index, pd.DatetimeIndex) else frame.reset_index(drop=True)


class AsOf:
    """A source that ends on `date`, so that no test, screen or warning can see what came later."""

    def __init__(self, source: Source, whole: Dataset, date: pd.Timestamp) -> None:
        self._source, self._whole, self._date = source, whole, date
        self.tables, self.series = source.tables, source.series
        self.lags, self.provider_lags = source.lags, source.provider_lags
        self.currency, self.money = source.currency, source.money
        self.simulated, self.dataset_name = source.simulated, source.dataset_name

    @property
    def about(self) -> Mapping[str, About]:
        return self._whole.about

    def has_regions(self, name: str) -> bool:
        return self._source.has_regions(name)

    def read(self, name: str) -> pd.DataFrame:
        if name not in (*FIRM_PANELS, *FIRM_LISTS):
            return stood(self._whole, name, self._date)
        whole = self._source.read(name)  # still in its own currency
        frame = stood(self._whole.holding({name: whole}), name, self._date)
        if name in FIRM_LISTS:
            return frame
        # The calendar was known: rows that had yet to be published stay, but empty.
        days = whole.index[whole.index <= self._date]
        if name == "daily_returns":  # as does a month's end on which the exchange was shut
            ends = finished_periods(whole.index, "month")
            days = days.union(ends[ends <= self._date].difference(finished_periods(days, "month")))
        return frame.reindex(days.rename(whole.index.name))
