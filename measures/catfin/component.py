"""The first principal component of a few series that measure the same thing."""

import numpy as np
import pandas as pd


def first_component(
    parts: pd.DataFrame, *, min_rows: int, full_sample: bool
) -> tuple[pd.Series, pd.DataFrame]:
    """Scores and loadings of the standardised columns, signed to rise with them.

    Each complete row is scored by the moments of the complete rows up to it, or of all of them
    with `full_sample`. Both are NaN until `min_rows` such rows exist and every column has varied.
    """
    complete = parts.dropna()
    values = complete.to_numpy()
    scores = np.full(len(values), np.nan)
    loadings = np.full(values.shape, np.nan)
    for row in range(len(values)):
        known = values if full_sample else values[: row + 1]
        if len(known) < min_rows or not np.ptp(known, axis=0).all():
            continue
        standard = (known - known.mean(axis=0)) / known.std(axis=0, ddof=1)
        vector = np.linalg.eigh(standard.T @ standard)[1][:, -1]
        loadings[row] = -vector if vector.sum() < 0 else vector
        scores[row] = standard[row] @ loadings[row]
    return (
        pd.Series(scores, complete.index).reindex(parts.index),
        pd.DataFrame(loadings, complete.index, parts.columns).reindex(parts.index),
    )
