import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import mahalanobis
from sklearn.linear_model import Ridge, RidgeCV
from statsmodels.tsa.stattools import grangercausalitytests

from measures import comparators as c
from measures.comparators import connectedness
from measures.quantile_regression import check_loss, quantile_regression
from measures.quantile_regression.fit import successive_fits


def one_factor(days, firms, rho, seed=0):
    rng = np.random.default_rng(seed)
    market = rng.normal(size=(days, 1))
    values = rho * market + np.sqrt(1 - rho**2) * rng.normal(size=(days, firms))
    names = [f"f{i}" for i in range(firms)]
    return pd.DataFrame(0.01 * values, columns=names), pd.Series(0.01 * market[:, 0])


def chained(days, firms):
    """Each firm follows the one before it by a day."""
    values = one_factor(days, firms, 0.4)[0].to_numpy().copy()
    for t in range(1, days):
        values[t, 1:] += 0.4 * values[t - 1, :-1]
    return pd.DataFrame(values * np.arange(1, firms + 1))


def test_mes_of_normal_returns():
    returns, market = one_factor(100_000, 2, 0.6)
    truth = 0.01 * 0.6 * stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05
    assert c.mes(returns, market).value == pytest.approx(truth, rel=0.02)


def test_beta_is_each_firms_least_squares_slope_on_its_own_days():
    returns, market = one_factor(200, 3, 0.6)
    returns.iloc[:70, 1], returns.iloc[9:, 2], market[100:110] = np.nan, np.nan, np.nan
    found = c.beta(returns + 0.01, market).by_firm["beta"]
    for firm in ("f0", "f1"):
        fit = sm.OLS(returns[firm], sm.add_constant(market), missing="drop").fit()
        assert found[firm] == pytest.approx(fit.params.iloc[1])
    assert np.isnan(found["f2"])
    assert "a market that moves" in c.beta(returns, market * 0 + 0.01).note


def test_mes_takes_exactly_the_worst_days():
    market = pd.Series(np.arange(100.0) - 50)
    returns = pd.DataFrame({"a": 2 * market, "late": market.where(market > -48)})
    reading = c.mes(returns, market)
    assert reading.value == 96 and np.isnan(reading.by_firm.loc["late", "mes"])
    assert "19 days" in c.mes(returns[:19], market).note


def test_covar_of_normal_returns():
    returns, market = one_factor(30_000, 2, 0.6)
    z = 0.01 * stats.norm.ppf(0.95)
    reading = c.covar(returns, market)
    assert reading.value == pytest.approx((0.6 + 0.8) * z, rel=0.03)
    assert reading.by_firm["beta"].tolist() == pytest.approx([0.6, 0.6], abs=0.03)
    assert c.delta_covar(returns, market).value == pytest.approx(0.6 * z, rel=0.04)


def test_ctr_recovers_a_pareto_tail_and_decays():
    grid = (np.arange(50_000) + 0.5) / 50_000
    months = pd.DataFrame([-stats.pareto.ppf(grid, 4), grid, -stats.pareto.ppf(grid, 2)])
    table = c.ctr(months)
    np.testing.assert_allclose(table["update"], [0.25, np.nan, 0.5], rtol=0.005)
    np.testing.assert_allclose(table["exponent"], [4, np.nan, 0.94 * 4 + 0.06 * 2], rtol=0.005)
    assert table["hill"].iloc[2] == pytest.approx(0.94 * 0.25 + 0.06 * 0.5, rel=0.005)
    assert "not a loss" in table["note"].iloc[1]
    assert "returns=daily" in c.ctr(months.iloc[:, :99])["note"].iloc[0]


def test_ctr_with_identical_columns():
    losses = np.r_[0.8, 0.4, 0.2, np.linspace(-0.1, 0.1, 196)]
    twins = pd.DataFrame([-np.r_[losses, 0.8], -np.r_[losses, 0.4]])
    np.testing.assert_allclose(c.ctr(twins)["update"], [np.log(2), np.log(2) / 2])
    # With one loss in the tail, its twin is the threshold: the exponent would be infinite.
    tied = c.ctr(pd.DataFrame([-np.r_[losses[:99], 0.8]])).iloc[0]
    assert np.isnan(tied["exponent"]) and "ties" in tied["note"]


@pytest.mark.parametrize(("frequency", "in_year"), [("B", 252), ("W", 52.18), ("ME", 12)])
def test_merton_reads_the_time_step_from_the_dates(frequency, in_year):
    steps = np.random.default_rng(0).normal(0, 0.05 / np.sqrt(in_year), 200)
    dates = pd.date_range("2001-01-01", periods=200, freq=frequency)
    # So far from default, equity is assets less debt.
    caps = pd.DataFrame({"a": 100 * np.exp(steps.cumsum()) - 20}, dates)
    debts = 0 * caps + 20
    sigma = c.tes(caps, debts).by_firm["sigma"].item()
    assert sigma == pytest.approx(steps[1:].std() * np.sqrt(in_year), rel=0.01)
    assert "needs 15" in c.distance_to_default(caps[:12], debts).note


def test_ses_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    mes, leverage = pd.Series(rng.uniform(0, 0.04, 30)), pd.Series(rng.uniform(2, 20, 30))
    losses = 0.1 + 8 * mes + 0.02 * leverage + rng.normal(0, 0.05, 30)
    theirs = sm.OLS(losses, sm.add_constant(np.column_stack([mes, leverage]))).fit()
    fit = c.fit_ses(-losses, mes, leverage)
    np.testing.assert_allclose([fit.coef, fit.std_errors], [theirs.params, theirs.bse])
    reading = c.ses(mes, leverage, 1 / leverage, fit.coef)
    np.testing.assert_allclose(reading.by_firm["ses"], theirs.fittedvalues)
    assert reading.value == pytest.approx(np.average(theirs.fittedvalues, weights=1 / leverage))
    assert "4 firms" in c.fit_ses(-losses[:4], mes, leverage).note
    assert "do not vary" in c.fit_ses(-losses, mes, 2 * mes).note


def test_absorption_ratio_of_equal_correlations():
    returns, _ = one_factor(50_000, 10, np.sqrt(0.5))
    # Eigenvalues: 1 + 9ρ once, and 1 − ρ nine times.
    assert c.absorption_ratio(returns).value == pytest.approx((5.5 + 0.5) / 10, abs=0.005)
    sizes = np.linalg.eigvalsh(returns[:50].cov())
    assert c.absorption_ratio(returns[:50], 0.3).value == pytest.approx(
        sum(sizes[-3:]) / sum(sizes)
    )
    assert c.absorption_ratio(returns[["f0"]]).note


def test_turbulence_agrees_with_scipy():
    returns, _ = one_factor(300, 5, 0.7)
    history, month = returns[:280], returns[280:].copy()
    month.iloc[10:, 0] = np.nan

    def distance(row):
        past = history[row.index]
        return mahalanobis(row, past.mean(), np.linalg.inv(past.cov())) ** 2 / len(row)

    reading = c.turbulence(month, history)
    assert reading.value == pytest.approx(
        np.mean([distance(r.dropna()) for _, r in month.iterrows()])
    )
    twins = c.turbulence(month.assign(t=month["f1"]), history.assign(t=history["f1"]))
    assert twins.value == pytest.approx(reading.value)
    assert "too few for 5 firms" in c.turbulence(month, history[:11]).note


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_granger_agrees_with_statsmodels(level):
    returns = chained(36, 6)
    links = np.zeros((6, 6))
    for i, j in itertools.permutations(range(6), 2):
        p = grangercausalitytests(returns[[i, j]], [1])[1][0]["ssr_ftest"][1]
        links[i, j] = p < 1 - level
    reading = c.granger_connectedness(returns, level)
    assert 0 < reading.value == links.sum() / 30
    np.testing.assert_allclose(reading.by_firm, np.c_[links.sum(0), links.sum(1)] / 5)


def test_spillovers_agree_with_statsmodels():
    returns, table = chained(400, 4), np.zeros((4, 4))
    # A firm's generalized shock is its Cholesky shock when it is ordered first.
    for j in range(4):
        order = np.roll(np.arange(4), -j)
        table[order, j] = sm.tsa.VAR(returns.to_numpy()[:, order]).fit(2).fevd(10).decomp[:, -1, 0]
    table /= table.sum(axis=1, keepdims=True)
    reading = c.spillover_index(returns)
    assert reading.value == pytest.approx(1 - np.trace(table) / 4)
    np.testing.assert_allclose(reading.by_firm["to"], table.sum(axis=0) - np.diag(table))
    assert reading.by_firm["net"].idxmax() == 0
    assert "too few for 4 firms" in c.spillover_index(returns[:15]).note


def test_volatility():
    returns = pd.DataFrame({"a": [0.01, -0.01] * 10, "b": [0.03, -0.03] * 10})
    assert c.volatility(returns).value == pytest.approx(0.02 * np.sqrt(252 * 20 / 19))


def test_gjr_volatility_agrees_with_arch():
    from arch.data import sp500

    returns = sp500.load()["Adj Close"].pct_change().loc["2005":"2008"]
    fit = arch_model(100 * np.log1p(returns), mean="Zero", o=1).fit(disp="off")
    theirs = np.sqrt(252 * fit.forecast().variance.iloc[-1, 0]) / 100
    ruined = returns.where(returns.index < "2008-12-31", -1.0)
    reading = c.gjr_volatility(pd.DataFrame({"a": returns, "ruined": ruined}))
    assert reading.value == pytest.approx(theirs, rel=0.005)


def test_leverage_and_concentration():
    debts = pd.Series({"a": 90.0, "b": 30.0, "dead": 500.0})
    caps = pd.Series({"a": 10.0, "b": 30.0, "dead": 0.0})
    assert c.leverage(debts, caps).value == 4
    assert c.leverage(debts, caps).by_firm["leverage"].to_dict() == {"a": 10, "b": 2}
    assert c.book_leverage(debts, (debts + caps)[:2]).value == 0.75
    assert c.size_concentration(caps).value == 1 / 16 + 9 / 16
    assert c.size_concentration(pd.Series([5.0, 1, 5]), largest=2).value == 0.5


ON_RETURNS = {
    "mes": c.mes,
    "covar": c.covar,
    "delta_covar": c.delta_covar,
    "absorption_ratio": lambda returns, _: c.absorption_ratio(returns),
    "turbulence": lambda returns, _: c.turbulence(returns[-20:], returns[:-20]),
    "granger_connectedness": lambda returns, _: c.granger_connectedness(returns, 0.6),
    "spillover_index": lambda returns, _: c.spillover_index(returns),
    "volatility": lambda returns, _: c.volatility(returns),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("measure", ON_RETURNS.values(), ids=ON_RETURNS)
def test_survives_dead_firms_twins_and_nothing(measure):
    returns, market = one_factor(300, 6, 0.6)
    value = measure(returns, market).value
    assert measure(returns.iloc[:, ::-1], market).value == pytest.approx(value)
    assert measure(returns.assign(gone=np.nan), market).value == pytest.approx(value)
    awkward = returns.assign(twin=returns["f0"], dying=returns["f1"][:200] * 1.5, frozen=0.0)
    assert measure(awkward, market).value == pytest.approx(value, rel=0.5)
    for nothing in (returns.iloc[:, :0], returns.iloc[:0], returns * np.nan):
        reading = measure(nothing, market)
        assert np.isnan(reading.value) and reading.note


def test_the_robust_link_is_the_score_test_by_its_regressions():
    returns = chained(60, 4)
    expected = np.zeros((4, 4))
    for i, j in itertools.permutations(range(4), 2):
        own = sm.add_constant(returns[i].to_numpy()[:-1])
        left = [sm.OLS(y.to_numpy(), own).fit().resid for y in (returns[i][1:], returns[j][:-1])]
        ones = sm.OLS(np.ones(59), left[0] * left[1]).fit()
        expected[i, j] = stats.chi2.sf(59 - ones.ssr, 1) < 0.2
    found = c.granger_connectedness(returns, 0.8, robust=True)
    assert 0 < found.value < 1
    assert found.by_firm["out"].tolist() == pytest.approx(expected.sum(axis=0) / 3)


def test_delta_covar_follows_a_state_variable_that_scales_the_risk():
    returns, market = one_factor(40_000, 1, 0.6)
    scale = pd.DataFrame({"scale": np.random.default_rng(1).uniform(1, 3, len(market))})
    returns, market = returns.mul(scale["scale"], axis=0), market * scale["scale"]
    z = stats.norm.ppf(0.95)
    for now in (1.0, 3.0):
        row = c.covar(returns, market, states=c.States(scale, pd.Series({"scale": now}))).by_firm
        truth = 0.01 * now * z * np.array([1, 0.6, 0.6 + 0.8])
        assert row[["var", "delta_covar", "covar"]].iloc[0].tolist() == pytest.approx(truth, 0.04)
    flat = c.States(scale * 0, pd.Series({"scale": 0.0}))
    assert "constant" in c.covar(returns, market, states=flat).note


def test_spillovers_among_more_firms_than_days():
    """Without dynamics, a firm's share from others is (N − 1)ρ² / (1 + (N − 1)ρ²)."""
    random = np.random.default_rng(0)
    own, common = random.normal(size=(250, 300)), random.normal(size=(250, 1))
    common /= common.std()
    for rho in (0.0, 0.1, 0.3):
        found = c.spillover_index(pd.DataFrame(np.sqrt(1 - rho) * own + np.sqrt(rho) * common))
        # Shrinkage understates weak links. Without it, unrelated firms would have over 0.5.
        assert found.shrunk and -0.1 < found.value - (1 - 1 / (1 + 299 * rho**2)) < 0.01
    own[:, 7] = own[:, 3] + 0.5 * own[:, 7]
    links = c.spillover_index(pd.DataFrame(own + 0.5 * common)).links
    assert len(links) == 400 and set(links.iloc[0][["from", "to"]]) == {3, 7}


@pytest.mark.parametrize("name", ["spillover_index", "turbulence"])
def test_a_growing_panel_has_no_step_where_it_outgrows_the_plain_estimate(name):
    """The firms are unrelated, so the truth is the same for any number of them."""
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(560, 260)))
    most, truth = (124, 0.0) if name == "spillover_index" else (249, 1.0)

    def value(firms, shrink):
        past, now = returns.iloc[:500, :firms], returns.iloc[500:, :firms]
        given = (past,) if name == "spillover_index" else (now, past)
        return getattr(c, name)(*given, shrink=shrink).value

    assert value(most, "last_resort") - value(most + 1, "last_resort") > 0.4
    assert abs(value(most, "gradually") - value(most + 1, "gradually")) < 0.01
    between = 3 * most // 4
    assert abs(value(between, "gradually") - truth) < 0.6 * (value(between, "last_resort") - truth)
    assert value(most // 2, "gradually") == value(most // 2, "last_resort")


def test_a_small_panel_keeps_the_plain_estimate_in_a_short_window():
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 20)))
    assert c.spillover_index(returns, shrink="gradually").shrunk == 0
    with pytest.raises(ValueError, match="shrink must be one of"):
        c.spillover_index(returns, shrink=True)


def test_the_ridge_is_scikit_learns_at_one_of_its_penalties():
    random = np.random.default_rng(0)
    x = random.normal(size=(80, 3)) @ random.normal(size=(3, 120)) + random.normal(size=(80, 120))
    x -= x.mean(axis=0)
    y = x[:, :40] @ random.normal(size=(40, 5)) / 9 + random.normal(size=(80, 5))
    coef = connectedness._ridge(x, y - y.mean(axis=0))
    penalty = np.median(x.T @ (y - x @ coef) / coef)
    np.testing.assert_allclose(coef, Ridge(penalty).fit(x, y).coef_.T, atol=1e-9)
    assert 0.2 < penalty / RidgeCV(np.geomspace(1, 1e5, 60)).fit(x, y).alpha_ < 5


@pytest.mark.parametrize("scale", [1.0, 2.0])
def test_turbulence_of_more_firms_than_days_is_that_of_the_true_covariance(scale):
    random = np.random.default_rng(0)
    betas = random.uniform(0.5, 1.5, (2, 400)) * [[1], [0.4]] * random.choice([-1, 1], (2, 400))
    returns = pd.DataFrame(random.normal(size=(270, 2)) @ betas + random.normal(size=(270, 400)))
    now = scale * returns[250:]
    true = (now * np.linalg.solve(betas.T @ betas + np.eye(400), now.T).T).sum(axis=1).mean() / 400
    found = c.turbulence(now, returns[:250])
    assert found.shrunk and found.value == pytest.approx(true, rel=0.07)


@pytest.mark.parametrize("measure", [c.spillover_index, c.granger_connectedness])
def test_a_link_runs_from_the_leader_to_the_follower(measure):
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 4)), columns=list("ABCD"))
    returns["B"] += returns["D"].shift().fillna(0)
    first = measure(returns).links.iloc[0]
    assert (first["from"], first["to"]) == ("D", "B")
    if measure is c.granger_connectedness:
        fit = sm.OLS(returns["B"][1:], sm.add_constant(returns[["B", "D"]].shift()[1:])).fit()
        assert first["weight"] == pytest.approx(fit.tvalues["D"])


@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.5, 0.95]), st.booleans())
@settings(max_examples=12, deadline=None)
def test_successive_fits_are_the_plain_ones_wherever_they_start(seed, quantile, ties):
    random = np.random.default_rng(seed)
    x = random.standard_t(3, (1600, 3))
    y = x @ [1.0, -0.5, 0.0] + random.standard_t(3, 1600) * (1 + abs(x[:, 0]))
    ys = y + random.normal(0, [[0.0], [0.02], [0.02], [3.0], [0.02]], (5, 1600))
    if ties:  # as of a share that seldom trades
        ys[:, random.random(1600) < 0.3] = 0.0
    x[:40], x[random.random(1600) < 0.02], ys[2, 700:720] = np.nan, np.nan, np.nan
    fits = np.array([(0, 30), (0, 200), (1, 1200), (2, 1221), (3, 1400), (4, 1600)])
    found = successive_fits(ys, x, quantile, fits)
    assert np.isnan(found[0]).all()
    for coef, (row, size) in zip(found[1:], fits[1:], strict=True):
        plain = quantile_regression(ys[row, :size], x[:size], quantile)
        errors = ys[row, :size] - coef[0] - x[:size] @ coef[1:]
        assert np.nansum(check_loss(errors, quantile)) == pytest.approx(plain.loss, rel=1e-9)
    for first in (2, 4, 5):
        np.testing.assert_array_equal(successive_fits(ys, x, quantile, fits[first:]), found[first:])
