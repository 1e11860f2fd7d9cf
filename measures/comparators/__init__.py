"""The field's standard measures. Most take one window of data and return a `Reading`."""

from measures.comparators.comovement import absorption_ratio, turbulence
from measures.comparators.conditional import States, beta, covar, delta_covar, mes
from measures.comparators.connectedness import granger_connectedness, spillover_index, standardised
from measures.comparators.descriptive import (
    book_leverage,
    gjr_volatility,
    leverage,
    size_concentration,
    volatility,
)
from measures.comparators.merton import distance_to_default, tes
from measures.comparators.reading import Reading
from measures.comparators.shortfall import fit_ses, ses
from measures.comparators.tail_risk import ctr

__all__ = [
    "Reading",
    "States",
    "absorption_ratio",
    "beta",
    "book_leverage",
    "covar",
    "ctr",
    "delta_covar",
    "distance_to_default",
    "fit_ses",
    "gjr_volatility",
    "granger_connectedness",
    "leverage",
    "mes",
    "ses",
    "size_concentration",
    "spillover_index",
    "standardised",
    "tes",
    "turbulence",
    "volatility",
]
