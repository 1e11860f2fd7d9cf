from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from lab.contract import MeasureContext, Period
from lab.errors import ConfigError, MissingData
from lab.known.choice import DataChoice
from lab.known.dataset import Dataset, Memory
from lab.known.firms import last_known
from lab.measures.comovement import AbsorptionRatio, Turbulence
from lab.measures.connectedness import GrangerConnectedness, SpilloverIndex
from lab.measures.covar import Covar
from lab.measures.ctr import Ctr
from lab.measures.leverage import Leverage, SizeConcentration
from lab.measures.merton import DistanceToDefault, Tes
from lab.measures.mes import Beta, Mes
from lab.measures.ses import Ses
from lab.measures.volatility import Volatility
from measures import comparators

DAYS = pd.bdate_range("2007-01-01", "2008-03-31")
CRISIS = {"crisis_start": "2007-07", "crisis_end": "2007-12", "months": 6}
MEASURES = [
    Mes(months=6),
    Beta(months=6),
    Ses(**CRISIS),
    DistanceToDefault(months=6),
    Tes(months=6),
    Covar(months=6),
    Covar(months=6, statistic="delta_covar", system="value_weighted"),
    AbsorptionRatio(months=6),
    Turbulence(months=6),
    GrangerConnectedness(months=10, level=0.6),
    SpilloverIndex(months=6),
    Volatility(),
    Volatility(model="gjr", min_days=100),
    Leverage(),
    SizeConcentration(),
]


def economy(padded=False):
    """Six firms, a twin of the first, and one that dies on 2007-10-15."""
    rng = np.random.default_rng(0)
    market = pd.Series(rng.normal(0, 0.01, len(DAYS)), DAYS)
    returns = pd.DataFrame(rng.normal(0, 0.01, (len(DAYS), 7)), DAYS, [*"abcdef", "dead"])
    returns = returns.add(market, axis=0).assign(twin=lambda frame: frame["a"])
    returns.loc["2007-10-15", "dead"] = -0.95
    returns.loc["2007-10-16":, "dead"] = 0.0 if padded else np.nan
    quarters = pd.date_range("2006-12-31", periods=6, freq="QE")
    sheets = pd.DataFrame({"date": quarters}).merge(
        pd.DataFrame({"firm": returns.columns}), "cross"
    )
    return {
        "daily_returns": returns,
        "market_caps": 10 * (1 + returns).cumprod(),
        "market": pd.DataFrame({"return": market, "risk_free": 0.0001}),
        "balance_sheets": sheets.assign(liabilities=90.0, assets=100.0),
    }


def context(tables, start="2008-02", lags=None):
    return MeasureContext(data=Dataset(Memory(tables, lags or {})), period=Period(start=start))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: type(measure).__name__)
def test_a_dead_firm_leaves_and_twins_are_alike(measure):
    result = measure.compute(context(economy()))
    assert result.series["value"].notna().all() and (result.series["n_firms"] == 7).all()
    last = result.firms.set_index(["date", "firm"]).loc["2008-03-31"]
    np.testing.assert_allclose(last.loc["a"], last.loc["twin"], atol=1e-9)
    padded = measure.compute(context(economy(padded=True)))
    np.testing.assert_allclose(padded.series["value"], result.series["value"])


@pytest.mark.parametrize("measure", [Turbulence(months=3), SpilloverIndex(months=3)])
def test_a_panel_that_outgrows_the_window_is_shrunk_and_says_so(measure):
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 40)), DAYS)
    returns.iloc[: DAYS.searchsorted("2007-12-01"), 5:] = np.nan
    panel = context({"daily_returns": returns.add_prefix("F")}, start="2007-12")
    result = measure.compute(panel)
    assert result.series["value"].notna().all() and result.series["shrunk"].tolist() == [0, 0, 1, 1]
    assert result.notes[0].startswith("On 2008-02-29 the number of firms or days changes")
    steady = replace(measure, shrink="always").compute(panel)
    (note,) = steady.notes
    assert steady.series["shrunk"].all() and "goes from 5 to 40 on 2008-02-29" in note


@pytest.mark.parametrize(
    "measure",
    [
        Mes(months=6),
        Covar(months=6),
        AbsorptionRatio(months=6),
        Turbulence(months=6),
        SpilloverIndex(months=6),
        GrangerConnectedness(months=10, level=0.6),
        Volatility(model="gjr", min_days=100),
        Ctr(returns="daily", level=0.9, decay=0),
    ],
    ids=lambda measure: type(measure).__name__,
)
def test_zeros_before_a_listing_are_no_history(measure):
    values = []
    for filler in (np.nan, 0.0):
        tables = economy()
        tables["daily_returns"].loc[:"2008-02-20", "b"] = filler
        values.append(measure.compute(context(tables)).series["value"])
    assert values[0].notna().all()
    np.testing.assert_allclose(*values)


@pytest.mark.parametrize(
    "measure", [Mes(months=6), Ctr(returns="daily", level=0.9), Ctr(level=0.8)]
)
def test_a_window_that_the_rate_covers_in_part_is_missing(measure):
    tables = economy()
    tables["market"].loc["2008-02-10":, "risk_free"] = np.nan
    last = measure.compute(context(tables)).series.loc["2008-03-31"]
    assert np.isnan(last["value"]) and "risk_free" in last["note"]


def test_a_firm_is_flagged_stale_and_then_dropped():
    firms = Mes(months=6).compute(context(economy(), "2007-09")).firms.query("firm == 'dead'")
    assert firms["stale"].tolist() == [0, 1]
    firms = Mes(months=6, max_stale_days=5).compute(context(economy(), "2007-09")).firms
    assert (firms["firm"] == "dead").sum() == 1


def test_the_window_is_whole_calendar_months_and_ends_at_the_lag():
    tables = economy()
    returns, market = tables["daily_returns"].drop(columns="dead"), tables["market"]["return"]
    for lags, first, last in (
        ({}, "2007-10", "2008-03"),
        ({"market": 10}, "2007-09-22", "2008-03-21"),
    ):
        series = Mes(months=6).compute(context(tables, "2007", lags)).series
        expected = comparators.mes(returns[first:last] - 0.0001, market).value
        assert series["value"].iloc[-1] == pytest.approx(expected)
    assert series["note"].iloc[0] == "the window starts before the data"


@pytest.mark.parametrize(("frequency", "first"), [("week", "2008-03-24"), ("day", "2008-03-31")])
def test_turbulence_scores_its_own_period(frequency, first):
    tables = economy()
    series = Turbulence(months=4, frequency=frequency).compute(context(tables, "2008-03-25")).series
    end = series.index[-1]
    window = tables["daily_returns"].drop(columns="dead")["2007-12":end]
    expected = comparators.turbulence(window[first:], window[window.index < first]).value
    assert series["value"].iloc[-1] == pytest.approx(expected)


def test_the_value_weighted_system_uses_the_day_befores_caps():
    tables = economy()
    returns, caps = (tables[name].drop(columns="dead") for name in ("daily_returns", "market_caps"))
    system = caps.sum(axis=1).pct_change()
    result = Covar(months=6, system="value_weighted", state_variables=()).compute(
        context(tables, "2008-03")
    )
    expected = comparators.covar(returns["2007-10":], system)
    assert result.series["value"].item() == pytest.approx(expected.value)
    betas = result.parameters.query("name == 'beta'").set_index("firm")["value"]
    assert betas.to_dict() == pytest.approx(expected.by_firm["beta"].to_dict())


def test_ses_learns_from_before_its_crisis_and_flags_dates_before_its_end():
    tables = economy()
    returns, caps = tables["daily_returns"], tables["market_caps"]
    before = comparators.mes(returns[:"2007-06"] - 0.0001, tables["market"]["return"])
    crisis = (1 + returns["2007-07":"2007-12"]).prod() - 1
    fit = comparators.fit_ses(crisis, before.by_firm["mes"], 1 + 90 / caps.loc["2007-06-29"])
    result = Ses(**CRISIS).compute(context(tables, "2007-11"))
    np.testing.assert_allclose(result.parameters["value"][:3], fit.coef)
    assert result.look_ahead and result.series["look_ahead"].tolist() == [1, 0, 0, 0, 0]
    assert not Ses(**CRISIS).compute(context(tables)).look_ahead


def test_ses_needs_its_crisis_or_coefficients():
    with pytest.raises(MissingData, match="coefficients"):
        Ses().check(context(economy()))
    firms = Ses(coefficients=(0.1, 2, 0)).compute(context(economy())).firms
    np.testing.assert_allclose(firms["ses"], 0.1 + 2 * firms["mes"])


def test_daily_ctr_pools_a_months_days():
    tables = economy()
    series = Ctr(returns="daily", level=0.95).compute(context(economy(padded=True))).series
    losses = np.sort(0.0001 - tables["daily_returns"].loc["2008-03"].stack().dropna())
    assert series["update"].iloc[-1] == pytest.approx(np.log(losses[-7:] / losses[-8]).mean())
    with pytest.raises(MissingData, match="returns=daily"):
        Ctr(skip_if_thin=True).check(context(tables))


def test_a_balance_sheet_counts_from_its_publication_until_it_is_too_old():
    sheets = pd.DataFrame(
        {
            "date": pd.to_datetime(["2007-03-31", "2007-06-30", "2006-12-31"]),
            "available": pd.to_datetime(["2007-05-15", None, "2007-09-01"]),
            "firm": "a",
            "liabilities": [1.0, 2.0, 3.0],
        }
    )
    data = Dataset(Memory({"balance_sheets": sheets}, {"balance_sheets": 10}))
    days = pd.to_datetime(["2007-05-14", "2007-05-15", "2007-07-09", "2007-09-30", "2007-12-31"])
    known = last_known(data, "liabilities", ["a"], days, 100)["a"]
    np.testing.assert_array_equal(known, [np.nan, 1, 1, 2, np.nan])


def test_book_leverage_needs_no_market_prices():
    only = {"balance_sheets": economy()["balance_sheets"]}
    assert Leverage(basis="book").compute(context(only)).series["value"].tolist() == [0.9, 0.9]


def test_a_monthly_market_cannot_feed_mes():
    tables = economy()
    tables["market"] = tables["market"].resample("ME").sum()
    with pytest.raises(MissingData, match="one a day"):
        Mes().check(context(tables))


@pytest.mark.parametrize("setting", [{"level": 0.05}, {"months": 0}, {"min_coverage": 75}])
def test_bad_settings_are_named(setting):
    with pytest.raises(ConfigError, match=f"measure.{next(iter(setting))}"):
        replace(Mes(), **setting)


@pytest.mark.slow
def test_granger_links_keep_their_size_once_every_lead_is_destroyed(shared):
    real = DataChoice(path=str(shared / "us_large")).open(0).table("monthly_returns")
    rng, found = np.random.default_rng(0), []
    for columns in (1, real.shape[1]) * 2:  # one sign for all firms, and one for each
        flipped = real * rng.choice([-1, 1], (len(real), columns))
        result = GrangerConnectedness().compute(context({"monthly_returns": flipped}, "2005"))
        found.append(result.series["value"])
    shares = pd.concat(found, axis=1).mean(axis=1)
    assert 0.035 < shares.mean() < 0.06
    assert 0.025 < shares["2008-09":"2011-06"].mean() < 0.065


@pytest.mark.parametrize("system", ["equal_weighted", "market"])
def test_state_variables_enter_a_day_late_and_with_all_past_days(system, run, out, save, tmp_path):
    tables = economy()
    returns = tables["daily_returns"][["a", "b"]].rename_axis("date")
    state = pd.Series(np.random.default_rng(1).gamma(5, size=len(DAYS)), returns.index, name="S")
    market = tables["market"].rename_axis("date")
    folder = save(tmp_path / "data", daily_returns=returns, market=market, macro=state.to_frame())
    words = [f"data.path={folder}", "measure=delta_covar", "test=none", "period.start=2008-03"]
    [row] = run(*words, f"measure.system={system}", "measure.state_variables=[S]").to_dict(
        "records"
    )
    found = pd.read_csv(out / row["outputs"] / "firms.csv").set_index("firm").loc["a"]

    def fit(y, x, level):
        design = np.column_stack([np.ones(len(y)), x])[1:].T
        dual = linprog(-y[1:], A_eq=design, b_eq=(1 - level) * design.sum(axis=1), bounds=(0, 1))
        return -dual.eqlin.marginals

    loss, lagged = -returns["a"], state.shift()
    var, median = (fit(loss, lagged, level) @ [1, state.iloc[-1]] for level in (0.95, 0.5))
    whole = market["return"] if system == "market" else returns.mean(axis=1)
    beta = fit(-whole, pd.concat([loss, lagged], axis=1), 0.95)[1]
    assert found["delta_covar"] == pytest.approx(beta * (var - median))
