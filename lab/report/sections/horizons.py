"""In-sample coefficients by horizon, with their bands."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Figure
from lab.report.charts import Band, Chart, Line, Panel, Points, RefLine
from lab.report.grid import p_text, text
from lab.report.view import View, capped, labels, naming, renamed, shared, varying, without_horizon
from lab.store.records import CHOICES

TITLE = "Coefficients by horizon"
ORDER = 30
MAX_PANELS = 12
_HEADINGS = {"coef": "Coefficient", "_low": "Lower end", "_high": "Upper end", "_p": "p-value"}
_UNITS = {"d": "Days", "w": "Weeks", "m": "Months", "q": "Quarters", "y": "Years"}


def build(view: View) -> Iterator[Block]:
    if not {"coef", "std_error"} <= set(view.ok):
        return
    runs = view.ok.dropna(subset="coef")
    horizon = runs["horizon"].str.extract(r"^(\d+)([a-z])$")
    runs = runs.assign(_steps=horizon[0].astype(float), _unit=horizon[1]).dropna(subset="_steps")
    if runs.empty:
        return
    half = evidence.critical_t(runs) * runs["std_error"]
    runs = runs.assign(_p=evidence.p_values(runs), _half=half)
    runs = runs.assign(_low=runs["coef"] - half, _high=runs["coef"] + half)
    yield _answer(runs)
    others = varying(without_horizon(runs))
    grouped = runs.groupby([*others, "_unit"], sort=False, dropna=False)
    number = grouped.ngroup()
    # Specifications with several horizons come before those with only one.
    scores = pd.DataFrame(
        {"lone": number.value_counts() == 1, "p": runs["_p"].groupby(number).mean()}
    )
    chosen = scores.sort_values(["lone", "p"]).index[:MAX_PANELS]
    groups = [runs[number == n].sort_values("_steps") for n in sorted(chosen)]
    drawn = pd.concat(groups)
    titles = labels(drawn, naming(without_horizon(drawn)))
    widths = np.array([group["_half"].median() for group in groups])
    alike = drawn[["measure", "target", "test"]].nunique().max() == 1
    one_scale = bool(alike and widths.max() < 4 * widths.min())
    ends = [0, *drawn["_low"], *drawn["_high"]]
    y_range = (1.05 * np.nanmin(ends), 1.05 * np.nanmax(ends)) if one_scale else None
    panels = [_panel(group, titles[group.index[0]], y_range) for group in groups]
    caption = [
        "The measure's coefficient, or the sum over its lags, with the 95% band that agrees with "
        "its p-value. A filled point is significant at 5%.",
        evidence.which_p(drawn),
        "" if one_scale or len(groups) == 1 else "Each panel has its own scale.",
        capped(len(groups), grouped.ngroups, "specifications", "those with the lowest p-values"),
    ]
    yield Figure(
        name="coefficients_by_horizon",
        title="Does the measure predict the target, and how far ahead?",
        chart=Chart(panels, columns=2 if len(panels) in (2, 4) else 3, height=170),
        runs=drawn,
        settings=shared(drawn, [*CHOICES, *others]),
        caption=words.sentences(*caption),
    )


def _panel(runs: pd.DataFrame, title: str, y_range: tuple[float, float] | None) -> Panel:
    x = f"{_UNITS.get(runs['_unit'].iloc[0], 'Periods')} ahead"
    frame = renamed(runs, {"_steps": x, **_HEADINGS})
    frame["_significant"] = runs["_p"] < evidence.LEVEL
    marks = [
        RefLine(y=0),
        Band("Lower end", "Upper end"),
        Line("Coefficient"),
        Points("Coefficient", filled="_significant"),
    ]
    return Panel(frame, x, marks, title=title, y="Coefficient", y_range=y_range)


def _answer(runs: pd.DataFrame) -> Answer:
    tested = runs.dropna(subset="_p")
    if tested.empty:
        return Answer(f"In sample, none of {words.count(len(runs), 'coefficient')} has a p-value.")
    strength = (tested["coef"] / tested["std_error"]).abs()
    best = tested.assign(_t=-strength).sort_values(["_p", "_t"]).head(1)
    name = labels(best, ["measure", "target", *naming(runs), "horizon"])
    run, found = best.iloc[0], int(tested["_p"].lt(evidence.LEVEL).sum())
    said = f"{text(run['coef'])} (p-value {p_text(run['_p'])})"
    if len(runs) == 1:
        verdict = "significant" if found else "not significant"
        said = f"In sample, the coefficient ({name.iloc[0]}) is {said}: {verdict} at 5%."
    else:
        said = (
            f"In sample, the measure is significant at 5% in {found:,} of {len(runs):,} runs, each "
            f"judged alone. The strongest is {name.iloc[0]}, with a coefficient of {said}."
        )
    return Answer(f"{said} {evidence.which_p(runs)}", evidence.caveats(best))
