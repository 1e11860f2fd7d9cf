"""Every finished run, and the whole regressions where there are few."""

from collections.abc import Iterator
from functools import cache, partial

import pandas as pd

from lab.report import evidence, journal, words
from lab.report.blocks import FLAGS, Block, Table
from lab.report.grid import formatted, p_text
from lab.report.view import ABOUT, View, key_text, labels, naming, of_kind, shared, varying
from lab.store.records import CHOICES

TITLE = "Runs"
ORDER = 90
ALL_SWEEPS = True
MAX_METRICS = 7
MAX_REGRESSIONS = 2
SIDE_BY_SIDE = 8


def build(view: View) -> Iterator[Block]:
    runs = view.ok
    for test, same in runs.groupby("test", sort=False):
        yield _table(view, str(test), same)
    if len(runs) > SIDE_BY_SIDE:
        return
    terms = {run.name: table for run, table in view.run_tables(runs, "coefficients")}
    if usable := {i: table for i, table in terms.items() if journal.is_regression(table)}:
        yield journal.regressions(runs.loc[list(usable)], list(usable.values()))
    for index, table in terms.items() if len(runs) <= MAX_REGRESSIONS else ():
        yield Table(
            name=f"coefficients_{runs.at[index, 'run']}",
            title=f"All coefficients: {labels(runs)[index]}",
            frame=table,
            runs=runs.loc[[index]],
            settings=shared(runs.loc[[index]]),
        )


def _table(view: View, test: str, runs: pd.DataFrame) -> Table:
    given = [name for name in view.metrics if runs[name].notna().any()]
    headline = [name for run in runs[ABOUT] for name in run.test["metrics"] if name in given]
    # Put each calibrated p-value just before its conventional one.
    paired = (
        (evidence.CALIBRATED.get(name, ""), name) for name in dict.fromkeys([*headline, *given])
    )
    metrics = list(dict.fromkeys(name for pair in paired for name in pair if name in given))
    metrics, names = metrics[:MAX_METRICS], naming(runs)
    frame = runs[names].map(key_text).join(runs[["n_obs", *metrics]])
    frame = evidence.with_verdicts(frame, runs)
    p_values = [name for name in metrics if "p" in name.split("_") and runs[name].dtype.kind == "f"]
    formats = {name: cache(partial(words.value, name)) for name in names}
    shown = formatted(frame, {**formats, **dict.fromkeys(p_values, p_text)})
    for column, flag in FLAGS.items():
        if runs[column].nunique() > 1:
            frame[column] = runs[column]
            shown[flag] = runs[column].map({0: "", 1: "yes"})
    said = shared(runs, [*CHOICES[:-1], *varying(view.ok, ["test"])])
    name = "no test" if len(of_kind(runs, "test", "none")) else words.option(test)
    return Table(
        name=f"runs_{test}",
        title=f"Finished runs: {name}",
        frame=frame.assign(run=runs["run"]),
        shown=shown,
        runs=runs,
        caption="Click a run for its metrics, coefficients, forecasts and command.",
        settings=said,
        export=False,
        leads_to_runs=True,
    )
