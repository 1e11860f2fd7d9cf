"""Size and power of each test at a nominal 5%, with its calibrated p-value and with the old one.

python -m benchmarks.rejection_rates [--data PATH] [--draws N] [--only TEXT] [--csv FILE]

Measures are simulated. Without --data, whose macro table has CFNAI and USREC, so are all outcomes.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.null_worlds import MONTHS, REAL, WARM_UP, Cell, cells, history
from lab.contract import Horizon, MeasureResult, Target, Test, TestContext
from lab.errors import RunFailed, Skip
from lab.evaluation.forecasting import OutOfSample
from lab.evaluation.granger import Granger
from lab.evaluation.joint import Joint
from lab.evaluation.oos_mean import OosMean
from lab.evaluation.oos_quantile import OosQuantile
from lab.evaluation.pearson import Pearson
from lab.evaluation.probit import Probit
from lab.evaluation.regression import Regression
from lab.evaluation.warning import WarningSystem
from lab.known.dataset import Dataset, Memory
from lab.stats.resampling import DRAWS
from measures.streams import stream

LEVEL, MOST = 0.05, 0.08
POWER = {3: 0.9, 12: 0.45}  # asked of the regression at 450 months; of the others, 4/5 of the old
POOLING = ("regression", "probit", "oos_mean", "oos_quantile")
REGIONS = 8
DATES = pd.date_range("1970-01-31", periods=max(MONTHS), freq="ME", unit="ns")
Real = dict[str, np.ndarray]


def tested(cell: Cell, resamples: int = DRAWS) -> Test:
    """With its defaults, but for a short burn-in and whatever the null needs to be true."""
    keys: dict = {"controls": ("first", "second") if cell.controls else (), "resamples": resamples}
    if cell.test == "pearson":
        return Pearson(resamples=resamples)
    if cell.test == "warning":
        return WarningSystem(state="Y", burn_in=24, **keys)
    if cell.test.startswith("oos"):
        keys |= {"target_lags": int(cell.world == "correlated"), "benchmark": "without_measure"}
    tests = {
        "regression": Regression,
        "probit": Probit,
        "joint": Joint,
        "granger": Granger,
        "oos_mean": OosMean,
        "oos_quantile": OosQuantile,
    }
    return tests[cell.test](**keys)


def context_of(cell: Cell, number: int, real: Real, regions: int = 0) -> TestContext:
    """One history. The regions of a panel share half of the variance of every shock."""
    rng = stream(number, *map(str, astuple(cell)))
    common = rng.normal(size=(4, WARM_UP + cell.months)) if regions else None

    def country(**more: dict) -> TestContext:
        macro = pd.DataFrame(history(cell, rng, real, common), DATES[: cell.months])
        return TestContext(
            measure=MeasureResult(macro["x"].to_frame("value")),
            data=Dataset(Memory({"macro": macro})),
            target=Target(column="Y"),
            horizon=Horizon(steps=cell.steps),
            seed=number,
            **more,
        )

    return country(regions={f"R{r}": country() for r in range(regions)})


def p_values(
    cell: Cell, draws: int, real: Real, regions: int = 0, resamples: int = DRAWS
) -> np.ndarray:
    """The calibrated and the old p-value of each history in which the test has an answer."""
    test, found = tested(cell, resamples), []
    old = "oos_p" if isinstance(test, OutOfSample) else "p_value"
    run = getattr(test, "brief", test.run)  # without what stands beside the run's own test
    for number in range(draws):
        try:
            metrics = run(context_of(cell, number, real, regions)).metrics
        except (RunFailed, Skip):
            continue
        found.append(
            (metrics["oos_p_calibrated" if old == "oos_p" else "p_calibrated"], metrics[old])
        )
    pairs = np.array(found, dtype=float).reshape(-1, 2)
    return pairs[np.isfinite(pairs[:, 0])]


def panel_cells() -> Iterator[Cell]:
    for cell in cells():
        if cell.test in POOLING and cell.months == 120 and cell.world not in REAL:
            yield cell


def measure(
    chosen: list[tuple[Cell, int]], draws: int, real: Real, resamples: int
) -> Iterator[dict]:
    """A row for each cell. Power is set against the old statistic's at its true critical value."""
    critical = {}
    for cell, regions in chosen:
        start = time.process_time()
        new, old = p_values(cell, draws, real, regions, resamples).T
        if not len(new):
            continue
        row = asdict(cell) | {"regions": regions, "runs": len(new)}
        row |= {"calibrated": np.mean(new <= LEVEL), "old": np.mean(old <= LEVEL)}
        key = cell.test, cell.months, cell.steps, cell.controls, regions
        if cell.world == "independent":
            critical[key] = np.quantile(old, LEVEL)
        if cell.world == "signal":
            row["old"] = np.mean(old <= critical[key]) if key in critical else np.nan
            asked = cell.test == "regression" and cell.months == 450 and cell.steps in POWER
            row["target"] = POWER[cell.steps] if asked else 0.8 * row["old"]
            row["miss"] = row["calibrated"] < row["target"]
        else:  # more often than a true rate of 8% would give, 19 times in 20
            row["miss"] = (new <= LEVEL).sum() > stats.binom.ppf(0.95, len(new), MOST)
        yield row | {"ms": (time.process_time() - start) / draws * 1e3}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a dataset folder with macro.csv")
    parser.add_argument("--draws", type=int, default=1000, help="histories in each cell")
    parser.add_argument("--resamples", type=int, default=DRAWS, help="test.resamples")
    parser.add_argument(
        "--only", default="", help="words such as 'probit,joint 120 h=3' or 'panel'"
    )
    parser.add_argument("--csv", type=Path, help="write every cell here")
    options = parser.parse_args()
    macro = pd.read_csv(options.data / "macro.csv") if options.data else pd.DataFrame()
    real = {world: macro[name].dropna().to_numpy() for world, name in REAL.items() if name in macro}
    grid = [(cell, 0) for cell in cells() if cell.world in real or cell.world not in REAL]
    chosen = [
        (cell, regions)
        for cell, regions in [*grid, *((cell, REGIONS) for cell in panel_cells())]
        if _matches(_name(asdict(cell) | {"regions": regions}), options.only)
    ]
    rows = []
    for row in measure(chosen, options.draws, real, options.resamples):
        rows.append(row)
        rates = f"calibrated {row['calibrated']:.1%}, old {row['old']:.1%}"
        print(f"{_name(row)}: {rates} ({row['runs']} runs){' MISS' * int(row['miss'])}", flush=True)
        if options.csv:
            pd.DataFrame(rows).to_csv(options.csv, index=False)
    table = pd.DataFrame(rows).assign(power=lambda found: found["world"] == "signal")
    by = ["power", "regions", "test", "months"]
    print(table.groupby(by)[["calibrated", "old"]].mean().unstack().map("{:.1%}".format))
    print(f"{table['miss'].sum()} of {len(table)} cells miss their target.")


def _matches(name: str, only: str) -> bool:
    return all(set(word.split(",")) & set(name.split()) for word in only.split())


def _name(row: dict) -> str:
    words = row["test"], row["world"], row["months"], f"h={row['steps']}"
    kinds = "controls" if row["controls"] else "plain", "panel" if row["regions"] else "single"
    return " ".join(map(str, (*words, *kinds)))


if __name__ == "__main__":
    main()
