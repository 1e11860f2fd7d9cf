"""Progress and tables in the terminal. Users' text is never read as markup."""

import contextlib
import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from typing import TYPE_CHECKING, Any

import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lab.config.study import BASE, PART, READING
from lab.report.readings import COLUMNS
from lab.report.words import count
from lab.runner.progress import Progress
from lab.store.description import Run, common_settings
from lab.store.records import CHOICES

if TYPE_CHECKING:
    from lab.plan.runs import Plan
    from lab.report.blocks import Answer
    from lab.runner.sweep import Outcome

_MAX_ROWS = 40
_FEW_RUNS = 12  # more are summed up in sentences


class _Bar(Progress):
    def __init__(self, bar: rich.progress.Progress) -> None:
        self._bar = bar
        self._task = bar.add_task("Starting", total=None, detail="")
        self._item, self._steps = "", 0

    def stage(self, name: str, total: int | None = None) -> None:
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(name, total=total, detail="")

    def describe(self, text: str) -> None:
        self._item, self._steps = text, 0
        self._bar.update(self._task, detail=text)

    def tick(self) -> None:
        self._steps += 1
        self._bar.update(self._task, detail=f"{self._item}: {self._steps} steps")

    def advance(self, items: int = 1) -> None:
        self._bar.advance(self._task, items)


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield Progress()
        return
    with rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeElapsedColumn(),
        rich.progress.TextColumn("{task.fields[detail]}", markup=False),
        console=console,
        transient=True,
    ) as bar:
        yield _Bar(bar)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[Any]], limit: int | None = _MAX_ROWS
) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for i, name in enumerate(header):
        numeric = any(isinstance(row[i], int | float) for row in rows[:limit])
        table.add_column(Text(name), justify="right" if numeric else "left", overflow="fold")
    for row in rows[:limit]:
        table.add_row(*(Text(_shown(value)) for value in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()).strip("\n"))
    if limit is not None and len(rows) > limit:
        print(f" ... and {len(rows) - limit:,} more")
    print()


def print_answers(answers: Sequence["Answer"]) -> None:
    for answer in answers:
        print(answer, end="\n\n")


def _shown(value: Any) -> str:
    if isinstance(value, float):
        large = 1e4 <= abs(value) < 1e12
        return "" if value != value else f"{value:,.0f}" if large else f"{value:.4g}"
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    return "" if value is None else str(value)


def _notes(by_run: Sequence[Sequence[str]]) -> Counter[str]:
    """Each note once, with its number of runs, so that a common one does not crowd out the rest.

    Notes that open with a count, and differ only in their numbers, are shown by one example.
    Notes of the very same runs share a line.
    """
    alike: dict[str, list[tuple[int, str]]] = {}
    for run, notes in enumerate(by_run):
        for note in notes:
            kind = re.sub(r"\d+", "", note) if note[0].isdigit() else note
            alike.setdefault(kind, []).append((run, note))
    lines: dict[frozenset[int], list[str]] = {}
    for found in alike.values():
        runs, texts = zip(*found, strict=True)
        example = texts[0] if len(set(texts)) == 1 else f"For example, in one run {texts[0]}"
        lines.setdefault(frozenset(runs), []).append(example)
    return Counter({" ".join(notes): len(runs) for runs, notes in lines.items()})


def _print_runs(runs: list[Run], swept: list[dict[str, str]], outcome: "Outcome") -> None:
    swept = [{k: v for k, v in own.items() if k not in (PART, BASE)} for own in swept]
    print(*common_settings(runs))
    varying = [group for group in CHOICES if len({run.choices[group] for run in runs}) > 1]
    keys = list(dict.fromkeys(key for own in swept for key in own if key not in CHOICES))
    if all(
        own.get("case") in (run.choices["measure"], run.label)
        for own, run in zip(swept, runs, strict=True)
    ):
        keys.remove("case")  # it names the measure
    metrics = list(
        dict.fromkeys(
            name
            for run in runs
            for name in run.test["metrics"]
            if run.record.metrics.get(name) is not None
        )
    )
    rows = [
        [
            *map(run.choices.get, varying),
            *map(own.get, keys),
            run.record.row["n_obs"],
            *map(run.record.metrics.get, metrics),
        ]
        for run, own in zip(runs, swept, strict=True)
    ]
    header = [*varying, *keys, "n_obs", *metrics]
    verdicts, latest = [outcome.verdicts.get(run.record.run) for run in runs], outcome.latest
    if any(verdicts):
        header, rows = [*header, "verdict"], [[*a, b] for a, b in zip(rows, verdicts, strict=True)]
    if any(run.record.run in latest for run in runs):
        _print_readings(header, rows, [latest.get(run.record.run) or [{}] for run in runs])
    else:
        print_table(header, rows)


def _print_readings(
    header: list[str], rows: list[list[Any]], readings: list[list[dict[str, Any]]]
) -> None:
    """A row for each run and region, with the latest value and the firms that lead."""
    pairs = [(row, one) for row, own in zip(rows, readings, strict=True) for one in own]
    names = [name for name in COLUMNS if name != "region" or any(r.get(name) for _, r in pairs)]
    leaders = [
        ", ".join(f"{firm} {_shown(value)}" for firm, value in one.get("leaders", {}).items())
        for _, one in pairs
    ]
    ranked = any(leaders)
    print_table(
        [*header, *names, *["leading firms"] * ranked],
        [
            [*row, *map(one.get, names), *[firms] * ranked]
            for (row, one), firms in zip(pairs, leaders, strict=True)
        ],
    )


def print_summary(plan: "Plan", outcome: "Outcome") -> None:
    table, execution = outcome.table, plan.request.execution
    done = table.index[table["status"] == "ok"]
    by_test: dict[str, list[int]] = {}  # a table each, since their metrics differ
    for row in done:
        if plan.runs[row].axes.get(PART, READING) == READING:  # other parts are in the report
            by_test.setdefault(outcome.runs[row].choices["test"], []).append(row)
    out, answers = execution.out_folder, []
    if out and (len(done) > _FEW_RUNS or plan.request.declared.monitor):
        from lab.report.summary import summary

        print_answers(answers := summary(out))
    for rows in () if answers else by_test.values():
        runs = [outcome.runs[i] for i in rows]
        _print_runs(runs, [plan.runs[i].axes for i in rows], outcome)
    announced = {"", *(run.skipped for run in plan.runs)}  # those were printed before the work
    records = [run.record for run in outcome.runs if run.record.row["message"] not in announced]
    for status, word in (("ok", "Note"), ("skipped", "Skipped"), ("failed", "Failed")):
        notes = [record.notes for record in records if record.row["status"] == status]
        messages = _notes(notes) if status == "ok" else Counter(chain(*notes))
        # Beside the answers, only a failure cannot wait for the report.
        shown = 10 if status == "failed" else 0 if answers else 6
        for message, times in messages.most_common(shown):
            print(f"{word} ({count(times, 'run')}): {message}")
        if len(messages) > shown:
            rest = count(len(messages) - shown, "more message" if shown else "message")
            print(f"{word}: results.csv has {rest}.")
    if simulated := table["simulated"].sum():
        print(f"The data of {count(simulated, 'run')} are simulated.")
    if ahead := table["look_ahead"].sum():
        print(f"Look-ahead: later data enter the values of {count(ahead, 'run')}.")
    statuses = ", ".join(f"{n:,} {status}" for status, n in table["status"].value_counts().items())
    kept = "Nothing was written." if out is None else f"Results: {out / 'results.csv'}"
    print(f"{count(len(table), 'run')}: {statuses}. {kept}")
    for name, path in outcome.written.items():
        if out and path:
            print(f"{name}: {path}")
    if answers and "Report" not in outcome.written:
        print(f"For every table and chart, run: {shlex.join(['srlab', 'report', str(out)])}")
