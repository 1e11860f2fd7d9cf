"""CRSP's stock files, daily or monthly: the current layout (CIZ), and the legacy one (SIZ).

The file is read twice: for its securities and dates, and then in pieces that go straight into the
finished tables. So memory does not grow with the file's rows and columns.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from lab.data import limits, periods
from lab.data.importers import crsp_codes as codes
from lab.data.importers.base import Fields, Imported, ImportRequest, open_fields
from lab.data.importers.links import identifiers
from lab.data.reading.columns import load, pieces, slices
from lab.data.reading.numbers import shift
from lab.data.reading.source import CellSource, fold
from lab.data.records import sort_records
from lab.data.settings import MONEY, read_settings

PIECE_ROWS = 2**16


def crsp(request: ImportRequest) -> Imported:
    aliases = {**codes.KEYS, **codes.NUMBERS}
    source, found = open_fields(request, aliases, ("PERMNO", "date", "RET"))
    grid = _Grid(source, found)
    keys, numbers = (
        [found[n] for n in names if n in found] for names in (codes.KEYS, codes.NUMBERS)
    )
    for columns in pieces(source, keys, numbers, PIECE_ROWS, missing=codes.LETTERS):
        grid.add(Fields(columns, found))
    notes = grid.impute(request)

    securities = _companies(grid, request.securities)
    firm_of = securities.set_index("permno")["firm"].reindex(grid.permnos).to_numpy(dtype=str)
    names = grid.join_classes(firm_of)
    if merged := len(grid.permnos) - len(names):
        notes.append(f"Joined {merged:,} further share classes to their companies.")
    if "PERMCO" not in found:
        notes.append("There is no PERMCO, so each share class is a firm of its own.")

    def table(values: np.ndarray) -> pd.DataFrame:
        firms = pd.Index(names, dtype="str")
        frame = pd.DataFrame(values[: len(names)].T, grid.dates, firms, copy=False)
        return frame if firms.is_monotonic_increasing else frame.sort_index(axis=1)

    tables = {"monthly_returns" if grid.monthly else "daily_returns": table(grid.returns)}
    if grid.has_caps:
        places = MONEY["thousands"] - MONEY[read_settings(request.folder).money]
        for part in slices(len(names), len(grid.dates)):
            grid.caps[part] = shift(grid.caps[part], places)
        tables["market_caps"] = table(grid.caps)
    else:
        notes.append("There are no prices and shares outstanding, so no market caps.")
    tables["firms"] = _firms(grid, names)
    if "sic" not in tables["firms"]:
        notes.append("There is no SICCD, so every firm counts as financial.")
    if "vwretd" in found:
        tables["market"] = pd.DataFrame({"return": grid.market}, grid.dates).dropna()
    return Imported(tables, notes, None, [("market", "return")], securities)


class _Grid:
    """Securities by dates."""

    def __init__(self, source: CellSource, found: dict[str, int]) -> None:
        self._found = found
        header = fold(source.header[found["RET"]])
        self._legacy = header == "ret"
        fields = Fields(load(source, [found["PERMNO"], found["date"]], []), found)
        securities, days = identifiers(fields, "PERMNO"), fields.columns.dates(found["date"])
        self.permnos, row = np.unique(securities.values, return_inverse=True)
        self.monthly = header == "mthret"
        if self._legacy:
            some = pd.Series(days.values[days.codes[: 2**18]]).sort_values()
            gaps = some.groupby(securities.codes[some.index]).diff()
            self.monthly = bool(gaps[gaps > pd.Timedelta(0)].median() >= pd.Timedelta(days=20))
        ends = periods.period_ends(days.values) if self.monthly else days.values
        dates, column = np.unique(ends, return_inverse=True)
        self.dates = periods.as_index(dates)
        self.trading_days = periods.as_index(
            pd.Series(days.values).groupby(column).max().to_numpy()
        )
        self._places = {
            name: dict(zip(fields.columns.keys[found[name]].values, places, strict=True))
            for name, places in (("PERMNO", row), ("date", column))
        }
        del fields, securities, days

        shape = len(self.permnos), len(dates)
        priced = "CAP" in found or {"PRC", "SHROUT"} <= set(found)
        limits.check_cells(source.path, shape[1], shape[0], tables=1.5 + priced)
        self.returns = np.full(shape, np.nan)
        self.caps = np.full(shape, np.nan) if priced else np.broadcast_to(np.nan, shape)
        self.has_caps = False
        self.about = np.zeros(shape, np.int32)  # a place in `descriptions`, from 1; 0 for no row
        self.descriptions: dict[tuple, int] = {}
        self.market = np.full(len(dates), np.nan)
        self._failed = np.zeros(len(self.permnos), dtype=bool)
        self.delisted: dict[str, pd.Timestamp] = {}  # by company, once the classes are joined
        self._delistings: list[np.ndarray] = []  # cells, as places in the flattened grid
        self._lacking: list[np.ndarray] = []  # those of them without a delisting return

    def add(self, fields: Fields) -> None:
        row, column = (
            fields.mapped(name, places.__getitem__, 0.0).astype(np.int64)
            for name, places in self._places.items()
        )
        cells = row * len(self.dates) + column
        returns, delisted, lacking, failed = codes.returns(fields, self._legacy, self.monthly)
        self._failed[row[failed]] = True
        self._delistings.append(cells[delisted])
        self._lacking.append(cells[lacking])

        # A day with two distributions comes twice.
        flat, known = self.returns.ravel(), ~np.isnan(returns)
        before = flat[cells]
        flat[cells[known][::-1]] = returns[known][::-1]
        if (differs := known & (np.where(np.isnan(before), flat[cells], before) != returns)).any():
            at = int(differs.argmax())
            raise fields.columns.error(
                at,
                self._found["RET"],
                f"{self.permnos[row[at]]} has two different returns for "
                f"{self.dates[column[at]]:%F}.\nKeep one of them; daily and monthly returns go in "
                "separate files.",
            )
        # A negative price is the midpoint of bid and ask, and zero is no price at all.
        cap = fields.number("CAP")
        with np.errstate(over="ignore"):
            cap = np.where(cap > 0, cap, np.abs(fields.number("PRC")) * fields.number("SHROUT"))
        if (endless := np.flatnonzero(cap > 1e100)).size:
            raise fields.columns.error(endless[0], None, "no firm is that large.\nExport it again.")
        if (known := cap > 0).any():
            self.caps.ravel()[cells[known]], self.has_caps = cap[known], True
        known = fields.number("vwretd") > -1
        self.market[column[known]] = fields.number("vwretd")[known]
        self.about.ravel()[cells] = self._described(fields)

    def _described(self, fields: Fields) -> np.ndarray:
        """Each row's number in `descriptions`. Each distinct description is worked out once."""
        kind = np.zeros(len(fields.columns), dtype=np.int64)
        for coded in (fields.columns.keys[self._found[n]] for n in codes.ABOUT if n in fields):
            kind = pd.factorize(kind * len(coded.values) + coded.codes)[0]
        first = ~pd.Index(kind).duplicated()
        (distinct := replace(fields.columns)).keep(first)
        known, found = self.descriptions, codes.descriptions(Fields(distinct, self._found))
        return np.array([known.setdefault(one, len(known) + 1) for one in found])[kind]

    def impute(self, request: ImportRequest) -> list[str]:
        """Give a return to each delisting for poor performance that lacks one."""
        if absent := codes.absent_for_delistings(self._found, self._legacy, self.monthly):
            return [absent]
        row, column = np.divmod(np.unique(np.concatenate(self._lacking)), len(self.dates))
        wanted = self._failed[row]
        if not self._legacy and "DelFlg" not in self._found:
            wanted &= np.array(
                [not self.about[r, c + 1 :].any() for r, c in zip(row, column, strict=True)], bool
            )
        if not wanted.any():
            return []
        request.spelling.used.add("delisting_return")
        note = f"{wanted.sum():,} delistings for poor performance have no return, and are given "
        if not request.delisting_return:
            return [note + "none."]
        cells = row[wanted], column[wanted]
        self.returns[cells] = codes.compound(self.returns[cells], request.delisting_return)
        return [note + f"{request.delisting_return:.0%}; --delisting-return changes that."]

    def join_classes(self, firm_of: np.ndarray) -> list[str]:
        """Turn the first rows into those of companies, in place. Returns their names."""
        classes = pd.Series(firm_of).groupby(firm_of).indices
        ends = np.divmod(np.concatenate(self._delistings), len(self.dates))
        delisted = dict(zip(*ends, strict=True))
        homes = {}
        for name, rows in classes.items():
            # A company is described by the class that it is named after, while that one trades.
            rows = sorted(rows, key=lambda row, name=name: self.permnos[row] != name)  # type: ignore[misc]
            homes[rows[0]] = str(name)
            if len(rows) > 1:
                self._join(rows, [delisted.get(row, len(self.dates)) for row in rows])
        for place, home in enumerate(sorted(homes)):
            for values in (self.returns, self.about, self.caps)[: 2 + self.has_caps]:
                values[place] = values[home]
        # With several classes, the company's is the last.
        self.delisted = {
            firm_of[row]: self.dates[delisted[row]]
            for row in sorted(delisted, key=delisted.__getitem__)
        }
        return [homes[home] for home in sorted(homes)]

    def _join(self, rows: list[int], delisted: list[int]) -> None:
        """Returns are weighted by the market caps of the period before, and market caps summed."""
        returns, caps = pd.DataFrame(self.returns[rows].T), pd.DataFrame(self.caps[rows].T)
        # On a class's first row, its cap before the return stands in.
        before = caps.ffill().shift().fillna((caps / (1 + returns)).replace(np.inf, np.nan))
        before = before.where(returns.notna()).fillna(0)
        before.loc[before.sum(axis=1) == 0] = 1.0
        weights = before.where(returns.notna())
        weighted = returns * weights.div(weights.sum(axis=1), axis=0)
        self.returns[rows[0]] = weighted.sum(axis=1, min_count=1).clip(lower=-1)
        about = self.about[rows]
        if self.has_caps:
            # A class without a price keeps its last cap while it is listed.
            listed = np.maximum.accumulate(about[:, ::-1], axis=1)[:, ::-1] > 0
            listed &= np.arange(len(self.dates)) != np.array(delisted)[:, None]
            held = caps.fillna(caps.ffill().where(listed.T))
            self.caps[rows[0]] = held.sum(axis=1).where(caps.notna().any(axis=1))
        self.about[rows[0]] = about[(about > 0).argmax(axis=0), np.arange(len(self.dates))]

    def history(self, count: int) -> pd.DataFrame:
        """For the first rows of the grid, each description from the day on which it begins."""
        parts = []
        for part in slices(count, len(self.dates)):
            about = self.about[:count][part]
            row, column = np.nonzero((np.diff(about, prepend=0) != 0) & (about > 0))
            parts.append(np.c_[row + part.start, column, about[row, column] - 1])
        row, column, kind = np.concatenate(parts).T
        table = pd.DataFrame(list(self.descriptions), columns=codes.DESCRIBED).iloc[kind]
        table = table.astype({"sic": float, "share_code": float})
        return table.assign(row=row, date=self.trading_days[column]).reset_index(drop=True)


def _companies(grid: _Grid, known: pd.DataFrame) -> pd.DataFrame:
    """Name a company after its first class of common shares, so that later data rename nothing."""
    first = grid.history(len(grid.permnos)).groupby("row").first()
    # A family of funds shares a PERMCO too.
    permco = first["permco"].fillna("").where(~(first["share_code"] >= 20), "").to_numpy()
    permnos = grid.permnos
    new = pd.DataFrame({"permno": permnos, "permco": permco, "firm": permnos}, dtype=object)
    new = new.iloc[np.argsort(first["date"].to_numpy(), kind="stable")]
    both = pd.concat([known, new], ignore_index=True)
    both["permco"] = (
        both["permco"].where(both["permco"] != "").groupby(both["permno"]).transform("first")
    )
    both = both.drop_duplicates("permno")
    company = both.groupby("permco")["firm"].transform("first")
    joins = company.notna() & (both.index >= len(known))
    return both.assign(firm=company.where(joins, both["firm"]), permco=both["permco"].fillna(""))


def _firms(grid: _Grid, names: list[str]) -> pd.DataFrame:
    """A row for each firm, and another from each date on which its description changes."""
    history = grid.history(len(names)).drop(columns="permco").dropna(axis=1, how="all")
    about = [column for column in codes.DESCRIBED if column in history]
    # A delisting row has no description, and must not take the firm out of its sample.
    history[about] = history.groupby("row")[about].ffill()
    kind = history.groupby(["row", *about], dropna=False).ngroup()
    history = history[kind != kind.shift()]
    frame = history.assign(firm=np.array(names)[history["row"]])[["firm", *about, "date"]]
    if grid.delisted:
        frame.insert(len(about) + 1, "delisting_date", frame["firm"].map(grid.delisted))
    return sort_records(
        frame.astype({c: "str" for c in ("firm", "name", "exchange") if c in frame})
    )
