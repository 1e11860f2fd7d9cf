"""The CPU time that a calibrated p-value adds to a run of 450 months, on simulated data."""

import argparse
import time

import numpy as np

from benchmarks.null_worlds import NULLS, Cell
from benchmarks.rejection_rates import context_of, tested
from lab.stats.resampling import DRAWS


def milliseconds(cell: Cell, runs: int) -> np.ndarray:
    """Of a run without calibration, and with it. The two take turns."""
    spent = np.zeros(2)
    for number in range(runs + 1):
        context = context_of(cell, number, {})
        for position, resamples in enumerate((0, DRAWS)):
            start = time.process_time()
            tested(cell, resamples).run(context)
            spent[position] += (time.process_time() - start) * (number > 0)  # the first compiles
    return spent / runs * 1e3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs, added = parser.parse_args().runs, []
    for test in NULLS:
        useless, useful = (
            milliseconds(Cell(test, world, 450, 3, False), runs)
            for world in ("independent", "signal")
        )
        added.append([np.diff(useless)[0], np.diff(useful)[0]])
        print(
            f"{test}: {useless[0]:.1f} ms without; {added[-1][0]:.1f} ms more for a useless "
            f"measure, and {added[-1][1]:.1f} for a useful one",
            flush=True,
        )
    print(f"mean: {np.mean(added):.1f} ms more")


if __name__ == "__main__":
    main()
