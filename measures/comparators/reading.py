"""What a comparator returns for one date."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

FEWEST_DAYS = 40  # of history, for a shrunk estimate


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    by_firm: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each firm used
    note: str | None = None  # why value is NaN
    links: pd.DataFrame | None = None  # `from`, `to` and `weight`, the strongest first
    shrunk: bool = False  # there were too many firms for the plain estimate, or that was asked for


def missing(note: str) -> Reading:
    return Reading(math.nan, note=note)


def mean_over_firms(by_firm: pd.DataFrame, column: str, none: str) -> Reading:
    """The plain mean over the firms that have a value; `none` is the note if none has."""
    values = by_firm[column].to_numpy(dtype=float)
    if not len(values := values[~np.isnan(values)]):
        return Reading(math.nan, by_firm, none)
    return Reading(math.fsum(values.tolist()) / len(values), by_firm)


def varying(returns: pd.DataFrame) -> pd.DataFrame:
    """The firms whose returns are not all alike."""
    values = returns.to_numpy(dtype=float)
    high = np.fmax.reduce(values, axis=0, initial=-np.inf)
    low = np.fmin.reduce(values, axis=0, initial=np.inf)
    return returns.loc[:, high > low]
