"""Put the simulated tables together."""

import numpy as np
import pandas as pd

from lab.data.demo import accounts, failures
from lab.data.demo.cycle import LEAD_IN, Cycle, simulate_cycle
from lab.data.demo.firms import N_LARGE, large_firms, small_firms
from lab.data.demo.macro import macro_table
from lab.data.demo.markets import simulate_markets, true_forecasts
from lab.errors import ConfigError
from measures.streams import stream

YEARS = range(2, 101)
FIRMS = range(N_LARGE + 16, 5001)  # market caps are one frame of days × firms


def simulate(seed: int, years: int = 25, firms: int = 984) -> dict[str, pd.DataFrame]:
    """A simulated economy that ends in December 2019, as a dataset's tables by name.

    `firms` is the number listed at any one time. Stress in the financial sector widens the tail
    of its firms' returns at once, and lowers output one to six months later. The tail of the
    other firms follows a process of its own.
    """
    for name, value, allowed in (("years", years, YEARS), ("firms", firms, FIRMS)):
        if not isinstance(value, int | np.integer) or value not in allowed:
            raise ConfigError(
                f"The simulated economy's {name} must be a whole number "
                f"from {allowed[0]} to {allowed[-1]}, got {value!r}."
            )

    def rng(part: str) -> np.random.Generator:
        return stream(seed, "demo", part)

    cycle = simulate_cycle(rng("cycle"), years)
    markets = simulate_markets(rng("markets"), cycle, N_LARGE)
    macro = macro_table(rng("macro"), cycle, markets)
    large = large_firms(rng("large"), cycle, markets)
    small = small_firms(rng("small"), cycle, markets, firms - N_LARGE)
    days, months = large.returns.index, small.returns.index
    last_days = days[days.searchsorted(months, side="right") - 1]

    month_of_day = months[cycle.month_of_day[-len(days) :] - LEAD_IN]
    compounded = np.expm1(np.log1p(large.returns).groupby(month_of_day).sum(min_count=1))
    listed = pd.concat([large.firms, small.firms]).sort_values("firm", ignore_index=True)

    large_caps = large.caps.loc[last_days].set_axis(months)
    home_banks = small.firms.query("group == 'Depositories' and region == 'US'")["firm"]
    reporting = large_caps.join(small.caps[home_banks]).sort_index(axis=1)
    sheets = accounts.balance_sheets(rng("accounts"), cycle, listed, reporting)
    rescued = large_caps[large.firms.query("financial == 1")["firm"]]

    return {
        "daily_returns": large.returns.sort_index(axis=1),
        "monthly_returns": compounded.join(small.returns).sort_index(axis=1),
        "market_caps": _market_caps(large.caps, small.caps.set_axis(last_days)),
        "balance_sheets": sheets,
        "firms": listed,
        "market": _market(cycle, markets.returns, macro["TB3MS"].to_numpy()).loc[days],
        "macro": macro,
        "defaults": failures.defaults(rng("defaults"), cycle, macro),
        "population": failures.population(rng("population"), cycle),
        "injections": accounts.injections(rng("injections"), sheets, rescued),
        "forecasts": true_forecasts(cycle, markets).loc[days],
    }


def _market(cycle: Cycle, returns: np.ndarray, bill_rate: np.ndarray) -> pd.DataFrame:
    # A month earns the rate of the month before.
    rate = bill_rate[np.maximum(cycle.month_of_day - 1, 0)]
    return pd.DataFrame({"return": returns, "risk_free": rate / 100 / 261}, index=cycle.days)


def _market_caps(daily: pd.DataFrame, monthly: pd.DataFrame) -> pd.DataFrame:
    """Both in one frame, filled in place: it is by far the largest table."""
    names = daily.columns.union(monthly.columns)
    caps = np.full((len(names), len(daily)), np.nan)
    for part in (daily, monthly):
        cells = np.ix_(names.get_indexer(part.columns), daily.index.get_indexer(part.index))
        caps[cells] = part.to_numpy().T
    return pd.DataFrame(caps.T, index=daily.index, columns=names, copy=False)
