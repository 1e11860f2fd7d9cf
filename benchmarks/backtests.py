"""How often each backtest rejects a correct VaR at 5% (simulated), and what the draws cost."""

import argparse
import time

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

from lab.stats.backtests import backtest_es, backtest_var
from lab.stats.backtests.shortfall import backtest_es_alone

TESTS = ("kupiec", "independence", "christoffersen", "caviar", "dq", "duration")
MODELS = {"GARCH": (0.03, 0.0, 0.14, 0.9), "EWMA": (0.0, 0.06, 0.0, 0.94)}


def losses(
    rng: np.random.Generator, samples: int, n: int, freedom: float, model: str
) -> tuple[np.ndarray, np.ndarray]:
    """Scales and losses with t shocks. Under GARCH and EWMA, a hit raises the next period's VaR."""
    shocks = rng.standard_t(freedom, (samples, n + 200))
    scales = rng.lognormal(0, 0.3, shocks.shape)
    for t in range(1, n + 200) if model != "independent" else ():
        omega, alpha, gamma, beta = MODELS[model]
        shock = shocks[:, t - 1]
        news = (alpha + gamma * (shock > 0)) * shock**2 * (1 - 2 / freedom)
        scales[:, t] = np.sqrt(omega + (beta + news) * scales[:, t - 1] ** 2)
    return scales[:, 200:], (scales * shocks)[:, 200:]


def var_sizes(samples: int) -> None:
    print("exact (chi-squared)", *(f"{name:>14}" for name in TESTS))
    for model in ("independent", *MODELS):
        print(f"VaR: {model}")
        for n, level in [(23, 0.95), (23, 0.99), (250, 0.99), (1000, 0.95)]:
            rejected = []
            drawn = losses(np.random.default_rng(n), samples, n, 8, model)
            quantile = stats.t.ppf(level, 8)
            for seed, (scale, loss) in enumerate(zip(*drawn, strict=True)):
                var = pd.Series(scale * quantile)
                found = backtest_var(var, pd.Series(loss), level, draws=199, seed=seed)
                verdicts = [getattr(found, name) for name in TESTS]
                rejected.append([[v.p_exact <= 0.05, v.p <= 0.05] for v in verdicts])
            rates = (f"{exact:6.1%} ({chi2:5.1%})" for exact, chi2 in np.mean(rejected, axis=0))
            print(f"  n={n:<5} at {level}  ", *rates)


def es_sizes(samples: int, n: int = 1000, level: float = 0.975) -> None:
    print(f"expected shortfall, n={n} at {level}: Z1, Z2, McNeil-Frey, ES alone")
    for freedom in (3, 5, 100):
        quantile = stats.t.ppf(level, freedom)
        tail = stats.t.expect(args=(freedom,), lb=quantile, conditional=True)
        drawn, rejected = losses(np.random.default_rng(0), samples, n, freedom, "GARCH"), []
        for seed, (scale, loss) in enumerate(zip(*drawn, strict=True)):
            series = list(map(pd.Series, (scale * quantile, scale * tail, loss)))
            found = backtest_es(*series, level, draws=199, seed=seed)
            alone = backtest_es_alone(*series[1:], level, draws=199, seed=seed)
            rejected.append([v.p <= 0.05 for v in (found.z1, found.z2, found.mcneil_frey, alone)])
        print(f"  t({freedom})", *(f"{rate:6.1%}" for rate in np.mean(rejected, axis=0)))


def speed(n: int = 4000, level: float = 0.95, draws: int = 9999) -> None:
    rng = np.random.default_rng(0)
    (scale,), (loss,) = losses(rng, 1, n, 8, "GARCH")
    var, outcome = pd.Series(scale * stats.t.ppf(level, 8)), pd.Series(loss)
    backtest_var(var, outcome, level, draws=1)  # compile
    start = time.process_time()
    backtest_var(var, outcome, level, draws=draws)
    middle = time.process_time()
    for hit in rng.random((50, n)) > level:
        sm.Logit(hit[1:], np.column_stack([np.ones(n - 1), hit[:-1], var[1:]])).fit(disp=0)
    ours, theirs = middle - start, (time.process_time() - middle) * draws / 50
    print(
        f"all tests, {n} days, {draws} draws: {ours:.2f} s, {theirs / ours:.0f} times as fast as "
        "a statsmodels logit per draw (timed on 50)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    samples = parser.parse_args().samples
    speed()
    var_sizes(samples)
    es_sizes(samples)


if __name__ == "__main__":
    main()
