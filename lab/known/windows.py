"""Rolling windows of firms' data, each as it was known on its date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lab.known.calendar import own_days, spaced_out
from lab.known.dataset import Dataset
from lab.known.market import RATE_GAP, daily_rate, rate_tables
from lab.known.trading import STANDARD, alive, by_name, traded
from measures.windows import starts_late, window_start

TOO_EARLY = "the window starts before the data"


@dataclass(frozen=True, slots=True)
class Window:
    date: pd.Timestamp  # when it is reported
    end: pd.Timestamp  # the last day that is known on `date`
    rows: pd.DataFrame  # days by the firms of that date, in order of name
    note: str | None = None  # why it cannot be used
    own: np.ndarray = field(default_factory=lambda: np.ones((0, 0), dtype=bool))  # trading weeks

    def latest(self) -> pd.Series:
        return self.rows.ffill().iloc[-1]

    def stale(self) -> pd.Series:
        """1 for a firm without data on the last day of its own trading week."""
        last = len(self.own) - 1 - self.own[::-1].argmax(axis=0)
        blank = np.isnan(self.rows.to_numpy()[last, np.arange(len(last))])
        return pd.Series(blank.astype(int), self.rows.columns)

    def expanded(self, history: pd.DataFrame) -> "Window":
        """The same firms, with all their rows of `history` up to the window's end."""
        rows = history.loc[: self.end, self.rows.columns].dropna(how="all")
        return replace(self, rows=rows, own=own_days(rows.index, rows.notna().to_numpy()))

    def together(self) -> pd.DataFrame:
        """Returns from one day of every firm's trading week to the next, for a joint measure."""
        shared = np.flatnonzero(self.own.all(axis=1))
        if len(shared) in (0, len(self.rows)):
            return self.rows
        rows = self.rows.iloc[: shared[-1] + 1]
        ends = rows.index[shared[shared.searchsorted(np.arange(len(rows)))]]
        return (1 + rows).groupby(ends).prod(min_count=1) - 1


def like(panel: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Another panel of floats on the days and firms of `rows`, which it must hold."""
    days, firms = panel.index.searchsorted(rows.index), panel.columns.get_indexer(rows.columns)
    cells = panel.to_numpy().T[np.ix_(firms, days)].T
    return pd.DataFrame(cells, rows.index, rows.columns, copy=False)


class TableDays:
    """The days of some tables: where a window of them ends, and what spoils one."""

    def __init__(self, data: Dataset, tables: Sequence[str], *, excess: bool = False) -> None:
        self._data = data
        self._tables = [*tables, *(rate_tables(data) if excess else ())]
        self._days = days = data.table(tables[0]).index
        self.rate = daily_rate(data, days) if excess else None
        daily = {name: data.return_days(name) for name in tables}
        self._slow = {name: on[spaced_out(on.to_numpy())] for name, on in daily.items()}

    def end(self, date: pd.Timestamp) -> pd.Timestamp:
        return self._data.cutoff(date, *self._tables)

    def fault(self, start: pd.Timestamp, end: pd.Timestamp) -> str | None:
        """Why the days from `start` to `end` make no window."""
        if starts_late(self._days, start) or end < self._days[0]:
            return TOO_EARLY
        for name, slow in self._slow.items():
            if slow.searchsorted(start) < slow.searchsorted(end, side="right"):
                return f"{name} has rows a week or more apart in the window, which are not daily"
        if self.rate is not None and self.rate.loc[start:end].isna().any():
            return RATE_GAP
        return None

    def windows(
        self,
        panel: pd.DataFrame,
        members: pd.DataFrame,
        months: int | None,
        coverage: float,
        max_stale_days: int,
    ) -> Iterator[Window]:
        """At each date of `members`, the last `months` of those that are alive.

        `panel` is made from the first table, and a window ends where all the tables are known. A
        firm needs data on the share `coverage` of the days in its own trading week. Without
        `months`, the window is the recent days.
        """
        panel, table = by_name(panel), self._tables[0]
        if table in STANDARD:
            still, panel = panel.eq(0).to_numpy(), traded(panel, table)
        else:
            still = panel.ffill().diff().eq(0).to_numpy()
        days, values = panel.index, panel.to_numpy()
        present = ~np.isnan(values)
        for date, member in zip(members.index, members[panel.columns].to_numpy(), strict=True):
            end = self.end(date)
            if not (stop := days.searchsorted(end, side="right")):
                yield Window(date, end, panel.iloc[:0], TOO_EARLY)
                continue
            living, recent = alive(present, still, days[:stop], max_stale_days)
            start = days[recent] if months is None else window_start(end, months)
            if fault := self.fault(start, end):
                yield Window(date, end, panel.iloc[:0], fault)
                continue
            span = slice(days.searchsorted(start), stop)
            counted = present[span] & member & living
            open_days = np.flatnonzero(counted.any(axis=1))
            own = own_days(days[span][open_days], counted[open_days])
            keep = counted.sum(axis=0) >= np.maximum(coverage * own.sum(axis=0), 1)
            cells = values[span].T[keep].take(open_days, axis=1).T  # in the layout of `by_name`
            rows = pd.DataFrame(cells, days[span][open_days], panel.columns[keep], copy=False)
            if self.rate is not None:
                rows = rows.sub(self.rate[rows.index], axis=0)
            note = None if keep.any() else "no firm has enough recent data"
            yield Window(date, end, rows, note, own[:, keep])
