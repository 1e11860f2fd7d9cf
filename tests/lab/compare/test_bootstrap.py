"""The tests that rest on losses by date. All data are simulated."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.compare import race
from lab.compare import own_losses
from lab.compare.groups import ForecastLoss, ForecastRun, Group
from lab.compare.scores import score
from lab.stats.crash_ranks import firm_variance, gain_tests, mean_slope, rank_slopes
from lab.stats.groups import Groups
from lab.stats.multiple_comparison import (
    Flips,
    confidence_set_p_values,
    echo_r2,
    gain_statistics,
    stepdown_p_values,
)
from lab.stats.stability import fluctuation_p_values, rolling_share

SQUARED = ForecastLoss("squared")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def scored(forecasts, y, loss=SQUARED, **options):
    return score(forecasts, np.zeros_like(forecasts), y, loss, 1, draws=199, seed=0, **options)


def group(kind, dates, metrics=None, **columns):
    """A table of given losses, each column being dates by runs."""
    run = SimpleNamespace(record=SimpleNamespace(metrics=metrics or {}))
    index, entries = pd.DatetimeIndex(dates, name="date"), []
    for at in range(columns["forecast"].shape[1]):
        rows = pd.DataFrame({name: table[:, at] for name, table in columns.items()}, index)
        entries.append(ForecastRun(run, ForecastLoss(kind), rows.assign(origin=index, outcome=0.0)))
    return Group(entries, entries[0].outcome)


def test_stepdown_against_the_normal(rng):
    t = np.array([2.0, 6.0, 0.5, -1.0, 2.8])
    alone, adjusted = stepdown_p_values(np.vstack([t, rng.standard_normal((9999, 5))]))
    assert alone == pytest.approx(stats.norm.sf(t), abs=0.01)
    # For independent columns, Holm's steps with Šidák's bound.
    assert adjusted == pytest.approx(1 - stats.norm.cdf(t) ** stats.rankdata(t), abs=0.02)


def test_one_run_gets_fishers_randomisation_test(rng):
    gains = rng.normal(0.4, 1, (10, 1))
    exact = np.mean(np.array(list(product([1, -1], repeat=10))) @ gains >= gains.sum() - 1e-12)
    alone, adjusted = stepdown_p_values(gain_statistics(gains, Flips.of(10, 1, 9999, rng)))
    assert alone == adjusted == pytest.approx(exact, abs=0.01)


def test_the_confidence_set_against_every_pattern_of_signs(rng):
    losses = rng.random((8, 4)) + np.array([0, 0.1, 0.2, 0.3])
    losses = losses[:, losses.mean(axis=0).argsort()]
    signs, steps = np.array(list(product([1, -1], repeat=8))), []
    for own in range(4):
        excess = (signs @ (losses[:, [own]] - losses[:, : own + 1])).max(axis=1)
        steps.append(np.mean(excess >= excess[0] - 1e-12))
    expected = [max(steps[own:]) for own in range(4)]
    assert confidence_set_p_values(losses, 1, 9999, rng) == pytest.approx(expected, abs=0.015)


def test_the_set_keeps_an_equal_run_and_drops_a_worse_one(rng):
    tables = rng.normal(size=(300, 15, 3)) + np.array([0, 0, 2])
    equal, _, worse = np.mean([confidence_set_p_values(t, 1, 99, rng) <= 0.05 for t in tables], 0)
    assert equal <= 0.07 and worse > 0.9


def test_the_confidence_set_survives_twins(rng):
    losses = rng.standard_normal((100, 70)) ** 2 * 1e-12
    losses[:, 0] *= 0.1
    p = confidence_set_p_values(np.column_stack([losses, losses[:, 0] * (1 + 1e-12)]), 5, 199, rng)
    assert p[0] == p[-1] == 1 and p[1:-1].max() < 0.05


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10_000), st.sampled_from([SQUARED, ForecastLoss("var", 0.9)]))
def test_p_values_are_ordered_and_ignore_the_order_of_runs_and_the_unit(seed, loss):
    rng = np.random.default_rng(seed)
    y = rng.standard_t(3, 60)
    forecasts = y[:, None] * rng.uniform(-0.3, 0.8, 6) + rng.normal(size=(60, 6)) * rng.random(6)
    found, order = scored(forecasts, y, loss), rng.permutation(6)
    assert (np.diff(found.p_set[found.mean_loss.argsort()]) <= 0).all() and found.p_set.max() == 1
    assert (found.p_adjusted >= found.p_alone).all() and (
        found.p_adjusted[found.r2 <= 0] == 1
    ).all()
    again = scored(1e-4 * forecasts[:, order], 1e-4 * y, loss)
    for name in "p_alone", "p_adjusted", "p_set", "p_stable":
        assert getattr(again, name).tolist() == getattr(found, name)[order].tolist()
    assert again.detectable == pytest.approx(found.detectable, nan_ok=True)


@pytest.mark.parametrize("loss", [SQUARED, ForecastLoss("var", 0.9)])
def test_perfect_foresight_wins_and_stands_alone_though_one_crisis_holds_the_loss(rng, loss):
    y = rng.standard_normal(90)
    y[40:44] += 15
    forecasts = np.column_stack([y, rng.normal(0, 0.3, (90, 16)), np.full(90, -30)])
    found = scored(forecasts, y, loss)
    assert found.p_adjusted[0] <= 0.05 and np.flatnonzero(found.p_set > 0.05).tolist() == [0]


def test_a_false_winner_is_rare_though_the_target_persists(rng, monkeypatch):
    monkeypatch.setattr("lab.compare.scores.least_detectable", lambda *_: np.nan)  # for speed
    races = (race(rng, 120, 1, 0.9, 0.8) for _ in range(200))
    least = [score(*r, SQUARED, 1, draws=99, seed=n).p_adjusted.min() for n, r in enumerate(races)]
    assert np.mean(np.array(least) <= 0.05) <= 0.08


def test_the_echo_of_two_autoregressions(rng):
    x = (
        pd.DataFrame(rng.standard_normal((20_000, 2)))
        .ewm(alpha=0.2, adjust=False)
        .mean()
        .to_numpy()
    )
    expected = 2 * 1.2 / len(x) * sum(0.64**lag for lag in range(3, 99))
    assert echo_r2(x[:, :1], x[:, 1:], 3) == pytest.approx(expected, rel=0.15)


def test_a_forecast_planted_at_the_detectable_r2_wins_four_times_in_five(rng, monkeypatch):
    y, rivals = rng.standard_normal(150), rng.normal(0, 0.1, (150, 8))
    r2 = scored(rivals, y).detectable
    monkeypatch.setattr("lab.compare.scores.least_detectable", lambda *_: np.nan)
    planted = r2 * y + np.sqrt(r2 * (1 - r2)) * y.std() * rng.standard_normal((150, 150))
    wins = [scored(np.column_stack([f, rivals[:, 1:]]), y).p_adjusted[0] <= 0.05 for f in planted]
    assert 0.7 <= np.mean(wins) <= 0.92


def test_the_rolling_share_against_pandas(rng):
    gains, base = rng.normal(size=(50, 2)), rng.random((50, 2))
    saved, total = (pd.DataFrame(values).rolling(15).sum() for values in (gains, base))
    assert rolling_share(gains, base) == pytest.approx((saved / total).to_numpy(), nan_ok=True)


def test_a_steady_gain_is_stable_and_a_passing_one_is_not(rng):
    y, noise = rng.standard_normal((2, 160, 200))
    gains, base = y**2 - (y / 2 - noise / 2) ** 2, y**2
    half = np.where(np.arange(160)[:, None] < 80, gains, 0)
    steady, passing = (fluctuation_p_values(g, base, 1, 199, rng) <= 0.05 for g in (gains, half))
    assert steady.mean() <= 0.08 and passing.mean() > 0.4
    assert fluctuation_p_values(0.3 * base, base, 1, 199, rng).min() > 0.9


def test_a_panel_is_weighed_by_dates_or_by_rows(rng):
    date = np.repeat(np.arange(30), rng.integers(1, 9, 30))
    y, forecasts = rng.standard_normal(len(date)), rng.standard_normal((len(date), 2))
    losses = pd.DataFrame((y[:, None] - forecasts) ** 2)
    for weigh, expected in ("rows", losses), ("dates", losses.groupby(date).mean()):
        found = scored(forecasts, y, dates=Groups.of(date), weigh=weigh)
        assert found.mean_loss == pytest.approx(expected.mean().to_numpy())
        assert found.gains.sum(axis=0) / found.base.sum(axis=0) == pytest.approx(found.r2)


def test_what_is_left_blank(rng):
    y, forecasts = rng.standard_normal(40), rng.standard_normal((40, 2))
    whole, untested = scored(forecasts, y), scored(forecasts, y, tested=False)
    assert np.isnan([*untested.p_alone, *untested.p_adjusted, untested.detectable]).all()
    assert [*untested.p_set, *untested.p_stable] == [*whole.p_set, *whole.p_stable]
    thin = scored(forecasts[:10], y[:10])
    assert "20 common dates" in thin.note and np.isnan([*thin.p_stable, thin.detectable]).all()
    flawless = scored(forecasts, 0 * y)  # the benchmark has no loss
    assert flawless.p_adjusted.tolist() == [1, 1] and np.isnan(flawless.detectable)


def test_on_its_own_events_a_ranking_has_half_its_two_sided_p_value(rng):
    exposure, days = rng.normal(size=60), (200 * np.arange(24)).astype("datetime64[D]")
    measure = 0.3 * exposure[:, None] + rng.normal(size=(60, 1))
    slopes = [rank_slopes(exposure + rng.normal(size=60), measure, 10)[0] for _ in days]
    gains, own = np.array([slope.value for slope in slopes]), mean_slope(slopes, days).p_calibrated
    by_firms = np.full(2, firm_variance(gains, days, own))
    alone, adjusted, _ = gain_tests(np.column_stack([gains, 0 * gains]), days, by_firms, 0.05)
    assert by_firms[0] > 0
    assert [*alone, *adjusted] == pytest.approx([own / 2, 1, own, 1])


def test_a_crash_table_needs_two_spells(rng):
    losses = rng.normal([0.3, 1, 1], 0.1, (30, 3))
    near, apart = (
        own_losses.rankings(
            group("ranking", dates, forecast=losses, benchmark=np.ones((30, 3))), 0.05, 199, 0
        )
        for dates in (pd.date_range("2008", periods=30, freq=step) for step in ("W", "2QE"))
    )
    assert "one year" in near.note and np.isnan([*near.p_adjusted, *near.p_set]).all()
    assert (apart.p_adjusted <= 0.05).tolist() == (apart.p_set > 0.05).tolist() == [1, 0, 0]
    assert 0 < apart.detectable < 0.2


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10_000))
def test_the_systemic_set_follows_the_ranks(seed):
    first, second = np.random.default_rng(seed).gamma(4, np.linspace(1, 1.5, 6), (2, 80, 6))
    columns = {"forecast": first, "second_loss": second[:, ::-1], "benchmark": 0 * first + 6}
    table = group("systemic", pd.date_range("2000", periods=80), **columns)
    found = own_losses.systemic(table, 0.05, 199, 0)
    assert (np.diff(found.p_set[found.rank_key.argsort()]) <= 0).all() and found.p_set.max() == 1
