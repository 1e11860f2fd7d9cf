"""Turn one study's declarations into the report's blocks."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from lab.config.study import FigureSpec, Selection, Study, TableSpec, read_study
from lab.errors import ConfigError
from lab.report import evidence, journal, words
from lab.report.blocks import Block, Figure, Heading, Note, Table
from lab.report.charts import Band, Chart, Line, Mark, Panel, Points, shading
from lab.report.grid import stars
from lab.report.latex import readable
from lab.report.studies import layout
from lab.report.studies.layout import MARKS, arrange, label, ordered
from lab.report.studies.select import COEF_BAND, RUN_INDEX, NothingToShow, extra_labels, select
from lab.report.view import ABOUT, REGION, View, capped, key_text, shared
from lab.store import Sweep, withheld
from lab.store.records import CHOICES

MAX_PANELS = 12
MAX_LINES = 8
_CONVENTIONAL = ("p_conventional", "p_value")
_BRACKETS = {
    "t_stat": "t-statistics",
    "std_error": "standard errors",
    "p_calibrated": "calibrated p-values",
    **dict.fromkeys(_CONVENTIONAL, "conventional p-values"),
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
        total, finished = runs["run"].nunique(), ok["run"].nunique()  # cases may share a run
        yield Note(
            f"{total - finished:,} of its {total:,} runs failed or were skipped, and are "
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


def _about(view: View, spec: Selection, runs: pd.DataFrame, notes: Iterable[str]) -> dict[str, Any]:
    """What a table and a figure both say of themselves. A measure's omit the test's settings."""
    of_measure = spec.source.startswith("measure/")
    units = {run.dataset.get("money") for run in runs[ABOUT]} - {None, ""}
    own = view.measures[view.measures["outputs"].isin(runs["outputs"])]
    in_money = len(units) == 1 and own["unit"].isin(units).any()
    notes = [*notes, f"Money is in {min(units)}." if in_money else ""]
    first, last = (runs[end].replace("", None).dropna() for end in ("first_date", "last_date"))
    if spec.source == "results" and len(first):
        varies = first.nunique() > 1 or last.nunique() > 1
        notes.append(
            f"The observations {'lie between' if varies else 'run from'} "
            f"{words.month(first.min())} {'and' if varies else 'to'} {words.month(last.max())}."
        )
    return {
        "title": spec.title,
        "runs": runs,
        "caption": words.sentences(*dict.fromkeys([spec.note, *notes * (not spec.replace_notes)])),
        "settings": shared(runs, CHOICES[: CHOICES.index("target") if of_measure else None]),
    }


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
    elif spec.source == "run/coefficients" and spec.stars in _CONVENTIONAL and "coef" in rows:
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
    caption = [*remarks]
    if spec.brackets:
        inside = label(spec, spec.brackets)
        caption.append(f"In brackets: {_BRACKETS.get(inside) or words.key(inside)}.")
    if spec.stars:
        caption += [journal.STARS, *on_stars]
    caption += _missing_regressors(spec, used)
    if spec.published:
        data = ", ".join(used["data"].unique())
        caption.append(
            f"The data differ: ours are {data}; the paper's are {spec.published.data}. "
            f"Its figures are from {spec.published.source}. Compare signs and shapes, not digits."
        )
    return Table(
        name=name,
        frame=frame,
        shown=shown,
        verbatim=True,
        foot=foot,
        maths=spec.formulas,
        **_about(view, spec, used, caption),
    )


def _figure(view: View, runs: pd.DataFrame, spec: FigureSpec, name: str) -> Figure:
    keys = [*spec.panels, *spec.lines, spec.x]
    rows, remarks = select(view, runs, spec, keys, [*spec.y, *spec.band])
    ends = dict(zip(("Lower end", "Upper end"), spec.band, strict=False))

    def worded(name: str, value: str | None = None) -> str:
        return readable(layout.worded(spec, name, value), spec.formulas)

    extra = extra_labels(runs, rows, keys)
    rows = rows.assign(**extra)
    if rows.duplicated([*extra, *keys]).any():
        raise ConfigError(f"A line has several values at one {spec.x}. Add to lines or where.")

    def split(frame: pd.DataFrame, by: list[str]) -> list[tuple[list[str], pd.DataFrame]]:
        return [
            ([worded(n, key_text(v)) for n, v in zip(by, key, strict=True)], group)
            for key, group in layout.grouped(frame, by)
        ]

    x = rows[spec.x]
    dated = pd.api.types.is_datetime64_any_dtype(x)
    ticks = [] if dated or pd.api.types.is_numeric_dtype(x) else ordered(spec, spec.x, x)
    rows = rows.assign(_x=x.map(key_text).map(ticks.index) if ticks else x)
    rows["_place"] = x.map(lambda v: worded(spec.x, key_text(v))) if ticks else x
    groups, panels = split(rows, list(spec.panels)), []
    remarks.append(capped(MAX_PANELS, len(groups), "panels", "in the grid's order"))
    across, up = worded(spec.x), worded(spec.y[0]) if len(spec.y) == 1 else "Value"
    up, by = up + " " * (up == across), "Line" + " " * ("Line" in (across, up))
    for title, group in groups[:MAX_PANELS]:
        lines = [
            (", ".join([*path, worded(y)] if len(spec.y) > 1 else path), part, y)
            for path, part in split(group, [*extra, *spec.lines])
            for y in spec.y
        ]
        remarks.append(capped(MAX_LINES, len(lines), "lines", "in the grid's order"))
        parts = [
            part[["_x", "_place"]].assign(
                **{k: pd.to_numeric(part[v], errors="coerce") for k, v in {up: y, **ends}.items()},
                **{by: name},
            )
            for name, part, y in lines[:MAX_LINES]
        ]
        frame = pd.concat(parts).sort_values("_x", kind="stable").drop(columns="_x")
        series = by if len(lines) > 1 else ""
        marks: list[Mark] = [Band("Lower end", "Upper end", by=series, opacity=0.15)] * bool(ends)
        marks += [Line(up, by=series)]
        marks += [Points(up, by=series, size=24)] if max(map(len, parts)) < 25 else []
        own = runs.loc[group[RUN_INDEX].unique()]
        region = group[REGION].iloc[0] if REGION in group and group[REGION].nunique() == 1 else ""
        panel = Panel(
            frame.drop(columns=[] if series else by).rename(columns={"_place": across}),
            across,
            marks,
            title=", ".join(title),
            y=_unit(view, spec, own) or up * (up != "Value"),
            spans=view.recessions(own.iloc[0], region) if dated else (),
        )
        panels.append(panel)
        remarks.append(shading([panel]))
    columns = 2 if len(panels) <= 4 else 3
    used = runs.loc[rows[RUN_INDEX].unique()]
    if spec.band == COEF_BAND:
        remarks.append("A band is the 95% interval that agrees with the p-value.")
        remarks.append(evidence.which_p(used))
    chart = Chart(panels, columns=columns, height=240 if len(panels) == 1 else 180)
    about = _about(view, spec, used, remarks)
    about |= {key: readable(about[key], spec.formulas) for key in ("title", "caption")}
    return Figure(name=name, chart=chart, **about)


def _unit(view: View, spec: FigureSpec, runs: pd.DataFrame) -> str:
    """The measure's unit, if the figure draws the measure and its runs have one unit."""
    units = view.measures["unit"][view.measures["outputs"].isin(runs["outputs"])].unique()
    own = spec.source == "measure/series" and "value" in spec.y and len(units) == 1
    return units[0] if own else ""
