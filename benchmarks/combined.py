"""The combined model of crises: where its inputs were chosen, elsewhere, and on useless inputs.

FOLDER holds the panels world_credit, world_banks and world_quarterly.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import lab
from benchmarks.races import Track, useless
from lab.data.countries import identity
from lab.stats.resampling import sign_flips
from lab.stats.signals import auroc

HORIZONS = {"world_credit": "2y", "world_banks": "2y", "world_quarterly": "8q"}


def scores(rows: pd.DataFrame) -> dict[str, float]:
    rows = rows.dropna(subset="outcome")
    ours, theirs = (rows[["forecast", "benchmark"]].sub(rows["outcome"], axis=0) ** 2).sum()
    area = auroc(rows["forecast"].to_numpy(), rows["outcome"].to_numpy())
    counts = {"regions": rows["region"].nunique(), "rows": len(rows)}
    return {**counts, "AUROC": area, "Brier skill": 1 - ours / theirs}


def elsewhere(folder: Path) -> pd.DataFrame:
    """The default inputs, as far as each panel has them, scored on the countries that are new."""

    def regions(name: str) -> list[str]:
        return sorted(pd.read_csv(folder / name / "macro.csv")["region"].dropna().unique())

    known, found = set(map(identity, regions("world_credit"))), {}
    for name, horizon in HORIZONS.items():
        new = [region for region in regions(name) if identity(region) not in known]
        cases = {"all": [], "the new ones alone": [f"sample.region=[{','.join(new)}]"]}
        for trained, words in cases.items() if new else [("all", [])]:
            with tempfile.TemporaryDirectory() as out:
                own = [f"data.path={folder / name}", "measure=combined", "test=early_warning"]
                own += [f"horizon={horizon}", f"out={out}", "tracking=false", "report=false"]
                (run,) = lab.run([*own, *words]).itertuples()
                results = lab.open(out)
                rows, said = results.predictions(run.run), results.comparison["verdict"][0]
            whole = bool(words) or not new
            scored = rows if whole else rows[rows["region"].isin(new)]
            found[name, trained] = scores(scored) | {"verdict": said if whole else ""}
    return pd.DataFrame(found).T.rename_axis(["panel", "trained on"])


def size(folder: Path, count: int) -> dict[str, float]:
    """How often four useless inputs are significant, before their real forecasts must gain too."""
    found, rng = {}, np.random.default_rng(0)
    for test, target in (("early_warning", "crisis"), ("oos_mean", "gdp"), ("oos_quantile", "gdp")):
        words = [f"test={test}", f"target={target}", "horizon=2y", "period.start=1950"]
        track, p_values = Track.of(folder / "world_credit", words), []
        for seed in range(count):
            inputs = [useless(rng, track.trial.outcome.shape, k) for k in rng.integers(16, size=4)]
            drawn = track.scores(np.array(inputs), sign_flips(seed, track.trial.ends, 39), "ridge")
            p_values.append((drawn >= drawn[0]).mean())
        found[test] = float(np.mean(np.array(p_values) <= 0.05))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trials", type=int, default=300)
    options = parser.parse_args()
    print(elsewhere(options.folder).to_string())
    print("Useless inputs are significant at 5%:", size(options.folder, options.trials))


if __name__ == "__main__":
    main()
