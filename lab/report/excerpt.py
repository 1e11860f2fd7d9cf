"""The figures that the report would show if a folder held only some of its runs."""

import copy
import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from lab.report import sections, vega
from lab.report.blocks import Figure
from lab.report.contents import build_section
from lab.report.sections.measures import over_time
from lab.report.view import View
from lab.store import ResultFolder, Run
from lab.store.description import FolderDescription

# A damaged measure costs only its own exhibits, until the next sweep mends it.
DAMAGE = (FileNotFoundError, KeyError, TypeError, ValueError, ArithmeticError)
_NOT_OF_A_TEST = {"comparison", "firms", "measures", "overview", "problems", "robustness"}
_NOT_OF_A_TEST |= {"against", "links", "models", "runs", "standings", "studies"}


class Excerpt(ResultFolder):
    """The folder with only these runs, and without its studies."""

    def __init__(self, folder: ResultFolder, whole: FolderDescription, runs: Sequence[Run]) -> None:
        super().__init__(folder.path)
        self._part = copy.copy(whole)
        self._part.runs = kept = {run.record.run: replace(run, successor="") for run in runs}
        self._part.sweeps = [
            replace(sweep, runs=own, axes={}, study={})
            for sweep in whole.sweeps
            if (own := [id for id in sweep.runs if id in kept])
        ]

    def describe(self) -> FolderDescription:
        return self._part

    def measure_figures(self) -> Iterator[tuple[str, vega.Spec]]:
        """Each measure alone, under the name of its folder."""
        view = View(self)
        for row, outputs in enumerate(view.measures["outputs"]):
            with suppress(*DAMAGE):
                for block in over_time(view, view.measures.iloc[[row]]):
                    if isinstance(block, Figure):
                        yield outputs, _captioned(block)

    def test_figures(self) -> Iterator[tuple[str, vega.Spec]]:
        view, names = View(self), {one.name for one in pkgutil.iter_modules(sections.__path__)}
        for name in sorted(names - _NOT_OF_A_TEST):
            for block in build_section(name, view, view).blocks:
                if isinstance(block, Figure) and "run" in block.runs:
                    yield block.name, _captioned(block)


def _captioned(figure: Figure) -> vega.Spec:
    title = figure.title if figure.title.endswith("?") else f"{figure.title}."
    note = f"{title} {figure.caption} {figure.settings}"
    return vega.joined(figure.chart, live=False, flags=figure.flags, note=note)
