"""The default-hazard model: its intensity, its VaR against what happened, its term structure."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from lab.report import words
from lab.report.blocks import Block, Figure
from lab.report.charts import INK, MUTED, RED, SHADED, Chart, Line, Mark, Panel, Points, Stack
from lab.report.view import View, capped, key_text, labels, of_kind, shared, varying

TITLE = "Default hazard"
ORDER = 65
MAX_PANELS = 4
MAX_LEVELS = 4


def build(view: View) -> Iterator[Block]:
    measures = of_kind(view.measures, "measure", "hazard")
    if measures.empty:
        return
    measures = view.by_region(measures)
    model = varying(measures, ["horizon", "measure.level"])  # what else tells them apart
    measures = measures.assign(_model=labels(measures, model))
    for figure in (_intensity, _against_outcomes, _term_structure):
        for block in figure(view, measures):
            yield replace(block, settings=shared(block.runs))


Levels = list[tuple[pd.Series, pd.DataFrame]]  # by level: the measure's row, and its table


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


def _runs(panels: list[Levels]) -> pd.DataFrame:
    return pd.DataFrame([row for panel in panels for row, _ in panel])


def _percent(row: pd.Series) -> str:
    return f"{key_text(100 * row['measure.level'])}%"


def _intensity(view: View, measures: pd.DataFrame) -> Iterator[Figure]:
    groups, limit = _groups(view, measures, ["_model"], "series", "baseline")
    panels = []
    for (row, series), *_ in groups:
        actual = "That month's defaults, at a yearly rate"
        wide = series[["date", "baseline", "spillover"]].rename(columns=words.heading)
        frame = wide.assign(**{actual: 12 * series["defaults"]}).melt(
            ["Date", actual], var_name="Part", value_name="Intensity"
        )
        marks = [
            Stack("Intensity", by="Part"),
            Points(actual, label=actual, colour=INK, size=6, where="_once"),
        ]
        frame["_once"], spans = ~frame["Date"].duplicated(), view.recessions(row)
        panels.append(
            Panel(frame, "Date", marks, title=row["_model"], y="Defaults a year", spans=spans)
        )
    if panels:
        caption = "The economy-wide intensity at each origin, from the fit made at that origin."
        yield Figure(
            name="hazard_intensity",
            title="Intensity: baseline and spillover",
            chart=Chart(panels, columns=1 if len(panels) <= 2 else 2),
            runs=_runs(groups),
            caption=f"{caption} {SHADED} {limit}".strip(),
        )


def _against_outcomes(view: View, measures: pd.DataFrame) -> Iterator[Figure]:
    groups, limit = _groups(view, measures, ["_model", "horizon"], "forecasts", "var")
    panels = []
    for levels in groups:
        lines = {f"{_percent(row)} VaR": own.set_index("date")["var"] for row, own in levels}
        row, table = levels[0]
        frame = pd.DataFrame({**lines, "Realised": table.set_index("date")["outcome"]})
        frame["_hit"] = frame["Realised"] > frame.iloc[:, 0]
        marks: list[Mark] = [Line(name, label=name) for name in lines]
        marks += [
            Points("Realised", label="Realised", colour=INK, size=14),
            Points("Realised", label=f"Above the {_percent(row)} VaR", colour=RED, where="_hit"),
        ]
        panels.append(
            Panel(
                frame.rename_axis("Date").reset_index(),
                "Date",
                marks,
                title=", ".join(filter(None, [words.option(row["horizon"]), row["_model"]])),
                y=row["unit"],
                percent=True,
                spans=view.recessions(row),
            )
        )
    if panels:
        caption = "Each forecast stands at the end of the window that it was made for."
        yield Figure(
            name="hazard_var",
            title="VaR against the realised default rate",
            chart=Chart(panels, columns=2),
            runs=_runs(groups),
            caption=f"{caption} {limit}".strip(),
        )


def _term_structure(view: View, measures: pd.DataFrame) -> Iterator[Figure]:
    groups, limit = _groups(view, measures, ["_model"], "term_structure", "system_var")
    panels = []
    for levels in groups:
        lines = {}
        for row, table in levels:
            last = table[table["date"] == table["date"].max()].set_index("months")
            lines[f"{_percent(row)} VaR"] = last["system_var"]
        marks: list[Mark] = [Line(name, label=name) for name in lines]
        marks.append(Line("Mean", label="Mean", colour=MUTED, dashed=True))
        frame = pd.DataFrame({**lines, "Mean": last["system_mean"]}).rename_axis(
            x := "Months ahead"
        )
        title = ", ".join(filter(None, [f"On {last['date'].iloc[0]:%Y-%m-%d}", row["_model"]]))
        y = "The system's default rate"
        panels.append(Panel(frame.reset_index(), x, marks, title=title, y=y, percent=True))
        some = table[table["months"].isin([1, 3, 6, 12])]
        within = some["months"].map(lambda months: words.count(months, "month"))
        panels.append(
            Panel(
                pd.DataFrame(
                    {"Within": within, "Date": some["date"], "Chance": some["no_failure"]}
                ),
                "Date",
                [Line("Chance", by="Within")],
                title="Chance that the system loses no firm",
                y_range=(-0.02, 1.02),
                percent=True,
                spans=view.recessions(row),
            )
        )
    if panels:
        yield Figure(
            name="hazard_term_structure",
            title="Term structure",
            chart=Chart(panels, columns=2, height=190),
            runs=_runs(groups),
            caption=f"First at the last origin, then at each origin by horizon. {limit}".strip(),
        )
