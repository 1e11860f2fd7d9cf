"""A table as LaTeX that compiles, whatever the names in it hold."""

import itertools
import re
import textwrap
import unicodedata
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from lab.report.blocks import Table
from lab.report.grid import Grid, grid, spans

# More rows than this do not fit on a page.
LONG = 36
# Digits of footnote size in a line of six inches, and the gap between two columns in digits.
LINE, GAP = 96, 1.8
HEADING, PARAGRAPHS = 12, (60, 37, 28, 22, 17)  # longer headings and texts are wrapped
_UNUSED = 0x10F000  # a private plane of Unicode

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "  # noqa: SIM905
        "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split(),
        strict=True,
    )
)
_SPECIAL = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"$\\{name}$" for char, name in _GREEK.items()},
    # After a line break, these would be read as its options.
    **{char: f"{{{char}}}" for char in "[]"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "−": "$-$",
    "→": r"$\rightarrow$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "²": "$^2$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "†": r"\dag{}",
}
_SIGNS = {name: char for char, name in _GREEK.items()} | {"epsilon": "ε", "times": "×", "sum": "Σ"}
_SIGNS |= dict.fromkeys(("mathrm", "mathit", "mathbf", "text", "left", "right"), "")
_SIGNS |= {
    "hat": "\u0302",
    "bar": "\u0304",
    "tilde": "\u0303",
    "cdot": "·",
    "infty": "∞",
    "pm": "±",
}
_SIGNS |= {"ge": "≥", "geq": "≥", "le": "≤", "leq": "≤", "neq": "≠", "approx": "≈", "to": "→"}
_LOWERED = str.maketrans("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋")
# What pdfLaTeX sets in its default font encoding, besides ASCII and accented letters.
_PLAIN = "ßæÆøØœŒłŁı£€¥°§©®±–—‘’“”…"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def escape(text: str) -> str:
    """Text as LaTeX. A letter that pdfLaTeX cannot set appears as its code point."""
    if re.fullmatch(r"\d[\d.,-]*", text):  # most cells
        return text
    escaped = "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))
    escaped = re.sub(r"(?<=[\d)])(\*{1,3})(?= |$)", r"$^{\1}$", escaped)
    escaped = re.sub(r"(?<=\d)((?:\\dag\{\})+)", r"$^{\1}$", escaped)
    return "{}" + escaped if escaped.startswith(("*", "(")) else escaped


def _character(char: str) -> str:
    if char in _SPECIAL:
        return _SPECIAL[char]
    if " " <= char <= "~" or char in _PLAIN:
        return char
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if char <= "ž" and letter.isascii() and marks and marks[0] in _ACCENTS:
        return char
    return f"{{[}}U+{ord(char):04X}{{]}}"


def readable(text: str, formulas: Sequence[str]) -> str:
    """An author's formulas as near as plain text comes, for the page and the pictures."""
    for formula in formulas:
        plain = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2", formula[1:-1])
        plain = re.sub(r"\\([A-Za-z]+)", lambda name: _SIGNS.get(name[1], name[1]), plain)
        plain = re.sub(
            r"([\u0300-\u036f]) ?\{?(\w)\}?", r"\2\1", plain
        )  # an accent follows its letter
        plain = re.sub(r"_(\d|\{[\d+-]+\})", lambda low: low[1].translate(_LOWERED), plain)
        plain = (
            re.sub(r"(?<=[_^])\{([^{}]{2,})\}", r"(\1)", plain).replace("{", "").replace("}", "")
        )
        text = text.replace(formula, plain.replace("^2", "²").replace("\\", ""))
    return text


def latex(table: Table) -> str:
    """A table to `\\input`, with its author's formulas as they were written."""
    # While the table is laid out, a formula is one word of letters that no real text has.
    stand_ins = {
        formula: chr(_UNUSED + number) * max(len(readable(formula, [formula])), 1)
        for number, formula in enumerate(table.maths)
    }

    def hidden(text: str) -> str:
        return reduce(lambda own, pair: own.replace(*pair), stand_ins.items(), text)

    title, caption = hidden(table.title), hidden(table.caption)
    made = _latex(replace(table, title=title, caption=caption), grid(table).reworded(hidden))
    return reduce(lambda own, one: own.replace(escape(one[1]), one[0]), stand_ins.items(), made)


def _latex(table: Table, cells: Grid) -> str:
    """One too wide for footnote size continues below, and is not shrunk."""
    natural = [
        max(map(len, "\n".join([*_wrapped(label), *own]).split("\n")))
        for label, *own in zip(cells.levels[-1], *cells.full, *cells.foot, strict=True)
    ]
    # Texts are wrapped more tightly where that saves a continuation.
    options = (
        [
            width + GAP if number else min(width, most) + GAP
            for width, number in zip(natural, cells.numeric, strict=True)
        ]
        for most in PARAGRAPHS
    )
    widths = min(options, key=lambda own: len(_parts(cells, own)))
    # A letter of running text takes about 0.46 em.
    boxes = {i: 0.46 * (own - GAP) for i, own in enumerate(widths) if own < natural[i] + GAP}
    size = r"\small" if sum(widths) < 0.75 * LINE else r"\footnotesize\setlength{\tabcolsep}{4pt}"
    heights = (
        max([len(_lines(row)), *(len(_wrapped(row[i], int(widths[i] - GAP))) for i in boxes)])
        for row in (*cells.body, *cells.foot)
    )
    long = sum(heights) > LONG
    name = table.name if table.name.isascii() else f"{zlib.crc32(table.name.encode()):08x}"
    notes = " ".join([*(f"{flag}." for flag in table.flags), table.caption])
    note = rf"\parbox{{\linewidth}}{{\footnotesize\raggedright {escape(notes)}}}"
    lines = [rf"% Needs \usepackage{{booktabs{',longtable' * long}}}"]
    lines += [f"% {escape(table.settings)}"] * bool(table.settings)
    title = escape(table.title)
    again, caption = "", rf"\caption{{{title}}}\label{{tab:{name}}}"
    for chosen in _parts(cells, widths):
        columns = "".join("r" if cells.numeric[i] else "l" for i in chosen)
        head, body = _head(cells, chosen), _body(cells.body, chosen, boxes)
        body += [r"\midrule", *_body(cells.foot, chosen, boxes)] if cells.foot else []
        if long:
            lines += [
                rf"{again}{{{size}\begin{{longtable}}{{{columns}}}",
                *(caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", *body),
                r"\bottomrule",
                r"\end{longtable}}",
                rf"\par\noindent{note}",
            ]
        else:
            lines += [
                rf"\begin{{table}}[htbp]\centering{size}",
                again + caption + r"\smallskip",
                rf"\begin{{tabular}}{{{columns}}}",
                *(*head, *body, r"\bottomrule"),
                r"\end{tabular}",
                rf"\par\smallskip{note}",
                r"\end{table}",
            ]
        again, caption = r"\addtocounter{table}{-1}", rf"\caption[]{{{title} (continued)}}"
    return "\n".join(lines) + "\n"


def _parts(cells: Grid, widths: list[float]) -> list[list[int]]:
    """The columns of each part. Each repeats the rows' labels, and keeps groups whole if it can."""
    named = cells.numeric.index(False) + 1 if False in cells.numeric[:2] else 1  # a rank and a name
    stubs = list(range(cells.stubs or named))
    room = max(LINE - sum(widths[: len(stubs)]), LINE / 3)
    units, start = [], 0
    for _, span in cells.header[0]:
        group = [i for i in range(start, start + span) if i not in stubs]
        start += span
        units += [group] if sum(widths[i] for i in group) <= room else [[i] for i in group]

    def filled(most: float) -> list[list[int]]:
        parts: list[list[int]] = [[]]
        for unit in units:
            if parts[-1] and sum(widths[i] for i in (*parts[-1], *unit)) > most:
                parts.append([])
            parts[-1] += unit
        return parts

    # As few parts as there can be, and those as even, so that the last is no lone column.
    fewest = len(filled(room))
    even = (parts for most in range(1, int(room) + 1) if len(parts := filled(most)) == fewest)
    return [stubs + part for part in next(even, filled(room))]


def _wrapped(label: str, width: int = HEADING) -> list[str]:
    return textwrap.wrap(label, width, break_long_words=False) or [""]


def _stacked(label: str, side: str, width: int = HEADING) -> str:
    lines = list(map(escape, _wrapped(label, width)))
    stack = r"\\".join(lines)
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}" if lines[1:] else stack
    )


def _head(cells: Grid, chosen: list[int]) -> list[str]:
    *upper, _ = spans([[level[i] for i in chosen] for level in cells.levels])
    head = [r"\toprule"]
    for level in upper:
        labels, rules, start = [], [], 1
        for label, span in level:
            labels.append(rf"\multicolumn{{{span}}}{{c}}{{{_stacked(label, 'c', HEADING * span)}}}")
            if label:
                rules.append(rf"\cmidrule(lr){{{start}-{start + span - 1}}}")
            start += span
        head += [" & ".join(labels) + r" \\", "".join(rules) or "%"]
    labels = [_stacked(cells.levels[-1][i], "r" if cells.numeric[i] else "l") for i in chosen]
    return [*head, " & ".join(labels) + r" \\", r"\midrule"]


def _lines(row: list[str]) -> list[tuple[str, ...]]:
    """A row takes a second line for the errors beneath its estimates."""
    return list(itertools.zip_longest(*(cell.split("\n", 1) for cell in row), fillvalue=""))


def _body(rows: list[list[str]], chosen: list[int], boxes: dict[int, float]) -> list[str]:
    """`boxes` has the width, in em, of each column whose texts are wrapped."""

    def cell(column: int, text: str) -> str:
        if column in boxes and text:
            return rf"\parbox[t]{{{boxes[column]:.1f}em}}{{\raggedright {escape(text)}\strut}}"
        return escape(text)

    lines = (line for row in rows for line in _lines([row[i] for i in chosen]))
    return [" & ".join(map(cell, chosen, line)) + r" \\" for line in lines]
