"""Join an imported table to the one that a dataset has, without changing a value unasked."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lab.data import regions, releases
from lab.data.periods import PACES, pace
from lab.data.records import sort_records
from lab.data.schema import TABLES
from lab.errors import DataError, some


@dataclass(frozen=True)
class Merger:
    name: str  # of the table
    extras: Collection[str]  # columns that came unasked, and give way to the dataset's own
    overwrite: bool
    notes: list[str]  # gets a note on all that is kept or replaced
    region: str | None = None  # whose rows are joined, in a table of series with regions

    def join(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        if TABLES[self.name].shape == "records":
            special = {"vintages": self._vintages, "crises": self._crises, "defaults": self._events}
            return special.get(self.name, self._records)(old, new)
        if TABLES[self.name].shape == "series" and ("region" in old or "region" in new):
            return self._by_region(old, new)
        return self._wide(old, new)

    def _note(self, text: str) -> None:
        self.notes.append(f"{self.region}: {text}" if self.region else text)

    def _conflict(self, what: str) -> DataError:
        where = "" if self.region is None else f" for {self.region or 'all regions'}"
        return DataError(
            f"The dataset's {self.name}{where} already has {what}.\n"
            "Pass --overwrite to replace it, or use another folder."
        )

    def _wide(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        name, table = self.name, TABLES[self.name]
        if table.shape == "series" and name != "population":  # counts may mix frequencies
            old, new = self._one_frequency(old, new)
        clash = _clashes(old, new)
        kept = [column for column in clash.columns[clash.any()] if column in self.extras]
        if kept and not self.overwrite:
            self._note(f"Kept the dataset's own {some(kept)} in {name}; --overwrite replaces it.")
            new, clash = new.drop(columns=kept), clash.drop(columns=kept)
            # A rate without the market's return would only add empty days.
            new = new.loc[new.index.intersection(old.index)] if name == "market" else new
        self._refuse_or_note(clash, old, new)
        new = new.dropna(how="all")
        index = old.index.union(new.index)
        columns = old.columns.union(new.columns).sort_values()
        if table.shape == "series" and not table.any_columns:
            usual = [column for column in table.columns if column in columns]
            columns = pd.Index([*usual, *old.columns.union(new.columns, sort=False).drop(usual)])
        values = old.reindex(index=index, columns=columns).to_numpy(copy=True)
        cells = np.ix_(index.get_indexer(new.index), columns.get_indexer(new.columns))
        replaced = clash.reindex(index=new.index, columns=new.columns, fill_value=False)
        take = np.isnan(values[cells]) | replaced.to_numpy(dtype=bool)
        values[cells] = np.where(take, new.to_numpy(dtype=float), values[cells])
        return pd.DataFrame(values, index, columns, copy=False)

    def _by_region(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        parts, table = regions.split(old), TABLES[self.name]
        for region, own in regions.split(new).items():
            if region in parts:
                had, got = (part.dropna(axis=1, how="all") for part in (parts[region], own))
                own = replace(self, region=region).join(had, got)
            parts[region] = own
        return regions.in_order(regions.stack(parts), () if table.any_columns else table.columns)

    def _one_frequency(
        self, old: pd.DataFrame, new: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A series cannot be part monthly and part daily, so one of the two goes."""
        each = TABLES[self.name].any_columns
        kept, replaced = [], []
        for columns in [[c] for c in new.columns if c in old] if each else [list(new.columns)]:
            days = [(t[columns] if each else t).dropna(how="all").index for t in (old, new)]
            if len(days[1]) < 2:  # a lone value has its file's frequency
                days[1] = new.index
            had, got = (pace(index.to_numpy()) for index in days)
            if had == got or min(map(len, days)) < 2:
                continue
            if self.overwrite:
                replaced += columns if each else list(old.columns)
            elif PACES.index(got) > PACES.index(had) or set(columns) <= set(self.extras):
                kept += columns
            else:
                raise self._conflict(f"{had} rows for {some(columns)}; the file's are {got}")
        if kept:
            self._note(
                f"Left out {some(kept)}: the dataset's {self.name} has another frequency for them. "
                "--overwrite replaces it."
            )
        if replaced:
            self._note(
                f"Replaced all of {some(replaced)} in {self.name}, as the frequency differs."
            )
            old = old.drop(columns=replaced).dropna(how="all")
        return old, new.drop(columns=kept)

    def _refuse_or_note(self, clash: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame) -> None:
        cells = clash.to_numpy(dtype=bool)
        if not (count := int(cells.sum())):
            return
        if not self.overwrite:
            row, column = np.unravel_index(cells.argmax(), cells.shape)
            key, label = clash.index[row], clash.columns[column]
            parts = [part for part in (key if isinstance(key, tuple) else (key,)) if pd.notna(part)]
            place = ", ".join(str(part).removesuffix(" 00:00:00") for part in (label, *parts))
            had, got = (t.loc[clash.index[row : row + 1], label].iloc[0] for t in (old, new))
            first = f"{place}: {had}, not {got}"
            raise self._conflict(f"{count:,} values that differ from the file's ({first})")
        self._note(
            f"Replaced {count:,} values in {self.name}; those that the file lacks stay as they "
            "were."
        )

    def _records(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        key = [column for column in ("date", "firm") if column in old or column in new]
        undated = {"date": pd.Series(dtype="datetime64[ns]")}
        old, new = (
            (t.assign(**undated) if "date" in key and "date" not in t else t).set_index(key)
            for t in (old, new)
        )
        self._refuse_or_note(_clashes(old, new), old, new)
        both = pd.concat([new, old] if self.overwrite else [old, new])
        return self._in_order(both.groupby(level=key, dropna=False).first().reset_index())

    def _vintages(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        """Whole releases are joined, as a new one between two others alters what those changed."""
        parts = _each_series(old)
        for (region, series), rows in _each_series(new).items():
            if (region, series) in parts:
                had, got = map(releases.whole_releases, (parts[region, series], rows))
                self._refuse_or_note(_clashes(had, got), had, got)
                if had.index[0] < got.index[0] and len(got.columns.difference(had.columns)):
                    self._note(
                        f"The new releases of {series} begin with {got.index[0]:%F}, and earlier "
                        "values hold from older ones. If its base has changed, import all its "
                        "dates."
                    )
                both = got.combine_first(had) if self.overwrite else had.combine_first(got)
                rows = releases.changes(both).assign(series=series)
            parts[region, series] = rows
        joined = pd.concat([rows.assign(region=key[0] or None) for key, rows in parts.items()])
        joined = joined.astype({"series": "str", "region": "str"})
        return self._in_order(joined[old.columns.union(new.columns)])

    def _crises(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        """Two lists date one crisis differently, so a region's crises come from one list alone."""
        if ("region" in old) != ("region" in new) and not self.overwrite:
            raise self._conflict(f"a list with{'out' * ('region' in new)} regions")
        had, got = regions.split(old), regions.split(new)
        if differ := [
            region or "all regions"
            for region in sorted(had.keys() & got.keys())
            if _spells(had[region]) != _spells(got[region])
        ]:
            if not self.overwrite:
                raise self._conflict(f"other dates for {some(differ)}")
            self._note(f"Replaced the crises of {some(differ)}.")
        if "region" in old and "region" in new:
            kept = old[~old["region"].fillna(regions.COMMON).isin(list(got))]
            return self._in_order(pd.concat([kept, new]))
        return sort_records(new)

    def _events(self, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
        """Two lists may spell a name differently, so a span of dates comes from one list alone."""
        inside = old["date"].between(new["date"].min(), new["date"].max())
        overlap = new[new["date"].between(old["date"].min(), old["date"].max())]
        same = set(old) <= set(new) and old[inside].reset_index(drop=True).equals(
            overlap[old.columns].reset_index(drop=True)
        )
        if inside.any() and not same:
            dates = old["date"][inside]
            span = f"{inside.sum():,} events from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
            if not self.overwrite:
                raise self._conflict(f"{span}, which differ from the file's")
            self._note(f"Replaced {span} in defaults.")
        return self._in_order(pd.concat([old[~inside], new]))

    def _in_order(self, records: pd.DataFrame) -> pd.DataFrame:
        return sort_records(records[[c for c in TABLES[self.name].columns if c in records]])


def holds(table: pd.DataFrame, part: pd.DataFrame | None, column: str) -> bool:
    """Whether a joined table has most of the values that one of its parts had for a series."""
    if part is None or column not in part or column not in table:
        return False
    return bool(part[column].dropna().isin(table[column]).mean() > 0.5)


def _each_series(table: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    return {
        (region, str(series)): rows
        for region, part in regions.split(table).items()
        for series, rows in part.groupby("series")
    }


def _clashes(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Where both have a value and the two differ by more than rounding."""
    old, new = old.align(new, join="inner")
    differ = old != new
    if len(numeric := old.select_dtypes("number").columns):
        close = np.isclose(old[numeric], new[numeric], rtol=1e-12, atol=1e-15)
        differ = pd.concat(
            [differ.drop(columns=numeric), pd.DataFrame(~close, old.index, numeric)], axis=1
        )[old.columns]
    return differ & old.notna() & new.notna()


def _spells(crises: pd.DataFrame) -> list[list[pd.Timestamp]]:
    return crises.dropna(axis=1, how="all").to_numpy().tolist()
