"""against.csv: one measure, tested against each rival of its races."""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lab.compare.groups import MIN_DATES, most_open
from lab.errors import ConfigError, nearest
from lab.stats.multiple_comparison import Flips, block_length, gain_statistics, stepdown_p_values
from lab.store import ResultFolder, write_atomic
from lab.store.records import AGAINST, CURVES
from lab.store.tables import to_csv
from measures.streams import stream

_NAMES = ["run", "label", "name", "measure"]  # `name`, if given, is as a table prints it


def write_against(
    out: Path, comparison: pd.DataFrame, label: str, *, draws: int = 999, seed: int = 0
) -> pd.DataFrame:
    """Write and return a row for each run called `label` and each other run of its group."""
    named = (comparison[column] == label for column in comparison.filter(_NAMES))
    if (chosen := next((found for found in named if found.any()), None)) is None:
        hint = nearest(label, {*comparison["label"], *comparison["measure"]})
        raise ConfigError(f"--against {label}: no forecast run has that label. {hint}")
    folder = ResultFolder(out)
    curves = folder.table(CURVES)
    assert curves is not None
    parts = []
    with threadpool_limits(1):
        for _, own in comparison[chosen].iterrows():
            rivals = comparison[(comparison["group"] == own["group"]) & ~chosen]
            if len(rivals):
                parts.append(_against_rivals(folder, own, rivals, curves, draws, seed))
    if not parts:
        raise ConfigError(
            f"--against {label}: no other measure forecasts the same outcomes. Sweep a rival into "
            f"{out}, with the same target, horizon and test."
        )
    table = pd.concat(parts, ignore_index=True)
    write_atomic(folder.path / f"{AGAINST}.csv", to_csv(table))
    return table


def _against_rivals(
    folder: ResultFolder,
    own: pd.Series,
    rivals: pd.DataFrame,
    curves: pd.DataFrame,
    draws: int,
    seed: int,
) -> pd.DataFrame:
    runs = [own["run"], *rivals["run"]]
    saved = curves[curves["run"].isin(runs)].pivot(index="date", columns="run", values="loss_saved")
    by_date = np.diff(saved[runs].to_numpy(), axis=0, prepend=0)
    gains = by_date[:, :1] - by_date[:, 1:]
    overlap, made = 1, folder.run_table(own["run"], "predictions")
    if made is not None:
        origins = made["origin"][made["date"].isin(saved.index)].drop_duplicates()
        overlap = most_open(origins, saved.index)
    table = pd.DataFrame(
        {
            **{key: own[key] for key in ("group", "run", "label")},
            "rival_run": rivals["run"].to_numpy(),
            "rival": rivals["label"].to_numpy(),
            "n_obs": len(gains),
            "loss_saved": gains.sum(axis=0),
        }
    )
    needed = max(MIN_DATES, 6 * overlap)
    blank = dict.fromkeys(("p_value", "p_adjusted", "p_worse"), np.nan)
    if own["loss"] == "ranking":  # its p-value needs each firm's part in the gain
        table = table.assign(**blank, note="for a p-value, name the rival first in test.rivals")
    elif len(gains) < needed or not np.isfinite(gains).all():
        table = table.assign(**blank, note=f"p-values need {needed} common dates with a loss")
    else:
        table = table.assign(**rival_p_values(gains, overlap, draws, seed), note="")
    flags = ("look_ahead", "simulated")
    return table.assign(**{key: np.maximum(own[key], rivals[key].to_numpy()) for key in flags})


def rival_p_values(gains: np.ndarray, overlap: int, draws: int, seed: int) -> dict[str, np.ndarray]:
    """`gains` is dates by rivals: each one's loss less the measure's, over the benchmark's total.

    Giacomini and White's (2006) question: do the forecasts, as they were made, differ in accuracy?
    """
    block = block_length(len(gains), overlap)
    flips = Flips.of(len(gains), block, draws, stream(seed, "compare", AGAINST))
    statistics, saved = gain_statistics(gains, flips), gains.sum(axis=0)
    alone, adjusted = stepdown_p_values(statistics)
    return {
        "p_value": alone,
        "p_adjusted": np.where(saved > 0, adjusted, 1.0),
        "p_worse": np.where(saved < 0, stepdown_p_values(-statistics)[1], 1.0),
    }
