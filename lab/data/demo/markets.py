"""The simulated stock market: the index, its true VaR, and the large firms' daily returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lab.data.demo.cycle import Cycle, student

DAYS_A_MONTH = 21.75
TAIL_DF = 7
VAR_LEVEL = 0.99


@dataclass(frozen=True, slots=True)
class Markets:
    """Daily arrays, with the lead-in. The factors are log returns."""

    mean: np.ndarray
    volatility: np.ndarray
    returns: np.ndarray  # the index's, simple
    financial: np.ndarray
    nonfinancial: np.ndarray
    calm: np.ndarray  # the same as if there were no stress, for the small non-financial firms
    own: np.ndarray  # days × large firms: GJR-GARCH shocks with unit variance


def simulate_markets(rng: np.random.Generator, cycle: Cycle, large: int) -> Markets:
    stress = cycle.stress[cycle.month_of_day]
    shocks = student(rng, TAIL_DF, (len(stress), large + 2))
    scale = _gjr_volatility(shocks)
    mean = (0.015 - 0.05 * stress) / DAYS_A_MONTH
    volatility = 0.0068 * (1 + 2.0 * stress) * scale[:, 0]
    surprise = np.maximum(volatility * shocks[:, 0], -0.5)
    sector = 0.0035 * (1 + 3 * stress) * scale[:, 1] * shocks[:, 1]
    return Markets(
        mean=mean,
        volatility=volatility,
        returns=mean + surprise,
        financial=np.log1p(surprise) + sector + (0.022 - 0.09 * stress) / DAYS_A_MONTH,
        nonfinancial=np.log1p(surprise) + 0.005 / DAYS_A_MONTH,
        calm=0.0085 * scale[:, 0] * shocks[:, 0] + 0.005 / DAYS_A_MONTH,
        own=(scale * shocks)[:, 2:],
    )


def _gjr_volatility(shocks: np.ndarray) -> np.ndarray:
    """GJR-GARCH(1,1) with α = 0.02, γ = 0.08, β = 0.91 and unit long-run variance."""
    growth = 0.91 + (0.02 + 0.08 * (shocks < 0)) * shocks**2
    variance = np.ones_like(shocks)
    for day in range(1, len(shocks)):
        variance[day] = 0.03 + growth[day - 1] * variance[day - 1]
    # A cap keeps one freak draw from wiping out a firm.
    return np.sqrt(np.minimum(variance, 9))


def true_forecasts(cycle: Cycle, markets: Markets) -> pd.DataFrame:
    """The index's one-day 99% VaR and expected shortfall, from the law that drew its returns."""
    quantile = special.stdtrit(TAIL_DF, VAR_LEVEL)
    log_peak = np.log(special.poch(TAIL_DF / 2, 0.5)) - (np.log(TAIL_DF) + np.log(np.pi)) / 2
    density = np.exp(log_peak - (TAIL_DF + 1) / 2 * np.log1p(quantile * quantile / TAIL_DF))
    beyond = density / (1 - VAR_LEVEL)
    shortfall = beyond * (TAIL_DF + quantile**2) / (TAIL_DF - 1)
    scale = markets.volatility * np.sqrt((TAIL_DF - 2) / TAIL_DF)
    columns = {
        "var": scale * quantile - markets.mean,
        "outcome": -markets.returns,
        "es": scale * shortfall - markets.mean,
    }
    return pd.DataFrame(columns, index=cycle.days)
