"""The runner: against a plain Hydra multirun, at ten times the size, and the time of --help.

python -m benchmarks.sweep [--data PATH] [hydra] [scaling] [calibration] [help]
"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

ENVIRONMENT = {
    **os.environ,
    "PYTHONPATH": str(Path(__file__).parent.parent),
    "OPENBLAS_NUM_THREADS": "1",
}
MEASURES = {
    "estimator": ["average", "pca", "gpd", "sged", "empirical"],
    "measure.statistic": ["var", "es"],
    "sample": ["financial", "nonfinancial"],
}
TESTS = {
    "target": ["cfnai", "industrial_production", "unemployment", "payroll", "ads"],
    "horizon": ["1m", "3m", "6m", "9m", "12m"],
    "test": ["regression", "oos_quantile"],
}


def timed(*arguments: str) -> tuple[float, float, str]:
    """Seconds, the process's own peak memory in GB, and its output, in an empty folder."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as printed:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=ENVIRONMENT,
            stdout=printed,
            stderr=printed,
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        printed.seek(0)
        text = printed.read()
    if status or "not up to date" in text:
        sys.exit(text)
    return seconds, usage.ru_maxrss * 1024 / 1e9, text


def sweep(data: list[str], *more: str) -> tuple[float, float, str]:
    axes = [f"{key}={','.join(values)}" for key, values in (MEASURES | TESTS).items()]
    return timed("-m", "lab", "-m", *data, *axes, "cache=cache", "jobs=1", *more)


def against_hydra(data: list[str]) -> None:
    ours, _, _ = sweep(data)
    # Every job of the baseline costs about the same, so two per measure stand for all 1,000.
    dice = random.Random(0)
    jobs = []
    for chosen in [*product(*MEASURES.values())] * 2:
        cell = dict(zip(MEASURES, chosen, strict=True)) | {
            k: dice.choice(v) for k, v in TESTS.items()
        }
        jobs.append(repr([*data, *(f"{key}={value}" for key, value in cell.items())]))
    total, _, text = timed(
        "-m", "benchmarks.plain_multirun", "-m", f"+words={','.join([jobs[0], *jobs])}"
    )
    ends = [float(line.split()[1]) for line in text.splitlines() if line.startswith("finished")]
    each = (ends[-1] - ends[0]) / len(jobs)
    theirs = total + each * (1000 - len(ends))
    print(
        f"1,000 runs over 20 measures, cold cache, one process, tracking and report: {ours:.1f} s"
    )
    print(f"plain Hydra multirun: {each:.2f} s a job over {len(jobs)} jobs, so {theirs:.0f} s")
    print(f"ratio: {theirs / ours:.1f}")


def scaling(data: list[str]) -> None:
    small, small_peak, _ = sweep(data)
    large, large_peak, text = sweep(data, "target.end=range(2019,2029)")
    assert "10,000 runs" in text
    print(f"1,000 runs: {small:.1f} s, {small_peak:.2f} GB")
    print(f"10,000 runs: {large:.1f} s, {large_peak:.2f} GB")
    print(f"ratio: {large / small:.1f}")


def calibration(data: list[str]) -> None:
    plain, calibrated = (sweep(data, *more)[0] for more in (["test.resamples=0"], []))
    print(f"1,000 runs: {calibrated:.1f} s, and {plain:.1f} s without calibrated p-values")
    print(f"ratio: {calibrated / plain:.2f}")


def help_time(_: list[str]) -> None:
    pairs = [(timed("-m", "lab", "--help")[0], timed("-c", "import hydra")[0]) for _ in range(9)]
    ours, theirs = (statistics.median(side) for side in zip(*pairs, strict=True))
    print(f"srlab --help: {ours:.3f} s. import hydra: {theirs:.3f} s. ratio: {ours / theirs:.2f}")


if __name__ == "__main__":
    parts = {
        "hydra": against_hydra,
        "scaling": scaling,
        "calibration": calibration,
        "help": help_time,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--data", type=Path, help="a dataset folder; simulated data without it")
    flags = parser.parse_args()
    data = [f"data.path={flags.data.resolve()}"] if flags.data else []
    timed(
        "-m", "lab", *data, "test=oos_quantile", "cache=null", "tracking=false"
    )  # compiles kernels
    for name in flags.parts or parts:
        parts[name](data)
