"""The one-sided Hodrick-Prescott filter, as the Basel Committee uses it for the credit gap."""

import numpy as np
from numpy.typing import ArrayLike


def one_sided_cycle(values: ArrayLike, smoothing: float) -> np.ndarray:
    """Each value less the last point of the Hodrick-Prescott trend of the values up to it.

    The trend is the Kalman filter's estimate of a level whose second difference has 1/`smoothing`
    of the variance of the noise around it (Stock and Watson 1999). That takes one pass, where
    refitting takes one for each date.

    Parameters
    ----------
    values : array
        Consecutive, and none is missing.
    smoothing : float
        The filter's lambda. The Basel gap uses 400,000 on quarterly data.

    Returns
    -------
    ndarray
        The gap on each date, in the unit of `values`. The first two are zero.

    Examples
    --------
    >>> from measures.credit_gap import one_sided_cycle
    >>> one_sided_cycle([100, 101, 102, 103, 114], 400_000).round(1).tolist()
    [0.0, 0.0, 0.0, 0.0, 4.0]
    """
    if not 0 < smoothing < np.inf:
        raise ValueError(f"smoothing must be above 0, got {smoothing}. Basel uses 400000.")
    series = np.asarray(values, dtype=float)
    cycle = np.zeros(len(series))
    if len(series) < 3:
        return cycle
    # The trend now and a period ago, and their covariance: a line fits two values exactly.
    now, before, p11, p12, p22 = float(series[1]), float(series[0]), 1.0, 0.0, 1.0
    for t, value in enumerate(series[2:].tolist(), 2):
        now, before = 2 * now - before, now
        p11, p12, p22 = 4 * (p11 - p12) + p22 + 1 / smoothing, 2 * p11 - p12, p11
        cycle[t] = error = (value - now) / (1 + p11)
        now, before = now + p11 * error, before + p12 * error
        p11, p12, p22 = p11 / (1 + p11), p12 / (1 + p11), p22 - p12 * p12 / (1 + p11)
    return cycle


def buffer_guide(gap: ArrayLike) -> np.ndarray:
    """The Basel Committee's guide for the countercyclical buffer, as a share of weighted assets.

    Parameters
    ----------
    gap : array
        The credit gap, in percentage points of GDP.

    Returns
    -------
    ndarray
        0 up to a gap of 2, 0.025 from 10, and linear between. NaN where the gap is.

    Examples
    --------
    >>> from measures.credit_gap import buffer_guide
    >>> buffer_guide([0, 6, 30]).tolist()
    [0.0, 0.0125, 0.025]
    """
    return np.interp(np.asarray(gap, dtype=float), [2, 10], [0, 0.025])
