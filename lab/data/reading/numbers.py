"""Numbers as people write them. One file has one decimal mark."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MISSING = (
    *("-" * length for length in range(13)),
    *(".", "..", "...", "…", "–", "—", ":", "?", "na", "n/a", "n.a.", "n.a"),
    *("nan", "nat", "<na>", "null", "(null)", "\\n", "none", "nil", "missing", "nd", "n.d."),
    *("k.a.", "#n/a", "#na", "#n/a n/a", "#nv", "#n/d", "#div/0!", "#value!", "#num!", "#wert!"),
    *("#n/a field not applicable", "#n/a invalid security", "#n/a history"),  # Bloomberg's
)
_SPACE = r"[\s\x{a0}\x{2009}\x{202f}]"
_GAP = r"[ '’\x{a0}\x{2009}\x{202f}]"  # between thousands, whatever the decimal mark
_EXPONENT = r"([eE][-+]?\d+)?"
_LIKE_A_NUMBER = r"^\PL*(\pL{1,3}\PL*)?\pN\PL*([eEdD][-+−]?\d+)?\PL*(\pL{1,3}\PL*)?$"
_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}%?$"


class BadNumber(ValueError):
    def __init__(self, position: int, text: str) -> None:
        super().__init__(text)
        self.position, self.text = position, text


def _pattern(mark: str) -> str:
    point, group = (r"\.", ",") if mark == "point" else (",", r"\.")
    whole = rf"\d+|[1-9]\d{{0,2}}(({group}\d{{3}})+|({_GAP}\d{{3}})+)"
    if mark == "point":
        whole += r"|[1-9]\d?(,\d\d)+,\d{3}"  # lakhs and crores
    return rf"^[-+]?(({whole})({point}\d*)?|{point}\d+){_EXPONENT}%?$"


def _tidy(cells: pa.Array, missing: tuple[str, ...]) -> pa.Array:
    """Marks for missing become null; signs, currency symbols and brackets take one form."""
    cells = pc.utf8_trim_whitespace(cells)
    marks = pa.array([*MISSING, *(mark.lower() for mark in missing)])
    cells = pc.if_else(pc.is_in(pc.utf8_lower(cells), marks), pa.scalar(None, cells.type), cells)
    if not pc.any(pc.match_substring_regex(cells, r"[^-+.,0-9eE%]|\d-$")).as_py():
        return cells
    for pattern, replacement in (
        ("[−–]", "-"),
        (r"^'|^=\"(.*)\"$", r"\1"),  # a spreadsheet's ways to force text
        (rf"^([-+(]?){_SPACE}*[$€£¥]{_SPACE}*", r"\1"),
        (rf"{_SPACE}*[$€£¥](\)?)$", r"\1"),
        (rf"{_SPACE}+%", "%"),
        (r"^\(([\d.,][^()]*)\)(%?)$", r"-\1\2"),
        (r"^([\d.,][^-]*)-$", r"-\1"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def holds_any(cells: pa.Array, marks: tuple[str, ...]) -> bool:
    folded = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    return bool(pc.any(pc.is_in(folded, pa.array([mark.lower() for mark in marks]))).as_py())


def decimal_mark(cells: pa.Array) -> str | None:
    """`point` or `comma`, by the cells that can be read in only one way; None if there is none."""
    cells = cells.drop_null()
    sample = cells.take(np.arange(0, len(cells), len(cells) // 2000 + 1))
    for part in (sample, cells):
        tidy = _tidy(part, ())
        point, comma = (pc.match_substring_regex(tidy, _pattern(m)) for m in ("point", "comma"))
        for_point = pc.sum(pc.and_not(point, comma)).as_py() or 0
        for_comma = pc.sum(pc.and_not(comma, point)).as_py() or 0
        if for_point or for_comma:
            return "point" if for_point >= for_comma else "comma"
    return None


def first_ambiguous(cells: pa.Array, marks: str = ".,") -> int | None:
    """Where a cell like 1.234 or 1,234 first stands."""
    found = pc.match_substring_regex(_tidy(cells, ()), _AMBIGUOUS.replace(".,", marks))
    position = pc.index(found, True).as_py()
    return None if position < 0 else position


def like_numbers(cells: pa.Array, missing: tuple[str, ...]) -> pa.Array:
    """True where a cell is or may be a number, such as `EUR 12` and `3.5 p`; null if missing."""
    return pc.match_substring_regex(_tidy(cells, missing), _LIKE_A_NUMBER)


def parse_numbers(
    cells: pa.Array, mark: str, missing: tuple[str, ...] = ()
) -> tuple[np.ndarray, np.ndarray | np.bool]:
    """The nearest float to each cell (NaN if missing), and which cells carry a percent sign."""
    if (plain := _plain(cells, mark)) is not None:
        return plain, np.False_
    tidy = _tidy(cells, missing)
    if (plain := _plain(tidy, mark)) is not None:
        return plain, np.False_
    bad = pc.index(pc.match_substring_regex(tidy, _pattern(mark)), False).as_py()
    if bad >= 0:
        raise BadNumber(bad, cells[bad].as_py().strip())
    signed = pc.ends_with(tidy, "%").fill_null(False).to_numpy(zero_copy_only=False)
    bare = pc.replace_substring_regex(tidy, rf"{_GAP}|[%{',' if mark == 'point' else '.'}]", "")
    values = pc.cast(pc.replace_substring(bare, ",", "."), pa.float64())
    return values.to_numpy(zero_copy_only=False), signed


def _plain(cells: pa.Array, mark: str) -> np.ndarray | None:
    """The fast way, for cells with nothing but digits and the decimal mark."""
    if mark == "comma":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        pc.cast(cells[:200], pa.float64())  # a failing cast is slow, so fail on a few
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def shift(values: np.ndarray, places: int) -> np.ndarray:
    """`values` times 10**places, as if the decimal mark had been moved in the text.

    1.1 / 100 is not the float 0.011, so short decimals go through their digits.
    """
    if places == 0:
        return values
    with np.errstate(over="ignore", invalid="ignore"):
        result = values * 10.0**places if places > 0 else values / 10.0**-places
        for decimals in (13, 9, 5):
            digits = np.rint(values * 10.0**decimals)
            short = (np.abs(digits) < 1e15) & (digits / 10.0**decimals == values)
            move = places - decimals
            exact = digits * 10.0**move if move > 0 else digits / 10.0**-move
            result = np.where(short, exact, result)
    return result
