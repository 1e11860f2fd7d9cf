"""Whether a pooled result hangs on one region."""

from collections.abc import Iterator

import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Block, Note, Table
from lab.report.grid import text
from lab.report.view import View, capped, labels, metric, naming

TITLE = "Region by region"
ORDER = 38
MAX_RUNS = 4
_P_VALUES = list(evidence.CALIBRATED.values())


def build(view: View) -> Iterator[Block]:
    runs = view.ok[metric(view.ok, "n_regions") > 1]
    if runs.empty:
        return
    names = labels(runs, ["measure", *naming(runs)])
    least = runs.reindex(columns=_P_VALUES).astype(float).min(axis=1)
    for index in least.sort_values(kind="stable").index[:MAX_RUNS]:
        run = runs.loc[[index]]
        table = view.run_table(run.iloc[0], "regions")
        if table is not None and {"region", "case", "n_obs"} <= set(table):
            regions = [view.name(run.iloc[0], region) for region in table["region"]]
            yield _table(run, names[index], table.assign(region=regions))
    if more := capped(MAX_RUNS, len(runs), "pooled runs", "those with the least p-value"):
        yield Note(more)


def _table(run: pd.DataFrame, label: str, table: pd.DataFrame) -> Table:
    """The first metric after `n_obs` is the estimate."""
    estimate = table.columns[table.columns.get_loc("n_obs") + 1]
    alone, others = (table[table["case"] == c].set_index("region") for c in ("alone", "left_out"))
    heading = words.heading(estimate)
    frame = alone.filter(["n_obs", estimate, *_P_VALUES]).rename(columns=words.heading)
    frame[f"{heading} of the pool without it"] = without = others[estimate].dropna()
    caption = "Each region is tested by itself. These p-values do not allow for their number."
    if estimate == "oos_r2":
        caption += (
            " R² is against the run's benchmark, while the p-value asks whether the measure adds "
            "to the same model without it. So a small p-value can stand beside a negative R²."
        )
    if len(without):
        caption += (
            f" The pool has {text(run[estimate].iloc[0])}. With a region left out it has from "
            f"{text(without.min())} ({without.idxmin()}) to {text(without.max())} "
            f"({without.idxmax()})."
        )
    return Table(
        name=f"regions_{run['run'].iloc[0]}",
        title=f"Each region alone, and left out: {label}",
        frame=frame.astype({words.heading("n_obs"): "Int64"}),
        runs=run,
        caption=caption,
    )
