"""Every table, saved in every way, reads as the frame that it was saved from."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest

from lab.data.folder import Folder
from lab.data.records import sort_records
from lab.data.schema import TABLES
from lab.data.writing import write_table

FIRMS = pd.Index(["007", "1E3", "NA", "NULL", "Société, S.A."], dtype="str")
DAYS = pd.DatetimeIndex(pd.bdate_range("2008-01-02", periods=15).to_numpy(), name="date").as_unit(
    "ns"
)
QUARTERS = pd.DatetimeIndex(
    pd.date_range("2005-03-31", periods=15, freq="QE").to_numpy(), name="date"
).as_unit("ns")
MONTHS = pd.DatetimeIndex(
    pd.date_range("2007-01-31", periods=15, freq="ME").to_numpy(), name="date"
).as_unit("ns")


def canonical():
    rng = np.random.default_rng(0)

    def numbers(index, columns, low, high, places):
        values = rng.uniform(low, high, (len(index), len(columns))).round(places)
        values[2, 0] = np.nan
        return pd.DataFrame(values, index, pd.Index(columns, dtype="str"))

    def records(index, columns):
        grid = pd.MultiIndex.from_product([index, FIRMS], names=["date", "firm"])
        return numbers(grid, columns, 10, 2e6, 2).reset_index()

    sheets = records(QUARTERS, ["assets", "liabilities"])
    return {
        "daily_returns": numbers(DAYS, FIRMS, -0.1, 0.1, 5),
        "monthly_returns": numbers(MONTHS, FIRMS, -0.3, 0.3, 5),
        "market_caps": numbers(DAYS, FIRMS, 10, 2e6, 2),
        "balance_sheets": sheets.assign(available=sheets["date"] + pd.Timedelta(days=45)),
        "firms": pd.DataFrame(
            {
                "firm": FIRMS,
                "financial": [1.0, 0, 1, 1, 0],
                "region": "NA",
                "k": [0.08, 0.055] * 2 + [np.nan],
            }
        ),
        "market": numbers(DAYS, ["return", "risk_free"], -0.01, 0.01, 5),
        "macro": numbers(QUARTERS, ["CFNAI", "PAYEMS"], -3, 1e5, 2),
        "vintages": numbers(QUARTERS, ["value"], -3, 1e5, 2)
        .reset_index()
        .assign(series="GDP", available=QUARTERS + pd.Timedelta(days=45))[
            ["date", "series", "available", "value"]
        ],
        "crises": pd.DataFrame({"start": MONTHS[:12:3], "end": MONTHS[1:13:3], "region": "NA"}),
        "fx": numbers(DAYS, ["GBP", "SEK"], 0.1, 2, 4),
        "defaults": sort_records(
            records(DAYS, ["size"]).assign(system=1.0)[["date", "firm", "system", "size"]]
        ),
        "population": numbers(QUARTERS, ["system"], 1e3, 2e4, 0),
        "injections": numbers(FIRMS.rename("firm"), ["amount"], 10, 1e5, 1).reset_index(),
        "forecasts": numbers(DAYS, ["var", "outcome"], 0, 0.1, 4),
    }


CLEAN = canonical()
LAYOUTS = [(name, False) for name in TABLES] + [
    (n, True) for n in TABLES if TABLES[n].shape == "panel"
]


def flat(name, long):
    frame = CLEAN[name]
    if long:
        return (
            frame.rename_axis(columns="firm")
            .stack()
            .rename(TABLES[name].required[-1])
            .reset_index()
        )
    return frame if TABLES[name].shape == "records" else frame.reset_index()


def saved(
    frame, *, sep=",", number=repr, date="%Y-%m-%d", missing="", header=str, above="", below="",
    between=None, newline="\n", encoding="utf-8", quoting=csv.QUOTE_MINIMAL, order=1,
):  # fmt: skip
    def cell(value):
        if isinstance(value, pd.Timestamp):
            return date(value) if callable(date) else value.strftime(date)
        if isinstance(value, float):
            return missing if np.isnan(value) else number(value)
        return value

    rows = [[cell(value) for value in row] for row in frame.itertuples(index=False)][::order]
    if between is not None:
        rows.insert(2, between * len(rows[0]))
    text = io.StringIO()
    names = [name if name in FIRMS else header(name) for name in frame.columns]
    csv.writer(text, delimiter=sep, quoting=quoting, lineterminator="\n").writerows([names, *rows])
    return (above + text.getvalue() + below).replace("\n", newline).encode(encoding)


def european(value):
    return f"{value:,}".translate({44: ".", 46: ","})


SPELLINGS = {
    "clean": {},
    "semicolons and decimal commas": {"sep": ";", "number": lambda v: repr(v).replace(".", ",")},
    "thousands commas": {"number": "{:,}".format},
    "thousands points": {"sep": ";", "number": european, "date": "%d.%m.%y"},
    "quoted decimal commas": {"number": european, "quoting": csv.QUOTE_ALL},
    "thousands spaces": {"sep": "\t", "number": lambda v: european(v).replace(".", "\xa0")},
    "percent signs": {"number": lambda v: repr(v) if v in (0, 1) else f"{v * 100:.3f}%"},
    "capital headers": {"header": lambda name: f" {name.upper()} "},
    "title-case headers": {"header": lambda name: name.title().replace("_", " ")},
    "title": {"above": "Banks, Europe\nDate,2024-05-01\n\n", "below": "\nSource: own, 2024\n"},
    "sep line": {"sep": ";", "above": "sep=;\n"},
    "empty lines": {"between": [], "below": "\n  \n"},
    "empty rows": {"between": [""], "above": ",,\n", "below": ",,\n"},
    "byte-order mark": {"encoding": "utf-8-sig", "newline": "\r\n"},
    "Windows": {"encoding": "cp1252", "newline": "\r\n"},
    "UTF-16": {"encoding": "utf-16", "sep": "\t", "newline": "\r\n"},
    "UTF-16 without a mark": {"encoding": "utf-16-be", "newline": "\r"},
    "Excel dates": {"date": lambda day: (day - pd.Timestamp("1899-12-30")).days},
    "yyyymmdd": {"date": "%Y%m%d"},
    "day first": {"date": "%d/%m/%Y"},
    "month first": {"date": lambda day: f"{day.month}/{day.day}/{day.year} 12:00:00 AM"},
    "newest first": {"order": -1},
    **{f"missing as {mark}": {"missing": mark} for mark in ("NA", "#N/A", ".", "NaN", "null", "-")},
}


def assert_reads_clean(folder, name):
    pd.testing.assert_frame_equal(
        Folder(folder).read(name), CLEAN[name], check_exact=True, check_freq=False
    )


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_of_each_table(spelling, tmp_path):
    for name, long in LAYOUTS:
        (tmp_path / f"{name}.csv").write_bytes(saved(flat(name, long), **SPELLINGS[spelling]))
        assert_reads_clean(tmp_path, name)


@pytest.mark.parametrize(
    ("date", "names"),
    [
        ("%Y%m", ["monthly_returns", "balance_sheets", "macro", "population"]),
        (lambda day: f"{day.year}Q{day.quarter}", ["balance_sheets", "macro", "population"]),
        (lambda day: f"{day.year}-{day.month - 2:02}-01", ["macro", "population"]),
        ("%Y-%m-01", ["monthly_returns", "macro", "population"]),
    ],
)
def test_periods(date, names, tmp_path):
    for name in names:
        frame = flat(name, False).drop(columns="available", errors="ignore")
        (tmp_path / f"{name}.csv").write_bytes(saved(frame, date=date))
        expected = CLEAN[name].drop(columns="available", errors="ignore")
        pd.testing.assert_frame_equal(Folder(tmp_path).read(name), expected, check_freq=False)


@pytest.mark.parametrize("suffix", ["csv.gz", "parquet", "xlsx", "dta"])
def test_each_format_of_each_table(suffix, tmp_path):
    for name, long in LAYOUTS:
        frame, file = flat(name, long), tmp_path / f"{name}.{suffix}"
        if suffix == "csv.gz":
            file.write_bytes(gzip.compress(saved(frame)))
        elif suffix == "parquet":
            (frame if long else CLEAN[name]).to_parquet(file)
        elif suffix == "xlsx":
            frame.to_excel(file, index=False, startrow=2, startcol=1)
        elif long or TABLES[name].shape != "panel":  # Stata has no variable called 007
            dates = dict.fromkeys(frame.select_dtypes("datetime"), "td")
            frame.rename(columns={"return": "ret"}).to_stata(
                file, convert_dates=dates, write_index=False, version=118
            )
        else:
            continue
        assert_reads_clean(tmp_path, name)


def test_written_tables_read_back(tmp_path, monkeypatch):
    for name in TABLES:
        write_table(tmp_path, name, CLEAN[name])
        assert_reads_clean(tmp_path, name)
    monkeypatch.setattr("lab.data.writing._CSV_CELLS", 1)
    (tmp_path / "market_caps.csv").unlink()
    assert write_table(tmp_path, "market_caps", CLEAN["market_caps"]).suffix == ".parquet"
    assert_reads_clean(tmp_path, "market_caps")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("name", ["Ü", "ÈaB", "µ × 2", "Bâloise"])
def test_a_lone_accent(read, name, encoding):
    assert read("firms", f"firm\n{name}\n".encode(encoding))["firm"].tolist() == [name]
