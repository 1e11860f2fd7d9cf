"""`srlab OVERRIDES`: a run, a sweep or a study."""

import sys
from collections import Counter
from typing import TYPE_CHECKING

from lab.arguments import run_parser
from lab.cli import COMMANDS

if TYPE_CHECKING:
    from lab.plan.runs import Plan
    from lab.plan.steps import Expansion

_MAX_REASONS = 12
_FEW_REASONS = 3  # before a sweep; its dry run lists more


def main(argv: list[str]) -> int:
    flags = run_parser().parse_intermixed_args(argv)
    if flags.version:
        from lab.code import versions

        print(f"srlab {versions()['srlab']}")
        return 0
    if flags.shell_completion:
        from lab.cli.completion import answer

        return answer(flags.shell_completion, COMMANDS)

    from lab.plan.request import read_request
    from lab.plan.steps import Expansion

    expansion = Expansion(read_request(argv))
    if flags.cfg:
        _print_config(expansion)
        return 0

    from lab.runner.head_start import while_planning

    with while_planning(expansion):
        plan = expansion.plan()
        warn(plan.warnings)
        if flags.dry_run:
            _print_plan(plan)
            return 0

        from lab.cli.display import print_summary, progress_bar
        from lab.runner.sweep import execute

        _print_skips(plan, _FEW_REASONS)
        with progress_bar() as progress:
            outcome = execute(plan, progress)
    print_summary(plan, outcome)
    warn(outcome.warnings)
    return outcome.status


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _print_skips(plan: "Plan", most: int = _MAX_REASONS) -> None:
    """Before the work, so that one can stop and add what is missing."""
    skipped = Counter(run.skipped for run in plan.runs if run.skipped)
    if skipped and plan.request.declared.monitor:  # few datasets serve all of its measures
        print(f"Skipping {skipped.total():,} of {len(plan.runs):,} runs. The page says why.")
        return
    for reason, times in skipped.most_common(most):
        print(f"Skipping {times:,} of {len(plan.runs):,} runs: {reason}", flush=True)
    if len(skipped) > most:
        print(
            f"... and others, for {len(skipped) - most} more reasons. results.csv will have them."
        )


def _print_config(expansion: "Expansion") -> None:
    from lab.config.typed import plain
    from lab.store.writer import to_yaml

    request, cells, planner = expansion.request, expansion.cells, expansion.planner
    misfits = planner.parts.check_values(cells)
    if misfits[0] and all(misfits):
        raise misfits[0]
    if len(cells) > 1:
        print(f"# The first of {len(cells):,} runs.")
    print(to_yaml({**planner.parts.config(cells[0]), **plain(request.execution)}), end="")


def _print_plan(plan: "Plan") -> None:
    from lab.cli.display import print_table
    from lab.plan.overrides import written
    from lab.plan.runs import distinct_measures
    from lab.report.words import count
    from lab.runner.cache import Cache
    from lab.runner.engine import cache_key
    from lab.runner.recording import finished_record
    from lab.store import ResultFolder

    execution = plan.request.execution
    cache = execution.cache_folder and Cache(execution.cache_folder)
    out = execution.out_folder
    measures = distinct_measures(plan.runs)
    parts = {m.key: m.regions.values() or [m] for m in measures}
    cached = {k for k in parts if cache and all(cache.has(cache_key(m)) for m in parts[k])}
    users = Counter(
        key for run in plan.runs if run.work for key in {m.key for m in run.work.measures()}
    )
    groups = ["data", "measure", "estimator", "sample", "period", "horizon"]
    swept = dict.fromkeys(key for run in plan.runs for key in run.axes)
    keys = [key for key in swept if any(key in m.settings for m in measures)]
    print_table(
        [*groups, *keys, "runs", "cached"],
        [
            [
                *map(m.labels.get, groups),
                *(written(m.settings.get(key, "")) for key in keys),
                users[m.key],
                "yes" if m.key in cached else "no",
            ]
            for m in measures
        ],
    )
    skipped = sum(bool(run.skipped) for run in plan.runs)
    done = sum(bool(cache and out and finished_record(ResultFolder(out), run)) for run in plan.runs)
    print(
        f"{count(len(plan.runs), 'run')} ({skipped:,} to skip, {done:,} already in "
        f"{out or 'no folder'}), {count(len(measures), 'distinct measure')} "
        f"({len(cached):,} cached)."
    )
    _print_skips(plan)
