"""Which country a provider's code or name means, and which regions are sums of countries."""

import gettext
import re
import unicodedata
from collections.abc import Collection
from functools import cache

from lab.data.reading.source import loose_key

# What ISO 3166 lacks: the codes of Eurostat, the IMF and the World Bank, and customary names.
_OTHERS = {
    "GRC": "el",
    "GBR": "uk|(great )?britain|grossbritannien",
    "XKX": "xkx?|kos|uvk|ksv|.*kosovo.*",
    "PSE": "wbg|west bank gaza|palestine",
    "COD": "zar|drc|zaire|dr congo|congo (dr|kinshasa)",
    "COG": "congo brazzaville",
    "CHN": "china.* mainland|mainland china|china pr|pr china|prc",
    "HKG": "(china.* )?hong kong( .*)?",
    "MAC": "(china.* )?maca[ou]( .*)?",
    "TWN": "(china )?taiwan( .*)?|chinese taipei|republic china",
    "KOR": "(s |sud)?korea( south)?",
    "DEU": "germany (until 1990|including former).*",
    "IRN": "iran ir",
    "ARE": "uae",
    "BIH": "bosnia",
    "TLS": "east timor",
    "MKD": "(fyr |former yugoslav republic )?macedonia( fyr)?",
    "ROU": "rom",
    "RUS": "russia|russian fed",
    "TUR": "turkey",
    "CIV": "ivory coast",
    "CPV": "cape verde",
    "SWZ": "swaziland",
    "MMR": "burma",
    "LAO": "lao pdr",
    "BRN": "brunei",
    "FSM": "micronesia.*",
    "NLD": "holland",
    "PRI": "puerto rico us",
    "CHI": "chi|channel islands",
    "ANT": "ant|netherlands antilles",
    "CSK": "csk|czechoslovakia",
    "SUN": "sun|ussr",
    "YUG": "yug|yugoslavia",
}
_SHORTENED = {"st": "saint", "rep": "republic", "dem": "democratic", "the": "", "of": "", "and": ""}
_FORMAL = re.compile(
    r"united kingdom british overseas territory| kingdom netherlands$"
    r"|\b(republica?|kingdom|state|union|fed|federal|democratic|peoples|islamic|arab"
    r"|bolivariana?|rb|de|principality)\b"
)
_LANGUAGES = ("de", "fr", "es", "it")
_AGGREGATE_CODE = re.compile(
    r"[A-Z]{1,3}\d[A-Z\d_]*|\d[A-Z]"  # as EA20, U2, G163 and 5R
    r"|E[AU]|EEA|EFTA|X[CMW]|W|(WX)?OECDE?|AF[EW]|ARB|CEB|[COP]SS|EA[PRS]|EC[AS]|EMU|EUU|FCS|HIC"
    r"|HPC|IB[DT]|ID[ABX]|INX|LAC|LCN|LDC|LIC|LM[CY]|LTE|MEA|MIC|MNA|NAC|OED|PRE|PST|SAS|SS[AFT]"
    r"|TE[AC]|TLA|TMN|TS[AS]|UMC|WLD|X[DLNOPT]|Z[FGHJQ]|OE|OAVG|OWID_WRL|EUR|EMES?|AES|MENA|ALL"
)
_AGGREGATE_NAME = re.compile(
    r"\b(world|global|total|aggregate|euro\w*|eu|union|oecd|income|ida|average|mean|median|sum"
    r"|ibrd|economies|countries|markets|states|dividend|situations|asia|africa|americas?|caribbean"
    r"|middle east|hemisphere|asean|brics|oceania|advanced|emerging|welt|monde|insgesamt)\b"
)

_EUROPEAN = re.compile(r"(zone )?eur|e[au]\b|e[au]\d|emu|euu|u2|i\d|x[cm]\b|g163")
_EU = """AUT BEL BGR CYP CZE DEU DNK ESP EST FIN FRA GRC HRV HUN IRL ITA LTU LUX LVA MLT NLD POL PRT
    ROU SVK SVN SWE"""


@cache
def country(name: str) -> str | None:
    """The ISO 3166 code of three letters; None for an aggregate or an unknown name."""
    text, (full, plain) = _words(name), _names()
    if re.search(r"\b(excl\w*|without)\b", text):
        return None
    both = re.fullmatch(r"(.+) \((.+)\)", name)  # as in Germany (DEU)
    if both and (same := country(both[1])) and same == country(both[2]):
        return same
    other = (code for code, pattern in _OTHERS.items() if re.fullmatch(pattern, text))
    return full.get(_key(text)) or next(other, None) or plain.get(_key(_FORMAL.sub("", text)))


def is_aggregate(name: str) -> bool:
    code = name.upper().replace("-", "")
    looks_so = _AGGREGATE_CODE.fullmatch(code) or _AGGREGATE_NAME.search(_words(name))
    return bool(looks_so) and not country(name)


def are_countries(cells: Collection[str], shortest: int = 0) -> bool:
    """Whether most of those that are no aggregates name a country, in at least so many letters."""
    names = [name for name in {*cells} if not is_aggregate(name)]
    return 2 * sum(len(name) >= shortest and bool(country(name)) for name in names) > len(names)


def aggregates_among(regions: Collection[str]) -> list[str]:
    """Those that may stand beside their members. The euro area beside the US and Japan does not."""
    codes = {*filter(None, map(country, regions))}
    in_europe = codes & {*_EU.split()}
    sums = filter(is_aggregate, regions)
    return [name for name in sums if (in_europe if _EUROPEAN.match(_words(name)) else codes)]


def identity(name: str) -> str:
    """What all the spellings of one region share."""
    return country(name) or loose_key(name)


def respelt(names: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Each of these regions that is a `known` one in another spelling, with that spelling."""
    if not (others := [name for name in names if name not in known]):
        return {}
    spelling = {identity(name): name for name in known}
    return {name: spelling[identity(name)] for name in others if identity(name) in spelling}


def _words(name: str) -> str:
    text = re.sub(r"['’.\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return " ".join(filter(None, (_SHORTENED.get(w, w) for w in re.findall(r"[^\W_]+", text))))


def _key(text: str) -> str:
    """`Korea, Republic of` and `Republic of Korea` have the same words."""
    return " ".join(sorted(text.split()))


@cache
def _names() -> tuple[dict[str, str], dict[str, str | None]]:
    """Codes by each name, and by each less its formal words: None if two countries share it."""
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
    names = [(getattr(c, f, c.name), c.alpha_3) for f in fields for c in pycountry.countries]
    for language in _LANGUAGES:
        translate = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language]).gettext
        names += [(translate(c.name), c.alpha_3) for c in pycountry.countries]
    full, plain = dict[str, str](), dict[str, str | None]()
    for name, code in dict.fromkeys(names):
        full.setdefault(_key(text := _words(name)), code)
        key = _key(_FORMAL.sub("", text))
        plain[key] = code if key and plain.get(key, code) == code else None
    return full, plain


def full_name(region: str, among: Collection[str]) -> str:
    """Spain for ESP, if those regions are countries. Any other name stays as it is."""
    import pycountry

    is_code = len(region) <= 3 and are_countries(among)
    known = pycountry.countries.get(alpha_3=country(region) or "") if is_code else None
    return getattr(known, "common_name", known.name) if known else region
