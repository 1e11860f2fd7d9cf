"""What changed between two result folders, as diff.csv, a page, and LaTeX for a letter."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from lab.compare import changes
from lab.compare.causes import KINDS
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
MAX_IN_LETTER = 60  # rows of the main figures, where no study has tables of its own
# The first of these that a run has says whether it is significant.
_P_VALUES = ("p_calibrated", "score_p")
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
    sections = [
        ReportSection("why", "What changed, and why", blocks=[*page.answers(), *page.causes()]),
        ReportSection("verdicts", "Verdicts", blocks=list(page.verdicts())),
        ReportSection("tables", "The studies' tables", blocks=list(page.study_tables())),
        ReportSection("main", "The main figures", blocks=list(page.numbers(main=True))),
        ReportSection("runs", "Every figure", blocks=list(page.numbers(main=False))),
    ]
    name_exhibits(sections)
    title = f"What changed from {old.resolve().name} to {new.resolve().name}?"
    flags = list(dict.fromkeys(alert for view in page.views for alert in alerts(view.results)))
    html = render(
        new,
        sections,
        title=title,
        alerts=flags,
        earlier=[],
        facts=f"{FILES[0]} has every change at full precision.",
    )
    write_atomic(new / FILES[1], html)
    answers = [block for block in sections[0].blocks if isinstance(block, Answer)]
    write_atomic(new / FILES[2], _letter(answers, flags, sections))
    return answers


def _letter(
    answers: list[Answer], flags: list[tuple[str, str]], sections: list[ReportSection]
) -> str:
    verdicts, studies, main = ([b for b in s.blocks if isinstance(b, Table)] for s in sections[1:4])
    main = [table for table in main if not studies or len(table.frame) <= MAX_IN_LETTER]
    said = [
        *(f"{lead}. {rest}" for lead, rest in flags),
        *(f"{a.answer} {a.caveat}" for a in answers),
    ]
    parts = [r"% To \input. Needs \usepackage{booktabs,longtable}", *map(escape, said)]
    return "\n\n".join([*parts, *map(latex, [*verdicts, *studies, *main])]) + "\n"


def _shown(metric: str, value: Any) -> str:
    if pd.isna(value):
        return "–"
    return p_text(value) if "p" in metric.split("_") and isinstance(value, float) else text(value)


def _judged(pair: Pair) -> tuple[str, str, str] | None:
    """The metric whose verdict turned, with the verdict then and now."""
    if "status" in pair.moved and pair.old and pair.new:
        return "status", *pair.moved["status"]
    if "verdict" in pair.moved:  # its figure aside
        was, now = (text(value).partition(",")[0] or "none" for value in pair.moved["verdict"])
        return ("verdict", was, now) if was != now else None
    for name in (
        name for name in pair.moved if name in _P_VALUES or name in ("traffic_light", "desk_rule")
    ):
        was, now = (_verdict(name, value) for value in pair.moved[name])
        if was.partition(" (")[0] != now.partition(" (")[0]:
            return name, was, now
    return None


def _verdict(name: str, value: Any) -> str:
    if name not in _P_VALUES or pd.isna(value):
        return text(value) or "none"
    return f"{'' if value < LEVEL else 'not '}significant (p {p_text(value)})"


class _Diff:
    def __init__(self, pairs: list[Pair], old: View, new: View) -> None:
        self.pairs, self.views = pairs, (old, new)
        by_id = [view.results.set_index("run", drop=False) for view in self.views]
        own = [[p.run.record.run for p in pairs if bool(p.new) == side] for side in (False, True)]
        self.runs = pd.concat([by_id[1].loc[own[1]], by_id[0].loc[own[0]]], ignore_index=True)
        self.names = labels(
            self.runs, list(dict.fromkeys(["measure", *naming(self.runs)]))
        ).tolist()
        self.every = pd.concat([old.results, new.results], ignore_index=True)  # for the flags
        self.turned = {n: found for n, pair in enumerate(pairs) if (found := _judged(pair))}

    def answers(self) -> Iterator[Answer]:
        both = [pair for pair in self.pairs if pair.old and pair.new]
        moved = sum(bool(pair.moved) for pair in both)
        said = f"The two folders have {words.count(len(both), 'run')} in common. "
        said += (
            f"Figures moved in {moved:,} of them."
            if moved
            else "No figure of theirs moved." * bool(both)
        )
        for side, lacks in (("new", "old"), ("old", "new")):
            if alone := [
                self.names[n] for n, pair in enumerate(self.pairs) if not getattr(pair, lacks)
            ]:
                more = words.count(len(alone), "more run")
                said += f" The {side} one has {more}: {words.listed(alone, 3)}."
        yield Answer(said)
        if turned := [
            f"{self.names[n]}, from “{was}” to “{now}”" for n, (_, was, now) in self.turned.items()
        ]:
            yield Answer(
                f"{words.count(len(turned), 'verdict')} changed: {words.listed(turned, 3)}."
            )
        elif moved:
            yield Answer("No verdict changed.")
        counts = self._causes()
        for kind in KINDS:
            if details := [cause.detail for cause in counts if cause.kind == kind]:
                more = f"; and {len(details) - 3:,} more" * (len(details) > 3)
                yield Answer(f"{kind.capitalize()}: {'; '.join(details[:3])}{more}.")
        if any(len({cause.kind for cause in pair.causes}) > 1 for pair in both):
            yield Answer(
                "Where a run has several causes, any of them may have moved it.",
                advice="To split them, change one at a time.",
            )

    def _causes(self) -> dict[Any, int]:
        moved = (pair for pair in self.pairs if pair.moved and pair.old and pair.new)
        return dict(
            Counter(
                cause
                for pair in moved
                for cause in dict.fromkeys([*pair.causes, *pair.race_causes])
            ).most_common()
        )

    def causes(self) -> Iterator[Block]:
        if counts := self._causes():
            frame = pd.DataFrame(
                [(*cause, n) for cause, n in counts.items()], columns=["Cause", "What", "Runs"]
            )
            yield Table(
                name="diff_causes", title="The causes", frame=frame, runs=self.every, verbatim=True
            )

    def verdicts(self) -> Iterator[Block]:
        rows = [
            (self.names[n], was, now, self.pairs[n].cause(metric))
            for n, (metric, was, now) in self.turned.items()
        ]
        if rows:
            yield Table(
                name="diff_verdicts",
                title="Verdicts that changed",
                frame=pd.DataFrame(rows, columns=["Run", "Before", "Now", "Cause"]).set_index(
                    "Run"
                ),
                runs=self.every,
                verbatim=True,
                caption="A forecast's verdict allows for the search over measures. A regression's "
                "is that of its calibrated p-value at 5%, taken alone.",
            )

    def numbers(self, *, main: bool) -> Iterator[Block]:
        """With `main`, each test's first headline figure and its p-value; otherwise all."""
        rows = []
        for name, pair in zip(self.names, self.pairs, strict=True):
            headline = [
                m
                for m in ("value", "coef", "oos_auroc", "oos_r2", *pair.run.test.get("metrics", ()))
                if m in pair.moved
            ]
            wanted = [
                *headline[:1],
                *(
                    m
                    for m in pair.moved
                    if m in (*_P_VALUES, "p_adjusted") or m.startswith("value in ")
                ),
            ]
            rows += [
                (name, m, *pair.moved[m], pair.cause(m))
                for m in (dict.fromkeys(wanted) if main else pair.moved)
            ]
        if not rows:
            return
        frame = pd.DataFrame(
            rows, columns=["Run", "Figure", "Before", "Now", "Cause"], dtype=object
        )
        shown = frame.assign(Figure=frame["Figure"].map(words.heading))
        for side in ("Before", "Now"):
            shown[side] = list(map(_shown, frame["Figure"], frame[side]))
        same = shown["Cause"].nunique() == 1
        yield Table(
            name="diff_main" if main else "diff_all",
            title="The main figures that moved" if main else "Every figure that moved",
            frame=frame.set_index(["Run", "Figure"]),
            shown=shown.set_index(["Run", "Figure"]).drop(columns=["Cause"] * same),
            runs=self.every,
            verbatim=True,
            export=main,
            caption=f"The cause of each is: {shown['Cause'].iloc[0]}." * same,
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
