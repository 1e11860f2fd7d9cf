"""Out-of-sample R² across the grid."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, journal, words
from lab.report.blocks import Answer, Block, Figure
from lab.report.charts import Cells, Chart, Panel
from lab.report.grid import stars, text
from lab.report.view import View, capped, labels, metric, naming, shared, without_horizon

TITLE = "Out of sample"
ORDER = 35
MAX_TESTS = 3
MAX_ROWS = 24
MAX_HORIZONS = 18
_DAYS = {"d": 1, "w": 7, "m": 30, "q": 91, "y": 365}


def build(view: View) -> Iterator[Block]:
    scored = view.ok[metric(view.ok, "oos_r2").notna()]
    scored = scored.assign(_verdict=evidence.verdicts(scored))
    # Tests score different losses, so their R² do not belong on one scale.
    tests = list(scored.groupby("test", sort=False))
    for test, runs in tests[:MAX_TESTS]:
        yield _answer(runs, f" ({words.option(str(test))})" if len(tests) > 1 else "")
        yield _heat_map(str(test), runs, capped(MAX_TESTS, len(tests), "tests"))


def _answer(runs: pd.DataFrame, test: str) -> Answer:
    best = runs.loc[[runs["oos_r2"].idxmax()]]
    name = labels(best, ["measure", "target", *naming(runs), "horizon"])
    run, gains = best.iloc[0], runs["oos_r2"].gt(0)
    figures = text(run["oos_r2"], 3)
    verdict = f" The verdict: {run['_verdict']}." if run["_verdict"] else ""
    if len(runs) == 1:
        said = f"R² is {figures} for {name.iloc[0]}."
    else:
        said = (
            f"R² is positive in {gains.sum():,} of {len(runs):,} runs, each on its own dates. The "
            f"highest is {figures}, for {name.iloc[0]}."
        )
    return Answer(f"Out of sample{test}, {said}{verdict}", evidence.caveats(best))


def _length(horizon: str) -> int:
    parsed = re.fullmatch(r"(\d+)([dwmqy])", horizon)
    return int(parsed[1]) * _DAYS[parsed[2]] if parsed else 0


def _heat_map(test: str, runs: pd.DataFrame, remark: str) -> Figure:
    names = labels(runs, naming(without_horizon(runs)))
    placed = evidence.oos_ranks(runs).groupby(names, sort=False).min().nsmallest(MAX_ROWS).index
    leaders = runs["oos_r2"].groupby(names, sort=False).max()[placed].nlargest(MAX_ROWS).index
    drawn = runs[names.isin(leaders)]
    horizons = sorted(drawn["horizon"].unique()[:MAX_HORIZONS], key=_length)
    drawn = drawn[drawn["horizon"].isin(horizons)]
    drawn = drawn.sort_values("horizon", key=lambda column: column.map(_length), kind="stable")
    r2, crowded = drawn["oos_r2"].astype(float), len(horizons) > 9
    # A gain of 0.1 is large and a loss of 1 is common, so each side has its own scale.
    gain = max(float(r2.max()), 0.1)
    loss = float(np.clip(-r2.min(), gain, max(gain, 1)))
    marks = evidence.star_p_values(drawn).where(r2 > 0).map(stars)
    frame = pd.DataFrame(
        {
            "Run": pd.Categorical(names[drawn.index], categories=leaders),
            "Horizon": drawn["horizon"] if crowded else drawn["horizon"].map(words.option),
            "Out-of-sample R²": r2,
            "Verdict": drawn["_verdict"],
            "_depth": r2 / np.where(r2 > 0, gain, loss),
            "_text": r2.map(lambda x: text(x, 2 if crowded else 3)) + marks,
        }
    )
    caption = [
        "R² against the benchmark forecast, as a fraction, with the best run first. Blue is a "
        "lower loss than the benchmark's, and red a higher one.",
        journal.STARS,
        evidence.SEARCHED,
        capped(len(drawn), len(runs), "runs", "the leaders for each target and horizon"),
        remark,
    ]
    cells = Cells("Run", "_depth", red=-1, blue=1, text="_text")
    return Figure(
        name=f"r2_{test}",
        title=f"R² by horizon: {words.option(test)}",
        chart=Chart([Panel(frame, "Horizon", [cells])]),
        runs=drawn,
        settings=shared(drawn),
        caption=words.sentences(*caption),
    )
