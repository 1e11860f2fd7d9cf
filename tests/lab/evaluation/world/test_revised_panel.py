"""The audit of every rival and pooled test, on a panel whose series come late and are revised."""

import numpy as np
import pandas as pd
import pytest

from lab.audit.trial import audit
from lab.data.demo import simulate_world
from lab.plan import make_plan

REVISED = ["GDP", "GDP_GROWTH", "CREDIT_GDP", "HOUSE_PRICES", "BANK_RET"]
pytestmark = pytest.mark.slow  # each origin is fitted anew on its own release, three times


def revised_panel(years):
    """Each spring's release adds a year, and moves the three before it."""
    tables, rng, releases = simulate_world(0, years, 2), np.random.default_rng(0), []
    rows = tables["macro"].reset_index().melt(["date", "region"], REVISED, "series").dropna()
    for age in range(4):
        noise = rng.normal(1, 0.03 - 0.01 * age, len(rows))
        day = rows["date"] + pd.Timedelta(days=100 + 365 * age)
        releases.append(rows.assign(available=day, value=rows["value"] * noise))
    return {**tables, "vintages": pd.concat(releases)}


def finding(*words):
    quick = ["horizon=1y", "test.resamples=0", "jobs=1"]
    quick += ["test.min_crises=1"] * ("test=early_warning" in words)  # two regions have few
    years = 75 if "test.benchmark=garch" in words else 50  # a GARCH needs a longer start
    [found] = audit(make_plan([*words, *quick], revised_panel(years)), dates=1)
    return found


@pytest.mark.parametrize(
    "words",
    [
        "measure=nfci test=growth_at_risk target=gdp target.vintage=first",
        "measure=credit_gap test=early_warning data.lag.crises=400",
        "measure=house_prices test=early_warning test.rivals=[credit_growth]",
        "measure=ciss measure.measures=[credit_growth,house_prices] test=early_warning",
        "measure=bank_equity test=oos_quantile target=gdp test.window=180",
        "measure=nfci test=growth_at_risk target=gdp_growth test.benchmark=garch",
        "measure=series measure.column=GDP measure.change=2 measure.log=true "
        "test=oos_mean target=gdp_growth test.cumulative=true",
    ],
)
def test_nothing_later_moves_a_value_or_a_forecast(words):
    found = finding(*words.split())
    assert (found.obstacle, found.move, found.unchecked, found.flagged) == (None, None, [], False)
    assert found.counts["predictions", "cut off"] and found.counts["predictions", "scrambled"]


def test_a_panel_that_trained_on_the_latest_release_would_be_caught(monkeypatch):
    monkeypatch.setattr("lab.known.target.released", lambda *_: [])
    found = finding("measure=nfci", "test=growth_at_risk", "target=gdp")
    assert found.move is not None
