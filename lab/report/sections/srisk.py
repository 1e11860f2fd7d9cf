"""SRISK: the aggregate by group, the latest ranking, and the top firms with their intervals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from lab.report import style
from lab.report.blocks import Block, Figure, Heading, Note, Table
from lab.report.view import View, capped, labels, of_kind, shared

TITLE = "SRISK by firm"
ORDER = 50
MAX_MEASURES = 2
MAX_RANKED = 20
MAX_DRAWN = 6


def build(view: View) -> Iterator[Block]:
    found = of_kind(view.measures, "measure", "srisk")
    names = labels(found)
    for number, (index, measure) in enumerate(found.head(MAX_MEASURES).iterrows(), start=1):
        firms, groups = view.measure_table(measure, "firms"), view.measure_table(measure, "groups")
        if firms is None or groups is None or firms["rank"].isna().all():
            continue
        if len(found) > 1:
            yield Heading(names[index])
        column = "srisk" if firms["srisk"].notna().any() else "lrmes"
        runs, suffix = found.loc[[index]], f"_{number}" if number > 1 else ""
        yield _by_group(view, runs, groups, column, suffix)
        yield _ranking(runs, firms, column, suffix)
        yield _top_firms(view, runs, firms, column, suffix)
    if limit := capped(MAX_MEASURES, len(found), "variants of SRISK"):
        yield Note(limit)


def _by_group(
    view: View, runs: pd.DataFrame, groups: pd.DataFrame, column: str, suffix: str
) -> Figure:
    series = view.measure_table(runs.iloc[0], "series")
    assert series is not None
    wide = groups.pivot(index="date", columns="group", values="value").reindex(series["date"])
    wide = wide[wide.mean().sort_values(ascending=False).index]
    room, extra = len(style.COLOURS) - 1, ""
    if wide.shape[1] > room + 1:
        rest = wide.iloc[:, room:]
        wide = wide.iloc[:, :room].copy()
        if column == "srisk":
            wide[f"{rest.shape[1]} more groups"] = rest.sum(axis=1)
        else:
            extra = f" {rest.shape[1]} more groups are not drawn."
    figure, (axes,) = style.panels(height=3.1)
    drawn: list[Any]
    if column == "lrmes":
        drawn = axes.plot(wide.index, wide.to_numpy(), marker="." if len(wide) < 3 else "")
    else:
        layers = np.where(series["value"].isna(), np.nan, wide.fillna(0).to_numpy().T)
        if series["value"].count() < 3:  # an area needs dates to span
            heights = np.nan_to_num(layers)
            bars = zip(heights, heights.cumsum(axis=0) - heights, strict=True)
            drawn = [axes.bar(wide.index, height, 1, floor) for height, floor in bars]
        else:
            drawn = list(axes.stackplot(wide.index, layers, linewidth=0, alpha=0.9))
    texts = [style.wrap(name, 30, 1) for name in wide.columns]
    axes.legend(drawn[::-1], texts[::-1], loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_ylabel(runs["unit"].iloc[0])
    shaded = style.shade(axes, view.recessions(runs.iloc[0]))
    partial = int((series["n_missing"].gt(0) & series["value"].notna()).sum())
    caption = "The sum of shortfalls; surpluses do not offset them."
    caption = caption if column == "srisk" else "The mean over each group's firms." + extra
    caption += " Grey bands are recessions or crises." if shaded else ""
    if partial:
        caption += f" On {partial} of {len(series)} dates a firm is missing: series.csv names it."
    caption += f" {shared(runs)}"
    title = "Aggregate SRISK by group" if column == "srisk" else "Mean LRMES by group"
    return Figure(
        name=f"srisk_groups{suffix}", title=title, figure=figure, runs=runs, caption=caption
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
    caption = [f"The interval has {_level(runs)} coverage."]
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
    if ranked > MAX_RANKED:
        caption.append(f"firms.csv has all {ranked} firms.")
    return Table(
        name=f"srisk_ranking{suffix}",
        title=f"Firms by {column.upper()} on {date:%Y-%m-%d}",
        frame=frame,
        runs=runs,
        caption=" ".join([*caption, shared(runs)]),
    )


def _level(runs: pd.DataFrame) -> str:
    return f"{100 * runs['measure.level'].iloc[0]:g}%"


def _top_firms(
    view: View, runs: pd.DataFrame, firms: pd.DataFrame, column: str, suffix: str
) -> Figure:
    top = _latest(firms).dropna(subset="rank").head(MAX_DRAWN)
    dates, (low, high) = firms["date"].drop_duplicates(), _ends(column)
    figure, panels = style.panels(len(top), columns=3, height=2.1, sharey=True)
    for axes, (firm, name) in zip(panels, top["name"].items(), strict=True):
        own = firms[firms["firm"] == firm].set_index("date").reindex(dates)
        if own[column].count() < 3:
            axes.vlines(own.index, own[low], own[high], color=style.BLUE, alpha=0.3, linewidth=5)
            axes.plot(own.index, own[column], "o", color=style.BLUE)
        else:
            axes.fill_between(own.index, own[low], own[high], color=style.BLUE, alpha=0.25, lw=0)
            axes.plot(own.index, own[column], color=style.BLUE, linewidth=1)
        flagged = own[own["note"].notna()]
        axes.plot(flagged.index, flagged[column], ".", color=style.RED, markersize=3)
        axes.xaxis.set_major_locator(ticks := AutoDateLocator(minticks=3, maxticks=7))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
        axes.axhline(0, color=style.MUTED, linewidth=0.6)
        axes.set_title(style.wrap(name, 34, 1))
        style.shade(axes, view.recessions(runs.iloc[0]))
    panels[0].set_ylabel(runs["unit"].iloc[0])
    return Figure(
        name=f"srisk_firms{suffix}",
        title=f"{column.upper()} of the {len(top)} highest-ranked firms",
        figure=figure,
        runs=runs,
        caption=f"The band is the {_level(runs)} prediction interval, given a crash. "
        f"A red dot is a value with a note in firms.csv. {shared(runs)}",
    )
