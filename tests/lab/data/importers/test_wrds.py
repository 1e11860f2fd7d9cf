"""Made-up exports in the layouts of CRSP, Compustat and the FR Y-9C."""

import numpy as np
import pandas as pd
import pytest

# 10001 changes industry and fails. 20002 and 20001 are two classes of one company.
LEGACY = """
    PERMNO,date,SHRCD,EXCHCD,SICCD,COMNAM,PERMCO,DLSTCD,DLRET,PRC,RET,SHROUT,vwretd
    10001,20080131,11,3,3570,ALPHA,1,,,10,C,1000,-0.06
    10001,20080229,11,3,6020,ALPHA,1,,,-5,-0.5,1000,-0.02
    10001,20080229,11,3,6020,ALPHA,1,,,-5,-0.5,1000,-0.02
    10001,20080331,,0,Z,ALPHA,1,574,-0.5,4,-0.2,1000,0.01
    20002,20080131,11,1,6331,BETA,2,,,30,0.1,1000,-0.06
    20002,20080229,11,1,6331,BETA,2,,,33,0.1,1000,-0.02
    20002,20080331,11,1,6331,BETA,2,,,33,0,1000,0.01
    20001,20080229,11,1,6331,BETA,2,,,11,-66,1000,-0.02
    20001,20080331,11,1,6331,BETA,2,,,15.4,0.4,1000,0.01
    30001,20080131,73,4,6726,FUND,3,,,1,0.01,10,-0.06
    30002,20080131,73,4,6726,FUND,3,,,1,0.02,10,-0.06
    30002,20080229,73,4,6726,FUND,3,552,S,0,B,10,-0.02
"""
CURRENT = """
    PERMNO,PrimaryExch,SecurityType,SecuritySubType,ShareType,USIncFlg,IssuerType,SICCD,DlyCalDt,DlyCap,DlyRet,DelRet
    10001,N,EQTY,COM,NS,Y,CORP,6020,2008-09-12,2500,-0.1,
    10001,X,N/A,UNK,N/A,N,CORP,0,2008-09-15,,-0.9,-0.9
    10002,Q,EQTY,COM,NS,Y,REIT,6798,2008-09-12,100,0.1,
    10003,Q,EQTY,COM,AD,N,CORP,6020,2008-09-15,100,0.1,
"""
FUNDAMENTALS = """
    gvkey,datadate,indfmt,consol,datafmt,tic,curcdq,rdq,atq,ltq
    001234,2007-12-31,FS,C,STD,NA,USD,2008-01-20,901,801
    001234,2007-12-31,INDL,C,STD,NA,USD,2008-01-20,900,800
    001234,2007-12-31,INDL,C,SUMM_STD,NA,USD,,1,1
    001234,2008-03-31,INDL,C,STD,NA,USD,,950,850
    005678,2007-12-31,INDL,C,STD,CB,CAD,2008-02-01,70,60
"""
Y9C = """
    RSSD9001^RSSD9999^TEXT3571^BHCK2170^BHCK2948^BHCK3210
    --------^--------^--------^--------^--------^--------
    111^20080331^"odd text^2500000^2300000^190000
    222^20080331^^900000^^100000
    333^20080331^^^^
"""


def test_legacy_monthly(add, read):
    printed = add("crsp", LEGACY)
    expected = {
        "10001": [np.nan, -0.5, 0.8 * 0.5 - 1],
        "20002": [0.1, 0.1, 0.4 * 11 / 44],
        "30001": [0.01, np.nan, np.nan],
        "30002": [0.02, -0.3, np.nan],
    }
    returns = read("monthly_returns")
    pd.testing.assert_frame_equal(returns, pd.DataFrame(expected, returns.index))
    assert "1 delistings" in printed
    assert read("market_caps").loc["2008-02-29", ["10001", "20002"]].tolist() == [5, 44]
    assert read("market")["return"].tolist() == [-0.06, -0.02, 0.01]
    alpha = read("firms").query("firm == '10001'")
    assert alpha[["sic", "exchange"]].to_numpy().tolist() == [[3570, "NASDAQ"], [6020, "NASDAQ"]]
    assert alpha["date"].iloc[1] == pd.Timestamp("2008-02-29")


def test_the_imputed_delisting_return_can_be_turned_off(add, read):
    add("crsp", LEGACY, "--delisting-return", "0")
    assert read("monthly_returns")["30002"].count() == 1


def test_current_daily_counts_a_delisting_once_and_keeps_the_firm_in_its_sample(add, read):
    add("crsp", CURRENT)
    assert read("daily_returns")["10001"].tolist() == [-0.1, -0.9]
    assert read("market_caps")["10001"].iloc[0] == 2.5
    assert read("firms")["share_code"].tolist() == [11, 18, 31]
    assert read("firms")["exchange"].tolist() == ["NYSE", "NASDAQ", "NASDAQ"]


def test_a_later_export_renames_no_company(add, read):
    add("crsp", LEGACY)
    add("crsp", "PERMNO,PERMCO,MthCalDt,MthRet\n20001,2,2008-04-30,0.07\n")
    assert read("monthly_returns")["20002"].iloc[-1] == 0.07


def test_crsp_refuses_two_returns_for_one_day(add):
    text = "permno,date,ret\n10001,20080115,0.1\n10001,20080115,0.2\n"
    assert "line 3" in add("crsp", text, status=2)
    assert "no column RET" in add("crsp", "permno,date,prc\n10001,20080115,1\n", status=2)


def test_compustat_through_a_linking_table(add, read, write):
    add("crsp", LEGACY)
    assert "--link" in add("compustat", FUNDAMENTALS, status=2)
    link = write(
        "link.csv",
        """
        gvkey,LINKPRIM,LINKTYPE,LPERMNO,LINKDT,LINKENDDT
        1234,P,LC,10001,19900101,20080131
        1234,P,LU,20001,20080201,E
        1234,J,LC,30001,19900101,E
        1234,C,NR,,19800101,19891231
        5678,P,LC,30002,19900101,E
        """,
    )
    assert "not in dollars" in add("compustat", FUNDAMENTALS, "--link", link)
    sheets = read("balance_sheets")
    assert sheets[["firm", "assets"]].to_numpy().tolist() == [["10001", 900], ["20002", 950]]
    assert sheets["available"].tolist() == [pd.Timestamp("2008-01-20"), pd.NaT]


def test_merged_annual_compustat(add, read):
    add("compustat", "GVKEY,LPERMNO,datadate,at,lt,act,lct\n1,10001,20071231,9,8,3,2\n")
    assert read("balance_sheets").iloc[0].tolist()[1:] == ["10001", 9, 8, 3, 2]


def test_compustat_alone_keeps_tickers_and_currencies(add, read):
    add("compustat", FUNDAMENTALS)
    assert read("balance_sheets")["firm"].tolist() == ["CB", "NA", "NA"]
    assert read("firms")["currency"].tolist() == ["CAD", "USD"]


@pytest.mark.parametrize("linked", [False, True])
def test_y9c(add, read, write, linked):
    if linked:
        add("crsp", LEGACY)
        add(
            "y9c",
            Y9C,
            "--link",
            write("frb.csv", "entity,permco,dt_start,dt_end\n111,2,19900101,20201231\n"),
        )
    else:
        add("y9c", Y9C)
    rows = read("balance_sheets").drop(columns="date").to_numpy().tolist()
    assert rows == ([["20002", 2500, 2300]] if linked else [["111", 2500, 2300], ["222", 900, 800]])


DROPPED = "PERMNO,DelActionType,DelReasonType,{0}CalDt,{0}DelFlg,{0}Cap,{0}Ret\n"


@pytest.mark.parametrize(
    ("pace", "rows", "last"),
    [
        ("Dly", "1,,,20080911,N,5,0.1\n1,GDR,BKPY,20080912,Y,,", -0.3),
        ("Dly", "1,GDR,LP,20080911,N,5,0.1\n1,N/A,N/A,20080912,Y,,", -0.3),
        ("Dly", "1,GDR,LP,20080911,N,5,0.1\n1,GDR,LP,20080912,Y,5,-0.5", -0.5),
        ("Dly", "1,GDR,LP,20080911,N,5,0.1\n1,GDR,LP,20080912,N,,", np.nan),
        ("Dly", "1,,,20080911,N,5,0.1\n1,MER,UNAV,20080912,Y,,", np.nan),
        ("Dly", "1,,,20080911,N,5,0.1\n1,GDR,MVNM,20080912,Y,,", np.nan),
        ("Mth", "1,GDR,INSC,20080829,N,5,0.1\n1,GDR,INSC,20080930,M,,-0.5", 0.5 * 0.7 - 1),
        ("Mth", "1,GDR,INSC,20080829,N,5,0.1\n1,GDR,INSC,20080930,A,,-0.5", -0.5),
    ],
)
def test_delistings_in_the_current_layout(add, read, pace, rows, last):
    printed = add("crsp", DROPPED.format(pace) + rows, "--delisting-return", "-0.3")
    returns = read("daily_returns" if pace == "Dly" else "monthly_returns")["1"]
    np.testing.assert_allclose(returns, [0.1, last])
    assert ("no effect" in printed) == (last == -0.5 or np.isnan(last))
    assert "split" not in printed


@pytest.mark.parametrize(
    ("middle", "caps"),
    [
        ("2,20080911,7,,,,1\n2,20080912,7,,90,0,1", [100, 100, 100]),
        ("2,20080912,7,,90,0,1", [100, 100, 100]),
        ("2,20080911,7,231,,,1", [100, 10, 10]),
    ],
)
def test_a_class_without_a_price_is_still_part_of_its_company(add, read, middle, caps):
    rows = "".join(f"1,2008091{day},7,,10,0,1\n" for day in range(3)) + "2,20080910,7,,90,0,1\n"
    add("crsp", "PERMNO,date,PERMCO,DLSTCD,PRC,RET,SHROUT\n" + rows + middle)
    assert (1000 * read("market_caps")["1"]).tolist() == caps


def test_neither_pieces_nor_the_order_of_rows_matter(add, read, monkeypatch):
    add("crsp", LEGACY)
    monkeypatch.setattr("lab.data.importers.crsp.PIECE_ROWS", 1)
    monkeypatch.setattr("lab.data.reading.text.TextSource._body", one_line_at_a_time)
    header, *rows = LEGACY.split()
    assert "Nothing new" in add("crsp", "\n".join([header, *rows[::-1]]))
    twice = "permno,date,ret\n1,20080115,0.1\n2,20080115,0.1\n1,20080115,0.2\n"
    assert "line 4" in add("crsp", twice, status=2)


def one_line_at_a_time(source):
    return iter(source.path.read_bytes().splitlines(keepends=True)[1:])


def test_a_quarter_that_a_new_fiscal_year_repeats(add, read):
    text = "gvkey,datadate,datacqtr,atq,ltq\n1,20080630,,501,400\n1,20080630,2008Q2,500,400\n"
    add("compustat", text)
    assert read("balance_sheets")["assets"].tolist() == [500]
    assert "DATACQTR" in add("compustat", text.replace("datacqtr", "other"), status=2)


def test_y9c_goes_on_past_a_broken_line(add, read):
    printed = add(
        "y9c",
        "RSSD9001^RSSD9999^TEXT1^BHCK2170^BHCK2948\n1^20080331^a^b^9000^8000\n"
        "2^20080331^a\nb^7000^6000\n3^20080331^a^5000^4000\n",
    )
    assert "line 2, 3, 4" in printed
    assert read("balance_sheets").iloc[:, 1:].to_numpy().tolist() == [["3", 5, 4]]
