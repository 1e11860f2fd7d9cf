"""A run's charts as PNG, in the report's definition and, for a test, from the report's sections."""

import copy
import importlib
import logging
import pkgutil
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from lab.report import pictures, sections, vega
from lab.report.blocks import FLAGS, Figure
from lab.report.charts import Chart, Line, Panel
from lab.report.view import View
from lab.store import ResultFolder, Results, Run
from lab.tracking.entries import Entries

MAX_CHARTS = 3
MAX_REGIONS = 8
# These are not about one run's test.
_OTHERS = {
    "comparison",
    "firms",
    "measures",
    "overview",
    "problems",
    "robustness",
    "runs",
    "standings",
    "studies",
}
_log = logging.getLogger(__name__)


def measure_chart(entries: Entries, run: Run) -> bytes:
    outputs = run.record.row["outputs"]
    info = entries.folder.measure_info(outputs)
    series = entries.folder.measure_table(outputs, "series")
    if series is None:
        raise FileNotFoundError(outputs)
    frame, by = pd.DataFrame({"Date": series["date"], "Value": series["value"]}), ""
    title = ", ".join([run.label, *(run.choices[key] for key in ("sample", "data") if info[key])])
    known = [s.recessions[info["data"]] for s in entries.sweeps if info["data"] in s.recessions]
    spans = [(pd.Timestamp(first), pd.Timestamp(last)) for first, last in (known or [[]])[-1]]
    if "region" in series and len(regions := series["region"].unique()) > 1:
        frame, by, spans = frame.assign(Region=series["region"].astype(str)), "Region", []
        frame = frame[series["region"].isin(regions[:MAX_REGIONS])]
        title += f": {MAX_REGIONS} of {len(regions)} regions" * (len(regions) > MAX_REGIONS)
    unit = run.unit(info["unit"])
    panel = Panel(frame, "Date", [Line("Value", by=by)], title=title, y=unit, spans=spans)
    return _png(Chart([panel]), [text for key, text in FLAGS.items() if info[key]])


def test_charts(entries: Entries, runs: Sequence[Run]) -> dict[str, bytes]:
    """What the report would draw of these runs' test if the folder held no others."""
    drawn: dict[str, bytes] = {}
    for figure in _figures(View(_Part(entries, runs))):
        name = "".join(letter if letter.isalnum() else "_" for letter in figure.name)[:80]
        title = figure.title if figure.title.endswith("?") else f"{figure.title}."
        drawn[f"{name}.png"] = _png(figure.chart, figure.flags, f"{title} {figure.caption}")
        if len(drawn) == MAX_CHARTS:
            break
    return drawn


def _figures(view: View) -> Iterator[Figure]:
    for name in sorted({found.name for found in pkgutil.iter_modules(sections.__path__)} - _OTHERS):
        try:
            for block in importlib.import_module(f"{sections.__name__}.{name}").build(view):
                if isinstance(block, Figure) and "run" in block.runs:
                    yield block
        except Exception:  # the report says so, and the run is worth having without its chart
            _log.debug("The section %s could not be drawn", name, exc_info=True)


def _png(chart: Chart, flags: Sequence[str], note: str = "") -> bytes:
    spec = vega.whole(chart, live=False, flags=flags, note=note)
    return pictures.draw(spec, ("png",), dpi=96)["png"]


class _Part(ResultFolder):
    """The folder with only some of its runs, and without its studies."""

    def __init__(self, entries: Entries, runs: Sequence[Run]) -> None:
        super().__init__(entries.folder.path)
        self._part = copy.copy(entries.results)
        self._part.runs = {run.record.run: replace(run, successor="") for run in runs}
        owners = {s.id: s for id in self._part.runs if (s := entries.owners.get(id))}
        self._part.sweeps = [
            replace(sweep, runs=list(self._part.runs), axes={}, study={})
            for sweep in owners.values()
        ]

    def describe(self) -> Results:
        return self._part
