"""The conditional ICAPM of Allen, Bali and Tang (2012), equation 18."""

from collections.abc import Sequence

import numpy as np

from lab.errors import RunFailed
from lab.stats.least_squares import Estimate, least_squares, newey_west, two_sided


def conditional_covariances(
    returns: np.ndarray, state: np.ndarray, names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each asset's covariances with the market and the state, and its variance, a month ahead.

    The market is the last column of `returns`, and `state` holds the state's innovations.
    """
    from measures.volatility import fit_dcc, fit_gjr  # loads numba

    fits = [fit_gjr(column - column.mean()) for column in (*returns.T, state)]
    named = zip([*names, "measure"], fits, strict=True)
    failed = {name for name, fit in named if not fit.converged}
    covariances = np.empty((*returns.shape, 2))
    for i, asset in enumerate(fits[:-1]):
        for j, factor in enumerate(fits[-2:]):
            covariances[:, i, j] = np.sqrt(asset.variance * factor.variance)
            if asset is not factor:
                pair = fit_dcc(asset.residuals, factor.residuals)
                covariances[:, i, j] *= pair.correlation
                failed |= set() if pair.converged else {names[i]}
    if failed:
        raise RunFailed(
            f"The GARCH-DCC model of {', '.join(sorted(failed))} did not converge. "
            "Use a longer period, or other portfolios."
        )
    return covariances, np.column_stack([fit.variance for fit in fits[:-1]])


def common_slopes(
    returns: np.ndarray,
    covariances: np.ndarray,
    variances: np.ndarray,
    names: Sequence[str],
    lags: int,
) -> Estimate:
    """The prices of market and state risk, then an intercept per asset.

    Each return is weighted by the inverse of its conditional variance. The errors add up each
    month's scores over the assets first, and so allow for any correlation between them.
    """
    terms = ["market", "measure", *(f"alpha_{name}" for name in names)]
    root, (shares, mean_y, mean_x) = variances**-0.5, _means(returns, covariances, variances)
    y, x = returns - mean_y, covariances - mean_x
    if (x.std(axis=0).max(axis=0) <= 1e-9 * np.abs(covariances).max(axis=(0, 1))).any():
        raise RunFailed("The covariances are constant, so they have no price. Use a longer period.")
    fit = least_squares((y * root).ravel(), (x * root[..., None]).reshape(-1, 2), terms[:2])
    slopes = fit.influence.reshape(x.shape).sum(axis=1)
    influence = np.hstack([slopes, shares * (y - x @ fit.coef) - slopes @ mean_x.T])
    coef = np.append(fit.coef, mean_y - mean_x @ fit.coef)
    return Estimate(terms, coef, newey_west(influence, lags))


def score_p_value(
    returns: np.ndarray, covariances: np.ndarray, variances: np.ndarray, lags: int
) -> float:
    """The test that state risk has no price, from the residuals of the model without it.

    If a few months hold most of the covariance, the full model fits them closely, and their small
    residuals understate the slope's error. These residuals are not fitted to those months.
    """
    _, mean_y, mean_x = _means(returns, covariances, variances)
    root = variances**-0.5
    market, state = (((covariances - mean_x)[..., j] * root).ravel() for j in range(2))
    resid, exposure = (
        least_squares(y, market[:, None], ["market"]).resid
        for y in (((returns - mean_y) * root).ravel(), state)
    )
    scores = (resid * exposure).reshape(returns.shape).sum(axis=1, keepdims=True)
    return float(two_sided(scores.sum() / np.sqrt(newey_west(scores, lags)[0, 0])))


def _means(
    returns: np.ndarray, covariances: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each month's weight, and each asset's weighted mean return and covariances."""
    shares = 1 / variances / (1 / variances).sum(axis=0)
    return shares, (shares * returns).sum(axis=0), (shares[..., None] * covariances).sum(axis=0)
