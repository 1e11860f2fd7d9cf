"""The table of runs, and the whole regression where there are few."""

from collections.abc import Iterator

import pandas as pd

from lab.report.blocks import FLAGS, Block, Note, Table
from lab.report.grid import text
from lab.report.view import ABOUT, View, capped, key_text, labels, naming, shared, varying
from lab.store.records import CHOICES

TITLE = "Runs"
ORDER = 90
MAX_RUNS = 300
MAX_METRICS = 7
MAX_REGRESSIONS = 2


def build(view: View) -> Iterator[Block]:
    runs = view.ok.head(MAX_RUNS)
    if more := capped(len(runs), len(view.ok), "finished runs"):
        yield Note(more)
    for test, same in runs.groupby("test", sort=False):
        yield _table(view, str(test), same)
    if len(runs) <= MAX_REGRESSIONS:
        for index, label in labels(runs).items():
            if (terms := view.run_table(runs.loc[index], "coefficients")) is not None:
                yield Table(
                    name=f"coefficients_{runs.at[index, 'run']}",
                    title=f"All coefficients: {label}",
                    frame=terms,
                    runs=runs.loc[[index]],
                    caption=shared(runs.loc[[index]]),
                )


def _table(view: View, test: str, runs: pd.DataFrame) -> Table:
    given = [name for name in view.metrics if runs[name].notna().any()]
    headline = [name for run in runs[ABOUT] for name in run.test["metrics"] if name in given]
    metrics = list(dict.fromkeys([*headline, *given]))[:MAX_METRICS]
    frame = runs[naming(runs) or ["measure"]].map(key_text).join(runs[["n_obs", *metrics]])
    for name in metrics:
        if name == "p_value" or name.endswith("_p"):
            frame[name] = [text(p, 3) if not p < 0.001 else "<0.001" for p in runs[name]]
    for column, flag in FLAGS.items():
        if runs[column].nunique() > 1:
            frame[flag.lower()] = runs[column].map({0: "", 1: "yes"})
    return Table(
        name=f"runs_{test}",
        title=f"Finished runs with test={test}",
        frame=frame.assign(run=runs["run"]),
        runs=runs,
        caption=shared(runs, [*CHOICES[:-1], *varying(view.ok, ["test"])]),
        export=False,
    )
