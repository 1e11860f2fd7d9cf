import numpy as np
import pytest
from statsmodels.discrete.discrete_model import Probit

from measures.probit import probit


def test_the_probit_matches_statsmodels_and_has_no_answer_under_separation():
    random = np.random.default_rng(3)
    x = np.column_stack([np.ones(300), random.normal(size=(300, 2)) * [1, 50]])
    y = (x @ [-0.5, 1, 0.01] > random.normal(size=300)).astype(float)
    ours, theirs = probit(y, x), Probit(y, x).fit(disp=False)
    assert ours.coef == pytest.approx(theirs.params, rel=1e-7)
    assert ours.cov == pytest.approx(theirs.cov_params(), rel=1e-7)
    assert ours.log_likelihood == pytest.approx(theirs.llf)
    assert probit((x[:, 1] > 0).astype(float), x) is None
