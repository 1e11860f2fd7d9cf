"""Made-up files in the layouts of the public providers."""

import numpy as np
import pandas as pd
import pytest

FACTORS = """
    A made-up preamble, with a comma.

    ,Mkt-RF,SMB,RF
    200801,  -6.36,  -99.99,   0.21
    200802,   1.10,    0.50,   0.13

     Annual Factors: January-December
    ,Mkt-RF,SMB,RF
      2008, -38.34,    3.00,   1.60

    Copyright 2024 Somebody
"""


def by_day(series):
    return {f"{day:%Y-%m-%d}": value for day, value in series.dropna().items()}


def test_fred(add, read):
    add("fred", "observation_date,GDPC1,USNUM\n2008-01-01,1.5,7200\n2008-04-01,2.5,7100\n")
    add("fred", "DATE,DGS10\n2008-01-02,3.91\n2008-01-03,.\n2008-01-04,3.88\n")
    assert by_day(read("macro")["GDP"]) == {"2008-03-31": 1.5, "2008-06-30": 2.5}
    assert by_day(read("macro")["DGS10"]) == {"2008-01-02": 3.91, "2008-01-04": 3.88}
    assert by_day(read("population")["system"]) == {"2008-03-31": 7200, "2008-06-30": 7100}


def test_fred_md_then_qd(add, read):
    add("fred_md", "sasdate,INDPRO,S&P 500\nTransform:,5,5\n2/1/2008,1,10\n3/1/2008,2,20\n,,\n")
    add("fred_md", "sasdate,GDPC1,INDPRO\nfactors,0,1\ntransform,5,5\n3/1/2008,7,9\n6/1/2008,8,9\n")
    macro = read("macro")
    assert by_day(macro["INDPRO"]) == {"2008-02-29": 1, "2008-03-31": 2}
    assert by_day(macro["SP500"]) == {"2008-02-29": 10, "2008-03-31": 20}
    assert by_day(macro["GDP"]) == {"2008-03-31": 7, "2008-06-30": 8}


def test_cfnai_and_ads(add, read):
    add("cfnai", "Date,P_I,CFNAI\n2008:01,-0.1,-0.5\n2008:02,-0.2,-1.5\n")
    add("ads", ",ADS_Index,RECBARS\n2008:01:01,-0.3,1\n2008:01:02,-0.4,1\n")
    macro = read("macro")
    assert list(macro) == ["ADS", "CFNAI", "CFNAI_PI"]
    assert (macro["CFNAI"]["2008-02-29"], macro["ADS"]["2008-01-02"]) == (-1.5, -0.4)


def test_french(add, read):
    add("french", FACTORS)
    add("french", FACTORS.replace("Mkt-RF,SMB,RF", "Banks,Food ,RlEst"))
    assert read("market").loc["2008-01-31"].tolist() == [-0.0615, 0.0021]
    assert (
        by_day(read("macro")["SMB"]) == by_day(read("macro")["RET_FOOD"]) == {"2008-02-29": 0.005}
    )
    assert read("macro")["RET_BANKS"].tolist() == [-0.0636, 0.011]
    assert "cut short" in add("french", FACTORS[: FACTORS.index(",   0.13")], status=2)


def test_french_adds_a_rate_to_the_users_own_index(add, read):
    add("prices", "date,^GSPC\n2007-12-31,100\n2008-01-31,90\n")
    add("french", FACTORS)
    assert read("market").to_numpy().tolist() == [[pytest.approx(-0.1), 0.0021]]


def test_the_two_fdic_lists_are_never_counted_twice(add, read):
    add(
        "fdic",
        """
        CHCLASS1,FAILDATE,NAME,QBFASSET,RESTYPE
        NM,2/6/2009,FIRST BK,1234,FAILURE
        NM,2/6/2009,FIRST BK,1234,FAILURE
        SB,1/9/2009,THRIFT,,FAILURE
        N,1/9/2009,HELPED,99,ASSISTANCE
        """,
    )
    defaults = read("defaults")
    assert defaults.iloc[1].tolist() == [pd.Timestamp("2009-02-06"), "FIRST BK", 1, 1.234]
    assert defaults["system"].tolist() == [0, 1, 1]
    short = "Bank Name\xa0,Closing Date\xa0\nFirst Bank,6-Feb-09\nLater Bank,1-May-23\n".encode(
        "cp1252"
    )
    assert "2 events" in add("fdic", short, status=2)
    add("fdic", short, "--overwrite")
    assert read("defaults")["firm"].tolist() == ["THRIFT", "First Bank", "Later Bank"]


@pytest.mark.parametrize(
    "text",
    [
        "Price,Adj Close,Close,Volume\nTicker,NA,NA,NA\nDate,,,\n{},10,5,1\n{},11,5,1\n",
        "Ticker,NA,NA\nPrice,Open,Close\nDate,,\n{},5,10\n{},5,11\n",
        ",Close,Open\n,NA,NA\nDate,,\n{},10,5\n{},11,5\n",
        "Ticker,NA\nDate,\n{},10\n{},11\n",
        "Date,Open,High,Low,Close,Adj Close\n"
        "{} 00:00:00-05:00,5,5,5,5,10\n{} 00:00:00-05:00,5,5,5,5,11\n",
        "Date,Ticker,Open,High,Low,Close\n{},NA,5,5,5,10\n{},NA,5,5,5,11\n",
        "Date,NA\n{},10\n{},11\n",
    ],
)
def test_each_layout_of_yfinance(add, read, write, text):
    add("yfinance", write("NA.csv", text.format("2008-01-14", "2008-01-15")))
    assert read("daily_returns").to_dict() == {
        "NA": {pd.Timestamp("2008-01-15"): pytest.approx(0.1)}
    }


def test_prices_bridge_a_holiday_and_end_at_zero(add, read):
    add(
        "prices",
        "date,A,IX\n2008-01-14,10,1\n2008-01-15,,2\n2008-01-16,12,3\n2008-01-17,0,3\n",
        "--market",
        "IX",
    )
    assert by_day(read("daily_returns")["A"]) == {"2008-01-16": pytest.approx(0.2)}
    assert read("market")["return"].tolist() == [1, 0.5, 0]


def test_monthly_prices_on_different_last_days(add, read):
    rows = [
        "2007-11-30,A,8",
        "2007-12-28,A,10",
        "2007-11-30,B,4",
        "2007-12-31,B,2",
        "2008-02-29,B,9",
    ]
    add("prices", "date,ticker,price\n" + "\n".join(rows))
    assert read("monthly_returns").dropna(how="all").to_dict("split")["data"] == [[0.25, -0.5]]
    assert "every 7 days" in add(
        "prices", "date,A\n2008-01-04,1\n2008-01-11,1\n2008-01-18,1\n", status=2
    )


def test_log_returns_are_refused_until_declared(add, read):
    days = pd.bdate_range("2008-01-02", periods=60, name="date")
    logs = pd.DataFrame({"A": np.random.default_rng(0).normal(0, 0.04, 60)}, days)
    add("market_caps", np.exp(logs.cumsum()).to_csv())
    assert "--log" in add("returns", logs.to_csv(), status=2)
    add("returns", (100 * logs).to_csv(), "--log", "--percent")
    np.testing.assert_allclose(read("daily_returns"), np.expm1(logs))


def test_workbook(add, read, tmp_path):
    days = pd.bdate_range("2008-01-14", periods=8, name="Date")
    shares = pd.DataFrame(
        {
            "IX": [10, 12, 11, 10, 14, 9, 9, 13],
            "B": [5, 4, 6, 8, 3, 7, 7, 2],
            "A": [3, 6, 4, 2, 1, 0, 0, 0],
        },
        days,
    )
    quarters = pd.Index(["Q4 2007", "Q1 2008"], name="Date")
    with pd.ExcelWriter(file := tmp_path / "book.xlsx") as book:
        shares.to_excel(book, sheet_name="Shares")
        (100 * shares[["B", "A"]]).to_excel(book, sheet_name="Capitalizations")
        pd.DataFrame({"RF": 0.0252}, days).to_excel(book, sheet_name="CDS")
        pd.DataFrame({"B": [90, 95], "A": [50, 0]}, quarters).to_excel(book, sheet_name="Assets")
        pd.DataFrame({"B": [10, -5], "A": [5, 0]}, quarters).to_excel(book, sheet_name="Equity")
        pd.DataFrame({"Name": ["Banks", "Others"], "Count": 1}).to_excel(
            book, sheet_name="Groups", index=False
        )
    assert "2 non-trading days" in add("workbook", file)
    assert by_day(read("daily_returns")["A"]) == pytest.approx(
        {"2008-01-15": 1, "2008-01-17": -2 / 3, "2008-01-18": -0.5}
    )
    assert read("balance_sheets")["liabilities"].tolist() == [45, 80, 100]
    assert read("firms")["group"].tolist() == ["Others", "Banks"]
    assert read("market").iloc[0].tolist() == pytest.approx([0.2, 0.0001])
    assert read("market_caps")["A"].last_valid_index() == pd.Timestamp("2008-01-18")


def test_french_with_a_named_date_and_by_the_week(add, read):
    weeks = "Date,Mkt-RF,RF\n" + "".join(f"200801{day:02},1.0,0.1\n" for day in (4, 11, 18))
    assert "weekly" in add("french", weeks)
    assert read("market")["return"].tolist() == [0.011] * 3
    days = ",Mkt-RF,RF\n20080201,1.0,0.1\n20080204,2.0,0.1\n"
    assert "another frequency" in add("french", days)
    add("french", days, "--overwrite")
    assert read("market")["return"].tolist() == [0.011, 0.021]


def test_assisted_banks_can_be_kept(add, read):
    text = "FAILDATE,NAME,RESTYPE\n5/17/1984,HELPED,ASSISTANCE\n5/18/1984,CLOSED,FAILURE\n"
    assert "--assisted keeps them" in add("fdic", text)
    add("fdic", text, "--assisted")
    assert read("defaults")["firm"].tolist() == ["HELPED", "CLOSED"]


def test_a_stata_file_of_which_no_row_is_kept(add, tmp_path):
    row = {"FAILDATE": ["5/17/1984"], "NAME": ["HELPED"], "RESTYPE": ["ASSISTANCE"]}
    pd.DataFrame(row).to_stata(file := tmp_path / "failures.dta", write_index=False)
    assert "holds nothing to import" in add("fdic", file, status=2)
