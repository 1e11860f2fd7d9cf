"""A series' kind, unit and breaks decide what a target or a measure makes of it."""

import numpy as np
import pandas as pd
import pytest

import lab
from lab.data.folder import Folder
from lab.data.units import About, described
from lab.errors import DataError, Skip
from lab.known.alignment import Dated
from lab.known.choice import DataChoice
from lab.known.target import TargetRule, prepare

QUARTERS = pd.date_range("2000-03-31", periods=24, freq="QE", name="date")
STEPS = np.random.default_rng(0).normal(0.005, 0.01, 24)
REAL = 100 * np.exp(STEPS.cumsum())
NOMINAL = REAL * 1.01 ** np.arange(24)


def opened(columns, as_of=None, **settings):
    frames = {"macro": pd.DataFrame(columns, QUARTERS), "dataset": settings}
    return DataChoice(builtin="frames", as_of=as_of).open(0, frames)


def growth(data, column="GDP", transform="log_diff", unit="quarter"):
    rule = TargetRule(column=column, transform=transform)
    beside = Dated.of("", pd.Series(0.0, QUARTERS))
    return prepare(rule, data, beside, unit, 0, aggregate="mean").target


@pytest.mark.parametrize(
    ("code", "label", "text"),
    [
        ("A191RL1Q225SBEA", "", "real growth percent annualised"),
        ("A191RP1Q027SBEA", "", "nominal growth percent annualised"),
        ("QGDP.TOT.PC_CHGPY.Q", "", "growth percent year_on_year"),
        ("DF_QNA.Q.B1GQ.V.N.XDC", "", "nominal"),
        ("X", "GDP, q/q SAAR, %", "growth percent annualised"),
        ("X", "GDP yoy (%)", "growth percent year_on_year"),
        ("STRESS_PC1", "", ""),
        ("GDP.CN", "", ""),
        ("NY.GDP.MKTP.CD", "GDP (current US$)", "nominal"),
        ("NAMQ_10_GDP.Q.CLV_PCH_PRE.SCA.B1GQ", "", "real growth percent"),
        ("X", "Billions of chained dollars, seasonally adjusted annual rate", "real"),
        ("X", "Real estate loans", ""),
    ],
)
def test_what_codes_and_labels_say(code, label, text):
    assert About(described(code, label)).text == text


@pytest.mark.parametrize("as_of", [None, "2010"])
@pytest.mark.parametrize(
    ("name", "values", "units"),
    [
        ("A191RL1Q225SBEA", 100 * np.expm1(4 * STEPS), {}),
        ("x", 400 * STEPS, {"x": "growth log percent annualised"}),
        ("mine", 100 * np.expm1(4 * STEPS), {"mine": "percent annualised"}),
        ("mine", 100 * STEPS, {"mine": "growth percent"}),
        ("GDP_GROWTH", 100 * np.expm1(4 * STEPS), {"gdp_growth": ["percent", "annualized"]}),
    ],
)
def test_a_rate_of_growth_becomes_its_periods_decimal(name, values, units, as_of):
    data = opened({name: values}, as_of, units=units)
    np.testing.assert_allclose(growth(data, name, "level"), STEPS)


@pytest.mark.parametrize(
    ("columns", "units", "transform", "message"),
    [
        ({"GDP_GROWTH": 400 * STEPS}, {}, "level", "no decimal rate"),
        ({"X": STEPS}, {"X": "growth year_on_year"}, "level", "year on year"),
        ({"GDP": REAL}, {"GDP": "growth"}, "log_diff", "a level is needed"),
        ({"GDP": NOMINAL}, {"GDP": "nominal"}, "log_diff", "must be real"),
        ({"GDP": NOMINAL, "tloans": NOMINAL / 2}, {}, "log_diff", "must be real"),
        ({"GDP": np.log(REAL)}, {"GDP": "log"}, "log_diff", "a logarithm already"),
        ({"GDP": NOMINAL, "real_gdp": REAL}, {}, "log_diff", "must be real"),
    ],
)
def test_a_series_of_another_kind_is_refused(columns, units, transform, message):
    with pytest.raises(Skip, match=message):
        growth(opened(columns, units=units), next(iter(columns)), transform)


@pytest.mark.parametrize("as_of", [None, "2010"])
def test_only_real_gdp_plays_gdp(as_of):
    fred = opened({"GDP": NOMINAL, "GDPC1": REAL}, as_of)
    jst = opened({"gdp": NOMINAL, "rgdpmad": REAL / 3, "pop": 3000.0, "tloans": NOMINAL / 2}, as_of)
    named = opened(
        {"GDP": NOMINAL, "y": REAL}, as_of, units={"GDP": "nominal"}, series={"GDP": "y"}
    )
    for data in (fred, jst, named):
        np.testing.assert_allclose(growth(data)[1:], STEPS[1:])
    np.testing.assert_allclose(jst.table("macro")["CREDIT_GDP"], 0.5)


def test_a_built_in_series_takes_its_customary_unit_once():
    data = opened({"r": 0.04}, "2010", units={"r": "decimal"}, series={"GS10": "r"})
    assert data.table("macro")["GS10"].unique().tolist() == [4]


def test_freds_nominal_gdp_leaves_the_real_one_alone(add, read, dataset):
    add("fred", "DATE,GDPC1\n2019-01-01,100\n2019-04-01,101\n")
    add("fred", "DATE,GDP\n2019-01-01,110\n2019-04-01,112\n", "--overwrite")
    assert read("macro")[["GDP", "GDP_NOMINAL"]].iloc[0].tolist() == [100, 110]
    add("fred", "DATE,GDPC1_PCA\n2019-01-01,2\n2019-04-01,4\n")
    units = [Folder(dataset).about[name].text for name in ("GDP", "GDP_NOMINAL", "GDPC1_PCA")]
    assert units == ["real", "nominal", "real growth percent annualised"]


def test_an_import_records_the_unit_and_keeps_a_series_in_one(add, dataset):
    text = "Country Code,Indicator Name,Indicator Code,2018,2019\n{},GDP,NY.GDP.MKTP.{},1.5,2.5\n"
    add("macro", text.format("DEU", "CD"), "--series", "GDP")
    assert Folder(dataset).about["GDP"].text == "nominal"
    other = text.format("FRA", "KD").replace(".5", ".25")
    assert "is nominal, and the file's is real" in add("macro", other, "--series", "GDP", status=2)
    add("macro", other.replace("FRA", "DEU"), "--series", "GDP", "--overwrite")
    assert Folder(dataset).about["GDP"].text == "real"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"units": {"X": "procent"}}, "Did you mean percent"),
        ({"units": {"X": "real nominal"}}, "both nominal and real"),
        ({"units": {"Y": "real"}}, "no column"),
        ({"breaks": {"X": ["soon"]}}, "not a date"),
    ],
)
def test_mistakes_in_the_settings(settings, message):
    with pytest.raises(DataError, match=message):
        opened({"X": REAL}, **settings).table("macro")


@pytest.mark.parametrize(
    "text",
    [
        "freq,geo\\TIME_PERIOD\t2018 \t2019 \nA,FR\t1.5 p\t2.5 \nA,EL\t1.5 \t9.5 be\n",
        "TIME,2017,,2018,,2019,\nFrance,1,,1.5,p,2.5,\nGreece,1,,1.5,,9.5,b\n",
        "REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS\nFR,2019,1.5,A\nEL,2018,1.5,P\nEL,2019,9.5,B\n",
    ],
)
def test_a_flagged_break_is_its_regions_alone(add, dataset, text):
    add("macro", text, "--series", "X")
    data = DataChoice(path=str(dataset)).open(0)
    breaks = [data.in_region(name).breaks("X").year.tolist() for name in data.regions]
    assert sorted(breaks) == [[], [2019]]
    assert data.table("macro")["X"].max() == 9.5


@pytest.mark.parametrize(("unit", "blank"), [("quarter", [0, 14]), ("year", [0, 3, 4])])
def test_no_growth_spans_a_break(unit, blank):
    data = opened({"GDP": REAL}, breaks={"GDP": "2003Q3"})
    assert np.flatnonzero(np.isnan(growth(data, unit=unit))).tolist() == blank


@pytest.mark.parametrize(
    ("words", "count"),
    [
        (["measure=credit_growth", "measure.years=1"], 16),
        (["measure=credit_gap", "measure.years=1"], 18),
        (["measure=series", "measure.column=CREDIT_GDP", "measure.change=1"], 22),
    ],
)
def test_no_change_or_trend_spans_a_break(run, read, dataset, out, words, count):
    level = pd.Series(100.0 + 25 * (QUARTERS > "2003-07"), QUARTERS, name="CREDIT_GDP")
    read("macro", level.to_csv())
    words = [f"data.path={dataset}", "data.usual_lags=false", "test=none", *words]

    def values():
        row = run(*words).iloc[-1]
        return lab.open(out).read(row["run"], "series")["value"]

    assert values().max() > 10
    read("macro", settings="breaks: {CREDIT_GDP: [2003-09-30]}")
    assert ((after := values()).abs().max(), after.count()) == (pytest.approx(0, abs=1e-9), count)


def test_a_tests_own_change_of_a_measure_does_not_span_a_break(tmp_path, save, run, out):
    months = pd.date_range("2000-01-31", periods=120, freq="ME", name="date")
    x, y = np.random.default_rng(0).normal(size=(2, 120))
    words = ["measure=series", "measure.column=X", "test.transform=diff", "test.resamples=0"]
    found = []
    for jump in (0, 500):
        macro = pd.DataFrame({"X": x + jump * (months.year >= 2005), "CFNAI": y}, months)
        data = save(tmp_path / str(jump), macro=macro)
        (data / "dataset.yaml").write_text("breaks: {X: 2005-01}\n")
        found.append(run(f"data.path={data}", *words)["coef"][0])
    assert found[1] == pytest.approx(found[0])
