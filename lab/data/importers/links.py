"""Which firm of a dataset a CRSP, Compustat or Federal Reserve identifier means."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from lab.data.importers.base import Fields, ImportRequest, no_securities, read_fields
from lab.data.reading.columns import Coded

# Written by the CRSP importer: `permno`, `permco` (if a common share) and the `firm` it is part of.
SECURITIES = "crsp_securities.csv"
LINK_KEYS = {
    "LPERMNO": ("permno",),
    "LPERMCO": ("permco",),
    "LINKTYPE": (),
    "LINKPRIM": (),
    "LINKDT": ("dtstart",),
    "LINKENDDT": ("dtend",),
}


def identifier(text: str) -> str:
    """001690, 1690.0 and 1,690 are one number. Anything else is none."""
    if re.fullmatch(r"\d{1,3}([,. '\u202f]\d{3})+", text):
        text = re.sub(r"\D", "", text)
    whole = re.fullmatch(r"([0-9]+)([.,]0+)?", text)
    return whole[1].lstrip("0") if whole else ""


def identifiers(fields: Fields, name: str) -> Coded:
    """A column in which every cell must be such a number."""
    coded = fields.columns.names(fields.found[name])
    numbers = np.array([identifier(text) for text in coded.values], dtype=object)
    if (bad := np.flatnonzero(numbers == "")).size:
        message = f"{coded.values[bad[0]]!r} is not a whole number.\nExport the file again."
        raise fields.columns.error(coded.first_row(bad[0]), fields.found[name], message)
    return Coded(coded.codes, numbers)


def read_securities(folder: Path) -> pd.DataFrame:
    names = ("permno", "permco", "firm")
    if not (folder / SECURITIES).is_file():
        return no_securities()
    request = ImportRequest(folder / SECURITIES, folder)
    fields = read_fields(request, keys=dict.fromkeys(names, ()), numbers={}, required=names)
    return pd.DataFrame({name: fields.mapped(name, str, "") for name in names}, dtype=object)


def links_in(fields: Fields, securities: pd.DataFrame) -> pd.DataFrame:
    """For each row: the `firm` it links to (empty for none), and from `start` to `end`."""
    if "LPERMNO" in fields:
        known = dict(zip(securities["permno"], securities["firm"], strict=True))
        firm = fields.mapped("LPERMNO", lambda t: known.get(identifier(t), identifier(t)), "")
    else:
        known = dict(zip(securities["permco"], securities["firm"], strict=True)) | {"": ""}
        firm = fields.mapped("LPERMCO", lambda t: known.get(identifier(t), ""), "")
    # Researched or unresearched links (not duplicates or soft ones), to the primary security.
    sound = fields.among("LINKTYPE", "LC", "LU", "") & fields.among("LINKPRIM", "P", "C", "")
    for name in ("LINKDT", "LINKENDDT"):
        if name in fields:  # SAS writes E for a link that has not ended, and B for no beginning
            texts = fields.columns.keys[fields.found[name]].values
            texts[np.isin(texts, ("E", ".E", "B", ".B", "99991231", "9999-12-31"))] = ""
    start, end = (fields.dates(name, required=False) for name in ("LINKDT", "LINKENDDT"))
    return pd.DataFrame({"firm": np.where(sound, firm, ""), "start": start, "end": end})
