"""Races in which a loss is no function of one forecast's error.

These are VaR and ES together, rankings of firms, and CoVaR or MES together with their VaR.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from lab.compare.groups import Entry, Group
from lab.compare.scores import Scores, score
from lab.stats.backtests.shortfall import fissler_ziegel_loss
from lab.stats.crash_ranks import best_p_values
from lab.stats.multiple_comparison import confidence_set_p_values
from measures.streams import stream


def _score(losses: np.ndarray, base: np.ndarray, group: Group, draws: int, seed: int) -> Scores:
    """The loss of such a group is the error itself, so a forecast of −loss for 0 has that loss."""
    zero = np.zeros(len(losses))
    return score(-losses, -base, zero, group.entries[0].loss, 1, draws=draws, seed=seed)


def _stacked(tables: list[pd.DataFrame], column: str) -> np.ndarray:
    return np.column_stack([table[column] for table in tables])


def var_and_es(group: Group, rival: Entry | None, draws: int, seed: int) -> Scores:
    """Against that `rival`, or else against the best constant pair in hindsight."""
    dates, outcome = group.outcome.index, group.outcome.to_numpy(float)[:, None]
    level = group.entries[0].loss.quantile or 0.5
    shared = [entry.predictions.loc[dates] for entry in group.entries]
    losses = fissler_ziegel_loss(
        _stacked(shared, "forecast"), _stacked(shared, "es"), outcome, level
    )
    if rival is not None:
        var, es = (rival.predictions.loc[dates, [key]].to_numpy() for key in ("forecast", "es"))
    else:
        var = np.full_like(outcome, np.quantile(outcome, level, method="inverted_cdf"))
        es = var + np.maximum(outcome - var, 0).mean() / (1 - level)
        es = es if es[0, 0] > 0 else np.full_like(es, shared[0]["es"].mean())
    # The loss has no zero, and moves with the unit. Differences do not, so measure from a point
    # at which the benchmark's is about 1.
    shift = np.log(es) - 1
    base = np.tile(fissler_ziegel_loss(var, es, outcome, level) - shift, len(shared))
    scores = _score(losses - shift, base, group, draws, seed)
    return replace(scores, mean_loss=losses.mean(axis=0))


def rankings(group: Group, draws: int, seed: int) -> Scores:
    """Holm's correction of the runs' own p-values, which allow for what events have in common."""
    shared = [entry.predictions.loc[group.outcome.index] for entry in group.entries]
    losses = _stacked(shared, "forecast")
    scores = _score(losses, _stacked(shared, "benchmark"), group, draws, seed)
    metrics = [entry.record.metrics for entry in group.entries]
    keys = ("gain", "gain_p") if "gain" in metrics[0] else ("rank_corr", "p_calibrated")
    gain, own = np.array([[found.get(key) for key in keys] for found in metrics], dtype=float).T
    if scores.note:
        return scores
    own = np.where((gain > 0) & (scores.r2 > 0) & (own >= 0), own, 1.0)
    order, adjusted = own.argsort(kind="stable"), np.empty(len(own))
    adjusted[order] = np.maximum.accumulate(own[order] * np.arange(len(own), 0, -1))
    p_set = best_p_values(losses, shared[0]["origin"].to_numpy())
    return replace(scores, p_adjusted=np.minimum(adjusted, 1), p_set=p_set)


def systemic(
    group: Group, alpha: float, draws: int, seed: int
) -> tuple[Scores, np.ndarray, np.ndarray]:
    """The scores, the mean loss in distress, and the key by which the runs are ranked.

    After Fissler and Hoga (2024), the loss in distress decides among the runs whose VaR cannot be
    told from the best. The others follow, in the order of their VaR.
    """
    shared = [entry.predictions.loc[group.outcome.index] for entry in group.entries]
    first, second = _stacked(shared, "forecast"), _stacked(shared, "second_loss")
    scores = _score(first, _stacked(shared, "benchmark"), group, draws, seed)
    level = ~(scores.p_set <= alpha)
    key = np.where(level, second.mean(axis=0), second.mean(axis=0).max() + scores.mean_loss)
    if not scores.note:
        rng, p_set = stream(seed, "compare", "distress"), scores.p_set.copy()
        later = confidence_set_p_values(second[:, level], math.isqrt(len(second)), draws, rng)
        p_set[level] = np.minimum(p_set[level], later)
        # A run can fall at either stage, unless all have one VaR.
        stages = 1 if (first == first[:, :1]).all() else 2
        scores = replace(scores, p_set=np.minimum(stages * p_set, 1))
    return scores, second.mean(axis=0), key
