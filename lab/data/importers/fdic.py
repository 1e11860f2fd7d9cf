"""The FDIC's lists of failed banks, long and short, and its yearly count of commercial banks."""

import pandas as pd

from lab.data import headers
from lab.data.importers.base import Imported, ImportRequest, read_fields
from lab.data.panels import from_wide
from lab.data.records import sort_records
from lab.errors import DataError

# National banks, and state banks inside and outside the Federal Reserve System.
_COMMERCIAL = ("N", "NM", "SM")
_NATION = "ALL STATES AND TERRITORIES"


def fdic(request: ImportRequest) -> Imported:
    counts = headers.has_columns("YEAR", "BANKS")
    if counts(request.open(counts).header):
        return _banks(request)
    fields = read_fields(
        request,
        keys={"FAILDATE": ("closingdate",), "NAME": ("bankname",), "CHCLASS1": (), "RESTYPE": ()},
        numbers={"QBFASSET": ()},
        required=("FAILDATE", "NAME"),
    )
    notes = []
    if (assisted := fields.text("RESTYPE") == "ASSISTANCE").any():
        request.spelling.used.add("assisted")
        what = (
            f"{assisted.sum():,} rows that the FDIC lists as assistance rather than failure: "
            "banks that were kept open, or merged away, with its money."
        )
        fields.columns.keep(~assisted | request.assisted)
        notes.append(
            f"Kept {what}" if request.assisted else f"Left out {what} --assisted keeps them."
        )
    names = fields.columns.names(fields.found["NAME"]).expand()
    frame = pd.DataFrame({"date": fields.dates("FAILDATE"), "firm": pd.array(names, dtype="str")})
    frame["system"] = fields.among("CHCLASS1", *_COMMERCIAL).astype(float)
    if "CHCLASS1" in fields:
        notes.append(
            "Commercial banks are the system (1); savings institutions are outside it (0)."
        )
    else:
        notes.append("This list has no charter classes, so every bank is in the system.")
    if "QBFASSET" in fields:
        frame["size"] = fields.number("QBFASSET")
    else:
        notes.append("This list has no sizes; the one from BankFind has.")
    return Imported({"defaults": sort_records(frame)}, notes, money="thousands")


def _banks(request: ImportRequest) -> Imported:
    """BankFind's summary has a row for each year, state and kind of bank, and rows of totals."""
    fields = read_fields(
        request,
        keys=dict.fromkeys(("YEAR", "STNAME", "CB_SI"), ()),
        numbers={"BANKS": ()},
        required=("YEAR", "BANKS"),
        counts=True,
    )
    wanted = fields.among("STNAME", _NATION, "") & (fields.number("BANKS") > 0)
    if not (wanted := wanted & fields.among("CB_SI", "CB", "")).any():
        raise DataError(
            f"{request.file} has no count of commercial banks for {_NATION.title()}.\n"
            "Download the summary with those rows."
        )
    fields.columns.keep(wanted)
    year = fields.found["YEAR"]
    frame = from_wide(fields.columns, year, fields.columns.dates(year), ["system"])
    return Imported(
        {"population": frame}, ["The commercial banks at each year's end are the system."]
    )
