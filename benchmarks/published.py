"""srlab beside series that others published. Each pair has the columns `ours` and `theirs`.

`benchmarks.findings` tabulates them, and tests/test_published.py holds them to their figures.
"""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

import lab


def _table(name: str, data: Path, cache: Path, *overrides: str) -> pd.DataFrame:
    with tempfile.TemporaryDirectory(prefix="srlab-") as out:
        place = [f"data.path={data}", f"out={out}", f"cache={cache}"]
        runs = lab.run([*overrides, *place, "conventions=paper", "report=false", "tracking=false"])
        return lab.open(out).read(runs["run"][0], name)


def _pair(ours: pd.Series, theirs: pd.Series) -> pd.DataFrame:
    return pd.concat({"ours": ours, "theirs": theirs}, axis=1, join="inner").dropna()


def credit_gap(data: Path, cache: Path) -> pd.DataFrame:
    """In points of GDP."""
    ours = _table("series", data / "world_quarterly", cache, "measure=credit_gap", "test=none")
    macro = pd.read_csv(data / "world_quarterly" / "macro.csv", parse_dates=["date"])
    keys = ["region", "date"]
    return 100 * _pair(ours.set_index(keys)["value"], macro.set_index(keys)["BIS_GAP"])


def growth_at_risk(data: Path, cache: Path) -> pd.DataFrame:
    """Each outcome's percentile in the distribution that was forecast a quarter before."""
    inputs = pd.read_csv(data / "published" / "vulnerable_growth_inputs.csv", parse_dates=["date"])
    theirs = pd.read_csv(
        data / "published" / "vulnerable_growth_forecasts.csv", parse_dates=["DATE"]
    )
    macro = {"date": inputs["date"] + pd.offsets.QuarterEnd(), "NFCI": inputs["NFCI"]}
    macro["GDP_GROWTH"] = inputs["A191RL1Q225SBEA"] / 400
    test = ["test=growth_at_risk", "test.oos_start=1992Q4", "test.resamples=0"]
    with tempfile.TemporaryDirectory(prefix="srlab-") as folder:
        pd.DataFrame(macro).to_csv(Path(folder) / "macro.csv", index=False)
        ours = _table(
            "density", Path(folder), cache, "measure=nfci", "target=gdp_growth", "horizon=1q", *test
        )
    dates = theirs["DATE"] + pd.offsets.QuarterEnd()
    return _pair(ours.set_index("date")["transform"], theirs["pit"].set_axis(dates))


def srisk(measure: str, data: Path, cache: Path, *overrides: str) -> pd.DataFrame:
    """In billions of dollars, at month ends."""
    words = [f"measure={measure}", "sample.leave={FNMA:2008-09,FMCC:2008-09}", "test=none"]
    words += ["period.start=2007-04", "period.end=2016", *overrides]
    ours = _table("series", data / "us_large", cache, *words).set_index("date")["value"]
    theirs = pd.read_csv(data / "published" / "srisk_aggregate.csv", parse_dates=["date"])
    return _pair(ours, theirs.set_index("date")["SRISK"].resample("ME").last()) / 1000


PAIRS = {
    "Credit gap, in points of GDP": credit_gap,
    "Growth's percentile, from 0 to 1": growth_at_risk,
    "`srisk_long_run`, in $ billion": partial(srisk, "srisk_long_run"),
    "`srisk`, in $ billion": partial(srisk, "srisk"),
}
