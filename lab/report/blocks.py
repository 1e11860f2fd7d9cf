"""What a section hands to the page: notes, tables and figures."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from lab.report.charts import Chart

PAPER = "Papers' conventions"
FLAGS = {"simulated": "Simulated data", "look_ahead": "Looks ahead"}  # by column of the results


@dataclass(frozen=True, slots=True)
class Note:
    """A paragraph of plain text."""

    text: str
    warning: bool = False


@dataclass(frozen=True, slots=True)
class Answer:
    """A sentence or two on what came out. The page opens with those of all its sections."""

    answer: str
    caveat: str = ""  # what weakens it, shown right beside it
    advice: str = ""  # on keys and commands, and so not printed

    def __str__(self) -> str:
        return " ".join(filter(None, (self.answer, self.caveat, self.advice)))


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
    caption: str = ""  # whole sentences that a paper could print
    settings: str = ""  # the config behind it, which stays out of print: see `view.shared`
    brief: bool = False  # a monitor's page prints only these

    @property
    def flags(self) -> list[str]:
        """The warnings that its runs carry: simulated data, look-ahead, the papers' conventions."""
        marks = {text: self.runs[column].eq(1) for column, text in FLAGS.items()}
        marks[PAPER] = self.runs["conventions"].eq("paper")
        return [text if on.all() else f"{text} (in part)" for text, on in marks.items() if on.any()]


@dataclass(frozen=True, slots=True, kw_only=True)
class Figure(Exhibit):
    """A chart: see `lab.report.charts`."""

    chart: Chart


@dataclass(frozen=True, slots=True, kw_only=True)
class Table(Exhibit):
    """A table. A named index becomes the leading columns, and columns may have levels.

    A column that has a metric's name is headed in words on the page and in LaTeX.
    """

    frame: pd.DataFrame  # goes to CSV and Excel at full precision
    digits: int | None = None  # decimals on the page and in LaTeX; by default, to suit each number
    shown: pd.DataFrame | None = None  # replaces `frame` on the page and in LaTeX
    export: bool = True
    verbatim: bool = False  # leave its headings as they are
    foot: int = 0  # how many of the last rows stay at the bottom when it is sorted
    leads_to_runs: bool = False  # its rows are those of `runs`, and a click opens the run
    detail: tuple[str, ...] = ()  # headings of the columns that a brief leaves out
    maths: tuple[str, ...] = ()  # its author's formulas, such as $\beta$; all else is text


@dataclass(frozen=True, slots=True, kw_only=True)
class ByFirm:
    """One measure's values by date and firm."""

    label: str
    heading: str  # of the values, with their unit
    values: pd.DataFrame  # dates by firms
    firms: pd.DataFrame  # for each of those firms, its `name` and perhaps `group`
    low_warns: bool = False

    def latest(self, most: int) -> pd.DataFrame:
        last = self.values.iloc[-1].dropna().sort_values(ascending=self.low_warns, kind="stable")
        rank = last.rank(method="min", ascending=self.low_warns).astype(int)
        names = self.firms["name"].astype("str").fillna(self.firms.index.to_series())[last.index]
        table = pd.DataFrame({"Rank": rank, "Firm": names, self.heading: last})
        return table.head(most).reset_index(drop=True)


@dataclass(frozen=True, slots=True, kw_only=True)
class Rankings(Exhibit):
    """Lets the reader choose a date for a ranking, and a firm for its history."""

    measures: Iterable[ByFirm]  # lazy: the page stops reading at its size limit


@dataclass(frozen=True, slots=True, kw_only=True)
class Network(Exhibit):
    """Lets the reader choose a date for a matrix of the links between firms."""

    links: pd.DataFrame  # date, from, to and weight, each date's strongest first
    percent: bool  # the weights are shares


Block = Answer | Heading | Note | Figure | Table | Rankings | Network
