"""Macro series by region, from statistical offices and central banks.

Their files have one of three shapes: a row for each observation (SDMX-CSV), periods across the
top (Eurostat's TSV, the World Bank), or series across the top (the ECB's portal, a spreadsheet).
What tells one provider from another is only the headers in `_ROLES`.
"""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from lab.data import headers, periods, regions
from lab.data.countries import country
from lab.data.importers.base import Imported, Request, columns_of_numbers
from lab.data.reading.columns import Columns, load
from lab.data.reading.dates import is_year, looks_like_date
from lab.data.reading.days import read_dates
from lab.data.reading.files import open_source
from lab.data.reading.numbers import shift
from lab.data.reading.source import Source, filled, fold
from lab.data.schema import ALIASES
from lab.errors import DataError, some

# The folded headers of each part that a column can play, best first.
_ROLES = {
    role: tuple(names.split())
    for role, names in {
        "period": f"date timeperiod {' '.join(ALIASES['date'])} year jahr année año anno timecode",
        "value": "obsvalue observationvalue value values",
        "region": "refarea geo location countrycode countryid iso3 iso3c iso2c iso borrowerscty "
        "lrepcty region country countryname referencearea geopoliticalentity land pays país paese",
        "key": "key serieskey timeserieskey seriescode indicatorcode",
        "flow": "dataflow structureid dataflowid",
        "power": "unitmult powercodecode",
        "year_start": "reportingyearstartday repyearstart",
    }.items()
}
# Headers of columns that neither hold a series nor tell one from another.
_IDLE = re.compile(r"obs.*|structure.*|action|lastupdate.*|.*flags?|.*status|unitmult.*|decimals|")
_CODE = re.compile(r"[A-Z\d_.]+|[a-z\d_]+")  # a header such as REF_AREA, not its label
_FLAGS = r" +[a-z@|]*\s*$"  # Eurostat writes `2.8 p` for a provisional value
_KEY_IN_TITLE = re.compile(r".*[(\[]([A-Z\d_]+\.[A-Z\d_]+\.[\w.]+)[)\]]")
_ECB_AREA = re.compile(r"\w+\.[ABDHMQSW]\.(?:\w\.)?([A-Z][A-Z\d])(?:\.|$)")


def macro(request: Request) -> Imported:
    source = open_source(request.file, request.spelling, _is_header)
    found, notes = _roles(source.header), list[str]()
    if "region" in found and headers.holds_fractions(source, found["region"]):
        del found["region"]  # LAND may be a price of land
    if across := _periods_across(source.header):
        columns, rows = _from_periods(request, source, across)
    elif "value" in found and "period" in found and _only_one_value(source, found):
        columns, rows = _from_observations(request, source, found)
    else:
        columns, rows = _from_series(source, found, notes)
    if (rows := rows.dropna(subset="value")).empty:
        raise DataError(f"{source.path} holds no numbers.\nDownload it again.")
    if (unnamed := rows["row"][rows["series"] == ""]).size:
        raise columns.error(
            unnamed.iloc[0], None, "it names no series.\nDelete it if it is a total."
        )
    rows = _in_one_unit(_without_repeats(columns, rows), notes)
    names = request.series_names(rows["series"].unique().tolist())
    rows["series"] = rows["series"].map(names)
    rows["region"] = _chosen_region(request, rows["region"], notes)
    parts = {}
    for region, own in rows.groupby("region"):
        wide = own.pivot(index="date", columns="series", values="value")
        wide.index, wide.columns = (
            periods.as_index(wide.index.to_numpy()),
            wide.columns.rename(None),
        )
        parts[str(region)] = periods.date_each_by_period(wide)
    notes.insert(0, f"Series: {some(sorted(names.values()), 12)}.")
    if "countrycode" in map(fold, source.header) and "IND" in parts:
        notes.append(
            "The World Bank gives some countries' national accounts by fiscal year: India's 2008 "
            "ends in March 2009. Import such a country from a file of its own with --year-start 4."
        )
    return Imported({"macro": regions.in_order(regions.stack(parts))}, notes)


def _id(text: str) -> str:
    """`REF_AREA` from `REF_AREA: Reference area`, and `DE` from `DE:Germany`."""
    return match[1] if (match := re.match(r"([\w.$@-]+):", text)) else text


def _roles(header: list[str]) -> dict[str, int]:
    folded = [fold(_id(cell)) for cell in header]
    best = {role: [folded.index(n) for n in names if n in folded] for role, names in _ROLES.items()}
    return {role: positions[0] for role, positions in best.items() if positions}


def _is_header(cells: list[str]) -> int:
    if _periods_across(cells):
        return 3
    found = _roles(cells)
    return 1 + ("value" in found) if "period" in found and filled(cells) > 1 else 0


def _periods_across(header: list[str]) -> dict[int, str]:
    """The columns of periods, if the others name a region or a series."""
    outer = header[:40] + header[-10:]
    if not ("\\time" in "".join(outer).lower() or {"region", "key"} & set(_roles(outer))):
        return {}
    texts = (re.sub(r" *\[YR.*", "", cell) for cell in header)  # DataBank: 2008 [YR2008]
    return {position: text for position, text in enumerate(texts) if looks_like_date(text)}


def _only_one_value(source: Source, found: Mapping[str, int]) -> bool:
    others = [p for p in range(len(source.header)) if p not in found.values()]
    return fold(source.header[found["value"]]).startswith("obs") or not any(
        headers.holds_fractions(source, position) for position in others
    )


def _from_observations(
    request: Request, source: Source, found: Mapping[str, int]
) -> tuple[Columns, pd.DataFrame]:
    period, value = found["period"], found["value"]
    # In SDMX what follows the value only describes it.
    last = value if fold(source.header[value]).startswith("obs") else len(source.header)
    about = sorted({*range(last), *found.values()} - {period, value})
    columns = load(source, [period, *about], [value], date=period, points=[value])
    columns.keep(~np.isnan(columns.numbers[:, 0]))
    rows = _described(request, columns, about)
    coded = columns.keys[period]
    texts = [text.partition(": ")[0] for text in coded.values]
    dated = _periods(texts, source, lambda i: (columns.place(coded.first_row(i)), period))
    rows = pd.concat([rows, dated.iloc[coded.codes].reset_index(drop=True)], axis=1)
    return columns, _one_frequency_each(rows.assign(value=columns.numbers[:, 0]))


def _from_periods(
    request: Request, source: Source, across: dict[int, str]
) -> tuple[Columns, pd.DataFrame]:
    about = [position for position in range(len(source.header)) if position not in across]
    columns = load(source, about, list(across), points=across, flags=_FLAGS)
    columns.keep(~np.isnan(columns.numbers).all(axis=1))
    described = _described(request, columns, about)
    dated = _periods(list(across.values()), source, lambda i: ("the header", list(across)[i]))
    row, column = np.nonzero(~np.isnan(columns.numbers))
    parts = [described.iloc[row], dated.iloc[column]]
    rows = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return columns, _one_frequency_each(rows.assign(value=columns.numbers[row, column]))


def _from_series(
    source: Source, found: Mapping[str, int], notes: list[str]
) -> tuple[Columns, pd.DataFrame]:
    date = found["period"] if "period" in found else headers.date_position(source)
    keys = [date, *([found["region"]] if "region" in found else [])]
    parts_played = (*_ROLES["period"], *_ROLES["region"])
    others = [p for p in headers.other_columns(source, date) if source.header[p]]
    labels = [p for p in others if fold(source.header[p]) in parts_played]
    labels = [p for p in labels if p in keys or not headers.holds_fractions(source, p)]
    positions, left_out = columns_of_numbers(source, [p for p in others if p not in labels])
    notes += left_out
    columns = load(source, keys, positions, date=date, points=positions)
    row, column = np.nonzero(~np.isnan(columns.numbers))
    names, areas = np.array([_named(source.header[p]) for p in positions], dtype=object).T
    rows = pd.DataFrame({"row": row, "series": names[column], "region": areas[column]})
    if "region" in found:
        rows["region"] = columns.keys[found["region"]].expand()[row]
    dates = columns.dates(date).expand()[row]
    return columns, rows.assign(date=dates, value=columns.numbers[row, column])


def _named(header: str) -> tuple[str, str]:
    """The name and the region in the ECB's `Title (CISS.M.U2.Z0Z)` or the World Bank's
    `Title [NY.GDP.MKTP]`. Any other header is a name."""
    key = match[1] if (match := _KEY_IN_TITLE.fullmatch(header)) else header
    if area := _ECB_AREA.match(key):
        return key[: area.start(1) - 1] + key[area.end(1) :], area[1]
    return key, regions.COMMON


def _described(request: Request, columns: Columns, about: list[int]) -> pd.DataFrame:
    """Each row's series and region, from these columns of text."""
    if not len(columns):
        raise DataError(f"{request.file} holds no numbers.\nDownload it again.")
    header, cells = [], []
    for position in about:
        coded, title = columns.keys[position], columns.source.header[position]
        # Eurostat joins its dimensions in one cell: freq,s_adj,geo\TIME_PERIOD.
        titles = title.partition("\\")[0].split(",") if "\\" in title else [title]
        split = [text.split(",", len(titles) - 1) + [""] * len(titles) for text in coded.values]
        header += titles
        cells += [
            np.array([parts[i].strip() for parts in split], dtype=object)[coded.codes]
            for i in range(len(titles))
        ]
    # Each distinct description is worked on once.
    table = pd.DataFrame(dict(enumerate(cells)), range(len(columns)), dtype=object).assign(any="")
    kind = table.groupby(list(table.columns), sort=False).ngroup().to_numpy()
    table = table.drop_duplicates()
    # The IMF's older files number their countries, and name them too.
    found = _roles(
        [
            "" if fold(title) == "countrycode" and table[i].str.isdigit().all() else title
            for i, title in enumerate(header)
        ]
    )
    rows = table[[found[role] for role in ("power", "year_start") if role in found]].map(_id)
    rows.columns = [role for role in ("power", "year_start") if role in found]
    rows["region"] = table[found["region"]].map(_id) if "region" in found else regions.COMMON
    if "key" in found and "region" not in found:
        rows["series"], rows["region"] = zip(*map(_named, table[found["key"]]), strict=True)
    elif "key" in found:
        rows["series"], rows["region"] = _without_region(table[found["key"]], rows["region"])
    else:
        rows["series"] = _from_dimensions(request, header, table, found)
    return rows.iloc[kind].reset_index(drop=True).assign(row=np.arange(len(columns)))


def _without_region(keys: pd.Series, areas: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A series' key holds its region too, and a series must have one name in all regions."""
    parts = keys.str.split(".")
    places = [
        next((i for i, p in enumerate(own) if p == area or p == country(area)), -1)
        for own, area in zip(parts, areas, strict=True)
    ]
    place = max(set(places), key=places.count)
    if place < 0 or parts.map(len).min() <= max(place, 1):
        return keys, areas
    return parts.map(lambda own: ".".join(own[:place] + own[place + 1 :])), parts.str[place]


def _from_dimensions(
    request: Request, header: list[str], table: pd.DataFrame, found: Mapping[str, int]
) -> pd.Series:
    played = {name for names in _ROLES.values() for name in names}
    ids = {i: _id(title) for i, title in enumerate(header)}
    free = [
        i for i, name in ids.items() if fold(name) not in played and not _IDLE.fullmatch(fold(name))
    ]
    dimensions = [i for i in free if _CODE.fullmatch(ids[i])]
    if not dimensions or not any(_CODE.fullmatch(ids[i]) for i in found.values()):
        dimensions = free  # no codes, so these are not their labels
    parts = [table[i].map(_id) for i in dimensions]
    if "flow" in found:  # ESTAT:UNE_RT_M(1.0), OECD.SDD:DSD_KEI@DF_KEI(4.0), BIS,WS_SPP,1.0
        flow = table[found["flow"]].str.extract(r"(\w+)(?:\([\d.+*]+\)|,[\d.]+$)")[0]
        parts.insert(0, flow.fillna(table[found["flow"]]))
    elif not parts or "freq" in map(fold, header):
        name = re.sub(
            r"^estat_|(_(tabular|linear|filtered|page|en)\b|__custom| \().*", "", request.stem
        )
        parts.insert(0, pd.Series(name.upper(), table.index))
    names = [".".join(filter(None, own)) for own in zip(*parts, strict=True)]
    return pd.Series(
        [re.sub(r"[^\w.]+", "_", name).strip("_") or "VALUE" for name in names], table.index
    )


def _periods(
    texts: list[str], source: Source, where: Callable[[int], tuple[str, int]]
) -> pd.DataFrame:
    """Each period's last day, and its frequency's letter: a file may have several."""

    def letter(text: str) -> str:
        if named := re.fullmatch(r"\d{4}\W?([QSHW])\d\d?", text.upper()):
            return named[1]
        return "A" if is_year(text) else "M" if re.fullmatch(r"\d{4}\W?M?\d\d?", text) else ""

    def days_of(own: np.ndarray) -> np.ndarray:
        def refuse(i: int, message: str) -> DataError:
            place, column = where(own[i])
            return DataError(f"{source.path}, {place}, column {source.header[column]}: {message}")

        return read_dates([texts[i] for i in own], source, refuse, lambda i: where(own[i])[0])

    letters, days = (
        np.array([letter(text) for text in texts]),
        np.empty(len(texts), "datetime64[D]"),
    )
    for own in (np.flatnonzero(letters == "A"), np.flatnonzero(letters != "A")):
        if len(own):
            days[own] = days_of(own)
    if (blank := np.flatnonzero(np.isnat(days))).size:
        raise DataError(f"{source.path}, {where(blank[0])[0]}: the date is missing.\nFill it in.")
    return pd.DataFrame({"date": days, "frequency": letters})


def _one_frequency_each(rows: pd.DataFrame) -> pd.DataFrame:
    letters = rows["frequency"].where(rows["frequency"] != "")
    mixed = (letters.groupby(rows["series"]).transform("nunique") > 1) & letters.notna()
    rows.loc[mixed, "series"] += "." + letters[mixed]
    if "year_start" in rows:  # --04-01: the year 2008 runs from April 2008
        start = pd.to_numeric(rows["year_start"].str.extract(r"^--(\d\d)-")[0]).fillna(1)
        late = (start.to_numpy(int) - 1) * ((letters == "A") & (rows["date"].dt.month == 12))
        months = rows["date"].to_numpy().astype("datetime64[M]") + late.to_numpy()
        rows["date"] = rows["date"].where(late == 0, periods.period_ends(months))
    return rows


def _without_repeats(columns: Columns, rows: pd.DataFrame) -> pd.DataFrame:
    key = ["region", "series", "date"]
    rows = rows.drop_duplicates([*key, "value"])
    if (twice := rows.duplicated(key)).any():
        row = rows[twice].iloc[0]
        first = rows["row"][(rows[key] == row[key]).all(axis=1)].iloc[0]
        raise columns.error(
            row["row"],
            None,
            f"{row['series']} has another value for {row['region'] or 'the date'} "
            f"{row['date']:%F} on {columns.place(first)}.\nKeep one of them. If they are "
            "different countries' values, call the column that says so region.",
        )
    return rows


def _in_one_unit(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A series keeps its provider's unit, unless that is thousands here and millions there."""
    if "power" in rows:
        power = pd.to_numeric(rows["power"], errors="coerce").where(lambda p: p.abs() < 20)
        above = (power - power.groupby(rows["series"]).transform("min")).fillna(0).astype(int)
        for places, own in rows["value"].groupby(above):
            rows.loc[own.index, "value"] = shift(own.to_numpy(), places)
        if scaled := rows["series"][above > 0].unique().tolist():
            notes.append(f"The unit of {some(scaled)} varies; all values are now in its smallest.")
    return rows


def _chosen_region(request: Request, areas: pd.Series, notes: list[str]) -> pd.Series:
    names = sorted(set(areas) - {regions.COMMON})
    if request.region is not None:
        if len(names) > 1:
            raise DataError(
                f"--region is for one region's series, and {request.file} has {some(names)}.\n"
                "Leave the option out; sample.region chooses among them in a run."
            )
        return pd.Series(
            regions.COMMON if request.region == "none" else request.region, areas.index
        )
    if len(names) == 1:
        notes.append(
            f"Region: {names[0]}. For a dataset without regions, or to let the series apply to "
            "every region, import it with --region none instead."
        )
    elif names:
        notes.append(f"Regions: {some(names, 12)}.")
        if 0 < len(others := [name for name in names if not country(name)]) < len(names):
            notes.append(
                f"Not known as countries: {some(others)}. A pooled test would count an aggregate "
                "beside its members, so choose with sample.region."
            )
    return areas
