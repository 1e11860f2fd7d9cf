"""comparison.csv and cumulative_loss.csv."""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lab.compare import own_losses
from lab.compare.groups import Entry, Group, find_groups
from lab.compare.scores import Scores, score
from lab.errors import ConfigError
from lab.stats.groups import Groups
from lab.store import ResultFolder, write_atomic
from lab.store.records import CHOICES, COMPARISON, CURVES
from lab.store.tables import to_csv

COLUMNS = [
    *("run", "group", "rank", "oos_r2", "n_obs", "p_adjusted", "in_confidence_set"),
    *("p_confidence_set", "common_r2", "alpha", "loss", "mean_loss", "benchmark"),
    *("first_date", "last_date"),
    *CHOICES,
    *("overrides", "look_ahead", "simulated", "note", "digest", "label", "second_loss", "p_alone"),
]


def write_comparison(
    out: Path, *, alpha: float = 0.05, draws: int = 4999, seed: int = 0
) -> pd.DataFrame:
    """Write the comparison of a result folder, and return it: a row per forecast run.

    If the folder has no such run, the table is empty and nothing is written.

    Parameters
    ----------
    out : Path
        A result folder.
    alpha : float
        The size of the tests.
    draws : int
        The number of resamples.
    seed : int
        Of the random numbers. The same seed gives the same result.

    Returns
    -------
    DataFrame
        The rows of `comparison.csv`.

    Examples
    --------
    >>> from lab.compare import write_comparison
    >>> import lab
    >>> words = ["experiment=public_race", "test=oos_mean", "horizon=1q", "tracking=false"]
    >>> runs = lab.run([*words, "report=false", "out=race"])
    >>> len(write_comparison("race"))
    4
    """
    if not 0 < alpha <= 0.5:
        raise ConfigError(f"--alpha {alpha} must be above 0 and at most 0.5. Write 5% as 0.05.")
    if draws + 1 < 1 / alpha:
        raise ConfigError(f"--draws {draws} cannot give a p-value of {alpha}. Raise it.")
    folder = ResultFolder(out).require()
    with threadpool_limits(1):  # the same last bits on every machine
        leagues = [
            _league(group, number, alpha, draws, seed)
            for number, group in enumerate(find_groups(folder, folder.describe().standing), start=1)
        ]
    if not leagues:
        return pd.DataFrame(columns=COLUMNS)
    table, curves = (pd.concat(parts, ignore_index=True) for parts in zip(*leagues, strict=True))
    write_atomic(folder.path / f"{CURVES}.csv", to_csv(curves))
    write_atomic(folder.path / f"{COMPARISON}.csv", to_csv(table))
    return table


def _of_forecasts(group: Group, draws: int, seed: int) -> tuple[str, Scores]:
    """The benchmark's name and the scores, where a loss is a function of the forecast's error."""
    entries, dates, loss = group.entries, group.outcome.index, group.entries[0].loss
    shared = [entry.predictions.loc[dates] for entry in entries]
    origins, outcome, by_date = (
        pd.DatetimeIndex(shared[0]["origin"]).sort_values(),
        group.outcome,
        None,
    )
    if group.cells is not None:
        outcome, by_date = (
            group.cells,
            Groups.of(dates.get_indexer(group.cells.index.get_level_values("date"))),
        )
        shared = [e.by_region.loc[outcome.index] for e in entries if e.by_region is not None]
    forecasts = np.column_stack([rows["forecast"] for rows in shared])
    if loss.kind == "var":
        benchmark, column = _var_benchmark(group)
        benchmarks = np.tile(column[:, None], len(entries))
    else:
        benchmark = "historical mean" if loss.kind == "squared" else "historical quantile"
        benchmark = entries[0].run.test.get("benchmark") or benchmark
        benchmarks = np.column_stack([rows["benchmark"] for rows in shared])
    overlap = max(1, int((origins.searchsorted(dates) - np.arange(len(dates))).max()))
    alone = np.array([entry.p_alone for entry in entries])
    return benchmark, score(
        forecasts,
        benchmarks,
        outcome.to_numpy(float),
        loss,
        overlap,
        draws=draws,
        seed=seed,
        dates=by_date,
        alone=alone,
    )


def _league(
    group: Group, number: int, alpha: float, draws: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    entries, dates, loss = group.entries, group.outcome.index, group.entries[0].loss
    second = order = None
    if loss.kind == "fissler_ziegel":
        rival = _historical(group)
        benchmark = "historical simulation" if rival else "best constant VaR and ES in hindsight"
        scores = own_losses.var_and_es(group, rival, draws, seed)
    elif loss.kind == "ranking":
        against = entries[0].record.metrics.get("against")
        benchmark = f"ranking by {against or 'chance'}"
        scores = own_losses.rankings(group, draws, seed)
    elif loss.kind == "systemic":
        benchmark = "best constant VaR in hindsight"
        scores, second, order = own_losses.systemic(group, alpha, draws, seed)
    else:
        benchmark, scores = _of_forecasts(group, draws, seed)

    table = pd.DataFrame([entry.record.row for entry in entries]).assign(
        label=[entry.run.label for entry in entries],
        group=number,
        oos_r2=scores.r2,
        common_r2=scores.curves[-1],
        n_obs=len(dates),
        p_alone=[entry.p_alone for entry in entries],
        p_adjusted=scores.p_adjusted,
        in_confidence_set=pd.NA if scores.note else (scores.p_set > alpha).astype(int),
        p_confidence_set=scores.p_set,
        alpha=alpha,
        loss=loss.label,
        mean_loss=scores.mean_loss,
        second_loss=np.nan if second is None else second,
        benchmark=benchmark,
        first_date=dates[0],
        last_date=dates[-1],
        note=[_note(entry, len(dates), scores.note) for entry in entries],
        digest=[entry.record.digest for entry in entries],
    )
    curves = pd.DataFrame(
        {
            "run": np.repeat(table["run"].to_numpy(), len(dates)),
            "date": np.tile(dates, len(entries)),
            "loss_saved": scores.curves.T.ravel(),
        }
    )
    table["rank"] = pd.Series(scores.mean_loss if order is None else order).rank(method="min")
    table = table.astype({"rank": int, "in_confidence_set": "Int64"})
    return table.sort_values(["rank", "run"])[COLUMNS], curves


def _historical(group: Group) -> Entry | None:
    """The run of historical simulation with the longest window."""

    def window(entry: Entry) -> int:
        days = (entry.run.measure.get("forecasts") or {}).get("benchmark_window")
        return -1 if days is None else days

    return entry if window(entry := max(group.entries, key=window)) >= 0 else None


def _var_benchmark(group: Group) -> tuple[str, np.ndarray]:
    """Historical simulation, or else the best constant in hindsight."""
    if entry := _historical(group):
        forecast = entry.predictions["forecast"]
        return "historical simulation", forecast[group.outcome.index].to_numpy()
    best = np.quantile(group.outcome, group.entries[0].loss.quantile or 0.5, method="inverted_cdf")
    return "best constant VaR in hindsight", np.full(len(group.outcome), best)


def _note(entry: Entry, common: int, reason: str) -> str:
    own = len(entry.predictions)
    return "; ".join(filter(None, [reason, f"has {own} dates of its own" if own > common else ""]))
