"""The simulated worlds in which the size and power of the calibrated p-values are measured."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.signal import lfilter

MONTHS, HORIZONS = (120, 240, 450), (1, 3, 12)
EFFECT = 0.2  # on next month's target, of one standard deviation of the measure
WARM_UP = 200
# The nulls that are true for each test. Volatility does predict a quantile or a recession, and
# correlated shocks are a null only given the target's lags.
MEAN = ("independent", "correlated", "volatility", "cfnai")
NULLS = {
    "regression": (*MEAN, "recessions"),
    "probit": ("independent", "recessions"),
    "warning": MEAN,
    "joint": MEAN,
    "granger": MEAN,
    "pearson": ("independent", "volatility", "cfnai", "recessions"),
    "oos_mean": (*MEAN, "recessions"),
    "oos_quantile": ("independent", "correlated", "cfnai"),
}
REAL = {"cfnai": "CFNAI", "recessions": "USREC"}


@dataclass(frozen=True)
class Cell:
    test: str
    world: str  # a null, or "signal"
    months: int
    steps: int
    controls: bool


def cells() -> Iterator[Cell]:
    for test, nulls in NULLS.items():
        plain = test == "pearson"  # it has neither a horizon nor controls
        yield from (
            Cell(test, *rest)
            for rest in product(
                (*nulls, "signal"),
                MONTHS,
                HORIZONS[:1] if plain else HORIZONS,
                (False,) if plain else (False, True),
            )
        )


def persistent(shocks: np.ndarray, rho: float) -> np.ndarray:
    """An AR(1) with unit variance, from shocks with unit variance."""
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], shocks)


def history(
    cell: Cell,
    rng: np.random.Generator,
    real: dict[str, np.ndarray],
    common: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """A measure `x`, a target `Y`, and two controls. The first moves both; the second is noise.

    The target is an AR(0.7) with unit shocks, or a stretch of a real series, drawn at random. A
    region of a panel takes half of every shock's variance from `common`.
    """
    shocks = rng.normal(size=(4, WARM_UP + cell.months))
    u, e, *others = shocks if common is None else (shocks + common) / np.sqrt(2)
    x, first, second = persistent(u, 0.95), persistent(others[0], 0.9), persistent(others[1], 0.5)
    if cell.world == "correlated":
        x = persistent(-0.7 * e + np.sqrt(0.51) * u, 0.98)
    elif cell.world == "volatility":
        x = np.exp(0.5 * x)
        e = e * np.roll(x, 1)
    push = EFFECT * (x * (cell.world == "signal") + first * cell.controls)
    y = lfilter([1], [1, -0.7], e + np.roll(push, 1))[WARM_UP:]
    if cell.world in REAL:
        start = rng.integers(len(real[cell.world]) - cell.months + 1)
        y = real[cell.world][start : start + cell.months]
    elif cell.test == "probit":  # the worst 15% of half-years, which come in spells
        smooth = lfilter(np.ones(6), [1], y)
        y = 1.0 * (smooth < np.quantile(smooth, 0.15))
    x = x + 0.5 * first * cell.controls
    return {"x": x[WARM_UP:], "Y": y, "first": first[WARM_UP:], "second": second[WARM_UP:]}
