"""Turn one study's declarations into the report's blocks."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from lab.config.study import FigureSpec, Selection, Study, TableSpec, read_study
from lab.errors import ConfigError
from lab.report import evidence, journal, words
from lab.report.blocks import Block, Figure, Heading, Note, Table
from lab.report.charts import SHADED, Chart, Line, Mark, Panel, Points
from lab.report.grid import stars
from lab.report.studies.layout import MARKS, arrange, label, ordered, worded
from lab.report.studies.select import RUN_INDEX, NothingToShow, extra_labels, select
from lab.report.view import ABOUT, REGION, View, capped, key_text, shared
from lab.store import Sweep, withheld
from lab.store.records import CHOICES

MAX_PANELS = 12
MAX_LINES = 8
_BRACKETS = {
    "t_stat": "t-statistics",
    "std_error": "standard errors",
    **dict.fromkeys(("p_conventional", "p_value"), "conventional p-values"),
}
_OF_FORECASTS = ("oos_p_calibrated", "oos_p_conventional", "oos_p")  # as stars, all are adjusted
_log = logging.getLogger(__name__)


def study_blocks(view: View, sweep: Sweep, runs: pd.DataFrame, name: str) -> Iterator[Block]:
    """A study's heading, notes and exhibits. A wrongly declared exhibit becomes a warning."""
    question = sweep.study.get("question")
    yield Heading(f"{sweep.experiment or name}{f': {question}' if question else ''}")
    try:
        study = read_study(sweep.study)
    except ConfigError as error:
        yield _declaration_error(f"{name}: {error}")
        return
    if about := words.sentences(study.paper and f"After {study.paper}.", study.note):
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
        except (NothingToShow, ConfigError) as error:
            if spec.source != "results" and (view.folder.path / withheld.FILE).is_file():
                yield Note(f"{spec.title}: withheld from this package.")
            elif isinstance(error, NothingToShow):
                yield Note(f"{spec.title}: nothing to show. {error}", warning=True)
            else:
                yield _declaration_error(f"{name}, {key}: {error}")


def _declaration_error(message: str) -> Note:
    _log.warning("Study %s", message)
    return Note(f"This study is declared wrongly. {message}", warning=True)


def _settings(view: View, spec: Selection, runs: pd.DataFrame) -> str:
    """A caption's unit of money and settings. A measure's tables omit those of the test."""
    last = CHOICES.index("target") if spec.source.startswith("measure/") else None
    units = {run.dataset.get("money") for run in runs[ABOUT]} - {None, ""}
    own = view.measures[view.measures["outputs"].isin(runs["outputs"])]
    money = (
        f"Money is in {min(units)}. " if len(units) == 1 and own["unit"].isin(units).any() else ""
    )
    return money + shared(runs, CHOICES[:last])


def _missing_regressors(spec: Selection, runs: pd.DataFrame) -> list[str]:
    """Sentences on optional regressors that the runs lacked, so that exports also say so."""
    if spec.source.startswith("measure/"):
        return []
    lacked = runs["message"].str.findall(r"Went on (without .*?\.)(?= |$)").explode().dropna()
    return [
        f"{'The runs' if n == len(runs) else f'{n:,} of the {len(runs):,} runs'} went on {what}"
        for what, n in lacked.value_counts(sort=False).items()
    ]


def _calibrated(
    spec: TableSpec, rows: pd.DataFrame, behind: pd.DataFrame
) -> tuple[TableSpec, pd.DataFrame, list[str]]:
    """Stars follow the calibrated p-value, and a table of a conventional one shows both."""
    said = []
    if spec.source == "results" and not spec.summary:
        if spec.stars in _OF_FORECASTS:
            gained = ~(pd.to_numeric(rows[spec.values[0]], errors="coerce") <= 0)
            rows = rows.assign(**{MARKS: evidence.star_p_values(behind).where(gained).map(stars)})
            said.append(evidence.SEARCHED)
        for plain, calibrated in evidence.CALIBRATED.items():
            if spec.stars == plain and plain not in _OF_FORECASTS:
                rows = rows.assign(**{MARKS: evidence.p_values(behind, plain).map(stars)})
                said.append(evidence.which_p(behind, plain))
            if (
                plain in spec.variables
                and calibrated in rows
                and evidence.calibrated(behind, plain).any()
            ):
                both = (calibrated,) if plain == spec.brackets else (calibrated, plain)
                if plain in spec.values:  # the first value carries the stars, and stays first
                    at = max(spec.values.index(plain), 1 if spec.stars else 0)
                    values = (*spec.values[:at], calibrated, *spec.values[at:])
                else:
                    values = (*spec.values, *both)
                spec = replace(spec, values=tuple(dict.fromkeys(values)))
    elif (
        spec.source == "run/coefficients"
        and spec.stars in ("p_conventional", "p_value")
        and "coef" in rows
    ):
        rows = rows.assign(**{MARKS: journal.marks(rows, behind)})
        said = [evidence.which_p(behind), journal.DAGGERS * ("†" in "".join(rows[MARKS]))]
    return spec, rows, said


def _table(view: View, runs: pd.DataFrame, spec: TableSpec, name: str) -> Table:
    rows, remarks = select(view, runs, spec, spec.keys, spec.variables)
    # A summary of the results pools runs on purpose, so they need no extra labels.
    pooled = spec.summary and spec.source == "results"
    extra = rows[[]] if pooled else extra_labels(runs, rows, spec.keys)
    used = runs.loc[rows[RUN_INDEX].unique()]
    spec, rows, on_stars = _calibrated(spec, rows, runs.loc[rows[RUN_INDEX]].set_axis(rows.index))
    below = journal.foot(runs) if spec.layout == "journal" else None
    frame, shown, foot = arrange(spec, rows.assign(**extra), list(extra), below)
    caption = [spec.note, *remarks]
    if spec.brackets:
        inside = label(spec, spec.brackets)
        caption.append(f"In brackets: {_BRACKETS.get(inside) or words.key(inside)}.")
    if spec.stars:
        caption += [journal.STARS, *on_stars]
    caption += [*_missing_regressors(spec, used), _settings(view, spec, used)]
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
        verbatim=True,
        foot=foot,
        runs=used,
        caption=words.sentences(*caption),
    )


def _figure(view: View, runs: pd.DataFrame, spec: FigureSpec, name: str) -> Figure:
    keys = [*spec.panels, *spec.lines, spec.x]
    rows, remarks = select(view, runs, spec, keys, spec.y)
    extra = extra_labels(runs, rows, keys)
    rows = rows.assign(**extra)
    if rows.duplicated([*extra, *keys]).any():
        raise ConfigError(f"A line has several values at one {spec.x}. Add to lines or where.")

    def split(frame: pd.DataFrame, by: list[str]) -> list[tuple[list[str], pd.DataFrame]]:
        groups = frame.groupby(by, sort=False, dropna=False) if by else [((), frame)]
        return [
            ([worded(spec, n, key_text(v)) for n, v in zip(by, key, strict=True)], group)
            for key, group in groups
        ]

    x = rows[spec.x]
    dated = pd.api.types.is_datetime64_any_dtype(x)
    ticks = [] if dated or pd.api.types.is_numeric_dtype(x) else ordered(spec, spec.x, x)
    rows = rows.assign(_x=x.map(key_text).map(ticks.index) if ticks else x)
    rows["_place"] = x.map(lambda v: worded(spec, spec.x, key_text(v))) if ticks else x
    groups, panels = split(rows, list(spec.panels)), []
    remarks.append(capped(MAX_PANELS, len(groups), "panels", "in the grid's order"))
    across, up = worded(spec, spec.x), worded(spec, spec.y[0]) if len(spec.y) == 1 else "Value"
    up, by = up + " " * (up == across), "Line" + " " * ("Line" in (across, up))
    for title, group in groups[:MAX_PANELS]:
        lines = [
            (", ".join([*path, worded(spec, y)] if len(spec.y) > 1 else path), part, y)
            for path, part in split(group, [*extra, *spec.lines])
            for y in spec.y
        ]
        remarks.append(capped(MAX_LINES, len(lines), "lines", "in the grid's order"))
        parts = [
            part[["_x", "_place"]].assign(**{up: pd.to_numeric(part[y], errors="coerce"), by: name})
            for name, part, y in lines[:MAX_LINES]
        ]
        frame = pd.concat(parts).sort_values("_x", kind="stable").drop(columns="_x")
        series = by if len(lines) > 1 else ""
        marks: list[Mark] = [Line(up, by=series)]
        marks += [Points(up, by=series, size=24)] if max(map(len, parts)) < 25 else []
        first = runs.loc[group[RUN_INDEX].iloc[0]].copy()
        if REGION in group and group[REGION].nunique() == 1:
            first[REGION] = group[REGION].iloc[0]
        panel = Panel(
            frame.drop(columns=[] if series else by).rename(columns={"_place": across}),
            across,
            marks,
            title=", ".join(title),
            y=_unit(view, spec, runs.loc[group[RUN_INDEX].unique()]) or up * (up != "Value"),
            spans=view.recessions(first) if dated else (),
        )
        panels.append(panel)
        remarks.append(SHADED if panel.shaded else "")
    columns = 2 if len(panels) <= 4 else 3
    used = runs.loc[rows[RUN_INDEX].unique()]
    caption = words.sentences(*dict.fromkeys([spec.note, *remarks, _settings(view, spec, used)]))
    chart = Chart(panels, columns=columns, height=240 if len(panels) == 1 else 180)
    return Figure(name=name, title=spec.title, chart=chart, runs=used, caption=caption)


def _unit(view: View, spec: FigureSpec, runs: pd.DataFrame) -> str:
    """The measure's unit, if the figure draws the measure and its runs have one unit."""
    units = view.measures["unit"][view.measures["outputs"].isin(runs["outputs"])].unique()
    own = spec.source == "measure/series" and "value" in spec.y and len(units) == 1
    return units[0] if own else ""
