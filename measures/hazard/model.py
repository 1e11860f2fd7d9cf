"""Everything that a forecast needs, fitted on one history."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from measures.hazard.covariates import Var1, fit_var1
from measures.hazard.history import DEFAULT_RATIO, History
from measures.hazard.intensity import Bounds, IntensityFit, fit_intensity
from measures.hazard.thinning import ThinningFit, fit_thinning
from measures.tails.gpd import Gpd, fit_gpd_excesses

COLUMNS = ["model", "name", "value", "std_error", "at_bound", "converged"]


@dataclass(frozen=True, slots=True)
class HazardModel:
    intensity: IntensityFit
    thinning: ThinningFit
    dynamics: Var1
    sizes: Gpd  # with a note if there are too few sizes

    def table(self) -> pd.DataFrame:
        """`model`, `name`, `value`, `std_error`, `at_bound` and `converged`. No name repeats."""
        return pd.DataFrame(self.rows(), columns=COLUMNS)

    def rows(self) -> list[tuple[str, str, float, float, bool, bool]]:
        """The rows of `table`."""
        fit, probit, sizes = self.intensity, self.thinning, self.sizes
        rows = [
            ("intensity", name, value, error, name in fit.at_bound, fit.converged)
            for name, (value, error) in fit.estimates().items()
        ]
        if np.isfinite(probit.beta[0]):
            found = zip(
                ("constant", *probit.covariates), probit.beta, probit.std_errors, strict=True
            )
            rows += [
                ("probit", f"system_{name}", b, error, False, True) for name, b, error in found
            ]
        if not sizes.note:
            of_scale, of_shape = sizes.std_errors
            rows.append(("size", "size_scale", sizes.scale, of_scale, False, True))
            rows.append(("size", "size_shape", sizes.shape, of_shape, bool(sizes.at_bound), True))
        return rows


def fit_hazard(
    history: History,
    covariates: Sequence[str] = (),
    system_covariates: Sequence[str] = (),
    *,
    form: str = "self_exciting",
    bounds: Bounds = Bounds(),  # noqa: B008
) -> HazardModel:
    """Fit the intensity, the probit, the covariates' VAR(1) and the generalised Pareto sizes.

    The arguments are those of `fit_intensity` and `fit_thinning`. Raises `NoFit` as they do.

    Parameters
    ----------
    history : History
        The defaults and covariates, from `default_history`.
    covariates : sequence of str
        Names of the history's factors.
    system_covariates : sequence of str
        Those that explain whether a default is the financial system's.
    form : str
        `self_exciting`, `covariates_only` or `constant`.
    bounds : Bounds
        The largest values that the parameters may take.

    Returns
    -------
    HazardModel
        The four fits. `table()` lists their parameters and errors.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> span = {"start": "1990-01", "end": "2009-12"}
    >>> truth = {"constant": 2.3, "kappa": 6.0, "gamma": 2.0, "delta": 0.3}
    >>> defaults = hazard.simulate_defaults(truth, **span, rng=rng, system_share=0.2)
    >>> history = hazard.default_history(defaults, **span)
    >>> bool(hazard.fit_hazard(history).intensity.converged)
    True
    """
    intensity = fit_intensity(history, covariates, form=form, bounds=bounds)
    thinning = fit_thinning(history, system_covariates)
    # Sorted, so that the order in which covariates are listed changes no path.
    factors = sorted({*intensity.covariates, *thinning.covariates} - {DEFAULT_RATIO})
    sizes = fit_gpd_excesses(history.size[history.size > 0])
    return HazardModel(intensity, thinning, fit_var1(history, factors), sizes)
