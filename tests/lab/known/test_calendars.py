"""Exchanges with other weeks and holidays, and rows that are not daily. All data are simulated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.contract import MeasureContext
from lab.known.calendar import finished_periods
from lab.known.dataset import Dataset, Memory
from lab.known.trading import paired, traded
from lab.measures.comovement import AbsorptionRatio, Turbulence
from lab.measures.covar import Covar
from lab.measures.mes import Mes
from measures.comparators import absorption_ratio
from measures.trading import Padding

DAYS = pd.date_range("2016-01-01", "2018-12-31", name="date", unit="ns")
WEST, GULF = DAYS[DAYS.day_of_week < 5], DAYS[~DAYS.day_of_week.isin([4, 5])]


def sampled(prices, days):
    return prices.loc[days].pct_change().iloc[1:]


@pytest.fixture(scope="module")
def prices():
    random = np.random.default_rng(0)
    market = random.normal(0, 0.01, (len(DAYS), 1))
    logs = np.hstack([market, market + random.normal(0, 0.01, (len(DAYS), 5))])
    return pd.DataFrame(np.exp(logs.cumsum(axis=0)), DAYS, ["index", *"abcyz"])


@pytest.fixture(scope="module")
def two_weeks(prices):
    parts = [sampled(prices[[*"abc"]], WEST), sampled(prices[[*"yz"]], GULF)]
    market = sampled(prices[["index"]], WEST).set_axis(["return"], axis=1)
    tables = {"daily_returns": pd.concat(parts, axis=1, sort=True), "market": market}
    return MeasureContext(data=Dataset(Memory(tables)))


@pytest.mark.parametrize(
    "measure", [AbsorptionRatio(), Turbulence(), Mes(), Covar(), Covar(system="market")], ids=repr
)
def test_each_firm_is_judged_on_its_own_week(measure, two_weeks):
    result = measure.compute(two_weeks)
    assert result.series.loc["2018":, "n_firms"].eq(5).all()
    assert not result.firms["stale"].any()


def test_a_joint_measure_takes_returns_between_the_shared_days(prices, two_weeks):
    expected = sampled(prices[[*"abcyz"]], WEST.intersection(GULF)).loc["2017":]
    # The window opens after Friday 30 December, on which only the western firms traded.
    expected.loc["2017-01-02", [*"abc"]] = sampled(prices, WEST).loc["2017-01-02", [*"abc"]]
    found = AbsorptionRatio().compute(two_weeks).series["value"].iloc[-1]
    assert found == pytest.approx(absorption_ratio(expected).value)


def test_mes_pairs_a_firm_with_the_market_over_the_same_span(prices, two_weeks):
    both = sampled(prices, WEST.intersection(GULF)).loc["2018":]
    worst = both.nsmallest(int(np.ceil(0.05 * len(both))), "index")
    firms = Mes().compute(two_weeks).firms.set_index(["date", "firm"])["mes"]
    assert firms["2018-12-31", "y"] == pytest.approx(-worst["y"].mean())


def test_a_hole_in_a_firms_returns_is_no_holiday(prices):
    returns = sampled(prices, WEST)
    firm = returns[["a"]].mask(pd.Series(returns.index.day == 15, returns.index), axis=0)
    [(own, beside)] = paired(firm, returns["index"])
    assert own.equals(firm) and beside.equals(returns["index"])


@given(st.lists(st.sampled_from(["both", "both", "firm", "market"]), min_size=3, max_size=13))
def test_pairing_loses_no_return(opened):
    opened = np.array(["both", "firm", *opened, "both"])
    days, moves = WEST[: len(opened)], np.linspace(-0.02, 0.03, len(opened))
    firm = pd.DataFrame({"a": moves}, days)[opened != "market"]
    market = pd.Series(-moves, days)[opened != "firm"]
    [(own, beside)] = paired(firm, market)
    assert own["a"].dropna().index.equals(beside.dropna().index)
    assert (1 + own["a"]).prod() == pytest.approx((1 + firm["a"]).prod())
    assert (1 + beside).prod() == pytest.approx((1 + market).prod())


@pytest.mark.parametrize("weekly_first", [True, False])
@pytest.mark.parametrize("measure", ["volatility", "catfin_daily", "mes"])
def test_weekly_rows_are_never_taken_for_daily_ones(
    measure, weekly_first, prices, run, save, out, tmp_path
):
    slow = (WEST.year == 2016) if weekly_first else (WEST.year == 2018)
    returns = sampled(prices, WEST[~slow | (WEST.day_of_week == 4)])
    market = sampled(prices, WEST)[["index"]].set_axis(["return"], axis=1)
    folder = save(tmp_path / "d", daily_returns=returns.drop(columns="index"), market=market)
    words = [f"data.path={folder}", f"measure={measure}", "measure.months=1", "test=none"]
    [row] = run(*words).to_dict("records")
    series = pd.read_csv(out / row["outputs"] / "series.csv", index_col="date", parse_dates=True)
    weekly = series.loc["2016-02":"2016"] if weekly_first else series.loc["2018":]
    assert weekly["value"].isna().all()
    assert weekly["note"].str.contains("not daily").all()
    assert series.loc["2017", "value"].notna().all()
    assert "a week or more apart" in row["message"]


def test_one_firm_with_weekly_rows_is_left_out(prices):
    returns = sampled(prices, WEST)
    returns["z"] = sampled(prices["z"], WEST[WEST.day_of_week == 4])
    assert traded(returns, "daily_returns").count().to_dict() == {
        **dict.fromkeys(["index", *"abcy"], len(returns)),
        "z": 3,
    }


@pytest.mark.parametrize("measure", ["mes", "srisk", "var"])
def test_a_weekly_market_is_refused_for_daily_use(measure, prices, srlab, save, tmp_path):
    market = sampled(prices, WEST[WEST.day_of_week == 4])[["index"]].set_axis(["return"], axis=1)
    folder = save(tmp_path / "d", daily_returns=sampled(prices[[*"abc"]], WEST), market=market)
    words = [f"measure={measure}", *["measure.statistic=lrmes"] * (measure == "srisk")]
    status, said = srlab(f"data.path={folder}", *words, "test=none", "--dry-run")
    assert status == 2
    assert "a row a week" in said or "7 days apart" in said


def _without(days, month, keep):
    return days[~((days.month == month) & keep(days))]


YEARS = pd.bdate_range("2015-01-01", "2021-12-31", name="date", unit="ns")
NEW_YORK = _without(YEARS, 5, lambda days: (days.day > 24) & (days.day_of_week == 0))
FRANKFURT = _without(YEARS, 12, lambda days: days.day == 31)


@pytest.mark.parametrize(
    ("days", "last", "finished"),
    [
        (NEW_YORK, "2021-05-28", True),
        (FRANKFURT, "2021-05-28", False),
        (FRANKFURT, "2021-12-30", True),
        (NEW_YORK, "2021-12-30", False),
        (GULF, "2018-08-30", True),
        (GULF, "2018-09-27", False),
    ],
)
def test_the_past_tells_on_which_day_a_month_is_finished(days, last, finished):
    ends = finished_periods(days[days <= last], "month")
    assert (ends[-1] >= pd.Timestamp(last)) == finished


@pytest.mark.parametrize("measure", ["catfin_daily", "granger_connectedness"])
def test_a_month_that_may_be_finished_is_not_dropped_in_silence(measure, run, save, tmp_path):
    days = YEARS[YEARS <= "2021-05-28"]
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (len(days), 3)), days, [*"abc"])
    words = [f"measure={measure}", "test=none"]
    table = run(f"data.path={save(tmp_path / 'd', daily_returns=returns)}", *words)
    assert "The month to 2021-05-31 is left out" in table["message"][0]

    cured = returns.reindex(days.append(pd.DatetimeIndex(["2021-05-31"], name="date")))
    table = run(f"data.path={save(tmp_path / 'e', daily_returns=cured)}", *words)
    assert table["last_date"][0] == "2021-05-31"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Padding(), "........."),
        (Padding(max_zeros=2), "....x..x."),
        (Padding(max_zeros=2, whole_runs=True), "..xxx..x."),
        (Padding(max_still_days=2), "x...x..xx"),
    ],
)
def test_each_papers_rule_for_padding(rule, expected):
    returns = np.array([0, 0.1, 0, 0, 0, 0.1, -1, 0, 0.1])
    found = rule.finds(returns, DAYS[:9].to_numpy())
    assert "".join(np.where(found, "x", ".")) == expected


def test_a_plug_in_gets_windows_without_the_dead(prices):
    returns = sampled(prices[[*"abc"]], WEST)
    returns.loc["2017-07":, "c"] = 0.0
    context = MeasureContext(data=Dataset(Memory({"daily_returns": returns})))
    firms = {w.date: "".join(w.rows) for w in context.windows("daily_returns", months=3)}
    assert [firms[pd.Timestamp(day)] for day in ("2017-06-30", "2017-07-31")] == ["abc", "ab"]
    assert context.returns().loc["2017-08":, "c"].isna().all()
    assert context.panel("daily_returns").loc["2017-08":, "c"].eq(0).all()
