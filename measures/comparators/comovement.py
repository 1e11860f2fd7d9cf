"""How tightly returns move together, and how far they stray from that pattern."""

import numpy as np
import pandas as pd

from measures.comparators.reading import (
    FEWEST_DAYS,
    Reading,
    Shrink,
    missing,
    shrunk_weight,
    varying,
)

_LEAST_OWN = 0.05  # share of a firm's variance that factors leave to it


def absorption_ratio(returns: pd.DataFrame, share: float = 0.2) -> Reading:
    """The part of all variance that the first principal components explain.

    Parameters
    ----------
    returns : DataFrame
        Days by firms. A gap is a day without a price change. Constant firms are left out.
    share : float
        The number of components over the number of firms, rounded, and at least one.

    Returns
    -------
    Reading
        `by_firm` has `absorbed`, the same ratio for each firm's own variance.

    Notes
    -----
    Kritzman, Li, Page and Rigobon (2011), with equal weights on the days.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import absorption_ratio
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(absorption_ratio(returns).value), 2)
    0.6
    """
    if not 0 < share < 1:
        raise ValueError(f"share must be between 0 and 1, got {share}. Write a fifth as 0.2.")
    returns = varying(returns)
    days, firms = returns.shape
    components = max(1, int(share * firms + 0.5))
    if components >= min(firms, days - 1):
        return missing(f"{components} components explain all of {firms} firms on {days} days")
    values = returns.fillna(0.0).to_numpy(dtype=float)
    values = values - values.mean(axis=0)
    _, sizes, axes = np.linalg.svd(values, full_matrices=False)
    absorbed = sizes[:components] ** 2 @ axes[:components] ** 2
    variances = (values**2).sum(axis=0)
    by_firm = pd.DataFrame({"absorbed": absorbed / variances}, returns.columns)
    return Reading(float(absorbed.sum() / variances.sum()), by_firm)


def turbulence(
    returns: pd.DataFrame, history: pd.DataFrame, shrink: Shrink = "last_resort"
) -> Reading:
    """The mean over days of (r − μ)' Σ⁻¹ (r − μ) / rank Σ, with μ and Σ from `history`.

    Both frames are days by firms. Each day is scored on the firms that traded. Dividing by the
    rank keeps the level near 1 as firms come and go, and a duplicate firm changes nothing.
    `by_firm` has `contribution`, which sums to the value.

    Kritzman and Li (2010).

    Parameters
    ----------
    returns : DataFrame
        Days by firms. Simple and decimal (0.01 is 1%), with NaN for no trade.
    history : DataFrame
        Earlier days of the same firms.
    shrink : {"last_resort", "gradually", "always"}
        Σ is shrunk to its factors where it has under two days for each firm. For a series over
        time, take "gradually", which mixes the shrunk estimate in before that.

    Returns
    -------
    Reading
        A squared distance for each firm, near 1 in ordinary times.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import turbulence
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(turbulence(returns[-21:], returns[:-21]).value), 1)
    0.7
    """
    history = varying(history.loc[:, history.columns.isin(returns.columns)])
    days, firms = history.shape
    scored = returns[history.columns].dropna(how="all")
    if scored.empty:
        return missing("no firm has both a history and a return in the period")
    # With fewer days, the inverse is mostly estimation error.
    weight = shrunk_weight(firms, (days - 2) / 2, shrink)
    if weight and days < FEWEST_DAYS:
        return missing(f"{days} days are too few for {firms} firms; raise measure.months")
    past = history.fillna(0.0).to_numpy(dtype=float)
    mean, spread = past.mean(axis=0), past.std(axis=0, ddof=1)
    past = (past - mean) / spread
    correlation = past.T @ past / (days - 1)
    scores = (scored.to_numpy(dtype=float) - mean) / spread
    patterns, which = np.unique(~np.isnan(scores), axis=0, return_inverse=True)
    parts, factors = np.zeros(firms), _factors(correlation, days) if weight else None
    for number, traded in enumerate(patterns):
        z = scores[which.ravel() == number][:, traded]
        if weight < 1:
            parts[traded] += (1 - weight) * _distances(z, correlation[np.ix_(traded, traded)])
        if factors is not None:
            parts[traded] += weight * _factor_distances(z, factors[traded])
    by_firm = pd.DataFrame({"contribution": parts / len(scores)}, history.columns)
    return Reading(float(by_firm["contribution"].sum()), by_firm, shrunk=weight)


def _distances(z: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Each firm's part in the days' squared distances, over the rank."""
    sizes, axes = np.linalg.eigh(correlation)
    kept = sizes > 1e-10 * sizes[-1]
    solved = z @ ((axes[:, kept] / sizes[kept]) @ axes[:, kept].T)
    return np.asarray((z * solved).sum(axis=0) / kept.sum())


def _factor_distances(z: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """The same under a factor model, by Woodbury's identity."""
    own = np.maximum(1 - (loadings**2).sum(axis=1), _LEAST_OWN)
    scaled = loadings / own[:, None]
    inner = np.eye(loadings.shape[1]) + loadings.T @ scaled
    solved = z / own - z @ scaled @ np.linalg.solve(inner, scaled.T)
    return np.asarray((z * solved).sum(axis=0) / len(own))


def _factors(correlation: np.ndarray, days: int) -> np.ndarray:
    """The loadings on the components that noise could not give (Laloux and others 1999)."""
    sizes, axes = np.linalg.eigh(correlation)
    kept = sizes > (1 + np.sqrt(len(sizes) / days)) ** 2
    return np.asarray(axes[:, kept] * np.sqrt(sizes[kept]))
