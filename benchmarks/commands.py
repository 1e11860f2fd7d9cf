"""Whole commands, against an earlier commit in the same run.

python -m benchmarks.commands [--against COMMIT] [--data FOLDER] [--one-core] [--every N] [NAME ...]

FOLDER holds the datasets us_long, us_failures, us_large, us_wide and world_quarterly; without it,
only the commands on the simulated economy run. Each command starts with an empty result cache and
compiled kernels, unless its name says otherwise. They run under the papers' conventions, unless
it says "by default". Run it on an idle machine.
"""

import argparse
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parent.parent
RELEASE = "f5b3cde"
REAL_TIME = "conventions=real_time"


@dataclass(frozen=True)
class Cost:
    seconds: float = 0.0
    runs: int = 0  # that ended ok
    peak: float = 0.0  # the memory of its largest process, in GB
    folder: float = 0.0  # in MB

    def __add__(self, other: "Cost") -> "Cost":
        sums = self.seconds + other.seconds, self.runs + other.runs
        return Cost(*sums, max(self.peak, other.peak), self.folder + other.folder)


@dataclass(frozen=True)
class Lab:
    """One version of srlab, in an empty working folder."""

    source: Path
    folder: Path
    cores: set[int] | None = None

    @property
    def has_conventions(self) -> bool:
        return "conventions:" in (self.source / "conf" / "config.yaml").read_text()

    def run(self, *words: str, out: str = "out", **environment: str) -> Cost:
        environment = {**os.environ, "PYTHONPATH": str(self.source), **environment}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        if not self.has_conventions:
            words = tuple(word for word in words if word != REAL_TIME)
        elif REAL_TIME not in words:
            words = ("conventions=paper", *words)  # the same work as a commit without that key
        began = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "lab", "cache=cache", f"out={out}", *words],
            cwd=self.folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            preexec_fn=(lambda: os.sched_setaffinity(0, self.cores)) if self.cores else None,
        ) as process:
            said, (_, status, used) = process.stdout.read(), os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if os.waitstatus_to_exitcode(status) not in (0, 1) or "not up to date" in said:
            sys.exit(f"{self.source}: srlab {' '.join(words)}\n{said}")
        ok = pd.read_csv(self.folder / out / "results.csv", usecols=["status"])["status"].eq("ok")
        # By inode, since hard links take no room.
        sizes = {s.st_ino: s.st_size for s in map(Path.stat, (self.folder / out).rglob("*"))}
        return Cost(seconds, int(ok.sum()), used.ru_maxrss / 2**20, sum(sizes.values()) / 1e6)

    def compile(self, *words: str) -> None:
        self.run(*words, "cache=null", "tracking=false", out="warm")


@dataclass(frozen=True)
class Command:
    title: str
    time: Callable[[Lab], Cost]
    long: bool = False


def real(data: Path, *words: str, brief: tuple[str, ...]) -> Callable[[Lab], Cost]:
    """A command on a real dataset. `brief` makes it just long enough to compile its kernels."""

    def timed(lab: Lab) -> Cost:
        lab.compile(f"data.path={data}", *words, *brief)
        return lab.run(f"data.path={data}", *words)

    return timed


def cached(out: str) -> Callable[[Lab], Cost]:
    def timed(lab: Lab) -> Cost:
        lab.run(out="first")
        costs = [lab.run(out=out.format(number)) for number in range(3)]
        return sorted(costs, key=lambda cost: cost.seconds)[1]

    return timed


def first_run(lab: Lab) -> Cost:
    lab.compile()  # an installer compiles the bytecode
    empty = str(lab.folder / "user")
    return lab.run(XDG_CACHE_HOME=empty, NUMBA_CACHE_DIR=f"{empty}/kernels")


def commands(data: Path | None, studies: list[str]) -> dict[str, Command]:
    def every_study(lab: Lab) -> Cost:
        return sum((lab.run(f"experiment={name}", out=name) for name in studies), Cost())

    def demo(lab: Lab) -> Cost:
        lab.run(REAL_TIME, "cache=warm_cache", out="warm")
        costs = [lab.run(REAL_TIME, f"cache=cache{n}", out=f"out{n}") for n in range(3)]
        return sorted(costs, key=lambda cost: cost.seconds)[1]

    simulated = {
        "demo": Command("A demo run, by default", demo),
        "cached": Command("A demo run, cached, again into its folder", cached("first")),
        "cached_anew": Command("A demo run, cached, into a new folder", cached("out{}")),
        "first": Command("The first run after installing", first_run),
        "studies": Command(f"{len(studies)} studies on the demo, one cache", every_study),
    }
    if data is None:
        return simulated
    early = ("period.start=1985-01", "period.end=1985-01")
    lrmes = real(
        data / "us_long",
        *("measure=srisk", "measure.statistic=lrmes", "test=none", "period.start=1990"),
        brief=early,
    )
    covar = real(
        data / "us_long",
        *("measure=delta_covar", "measure.state_variables=[VIX,TED]", "test=none"),
        *("period.start=2015", "period.end=2016"),
        brief=("period.end=2015-01",),
    )
    wide = real(
        data / "us_long",
        *("-m", "measure=spillover_index,turbulence", "test=none", "period.start=2019"),
        "period.end=2019",
        brief=early,
    )
    market = real(
        data / "us_long",
        *("experiment=horse_race", "period.start=1990", "period.end=2019", REAL_TIME),
        brief=("period.start=1985", "period.end=1985-06", "horizon=1q", "report=false"),
    )
    hazard = real(
        data / "us_failures",
        "experiment=hazard_backtest",
        brief=("period.end=1998-06", "horizon=1m", "measure.level=0.95"),
    )
    race = real(
        data / "us_large",
        *("experiment=horse_race", "period.start=2004", "period.end=2019"),
        brief=("period.end=2004-06", "horizon=1q", "report=false"),
    )

    def sweep(*words: str) -> Callable[[Lab], Cost]:
        return real(
            data / "us_wide",
            *("-m", "estimator=average,gpd,sged,empirical", "sample=financial,nonfinancial"),
            *("horizon=1m,3m,6m,12m", "test=regression,oos_mean,oos_quantile", *words),
            brief=("estimator=average", "sample=financial", "horizon=3m"),
        )

    def thirty(lab: Lab) -> Cost:
        """Measures that cost nothing to compute, so that the race itself is all there is."""
        columns = "measure.column=NFCI,VIX,TED,KCFSI,BAA,AAA,GS10,TB3MS,RET_BANKS,RET_FINANCE"
        words = ["-m", f"data.path={data / 'us_large'}", "measure=series", "horizon=1q"]
        words += ["test=oos_quantile"]
        lab.compile(*words)
        swept, began = lab.run(*words, columns, "measure.change=0,3,12"), time.perf_counter()
        if not (lab.folder / "out" / "comparison.csv").exists():  # it had to be asked for
            environment = {**os.environ, "PYTHONPATH": str(lab.source)}
            command = [sys.executable, "-m", "lab", "compare", "out"]
            subprocess.run(
                command, cwd=lab.folder, env=environment, capture_output=True, check=True
            )
        return swept + Cost(time.perf_counter() - began)

    def country(lab: Lab) -> Cost:
        """One country's page, against the whole panel's where there is no such page."""
        words = ["experiment=monitor", f"data.path={data / 'world_quarterly'}"]
        lab.compile()
        if "focus:" in (lab.source / "conf" / "sample" / "financial.yaml").read_text():
            words += ["sample.focus=SWE", REAL_TIME]
        return lab.run(*words)

    return {
        "thirty": Command("A race of 30 macro series on us_large", thirty),
        "country": Command("The monitor on world_quarterly, by default", country),
        "market": Command("horse_race on us_long, 1990 to 2019, by default", market, long=True),
        "covar": Command("ΔCoVaR with two state variables on us_long, 2015 and 2016", covar),
        "lrmes": Command("LRMES on us_long from 1990", lrmes, long=True),
        "wide": Command("Spillovers and turbulence on us_long for 2019", wide),
        "hazard": Command("hazard_backtest on us_failures", hazard, long=True),
        "race": Command("horse_race on us_large, 2004 to 2019", race, long=True),
        "sweep": Command("The 96-run CATFIN sweep on us_wide", sweep()),
        "tracked": Command("The same without its report", sweep("report=false")),
        "bare": Command("And without MLflow", sweep("report=false", "tracking=false")),
        **simulated,
    }


def export(commit: str) -> Path:
    """The commit's files. They are kept, since numba knows its compiled kernels by their path."""

    def git(*words: str) -> bytes:
        return subprocess.run(["git", *words], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout

    folder = ROOT / "dist" / git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    if not folder.is_dir():
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
            archive.extractall(folder.with_suffix(".partial"), filter="data")
        folder.with_suffix(".partial").rename(folder)
    return folder


def measure(command: Command, source: Path, cores: set[int] | None = None) -> Cost:
    with tempfile.TemporaryDirectory(prefix="srlab-") as folder:
        return command.time(Lab(source, Path(folder), cores))


def best_gain() -> float:
    """What two cores can gain on this machine: two independent sums at once, against one."""
    work = "import numpy as np; x = np.ones(2**14); [np.exp(x).sum() for _ in range(30_000)]"

    def seconds(count: int) -> float:
        began = time.perf_counter()
        for process in [subprocess.Popen([sys.executable, "-c", work]) for _ in range(count)]:
            process.wait()
        return time.perf_counter() - began

    return statistics.median(2 * seconds(1) / seconds(2) for _ in range(3))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every command")
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT")
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--one-core", action="store_true", help="also time the long ones on one")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth study")
    flags = parser.parse_args()
    if flags.data is None and "SRLAB_SHARED" in os.environ:
        flags.data = Path(os.environ["SRLAB_SHARED"]) / "data"
    earlier = export(flags.against)
    studies = [{f.stem for f in (tree / "experiments").glob("*.yaml")} for tree in (earlier, ROOT)]
    both = sorted(set.intersection(*studies))[:: flags.every]
    known = commands(flags.data and flags.data.resolve(), both)
    if unknown := set(flags.names) - set(known):
        parser.error(f"{min(unknown)} needs --data, or is none of: {', '.join(known)}")

    print(
        f"| command | {flags.against} | now | times faster | runs | peak GB | folder MB |",
        "cores' gain |",
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for command in (known[name] for name in flags.names or known):
        then, now = measure(command, earlier), measure(command, ROOT)
        gain = ""
        if flags.one_core and command.long:
            alone = measure(command, ROOT, {min(os.sched_getaffinity(0))})
            gain = f"{alone.seconds / now.seconds:.2f}"
        cells = [command.title, f"{then.seconds:.1f} s", f"{now.seconds:.1f} s"]
        cells += [f"{then.seconds / now.seconds:.2f}"]
        cells += [f"{then.runs} and {now.runs}", f"{then.peak:.1f} and {now.peak:.1f}"]
        cells += [f"{then.folder:.0f} and {now.folder:.0f}", gain]
        print("|", " | ".join(cells), "|", flush=True)
    if flags.one_core:
        print(f"\nTwo independent processes gain {best_gain():.2f} on this machine.")


if __name__ == "__main__":
    main()
