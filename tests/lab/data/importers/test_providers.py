"""Made-up files in the layouts of the BIS, the IMF, the OECD, Stata and the lists of crises."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lab
from lab.known.choice import DataChoice


@pytest.fixture
def workbook(tmp_path):
    def make(sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return make


def spells(crises):
    return sorted(crises.to_csv(index=False, header=False).splitlines())


@pytest.mark.parametrize("keys", [True, False])
def test_the_biss_dimensions_make_a_key_and_its_titles_do_not(add, read, dataset, keys):
    header = "FREQ,REF_AREA,Reference area,VALUE,Value,UNIT_MEASURE,BREAKS,TITLE_TS,{}1699-Q4,"
    rows = [
        f"Q,{area},A land,{kind},Prices,628,in {area},{area} - {kind},"
        + f"Q:{area}:{kind}:628," * keys
        + f"{first}.25,{first},{first + 1}"
        for area in ("DE", "NA")
        for kind, first in (("N", 60), ("R", 50))
    ]
    printed = add("macro", "\n".join([header.format("Series," * keys) + "2019-Q1,2019-Q2", *rows]))
    assert "Left out the columns 1699-Q4" in printed
    assert list(read("macro")) == ["region", "DOWNLOAD.Q.N.628", "DOWNLOAD.Q.R.628"]
    macro = DataChoice(path=str(dataset)).open(0).in_region("NA").table("macro")
    assert macro[["HOUSE_PRICES", "CPI"]].iloc[0].tolist() == [60, 120]


@pytest.mark.parametrize(
    ("scales", "values"), [(("Millions", "Billions"), [2000, 900]), ("69", [2, 900])]
)
def test_the_imfs_scale_counts_where_it_is_a_word(add, read, scales, values):
    add(
        "macro",
        "SERIES_CODE,COUNTRY,SCALE,2018,2019\n"
        f'NLD.BM.A,"Netherlands, The",{scales[0]},900,\nBOL.BM.A,Bolivia,{scales[1]},2,\n',
    )
    assert read("macro").to_dict("list") == {"region": ["BOL", "NLD"], "BM.A": values}


def test_the_oecds_workbook(add, read, workbook):
    rows = [
        [None, "Measure: Prices"],
        [None, "Time period", "Time period", "2017", "2018", "2019"],
        [None, "Reference area"],
        [None, "Korea", None, 1.5, 2.5, 3.5],
        [None, "Non-OECD economies"],
        [None, "·\u2007\u2007Brazil", None, 4.5, 5.5, 6.5],
        [None, "© Terms & conditions"],
    ]
    add("macro", workbook({"Table": rows, "Overview": [["About"]]}), "--series", "X")
    assert read("macro").loc["2019"].to_dict("list") == {
        "region": ["Brazil", "Korea"],
        "X": [6.5, 3.5],
    }


@pytest.mark.parametrize(
    ("dates", "formats"),
    [
        ({"year": [2018.0, 2019.0]}, {}),
        ({"t": pd.to_datetime(["2018-12-01", "2019-12-01"])}, {"t": "tm"}),
        ({"year": [2018, 2019], "qdate": pd.to_datetime(["2018-10", "2019-10"])}, {"qdate": "tq"}),
    ],
)
def test_the_date_of_a_stata_file(add, read, tmp_path, dates, formats):
    frame = pd.DataFrame({"country": pd.Categorical(["Peru"] * 2), **dates, "x": [1.5, 2.5]})
    frame.to_stata(tmp_path / "p.dta", write_index=False, convert_dates=formats)
    add("macro", tmp_path / "p.dta")
    assert read("macro").to_csv().split() == [
        "date,region,x",
        "2018-12-31,Peru,1.5",
        "2019-12-31,Peru,2.5",
    ]


def test_a_list_with_footnotes_and_months_that_excel_has_spoilt(add, read, workbook):
    add("macro", "year,iso,X\n2000,PER,1\n2001,PER,2\n")
    listed = [
        ["Country", None, "Start", "End", "Output loss 1/"],
        ["Peru 5/", None, 2001, "2003 5/", 1.5],
        ["Peru", None, 1980, 1982],
        ["Chad ", None, 2015, "…"],
        ["1/ Output losses are the cumulative sum of the differences between GDP and its trend."],
    ]
    months = [
        ["Country", "Start 1/"],
        ["Peru", dt.date(1980, 3, 1)],
        ["Peru", dt.date(2026, 11, 1)],
    ]
    file = workbook({"Crisis Resolution and Outcomes": listed, "Resolution Details": months})
    assert "no region Chad" in add("crises", file)
    assert spells(read("crises")) == [
        "1980-03-31,1982-12-31,PER",
        "2001-11-30,2003-12-31,PER",
        "2015-12-31,,Chad",
    ]
    assert "Nothing new" in add("crises", file)


def test_a_regions_crises_come_from_one_list(add, read):
    text = "Country,Start date,End of crisis management date\n"
    add("crises", text + "PL,1981-03,1994-10\nPL,1992-01,1993-12\nUK,2007-08,2010-01\n")
    assert spells(read("crises"))[:2] == ["1981-03-31,1992-01-31,PL", "1992-01-31,1994-10-31,PL"]
    other = "country,year\nUnited Kingdom,2007\nFrance,2008\n"
    assert "other dates for UK" in add("crises", other, status=2)
    add("crises", other, "--overwrite")
    assert spells(read("crises"))[2:] == ["2007-12-31,,UK", "2008-12-31,,France"]
    assert "on every row" in add("crises", other + ",2012\n", status=2)


def test_one_countrys_crises_and_a_dummy_of_starts(add, read):
    rows = [
        f"{year},{name},{int(year == 2001 + len(name))}"
        for name in ("US", "DEU")
        for year in range(2000, 2008)
    ]
    add("crises", "\n".join(["year,iso,crisisJST", *rows]), "--region", "Germany")
    assert spells(read("crises")) == ["2004-12-31,DEU"]


def test_datastreams_request_table(add, read):
    add(
        "prices",
        """
        LOC,D:AAA,D:AAA,D:AAA,D:BBB,D:BBB
        DATATYPE,P,RI,MV,RI,NOSH
        NAME,ALPHA,ALPHA - TOT RETURN IND,ALPHA,BETA,BETA
        2020-01-02,10,100,500,50,7
        2020-01-03,12,110,600,49,7
        2020-01-06,12,110,600,49,7
        """,
    )
    assert read("daily_returns").iloc[0].to_dict() == pytest.approx({"ALPHA": 0.1, "BETA": -0.02})


@pytest.mark.parametrize("unknown", [0, 9999])
def test_an_unknown_industry_keeps_the_last_one(add, read, dataset, unknown):
    rows = f"1,20080131,6021,0.1\n1,20080229,{unknown},0.1\n1,20080331,{unknown},0.1\n"
    add("crsp", "PERMNO,date,SICCD,RET\n" + rows)
    assert read("firms")["sic"].dropna().tolist() == [6021]


@pytest.mark.parametrize(("name", "count"), [("laeven_valencia_2026", 164), ("esrb_crises", 50)])
def test_the_published_lists(shared, add, read, name, count):
    add("crises", shared / f"raw/{name}.xlsx")
    assert read("crises")["region"].count() == count and read("crises")["start"].max().year < 2024


@pytest.mark.slow
def test_the_credit_gap_is_the_biss_own(shared, add, dataset, run, out):
    for name in ("total_credit", "credit_gaps", "house_prices"):
        add("macro", shared / f"raw/bis_{name}.csv")
    row = run(f"data.path={dataset}", "measure=credit_gap", "test=none", "data.usual_lags=false")
    ours = lab.open(out).read(row["run"].item(), "series").set_index(["date", "region"])["value"]
    macro = DataChoice(path=str(dataset)).open(0).table("macro")
    theirs = macro.set_index("region", append=True)["BIS_GAP"].dropna().drop("XM", level="region")
    np.testing.assert_allclose(ours.reindex(theirs.index), theirs, atol=6e-5)


def test_a_scale_and_a_break_under_their_labels(add, read):
    printed = add(
        "macro",
        "Reference area,Measure,Time period,Observation value,Observation status,Unit multiplier\n"
        "Spain,M2,2018,1500,Normal value,Millions\nSpain,M2,2019,2,Time series break,Billions\n",
    )
    assert read("macro")["M2"].tolist() == [1500, 2000] and "will span: 1." in printed


def test_the_imfs_projections_are_no_data(add, read):
    header = "ISO,WEO Subject Code,2018,2019,2020,Estimates Start After\n"
    add("macro", header + "ESP,LUR,1,2,3,2019\nITA,LUR,4,5,6,0\n")
    assert sorted(read("macro")["LUR"]) == [1, 2, 4, 5, 6]
