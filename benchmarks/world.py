"""Size and power of the early-warning and growth-at-risk tests. All data are simulated."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from lab.contract import Horizon, MeasureResult, Target, TestContext
from lab.errors import RunFailed
from lab.evaluation.crisis import Crisis
from lab.evaluation.early_warning import EarlyWarning
from lab.evaluation.growth_at_risk import GrowthAtRisk
from lab.known.dataset import Dataset, Memory
from lab.stats.densities import calibration

YEARS, WARM_UP = 150, 50
CHANCE = 0.036  # of a crisis in a calm year, which gives 17 regions about 80 of them
SIGNAL = 0.4  # on next year's panic, which gives an AUROC of 0.70 at three years
NULLS = ("persistent", "reacting", "ragged", "trending", "rival")


def shocks(rng: np.random.Generator, regions: int, periods: int, rho: float = 0) -> np.ndarray:
    """An AR(1) for each region, with unit variance, half of which all regions share."""
    size = periods + WARM_UP
    news = (rng.normal(size=size) + rng.normal(size=(regions, size))) / np.sqrt(2)
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], news)[:, WARM_UP:]


def panel(x: np.ndarray, tables: list[dict], target: Target, steps: int, **rivals) -> TestContext:
    """Yearly regions, each with its row of the measure and of the rivals, and its tables."""
    dates = tables[0]["macro"].index

    def result(values: np.ndarray) -> MeasureResult:
        return MeasureResult(pd.DataFrame({"value": values}, dates), frequency="year")

    regions = {
        f"R{r:02}": TestContext(
            measure=result(x[r]),
            data=Dataset(Memory(own)),
            target=target,
            horizon=Horizon(steps=steps, unit="year"),
            rivals={name: result(values[r]) for name, values in rivals.items()},
        )
        for r, own in enumerate(tables)
    }
    return replace(regions["R00"], regions=regions if len(regions) > 1 else {})


def crises(rng: np.random.Generator, world: str, regions: int = 17, steps: int = 3) -> TestContext:
    """Crises come in waves. Only in the world `signal` does the measure know of them.

    persistent: the measure is an AR(0.97). reacting: it collapses after each crisis. ragged:
    regions start at different dates, and at levels of their own. trending: it is a random walk
    with a drift. rival: it is a noisy copy of a rival that does know.
    """
    boom = shocks(rng, regions, YEARS + 1, 0.97 if world == "persistent" else 0.85)
    pull = SIGNAL * (world in ("signal", "rival"))
    panic = (shocks(rng, regions, YEARS) + pull * boom[:, :-1]) / np.hypot(1, pull)
    starts = panic > ndtri(1 - CHANCE * (1 + 0.1 * (pull > 0)))
    for year in range(YEARS):
        starts[:, year + 1 : year + 5] &= ~starts[:, [year]]
    x, rivals = boom[:, 1:], {}
    if world == "reacting":
        x = x - 2 * lfilter([1], [1, -0.85], starts)
    elif world == "ragged":
        begun = np.arange(YEARS) >= rng.integers(0, 0.8 * YEARS, (regions, 1))
        x = np.where(begun, x + rng.normal(size=(regions, 1)), np.nan)
    elif world == "trending":
        x = (shocks(rng, regions, YEARS) + 0.2).cumsum(axis=1)
    elif world == "rival":
        x, rivals = x + shocks(rng, regions, YEARS, 0.85), {"rival": x}
    dates = pd.date_range("1870-12-31", periods=YEARS, freq="YE", unit="ns")
    macro = pd.DataFrame({"GDP": 1.0}, dates)
    tables = [{"macro": macro, "crises": pd.DataFrame({"start": dates[own]})} for own in starts]
    return panel(x, tables, Crisis(), steps, **rivals)


class Pooled(EarlyWarning):
    """Without the runs of each region alone, which take half of the time."""

    def _regions(self, *_: object) -> dict[str, pd.DataFrame]:
        return {}


def warnings(world: str, regions: int, count: int, whole: int) -> pd.DataFrame:
    """The metrics of each replication. The first `whole` include those out of sample."""
    test, rows = Pooled(burn_in=240, resamples=99), []
    for number in range(count):
        context = crises(np.random.default_rng([1, number]), world, regions)
        try:
            rows.append(
                (test.run if number < whole else test.brief)(replace(context, seed=number)).metrics
            )
        except RunFailed:  # a single region that had no crisis
            continue
    return pd.DataFrame(rows)


def tails(steps: int, count: int) -> float:
    """How often a useless AR(0.9) seems to foretell the 5% quantile of growth.

    Eight regions of 60 years share half of their shocks, and slumps that come in waves.
    """
    test, found = GrowthAtRisk(burn_in=240, resamples=99), []
    dates = pd.date_range("1960-12-31", periods=60, freq="YE", unit="ns")
    for number in range(count):
        rng = np.random.default_rng([3, number])
        growth = shocks(rng, 8, 60, 0.3) - 3 * (shocks(rng, 8, 60) > ndtri(1 - CHANCE))
        tables = [{"macro": pd.DataFrame({"G": own}, dates)} for own in growth]
        context = panel(shocks(rng, 8, 60, 0.9), tables, Target(column="G"), steps)
        found.append(test.brief(replace(context, seed=number)).metrics["oos_p_calibrated"])
    return float(np.mean(np.array(found) <= 0.05))


def calibrations(regions: int, periods: int, steps: int, spread: float, count: int) -> float:
    """How often a forecast is rejected whose standard deviation is `spread` times the truth."""
    rng, found = np.random.default_rng(2), []
    for _ in range(count):
        sums = lfilter(np.ones(steps), [1], shocks(rng, regions, periods + steps))[:, steps:]
        found.append(calibration(ndtr(sums / np.sqrt(steps) / spread), steps, 199, rng)[1])
    return float(np.mean(np.array(found) <= 0.05))


def warning_lines(count: int, whole: int, worlds: list[str], sizes: list[int]) -> Iterator[str]:
    yield "regions world       crises auroc covered  p<=5%  oos p<=5% (of)"
    for regions in sizes:
        for world in worlds:
            table = warnings(world, regions, count, whole)
            truth, ahead = table["auroc"].mean(), table.reindex(columns=["oos_p_calibrated"])
            bounded, ahead = table.dropna(subset="auroc_lower"), ahead.iloc[:, 0].dropna()
            covered = (bounded["auroc_lower"] <= truth) & (truth <= bounded["auroc_upper"])
            yield (
                f"{regions:7} {world:11} {table['n_crises'].mean():6.0f} {truth:5.2f} "
                f"{covered.mean():7.1%} {table['p_calibrated'].le(0.05).mean():6.1%} "
                f"{ahead.le(0.05).mean():10.1%} ({len(ahead)})"
            )


def growth_lines(count: int) -> Iterator[str]:
    for steps in (1, 3):
        yield f"growth-at-risk, horizon {steps}: p<=5% in {tails(steps, count):.1%} of {count}"
    yield "calibration test, 1,000 replications\nregions periods horizon  right  30% narrow"
    for regions in (1, 17):
        for periods, steps in ((100, 1), (100, 4), (200, 4), (450, 12)):
            right, narrow = (calibrations(regions, periods, steps, s, 1000) for s in (1, 0.7))
            yield f"{regions:7} {periods:7} {steps:7} {right:6.1%} {narrow:11.1%}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--out-of-sample", type=int, default=200, help="of those, in real time too")
    parser.add_argument("--worlds", nargs="*", default=[*NULLS, "signal"])
    parser.add_argument("--regions", nargs="*", type=int, default=[17, 1])
    parser.add_argument("--only", choices=["crises", "growth"])
    asked = parser.parse_args()
    parts = {
        "crises": warning_lines(
            asked.replications, asked.out_of_sample, asked.worlds, asked.regions
        ),
        "growth": growth_lines(asked.replications),
    }
    for name in [asked.only] if asked.only else parts:
        for line in parts[name]:
            print(line, flush=True)
