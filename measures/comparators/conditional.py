"""A firm's loss when the system is in its tail (MES), the reverse (CoVaR), and beta."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from measures.comparators.reading import Reading, mean_over_firms, missing, varying
from measures.quantile_regression import quantile_regression, sample_quantile
from measures.quantile_regression.fit import successive_fits
from measures.tails import fit_empirical
from measures.tails.sample import tail_probability

MIN_BETA_DAYS = 10
COVAR_COLUMNS = ["covar", "delta_covar", "var", "alpha", "beta"]


def mes(returns: pd.DataFrame, market: pd.Series, level: float = 0.95) -> Reading:
    """Marginal expected shortfall: the mean loss on the market's worst days.

    Parameters
    ----------
    returns : DataFrame
        Days by firms. A firm that traded on under half of the worst days has no value.
    market : Series
        The market's returns. Its worst ⌈(1 − level) T⌉ days count, and any that tie with them.
    level : float
        The confidence level: 0.99 is the 1% tail.

    Returns
    -------
    Reading
        The mean over firms of `mes`, a loss.

    Notes
    -----
    Acharya, Pedersen, Philippon and Richardson (2010), as Allen, Bali and Tang (2012,
    section 2.4) use it.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import mes
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(mes(returns, market).value), 2)
    0.02
    """
    losses = -market.reindex(returns.index)
    if note := _too_short(int(losses.count()), level):
        return missing(note)
    worst = returns[losses >= fit_empirical(losses).var(level)]
    by_firm = pd.DataFrame({"mes": -worst.mean().where(2 * worst.count() >= len(worst))})
    return mean_over_firms(by_firm, "mes", "no firm traded on the market's worst days")


def beta(returns: pd.DataFrame, market: pd.Series) -> Reading:
    """The mean over firms of `beta`: the least-squares slope of a firm's return on the market's.

    `returns` is days by firms. Each firm is fitted, with a constant, on the days on which both
    have a return. It needs ten of them, and a market that moves on them.

    Parameters
    ----------
    returns : DataFrame
        Days by firms. Simple and decimal (0.01 is 1%), with NaN for no trade.
    market : Series
        The market's returns on the same days, in the same unit.

    Returns
    -------
    Reading
        The mean slope, which has no unit. `by_firm` has `beta`.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import beta
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(beta(returns, market).value), 1)
    1.0
    """
    own = returns.to_numpy(dtype=float)
    theirs = market.reindex(returns.index).to_numpy(dtype=float)[:, None]
    both = np.isfinite(own) & np.isfinite(theirs)
    days, theirs = both.sum(axis=0), np.where(both, theirs, 0.0)
    centred = np.where(both, theirs - theirs.sum(axis=0) / np.maximum(days, 1), 0.0)
    spread = (centred**2).sum(axis=0)
    usable = (days >= MIN_BETA_DAYS) & (spread > 1e-12 * (theirs**2).sum(axis=0))
    slopes = (centred * np.where(both, own, 0.0)).sum(axis=0) / np.where(usable, spread, np.nan)
    none = f"no firm shares {MIN_BETA_DAYS} days with a market that moves"
    return mean_over_firms(pd.DataFrame({"beta": slopes}, returns.columns), "beta", none)


@dataclass(frozen=True, slots=True)
class States:
    """State variables, a column each."""

    before: pd.DataFrame  # for each day, their values as known before it
    now: pd.Series  # for the day to come


def covar(
    returns: pd.DataFrame, system: pd.Series, level: float = 0.95, states: States | None = None
) -> Reading:
    """The system's VaR when a firm is at its own: CoVaR = α + β VaR.

    α and β are the quantile regression, at `level`, of the system's loss on the firm's, over
    the days on which both have a return. With `states`, they enter that regression, and α holds
    their present effect; the firm's VaR and median are then regressions on them too. The value
    is the mean over firms. `by_firm` has `covar`, `delta_covar`, `var`, `alpha` and `beta`.

    Adrian and Brunnermeier (2016).

    Parameters
    ----------
    returns : DataFrame
        Days by firms. Simple and decimal (0.01 is 1%), with NaN for no trade.
    system : Series
        The system's returns on the same days, in the same unit.
    level : float
        The confidence level: 0.99 is the 1% tail.
    states : States, optional
        The state variables of the day before each return, and their latest values.

    Returns
    -------
    Reading
        A daily loss of the system, in the returns' unit.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import covar
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(covar(returns, market).value), 3)
    0.024
    """
    returns, system = varying(returns), system.reindex(returns.index)
    before, now = np.empty((len(returns), 0)), pd.Series()
    if states is not None:
        before, now = states.before.reindex(returns.index).to_numpy(float), states.now
    if note := why_no_covar(market := system.to_numpy(float), before, now, level):
        return missing(note)
    values, rows = returns.to_numpy(float), np.full((returns.shape[1], len(COVAR_COLUMNS)), np.nan)
    if states is not None:
        members, latest = np.ones((1, len(rows)), dtype=bool), now.to_numpy(float)[None]
        dates = Dates(np.array([len(values)]), members, market[None], latest)
        rows = expanding_covar(values, before, dates, level)[0]
    else:
        for row, losses in zip(rows, -values.T, strict=True):
            fit = quantile_regression(-market, losses, level)
            if not _too_short(fit.n_obs, level):
                var, median = (sample_quantile(losses, at) for at in (level, 0.5))
                row[:] = _covar(fit.coef[0], fit.coef[1], var, median)
    return mean_over_firms(
        pd.DataFrame(rows, returns.columns, COVAR_COLUMNS), "covar", why_no_firm(before)
    )


@dataclass(frozen=True, slots=True)
class Dates:
    """The dates of a sample that grows. Each array has a row for each."""

    sizes: np.ndarray  # how many days it has
    members: np.ndarray  # by firm: whether it is wanted
    systems: np.ndarray  # by day: the system's return, which changes with its members
    now: np.ndarray  # the state variables for the day to come


def expanding_covar(
    returns: np.ndarray, before: np.ndarray, dates: Dates, level: float
) -> np.ndarray:
    """`covar` with states at many dates: dates by firms by the columns of its `by_firm`.

    `returns` is days by firms, and `before` days by states. No date's figures depend on another's.
    """
    found = np.full((*dates.members.shape, len(COVAR_COLUMNS)), np.nan)
    fewest = math.ceil((1 + before.shape[1] - 1e-9) / tail_probability(level))
    systems = -dates.systems
    for firm in np.flatnonzero(dates.members.any(axis=0)):
        own, losses = np.flatnonzero(dates.members[:, firm]), -returns[:, firm]
        now = np.column_stack([np.ones(len(own)), dates.now[own]])
        fits = np.column_stack([own, dates.sizes[own]])
        joint = successive_fits(systems, np.column_stack([losses, before]), level, fits, fewest)
        fits[:, 0] = 0
        states = np.where(np.isnan(losses)[:, None], np.nan, before)
        var, median = (
            (successive_fits(losses[None], states, at, fits) * now).sum(axis=1)
            for at in (level, 0.5)
        )
        alpha = (np.delete(joint, 1, axis=1) * now).sum(axis=1)
        found[own, firm] = np.column_stack(
            _covar(alpha, joint[:, 1], np.where(np.isnan(alpha), np.nan, var), median)
        )
    return found


def _covar(alpha: Any, beta: Any, var: Any, median: Any) -> tuple[Any, ...]:
    return alpha + beta * var, beta * (var - median), var, alpha, beta


def why_no_covar(
    system: np.ndarray, before: np.ndarray, now: pd.Series, level: float
) -> str | None:
    if len(unknown := now.index[now.isna()]):
        return f"the state variable {unknown[0]} has no recent value"
    days = np.isfinite(system) & np.isfinite(before).all(axis=1)
    return _too_short(int(days.sum()), level, before.shape[1])


def why_no_firm(before: np.ndarray) -> str:
    """The note for a date on which no firm has a value."""
    known = before[np.isfinite(before).all(axis=1)]
    if before.shape[1] and np.linalg.matrix_rank(known - known[:1]) < before.shape[1]:
        return "a state variable is constant, or collinear with the others"
    return "no firm has enough varying returns"


def delta_covar(
    returns: pd.DataFrame, system: pd.Series, level: float = 0.95, states: States | None = None
) -> Reading:
    """As `covar`, with the mean of ΔCoVaR = β (VaR − median loss) as its value.

    Parameters
    ----------
    returns : DataFrame
        Days by firms. Simple and decimal (0.01 is 1%), with NaN for no trade.
    system : Series
        The system's returns on the same days, in the same unit.
    level : float
        The confidence level: 0.99 is the 1% tail.
    states : States, optional
        The state variables of the day before each return, and their latest values.

    Returns
    -------
    Reading
        A daily loss of the system, in the returns' unit.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import delta_covar
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> returns = pd.DataFrame(rng.normal(0, 0.01, (600, 5)), days).add(market, axis=0)
    >>> round(float(delta_covar(returns, market).value), 3)
    0.012
    """
    reading = covar(returns, system, level, states)
    return reading if reading.note else mean_over_firms(reading.by_firm, "delta_covar", "")


def _too_short(days: int, level: float, states: int = 0) -> str | None:
    if days * tail_probability(level) >= 1 + states - 1e-9:
        return None
    if states:
        return f"{days} days with every state variable leave too few beyond level={level}"
    return f"{days} days with a return of the system leave none beyond level={level}"
