"""Run the sections, and name what they yield."""

import importlib
import logging
import pkgutil
import re
import unicodedata
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from lab.report import sections, vega, words
from lab.report.blocks import FLAGS, Answer, Block, Exhibit, Figure, Note, Table
from lab.report.paths import NamedFolder
from lab.report.view import ABOUT, View, labels, varying
from lab.store import ResultFolder
from lab.store.description import common_settings

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class ReportSection:
    name: str
    title: str
    order: float = 1000
    blocks: list[Block] = field(default_factory=list)
    brief: bool = False  # a monitor's page prints its answers

    def failure(self, error: Exception) -> Note:
        """Log the error, and return a note to show in its place, so that the report goes on."""
        message = f"This section could not be finished: {type(error).__name__}: {error}"
        _log.warning("Report, %s. %s", self.title, message)
        _log.debug("The section's traceback", exc_info=error)
        return Note(message, warning=True)


class Contents:
    """What the report of a folder holds. An exhibit's name is the stem of its exported files."""

    def __init__(self, folder: ResultFolder) -> None:
        whole = View(NamedFolder(folder.path))
        # Show only the latest monitor sweep, so that all readings are as of one date.
        paged = [sweep for sweep in whole.sweeps if sweep.has_own_page]
        self.view = whole.without(paged[1:])
        others = self.view.without(paged[:1])
        names = [module.name for module in pkgutil.iter_modules(sections.__path__)]
        built = [build_section(name, self.view, others) for name in names]
        self.sections = sorted((s for s in built if s.blocks), key=lambda s: s.order)
        name_exhibits(self.sections)

    @property
    def answer(self) -> list[str]:
        """The sentences that open the page."""
        return list(map(str, self._all(Answer)))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table, unrounded."""
        return {block.name: block.frame for block in self._all(Table)}

    @property
    def charts(self) -> Mapping[str, Any]:
        """Each chart, as an Altair object."""
        return _Charts({block.name: block for block in self._all(Figure)})

    def _all(self, kind: type) -> list[Any]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, kind)]


class _Charts(Mapping[str, Any]):
    """Altair takes half a second for a chart, so each is made when it is asked for."""

    def __init__(self, figures: dict[str, Figure]) -> None:
        self._figures = figures

    def __getitem__(self, name: str) -> Any:
        import altair

        figure = self._figures[name]
        spec = vega.joined(figure.chart, live=True, flags=figure.flags, note=figure.caption)
        return altair.VConcatChart.from_dict(spec)

    def __contains__(self, name: object) -> bool:
        return name in self._figures

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __repr__(self) -> str:
        return f"<charts: {', '.join(self)}>"


def build_section(name: str, view: View, others: View) -> ReportSection:
    """Run one section. Unless it sets ALL_SWEEPS, it sees `others`: the view less the monitor."""
    section = ReportSection(name, name)
    try:
        module = importlib.import_module(f"{sections.__name__}.{name}")
        section.title, section.order = module.TITLE, module.ORDER
        section.brief = getattr(module, "BRIEF", False)
        own = view if getattr(module, "ALL_SWEEPS", False) else others
        if own is view or len(own.results):
            section.blocks.extend(module.build(own))  # after an error, the blocks before it stay
    except Exception as error:
        section.blocks.append(section.failure(error))
    return section


def name_exhibits(found: list[ReportSection]) -> None:
    """Give each exhibit a file name and a title that no other has."""
    blocks = [b for section in found for b in section.blocks if isinstance(b, Exhibit)]
    named = zip(file_names([block.name for block in blocks]), _titles(blocks), strict=True)
    for section in found:
        for place, block in enumerate(section.blocks):
            if isinstance(block, Exhibit):
                name, title = next(named)
                block = replace(block, name=name, title=title, caption=_caption(block))
                section.blocks[place] = _panels_apart(block) if isinstance(block, Figure) else block


def _titles(blocks: Sequence[Exhibit]) -> list[str]:
    """Exhibits with one title add the settings in which they differ."""
    counts = Counter(block.title for block in blocks)
    own = [common_settings(b.runs[ABOUT]) if counts[b.title] > 1 else [] for b in blocks]
    titles = []
    for block, settings in zip(blocks, own, strict=True):
        twins = [its for other, its in zip(blocks, own, strict=True) if other.title == block.title]
        apart = [setting for setting in settings if not all(setting in its for its in twins)]
        titles.append(block.title + f" ({', '.join(words.settings(apart[:3]))})" * bool(apart))
    return _numbered(titles)


def _panels_apart(figure: Figure) -> Figure:
    panels = figure.chart.panels
    titles = _numbered([panel.title for panel in panels])
    own = [replace(panel, title=title) for panel, title in zip(panels, titles, strict=True)]
    return replace(figure, chart=replace(figure.chart, panels=own))


def _numbered(titles: list[str]) -> list[str]:
    """The last resort, for titles that are still equal."""
    return [
        f"{title} ({titles[:place].count(title) + 1})"
        if title and titles.count(title) > 1
        else title
        for place, title in enumerate(titles)
    ]


def _caption(block: Exhibit) -> str:
    """Where only some of the runs carry a flag, the caption says which."""
    said, runs = [block.caption], block.runs
    for column, flag in FLAGS.items():
        marked = runs[column].eq(1).to_numpy()
        if marked.any() and not marked.all():
            names = varying(runs)
            decisive = [n for n in names if not runs[n][marked].isin(runs[n][~marked]).any()]
            which = labels(runs[marked], decisive[:1] or names).unique()
            said.append(f"{flag}: {'; '.join(which[:5])}{' and more' if len(which) > 5 else ''}.")
    return " ".join(said).strip()


def file_names(names: list[str]) -> list[str]:
    """A distinct file stem for each name, valid in any alphabet and on disks that ignore case.

    Names that would share a file are told apart by a hash, not by their order, which changes.
    """

    def stem(name: str) -> str:
        letters = re.sub(r"(?:[^\w-]|_)+", "_", unicodedata.normalize("NFC", name).lower())
        return letters.strip("_").encode()[:200].decode(errors="ignore")[:100] or "exhibit"

    by_stem = defaultdict(set)
    for name in names:
        by_stem[stem(name)].add(name)
    found, seen = [], Counter[str]()
    for name in names:
        own = stem(name)
        if len(by_stem[own]) > 1 and name != own:
            own += f"_{zlib.crc32(name.encode(errors='replace')):08x}"
        seen[own] += 1
        while seen[own] > 1 and f"{own}_{seen[own]}" in by_stem:
            seen[own] += 1
        found.append(own if seen[own] == 1 else f"{own}_{seen[own]}")
    return found
