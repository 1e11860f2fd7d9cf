"""The economy-wide default intensity: its fit, standard errors and restricted forms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats

from measures.hazard.history import HALF_DAY, History, NoFit, require_variation
from measures.hazard.likelihood import Likelihood

FORMS = ("self_exciting", "covariates_only", "constant")
SPILLOVER = ("kappa", "gamma", "delta")
MIN_KAPPA = 0.01  # a half life of 69 years; at 0 the spillover's integral is 0/0
_SAME_PEAK = 0.05  # in the search's units, where a covariate has a deviation of 1

# (kappa as a share of its bound, branching ratio, share of the impact that comes from size).
# Fixed, so that a fit depends on its data alone.
_STARTS = (
    (0.4, 0.7, 0.5),
    (0.03, 0.5, 0.0),
    (0.9, 0.3, 0.1),
    (0.15, 0.9, 0.0),
    (0.15, 0.3, 1.0),
    (0.7, 0.9, 0.9),
    (0.01, 0.9, 0.5),
    (0.4, 0.1, 0.0),
)


@dataclass(frozen=True, slots=True)
class Bounds:
    """Upper bounds of the self-exciting fit. The defaults are the paper's (footnote 12)."""

    coefficient: float = 5.0  # on each covariate, in absolute value
    kappa: float = 15.0
    gamma: float = 5.0
    delta: float = 5.0

    def __post_init__(self) -> None:
        for name, least in (("coefficient", 0), ("kappa", MIN_KAPPA), ("gamma", 0), ("delta", 0)):
            if not least <= (value := getattr(self, name)) < np.inf:
                raise ValueError(
                    f"the bound on {name} must be finite and at least {least}, got {value}."
                )


@dataclass(frozen=True, slots=True)
class IntensityFit:
    """exp(constant + coefficients . X) + sum of (gamma + delta * log size) exp(-kappa * age)."""

    covariates: tuple[str, ...]
    theta: np.ndarray  # constant, coefficients, kappa, gamma, delta
    covariance: np.ndarray  # NaN for a parameter that is fixed, at a bound or not identified
    names: tuple[str, ...]  # the leading entries of theta, which this form estimates
    at_bound: tuple[str, ...]
    log_likelihood: float
    n_events: int
    mean_log_size: float
    converged: bool

    @property
    def mean_impact(self) -> float:
        """The mean jump of the intensity at a default, in events per year."""
        return float(self.theta[-2] + self.theta[-1] * self.mean_log_size)

    @property
    def branching_ratio(self) -> float:
        """Defaults that one default sets off directly. From 1 on, the process is explosive."""
        return self.mean_impact / float(self.theta[-3])

    def table(self) -> pd.DataFrame:
        """`value`, `std_error` and `at_bound` by parameter, and the spillover's summaries."""
        table = pd.DataFrame(self.estimates(), index=["value", "std_error"]).T
        return table.assign(at_bound=table.index.isin(self.at_bound))

    def estimates(self) -> dict[str, tuple[float, float]]:
        """The same by name, as the value and its standard error."""
        errors = np.sqrt(np.diag(self.covariance))
        rows = {name: (self.theta[i], errors[i]) for i, name in enumerate(self.names)}
        if "kappa" in rows:
            kappa, mark = self.theta[-3], self.mean_log_size
            ratio_slope = np.array([-self.branching_ratio, 1, mark]) / kappa
            rows["mean_impact"] = self.mean_impact, self._error(np.array([0, 1, mark]))
            rows["branching_ratio"] = self.branching_ratio, self._error(ratio_slope)
        return rows

    def _error(self, slope: np.ndarray) -> float:
        """The delta method, with a parameter at its bound held there."""
        variance = slope @ np.nan_to_num(self.covariance[-3:, -3:]) @ slope
        return float(np.sqrt(variance)) if variance > 0 else np.nan

    def baseline(self, history: History) -> np.ndarray:
        """The baseline hazard in each month and in the month after; NaN without covariates."""
        return np.exp(self.theta[0] + history.covariates(self.covariates) @ self.theta[1:-3])

    def spillover(self, history: History, at: np.ndarray) -> np.ndarray:
        """The spillover hazard just before each of the sorted times."""
        kappa, gamma, delta = self.theta[-3:]
        with np.errstate(divide="ignore"):  # an impact may be zero
            logs = np.log(gamma + delta * history.log_size) + kappa * history.times
        sums = np.logaddexp.accumulate(np.append(-np.inf, logs))  # exp(kappa * t) would overflow
        return np.exp(sums[history.times.searchsorted(at)] - kappa * np.asarray(at))

    def spilled(self, history: History, at: np.ndarray) -> np.ndarray:
        """The spillover's integral up to each of the sorted times, as the likelihood has it."""
        kappa, gamma, delta = self.theta[-3:]
        jumps = np.append(0, np.cumsum(gamma + delta * history.log_size))
        early = at - HALF_DAY  # an event begins to act when its day ends
        spent = jumps[np.searchsorted(history.times, early)] - self.spillover(history, early)
        return spent * np.exp(-kappa * HALF_DAY) / kappa


def fit_intensity(
    history: History,
    covariates: Sequence[str] = (),
    *,
    form: str = "self_exciting",
    bounds: Bounds = Bounds(),
    same_months_as: Sequence[str] = (),
) -> IntensityFit:
    """Maximum likelihood for Giesecke and Kim's equations (1) to (3). Time is in years.

    Parameters
    ----------
    history : History
    covariates : sequence of str
        Of the baseline hazard. Months that lack one are left out.
    form : {"self_exciting", "covariates_only", "constant"}
        The last two have no spillover. Their likelihood is concave, so they take no bounds.
    bounds : Bounds
    same_months_as : sequence of str
        Also leave out the months that lack one of these, so that likelihoods compare.

    Returns
    -------
    IntensityFit
        The parameters, with time in years, and the `log_likelihood` and `branching_ratio`.

    Raises
    ------
    NoFit
        With no more events than parameters, or covariates that cannot be told apart.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> span = {"start": "1990-01", "end": "2009-12"}
    >>> truth = {"constant": 2.3, "kappa": 6.0, "gamma": 2.0, "delta": 0.3}
    >>> defaults = hazard.simulate_defaults(truth, **span, rng=rng, system_share=0.2)
    >>> history = hazard.default_history(defaults, **span)
    >>> round(float(hazard.fit_intensity(history).branching_ratio), 1)
    0.6
    """
    if form not in FORMS:
        raise ValueError(f"form must be one of {FORMS}, got {form!r}.")
    covariates = () if form == "constant" else tuple(covariates)
    likelihood = Likelihood(history, covariates, same_months_as)
    names = ("constant", *covariates)
    lower, upper = np.full((2, len(names) + 3), [[-np.inf], [np.inf]])
    lower[-3:] = upper[-3:] = 1.0, 0.0, 0.0
    if form == "self_exciting":
        sized = len(history.times) > 0 and np.ptp(likelihood.marks) > 1e-9
        names += SPILLOVER if sized else SPILLOVER[:2]
        lower[1:-3], upper[1:-3] = -bounds.coefficient, bounds.coefficient
        lower[-3], upper[-3:] = MIN_KAPPA, (bounds.kappa, bounds.gamma, bounds.delta * sized)
    if likelihood.n_events <= len(names):
        raise NoFit(f"{likelihood.n_events} defaults are too few for {len(names)} parameters")
    require_variation(likelihood.design[:, 1:], covariates)

    mark = float(likelihood.total_marks / likelihood.n_events)
    search = _Search(likelihood, lower, upper, mark)
    flat = np.zeros(len(lower))
    flat[0], flat[-3] = np.log(likelihood.n_events / likelihood.widths.sum()), 1.0
    starts = [flat]
    if form == "self_exciting":
        for speed, ratio, by_size in _STARTS:
            kappa, by_size = speed * bounds.kappa, by_size * (upper[-1] > 0)
            start = flat.copy()
            start[0] += np.log1p(-ratio)
            start[-3:] = kappa * np.array([1, ratio * (1 - by_size), ratio * by_size / (mark or 1)])
            starts.append(start)
    theta = max((search.climb(start) for start in starts), key=lambda end: likelihood(end)[0])

    free = (theta > lower) & (theta < upper)
    at_bound = tuple(name for name, inside in zip(names, free, strict=False) if not inside)
    free[-3] &= theta[-2:].any()  # without an impact, its decay is not identified
    covariance, converged = search.covariance(theta, free)
    value = likelihood(theta)[0]
    return IntensityFit(
        covariates, theta, covariance, names, at_bound, value, likelihood.n_events, mark, converged
    )


class _Search:
    """Works on z, with theta = basis @ z: centring and scaling keep it well conditioned."""

    def __init__(
        self, likelihood: Likelihood, lower: np.ndarray, upper: np.ndarray, mark: float
    ) -> None:
        self.likelihood, self.lower, self.upper = likelihood, lower, upper
        self.peaks: list[optimize.OptimizeResult] = []
        covariates = likelihood.design[:, 1:]
        self.units = np.array([1.0, *(1 / covariates.std(axis=0)), 4.0, 2.0, 2.0 / max(mark, 1.0)])
        self.basis = np.diag(self.units)
        self.basis[0, 1:-3] = -covariates.mean(axis=0) * self.units[1:-3]

    def _loss(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.likelihood(self.basis @ z)
        return -value / self.likelihood.n_events, -gradient @ self.basis / self.likelihood.n_events

    def climb(self, start: np.ndarray) -> np.ndarray:
        """The local maximum from `start`. The search stops when it nears one found before."""
        lower, upper = self.lower / self.units, self.upper / self.units

        def stop_if_known(intermediate_result: optimize.OptimizeResult) -> None:
            for peak in self.peaks:
                near = np.abs(intermediate_result.x - peak.x).max() < _SAME_PEAK
                if near and intermediate_result.fun > peak.fun:
                    raise StopIteration

        found = optimize.minimize(
            self._loss,
            np.linalg.solve(self.basis, start).clip(lower, upper),
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(lower, upper, strict=True)),
            options={"ftol": 1e-15, "gtol": 1e-9, "maxiter": 500, "maxcor": 20},
            callback=stop_if_known,
        )
        if found.success:
            self.peaks.append(found)
        z = found.x
        return np.where(z <= lower, self.lower, np.where(z >= upper, self.upper, self.basis @ z))

    def covariance(self, theta: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, bool]:
        """The inverse observed information of the free parameters; is theta a maximum?"""
        basis, step = self.basis[:, free], 1e-6
        change = [
            self.likelihood(theta - step * axis)[1] - self.likelihood(theta + step * axis)[1]
            for axis in basis.T
        ]
        information = np.array(change) @ basis / (2 * step)
        information = (information + information.T) / 2
        score = self.likelihood(theta)[1] @ basis
        covariance = np.full((len(theta), len(theta)), np.nan)
        curvature = np.linalg.eigvalsh(information)
        if curvature[0] > 1e-9 * curvature[-1]:
            block = np.ix_(free, free)
            covariance[block] = (basis @ np.linalg.inv(information) @ basis.T)[block]
        # The score, in units of its own sampling error.
        return covariance, bool(np.abs(score).max() < 1e-3 * np.sqrt(self.likelihood.n_events))


def compare_forms(
    history: History,
    covariates: Sequence[str] = (),
    *,
    bounds: Bounds = Bounds(),
) -> pd.DataFrame:
    """The self-exciting fit against each restriction of it, on the same months.

    Parameters
    ----------
    history : History
        The defaults and covariates, from `default_history`.
    covariates : sequence of str
        Names of the history's factors.
    bounds : Bounds
        The largest values that the parameters may take.

    Returns
    -------
    DataFrame
        By restriction: `log_likelihood`, `psi` (the paper's statistic, twice the gap in
        log-likelihood), `restrictions` and `p_value`. The chi-squared p-value is NaN where the
        spillover is dropped: kappa is then not identified, and that law does not apply.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> span = {"start": "1990-01", "end": "2009-12"}
    >>> truth = {"constant": 2.3, "kappa": 6.0, "gamma": 2.0, "delta": 0.3}
    >>> defaults = hazard.simulate_defaults(truth, **span, rng=rng, system_share=0.2)
    >>> history = hazard.default_history(defaults, **span)
    >>> bool(hazard.compare_forms(history).at["covariates_only", "psi"] > 10)
    True
    """

    def fit(names: Sequence[str], form: str = "self_exciting") -> IntensityFit:
        return fit_intensity(history, names, form=form, bounds=bounds, same_months_as=covariates)

    full = fit(covariates)
    fits = {"self_exciting": full} | {form: fit(covariates, form) for form in FORMS[1:]}
    if covariates:
        fits["no_covariates"] = fit(())
    for name in covariates:
        fits[f"without_{name}"] = fit([other for other in covariates if other != name])
    rows = {}
    for label, part in fits.items():
        psi = 2 * (full.log_likelihood - part.log_likelihood)
        dropped = len(full.names) - len(part.names)
        p_value = stats.chi2.sf(psi, dropped) if dropped and "kappa" in part.names else np.nan
        rows[label] = part.log_likelihood, psi, dropped, p_value
    columns = ["log_likelihood", "psi", "restrictions", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)
