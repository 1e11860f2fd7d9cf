"""The probit that says which of the economy's defaults fall in the financial system."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from measures.hazard.history import History, NoFit, require_variation
from measures.probit import probit
from measures.roc import roc


@dataclass(frozen=True, slots=True)
class ThinningFit:
    """Z = Phi(constant + coefficients . X). The constant is infinite if all events are alike."""

    covariates: tuple[str, ...]
    beta: np.ndarray
    std_errors: np.ndarray
    log_likelihood: float
    likelihood_ratio: float  # against the constant alone
    n_events: int

    def table(self) -> pd.DataFrame:
        """`value` and `std_error` by parameter."""
        columns = {"value": self.beta, "std_error": self.std_errors}
        return pd.DataFrame(columns, index=["constant", *self.covariates])

    def probability(self, history: History) -> np.ndarray:
        """Z in each month and in the month after; NaN without covariates."""
        return special.ndtr(self.beta[0] + history.covariates(self.covariates) @ self.beta[1:])


def fit_thinning(
    history: History, covariates: Sequence[str] = (), *, same_months_as: Sequence[str] = ()
) -> ThinningFit:
    """Maximum likelihood for equations (4) and (5), on the events whose covariates are known.

    Parameters
    ----------
    history : History
        The defaults and covariates, from `default_history`.
    covariates : sequence of str
        Names of the history's factors.
    same_months_as : sequence of str
        Use only the months in which these factors are known too, so that fits can be compared.

    Returns
    -------
    ThinningFit
        The probit. `probability(history)` is the system's share of defaults by month.

    Raises
    ------
    NoFit
        With no event in the system, too few of either kind, or covariates that separate them.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> span = {"start": "1990-01", "end": "2009-12"}
    >>> truth = {"constant": 2.3, "kappa": 6.0, "gamma": 2.0, "delta": 0.3}
    >>> defaults = hazard.simulate_defaults(truth, **span, rng=rng, system_share=0.2)
    >>> history = hazard.default_history(defaults, **span)
    >>> round(float(hazard.fit_thinning(history).probability(history)[-1]), 1)
    0.2
    """
    if not history.system.any():
        raise NoFit("no default in the financial system so far")
    if history.system.all():
        return ThinningFit((), np.array([np.inf]), np.array([np.nan]), 0.0, 0.0, len(history.times))
    seen = history.covariates([*covariates, *same_months_as])[history.month]
    known = ~np.isnan(seen).any(axis=1)
    design, inside = seen[known, : len(covariates)], history.system[known]
    n, n_inside = len(inside), int(inside.sum())
    if min(n_inside, n - n_inside) <= len(covariates):
        raise NoFit(
            f"the probit has {n_inside} defaults inside the system and {n - n_inside} outside,"
            f" too few for {len(covariates)} covariates"
        )
    require_variation(design, covariates)
    basis = np.diag([1.0, *(1 / design.std(axis=0))])
    basis[0, 1:] = -design.mean(axis=0) / design.std(axis=0)
    x = np.column_stack([np.ones(n), design]) @ basis
    fit = probit(inside.astype(float), x)
    # On standardised covariates, an error of 100 is a likelihood that is flat to infinity.
    if fit is None or not (np.diag(fit.cov) < 100**2).all():
        raise NoFit("the probit has no maximum: its covariates separate the two kinds of default")
    errors = np.sqrt(np.diag(basis @ fit.cov @ basis.T))
    null = n_inside * np.log(n_inside / n) + (n - n_inside) * np.log1p(-n_inside / n)
    ratio = max(2 * float(fit.log_likelihood - null), 0.0)
    return ThinningFit(tuple(covariates), basis @ fit.coef, errors, fit.log_likelihood, ratio, n)


@dataclass(frozen=True, slots=True)
class PowerCurve:
    curve: pd.DataFrame  # `false_positive` and `true_positive` shares, from the highest score down
    auc: float
    std_error: float  # Hanley and McNeil (1982), which gives the paper's interval


def power_curve(scores: np.ndarray, inside: np.ndarray) -> PowerCurve:
    """How well scores sort the system's defaults from the others. A tie counts as a half.

    Events without a score are left out.

    Parameters
    ----------
    scores : ndarray
        A score for each default, higher where it is thought to be the system's.
    inside : ndarray
        Whether each default was the system's.

    Returns
    -------
    PowerCurve
        The `curve`, the area under it as `auc`, and that area's `std_error`.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> scores, inside = np.array([0.9, 0.6, 0.7, 0.1]), np.array([True, True, False, False])
    >>> round(float(hazard.power_curve(scores, inside).auc), 2)
    0.75
    """
    scores, inside = np.asarray(scores, float), np.asarray(inside, bool)
    scores, inside = scores[~np.isnan(scores)], inside[~np.isnan(scores)]
    n_in, n_out = int(inside.sum()), int((~inside).sum())
    if not n_in or not n_out:
        raise NoFit("a power curve needs defaults both inside and outside the system")
    found = roc(scores, inside)
    auc = found.area
    variance = (
        auc * (1 - auc)
        + (n_in - 1) * (auc / (2 - auc) - auc**2)
        + (n_out - 1) * (2 * auc**2 / (1 + auc) - auc**2)
    ) / (n_in * n_out)
    curve = pd.DataFrame(
        {"false_positive": found.false_positive, "true_positive": found.true_positive}
    )
    return PowerCurve(curve, auc, float(np.sqrt(max(variance, 0.0))))
