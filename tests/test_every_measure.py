"""One set of checks on every registered measure and forecast test, on simulated data."""

import importlib
import pkgutil

import numpy as np
import pandas as pd
import pytest

import lab
from lab.audit.trial import audit
from lab.data.demo import simulate
from lab.known.choice import TABLES
from lab.plan import make_plan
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
        words += ["measure.every=3", "measure.term_months=1"] if "every" in keys else []
        words += ["measure.measures=[vix,ted,catfin_daily]"] if "measures" in keys else []
        for estimator in PARTS.kind("measure", name).estimators or [""]:
            chosen = [f"estimator={estimator}"] if estimator else []
            yield pytest.param([*words, *chosen], id=f"{name}-{estimator}".strip("-"))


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


@pytest.fixture(scope="session")
def shuffled(tmp_path_factory):
    """The demo as a folder, with its firms in another order."""
    folder, random = tmp_path_factory.mktemp("shuffled"), np.random.default_rng(0)
    for name, table in simulate(0, years=YEARS).items():
        if isinstance(table.index, pd.DatetimeIndex):
            table = table[random.permutation(table.columns)].reset_index()
        else:
            table = table.sample(frac=1, random_state=0)
        table.to_parquet(folder / f"{name}.parquet", index=False)
    return folder


@pytest.mark.parametrize("lags", [[], LAGS], ids=["as_dated", "with_lags"])
@pytest.mark.parametrize("words", CASES)
def test_later_data_change_nothing(words, lags):
    [finding] = audit(make_plan([*words, *lags, f"data.years={YEARS}", "jobs=1"]), dates=1)
    assert finding.obstacle is None
    assert finding.unchecked == []
    assert finding.compared
    assert finding.move is None or finding.flagged


@pytest.mark.parametrize("words", CASES)
def test_another_order_of_firms_and_a_second_run_change_nothing(words, shuffled, tmp_path):
    stored = []
    for data in (f"data.years={YEARS}", f"data.path={shuffled}"):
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


@pytest.mark.parametrize("words", _defaults())
def test_another_name_changes_no_number_and_no_section(words, aliases, cache, tmp_path):
    name = words[0].removeprefix("measure=")
    found = []
    for option in (name, f"m{OPTIONS.names('measure').index(name)}"):
        out = tmp_path / option
        quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
        chosen = [aliases, f"measure={option}", *words[1:], f"data.years={YEARS}", *quiet]
        [row] = lab.run(chosen).to_dict("records")
        files = {file.name: file.read_bytes() for file in (out / row["outputs"]).glob("*.csv")}
        found.append((files, _sections(out)))
    assert found[0] == found[1]


@pytest.mark.parametrize("words", _defaults())
def test_a_test_across_firms_reads_the_declared_column(words, run, out):
    words = [*words, f"data.years={YEARS}"]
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
