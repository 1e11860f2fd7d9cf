"""Download the public US series. A download is read and checked before it touches the dataset."""

import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd

from lab.data import regions
from lab.data.adding import Addition
from lab.data.download import HostBusy, HostSilent, download
from lab.data.importers.base import Imported, ImportRequest, importer
from lab.data.importers.french import FINANCIAL
from lab.data.importers.macro import DISCONTINUED, STANDARD
from lab.data.periods import months_per_row
from lab.errors import DataError

_MAX_UNANSWERED = 3  # so many files in a row without an answer, and the host is down
today = pd.Timestamp.today


@dataclass(frozen=True)
class Download:
    name: str
    kind: str
    url: str
    macro: tuple[str, ...] | None = None  # the series to keep; None keeps all
    last_byte: bytes = b""  # see `download`
    fresh: int | None = 200  # days: a download whose last date is older is out of date


def _fred(series: str) -> Download:
    url = f"https://fred.stlouisfed.org/graph/fredgraph.csv?id={series}"
    fresh = None if series in DISCONTINUED else Download.fresh
    return Download(series, "fred", url, (STANDARD.get(series, series),), b"\n", fresh)


_FRENCH = "https://mba.tuck.dartmouth.edu/pages/faculty/ken.french/ftp"
_SERIES = (
    "CFNAI PANDI EUANDH CANDH SOANDI USREC INDPRO UNRATE PAYEMS HOUST CPIAUCSL GDPC1 BUSLOANS "
    "REALLN NONREVSL TB3MS GS10 AAA BAA VIXCLS TEDRATE NFCI KCFSI STLFSI4 USNUM"
)
US = (
    *map(_fred, _SERIES.split()),
    Download(
        "FRED-MD",
        "fred_md",
        "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md/monthly/{file}.csv",
        ("SP500", "DIVYIELD", "INVEST"),
    ),
    Download(
        "ADS",
        "ads",
        "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data/ads/ads_index_most_current_vintage.xlsx",
    ),
    Download(
        "industries", "french", f"{_FRENCH}/49_Industry_Portfolios_CSV.zip", (*FINANCIAL.values(),)
    ),
    Download("market", "french", f"{_FRENCH}/F-F_Research_Data_Factors_daily_CSV.zip"),
    Download(
        "failures",
        "fdic",
        "https://api.fdic.gov/banks/failures?fields=NAME,FAILDATE,CHCLASS1,RESTYPE,QBFASSET"
        "&sort_by=FAILDATE&sort_order=DESC&limit=10000&format=csv",
        fresh=None,  # years pass without a failure
    ),
    Download(
        "banks",
        "fdic",
        "https://api.fdic.gov/banks/summary?filters=CB_SI:CB%20AND%20STNAME:%22All%20States%20and"
        "%20Territories%22&fields=YEAR,STNAME,CB_SI,BANKS&limit=10000&format=csv",
        fresh=900,
    ),
)


def fetch(
    addition: Addition,
    say: Callable[[str], None],
    *,
    downloads: Sequence[Download] = US,
    mirror: str | None = None,
    timeout: float = 30,
    retries: int = 2,
) -> list[str]:
    """Add every download that arrives whole. Returns the names of those that do not."""
    failed, stalls, busy = [], Counter[str](), set()
    with tempfile.TemporaryDirectory() as scratch:
        for item in downloads:
            host = urlsplit(item.url).netloc
            url = (
                f"{mirror.rstrip('/')}/{item.url.removeprefix('https://')}" if mirror else item.url
            )
            file = Path(scratch, item.name)
            try:
                if host in busy:
                    raise HostBusy("not tried, as its host has asked for a pause.")
                if stalls[host] >= _MAX_UNANSWERED:
                    raise HostSilent("not tried, as its host does not answer.")
                request = ImportRequest(file, addition.path)
                url, imported = _newest(item, url, request, timeout, retries)
                stalls[host] = 0
                imported = _continue_bank_count(_keep_own_market(imported, addition), addition)
                say(" ".join([f"{item.name}: ok.", *addition.add(imported, url)]))
            except DataError as error:
                stalls[host] = stalls[host] + 1 if isinstance(error, HostSilent) else 0
                if isinstance(error, HostBusy):
                    busy.add(host)
                failed.append(item.name)
                say(f"{item.name}: FAILED: " + str(error).replace("\n", " "))
    return failed


def _newest(
    item: Download, url: str, request: ImportRequest, timeout: float, retries: int
) -> tuple[str, Imported]:
    """The address that gave the data, and the data. FRED-MD's files are named for their month."""
    months = pd.period_range(end=today(), periods=4, freq="M")[::-1]
    files = [*(f"{month}-md" for month in months), "current"]
    for address in dict.fromkeys(url.replace("{file}", file) for file in files):
        try:
            request.file.write_bytes(download(address, item.last_byte, timeout, retries))
            return address, _wanted(importer(item.kind)(request), item)
        except (HostSilent, HostBusy):
            raise
        except DataError as error:
            problem = str(error).replace(str(request.file), address)
    raise DataError(problem)


def _wanted(imported: Imported, item: Download) -> Imported:
    """The series that the download is for, if it has them all and they are up to date."""
    tables = dict(imported.tables)
    if item.macro is not None:
        if absent := [name for name in item.macro if name not in tables.get("macro", ())]:
            raise DataError(f"the download has no series {absent[0]}.")
        tables = {"macro": tables["macro"][list(item.macro)].dropna(how="all")}
    for table in tables.values():
        if item.fresh and (today() - (last := table.index.max())).days > item.fresh:
            raise DataError(f"it is out of date: its data end on {last:%F}.")
    # Here the macro series are what was asked for, so a revision must not be passed over.
    extras = [extra for extra in imported.extras if extra[0] != "macro"]
    notes = [f"It {DISCONTINUED[item.name]}"] if item.name in DISCONTINUED else []
    return replace(imported, tables=tables, notes=notes, extras=extras)


def _continue_bank_count(imported: Imported, addition: Addition) -> Imported:
    """Where FRED's quarterly count is the population, the FDIC's yearly one continues it."""
    if (new := imported.tables.get("population")) is None:
        return imported
    old, macro = addition.current("population"), addition.current("macro")
    if old is None or macro is None or "USNUM" not in macro or "region" in macro:
        return imported
    counted = macro["USNUM"].dropna()
    if not (old["system"].reindex(counted.index) == counted).all():
        return imported
    return replace(imported, tables={"population": new[new.index > counted.index[-1]]})


def _keep_own_market(imported: Imported, addition: Addition) -> Imported:
    """--overwrite takes in revisions. It must not swap a user's own index for French's."""
    new = imported.tables.get("market")
    table = None if new is None else addition.current("market")
    if new is None or table is None or (old := regions.split(table).get(regions.COMMON)) is None:
        return imported
    ours, theirs = old.align(new, join="inner")
    # A revision changes a few values, and another series nearly all.
    differ = ((ours - theirs).abs() > 1e-12).sum() > (ours - theirs).count() / 2
    own = differ.index[differ].tolist()
    if months_per_row(old.index.to_numpy()):
        own, new = list(old.columns), new.iloc[:0]
    if not own:
        return imported
    new = new.drop(columns=own, errors="ignore").loc[new.index.intersection(old.index)]
    note = f"Kept the dataset's own {' and '.join(own)} in market."
    return replace(imported, tables=imported.tables | {"market": new}, notes=[note])
