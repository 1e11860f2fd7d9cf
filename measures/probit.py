"""The probit model by Newton's method."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True, slots=True)
class ProbitFit:
    coef: np.ndarray
    cov: np.ndarray  # the inverse of the observed information
    influence: np.ndarray  # each row's score times cov
    log_likelihood: float
    mean_density: float  # turns a coefficient into its average marginal effect


def probit(y: np.ndarray, x: np.ndarray) -> ProbitFit | None:
    """P(y = 1) = Φ(x·coef), for x of full rank. None if the likelihood has no maximum."""
    sign = 2.0 * y - 1
    basis, back = np.linalg.qr(x)  # orthonormal columns keep the steps well conditioned
    signed, coef = sign[:, None] * basis, np.zeros(x.shape[1])
    for _ in range(40):
        z = signed @ coef
        log_density, log_cdf = -(z**2) / 2 - math.log(2 * math.pi) / 2, special.log_ndtr(z)
        ratio = np.exp(log_density - log_cdf)
        information = (signed * (ratio * (ratio + z))[:, None]).T @ signed
        if np.linalg.eigvalsh(information)[0] < 1e-11:
            return None
        step = np.linalg.solve(information, signed.T @ ratio)
        if np.abs(signed @ step).max() < 1e-9:
            unscale = np.linalg.inv(back)
            reach = np.linalg.solve(information, unscale.T)
            influence = (signed * ratio[:, None]) @ reach
            density = float(np.exp(log_density).mean())
            total = float(log_cdf.sum())
            return ProbitFit(unscale @ coef, unscale @ reach, influence, total, density)
        while special.log_ndtr(signed @ (coef + step)).sum() < log_cdf.sum() - 1e-9:
            step /= 2
        coef = coef + step
    return None
