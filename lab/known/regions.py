"""One region's share of a panel's tables."""

from collections.abc import Collection, Sequence

import pandas as pd

from lab.data.countries import aggregates_among, respelt
from lab.data.regions import COMMON, named_in
from lab.data.schema import TABLES
from lab.errors import DataError, MissingData, nearest
from lab.known.releases import own_series


def chosen(regions: Sequence[str], asked: Sequence[str], dataset: str) -> list[str]:
    """The regions that are asked for, in any spelling. By default, all but the aggregates."""
    if not asked:
        sums = aggregates_among(regions)
        return [region for region in regions if region not in sums]
    spellings = respelt(asked, regions)
    names = [spellings.get(name, name) for name in asked]
    if absent := [name for name in names if name not in regions]:
        hint = nearest(absent[0], regions)
        raise MissingData(f"sample.region: {dataset} has no {absent[0]}. {hint}")
    return [region for region in regions if region in names]


def rows_of(name: str, parts: dict[str, pd.DataFrame], region: str) -> pd.DataFrame:
    """A region's own rows of a table and the common ones. Where both have a value, its own."""
    found = [parts[key] for key in (region, COMMON) if key in parts]
    if not found:
        return next(iter(parts.values())).iloc[:0]
    if name == "vintages":
        return own_series(parts, region)
    if TABLES[name].spells:
        return pd.concat(found).sort_values("start", ignore_index=True)
    both = found[0].combine_first(found[1])[found[0].columns] if len(found) > 1 else found[0]
    return both.dropna(axis=1, how="all")


def firms_of(table: pd.DataFrame, firms: Collection[str]) -> pd.DataFrame:
    """These firms' part of a table, without the days on which only others traded."""
    if not isinstance(table.index, pd.DatetimeIndex):
        return table[table["firm"].isin(firms)].reset_index(drop=True)
    own = table.loc[:, table.columns.isin(firms)]
    return own.dropna(how="all")


def alone(frame: pd.DataFrame, name: str, dataset: str) -> pd.DataFrame:
    """A table of a dataset that is no panel, which may name its one region."""
    if "region" not in frame:
        return frame
    regions = named_in(frame)
    if len(regions) > 1 or (TABLES[name].shape == "series" and frame.index.has_duplicates):
        raise DataError(
            f"{dataset}: {name} has rows by region ({', '.join(regions[:3])}), but macro has no "
            f"regions.\nGive macro a region column too, or keep one region's rows in {name}."
        )
    return frame.drop(columns="region")
