"""The distribution of the default rate over each of the coming months."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from measures.hazard.distribution import Distribution
from measures.hazard.history import DEFAULT_RATIO, History, NoFit
from measures.hazard.indexes import draw_indexes
from measures.hazard.model import HazardModel
from measures.hazard.paths import Paths
from measures.jit import kernel
from measures.singles import normal_cdf

# Each rate, and the entry of the population that it is a share of.
RATES = {
    "system": "system",
    "economy": "economy",
    "system_value": "system_size",
    "economy_value": "economy_size",
}
_CEILING = 60.0  # on the log of the baseline: enough to end any path at once


@dataclass(frozen=True, slots=True)
class Forecast:
    """Distributions by rate, for 1, 2, ... months. Those by count hold numbers of defaults."""

    distributions: Mapping[str, Sequence[Distribution]]
    population: Mapping[str, float]
    capped: Sequence[float]  # the share of paths that ran out of firms, by month

    def at(self, months: int, level: float) -> dict[str, float]:
        """One row of `table`."""
        system, economy = (self.distributions[rate][months - 1] for rate in ("system", "economy"))
        row = {}
        for rate, by_month in self.distributions.items():
            whole = 1.0 if rate.endswith("value") else self.population.get(rate)
            if whole:
                distribution = by_month[months - 1]
                row[f"{rate}_var"] = distribution.var(level) / whole
                row[f"{rate}_es"] = distribution.es(level) / whole
                row[f"{rate}_mean"] = distribution.mean() / whole
        return row | {
            "system_count_var": system.var(level),
            "economy_count_var": economy.var(level),
            "no_failure": 1 - system.exceeds(0),
            "tail_probability": system.exceeds(system.var(level)),
            "capped": self.capped[months - 1],
        }

    def table(self, level: float = 0.99) -> pd.DataFrame:
        """The term structure, by months ahead.

        Each rate that the population allows has `_var`, `_es` and `_mean`. `no_failure` is the
        chance that the system loses no firm. `tail_probability` is the chance that it exceeds
        its VaR, which is below 1 - level because defaults are whole.
        """
        months = pd.RangeIndex(1, len(self.capped) + 1, name="months")
        rows = [self.at(ahead, level) for ahead in months]
        return pd.DataFrame(np.array([list(row.values()) for row in rows]), months, list(rows[0]))


def forecast_defaults(
    model: HazardModel,
    history: History,
    population: Mapping[str, float],
    rng: np.random.Generator,
    *,
    months: int = 12,
    paths: int = 100_000,
    skip: int = 0,
    cap_baseline: bool = False,
) -> Forecast:
    """Simulate the months after a history, exactly (the paper's section 3.3).

    Parameters
    ----------
    model : HazardModel
    history : History
        Gives the covariates and the spillover at the start.
    population : mapping
        `system`, the firms at risk; optional `economy`, `system_size` and `economy_size`. No
        path loses more than these.
    rng : Generator
        With equal generators, a shorter forecast is the start of a longer one, and two similar
        models get the same random numbers.
    months : int
        How far ahead to simulate.
    skip : int
        Months to simulate before counting begins, for defaults that are published late.
    cap_baseline : bool
        Hold the baseline hazard at its highest value in the history. The paper does not.
    paths : int
        The number of simulated paths.

    Returns
    -------
    Forecast
        The default rates' distributions by month ahead. `table(level)` gives their VaR and ES as
        shares.

    Raises
    ------
    NoFit
        If a covariate or the number of firms is missing, or the impact needs unknown sizes.

    Examples
    --------
    >>> import numpy as np
    >>> from measures import hazard
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> span = {"start": "1990-01", "end": "2009-12"}
    >>> truth = {"constant": 2.3, "kappa": 6.0, "gamma": 2.0, "delta": 0.3}
    >>> defaults = hazard.simulate_defaults(truth, **span, rng=rng, system_share=0.2)
    >>> history = hazard.default_history(defaults, **span)
    >>> model = hazard.fit_hazard(history)
    >>> len(hazard.forecast_defaults(model, history, {"system": 900}, rng, paths=500).table(0.99))
    12
    """
    if months < 1 or paths < 1 or skip < 0:
        raise ValueError(f"need months, paths >= 1 and skip >= 0, got {months}, {paths}, {skip}.")
    whole = {key: float(population[key]) for key in RATES.values() if population.get(key, 0) > 0}
    rates = _possible_rates(model, whole)
    edges = history.edges(skip + months)[history.n_months :]
    kappa, gamma, delta = model.intensity.theta[-3:]
    futures = Paths(
        paths,
        rng,
        spillover=model.intensity.spillover(history, edges[:1])[0],
        decay_and_impact=(kappa, gamma, delta),
        sizes=(model.sizes.shape, model.sizes.scale) if delta or len(rates) > 2 else None,
        system_firms=int(whole["system"]),
        economy_firms=int(whole.get("economy", 0)) or None,
    )
    distributions: dict[str, list[Distribution]] = {rate: [] for rate in rates}
    capped = []
    for counts in _counted_months(futures, model, history, edges, skip, cap_baseline, rng):
        capped.append(futures.capped(*counts))
        for rate in rates:
            column = int(rate.startswith("economy"))
            if rate.endswith("value"):
                shares = futures.volumes[:, column].astype(float) / whole[RATES[rate]]
                distributions[rate].append(Distribution.of_shares(shares))
            else:
                distributions[rate].append(Distribution.of_counts(counts[column]))
    return Forecast(distributions, whole, capped)


def _possible_rates(model: HazardModel, whole: Mapping[str, float]) -> list[str]:
    if not whole.get("system", 0) >= 1:
        raise NoFit("the number of firms in the system is not known")
    if model.sizes.note:
        if model.intensity.theta[-1]:
            raise NoFit(f"the impact depends on size, but {model.sizes.note}")
        return ["system", "economy"]
    return [rate for rate, key in RATES.items() if not rate.endswith("value") or key in whole]


def _counted_months(
    futures: Paths,
    model: HazardModel,
    history: History,
    edges: np.ndarray,
    skip: int,
    cap_baseline: bool,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """Advance the paths by month. After `skip`, give the system's and the economy's counts."""
    intensity, thinning, paths = model.intensity, model.thinning, len(futures.counts)
    ceiling = np.log(np.nanmax(intensity.baseline(history)[:-1])) if cap_baseline else _CEILING
    fits = (intensity.theta, intensity.covariates), (thinning.beta, thinning.covariates)
    weights = [dict(zip(names, coefficients[1:], strict=False)) for coefficients, names in fits]
    constants = np.array([coefficients[0] for coefficients, _ in fits], np.float32)
    on_ratio = np.array([own.get(DEFAULT_RATIO, 0.0) for own in weights], np.float32)
    ratio = np.full(paths, history.covariates([DEFAULT_RATIO])[-1, 0], np.float32)
    counts = np.zeros((2, paths), np.int32)
    drawn = draw_indexes(model.dynamics, history, weights, paths, rng)
    for month, (years, indexes) in enumerate(zip(np.diff(edges), drawn, strict=False)):
        if month == skip:
            futures.counts[:] = futures.volumes[:] = counts[:] = 0
        _add_other_terms(indexes[0], constants[0], on_ratio[0], ratio, np.float32(ceiling))
        _add_other_terms(indexes[1], constants[1], on_ratio[1], ratio, np.float32(_CEILING))
        futures.advance(np.exp(indexes[0], out=indexes[0]), normal_cdf(indexes[1]), years)
        _recount(futures.counts, counts, ratio)
        if month >= skip:
            yield counts


@kernel
def _add_other_terms(
    index: np.ndarray, constant: float, slope: float, ratio: np.ndarray, ceiling: float
) -> None:
    """Add the terms that the VAR does not carry, and keep the index within its range."""
    for path in range(len(index)):
        whole = index[path] + (constant + slope * ratio[path])
        index[path] = min(max(whole, np.float32(-_CEILING)), ceiling)


@kernel
def _recount(now: np.ndarray, counts: np.ndarray, ratio: np.ndarray) -> None:
    """Bring the counts up to date, and give each path the month's default ratio."""
    for path in range(len(ratio)):
        system, economy = now[path, 0] - counts[0, path], now[path, 1] - counts[1, path]
        counts[0, path], counts[1, path] = now[path, 0], now[path, 1]
        ratio[path] = np.float32(system) / np.float32(economy + 1)
