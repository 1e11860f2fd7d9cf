"""What a chart shows. `lab.report.vega` turns it into Vega-Lite, for the page, files and Altair.

A chart is a list of panels, and a panel is a frame with marks that name its columns:

    Chart([Panel(frame, "Date", [Band("Low", "High"), Line("Median")], y="Growth, % a year")])

Name the columns in words. All of them appear on hover and in the data download, even those that
no mark draws, unless the name starts with _.
The type of `x` sets its axis: dates (which zoom), numbers, or text in order of appearance.

    ROC curves       [Line("Hit rate", by="Measure"), Line("False alarms", dashed=True)]
    a fan            [Band("5%", "95%", label="90%"), Band("25%", "75%", label="50%", opacity=0.4)]
    an event's path  [RefLine(x=0), Band("Low", "High"), Line("Mean")]
    bars by decile   [Bars("Loss", by="Measure")]
    a heat map       [Cells("Measure", "Percentile", red=1, blue=0)]
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

INK, MUTED, RULE, SHADE = "#1c2430", "#66707d", "#d9dde3", "#e9ebee"
BLUE, RED, GREY = "#1f5a96", "#c0392b", "#9aa3ae"
# After the first two, Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = (BLUE, "#d9730d", "#009e73", "#cc79a7", "#56b4e9", "#7a5195", "#b8a500", "#444444")
# For a chart whose panels have more series between them than that.
MORE_COLOURS = ("#882255", "#44aa99", "#8c564b", "#6b8e23", "#ee6677", "#332288", "#c49c6c")
SHADED = "Grey bands are recessions or crises."  # for the caption of a panel with `spans`


@dataclass(frozen=True, kw_only=True)
class Mark:
    """Something drawn. With `by` or `label` it is in the legend, and can be switched off."""

    by: str = ""  # a column: one series for each of its values
    label: str = ""  # the name of its only series
    colour: str = ""
    where: str = ""  # a column of booleans: draw only those rows


@dataclass(frozen=True)
class Line(Mark):
    """Joins the rows in their order. Missing values or dates leave a gap; a lone one is a dot."""

    y: str
    _: KW_ONLY
    dashed: bool = False
    width: float = 1.6


@dataclass(frozen=True)
class Points(Mark):
    y: str  # numbers, or text for a row of ticks each
    _: KW_ONLY
    filled: str = ""  # a column of booleans: the other points are hollow
    size: float = 36  # the area, in pixels


@dataclass(frozen=True)
class Band(Mark):
    low: str
    high: str
    _: KW_ONLY
    opacity: float = 0.2


@dataclass(frozen=True)
class Whiskers(Band):
    """An interval at each x, not joined to the next."""


@dataclass(frozen=True)
class Bars(Mark):
    """Series stand side by side."""

    y: str


@dataclass(frozen=True)
class Stack(Mark):
    """Series lie on top of each other, as areas; as bars if there are too few x to span one."""

    y: str


@dataclass(frozen=True)
class Cells(Mark):
    """A heat map, with a row for each text of `y`. It is white halfway between its two ends."""

    y: str
    value: str
    _: KW_ONLY
    red: float
    blue: float
    text: str = ""  # a column to print in the cells, in place of a colour bar


@dataclass(frozen=True, kw_only=True)
class RefLine(Mark):
    """A straight line across the panel."""

    x: Any = None
    y: float | None = None


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot. If outliers would flatten the rest, y gets a compressed (symlog) scale."""

    frame: pd.DataFrame
    x: str
    marks: Sequence[Mark]
    _: KW_ONLY
    title: str = ""
    y: str = ""  # the axis's title, with the unit
    spans: Sequence[tuple[Any, Any]] = ()  # of x, to shade: `view.recessions(row)`
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None  # what lies beyond is cut off
    percent: bool = False  # y is a fraction, to be shown in percent
    height: int = 0  # in pixels; by default the chart's, or enough for its rows of text
    choice: str = ""  # its name in the chart's `chooser`

    @property
    def shaded(self) -> list[tuple[Any, Any]]:
        """The spans, clipped to the range of x."""
        if not len(self.spans) or self.frame.empty:
            return []
        first, last = self.frame[self.x].min(), self.frame[self.x].max()
        return [(max(a, first), min(b, last)) for a, b in self.spans if b > first and a < last]


@dataclass(frozen=True, eq=False)
class Chart:
    panels: Sequence[Panel]
    _: KW_ONLY
    columns: int = 1
    height: int = 220  # of a panel, in pixels
    aligned: bool = False  # the panels stand in one column and share their x
    # With this name for a menu, the page shows one panel at a time, and files have the first few.
    chooser: str = ""

    @property
    def data(self) -> pd.DataFrame:
        """All that it shows, as one table."""
        several = len(self.panels) > 1 and any(panel.title for panel in self.panels)
        parts = []
        for panel in self.panels:
            parts.append(panel.frame[[c for c in panel.frame if not str(c).startswith("_")]].copy())
            if several:
                parts[-1].insert(0, "Panel", panel.choice or panel.title, allow_duplicates=True)
        return pd.concat(parts, ignore_index=True)


def shading(panels: Sequence[Panel]) -> str:
    """The sentence for a caption, if any span is in sight."""
    return SHADED * any(panel.shaded for panel in panels)


def with_gaps(panel: Panel) -> pd.DataFrame:
    """Its rows, with an empty one in each long gap of dates, so that no line or band crosses it."""
    frame = panel.frame.reset_index(drop=True)
    joined = [m for m in panel.marks if isinstance(m, Line | Band) and not isinstance(m, Whiskers)]
    if not joined or frame[panel.x].dtype.kind != "M":
        return frame
    keys = list(dict.fromkeys(key for mark in joined for key in (mark.by, mark.where) if key))
    holes = []
    for _, own in frame.groupby(keys, sort=False) if keys else [((), frame)]:
        steps = np.diff(own[panel.x].to_numpy()) / np.timedelta64(1, "D")
        # Against the steps on both sides, since a series may go from years to months.
        for at in np.flatnonzero(steps > 7 + 1.5 * steps.min(initial=np.inf)):
            sides = [
                side for side in (steps[max(at - 5, 0) : at], steps[at + 1 : at + 6]) if len(side)
            ]
            if steps[at] > 7 + 1.5 * (usual := max(map(np.median, sides))):
                day = own[panel.x].iloc[at] + pd.Timedelta(days=max(round(usual), 1))
                holes.append(own[keys].iloc[[at]].assign(**{panel.x: day}))
    if not holes:
        return frame
    whole = pd.concat([frame, *holes]).sort_index(kind="stable").reset_index(drop=True)
    return whole.fillna(dict.fromkeys(frame.select_dtypes(bool), False)).astype(
        dict.fromkeys(frame.select_dtypes(bool), bool)
    )
