"""Made-up files in the layouts of statistical offices, and of real-time data."""

import io
import zipfile

import pandas as pd
import pytest


def cells(macro):
    rows = macro.reset_index().melt(["date", "region"]).dropna(subset="value")
    return {(r, name, f"{day:%F}"): value for day, r, name, value in rows.to_numpy()}


# The header, and the same three observations: {g} is Germany's region and {f} France's.
OBSERVATIONS = {
    "ecb": ("KEY,FREQ,REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE",
            'BSI.Q.{r}.A20,Q,{r},A20,{y}-Q{q},{v},A,"Loans, {r}"', "BSI.Q.A20"),
    "eurostat": ("DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
                 "ESTAT:PRC_HPI_Q(1.0),0{q}/03/24 23:00:00,Q,I15,{r},{y}-Q{q},{v},p",
                 "PRC_HPI_Q.Q.I15"),
    "oecd": ("STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,REF_AREA,Reference area,FREQ,Frequency,"
             "MEASURE,Measure,TIME_PERIOD,Time period,OBS_VALUE,Observation value,UNIT_MULT",
             "DATAFLOW,OECD.SDD:DSD_KEI@DF_KEI(4.0),Key,I,{r},A land,Q,Quarterly,LI,Leading,"
             "{y}-Q{q},,{v},,0", "DF_KEI.Q.LI"),
    "old oecd": ("LOCATION,Country,SUBJECT,Subject,TIME,Time,Unit Code,Value,Flag Codes",
                 "{r},A land,LI,Leading,{y}-Q{q},Q{q}-{y},IDX,{v},", "LI"),
    "bis": ("STRUCTURE,STRUCTURE_ID,ACTION,FREQ:Frequency,BORROWERS_CTY:Borrowers' country,"
            "TIME_PERIOD:Time period,OBS_VALUE:Observation Value",
            "dataflow,BIS:WS_TC(2.0): Credit,I,Q: Quarterly,{r}: A land,{y}-Q{q},{v}", "WS_TC.Q"),
    "bis portal": ("Export,Filters\n,\n\nDATAFLOW_ID:Dataflow ID,KEY:Timeseries Key,REF_AREA:Area,"
                   "VALUE:Value,TIME_PERIOD:Period,OBS_VALUE:Value",
                   '"BIS,WS_SPP,1.0",Q.{r}.N,{r}:A land,N:Nominal,{y}-0{m}-01,{v}', "Q.N"),
    "imf": ("DATAFLOW;COUNTRY;INDICATOR;FREQUENCY;TIME_PERIOD;OBS_VALUE;SCALE",
            "IMF.STA:QNEA(7.0.0);{r};B1GQ;Q;{y}-Q{q};{v};6", "QNEA.B1GQ.Q"),
    "ecb portal": ("DATE,OBS.VALUE,OBS.STATUS,SERIES KEY",
                   "{y}-0{m}-01,{v},A,BSI.Q.{r}.A", "BSI.Q.A"),
    "databank": ("Country Code,Time,Time Code,GDP (%) [NY.GDP.KD]", "{r},{y}Q{q},YR{y}Q{q},{v}",
                 "NY.GDP.KD"),
    "long": ("Country,Year,Indicator,Value", "{r},{y}Q{q},credit,{v}", "credit"),
    "wide": ("country,quarter,LAND,remarks", "{r},{y}Q{q},{v},seen", "LAND"),
}  # fmt: skip


@pytest.mark.parametrize("layout", OBSERVATIONS)
def test_a_row_for_each_observation(add, read, layout):
    header, row, name = OBSERVATIONS[layout]
    given = [("DE", 1, 1.5), ("DE", 2, -2.5), ("NA", 1, 3.5), ("NA", 2, 4.5)]
    text = "\n".join(
        [header, *(row.format(r=r, y=2019, q=q, m=3 * q - 2, v=v) for r, q, v in given)]
    )
    add("macro", text)
    ends = {1: "2019-03-31", 2: "2019-06-30"}
    assert cells(read("macro")) == {(r, name, ends[q]): v for r, q, v in given}
    assert "Nothing new" in add("macro", text)


def test_eurostats_flags_and_frequencies(add, read, write):
    text = "freq,unit,geo\\TIME_PERIOD\t2019 \t2019-S1 \t2019-01 \nA,PC,EL\t1.125 p\t: \t: c\n"
    add("macro", write("estat_une (1).tsv", text + "S,PC,EL\t:\t2 be\t:\nM,PC,FR\t:\t:\t-3 \n"))
    assert cells(read("macro")) == {
        ("EL", "UNE.A.PC", "2019-12-31"): 1.125,
        ("EL", "UNE.S.PC", "2019-06-30"): 2,
        ("FR", "UNE.M.PC", "2019-01-31"): -3,
    }


def test_the_world_banks_archive_joins_the_ecbs_regions(add, read):
    add("macro", "DATE,TIME PERIOD,Stress (CISS.A.DE.IDX)\n2018-12-31,2018,0.5\n", "--series", "S")
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("Metadata_Country.csv", "a,b\n")
        archive.writestr(
            "API.csv",
            "Data Source,WDI,\n\nLast Updated Date,2024-06-28,\n\n"
            "Country Name,Country Code,Indicator Name,Indicator Code,2018,2019,\n"
            'Germany,DEU,"GDP, real",NY.GDP,1,,\nWorld,WLD,"GDP, real",NY.GDP,,2,\n',
        )
    printed = add("macro", content.getvalue())
    assert "DEU as DE" in printed and "names them: WLD" in printed
    assert cells(read("macro")) == {
        ("DE", "S", "2018-12-31"): 0.5,
        ("DE", "NY.GDP", "2018-12-31"): 1,
        ("WLD", "NY.GDP", "2019-12-31"): 2,
    }


def test_databank_and_fiscal_years(add, read):
    text = (
        "Series Name,Series Code,Country Name,Country Code,2008 [YR2008],2009 [YR2009]\n"
        "GDP,NY.GDP,India,IND,3.1,..\n,,,,,\nData from database: WDI,,,,,\n"
    )
    add("macro", text, "--year-start", "4")
    add("macro", "REF_AREA,X,TIME_PERIOD,OBS_VALUE,REPORTING_YEAR_START_DAY\nAUS,B,2008,7,--07-01")
    assert cells(read("macro")) == {
        ("IND", "NY.GDP", "2009-03-31"): 3.1,
        ("AUS", "B", "2009-06-30"): 7,
    }


def test_a_total_is_no_series(add):
    text = "Country Name,Country Code,Indicator Code,2008\nFrance,FRA,X,1\nTotal,,,1\n"
    assert "line 3: it names no series" in add("macro", text, status=2)
    assert "called 'region'" in add("macro", text.replace(",,,", ",FRA,region,"), status=2)


def test_one_series_has_one_unit_and_one_value(add, read):
    header = "REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"
    assert "varies" in add("macro", header + "DE,A,2018,900,3\nDE,A,2019,1.1,6\n")
    assert read("macro")["A"].tolist() == [900, 1100]
    assert "macro for DE already has" in add("macro", header + "DE,A,2018,1,3\n", status=2)
    assert "line 3" in add("macro", header + "FR,A,2018,1,3\nFR,A,2018,2,3\n", status=2)


def test_a_series_for_a_dataset_without_regions(add, read):
    text = "KEY,REF_AREA,TIME_PERIOD,OBS_VALUE\nX.M.U2,U2,2019-M01,1\nX.M.U2,U2,2019-M02,2\n"
    add("macro", text, "--region", "none", "--series", "indpro")
    assert read("macro").to_dict("list") == {"INDPRO": [1, 2]}
    assert "one region's" in add("macro", text + "X.M.DE,DE,2019-01,1", "--region", "A", status=2)


def releases(read):
    rows = read("vintages").fillna({"value": -1})
    return [(f"{r.date:%y-%m-%d}", f"{r.available:%y-%m-%d}", r.value) for r in rows.itertuples()]


REVISED = [
    ("19-01-31", "19-03-15", 1),
    ("19-02-28", "19-03-15", 2),
    ("19-02-28", "19-04-16", 2.5),
    ("19-03-31", "19-04-16", 3),
]


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,X_20190315,X_20190416\n2019-01-01,1,1\n2019-02-01,2,2.5\n2019-03-01,.,3",
        "observation_date,X_20190315,X_20190416\n2019-01-01,1,\n2019-02-01,2,2.5\n2019-03-01,,3",
        "period_start_date,X,realtime_start_date,realtime_end_date\n2019-01-01,1,2019-03-15,\n"
        "2019-02-01,2,2019-03-15,2019-04-15\n2019-02-01,2.5,2019-04-16,\n2019-03-01,3,2019-04-16,",
        "realtime_start,realtime_end,date,value\n2019-03-15,9999-12-31,2019-01-01,1\n"
        "2019-03-15,2019-04-15,2019-02-01,2\n2019-04-16,9999-12-31,2019-02-01,2.5\n"
        "2019-04-16,9999-12-31,2019-03-01,3",
    ],
)
def test_each_layout_of_alfred(add, read, write, text):
    add("alfred", write("X.csv", text))
    assert releases(read) == REVISED and set(read("vintages")["series"]) == {"X"}


def test_a_release_between_two_others(add, read):
    add("alfred", "date,X_20190315,X_20190515\n2019-01-01,1,1\n2019-02-01,2,4\n")
    add("alfred", "date,X_20190415\n2019-01-01,9\n2019-02-01,2\n")
    assert [value for *_, value in releases(read)] == [1, 9, 1, 2, 4]
    assert "differ" in add("alfred", "date,X_20190415\n2019-01-01,8\n2019-02-01,2\n", status=2)


def test_philadelphia_withdraws_what_a_rebased_release_lacks(add, read):
    add("philadelphia", "DATE,ROUTPUT99Q4,ROUTPUT00Q1\n1999:Q2,10,#N/A\n1999:Q3,11,110\n")
    assert releases(read) == [
        ("99-06-30", "99-11-15", 10),
        ("99-06-30", "00-02-15", -1),
        ("99-09-30", "99-11-15", 11),
        ("99-09-30", "00-02-15", 110),
    ]
    add("philadelphia", "DATE,M108M2\n2007:12,5\n2008:01,6\n")
    assert read("vintages").iloc[-1].tolist()[1:] == ["M1", pd.Timestamp("2008-02-29"), 6]
    assert "names no release" in add("philadelphia", "DATE,GDP\n2008:01,6\n", status=2)


def test_nothing_is_known_before_its_period_ends(add, read):
    assert "before their period" in add("alfred", "date,S_20190220\n2019-01-01,1\n2019-02-01,2\n")
    assert releases(read)[1] == ("19-02-28", "19-02-28", 2)


def test_the_philadelphia_feds_own_file(add, read, shared):
    file = shared / "raw/philadelphia_gdp_vintages.xlsx"
    add("philadelphia", file)
    rows, sheet = read("vintages"), pd.read_excel(file)
    for column, day in (("ROUTPUT08Q3", "2008-08-15"), ("ROUTPUT96Q1", "1996-02-15")):
        known = rows[rows["available"] <= day].drop_duplicates("date", keep="last")
        assert known["value"].dropna().tolist() == sheet[column].dropna().tolist()


OWN_LAYOUTS = {
    "eurostat's workbook": "Dataset:,GDP||TIME,2019-Q1,,2019-Q2,,2019-Q3,|GEO (Labels),,,,,,"
    "|Belgium,1.5,,2.5,p,3.5,p|Spain,4.5,,5.5,,6.5,e||Special value|:,not available",
    "countries under any header": "GDP,2019Q1,2019Q2,2019Q3|Belgium,1.5,2.5,3.5|Spain,4.5,5.5,6.5",
    "outlook": "WEO Country Code,WEO Subject Code,Country,2019Q1,2019Q2,2019Q3,Estimates After"
    "|124,NGDP,Belgium,1.5,2.5,3.5,2018|184,NGDP,Spain,4.5,5.5,6.5,2017",
    "year and quarter": "country,year,quarter,GDP|Belgium,2019,1,1.5|Belgium,2019,2,2.5"
    "|Belgium,2019,3,3.5|Spain,2019,1,4.5|Spain,2019,2,5.5|Spain,2019,3,6.5",
}


@pytest.mark.parametrize("layout", OWN_LAYOUTS)
def test_one_series_for_two_countries(add, read, layout):
    add("macro", OWN_LAYOUTS[layout].replace("|", "\n"), "--series", "X")
    macro = read("macro").pivot(columns="region", values="X")
    assert macro.to_dict("list") == {"Belgium": [1.5, 2.5, 3.5], "Spain": [4.5, 5.5, 6.5]}
    assert macro.index.strftime("%F").tolist() == ["2019-03-31", "2019-06-30", "2019-09-30"]


def test_descriptions_below_the_header_and_years_among_quarters(add, read):
    add("macro", "Title,X\nUnit,m\nRelease date,15-02-2024\n2018,9\n2019 Q1,1\n2019 Q2,2\n")
    macro = read("macro")
    assert macro["X.A"].dropna().to_dict() == {pd.Timestamp("2018-12-31"): 9}
    assert macro["X.Q"].dropna().tolist() == [1, 2]


def test_values_like_years_make_no_header(add, read):
    add("macro", "date,A,B,C\n2019-01,2001,2002,2003\n2019-02,1990,2010,2020\n")
    assert read("macro")["B"].tolist() == [2002, 2010]


def test_regions_that_differ_in_brackets_or_by_a_slip(add, read):
    text = "date,region,X\n2019,Congo (Kinshasa),1\n2019,{},2\n"
    refusal = add("macro", text.format("congo (kinshasa)"), status=2)
    assert "again, with other values" in refusal
    assert ".partial" not in refusal
    add("macro", text.format("Congo (Brazzaville)"))
    assert read("macro")["region"].nunique() == 2


@pytest.mark.parametrize("first", ["Jnu 2019,100", "January,1.5", ",1.5"])
def test_a_first_value_with_a_bad_date_is_no_description(add, first):
    assert "line 2" in add("macro", f"date,X\n{first}\nFeb 2019,2\nMar 2019,3\n", status=2)
