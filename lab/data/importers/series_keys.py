"""Which series and region a statistical office's row or header means."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lab.data import regions
from lab.data.countries import are_countries, country
from lab.data.importers.base import ImportRequest
from lab.data.reading.columns import Columns
from lab.data.reading.source import fold
from lab.data.schema import ALIASES
from lab.errors import DataError

# The folded headers for each role that a column can have, best first.
ROLES = {
    "period": ("date", "timeperiod", *ALIASES["date"], "timecode"),
    "value": (*ALIASES["value"][:2], "value", "values"),
    "region": (*ALIASES["region"], "region"),
    "key": ("key", "serieskey", "timeserieskey", "seriescode", "indicatorcode", "weosubjectcode"),
    "flow": ("dataflow", "structureid", "dataflowid"),
    "power": (*ALIASES["scale"], "scale"),
    "last_actual": ("estimatesstartafter",),
    "flag": ("obsflag", "obsstatus", "observationstatus", "flagcodes", "flag", "flags"),
    "year_start": ("reportingyearstartday", "repyearstart"),
}
# Headers of columns that neither hold a series nor tell one from another.
_IGNORED = re.compile(
    r"obs.*|structure.*|action|lastupdate.*|.*flags?|.*status|unitmult.*|decimals|scale.*"
    r"|(foot)?notes?|comment.*|sources?|"
)
# SDMX's attributes, which describe a series. They come first where the periods are across the top.
_ATTRIBUTE = re.compile(
    r"TITLE.*|BREAKS|COVERAGE|TIME_FORMAT|COLLECTION|COMPILATION|AVAILABILITY|SOURCE_.*|SERIES_NAME"
)
# The BIS's bulk files do not name their dataflow. These are its dimensions but for the country.
_BIS = {
    "WS_TC": "freq tcborrowers tclenders valuation unittype tcadjust",
    "WS_CREDIT_GAP": "freq tcborrowers tclenders cgdtype",
    "WS_DSR": "freq dsrborrowers",
    "WS_SPP": "freq value unitmeasure",
}
_BIS_KEY = r"[A-Z](:\w+){2,}"  # Q:JP:P:A:C
_CODE = re.compile(r"[A-Z\d_.]+|[a-z\d_]+")  # a header such as REF_AREA, not its label
_FILE_EXTRAS = re.compile(r"^estat_|(_(tabular|linear|filtered|page|en)\b|__custom| \().*")
_KEY_IN_TITLE = re.compile(r".*[(\[]([A-Z\d_]+\.[A-Z\d_]+\.[\w.]+)[)\]]")
_ECB_AREA = re.compile(r"\w+\.[ABDHMQSW]\.(?:\w\.)?([A-Z][A-Z\d])(?:\.|$)")


def _id(text: str) -> str:
    """`REF_AREA` from `REF_AREA: Reference area`, and `DE` from `DE:Germany`."""
    return match[1] if (match := re.match(r"([\w.$@-]+):", text)) else text


def roles(header: list[str]) -> dict[str, int]:
    folded = [fold(_id(cell)) for cell in header]
    best = {role: [folded.index(n) for n in names if n in folded] for role, names in ROLES.items()}
    return {role: positions[0] for role, positions in best.items() if positions}


def named(header: str) -> tuple[str, str]:
    """The name and the region in the ECB's `Title (CISS.M.U2.Z0Z)` or the World Bank's
    `Title [NY.GDP.MKTP]`. Any other header is a name."""
    key = match[1] if (match := _KEY_IN_TITLE.fullmatch(header)) else header
    if area := _ECB_AREA.match(key):
        return key[: area.start(1) - 1] + key[area.end(1) :], area[1]
    return key, regions.COMMON


def described(request: ImportRequest, columns: Columns, about: list[int]) -> pd.DataFrame:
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
    ids = [_id(title) for title in header]
    rows = _attributes(ids, table, found := _roles_in(ids, table))
    if "key" in found and "region" not in found:
        rows["series"], rows["region"] = zip(*map(named, table[found["key"]]), strict=True)
    elif "key" in found:
        rows["series"], rows["region"] = _without_region(table[found["key"]], rows["region"])
    else:
        rows["series"] = _from_dimensions(request, ids, table, found, rows["region"])
    return rows.iloc[kind].reset_index(drop=True).assign(row=np.arange(len(columns)))


def _roles_in(ids: list[str], table: pd.DataFrame) -> dict[str, int]:
    # A column VALUE is a dimension here, as with the BIS's house prices.
    found = {role: position for role, position in roles(ids).items() if role != "value"}
    labelled = [i for name in ROLES["region"] for i, own in enumerate(ids) if fold(own) == name]
    # Under another header only full names count, since SA and PC may mean something else.
    labelled = labelled or [i for i in range(len(ids)) if are_countries(table[i], 4)][:1]
    if labelled:  # the IMF's older files number their countries, and name them too
        cells = {i: table[i].map(_id).unique() for i in labelled}
        enough = 0.8 * max(map(len, cells.values()))
        # The first column that is neither numbers nor coarser than another.
        ranks = {i: (all(map(str.isdigit, own)), len(own) < enough) for i, own in cells.items()}
        found["region"] = min(ranks, key=ranks.__getitem__)
    return found


def _attributes(ids: list[str], table: pd.DataFrame, found: Mapping[str, int]) -> pd.DataFrame:
    """All that a row's description says, but for its series."""
    given = [role for role in ("region", "power", "year_start", "last_actual") if role in found]
    # The OECD indents.
    cells = {role: table[found[role]].map(_id).str.lstrip("· \u2007") for role in given}
    rows, folded = pd.DataFrame({"region": regions.COMMON} | cells, table.index), [*map(fold, ids)]
    if "power" in found and folded[found["power"]] == "scale":
        # As a number, the IMF's scale says only how it displays values that are in units.
        rows["power"] = rows["power"].mask(rows["power"].str.isdigit(), "")
    if "flag" in found:
        rows["break"] = table[found["flag"]].str.contains(r"(?i)^[ep]?b[a-z]{0,3}\b|break")
    flows = [table[i] for i, name in enumerate(folded) if name in (*ROLES["flow"], "dataset")]
    credit = "WS_TC" * ("borrowerscty" in folded)  # for its publication lag
    return rows.assign(flow=flows[0] if flows else _bis_flow(folded) or credit)


def _bis_flow(folded: list[str]) -> str | None:
    fitting = (flow for flow, own in _BIS.items() if {*own.split()} <= {*folded})
    return next(fitting, None) if {"titlets", "borrowerscty"} & {*folded} else None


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
    request: ImportRequest,
    ids: list[str],
    table: pd.DataFrame,
    found: Mapping[str, int],
    areas: pd.Series,
) -> list[str]:
    folded = [*map(fold, ids)]
    bis = _bis_flow(folded)
    columns = [*map(folded.index, _BIS[bis].split())] if bis else _dimensions(ids, found)
    parts = [table[i].map(_id) for i in columns]
    if "series" in folded and (keys := table[folded.index("series")]).str.fullmatch(_BIS_KEY).all():
        parts = [_without_region(keys.str.replace(":", "."), areas)[0]]
    if "flow" in found:  # ESTAT:UNE_RT_M(1.0), OECD.SDD:DSD_KEI@DF_KEI(4.0), BIS,WS_SPP,1.0
        flow = table[found["flow"]].str.extract(r"(\w+)(?:\([\d.+*]+\)|,[\d.]+$)")[0]
        parts.insert(0, flow.fillna(table[found["flow"]]))
    elif not parts or "freq" in folded:
        name = _FILE_EXTRAS.sub("", request.stem).upper()
        parts.insert(0, pd.Series(name, table.index))
    names = (".".join(filter(None, cells)) for cells in zip(*parts, strict=True))
    return [re.sub(r"[^\w.]+", "_", name).strip("_") or "VALUE" for name in names]


def _dimensions(ids: list[str], found: Mapping[str, int]) -> list[int]:
    """The columns that tell one series from another."""
    played = {name for role, names in ROLES.items() if role != "value" for name in names}
    free = [
        i
        for i, name in enumerate(ids)
        if fold(name) not in played and not _IGNORED.fullmatch(fold(name))
        if i not in found.values()
    ]
    free = [i for i in free if not _ATTRIBUTE.fullmatch(ids[i])] or free
    coded = [i for i in free if _CODE.fullmatch(ids[i])]
    # Where the file has codes, the other columns are their labels.
    return coded if coded and any(_CODE.fullmatch(ids[i]) for i in found.values()) else free
