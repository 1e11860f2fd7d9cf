"""A dataset as measures and tests see it: tables, and when each row became known."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from lab.data.countries import identity
from lab.data.currency import convert
from lab.data.regions import named_in, split
from lab.data.schema import FIRM_LISTS, FIRM_PANELS, RETURN_TABLES, TABLES
from lab.data.units import About, described
from lab.dates import Frequency, period_ends
from lab.digest import digest
from lab.errors import DataError, MissingData, nearest
from lab.known.calendar import compound_months, finished_periods, spaced_out
from lab.known.lags import Lag, LagRules
from lab.known.parts import with_parts
from lab.known.regions import alone, firms_of, rows_of
from lab.known.releases import with_latest
from lab.known.screen import describe, screen
from lab.workers.shared_arrays import register_readonly

if TYPE_CHECKING:
    from lab.data.folder import Folder
    from lab.known.as_of import AsOf

Source: TypeAlias = "Folder | Memory"  # where tables come from
When = TypeVar("When", pd.Timestamp, pd.DatetimeIndex)


@dataclass(frozen=True)
class Memory:
    """Tables that are already in their canonical form."""

    frames: Mapping[str, pd.DataFrame]
    lags: Mapping[str, int] = field(default_factory=dict)
    currency: str | None = None
    simulated: bool = False
    money: str = "millions"
    series: Mapping[str, str] = field(default_factory=dict)
    dataset_name: str | None = None
    provider_lags: Mapping[str, int] = field(default_factory=dict)
    about: Mapping[str, About] = field(default_factory=dict)

    @property
    def tables(self) -> frozenset[str]:
        return frozenset(self.frames)

    def read(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    def has_regions(self, name: str) -> bool:
        return "region" in self.frames.get(name, ())


class Dataset:
    """Tables read on first use.

    Wide tables (returns, market caps, market, macro, fx, population, forecasts) have a sorted
    `DatetimeIndex`. The others are long, with `firm` as text. In a panel, `macro` and `market` have
    a column `region` and their dates repeat: work on `in_region`.
    """

    is_region = False  # of a panel

    def __init__(
        self,
        source: "Source | AsOf",
        name: str = "the dataset",
        lags: Mapping[str, int] | None = None,
        currency: str | None = None,
        screened: bool = False,
        *,
        screen_rounded: bool = True,
        usual_lags: bool = False,
        as_of: pd.Timestamp | None = None,
    ) -> None:
        self.name = name
        self.simulated = source.simulated
        self._source = source
        self.lag_rules = LagRules(lags or {}, source.lags, source.provider_lags, usual_lags)
        self.as_of = as_of  # the source ends on this day
        self._named: Sequence[str] = ()  # the macro columns that its reader has asked for
        self.currency = currency or source.currency
        self.money = source.money
        self.identity = source.dataset_name
        self.screen_notes: list[str] = []  # what `data.screen` did to the tables read so far
        self._screened, self._screen_rounded = screened, screen_rounded
        self._loaded: dict[str, pd.DataFrame] = {}
        self._before_screen: dict[str, pd.DataFrame] = {}
        self._fingerprints: dict[str, str] = {}
        self._in_region: dict[str, Dataset] = {}
        self._about: Mapping[str, About] = {}  # set with the macro table
        self._split: dict[str, dict[str, pd.DataFrame]] = {}
        self._compounded = pd.DatetimeIndex([])  # the days behind monthly returns made from them

    @cached_property
    def regions(self) -> tuple[str, ...]:
        """The regions of a panel, sorted. There are none if `macro` has none."""
        panel = any(
            self._source.has_regions(n) for n, t in TABLES.items() if t.regions == "defines"
        )
        return tuple(named_in(self.table("macro"))) if panel else ()

    def in_region(self, name: str) -> "Dataset":
        """One region of a panel, as a single country's dataset: its firms, market and series."""
        if name not in self.regions:
            raise MissingData(f"{self.name} has no region {name}. {nearest(name, self.regions)}")
        if name not in self._in_region:
            self._in_region[name] = _Region(self, name)
        return self._in_region[name]

    def has(self, name: str) -> bool:
        """Whether the table is there, or one that gives it: daily returns, or vintages."""
        stored = self._source.tables
        return self.origin(name) in stored or (name == "macro" and "vintages" in stored)

    def origin(self, name: str) -> str:
        """The stored table that `name` comes from."""
        derived = name == "monthly_returns" and name not in self._source.tables
        return "daily_returns" if derived else name

    def source_column(self, name: str) -> str:
        """The user's column that plays the part of a built-in series, by `series:`."""
        return self._source.series.get(name, name)

    @property
    def about(self) -> Mapping[str, About]:
        """The units and breaks of those macro columns for which any are stated."""
        if self.has("macro") and "macro" not in self._loaded:
            self.table("macro")
        return self._about

    def units(self, name: str) -> frozenset[str]:
        """Words such as real, growth and percent: as stated, or else as a provider's code says."""
        return self.about.get(name, About()).units or described(self.source_column(name))

    def breaks(self, *names: str) -> pd.DatetimeIndex:
        """The days from which one of these macro columns is on a new basis, in order."""
        days = {day for name in names for _, day in self.about.get(name, About()).breaks}
        return pd.DatetimeIndex(sorted(days))

    def table(self, name: str) -> pd.DataFrame:
        """A whole table. Changing the frame does not change the dataset."""
        if name not in self._loaded:
            self._loaded[name] = _by_column(self._load(name))
        return self._loaded[name].copy(deep=False)

    @cached_property
    def series_lags(self) -> dict[str, Lag]:
        """By column of the macro table."""
        if not self.has("macro"):
            return {}
        return self.lag_rules.of_series(self.table("macro"), self._source.series)

    def lag(self, name: str) -> int:
        """Days from a row's date until it is known: for `macro`, in every column asked for."""
        if name == "macro" and self._named:
            return self.series_lag(*self._named)
        return self._table_lag(name)

    def series_lag(self, *columns: str) -> int:
        """Days from a date until its values of all these macro columns are known."""
        found = [self.series_lags[name].days for name in columns if name in self.series_lags]
        return max(found, default=self._table_lag("macro"))

    def _table_lag(self, name: str) -> int:
        return self.lag_rules.of_table(name, self.origin(name)).days

    def check_lags(self) -> None:
        """Refuse a lag for a series that the data lack."""
        if self.lag_rules.stated_series():
            self.lag_rules.check(list(self.series_lags), self.name)

    def cutoff(self, date: When, *names: str) -> When:
        """The last row date that is known at `date` in all of these tables."""
        return date - pd.Timedelta(days=max(self.lag(name) for name in names))

    def published(self, date: When, name: str) -> When:
        """The day on which a row of that date becomes known."""
        return date + pd.Timedelta(days=self.lag(name))

    def known_months(self, dates: pd.DatetimeIndex, *names: str) -> pd.DatetimeIndex:
        """For each date, the end of the latest month that these tables have published whole."""
        return dates - pd.Timedelta(days=max(map(self.lag, names)) - 1) - pd.offsets.MonthEnd()

    def known_on(self, name: str) -> pd.DatetimeIndex:
        """The day on which each row, or its first value, became known; NaT if it has no date."""
        table, rules = self.table(name), TABLES[name]
        lag = pd.Timedelta(days=self._shortest_lag() if name == "macro" else self.lag(name))
        if isinstance(table.index, pd.DatetimeIndex):
            return table.index + lag
        if rules.dated_by not in table:
            return pd.DatetimeIndex([pd.NaT] * len(table))
        days = table[rules.dated_by] + lag
        if rules.released_on in table:
            days = table[rules.released_on].fillna(days)
        return pd.DatetimeIndex(days)

    def known(self, name: str, date: pd.Timestamp) -> pd.DataFrame:
        """The rows that were known at `date`. A series with vintages is that date's release."""
        table = self.table(name)
        if name == "macro":
            table = self.published_by(table, date)
            if not self.has("vintages"):
                return table
            later = np.asarray(self.known_on("vintages") > date)
            return with_latest(table, self.table("vintages"), hidden=later)
        if isinstance(table.index, pd.DatetimeIndex):
            return table.loc[: self.cutoff(date, name)]
        return table[~(self.known_on(name) > date)]

    def published_by(self, macro: pd.DataFrame, date: pd.Timestamp) -> pd.DataFrame:
        """Columns of the macro table, less the values that their lags still hide at `date`."""
        macro = macro.loc[: date - pd.Timedelta(days=(shortest := self._shortest_lag()))]
        hidden = {
            name: macro[name].where(macro.index <= date - pd.Timedelta(days=lag.days))
            for name, lag in self.series_lags.items()
            if name in macro and lag.days > shortest
        }
        return macro.assign(**hidden)

    def _shortest_lag(self) -> int:
        return min((lag.days for lag in self.series_lags.values()), default=0)

    def return_days(self, name: str) -> pd.DatetimeIndex:
        """The rows of a table that claim to be daily returns; none for any other table."""
        table = self.table(name)
        if name == "market" and "return" in table:
            return table["return"].dropna().index
        return table.index if name == "daily_returns" else pd.DatetimeIndex([])

    def calendar_notes(self, frequency: Frequency, reported: pd.DatetimeIndex) -> list[str]:
        """What the calendar of the daily returns withheld from a measure with these dates."""
        days, notes = self._compounded, []
        if self.has("daily_returns"):
            days = self.return_days("daily_returns")
        if len(slow := days[spaced_out(days.to_numpy())]) and self.has("daily_returns"):
            notes.append(
                f"From {slow[0]:%F} to {slow[-1]:%F}, daily_returns has rows a week or more apart, "
                "which are not daily returns."
            )
        # Further from its end, a period is plainly unfinished.
        for end in period_ends(days[-1:], frequency).difference(finished_periods(days, frequency)):
            near = (end - days[-1]).days < 7 and frequency != "week"
            if near and period_ends(days, frequency).unique()[-2:-1].isin(reported[-1:]).any():
                notes.append(
                    f"The {frequency} to {end:%F} is left out, since daily_returns ends on "
                    f"{days[-1]:%F}. If the exchange was shut after that, add an empty row for "
                    f"{end:%F}."
                )
        return notes

    def firm_names(self, names: Iterable[str]) -> list[str]:
        """Every firm in these tables, sorted."""
        found: set[str] = set()
        for name in filter(self.has, names):
            if name in FIRM_PANELS:
                found.update(self.table(name).columns)
            elif name in (*FIRM_LISTS, "firms"):
                found.update(self.table(name)["firm"].unique())
        return sorted(found)

    def fingerprint(self, name: str) -> str:
        """A hash of the table's content and lag, whatever file format it came in."""
        if name not in self._fingerprints:
            self._fingerprints[name] = digest(self.table(name), *self.lags_of(name))[:32]
        return self._fingerprints[name]

    def lags_of(self, name: str) -> list[object]:
        """The table's lag, those of its series that differ from it, and their units and breaks."""
        days = self._table_lag(name)
        series = self.series_lags if name == "macro" else {}
        own = {key: (lag.days, lag.as_outcome) for key, lag in sorted(series.items())}
        about = sorted(self.about.items()) if name == "macro" else []
        return [days, *(item for item in own.items() if item[1] != (days, None)), *about]

    def loaded(self) -> dict[str, pd.DataFrame]:
        """The stored tables that have been read so far."""
        return {name: self.table(name) for name in self._loaded if name in self._source.tables}

    def unscreened(self) -> "Dataset":
        """The same data with every return as it was given. No table is read again."""
        if not self._screened:
            return self
        other = copy.copy(self)
        other._screened = False
        other._loaded = {n: table for n, table in self._loaded.items() if n not in RETURN_TABLES}
        return other

    def only(
        self, names: Iterable[str], columns: Sequence[str] = (), *, outcomes: bool = False
    ) -> "Dataset":
        """These tables in memory and no others, so that a run reads only what its key covers.

        The reader has asked for these macro `columns`. With `outcomes`, it takes series as targets
        and controls.
        """
        view = self.holding({name: self.table(name) for name in names})
        view._named = columns
        if outcomes and "macro" in view._loaded:
            view.series_lags = {
                name: lag if lag.as_outcome is None else Lag(lag.as_outcome, lag.source)
                for name, lag in view.series_lags.items()
            }
            if self.as_of is not None and view.series_lags != self.series_lags:
                view._loaded["macro"] = view.known("macro", self.as_of)
        return view

    def holding(
        self, frames: Mapping[str, pd.DataFrame], lags: Mapping[str, int] | None = None
    ) -> "Dataset":
        """A dataset with this one's name and lags, and other content. `lags` are by table."""
        own = {name: self._table_lag(name) for name in TABLES} | dict(lags or {})
        said = self.currency, self.simulated, self.money, self._source.series, self.identity
        other = Dataset(Memory(frames, own, *said), self.name, as_of=self.as_of)
        other._loaded, other.regions, other._named = dict(frames), self.regions, self._named
        if "macro" in frames:
            other._about = self.about
        if "macro" in frames and "macro" not in (lags or {}):
            other.series_lags = self.series_lags
        if "monthly_returns" in frames:
            other._compounded = self._compounded
        return other

    def _load(self, name: str) -> pd.DataFrame:
        if not self.has(name):
            raise MissingData(
                f"{self.name} has no {name} table here. Add {name}.csv to the folder; "
                "a measure or test of your own must also list it in needs()."
            )
        if self.origin(name) != name:
            self._compounded = self.return_days("daily_returns")
            return compound_months(self.table("daily_returns"))
        if name == "macro":
            macro = self._source.read(name) if name in self._source.tables else None
            revised = set()
            if self.has("vintages"):
                macro = with_latest(macro, vintages := self.table("vintages"))
                revised = set(vintages["series"].unique())
            said = self._source.series, self._source.about
            macro, self._about = with_parts(macro, *said, revised, self.name)
            return macro
        frame = (
            self._before_screen[name] if name in self._before_screen else self._source.read(name)
        )
        if name == "vintages":
            return self._with_parts_released(frame)
        if TABLES[name].regions == "own_rows" and "region" in frame and not self.regions:
            return alone(frame, name, self.name)
        if name not in (*FIRM_PANELS, *FIRM_LISTS):
            return frame
        firms = self.table("firms") if self.has("firms") else None
        if self._screened and name in RETURN_TABLES:
            self._before_screen[name], frame = frame, self._screen(name, frame, firms)
        priced = firms is not None and "currency" in firms
        stated, wanted = self._source.currency, self.currency
        if stated and wanted and stated.upper() != wanted.upper() and not priced:
            raise DataError(
                f"{self.name}/dataset.yaml says that money is in {stated}, but data.currency is "
                f"{wanted}. To convert, give the firms table a currency column, and add fx."
            )
        fx = self.table("fx") if priced and self.has("fx") else None
        return convert(name, frame, firms, fx, self.currency)

    def _screen(self, name: str, returns: pd.DataFrame, firms: pd.DataFrame | None) -> pd.DataFrame:
        """Returns are screened in their own currency, against market caps known no later."""
        timely = self.has("market_caps") and self.lag("market_caps") <= self.lag(name)
        caps = self._source.read("market_caps") if timely else None
        returns, removed = screen(name, returns, caps, firms, rounded=self._screen_rounded)
        blind = "" if timely else " To find splits, it needs market_caps known as early as those."
        if len(removed):
            self.screen_notes.append(describe(name, removed) + blind)
        return returns

    def _with_parts_released(self, vintages: pd.DataFrame) -> pd.DataFrame:
        """With a copy of the releases of each column of `series:`, in place of its part's own."""
        parts, names = self._source.series, vintages["series"]
        copies = [
            vintages[names.str.casefold() == column.casefold()].assign(series=part)
            for part, column in parts.items()
        ]
        whole = pd.concat([vintages[~names.isin(list(parts))], *copies], ignore_index=True)
        whole.attrs = vintages.attrs
        return whole if named_in(whole) else whole.drop(columns="region", errors="ignore")


class _Region(Dataset):
    """Reads each table from the panel. Those that have no regions are the same in every region."""

    is_region = True

    def __init__(self, panel: Dataset, region: str) -> None:
        super().__init__(panel._source, f"{panel.name} ({region})", currency=panel.currency)
        self.lag_rules, self.as_of = panel.lag_rules, panel.as_of
        self._panel, self._region, self.regions = panel, region, ()

    def has(self, name: str) -> bool:
        # A region that has had no crisis still has that table.
        if not self._panel.has(name) or name == "macro" or TABLES[name].spells:
            return self._panel.has(name)
        return not self.table(self.origin(name)).empty

    @cached_property
    def _firms(self) -> pd.Series | None:
        """Those that are ever in the region. None if no firm has a region: all are then in it."""
        if not self._panel.has("firms") or not named_in(rows := self._panel.table("firms")):
            return None
        return rows["firm"][rows["region"] == self._region]

    def _load(self, name: str) -> pd.DataFrame:
        panel = self._panel
        if self.origin(name) != name or not panel.has(name):
            return super()._load(name)
        table = panel.table(name)
        if TABLES[name].regions == "of_firms":
            return table if self._firms is None else firms_of(table, self._firms)
        if TABLES[name].regions is None:
            return table
        if name not in panel._split:
            panel._split[name] = split(table)
        own = rows_of(name, panel._split[name], self._region)
        if name == "macro":
            self._about = {key: self._own_breaks(one) for key, one in panel.about.items()}
        released = name == "macro" and self.has("vintages")
        return with_latest(own, self.table("vintages")) if released else own

    def _own_breaks(self, about: About) -> About:
        own = (b for b in about.breaks if not b[0] or identity(b[0]) == identity(self._region))
        return replace(about, breaks=frozenset(own))


def _by_column(frame: pd.DataFrame) -> pd.DataFrame:
    """One layout in memory: sums round by it, and readers and file formats differ in theirs."""
    if not isinstance(frame.index, pd.DatetimeIndex) or "region" in frame.columns[:1]:
        return frame
    values = np.asfortranarray(frame.to_numpy())
    register_readonly([values])  # `table` hands out shallow copies, which pandas copies on write
    laid = pd.DataFrame(values, frame.index, frame.columns, copy=False)
    laid.attrs = frame.attrs
    return laid
