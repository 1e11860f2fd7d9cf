"""Test nested forecasts on their table's dates, against draws in which every measure is useless."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lab.compare.groups import ForecastRun, Group
from lab.contract.measure import Mapper
from lab.stats.resampling import FEWEST, sign_flips
from lab.stats.search import adjusted_p_values, detectable
from lab.stats.stand_in import StandIn
from lab.stats.trial import TABLE, Trial
from lab.store import ResultFolder
from measures.p_values import resampled_p


def can_redraw(folder: ResultFolder, entry: ForecastRun) -> bool:
    """Not a plug-in's run, an old one or a withheld one, nor one against a separate model."""
    stored = folder.path / "runs" / entry.record.run / f"{TABLE}.csv"
    return bool(entry.loss.nested and entry.run.test.get("stand_in") and stored.is_file())


def redraw(
    folder: ResultFolder,
    groups: Sequence[Group],
    table: pd.DataFrame,
    options: tuple[float, int, int],
    mapper: Mapper,
) -> pd.DataFrame:
    """By run: its p-values, the null's mean AUROC, and what its table could have found.

    `table` has each run to test, with its real `gain` and the dates that are left `without` its
    best episode. `options` are alpha, draws and seed.
    """
    alpha, draws, seed = options
    entrants = {
        e.record.run: (e, g) for g in groups for e in g.entries if e.record.run in table.index
    }

    def trial(run: str, dates: pd.Index | None = None) -> Trial:
        (entry, group), stored = entrants[run], folder.run_table(run, TABLE)
        scored = entry.rows.loc[group.outcome.index, ["origin"]].reset_index()
        scored = scored if dates is None else scored[scored["date"].isin(dates)]
        return Trial.read(stored, StandIn(**entry.run.test["stand_in"]), scored)

    found = mapper(_scores, ((trial(run), table["gain"][run], draws, seed) for run in entrants))
    scores = {run: own for run, own in zip(entrants, found, strict=True) if own is not None}
    rows = {run: {"p_alone": float(resampled_p(own[0], own[1:]))} for run, own in scores.items()}
    searches, losers = defaultdict(list), {}
    for run in scores:
        searches[entrants[run][1].search].append(run)
        if entrants[run][0].warns_of_crises:
            rows[run]["null_auroc"] = scores[run][1:].mean()
    for search, runs in searches.items():
        runs.sort()
        stack = np.array([scores[run] for run in runs])
        adjusted = adjusted_p_values(stack)
        losers[search] = stack[adjusted > alpha]
        for run, p_value in zip(runs, adjusted, strict=True):
            rows[run]["p_adjusted"] = max(p_value, rows[run]["p_alone"])

    leaders = [run for run, row in rows.items() if row["p_adjusted"] <= alpha]

    def echo(run: str) -> tuple[Any, ...]:
        entry, group = entrants[run]
        # The real score beyond the latest values is known only for the run's own dates.
        whole = len(entry.rows) == len(group.outcome)
        gain = entry.record.metrics.get("own_lag_r2") if whole else None
        return trial(run), np.nan if gain is None else gain, draws, seed

    echoes = mapper(_beyond_latest, map(echo, leaders))
    for run, p_value in zip(leaders, echoes, strict=True):
        rows[run]["own_lag_p"] = p_value

    warnings = [run for run in leaders if entrants[run][0].warns_of_crises]
    rests = ((trial(run, table["without"][run]), seed) for run in warnings)
    for run, area in zip(warnings, mapper(_null_auroc, rests), strict=True):
        rows[run]["null_without_best_event"] = area

    tables = [[e.record.run for e in group.entries if e.record.run in rows] for group in groups]
    tables = [runs for runs in tables if runs]

    def planting(run: str) -> tuple[Any, ...]:
        entry, group = entrants[run]
        errors = (group.outcome - entry.rows["benchmark"][group.outcome.index]).to_numpy(float)
        return trial(run), errors, losers[group.search], alpha, seed

    limits = mapper(detectable, (planting(runs[0]) for runs in tables))
    for runs, least in zip(tables, limits, strict=True):
        for run in runs:
            rows[run] |= least
    return pd.DataFrame.from_dict(rows, orient="index")


def _scores(trial: Trial, gain: float, draws: int, seed: int) -> np.ndarray | None:
    if trial.reason:
        return None
    return trial.as_earned(trial.scores(sign_flips(seed, trial.ends, draws)), gain)


def _beyond_latest(trial: Trial, gain: float, draws: int, seed: int) -> float:
    """The p-value of what the measure adds to the target's latest values, published or not."""
    scores = _scores(trial.beyond_latest(), gain, draws, seed) if len(trial.latest) else None
    return np.nan if scores is None else float(resampled_p(scores[0], scores[1:]))


def _null_auroc(trial: Trial, seed: int) -> float:
    if len(np.unique(trial.outcome[trial.scored])) < 2:
        return np.nan
    return float(trial.scores(sign_flips(seed, trial.ends, FEWEST))[1:].mean())
