"""What ten times the regions cost: a race on a simulated panel, from its files to results.csv."""

import argparse
import tempfile
import time
from pathlib import Path

import lab
from lab.data.demo import simulate_world

RACE = ["-m", "measure=credit_gap,credit_growth,bank_equity", "target=gdp", "horizon=1y"]


def seconds(regions: int, tests: str, years: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, table in simulate_world(0, years, regions).items():
            table.to_csv(folder / f"{name}.csv", index=name == "macro")
        quiet = [f"out={folder / 'out'}", "cache=null", "jobs=1", "tracking=false", "report=false"]
        start = time.process_time()
        table = lab.run([*RACE, f"test={tests}", f"data.path={folder}", *quiet])
        spent = time.process_time() - start
    assert (table["n_regions"] == regions).all(), table["message"].tolist()
    return spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=10, help="of the smaller panel")
    parser.add_argument("--years", type=int, default=150)
    parser.add_argument("--tests", nargs="+", default=["none", "regression", "oos_mean"])
    asked = parser.parse_args()
    for tests in asked.tests:
        seconds(2, tests, asked.years)  # imports and compiled kernels
        few, many = (seconds(n, tests, asked.years) for n in (asked.regions, 10 * asked.regions))
        print(
            f"test={tests}: {asked.regions} regions {few:.1f} s, {10 * asked.regions} regions "
            f"{many:.1f} s of CPU, ratio {many / few:.1f}"
        )


if __name__ == "__main__":
    main()
