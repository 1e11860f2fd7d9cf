import csv
import io
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.report.blocks import Table
from lab.report.exports import table_files
from lab.report.grid import text
from lab.report.latex import escape, readable

SIMULATED = pd.DataFrame({"simulated": [1], "look_ahead": [0], "conventions": ["real_time"]})
FIRMS = [
    *("AT&T", "100% Bank", "a_b", "=1+1", "@SUM(A1)", "[x] #1 {$} ~^\\", "*star", "<a|b>"),
    *("Société Générale", "Þór đ ą", "中国银行", "β ≥ 0", "two\n\nlines\x07", "007"),
]


def table(names=FIRMS):
    columns = pd.MultiIndex.from_product([["R&D 5%", "=x_y"], ["coef", "p_value"]])
    values = np.arange(4.0 * len(names)).reshape(-1, 4) / 7 - 1
    values[0, 1], values[1, 1] = np.nan, np.inf
    frame = pd.DataFrame(values, index=pd.Index(names, name="firm"), columns=columns)
    return Table(name="a_b", title="P&L_1 %", frame=frame, runs=SIMULATED, caption="R² < 5% & *")


def test_excel_keeps_text_as_text_and_numbers_as_numbers():
    sheet = openpyxl.load_workbook(io.BytesIO(table_files(table())["xlsx"])).active
    cells = {cell.value: cell.data_type for row in sheet.iter_rows() for cell in row}
    assert "f" not in cells.values()
    assert cells["=1+1"] == cells["=x_y"] == cells["007"] == cells["Simulated data"] == "s"
    assert sheet["B4"].value == pytest.approx(4 / 7 - 1, rel=1e-15)
    assert sheet["C3"].value is None


def test_csv_keeps_full_precision_and_runs_no_formula():
    header, *rows = csv.reader(io.StringIO(table_files(table())["csv"].decode("utf-8-sig")))
    assert header[:2] == ["firm", "R&D 5% / coef"]
    assert [row[0] for row in rows[3:5]] == ["'=1+1", "'@SUM(A1)"]
    assert float(rows[1][1]) == 4 / 7 - 1
    assert rows[0][-1] == "Simulated data"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_short_and_long(tmp_path):
    letters = "".join(map(chr, range(0x500)))
    many = [*FIRMS, *(letters[i : i + 10] for i in range(0, len(letters), 10))]
    for name, names in (("short", FIRMS), ("long", many)):
        (tmp_path / f"{name}.tex").write_bytes(table_files(table(names))["tex"])
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
        r"\begin{document}\input{short}\input{long}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]


def test_latex_escapes():
    assert escape("A&B_1 5%") == r"A\&B\_1 5\%"
    assert escape("−1.20** (2.00)") == "$-$1.20$^{**}$ (2.00)"


@given(st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_a_printed_number_keeps_its_sign_and_two_digits(value):
    printed = float(text(value).replace("−", "-").replace(",", ""))
    assert printed == pytest.approx(value, rel=0.05, abs=0) or abs(value) > 1.79e308


def test_a_wide_table_continues_and_is_never_shrunk():
    columns = pd.MultiIndex.from_product([[f"case {i}" for i in range(9)], ["coef", "t_stat"]])
    frame = pd.DataFrame(-1234.5 - np.arange(18)[None], index=["AT&T"], columns=columns)
    tex = table_files(Table(name="банк", title="T", frame=frame, runs=SIMULATED))["tex"].decode()
    assert "resizebox" not in tex and tex.count("(continued)") == tex.count(r"AT\&T") - 1 >= 1
    assert all(tex.count(rf"\multicolumn{{2}}{{c}}{{case {i}}}") == 1 for i in range(9))
    assert tex.count("$-$1,2") == 18 and tex.isascii()


def test_exports_carry_the_verdicts_and_the_caveats():
    frame = pd.DataFrame({"Coverage": [0.01]})
    shown = pd.DataFrame({"Coverage": ["0.010 FAIL"]})
    files = table_files(
        Table(name="v", title="V", frame=frame, shown=shown, runs=SIMULATED, caption="Few hits.")
    )
    book = openpyxl.load_workbook(io.BytesIO(files["xlsx"]))
    assert [sheet["A2"].value for sheet in book] == [0.01, "0.010 FAIL"]
    assert b"Few hits." in files["csv"] and b"FAIL" in files["tex"]


@pytest.mark.parametrize("width", range(8, 30))
def test_no_continuation_has_a_lone_column(width):
    frame = pd.DataFrame(np.full((2, width), -0.123), pd.Index(["A firm", "B"], name="Firm"))
    made = table_files(Table(name="t", title="T", frame=frame, runs=SIMULATED))["tex"].decode()
    parts = [len(own) for own in re.findall(r"begin\{tabular\}\{l(r+)\}", made)]
    assert sum(parts) == width and max(parts) - min(parts) <= 2


def test_a_formula_on_the_page_keeps_its_meaning():
    formulas = [r"$\bar{R}^2 \geq 0$", r"$\hat\beta_1$", r"$\frac{a}{b}$", r"$y_{t+h}$"]
    assert readable("; ".join(formulas), formulas) == "R\u0304² ≥ 0; β\u0302₁; a/b; y_(t+h)"
