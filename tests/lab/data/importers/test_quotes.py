"""Made-up prices in vendors' layouts. A rises by 25% and halves; B halves and rises by 25%."""

import io

import numpy as np
import pandas as pd
import pytest

DAYS = ("2021-01-13", "2021-01-14", "2021-01-15")
CELLS = {"d": DAYS, "a": (8.4, 10.5, 5.25), "b": (8.4, 4.2, 5.25), "x": (1, 7, 3), "-": ("",) * 3}
A, B = pytest.approx([0.25, -0.5]), pytest.approx([-0.5, 0.25])


def table(head, columns):
    rows = zip(*(CELLS[column] for column in columns), strict=True)
    return "\n".join([*head.split("|"), *(",".join(map(str, row)) for row in rows)]) + "\n"


LAYOUTS = {
    "quantmod": ("Index,A.High,A.Close,A.Adjusted,B.Volume,B.Adjusted", "dxxaxb"),
    "flattened": ("Date,Close_A,Close_B,High_A,High_B", "dabxx"),
    "german": ("Datum,A Schlusskurs,A Umsatz,B Schlusskurs,B Hoch", "daxbx"),
    "some fields": ("Date,A,A Volume,B,Volume", "daxbx"),
    "builder": ("Start Date,2021-01-13||,A,,B,|,Last Price,Volume,Last Price,Cap"
                "|Dates,PX_LAST,PX_VOLUME,PX_LAST,CUR_MKT_CAP", "daxbx"),
    "builder, one field": (",A,B|Dates,PX_LAST,PX_LAST", "dab"),
    "pairs": ("A,,,B,|Date,PX_LAST,,Date,PX_LAST", "da-db"),
    "named pairs": ("Date,A,Date,B", "dadb"),
    "datastream": ("Start,2021-01-13|Name,A - TOT RETURN IND,A - MARKET VALUE,B - PRICE INDEX,"
                   "#ERROR|Code,D:A(RI),D:A(MV),923456(PI),|CURRENCY,E,E,E,", "daxb-"),
    "codes": ("Code,A(RI)~U$,A(P),B(P#T),B(VO)", "daxbx"),
    "twin names": ("Name,BANK,BANK|Code,A,B", "dab"),
    "refinitiv": (",A,A,B,B|Date,TRDPRC_1,ACVOL_UNS,TRDPRC_1,ACVOL_UNS", "daxbx"),
    "tickers above": ("Ticker,A,,B,|Price,Open,Close,Open,Close|Date,,,,", "dxaxb"),
    "units below": ("Date,A,B|,EUR,EUR", "dab"),
    "a title": ("Prices|Source,Exchange||Date,A,B", "dab"),
}  # fmt: skip


def as_workbook(text):
    rows = [line.split(",") for line in text.splitlines()]
    typed = [[pd.Timestamp(c) if c in DAYS else float(c) if c[:1].isdigit() and "(" not in c
              else c or None for c in row] for row in rows]  # fmt: skip
    pd.DataFrame(map(pd.Series, typed), dtype=object).to_excel(
        content := io.BytesIO(), header=False, index=False
    )
    return content.getvalue()


@pytest.mark.parametrize("saved", [str, as_workbook])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(add, read, layout, saved):
    assert "Firms: A, B." in add("prices", saved(table(*LAYOUTS[layout])))
    assert read("daily_returns").to_dict("list") == {"A": A, "B": B}


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("Datum,Eröffnung,Max.,Min.,Schlusskurs,Umsatz in EUR,Veränd.", "dxxxaxx"),
        ("Date,Dernier,Ouv.,Plus Haut,Plus Bas,Vol.", "daxxxx"),
        ("date,open,high,low,last", "dxxxa"),
        ("日付,始値,高値,安値,終値,出来高", "dxxxax"),
        ("Security,A|Period,D||Date,PX_LAST,PX_VOLUME", "dax"),
    ],
)
def test_one_firms_fields_in_any_language(add, read, write, head, columns):
    add("prices", write("A.csv", table(head, columns)))
    assert read("daily_returns").to_dict("list") == {"A": A}


@pytest.mark.parametrize("firms", ["LOW,OPEN", "T ROWE PRICE,CLOSE BROTHERS,X", "low,bid"])
def test_a_firm_may_be_called_like_a_field(add, read, firms):
    add("prices", table(f"Date,{firms}", "dabx"[: firms.count(",") + 2]))
    assert list(read("daily_returns")) == sorted(firms.split(","))


def test_a_table_off_the_corner_with_a_spreadsheets_day_numbers(add, read):
    add("prices", as_workbook(",Name,A\n,Code,D:A(RI)\n,44209,8.4\n,44210,10.5\n,44211,5.25"))
    assert read("daily_returns")["A"].to_dict() == {
        pd.Timestamp(DAYS[1]): 0.25,
        pd.Timestamp(DAYS[2]): -0.5,
    }


def test_two_levels_in_parquet_and_a_long_file(add, read, tmp_path):
    wide = {("Close", "A"): CELLS["a"], ("High", "A"): CELLS["x"], ("High", "B"): CELLS["x"]}
    pd.DataFrame(wide, pd.to_datetime(DAYS)).to_parquet(tmp_path / "y.parquet")
    assert "Left out B" in add("prices", tmp_path / "y.parquet")
    rows = (f"{i},B,{DAYS[i]}T00:00:00Z,1,{CELLS['b'][i]}\n" for i in range(3))
    add("prices", ",Instrument,Date,Volume,Price Close\n" + "".join(rows))
    assert read("daily_returns").to_dict("list") == {"A": A, "B": B}


def test_each_import_takes_its_own_field(add, read):
    text = table(
        "Name,A DEAD - DELIST.15/01/21 - PRICE INDEX,DAX 30 PERFORMANCE - PRICE INDEX", "dab"
    )
    add("prices", text + "2021-01-18,5.25,5.25\n")
    assert read("daily_returns")["A"].dropna().tolist() == A and len(read("market")) == 3
    assert "no column of the kind market_cap" in add("market_caps", text, status=2)
    add("market_caps", table(",A,|Dates,PX_LAST,CUR_MKT_CAP", "dax"))
    assert read("market_caps").to_dict("list") == {"A": [1, 7, 3]}


def test_remarks_are_left_out_and_a_bad_number_is_not(add, read):
    text = "date,A,Remarks\n2021-01-13,0.01,checked on 3 May\n2021-01-14,0.02,\n"
    assert "Left out Remarks" in add("returns", text)
    assert list(read("daily_returns", text)) == ["A"]
    for cell in ("0.5", "EUR 12", "1.2x", "6.37E-01"):
        assert "not a number" in add("returns", f"{text}2021-01-15,0,{cell}\n", status=2)


@pytest.fixture
def walks():
    rng = np.random.default_rng(0)
    days = pd.bdate_range("2021-01-04", periods=120, name="date")
    moves = rng.normal(0, 0.015, (120, 1)) + rng.normal(0, 0.008, (120, 40))
    return pd.DataFrame(50 * np.exp(moves.cumsum(axis=0)), days).add_prefix("F"), rng


def test_a_column_whose_numbers_are_no_firms(add, read, walks):
    prices, rng = walks
    volume = prices.assign(Z=rng.lognormal(12, 0.3, 120).round()).to_csv()
    assert "Z looks like a trading volume" in add("prices", volume, status=2)
    high = prices[["F0", "F1"]].assign(Z=prices["F0"] * (1 + rng.exponential(0.01, 120))).to_csv()
    assert "Z looks like the daily high of F0" in add("prices", high, status=2)
    add("prices", volume, "--skip", "Z")
    assert read("daily_returns").shape == (119, 40)
    assert "no effect" not in add("prices", high, "--all-firms")


def test_what_never_moves(add, read, walks):
    prices = walks[0][["F0"]].assign(Z=5.0).to_csv()
    assert "Z never moves" in add("prices", prices, "--market", "Z", status=2)
    assert "never moves: Z" in add("prices", prices)
    assert list(read("daily_returns")) == ["F0"]


@pytest.mark.parametrize("factor", [100, 1 / 100, 1000, 1 / 1000])
def test_a_change_of_unit(add, walks, factor):
    prices = walks[0][["F0"]]
    prices.iloc[60:] *= factor
    assert "change of unit, as between cents and the currency: F0 on 2021-03-29" in add(
        "prices", prices.to_csv()
    )


def test_monthly_prices_of_the_first(add, read):
    text = "Date,A\n2008-08-01,10\n2008-09-02,10\n2008-10-01,5\n"
    assert "--priced start" in add("prices", text, status=2)
    add("prices", text, "--priced", "start")
    add("prices", text.replace("A", "B"), "--priced", "end")
    add("yfinance", text.replace("A", "C"))
    falls = read("monthly_returns").idxmin().dt.month.to_dict()
    assert falls == {"A": 9, "B": 10, "C": 10}


@pytest.mark.parametrize("zone", ["Europe/Dublin", "Europe/Berlin", "Asia/Tokyo", "Africa/Cairo"])
@pytest.mark.parametrize("saved", ["to_csv", "to_parquet"])
def test_midnights_in_utc(add, read, walks, tmp_path, zone, saved):
    prices = walks[0][["F0"]]
    getattr(prices.tz_localize(zone).tz_convert("UTC"), saved)(file := tmp_path / "utc")
    assert "is in UTC" in add("prices", file, status=2)
    add("prices", file, "--timezone", zone)
    assert read("daily_returns").index.tolist() == prices.index[1:].tolist()


def test_utcs_midnights_in_new_york(add, walks):
    prices = walks[0][["F0"]].tz_localize("UTC").tz_convert("America/New_York")
    assert "--timezone" in add("prices", prices.to_csv(), status=2)


@pytest.mark.parametrize("hour", [5, 16, 21])
def test_a_close_in_utc_is_on_its_own_day(add, read, walks, hour):
    prices = walks[0][["F0"]]
    add("prices", prices.shift(hour, "h").tz_localize("UTC").to_csv())
    assert read("daily_returns").index.tolist() == prices.index[1:].tolist()


def test_an_option_without_effect_says_so(add):
    options = "--sheet", "S", "--dates", "day_first", "--priced", "end", "--timezone", "UTC"
    assert add("prices", table("Date,A", "da"), *options).count("had no effect") == 4
    assert "Europe/Dublin" in add("prices", "", "--timezone", "../Dublin", status=2)


def test_an_open_beside_its_close_in_an_unknown_language(add, walks):
    prices, rng = walks
    opens = prices["F0"].shift().bfill() * np.exp(rng.normal(0, 0.005, 120))
    text = prices[["F0"]].assign(Z=opens).to_csv()
    assert "like the open or close of" in add("prices", text, status=2)


@pytest.mark.parametrize("part", ["row", "month", "day"])
def test_a_counter_is_no_firm(add, walks, part):
    prices = walks[0][["F0", "F1"]]
    text = prices.assign(Z=getattr(prices.index, part, range(1, 121))).to_csv()
    assert "Z looks like a row's number or a part of its date" in add("prices", text, status=2)


def test_what_moves_with_a_firm_or_with_all_of_them(add, walks):
    prices = walks[0].iloc[:, :5]
    printed = add("prices", prices.to_csv())
    assert "move as one" not in printed
    assert "new currency" not in printed
    prices.loc["2021-03-01":] /= 7.5345
    assert "same ratio on 2021-03-01" in add("prices", prices.to_csv(), "--overwrite")
    assert "move as one" in add("prices", prices.assign(Z=(321 * prices["F0"]).round()).to_csv())


def test_rates_are_no_firms(add, read, walks):
    prices = walks[0][["F0", "F1", "F2"]].set_axis(["F0", "EURUSD=X", "GBP Curncy"], axis=1)
    add("prices", prices.to_csv())
    returns = read("daily_returns")
    assert list(returns) == ["F0"]
    text = returns.assign(Z=np.linspace(1e-4, 2e-4, 119)).to_csv()
    assert "Z never loses, and looks like an interest rate" in add("returns", text)


@pytest.mark.parametrize(
    "head", ["Code,A(RI),B(RI),SWISSMI(RI)", "Name,A,B,SWISS|Code,S:A,9,SWISSMI"]
)
def test_an_index_is_known_by_its_datastream_code(add, read, head):
    assert "Firms: A, B." in add("prices", table(head, "daba"))
    assert read("market")["return"].tolist() == A


def test_seven_letters_alone_make_no_index(add):
    assert "Firms: BANKONE, NORDEA." in add("prices", table("Code,BANKONE,NORDEA", "dab"))


def test_bloombergs_returns_are_in_percent(add, read):
    add("returns", table(",A|Dates,DAY_TO_DAY_TOT_RETURN_GROSS_DVDS", "dx"))
    assert read("daily_returns")["A"].tolist() == [0.01, 0.07, 0.03]


def test_a_last_price_in_another_unit(add, walks):
    prices = walks[0][["F0", "F1"]]
    prices.iloc[-1, 0] /= 100
    printed = add("prices", prices.to_csv())
    assert "F0 falls to about a hundredth" in printed
    assert "empty" not in printed


@pytest.mark.parametrize(("mark", "idle"), [("x", False), ("-9", False), ("y", True)])
def test_a_mark_for_missing_that_does_not_occur(add, mark, idle):
    text = f"date,A\n2021-01-13,0.1\n2021-01-14,{'' if idle else mark}\n2021-01-15,0.2\n"
    assert ("--missing had no effect" in add("returns", text, f"--missing={mark}")) == idle
