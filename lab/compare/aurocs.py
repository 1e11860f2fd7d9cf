"""Early warnings are ranked by the AUROC of their real-time probabilities."""

from typing import Any

import numpy as np

from lab.compare.episodes import Episodes
from lab.compare.groups import Group, most_open
from lab.compare.scores import Scores
from lab.stats.multiple_comparison import block_length, confidence_set_p_values
from lab.stats.signals import auroc
from measures.streams import stream


def auroc_columns(
    group: Group, episodes: Episodes, scores: Scores, draws: int, seed: int
) -> dict[str, Any]:
    """Of comparison.csv. Each region's date counts once."""
    (chances,), y = group.columns("forecast"), group.outcome.to_numpy(float)
    if not 0 < y.sum() < len(y):
        return {"oos_auroc": np.full(chances.shape[1], np.nan)}
    dates = group.dates
    day = dates.get_indexer(group.outcome.index.get_level_values("date"))
    areas = np.array([auroc(own, y) for own in chances.T])
    rests = [np.where(touched[day], np.nan, y) for touched in episodes.touched]
    # An episode that holds every crisis leaves nothing but chance.
    without = np.nan_to_num([[auroc(own, rest) for own in chances.T] for rest in rests], nan=0.5)
    # Each date's part in the AUROC serves as its loss (DeLong, DeLong and Clarke-Pearson 1988).
    parts = np.array([np.bincount(day, _influence(own, y > 0)) for own in chances.T]).T
    block = block_length(len(dates), most_open(group.origins, dates))
    rng = stream(seed, "compare", "set")
    return {
        "oos_auroc": areas,
        "auroc_without_best_event": without.min(axis=0) if rests else areas * np.nan,
        **episodes.without_best(dates, scores.gains, scores.base, -without),
        "p_confidence_set": confidence_set_p_values(
            1 - areas - len(dates) * parts, block, draws, rng
        ),
    }


def _influence(scores: np.ndarray, event: np.ndarray) -> np.ndarray:
    """How far each row moves the AUROC."""
    found = np.empty(len(scores))
    for own, sign in ((event, 1), (~event, -1)):
        others = np.sort(scores[~own])
        below = sum(others.searchsorted(scores[own], side) for side in ("left", "right"))
        found[own] = sign * (below - np.mean(below)) / (2 * len(others) * own.sum())
    return found
