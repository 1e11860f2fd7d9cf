"""Our kernels against the peers in R and Python, in CPU time on one thread and simulated data.

python -m benchmarks.peers [--rscript PATH]

R needs the packages fGarch and quantreg. One that is missing is reported as such.
"""

import argparse
import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from statsmodels.regression.quantile_regression import QuantReg
from threadpoolctl import threadpool_limits

from measures.quantile_regression import recursive_quantile_regression
from measures.var.student import fit_gjr_t
from measures.volatility import fit_dcc, fit_gjr

DAYS, MONTHS = 2770, 600
QUANTILE, FIRST = 0.2, 60  # as in peers.R
Call = Callable[[np.ndarray], float]  # returns one estimate, to show that the work is the same


@dataclass(frozen=True)
class Work:
    title: str
    data: np.ndarray
    ours: Call
    in_python: dict[str, Call]
    in_r: tuple[str, ...] = ()  # a package, and the work's name in peers.R


def daily_returns() -> np.ndarray:
    """Two series in percent, with GJR variances, t shocks and a wandering correlation."""
    rng = np.random.default_rng(0)
    returns, variance, q = np.zeros((DAYS, 2)), np.ones(2), np.array([[1, 0.5], [0.5, 1]])
    for day, level in enumerate([q] * DAYS):
        correlation = q / np.sqrt(np.outer(np.diag(q), np.diag(q)))
        shock = np.linalg.cholesky(correlation) @ rng.standard_t(8, 2) * np.sqrt(6 / 8)
        returns[day] = last = np.sqrt(variance) * shock
        variance = 0.02 + (0.03 + 0.1 * (last < 0)) * last**2 + 0.9 * variance
        q = 0.03 * level + 0.04 * np.outer(shock, shock) + 0.93 * q
    return returns


def in_arch(returns: np.ndarray, shocks: str = "normal") -> float:
    return arch_model(returns, mean="Zero", o=1, dist=shocks).fit(disp="off").params["beta[1]"]


def our_dcc(returns: np.ndarray) -> float:
    return fit_dcc(*(fit_gjr(own).residuals for own in returns.T)).model.beta


def margins_in_arch(returns: np.ndarray) -> float:
    for own in returns.T:
        in_arch(own)
    return np.nan  # arch has no DCC


def our_quantiles(table: np.ndarray) -> float:
    sizes = np.arange(FIRST, len(table) + 1)
    return recursive_quantile_regression(table[:, 0], table[:, 1:], QUANTILE, sizes)[-1, 1]


def quantiles_in_statsmodels(table: np.ndarray) -> float:
    design = np.column_stack([np.ones(len(table)), table[:, 1:]])
    sizes = range(FIRST, len(table) + 1)
    return [QuantReg(table[:n, 0], design[:n]).fit(QUANTILE).params[1] for n in sizes][-1]


def works() -> list[Work]:
    returns, rng = daily_returns(), np.random.default_rng(1)
    x = rng.standard_t(5, MONTHS)
    months = np.column_stack([rng.standard_t(4, MONTHS) - 0.3 * x, x])
    return [
        Work(
            f"A GJR fit, {DAYS:,} days",
            returns[:, :1],
            lambda r: fit_gjr(r[:, 0]).model.beta,
            {"arch": lambda r: in_arch(r[:, 0])},
            ("fGarch", "gjr"),
        ),
        Work(
            "The same with t shocks",
            returns[:, :1],
            lambda r: fit_gjr_t(r[:, 0]).model.beta,
            {"arch": lambda r: in_arch(r[:, 0], "t")},
            ("fGarch", "gjr_t"),
        ),
        Work(
            "Two GJR fits and a DCC",
            returns,
            our_dcc,
            {"arch, without the DCC": margins_in_arch},
        ),
        Work(
            f"{MONTHS - FIRST + 1} expanding quantile regressions",
            months,
            our_quantiles,
            {"statsmodels": quantiles_in_statsmodels},
            ("quantreg", "quantiles"),
        ),
    ]


def timed(call: Call, data: np.ndarray) -> tuple[float, float]:
    """The best of as many calls as fill a second, and their estimate."""
    call(data[: 2 * FIRST])  # compiles
    seconds: list[float] = []
    while sum(seconds) < 1:
        start = time.process_time()
        estimate = call(data)
        seconds.append(time.process_time() - start)
    return min(seconds), estimate


def timed_in_r(rscript: str, work: Work) -> tuple[float, float] | None:
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(work.data).to_csv(file := Path(folder) / "data.csv", index=False)
        command = [rscript, Path(__file__).with_suffix(".R"), *work.in_r, file]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        try:
            done = subprocess.run(command, capture_output=True, env=environment, check=True)
        except (OSError, subprocess.CalledProcessError):
            return None
    seconds, estimate = map(float, done.stdout.split()[-2:])
    return seconds, estimate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rscript", default="Rscript", metavar="PATH")
    rscript = parser.parse_args().rscript
    for work in works():
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            ours, estimate = timed(work.ours, work.data)
            peers = {name: timed(call, work.data) for name, call in work.in_python.items()}
        print(f"{work.title}: {ours * 1e3:.2f} ms, estimate {estimate:.4f}")
        in_r = {f"R's {package}": timed_in_r(rscript, work) for package in work.in_r[:1]}
        for name, found in (peers | in_r).items():
            if found is None:
                print(f"  {name} could not be run")
                continue
            seconds, theirs = found
            print(
                f"  {name}: {seconds * 1e3:,.0f} ms, {seconds / ours:,.1f} times ours, {theirs:.4f}"
            )


if __name__ == "__main__":
    main()
