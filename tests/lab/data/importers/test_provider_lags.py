"""The publication lags that are built in, and those that an import records."""

import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

from lab.data.folder import Folder
from lab.data.lags import SERIES_LAGS, TABLE_LAGS
from lab.known.dataset import Dataset

ROOT = Path(__file__).parents[4]
MONTHS, QUARTERS = ("2019-01", "2019-02", "2019-03"), ("2019-Q1", "2019-Q2", "2019-Q3")


@pytest.fixture
def recorded(dataset):
    return lambda: Folder(dataset).provider_lags


def wide(names, dates=MONTHS, first=1):
    rows = [[day, *[str(value + 0.5)] * len(names)] for value, day in enumerate(dates, first)]
    return "\n".join(map(",".join, [["DATE", *names], *rows]))


def sdmx(flow, dates=QUARTERS, first=1, region="DE"):
    rows = [f"{flow},{region},{day},{value}.5" for value, day in enumerate(dates, first)]
    return "\n".join(["DATAFLOW,REF_AREA,TIME_PERIOD,OBS_VALUE", *rows])


def test_the_manuals_table_is_the_codes():
    page = (ROOT / "docs" / "lags.md").read_text("utf-8")
    table = page.partition("## Built-in lags")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (`.+?) \| (\d+) \|", table, re.MULTILINE)
    listed = [(name, int(days)) for names, days in rows for name in re.findall(r"\w+", names)]
    assert sorted(listed) == sorted((SERIES_LAGS | TABLE_LAGS).items())


def test_every_column_of_the_presets_and_studies_has_a_lag():
    files = [*ROOT.glob("conf/*/*.yaml"), *ROOT.glob("experiments/*.yaml")]
    text = "\n".join(file.read_text("utf-8") for file in files)
    used = set(re.findall(r"(?:^column: |(?:measure|target)\.column=)([A-Z]\w+)", text, re.M))
    assert used - set(SERIES_LAGS) == {"AVGVOL", "PCAVOL", "CRISIS"}  # labels of computed series


@pytest.mark.parametrize(
    ("dates", "lags"),
    [
        (MONTHS, {"FEDFUNDS": 0, "T10Y2Y": 0, "EXJPUSx": 0, "IRLTLT01DEM156N": 0, "GS1_CHG": 0}),
        (MONTHS, {"RSAFS": 25, "CPILFESL": 25, "UNRATE_PCH": 10, "NONREVSLx": 38, "USRECM": 365}),
        (QUARTERS, {"EXPGSC1": 30, "GDPCTPI": 30, "QUSPAM770A": 165, "QUSR628BIS": 150}),
        (("2019-01-02", "2019-01-03", "2019-01-04"), {"THREEFY1": 0, "USRECD": 365}),
        (("2019-01-05", "2019-01-12", "2019-01-19"), {"ICSA": 5, "WGS10YR": 0}),
        (("2017", "2018", "2019"), {"GDPA": 180, "UNRATE": 180, "GS10": 0}),
    ],
)
def test_freds_series(add, recorded, dates, lags):
    add("fred", wide(lags, dates))
    assert recorded() == lags


@pytest.mark.parametrize(
    ("text", "days"),
    [
        (sdmx("BIS:WS_TC(2.0)"), 165),
        (sdmx("ESTAT:IRT_LT_MCBY_M(1.0)", MONTHS), 0),
        (sdmx("ESTAT:STS_INPR_M(1.0)", MONTHS), 45),
        (sdmx("IMF.STA:ER(4.0.1)", MONTHS), 0),
        (sdmx("OECD.SDD:DSD_KEI@DF_KEI(4.0)", MONTHS), 25),
        (wide(["Euribor (FM.M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA)"]), 0),
        (wide(["Loans (BSI.M.U2.Y.U.A20T)"]), 25),
        ("FREQ,BORROWERS_CTY,TITLE_TS,2019-Q1,2019-Q2\nQ,DE,,1.5,2.5", 165),
        ("DATAFLOW_ID,KEY,TIME_PERIOD,OBS_VALUE\nWS_SPP,Q.N,2019-Q1,1\nWS_SPP,Q.N,2019-Q2,2", 150),
        ("Country Code,Indicator Code,2018,2019\nDEU,NY.GDP.MKTP.KD,1.5,2.5", 180),
        (wide(["FEDFUNDS"]), None),
        ("Country,Year,Indicator,Value\nDE,2018,credit,1.5\nDE,2019,credit,2.5", None),
    ],
)
def test_an_agencys_series_keeps_its_lag_when_renamed(add, recorded, text, days):
    add("macro", text, "--series", "mine")
    assert recorded() == ({} if days is None else {"mine": days})


def test_an_unknown_dataflow_takes_the_lag_of_its_built_in_name(add, recorded):
    add("macro", sdmx("X:LOANS(1.0)"), "--series", "CREDIT_GDP")
    assert recorded() == {"CREDIT_GDP": 165}


@pytest.mark.parametrize(
    ("kind", "text", "lags"),
    [
        ("french", "T\n\n,Mkt-RF,RF\n200801,1,2\n200802,3,4", {"MKT_RF": 0, "RF": 0, "market": 0}),
        ("prices", "date,A\n2019-01-02,10\n2019-01-03,10.1\n2019-01-04,10", {"daily_returns": 0}),
        ("y9c", "RSSD9001,RSSD9999,BHCK2170,BHCK2948\n1,20190331,9,8", {"balance_sheets": 45}),
        ("compustat", "gvkey,datadate,rdq,atq,ltq\n1,20190331,20190420,9,8", {}),
        ("compustat", "gvkey,datadate,atq,ltq\n1,20190331,9,8", {"balance_sheets": 45}),
    ],
)
def test_prices_and_accounts(add, recorded, kind, text, lags):
    add(kind, text)
    assert recorded() == lags


def test_a_rate_is_on_time_as_a_control_and_activity_is_late_as_a_measure(add, dataset):
    printed = add("fred", wide(["FEDFUNDS", "RSAFS", "macro"]))
    assert "lags recorded, in days: 0 for FEDFUNDS; 25 for RSAFS, macro.macro.\n" in printed
    data = Dataset(Folder(dataset), usual_lags=True)
    assert data.only(["macro"], ["FEDFUNDS"], outcomes=True).lag("macro") == 0
    assert data.only(["macro"], ["RSAFS"]).lag("macro") == 25
    assert data.lag_rules.of_table("macro").days == 0


def test_a_later_import_changes_only_the_lags_of_what_it_replaces(add, write, dataset, recorded):
    write("dataset/dataset.yaml", "name: ours\nlags: {X: 3}\nprovider_lags: {fx: 1}")
    named = ("--series", "X", "--region", "none")
    add("macro", sdmx("BIS:WS_TC(2.0)"), *named)
    add("fred", wide(["GS1"]))
    add("macro", sdmx("ECB:EXR(1.0)", ("2019-Q4", "2020-Q1"), first=4), *named)  # extends it
    add("macro", wide(["X"], ("2020-Q1", "2020-Q2"), first=8), "--overwrite")  # corrects it
    assert recorded() == {"fx": 1, "X": 165, "GS1": 0}
    longer = pd.period_range("2019Q1", "2020Q2", freq="Q").astype(str)
    add("macro", sdmx("BIS:WS_SPP(1.0)", longer, first=20), *named, "--overwrite")
    assert recorded()["X"] == 150
    assert "none for X" in add("macro", wide(["X"], longer, first=40), "--overwrite")
    assert recorded() == {"fx": 1, "GS1": 0}
    said = yaml.safe_load((dataset / "dataset.yaml").read_text())
    assert (said["name"], said["lags"]) == ("ours", {"X": 3})


def test_a_series_that_is_left_out_records_nothing(add, recorded):
    add("macro", wide(["GDP"], QUARTERS, first=7))
    add("fred", wide(["GDPC1"], QUARTERS))
    assert recorded() == {"GDPC1": 30}


def test_importing_again_records_the_lags_that_a_dataset_lacks(add, write, recorded):
    add("fred", wide(["GS1"]))
    write("dataset/dataset.yaml", "name: ours")
    assert "Nothing new" not in add("fred", wide(["GS1"]))
    assert recorded() == {"GS1": 0}
    assert "Nothing new" in add("fred", wide(["GS1"]))
