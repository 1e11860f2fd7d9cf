"""What an early-warning test stores for its reader: curves, paths, and a row for each crisis."""

from typing import cast

import numpy as np
import pandas as pd

from lab.contract import TestContext
from lab.evaluation.crisis import CrisisDesign
from lab.evaluation.pool import PooledDesign
from lab.known.frequency import PER_YEAR
from measures.roc import roc

PATH_YEARS = 5  # on each side of a start


def designs(pool: PooledDesign) -> list[CrisisDesign]:
    return cast(list[CrisisDesign], list(pool.designs.values()))


def curve(signal: str, scores: np.ndarray, outcome: np.ndarray) -> pd.DataFrame:
    """The corners of a ROC curve."""
    used = np.isfinite(scores + outcome)
    found = roc(scores[used], outcome[used])
    across, up = np.diff(found.false_positive), np.diff(found.true_positive)
    corner = np.concatenate([[True], across[1:] * up[:-1] != across[:-1] * up[1:], [True]])
    columns = {"false_alarm_rate": found.false_positive, "hit_rate": found.true_positive}
    return pd.DataFrame({"signal": signal, **columns})[corner]


def each_crisis(pool: PooledDesign, outcome: np.ndarray) -> pd.DataFrame:
    """The crises that have a scored date before them: their place in the pool, and those dates."""
    found, periods = [], np.arange(len(pool.calendar))
    for r, design in enumerate(designs(pool)):
        crises = design.crises
        for day, start in zip(crises.days, crises.starts + pool.offsets[r], strict=True):
            lead = start - periods
            before = (lead >= design.min_lead) & (lead <= pool.steps) & (outcome[r] == 1)
            if before.any():
                found.append((r, start, day, periods[before]))
    return pd.DataFrame(found, columns=["row", "period", "start", "before"])


def unscored(pool: PooledDesign, crises: pd.DataFrame, context: TestContext) -> pd.DataFrame:
    """The listed crises that `each_crisis` lacks, and why."""
    rows, scored = [], set(zip(crises["row"], crises["start"], strict=True))
    for r, design in enumerate(designs(pool)):
        own = design.crises
        counts = np.isfinite(own.outcome(pool.steps, design.min_lead))
        for day, start in zip(own.days, own.starts, strict=True):
            window = slice(max(start - pool.steps, 0), max(start - design.min_lead + 1, 0))
            why = "no usable value of the measure before it"
            if not counts[window].any() and own.inside()[window].any():
                why = "an earlier crisis was still under way"
            rows += [(pool.names[r], day, why)] * ((r, day) not in scored)
    for region in (name for name in context.dropped if name in context.data.regions):
        days = context.data.in_region(region).table("crises")["start"]
        rows += [(region, day, "its region was left out") for day in days]
    table = pd.DataFrame(rows, columns=["region", "start", "why"])
    return table if pool.panel else table.drop(columns="region")


def called(
    pool: PooledDesign, crises: pd.DataFrame, probability: np.ndarray, raised: np.ndarray
) -> pd.DataFrame:
    """Whether each had an alarm in its window, and the periods from the first one to its start.

    `probability` is NaN where it was not scored. A crisis with no scored date is blank.
    """
    rows = []
    for r, period, start, before in crises.itertuples(index=False):
        row = {"region": pool.names[r], "start": start}
        if len(scored := before[np.isfinite(probability[r, before])]):
            leads = period - scored[raised[r, scored]]
            row["probability"] = probability[r, scored].max()
            row |= {"called": int(len(leads) > 0), "lead": max(leads, default=None)}
        rows.append(row)
    columns = [*["region"] * pool.panel, "start", "probability", "called", "lead"]
    return pd.DataFrame(rows, columns=columns).astype({"called": "Int64", "lead": "Int64"})


def path(
    pool: PooledDesign, values: np.ndarray, crises: pd.DataFrame, outcome: np.ndarray
) -> pd.DataFrame:
    """The measure's quartiles by periods from the start, and its median in calm times."""
    reach = PATH_YEARS * PER_YEAR[pool.calendar.unit]
    padded = np.pad(values, ((0, 0), (reach, reach)), constant_values=np.nan)
    offsets = np.arange(-reach, reach + 1)
    rows, starts = (crises[key].to_numpy(dtype=int)[:, None] for key in ("row", "period"))
    around = pd.DataFrame(padded[rows, starts + reach + offsets])
    table = around.quantile([0.25, 0.5, 0.75]).T.set_axis(["q25", "median", "q75"], axis=1)
    table.insert(0, "periods", offsets)
    return table.assign(n_crises=around.count(), calm=pd.Series(values[outcome == 0]).median())
