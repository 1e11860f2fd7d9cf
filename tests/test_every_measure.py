"""One set of checks on every registered measure and forecast test, on simulated data."""

import importlib
import pkgutil
from functools import lru_cache

import numpy as np
import pandas as pd
import pytest

import lab
from lab.audit.trial import audit
from lab.data.demo import simulate, simulate_world
from lab.data.schema import TABLES
from lab.errors import MissingData
from lab.plan import make_plan
from lab.plan.cells import Cell
from lab.plan.options import Options
from lab.plan.parts import Parts
from lab.report import sections
from lab.report.view import View
from lab.store import ResultFolder

YEARS = 14
OPTIONS = Options()
PARTS = Parts(OPTIONS)
LAGS = [f"data.lag.{table}={days}" for table, days in zip(TABLES, range(3, 99, 4), strict=False)]
FORECAST_TESTS = [name for name in OPTIONS.names("test") if name.startswith("oos_")]


def measure_cases():
    for name in OPTIONS.names("measure"):
        keys = OPTIONS.load("measure", name).keys
        words = [f"measure={name}", "test=none", "period.start=2018-12", "period.end=2019-09"]
        words += ["measure.column=VIX"] if keys.get("column", "") is None else []
        words += ["measure.column=GDP"] if "years" in keys else []  # the demo has no credit
        words += ["measure.deflator=CPIAUCSL"] if "deflator" in keys else []
        words += [f"measure.{key}=400" for key in ("paths", "draws") if key in keys]
        words += ["measure.trees=2", "horizon=1q"] if "trees" in keys else []
        words += ["measure.every=3", "measure.term_months=1"] if "every" in keys else []
        words += ["measure.measures=[vix,ted,catfin_daily]"] if "measures" in keys else []
        for estimator in PARTS.kind("measure", name).estimators or [""]:
            chosen = [f"estimator={estimator}"] if estimator else []
            marks = [pytest.mark.slow] * (estimator == "gumbel_copula")
            yield pytest.param([*words, *chosen], id=f"{name}-{estimator}".strip("-"), marks=marks)


CASES = [
    *measure_cases(),
    pytest.param(
        [
            "measure=covar",
            "measure.state_variables=[VIX]",
            "test=none",
            "period.start=2019-06",
            "period.end=2019-09",
        ],
        id="covar-states",
    ),
    *(
        pytest.param(
            ["measure=vix", f"test={test}", "horizon=3m", f"target.shock={shock}"],
            id=f"{test}-{shock}",
        )
        for test in FORECAST_TESTS
        for shock in ("none", "ar")
    ),
]


@lru_cache
def _demo_feeds(measure):
    words = next(case.values[0] for case in CASES if case.values[0][0] == measure)
    try:
        return bool(make_plan([*words, f"data.years={YEARS}"]))
    except MissingData:
        return False


def with_data(words):
    """These words, and those of the demo; or of the simulated panel, if only that can feed them."""
    if _demo_feeds(words[0]):
        return words, [f"data.years={YEARS}"]
    yearly = [word for word in words if not word.startswith("period.")]
    return [*yearly, "period.start=2010", "sample.region=[Arden,Dorne]"], ["data=demo_world"]


@pytest.fixture(scope="session")
def shuffled(tmp_path_factory):
    """Each demo as a folder, by its word, with its firms and regions in another order."""
    random, folders = np.random.default_rng(0), {}
    demos = {f"data.years={YEARS}": simulate(0, years=YEARS), "data=demo_world": simulate_world(0)}
    for word, tables in demos.items():
        folders[word] = folder = tmp_path_factory.mktemp("shuffled")
        for name, table in tables.items():
            if isinstance(table.index, pd.DatetimeIndex):
                table = table[random.permutation(table.columns)].reset_index()
            table.sample(frac=1, random_state=0).to_parquet(folder / f"{name}.parquet", index=False)
    return folders


@pytest.mark.parametrize(
    "lags", [pytest.param([], marks=pytest.mark.slow), LAGS], ids=["as_dated", "with_lags"]
)
@pytest.mark.parametrize("words", CASES)
def test_later_data_change_nothing(words, lags):
    words, data = with_data(words)
    assert_passes(make_plan([*words, *lags, *data, "jobs=1"]))


def assert_passes(plan):
    [finding] = audit(plan, dates=1)
    assert finding.obstacle is None
    assert finding.unchecked == []
    assert finding.compared
    assert finding.move is None or finding.flagged


@pytest.fixture(scope="session")
def revised_world():
    """Two simulated regions, each of whose series comes out a year late and is then revised."""
    tables = simulate_world(0, years=60, regions=2)
    rows = tables["macro"].reset_index().melt(["date", "region"], var_name="series")
    rows = rows[
        rows["series"].isin(["GDP", "GDP_GROWTH", "CREDIT_GDP", "HOUSE_PRICES", "BANK_RET"])
    ]
    errors = np.random.default_rng(0).lognormal(0, 0.01, len(rows))
    first = rows.assign(value=rows["value"] * errors, available=rows["date"] + pd.Timedelta("90D"))
    both = pd.concat([first, rows.assign(available=first["available"] + pd.DateOffset(years=1))])
    # To be quick, all before 1980 is one release.
    both["available"] = both["available"].clip(lower=pd.Timestamp("1980-03-30"))
    both = both.drop_duplicates(["date", "region", "series", "available"], keep="last")
    return {**tables, "vintages": both}


def _pooled_forecasts():
    measure = PARTS.get("measure", Cell({"measure": "nfci"}, {})).value
    for name in OPTIONS.names("test"):
        if PARTS.kind("test", name).pools:
            test = PARTS.get("test", Cell({"test": name}, {})).value
            if test.declare(measure).loss in ("squared", "quantile"):
                own = "target" in OPTIONS.load("test", name).suggests
                yield ["measure=nfci", f"test={name}", "horizon=1y", *["target=gdp"] * (not own)]


@pytest.mark.slow
def test_later_releases_and_crises_change_nothing_in_a_panel(revised_world):
    measures = [f"measure={name}" for name in OPTIONS.names("measure")]
    cases = [[one, "test=none", "period.start=2014"] for one in measures if not _demo_feeds(one)]
    cases += [["measure=series", "measure.column=GDP", "test=none", "period.start=2014"]]
    for words in [*cases, *_pooled_forecasts()]:
        assert_passes(make_plan([*words, "data.lag.crises=400", "jobs=1"], revised_world))


QUICK = ("measure=catfin_daily", "measure=mes", "measure=leverage", "measure=credit_gap")


@pytest.mark.parametrize(
    "words",
    [
        pytest.param(*case.values, id=case.id, marks=[pytest.mark.slow] * (words[0] not in QUICK))
        for case in CASES
        for words in case.values
    ],
)
def test_another_order_of_firms_and_a_second_run_change_nothing(words, shuffled, tmp_path):
    stored, (words, [builtin]) = [], with_data(words)
    for data in (builtin, f"data.path={shuffled[builtin]}"):
        out = tmp_path / str(len(stored))
        quiet = [f"out={out}", "cache=null", "jobs=1", "tracking=false", "report=false"]
        [row] = lab.run([*words, data, *quiet]).to_dict("records")
        assert row["status"] == "ok", row["message"]
        files = [*out.glob("runs/*/*.csv"), *(out / row["outputs"]).glob("*.csv")]
        stored.append({file.name: file.read_bytes() for file in files})
    assert stored[0] == stored[1]
    header = stored[0].get("firms.csv", b"").partition(b"\n")[0].split(b",")
    assert not {b"market_cap", b"assets", b"liabilities"} & set(header), "licensed inputs"


@pytest.fixture(scope="session")
def aliases(tmp_path_factory):
    """`--config-dir` with every measure again, under a name that says nothing."""
    folder = tmp_path_factory.mktemp("aliases") / "measure"
    folder.mkdir()
    for number, name in enumerate(OPTIONS.names("measure")):
        (folder / f"m{number}.yaml").write_text(f"defaults: [{name}, _self_]")
    return f"--config-dir={folder.parent}"


def _defaults():
    seen = {}
    for case in measure_cases():
        seen.setdefault(case.values[0][0], case)
    return list(seen.values())


def _sections(out):
    """The sections that have something to show. Nothing is drawn to a file."""
    view = View(ResultFolder(out))
    names = [found.name for found in pkgutil.iter_modules(sections.__path__)]
    modules = [importlib.import_module(f"{sections.__name__}.{name}") for name in names]
    return [module.TITLE for module in modules if next(module.build(view), None) is not None]


@pytest.mark.slow
@pytest.mark.parametrize("words", _defaults())
def test_another_name_changes_no_number_and_no_section(words, aliases, cache, tmp_path):
    name = words[0].removeprefix("measure=")
    found, (words, data) = [], with_data(words)
    for option in (name, f"m{OPTIONS.names('measure').index(name)}"):
        out = tmp_path / option
        quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
        chosen = [aliases, f"measure={option}", *words[1:], *data, *quiet]
        [row] = lab.run(chosen).to_dict("records")
        files = {file.name: file.read_bytes() for file in (out / row["outputs"]).glob("*.csv")}
        found.append((files, _sections(out)))
    assert found[0] == found[1]


@pytest.mark.parametrize("words", _defaults())
@pytest.mark.slow
def test_a_test_across_firms_reads_the_declared_column(words, run, out):
    words, data = with_data(words)
    words = [*words, *data]
    column = make_plan(words).runs[0].work.measure.measure.declare().by_firm
    [row] = run(*words).to_dict("records")
    assert (out / row["outputs"] / "firms.csv").exists() == (column is not None)
    if column is None:
        return

    def ranks(outputs, column):
        firms = pd.read_csv(out / outputs / "firms.csv")
        return firms.pivot(index="date", columns="firm", values=column)

    [rival] = run("measure=volatility", *words[1:4], words[-1]).to_dict("records")
    pairs = ranks(row["outputs"], column).align(ranks(rival["outputs"], "volatility"), "inner")
    expected = pairs[0].corrwith(pairs[1], axis=1, method="spearman").mean()
    for label in ("volatility", "stale", "x"):
        rivals = f"test.rivals=[{{measure:volatility,name:{label}}}]"
        table = run(*words, "test=rank_correlation", rivals)
        assert table["mean_rho"][0] == pytest.approx(expected)
