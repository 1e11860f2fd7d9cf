"""Kelly's conditional tail risk."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from measures.tails.sample import ascending, count_down, tail_probability


def hill(losses: ArrayLike, level: float) -> tuple[float, int, str]:
    """The mean of log(loss / u) over the K largest losses, u being the next; K; and a note."""
    values = ascending(losses)
    count = min(count_down(tail_probability(level), len(values)), max(len(values) - 1, 0))
    if count < 1:
        return np.nan, 0, (
            f"{len(values)} returns leave none beyond level={level}; "
            "with few firms pool their days, with measure.returns=daily"
        )  # fmt: skip
    threshold = values[-count - 1]
    if threshold <= 0:
        return np.nan, count, "the tail's threshold is not a loss"
    if values[-1] == threshold:
        return np.nan, count, "every loss in the tail ties with its threshold"
    return float(np.log(values[-count:] / threshold).mean()), count, ""


def ctr(excess_returns: pd.DataFrame, level: float = 0.99, decay: float = 0.94) -> pd.DataFrame:
    """Exponentially weighted averages of each month's Hill estimate, and of its inverse.

    Parameters
    ----------
    excess_returns : DataFrame
        By firm, on a sorted date index. Rows with the same date are pooled.
    decay : float
        The weight of the last average. The first update starts the average. A month without
        an update is missing, and leaves the average as it was.
    level : float
        The confidence level: 0.99 is the 1% tail.

    Returns
    -------
    DataFrame
        By date: `hill` (average of 1/ζ), `exponent` (average of ζ), `update` (the month's
        1/ζ), `n_tail` and `note`.

    Notes
    -----
    Kelly (2011), as in Allen, Bali and Tang (2012), equation (10).

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.comparators import ctr
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> months = pd.date_range("2020-01-31", periods=36, freq="ME")
    >>> returns = pd.DataFrame(0.05 * rng.standard_t(4, (36, 300)), months)
    >>> round(float(ctr(returns, level=0.95)["exponent"].iloc[-1]), 1)
    3.1
    """
    if not 0 <= decay < 1:
        raise ValueError(f"decay must be from 0 to 1, got {decay}.")
    dates = excess_returns.index.unique()
    values = excess_returns.to_numpy(dtype=float)
    rows = [hill(-values[excess_returns.index == date].ravel(), level) for date in dates]
    table = pd.DataFrame(rows, dates, ["update", "n_tail", "note"]).astype({"update": float})
    updates = table["update"].dropna()
    table.insert(0, "exponent", (1 / updates).ewm(alpha=1 - decay, adjust=False).mean())
    table.insert(0, "hill", updates.ewm(alpha=1 - decay, adjust=False).mean())
    return table
