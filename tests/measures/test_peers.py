"""Published results on the inputs that other packages ship."""

import pandas as pd
import pytest

from measures.comparators import spillover_index
from measures.quantile_regression import check_loss
from measures.var.caviar import fit_caviar


def test_the_spillover_table_of_diebold_and_yilmaz(shared):
    volatilities = pd.read_csv(shared / "peers" / "spillover_volatilities.csv", index_col=0)
    reading = spillover_index(volatilities, lags=4, steps=10)
    assert 100 * reading.value == pytest.approx(12.59, abs=0.005)
    percent = 100 * reading.by_firm
    assert percent["from"].tolist() == pytest.approx([11.24, 18.55, 6.31, 14.27], abs=0.005)
    assert percent["to"].tolist() == pytest.approx([16.37, 18.01, 4.62, 11.36], abs=0.005)


def test_the_asymmetric_slope_of_engle_and_manganelli(shared):
    returns = pd.read_csv(shared / "peers" / "caviar_returns.csv")["GM"].to_numpy()[:2892]
    fit = fit_caviar(returns, 0.99)
    found = [fit.constant, fit.persistence, fit.gain, fit.fall]
    # The first day's VaR is set in another way, which moves the optimum a little.
    assert found == pytest.approx([0.3734, 0.7995, 0.2779, 0.4569], abs=0.01)
    loss = check_loss(-returns - fit.quantiles(returns)[:-1], 0.99).sum()
    assert loss == pytest.approx(169.22, abs=0.1)
