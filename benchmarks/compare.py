"""How often the tests on a table of losses find what is there, and what is not.

The outcomes are real, except where a row says otherwise. The measures are all simulated.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

from lab.compare.against import rival_p_values
from lab.compare.groups import ForecastLoss
from lab.compare.own_losses import informed_pair
from lab.compare.scores import Scores, score
from lab.data.public import sp500
from lab.stats.backtests.shortfall import fissler_ziegel_loss
from lab.stats.crash_ranks import Slope, firm_variance, gain_tests, mean_slope, rank_slopes, spells
from lab.stats.groups import Groups
from lab.stats.multiple_comparison import confidence_set_p_values
from measures.quantile_regression import recursive_quantile_regression

TRAINING, PREDICTORS, QUANTILE, RIVALS = 60, 21, 0.2, 16
Rates = dict[str, float]


def _ar1(rng: np.random.Generator, rho: float, shape: tuple[int, ...]) -> np.ndarray:
    shocks = rng.standard_normal((shape[0] + 200, *shape[1:]))
    return lfilter([math.sqrt(1 - rho**2)], [1, -rho], shocks, axis=0)[200:]


def forecast(
    y: np.ndarray, x: np.ndarray, steps: int, quantile: bool, training: int = 20
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Recursive forecasts from each column of `x`, their historical benchmarks, and outcomes."""
    rows = np.arange(training + steps, len(y))
    sizes = rows - steps + 1  # a pair is known `steps` rows later
    if quantile:
        fits = np.array([recursive_quantile_regression(y, c, QUANTILE, sizes) for c in x.T]).T
        forecasts = fits[0] + fits[1] * x[rows]
        benchmark = recursive_quantile_regression(y, x[:, :0], QUANTILE, sizes)
    else:
        mean_x, benchmark, xy, xx = (
            part.cumsum(axis=0)[sizes - 1] / sizes[:, None]
            for part in (x, y[:, None], x * y[:, None], x * x)
        )
        forecasts = benchmark + (xy - mean_x * benchmark) / (xx - mean_x**2) * (x[rows] - mean_x)
    return forecasts, np.tile(benchmark, x.shape[1]), y[rows]


def race(
    rng: np.random.Generator,
    n: int,
    steps: int = 1,
    predictor_rho: float = 0.0,
    target_rho: float = 0.0,
    r2: float = 0.0,
    quantile: bool = False,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A simulated race, in which the first predictor explains `r2`."""
    total = TRAINING + steps + n
    x = _ar1(rng, predictor_rho, (total, PREDICTORS))
    y = math.sqrt(r2) * x[:, 0] + math.sqrt(1 - r2) * _ar1(rng, target_rho, (total,))
    return forecast(y, x, steps, quantile, TRAINING)


def useless(rng: np.random.Generator, n: int) -> np.ndarray:
    """Persistent, trending, skewed and jumping measures, four of each."""
    shape = n, RIVALS // 4
    jumps = lfilter([1], [1, -0.8], rng.random(shape) < 0.05, axis=0)
    trends = rng.normal(0.1, 1, shape).cumsum(axis=0)
    skewed = np.exp(_ar1(rng, 0.9, shape))
    return np.hstack([_ar1(rng, 0.95, shape), trends, skewed, jumps + 0.1 * _ar1(rng, 0, shape)])


def signal(rng: np.random.Generator, y: np.ndarray, share: float, steps: int) -> np.ndarray:
    """The outcome in noise, of which it explains `share`. The noise overlaps as outcomes do."""
    noise = np.convolve(rng.standard_normal(len(y) + steps - 1), np.ones(steps), "valid")
    return math.sqrt(share) * stats.zscore(y) + math.sqrt((1 - share) / steps) * noise


def outcomes(data: Path, start: int, steps: int) -> list[pd.Series]:
    """CFNAI and the growth of payrolls, production and GDP, over `steps` quarters, to 2019."""
    macro = pd.read_csv(data / "macro.csv", index_col="date", parse_dates=True).resample("QE")
    growth = np.log(macro.last()[["PAYEMS", "INDPRO", "GDP"]]).diff()
    table = growth.assign(CFNAI=macro.mean()["CFNAI"]).rolling(steps).mean()
    return [column for _, column in table[str(start) : "2019"].items()]


def var_race(
    rng: np.random.Generator, returns: pd.Series, days: int, level: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Historical simulation in noise, once as the benchmark and then as equally good rivals.

    The last array is a good forecast: historical simulation filtered by a moving variance.
    """
    losses = -returns
    sigma = np.sqrt((losses**2).ewm(alpha=0.06).mean()).shift()
    good = sigma * (losses / sigma).rolling(500).quantile(level).shift()
    table = np.column_stack([losses, losses.rolling(500).quantile(level).shift(), good])[501:]
    y, plain, good = table[rng.integers(len(table) - days + 1) :][:days].T
    noisy = plain[:, None] * np.exp(0.1 * _ar1(rng, 0.95, (days, RIVALS + 1)))
    return noisy[:, 1:], np.tile(noisy[:, :1], RIVALS), y, good


def _scored(rng: np.random.Generator, *race: Any, **options: Any) -> Scores:
    return score(*race, draws=199, seed=int(rng.integers(2**31)), **options)


def _planted(
    gain: Callable[[float], float], wins: Callable[[float], bool], detectable: float
) -> float:
    """Whether a forecast wins whose mean R² is `detectable`, with its strength found on a grid."""
    grid = np.linspace(0.05, 0.99, 12)
    r2 = np.maximum.accumulate([gain(strength) for strength in grid])
    return math.nan if math.isnan(detectable) else wins(float(np.interp(detectable, r2, grid)))


def _table(
    rng: np.random.Generator,
    rivals: np.ndarray,
    benchmark: np.ndarray,
    y: np.ndarray,
    good: np.ndarray,
    loss: ForecastLoss,
    steps: int,
) -> Rates:
    """A race of the rivals alone, and with each of three forecasts in the place of the first."""

    def entered(first: np.ndarray) -> Scores:
        return _scored(rng, np.column_stack([first, rivals[:, 1:]]), benchmark, y, loss, steps)

    def informed(rho: float) -> np.ndarray:
        """The benchmark, moved by the mean or the quantile of its error given a noisy signal."""
        if loss.quantile is None:
            spread = math.sqrt((errors**2).mean())
            centred = signal(rng, errors, 0, steps)
            return (
                benchmark[:, 0] + rho**2 * errors + rho * math.sqrt(1 - rho**2) * spread * centred
            )
        seen = signal(rng, stats.norm.ppf(stats.rankdata(errors) / (len(y) + 1)), rho**2, steps)
        level = stats.norm.cdf(rho * seen + math.sqrt(1 - rho**2) * stats.norm.ppf(loss.quantile))
        return benchmark[:, 0] + np.sort(errors)[(level * (len(y) - 1)).round().astype(int)]

    errors = y - benchmark[:, 0]
    null, perfect, fair = entered(rivals[:, 0]), entered(y), entered(good)
    return {
        "false winner": (null.p_adjusted <= 0.05).any(),
        "perfect wins": perfect.p_adjusted[0] <= 0.05,
        "good R2": fair.r2[0],
        "good wins": fair.p_adjusted[0] <= 0.05,
        "set keeps a rival": (null.p_set > 0.05).mean(),
        "perfect alone": (perfect.p_set[1:] <= 0.05).all(),
        "unstable rival": (null.p_stable <= 0.05).mean(),
        "detectable": null.detectable,
        "planted wins": _planted(
            lambda rho: 1 - np.mean([loss(y - informed(rho)) for _ in "ab"]) / loss(errors).mean(),
            lambda rho: entered(informed(rho)).p_adjusted[0] <= 0.05,
            null.detectable,
        ),
    }


def macro(rng: np.random.Generator, targets: list[pd.Series], steps: int, quantile: bool) -> Rates:
    target = targets[rng.integers(len(targets))]
    y, loss = (
        target.to_numpy(),
        ForecastLoss("quantile", QUANTILE) if quantile else ForecastLoss("squared"),
    )
    x = np.column_stack([signal(rng, y, 0.5, steps), useless(rng, len(y))])
    made, benchmark, y = forecast(y, x, steps, quantile)
    rates = _table(rng, made[:, 1:], benchmark[:, 1:], y, made[:, 0], loss, steps)
    crisis, half = target.index.year[-len(y) :].isin([2008, 2009]), np.arange(len(y)) < len(y) // 2
    near = 0.3 * benchmark[:, 0] + 0.7 * y
    partly = np.column_stack([np.where(crisis, near, made[:, 1]), np.where(half, near, made[:, 1])])
    found = score(
        partly, benchmark[:, :2], y, loss, steps, draws=199, seed=0, tested=False
    ).p_stable
    return rates | {"only 2008": found[0] <= 0.05, "only half": found[1] <= 0.05}


def var(rng: np.random.Generator, returns: pd.Series, days: int, level: float) -> Rates:
    return _table(rng, *var_race(rng, returns, days, level), ForecastLoss("var", level), 1)


def var_and_es(rng: np.random.Generator, returns: pd.Series, days: int, level: float) -> Rates:
    """Each ES is 1.3 times its VaR."""
    rivals, benchmark, y, good = var_race(rng, returns, days, level)

    def losses(var: np.ndarray) -> np.ndarray:
        shift = np.log(1.3 * benchmark[:, :1]) - 1
        return fissler_ziegel_loss(var, 1.3 * var, y[:, None], level) - shift

    def entered(first: np.ndarray) -> Scores:
        made = losses(np.column_stack([first, rivals[:, 1:]]))
        plant = informed_pair(benchmark[:, :1], 1.3 * benchmark[:, :1], y[:, None], level)
        loss = ForecastLoss("fissler_ziegel", level)
        return _scored(rng, -made, -base, 0 * y, loss, 1, informed=plant)

    def informed(rho: float) -> np.ndarray:
        seen = signal(rng, y / benchmark[:, 0], rho**2, 1)
        shift = rho * seen / stats.norm.ppf(level)
        return benchmark[:, 0] * np.maximum(math.sqrt(1 - rho**2) + shift, 0.2)

    base = losses(benchmark)
    null, fair = entered(rivals[:, 0]), entered(good)
    return {
        "false winner": (null.p_adjusted <= 0.05).any(),
        "perfect wins": entered(np.maximum(y, 0.2 * benchmark[:, 0])).p_adjusted[0] <= 0.05,
        "good R2": fair.r2[0],
        "good wins": fair.p_adjusted[0] <= 0.05,
        "set keeps a rival": (null.p_set > 0.05).mean(),
        "detectable": null.detectable,
        "planted wins": _planted(
            lambda rho: 1 - losses(informed(rho)[:, None]).sum() / base[:, 0].sum(),
            lambda rho: entered(informed(rho)).p_adjusted[0] <= 0.05,
            null.detectable,
        ),
    }


def crashes(data: Path, rng: np.random.Generator, races: int) -> Iterator[Rates]:
    """Lasting random rankings against chance, in the months since 1990 when the market fell 5%."""
    market = pd.read_csv(data / "market.csv", index_col="date", parse_dates=True)["return"]
    daily = pd.read_parquet(data / "daily_returns.parquet").set_index("date")
    market, firms = (
        np.log1p(table.set_axis(pd.to_datetime(table.index))).resample("ME").sum(min_count=15)
        for table in (market, daily)
    )
    falls = -firms.loc[market["1990":].index[market["1990":] <= math.log(0.95)]]
    days, losses = falls.index.to_numpy(), falls.to_numpy()
    ranks = stats.zscore(falls.rank(axis=1).to_numpy(), axis=1, nan_policy="omit")

    def run(leak: float) -> np.ndarray:
        """The gain in each event, and then the firms' variance."""
        measure = rng.standard_normal(losses.shape[1]) + leak * ranks
        slopes: list[Slope] = []
        for loss, own in zip(losses, measure, strict=True):
            slopes += rank_slopes(loss, own[:, None], 10) or []
        gains = np.array([slope.value for slope in slopes])
        return np.append(gains, firm_variance(gains, days, mean_slope(slopes, days).p_calibrated))

    def tested(table: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        by_spell = Groups.of(spells(days)).sums(1 - table[:, :-1]).T
        _, adjusted, needed = gain_tests(table[:, :-1].T, days, table[:, -1], 0.05)
        return adjusted <= 0.05, confidence_set_p_values(by_spell, 1, 199, rng) > 0.05, needed

    pool, perfect = np.array([run(0) for _ in range(4 * races)]), run(1e9)
    for _ in range(races):
        rivals = rng.choice(pool, RIVALS, replace=False)
        (won, kept, needed), fair = tested(rivals), run(0.3)
        best, good, planted = (
            tested(np.vstack([first, rivals[1:]])) for first in (perfect, fair, run(needed))
        )
        yield {
            "false winner": won.any(),
            "perfect wins": best[0][0],
            "good R2": fair[:-1].mean(),
            "good wins": good[0][0],
            "set keeps a rival": kept.mean(),
            "perfect alone": best[1].sum() == 1,
            "detectable": needed,
            "planted wins": planted[0][0],
        }


def simulated(rng: np.random.Generator, n: int, steps: int, *world: float) -> Rates:
    scores = _scored(rng, *race(rng, n, steps, *world), ForecastLoss("squared"), steps)
    first_rival = int(world[-1] > 0)
    return {
        "false winner": (scores.p_adjusted[first_rival:] <= 0.05).any(),
        "first wins": scores.p_adjusted[0] <= 0.05,
        "set keeps first": scores.p_set[0] > 0.05,
        "first unstable": scores.p_stable[0] <= 0.05,
    }


def duel(rng: np.random.Generator, targets: list[pd.Series], steps: int) -> Rates:
    """`--against`: one of 17 equally good measures, a better one, and perfect foresight."""
    y = targets[rng.integers(len(targets))].to_numpy()
    equals = stats.zscore(y)[:, None] + 2 * _ar1(rng, 0.9, (len(y), RIVALS + 1))
    made, benchmark, y = forecast(
        y, np.column_stack([y, signal(rng, y, 0.8, steps), equals]), steps, False
    )
    losses = (y[:, None] - made) ** 2 / ((y - benchmark[:, 0]) ** 2).sum()
    perfect, good, equal = (
        rival_p_values(losses[:, 3:] - losses[:, [own]], steps, 199, int(rng.integers(2**31)))
        for own in range(3)
    )
    return {
        "equal beats one": (equal["p_value"] <= 0.05).mean(),
        "equal beats any": (equal["p_adjusted"] <= 0.05).any(),
        "good beats": (good["p_adjusted"] <= 0.05).mean(),
        "perfect beats": (perfect["p_adjusted"] <= 0.05).mean(),
    }


def speed(rng: np.random.Generator) -> None:
    for n, runs in (100, 30), (5000, 30), (400, 1000):
        y, made, seconds = rng.standard_normal(n), rng.normal(1.6, 0.2, (n, runs)), []
        for tested in False, True:
            start, loss = time.process_time(), ForecastLoss("var", 0.95)
            score(made, np.full_like(made, 1.6), y, loss, 1, seed=0, tested=tested)
            seconds.append(time.process_time() - start)
        print(f"{runs} runs, {n} dates: {seconds[1]:.3f} s, {seconds[0]:.3f} s without the tests")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--races", type=int, default=200)
    parser.add_argument("--data", type=Path, help="a US dataset: macro, market and daily_returns")
    options = parser.parse_args()
    rng, returns = np.random.default_rng(1), sp500()["market"]["return"]

    def show(title: str, cells: dict[object, Callable[[np.random.Generator], Rates]]) -> None:
        rows = {
            str(name): pd.DataFrame([cell(rng) for _ in range(options.races)], dtype=float).mean()
            for name, cell in cells.items()
        }
        print(title, pd.DataFrame(rows).round(3).to_string(), sep="\n", end="\n\n", flush=True)

    def each(
        cell: Callable[..., Rates], *designs: tuple[object, ...]
    ) -> dict[object, Callable[..., Rates]]:
        return {design: lambda rng, design=design: cell(rng, *design) for design in designs}

    speed(rng)
    nulls = (120, 1, 0.95, 0, 0), (400, 1, 0.9, 0.8, 0), (120, 12, 0.95, 0.8, 0)
    steady = (120, 1, 0.5, 0, 0.3), (160, 1, 0.9, 0.5, 0.3), (400, 1, 0.5, 0, 0.15)
    show("Simulated outcomes (dates, steps, rho of x and y, R2)", each(simulated, *nulls, *steady))
    spans = (250, 0.95), (1000, 0.95), (1000, 0.99), (4500, 0.99)
    show("VaR (days, level)", each(lambda rng, *span: var(rng, returns, *span), *spans))
    show("VaR and ES", each(lambda rng, *span: var_and_es(rng, returns, *span), (1000, 0.975)))
    if options.data:
        cells = {(a, h): outcomes(options.data, a, h) for a in (1997, 1973) for h in (1, 4)}
        for title, cell in [
            ("Mean (start, quarters)", partial(macro, quantile=False)),
            ("20% quantile", partial(macro, quantile=True)),
            ("Against", duel),
        ]:
            show(title, {key: partial(cell, targets=y, steps=key[1]) for key, y in cells.items()})
        found = crashes(options.data, rng, options.races)
        show("Crashes", {"1990": lambda _: next(found)})


if __name__ == "__main__":
    main()
