"""comparison.csv and cumulative_loss.csv."""

from itertools import starmap
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lab.compare.aurocs import auroc_columns
from lab.compare.episodes import Episodes
from lab.compare.groups import ForecastRun, Group, find_groups, most_open
from lab.compare.redrawing import can_redraw, redraw
from lab.compare.scores import Scores, score
from lab.compare.verdicts import HISTORICAL, OWN_DATES, verdict
from lab.contract.measure import Mapper
from lab.errors import ConfigError
from lab.stats.groups import Groups
from lab.store import ResultFolder, write_atomic
from lab.store.records import CHOICES, COMPARISON, CURVES
from lab.store.tables import to_csv

DRAWS = 999
COLUMNS = [
    *("run", "group", "rank", "oos_r2", "n_obs", "p_adjusted", "in_confidence_set"),
    *("p_confidence_set", "common_r2", "alpha", "loss", "mean_loss", "benchmark"),
    *("first_date", "last_date"),
    *CHOICES,
    *("overrides", "look_ahead", "simulated", "note", "digest", "label", "second_loss", "p_alone"),
    *("verdict", "detectable_r2", "p_stable", "r2_without_best_event", "best_event", "n_events"),
    *("own_lag_p", "as_declared"),
    *("oos_auroc", "null_auroc", "detectable_auroc", "auroc_without_best_event"),
]


def write_comparison(
    out: Path, *, alpha: float = 0.05, draws: int = DRAWS, seed: int = 0, mapper: Mapper = starmap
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
    mapper : callable
        Works like `itertools.starmap`. A sweep passes one that caches, and uses its workers.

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
    table, curves = compare(folder, alpha, draws, seed, mapper)
    if len(table):
        write_atomic(folder.path / f"{CURVES}.csv", to_csv(curves))
        write_atomic(folder.path / f"{COMPARISON}.csv", to_csv(table))
    return table


def compare(
    folder: ResultFolder,
    alpha: float = 0.05,
    draws: int = DRAWS,
    seed: int = 0,
    mapper: Mapper = starmap,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of comparison.csv and of cumulative_loss.csv."""
    described = folder.describe()
    if not (groups := find_groups(folder, described)):
        return pd.DataFrame(columns=COLUMNS), pd.DataFrame()
    with threadpool_limits(1):  # the same last bits on every machine
        leagues = [
            _league(folder, group, Episodes.of(group, described.sweeps), alpha, draws, seed)
            for group in groups
        ]
        tables = [rows.assign(group=number) for number, (rows, _) in enumerate(leagues, start=1)]
        table = pd.concat(tables).set_index("run", drop=False)
        drawn = redraw(folder, groups, table.dropna(subset="gain"), (alpha, draws, seed), mapper)
    table = table.reindex(columns=[*COLUMNS, "gain", "null_without_best_event"])
    # Runs that cannot be drawn again keep their share of alpha, and the bootstrap's p-value.
    share = table["gain"].notna().groupby(table["group"]).transform("mean")
    table.update(drawn)
    table.loc[drawn.index, "p_adjusted"] = (table["p_adjusted"] / share).clip(upper=1)
    above_chance = table["oos_auroc"] - table["null_auroc"].clip(lower=0.5)
    lost = above_chance.fillna(table["common_r2"]).le(0) & table["p_adjusted"].notna()
    table["p_adjusted"] = table["p_adjusted"].mask(lost, 1.0)
    table["verdict"] = [verdict(row) for row in table.to_dict("records")]
    table = table.astype({"n_events": "Int64", "as_declared": "Int64"})
    curves = pd.concat([own for _, own in leagues], ignore_index=True)
    return table[COLUMNS].reset_index(drop=True), curves


def _scores(group: Group, tested: bool, alpha: float, draws: int, seed: int) -> tuple[str, Scores]:
    """The benchmark's name, and the scores against it."""
    entries, dates, loss, historical = group.entries, group.dates, group.loss, _historical(group)
    if loss.kind in ("ranking", "systemic", "fissler_ziegel"):
        from lab.compare import own_losses  # loads scipy.stats, which a report does not need
    if loss.kind == "ranking":
        against = entries[0].record.metrics.get("against")
        return f"ranking by {against or 'chance'}", own_losses.rankings(group, alpha, draws, seed)
    if loss.kind == "systemic":
        return "best constant VaR in hindsight", own_losses.systemic(group, alpha, draws, seed)
    if loss.kind == "fissler_ziegel":
        name = "best constant VaR and ES in hindsight" if historical is None else HISTORICAL
        return name, own_losses.var_and_es(group, historical, alpha, draws, seed)
    forecasts, benchmarks = group.columns("forecast", "benchmark")
    if loss.kind != "var":
        name = "historical mean" if loss.kind == "squared" else "historical quantile"
        name = "historical frequency" if entries[0].warns_of_crises else name
        name = entries[0].run.test.get("benchmark") or name
    elif historical is not None:
        name, benchmarks = HISTORICAL, np.tile(forecasts[:, [historical]], len(entries))
    else:
        best = np.quantile(group.outcome, loss.quantile or 0.5, method="inverted_cdf")
        name, benchmarks = "best constant VaR in hindsight", np.full(forecasts.shape, best)
    by_date = None
    if len(group.outcome) > len(dates):
        by_date = Groups.of(dates.get_indexer(group.outcome.index.get_level_values("date")))
    return name, score(
        forecasts,
        benchmarks,
        group.outcome.to_numpy(float),
        loss,
        most_open(group.origins, dates),
        draws=draws,
        seed=seed,
        alpha=alpha,
        dates=by_date,
        weigh=entries[0].weigh,
        tested=tested,
    )


def _league(
    folder: ResultFolder, group: Group, episodes: Episodes, alpha: float, draws: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A group's rows of both tables. Only a run that is to be drawn again has a `gain`."""
    entries, dates = group.entries, group.dates
    redrawn = np.array([can_redraw(folder, entry) for entry in entries])
    benchmark, scores = _scores(group, not redrawn.all(), alpha, draws, seed)
    metrics = pd.DataFrame([entry.record.metrics for entry in entries])
    table = pd.DataFrame([entry.record.row for entry in entries]).assign(
        label=[entry.run.label for entry in entries],
        oos_r2=scores.r2,
        common_r2=scores.curves[-1],
        n_obs=len(dates),
        p_alone=scores.p_alone,
        p_adjusted=scores.p_adjusted,
        p_confidence_set=scores.p_set,
        p_stable=scores.p_stable,
        detectable_r2=scores.detectable,
        n_events=episodes.count,
        as_declared=metrics.get("as_declared", np.nan),
        own_lag_p=np.where(redrawn, np.nan, metrics.get("own_lag_p", np.nan)).astype(float),
        alpha=alpha,
        loss=group.loss.label,
        mean_loss=scores.mean_loss,
        second_loss=scores.second_loss,
        benchmark=benchmark,
        first_date=dates[0],
        last_date=dates[-1],
        note=[_note(entry, group, scores.note) for entry in entries],
        digest=[entry.record.digest for entry in entries],
        **episodes.without_best(dates, scores.gains, scores.base),
    )
    key, gain = scores.mean_loss if scores.rank_key is None else scores.rank_key, scores.r2
    if entries[0].warns_of_crises:
        table = table.assign(**auroc_columns(group, episodes, scores, draws, seed))
        gain = table["oos_auroc"].to_numpy()
        key = key if np.isnan(gain).any() else -gain
    table["gain"] = np.where(redrawn & (not scores.note), gain, np.nan)
    table["p_confidence_set"] = table["p_confidence_set"] * (np.nan if scores.note else 1)
    inside = (table["p_confidence_set"] > alpha).astype("Int64")
    table["in_confidence_set"] = inside.mask(table["p_confidence_set"].isna())
    table["rank"] = pd.Series(key).rank(method="min").astype(int)
    curves = {
        "run": np.repeat(table["run"].to_numpy(), len(dates)),
        "date": np.tile(dates, len(entries)),
        "loss_saved": scores.curves.T.ravel(),
        "rolling_r2": scores.rolling.T.ravel(),
    }
    return table.sort_values(["rank", "run"]), pd.DataFrame(curves)


def _historical(group: Group) -> int | None:
    """The position of the run of historical simulation with the longest window."""
    forecasts = (entry.run.measure.get("forecasts") or {} for entry in group.entries)
    windows = [declared.get("benchmark_window") for declared in forecasts]
    known = [window for window in windows if window is not None]
    return windows.index(max(known)) if known else None


def _note(entry: ForecastRun, group: Group, reason: str) -> str:
    more = ""
    if len(entry.predictions) > len(group.dates):
        more = f"has {len(entry.predictions)} dates {OWN_DATES}"
    elif len(entry.rows) > len(group.outcome):
        more = f"has {len(entry.rows)} regions' dates {OWN_DATES}"
    return "; ".join(filter(None, [reason, more]))
