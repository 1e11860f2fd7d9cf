"""Forecast VaR and ES at many origins, refitting at the ends of calendar periods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from measures.var.models import conditional, fit_model, historical, tail_size

ESTIMATORS = ("historical", "gjr_normal", "gjr_t", "filtered", "caviar")
MIN_WINDOW = 100  # beyond the 75 days that set a filter's start, which must not look ahead
_MODELS = {"filtered": "gjr_normal"}
# Losses expected beyond the quantile. With fewer than five, CAViaR's four parameters can put the
# line through all of them.
_MIN_TAIL = {"historical": 1, "filtered": 1, "caviar": 5}
_REFITS = {"month": "M", "quarter": "Q", "year": "Y"}


@dataclass(frozen=True, slots=True)
class VarForecasts:
    series: pd.DataFrame  # by origin: var, es, and a note where they are NaN
    parameters: pd.DataFrame  # date, model, name, value, std_error, converged


@dataclass(frozen=True, slots=True)
class _Chunk:
    """The origins that share one fit."""

    date: pd.Timestamp  # of the fit
    rows: np.ndarray  # positions among the origins
    returns: np.ndarray  # the fit's window, and on to the last origin
    fitted: int  # the window's length
    known: np.ndarray  # how many of the returns each origin knows


def check_settings(level: float, window: int, min_days: int, paths: int) -> None:
    """Raise `ValueError` for a setting that cannot work on any data."""
    if not 0.5 < level < 1:
        raise ValueError(f"level must be between 0.5 and 1, got {level}. Write 99% as 0.99.")
    for name, days in (("window", window), ("min_days", min_days)):
        if days < MIN_WINDOW:
            raise ValueError(f"{name} must be at least {MIN_WINDOW} days, got {days}.")
    if paths < 100:
        raise ValueError(f"paths must be at least 100, got {paths}.")


def rolling_var(
    returns: pd.Series,
    estimator: str = "historical",
    *,
    level: float = 0.99,
    days: int = 1,
    window: int = 1000,
    min_days: int = 250,
    refit: str = "month",
    paths: int = 10_000,
    seed: int = 0,
    origins: pd.DatetimeIndex | None = None,
    lag: int = 0,
    mapper: Callable[..., Iterable[Any]] = starmap,
) -> VarForecasts:
    """VaR and ES of the loss over the `days` trading days after each origin.

    Parameters
    ----------
    returns : Series
        Simple daily returns on a rising date index. A NaN is a day without trading.
    estimator : {"historical", "gjr_normal", "gjr_t", "filtered", "caviar"}
    days : int
        The horizon, in trading days.
    window, min_days : int
        A fit uses the last `window` returns, or all if there are fewer but at least `min_days`.
    refit : {"month", "quarter", "year"}
        Parameters are estimated at the end of each such period. The scale is updated daily.
    paths : int
        Simulated paths, where `days` is more than 1.
    origins : DatetimeIndex, optional
        By default, every date of `returns`. A forecast does not depend on which others are made.
    lag : int
        Calendar days until a return is known.
    mapper : callable
        Runs the stages, like `itertools.starmap`.
    level : float
        The confidence level: 0.99 is the 1% tail.
    seed : int
        Of the random numbers. The same seed gives the same result.

    Returns
    -------
    VarForecasts
        Losses are fractions of the position's value at the origin.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.var import rolling_var
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> days = pd.bdate_range("2020-01-01", periods=600)
    >>> market = pd.Series(rng.normal(0, 0.01, 600), days)
    >>> round(float(rolling_var(market).series["var"].iloc[-1]), 2)
    0.03
    """
    check_settings(level, window, min_days, paths)
    _check_request(returns, estimator, days, refit)
    if days > 1 and estimator != "historical" and tail_size(paths, level) < 10:
        raise ValueError(f"{paths} paths leave fewer than 10 beyond level {level}. Raise paths.")
    origins = pd.DatetimeIndex(returns.index if origins is None else origins)
    numbers, notes = np.full((len(origins), 2), np.nan), np.full(len(origins), "", dtype=object)
    chunks = []
    for chunk in _chunks(returns.dropna(), origins, window, refit, lag):
        reason = _too_thin(chunk, estimator, level, days, min(window, min_days))
        notes[chunk.rows] = reason
        if not reason:
            chunks.append(chunk)

    model, fitted = _MODELS.get(estimator, estimator), []
    if estimator == "historical":
        results = mapper(historical, ((c.returns, c.known, window, level, days) for c in chunks))
    else:
        fit_level = level if model == "caviar" else None  # the other fits serve every level
        fits = mapper(fit_model, ((model, c.returns[: c.fitted], fit_level) for c in chunks))
        fitted = list(zip(chunks, fits, strict=True))
        for chunk, fit in fitted:
            if not fit.converged:
                notes[chunk.rows] = f"the {model} fit of {chunk.date:%Y-%m-%d} failed"
        good = [(chunk, fit) for chunk, fit in fitted if fit.converged]
        chunks = [chunk for chunk, _ in good]
        shared = (estimator in ("filtered", "caviar"), level, days, paths)
        tasks = (
            (fit, c.returns, c.fitted, c.known, *shared, (seed, "var", c.date)) for c, fit in good
        )
        results = mapper(conditional, tasks)
    for chunk, result in zip(chunks, results, strict=True):
        numbers[chunk.rows] = result
    series = pd.DataFrame(numbers, origins, ["var", "es"]).assign(note=notes)
    return VarForecasts(series, _parameters(model, fitted))


def _parameters(model: str, fitted: list[tuple[_Chunk, Any]]) -> pd.DataFrame:
    rows = [
        (chunk.date, model, name, value, fit.std_errors.get(name, np.nan), fit.converged)
        for chunk, fit in fitted
        for name, value in fit.parameters().items()
    ]
    return pd.DataFrame(rows, columns=["date", "model", "name", "value", "std_error", "converged"])


def _check_request(returns: pd.Series, estimator: str, days: int, refit: str) -> None:
    for name, value, options in (("estimator", estimator, ESTIMATORS), ("refit", refit, _REFITS)):
        if value not in options:
            raise ValueError(f"{name} must be one of {', '.join(options)}, got {value!r}.")
    if days < 1:
        raise ValueError(f"days must be at least 1, got {days}.")
    dates = returns.index
    if not (
        isinstance(dates, pd.DatetimeIndex) and dates.is_monotonic_increasing and dates.is_unique
    ):
        raise ValueError("returns must have an index of rising dates, without repeats.")
    if (wrong := (returns < -1) | np.isinf(returns)).any():
        raise ValueError(
            f"The return of {wrong.idxmax():%Y-%m-%d} is {returns[wrong].iloc[0]:g}. Returns are "
            "simple and decimal (0.01 is 1%). If these are in percent, divide by 100."
        )


def _chunks(
    returns: pd.Series, origins: pd.DatetimeIndex, window: int, refit: str, lag: int
) -> Iterable[_Chunk]:
    day, values = pd.Timedelta(days=1), returns.to_numpy(float)
    published = returns.index + lag * day
    known = published.searchsorted(origins, side="right")
    fit_dates = (origins.tz_localize(None) + day).to_period(_REFITS[refit]).start_time - day
    for date in fit_dates.unique():
        rows = np.flatnonzero(fit_dates == date)
        end = int(published.searchsorted(date.tz_localize(origins.tz), side="right"))
        start = max(end - window, 0)
        yield _Chunk(
            date, rows, values[start : known[rows].max()], end - start, known[rows] - start
        )


def _too_thin(chunk: _Chunk, estimator: str, level: float, days: int, min_days: int) -> str:
    """Why this window gives no forecast; empty if it does."""
    count = chunk.fitted
    if count < min_days:
        return f"fewer than {min_days} days of returns"
    if np.count_nonzero(chunk.returns[:count]) < count / 2:
        return "most returns in the window are zero"
    if estimator == "historical":
        if count < 2 * days:
            return f"the window must hold the horizon twice: {2 * days} days"
        count -= days - 1
    if tail_size(count, level) < (least := _MIN_TAIL.get(estimator, 0)):
        needed = round(least / (1 - level)) + chunk.fitted - count
        return f"{estimator} needs a window of {needed} days at level {level}"
    return ""
