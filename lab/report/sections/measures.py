"""Each measure over time, with recessions shaded."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from lab.report import evidence, units, words
from lab.report.blocks import Answer, Block, Figure
from lab.report.charts import SHADED, Chart, Line, Panel
from lab.report.view import ABOUT, REGION, Span, View, capped, labels, of_kind, shared, varying
from lab.store.records import CHOICES

TITLE = "The measures over time"
ORDER = 20
MAX_PANELS = 8
MAX_LINES = 8
# Only measures that agree in these are drawn on one scale.
_PANEL = ["data", "measure", "sample", "unit"]


def build(view: View) -> Iterator[Block]:
    return over_time(view, evidence.leaders_first(view, view.measures))


def over_time(view: View, measures: pd.DataFrame) -> Iterator[Block]:
    """For these rows of `view.measures`."""
    grouped = [group for _, group in measures.groupby(_PANEL, sort=False, dropna=False)]
    groups, regions = [], 0
    for group in grouped[:MAX_PANELS]:
        rows = view.by_region(group.head(MAX_LINES))
        if REGION in rows:  # a line for each region, so each variant needs its own panel
            regions = max(regions, rows[REGION].nunique())
            groups += [own.head(MAX_LINES) for _, own in rows.groupby("outputs", sort=False)]
        else:
            groups.append(rows.sort_index())
    if not (groups := groups[:MAX_PANELS]):
        return
    drawn = pd.concat(groups, ignore_index=True)
    differing = [n for n in CHOICES if n != "measure" and drawn[n][drawn[n] != ""].nunique() > 1]
    panels: list[Panel] = []
    for panel in filter(None, (_panel(view, group, differing) for group in groups)):
        # A run with a rival may have the same measure on fewer regions.
        if not any(p.title == panel.title and p.frame.equals(panel.frame) for p in panels):
            panels.append(panel)
    if not panels:
        return
    # SRISK's own section says the same, and names the firms.
    if len(drawn) == len(view.measures) == 1 and of_kind(drawn, "measure", "srisk").empty:
        frame = panels[0].frame.dropna(subset="Value")
        last, peak = frame.iloc[-1], frame.loc[frame["Value"].idxmax()]
        unit, money = panels[0].y, drawn[ABOUT].iloc[0].unit("money")
        latest, highest = (units.amount(row["Value"], unit, money=money) for row in (last, peak))
        name = words.capital(panels[0].title) + f" ({unit})" * (unit not in ("", money))
        yield Answer(
            f"{name} was last {latest}, on {words.day(last['Date'])}. Its highest was {highest}, "
            f"on {words.day(peak['Date'])}."
        )
    shaded = any(panel.shaded for panel in panels)
    caption = [
        SHADED * shaded,
        "Among several regions, a third or more must be in one." * (shaded and regions > 1),
        "A gap in a line is a date without a value.",
        capped(drawn["outputs"].nunique(), len(measures), "measures", "the best tested first"),
        capped(MAX_LINES, regions, "regions", "the first by their codes"),
    ]
    yield Figure(
        name="measures",
        title="Value at each date",
        chart=Chart(panels, columns=1 if len(panels) <= 2 else 2, height=190),
        runs=drawn,
        settings=shared(drawn),
        caption=words.sentences(*caption),
    )


def _panel(view: View, group: pd.DataFrame, differing: list[str]) -> Panel | None:
    apart = varying(group)
    names, lines = labels(group, apart), []
    for index, measure in group.iterrows():
        series = view.measure_table(measure, "series")
        if series is None or series["value"].isna().all():
            continue
        name = (names[index] or "default") + (" (looks ahead)" if measure["look_ahead"] else "")
        own = {"Line": name} if len(group) > 1 else {}
        lines.append(pd.DataFrame({**own, "Date": series["date"], "Value": series["value"]}))
    if not lines:
        return None
    common = ["measure", *(name for name in differing if group[name].nunique() == 1)]
    title = labels(group, common, bare=group["outputs"].nunique() > 1)
    return Panel(
        pd.concat(lines),
        "Date",
        [Line("Value", by="Line" if len(group) > 1 else "", width=1.3)],
        title=title.iloc[0],
        y=group["unit"].iloc[0],
        percent=units.is_share(group["unit"].iloc[0]),
        spans=_widespread(view, group) if REGION in apart else view.recessions(group.iloc[0]),
    )


def _widespread(view: View, regions: pd.DataFrame) -> list[Span]:
    """When a third or more of the regions were in a recession or a crisis."""
    own, day = [view.recessions(row) for _, row in regions.iterrows()], pd.Timedelta(days=1)
    edges = sorted({edge for spans in own for first, last in spans for edge in (first, last + day)})
    found: list[Span] = []
    for start, stop in pairwise(edges):
        if 3 * sum(any(a <= start <= b for a, b in spans) for spans in own) >= len(own):
            joined = found and found[-1][1] + day == start
            found.append((found.pop()[0] if joined else start, stop - day))
    return found
