"""Panels: each region is a single country's dataset, and bad regions and crises are named."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

import lab
from lab.audit.hiding import cut, scramble
from lab.audit.trial import audit
from lab.contract import Measure, MeasureResult, Needs, Test, TestResult
from lab.data.demo import simulate_world
from lab.data.survey import survey
from lab.errors import DataError, MissingData, RunFailed, Skip
from lab.known.choice import DataChoice
from lab.plan import make_plan
from lab.report.sections import measures
from lab.report.view import View
from lab.store import ResultFolder

DAYS = pd.bdate_range("2000-01-03", "2001-12-31", name="date")
YEARS = pd.date_range("1870-12-31", periods=30, freq="YE", name="date")


@pytest.fixture
def go(out, cache):
    def run(*words, **given):
        quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
        return lab.run([*words, *quiet], **given).to_dict("records")

    return run


@pytest.fixture
def read(out):
    return lambda row, table="series": lab.open(out).read(row["run"], table)


def country(seed, name):
    """A country with holidays of its own."""
    random = np.random.default_rng(seed)
    days = DAYS[(np.arange(len(DAYS)) % 37 != 5 + seed) | (DAYS.day > 25)]
    market = random.normal(0, 0.01, len(days))
    firms = [f"{name}{number}" for number in range(4)]
    returns = market[:, None] + random.normal(0, 0.01, (len(days), 4))
    months = pd.date_range("2000-01-31", periods=24, freq="ME", name="date")
    return {
        "daily_returns": pd.DataFrame(returns, days, firms),
        "market": pd.DataFrame({"return": market}, days),
        "macro": pd.DataFrame({"VIX": random.gamma(9, 2, 24)}, months),
        "firms": pd.DataFrame({"firm": firms}),
    }


COUNTRIES = {"EU": country(0, "E"), "NA": country(1, "N")}
PANEL = {
    "daily_returns": pd.concat([c["daily_returns"] for c in COUNTRIES.values()], axis=1, sort=True),
    **{
        table: pd.concat(one[table].assign(region=name) for name, one in COUNTRIES.items())
        for table in ("market", "macro", "firms")
    },
}


@pytest.mark.parametrize("measure", ["mes", "volatility", "absorption_ratio", "vix"])
def test_a_region_gets_the_measure_of_its_own_firms_market_and_series(go, read, measure):
    words = [f"measure={measure}", "test=none"]
    [pooled] = go(*words, data=PANEL)
    assert pooled["n_regions"] == 2
    for name, tables in COUNTRIES.items():
        [alone] = go(*words, data=tables)
        for table in ("series", "firms") if measure == "mes" else ("series",):
            own = read(pooled, table).set_index("region").loc[name].reset_index(drop=True)
            expected = read(alone, table)
            assert len(expected) > 10
            pd.testing.assert_frame_equal(own[expected.columns], expected, check_dtype=False)


def test_a_firm_that_moves_counts_where_it_is(go, read):
    moved = pd.DataFrame({"firm": ["E0"], "region": "NA", "date": pd.Timestamp("2001-07-01")})
    data = {**PANEL, "firms": pd.concat([PANEL["firms"], moved])}
    [row] = go("measure=volatility", "test=none", data=data)
    homes = read(row, "firms").query("firm == 'E0'").set_index("date")["region"].sort_index()
    assert homes.index.is_unique
    assert (homes["2001-06-30"], homes["2001-07-31"]) == ("EU", "NA")


def test_firms_without_regions_give_every_region_one_measure_and_say_so(go):
    data = {"daily_returns": PANEL["daily_returns"], "macro": PANEL["macro"]}
    [row] = go("measure=volatility", "test=none", data=data)
    assert "same in every region" in row["message"]


def test_a_row_without_a_region_applies_to_every_region():
    rows = [(2000, "A", 1, None), (2001, "A", 2, 7), (2000, "B", 3, None)]
    rows += [(2000, None, None, 5), (2001, None, None, 6)]
    macro = pd.DataFrame(rows, columns=["date", "region", "X", "OIL"]).astype({"date": str})
    crises = pd.DataFrame({"start": ["2000", "2001"], "region": ["A", None]})
    data = DataChoice(builtin="frames").open(0, {"macro": macro, "crises": crises})
    assert data.regions == ("A", "B")
    assert [data.in_region(r).table("macro")["OIL"].tolist() for r in "AB"] == [[5, 7], [5, 6]]
    assert [len(data.in_region(r).table("crises")) for r in "AB"] == [2, 1]
    assert data.in_region("A").regions == ()


@dataclass(frozen=True, kw_only=True)
class Picky(Measure):
    """The two-sided credit gap, or else a refusal of short histories."""

    fewest: int = 0
    error: bool = False

    def needs(self):
        return Needs(columns={"macro": ["CREDIT_GDP"]})

    def compute(self, context):
        credit = context.data.table("macro")["CREDIT_GDP"].dropna()
        if len(credit) < self.fewest:
            raise (ZeroDivisionError if self.error else RunFailed)("Too short.")
        gap = hpfilter(credit.to_numpy(), 1562.5)[0] if len(credit) > 2 else np.nan
        return MeasureResult(pd.DataFrame({"value": gap}, credit.index), frequency="year")


@dataclass(frozen=True, kw_only=True)
class Seen(Test):
    pools = True
    uses_target = False
    rivals: tuple = ()

    def run(self, context):
        seen = {
            name: (len(own.measure.series), *own.rivals) for name, own in context.regions.items()
        }
        return TestResult(metrics={"seen": repr(seen)})


OPTIONS = {"measure/picky": Picky, "test/seen": Seen}
WORLD = ["data=demo_world", "measure=picky", "sample.region=[Arden,Corva,Dorne]"]


def test_a_region_without_an_answer_is_dropped_and_listed(go, read):
    [row] = go(*WORLD, "measure.fewest=90", "test=seen", options=OPTIONS)
    assert row["seen"] == "{'Arden': (100,), 'Corva': (96,)}"
    assert "Left out Dorne: picky: Too short." in row["message"]
    assert set(read(row)["region"]) == {"Arden", "Corva"}


def test_a_bug_in_one_region_fails_the_run(go):
    [row] = go(*WORLD, "measure.fewest=90", "measure.error=true", "test=none", options=OPTIONS)
    assert (row["status"], row["message"]) == ("failed", "In Dorne: ZeroDivisionError: Too short.")


def test_a_rival_drops_the_regions_that_lack_it_unless_it_is_optional(go):
    macro = simulate_world(0, years=20, regions=3)["macro"]
    data = {"macro": macro.assign(NFCI=macro["NFCI"].where(macro["region"] != "Corva"))}
    words = ["measure=picky", "test=seen"]
    [row] = go(*words, "test.rivals=[nfci]", data=data, options=OPTIONS)
    assert row["seen"] == "{'Arden': (20, 'nfci'), 'Belmar': (20, 'nfci')}"
    assert "Left out Corva: measure=nfci needs the column NFCI" in row["message"]
    [row] = go(*words, "test.rivals=[{measure:nfci,optional:true}]", data=data, options=OPTIONS)
    assert row["seen"] == "{'Arden': (20,), 'Belmar': (20,), 'Corva': (16,)}"


def test_a_note_that_all_regions_share_is_said_once(go):
    words = ["measure=ciss", "measure.measures=[nfci,bank_equity,vix]", "test=none"]
    [row] = go(*words, "data=demo_world", "data.years=20", "sample.region=[Arden,Belmar]")
    assert row["message"].count("vix is left out") == 1


def test_a_test_that_cannot_pool_says_so_and_runs_on_one_region(go):
    words = ["measure=nfci", "target=gdp", "horizon=5y", "test=pearson"]
    with pytest.raises(Skip, match=r"cannot pool regions.*sample\.region=Arden"):
        go("data=demo_world", *words)
    one, other = go("-m", "data=demo_world", "sample.region=Arden,Belmar", *words)
    [alone] = go(
        *words,
        data={
            "macro": simulate_world(0)["macro"].query("region == 'Belmar'").drop(columns="region")
        },
    )
    assert one["rho"] != other["rho"] == alone["rho"]
    assert not one["superseded"]
    with pytest.raises(MissingData, match="Did you mean Arden"):
        go("data=demo_world", *words, "sample.region=Ardn")


def test_workers_change_nothing(tmp_path):
    words = ["-m", "data=demo_world", "measure=nfci", "test=none", "cache=null"]
    words += ["tracking=false", "report=false"]
    one, two = (lab.run([*words, f"jobs={n}", f"out={tmp_path}/{n}"]) for n in (1, 2))
    assert one["outputs"].tolist() == two["outputs"].tolist()


def test_a_two_sided_credit_gap_fails_the_audit():
    [finding] = audit(make_plan([*WORLD, "test=none", "jobs=1"], None, OPTIONS), dates=2)
    assert finding.move.date == pd.Timestamp("1920-12-31")
    assert finding.move.text.startswith("series, Arden")


def test_the_audit_hides_later_crises_and_later_ends():
    rows = {"start": ["1880", "1884", "1886"], "end": ["1881", "1885", "1888"]}
    frames = {"crises": pd.DataFrame(rows)}
    data = DataChoice(builtin="frames", lag={"crises": 365}).open(0, frames).only(["crises"])
    whole, date = data.table("crises"), pd.Timestamp("1886-06-30")
    known = cut(data, date).table("crises")
    assert known["start"].dt.year.tolist() == [1880, 1884]
    assert known["end"].isna().tolist() == [False, True]
    moved = scramble(data, date).table("crises") != whole
    assert moved.to_numpy().tolist() == [[False, False], [False, True], [True, True]]


@pytest.mark.parametrize("log", [False, True])
def test_a_change_never_spans_a_gap(go, read, log):
    levels = pd.Series(np.arange(1.0, 31) ** 2, YEARS, name="X").drop(YEARS[10])
    words = ["measure=series", "measure.column=X", "measure.change=3", f"measure.log={log}"]
    [row] = go(*words, "test=none", data={"macro": levels})
    full = (np.log(levels) if log else levels).reindex(YEARS)
    expected = full.diff(3).where(full.rolling(4).count() == 4)
    assert expected.isna().sum() == 7
    np.testing.assert_allclose(read(row)["value"], expected)


def test_crises_are_shaded_with_recessions():
    macro = pd.DataFrame({"VIX": 1.0, "USREC": 1.0 * (YEARS.year == 1875)}, YEARS)
    crises = pd.DataFrame({"start": ["1880", "1890"], "end": ["1882", None]})
    plan = make_plan(["measure=vix", "test=none"], {"macro": macro, "crises": crises})
    assert plan.recessions["frames"][1:] == [
        ["1880-01-01", "1882-12-31"],
        ["1890-01-01", "1890-12-31"],
    ]


def test_a_chart_of_several_regions_shades_the_crises_that_many_share(go, out):
    macro = pd.concat(pd.DataFrame({"VIX": 1.0, "region": name}, YEARS) for name in "ABCD")
    rows = [("A", "1875", "1875"), ("A", "1880", "1883"), ("B", "1881", "1885")]
    crises = pd.DataFrame([*rows, ("C", "1883", "1884")], columns=["region", "start", "end"])
    go("measure=vix", "test=none", data={"macro": macro, "crises": crises})
    [figure] = measures.build(View(ResultFolder(out)))
    [(first, last)] = figure.chart.panels[0].spans
    assert (f"{first:%F}", f"{last:%F}") == ("1881-01-01", "1884-12-31")


def folder(tmp_path, **tables):
    rows = [f"{year},{region},{year}" for region in ("USA", "DEU") for year in range(1990, 2002)]
    tables["macro"] = "\n".join(["date,region,X", *rows, tables.get("macro", "")])
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return survey(tmp_path)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        (
            "crises",
            "start,region\n1991,DEU\n1995,USAA",
            "line 3, column region: the region USAA is",
        ),
        ("firms", "firm,region\nA,USA\nB,Deut", "line 3, column region: the region Deut is"),
        ("macro", "2001,Germany,1", "line 26, column region: this is DEU again"),
        ("macro", "2001,DEU,1", "line 26, column date: 2001-12-31 is a duplicate date"),
        ("crises", "start,end\n1991,1992\n1995,1994", "line 3, column end: the crisis ends on"),
        (
            "crises",
            "start,end,region\n1991,1995,USA\n1992,1993,DEU\n1994,,USA",
            "line 4, column start: the crisis of 1994-12-31 in USA overlaps that of 1991-12-31",
        ),
        ("crises", "start,region\n1991,USA\n1991,", "line 3, column start: the crisis of 1991"),
    ],
)
def test_bad_rows_are_named(tmp_path, table, text, message):
    [error] = folder(tmp_path, **{table: text}).errors
    assert f"{table}.csv, {message}" in error


def test_unknown_regions_and_short_histories_are_warned_of(tmp_path):
    found = folder(tmp_path, macro="2000,FRA,1", crises="start,region\n1991,USA\n1995,Italy")
    assert not found.errors
    short, unknown = found.warnings
    assert "too little history for FRA (first on line 26)" in short
    assert "no region Italy, which leaves 1 of the 2 rows outside" in unknown
    assert "no row for DEU" in unknown


def test_crises_of_several_regions_need_a_panel():
    crises = pd.DataFrame({"start": ["1880", "1890"], "region": ["A", "B"]})
    with pytest.raises(DataError, match="macro has no regions"):
        DataChoice(builtin="frames").open(0, {"crises": crises}).table("crises")


@pytest.mark.parametrize(
    ("name", "regions", "crises"),
    [("world_banks", 46, 208), ("world_credit", 17, 87), ("oecd_quarterly", 24, 0)],
)
def test_the_real_panels_load(shared, name, regions, crises):
    found = survey(shared / name)
    assert (found.errors, found.warnings) == ([], [])
    data = DataChoice(path=str(shared / name)).open(0)
    own = [data.in_region(region) for region in data.regions]
    assert len(own) == regions
    assert sum(len(one.table("crises")) for one in own if one.has("crises")) == crises
