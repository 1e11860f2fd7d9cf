"""Equity as a call on the firm's assets, fitted by Duan's (1994) likelihood.

As in Lehar (2005) the debt B grows at the risk-free rate, which then drops out:
E = V N(d) − B N(d − s), with s = σ√T and d = log(V/B)/s + s/2.
"""

import math

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from measures.comparators.reading import Reading, mean_over_firms, missing
from measures.jit import kernel

DAYS_IN_YEAR = 252
MIN_DAYS = 15
_LONG_WEEKEND = 5  # calendar days between two closes
_COLUMNS = ["assets", "liabilities", "sigma", "sigma_se", "mu"]


@kernel
def _log_cover(equity_ratio: float, s: float, guess: float) -> tuple[float, float]:
    """log(V/B) at which the call is worth E/B, and N(d) there."""
    x = min(guess, math.log1p(equity_ratio))
    for _ in range(200):
        d = x / s + s / 2
        delta = math.erfc(-d / math.sqrt(2)) / 2
        held = math.exp(x) * delta
        call = held - math.erfc((s - d) / math.sqrt(2)) / 2
        if not call > 0:  # underflow: the guess was far too low
            x = (x + math.log1p(equity_ratio)) / 2
            continue
        # The log of the call is concave in x, so Newton's steps close in from below.
        step = math.log(call / equity_ratio) * call / held
        x -= step
        if abs(step) < 1e-7 * s:
            return x, math.erfc(-(x / s + s / 2) / math.sqrt(2)) / 2
    return np.nan, np.nan


@kernel
def _likelihood(
    equity: np.ndarray, debt: np.ndarray, years: np.ndarray, sigma: float, maturity: float
) -> tuple[float, float, float]:
    """Duan's log-likelihood with the drift concentrated out, the last log(V/B), and the drift."""
    s = sigma * math.sqrt(maturity)
    n = len(equity) - 1
    x, growth, squares, jacobian = np.inf, 0.0, 0.0, 0.0
    for t in range(n + 1):
        before = x
        if t and debt[t] != debt[t - 1]:
            # New borrowing is not a return on assets: value both days at the new debt.
            before = _log_cover(equity[t - 1] / debt[t], s, x)[0]
        x, delta = _log_cover(equity[t] / debt[t], s, before)
        if t:
            step = years[t] - years[t - 1]
            growth += x - before
            squares += (x - before) ** 2 / step
            jacobian += x + math.log(debt[t] * delta * math.sqrt(step))
    drift = growth / (years[n] - years[0])
    residual = (squares - drift * growth) / (sigma * sigma)
    loglik = -(n * math.log(2 * math.pi * sigma * sigma) + residual) / 2 - jacobian
    return loglik, x, drift + sigma * sigma / 2


def _clock(index: pd.Index) -> np.ndarray:
    """Each row's time in trading days. Over more than a long weekend, the calendar sets it."""
    if not isinstance(index, pd.DatetimeIndex):
        return np.arange(len(index), dtype=float)
    gaps = index.to_series().diff().dt.days.to_numpy(dtype=float)
    return np.where(gaps > _LONG_WEEKEND, gaps * DAYS_IN_YEAR / 365.25, 1.0).cumsum() - 1


def _fit_firm(
    equity: np.ndarray, debt: np.ndarray, clock: np.ndarray, maturity: float
) -> list[float]:
    days = np.flatnonzero((equity > 0) & (debt > 0))
    failed = [np.nan] * len(_COLUMNS)
    if len(days) < MIN_DAYS:
        return failed
    equity, debt, years = equity[days], debt[days], clock[days] / DAYS_IN_YEAR
    equity_sigma = np.std(np.diff(np.log(equity)) / np.sqrt(np.diff(years)))
    if equity_sigma < 1e-8:
        return failed

    def cost(log_sigma: float) -> float:
        loglik = _likelihood(equity, debt, years, math.exp(log_sigma), maturity)[0]
        return -loglik if math.isfinite(loglik) else math.inf

    # Assets vary less than equity, and more than equity times its share of the balance sheet.
    low = math.log(equity_sigma * (equity / (equity + debt)).min() / 3)
    high = math.log(equity_sigma * 3)
    grid = np.linspace(low, high, 3 + math.ceil(high - low))
    costs = [cost(point) for point in grid]
    best = int(np.argmin(costs))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-6})
    if not (math.isfinite(found.fun) and low + 1e-4 < found.x < high - 1e-4):
        return failed
    sigma = math.exp(found.x)
    curve = (cost(found.x - 0.01) - 2 * found.fun + cost(found.x + 0.01)) / 0.01**2
    _, cover, mu = _likelihood(equity, debt, years, sigma, maturity)
    error = sigma / math.sqrt(curve) if curve > 0 else np.nan
    return [debt[-1] * math.exp(cover), debt[-1], sigma, error, mu]


def fit_merton(
    market_caps: pd.DataFrame, liabilities: pd.DataFrame, maturity: float = 1.0
) -> pd.DataFrame:
    """By firm, on its last day: the market value of assets, their yearly volatility and drift,
    the distance to default and the shortfall. NaN where the fit fails."""
    if not maturity > 0:
        raise ValueError(f"maturity must be a positive number of years, got {maturity}.")
    debts = liabilities.reindex_like(market_caps).to_numpy(dtype=float).T
    caps = market_caps.to_numpy(dtype=float).T
    clock = _clock(market_caps.index)
    rows = [_fit_firm(*firm, clock, float(maturity)) for firm in zip(caps, debts, strict=True)]
    firms = pd.DataFrame(rows, market_caps.columns, _COLUMNS, dtype=float)
    assets, debt, s = firms["assets"], firms["liabilities"], firms["sigma"] * math.sqrt(maturity)
    distance = np.log(assets / debt) / s - s / 2
    firms.insert(0, "tes", debt * ndtr(-distance) - assets * ndtr(-distance - s))
    firms.insert(0, "distance_to_default", distance)
    return firms


def distance_to_default(
    market_caps: pd.DataFrame,
    liabilities: pd.DataFrame,
    maturity: float = 1.0,
    largest: int | None = 25,
) -> Reading:
    """The mean of log(V/B)/s − s/2 over the `largest` firms by last market cap. Low is risky.

    Both frames are dates by firms, in one unit of money. Rows without dates are trading days.
    `maturity` is in years.

    Merton (1974); the average is that of Allen, Bali and Tang (2012, section 2.4).

    Parameters
    ----------
    market_caps : DataFrame
        Dates by firms, in one unit of money.
    liabilities : DataFrame
        Book liabilities on the same dates, in the same unit.
    maturity : float
        The years until the debt is due.
    largest : int or None
        How many of the largest firms count. None is all.

    Returns
    -------
    Reading
        In standard deviations of the assets' log value.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import distance_to_default
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> caps = pd.DataFrame(np.exp(rng.normal(0, 0.03, (252, 3)).cumsum(axis=0)))
    >>> round(float(distance_to_default(caps, caps * 0 + 9).value), 1)
    1.9
    """
    if market_caps.empty:
        return missing("no firms")
    if len(market_caps) < MIN_DAYS:
        return missing(_too_short(market_caps))
    sizes = market_caps.ffill().iloc[-1].dropna().sort_index()
    chosen = sizes.sort_values(ascending=False, kind="stable").index[:largest].sort_values()
    by_firm = fit_merton(market_caps[chosen], liabilities, maturity)
    return mean_over_firms(by_firm, "distance_to_default", "the Merton model fits no firm")


def tes(market_caps: pd.DataFrame, liabilities: pd.DataFrame, maturity: float = 1.0) -> Reading:
    """Total expected shortfall: Σ B N(s − d) − V N(−d), the value of the creditors' losses.

    The inputs are those of `distance_to_default`, and the value is in their unit. A firm with
    under 15 days or a price that never moves is left out. If another's fit fails the total is
    missing, since that firm may be most of it.

    Lehar (2005), on daily data as in Brownlees and Engle (2017, section 2.2).

    Parameters
    ----------
    market_caps : DataFrame
        Dates by firms, in one unit of money.
    liabilities : DataFrame
        Book liabilities on the same dates, in the same unit.
    maturity : float
        The years until the debt is due.

    Returns
    -------
    Reading
        In the inputs' unit of money. `by_firm` has `tes`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import tes
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> caps = pd.DataFrame(np.exp(rng.normal(0, 0.03, (252, 3)).cumsum(axis=0)))
    >>> round(float(tes(caps, caps * 0 + 9).value), 2)
    0.03
    """
    if len(market_caps) < MIN_DAYS:
        return missing(_too_short(market_caps))
    caps = market_caps.where((market_caps > 0) & (liabilities.reindex_like(market_caps) > 0))
    usable = (caps.count() >= MIN_DAYS) & (caps.max() > caps.min())
    if not usable.any():
        return missing("no firm has enough market caps and liabilities")
    by_firm = fit_merton(caps.loc[:, usable], liabilities, maturity)
    if failed := by_firm.index[by_firm["tes"].isna()].tolist():
        return Reading(np.nan, by_firm, f"the Merton model does not fit {failed}")
    return Reading(math.fsum(by_firm["tes"]), by_firm)


def _too_short(market_caps: pd.DataFrame) -> str:
    return (
        f"{len(market_caps)} dates with market caps, and the fit needs {MIN_DAYS}; "
        "lengthen the window with measure.months"
    )
