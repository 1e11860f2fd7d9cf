"""How much one firm's returns say about another's."""

import numpy as np
import pandas as pd
from scipy.linalg import lapack
from scipy.special import ndtri, stdtrit

from measures.comparators.reading import (
    FEWEST_DAYS,
    Reading,
    Shrink,
    missing,
    shrunk_weight,
    varying,
)
from measures.volatility.gjr import MIN_RETURNS, fit_gjr

MIN_PERIODS = 8
MAX_LINKS = 400  # on a date: every pair of 20 firms
_COLLINEAR = 1e-10


def standardised(returns: pd.DataFrame) -> pd.DataFrame:
    """Each return over its GJR-GARCH volatility, from a fit to that firm's rows.

    Give it no row after the date in question. A firm that cannot be fitted stays as it is.

    Parameters
    ----------
    returns : DataFrame
        Periods by firms. Simple and decimal.

    Returns
    -------
    DataFrame
        The same shape, in standard deviations.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import standardised
    >>> returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.05, (300, 2)))  # simulated
    >>> standardised(returns).std().round().tolist()
    [1.0, 1.0]
    """
    values = returns.to_numpy(dtype=float, copy=True)
    for column in values.T:
        rows = np.flatnonzero(~np.isnan(column))
        if len(rows) >= MIN_RETURNS and np.ptp(column[rows]):
            fit = fit_gjr(column[rows])
            column[rows] = fit.residuals if fit.converged else column[rows]
    return pd.DataFrame(values, returns.index, returns.columns)


def granger_connectedness(
    returns: pd.DataFrame, level: float = 0.95, robust: bool = False
) -> Reading:
    """The share of ordered pairs of firms in which one's return predicts the other's next.

    Parameters
    ----------
    returns : DataFrame
        Consecutive periods by firms. A firm with a gap or a constant return is left out.
    level : float
        A link is a two-sided t-test, at 1 − level, of c in r_i(t) = a + b r_i(t−1) + c r_j(t−1).
        A pair that cannot be tested, as of two identical firms, is not counted.
    robust : bool
        Use Wooldridge's (1991) score test, which holds its size when the variance changes.

    Returns
    -------
    Reading
        `by_firm` has `out` and `in`, the shares of others that a firm predicts and follows.
        A link's weight is the size of its test statistic.

    Notes
    -----
    Billio, Getmansky, Lo and Pelizzon (2012), the degree of Granger causality.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import granger_connectedness
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> months = pd.date_range("2020-01-31", periods=36, freq="ME")
    >>> returns = pd.DataFrame(0.05 * rng.standard_t(4, (36, 300)), months)
    >>> round(float(granger_connectedness(returns.iloc[:, :20]).value), 2)
    0.06
    """
    if not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, got {level}. Write 95% as 0.95.")
    if len(returns) < MIN_PERIODS:
        return missing(f"{len(returns)} periods, and the test needs {MIN_PERIODS}")
    returns = returns.dropna(axis=1)
    returns = returns[varying(returns.iloc[1:]).columns.intersection(varying(returns[:-1]).columns)]
    values = returns.to_numpy(dtype=float)
    now, before = _unit_columns(values[1:]), _unit_columns(values[:-1])
    # Row i, column j: the correlation of r_i(t) with r_j(t−1), given r_i(t−1).
    lead, alike = now.T @ before, before.T @ before
    own = np.diag(lead)[:, None]
    left = (1 - own**2) * (1 - alike**2)
    testable = left > _COLLINEAR
    if not testable.any():
        return missing(f"no pair of the {returns.shape[1]} firms with a full window can be tested")
    if robust:
        # The sum over t of e_i(t)² x(t)², with x the residual of r_j(t−1) on r_i(t−1).
        squares = (now - own.T * before) ** 2
        variance = squares.T @ before**2 - 2 * alike * ((squares * before).T @ before)
        variance += alike**2 * (squares * before**2).sum(axis=0)[:, None]
        critical = ndtri((1 + level) / 2)
    else:
        variance = (left - (lead - own * alike) ** 2) / (len(now) - 3)
        critical = stdtrit(len(now) - 3, (1 + level) / 2)
    sizes = np.abs(lead - own * alike) / np.sqrt(np.maximum(variance, _COLLINEAR**2))
    links = testable & (sizes > critical)
    shares = {
        name: links.sum(axis) / np.where(testable.any(axis), testable.sum(axis), np.nan)
        for name, axis in (("out", 0), ("in", 1))
    }
    by_firm = pd.DataFrame(shares, returns.columns)
    strongest = _links(sizes * links, returns.columns)
    return Reading(float(links.sum() / testable.sum()), by_firm, links=strongest)


def spillover_index(
    returns: pd.DataFrame, lags: int = 2, steps: int = 10, shrink: Shrink = "last_resort"
) -> Reading:
    """The share of forecast-error variance that comes from other firms' shocks.

    Parameters
    ----------
    returns : DataFrame
        Days by firms. A gap is a day without a price change. Constant firms are left out.
    lags, steps : int
        The order of the VAR, and the days ahead of the forecast.
    shrink : {"last_resort", "gradually", "always"}
        The VAR is shrunk where it has under two days for each coefficient. For a series over
        time, take "gradually", which mixes the shrunk estimate in before that.

    Returns
    -------
    Reading
        `by_firm` has `from`, the share of a firm's variance that others cause; `to`, the sum
        of its shares in theirs; and `net`, to less from. A link's weight is one such share.

    Notes
    -----
    Diebold and Yilmaz (2012): the generalized decomposition, which ignores the firms' order.
    Many firms need shrinkage (Demirer, Diebold, Liu and Yilmaz 2018).

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import spillover_index
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(spillover_index(returns).value), 2)
    0.5
    """
    if lags < 1 or steps < 1:
        raise ValueError(f"lags and steps must be 1 or more, got {lags} and {steps}.")
    names = varying(returns.iloc[lags:].fillna(0.0)).columns
    days, firms = len(returns), len(names)
    if firms < 2:
        return missing(f"{firms} firms with varying returns, and spillovers need 2")
    # With fewer days, least squares fit noise and the index drifts to 1.
    weight = shrunk_weight(firms, (days - lags - 2) / (2 * lags), shrink)
    if weight and days < FEWEST_DAYS + lags:
        return missing(f"{days} days are too few for {firms} firms; raise measure.months")
    values = _unit_columns(returns[names].fillna(0.0).to_numpy(dtype=float))
    past = np.hstack([values[lags - k : days - k] for k in range(1, lags + 1)])
    past, now = past - past.mean(axis=0), values[lags:] - values[lags:].mean(axis=0)
    shares = np.zeros((firms, firms))
    for shrunk, part in ((False, 1 - weight), (True, weight)):
        if not part:
            continue
        coef = (_ridge if shrunk else _least_squares)(past, now)
        errors = now - past @ coef
        covariance = errors.T @ errors
        if np.diag(covariance).min() < _COLLINEAR:
            return missing(f"the VAR predicts {names[np.diag(covariance).argmin()]} without error")
        covariance = _shrunk(covariance, errors) if shrunk else covariance
        shares += part * _variance_shares(coef.reshape(lags, firms, firms), covariance, steps)
    np.fill_diagonal(shares, 0)
    given, taken = shares.sum(axis=0), shares.sum(axis=1)
    by_firm = pd.DataFrame({"to": given, "from": taken, "net": given - taken}, names)
    return Reading(float(taken.mean()), by_firm, links=_links(shares, names), shrunk=weight)


def _variance_shares(slopes: np.ndarray, covariance: np.ndarray, steps: int) -> np.ndarray:
    """Row i, column j: the share of firm i's forecast variance that firm j's shocks cause."""
    responses = [covariance]
    for step in range(1, steps):
        terms = [lag.T @ responses[-1 - k] for k, lag in enumerate(slopes[:step])]
        responses.append(sum(terms[1:], start=terms[0]))
    shares = sum(response**2 for response in responses) / np.diag(covariance)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _links(weights: np.ndarray, firms: pd.Index) -> pd.DataFrame:
    """The strongest of those above zero. A weight runs from its column's firm to its row's."""
    flat = weights.ravel()
    least = np.partition(flat, -MAX_LINKS)[-MAX_LINKS] if len(flat) > MAX_LINKS else 0
    found = np.flatnonzero((flat >= least) & (flat > 0))
    found = found[np.argsort(-flat[found], kind="stable")][:MAX_LINKS]
    to, source = np.divmod(found, len(firms))
    return pd.DataFrame({"from": firms[source], "to": firms[to], "weight": flat[found]})


def _ridge(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """With one penalty for all equations, chosen by generalised cross-validation."""
    sizes, axes = np.linalg.eigh(x @ x.T)
    days, sizes, turned = len(x), sizes.clip(0), axes.T @ y
    penalties = sizes.mean() * np.geomspace(1e-2, 1e4, 49)[:, None]
    kept = sizes / (sizes + penalties)
    scores = (1 - kept) ** 2 @ (turned**2).sum(axis=1) / (days - 1 - kept.sum(axis=1)) ** 2
    # Near a perfect fit, the score is no guide.
    best = penalties[np.where(kept.sum(axis=1) < days / 2, scores, np.inf).argmin()]
    return np.asarray(x.T @ (axes @ (turned / (sizes + best)[:, None])))


def _shrunk(covariance: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Correlations less the share of them that is noise (Schäfer and Strimmer 2005)."""
    scale = np.sqrt(covariance.diagonal())
    squares, correlation = (errors / scale) ** 2, covariance / np.outer(scale, scale)
    signal = (correlation**2).sum() - len(scale)
    noise = (squares.sum(axis=1) ** 2).sum() - (squares**2).sum() - signal / len(errors)
    share = np.clip(noise / signal, 0, 1) if signal > 0 else 1.0
    return np.asarray((1 - share) * covariance + share * np.diag(covariance.diagonal()))


def _least_squares(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For columns of about unit length. The normal equations are far quicker, if safe."""
    root, failed = lapack.dpotrf(x.T @ x)
    if not failed and root.diagonal().min() > 1e-2:
        return np.asarray(lapack.dpotrs(root, x.T @ y)[0])
    # The shortest solution shares a coefficient equally between identical firms.
    return np.linalg.lstsq(x, y, rcond=_COLLINEAR)[0]


def _unit_columns(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)
