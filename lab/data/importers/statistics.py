"""Macro series by region, from statistical offices and central banks.

Their files have one of three shapes: a row for each observation (SDMX-CSV), periods across the
top (Eurostat's TSV, the World Bank), or series across the top (the ECB's portal, a spreadsheet).
What tells one provider from another is only the headers in `series_keys.ROLES`.
"""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lab.data import headers, periods, regions, units
from lab.data.countries import aggregates_among, country, is_aggregate
from lab.data.importers.base import Imported, ImportRequest, columns_of_numbers
from lab.data.importers.provider_lags import of_flows
from lab.data.importers.series_keys import ROLES, described, named, roles
from lab.data.reading.columns import Columns, load
from lab.data.reading.dates import FIRST_YEAR, is_year, looks_like_date
from lab.data.reading.days import read_dates
from lab.data.reading.numbers import shift
from lab.data.reading.source import CellSource, filled, fold
from lab.data.schema import YEARS
from lab.errors import DataError, some

_FLAGS = r" +[a-z@|]*\s*$"  # Eurostat writes `2.8 p` for a provisional value
# Headers that a provider writes, and a user's own spreadsheet does not.
_OFFICIAL = re.compile(
    r"dataflow|structure_id|obs.value|title_ts|\\time|(series|indicator|subject|flag).(key|code)"
)
_BREAK = r"(^|\s)[a-z]*b[a-z]*([@|].*)?\s*$"
_UNIT_LABEL = re.compile(r"(combined)?(unit(?!mult)|measure|title|transformation|pricebase).*")
_POWERS = {word: 3 * place for place, word in enumerate(units.SCALES)}


def macro(request: ImportRequest) -> Imported:
    source = request.open(_is_header)
    found, notes = roles(source.header), list[str]()
    if across := _periods_across(source.header):
        columns, rows = _from_periods(request, source, across, notes)
    elif "value" in found and "period" in found and _only_one_value(source, found):
        columns, rows = _from_observations(request, source, found, notes)
    else:
        columns, rows = _from_series(source, found, notes)
    if "last_actual" in rows:  # the IMF's outlook goes on with projections
        last = pd.to_numeric(rows["last_actual"], errors="coerce")
        rows = rows[~(rows["date"].dt.year > last.where(last > 0))].reset_index(drop=True)
        notes.append("Left out the estimates and projections after each series' last actual year.")
    if (rows := _one_frequency_each(rows)).empty:
        raise DataError(f"{source.path} holds no numbers.\nDownload it again.")
    if (unnamed := rows["row"][rows["series"] == ""]).size:
        message = "it names no series.\nDelete it if it is a total."
        raise columns.error(unnamed.iloc[0], None, message)
    rows = _without_repeats(columns, _in_one_unit(rows, notes))
    names = request.series_names(rows["series"].unique().tolist())
    keys = {names[name]: key for name, key in _providers_keys(source.header, rows).items()}
    rows["region"] = _chosen_region(request, rows["region"], notes)
    about = {names[name]: own for name, own in _about(columns, rows, notes).items()}
    rows["series"] = rows["series"].map(names)
    notes.insert(0, f"Series: {some(sorted(names.values()), 12)}.")
    if "countrycode" in map(fold, source.header) and (rows["region"] == "IND").any():
        notes.append(
            "The World Bank gives some countries' national accounts by fiscal year: India's 2008 "
            "ends in March 2009. Import such a country from a file of its own with --year-start 4."
        )
    table = _as_table(rows)
    return Imported({"macro": table}, notes, lags=of_flows(table, keys), about=about)


def _about(columns: Columns, rows: pd.DataFrame, notes: list[str]) -> dict[str, units.About]:
    """What the file says of each series' unit, and the breaks that it flags."""
    source, about = columns.source, {}
    title = [" ".join(row) for row in source.above if row and _UNIT_LABEL.match(fold(row[0]))]
    labels = [
        coded
        for position, coded in columns.keys.items()
        if not re.match("structure|data(flow|set)|.*notes?$", fold(source.header[position]))
    ]
    broken = rows[rows.get("break", pd.Series(False, rows.index))]
    for row in rows.drop_duplicates("series").to_dict("records"):
        said = [*title, row.get("title", ""), *(c.values[c.codes[row["row"]]] for c in labels)]
        words = units.described(row["series"], " | ".join(said))
        if "observation_date" in source.header:
            words = units.at_fred(row["series"]).units
        scale = {word for word, power in _POWERS.items() if power == row.get("power")}
        own = broken[broken["series"] == row["series"]]
        breaks = frozenset(zip(own["region"], own["date"], strict=True))
        about[row["series"]] = units.About(words | (set() if "percent" in words else scale), breaks)
    if len(broken):
        notes.append(f"Flagged breaks, which no change or trend will span: {len(broken):,}.")
    return about


def _providers_keys(header: list[str], rows: pd.DataFrame) -> dict[str, str]:
    """The key and the dataflow of each series that is plainly a provider's."""
    official = _OFFICIAL.search(",".join(header).lower())
    keyed = {name for title in header if (name := named(title)[0]) != title}
    return {
        row["series"]: f"{row['series']} {row.get('flow', '')}"
        for row in rows.drop_duplicates("series").to_dict("records")
        if official or row["series"] in keyed
    }


def _as_table(rows: pd.DataFrame) -> pd.DataFrame:
    parts = {}
    for region, own in rows.groupby("region"):
        wide = own.pivot(index="date", columns="series", values="value").rename_axis(columns=None)
        wide.index = periods.as_index(wide.index.to_numpy())
        parts[str(region)] = periods.date_each_by_period(wide)
    return regions.in_order(regions.stack(parts))


def _is_header(cells: list[str]) -> int:
    if _periods_across(cells):
        return 3
    found = roles(cells)
    return 1 + ("value" in found) if "period" in found and filled(cells) > 1 else 0


def _periods_across(header: list[str]) -> dict[int, str]:
    """The columns of periods, if the others name a region or a series, or they are consecutive."""
    outer = header[:40] + header[-10:]
    first = fold("".join(header[:1]))
    sure = (
        first == "timeperiod"
        or "\\time" in "".join(outer).lower()
        or {"region", "key"} & set(roles(outer))
    )
    if not sure and not _are_consecutive([cell for cell in header[1:40] if cell][-4:]):
        return {}
    texts = (re.sub(r" *\[YR.*", "", cell) for cell in header)  # DataBank: 2008 [YR2008]
    found = {position: text for position, text in enumerate(texts) if looks_like_date(text)}
    found = {position: text for position, text in found.items() if not _too_early(text)}
    return {} if not sure and 0 in found else found


def _are_consecutive(cells: list[str]) -> bool:
    """Whether these are periods in a row, and so no values that look like dates."""
    if all(map(is_year, cells)):
        years = [int(cell[:4]) for cell in cells if cell[:4].isdigit()]
        return len(cells) > 2 and set(np.diff(years)) == {1}
    return len(cells) > 2 and all(looks_like_date(c) and not headers.is_value(c) for c in cells)


def _only_one_value(source: CellSource, found: Mapping[str, int]) -> bool:
    named = [found[role] for role in ("period", "value", "power") if role in found]
    others = [p for p in range(len(source.header)) if p not in named]
    return fold(source.header[found["value"]]).startswith("obs") or not any(
        headers.holds_fractions(source, position) for position in others
    )


def _from_observations(
    request: ImportRequest, source: CellSource, found: Mapping[str, int], notes: list[str]
) -> tuple[Columns, pd.DataFrame]:
    period, value = found["period"], found["value"]
    # In SDMX what follows the value only describes it.
    last = value if fold(source.header[value]).startswith("obs") else len(source.header)
    about = sorted({*range(last), *found.values()} - {period, value})
    later = range(last + 1, len(source.header))
    labels = [
        p for p in later if p not in (period, *about) and _UNIT_LABEL.match(fold(source.header[p]))
    ]
    columns = load(source, [period, *about, *labels], [value], date=period, points=[value])
    columns.keep(~np.isnan(columns.numbers[:, 0]))
    coded = columns.keys[period]
    if any(early := [_too_early(text) for text in coded.values]):
        columns.keep(~np.array(early)[coded.codes])
        notes.append(f"Left out the values before {FIRST_YEAR}.")
    rows = described(request, columns, about).join(_periods_of_rows(columns, period))
    return columns, rows.assign(value=columns.numbers[:, 0])


def _too_early(period: str) -> bool:
    match = re.fullmatch(r"(1?\d{3})(-[QS]?\d\d?)?", period)
    return match is not None and int(match[1]) < FIRST_YEAR


def _from_periods(
    request: ImportRequest, source: CellSource, across: dict[int, str], notes: list[str]
) -> tuple[Columns, pd.DataFrame]:
    # Eurostat's workbook has a column of flags, without a header, after each period.
    about = [p for p, title in enumerate(source.header) if title or p < min(across)]
    about = [position for position in about if position not in across]
    numbers = [
        position
        for position, cells in zip(about, headers.samples(source, about), strict=True)
        if source.header[position][:3].isdigit() or (cells and all(map(headers.is_fraction, cells)))
    ]
    if numbers:
        titles = some([source.header[position] for position in numbers])
        notes.append(f"Left out the columns {titles}, which are no periods from {FIRST_YEAR} on.")
    about = [position for position in about if position not in numbers]
    if fold(source.header[0]) == "time":  # which labels the row, and not the column
        source.header[0] = ""
    columns = load(source, about, list(across), points=across, flags=_FLAGS)
    columns.keep(~np.isnan(columns.numbers).all(axis=1))
    names = described(request, columns, about)
    dated = _periods(list(across.values()), source, lambda i: ("the header", list(across)[i]))
    row, column = np.nonzero(~np.isnan(columns.numbers))
    rows = names.iloc[row].reset_index(drop=True).join(dated.iloc[column].reset_index(drop=True))
    beside = [p + 1 if source.header[p + 1 : p + 2] == [""] else p for p in across]
    flagged = [_flags_break(columns, own) for own in {tuple(across), tuple(beside)}]
    rows["break"] = np.any(flagged, axis=0)[row, column]
    return columns, rows.assign(value=columns.numbers[row, column])


def _flags_break(columns: Columns, positions: tuple[int, ...]) -> np.ndarray:
    """Rows by these columns: whether the cell has Eurostat's flag b."""
    parts = [
        np.zeros((batch.size, len(positions)), dtype=bool)
        if batch.text is None
        else np.reshape(
            pc.match_substring_regex(batch.text, _BREAK).fill_null(False), (len(positions), -1)
        ).T
        for batch in columns.source.batches([], positions)
    ]
    return np.concatenate(parts)[slice(None) if columns.rows is None else columns.rows]


def _from_series(
    source: CellSource, found: Mapping[str, int], notes: list[str]
) -> tuple[Columns, pd.DataFrame]:
    date = found["period"] if "period" in found else headers.date_position(source)
    if fold(source.header[date]) in (*YEARS, *headers.PARTS_OF_YEAR):
        date = headers.date_position(source)
    _skip_descriptions(source, date)
    year_and_part, places = headers.year_and_part(source), regions.labelled(source)
    region = regions.position(source, "macro")
    power = found.get("power")
    power = None if power is None or headers.holds_fractions(source, power) else power
    about = {name: p for name, p in {"region": region, "power": power}.items() if p is not None}
    keys = [*(year_and_part or [date]), *about.values()]
    others = [p for p in headers.other_columns(source, date) if source.header[p]]
    labels = [p for p in others if fold(source.header[p]) in ROLES["period"]]
    labels = [*places, *(p for p in labels if not headers.holds_fractions(source, p))]
    positions, left_out = columns_of_numbers(
        source, [p for p in others if p not in (*labels, *keys)]
    )
    notes += left_out
    columns = load(source, keys, positions, date=keys[0], points=positions)
    row, column = np.nonzero(~np.isnan(columns.numbers))
    names, areas = np.array([named(source.header[p]) for p in positions], dtype=object).T
    rows = pd.DataFrame({"row": row, "series": names[column], "region": areas[column]})
    rows["title"] = np.array(source.header, dtype=object)[positions][column]
    rows = rows.assign(**{name: columns.keys[p].expand()[row] for name, p in about.items()})
    if year_and_part:
        columns.join_periods(date := year_and_part[0], year_and_part[1])
    dated = _periods_of_rows(columns, date).iloc[row].reset_index(drop=True)
    return columns, rows.join(dated).assign(value=columns.numbers[row, column])


def _skip_descriptions(source: CellSource, date: int) -> None:
    """Central banks put a series' title, unit and last update between its header and its dates."""
    header, first = source.header, len(source.above) + 1
    for row, cells in enumerate(source.head()[first:], first):
        if any(map(str.isdigit, "".join(cells[date : date + 1]))):  # a date, even if mistyped
            if row > first:
                source.set_header(row - 1)
                source.header = header
            return
        if any(map(headers.is_fraction, cells)):
            return  # values whose date is missing


def _periods_of_rows(columns: Columns, position: int) -> pd.DataFrame:
    coded = columns.keys[position]
    texts = [text.partition(": ")[0] for text in coded.values]
    dated = _periods(texts, columns.source, lambda i: (columns.place(coded.first_row(i)), position))
    return dated.iloc[coded.codes].reset_index(drop=True)


def _periods(
    texts: list[str], source: CellSource, where: Callable[[int], tuple[str, int]]
) -> pd.DataFrame:
    """Each period's last day, and its frequency's letter: a file may have several."""
    letters = np.array([_frequency_letter(text) for text in texts])
    days = np.empty(len(texts), "datetime64[D]")

    def days_of(own: np.ndarray) -> np.ndarray:
        return read_dates([texts[i] for i in own], source, lambda i: where(own[i]))

    # A year among days is a mistake. Among quarters or months, it is the year's own value.
    years = (letters == "A") & (letters != "").all()
    for own in (np.flatnonzero(years), np.flatnonzero(~years)):
        if len(own):
            days[own] = days_of(own)
    return pd.DataFrame({"date": days, "frequency": letters})


def _frequency_letter(period: str) -> str:
    """As in SDMX, where A is annual. Empty for a day."""
    if match := re.fullmatch(r"\d{4}\W?([QSHW])\d\d?", period.upper()):
        return match[1]
    if is_year(period):
        return "A"
    return "M" if re.fullmatch(r"\d{4}\W?(M?\d\d?|[A-Z]{3})", period.upper()) else ""


def _one_frequency_each(rows: pd.DataFrame) -> pd.DataFrame:
    """Split a series with several frequencies, as into GDP.A and GDP.Q, and date fiscal years."""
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
        said = rows["power"].map(
            lambda text: _POWERS.get(text.lower().removesuffix("s") + "s", text)
        )
        power = pd.to_numeric(said, errors="coerce").where(lambda p: p.abs() < 20)
        rows["power"] = power.groupby(rows["series"]).transform("min")
        above = (power - rows["power"]).fillna(0).astype(int)
        for places, own in rows["value"].groupby(above):
            rows.loc[own.index, "value"] = shift(own.to_numpy(), places)
        if scaled := rows["series"][above > 0].unique().tolist():
            notes.append(f"The unit of {some(scaled)} varies; all values are now in its smallest.")
    return rows


def _chosen_region(request: ImportRequest, areas: pd.Series, notes: list[str]) -> pd.Series:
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
        if sums := aggregates_among(names):
            notes.append(f"Aggregates, used only if sample.region names them: {some(sums)}.")
        strange = [name for name in names if not country(name) and not is_aggregate(name)]
        if strange and any(map(country, names)):
            notes.append(f"Not known as countries, and pooled with them: {some(strange)}.")
    return areas
