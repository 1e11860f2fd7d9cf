"""Distance to default and total expected shortfall, from Merton's model of each firm."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtr

from measures.comparators.duan import COLUMNS, DAYS_IN_YEAR, MIN_DAYS, fit_firm
from measures.comparators.reading import Reading, mean_over_firms, missing

_LONG_WEEKEND = 5  # calendar days between two closes


def _clock(index: pd.Index) -> np.ndarray:
    """Each row's time in trading days. Over more than a long weekend, the calendar sets it."""
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return np.arange(len(index), dtype=float)
    gaps = np.append(0, np.diff(index.tz_localize(None).to_numpy()) // np.timedelta64(1, "D"))
    return np.where(gaps > _LONG_WEEKEND, gaps * DAYS_IN_YEAR / 365.25, 1.0).cumsum() - 1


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
    rows = [fit_firm(*firm, clock, float(maturity)) for firm in zip(caps, debts, strict=True)]
    fits = np.array(rows, dtype=float).reshape(-1, len(COLUMNS))
    assets, debt, s = fits[:, 0], fits[:, 1], fits[:, 2] * math.sqrt(maturity)
    distance = np.log(assets / debt) / s - s / 2
    shortfall = debt * ndtr(-distance) - assets * ndtr(-distance - s)
    columns = ["distance_to_default", "tes", *COLUMNS]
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
