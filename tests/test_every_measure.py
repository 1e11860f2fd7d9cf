"""One set of checks on every registered measure and forecast test, on simulated data."""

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
        words += [f"measure.{key}=400" for key in ("paths", "draws") if key in keys]
        words += ["measure.every=3", "measure.term_months=1"] if "every" in keys else []
        words += ["measure.measures=[vix,ted,catfin_daily]"] if "measures" in keys else []
        for estimator in PARTS.kind("measure", name).estimators or [""]:
            chosen = [f"estimator={estimator}"] if estimator else []
            yield pytest.param([*words, *chosen], id=f"{name}-{estimator}".strip("-"))


CASES = [
    *measure_cases(),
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
