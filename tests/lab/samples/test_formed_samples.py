"""The samples that are formed each month, against plain loops and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from lab.audit.hiding import cut, scramble
from lab.errors import ConfigError, MissingData
from lab.known.dataset import Dataset, Memory
from lab.plan import make_plan
from lab.samples.fake_banks import FakeBanks
from lab.samples.size import BySize
from lab.stats.matching import nearest_scores, propensity_scores

MONTHS = pd.date_range("2000-01-31", periods=72, freq="ME", name="date").as_unit("ns")
NAMES = [f"F{i:02d}" for i in range(90)]
SAMPLES = [BySize(), BySize(side="small"), FakeBanks()]


def tables():
    random = np.random.default_rng(3)
    financial = np.arange(90) < 30
    market = random.normal(0.005, 0.04, 72)
    returns = np.outer(market, random.normal(1 + 0.3 * financial, 0.4))
    returns = pd.DataFrame(returns + random.normal(0, 0.06, (72, 90)), MONTHS, NAMES)
    returns.iloc[:45, ::7] = np.nan
    returns.iloc[60:, 3::11] = np.nan
    caps = random.lognormal(6 + 0.6 * financial, 1) * (1 + returns).cumprod()
    firms = {
        "firm": NAMES,
        "financial": financial * 1.0,
        "exchange": random.choice(["NYSE", "NASDAQ"], 90),
        "share_code": random.choice([11.0, 18.0], 90, p=[0.9, 0.1]),
    }
    return {
        "monthly_returns": returns,
        "market_caps": caps,
        "firms": pd.DataFrame(firms),
        "market": pd.DataFrame({"return": market, "risk_free": np.linspace(0, 0.004, 72)}, MONTHS),
    }


def dataset(frames=None, **lags):
    frames = frames or tables()
    return Dataset(Memory(frames, lags)).only(frames)


def chosen(sample, data, date):
    row = sample.members(data, NAMES, pd.DatetimeIndex([date])).iloc[0]
    return set(row.index[row])


@pytest.mark.parametrize("lag, back", [(0, 1), (10, 2)])
def test_size_groups_match_a_plain_sort_on_earlier_caps(lag, back):
    frames = tables()
    data, firms = dataset(frames, market_caps=lag), frames["firms"].set_index("firm")
    common = firms[firms["share_code"] == 11]
    for month in (2, 46, 61, 71):
        caps = frames["market_caps"].iloc[month - back]
        line = np.nanpercentile(caps[common.index[common["exchange"] == "NYSE"]], 80)
        banks = caps[common.index[common["financial"] == 1]]
        assert chosen(BySize(), data, MONTHS[month]) == set(banks.index[banks > line]) != set()
        assert chosen(BySize(side="small"), data, MONTHS[month]) == set(banks.index[banks <= line])


def test_a_big_firm_is_still_big_in_the_month_of_its_crash():
    frames = tables()
    firm = min(chosen(BySize(), dataset(frames), MONTHS[30]))
    frames["market_caps"].loc[MONTHS[30] :, firm] = 0.01
    assert firm in chosen(BySize(), dataset(frames), MONTHS[30])
    assert firm in chosen(BySize(side="small"), dataset(frames), MONTHS[31])


def test_narrowing_the_sample_leaves_the_breakpoint_alone():
    big = sorted(chosen(BySize(), dataset(), MONTHS[30]))
    assert chosen(BySize(firms=tuple(big[:2])), dataset(), MONTHS[30]) == set(big[:2])


def test_the_breakpoint_follows_a_change_of_exchange():
    frames = tables()
    before = frames["firms"].assign(date=MONTHS[0])
    frames["firms"] = pd.concat([before, before.assign(date=MONTHS[40], exchange="nyse")])
    moved = dataset(frames | {"firms": frames["firms"].reset_index(drop=True)})
    assert chosen(BySize(), moved, MONTHS[40]) == chosen(BySize(), dataset(), MONTHS[40])
    assert chosen(BySize(), moved, MONTHS[41]) == chosen(
        BySize(exchange=None), dataset(), MONTHS[41]
    )


@pytest.mark.parametrize("month", [25, 50, 71])
def test_fake_banks_match_statsmodels(month):
    frames = tables()
    market = frames["market"]["return"] - frames["market"]["risk_free"]
    x = sm.add_constant(pd.DataFrame({"now": market, "before": market.shift()}))
    excess = frames["monthly_returns"].sub(frames["market"]["risk_free"], axis=0)
    rows = {}
    for firm in frames["firms"].query("share_code == 11").itertuples():
        y = excess[firm.firm].iloc[max(month - 60, 1) : month].dropna()
        cap = frames["market_caps"][firm.firm].iloc[month - 1]
        if len(y) >= 24 and cap > 0:
            beta = sm.OLS(y, x.loc[y.index]).fit().params.iloc[1:].sum()
            rows[firm.firm] = (firm.financial, np.log(cap), beta)
    table = pd.DataFrame(rows, index=["bank", "size", "beta"]).T
    logit = sm.Logit(table["bank"], sm.add_constant(table[["size", "beta"]])).fit(disp=0)
    scores = pd.Series(logit.predict(), table.index)
    others = scores[table["bank"] == 0]
    expected = {(others - score).abs().idxmin() for score in scores[table["bank"] == 1]}
    assert chosen(FakeBanks(), dataset(frames), MONTHS[month]) == expected


def test_nobody_is_chosen_before_the_traits_are_known():
    assert not chosen(FakeBanks(), dataset(), MONTHS[24])
    for sample in SAMPLES:
        assert not chosen(sample, dataset(), MONTHS[0])
        assert sample.members(dataset(), NAMES, MONTHS[:0]).shape == (0, 90)


@pytest.mark.parametrize("lags", [{}, {"market_caps": 20, "monthly_returns": 45, "market": 3}])
@pytest.mark.parametrize("sample", SAMPLES, ids=["big", "small", "fake_banks"])
def test_members_depend_on_neither_later_data_nor_order(sample, lags):
    data, dates = dataset(**lags), MONTHS[:51]
    members = sample.members(data, NAMES, dates)
    assert members.iloc[-1].any()
    backwards = {name: frame.iloc[:, ::-1] for name, frame in tables().items()}
    for other in (cut(data, dates[-2]), scramble(data, dates[-2]), dataset(backwards, **lags)):
        pd.testing.assert_frame_equal(sample.members(other, NAMES, dates), members)
    assert sample.members(data, NAMES[::4], dates).equals(members[NAMES[::4]])


def test_a_logit_without_a_maximum_gives_no_scores():
    trait = np.arange(10.0)[:, None]
    assert propensity_scores(trait[:, 0] > 4, trait) is None
    assert propensity_scores(np.ones(10, dtype=bool), trait) is None
    assert propensity_scores(trait[:, 0] > 6, 0 * trait + 2) == pytest.approx(np.full(10, 0.3))


@given(*[st.lists(st.integers(0, 40), min_size=1, max_size=12)] * 2)
def test_the_nearest_score_is_the_nearest(wanted, pool):
    wanted, pool = np.array(wanted) / 64, np.array(pool) / 64
    gaps = np.abs(pool[nearest_scores(wanted, pool)] - wanted)
    assert (gaps == np.abs(wanted[:, None] - pool).min(axis=1)).all()


def test_unfit_data_and_keys_name_their_cure():
    frames = tables()
    unlisted = dataset(frames | {"firms": frames["firms"].drop(columns="exchange")})
    with pytest.raises(MissingData, match=r"sample\.exchange=null"):
        BySize().check(unlisted)
    BySize(exchange=None).check(unlisted)
    with pytest.raises(MissingData, match="no non-financial firm"):
        FakeBanks().check(dataset(frames | {"market_caps": frames["market_caps"].iloc[:, :30]}))
    with pytest.raises(ConfigError, match=r"0\.8"):
        BySize(quantile=80)
    with pytest.raises(ConfigError, match="beta_months"):
        FakeBanks(beta_months=12)


def test_size_groups_leave_out_the_gpd():
    for run in make_plan(["-m", "sample=big,small", "data.years=5"]).runs:
        assert run.work.measure.measure.parts == ("sged", "empirical")
        assert run.work.measure.measure.min_firms == 20


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["big", "small", "fake_banks"])
def test_the_audit_finds_no_look_ahead(srlab, sample):
    lags = ["data.lag.market_caps=20", "data.lag.monthly_returns=5"]
    status, printed = srlab(
        "audit", f"sample={sample}", "data.years=5", "test=none", "jobs=1", *lags
    )
    assert status == 0, printed
