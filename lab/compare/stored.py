"""A folder's comparison, as every display reads it."""

import pandas as pd

from lab.compare.verdicts import verdict
from lab.store import ResultFolder, Run
from lab.store.records import COMPARISON


def read_comparison(folder: ResultFolder, runs: list[Run]) -> pd.DataFrame | None:
    """comparison.csv, with a verdict in each row. A folder of version 0.1 may lack either."""
    if (table := folder.table(COMPARISON)) is None:
        if not any(run.forecasts_target for run in runs):
            return None
        from lab.compare.league import compare  # loads SciPy

        return None if (table := compare(folder)[0]).empty else table
    if "verdict" not in table:
        table["verdict"] = [verdict(row) for row in table.to_dict("records")]
    return table


def current_rows(table: pd.DataFrame | None, runs: list[Run]) -> dict[str, dict]:
    """By run, its row of a comparison, unless its numbers have changed since."""
    digests = {run.record.run: run.record.digest for run in runs}
    rows = [] if table is None else table.to_dict("records")
    return {row["run"]: row for row in rows if digests.get(row["run"]) == row["digest"]}
