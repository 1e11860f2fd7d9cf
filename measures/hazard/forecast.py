"""The distribution of the default rate over each of the coming months."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from measures.hazard.covariates import Var1
from measures.hazard.distribution import Distribution
from measures.hazard.history import DEFAULT_RATIO, History, NoFit
from measures.hazard.model import HazardModel
from measures.hazard.paths import Paths

# Each rate, and the entry of the population that it is a share of.
RATES = {
    "system": "system",
    "economy": "economy",
    "system_value": "system_size",
    "economy_value": "economy_size",
}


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
                law = by_month[months - 1]
                row[f"{rate}_var"] = law.var(level) / whole
                row[f"{rate}_es"] = law.es(level) / whole
                row[f"{rate}_mean"] = law.mean() / whole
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
        return pd.DataFrame([self.at(ahead, level) for ahead in months], index=months)


class _Factors:
    """Each path's covariates. A lagged one stays known for as long as its lag."""

    def __init__(self, dynamics: Var1, history: History, n: int) -> None:
        self.dynamics, self.n = dynamics, n
        names = list(dynamics.names)
        self.latest = history.factors[names].reindex([history.last]).to_numpy().T
        self.queues = {}
        for name in names:
            months = pd.period_range(end=history.last, periods=history.lags.get(name, 0) + 1)
            past = history.factors[name].reindex(months)
            if past.isna().any():
                raise NoFit(f"{name} is missing for {past.index[past.isna()][-1]}")
            self.queues[name] = deque(past, maxlen=len(past))

    def now(self) -> dict[str, np.ndarray]:
        return {name: queue[0] for name, queue in self.queues.items()}

    def step(self, rng: np.random.Generator) -> None:
        # The second half of the paths mirrors the shocks of the first: half the draws, less noise.
        var, half = self.dynamics, (self.n + 1) // 2
        shocks = var.root @ rng.standard_normal((len(var.names), half))
        mean = var.slope @ self.latest
        mean += var.intercept[:, None]
        self.latest = mean if mean.shape[1] == self.n else mean.repeat(self.n, axis=1)
        self.latest[:, :half] += shocks
        self.latest[:, half:] -= shocks[:, : self.n - half]
        for queue, row in zip(self.queues.values(), self.latest, strict=True):
            queue.append(row.copy() if len(queue) > 1 else row)  # a view would keep every row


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
        models meet the same luck.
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
    if not whole.get("system", 0) >= 1:
        raise NoFit("the number of firms in the system is not known")
    intensity, thinning = model.intensity, model.thinning
    kappa, gamma, delta = intensity.theta[-3:]
    if delta and model.sizes.note:
        raise NoFit(f"the impact depends on size, but {model.sizes.note}")
    rates = ["system", "economy"]
    if not model.sizes.note:
        rates += [rate for rate in ("system_value", "economy_value") if RATES[rate] in whole]

    edges = history.edges(skip + months)[history.n_months :]
    factors = _Factors(model.dynamics, history, paths)
    futures = Paths(
        paths,
        rng,
        spillover=intensity.spillover(history, edges[:1])[0],
        decay_and_impact=(kappa, gamma, delta),
        sizes=(model.sizes.shape, model.sizes.scale) if delta or len(rates) > 2 else None,
        system_firms=int(whole["system"]),
        economy_firms=int(whole.get("economy", 0)) or None,
    )
    ceiling = np.log(np.nanmax(intensity.baseline(history)[:-1])) if cap_baseline else 200.0
    ratio = history.covariates([DEFAULT_RATIO])[-1]
    distributions: dict[str, list[Distribution]] = {rate: [] for rate in rates}
    counts, capped = np.zeros((2, paths), np.int64), []
    for month, years in enumerate(np.diff(edges)):
        if month:
            factors.step(rng)
        if month == skip:
            futures.counts[:] = futures.volumes[:] = 0
            counts[:] = 0
        seen = factors.now() | {DEFAULT_RATIO: ratio}
        log_baseline = _index(intensity.theta, intensity.covariates, seen, paths)
        probit = _index(thinning.beta, thinning.covariates, seen, paths)
        futures.advance(np.exp(log_baseline.clip(max=ceiling)), special.ndtr(probit), years)
        before, counts = counts, futures.counts.T.astype(np.int64, order="C")
        ratio = (counts[0] - before[0]) / (counts[1] - before[1] + 1)
        if month < skip:
            continue
        capped.append(futures.capped(*counts))
        for rate in rates:
            column = int(rate.startswith("economy"))
            distributions[rate].append(
                Distribution.of_shares(futures.volumes[:, column] / whole[RATES[rate]])
                if rate.endswith("value")
                else Distribution.of_counts(counts[column])
            )
    return Forecast(distributions, whole, capped)


def _index(
    coefficients: np.ndarray, names: Sequence[str], seen: Mapping[str, np.ndarray], n: int
) -> np.ndarray:
    index = np.full(n, coefficients[0])
    for name, coefficient in zip(names, coefficients[1:], strict=False):
        index += coefficient * seen[name]
    return index
