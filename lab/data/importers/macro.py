"""Macro series from FRED and the Federal Reserve Banks."""

import numpy as np
import pandas as pd

from lab.data import headers, periods
from lab.data.importers.base import Imported, ImportRequest, columns_of_numbers, open_fields
from lab.data.importers.provider_lags import of_fred
from lab.data.panels import from_wide
from lab.data.reading.columns import load
from lab.data.reading.source import CellSource, fold
from lab.data.schema import NOMINAL_GDP, series_name
from lab.data.units import at_fred
from lab.errors import DataError

# The names that targets, controls and presets use for FRED's series.
STANDARD = {
    "GDPC1": "GDP",
    "VIXCLS": "VIX",
    "TEDRATE": "TED",
    "CFNAIMA3": "CFNAI_MA3",
    "PANDI": "CFNAI_PI",
    "EUANDH": "CFNAI_EUH",
    "CANDH": "CFNAI_CH",
    "SOANDI": "CFNAI_SOI",
    "STLFSI4": "STLFSI",
    "STLFSI3": "STLFSI",
    "STLFSI2": "STLFSI",
    "S&P 500": "SP500",
    "S&P div yield": "DIVYIELD",
    "VIXCLSx": "VIX",
    "VXOCLSx": "VIX",
}
DISCONTINUED = {
    "USNUM": "was discontinued in 2020. The FDIC's count of banks goes on.",
    "TEDRATE": "was discontinued in January 2022, with LIBOR. For later dates, leave TED out of "
    "the hazard model's measure.system_covariates.",
    **dict.fromkeys(("STLFSI2", "STLFSI3"), "was discontinued in 2022. STLFSI4 replaces it."),
}
_NUMBER_OF_BANKS = "USNUM"
_ADS = "ADS_Index"
_CFNAI = {
    "cfnai": "CFNAI",
    "cfnaima3": "CFNAI_MA3",
    "diffusion": "CFNAI_DIFFUSION",
    "pi": "CFNAI_PI",
    "euh": "CFNAI_EUH",
    "ch": "CFNAI_CH",
    "soi": "CFNAI_SOI",
}


def fred(request: ImportRequest) -> Imported:
    source = request.open(headers.header_of("macro"))
    if "sasdate" in map(fold, source.header):
        return fred_md(request)
    imported = _all_series(source)
    frame = imported.tables["macro"]
    imported.notes.extend(f"{name} {DISCONTINUED[name]}" for name in frame if name in DISCONTINUED)
    if _NUMBER_OF_BANKS in frame:
        imported.tables["population"] = frame[_NUMBER_OF_BANKS].dropna().to_frame("system")
    return imported


def fred_md(request: ImportRequest) -> Imported:
    source = request.open(headers.header_of("macro"))
    source.american = True
    imported = _all_series(source)
    imported.notes.append("The series are levels: the file's transformation codes are not applied.")
    return imported


def cfnai(request: ImportRequest) -> Imported:
    source = request.open(headers.has_columns("date", "CFNAI"))
    headers.require(source, headers.locate(source.header, ["CFNAI"]), ["CFNAI"])
    found = headers.locate(source.header, _CFNAI)
    source.american = True
    frame = _series(source, {p: _CFNAI[name] for name, p in found.items()})
    return Imported({"macro": frame}, lags=of_fred(frame))


def ads(request: ImportRequest) -> Imported:
    source, found = open_fields(request, {_ADS: ("ads",)}, [_ADS])
    frame = _series(source, {found[_ADS]: "ADS"})
    return Imported({"macro": frame}, lags=of_fred(frame))


def _all_series(source: CellSource) -> Imported:
    others = headers.other_columns(source, headers.date_position(source))
    positions, notes = columns_of_numbers(source, others)
    positions += [p for p in others if not source.header[p]]  # refused, unless empty
    known = {name.upper(): name for name in (*STANDARD, *DISCONTINUED)}
    titles = {p: known.get(source.header[p].upper(), source.header[p]) for p in positions}
    names = {p: series_name("macro", title) for p, title in titles.items()}
    if "GDP" in names.values():
        names = {p: NOMINAL_GDP if name == "GDP" else name for p, name in names.items()}
        notes.append(f"FRED's GDP is nominal, and is stored as {NOMINAL_GDP}. Real GDP is GDPC1.")
    frame = _series(source, names)

    copies: dict[str, str] = {}
    for name, standard in STANDARD.items():
        if name in frame and standard not in frame:
            copies.setdefault(standard, name)
    frame = pd.concat([frame, *(frame[name].rename(new) for new, name in copies.items())], axis=1)
    notes = [f"{name} is also stored as {new}." for new, name in copies.items()] + notes
    extras, lags = [("macro", new) for new in copies], of_fred(frame, STANDARD)
    about = {name: at_fred(copies.get(name, name)) for name in frame}
    tables = {"macro": frame.sort_index(axis=1)}
    return Imported(tables, notes, extras=extras, lags=lags, about=about)


def _series(source: CellSource, names: dict[int, str]) -> pd.DataFrame:
    date = headers.date_position(source)
    headers.refuse_twice(source, list(names.values()))
    columns = load(source, [date], list(names), date=date, points=names)
    # FRED-MD and FRED-QD put rows of codes below the header.
    labels = columns.keys[date]
    columns.keep(~np.isin([fold(t) for t in labels.values], ["transform", "factors"])[labels.codes])
    frame = from_wide(columns, date, columns.dates(date), list(names.values()))
    if (frame := frame.dropna(how="all").dropna(axis=1, how="all")).empty:
        raise DataError(f"{source.path} holds no numbers.\nDownload it again.")
    return periods.date_each_by_period(frame.sort_index(axis=1))
