"""Simulated listed firms: who they are, their returns and their market caps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.data.demo.cycle import LEAD_IN, Cycle, autoregression, student
from lab.data.demo.markets import Markets

FINANCIAL_SIC = {
    "Depositories": 6021,
    "Insurance": 6311,
    "Broker-Dealers": 6211,
    "Others": 6141,
}
# One code from each of Kenneth French's five sectors.
NONFINANCIAL_SIC = {
    "Consumer": 5311,
    "Manufacturing": 3312,
    "Technology": 7372,
    "Health": 2834,
    "Other industries": 4512,
}
LARGE = {
    "BANK": ("Depositories", 8),
    "INSURER": ("Insurance", 5),
    "BROKER": ("Broker-Dealers", 4),
    "LENDER": ("Others", 3),
    "MAKER": ("Manufacturing", 2),
    "TECH": ("Technology", 2),
}
N_LARGE = sum(count for _, count in LARGE.values())
REGIONS = ("US", "Europe", "Asia")
FAILS, FAILS_ON = "BROKER4", pd.Timestamp("2008-09-15")
ENTERS, ENTERS_ON = "INSURER5", pd.Timestamp("2001-04-02")


@dataclass(frozen=True, slots=True)
class ListedFirms:
    """Returns and caps by firm, missing outside each firm's life."""

    firms: pd.DataFrame
    returns: pd.DataFrame
    caps: pd.DataFrame


def large_firms(rng: np.random.Generator, cycle: Cycle, markets: Markets) -> ListedFirms:
    """The firms with daily returns. One enters late, and one fails in September 2008."""
    rows = [
        (f"{stem}{number + 1}", group)
        for stem, (group, count) in LARGE.items()
        for number in range(count)
    ]
    firms = _describe(pd.DataFrame(rows, columns=["firm", "group"]))
    firms = firms.assign(exchange="NYSE", share_code=11, region="US")
    financial = firms["financial"].to_numpy() == 1

    kept = cycle.month_of_day >= LEAD_IN
    days, stress = cycle.days[kept], cycle.stress[cycle.month_of_day[kept], None]
    factor = np.where(financial, markets.financial[kept, None], markets.nonfinancial[kept, None])
    beta = rng.uniform(0.8, 1.4, N_LARGE)
    fragility = financial * rng.uniform(1.0, 2.5, N_LARGE)
    own = rng.uniform(0.007, 0.011, N_LARGE) * (1 + fragility * stress) * markets.own[kept]
    logs = pd.DataFrame(beta * factor + own, index=days, columns=firms["firm"].to_numpy())

    logs.loc[days < ENTERS_ON, ENTERS] = np.nan
    if days[0] < FAILS_ON:
        logs.loc[FAILS_ON - pd.Timedelta(days=6) : FAILS_ON, FAILS] -= [0.1, 0.1, 0.2, 0.3, 1.2]
        logs.loc[days > FAILS_ON, FAILS] = np.nan
    caps = rng.lognormal(np.log(15_000), 0.5, N_LARGE) * np.exp(logs.cumsum())
    return ListedFirms(firms, np.expm1(logs), caps)


def small_firms(
    rng: np.random.Generator, cycle: Cycle, markets: Markets, slots: int
) -> ListedFirms:
    """The firms with monthly returns. A new one takes the place of each that fails or is bought."""
    months, stress = cycle.months[LEAD_IN:], cycle.stress[LEAD_IN:, None]
    shape = (len(months), slots)
    slot = np.arange(slots)
    financial = slot < 3 * slots // 8
    financial_groups = np.array(["Depositories", *FINANCIAL_SIC])
    group = np.where(financial, financial_groups[slot % 5], np.array([*NONFINANCIAL_SIC])[slot % 5])
    region = np.where(financial, np.array(REGIONS)[slot % 3], REGIONS[0])

    sector, calm = (cycle.monthly(f)[LEAD_IN:, None] for f in (markets.financial, markets.calm))
    factor = np.where(financial, sector, calm)
    # How far apart non-financial returns lie in each month is independent of all else.
    apart = np.exp(0.22 * autoregression(rng, 0.3, len(months)))
    spread = np.where(financial, 0.055 * (1 + 2.6 * stress), 0.1 * apart[:, None])
    own = np.clip(spread * rng.uniform(0.7, 1.3, slots) * student(rng, 5, shape), -2, 1)
    logs = rng.uniform(0.5, 1.3, slots) * factor + own

    fails = rng.random(shape) < np.where(financial, 0.0001 + 0.006 * stress**2, 0.0005)
    logs[fails] = np.log(rng.uniform(0.1, 0.6, fails.sum()))
    leaves = fails | (rng.random(shape) < 0.0006)
    # Each slot holds a line of firms, one after the other.
    generation: np.ndarray = np.cumsum(leaves, axis=0) - leaves
    lines = generation[-1] + 1
    column = np.cumsum(lines) - lines + generation
    slot_of_firm = np.repeat(slot, lines)
    by_firm = np.full((shape[0], len(slot_of_firm)), np.nan)
    by_firm[np.arange(shape[0])[:, None], column] = logs

    count = len(slot_of_firm)
    names = [f"{'F' if financial[s] else 'N'}{i + 1:04d}" for i, s in enumerate(slot_of_firm)]
    size = rng.lognormal(np.log(500), 1.4, count)
    on_nyse = size * rng.lognormal(0, 1.5, count) > 600
    firms = _describe(pd.DataFrame({"firm": names, "group": group[slot_of_firm]})).assign(
        exchange=np.where(on_nyse, "NYSE", rng.choice(["NASDAQ", "AMEX"], count, p=[0.8, 0.2])),
        share_code=rng.choice([10, 11, 18], count, p=[0.1, 0.88, 0.02]),
        region=region[slot_of_firm],
    )
    frame = pd.DataFrame(by_firm, index=months, columns=names)
    return ListedFirms(firms, np.expm1(frame), size * np.exp(frame.cumsum()))


def _describe(firms: pd.DataFrame) -> pd.DataFrame:
    firms.insert(1, "name", "Simulated " + firms["firm"])
    return firms.assign(
        financial=firms["group"].isin(FINANCIAL_SIC).astype(int),
        sic=firms["group"].map(FINANCIAL_SIC | NONFINANCIAL_SIC),
    )
