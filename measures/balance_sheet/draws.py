"""Draw every bank's balance sheet from one copula, a block at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr

from measures.jit import kernel

# A latent draw x is looked up at x / (BEND + |x|), which fits a t's long tails into the table
# and leaves most cells in the middle.
CELLS, BEND = 512, 2.0
# A block's latent draws stay in the processor's cache, and memory does not grow with the draws.
BANKS_AT_ONCE, DRAWS_AT_ONCE = 16, 1000
SOUND, DEFAULTED = 0, 2  # between them: undercapitalised alone


@dataclass(frozen=True, slots=True)
class Draws:
    """In each array, row 0 is about defaulted banks and row 1 about undercapitalised ones."""

    shares: np.ndarray  # 2 × draws: their share of all assets
    contributions: np.ndarray  # 2 × banks: each bank's part in the mean share
    probabilities: np.ndarray  # 2 × banks: how often it is among them


def table_scores(df: float | None) -> np.ndarray:
    """The normal scores at which a quantile table is needed, under a t copula if `df` is set."""
    position = np.linspace(-1, 1, CELLS + 1)
    with np.errstate(divide="ignore"):
        latent = BEND * position / (1 - np.abs(position))
    return latent if df is None else -np.sign(latent) * ndtri(stdtr(df, -np.abs(latent)))


def draw(
    rng: np.random.Generator,
    loadings: np.ndarray,
    tables: np.ndarray,
    *,
    draws: int,
    df: float | None,
    capital_ratio: float,
    ratios: bool,
) -> Draws:
    """Simulate from loadings (banks × components × quarters) and their quantile tables.

    The components are the parts of assets and then those of liabilities or, with `ratios`,
    assets and the equity ratio.
    """
    banks, components, quarters = loadings.shape
    shares = np.zeros((2, draws))
    contributions, counts = np.zeros((2, banks)), np.zeros((2, banks))
    assets = np.empty((banks, DRAWS_AT_ONCE))
    states = np.empty((banks, DRAWS_AT_ONCE), dtype=np.uint8)
    for first in range(0, draws, DRAWS_AT_ONCE):
        size = min(DRAWS_AT_ONCE, draws - first)
        shocks = rng.standard_normal((quarters, size))
        if df is not None:
            shocks *= np.sqrt(df / np.maximum(rng.chisquare(df, size), 1e-24))
        total = np.zeros(size)
        for start in range(0, banks, BANKS_AT_ONCE):
            block = slice(start, start + BANKS_AT_ONCE)
            latent = (loadings[block].reshape(-1, quarters) @ shocks).reshape(-1, components, size)
            _look_up(latent, tables[block], ratios)
            _classify(latent, ratios, capital_ratio, assets[block], states[block], total)
        weights = 1 / np.where(total > 0, total, np.inf)
        shares[:, first : first + size] = _add_up(assets, states, weights, contributions, counts)
    return Draws(shares, contributions / draws, counts / draws)


@kernel
def _look_up(values: np.ndarray, tables: np.ndarray, ratios: bool) -> None:
    """Turn latent draws into components, in place. Only an equity ratio may be negative."""
    for bank in range(values.shape[0]):
        for component in range(values.shape[1]):
            row, table = values[bank, component], tables[bank, component]
            minimum = -np.inf if ratios and component == 1 else 0.0
            for k in range(len(row)):  # apart from the look-up, this loop is vectorised
                at = (row[k] / (BEND + abs(row[k])) + 1) * (CELLS / 2)
                row[k] = min(at, CELLS - 1e-9)
            for k in range(len(row)):
                cell = np.uint32(row[k])
                low, high = table[cell], table[cell + np.uint32(1)]
                row[k] = max(low + (row[k] - cell) * (high - low), minimum)


@kernel
def _classify(
    values: np.ndarray,
    ratios: bool,
    capital_ratio: float,
    assets: np.ndarray,
    states: np.ndarray,
    total: np.ndarray,
) -> None:
    for bank in range(values.shape[0]):
        parts, held, state = values[bank], assets[bank], states[bank]
        if len(parts) == 4:
            for k in range(len(total)):
                parts[0, k] += parts[1, k]
            for k in range(len(total)):
                parts[1, k] = parts[2, k] + parts[3, k]
        for k in range(len(total)):
            size, other = parts[0, k], parts[1, k]
            equity = size * other if ratios else size - other
            held[k] = size
            total[k] += size
            state[k] = np.uint8(equity <= capital_ratio * size) + np.uint8(equity <= 0)


@kernel
def _add_up(
    assets: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    contributions: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    shares = np.zeros((2, len(weights)))
    for bank in range(len(assets)):
        for k in range(len(weights)):
            if states[bank, k] == SOUND:
                continue
            share = assets[bank, k] * weights[k]
            for row in range(0 if states[bank, k] == DEFAULTED else 1, 2):
                shares[row, k] += share
                contributions[row, bank] += share
                counts[row, bank] += 1
    return shares
