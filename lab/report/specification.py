"""The specification curve of Simonsohn, Simmons and Nelson (2020): its numbers and its figure."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lab.report import words
from lab.report.charts import BLUE, GREY, RED, Chart, Mark, Panel, Points, RefLine, Whiskers
from lab.report.evidence import LEVEL
from lab.report.view import key_text

MAX_POINTS = 400  # two pixels each
MAX_OPTIONS = 18
MAX_CHOICES = 8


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


def options(runs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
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
    side = np.where(p_value[order].lt(LEVEL), np.sign(y), 0)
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
    for name, (_, colour, text) in kinds.items():
        if band.notna().any():
            above.append(Whiskers(*ends, where=name, colour=colour, opacity=0.25))
        above.append(Points(label, where=name, colour=colour, label=text, size=max(size, 6)))
        below.append(Points("Choice", where=name, colour=colour, label=text, size=size))
    reach = (0.5 - len(estimate) / 200, len(estimate) * 1.005 + 0.5)
    panels = [Panel(top, x, above, y=label, x_range=reach), Panel(bottom, x, below, x_range=reach)]
    return Chart(panels, aligned=True)
