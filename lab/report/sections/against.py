"""What `srlab compare --against` found: one measure, tested against each of its rivals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Note, Table
from lab.report.grid import formatted, p_text
from lab.report.sections.comparison import League, leagues
from lab.report.view import View, renamed, shared
from lab.store.records import AGAINST

TITLE = "Against its rivals"
ORDER = 16
_COLUMNS = {
    "n_obs": "Dates",
    "loss_saved": "Gain in R²",
    "p_value": "Own p",
    "p_adjusted": "Adjusted p, better",
    "p_worse": "Adjusted p, worse",
}


def build(view: View) -> Iterator[Block]:
    if view.comparison is None or (duels := view.folder.table(AGAINST)) is None:
        return
    by_run = {run: one for one in leagues(view, view.comparison) for run in one.rows["run"]}
    for run, rows in duels.groupby("run", sort=False):
        if run in by_run and _is_current(by_run[run], rows):
            yield from duel(by_run[run], rows)
        else:
            yield Note(
                f"The rivals or the numbers of {rows['label'].iloc[0]} have changed since it was "
                "tested against them. Run srlab compare --against again.",
                warning=True,
            )


def _is_current(league: League, rows: pd.DataFrame) -> bool:
    scores = league.rows.set_index("run")["common_r2"]
    if not set(rows["rival_run"]) <= set(scores.index):
        return False
    gains = scores[rows["run"].iloc[0]] - scores[rows["rival_run"]]
    return bool(np.allclose(gains, rows["loss_saved"], atol=1e-9, equal_nan=True))


def duel(league: League, rows: pd.DataFrame) -> tuple[Answer, Table]:
    """For one run's rows of against.csv."""
    names = dict(zip(league.rows["run"], league.names, strict=True))
    first, alpha = rows.iloc[0], league.rows["alpha"].iloc[0]
    name, rivals = names[first["run"]], rows["rival_run"].map(names).rename("Rival")
    better, worse = (rivals[rows[p] <= alpha].tolist() for p in ("p_adjusted", "p_worse"))
    said = (
        f"of {words.count(len(rows), 'rival')}, {name} beats {words.listed(better) or 'none'}, and "
        f"loses to {words.listed(worse) or 'none'}, at {words.percent(alpha)} and allowing for "
        "their number."
    )
    if rows["p_value"].isna().all():
        said = f"{name} cannot be tested against its rivals: {first['note']}."
    frame = renamed(rows, _COLUMNS).set_axis(rivals)
    own = league.runs[league.runs["run"] == first["run"]]
    return Answer(f"{league.title}: {said}", evidence.caveats(own)), Table(
        name=f"against_{name}_{first['group']}",
        title=f"{words.capital(name)} against each rival: {league.title}",
        frame=frame,
        shown=formatted(frame, dict.fromkeys(frame.filter(like=" p"), p_text)),
        runs=league.runs,
        caption=f"The gain is the R² of {name} less the rival's, on their common dates. The "
        "p-values ask whether the two forecasts, as they were made, differ in accuracy (Giacomini "
        "and White, 2006). The adjusted ones allow for the number of rivals.",
        settings=shared(league.runs, ["data", "sample", "period"]),
    )
