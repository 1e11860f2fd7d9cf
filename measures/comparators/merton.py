"""Equity as a call on the firm's assets, fitted by Duan's (1994) likelihood.

As in Lehar (2005) the debt B grows at the risk-free rate, which then drops out:
E = V N(d) − B N(d − s), with s = σ√T and d = log(V/B)/s + s/2.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from scipy.optimize import minimize_scalar
from scipy.special import erfcx, ndtr

from measures.comparators.reading import Reading, mean_over_firms, missing
from measures.jit import kernel
from measures.tails import simd

DAYS_IN_YEAR = 252
MIN_DAYS = 15
_LONG_WEEKEND = 5  # calendar days between two closes
_COLUMNS = ["assets", "liabilities", "sigma", "sigma_se", "mu"]


def _mills_polynomial() -> tuple[float, ...]:
    """(z + 5)·N(−z)/φ(z) for z ≥ 0, to 1e-14, in powers of (z − 5)/(z + 5), the highest first."""

    def exact(t: Any) -> Any:
        z = 5 * (1 + t) / (1 - t)
        return np.asarray((z + 5) * math.sqrt(math.pi / 2) * erfcx(z / math.sqrt(2)))

    return tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(exact, 21))[::-1].tolist())


# In two halves, since the compiler unrolls only a short loop.
_ODD, _EVEN = _mills_polynomial()[::2], _mills_polynomial()[1::2]


@kernel(fastmath={"contract"}, forceinline=True)
def _normal(d: float, density: float) -> float:
    """N(d) from φ(d), in plain arithmetic: a loop that calls erfc cannot compile to SIMD."""
    inverse, odd, even = 1 / (abs(d) + 5), 0.0, 0.0
    t = 1 - 10 * inverse
    for term in _ODD:
        odd = odd * (t * t) + term
    for term in _EVEN:
        even = even * (t * t) + term
    tail = density * (even + t * odd) * inverse
    return tail if d < 0 else 1 - tail


@kernel(fastmath={"contract"})
def _solve_covers(ratios: np.ndarray, s: float, work: np.ndarray) -> bool:
    """Move each guess of log(V/B) in `work[0]` to where the call is worth its ratio E/B.

    `work[1]` holds their upper bounds, log(1 + E/B), and `work[2]` gets N(d).
    """
    covers, highest, deltas, densities = work[0], work[1], work[2], work[3]
    grown, calls = work[4], work[5]
    for _ in range(200):
        for t in range(len(ratios)):
            d = covers[t] * (1 / s) + s / 2
            densities[t] = simd.exp(-d * d / 2) * (1 / math.sqrt(2 * math.pi))
            grown[t] = simd.exp(covers[t])
        for t in range(len(ratios)):
            d = covers[t] * (1 / s) + s / 2
            deltas[t] = _normal(d, densities[t])
            calls[t] = grown[t] * deltas[t] - _normal(d - s, grown[t] * densities[t])
        unsettled = 0
        for t in range(len(ratios)):
            # The log of the call is concave in x, so Newton's steps close in from below.
            step = simd.log(max(calls[t] / ratios[t], 1e-300)) * calls[t] / (grown[t] * deltas[t])
            lost = (calls[t] <= 0) | (densities[t] + deltas[t] < 1e-250)  # far too low a guess
            halfway = (covers[t] - highest[t]) / 2
            step = halfway if lost else step
            covers[t] -= step
            deltas[t] -= densities[t] * step * (1 / s)
            unsettled += lost | (not abs(step) < 1e-7 * s)
        if not unsettled:
            return True
    covers[:] = highest
    return False


@kernel(fastmath={"contract", "reassoc"})
def _likelihood(
    ratios: np.ndarray,
    before: np.ndarray,
    steps: np.ndarray,
    work: np.ndarray,
    sigma: float,
    maturity: float,
) -> tuple[float, float, float]:
    """Duan's log-likelihood less its constant, the last log(V/B), and the drift that is best.

    `ratios` starts with each day's E/B. The return to day t + 1 takes `steps[t]` years from
    `ratios[before[t]]`.
    """
    if not _solve_covers(ratios, sigma * math.sqrt(maturity), work):
        return np.nan, np.nan, np.nan
    n, growth, squares, jacobian, years = len(steps), 0.0, 0.0, 0.0, 0.0
    for t in range(n):
        change = work[0, t + 1] - work[0, before[t]]
        growth, squares, years = growth + change, squares + change**2 / steps[t], years + steps[t]
    for t in range(1, n + 1):
        jacobian += work[0, t] + simd.log(work[2, t])
    drift = growth / years
    residual = (squares - drift * growth) / (sigma * sigma)
    return -n * math.log(sigma) - residual / 2 - jacobian, work[0, n], drift + sigma * sigma / 2


def _clock(index: pd.Index) -> np.ndarray:
    """Each row's time in trading days. Over more than a long weekend, the calendar sets it."""
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return np.arange(len(index), dtype=float)
    gaps = np.append(0, np.diff(index.tz_localize(None).to_numpy()) // np.timedelta64(1, "D"))
    return np.where(gaps > _LONG_WEEKEND, gaps * DAYS_IN_YEAR / 365.25, 1.0).cumsum() - 1


def _fit_firm(
    equity: np.ndarray, debt: np.ndarray, clock: np.ndarray, maturity: float
) -> list[float]:
    days = np.flatnonzero((equity > 0) & (debt > 0))
    failed = [np.nan] * len(_COLUMNS)
    if len(days) < MIN_DAYS:
        return failed
    equity, debt, steps = equity[days], debt[days], np.diff(clock[days]) / DAYS_IN_YEAR
    equity_sigma = np.std(np.diff(np.log(equity)) / np.sqrt(steps))
    if equity_sigma < 1e-8:
        return failed
    # New borrowing is not a return on assets: value both days at the new debt.
    before, borrowed = np.arange(len(steps), dtype=np.uint32), np.flatnonzero(debt[1:] != debt[:-1])
    before[borrowed] = len(days) + np.arange(len(borrowed))
    ratios = np.append(equity / debt, equity[borrowed] / debt[borrowed + 1])
    work = np.tile(np.log1p(ratios), (6, 1))  # each sigma starts from the answer for the last
    given = ratios, before, steps, work

    def cost(log_sigma: float) -> float:
        loglik = _likelihood(*given, math.exp(log_sigma), maturity)[0]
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
    _, cover, mu = _likelihood(*given, sigma, maturity)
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
    fits = np.array(rows, dtype=float).reshape(-1, len(_COLUMNS))
    assets, debt, s = fits[:, 0], fits[:, 1], fits[:, 2] * math.sqrt(maturity)
    distance = np.log(assets / debt) / s - s / 2
    shortfall = debt * ndtr(-distance) - assets * ndtr(-distance - s)
    columns = ["distance_to_default", "tes", *_COLUMNS]
    return pd.DataFrame(np.column_stack([distance, shortfall, fits]), market_caps.columns, columns)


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
