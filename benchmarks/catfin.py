"""CATFIN against scipy's `genpareto.fit` plus a Nelder-Mead SGED, on one thread.

    python -m benchmarks.catfin [--data PATH] [--exhaustive]

Without `--data` the returns are simulated. `--exhaustive` also tries every observation as the
SGED's mode in every month, which takes minutes.
"""

import argparse
import math
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import gammaln
from threadpoolctl import threadpool_limits

from lab.contract import MeasureContext
from lab.data.folder import Folder
from lab.known.dataset import Dataset
from lab.known.trading import AS_GIVEN
from lab.samples.industry import Industry
from measures.catfin import catfin
from measures.tails import Sged, fit_sged


def sged_logpdf(x: np.ndarray, mu: float, sigma: float, kappa: float, skew: float) -> np.ndarray:
    """Equation (3) of Allen, Bali and Tang (2012), as printed, with δ = 2λA/S."""
    one, two, three = (math.lgamma(k / kappa) for k in (1, 2, 3))
    a = math.exp(two - one / 2 - three / 2)
    s = math.sqrt(1 + 3 * skew**2 - 4 * a**2 * skew**2)
    theta = math.exp((one - three) / 2) / s
    z = x - mu + 2 * skew * a / s * sigma
    power = (np.abs(z) / ((1 + np.sign(z) * skew) * theta * sigma)) ** kappa
    return math.log(kappa / (2 * theta * sigma)) - one - power


def nelder_mead_sged(x: np.ndarray) -> Sged:
    def cost(p: np.ndarray) -> float:
        if p[1] <= 0 or not 0.25 <= p[2] <= 10 or abs(p[3]) >= 1:
            return math.inf
        return -sged_logpdf(x, *p).sum()

    found = optimize.minimize(cost, [x.mean(), x.std(), 1.0, 0.0], method="Nelder-Mead")
    mu, sigma, kappa, skew = found.x
    unit = Sged(0.0, 1.0, kappa, skew)
    scale = sigma / unit.std
    return Sged(mu - scale * unit.mean, scale, kappa, skew, -found.fun)


def exhaustive_sged(x: np.ndarray) -> float:
    """The best log-likelihood with an observation as the mode: a grid in κ, then a polish."""
    n, modes = len(x), np.unique(x)

    def profile(gaps: np.ndarray, kappa: float) -> np.ndarray:
        powers = np.abs(gaps) ** kappa
        sides = (powers * (gaps < 0)).sum(-1), (powers * (gaps > 0)).sum(-1)
        total = sum(side ** (1 / (kappa + 1)) for side in sides)
        width = total * (kappa * total / n) ** (1 / kappa)
        return n * (np.log(kappa / width) - gammaln(1 / kappa) - 1 / kappa)

    grid = np.geomspace(0.25, 10, 25)
    blocks = np.array_split(modes, 1 + len(modes) // 16)
    table = np.vstack(
        [np.transpose([profile(x - block[:, None], k) for k in grid]) for block in blocks]
    )
    best = table.max()
    # Half a step of the grid costs less than n / 400.
    for row in np.flatnonzero(table.max(axis=1) > best - 1 - n / 400):
        at, gaps = table[row].argmax(), x - modes[row]
        bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        found = optimize.minimize_scalar(
            lambda k, gaps=gaps: -profile(gaps, k), bounds=bounds, method="bounded"
        )
        best = max(best, -found.fun)
    return float(best)


def baseline(losses: np.ndarray) -> tuple[float, Sged]:
    losses = np.sort(losses)
    n = len(losses) // 10
    shape, _, scale = stats.genpareto.fit(losses[-n:] - losses[-n - 1], floc=0)
    gpd = losses[-n - 1] + stats.genpareto.isf(0.01 * len(losses) / n, shape, 0, scale)
    return gpd, nelder_mead_sged(losses)


def panels(path: Path | None) -> dict[str, pd.DataFrame]:
    if path is None:
        rng = np.random.default_rng(0)
        return {"simulated": pd.DataFrame(0.05 * rng.standard_t(3, (120, 1000)))}
    data = Dataset(Folder(path))
    return {
        name: MeasureContext(data=data, sample=Industry(financial=financial)).cross_sections(
            AS_GIVEN
        )[0]
        for name, financial in (("financial", True), ("nonfinancial", False))
    }


def compare(name: str, returns: pd.DataFrame, exhaustive: bool) -> None:
    returns = returns[returns.count(axis=1) >= 100]
    months = [-row.dropna().to_numpy() for _, row in returns.iterrows()]
    if not months:
        return
    catfin(returns.iloc[:2])  # compile
    start = time.process_time()
    for _ in range(5):
        ours = catfin(returns).series
    fast = (time.process_time() - start) / 5
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        gpd, sged = zip(*map(baseline, months), strict=True)
    slow = time.process_time() - start

    logliks = np.array([fit_sged(losses).loglik for losses in months])
    stalls = logliks - [fit.loglik for fit in sged]
    off = np.abs([fit.var() for fit in sged] / ours["sged"] - 1).max()
    print(f"{name}: {len(months)} months of {np.mean([len(m) for m in months]):.0f} firms")
    print(f"  srlab {fast:.3f} s, scipy {slow:.2f} s: {slow / fast:.0f} times faster")
    print(f"  GPD VaR: at most {np.abs(ours['gpd'] - np.array(gpd)).max():.1e} from scipy's")
    print(f"  SGED: Nelder-Mead ends over 0.1 lower in {(stalls > 0.1).sum()} months and higher by")
    print(f"    at most {max(-stalls.min(), 0):.1e}; its VaR is up to {off:.0%} off")
    if exhaustive:
        gap = max(exhaustive_sged(m) - ll for m, ll in zip(months, logliks, strict=True))
        print(f"  SGED: an exhaustive search ends at most {max(gap, 0):.1e} higher")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a dataset with monthly returns and firms")
    parser.add_argument("--exhaustive", action="store_true")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for name, returns in panels(arguments.data).items():
            compare(name, returns, arguments.exhaustive)


if __name__ == "__main__":
    main()
