"""One measure against each rival, on simulated data."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import lab
from lab.compare.against import rival_p_values
from lab.stats.recursive import recursive_least_squares


def test_the_informed_measure_beats_each_rival(run, srlab, save, out, tmp_path):
    random = np.random.default_rng(0)
    dates = pd.date_range("1980-01-31", periods=360, freq="ME", name="date")
    macro = pd.DataFrame(random.normal(size=(360, 4)), dates, ["VIX", "TED", "NFCI", "CFNAI"])
    macro["CFNAI"] -= macro["VIX"].shift().fillna(0)
    data = save(tmp_path / "d", macro=macro)
    table = run("-m", f"data.path={data}", "measure=vix,ted,nfci", "test=oos_mean")

    status, said = srlab("compare", out, "--against", "vix", "--no-report", "--draws=499")
    assert (status, "VIX beats TED and NFCI, and loses to none" in said) == (0, True)
    duels = pd.read_csv(out / "against.csv").set_index("rival")
    ours, theirs = (lab.open(out).predictions(run).dropna() for run in table["run"][:2])
    errors = [
        ((t["outcome"] - t[c]) ** 2).sum()
        for t, c in [(ours, "forecast"), (theirs, "forecast"), (ours, "benchmark")]
    ]
    assert duels.at["ted", "loss_saved"] == pytest.approx((errors[1] - errors[0]) / errors[2])

    (shown,) = (t for name, t in lab.open(out).tables.items() if name.startswith("against"))
    assert shown.at["TED", "Gain in R²"] == duels.at["ted", "loss_saved"]

    said = srlab("compare", out, "--against=TED", "--no-report")[1]  # as a table prints it
    assert "TED beats none, and loses to VIX" in said
    status, said = srlab("compare", out, "--against", "vixx", "--no-report")
    assert (status, "Did you mean vix?" in said) == (2, True)


def rejections(months, steps, slope, trials):
    """How often one of two equally good persistent measures is said to beat the other."""
    random, found = np.random.default_rng([months, steps]), []
    for _ in range(trials):
        x = lfilter([0.31], [1, -0.95], random.normal(size=(months + steps, 2)), axis=0)
        y = lfilter([1], [1, -0.7], random.normal(size=len(x)) + slope * np.roll(x.sum(axis=1), 1))
        y, origins = y[steps:], np.arange(60 + steps, months)
        losses = []
        for own in x[:months].T:
            coef = recursive_least_squares(y, own[:, None], origins - steps + 1)
            losses.append((y[origins] - coef[:, 0] - coef[:, 1] * own[origins]) ** 2)
        shares = (losses[0] - losses[1])[:, None] / (len(origins) * y[origins].var())
        found.append(rival_p_values(shares, steps, 199, len(found))["p_value"][0])
    return np.mean(np.array(found) <= 0.05)


@pytest.mark.parametrize(("months", "steps", "slope"), [(240, 12, 0.0), (450, 1, 0.2)])
def test_equally_good_measures_seldom_beat_each_other(months, steps, slope):
    assert rejections(months, steps, slope, 500) <= 0.08
