"""A country is one region however it is written, and no column about it is lost."""

import pandas as pd
import pytest

from lab.data.countries import country, is_aggregate
from lab.data.survey import survey
from lab.errors import DataError, MissingData
from lab.known.regions import chosen

YEARS = range(1990, 2002)


def panel(*names, header="date,region,X", row="{year},{name},{value}"):
    rows = (row.format(year=y, name=name, value=y % 7 + 0.5) for name in names for y in YEARS)
    return "\n".join([header, *rows])


def spells(crises):
    return sorted(crises.to_csv(index=False, header=False).splitlines())


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("GRC", "EL|GR|grc|Greece|Griechenland"),
        ("GBR", "UK|GB|U.K.|United Kingdom"),
        ("NLD", "Netherlands, The|The Netherlands"),
        ("KOR", "Korea|Korea, Rep.|Republic of Korea|South Korea"),
        ("PRK", "Korea, Dem. People's Rep.|North Korea"),
        ("COG", "Congo, Rep.|Republic of Congo"),
        ("COD", "Congo, Dem. Rep.|Congo (Kinshasa)"),
        ("IRN", "Iran|Iran, Islamic Rep.|Iran, I.R. of"),
        ("USA", "USA (United States)|United States (US)"),
        ("CHN", "China, P.R.|China, P.R.: Mainland"),
        ("TWN", "Taiwan Province of China|Chinese Taipei"),
        ("HKG", "Hong Kong SAR, China|China, P.R.: Hong Kong"),
        ("XKX", "KOS|XK|Kosovo, Republic of"),
        (None, "Germany (East)|Korea (DEU)"),
        (None, "East Germany|China excl. Hong Kong|Euro area|134|Guinea Republic Bissau Congo"),
    ],
)
def test_one_identity(code, names):
    assert {country(name) for name in names.split("|")} == {code}


def test_an_aggregate_enters_only_when_it_is_asked_for():
    sums = ["EA20", "U2", "XM", "5R", "G163", "WLD", "High income", "Euro Area (EA)", "OECD"]
    sums += ["EU-27 (from 2020)", "Zone euro", "Average", "All", "Emerging"]
    assert all(map(is_aggregate, sums))
    regions = ["EL", "South Africa", "United States", "Arden", *sums]
    assert chosen(regions, (), "d") == regions[:4]
    assert chosen(regions, ("Greece", "XM"), "d") == ["EL", "XM"]
    assert chosen(["Europe", "Asia"], (), "d") == ["Europe", "Asia"]
    assert chosen(["US", "Euro area", "World"], (), "d") == ["US", "Euro area"]
    with pytest.raises(MissingData, match="has no Italy"):
        chosen(regions, ("Italy",), "d")


def test_a_run_pools_countries_alone(read, run, dataset):
    read("macro", panel("EL", "UK", "EU27_2020"))
    words = f"data.path={dataset}", "measure=series", "measure.column=X", "test=none"
    [row] = run(*words).to_dict("records")
    assert row["n_regions"] == 2 and "EU27_2020: An aggregate" in row["message"]
    assert run(*words, "sample.region=GR")["n_regions"].tolist() == [1]


@pytest.mark.parametrize(
    "text",
    [
        "Country,Start,End\nGreece,1993,1995\nUnited Kingdom,1998,1999",
        "iso;start year;end year\nGRC;1993;1995\nGBR;1998;1999",
        "Staat,Beginn,Ende\nGriechenland,1993-12,1995\nGB,1998,1999Q4",
        "Region,Country,Start of crisis,Ended\nEurope,Greece,1993,1995\nEurope,UK,1998,1999",
        "economy,from,to\nGR 2/,1993,1995 5/\nUK*,1998,1999\n" + "5/ A long footnote. " * 5 + ",,",
        "country,year,crisis\nGR,1992,0\nGR,1993,1\nGR,1994,1\nGR,1995,1\nGB,1998,1\nGB,1999,1",
    ],
)
def test_each_spelling_of_crises(read, text):
    read("macro", panel("EL", "UK"))
    assert spells(read("crises", text)) == ["1993-12-31,1995-12-31,EL", "1998-12-31,1999-12-31,UK"]


def test_years_among_months_and_crises_that_touch(read):
    text = "start,end\n1991,1994\n1994,1998\n2001-08,2001\n2007,2007-11\n2020-03,ongoing"
    assert spells(read("crises", text))[2:] == [
        "2001-08-31,2001-12-31",
        "2007-11-30,2007-11-30",
        "2020-03-31,",
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("crises", "country,start\nDE,1993\n,1999", "line 3.*is empty"),
        ("crises", "start,duration\n1993,3", "column duration"),
        ("crises", "start year,start month\n1993,3", "column start month"),
        ("crises", "year,banking\n" + "\n".join(f"{y},0" for y in YEARS), "for each period"),
        ("macro", "date,X,scale\n2000,1.5,millions\n2001,2.5,billions", "scale, which varies"),
        ("market_caps", "date,firm,scale,mcap\n2000,A,3,15\n2000,B,6,25", "scale, which varies"),
        ("macro", panel("DE") + "\n1995-01-01,DE,9", "is not a date"),
        ("macro", panel("DE", row="{year}-12-31,{name},1") + "\n1995-01-01,DE,9", "line 14.*dupl"),
        ("macro", panel("DE", row="{year}-01-01,{name},1") + "\n2001-12-31,DE,9", "line 14.*dupl"),
        ("forecasts", "date,tau,var,pnl\n2020-01-02,0.05,1,2", "column tau"),
    ],
)
def test_what_would_change_a_result_is_refused(read, name, text, message):
    with pytest.raises(DataError, match=message):
        read(name, text)


def test_a_faster_pace_at_the_end_is_no_duplicate(read):
    text = panel("DE", row="{year}-12-31,{name},1") + "\n2002-03-31,DE,2\n2002-06-30,DE,3"
    assert len(read("macro", text)) == 14


@pytest.mark.parametrize("level", ["alpha,0.05", "Significance,5%", "quantile,0.95"])
def test_a_level_under_another_name(read, level):
    header, value = level.split(",")
    assert "||var|0.95" in read("forecasts", f"date,{header},var,pnl\n2020-01-02,{value},1,2")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("country,year,X", "{name},{year},{value}"),
        ("year,Country Name,ifs,X", "{year},{name},134,{value}"),
        ("region,country,year,X", "Europe,{name},{year},{value}"),
        ("place,year,quarter,X", "{name},{year},4,{value}"),
        ("country,year,month,X", "{name},{year},Dec,{value}"),
        ("country,qdate,X", "{name},{year}q4,{value}"),
    ],
)
def test_each_spelling_of_a_panel(read, header, row):
    clean = read("macro", panel("Greece", "Spain"))
    other = read("macro", panel("Greece", "Spain", header=header, row=row))
    pd.testing.assert_frame_equal(other, clean)


def test_two_spellings_of_a_country_are_joined(read):
    macro = read("macro", 'date,region,A,B\n2000,NL,1,\n2000,"Netherlands, The",,2')
    assert macro.to_dict("list") == {"region": ["NL"], "A": [1], "B": [2]}


def test_a_series_may_be_called_land(read):
    assert read("macro", "date,LAND\n2000,100\n2001,110")["LAND"].tolist() == [100, 110]


def test_vintages_by_country(read):
    text = (
        "iso,variable,period,release date,value\nDE,X,2007Q1,2007-05-01,1\nFR,X,2007Q1,2007-05-15,3"
    )
    assert read("vintages", text)["region"].tolist() == ["DE", "FR"]


def test_a_crisis_never_leaves_its_country_calm(read, run, dataset):
    read("macro", panel("AUS", "DEU"))
    read("crises", "country,start\nAustria,1993\nDE,1995")
    found = survey(dataset)
    assert not found.refusals and "no region Austria" in found.warnings[0]
    for text, message in [
        ("country,start\nWest Germany,1993", "West Germany .line 2. matches no region"),
        ("start\n1993", "no column region"),
    ]:
        read("crises", text)
        with pytest.raises(DataError, match=message):
            run(f"data.path={dataset}", "measure=series", "measure.column=X", "test=early_warning")
    read("crises", settings="confirm: {crises: [regions]}")
    assert not survey(dataset).refusals
    read("crises", "start,region\n1993,", settings="name: all")
    assert (survey(dataset).refusals, survey(dataset).warnings) == ([], [])


def test_vintages_without_regions_do_not_replace_each_regions_series(read, dataset):
    read("macro", panel("AUS", "DEU"))
    read("vintages", "date,series,available,value\n2000,X,2001-05-01,1")
    assert "no column region" in survey(dataset).refusals[0]


def test_vintages_that_cannot_be_laid_out_are_refused_at_once(read):
    days = pd.date_range("1880-01-01", periods=11_000).strftime("%F")
    rows = (f"{day},S{number},{day},1" for number, day in enumerate(days))
    with pytest.raises(DataError, match="too large"):
        read("vintages", "\n".join(["date,series,available,value", *rows]))


def test_crises_named_after_countries_stay_one_countrys(read):
    assert "region" not in read("crises", "name,start\nMexico,1994\nRussia,1998")


def test_a_firms_region_may_be_a_continent(read):
    firms = read("firms", "firm,country,region\nA,DE,Europe\nB,FR,Europe")
    assert firms["region"].tolist() == ["Europe", "Europe"]


def test_a_dummy_under_statas_labels(add, read, tmp_path):
    frame = pd.DataFrame({"year": YEARS, "crisis": [int(year == 1995) for year in YEARS]})
    labels = {"crisis": {0: "calm", 1: "crisis"}}
    frame.to_stata(tmp_path / "list.dta", write_index=False, value_labels=labels)
    add("crises", tmp_path / "list.dta")
    assert spells(read("crises")) == ["1995-12-31"]


def test_a_long_panel_names_a_currency_that_it_does_not_read(read, add):
    text = "date,firm,currency,mcap\n2000-12-29,A,USD,15\n2000-12-29,B,EUR,25"
    assert "does not read the column currency" in add("market_caps", text)
    assert "does not read the column currency" in read("market_caps", text).attrs["note"]
    assert len(read("firms", "firm,scale\nA,large\nB,small")) == 2
