"""What a section hands to the page: notes, tables and figures."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from lab.report.charts import Chart

SIMULATED = "Simulated data"
LOOK_AHEAD = "Looks ahead"
FLAGS = {"simulated": SIMULATED, "look_ahead": LOOK_AHEAD}  # by column of the results


@dataclass(frozen=True, slots=True)
class Note:
    """A paragraph of plain text."""

    text: str
    warning: bool = False


@dataclass(frozen=True, slots=True)
class Answer:
    """A sentence or two on what came out. The page opens with those of all its sections."""

    answer: str


@dataclass(frozen=True, slots=True)
class Heading:
    """Opens a part of a section."""

    heading: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Exhibit:
    """Something that is shown on the page and exported."""

    name: str  # the stem of the exported files
    title: str
    runs: pd.DataFrame  # the rows of the results behind it, from which its flags come
    caption: str = ""

    @property
    def flags(self) -> list[str]:
        """What a reader must know before quoting it."""
        found = []
        for column, text in FLAGS.items():
            marked = self.runs[column].eq(1)
            if marked.any():
                found.append(text if marked.all() else f"{text} (in part)")
        return found


@dataclass(frozen=True, slots=True, kw_only=True)
class Figure(Exhibit):
    """A chart: see `lab.report.charts`."""

    chart: Chart = None
    figure: Any = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Table(Exhibit):
    """A table. A named index becomes the leading columns, and columns may have levels.

    A column that has a metric's name is headed in words on the page and in LaTeX.
    """

    frame: pd.DataFrame  # goes to CSV and Excel at full precision
    digits: int | None = None  # decimals on the page and in LaTeX; by default, to suit each number
    shown: pd.DataFrame | None = None  # stands in for `frame` on the page and in LaTeX
    export: bool = True


Block = Answer | Heading | Note | Figure | Table
