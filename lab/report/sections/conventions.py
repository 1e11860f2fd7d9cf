"""How much of a result under the papers' conventions survives what was really known."""

import shlex
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Table
from lab.report.view import ABOUT, View, labels, metric, naming, shared
from lab.store import Run

TITLE = "Paper against real time"
ORDER = 12
SIDES = {"paper": "paper", "real_time": "real time"}
# The first of these that a run has is its result. Otherwise that is its test's first headline.
EFFECTS = ("oos_auroc", "oos_r2", "coef")


def build(view: View) -> Iterator[Block]:
    if view.ok["conventions"].nunique() < 2:
        return
    runs = view.ok.assign(_pair=[_apart_from_conventions(run) for run in view.ok[ABOUT]])
    runs = runs.drop_duplicates(["_pair", "conventions"])
    runs = runs[runs.duplicated("_pair", keep=False)]
    effects = {pair: _effect(run) for pair, run in zip(runs["_pair"], runs[ABOUT], strict=True)}
    runs = runs.assign(_metric=runs["_pair"].map(effects))
    if (runs := runs[runs["_metric"] != ""]).empty:
        return
    values = [
        run.record.metrics.get(name) for run, name in zip(runs[ABOUT], runs["_metric"], strict=True)
    ]
    real_time = metric(runs, "oos_p_calibrated")
    runs = runs.assign(result=values, p=real_time.fillna(evidence.p_values(runs)))
    first = runs[runs["conventions"] == "real_time"].set_index("_pair")
    sides = runs.pivot(index="_pair", columns="conventions", values=["result", "p", "n_obs"])
    sides = sides.loc[first.index]
    table = labels(first, naming(first)).to_frame("Run")
    table["Result"] = first["_metric"].map(words.heading)
    for column, heading in (("result", "Result"), ("p", "p"), ("n_obs", "Observations")):
        for side, name in SIDES.items():
            table[f"{heading}, {name}"] = pd.to_numeric(sides[column, side])
    # A forecast counts only if it gained, and a slope only if it kept its sign.
    signs = np.sign(sides["result"].astype(float))
    wanted = signs["paper"].mask(first["_metric"] == "oos_r2", 1)
    found = (sides["p"].astype(float) < evidence.LEVEL) & signs.eq(wanted, axis=0)
    if tested := int(sides["p"].notna().all(axis=1).sum()):
        yield Answer(
            f"Of {words.count(tested, 'test')} made both ways, {found['paper'].sum():,} found a "
            f"gain or a slope that is significant at 5% under the papers' conventions, and "
            f"{found.all(axis=1).sum():,} of those did so in real time too."
        )
    yield Table(
        name="conventions",
        title="How much survives what was really known?",
        frame=table.reset_index(drop=True),
        runs=runs,
        caption="Each row is one run, made under the papers' conventions and in real time. Real "
        "time waits for each series' release, screens the returns, leaves out the pandemic, and "
        "asks a forecast to beat the target's own latest values. The p-values are calibrated, and "
        "do not allow for a search.",
        settings=shared(runs),
    )


def _apart_from_conventions(run: Run) -> str:
    """A text that is equal for runs that were asked for in the same words."""
    asked = shlex.split(run.record.about.get("command") or run.record.row["overrides"])
    apart = ("conventions", "data=", "horizon")  # the row has the last two, however they were set
    own = sorted(word for word in asked if not word.lstrip("~").startswith(apart))
    return repr([run.record.row["data"], run.record.row["horizon"], own])


def _effect(run: Run) -> str:
    names = (*EFFECTS, *run.test["metrics"])
    return next((n for n in names if isinstance(run.record.metrics.get(n), int | float)), "")
