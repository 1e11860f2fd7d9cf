"""Tables with a `region` column. A row without a region applies to every region.

A table of series with regions stays on its sorted dates, which then repeat, and has the text
column `region` first.
"""

import difflib
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from lab.data import headers
from lab.data.countries import are_countries, country, identity, is_aggregate
from lab.data.reading.columns import Columns, load
from lab.data.reading.numbers import MISSING
from lab.data.reading.source import CellSource, fold, loose_key
from lab.data.schema import ALIASES, REGIONAL, TABLES
from lab.errors import some

COMMON = ""  # the key of the rows without a region
FEWEST_DATES = 10


def labelled(source: CellSource) -> list[int]:
    """The columns with a region's header, best first. Numbers are a series, as LAND, or codes."""
    rank = {name: place for place, name in enumerate(("region", *ALIASES["region"]))}
    titles = {p: fold(cell) for p, cell in enumerate(source.header) if fold(cell) in rank}
    found = []
    for (place, title), cells in zip(
        titles.items(), headers.samples(source, [*titles]), strict=True
    ):
        numbers = all(headers.is_value(cell) and cell != "NA" for cell in cells)
        coded = title.startswith(("country", "ifs", "ccode")) and all(map(str.isdigit, cells))
        if title == "region" or not numbers or (coded and cells):
            found.append((numbers and title != "region", len(cells), rank[title], place))
    # A continent beside its countries is no region, though a firm's may be one.
    enough = 0.8 * max((row[1] for row in found), default=0) * (source.spelling.table != "firms")
    return [row[-1] for row in sorted(found, key=lambda row: (row[0], row[1] < enough, row[2]))]


def position(source: CellSource, table: str) -> int | None:
    """The column of regions, by its header or else by the countries in it."""
    if table not in REGIONAL:
        return None
    if (found := labelled(source)) or table == "firms":  # whose names may be countries'
        return found[0] if found else None
    own = headers.locate(source.header, TABLES[table].columns).values()
    others = [place for place in range(min(len(source.header), 20)) if place not in own]
    for place, cells in zip(others, headers.samples(source, others), strict=True):
        if len(cells) > 1 and not headers.is_value(cells[-1]) and are_countries(cells):
            return place
    return None


def read(columns: Columns, place: int, known: Collection[str] = ()) -> pd.Series:
    """Each region in one spelling, which is the `known` one if there is any."""
    coded = columns.keys[place]
    # NA is Namibia, or North America.
    names = {text for text in coded.values if text == "NA" or text.lower() not in MISSING}
    spelling = {identity(name): name for name in (*sorted(names, reverse=True), *known)}
    texts = [spelling[identity(text)] if text in names else None for text in coded.values]
    return pd.Series(np.array(texts, dtype=object)[coded.codes], dtype="str")


def named_in(frame: pd.DataFrame) -> list[str]:
    return sorted(frame["region"].dropna().unique()) if "region" in frame else []


def split(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each region, and the `COMMON` ones, without that column."""
    if "region" not in frame:
        return {COMMON: frame}
    rest, regions = frame.drop(columns="region"), frame["region"].fillna(COMMON).to_numpy()
    return {str(name): rest.iloc[rows] for name, rows in rest.groupby(regions).indices.items()}


def stack(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The reverse of `split`, for tables of series."""
    if set(parts) == {COMMON}:
        return parts[COMMON]
    names = sorted(parts)
    whole = pd.concat([parts[name] for name in names])
    labels = np.repeat([name or None for name in names], [len(parts[name]) for name in names])
    whole.insert(0, "region", pd.array(labels, dtype="str"))
    whole.attrs = next((part.attrs for part in parts.values() if part.attrs), {})
    return whole.sort_index(kind="stable")


def in_order(frame: pd.DataFrame, columns: Collection[str] = ()) -> pd.DataFrame:
    """The columns as a reader gives them: `region`, then these or else all by name."""
    order = dict.fromkeys(["region", *(columns or sorted(frame))])
    return frame[[column for column in order if column in frame]]


def check_against(
    source: CellSource, frame: pd.DataFrame, table: str, known: Collection[str]
) -> None:
    """Refuse a region that may be a misspelling of one of the panel's, and list any other."""
    own = named_in(frame)
    if not (unknown := [name for name in own if name not in known]):
        return
    absent = [name for name in known if name not in own and not is_aggregate(name)]
    for name in unknown:
        # Austria is no slip for Australia.
        rivals = {loose_key(n): n for n in absent if not (country(n) and country(name))}
        if close := difflib.get_close_matches(loose_key(name), rivals, n=1, cutoff=0.75):
            raise source.error(
                *_first_place(source, table, name),
                f"the region {name} is not in macro, which has {rivals[close[0]]}.\nIf they are "
                "the same, use one spelling in every table. If not, delete these rows.",
            )
    if TABLES[table].regions == "defines":  # so they join the panel
        return
    calm = ", which count as calm unless sample.region leaves them out" * TABLES[table].spells
    lacking = f" It has no row for {some(absent)}{calm}." * bool(absent)
    outside = frame["region"].isin(unknown).sum()
    headers.noted(
        frame,
        f"macro has no region {some(unknown)}, which leaves {outside:,} of the "
        f"{len(frame):,} rows outside the data.{lacking}",
    )
    strange = [name for name in (*unknown, *absent) if not country(name)]
    if strange and TABLES[table].spells:
        first = next(name for name in (*strange, *unknown) if name in unknown)
        frame.attrs["regions"] = (
            f"{first} ({_first_place(source, table, first)[0]}) matches no region of macro, and "
            f"{some(strange)} is not known as a country, so a region may wrongly count as calm",
            "Use one spelling in both tables, or an ISO code.",
        )


def note_short_histories(source: CellSource, frame: pd.DataFrame) -> None:
    counts = frame["region"].value_counts().sort_index()
    if short := counts.index[counts < FEWEST_DATES].tolist():
        place = _first_place(source, "macro", short[0])[0]
        headers.noted(
            frame,
            f"too little history for {some(short)} (first on {place}): fewer than {FEWEST_DATES} "
            "dates. Check the region's spelling, add dates, or choose others with sample.region.",
        )


def _first_place(source: CellSource, table: str, name: str) -> tuple[str, int]:
    """The place and the column in which the file first names the region."""
    column = position(source, table)
    assert column is not None
    columns = load(source, [column], [])
    # A footnote may follow the name.
    rows = [text.startswith(name) for text in columns.keys[column].expand()]
    return columns.place(int(np.argmax(rows))), column
