"""How often a race crowns a useless measure, and finds a planted one, on real outcomes.

The rivals and the planted predictors are simulated. `--us` needs the macro columns CFNAI, PAYEMS,
INDPRO and GDP, and `--world` a yearly panel with GDP and crises.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import optimize, special
from scipy.signal import lfilter

from lab.contract import MeasureResult, TestContext
from lab.evaluation.forecasting import OutOfSample
from lab.plan import make_plan
from lab.runner.backend import open_pool
from lab.runner.cache import open_cache
from lab.runner.engine import Engine
from lab.stats.resampling import sign_flips
from lab.stats.search import adjusted_p_values, detectable
from lab.stats.signals import auroc
from lab.stats.stand_in import StandIn
from lab.stats.trial import TABLE, Trial
from measures.quantile_regression import quantile_regression

RIVALS, WARM_UP, ALPHA = 16, 50, 0.05
TARGETS = ("cfnai", "payroll", "industrial_production", "gdp")


def _ar(shocks: np.ndarray, rho: float) -> np.ndarray:
    return lfilter([1], [1, -rho], shocks)


def useless(rng: np.random.Generator, shape: tuple[int, ...], kind: int) -> np.ndarray:
    """Six kinds are persistent, three trend, four are skewed and three jump.

    In a panel the regions share half of each shock's variance.
    """
    size = shape[0] + 1, shape[1] + WARM_UP
    shocks = rng.normal(size=size)
    if kind in (11, 12):
        shocks = rng.exponential(size=size) ** 2
    elif kind > 12:
        shocks = 0.3 * shocks + (rng.random(size) < 0.03) * rng.exponential(5, size)
    shocks = shocks[1:] if shape[0] == 1 else (shocks[1:] + shocks[0]) / 2**0.5
    rho = (0.8, 0.9, 0.95, 0.98, 1, 1, 0.5, 0.9, 1, 0.9, 0.9, 0.85, 0.85, 0.7, 0.9, 0.97)[kind]
    values = _ar(shocks, rho) + {6: 0.05, 7: 0.1, 8: 0.3}.get(kind, 0) * np.arange(size[1])
    return (np.exp(0.4 * values) if kind in (9, 10) else values)[:, WARM_UP:]


@dataclass(frozen=True)
class Track:
    """One test on one target, ready for any measure."""

    test: OutOfSample
    context: TestContext
    trial: Trial
    errors: np.ndarray  # of the real benchmark

    @classmethod
    def of(cls, data: Path, words: list[str]) -> "Track":
        with tempfile.TemporaryDirectory() as scratch, open_cache(None) as cache:
            macro = pd.read_csv(data / "macro.csv")
            macro["X"] = np.random.default_rng(0).normal(size=len(macro))
            macro.to_csv(f"{scratch}/macro.csv", index=False)
            if (crises := data / "crises.csv").exists():
                Path(scratch, crises.name).write_bytes(crises.read_bytes())
            own = [f"data.path={scratch}", "measure=series", "measure.column=X", "jobs=1"]
            plan = make_plan([*own, *words, "test.resamples=99"])
            work = plan.runs[0].work
            with open_pool(plan.request.execution, ()) as pool:
                engine = Engine(pool, cache)
                for measure in work.measures():
                    engine.measure(measure)
            context = work.test_context(engine.results)
            result = work.test.run(context)
        scored = result.predictions.dropna(subset="outcome")
        rule: StandIn = work.test.stand_in("none")
        errors = (scored["outcome"] - scored["benchmark"]).to_numpy()
        trial = Trial.read(result.tables[TABLE], rule, scored)
        return cls(replace(work.test, resamples=0), context, trial, errors)

    def scores(self, values: np.ndarray, flips: np.ndarray, refit: str = "none") -> np.ndarray:
        series = np.where(np.isnan(self.trial.measure[0]), np.nan, values)
        own = replace(self.trial, measure=series.reshape(-1, *self.trial.outcome.shape))
        own = replace(own, rule=replace(own.rule, refit=refit))
        if refit == "none":
            vars(own)["refits"] = self.trial.refits  # the same for every measure
        return own.scores(flips)

    def gain(self, values: np.ndarray) -> float:
        """The real test's score of this measure."""
        trial, context = self.trial, self.context
        values = np.where(np.isnan(trial.measure[0]), np.nan, values)
        dates = pd.DatetimeIndex(trial.ends.astype("datetime64[ns]"), name="date")
        own = {
            name: MeasureResult(pd.DataFrame({"value": row}, dates), frequency=context.horizon.unit)
            for name, row in zip(trial.regions, values, strict=True)
        }
        regions = {name: replace(context.regions[name], measure=own[name]) for name in own if name}
        context = replace(context, measure=own[trial.regions[0]], regions=regions)
        if not trial.rule.auroc:
            return float(self.test.brief(context).metrics["oos_r2"])
        made = self.test.forecasts(context).made
        return auroc(
            np.where(self.test.issued(made, context)[1], made.forecast, np.nan), made.outcome
        )

    def noise_for(self, r2: float) -> float:
        """The noise to add to the outcome, for a predictor with that true R²."""
        if self.trial.rule.auroc:  # here it is an AUROC
            return float(1 / (2**0.5 * special.ndtri(r2)))
        spread, quantile = np.sqrt(np.mean(self.errors**2)), self.trial.rule.quantile
        if quantile is None:
            return float(spread * np.sqrt((1 - r2) / r2))
        errors = np.tile(self.errors, 4000 // len(self.errors) + 1)
        noise = np.random.default_rng(0).normal(size=len(errors))
        whole = quantile_regression(errors, np.empty((len(errors), 0)), quantile).loss

        def excess(size: float) -> float:
            return (
                1 - quantile_regression(errors, errors + size * noise, quantile).loss / whole - r2
            )

        return float(optimize.brentq(excess, spread / 1000, 100 * spread, rtol=0.01))


def _with_volatility(track: Track, rng: np.random.Generator) -> tuple[Track, list[np.ndarray]]:
    """The real shocks with random signs, and their past and coming volatility as two measures."""
    trial, steps = track.trial, track.context.horizon.steps
    real = np.nan_to_num(trial.outcome - np.nanmean(trial.outcome))
    rho = float(real[0, 1:] @ real[0, :-1] / (real[0] @ real[0]))
    shocks = np.roll(lfilter([1, -rho], [1], real), steps) * rng.choice([-1, 1], real.shape)
    target = _ar(shocks, rho)
    outcome = np.roll(target, -steps) + 0 * trial.outcome
    trial = replace(trial, outcome=outcome, lags=target[None], news=target)
    volatilities = [np.sqrt(_ar(np.roll(shocks, -lead) ** 2, 0.8)) for lead in (0, steps)]
    return replace(track, trial=trial), volatilities


def races(
    track: Track, count: int, draws: int, strength: float = 0, *, volatile: bool = False
) -> pd.DataFrame:
    """A row for each race of 16 useless measures, alone and then with each planted predictor."""
    rng, shape, rows = np.random.default_rng(0), track.trial.outcome.shape, []
    outcome = np.where(
        np.isnan(track.trial.outcome), np.nanmean(track.trial.outcome), track.trial.outcome
    )
    sizes = (
        {}
        if volatile
        else {"foresight": 0.0} | ({"planted": track.noise_for(strength)} if strength else {})
    )
    foresight = 0.0 if volatile else track.gain(outcome)
    for seed in range(count):
        own, flips = track, sign_flips(seed, track.trial.ends, draws)
        rivals = [useless(rng, shape, kind) for kind in range(RIVALS)]
        if volatile:
            own, rivals[:2] = _with_volatility(track, rng)
        scores = np.array([own.scores(values, flips) for values in rivals])
        alone = (scores >= scores[:, :1]).mean(axis=1) <= ALPHA
        chance = max(scores[:, 1:].mean(), 0.5) if track.trial.rule.auroc else 0.0
        winners = np.flatnonzero(adjusted_p_values(scores) <= ALPHA)
        row = {"single": alone[:2].mean() if volatile else alone.mean()}
        # The real forecasts must have gained too. Without them, as for `single`, this overstates.
        row["false"] = any(volatile or track.gain(rivals[i]) > chance for i in winners)
        if not volatile and seed % 25 == 0:
            least = detectable(track.trial, track.errors, scores, ALPHA, seed)
            row["least"] = least.get("detectable_auroc", least.get("detectable_r2", np.nan))
            sizes["at_least"] = track.noise_for(row["least"]) if least else np.inf
        for name, size in sizes.items():
            values = outcome + min(size, 1e9) * rng.normal(size=shape)
            gain = track.gain(values) if size else foresight
            planted = track.trial.as_earned(track.scores(values, flips), gain)
            row[name] = (
                adjusted_p_values(np.vstack([planted, scores]))[0] <= ALPHA and gain > chance
            )
            row[f"{name}_bonferroni"] = (planted >= planted[0]).mean() * (RIVALS + 1) <= ALPHA
            row[f"{name}_score"] = gain
        if track.trial.rule.quantile == 0.2:  # PQR of six of the rivals
            index = track.scores(np.array(rivals[1::3] + rivals[:1]), flips[:100], "centred")
            row["pqr"] = (index >= index[0]).mean() <= ALPHA
        rows.append(row)
    return pd.DataFrame(rows).astype(float)


def cells(us: Path | None, world: Path | None) -> Iterator[tuple[dict, Path, list[str], float]]:
    """Each cell's labels, data and settings, and the true score of its planted predictor."""
    tests = ("oos_mean", "oos_quantile", "growth_at_risk", "volatility")
    for test, start, steps, target in product(tests, (1973, 1997), (1, 4), TARGETS) if us else ():
        words = [f"test={test.replace('volatility', 'oos_mean')}", f"target={target}"]
        words += [f"horizon={steps}q", f"period.start={start}", "period.end=2022"]
        labels = {"test": test, "start": start, "horizon": f"{steps}q", "target": target}
        if test != "volatility" or target in ("cfnai", "gdp"):
            yield labels, us, words, {1973: 0.2, 1997: 0.5}[start] * (steps == 1)
    panel = [("early_warning", "crisis", 1870, 1), ("early_warning", "crisis", 1870, 3)]
    panel += [("oos_mean", "gdp", 1950, 1), ("oos_quantile", "gdp", 1950, 1)]
    for test, target, start, steps in panel if world else ():
        labels = {"test": f"panel {test}", "start": start, "horizon": f"{steps}y", "target": target}
        words = [f"test={test}", f"target={target}", f"horizon={steps}y", f"period.start={start}"]
        yield labels, world, words, 0


def _cell(cell: tuple[dict, Path, list[str], float], count: int, draws: int) -> dict:
    labels, data, words, strength = cell
    draws //= 2 if labels["test"].startswith("panel") else 1
    volatile = labels["test"] == "volatility"
    found = races(Track.of(data, words), count, draws, strength, volatile=volatile)
    return labels | found.mean().to_dict()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--us", type=Path)
    parser.add_argument("--world", type=Path)
    parser.add_argument("--races", type=int, default=200, help="in each cell")
    parser.add_argument("--draws", type=int, default=399, help="a panel gets half as many")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--csv", type=Path, help="write each cell's rates here")
    options = parser.parse_args()
    tasks = (
        delayed(_cell)(c, options.races, options.draws) for c in cells(options.us, options.world)
    )
    table = pd.DataFrame(Parallel(options.jobs)(tasks))
    if options.csv:
        table.to_csv(options.csv, index=False)
    pooled = table.drop(columns="target").groupby(["test", "start", "horizon"], sort=False).mean()
    print(pooled.round(3).to_string(), pooled.mean().round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
