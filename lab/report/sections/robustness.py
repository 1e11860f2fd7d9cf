"""The specification curve of Simonsohn, Simmons and Nelson (2020), for the latest sweeps."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Block, Figure, Note, Table
from lab.report.charts import BLUE, GREY, RED, Chart, Mark, Panel, Points, RefLine, Whiskers
from lab.report.grid import text
from lab.report.joint_test import joint_test
from lab.report.view import View, capped, key_text, shared, varying
from lab.store import Sweep

TITLE = "Specification curve"
ORDER = 40
MAX_SWEEPS = 3
MIN_RUNS = 4
MAX_POINTS = 400  # two pixels each
MAX_OPTIONS = 18
MAX_CHOICES = 8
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
    choices = _options(runs, varying(runs))
    estimate = runs[metric].astype(float)
    p_value, moves = evidence.p_values(runs, p), influence(choices, estimate)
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
    if len(runs) > MAX_POINTS:
        caption.append(f"Drawn: {MAX_POINTS:,} runs at even steps; the shares count them all.")
    if choices.nunique().max() > MAX_OPTIONS:
        caption.append(f"Of a choice's options, the {MAX_OPTIONS} leaders are marked.")
    if len(moves) > MAX_CHOICES:
        caption.append(f"Only the {MAX_CHOICES} strongest choices are marked.")
    yield Figure(
        name=f"specification_curve_{name}",
        title=f"Every specification of {name}",
        chart=curve(choices[moves.index], estimate, p_value, band, words.capital(label), strength),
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


def influence(choices: pd.DataFrame, estimate: pd.Series) -> pd.DataFrame:
    """How far each choice moves the estimate, the strongest first.

    `move` is the range of the estimate among runs that differ in that choice alone, averaged
    over such sets; it is missing where there are none. `variance share` is the share of the
    estimate's variance that lies between the choice's options.
    """
    rows = {}
    for name in choices:
        others = [choices[other] for other in choices if other != name]
        matched = estimate.groupby(others or np.zeros(len(estimate))).agg(["min", "max", "size"])
        matched = matched[matched["size"] > 1]
        by_option = estimate.groupby(choices[name])
        means, total = by_option.mean(), estimate.var()
        rows[name] = {
            "move": (matched["max"] - matched["min"]).mean(),
            "variance share": by_option.transform("mean").var() / total if total else np.nan,
            "lowest with": means.idxmin(),
            "lowest mean": means.min(),
            "highest with": means.idxmax(),
            "highest mean": means.max(),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("choice")
    return table.sort_values(["move", "variance share"], ascending=False)


def _options(runs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The choices as text. One that plays no part in a run reads as a dash."""
    said = {
        name: runs[name].map({x: words.value(name, key_text(x)) for x in runs[name].unique()})
        for name in names
    }
    return pd.DataFrame(said, index=runs.index).fillna("").replace("", "–")


def curve(
    choices: pd.DataFrame,
    estimate: pd.Series,
    p_value: pd.Series,
    band: pd.Series,
    label: str,
    strength: pd.Series,
) -> Chart:
    """The estimates in order, above a mark for each choice behind them.

    Where a choice has too many options, those of the runs with the greatest `strength` are marked.
    """
    # Ties are shuffled, or thinning them would draw a pattern for a choice that moves nothing.
    order = estimate.sample(frac=1, random_state=0).sort_values(kind="stable").index
    ranks = np.unique(np.linspace(0, len(order) - 1, min(len(order), MAX_POINTS)).round())
    order = order[ranks.astype(int)]
    y, x = estimate[order], "Runs, in order of their estimate"
    side = np.where(p_value[order].lt(evidence.LEVEL), np.sign(y), 0)
    kinds = {
        "_none": (side == 0, GREY, "Not significant"),
        "_down": (side < 0, RED, "Negative, significant at 5%"),
        "_up": (side > 0, BLUE, "Positive, significant at 5%"),
    }
    kinds = {name: kind for name, kind in kinds.items() if kind[0].any()}
    places = pd.DataFrame({x: ranks + 1, **{n: kind[0] for n, kind in kinds.items()}}, index=order)
    ends = {"Lower end": y - band[order], "Upper end": y + band[order]}
    top = places.assign(**{label: y, **ends, "p-value": p_value[order]})
    rows: list[str] = []
    marked = []
    for name in choices.columns[:MAX_CHOICES]:
        leading = strength.groupby(choices[name]).max().nlargest(MAX_OPTIONS).index
        found = [option for option in choices[name].unique() if option in leading]
        texts = {option: f"{words.heading(name)}: {option}" for option in found}
        rows += texts.values()
        marked.append(places.assign(Choice=choices.loc[order, name].map(texts)).dropna())
    bottom = pd.concat(marked)
    bottom["Choice"] = pd.Categorical(bottom["Choice"], categories=list(dict.fromkeys(rows)))
    size = float(np.clip(400 / len(order), 0.7, 5)) ** 2
    above: list[Mark] = [RefLine(y=0)]
    below: list[Mark] = []
    for name, (_, colour, said) in kinds.items():
        if band.notna().any():
            above.append(Whiskers(*ends, where=name, colour=colour, opacity=0.25))
        above.append(Points(label, where=name, colour=colour, label=said, size=max(size, 6)))
        below.append(Points("Choice", where=name, colour=colour, label=said, size=size))
    reach = (0.5 - len(estimate) / 200, len(estimate) * 1.005 + 0.5)
    panels = [Panel(top, x, above, y=label, x_range=reach), Panel(bottom, x, below, x_range=reach)]
    return Chart(panels, aligned=True)
