"""Balance sheets from Compustat and from the Federal Reserve's FR Y-9C."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lab.data.importers.base import Fields, Imported, ImportRequest, read_fields
from lab.data.importers.links import LINK_KEYS, identifier, identifiers, links_in
from lab.data.records import sort_records
from lab.data.schema import TABLES
from lab.errors import DataError, some

_ITEMS = {
    "ATQ": "assets",
    "LTQ": "liabilities",
    "ACTQ": "current_assets",
    "LCTQ": "current_liabilities",
}


def compustat(request: ImportRequest) -> Imported:
    codes = dict.fromkeys(("GVKEY", "DATADATE", "TIC", "RDQ", "INDFMT", "DATAFMT", "CONSOL"), ())
    fields = read_fields(
        request,
        keys={**codes, "DATACQTR": (), "CURCDQ": ("curcd",), **LINK_KEYS},
        numbers={item: (item[:-1].lower(),) for item in _ITEMS},  # the annual file drops the Q
        required=("DATADATE", "ATQ", "LTQ"),
    )
    rows = pd.DataFrame(
        {name: fields.number(item) for item, name in _ITEMS.items() if item in fields}
    )
    rows["date"], rows["currency"] = fields.dates("DATADATE"), fields.text("CURCDQ")
    rows["id"] = fields.mapped("GVKEY", identifier, "")
    # A bank's annual figures come twice, in the industrial and the financial-services format.
    # A change of fiscal year repeats a quarter, and only the row that holds has a calendar quarter.
    superseded = fields.among("DATACQTR", "", ".", "NA", "NAN")
    rows["rank"] = 2 * (fields.text("INDFMT") == "FS") + superseded
    if "RDQ" in fields:
        reported = fields.dates("RDQ", required=False)
        rows["available"] = pd.Series(reported).where(reported >= rows["date"])
    standard = fields.among("DATAFMT", "STD", "HIST_STD", "") & fields.among("CONSOL", "C", "")
    rows = rows[standard & rows["assets"].notna()]

    notes: list[str] = []
    tables = {}
    if request.link or "LPERMNO" in fields or "LPERMCO" in fields:
        if request.link:
            fields.require("GVKEY")
        rows = _linked(request, fields, rows, {"GVKEY": ()}, notes)
        if (foreign := ~rows["currency"].isin(("USD", ""))).any():
            notes.append(f"Left out {foreign.sum():,} rows that are not in dollars, as CRSP's are.")
            rows = rows[~foreign]
    else:
        _refuse_beside_crsp(request, "the CRSP/Compustat linking table")
        name = "TIC" if "TIC" in fields and fields.text("TIC")[rows.index].all() else "GVKEY"
        fields.require(name)
        rows = rows.assign(firm=fields.mapped(name, str, "")[rows.index])
        notes.append(f"There is no link to CRSP, so firms are named by {name}.")
        if not rows["currency"].isin(("USD", "")).all():
            about = rows[rows["currency"] != ""].sort_values("date")[["firm", "currency", "date"]]
            about = about[about["currency"] != about.groupby("firm")["currency"].shift()]
            about["date"] = about["date"].where(about["firm"].duplicated())
            tables["firms"] = sort_records(about.astype({"firm": "str", "currency": "str"}))
    tables["balance_sheets"] = sheets = _balance_sheets(request, rows)
    if undated := (sheets["available"].isna().sum() if "available" in sheets else len(sheets)):
        notes.append(f"{undated:,} rows have no report date (RDQ), and take the table's lag.")
    return Imported(tables, notes, money="millions")


def y9c(request: ImportRequest) -> Imported:
    fields = read_fields(
        request,
        keys={"RSSD9001": ("rssdid", "idrssd"), "RSSD9999": ()},
        numbers=dict.fromkeys(("BHCK2170", "BHCK2948", "BHCKG105", "BHCK3210"), ()),
        required=("RSSD9001", "RSSD9999", "BHCK2170"),
        uneven_lines=(broken := set[int]()),  # free text may hold a caret or a line break
    )
    # Small holding companies file another form, in the same file; older files have a row of dashes.
    fields.columns.keep(~np.isnan(fields.number("BHCK2170")))
    if not {"BHCK2948", "BHCKG105", "BHCK3210"} & set(fields.found):
        fields.require("BHCK2948")
    rows = pd.DataFrame({"date": fields.dates("RSSD9999"), "assets": fields.number("BHCK2170")})
    equity = pd.Series(fields.number("BHCKG105")).fillna(pd.Series(fields.number("BHCK3210")))
    rows["liabilities"] = pd.Series(fields.number("BHCK2948")).fillna(rows["assets"] - equity)
    rows["id"], rows["rank"] = identifiers(fields, "RSSD9001").expand(), False
    notes = []
    if broken:
        notes.append(
            f"Left out line {some(list(map(str, sorted(broken))), 12)}, with more or fewer cells "
            "than the header, as when a text holds a caret or a line break. To add those "
            "companies, mend the lines and import the file again."
        )
    if request.link:
        rows = _linked(request, fields, rows, {"entity": ("rssd9001", "rssdid")}, notes)
    else:
        _refuse_beside_crsp(request, "the New York Fed's CRSP-FRB link")
        rows["firm"] = rows["id"]
    return Imported({"balance_sheets": _balance_sheets(request, rows)}, notes, money="thousands")


def _refuse_beside_crsp(request: ImportRequest, link: str) -> None:
    if not request.securities.empty:
        raise DataError(
            f"The firms of {request.folder} have CRSP's numbers, and {request.file} has none.\n"
            f"Pass --link FILE with {link}."
        )


def _linked(
    request: ImportRequest,
    fields: Fields,
    rows: pd.DataFrame,
    key: dict[str, tuple[str, ...]],
    notes: list[str],
) -> pd.DataFrame:
    """The rows with a link on their date, under the names that the dataset gives CRSP's firms."""
    securities, (name,) = request.securities, key
    if request.link:
        link = replace(request, file=request.link)
        fields = read_fields(link, keys={**key, **LINK_KEYS}, numbers={}, required=[name])
        if "LPERMCO" not in fields:
            fields.require("LPERMNO")
    if "LPERMNO" not in fields and not securities["permco"].any():
        raise DataError(
            f"The link is by PERMCO, and {request.folder} knows no PERMCO yet.\n"
            "First import a CRSP file that has that column."
        )
    if securities.empty:
        notes.append("Import CRSP first if a company has several share classes: it names them.")
    links = links_in(fields, securities)
    if request.link:
        links["id"] = fields.mapped(name, identifier, "")
        joined = rows.merge(links[links["id"] != ""], on="id")
    else:
        joined = rows.join(links)
    outside = (joined["date"] < joined["start"]) | (joined["date"] > joined["end"])
    linked = joined[(joined["firm"] != "") & ~outside]
    before, after = (len(r[["id", "date"]].drop_duplicates()) for r in (rows, linked))
    if before > after:
        notes.append(
            f"Left out {before - after:,} rows with no primary link to CRSP on their date."
        )
    return linked


def _balance_sheets(request: ImportRequest, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["firm"] != ""]
    if rows.empty:
        raise DataError(
            f"{request.file} gives no balance sheet with total assets and a firm.\n"
            "Check the export, and that the link covers its firms and dates."
        )
    key = ["date", "firm"]
    rows = rows[rows["rank"] == rows.groupby([*key, "id"])["rank"].transform("min")]
    # A parent and its subsidiary may share a link.
    twice = rows.drop_duplicates([*key, "id", "assets"]).duplicated([*key, "id"])
    if twice.any():
        row = rows.loc[twice.idxmax()]
        raise DataError(
            f"{request.file} gives {row['firm']} two different balance sheets on "
            f"{row['date']:%Y-%m-%d}.\nKeep one of them. In Compustat, a change of "
            "fiscal year does that: export DATACQTR too, which settles it."
        )
    order = [column for column in ("assets", "available") if column in rows]
    rows = rows.sort_values(order, ascending=[False, True][: len(order)]).drop_duplicates(key)
    columns = [column for column in TABLES["balance_sheets"].columns if column in rows]
    empty = [c for c in TABLES["balance_sheets"].optional if c in rows and rows[c].isna().all()]
    return sort_records(rows[columns].drop(columns=empty).astype({"firm": "str"}))
