"""The monitor: each reading beside its track record, the what-ifs, and the heat maps."""

import math
from collections.abc import Iterator

import pandas as pd

from lab.compare.verdicts import TOO_FEW, WINS
from lab.config.study import BASE, RECORD
from lab.report import evidence, glossary, readings, units, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import Cells, Chart, Line, Panel, shading
from lab.report.grid import formatted, p_text, text
from lab.report.monitor import MonitorRuns, amount_in, amounts, latest_monitor
from lab.report.verdicts import in_words
from lab.report.view import View, capped, shared

TITLE = "Where risk stands"
ORDER = -4
ALL_SWEEPS = True
BRIEF = True
HIGH = 0.9
MAX_CELLS = 9000
MAX_PANELS = 6
MAX_PATHS = 4
_LEVEL = "Warning level"
_LEVEL_NOTE = (
    "The warning level is the share of a measure's own earlier values that were less alarming, "
    f"in percent. It needs {readings.MIN_PAST} of them."
)
_HEADINGS = {
    "date": "Date",
    "value": "Value",
    "percentile": "Percentile",
    "warns": "Warns when",
    "record": "Track record",
    "change_1m": "Change in a month",
    "change_12m": "Change in a year",
    "revision": "Revised by",
    "oos_r2": "Loss saved",
    "oos_auroc": "AUROC",
    "p_adjusted": "Adjusted p",
    "n_events": "Recessions or crises",
    "buffer_guide": "Buffer guide",
    "unit": "Unit",
}
_FORMATS = {
    # Rounded down, so that a reading which shows 90% is in the top tenth.
    "percentile": lambda share: f"{math.floor(100 * share + 1e-9)}%",
    "p_adjusted": p_text,
    **dict.fromkeys(("oos_r2", "buffer_guide"), lambda share: units.percent(share, 1)),
}
_AMOUNTS = ("value", "change_1m", "change_12m", "revision")
_BRIEF = ("date", "value", "percentile", "warns", "record", "change_12m")  # the rest is detail


def build(view: View) -> Iterator[Block]:
    if (monitor := latest_monitor(view)) is None or monitor.base.empty:
        return
    rows = monitor.base.sort_values(["stale", "warning"], ascending=[True, False], kind="stable")
    yield Answer(_readings_answer(monitor, rows), _on_the_data(monitor, rows))
    if not monitor.panel and len(gaps := rows[rows["stale"] == 0].dropna(subset="buffer_guide")):
        guide = gaps.iloc[0]
        yield Answer(
            f"The Basel guide for the countercyclical buffer, from the {guide['Measure']}, is "
            f"{units.percent(guide['buffer_guide'], 1)} of risk-weighted assets."
        )
    yield from _records_answers(monitor, rows)
    yield from _regions(monitor, rows) if monitor.panel else _history(monitor)
    yield _readings(monitor, rows)
    yield from _what_ifs(monitor)
    if monitor.pooled and not monitor.panel:
        yield from _regions(monitor, monitor.everywhere[monitor.everywhere[BASE] == ""])
    yield from _history(monitor) if monitor.panel else _paths(monitor, rows)


def _readings_answer(monitor: MonitorRuns, rows: pd.DataFrame) -> str:
    fresh = rows[rows["stale"] == 0].dropna(subset="warning")
    high = fresh[fresh["warning"] >= HIGH]
    names = high["Measure"] + (" in " + high["Region"] if monitor.panel else "")
    where = monitor.view.place(rows["source"].iloc[0], monitor.focus)
    lead = f"{f'In {where} on' if where else 'On'} {words.day(monitor.today)}"
    said = (
        f"{lead}, {len(high) or 'none'} of "
        f"{words.count(len(fresh), 'current reading')} {'is' if len(high) < 2 else 'are'} in the "
        f"most alarming tenth of {'its' if len(high) < 2 else 'their'} own past"
        + (f": {words.listed(names.tolist(), 6)}." if len(high) else ".")
    )
    if len(fresh) == 1:
        said = f"{lead}, the one current reading, {fresh['Measure'].iloc[0]}, is "
        said += "not " * high.empty + "in the most alarming tenth of its own past."
    if fresh.empty:
        said = f"{lead}, no current reading has a past to be compared with."
    elif young := int((rows["stale"] == 0).sum()) - len(fresh):
        said += f" {young} more {'has' if young == 1 else 'have'} too short a past to compare with."
    if stale := int(rows["stale"].sum()):
        said += f" {words.count(stale, 'other')} {'is' if stale == 1 else 'are'} stale."
    return said


def _on_the_data(monitor: MonitorRuns, rows: pd.DataFrame) -> str:
    """What the brief must say, since it leaves out the warnings themselves."""
    count = len(monitor.sweep.warnings)
    return words.sentences(
        evidence.caveats(monitor.runs_behind(rows)),
        f"The data drew {words.count(count, 'warning')}: see the full report." * bool(count),
    )


def _records_answers(monitor: MonitorRuns, rows: pd.DataFrame) -> Iterator[Answer]:
    """Each measure is counted once, under the verdict that the table gives it."""
    records = rows.drop_duplicates("label")
    if (tested := records.dropna(subset="oos_r2")).empty:
        yield Answer(
            f"No measure has a track record: {words.listed(rows['record'].unique().tolist())}."
        )
        return
    tested = tested.sort_values(["oos_auroc", "oos_r2"], ascending=False, kind="stable")
    pooled = " in all the regions" * monitor.pooled
    groups = [own for _, own in tested.groupby(["target", "horizon"], sort=False)]
    # Those too short for any forecast count with the largest group, as their verdict is the same.
    rest, runs = records.drop(tested.index), monitor.part(RECORD)
    for own in groups:
        targets, largest = _targets(own), own is max(groups, key=len)
        own = pd.concat([own, rest]) if largest else own
        verdicts = own["record"].str.partition(" (")[0]
        said = (
            f"Of {words.count(len(own), 'measure')} judged on forecasting {targets}{pooled}, and "
            "allowing for the search at 5%, "
            + in_words(own.assign(name=own["Measure"], verdict=verdicts))
        )
        if untested := largest * int(rest["record"].ne(TOO_FEW).sum()):
            said += f" {untested} could not be tested."
        behind = own[verdicts.isin(WINS)] if verdicts.isin(WINS).any() else own
        yield Answer(said, evidence.caveats(runs[runs["label"].isin(behind["label"])]))


def _targets(rows: pd.DataFrame) -> str:
    aims = (
        f"a crisis within {words.span(row.horizon)}"
        if pd.notna(row.oos_auroc)
        else f"{words.option(row.target)} {words.option(row.horizon)} ahead"
        for row in rows.itertuples()
    )
    return " or ".join(dict.fromkeys(aims))


def _readings(monitor: MonitorRuns, rows: pd.DataFrame) -> Table:
    tested, indexed = rows.dropna(subset="oos_r2"), rows.set_index([*monitor.keys, "Measure"])
    frame = indexed[list(_HEADINGS)].dropna(axis=1, how="all")
    if len(tested[["target", "horizon"]].drop_duplicates()) > 1:
        frame = frame.assign(target=indexed["target"], horizon=indexed["horizon"])
    shown = formatted(frame, _FORMATS)
    shown["date"] = frame["date"].map(text) + indexed["stale"].map({0: "", 1: " stale"})
    shown = shown.assign(**amounts(rows, shown.columns.intersection(_AMOUNTS)))
    caption = [
        "The most alarming come first, and stale readings last. The percentile is the share of "
        "the measure's earlier values that were lower. Changes are in the series as now revised."
    ]
    if monitor.panel:  # each unit once, not for every region
        shown = shown.drop(columns="unit")
        said = rows[["Measure", "unit"]].drop_duplicates().itertuples(index=False)
        caption.append(f"Units: {'; '.join(f'{name}, {unit}' for name, unit in said)}.")
    else:
        meanings = rows.apply(lambda row: glossary.of_measure(row["label"], row["measure"]), axis=1)
        spans = rows["unit"].str.extract(r"^(\d+)-year", expand=False).radd(", over ") + " years"
        meanings = (meanings.replace("", None) + spans.fillna("")).fillna(rows["unit"])
        shown.insert(0, glossary.MEANING, meanings.array)
    records = monitor.part(RECORD)
    if len(tested):
        caption.append(
            f"The track record is that of forecasts of {_targets(tested)}, made out of sample"
            f"{' and pooled over the regions' * monitor.pooled}."
        )
    return Table(
        name="monitor",
        title="The latest readings, and their track records",
        frame=frame,
        shown=shown.rename(columns=_HEADINGS),
        runs=pd.concat([monitor.runs_behind(rows), records[records["status"] == "ok"]]),
        settings=shared(records[records["label"].isin(tested["label"])], ["test"]),
        brief=not monitor.panel,
        detail=tuple(head for name, head in _HEADINGS.items() if name not in _BRIEF),
        caption=words.sentences(*caption),
    )


def _what_ifs(monitor: MonitorRuns) -> Iterator[Block]:
    base = monitor.base[["label", "region", "date", "value"]]
    base = base.rename(columns={"label": BASE, "value": "Base case"})
    rows = monitor.table.merge(base, on=[BASE, "region", "date"])
    if rows.empty:
        return
    rows = rows.assign(Difference=rows["value"] - rows["Base case"])
    first = rows.iloc[0]
    where = f" in {first['Region']}" * monitor.panel
    yield Answer(
        f"The what-if “{first['Measure']}” gives {amount_in(first, 'value')}{where}, against "
        f"{amount_in(first, 'Base case')} in the base case."
    )
    frame = rows.set_index([*monitor.keys, "Measure"])[
        ["date", "Base case", "value", "Difference", "unit"]
    ]
    shown = frame.assign(**amounts(rows, frame.columns[1:4])).drop(columns="unit")
    headings = {**_HEADINGS, "value": "What-if"}
    yield Table(
        name="monitor_what_ifs",
        title="What-ifs beside the base case",
        frame=frame.rename(columns=headings),
        shown=shown.rename(columns=headings),
        brief=not monitor.panel,
        runs=monitor.runs_behind(rows),
    )


def _regions(monitor: MonitorRuns, rows: pd.DataFrame) -> Iterator[Figure]:
    if (rows := rows.dropna(subset="warning")).empty:
        return
    means = rows.groupby("Region").agg(stale=("stale", "min"), warning=("warning", "mean"))
    order = means.sort_values(["stale", "warning"], ascending=[True, False]).index
    rows = rows.sort_index()
    level = (100 * rows["warning"]).map("{:.0f}".format)
    frame = pd.DataFrame(
        {
            "Region": pd.Categorical(rows["Region"], categories=order),
            "Measure": rows["Measure"],
            _LEVEL: 100 * rows["warning"],
            "Value": rows["value"],
            "Date": rows["date"],
            "_text": level.where(rows["stale"] == 0, "(" + level + ")"),
        }
    )
    cells = Cells("Region", _LEVEL, red=100, blue=0, text="_text")
    yield Figure(
        name="monitor_regions",
        title="Regions side by side",
        brief=monitor.panel,
        chart=Chart([Panel(frame, "Measure", [cells])]),
        runs=monitor.runs_behind(rows),
        caption=f"Red warns. {_LEVEL_NOTE} A level in brackets is stale.",
    )


def _history(monitor: MonitorRuns) -> Iterator[Figure]:
    rows, parts = monitor.base, []
    labels = rows["label"].unique()
    if monitor.panel:
        rows = rows[rows["label"].isin(labels[:MAX_PANELS])]
    for row in rows.itertuples():
        level = 100 * readings.warning_level(readings.percentiles(row.values), row.warns).dropna()
        level = level[~level.index.to_period("M").duplicated("last")]
        own = {"Region": row.Region} if monitor.panel else {}
        own |= {"Measure": row.Measure, "Date": level.index, _LEVEL: level.round(1).array}
        parts.append(pd.DataFrame(own).assign(Value=row.values[level.index].array))
    if (cells := pd.concat(parts, ignore_index=True)).empty:
        return
    # From when half the rows have begun, or a few long series would squeeze the rest.
    firsts = pd.Series([part["Date"].min() for part in parts if len(part)])
    start = max(firsts.quantile(0.5, "lower"), cells["Date"].nlargest(MAX_CELLS).min())
    shown = cells[cells["Date"] >= start]
    mark = Cells("Region" if monitor.panel else "Measure", _LEVEL, red=100, blue=0)
    groups = shown.groupby("Measure", sort=False) if monitor.panel else [("", shown)]
    panels = [
        Panel(own, "Date", [mark], title=str(name), height=15 * own[mark.y].nunique() + 5)
        for name, own in groups
    ]
    caption = [
        f"Red warns, whichever end of a measure that is. {_LEVEL_NOTE}",
        "So no cell uses later values.",
        f"Dates before {start:%Y-%m} are left out." if len(shown) < len(cells) else "",
        capped(rows["label"].nunique(), len(labels), "measures", "in the study's order"),
    ]
    yield Figure(
        name="monitor_history",
        title="Warnings through time",
        brief=not monitor.panel,
        chart=Chart(panels, columns=min(len(panels), 2)),
        runs=monitor.runs_behind(rows),
        caption=words.sentences(*caption),
    )


def _paths(monitor: MonitorRuns, rows: pd.DataFrame) -> Iterator[Figure]:
    """The study's first measure, and the most alarming."""
    rows = pd.concat([monitor.base.head(1), rows]).drop_duplicates("label").head(MAX_PATHS)
    panels = [
        Panel(
            row.values.rename_axis("Date").reset_index(name="Value"),
            "Date",
            [Line("Value", width=1.3)],
            title=row.Measure,
            y=row.unit,
            percent=units.is_share(row.unit),
            spans=monitor.view.recessions(row.source),
        )
        for row in rows.itertuples()
    ]
    yield Figure(
        name="monitor_values",
        title="The first measure, and the most alarming",
        chart=Chart(panels, columns=2, height=150),
        runs=monitor.runs_behind(rows),
        caption=shading(panels),
    )
