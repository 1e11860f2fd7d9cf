"""Join an imported table to the one that a dataset has, without changing a value unasked."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from lab.data import regions, releases
from lab.data.periods import PACES, pace
from lab.data.records import sort_records
from lab.data.schema import TABLES
from lab.errors import DataError, some


class Conflict(DataError):
    def __init__(self, table: str, what: str) -> None:
        self.what = what
        super().__init__(
            f"The dataset's {table} already has {what}.\n"
            "Pass --overwrite to replace it, or use another folder."
        )


def merge(
    name: str, old: pd.DataFrame, new: pd.DataFrame, extras: Collection[str], overwrite: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The joined table, and notes on what was kept or replaced."""
    if name == "vintages":
        return _vintages(old, new, overwrite)
    if TABLES[name].shape == "series" and ("region" in old or "region" in new):
        return _by_region(name, old, new, extras, overwrite)
    if name == "crises":
        return _crises(old, new, overwrite)
    if name == "defaults":
        return _events(old, new, overwrite)
    if TABLES[name].shape == "records":
        return _records(name, old, new, overwrite)
    notes: list[str] = []
    if TABLES[name].shape == "series" and name != "population":  # counts may mix frequencies
        old, new, notes = _one_frequency(name, old, new, extras, overwrite)
    clash = _clashes(old, new)
    if not overwrite and (kept := [c for c in clash.columns[clash.any()] if c in extras]):
        notes.append(f"Kept the dataset's own {some(kept)} in {name}; --overwrite replaces it.")
        new, clash = new.drop(columns=kept), clash.drop(columns=kept)
        # A rate without the market's return would only add empty days.
        new = new.loc[new.index.intersection(old.index)] if name == "market" else new
    notes += _refuse_or_note(name, clash, old, new, overwrite)
    new = new.dropna(how="all")
    index = old.index.union(new.index)
    columns = old.columns.union(new.columns).sort_values()
    if TABLES[name].shape == "series" and not TABLES[name].any_columns:
        usual = [column for column in TABLES[name].columns if column in columns]
        columns = pd.Index([*usual, *old.columns.union(new.columns, sort=False).drop(usual)])
    values = old.reindex(index=index, columns=columns).to_numpy(copy=True)
    cells = np.ix_(index.get_indexer(new.index), columns.get_indexer(new.columns))
    replaced = clash.reindex(index=new.index, columns=new.columns, fill_value=False)
    take = np.isnan(values[cells]) | replaced.to_numpy(dtype=bool)
    values[cells] = np.where(take, new.to_numpy(dtype=float), values[cells])
    return pd.DataFrame(values, index, columns, copy=False), notes


def holds(table: pd.DataFrame, part: pd.DataFrame | None, column: str) -> bool:
    """Whether a joined table has most of the values that one of its parts had for a series."""
    if part is None or column not in part or column not in table:
        return False
    return bool(part[column].dropna().isin(table[column]).mean() > 0.5)


def _by_region(
    name: str, old: pd.DataFrame, new: pd.DataFrame, extras: Collection[str], overwrite: bool
) -> tuple[pd.DataFrame, list[str]]:
    parts, notes = regions.split(old), []
    for region, own in regions.split(new).items():
        if region in parts:
            had, own = (table.dropna(axis=1, how="all") for table in (parts[region], own))
            try:
                own, more = merge(name, had, own, extras, overwrite)
            except Conflict as conflict:
                raise Conflict(f"{name} for {region or 'all regions'}", conflict.what) from None
            notes += [f"{region}: {note}" if region else note for note in more]
        parts[region] = own
    order = () if TABLES[name].any_columns else TABLES[name].columns
    return regions.in_order(regions.stack(parts), order), notes


def _vintages(
    old: pd.DataFrame, new: pd.DataFrame, overwrite: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Whole releases are joined, since a new one between two others alters what those changed."""
    parts, notes = _each_series(old), []
    for (region, series), rows in _each_series(new).items():
        if (region, series) in parts:
            had, got = map(releases.whole_releases, (parts[region, series], rows))
            notes += _refuse_or_note("vintages", _clashes(had, got), had, got, overwrite)
            if had.index[0] < got.index[0] and len(got.columns.difference(had.columns)):
                notes.append(
                    f"The new releases of {series} begin with {got.index[0]:%F}, and earlier "
                    "values hold from older ones. If its base has changed, import all its dates."
                )
            both = got.combine_first(had) if overwrite else had.combine_first(got)
            rows = releases.changes(both).assign(series=series, region=region or None)
        parts[region, series] = rows
    joined = pd.concat([rows.assign(region=key[0] or None) for key, rows in parts.items()])
    columns = [column for column in TABLES["vintages"].columns if column in old or column in new]
    return sort_records(joined.astype({"series": "str", "region": "str"})[columns]), notes


def _each_series(table: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    return {
        (region, str(series)): rows
        for region, part in regions.split(table).items()
        for series, rows in part.groupby("series")
    }


def _one_frequency(
    name: str, old: pd.DataFrame, new: pd.DataFrame, extras: Collection[str], overwrite: bool
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """A series cannot be part monthly and part daily, so one of the two goes."""
    each = TABLES[name].any_columns
    kept, replaced = [], []
    for columns in [[c] for c in new.columns if c in old] if each else [list(new.columns)]:
        days = [(t[columns] if each else t).dropna(how="all").index for t in (old, new)]
        if len(days[1]) < 2:  # a lone value has its file's frequency
            days[1] = new.index
        had, got = (pace(index.to_numpy()) for index in days)
        if had == got or min(map(len, days)) < 2:
            continue
        if not overwrite and (PACES.index(got) > PACES.index(had) or set(columns) <= set(extras)):
            kept += columns
        elif overwrite:
            replaced += columns if each else list(old.columns)
        else:
            raise Conflict(name, f"{had} rows for {some(columns)}; the file's are {got}")
    notes = []
    if kept:
        notes.append(
            f"Left out {some(kept)}: the dataset's {name} has another frequency for them. "
            "--overwrite replaces it."
        )
    if replaced:
        notes.append(f"Replaced all of {some(replaced)} in {name}, as the frequency differs.")
        old = old.drop(columns=replaced).dropna(how="all")
    return old, new.drop(columns=kept), notes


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


def _refuse_or_note(
    name: str, clash: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame, overwrite: bool
) -> list[str]:
    cells = clash.to_numpy(dtype=bool)
    if not (count := int(cells.sum())):
        return []
    if overwrite:
        return [
            f"Replaced {count:,} values in {name}; those that the file lacks stay as they were."
        ]
    row, column = np.unravel_index(cells.argmax(), cells.shape)
    key, label = clash.index[row], clash.columns[column]
    parts = [part for part in (key if isinstance(key, tuple) else (key,)) if pd.notna(part)]
    place = ", ".join(str(part).removesuffix(" 00:00:00") for part in (label, *parts))
    had, got = (table.loc[clash.index[row : row + 1], label].iloc[0] for table in (old, new))
    raise Conflict(
        name, f"{count:,} values that differ from the file's ({place}: {had}, not {got})"
    )


def _records(
    name: str, old: pd.DataFrame, new: pd.DataFrame, overwrite: bool
) -> tuple[pd.DataFrame, list[str]]:
    key = [column for column in ("date", "firm") if column in old or column in new]
    undated = {"date": pd.Series(dtype="datetime64[ns]")}
    old, new = (
        (t.assign(**undated) if "date" in key and "date" not in t else t).set_index(key)
        for t in (old, new)
    )
    notes = _refuse_or_note(name, _clashes(old, new), old, new, overwrite)
    both = pd.concat([new, old] if overwrite else [old, new])
    joined = both.groupby(level=key, dropna=False).first().reset_index()
    return sort_records(joined[[c for c in TABLES[name].columns if c in joined]]), notes


def _crises(
    old: pd.DataFrame, new: pd.DataFrame, overwrite: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Two lists date one crisis differently, so a region's crises come from one list alone."""
    if ("region" in old) != ("region" in new) and not overwrite:
        raise Conflict("crises", f"a list with{'out' * ('region' in new)} regions")
    had, got = regions.split(old), regions.split(new)
    differ = [
        region or "all regions"
        for region in sorted(had.keys() & got.keys())
        if _spells(had[region]) != _spells(got[region])
    ]
    if differ and not overwrite:
        raise Conflict("crises", f"other dates for {some(differ)}")
    if "region" in old and "region" in new:
        kept = old[~old["region"].fillna(regions.COMMON).isin(list(got))]
        new = pd.concat([kept, new])[[c for c in TABLES["crises"].columns if c in (*old, *new)]]
    return sort_records(new), [f"Replaced the crises of {some(differ)}."] * bool(differ)


def _spells(crises: pd.DataFrame) -> list[list[pd.Timestamp]]:
    return crises.dropna(axis=1, how="all").to_numpy().tolist()


def _events(
    old: pd.DataFrame, new: pd.DataFrame, overwrite: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Two lists may spell a name differently, so a span of dates comes from one list alone."""
    inside = old["date"].between(new["date"].min(), new["date"].max())
    overlap = new[new["date"].between(old["date"].min(), old["date"].max())]
    same = set(old) <= set(new) and old[inside].reset_index(drop=True).equals(
        overlap[old.columns].reset_index(drop=True)
    )
    notes = []
    if inside.any() and not same:
        dates = old["date"][inside]
        span = f"{inside.sum():,} events from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
        if not overwrite:
            raise Conflict("defaults", f"{span}, which differ from the file's")
        notes.append(f"Replaced {span} in defaults.")
    joined = pd.concat([old[~inside], new])
    return sort_records(joined[[c for c in TABLES["defaults"].columns if c in joined]]), notes
