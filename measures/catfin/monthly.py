"""CATFIN from each month's cross-section of excess returns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd

from measures.catfin.component import first_component

PARTS = ("gpd", "sged", "empirical")
ESTIMATORS = ("average", "pca", *PARTS)
# One gain of this size moves the SGED's loss quantile, and is often an unadjusted split.
HUGE_GAIN = 3.0
_PARAMETERS = ["date", "model", "name", "value", "std_error", "converged"]


@dataclass(frozen=True, slots=True)
class Catfin:
    series: pd.DataFrame  # value, gpd, sged, empirical, n_firms, n_above_300, at_bound, note
    parameters: pd.DataFrame  # date, model, name, value, std_error, converged


def check_settings(
    estimator: str, level: float, statistic: str, parts: Sequence[str], tail: float, trim: float
) -> None:
    if estimator not in ESTIMATORS:
        raise ValueError(f"estimator must be one of {', '.join(ESTIMATORS)}, got {estimator}.")
    if statistic not in ("var", "es"):
        raise ValueError(f"statistic must be var or es, got {statistic}.")
    if not 0.5 <= level < 1:
        raise ValueError(f"level is a confidence level from 0.5 to 1, got {level}. Write 0.99.")
    if not parts or len(set(parts)) < len(parts) or not set(parts) <= set(PARTS):
        raise ValueError(f"parts must list some of {', '.join(PARTS)}, once each, got {parts}.")
    if not 0 < tail < 1:
        raise ValueError(f"tail must be between 0 and 1, got {tail}. Write 10% as 0.1.")
    if not 0 <= trim < 0.5:
        raise ValueError(f"trim must be from 0 to 0.5, got {trim}. Write 0.1% as 0.001.")
    if "gpd" in used_parts(estimator, parts) and not _in_tail(level, tail):
        raise ValueError(
            f"level={level} lies outside the GPD's tail of {tail}. Raise level or tail."
        )


def used_parts(estimator: str, parts: Sequence[str]) -> list[str]:
    return [part for part in PARTS if part in ([estimator] if estimator in PARTS else parts)]


def catfin(
    excess_returns: pd.DataFrame,
    *,
    estimator: str = "average",
    level: float = 0.99,
    statistic: str = "var",
    parts: Sequence[str] = PARTS,
    min_firms: int = 100,
    tail: float = 0.1,
    max_return: float | None = None,
    trim: float = 0.0,
    min_months: int = 24,
    full_sample: bool = False,
    mapper: Callable[..., Iterable[Any]] = starmap,
) -> Catfin:
    """The loss that the worst 1% of firms exceed, month by month.

    Parameters
    ----------
    excess_returns : DataFrame
        Months, in order, by firms. Simple, decimal, net of the risk-free rate. NaN is no firm.
    estimator : {"average", "pca", "gpd", "sged", "empirical"}
        The first two combine `parts`, and are missing if any of them is.
    parts : sequence of str
        Some of `gpd`, `sged` and `empirical`.
    level, statistic
        The confidence level, and "var" or "es".
    min_firms : int
        A month with fewer firms is missing.
    tail : float
        The share of the losses to which the GPD is fitted.
    max_return, trim
        Drop returns above `max_return`, and the share `trim` at each end of a month.
    min_months, full_sample
        `pca` starts after `min_months`. With `full_sample` it looks ahead.
    mapper
        Runs the monthly fits, as `itertools.starmap` does.

    Returns
    -------
    Catfin
        Values are losses (0.3 is 30%), but for `pca`, which has no unit. A missing value has
        its reason in `note`.

    Notes
    -----
    Allen, Bali and Tang (2012), sections 1 and 2.2.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.catfin import catfin
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> months = pd.date_range("2020-01-31", periods=36, freq="ME")
    >>> returns = pd.DataFrame(0.05 * rng.standard_t(4, (36, 300)), months)
    >>> round(float(catfin(returns.iloc[:2]).series["value"].iloc[-1]), 2)
    0.17
    """
    # numba takes long to import, and a plan needs only `check_settings`.
    from measures.catfin.month import fit_tails, losses_of, parameters_of, values_of

    check_settings(estimator, level, statistic, parts, tail, trim)
    used = used_parts(estimator, parts)
    months = [losses_of(row, max_return, trim) for row in excess_returns.to_numpy(dtype=float)]
    wide = [i for i, losses in enumerate(months) if len(losses) >= min_firms]
    fits = dict(zip(wide, mapper(fit_tails, ((months[i], tail) for i in wide)), strict=True))

    rows, parameters = [], []
    for i, (date, losses) in enumerate(zip(excess_returns.index, months, strict=True)):
        row: dict[str, Any] = {"n_firms": len(losses), "n_above_300": (losses < -HUGE_GAIN).sum()}
        if i in fits:
            row |= values_of(fits[i], used, level, statistic)
            row["gpd"] = row["gpd"] if _in_tail(level, tail) else np.nan
            parameters += [(date, *entry) for entry in parameters_of(fits[i])]
        else:
            row["note"] = (
                f"{len(losses)} firms, fewer than min_firms={min_firms}; "
                "with few firms use the daily variant, measure=catfin_daily"
            )
        rows.append(row)
    columns = [*PARTS, "n_firms", "n_above_300", "at_bound", "note"]
    series = pd.DataFrame(rows, excess_returns.index, columns)
    series = series.astype(dict.fromkeys(PARTS, float)).fillna({"at_bound": 0, "note": ""})
    series["at_bound"] = series["at_bound"].astype(int)

    if estimator == "pca":
        value, loadings = first_component(
            series[used], min_rows=min_months, full_sample=full_sample
        )
        early = value.isna() & (series["note"] == "")
        series.loc[early, "note"] = f"the component needs min_months={min_months} varying months"
        for (date, part), loading in loadings.stack().dropna().items():
            parameters.append((date, "pca", f"loading_{part}", loading, np.nan, True))
    else:
        value = series[used].mean(axis=1, skipna=False)
    series.insert(0, "value", value)
    table = pd.DataFrame(parameters, columns=_PARAMETERS)
    return Catfin(series, table.sort_values("date", kind="stable", ignore_index=True))


def _in_tail(level: float, tail: float) -> bool:
    return 1 - level <= tail + 1e-12
