"""A return is a scale times a shock. Fit the scale's dynamics, and forecast the loss.

The scale is the volatility for the GJR models, and the VaR itself for CAViaR.
"""

import math
from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from measures.streams import stream
from measures.var.caviar import Caviar, fit_caviar
from measures.var.student import fit_gjr_t
from measures.volatility import Gjr, fit_gjr


@dataclass(frozen=True, slots=True)
class ScaleFit:
    dynamics: Gjr | Caviar
    freedom: float = math.inf  # of t shocks
    std_errors: dict[str, float] = field(default_factory=dict)
    converged: bool = True

    def parameters(self) -> dict[str, float]:
        return asdict(self.dynamics) | ({"nu": self.freedom} if self.freedom < math.inf else {})

    def scales(self, returns: np.ndarray) -> np.ndarray:
        """The scale of each of n returns given those before it, then the forecast: n + 1."""
        if isinstance(self.dynamics, Gjr):
            return np.sqrt(self.dynamics.variances(returns))
        return self.dynamics.quantiles(returns)

    def next_scale(self, scale: np.ndarray, shock: np.ndarray) -> np.ndarray:
        """The scale after a return of scale × shock."""
        m = self.dynamics
        if isinstance(m, Gjr):
            news = (m.alpha + m.gamma * (shock < 0)) * shock**2
            return np.sqrt(m.omega + (m.beta + news) * scale**2)
        return m.constant + (m.persistence + np.where(shock < 0, -m.fall, m.gain) * shock) * scale


def fit_model(model: str, returns: np.ndarray, level: float | None) -> ScaleFit:
    """Fit `gjr_normal`, `gjr_t` or `caviar`. Only the last depends on the level."""
    if level is not None:
        caviar = fit_caviar(returns, level)
        return ScaleFit(caviar, converged=bool((caviar.quantiles(returns) > 0).all()))
    if model == "gjr_t":
        student = fit_gjr_t(returns)
        return ScaleFit(student.model, student.freedom, converged=student.converged)
    normal = fit_gjr(returns)
    return ScaleFit(normal.model, std_errors=normal.std_errors, converged=normal.converged)


def tail_size(count: int, level: float) -> float:
    """How many of `count` losses lie beyond the quantile. 0.01 × 1000 must not exceed 10."""
    return round((1 - level) * count, 9)


def empirical(losses: np.ndarray, level: float) -> np.ndarray:
    """Along the last axis: the ⌈(1 − level) n⌉-th largest loss, and the mean from it up."""
    n = losses.shape[-1]
    first = n - math.ceil(tail_size(n, level))
    tail = np.sort(np.partition(losses, first)[..., first:])
    return np.stack([tail[..., 0], np.maximum(tail.mean(axis=-1), tail[..., 0])], axis=-1)


def historical(
    returns: np.ndarray, known: np.ndarray, window: int, level: float, days: int
) -> np.ndarray:
    """VaR and ES after each count of `known` returns, from the window's overlapping losses."""
    losses = -returns if days == 1 else 1 - sliding_window_view(1 + returns, days).prod(axis=1)
    return np.array([empirical(losses[max(n - window, 0) : n - days + 1], level) for n in known])


def conditional(
    fit: ScaleFit,
    returns: np.ndarray,
    fitted: int,
    known: np.ndarray,
    resample: bool,
    level: float,
    days: int,
    paths: int,
    keys: tuple,
) -> np.ndarray:
    """VaR and ES after each count of `known` returns, from a fit to the first `fitted`.

    Shocks are the fit's own residuals if `resample`, and otherwise normal or t.
    """
    scales = fit.scales(returns)
    residuals = returns[:fitted] / scales[:fitted] if resample else None
    scale = scales[known, None]
    if days == 1:
        return np.minimum(scale * _shock_tail(fit, residuals, level), 1.0)
    # Origins share their shocks, so simulation noise does not show as a change in risk.
    rng = stream(*keys)
    value = np.ones((len(known), paths))
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(days):
            shock = _shocks(fit, residuals, paths, rng)
            value *= np.maximum(1 + scale * shock, 0.0)
            scale = fit.next_scale(scale, shock)
    return empirical(1 - np.nan_to_num(value, nan=0.0), level)  # NaN is ruin times overflow


def _shock_tail(fit: ScaleFit, residuals: np.ndarray | None, level: float) -> np.ndarray:
    """VaR and ES of one shock."""
    if residuals is not None:
        var, es = empirical(-residuals, level)
        return np.array([1.0, max(es, 1.0)] if isinstance(fit.dynamics, Caviar) else [var, es])
    if (nu := fit.freedom) == math.inf:
        var = stats.norm.ppf(level)
        return np.array([var, stats.norm.pdf(var) / (1 - level)])
    var = stats.t.ppf(level, nu)
    es = stats.t.pdf(var, nu) * (nu + var**2) / ((nu - 1) * (1 - level))
    return np.array([var, es]) * math.sqrt(1 - 2 / nu)


def _shocks(
    fit: ScaleFit, residuals: np.ndarray | None, paths: int, rng: np.random.Generator
) -> np.ndarray:
    if residuals is not None:
        return rng.choice(residuals, paths)
    if fit.freedom == math.inf:
        return rng.standard_normal(paths)
    return rng.standard_t(fit.freedom, paths) * math.sqrt(1 - 2 / fit.freedom)
