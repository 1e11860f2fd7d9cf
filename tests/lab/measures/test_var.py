import numpy as np
import pandas as pd
import pytest

from lab.contract import Horizon, MeasureContext, Period, Sample
from lab.errors import DataError, MissingData
from lab.known.dataset import Dataset, Memory
from lab.measures.forecasts import Forecasts
from lab.measures.var import Var

DAYS = pd.bdate_range("2001-01-01", "2003-10-15", name="date", unit="ns")
DAY = Horizon(unit="day")


@pytest.fixture
def panel():
    draws = np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 3))
    return pd.DataFrame(draws, DAYS, ["A", "B", "C"])


def compute(measure, tables, horizon=DAY, **choices):
    context = MeasureContext(data=Dataset(Memory(tables)), horizon=horizon, **choices)
    measure.check(context)
    return measure.compute(context)


def test_a_forecast_meets_the_period_that_it_was_made_for(panel):
    result = compute(Var(), {"market": panel[["A"]].set_axis(["return"], axis=1)})
    table = result.tables["forecasts"]
    assert (DAYS.get_indexer(table["date"]) == DAYS.get_indexer(table["origin"]) + 1).all()
    assert (table["outcome"].to_numpy() == -panel["A"][table["date"]].to_numpy()).all()
    assert (table["var"].to_numpy() == result.series["value"][table["origin"]].to_numpy()).all()
    assert result.series.index[-1] == DAYS[-1] == table["date"].iloc[-1]


def test_halves_follow_the_calendar_and_end_with_the_last_whole_one(panel):
    result = compute(Var(subject="B"), {"daily_returns": panel}, Horizon(steps=2, unit="quarter"))
    table = result.tables["forecasts"]
    assert table["date"].astype(str).tolist() == ["2002-06-30", "2002-12-31", "2003-06-30"]
    assert table["outcome"].iloc[0] == pytest.approx(1 - (1 + panel.B["2002-01":"2002-06"]).prod())
    assert result.series.index[-1] == pd.Timestamp("2003-09-30")


def test_the_period_does_not_move_windows_or_values(panel):
    measure = Var(subject="A", estimator="filtered", paths=1000)
    whole, late = (
        compute(measure, {"daily_returns": panel}, Horizon(steps=10, unit="day"), period=period)
        for period in (Period(), Period(start="2003-03-12"))
    )
    table = late.tables["forecasts"]
    assert table.equals(whole.tables["forecasts"].tail(len(table)))
    assert (table["origin"][1:].to_numpy() == table["date"][:-1].to_numpy()).all()


def test_a_portfolio_is_weighted_by_the_day_before(panel):
    caps = 100 * (1 + panel).cumprod() * [1, 5, 2]
    tables, sample = {"daily_returns": panel, "market_caps": caps}, Sample(exclude=("C",))
    held = caps[["A", "B"]].sum(axis=1).pct_change()
    for weights, expected in (("market_cap", held), ("equal", panel[["A", "B"]].mean(axis=1))):
        result = compute(Var(subject="portfolio", weights=weights), tables, sample=sample)
        table = result.tables["forecasts"]
        assert table["outcome"].to_numpy() == pytest.approx(-expected[table["date"]].to_numpy())


@pytest.mark.parametrize(("last", "after"), [(-1.0, 0.0), (-0.9, 0.0), (-0.9, np.nan)])
def test_a_dead_firm_keeps_its_last_loss_and_then_has_no_var(panel, last, after):
    panel.loc["2003-02-05":, "A"] = after
    panel.loc["2003-02-05", "A"] = last
    result = compute(Var(subject="A"), {"daily_returns": panel}, Horizon())
    final = result.tables["forecasts"].iloc[-1]
    assert final["date"] == pd.Timestamp("2003-02-28") and final["outcome"] > 0.85
    assert set(result.series["note"]["2003-02":]) == {"A has stopped trading"}
    rest = compute(Var(subject="portfolio"), {"daily_returns": panel}).tables["forecasts"]
    assert rest["outcome"].iloc[-1] == pytest.approx(-panel.iloc[-1, 1:].mean())


def test_wrong_subjects(panel):
    with pytest.raises(MissingData, match="Did you mean portfolio"):
        compute(Var(subject="portfollio"), {"daily_returns": panel})
    with pytest.raises(MissingData, match="needs daily returns"):
        compute(Var(), {"market": panel[::21].rename(columns={"A": "return"})})


def own(dates, var=1.0):
    index = pd.DatetimeIndex(dates, name="date")
    return {"forecasts": pd.DataFrame({"var": var, "outcome": 0.0}, index)}


def test_own_forecasts_are_dated_by_origin():
    dates = ["2020-02-29", "2020-03-31", "2020-04-30", "2020-06-30"]
    result = compute(Forecasts(), own(dates, [1, 2, np.nan, 4]))
    origins = ["2020-01-31", "2020-02-29", "2020-03-31", "2020-05-31"]
    assert result.series.index.astype(str).tolist() == origins
    assert result.series["value"]["2020-02-29"] == 2
    assert result.series["note"].iloc[2] and result.frequency == "month"


def test_a_weekend_is_no_gap_in_own_forecasts():
    table = compute(Forecasts(), own(DAYS)).tables["forecasts"]
    assert table["origin"][1:].tolist() == DAYS[:-1].tolist()


def test_a_negative_var_is_refused():
    with pytest.raises(DataError, match="Change their signs"):
        compute(Forecasts(), own(DAYS, -0.02))
