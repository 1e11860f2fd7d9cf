"""One index from many measures, after Giglio, Kelly and Pruitt (2016).

Each function is one fit. Refit it at every origin, on the rows known then, to forecast.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from measures.quantile_regression import quantile_regression

ROUNDING = 1e-10


@dataclass(frozen=True, slots=True)
class QuantileIndex:
    index: pd.Series  # by row, with mean 0 and variance 1; higher is riskier
    weights: pd.Series  # by measure used: the index is their sum over standardised measures
    note: str | None = None  # why the index is NaN throughout


def pqr(
    measures: pd.DataFrame,
    outcome: pd.Series,
    *,
    quantile: float = 0.2,
    min_periods: int = 24,
    centre: bool = True,
) -> QuantileIndex:
    """Partial quantile regression: weigh each measure by how it alone predicts the quantile.

    Parameters
    ----------
    measures : DataFrame
        Periods by measures, oldest first. A measure is used if it has a value in the last row,
        has varied, and has `min_periods` values with an outcome. A gap counts as the measure's
        mean, and a row with more gaps than values has no index.
    outcome : Series
        On the same index: what each row should predict, or NaN where that is not yet known.
    quantile : float, default 0.2
        Up to one half, the index rises as this quantile falls; above, as it rises.
    centre : bool, default True
        The index is the covariance, across measures, of their values and their slopes φ. False
        leaves the mean slope in, and so keeps what all the measures have in common.
    min_periods : int
        The fewest periods that a measure needs.

    Returns
    -------
    QuantileIndex
        The `index`, with mean 0 and variance 1, and each measure's weight in it.

    Notes
    -----
    φᵢ is the slope of the quantile regression of the outcome on a constant and the standardised
    measure zᵢ. The index is proportional to Σᵢ (φᵢ − mean φ) zᵢ.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.quantile_index import pqr
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> stress = rng.normal(size=(200, 1))
    >>> measures = pd.DataFrame(stress * [2, 2, 0, 0] + rng.normal(size=(200, 4)))
    >>> growth = pd.Series(rng.normal(size=200) - stress[:, 0])
    >>> round(float(np.corrcoef(pqr(measures, growth).index, stress[:, 0])[0, 1]), 1)
    0.8
    """
    y = _outcome(measures, outcome, quantile)
    names, z = _standardised(measures, np.isfinite(y), min_periods)
    if len(names) < 2:
        return _missing(measures, f"fewer than two measures have {min_periods} training pairs")
    slopes = np.array([quantile_regression(y, column, quantile).coef[1] for column in z.T])
    weights = slopes - centre * slopes.mean()
    if not np.abs(weights).max() > ROUNDING * np.nanstd(y):
        return _missing(measures, "no measure's slope differs from the others'")
    return _index(measures, names, _filled(z), _risk_sign(quantile) * weights)


def pcqr(
    measures: pd.DataFrame,
    outcome: pd.Series | None = None,
    *,
    quantile: float = 0.2,
    min_periods: int = 24,
    components: int = 1,
) -> QuantileIndex:
    """Principal components of the standardised measures, for a quantile regression.

    With one component the index is that component, signed to rise with the measures' sum, and
    `outcome` is not needed. With more, it is their combination that best predicts the quantile.
    The other parameters are those of `pqr`.

    Parameters
    ----------
    measures : DataFrame
        Periods by measures, in any units.
    outcome : Series, optional
        What each period's measures should predict.
    quantile : float
        Between 0 and 1: 0.2 is the lowest fifth.
    min_periods : int
        The fewest periods that a measure needs.
    components : int
        How many principal components to use.

    Returns
    -------
    QuantileIndex
        The `index`, with mean 0 and variance 1, and each measure's weight in it.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.quantile_index import pcqr
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> stress = rng.normal(size=(200, 1))
    >>> measures = pd.DataFrame(stress + rng.normal(size=(200, 3)))
    >>> round(float(np.corrcoef(pcqr(measures).index, stress[:, 0])[0, 1]), 1)
    0.9
    """
    if components < 1:
        raise ValueError(f"components must be at least 1, got {components}.")
    y = np.zeros(len(measures)) if components == 1 else _outcome(measures, outcome, quantile)
    names, z = _standardised(measures, np.isfinite(y), min_periods)
    if len(names) < (needed := max(2, components)):
        return _missing(measures, f"fewer than {needed} measures have {min_periods} periods")
    z = _filled(z)
    rows = z[np.isfinite(z[:, 0])]
    rows = rows - rows.mean(axis=0)
    variances, vectors = np.linalg.eigh(rows.T @ rows)
    if variances[-components] <= ROUNDING * variances[-1]:
        return _missing(measures, f"the measures do not span {components} components")
    vectors = vectors[:, -components:]
    if components == 1:
        first = vectors[:, 0]
        # Two measures that move against each other have weights that cancel.
        lean = first.sum() if abs(first.sum()) > ROUNDING else first[np.abs(first) > ROUNDING][0]
        return _index(measures, names, z, np.sign(lean) * first)
    fit = quantile_regression(y, z @ vectors, quantile)
    if fit.note:
        return _missing(measures, fit.note)
    return _index(measures, names, z, _risk_sign(quantile) * vectors @ fit.coef[1:])


def _outcome(measures: pd.DataFrame, outcome: pd.Series | None, quantile: float) -> np.ndarray:
    if not 0 < quantile < 1:
        raise ValueError(f"quantile must be between 0 and 1, got {quantile}. Write 20% as 0.2.")
    if outcome is None or not outcome.index.equals(measures.index):
        raise ValueError("outcome must be a Series on the index of measures. Align them first.")
    return outcome.to_numpy(dtype=float)


def _risk_sign(quantile: float) -> float:
    return -1.0 if quantile <= 0.5 else 1.0


def _standardised(
    measures: pd.DataFrame, trainable: np.ndarray, min_periods: int
) -> tuple[pd.Index, np.ndarray]:
    """The usable measures, each with mean 0 and variance 1 over its own values."""
    x = measures.to_numpy(dtype=float)
    x = np.where(np.isfinite(x), x, np.nan)
    training = x[trainable]
    highest = np.fmax.reduce(training, axis=0, initial=-np.inf)
    lowest = np.fmin.reduce(training, axis=0, initial=np.inf)
    used = np.isfinite(x[-1:]).any(axis=0) & (np.isfinite(training).sum(axis=0) >= min_periods)
    used &= highest - lowest > ROUNDING * np.abs(highest)
    x = x[:, used]
    if used.any():
        x = (x - np.nanmean(x, axis=0)) / np.nanstd(x, axis=0, ddof=1)
    return measures.columns[used], x


def _filled(z: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(z).mean(axis=1, keepdims=True) >= 0.5, np.nan_to_num(z), np.nan)


def _index(
    measures: pd.DataFrame, names: pd.Index, z: np.ndarray, weights: np.ndarray
) -> QuantileIndex:
    values = z @ weights
    spread = np.nanstd(values, ddof=1) if np.isfinite(values).sum() > 1 else 0.0
    if not spread > ROUNDING * np.abs(weights).max():
        return _missing(measures, "the weighted measures cancel out")
    index = pd.Series((values - np.nanmean(values)) / spread, index=measures.index)
    return QuantileIndex(index, pd.Series(weights / spread, index=names))


def _missing(measures: pd.DataFrame, note: str) -> QuantileIndex:
    return QuantileIndex(pd.Series(np.nan, index=measures.index), pd.Series(dtype=float), note)
