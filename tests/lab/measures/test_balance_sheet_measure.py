import numpy as np
import pandas as pd
import pytest

from benchmarks.balance_sheet import simulated_sheets
from lab.contract import MeasureContext, Period, Sample
from lab.errors import ConfigError, MissingData
from lab.known.dataset import Dataset, Memory
from lab.measures.balance_sheet import BalanceSheet
from measures.balance_sheet import STATISTICS, balance_sheet_risk


def context(sheets, lag=0, **choices):
    data = Dataset(Memory({"balance_sheets": sheets}, {"balance_sheets": lag}))
    return MeasureContext(data=data, **choices)


def compute(sheets, lag=0, **settings):
    return BalanceSheet(draws=200, **settings).compute(context(sheets, lag))


@pytest.fixture
def sheets():
    return simulated_sheets(4, quarters=12)


def test_each_quarter_is_the_function_on_the_sheets_so_far(sheets):
    result = compute(sheets, statistic="sru05", window=9, estimator="t_copula")
    series = result.series
    assert series["value"].isna().tolist() == [True] * 7 + [False] * 5
    assert set(series["note"][:7]) == {"no bank has 8 quarters"}
    assert series["value"].equals(series["sru05"]) and not result.notes
    then = balance_sheet_risk(sheets[sheets["date"] <= "2018-06-30"], window=9, df=4, draws=200)
    assert series.loc["2018-06-30", list(STATISTICS)].tolist() == then.values.tolist()
    last = result.firms[result.firms["date"] == "2018-12-31"]
    np.testing.assert_allclose(last["share"], last["pua"] / series["pua"].iloc[-1])


@pytest.mark.parametrize(("lag", "late"), [(1, 1), (45, 1), (90, 1), (100, 2)])
def test_a_publication_lag_delays_the_series(sheets, lag, late):
    prompt = compute(sheets).series["value"].dropna()
    delayed = compute(sheets, lag).series["value"].dropna()
    assert delayed.tolist() == prompt.tolist()
    assert delayed.index.equals(prompt.index.shift(late, "QE"))


def test_a_lag_that_straddles_quarter_ends_leaves_no_gap(sheets):
    assert compute(sheets, 91).series["value"]["2018-06-30":].notna().all()


def test_the_day_of_publication_counts(sheets):
    published = sheets.assign(available=sheets["date"] + pd.Timedelta(days=50))
    assert compute(published).series.equals(compute(sheets, 50).series)


def test_a_bank_leaves_when_it_stops_reporting(sheets):
    sheets = sheets[(sheets["firm"] != "B00001") | (sheets["date"] < "2018-06-30")]
    assert compute(sheets).series["n_banks"][-4:].tolist() == [4, 3, 3, 3]
    assert compute(sheets, max_stale_quarters=1).series["n_banks"][-4:].tolist() == [4, 4, 3, 3]


def test_an_unfinished_quarter_is_not_reported(sheets):
    early = sheets.tail(1).assign(date=pd.Timestamp("2019-02-28"))
    assert compute(pd.concat([sheets, early])).series.index[-1] == pd.Timestamp("2018-12-31")


def test_it_says_what_it_ran_on_and_who_is_insolvent(sheets):
    sheets = sheets.drop(columns=["current_assets", "current_liabilities"])
    sheets.loc[0, "liabilities"] = -0.001
    sheets.loc[47, "liabilities"] = 1.01 * sheets.loc[47, "assets"]
    result = compute(sheets)
    assert "assets and liabilities alone:" in result.notes[0]
    assert "gaps: 1, first B00000 on 2016-03-31" in result.notes[1]
    assets = sheets["assets"].tail(4)
    assert result.series["insolvent"].iloc[-1] == pytest.approx(assets[47] / assets.sum())
    assert result.series.loc["2017-12-31", ["n_banks", "n_left_out"]].tolist() == [3, 1]


def test_an_empty_period_or_sample(sheets):
    assert BalanceSheet().compute(context(sheets, period=Period(end="1990"))).series.empty
    nobody = context(sheets, sample=Sample(exclude=tuple(sheets["firm"].unique())))
    with pytest.raises(MissingData, match="no firm of this sample"):
        BalanceSheet().check(nobody)


def test_bad_settings_are_named():
    with pytest.raises(ConfigError, match="Did you mean pua"):
        BalanceSheet(statistic="PUA")
    with pytest.raises(ConfigError, match=r"measure\.window=4 is shorter"):
        BalanceSheet(window=4)
