"""Allow for a search over many runs, on draws whose signs they share (Westfall and Young 1993).

Scores are runs by draws, and each run's real score comes first.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from lab.stats.multiple_comparison import POWER
from lab.stats.resampling import sign_flips
from lab.stats.stand_in import StandIn
from lab.stats.trial import Trial
from measures.p_values import resampled_p, tie_threshold
from measures.streams import stream

# The log of a planted signal's variance over its noise's.
_STRENGTHS = (-7.0, -5, -3.5, -2, -0.5, 1.5, 4)
# A winner's real forecasts must gain too. In simulations, a quantile's do so reliably once the true
# R², times the number of outcomes beyond the quantile, reaches this.
_TO_GAIN = 1.3
_PLANTED = 120  # predictors of each strength
_SHAPES = 4  # of them have their own draws made, since luck is wider for some than for others


def adjusted_p_values(scores: np.ndarray) -> np.ndarray:
    """The chance that any useless run gets a p-value of α or less is at most α.

    A score may stand out by its plain size, as perfect foresight does, or against its run's own
    draws, as that of a measure with little luck does. The better of the two counts, in the draws
    as in the data. Each run is then held against the best of itself and those that did worse.
    """
    evidence = -np.minimum(_rarity(scores), _rarity(_against_own(scores)[0]))
    order = evidence[:, 0].argsort(kind="stable")
    best = np.maximum.accumulate(evidence[order])
    p_values = resampled_p(evidence[order, 0], best[:, 1:].T)
    p_values[order] = np.maximum.accumulate(p_values[::-1])[::-1]
    return p_values


def _against_own(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The scores in units of their run's upper tail, with each run's origin and unit."""
    low, high = np.quantile(scores, [0.75, 0.95], axis=1, keepdims=True)
    unit = np.maximum(high - low, 1e-9)
    return (scores - low) / unit, low, unit


def _rarity(scores: np.ndarray) -> np.ndarray:
    """For each score, the share of the draws in which some run does as well."""
    best = np.sort(scores.max(axis=0))
    return 1 - best.searchsorted(tie_threshold(scores)) / len(best)


def _winning_score(scores: np.ndarray, alpha: float) -> float:
    """The score beyond which the first run would win. Here every column is a draw."""
    scaled, low, unit = _against_own(scores)
    level = np.quantile(np.minimum(_rarity(scores), _rarity(scaled)).min(axis=0), alpha)
    plain, own = (np.quantile(one.max(axis=0), 1 - level) for one in (scores, scaled))
    return float(min(plain, low[0, 0] + unit[0, 0] * own))


def detectable(
    trial: Trial, errors: np.ndarray, rivals: np.ndarray, alpha: float, seed: int
) -> dict[str, float]:
    """The true R², and AUROC if that is the score, of a predictor that wins four times in five.

    The predictor is the outcome plus independent noise. It joins `rivals`, the scores of the runs
    that did not win. `errors` are the real benchmark's. Nothing is returned if even a very
    strong predictor would not be found.
    """
    trial = replace(trial, rule=replace(trial.rule, lags=1, refit="none"))
    refits, shape = trial.refits, trial.outcome.shape
    spread = np.sqrt(np.average(refits.target.gaps[0] ** 2, weights=refits.shares))
    # Many rows leave less to chance, and cost more.
    count = int(np.clip(_PLANTED * 2000 // trial.outcome.size, 30, _PLANTED))
    rivals = rivals[:, : 1 + count * 10]
    noise = stream(seed, "compare", "planted").standard_normal((count, *shape))
    flips = sign_flips(seed, trial.ends, rivals.shape[1] - 1)

    def planted(strength: float, which: slice) -> np.ndarray:
        return trial.outcome + noise[which] * (spread * np.exp(-strength / 2))

    def reached(strength: float) -> float:
        def scores(part: slice) -> np.ndarray:
            return refits.scores(trial.columns([planted(strength, part)]), refits.target)

        return float(np.quantile(trial.batched(scores, count), 1 - POWER))

    def needed(strength: float) -> float:
        own = []
        for one, rows in zip(
            planted(strength, slice(_SHAPES)), np.array_split(flips[1:], _SHAPES), strict=True
        ):
            alone = replace(trial, measure=one[None])
            vars(alone)["refits"] = refits
            own.append(alone.scores(np.vstack([flips[:1], rows]))[1:])
        return _winning_score(np.vstack([np.concatenate(own), rivals[:, 1:]]), alpha)

    curve = {strength: reached(strength) for strength in _STRENGTHS}

    def enough(bar: float) -> float:
        strengths, scores = np.array(sorted(curve.items())).T
        return float(np.interp(bar, np.maximum.accumulate(scores), strengths))

    # A stronger predictor's own draws do better too, so the bar is set twice.
    strength = float(np.log(20 / refits.scored.any(axis=0).sum()))
    for _ in range(2):
        if (bar := max(needed(strength), 0.5 * trial.rule.auroc)) > max(curve.values()):
            return {}
        strength = enough(bar)
        curve[strength] = reached(strength)
    known = trial.outcome[refits.scored] if trial.rule.auroc else errors
    many = np.tile(known, (1, 8000 // len(known) + 1))
    size = spread * np.exp(-enough(bar) / 2)
    found = _true_scores(trial.rule, many, size, np.resize(noise, many.shape))
    if (quantile := trial.rule.quantile) is not None:
        tail = len(errors) * min(quantile, 1 - quantile)
        found["detectable_r2"] = max(found["detectable_r2"], _TO_GAIN / tail)
    return found if found["detectable_r2"] < 1 else {}


def _true_scores(rule: StandIn, y: np.ndarray, size: float, noise: np.ndarray) -> dict[str, float]:
    """Of `y` plus noise of that size as a predictor of `y`, with no slope to estimate."""
    if rule.auroc:
        odds = special.logit(y.mean()) + (y + size * noise - 0.5) / size**2
        skill = 1 - np.mean((y - special.expit(odds)) ** 2) / y.var()
        area = special.ndtr(1 / (size * 2**0.5))
        return {"detectable_r2": float(skill), "detectable_auroc": float(area)}
    if rule.quantile is None:
        return {"detectable_r2": float(np.mean(y**2) / (np.mean(y**2) + size**2))}
    x = (y + size * noise)[None]
    ours, theirs = (rule.loss(rule.fit(y, own)[0]).sum() for own in (x, x[:0]))
    return {"detectable_r2": float(1 - ours / theirs)}
