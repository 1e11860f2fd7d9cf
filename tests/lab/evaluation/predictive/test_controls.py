from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lab.contract import Horizon, MeasureContext, MeasureResult, Target, TestContext
from lab.errors import MissingData
from lab.evaluation.controls import SECTOR
from lab.evaluation.icapm import Icapm
from lab.evaluation.regression import Regression
from lab.evaluation.uncertainty import COLUMNS, Uncertainty
from lab.known.dataset import Dataset, Memory
from lab.measures.sector_condition import SectorCondition

NOW = pd.Timestamp("2006-06-30")


@pytest.fixture(scope="module")
def tables():
    rng, firms = np.random.default_rng(0), list("ABCDEF")
    days = pd.bdate_range("2000-01-03", "2007-12-31", unit="ns")
    months = pd.date_range("1999-01-31", "2007-12-31", freq="ME", unit="ns")
    market = pd.DataFrame({"return": rng.normal(0, 0.01, len(days)), "risk_free": 1e-4}, days)
    noise = pd.DataFrame(rng.normal(0, 0.01, (len(days), 6)), days, firms)
    returns = noise.add(market["return"], axis=0)
    returns.loc["2004":, "F"] = np.nan
    books = pd.MultiIndex.from_product([months[2::3], firms], names=["date", "firm"])
    books = books.to_frame(index=False).query("firm != 'F' or date < '2004'")
    return {
        "daily_returns": returns,
        "market_caps": (1 + returns).cumprod() * np.arange(1, 7),
        "market": market,
        "balance_sheets": books.assign(assets=100.0, liabilities=rng.uniform(80, 95, len(books))),
        "macro": pd.DataFrame(rng.uniform(1, 2, (len(months), 9)), months, [*COLUMNS, "Y"]),
    }


def sector(data, statistic, **keys):
    return SectorCondition(statistic=statistic, **keys).compute(MeasureContext(data=data))


def given(tables, lags=None):
    data = Dataset(Memory(tables, lags or {}))
    measure = MeasureResult(tables["macro"].INDPRO.to_frame("value"))
    inputs = {name: sector(data, statistic) for name, statistic in SECTOR.items()}
    return TestContext(measure=measure, data=data, target=Target(column="Y"), inputs=inputs)


def controls_at(context, date):
    design = Regression(controls="catfin_paper", target_lags=0).design(context)
    row = design.x[design.calendar.ends == date.to_datetime64()][0]
    return dict(zip(design.terms[2:], row[2:], strict=True))


def test_the_twelve_controls_match_their_definitions(tables):
    macro, caps = tables["macro"][:NOW], tables["market_caps"].resample("ME").last()
    daily, market = tables["daily_returns"], tables["market"]
    both = (1 + pd.concat([daily, market], axis=1)).resample("ME").prod(min_count=1) - 1
    excess = both.sub(both.pop("risk_free"), axis=0)[:NOW]
    index, living = excess.pop("return"), list("ABCDE")
    weights = caps.shift().where(excess.notna())[:NOW]
    sector_index = (excess * weights).sum(axis=1) / weights.sum(axis=1)
    share = weights.loc[NOW, living] / weights.loc[NOW].sum()
    days = daily.loc["2006-06", living] @ share - 1e-4
    books = tables["balance_sheets"].query("date == @NOW")
    expected = {
        "DEF": (macro.BAA - macro.AAA)[NOW],
        "TERM": (macro.GS10 - macro.TB3MS)[NOW],
        "RREL": macro.TB3MS[NOW] - macro.TB3MS["2005-06":"2006-05"].mean(),
        "FIN_RET": sector_index[NOW],
        "FIN_VOL": np.sqrt((days**2).sum()),
        "FIN_SKEW": (days**3).mean() / (days**2).mean() ** 1.5,
        "FIN_BETA": np.polyfit(index[-60:], excess[living][-60:], 1)[0].mean(),
        "MKT_RET": index[NOW],
        "MKT_VOL": np.linalg.norm(market.loc["2006-06", "return"] - 1e-4),
        "CORR": excess[living][-24:].corrwith(sector_index).mean(),
        "SIZE": np.log(caps.loc[NOW].mean()),
        "LEV": books.liabilities.sum() / books.assets.sum(),
    }
    assert controls_at(given(tables), NOW) == pytest.approx(expected)


def test_late_tables_make_each_control_a_period_older(tables):
    late = controls_at(given(tables, dict.fromkeys(tables, 10)), NOW)
    assert late == pytest.approx(controls_at(given(tables), pd.Timestamp("2006-05-31")))


def test_one_error_names_every_control_that_the_data_lack(tables):
    data = Dataset(Memory({key: tables[key] for key in ("daily_returns", "macro")}))
    lacking = replace(given(tables), data=data, inputs={}, missing={"FIN_RET": "No caps. Add."})
    with pytest.raises(MissingData, match=r"FIN_RET \(No caps\).* MKT_RET \(needs a market.* LEV "):
        controls_at(lacking, NOW)
    with pytest.raises(MissingData, match="Did you mean catfin_paper"):
        Regression(controls="catfin_papr").check(None, Target(column="Y"), Horizon(), data)


def test_a_macro_column_takes_the_place_of_a_recipe(tables):
    own = {**tables, "macro": tables["macro"].assign(LEV=7.0, DEF=8.0)}
    found = controls_at(given(own), NOW)
    assert (found["LEV"], found["DEF"]) == (7, 8)


def test_size_portfolios_are_formed_the_month_before(tables):
    context = given(tables)
    result = sector(context.data, "return", portfolios=3)
    caps = tables["market_caps"][:"2002-05"].iloc[-1].sort_values()
    returns = (1 + tables["daily_returns"].loc["2002-06"]).prod() - 1.0001**20
    groups = [caps.iloc[start : start + 2] for start in (0, 2, 4)]
    found = result.tables["size_portfolios"].set_index("month").excess_return["2002-06-30"]
    np.testing.assert_allclose(found, [(returns * w).sum() / w.sum() for w in groups])
    priced = Icapm(portfolios=3).run(replace(context, inputs={"portfolios": result}))
    assert priced.look_ahead and priced.n_obs == 95
    assert list(priced.coefficients.term[:3]) == ["market", "measure", "alpha_size_1"]


@pytest.mark.parametrize("combine", ["average", "pca"])
def test_the_uncertainty_index_follows_simulated_volatility(combine):
    rng, months = np.random.default_rng(0), pd.date_range("1980", periods=400, freq="ME")
    volatility = np.where(np.arange(400) // 50 % 2, 0.04, 0.01)
    levels = np.exp(np.cumsum(rng.normal(size=(400, 8)) * volatility[:, None], axis=0))
    data = Dataset(Memory({"macro": pd.DataFrame(levels, months, COLUMNS)}))
    index = Uncertainty(column="VOL", combine=combine).levels(data)
    assert index.corr(pd.Series(volatility, months)) > 0.8
