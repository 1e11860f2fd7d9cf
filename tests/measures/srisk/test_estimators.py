"""Each way to LRMES against something that shares no code with it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from measures.srisk import gumbel
from measures.srisk.bootstrap import dcc_paths
from measures.srisk.crashes import Crashes, Scenario, draw_crashes
from measures.srisk.loss import summarise, too_few, weighted_quantiles
from measures.srisk.normal import Normal, normal_loss
from measures.volatility import Dcc, Gjr

MARKET, FIRM = Gjr(2e-6, 0.01, 0.12, 0.91), Gjr(5e-6, 0.05, 0.08, 0.89)


def white(days, seed=0):
    """Two normal series with exactly zero means, unit variances and no correlation."""
    draws = np.random.default_rng(seed).standard_normal((days, 2))
    return np.linalg.qr(draws - draws.mean(axis=0))[0].T.copy() * days**0.5


def crashes_of(shocks, model, variance, seed=0, **keys):
    scenario = Scenario(**keys)
    return draw_crashes(shocks, model, variance, scenario, np.random.default_rng(seed)), scenario


@pytest.mark.parametrize("rho", [0.6, -0.3])
def test_normal_formulas_match_direct_simulation(rho):
    market, own = np.random.default_rng(0).standard_normal((2, 2_000_000)) * 22**0.5
    crashed = 0.02 * market < np.log(0.9)
    firm = 0.04 * (rho * market + (1 - rho**2) ** 0.5 * own)[crashed]
    for exact, losses in ((False, -firm), (True, -np.expm1(firm))):
        loss = normal_loss(Normal(0.04, 0.02, rho), Scenario(exact=exact))
        assert loss.lrmes == pytest.approx(losses.mean(), abs=1e-3)
        ends = [loss.lrmes_lower, loss.lrmes_upper]
        assert ends == pytest.approx(np.quantile(losses, [0.05, 0.95]), abs=3e-3)
        assert loss.crash_probability == pytest.approx(crashed.mean(), rel=0.01)


def test_normal_approximation_above_one_is_flagged():
    model = Normal(0.2, 0.01, 0.7)
    rough, exact = (normal_loss(model, Scenario(exact=exact)) for exact in (False, True))
    assert rough.lrmes > 1 and "exceeds 1" in rough.note
    assert exact.lrmes < 1 and not exact.note


@pytest.mark.parametrize(("sampler", "sigma"), [("rejection", 0.02), ("importance", 0.007)])
def test_constant_volatility_and_correlation_give_the_closed_form(sampler, sigma):
    market, own = white(100_000)
    crashes, scenario = crashes_of(market, Gjr(sigma**2, 0, 0, 0), sigma**2, sampler=sampler)
    firm = 0.6 * market + 0.8 * own
    paths = dcc_paths(Gjr(9e-4, 0, 0, 0), 9e-4, Dcc(0, 0, 0.6), firm, market, crashes.days)
    ours = summarise(paths, crashes, scenario)
    exact = normal_loss(Normal(0.03, sigma, 0.6), Scenario(exact=True))
    assert ours.lrmes_se < 0.002
    assert ours.lrmes == pytest.approx(exact.lrmes, abs=3 * ours.lrmes_se)
    assert ours.lrmes_lower == pytest.approx(exact.lrmes_lower, abs=0.015)  # its error is 0.004
    assert ours.lrmes_upper == pytest.approx(exact.lrmes_upper, abs=0.01)
    assert ours.crash_probability == pytest.approx(exact.crash_probability, rel=0.06)


def step(model, variance, shock):
    r = variance**0.5 * shock
    return r, model.omega + (model.alpha + model.gamma * (r < 0)) * r * r + model.beta * variance


def test_kernels_follow_appendix_a():
    market, own = white(400)
    firm, dcc = 0.5 * market + 0.75**0.5 * own, Dcc(0.08, 0.85, 0.5)
    crashes, _ = crashes_of(market, MARKET, 2e-4, paths=300)
    ours = dcc_paths(FIRM, 5e-4, dcc, firm, market, crashes.days)
    rhos, (q11, q22, q12) = dcc.filter(firm, market)
    xi = (firm - rhos * market) / np.sqrt(1 - rhos**2)
    mean = np.array([[1, 0.5], [0.5, 1]])
    for path in (0, 255, 256, 299):
        q, h_firm, h_market, totals = np.array([[q11, q12], [q12, q22]]), 5e-4, 2e-4, np.zeros(2)
        for day in crashes.days[:, path]:
            rho = q[0, 1] / np.sqrt(q[0, 0] * q[1, 1])
            pair = [rho * market[day] + np.sqrt(1 - rho**2) * xi[day], market[day]]
            r_firm, h_firm = step(FIRM, h_firm, pair[0])
            r_market, h_market = step(MARKET, h_market, pair[1])
            totals += [r_firm, r_market]
            q = 0.07 * mean + 0.08 * np.outer(pair, pair) + 0.85 * q
        assert ours[path] == pytest.approx(totals[0], abs=1e-6)  # single precision
        assert np.expm1(totals[1]) < -0.1


def test_importance_sampling_agrees_with_rejection_and_states_its_error():
    market, own = np.random.default_rng(3).standard_t(5, (2, 1500)) * 0.6**0.5
    firm = 0.7 * market + 0.51**0.5 * own

    def loss(seed, **keys):
        crashes, scenario = crashes_of(market, MARKET, 4e-5, seed, **keys)
        paths = dcc_paths(FIRM, 2e-4, Dcc(0.04, 0.93, 0.7), firm, market, crashes.days)
        return summarise(paths, crashes, scenario)

    plain = loss(0, sampler="rejection", paths=30_000)
    tilted = [loss(seed) for seed in range(1, 61)]
    means = np.array([one.lrmes for one in tilted])
    assert plain.crash_probability < 0.03
    assert means.mean() == pytest.approx(plain.lrmes, abs=3.3 * plain.lrmes_se)
    assert means.std() == pytest.approx(np.mean([one.lrmes_se for one in tilted]), rel=0.3)
    for name, within in (("lrmes_lower", 0.1), ("lrmes_upper", 0.02), ("crash_probability", 0.02)):
        average = np.mean([getattr(one, name) for one in tilted])
        assert average == pytest.approx(getattr(plain, name), rel=within, abs=1e-4)


@pytest.mark.parametrize("sampler", ["rejection", "importance"])
def test_an_impossible_crash_is_missing_not_zero(sampler):
    crashes, _ = crashes_of(white(300)[0], MARKET, 1e-5, crash_days=1, sampler=sampler)
    loss = too_few(crashes)
    assert np.isnan(loss.lrmes) and "no simulated path crashed" in loss.note


def test_an_exploding_path_is_capped_and_flagged_and_others_are_left_alone():
    crashes = Crashes(np.empty((22, 1000)), np.full(1000, 1e-3), 0.1)
    returns = np.linspace(-0.5, 0.1, 1000)
    plain = summarise(np.log1p(returns), crashes, Scenario(paths=1000))
    assert (plain.lrmes, plain.capped, plain.note) == (pytest.approx(0.2), 0, "")
    wild = summarise(np.append(np.log1p(returns[:-1]), 900), crashes, Scenario(paths=1000))
    assert wild.lrmes == pytest.approx(0.2 - 0.9 / 1000)
    assert wild.capped == pytest.approx(1e-3) and "capped at +100% on 0.10%" in wild.note


@given(st.integers(0, 10**6), st.integers(1, 2000), st.floats(1e-6, 0.49))
def test_weighted_quantiles_match_numpys(seed, size, tail):
    rng = np.random.default_rng(seed)
    values, weights = rng.standard_cauchy(size).clip(-1, None), rng.dirichlet(np.full(size, 0.3))
    expected = np.quantile(values, [tail, 1 - tail], weights=weights, method="inverted_cdf")
    assert weighted_quantiles(values, weights, (tail, 1 - tail)) == expected.tolist()


def copula(u, v, delta):
    power = (-np.log(1 - u)) ** delta + (-np.log(1 - v)) ** delta
    return u + v - 1 + np.exp(-(power ** (1 / delta)))


@pytest.mark.parametrize("delta", [1.0, 1.6, 4.0])
def test_gumbel_density_and_draws_are_derivatives_of_the_printed_copula(delta):
    u, v = np.random.default_rng(0).uniform(0.02, 0.98, (2, 50))
    x, y, e = -np.log1p(-u), -np.log1p(-v), 1e-4
    mixed = sum(a * b * copula(u + a * e, v + b * e, delta) for a in (1, -1) for b in (1, -1))
    logs = np.log(np.maximum(x, y)), np.log(np.minimum(x, y))
    ours = np.exp(gumbel._log_density(*logs, np.full(50, delta))[0] + x + y)
    assert ours == pytest.approx(mixed / (4 * e * e), rel=1e-3, abs=1e-6)
    drawn = gumbel.conditional(x, np.full(50, delta), -np.log1p(-v))
    given_u = (copula(u + 1e-6, drawn, delta) - copula(u - 1e-6, drawn, delta)) / 2e-6
    assert given_u == pytest.approx(v, abs=1e-6)


def patton(model, distances, delta):
    return 1 + (model.omega + model.alpha * np.mean(distances[-10:]) + model.beta * delta) ** 2


def test_gumbel_recovers_known_parameters_at_a_maximum():
    true, rng = gumbel.Gumbel(0.9, -1.8, 0.2, 1.8), np.random.default_rng(0)
    market, noise = rng.uniform(size=12_000), rng.standard_exponential(12_000)
    firm, distances, delta = [], [0.17] * 10, 1.8
    for u, draw in zip(market, noise, strict=True):
        delta = patton(true, distances, delta)
        firm.append(gumbel.conditional(-np.log1p(-u), delta, draw))
        distances.append(abs(firm[-1] - u))
    fit = gumbel.fit_gumbel(stats.t.ppf(firm, 4), stats.norm.ppf(market))
    assert fit.converged and fit.std_errors["alpha"] < 0.4
    for name, error in fit.std_errors.items():
        assert getattr(fit.model, name) == pytest.approx(getattr(true, name), abs=3 * error)

    u, v = (stats.rankdata(one[:600]) / 601 for one in (firm, market))
    x, y, short = -np.log1p(-u), -np.log1p(-v), gumbel.fit_gumbel(u, v)

    def likelihood(point):
        model, deltas = gumbel.Gumbel(*point, 0), [short.model.initial]
        seen = np.append(np.full(10, np.abs(u - v).mean()), np.abs(u - v))
        for t in range(600):  # day t sees the ten days before it, and not itself
            deltas.append(patton(model, seen[t : t + 10], deltas[-1]))
        logs = np.log(np.maximum(x, y)), np.log(np.minimum(x, y))
        return (gumbel._log_density(*logs, np.array(deltas[1:]))[0] + x + y).sum()

    point = np.array([short.model.omega, short.model.alpha, short.model.beta])
    assert short.log_likelihood == pytest.approx(likelihood(point))
    assert optimize.approx_fprime(point, likelihood) == pytest.approx(0, abs=1e-3)


def test_gumbel_paths_follow_appendix_b():
    market, own = white(300)
    firm, model = 0.6 * market + 0.8 * own, gumbel.Gumbel(0.9, -1.8, 0.2, 1.8)
    rng = np.random.default_rng(1)
    days, noise = rng.integers(300, size=(22, 3)), rng.standard_exponential((22, 3))
    ours = gumbel.gumbel_paths(FIRM, 4e-4, model, firm, market, days, noise)
    u, v = stats.rankdata(firm) / 301, stats.rankdata(market) / 301
    for path in range(3):
        distances, delta = [np.abs(u - v).mean()] * 10, 1.8
        for distance in np.abs(u - v):
            delta = patton(model, distances, delta)
            distances.append(distance)
        variance, total = 4e-4, 0
        for day, draw in zip(days[:, path], noise[:, path], strict=True):
            delta = patton(model, distances, delta)
            rank = gumbel.conditional(-np.log1p(-v[day]), delta, draw)
            r, variance = step(FIRM, variance, np.quantile(firm, rank, method="inverted_cdf"))
            total += r
            distances.append(abs(rank - v[day]))
        assert ours[path] == pytest.approx(total)
