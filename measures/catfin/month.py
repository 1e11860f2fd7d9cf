"""One month of CATFIN: its losses, the three fits of their tail, and what is read from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from measures.tails import Empirical, Gpd, Sged, fit_empirical, fit_gpd, fit_sged
from measures.tails.sample import ascending, count_down


@dataclass(frozen=True, slots=True)
class Tails:
    gpd: Gpd
    sged: Sged
    empirical: Empirical


def fit_tails(losses: np.ndarray, tail: float) -> Tails:
    """One month's three fits, which serve every estimator, level and statistic."""
    return Tails(fit_gpd(losses, tail=tail), fit_sged(losses), fit_empirical(losses))


def losses_of(returns: np.ndarray, max_return: float | None, trim: float) -> np.ndarray:
    losses = ascending(-returns)
    cut = count_down(trim, len(losses))
    losses = losses[cut : len(losses) - cut]
    return losses if max_return is None else losses[losses >= -max_return]


def values_of(fits: Tails, used: Sequence[str], level: float, statistic: str) -> dict[str, Any]:
    row = {part.name: getattr(getattr(fits, part.name), statistic)(level) for part in fields(fits)}
    reasons = {part: getattr(fits, part).note for part in used}
    if "gpd" in used and statistic == "es" and fits.gpd.shape >= 1:
        reasons["gpd"] = f"the GPD's shape is {fits.gpd.shape:.2f}, and ES exists only below 1"
    row["note"] = "; ".join(filter(None, reasons.values()))
    row["at_bound"] = int(any(getattr(fits, p).at_bound for p in used if p != "empirical"))
    return row


def parameters_of(fits: Tails) -> list[tuple[str, str, float, float, bool]]:
    """In the paper's terms: the GPD of losses, and the SGED of returns."""
    gpd, sged = fits.gpd, fits.sged
    scale_error, shape_error = gpd.std_errors
    rows = [
        ("gpd", "location", gpd.location, np.nan),
        ("gpd", "scale", gpd.scale, scale_error),
        ("gpd", "shape", gpd.shape, shape_error),
        ("gpd", "n_tail", gpd.n_tail, np.nan),
        ("gpd", "loglik", gpd.loglik, np.nan),
        ("sged", "mu", -sged.mean, np.nan),
        ("sged", "sigma", sged.std, np.nan),
        ("sged", "kappa", sged.kappa, np.nan),
        ("sged", "lambda", -sged.skew, np.nan),
        ("sged", "mode", -sged.mode, np.nan),
        ("sged", "loglik", sged.loglik, np.nan),
    ]
    return [(*row, getattr(fits, row[0]).note is None) for row in rows]
