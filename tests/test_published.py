"""srlab beside series that others published; docs/findings/published.md has the figures."""

import pytest

from benchmarks import published


def apart(both):
    return (both["ours"] - both["theirs"]).abs()


def test_the_credit_gap_is_that_of_the_bis(shared, cache):
    both = published.credit_gap(shared, cache)
    assert len(both) > 7000
    assert apart(both).max() < 1e-3


def test_growth_at_risk_follows_its_replication(shared, cache):
    both = published.growth_at_risk(shared, cache)
    assert len(both) == 92
    assert both["ours"].corr(both["theirs"]) > 0.99
    assert apart(both).mean() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(("measure", "share"), [("srisk_long_run", 0.93), ("srisk", 0.47)])
def test_srisk_is_the_published_aggregate_under_its_crash(shared, cache, measure, share):
    both = published.srisk(measure, shared, cache)
    assert len(both) > 100
    assert both["ours"].corr(both["theirs"]) > 0.92
    assert (both["ours"] / both["theirs"]).median() == pytest.approx(share, abs=0.03)
