"""The default-hazard model: its intensity, its VaR against what happened, its term structure."""

from collections.abc import Iterator

import pandas as pd

from lab.report import words
from lab.report.blocks import Block, Figure
from lab.report.charts import INK, MUTED, RED, SHADED, Chart, Line, Panel, Points, Stack
from lab.report.view import View, capped, key_text, labels, of_kind, shared, varying

TITLE = "Default hazard"
ORDER = 65
MAX_PANELS = 4
MAX_LEVELS = 4


Levels = list[tuple[pd.Series, pd.DataFrame]]  # by level: the measure's row, and its table


def build(view: View) -> Iterator[Block]:
    measures = of_kind(view.measures, "measure", "hazard")
    if measures.empty:
        return
    measures = view.by_region(measures)
    model = varying(measures, ["horizon", "measure.level"])  # what else tells them apart
    measures = measures.assign(_model=labels(measures, model))

    groups, limit = _groups(view, measures, ["_model"], "series", "baseline")
    if panels := [_intensity(view, *levels[0]) for levels in groups]:
        chart = Chart(panels, columns=1 if len(panels) <= 2 else 2)
        said = "The economy-wide intensity at each origin, from the fit made at that origin."
        title = "Intensity: baseline and spillover"
        yield _figure("intensity", title, chart, groups, said, SHADED, limit)

    groups, limit = _groups(view, measures, ["_model", "horizon"], "forecasts", "var")
    if panels := [_against_outcomes(view, levels) for levels in groups]:
        said = "Each forecast stands at the end of the window that it was made for."
        title = "VaR against the realised default rate"
        yield _figure("var", title, Chart(panels, columns=2), groups, said, limit)

    groups, limit = _groups(view, measures, ["_model"], "term_structure", "system_var")
    if panels := [panel for levels in groups for panel in _term_structure(view, levels)]:
        chart = Chart(panels, columns=2, height=190)
        said = "First at the last origin, then at each origin by horizon."
        yield _figure("term_structure", "Term structure", chart, groups, said, limit)


def _groups(
    view: View, measures: pd.DataFrame, by: list[str], name: str, column: str
) -> tuple[list[Levels], str]:
    """The first few groups that have something to draw, and a remark on the others."""
    groups = [group for _, group in measures.groupby(by, sort=False)]
    panels = []
    for group in groups[:MAX_PANELS]:
        levels = group.drop_duplicates("measure.level").head(MAX_LEVELS)
        panel = [
            (row, table)
            for _, row in levels.sort_values("measure.level").iterrows()
            if (table := view.measure_table(row, name)) is not None
            and column in table
            and table[column].notna().any()
        ]
        panels += [panel] if panel else []
    return panels, capped(MAX_PANELS, len(groups), "panels")


def _figure(name: str, title: str, chart: Chart, groups: list[Levels], *caption: str) -> Figure:
    runs = pd.DataFrame([row for levels in groups for row, _ in levels])
    return Figure(
        name=f"hazard_{name}",
        title=title,
        chart=chart,
        runs=runs,
        caption=words.sentences(*caption),
        settings=shared(runs),
    )


def _var(row: pd.Series) -> str:
    return f"{key_text(100 * row['measure.level'])}% VaR"


def _intensity(view: View, row: pd.Series, series: pd.DataFrame) -> Panel:
    actual = "That month's defaults, at a yearly rate"
    wide = series[["date", "baseline", "spillover"]].rename(columns=words.heading)
    wide[actual] = 12 * series["defaults"]
    frame = wide.melt(["Date", actual], var_name="Part", value_name="Intensity")
    marks = [
        Stack("Intensity", by="Part"),
        Points(actual, label=actual, colour=INK, size=6, where="_once"),
    ]
    frame["_once"], spans = ~frame["Date"].duplicated(), view.recessions(row)
    return Panel(frame, "Date", marks, title=row["_model"], y="Defaults a year", spans=spans)


def _against_outcomes(view: View, levels: Levels) -> Panel:
    lines = {_var(row): own.set_index("date")["var"] for row, own in levels}
    row, table = levels[0]
    frame = pd.DataFrame({**lines, "Realised": table.set_index("date")["outcome"]})
    frame["_hit"] = frame["Realised"] > frame.iloc[:, 0]
    marks = [
        *(Line(name, label=name) for name in lines),
        Points("Realised", label="Realised", colour=INK, size=14),
        Points("Realised", label=f"Above the {_var(row)}", colour=RED, where="_hit"),
    ]
    frame, spans = frame.rename_axis("Date").reset_index(), view.recessions(row)
    title = ", ".join(filter(None, [words.option(row["horizon"]), row["_model"]]))
    return Panel(frame, "Date", marks, title=title, y=row["unit"], percent=True, spans=spans)


def _term_structure(view: View, levels: Levels) -> Iterator[Panel]:
    lines = {}
    for row, table in levels:
        last = table[table["date"] == table["date"].max()].set_index("months")
        lines[_var(row)] = last["system_var"]
    marks = [Line(name, label=name) for name in lines]
    marks.append(Line("Mean", label="Mean", colour=MUTED, dashed=True))
    x, y = "Months ahead", "The system's default rate"
    frame = pd.DataFrame({**lines, "Mean": last["system_mean"]}).rename_axis(x).reset_index()
    title = ", ".join(filter(None, [f"On {last['date'].iloc[0]:%Y-%m-%d}", row["_model"]]))
    yield Panel(frame, x, marks, title=title, y=y, percent=True)
    some = table[table["months"].isin([1, 3, 6, 12])]
    within = some["months"].map(lambda months: words.count(months, "month"))
    yield Panel(
        pd.DataFrame({"Within": within, "Date": some["date"], "Chance": some["no_failure"]}),
        "Date",
        [Line("Chance", by="Within")],
        title="Chance that the system loses no firm",
        y_range=(-0.02, 1.02),
        percent=True,
        spans=view.recessions(row),
    )
