"""What changed between two result folders, as diff.csv, a page, and LaTeX for a letter."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from lab.compare import changes
from lab.compare.causes import CODE, KINDS, NEW, REVISED, SETTINGS, details
from lab.compare.changes import Pair, Side
from lab.errors import DataError
from lab.report import words
from lab.report.blocks import Answer, Block, Table
from lab.report.contents import ReportSection, build_section, name_exhibits
from lab.report.evidence import LEVEL
from lab.report.grid import p_text, text
from lab.report.latex import escape, latex
from lab.report.page import alerts, render
from lab.report.paths import NamedFolder
from lab.report.view import View, labels, naming
from lab.store import ResultFolder, write_atomic
from lab.store.tables import to_csv

FILES = ("diff.csv", "diff.html", "diff.tex")
_P_VALUE = re.compile(r"(\w+_)?p_(calibrated|exact)|score_p")  # those that hold their size
_RULES = ("traffic_light", "desk_rule")
_LEADS = {NEW: "There are new data", REVISED: "The data were revised"}
_LEADS |= {SETTINGS: "The settings changed", CODE: "The code changed"}
_NONE = (None, None)
_ARROW = " → "


def write_diff(old: Path, new: Path) -> list[Answer]:
    """Write FILES into `new`, and return the sentences that open the page."""
    folders = [NamedFolder(ResultFolder(path).require().path) for path in (old, new)]
    if old.samefile(new):
        raise DataError(
            f"{old} and {new} are one folder. Run the second version with another out=. The pages "
            "and tables that a folder's own sweeps replaced are in its folder earlier."
        )
    pairs = changes.changes(*map(Side, map(ResultFolder, (old, new))))
    write_atomic(new / FILES[0], to_csv(changes.table(pairs)))
    page = _Diff(pairs, *map(View, folders))
    answers = list(page.answers())
    sections = [
        ReportSection("why", "What changed, and why", blocks=[*answers, *page.causes()]),
        ReportSection("verdicts", "Verdicts", blocks=list(page.verdicts())),
        ReportSection("tables", "The studies' tables", blocks=list(page.study_tables())),
        ReportSection("main", "The main figures", blocks=list(page.main_figures())),
        ReportSection("runs", "Every figure", blocks=list(page.all_figures())),
    ]
    name_exhibits(sections)
    title = f"What changed from {old.resolve().name} to {new.resolve().name}?"
    flags = list(dict.fromkeys(alert for view in page.views for alert in alerts(view.results)))
    facts = f"{FILES[0]} has every change at full precision."
    html = render(new, sections, title=title, alerts=flags, earlier=[], facts=facts)
    write_atomic(new / FILES[1], html)
    write_atomic(new / FILES[2], _letter(answers, flags, sections))
    return answers


def _letter(
    answers: list[Answer], flags: list[tuple[str, str]], sections: list[ReportSection]
) -> str:
    """The sentences, the verdicts and the main figures. The studies' tables are only named."""
    verdicts, studies, main = ([b for b in s.blocks if isinstance(b, Table)] for s in sections[1:4])
    said = [*(f"{lead}. {rest}" for lead, rest in flags), *(one.answer for one in answers)]
    parts = [r"% To \input. Needs \usepackage{booktabs,longtable}", *map(escape, said)]
    more = "\n".join(rf"% \input{{tables/{table.name}}}" for table in studies)
    return "\n\n".join([*parts, *map(latex, [*verdicts, *main]), more]) + "\n"


def _shown(metric: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    return p_text(value) if "p" in metric.split("_") and isinstance(value, float) else text(value)


def _headline(pair: Pair) -> tuple[str, str]:
    """The names of a run's main figure and of its p-value; empty for one that it lacks."""
    own = [name for name in pair.run.test.get("metrics", ()) if name in pair.both]
    figures = [*(n for n in ("value", "oos_auroc", "oos_r2", "coef") if n in pair.both), *own]
    p_values = [*["p_adjusted"] * ("p_adjusted" in pair.both), *filter(_P_VALUE.fullmatch, own)]
    return next((n for n in figures if n not in p_values), ""), next(iter(p_values), "")


def _judged(pair: Pair) -> tuple[str, str, str] | None:
    """A verdict that turned: what it was, what it is now, and the cause."""
    if pair.old is None or pair.new is None:
        return None
    # A forecast's verdict allows for the search, and its own p-value does not.
    metrics = () if pair.run.forecasts_target else pair.run.test.get("metrics", ())
    own = filter(_P_VALUE.fullmatch, metrics)
    for name in (name for name in ("status", "verdict", *_RULES, *own) if name in pair.moved):
        was, now = (_verdict(name, value) for value in pair.moved[name])
        if was.partition(" (")[0] != now.partition(" (")[0]:
            return was, now, pair.cause(name)
    return None


def _verdict(name: str, value: Any) -> str:
    if pd.isna(value) or not _P_VALUE.fullmatch(name):
        return text(value).partition(",")[0] or "none"  # less the R² that it could have found
    if name.endswith("_exact"):
        test = words.option(name.removesuffix("_p_exact"))
        return f"{'fails' if value <= LEVEL else 'passes'} {test} (p {p_text(value)})"
    return f"{'' if value < LEVEL else 'not '}significant (p {p_text(value)})"


class _Diff:
    def __init__(self, pairs: list[Pair], old: View, new: View) -> None:
        self.views = (old, new)
        by_id = [view.results.set_index("run", drop=False) for view in self.views]
        own = [[p.run.record.run for p in pairs if bool(p.new) == side] for side in (False, True)]
        runs = pd.concat([by_id[1].loc[own[1]], by_id[0].loc[own[0]]], ignore_index=True)
        self.every = pd.concat([old.results, new.results], ignore_index=True)  # for the flags
        self.named = list(zip(labels(runs, ["measure", *naming(runs)]), pairs, strict=True))
        self.both = [pair for pair in pairs if pair.old and pair.new]
        # The causes of each pair that moved.
        self.why = [list(dict.fromkeys([*p.causes, *p.race_causes])) for p in self.both if p.moved]
        self.turned = [(name, *found) for name, pair in self.named if (found := _judged(pair))]

    def answers(self) -> Iterator[Answer]:
        said = f"The two versions have {words.count(len(self.both), 'run')} in common. "
        if self.why:
            said += f"Figures moved in {len(self.why):,} of them."
        elif self.both:
            said += "No figure of theirs moved."
        for side, lacks in (("new", "old"), ("old", "new")):
            if alone := [name for name, pair in self.named if not getattr(pair, lacks)]:
                more = words.count(len(alone), "more run")
                said += f" The {side} one has {more}: {words.listed(alone, 3)}."
        yield Answer(said)
        if turned := [f"{name}, from “{was}” to “{now}”" for name, was, now, _ in self.turned]:
            count = words.count(len(turned), "verdict")
            yield Answer(f"{count} changed: {words.listed(turned, 3)}.")
        elif self.why:
            yield Answer("No verdict changed.")
        every = [cause for own in self.why for cause in own]
        for kind in KINDS:
            if found := details(every, kind):
                more = f"; and {len(found) - 3:,} more" * (len(found) > 3)
                yield Answer(f"{_LEADS[kind]}: {'; '.join(found[:3])}{more}.")
        if any(len({cause.kind for cause in pair.causes}) > 1 for pair in self.both):
            yield Answer(
                "Where a run has several causes, any of them may have moved it.",
                advice="To split them, change one at a time.",
            )

    def causes(self) -> Iterator[Block]:
        said = ((kind, one) for own in self.why for kind in KINDS for one in details(own, kind))
        if rows := [(*cause, count) for cause, count in Counter(said).most_common()]:
            frame = pd.DataFrame(rows, columns=["Cause", "What", "Runs"])
            yield Table(name="diff_causes", title="The causes", frame=frame, runs=self.every)

    def verdicts(self) -> Iterator[Block]:
        if self.turned:
            frame = pd.DataFrame(self.turned, columns=["Run", "Before", "Now", "Cause"])
            yield Table(
                name="diff_verdicts",
                title="Verdicts that changed",
                frame=frame.set_index("Run"),
                runs=self.every,
                caption="A forecast's verdict allows for the search over measures. A regression's "
                "is that of its calibrated p-value at 5%, taken alone.",
            )

    def main_figures(self) -> Iterator[Block]:
        """A row for each run whose main figure or p-value moved, or for each region's value."""
        rows = []
        for name, pair in self.named:
            figure, p = _headline(pair)
            for own in [m for m in pair.moved if m.startswith("value in ")] or [figure]:
                if own in pair.moved or p in pair.moved:
                    numbers = (*pair.both.get(own, _NONE), *pair.both.get(p, _NONE))
                    rows.append((name, own, *numbers, pair.cause(p if p in pair.moved else own)))
        columns = ["Run", "Figure", "Before", "Now", "p before", "p now", "Cause"]
        yield from self._figures("diff_main", "The main figures that moved", rows, columns)

    def all_figures(self) -> Iterator[Block]:
        rows = [
            (name, metric, *values, pair.cause(metric))
            for name, pair in self.named
            for metric, values in pair.moved.items()
        ]
        columns = ["Run", "Figure", "Before", "Now", "Cause"]
        yield from self._figures("diff_all", "Every figure that moved", rows, columns)

    def _figures(
        self, name: str, title: str, rows: list[Any], columns: list[str]
    ) -> Iterator[Table]:
        if not rows:
            return
        frame = pd.DataFrame(rows, columns=columns, dtype=object).dropna(axis=1, how="all")
        shown = frame.assign(Figure=frame["Figure"].map(words.heading))
        for side in frame.filter(regex="(?i)before|now"):
            metrics = ["p"] * len(frame) if side.startswith("p ") else frame["Figure"]
            shown[side] = list(map(_shown, metrics, frame[side]))
        same = shown["Cause"].nunique() == 1
        yield Table(
            name=name,
            title=title,
            frame=frame.set_index("Run"),
            shown=shown.set_index("Run").drop(columns=["Cause"] * same),
            runs=self.every,
            export=name != "diff_all",  # diff.csv has those
            caption=words.sentences(
                "A forecast's p-value allows for the search, and any other stands alone."
                * ("p now" in frame),
                f"The cause of each change is {shown['Cause'].iloc[0].replace(';', ' or')}." * same,
            ),
        )

    def study_tables(self) -> Iterator[Block]:
        """Each declared table that both have, with "before → now" in the cells that differ."""
        old, new = (
            {b.name: b for b in build_section("studies", view, view).blocks if isinstance(b, Table)}
            for view in self.views
        )
        for name, table in new.items():
            if name in old and (cells := _both(old[name].shown, table.shown)) is not None:
                yield Table(
                    name=f"diff_{name}",
                    title=f"{table.title}, before and now",
                    frame=cells,
                    runs=pd.concat([old[name].runs, table.runs], ignore_index=True),
                    verbatim=True,
                    maths=table.maths,
                    caption=f"A cell that changed reads “before{_ARROW}now”. {table.caption}",
                )


def _both(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame | None:
    """None if no printed cell differs, or the two have different layouts."""
    if any(
        a.nlevels != b.nlevels or a.has_duplicates or b.has_duplicates
        for a, b in zip(old.axes, new.axes, strict=True)
    ):
        return None
    rows, columns = (b.append(a[~a.isin(b)]) for a, b in zip(old.axes, new.axes, strict=True))
    was, now = (
        t.reindex(rows, columns=columns).map(text).replace("\n", " ", regex=True)
        for t in (old, new)
    )
    if was.equals(now):
        return None
    return now.where(was == now, was.replace("", "–") + _ARROW + now.replace("", "–"))
