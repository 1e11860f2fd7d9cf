"""SRISK: the aggregate by group, the latest ranking, and the top firms with their intervals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import units, words
from lab.report.blocks import Answer, Block, Figure, Heading, Note, Table
from lab.report.charts import COLOURS, RED, SHADED, Band, Chart, Line, Panel, Points, RefLine, Stack
from lab.report.grid import formatted
from lab.report.view import ABOUT, REGION, View, capped, labels, of_kind, shared

TITLE = "SRISK by firm"
ORDER = 50
MAX_MEASURES = 2
MAX_RANKED = 20
MAX_DRAWN = 6
_ENDS = dict.fromkeys(("lower", "lrmes_lower"), "Lower end")
_ENDS |= dict.fromkeys(("upper", "lrmes_upper"), "Upper end")


def build(view: View) -> Iterator[Block]:
    found = of_kind(view.measures, "measure", "srisk")
    regional = view.by_region(found.head(MAX_MEASURES))
    total, found = len(regional) + len(found.iloc[MAX_MEASURES:]), regional
    names, answered = labels(found), set()
    for number, (index, measure) in enumerate(found.head(MAX_MEASURES).iterrows(), start=1):
        firms, groups = view.measure_table(measure, "firms"), view.measure_table(measure, "groups")
        if firms is None or groups is None or firms["rank"].isna().all():
            continue
        if total > 1:
            yield Heading(names[index])
        column = "srisk" if firms["srisk"].notna().any() else "lrmes"
        runs, suffix = found.loc[[index]], f"_{number}" if number > 1 else ""
        if column == "srisk" and _crash(measure) not in answered:
            answered.add(_crash(measure))
            named = total > 1 and not names[index].startswith("SRISK")
            yield from _answer(view, measure, firms, f" ({names[index]})" * named)
        yield _by_group(view, runs, groups, column, suffix)
        yield _ranking(runs, firms, column, suffix)
        yield _top_firms(view, runs, firms, column, suffix)
    if limit := capped(MAX_MEASURES, total, "regions and " * (REGION in found) + "variants"):
        yield Note(f"{limit} The section Firms ranks the others.")


def _crash(measure: pd.Series) -> str:
    if not (crash := measure[ABOUT].measure.get("crash")):
        return ""
    days = words.count(crash["days"], "trading day")
    return f", for a market fall of {words.percent(-crash['threshold'])} in {days}"


def _answer(view: View, measure: pd.Series, firms: pd.DataFrame, which: str) -> Iterator[Answer]:
    series = view.measure_table(measure, "series")
    if series is None or (series := series.dropna(subset="value")).empty:
        return
    last, peak = series.iloc[-1], series.loc[series["value"].idxmax()]
    now = firms[firms["date"] == last["date"]].set_index("name")["srisk"]
    latest, highest = (
        units.amount(row["value"], measure["unit"], money=measure["unit"]) for row in (last, peak)
    )
    yield Answer(
        f"Aggregate SRISK{which} was {latest} on {words.day(last['date'])}{_crash(measure)}. "
        f"{units.most_of(now) or 'No firm fell short.'} "
        f"Its peak was {highest}, on {words.day(peak['date'])}.",
        advice=units.currency_advice(measure["unit"]),
    )


def _by_group(
    view: View, runs: pd.DataFrame, groups: pd.DataFrame, column: str, suffix: str
) -> Figure:
    series = view.measure_table(runs.iloc[0], "series")
    assert series is not None
    wide = groups.pivot(index="date", columns="group", values="value").reindex(series["date"])
    wide = wide[wide.mean().sort_values(ascending=False).index]
    room, extra = len(COLOURS) - 1, ""
    if wide.shape[1] > room + 1:
        rest = wide.iloc[:, room:]
        wide = wide.iloc[:, :room].copy()
        if column == "srisk":
            wide[f"{rest.shape[1]} more groups"] = rest.sum(axis=1)
        else:
            extra = f" {rest.shape[1]} more groups are not drawn."
    name = column.upper()
    if column == "srisk":
        wide = wide.fillna(0).where(series.set_index("date")["value"].notna(), axis=0)
    wide = wide.rename_axis(index="Date", columns="Group")
    frame = wide.melt(value_name=name, ignore_index=False)
    mark = Stack(name, by="Group") if column == "srisk" else Line(name, by="Group")
    spans = view.recessions(runs.iloc[0])
    panel = Panel(frame.reset_index(), "Date", [mark], y=runs["unit"].iloc[0], spans=spans)
    partial = int((series["n_missing"].gt(0) & series["value"].notna()).sum())
    caption = "The sum of shortfalls; surpluses do not offset them."
    caption = caption if column == "srisk" else "The mean over each group's firms." + extra
    caption += f" {SHADED}" if panel.shaded else ""
    if partial:
        caption += f" On {partial} of {len(series)} dates a firm is missing."
    title = "Aggregate SRISK by group" if column == "srisk" else "Mean LRMES by group"
    return Figure(
        name=f"srisk_groups{suffix}",
        title=title,
        chart=Chart([panel], height=260),
        runs=runs,
        caption=caption,
        settings=shared(runs),
    )


def _latest(firms: pd.DataFrame) -> pd.DataFrame:
    last = firms["date"][firms["rank"].notna()].max()
    return firms[firms["date"] == last].sort_values(["rank", "firm"]).set_index("firm")


def _ends(column: str) -> tuple[str, str]:
    return ("lower", "upper") if column == "srisk" else ("lrmes_lower", "lrmes_upper")


def _ranking(runs: pd.DataFrame, firms: pd.DataFrame, column: str, suffix: str) -> Table:
    now = _latest(firms)
    date, ranked = now["date"].iloc[0], int(now["rank"].count())
    shown = now[(np.arange(len(now)) < MAX_RANKED) | now["rank"].isna()]
    frame = shown[["rank", "name", "group"]].astype({"rank": "Int64"})
    caption = [f"The interval has {words.percent(runs['measure.level'].iloc[0])} coverage."]
    earlier = firms[firms["date"] < date]
    if earlier["rank"].notna().any():
        before = _latest(earlier)
        frame.insert(1, "places up", (before["rank"] - shown["rank"]).astype("Int64"))
        caption.append(f"Places up are since {before['date'].iloc[0]:%Y-%m-%d}.")
    if (frame["name"] == frame.index).all():
        frame = frame.drop(columns="name")
    more = ["share", "lrmes", "leverage"] if column == "srisk" else ["lrmes_se"]
    frame = frame.join(shown[[column, *_ends(column), *more]])
    if shown["note"].notna().any():
        frame["note"] = shown["note"].fillna("")
    if column == "srisk":
        caption.append(f"SRISK is in {runs['unit'].iloc[0]}, and a negative one is a surplus.")
    printed = formatted(frame, dict.fromkeys(frame.filter(regex="^(share|lrmes)"), units.percent))
    if ranked > MAX_RANKED:
        caption.append(f"Shown: {MAX_RANKED} of {ranked} firms.")
    return Table(
        name=f"srisk_ranking{suffix}",
        title=f"Firms by {column.upper()} on {date:%Y-%m-%d}",
        frame=frame,
        shown=printed.rename(columns={**_ENDS, "places up": "Places up"}),
        runs=runs,
        caption=" ".join(caption),
        settings=shared(runs),
    )


def _top_firms(
    view: View, runs: pd.DataFrame, firms: pd.DataFrame, column: str, suffix: str
) -> Figure:
    top = _latest(firms).dropna(subset="rank").head(MAX_DRAWN)
    dates, (low, high) = firms["date"].drop_duplicates(), _ends(column)
    names = {"date": "Date", column: (value := column.upper()), **_ENDS, "note": "Note"}
    own = firms[firms["firm"].isin(top.index)]
    reach = [0, own[[column, low]].min(axis=None), own[[column, high]].max(axis=None)]
    marks = [
        RefLine(y=0),
        Band("Lower end", "Upper end", opacity=0.25),
        Line(value, width=1.2),
        Points(value, where="_noted", colour=RED, size=12),
    ]
    y, y_range = runs["unit"].iloc[0], (1.03 * min(reach), 1.03 * max(reach))
    panels, spans = [], view.recessions(runs.iloc[0])
    for firm, name in top["name"].items():
        rows = own[own["firm"] == firm].set_index("date").reindex(dates)
        frame = rows[[column, low, high, "note"]].reset_index().rename(columns=names)
        frame["_noted"] = frame["Note"].notna()
        panels.append(Panel(frame, "Date", marks, title=name, y=y, y_range=y_range, spans=spans))
    return Figure(
        name=f"srisk_firms{suffix}",
        title=f"{column.upper()} of the {len(top)} highest-ranked firms",
        chart=Chart(panels, columns=3, height=160),
        runs=runs,
        caption=f"The band is the {words.percent(runs['measure.level'].iloc[0])} prediction "
        "interval, given a crash. A red dot is a value with a note.",
        settings=shared(runs),
    )
