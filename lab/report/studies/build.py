"""Turn one study's declarations into the report's blocks."""

import logging
from collections.abc import Iterator

import pandas as pd

from lab.errors import ConfigError
from lab.report import style
from lab.report.blocks import Block, Figure, Heading, Note, Table
from lab.report.studies.layout import arrange, label, ordered
from lab.report.studies.select import ORIGIN, Empty, select, splitting
from lab.report.view import ABOUT, View, capped, key_text, shared
from lab.store import Sweep
from lab.store.records import CHOICES
from lab.store.study import FigureSpec, Selection, Study, TableSpec, read_study

MAX_PANELS = 12
MAX_LINES = 8
_BRACKETS = {"t_stat": "t-statistics", "std_error": "standard errors", "p_value": "p-values"}
_log = logging.getLogger(__name__)


def study_blocks(view: View, sweep: Sweep, runs: pd.DataFrame, name: str) -> Iterator[Block]:
    """A wrong declaration costs only its own table, and says why."""
    question = sweep.study.get("question")
    yield Heading(f"{sweep.experiment or name}{f': {question}' if question else ''}")
    try:
        study = read_study(sweep.study)
    except ConfigError as error:
        yield _mistake(f"{name}: {error}")
        return
    if about := " ".join(filter(None, [study.paper and f"After {study.paper}.", study.note])):
        yield Note(about)
    ok = runs[runs["status"] == "ok"]
    if len(ok) < len(runs):
        yield Note(
            f"{len(runs) - len(ok):,} of its {len(runs):,} runs failed or were skipped, and are "
            "left out. The reasons are under Warnings and failures.",
            warning=True,
        )
    if not set(sweep.runs) <= set(runs["run"]):
        yield Note("This sweep has not finished, so its tables are incomplete.", warning=True)
    yield from exhibits(view, study, ok, name)


def exhibits(view: View, study: Study, ok: pd.DataFrame, name: str) -> Iterator[Block]:
    """The declared tables and figures of these finished runs."""
    declared: list[tuple[str, TableSpec | FigureSpec]]
    declared = [*study.tables.items(), *study.figures.items()]
    for key, spec in declared:
        try:
            if isinstance(spec, TableSpec):
                yield _table(view, ok, spec, f"{name}_{key}")
            else:
                yield _figure(view, ok, spec, f"{name}_{key}")
        except Empty as reason:
            yield Note(f"{spec.title}: nothing to show. {reason}", warning=True)
        except ConfigError as error:
            yield _mistake(f"{name}, {key}: {error}")


def _mistake(message: str) -> Note:
    _log.warning("Study %s", message)
    return Note(f"This study is declared wrongly. {message}", warning=True)


def _about(view: View, spec: Selection, runs: pd.DataFrame) -> str:
    """The choices behind it. The test plays no part in a measure's own tables."""
    last = CHOICES.index("target") if spec.source.startswith("measure/") else None
    units = {run.dataset.get("money") for run in runs[ABOUT]} - {None, ""}
    own = view.measures[view.measures["outputs"].isin(runs["outputs"])]
    money = (
        f"Money is in {min(units)}. " if len(units) == 1 and own["unit"].isin(units).any() else ""
    )
    return money + shared(runs, CHOICES[:last])


def _table(view: View, runs: pd.DataFrame, spec: TableSpec, name: str) -> Table:
    rows, remarks = select(view, runs, spec, spec.keys, spec.variables)
    # Pooling runs is the very point of a summary of the results.
    pooled = spec.summary and spec.source == "results"
    extra = rows[[]] if pooled else splitting(runs, rows, spec.keys)
    frame, shown = arrange(spec, rows.assign(**extra), list(extra))
    used = runs.loc[rows[ORIGIN].unique()]
    caption = [spec.note, *remarks]
    if spec.brackets:
        inside = label(spec, spec.brackets)
        caption.append(f"In brackets: {_BRACKETS.get(inside, inside)}.")
    if spec.stars:
        caption.append("*, ** and *** mark p-values below 10%, 5% and 1%.")
    caption.append(_about(view, spec, used))
    if spec.published:
        data = ", ".join(used["data"].unique())
        caption.append(
            f"The data differ: ours are {data}; the paper's are {spec.published.data}. "
            f"Its figures are from {spec.published.source}. Compare signs and shapes, not digits."
        )
    return Table(
        name=name,
        title=spec.title,
        frame=frame,
        shown=shown,
        runs=used,
        caption=" ".join(filter(None, caption)),
    )


def _figure(view: View, runs: pd.DataFrame, spec: FigureSpec, name: str) -> Figure:
    keys = [*spec.panels, *spec.lines, spec.x]
    rows, remarks = select(view, runs, spec, keys, spec.y)
    extra = splitting(runs, rows, keys)
    rows = rows.assign(**extra)
    if rows.duplicated([*extra, *keys]).any():
        raise ConfigError(f"A line has several values at one {spec.x}. Add to lines or where.")

    def split(frame: pd.DataFrame, by: list[str]) -> list[tuple[list[str], pd.DataFrame]]:
        groups = frame.groupby(by, sort=False, dropna=False) if by else [((), frame)]
        return [
            ([label(spec, n, key_text(v)) for n, v in zip(by, key, strict=True)], group)
            for key, group in groups
        ]

    x = rows[spec.x]
    dated = pd.api.types.is_datetime64_any_dtype(x)
    ticks = [] if dated or pd.api.types.is_numeric_dtype(x) else ordered(spec, spec.x, x)
    rows = rows.assign(_x=x.map(key_text).map(ticks.index) if ticks else x)
    groups = split(rows, list(spec.panels))
    remarks.append(capped(MAX_PANELS, len(groups), "panels"))
    groups = groups[:MAX_PANELS]
    columns = 1 if len(groups) == 1 else 2 if len(groups) <= 4 else 3
    figure, panels = style.panels(len(groups), columns=columns, height=3.5 - 0.55 * columns)
    colours: dict[str, str] = {}
    for axes, (title, group) in zip(panels, groups, strict=True):
        lines = [
            (", ".join([*path, label(spec, y)] if len(spec.y) > 1 else path), part, y)
            for path, part in split(group, [*extra, *spec.lines])
            for y in spec.y
        ]
        remarks.append(capped(MAX_LINES, len(lines), "lines"))
        drawn = []
        for text, part, y in lines[:MAX_LINES]:
            colour = colours.setdefault(text, style.COLOURS[len(colours) % len(style.COLOURS)])
            part = part.sort_values("_x")
            values = pd.to_numeric(part[y], errors="coerce")
            drawn += axes.plot(part["_x"], values, color=colour, marker="o" * (len(part) < 25))
        if len(lines) > 1:
            axes.legend(drawn, [style.wrap(text, 40) for text, _, _ in lines[:MAX_LINES]])
        axes.set_title(style.wrap(", ".join(title), 100 // columns))
        if len(spec.y) == 1 and label(spec, spec.y[0]) != "value":
            axes.set_ylabel(label(spec, spec.y[0]))
        if ticks:
            axes.set_xticks(range(len(ticks)), [label(spec, spec.x, tick) for tick in ticks])
        if not dated:
            axes.set_xlabel(label(spec, spec.x))
        elif style.shade(axes, view.recessions(runs.loc[group[ORIGIN].iloc[0]])):
            remarks.append("Grey bands are recessions or crises.")
    used = runs.loc[rows[ORIGIN].unique()]
    caption = " ".join(filter(None, dict.fromkeys([spec.note, *remarks, _about(view, spec, used)])))
    return Figure(name=name, title=spec.title, figure=figure, runs=used, caption=caption)
