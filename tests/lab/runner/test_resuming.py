"""A measure that is carried on from an earlier month is the measure computed whole."""

import pandas as pd
import pytest

from lab.contract import MeasureContext
from lab.data.demo import simulate
from lab.plan import make_plan
from lab.plan.options import Options
from lab.plan.parts import Parts
from lab.runner.cache import Cache
from lab.runner.engine import Engine
from lab.runner.tidy import tables_of
from lab.workers.pool import Pool

OPTIONS = Options()
SLOW = [
    name for name in OPTIONS.names("measure") if Parts(OPTIONS).kind("measure", name).skips_dates
]
FIRMS = ["BANK1", "BANK2", "BROKER1", "INSURER1", "LENDER1"]


@pytest.fixture(scope="module")
def frames():
    tables = simulate(0, years=5)
    frames = {name: tables[name][FIRMS] for name in ("daily_returns", "market_caps")}
    for frame in frames.values():  # one leaves before the new months, and one within them
        frame.loc["2019-07-10":, "BANK2"] = frame.loc["2019-09-10":, "LENDER1"] = float("nan")
    sheets = tables["balance_sheets"]
    return frames | {
        "market": tables["market"],
        "balance_sheets": sheets[sheets["firm"].isin(FIRMS)],
    }


@pytest.fixture
def computed(monkeypatch):
    """The measure's tables, and the first date that the measure itself was asked for."""
    asked, dates = [], MeasureContext.dates

    def spy(*arguments):
        asked.append(dates(*arguments))
        return asked[-1]

    monkeypatch.setattr(MeasureContext, "dates", spy)

    def call(cache, frames, *words):
        [run] = make_plan([*words, "test=none", "period.start=2019-06"], frames).runs
        asked.clear()
        result = Engine(Pool(1), Cache(cache)).measure(run.work.measure)
        return tables_of(result), f"{asked[0][0]:%Y-%m}"

    return call


@pytest.mark.slow
@pytest.mark.parametrize("name", SLOW)
def test_new_months_are_appended(name, frames, computed, tmp_path):
    paths = 10_000 if name == "srisk_long_run" else 100  # its crash is too rare for fewer
    words = [f"measure={name}"]
    words += [f"measure.paths={paths}"] * ("paths" in OPTIONS.load("measure", name).keys)
    words += ["measure.coefficients=[0,1,0.1]"] * (name == "ses")
    words += ["measure.state_variables=[]"] * name.endswith("covar")
    computed(tmp_path / "a", frames, *words, "data.as_of=2019-08")
    resumed, first = computed(tmp_path / "a", frames, *words, "data.as_of=2019-10")
    whole, _ = computed(tmp_path / "b", frames, *words, "data.as_of=2019-10")
    assert first == "2019-08" and list(resumed) == list(whole)
    assert whole["series"]["value"].count() == 5
    for table in whole:
        pd.testing.assert_frame_equal(resumed[table], whole[table], check_exact=True)


def test_a_revised_past_or_another_setting_is_computed_anew(frames, computed, tmp_path):
    computed(tmp_path, frames, "measure=volatility", "data.as_of=2019-08")
    returns = frames["daily_returns"].copy()
    returns.loc["2019-06-12", "BANK1"] = 0.5
    revised = frames | {"daily_returns": returns}
    assert computed(tmp_path, revised, "measure=volatility")[1] == "2019-06"
    assert computed(tmp_path, frames, "measure=volatility", "measure.months=2")[1] == "2019-06"
    assert computed(tmp_path, frames, "measure=volatility")[1] == "2019-08"
