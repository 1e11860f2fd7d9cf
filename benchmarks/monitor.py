"""What a new month costs in the monitor, as a share of its first run.

    python -m benchmarks.monitor DATASET MONTH [--keep FOLDER] [OVERRIDE ...]

The first run ends on the month before MONTH, with an empty cache and compiled kernels. The second
ends on MONTH. Both are whole commands in one process, with the report and MLflow. Times are CPU
times. Choose the last month of a quarter, which also brings new balance sheets and outcomes.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd


def cost(folder: Path, *words: str) -> float:
    command = [sys.executable, "-m", "lab", "experiment=monitor", "jobs=1"]
    command += [f"cache={folder / 'cache'}", f"out={folder / 'out'}", *words]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode or "not up to date" in done.stderr:
        sys.exit(done.stdout + done.stderr)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dataset", type=Path)
    parser.add_argument("month", type=lambda text: pd.Period(text, "M"))
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--keep", type=Path, help="a new folder, for the results and the cache")
    flags = parser.parse_intermixed_args()
    words, month = [f"data.path={flags.dataset}", *flags.overrides], flags.month
    with tempfile.TemporaryDirectory() as scratch:
        brief = [f"period.start={month}", f"period.end={month}", "test=none", "tracking=false"]
        cost(Path(scratch, "compile"), *words, *brief, "report=false")
        folder = flags.keep or Path(scratch)
        first = cost(folder, *words, f"period.end={month - 1}")
        print(f"The first run takes {first:.0f} s.", flush=True)
        second = cost(folder, *words, f"period.end={month}")
        print(f"A new month takes {second:.0f} s: {second / first:.2f} of that.")


if __name__ == "__main__":
    main()
