"""What the columns and codes of CRSP's two layouts mean."""

import string
from collections.abc import Collection

import numpy as np

from lab.data.importers.base import Fields
from lab.data.importers.links import identifier

_TYPES = ("ShareType", "SecurityType", "SecuritySubType", "USIncFlg", "IssuerType")
ABOUT = {
    **dict.fromkeys(("PERMCO", "SHRCD", *_TYPES), ()),
    "SICCD": (),  # not HSICCD, which is the last code that a firm ever had
    "EXCHCD": ("primaryexch", "primexch"),
    "COMNAM": ("issuernm", "securitynm", "ticker"),
}
KEYS = {
    **dict.fromkeys(("PERMNO", "DLSTCD", "DelActionType", "DelReasonType"), ()),
    "date": ("dlycaldt", "mthcaldt", "caldt", "yyyymmdd", "yyyymm"),
    "DelFlg": ("dlydelflg", "mthdelflg"),
    **ABOUT,
}
NUMBERS = {
    "RET": ("dlyret", "mthret"),
    "PRC": ("dlyprc", "mthprc"),
    "CAP": ("dlycap", "mthcap"),
    "DLRET": ("delret",),
    "vwretd": ("sprtrn",),
    "SHROUT": (),
}
DESCRIBED = ("name", "sic", "exchange", "share_code", "permco")
# Why a return is missing: a letter in SAS, a number elsewhere.
LETTERS = (*string.ascii_lowercase, *(f".{letter}" for letter in string.ascii_lowercase))
_MISSING = (-44, -55, -66, -77, -88, -99)
_EXCHANGES = {
    **dict.fromkeys(("1", "31", "N"), "NYSE"),
    **dict.fromkeys(("2", "32", "A"), "AMEX"),
    **dict.fromkeys(("3", "33", "Q"), "NASDAQ"),
    **dict.fromkeys(("4", "34", "R"), "ARCA"),
    **dict.fromkeys(("5", "B"), "BZX"),
}
# Shumway's delistings for poor performance are the legacy codes 500 and 520 to 584. They are now
# the action GDR (dropped by the exchange) with these reasons.
_DROPPED = "GDR"
_POOR_PERFORMANCE = (
    *("UNAV", "MVOT", "MTMK", "SHLD", "LP", "INSC", "INSF", "CORQ"),
    *("DERE", "BKPY", "OFFRE", "DELQ", "FARG", "EQRQ", "DEEX", "FING"),
)
_NOT_IN_THE_MONTH = ("M", "G")  # MthDelFlg: the delisting return is missing, or came after a gap


def returns(
    fields: Fields, legacy: bool, monthly: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each row's return with any delisting return in it; whether the row is a delisting; whether
    that lacks its return; and whether the row says that its security ends by poor performance."""
    own, last = (_returns_in(fields, name) for name in ("RET", "DLRET"))
    if legacy:
        code = fields.mapped("DLSTCD", _code, np.nan)
        failed = (code == 500) | ((code >= 520) & (code <= 584))
        return compound(own, last), (code >= 200) | ~np.isnan(last), failed & np.isnan(last), failed
    # The reason may stand on each of a security's rows, and be absent from the delisting's.
    failed = fields.among("DelActionType", _DROPPED)
    failed &= fields.among("DelReasonType", *_POOR_PERFORMANCE)
    if "DelActionType" not in fields:  # a merger's reason is UNAV too
        failed &= ~fields.among("DelReasonType", "UNAV")
    if "DelFlg" not in fields:  # which of these rows is the delisting is not known yet
        lacking = failed & np.isnan(own)
        return own, lacking, lacking, failed
    delisted = ~fields.among("DelFlg", "N", "")
    apart = delisted & np.isnan(own)
    if monthly:
        apart |= fields.among("DelFlg", *_NOT_IN_THE_MONTH)
    return np.where(apart, compound(own, last), own), delisted, apart & np.isnan(last), failed


def absent_for_delistings(found: Collection[str], legacy: bool, monthly: bool) -> str | None:
    if legacy and "DLRET" not in found:
        return "There is no DLRET, so failed firms' last losses are missing. Export it too."
    if "DLSTCD" in found if legacy else "DelActionType" in found or "DelReasonType" in found:
        return None
    flag = "MthDelFlg" if monthly else "DlyDelFlg"
    needed = "DLSTCD" if legacy else f"{flag}, DelActionType and DelReasonType"
    return f"A failed firm without a delisting return is given none. For that, export {needed}."


def compound(first: np.ndarray, second: np.ndarray | float) -> np.ndarray:
    both = (1 + first) * (1 + second) - 1
    return np.where(np.isnan(second), first, np.where(np.isnan(first), second, both))


def descriptions(fields: Fields) -> list[tuple]:
    """For each row, the values of `DESCRIBED`; None where it has none."""
    columns = (
        fields.mapped("COMNAM", lambda text: text or None, None),
        fields.mapped("SICCD", _sic, np.nan),
        fields.mapped("EXCHCD", lambda t: _EXCHANGES.get(identifier(t) or t.upper()), None),
        _share_codes(fields),
        fields.mapped("PERMCO", lambda text: identifier(text) or None, None),
    )
    return [tuple(v if v == v else None for v in row) for row in zip(*columns, strict=True)]


def _returns_in(fields: Fields, name: str) -> np.ndarray:
    values = np.where(np.isin(raw := fields.number(name), _MISSING), np.nan, raw)
    if (bad := np.flatnonzero(values < -1)).size:
        message = (
            f"{values[bad[0]]:g} is neither a return nor one of CRSP's codes.\nExport it again."
        )
        raise fields.columns.error(bad[0], fields.found[name], message)
    return values


def _code(text: str) -> float:
    """A numeric code; CRSP writes 0 or a letter where it has none."""
    return float(digits) if (digits := identifier(text)).isdecimal() else np.nan


def _sic(text: str) -> float:
    return np.nan if (code := _code(text)) == 9999 else code  # which also means unknown


def _share_codes(fields: Fields) -> np.ndarray:
    if "SHRCD" in fields or not any(name in fields for name in _TYPES):
        return fields.mapped("SHRCD", _code, np.nan)
    among = fields.among
    # The current layout spells the old code out, and blanks it on a delisting day.
    common = (
        among("ShareType", "NS") & among("SecurityType", "EQTY") & among("SecuritySubType", "COM")
    )
    blank = np.logical_or.reduce([among(n, "", "N/A", "UNK") for n in _TYPES[:3] if n in fields])
    receipt = among("ShareType", "AD") & ("ShareType" in fields)
    conditions = [receipt, ~common & blank, ~common, ~among("USIncFlg", "Y")]
    return np.select(
        [*conditions, ~among("IssuerType", "ACOR", "CORP")], [31, np.nan, 70, 12, 18], 11.0
    )
