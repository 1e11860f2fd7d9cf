"""The tables of a dataset, and the headers under which people save their columns."""

import re
from dataclasses import dataclass
from typing import Literal

SUFFIXES = (".csv", ".csv.gz", ".parquet", ".xlsx", ".dta")


@dataclass(frozen=True, slots=True)
class TableSchema:
    """`panel`: a date by firm frame. `series`: a frame on dates. `records`: a long frame."""

    shape: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    any_columns: bool = False
    money: tuple[str, ...] = ()
    # The rules of time, which `lab.known` applies.
    dated_by: str = "date"  # a row is known at this column's date, plus the table's lag
    released_on: str | None = None  # or on this column's date, where that is filled
    end_is_lagged: bool = False  # `end` is known after the lag too, and not on its day
    hindsight: tuple[str, ...] = ()  # columns that are never known in real time
    made_ahead: bool = False  # a row's forecasts are known a row before its outcomes
    # The rules of region. A row without one is common to all. `firms` places the tables by firm.
    regions: Literal["defines", "own_rows", "of_firms"] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def spells(self) -> bool:
        """Whether each row is a stretch of time, whose 2007-08 is a month and no fiscal year."""
        return self.dated_by == "start"


_BALANCE = ("assets", "liabilities", "current_assets", "current_liabilities", "separate_accounts")
_ABOUT = ("name", "group", "financial", "sic", "exchange", "share_code", "region", "currency")
TABLES = {
    "daily_returns": TableSchema("panel", ("date", "firm", "return"), regions="of_firms"),
    "monthly_returns": TableSchema("panel", ("date", "firm", "return"), regions="of_firms"),
    "market_caps": TableSchema(
        "panel", ("date", "firm", "market_cap"), money=("market_cap",), regions="of_firms"
    ),
    "balance_sheets": TableSchema(
        "records",
        ("date", "firm", *_BALANCE[:2]),
        (*_BALANCE[2:], "available"),
        money=_BALANCE,
        released_on="available",
        regions="of_firms",
    ),
    "firms": TableSchema(
        "records",
        ("firm",),
        (*_ABOUT, "k", "end", "delisting_date", "date"),
        hindsight=("delisting_date",),
        regions="of_firms",
    ),
    "market": TableSchema(
        "series", ("date",), ("return", "risk_free", "region"), regions="own_rows"
    ),
    "macro": TableSchema("series", ("date",), any_columns=True, regions="defines"),
    "vintages": TableSchema(
        "records",
        ("date", "series", "available", "value"),
        ("region",),
        dated_by="available",
        regions="defines",
    ),
    "crises": TableSchema(
        "records",
        ("start",),
        ("end", "region"),
        dated_by="start",
        end_is_lagged=True,
        regions="own_rows",
    ),
    "fx": TableSchema("series", ("date",), any_columns=True),
    "defaults": TableSchema("records", ("date", "firm"), ("system", "size"), money=("size",)),
    "population": TableSchema(
        "series",
        ("date", "system"),
        ("economy", "system_size", "economy_size"),
        money=("system_size", "economy_size"),
    ),
    "injections": TableSchema("records", ("firm", "amount"), money=("amount",), regions="of_firms"),
    "forecasts": TableSchema(
        "series",
        ("date", "var", "outcome"),
        ("es", "volatility", "covar", "mes", "exposed_outcome", "pnl", "desk", "model", "level"),
        made_ahead=True,
    ),
}
_OF_FIRMS = [name for name, table in TABLES.items() if table.regions == "of_firms"]
FIRM_PANELS = tuple(name for name in _OF_FIRMS if TABLES[name].shape == "panel")
FIRM_LISTS = tuple(name for name in _OF_FIRMS if name not in (*FIRM_PANELS, "firms"))
REGIONAL = tuple(n for n, t in TABLES.items() if t.regions == "defines" or "region" in t.columns)
RETURN_TABLES = ("daily_returns", "monthly_returns")
SENTINELS = (-9, -66, -77, -88, -99, -99.9, -99.99, -999, -9999, -99999)  # often mean missing
DATE_COLUMNS = ("date", "available", "start", "end", "delisting_date")
TEXT_COLUMNS = ("firm", "name", "group", "exchange", "region", "currency", "series")

# Folded (see `fold`), and best first. A column's own name always comes before these.
YEARS = ("year", "jahr", "année", "año", "anno", "yr")
_REGIONS = """refarea geo location countrycode countryid iso3 iso3c iso3code isocode iso2 iso2c iso
    borrowerscty lrepcty country countryname referencearea geopoliticalentity economy nation
    jurisdiction cty ctry cntry ccode land pays país paese ifs ifscode"""
_STARTS = """startdate startyear startmonth startquarter startperiod crisisstart yearstart datestart
    begin begindate beginyear beginning onset from firstyear beginn début inicio crisisdate
    crisisyear startofcrisis started startyr date"""
_ENDS = """enddate endyear endmonth endquarter endperiod crisisend yearend dateend until to finish
    stop last lastyear lastdate ende fin endofcrisismanagementdate endofcrisis ended endyr"""
ALIASES = {
    "date": (
        *("dates", "observationdate", "sasdate", "datadate", "caldt", "datum", "fecha", "data"),
        *("datetime", "timestamp", "timeperiod", "yyyymmdd", "yyyymm", "period", "quarter"),
        *("month", "day", "time", "dato", "periode", "période", "дата", "日付", "日期", "날짜"),
        *YEARS,
    ),
    "region": tuple(_REGIONS.split()),
    "start": (*_STARTS.split(), *YEARS),
    "end": tuple(_ENDS.split()),
    "available": (
        *("releasedate", "publicationdate", "vintagedate", "realtimestart", "realtimestartdate"),
        *("published", "released", "vintage", "release"),
    ),
    "series": ("seriesid", "seriescode", "seriesname", "variable", "indicator", "mnemonic"),
    "value": ("obsvalue", "observationvalue", "values"),
    "scale": ("unitmult", "powercodecode", "unitmultiplier", "powercode"),
    "firm": ("ticker", "symbol", "permno", "firmid", "company", "bank", "isin", "id"),
    "return": ("returns", "ret"),
    "market_cap": ("marketcaps", "mktcap", "mcap", "marketvalue", "marketcapitalization"),
    "assets": ("totalassets",),
    "liabilities": ("totalliabilities",),
    "risk_free": ("rf", "riskfreerate"),
    "currency": ("ccy",),
}

# Other headers of columns that say what a row's numbers mean.
DIMENSIONS = ("unit", "units", "currency", "frequency", "freq", "horizon", "sector", "scenario")

# Series that targets, controls and presets ask for by name, so that their case is ours to fix.
MACRO_NAMES = frozenset(
    """INDPRO UNRATE PAYEMS HOUST CPIAUCSL BUSLOANS REALLN NONREVSL INVEST TB3MS GS10 AAA BAA
    SP500 DIVYIELD VIX GDP CFNAI CFNAI_PI CFNAI_EUH CFNAI_CH CFNAI_SOI CFNAI_MA3 NFCI KCFSI STLFSI
    ADS TED USREC RET_BANKS RET_INSURANCE RET_REAL_ESTATE RET_FINANCE""".split()  # noqa: SIM905
)

NOMINAL_GDP = "GDP_NOMINAL"  # the built-in GDP is real

# Those of them that are in percent by custom, so that 4.5% is 4.5.
MACRO_RATES = ("UNRATE", "TB3MS", "GS10", "AAA", "BAA", "DIVYIELD", "TED", "VIX")

_INDEX = re.compile(
    r"\^.+|\.[A-Z][A-Z\d]{2,}|.*\b(index|indice|índice|indeks)|(aktien|markt|gesamt|banken)index"
    r"|s&?p ?_?500( comp.*)?|gspc|spx|sprtrn|[ve]wretd|mkt|market|djia|sx[57x][eprt]"
    r"|(gesamt)?markt|marché|mercado|mercato|(dj ?)?(euro ?)?stoxx.*|msci[ _](?!inc\b).+|dax|ftse"
    r"|(dax|ftse|cac|nikkei|russell|nasdaq|ibex|omx[a-z]?|wig|nifty|asx|bist|psi|bel) ?\d{2,4}"
    r"( performance| stock average)?|ftse[ /].+|topix|hang seng|i?bovespa|ibov|sensex|kospi"
    r"|.*\b(cac|dax|ibex|omx|s&p/\w+|stoxx|ftse) .*\d\d.*|.+ index \(\w+\)|swiss market( .*)?"
    r"|n225|ftsemib|osebx|iseq|csi ?300|.+ (composite|all.?share)|jse[ _](alsi|top ?40)"
    # Datastream's codes, and its own indexes.
    r"|s&pcomp|djes50i|djeurst|daxindx|frcac40|ftallsh|mswrld.?|totmk..|.+-ds (market|banks)",
    re.IGNORECASE,
)


def is_index_name(name: str) -> bool:
    return _INDEX.fullmatch(name) is not None


def series_name(table: str, header: str) -> str:
    if table == "fx":
        return currency_code(header)
    standard = header.upper().replace(" ", "_").replace("-", "_")
    return standard if standard in MACRO_NAMES else header


def currency_code(text: str) -> str:
    return "GBX" if text == "GBp" else text.upper()  # pence, as London quotes them
