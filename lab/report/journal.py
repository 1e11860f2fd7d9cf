"""Regressions as journals print them: a column each, errors beneath, N and R² at the foot."""

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Table
from lab.report.grid import p_text, stars, text
from lab.report.view import labels, metric, naming, shared

STARS = "*, ** and *** mark p-values below 10%, 5% and 1%."
DAGGERS = "†, †† and ††† mark conventional ones, for terms that have no calibrated p-value."
_FOOT = ("n_obs", "adj_r2", "pseudo_r2", "p_calibrated", "score_p", "p_conventional", "p_value")


def is_regression(terms: pd.DataFrame) -> bool:
    needed = {"term", "coef", "std_error", _conventional(terms)}
    return needed <= set(terms) and terms["term"].is_unique


def _conventional(terms: pd.DataFrame) -> str:
    return "p_conventional" if "p_conventional" in terms else "p_value"  # a plug-in's


def marks(terms: pd.DataFrame, runs: pd.DataFrame) -> pd.Series:
    """The stars of rows of coefficients, given the run of each.

    A run calibrates the p-values of the measure's and the rivals' terms. The others get daggers.
    """
    runs = runs.set_axis(terms.index)
    is_headline = np.isclose(terms["coef"], metric(runs, "coef"), rtol=1e-9, atol=0)
    own = evidence.p_values(runs).where(is_headline)
    if "p_calibrated" in terms:
        own = terms["p_calibrated"].fillna(own)
    plain = metric(terms, "p_conventional").fillna(metric(terms, "p_value"))
    daggers = plain.map(lambda p: stars(p, "†"))
    found = own.map(stars).where(own.notna() | is_headline, daggers)
    return found.where(evidence.calibrated(runs), plain.map(stars))


def foot(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each statistic that some run has, and a column for each run."""
    return runs.reindex(columns=_FOOT).astype(float).dropna(axis=1, how="all").T


def printed_foot(numbers: pd.DataFrame) -> pd.DataFrame:
    def cell(name: str, value: float) -> str:
        return p_text(value) if "p" in name.split("_") else text(value, 0 if name == "n_obs" else 3)

    return numbers.apply(lambda row: row.map(lambda value: cell(row.name, value)), axis=1)


def regressions(runs: pd.DataFrame, tables: list[pd.DataFrame]) -> Table:
    names = labels(runs, naming(runs))
    heads = [f"({number}) {name}" for number, name in enumerate(names, 1)]
    numbers, cells = {}, {}
    for head, index, terms in zip(heads, runs.index, tables, strict=True):
        terms = terms.set_index("term")
        marked = marks(terms, runs.loc[[index] * len(terms)])
        errors = terms["std_error"].map(lambda error: f"\n({text(error)})" * pd.notna(error))
        cells[head] = terms["coef"].map(text) + marked + errors
        numbers[head] = terms.filter(["coef", "std_error", "p_calibrated", _conventional(terms)])
    below = foot(runs).set_axis(heads, axis=1)
    printed = printed_foot(below).rename(index=words.heading)
    shown = pd.concat([pd.concat(cells, axis=1, sort=False), printed])
    below.columns = pd.MultiIndex.from_product([heads, ["coef"]])
    daggers = DAGGERS if shown.map(lambda cell: "†" in str(cell)).any(axis=None) else ""
    caption = ["Standard errors are in brackets.", STARS, evidence.which_p(runs), daggers]
    if all(table["std_error"].isna().all() for table in numbers.values()):
        caption = ["These coefficients are fitted to forecast, and have no standard errors."]
    return Table(
        name="regressions",
        title="The regressions in full",
        frame=pd.concat([pd.concat(numbers, axis=1, sort=False), below]).rename_axis("term"),
        shown=shown.rename_axis("Term"),
        foot=len(below),
        runs=runs,
        caption=words.sentences(*caption),
        settings=shared(runs),
    )
