"""What a comparator returns for one date."""

import math
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd

FEWEST_DAYS = 40  # of history, for a shrunk estimate
_SMALL_PANEL = 50  # so many firms keep the plain estimate for as long as it can be made

Shrink = Literal["gradually", "always", "last_resort"]


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    by_firm: pd.DataFrame = field(default_factory=pd.DataFrame)  # a row for each firm used
    note: str | None = None  # why value is NaN
    links: pd.DataFrame | None = None  # `from`, `to` and `weight`, the strongest first
    shrunk: float = 0.0  # the weight of the shrunk estimate, beside the plain one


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


def shrunk_weight(firms: int, most: float, shrink: Shrink) -> float:
    """The shrunk estimate's weight, where the plain one can take the `most` firms.

    The plain one drifts up long before that limit. So the weight rises in a line from half of it,
    and the series of a growing panel has no step.
    """
    if shrink not in get_args(Shrink):
        raise ValueError(f"shrink must be one of {', '.join(get_args(Shrink))}, got {shrink!r}.")
    if shrink == "always" or firms > most:
        return 1.0
    start = max(most / 2, _SMALL_PANEL)
    return (firms - start) / (most - start) if shrink == "gradually" and firms > start else 0.0
