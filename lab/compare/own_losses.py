"""Races in which a loss is no function of one forecast's error.

These are VaR and ES together, rankings of firms, and CoVaR or MES together with their VaR.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lab.compare.groups import ForecastRun, Group
from lab.compare.scores import Scores, informed_step, score
from lab.stats.backtests.shortfall import fissler_ziegel_loss
from lab.stats.crash_ranks import firm_variance, gain_tests, spells
from lab.stats.groups import Groups
from lab.stats.multiple_comparison import block_length, confidence_set_p_values
from measures.streams import stream


def _score(
    losses: np.ndarray, base: np.ndarray, group: Group, draws: int, seed: int, **options: Any
) -> Scores:
    """Score given losses. Here loss = outcome − forecast, so pass 0 and −loss for those."""
    zero = np.zeros(len(losses))
    return score(-losses, -base, zero, group.loss, 1, draws=draws, seed=seed, **options)


def informed_pair(
    var: np.ndarray, es: np.ndarray, outcome: np.ndarray, level: float
) -> Callable[[np.ndarray, float], np.ndarray]:
    """The shifted losses of the benchmark's VaR and ES, scaled by a signal of the outcome."""

    def losses(noise: np.ndarray, strength: float) -> np.ndarray:
        step = informed_step((outcome - var) / es, noise, strength, level)
        factor = np.maximum(1 + step * es / np.maximum(var, es / 2), 0.2)  # the ES must be positive
        return fissler_ziegel_loss(factor * var, factor * es, outcome, level) - np.log(es) + 1

    return losses


def var_and_es(group: Group, historical: int | None, alpha: float, draws: int, seed: int) -> Scores:
    """Against the run at position `historical`, or else the best constant pair in hindsight."""
    outcome, level = group.outcome.to_numpy(float)[:, None], group.loss.quantile or 0.5
    all_var, all_es = group.columns("forecast", "es")
    losses = fissler_ziegel_loss(all_var, all_es, outcome, level)
    if historical is not None:
        var, es = all_var[:, [historical]], all_es[:, [historical]]
    else:
        var = np.full_like(outcome, np.quantile(outcome, level, method="inverted_cdf"))
        es = var + np.maximum(outcome - var, 0).mean() / (1 - level)
        es = es if es[0, 0] > 0 else np.full_like(es, all_es[:, 0].mean())
    # A change of unit adds a constant to this loss, which would change R². So all losses are
    # shifted to where the benchmark's is about 1.
    shift = np.log(es) - 1
    base = np.tile(fissler_ziegel_loss(var, es, outcome, level) - shift, len(group.entries))
    informed = informed_pair(var, es, outcome, level)
    scores = _score(losses - shift, base, group, draws, seed, alpha=alpha, informed=informed)
    return replace(scores, mean_loss=losses.mean(axis=0))


def _firm_variance(entry: ForecastRun) -> float:
    """No table keeps each firm's part in the gain. But its variance does not shrink with the
    number of events, so that of the run's own events serves for the common ones."""
    metrics, rows = entry.record.metrics, entry.rows
    own = metrics.get("gain_p" if "gain" in metrics else "p_calibrated")
    gains = (rows["benchmark"] - rows["forecast"]).to_numpy()
    return firm_variance(gains, rows["origin"].to_numpy(), own if isinstance(own, float) else 1.0)


def rankings(group: Group, alpha: float, draws: int, seed: int) -> Scores:
    """Events cluster in spells, and a lasting ranking is lucky in all of them alike."""
    losses, base, origins = group.columns("forecast", "benchmark", "origin")
    if (scores := _score(losses, base, group, draws, seed, tested=False)).note:
        return scores
    if len(by_spell := Groups.of(spells(origins[:, 0]))) < 2:
        blank = scores.p_alone
        return replace(scores, p_set=blank, p_stable=blank, note="the events fall within one year")
    by_firms = np.array([_firm_variance(entry) for entry in group.entries])
    alone, adjusted, gain = gain_tests(scores.gains, origins[:, 0], by_firms, alpha)
    rng, most = stream(seed, "compare", "spells"), base.mean(axis=0).min()
    return replace(
        scores,
        p_alone=alone,
        p_adjusted=np.where(scores.curves[-1] > 0, adjusted, 1.0),
        p_set=confidence_set_p_values(by_spell.sums(losses.T).T, 1, draws, rng),
        detectable=gain / most if gain < most else np.nan,
    )


def systemic(group: Group, alpha: float, draws: int, seed: int) -> Scores:
    """Rank by the VaR's loss first, and then by the loss of CoVaR or MES in distress.

    After Fissler and Hoga (2024), the loss in distress decides among the runs whose VaR cannot be
    told from the best. The others follow, in the order of their VaR.
    """
    first, second, base = group.columns("forecast", "second_loss", "benchmark")
    scores = _score(first, base, group, draws, seed, alpha=alpha)
    # A run can fall at either stage, unless all have one VaR.
    stages = 1 if (first == first[:, :1]).all() else 2
    p_set = np.minimum(stages * scores.p_set, 1)
    tied = ~(p_set <= alpha)
    key = np.where(tied, second.mean(axis=0), second.mean(axis=0).max() + scores.mean_loss)
    if not scores.note:
        rng, block = stream(seed, "compare", "distress"), block_length(len(second), 1)
        later = stages * confidence_set_p_values(second[:, tied], block, draws, rng)
        p_set[tied] = np.clip(later, p_set[~tied].max(initial=0), 1)  # none below a later rank's
    return replace(scores, p_set=p_set, second_loss=second.mean(axis=0), rank_key=key)
