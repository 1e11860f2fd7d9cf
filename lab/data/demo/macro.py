"""Simulated macro series, under the names and in the units of their real counterparts."""

import numpy as np
import pandas as pd

from lab.data.demo.cycle import Cycle, autoregression, smooth
from lab.data.demo.markets import Markets

# What stress in month t does to activity in months t, t + 1, ...: nothing at once.
STRESS_LAGS = np.array([0, 0.1, 0.2, 0.25, 0.2, 0.15, 0.1])
CFNAI_PARTS = {"CFNAI_PI": 0.35, "CFNAI_EUH": 0.33, "CFNAI_CH": 0.12, "CFNAI_SOI": 0.2}


def macro_table(rng: np.random.Generator, cycle: Cycle, markets: Markets) -> pd.DataFrame:
    """The series share one stream of random numbers, so their order is fixed."""

    def noise(size: float, rho: float = 0.0) -> np.ndarray:
        return size * autoregression(rng, rho, len(cycle.months))

    def quarterly(values: np.ndarray) -> np.ndarray:
        return np.where(cycle.months.month % 3 == 0, values, np.nan)

    stress = cycle.stress
    drag = np.convolve(STRESS_LAGS, stress - 0.17)[: len(stress)]
    activity = -3.2 * drag + noise(0.22, 0.7)
    slack = smooth(-activity, 0.95)
    lending = smooth(activity, 0.75)
    losses = smooth(stress, 0.6)

    # The real economy.
    series = {name: share * activity + noise(0.14) for name, share in CFNAI_PARTS.items()}
    series["CFNAI"] = np.sum(list(series.values()), axis=0)
    series["ADS"] = activity + noise(0.2)
    series["USREC"] = (activity < -0.7).astype(float)
    series["INDPRO"] = _grown(65, 0.0018 + 0.005 * activity + noise(0.004))
    series["PAYEMS"] = _grown(110_000, 0.001 + 0.002 * activity + noise(0.0007))
    series["UNRATE"] = 5.7 * np.exp(0.55 * slack + noise(0.02, 0.8))
    series["HOUST"] = 1400 * np.exp(0.3 * lending + noise(0.08, 0.8))
    series["CPIAUCSL"] = _grown(140, 0.002 + 0.0007 * activity + noise(0.0018, 0.4))
    for name, start in {"GDP": 10_000, "GDP_EUROPE": 9_000, "GDP_ASIA": 7_000}.items():
        output = _grown(start, 0.002 + 0.0025 * activity + noise(0.002))
        series[name] = quarterly(output)

    # Loans.
    for name, (start, response) in {
        "BUSLOANS": (600, 0.009),
        "REALLN": (900, 0.004),
        "NONREVSL": (550_000, 0.003),
        "INVEST": (800, -0.001),
    }.items():
        series[name] = _grown(start, 0.004 + response * lending + noise(0.004, 0.3))
    # Consumer credit is in millions, and the others are in billions.
    series["LOANS"] = series["BUSLOANS"] + series["REALLN"] + series["NONREVSL"] / 1000
    series["LOANINV"] = series["LOANS"] + series["INVEST"]

    # Rates and stress.
    series["TB3MS"] = 2.8 * np.exp(-1.2 * slack + noise(0.3, 0.98))
    series["GS10"] = 2.6 + 0.65 * series["TB3MS"] + noise(0.5, 0.96)
    series["AAA"] = series["GS10"] + 1.1 * np.exp(noise(0.15, 0.9))
    series["BAA"] = series["AAA"] + (0.7 + 1.5 * losses) * np.exp(noise(0.18, 0.9))
    series["TED"] = (0.25 + 1.6 * stress) * np.exp(noise(0.35, 0.8))
    series["CDS"] = (35 + 260 * losses) * np.exp(noise(0.3, 0.9))
    for name, size in {"KCFSI": 4.5, "STLFSI": 5.0, "NFCI": 2.5}.items():
        series[name] = size * (smooth(stress, 0.4) - 0.17 + noise(0.11, 0.8))

    # Equities.
    series["SP500"] = _grown(400, cycle.monthly(np.log1p(markets.returns)) - 0.0016)
    log_index = np.log(series["SP500"])
    series["DIVYIELD"] = 2.1 * np.exp(0.7 * (smooth(log_index, 0.95) - log_index))
    days = np.bincount(cycle.month_of_day)
    volatility = 100 * np.sqrt(252 * cycle.monthly(markets.volatility**2) / days)
    series["VIX"] = 1.25 * volatility * np.exp(noise(0.1, 0.7))
    series["VXO"] = series["VIX"] * np.exp(noise(0.04, 0.7))
    for name in ("RET_BANKS", "RET_INSURANCE", "RET_REAL_ESTATE", "RET_FINANCE"):
        series[name] = np.expm1(cycle.monthly(markets.financial) + noise(0.02))

    # Banks' ratios, each from its value in calm times and its response to losses.
    for name, (calm, response) in {
        "TIER1": (0.08, -0.2),
        "ALLOWANCE": (0.015, 0.8),
        "PROVISION": (0.08, 2.0),
        "DELINQUENT": (0.004, 1.0),
        "NONACCRUAL": (0.008, 1.4),
        "ROA": (0.012, -1.5),
        "DEPOSITS": (0.7, 0.05),
    }.items():
        series[name] = quarterly(calm * np.exp(response * (losses + noise(0.15, 0.9))))
    return pd.DataFrame(series, index=cycle.months)


def _grown(start: float, growth: np.ndarray) -> np.ndarray:
    return start * np.exp(np.cumsum(growth))
