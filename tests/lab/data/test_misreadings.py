"""Files that look as if they meant something else."""

import numpy as np
import pandas as pd
import pytest

from lab.data.checks import faults_in, warnings_for
from lab.data.forecasts import layout
from lab.data.labels import says_percent, without_percent
from lab.errors import DataError

DAYS = ("2020-01-13", "2020-01-14", "2020-01-15")
RETURNS = [0.01, -0.02, 0.03]


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, r)) for r in zip(DAYS, *columns, strict=True))])


@pytest.mark.parametrize("name", ["BOI 12% PF", "RBS 5.5%", "LLOY (9¼%)", "X 7 %", "A FRN % PERP"])
def test_a_coupon_is_no_unit(name):
    assert not says_percent(name) and without_percent(name) == name


@pytest.mark.parametrize("header", ["F1 (%)", "F1 [in %]", "F1 %", "F1, in %", "F1_%", "% F1"])
def test_a_unit_is_no_part_of_a_name(header):
    assert says_percent(header) and without_percent(header) == "F1"


def test_percent_is_divided_once(add, read):
    add("returns", table("date,A (%),BOI 12% PF", [1, -2, 3], RETURNS))
    assert read("daily_returns").to_dict("list") == {"A": RETURNS, "BOI 12% PF": RETURNS}


@pytest.mark.parametrize("firms", [["ID", "RET"], ["A", "FIRM"], ["A", "date"], ["A (%)", "B"]])
def test_any_name_survives_an_import(add, read, firms):
    add("returns", "date,firm,return\n" + "".join(f"{d},{f},0.01\n" for d in DAYS for f in firms))
    assert read("daily_returns").to_dict("list") == {firm: [0.01] * 3 for firm in firms}


def test_tickers_do_not_make_a_wide_file_long(read):
    frame = read("daily_returns", table("date,ID,RET", [0.013, 0.002, -0.004], RETURNS))
    assert frame.columns.tolist() == ["ID", "RET"]


@pytest.mark.parametrize("header", ["date,gvkey,ret", "Datum,Name,Rendite"])
def test_a_long_file_with_other_headers_is_told_which(read, header):
    with pytest.raises(DataError, match="call its columns date, firm and return"):
        read("daily_returns", header + "\n" + "".join(f"{d},{f},0.1\n" for d in DAYS for f in "12"))


def test_dates_that_a_spreadsheet_half_converted(read):
    days = ["2020-08-01", "2020-09-01", "2020-10-01", "13/01/2020", "14/01/2020", "15/01/2020"]
    with pytest.raises(DataError, match=r"line 2.*day and month swapped"):
        read("daily_returns", "date,A\n" + "".join(f"{day},0.01\n" for day in days))


def test_a_stated_unit_is_not_contradicted_in_silence(read, add):
    gifts = read("injections", "firm,amount ($bn)\nA,45\n")
    assert "{injections: {money: billions}}" in faults_in({"injections": gifts})[0].cure
    gifts = read("injections", settings="tables: {injections: {money: billions}}")
    assert gifts["amount"].tolist() == [45_000] and not faults_in({"injections": gifts})

    caps = "Market value in EUR thousands\n" + table("date,A", [5000] * 3)
    assert "--money thousands" in add("market_caps", caps, status=2)
    add("market_caps", caps, "--money", "thousands")
    assert read("market_caps")["A"].tolist() == [5] * 3
    add("market_caps", "Above 30 billion\n" + table("date,B (B),C (BN),D", *[[1, 2, 3]] * 3))


@pytest.mark.parametrize("name", ["macro", "population"])
def test_an_unfinished_month_is_not_a_whole_one(read, name):
    frame = read(name, "date,system\n2001-01-31,1\n2001-02-28,2\n2001-03-31,3\n2001-04-10,4\n")
    assert frame["system"].tolist() == [1, 2, 3]


def test_the_index_of_a_filtered_frame_is_no_firm(read, dataset):
    dataset.mkdir()
    frame = pd.DataFrame({"date": pd.to_datetime(DAYS), "A": RETURNS}, index=[0, 5, 7])
    frame.to_parquet(dataset / "daily_returns.parquet")
    assert read("daily_returns").to_dict("list") == {"A": RETURNS}


def test_one_firms_prices(add, read):
    add("prices", table("Date,Close,Volume", [8, 10, 5], [900, 100, 400]), "--firm", "A")
    add("yfinance", table("Date,Close,Adj Close", [1, 1, 1], [8, 10, 5]), "--firm", "B")
    add("prices", table("Date,Kurs", [8, 10, 5]), "--firm", "C")
    assert read("daily_returns").to_dict("list") == {firm: [0.25, -0.5] for firm in "ABC"}
    assert "one firm's" in add(
        "prices", table("Date,X,Y", *[[1, 2, 3]] * 2), "--firm", "D", status=2
    )
    add("prices", table("Date,Close", [8, 10, 5]), "--market", "Close")
    assert read("market")["return"].tolist() == [0.25, -0.5]
    assert "2020-01-16 has no return" in add("prices", "Date,A\n2020-01-16,5\n2020-01-17,6\n")


@pytest.mark.parametrize("quotes", [{"GBP": 0.86}, {"SEK": 11.1}, {"SEK": 11.1, "IDR": 17_000}])
def test_the_ecbs_quotes_are_seen_to_be_inverted(quotes):
    fx = pd.DataFrame(quotes, pd.to_datetime(DAYS))
    firms = pd.DataFrame({"firm": ["A", "B"], "currency": ["EUR", next(iter(quotes))]})
    assert "inverted" in faults_in({"fx": fx, "firms": firms})[0].problem
    assert faults_in({"fx": 1 / fx, "firms": firms}) == []


def test_firms_that_would_drop_out(read):
    daily = read("daily_returns", table("date,A,B", RETURNS, ["#N/A"] * 3))
    monthly = read("monthly_returns", "date,B\n2020-01,0.1\n")
    empty, hidden = warnings_for({"daily_returns": daily, "monthly_returns": monthly})
    assert "no values at all for B" in empty and "lacks A of daily_returns" in hidden


def test_liabilities_that_include_equity(read):
    sheets = read("balance_sheets", table("date,firm,assets,liabilities", "ABC", *[[7, 8, 9]] * 2))
    assert "no firm has equity" in faults_in({"balance_sheets": sheets})[0].problem


@pytest.mark.parametrize(
    ("dates", "ends"),
    [
        ("2008-04-01 2009-04-01", "2009-03-31 2010-03-31"),
        ("2008-01-01 2009-01-01", "2008-12-31 2009-12-31"),
        ("2009-03-31 2010-03-31", "2009-03-31 2010-03-31"),
        ("2008-01-01 2008-07-01", "2008-06-30 2008-12-31"),
        ("2008-04-01 2008-10-01", "2008-09-30 2009-03-31"),
        ("2008H1 2008-S2", "2008-06-30 2008-12-31"),
        ("2008-02-01 2008-05-01", "2008-06-30 2008-09-30"),
        ("2008-03-01 2008-06-01", "2008-03-31 2008-06-30"),
    ],
)
def test_no_period_is_known_before_it_ends(read, dates, ends):
    for written in (dates, ends):
        macro = read("macro", "date,X\n" + "".join(f"{day},1\n" for day in written.split()))
        assert macro.index.strftime("%F").tolist() == ends.split()


def test_a_fiscal_year_beside_months(read):
    macro = read("macro", "date,M,Y\n2008-04-01,1,7\n2008-05-01,2,\n2009-04-01,3,8\n")
    assert macro["Y"].first_valid_index() == pd.Timestamp("2009-03-31")


@pytest.mark.parametrize("years", ["2008-09 2009-10", "2008/2009 2009/2010", "FY2008/09 FY2009/10"])
def test_a_fiscal_year_is_no_month(read, years):
    with pytest.raises(DataError, match=r"fiscal year.*\n.*year_start: 4"):
        read("macro", "date,X\n" + "".join(f"{year},1\n" for year in years.split()))
    assert read("macro", settings="year_start: 7").index[0] == pd.Timestamp("2009-06-30")


@pytest.mark.parametrize(
    ("stray", "sign"),
    [("2090-02-03", "typing"), ("1920-01-15", "typing"), ("2021-03-01", "typing")],
)
def test_a_date_far_from_the_rest(stray, sign):
    days = pd.bdate_range("2020-01-01", periods=30)
    caps = pd.DataFrame({"A": 1.0}, days.union([pd.Timestamp(stray)]))
    (warning,) = warnings_for({"market_caps": caps})
    assert sign in warning and stray in warning
    assert warnings_for({"market_caps": caps.loc[days]}) == []
    assert "future" in warnings_for({"market_caps": caps.loc[days].shift(70_000, "D")})[0]


def test_years_before_a_daily_series_and_two_crises_are_no_errors(read):
    daily = pd.Series(np.arange(90.0), pd.bdate_range("2020-01-01", periods=90))
    yearly = pd.Series([1.0, 2, 3], pd.date_range("2017", periods=3, freq="YE"))
    assert warnings_for({"macro": pd.DataFrame({"D": daily, "Y": yearly})}) == []
    assert read("crises", "start\n2007-08\n2008-09\n")["start"].dt.month.tolist() == [8, 9]


def test_series_that_never_move_or_change_their_unit():
    days = pd.bdate_range("2020-01-01", periods=30)
    assert "never moves" in warnings_for({"market": pd.DataFrame({"return": 0.0}, days)})[0]
    macro = pd.DataFrame({"FLAT": 2.0, "LOANS": [5000.0] * 15 + [5.1] * 15}, days)
    (flat,), (loans,) = warnings_for({"macro": macro}), faults_in({"macro": macro})
    assert "FLAT never moves" in flat and "LOANS on 2020-01-22" in loans.place


def test_a_population_from_before_the_list_of_defaults():
    defaults = pd.DataFrame({"date": pd.date_range("2000", periods=60, freq="ME"), "firm": "A"})
    banks = pd.DataFrame({"system": 9.0}, pd.date_range("1984", "2005", freq="YE"))
    assert "free of defaults" in faults_in({"defaults": defaults, "population": banks})[0].problem
    assert faults_in({"defaults": defaults, "population": banks["1999":]}) == []


def test_an_index_is_known_by_its_returns():
    rng = np.random.default_rng(0)
    returns = rng.normal(0, 0.01, (200, 1)) + rng.normal(0, 0.01, (200, 8))
    frame = pd.DataFrame(returns, pd.bdate_range("2020", periods=200), list("ABCDEFGH"))
    assert faults_in({"daily_returns": frame}) == []
    frame["Z"] = frame.mean(axis=1)
    assert [fault.firm for fault in faults_in({"daily_returns": frame})] == ["Z"]


def test_a_fiscal_year_named_by_one_number(add, read):
    text = "date,X\nFY2007,1\nFY2008,2\n"
    assert "--year-start" in add("macro", text, status=2)
    add("macro", text, "--year-start", "4")
    assert read("macro").index.strftime("%F").tolist() == ["2008-03-31", "2009-03-31"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("market", "date,region,return\n2021-01-13,DE,0.1\n2021-01-14,de,0.1\n"),
        ("vintages", "date,series,available,value\n2020,X,2021-02-01,1\n2020,X.,2021-03-01,2\n"),
        ("forecasts", "date,desk,var,pnl\n2021-01-13,Rates,2,1\n2021-01-14,rates,2,1\n"),
    ],
)
def test_a_slip_in_a_name_makes_no_second_one(read, name, text):
    table = read(name, text)
    names = layout(table) if name == "forecasts" else table.get("region", table.get("series"))
    assert len(set(names)) == 1


def test_an_american_order_is_not_assumed_in_silence(add):
    text = "NAME,FAILDATE\nA,1/2/2009\n"
    assert "--dates day_first" in add("fdic", text)
    assert "--dates" not in add("fdic", text + "B,1/30/2009\n")


def test_remarks_beside_a_providers_series(add, read):
    assert "Left out Remarks" in add("fred", "date,gdpc1,Remarks\n2008-01-01,1.5,checked\n")
    assert read("macro")["GDP"].tolist() == [1.5]
    assert "Left out Remarks" in add("french", ",SMB,Remarks\n200801,1.5,ok\n200802,2,\n")
