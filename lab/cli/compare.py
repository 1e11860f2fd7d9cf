"""Rank a result folder's forecast runs, with p-values that allow for the whole search."""

import argparse
import os
from typing import TYPE_CHECKING

from lab.arguments import add_result_folder
from lab.errors import DataError, writing

if TYPE_CHECKING:
    import pandas as pd

    from lab.report.sections.comparison import League

MAX_GROUPS, MAX_ROWS = 8, 10
_LEFT_TO_REPORT = "p of a steady gain|.* without its best episode"  # a terminal is narrow


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="srlab compare", description=__doc__)
    add_result_folder(parser)
    parser.add_argument("--alpha", type=float, default=0.05, help="size of the tests (0.05)")
    parser.add_argument("--draws", type=int, default=999, help="resampled histories (999)")
    parser.add_argument("--seed", type=int, default=0, help="of the draws (0)")
    parser.add_argument(
        "--against", metavar="LABEL", help="test this measure, label or run against each rival"
    )
    parser.add_argument("--no-report", action="store_true", help="leave report.html as it is")
    options = parser.parse_args(argv)

    from lab.compare import write_comparison
    from lab.report import write_report
    from lab.report.sections.comparison import leagues
    from lab.report.view import View
    from lab.store import ResultFolder
    from lab.store.records import COMPARISON

    out = options.out
    with writing(f"The comparison in {out}"):
        table = write_comparison(out, alpha=options.alpha, draws=options.draws, seed=options.seed)
        if table.empty:
            raise DataError(
                f"{out} has no forecast run to compare. First sweep with test=oos_mean, "
                "test=oos_quantile, a backtest or test=crash_losses."
            )
        found = leagues(View(ResultFolder(out)), table)
        if options.against is None:
            _show(found, table)
        else:
            _show_against(found, table, options)
        print(out / f"{COMPARISON}.csv")
        if not options.no_report:
            print(write_report(out))
        # The folder's own store carries the verdicts. A server gets them with the next sweep.
        if (out / "mlflow.db").exists() and not os.environ.get("MLFLOW_TRACKING_URI"):
            from lab.tracking import sync

            sync(out)
    return 0


def _show(found: list["League"], table: "pd.DataFrame") -> None:
    from lab.cli.display import print_table
    from lab.report.grid import text

    for league in found[:MAX_GROUPS]:
        frame = league.frame().head(MAX_ROWS).filter(regex=f"^(?!{_LEFT_TO_REPORT})")
        frame["Verdict"] = frame["Verdict"].str.partition(", down to")[0]  # the summary has that
        simulated = " (simulated data)" if league.rows["simulated"].eq(1).any() else ""
        print(league.title + simulated, league.summary(), sep="\n")
        print_table(list(frame), [list(map(text, row)) for row in frame.itertuples(index=False)])
    if len(found) > MAX_GROUPS or table["group"].value_counts().max() > MAX_ROWS:
        print(f"Shown: at most {MAX_GROUPS} groups, and the best {MAX_ROWS} runs of each.")


def _show_against(
    found: list["League"], table: "pd.DataFrame", options: argparse.Namespace
) -> None:
    from lab.cli.display import print_table
    from lab.compare.against import write_against
    from lab.report.grid import grid
    from lab.report.sections.against import duel
    from lab.store.records import AGAINST

    out = options.out
    by_run = {run: league for league in found for run in league.rows["run"]}
    printed = {r: name for one in found for r, name in zip(one.rows["run"], one.names, strict=True)}
    named = table.assign(name=table["run"].map(printed))
    duels = write_against(out, named, options.against, draws=options.draws, seed=options.seed)
    for run, rows in duels.groupby("run", sort=False):
        answer, shown = duel(by_run[run], rows)
        print(answer, *(f"({flag.lower()})" for flag in shown.flags))
        cells = grid(shown)
        print_table([label for label, _ in cells.header[-1]], cells.full)
    print(out / f"{AGAINST}.csv")
