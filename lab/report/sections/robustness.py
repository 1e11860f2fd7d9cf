"""A specification curve for each of the latest sweeps."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, specification, words
from lab.report.blocks import Block, Figure, Note, Table
from lab.report.grid import text
from lab.report.joint_test import joint_test
from lab.report.view import View, capped, shared, varying
from lab.store import Sweep

TITLE = "Specification curve"
ORDER = 40
MAX_SWEEPS = 3
MIN_RUNS = 4
# The first of these that a sweep has is drawn: the estimate, its p-value and its name.
_ESTIMATES = (
    ("std_coef", "p_conventional", "standardised coefficient"),
    ("oos_r2", "oos_p_conventional", "out-of-sample R²"),
)


def build(view: View) -> Iterator[Block]:
    found = []
    for sweep in view.sweeps:
        if len(sweep.runs) < MIN_RUNS:
            continue
        runs = view.runs_of(sweep).drop_duplicates("run").query("status == 'ok'")
        for metric, p_value, label in _ESTIMATES:
            usable = runs[np.isfinite(runs[metric])] if metric in runs else runs[:0]
            # Drop repeated results: a choice such as a control that the data lack changes nothing.
            result = usable.reindex(columns=[metric, p_value, "n_obs", "first_date", "last_date"])
            distinct = usable[~result.duplicated()]
            # A race's few regressions must not take the place of its forecasts.
            if len(distinct) >= MIN_RUNS and 4 * len(usable) >= len(runs):
                found.append((sweep, distinct, metric, p_value, label, len(usable) - len(distinct)))
                break
    for entry in found[:MAX_SWEEPS]:
        yield from _blocks(view, *entry)
    if more := capped(MAX_SWEEPS, len(found), "sweeps"):
        yield Note(more)


def _blocks(
    view: View, sweep: Sweep, runs: pd.DataFrame, metric: str, p: str, label: str, copies: int
) -> Iterator[Block]:
    choices = specification.options(runs, varying(runs))
    estimate = runs[metric].astype(float)
    p_value, moves = evidence.p_values(runs, p), specification.influence(choices, estimate)
    if metric == "oos_r2":  # a forecast that lost is not significant
        p_value, band, strength = p_value.mask(estimate <= 0, 1.0), estimate * np.nan, estimate
    else:
        band = evidence.critical_t(runs) * (estimate / runs.get("t_stat", np.nan)).abs()
        strength = estimate.abs()
    significant = p_value < evidence.LEVEL
    name = sweep.experiment or f"sweep {sweep.id[:8]}"
    yield Note(
        f"In {name}, {_counted(view.runs_of(sweep), len(runs), copies)} "
        f"Its median {label} is {text(estimate.median())}. "
        f"{significant.mean():.1%} are significant at 5%, each taken alone: "
        f"{(significant & (estimate < 0)).mean():.1%} negative and "
        f"{(significant & (estimate > 0)).mean():.1%} positive. "
        f"{joint_test(view, runs)}"
        f"The choice that moves the result most is {words.key(moves.index[0])}."
    )
    caption = [
        "Each run's estimate in order, with its 95% band where it has one, and below it the "
        "choices behind it. The runs share their data, so they are not independent tests.",
        evidence.which_p(runs, p),
    ]
    if len(runs) > specification.MAX_POINTS:
        caption.append(
            f"Drawn: {specification.MAX_POINTS:,} runs at even steps; the shares count them all."
        )
    if choices.nunique().max() > specification.MAX_OPTIONS:
        caption.append(
            f"Of a choice's options, the {specification.MAX_OPTIONS} leaders are marked."
        )
    if len(moves) > specification.MAX_CHOICES:
        caption.append(f"Only the {specification.MAX_CHOICES} strongest choices are marked.")
    yield Figure(
        name=f"specification_curve_{name}",
        title=f"Every specification of {name}",
        chart=specification.curve(
            choices[moves.index], estimate, p_value, band, words.capital(label), strength
        ),
        runs=runs,
        caption=words.sentences(*caption),
        settings=shared(runs),
    )
    yield Table(
        name=f"specification_choices_{name}",
        title=f"Which choice moves the {label} most?",
        frame=moves,
        shown=moves.rename(index=words.heading, columns=words.capital),
        runs=runs,
        digits=3,
        caption="Move: the range of the estimate among runs that differ in this choice alone, "
        "averaged over all such sets. Variance share: the part of the estimate's variance that "
        "lies between this choice's options.",
    )


def _counted(whole: pd.DataFrame, drawn: int, copies: int) -> str:
    """Accounts for each run of the sweep, so that this count agrees with the page's others."""
    whole = whole.drop_duplicates("run")
    unfinished = int(whole["status"].ne("ok").sum())
    absent = {
        "failed or skipped": unfinished,
        "with no such estimate": len(whole) - unfinished - drawn - copies,
        "with the very result of another": copies,
    }
    left_out = words.listed([f"{count:,} {why}" for why, count in absent.items() if count])
    if not left_out:
        return f"the curve has all {drawn:,} runs."
    return f"the curve has {drawn:,} of the {len(whole):,} runs, and leaves out {left_out}."
