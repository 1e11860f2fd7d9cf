"""comparison.csv and cumulative_loss.csv."""

from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lab.compare import own_losses
from lab.compare.groups import ForecastRun, Group, find_groups, most_open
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
            for number, group in enumerate(find_groups(folder, folder.describe().current), start=1)
        ]
    if not leagues:
        return pd.DataFrame(columns=COLUMNS)
    table, curves = (pd.concat(parts, ignore_index=True) for parts in zip(*leagues, strict=True))
    write_atomic(folder.path / f"{CURVES}.csv", to_csv(curves))
    write_atomic(folder.path / f"{COMPARISON}.csv", to_csv(table))
    return table


def _of_forecasts(group: Group, alpha: float, draws: int, seed: int) -> tuple[str, Scores]:
    """The benchmark's name and the scores, where a loss is a function of the forecast's error."""
    entries, dates, loss = group.entries, group.dates, group.loss
    forecasts, benchmarks = group.columns("forecast", "benchmark")
    if loss.kind != "var":
        benchmark = "historical mean" if loss.kind == "squared" else "historical quantile"
        benchmark = entries[0].run.test.get("benchmark") or benchmark
    elif (historical := _historical(group)) is not None:
        benchmark = "historical simulation"
        benchmarks = np.tile(forecasts[:, [historical]], len(entries))
    else:
        benchmark = "best constant VaR in hindsight"
        best = np.quantile(group.outcome, loss.quantile or 0.5, method="inverted_cdf")
        benchmarks = np.full(forecasts.shape, best)
    by_date = None
    if len(group.outcome) > len(dates):
        by_date = Groups.of(dates.get_indexer(group.outcome.index.get_level_values("date")))
    return benchmark, score(
        forecasts,
        benchmarks,
        group.outcome.to_numpy(float),
        loss,
        most_open(entries[0].predictions["origin"][dates], dates),
        draws=draws,
        seed=seed,
        dates=by_date,
        alpha=alpha,
    )


def _league(
    group: Group, number: int, alpha: float, draws: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A group's rows of comparison.csv and of cumulative_loss.csv."""
    entries, dates, loss = group.entries, group.dates, group.loss
    if loss.kind == "fissler_ziegel":
        benchmark = "best constant VaR and ES in hindsight"
        if (historical := _historical(group)) is not None:
            benchmark = "historical simulation"
        scores = own_losses.var_and_es(group, historical, alpha, draws, seed)
    elif loss.kind == "ranking":
        against = entries[0].record.metrics.get("against")
        benchmark = f"ranking by {against or 'chance'}"
        scores = own_losses.rankings(group, alpha, draws, seed)
    elif loss.kind == "systemic":
        benchmark = "best constant VaR in hindsight"
        scores = own_losses.systemic(group, alpha, draws, seed)
    else:
        benchmark, scores = _of_forecasts(group, alpha, draws, seed)

    table = pd.DataFrame([entry.record.row for entry in entries]).assign(
        label=[entry.run.label for entry in entries],
        group=number,
        oos_r2=scores.r2,
        common_r2=scores.curves[-1],
        n_obs=len(dates),
        p_alone=scores.p_alone,
        p_adjusted=scores.p_adjusted,
        in_confidence_set=pd.NA if scores.note else (scores.p_set > alpha).astype(int),
        p_confidence_set=scores.p_set,
        alpha=alpha,
        loss=loss.label,
        mean_loss=scores.mean_loss,
        second_loss=scores.second_loss,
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
    key = scores.mean_loss if scores.rank_key is None else scores.rank_key
    table["rank"] = pd.Series(key).rank(method="min")
    table = table.astype({"rank": int, "in_confidence_set": "Int64"})
    return table.sort_values(["rank", "run"])[COLUMNS], curves


def _historical(group: Group) -> int | None:
    """The position of the run of historical simulation with the longest window."""
    forecasts = (entry.run.measure.get("forecasts") or {} for entry in group.entries)
    windows = [declared.get("benchmark_window") for declared in forecasts]
    known = [window for window in windows if window is not None]
    return windows.index(max(known)) if known else None


def _note(entry: ForecastRun, common: int, reason: str) -> str:
    own = len(entry.predictions)
    return "; ".join(filter(None, [reason, f"has {own} dates of its own" if own > common else ""]))
