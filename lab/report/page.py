"""Export what the sections yield, and put the page together."""

import base64
import hashlib
import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib import resources
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd
from filelock import FileLock

from lab.report import REPORT_LOCK, embedded, glossary, pictures, vega, words
from lab.report.blocks import FLAGS, PAPER, Answer, Exhibit, Figure, Network, Rankings, Table
from lab.report.contents import Contents, ReportSection
from lab.report.exports import chart_data, table_csv, table_files
from lab.report.grid import grid
from lab.report.latex import readable
from lab.report.view import ABOUT, View
from lab.store import ResultFolder, earlier, write_atomic
from lab.store.withheld import read_withheld

IN_HTML = 300  # rows of a table; the script has the rest
MAX_ROWS = 50_000
# In bytes. Exports up to these sizes, each and in all, are also embedded in the page.
MAX_EMBEDDED, MAX_EMBEDDED_IN_ALL = 150_000, 1_000_000
_SHOWN = ("name", "title", "flags", "caption", "settings", "brief")
_FORMATS = {"tex": "LaTeX", "xlsx": "Excel", "csv": "CSV", "pdf": "PDF", "png": "PNG"}
_log = logging.getLogger(__name__)


def write_page(out: Path) -> Path:
    folder = ResultFolder(out).require()
    # Read under the lock too: if two sweeps end together, the last page must hold both.
    with FileLock(out / REPORT_LOCK):
        contents = Contents(folder)
        view = contents.view
        if titles := _replaced(out, contents.sections):
            earlier.keep_exhibits(out, titles)
        question = view.sweeps[0].study.get("question") if len(view.sweeps) == 1 else None
        data = [run.dataset.get("name") or run.choices["data"] for run in view.results[ABOUT]]
        html = render(
            out,
            contents.sections,
            title=question or "Which measures of systemic risk warn of trouble?",
            facts=_facts(view),
            alerts=alerts(view.results) + _faults(view),
            runs=embedded.packed(embedded.runs(view)),
            earlier=[
                (copy.name, words.listed(earlier.replaced(copy))) for copy in earlier.kept(out)
            ],
            subject=f"Data: {words.listed(list(dict.fromkeys(data)))}",
        )
        write_atomic(out / earlier.PAGE, html)
    return out / earlier.PAGE


def render(out: Path, found: list[ReportSection], **heading: Any) -> str:
    """A page of these sections, whose exports it writes to `out`. `heading` fills the template."""
    answers = [(b, section) for section in found for b in section.blocks if isinstance(b, Answer)]
    sections = _Page(out).sections(found)
    drawn = any(isinstance(b, Figure | Rankings) for s in found for b in s.blocks)
    library = pictures.library() if drawn or heading.get("runs") else ""
    heading["alerts"] += [("No charts", pictures.CRASHED)] * (drawn and not library)
    scripts = [library, _asset("page.js")]
    template = jinja2.Template(_asset("page.html"), autoescape=True, trim_blocks=True)
    return template.render(
        **heading,
        answers=answers,
        sections=sections,
        brief=any(section.brief for section in found),
        terms=_terms(answers, sections),
        style=_asset("page.css"),
        scripts=scripts,
        hashes=[_base64(hashlib.sha256(script.encode()).digest()) for script in scripts],
    )


def _replaced(out: Path, sections: list[ReportSection]) -> list[str]:
    """The titles of the studies' exhibits whose files hold other numbers or words than now."""
    titles = []
    for block in (b for s in sections if s.name == "studies" for b in s.blocks):
        if isinstance(block, Table | Figure):
            place = "tables" if isinstance(block, Table) else "figures"
            with suppress(OSError):
                old = (out / place / f"{block.name}.csv").read_bytes()
                if old != (table_csv(block) if isinstance(block, Table) else chart_data(block)):
                    titles.append(block.title)
    return titles


def _terms(
    answers: list[tuple[Answer, ReportSection]], sections: list[tuple[ReportSection, list[Any]]]
) -> list[tuple[str, str, bool]]:
    """Each term of the page with its meaning, and whether the brief has yet to explain it."""
    texts = [(str(answer), section.brief) for answer, section in answers]
    meant: list[tuple[str, bool]] = []  # meanings that a table gives itself
    for section, items in sections:
        for item in (item for item in items if isinstance(item, dict)):
            brief = section.brief and item["brief"]
            texts += [(item["title"], brief), (item["caption"], brief)]
            if "grid" in item:
                for head, *cells in zip(item["grid"].levels[-1], *item["rows"], strict=True):
                    column = "\n".join([head, *cells]), brief and head not in item["detail"]
                    (meant if head == glossary.MEANING else texts).append(column)
    printed = "\n".join(text for text, brief in meant if brief)
    in_brief, meanings = glossary.used(text for text, brief in texts if brief), glossary.ENTRIES
    return [
        (term, meanings[term], term in in_brief and meanings[term].partition(".")[0] not in printed)
        for term in glossary.used(text for text, _ in texts)
    ]


def _asset(name: str) -> str:
    return resources.files("lab.report").joinpath(name).read_text("utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


class _Page:
    """Turns blocks into what the template needs, and writes their exports."""

    def __init__(self, out: Path) -> None:
        self.out, self.bytes_left = out, MAX_EMBEDDED_IN_ALL

    def sections(self, sections: list[ReportSection]) -> list[tuple[ReportSection, list[Any]]]:
        """Each section with its items. Workers draw the figures while the items are made."""
        figures = {b.name: b for s in sections for b in s.blocks if isinstance(b, Figure)}
        specs = {}
        for name, figure in figures.items():
            with suppress(Exception):  # making its item fails too, and says why
                specs[name] = vega.joined(
                    figure.chart, live=False, flags=figure.flags, note=figure.caption
                )
        drawn = pictures.gallery(self.out / "figures", specs)
        found = [(section, list(self._items(section))) for section in sections]
        named = {item["name"]: item for _, own in found for item in own if isinstance(item, dict)}
        for name, files in drawn:
            del figures[name]
            if name in named:
                named[name]["links"] = self._export("figures", name, files)
        # The old picture of a figure that could not be drawn would show old numbers.
        for name, suffix in product(figures, pictures.FORMATS):
            (self.out / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)
        return [(section, own) for section, own in found if own]

    def _items(self, section: ReportSection) -> Iterator[Any]:
        for block in section.blocks:
            try:
                if not isinstance(block, Answer):
                    yield self._item(block) if isinstance(block, Exhibit) else block
            except OSError:  # a full disk is no fault of the section's
                raise
            except Exception as error:
                yield section.failure(error)

    def _item(self, block: Exhibit) -> dict[str, Any]:
        item = {name: getattr(block, name) for name in _SHOWN}
        item |= {"links": {}, "detail": ()}
        if isinstance(block, Figure):
            return item | self._figure(block)
        if isinstance(block, Table):
            return item | self._table(block)
        assert isinstance(block, Rankings | Network)
        return item | (_rankings(block) if isinstance(block, Rankings) else _network(block))

    def _figure(self, block: Figure) -> dict[str, Any]:
        self._export("figures", block.name, {"csv": chart_data(block)})  # the page makes its own
        drawn, at_once = vega.by_panel(block.chart), 1 if block.chart.chooser else None
        return {
            "chart": embedded.packed({**drawn, "flags": block.flags}),
            "columns": min(block.chart.columns, len(block.chart.panels)),
            # Reserved in advance, so that the page does not jump as the panels are drawn.
            "heights": [panel["spec"]["height"] for panel in drawn["panels"][:at_once]],
        }

    def _table(self, block: Table) -> dict[str, Any]:
        cells, plain = grid(block, MAX_ROWS), partial(readable, formulas=block.maths)
        cells = cells.reworded(plain) if block.maths else cells
        ids = block.runs["run"].tolist() if block.leads_to_runs else []
        item = {"grid": cells, "rows": cells.full[:IN_HTML], "ids": ids, "detail": block.detail}
        item |= {"title": plain(block.title), "caption": plain(block.caption)}
        if len(cells.full) > IN_HTML:
            item["more"] = embedded.packed({"rows": cells.full, "ids": ids})
        if (total := len(block.frame if block.shown is None else block.shown)) > MAX_ROWS:
            item["caption"] = f"{block.caption} Shown: the first {MAX_ROWS:,} of {total:,} rows."
        files = table_files(block) if block.export else {}
        return item | {"links": self._export("tables", block.name, files)}

    def _export(self, place: str, name: str, files: dict[str, bytes]) -> dict[str, dict[str, str]]:
        """Write the files, and return a link to each."""
        links = {}
        for suffix, content in files.items():
            path = self.out / place / f"{name}.{suffix}"
            link = {"href": quote(f"{place}/{path.name}")}
            try:
                if not (path.is_file() and path.read_bytes() == content):
                    write_atomic(path, content, sync=False)
            except PermissionError:  # Windows locks a workbook that is open in Excel
                _log.warning("%s is in use or read-only, so it was left as it was.", path)
                continue
            if place == "tables" and len(content) <= min(MAX_EMBEDDED, self.bytes_left):
                self.bytes_left -= len(content)
                data = f"data:application/octet-stream;base64,{_base64(content)}"
                link = {"href": data, "download": path.name}
            links[_FORMATS[suffix]] = link
        return links


def _rankings(block: Rankings) -> dict[str, Any]:
    room = embedded.FIRM_VALUES_BYTES * 4 // 3
    measures: list[dict[str, Any]] = []
    item: dict[str, Any] = {}
    for measure in block.measures:
        packed = embedded.firms(measure)
        if (room := room - len(packed["values"])) < 0:
            item["caption"] = (
                f"{block.caption} The page has room for {words.count(len(measures), 'measure')}. "
                f"The values of {measure.label} and those after it are in their firms.csv."
            )
            break
        if not measures:
            opening = f"{measure.label}, on {measure.values.index[-1]:%Y-%m-%d}"
            item = _without_scripts(block, opening, measure.latest(20))
        measures.append(packed)
    return item | {"firms": measures and embedded.packed(measures)}


def _network(block: Network) -> dict[str, Any]:
    links, scale = block.links.dropna(), 100 if block.percent else 1
    last = links[links["date"] == links["date"].max()].head(10)
    frame = last[["from", "to"]].assign(weight=scale * last["weight"]).reset_index(drop=True)
    item = _without_scripts(block, f"The strongest links on {last['date'].max():%Y-%m-%d}", frame)
    return item | {"network": embedded.packed(embedded.links(links, scale))}


def _without_scripts(block: Exhibit, opening: str, latest: pd.DataFrame) -> dict[str, Any]:
    """The table of the latest date, which the script replaces."""
    cells = grid(Table(name="", title="", runs=block.runs, frame=latest))
    return {"opening": opening, "grid": cells, "rows": cells.full}


def _facts(view: View) -> str:
    counts = view.results["status"].value_counts()
    said = [
        ", ".join(f"{count:,} {status}" for status, count in counts.items()),
        *words.settings(("conventions", name) for name in view.results["conventions"].unique()),
        words.count(len(view.sweeps), "sweep"),
        *(f"latest on {(s.repeated or s.created)[:10]}" for s in view.sweeps[:1]),
    ]
    return f"{words.count(len(view.results), 'run')}: {' · '.join(filter(None, said))}"


def alerts(results: pd.DataFrame) -> list[tuple[str, str]]:
    """What a reader must know of all that follows, each as a lead and a sentence."""
    found = []
    for column, meaning in (
        ("simulated", "simulated data, which say nothing about a real economy"),
        ("look_ahead", "data from after the date they describe, unlike a forecast"),
    ):
        if count := int(results[column].eq(1).sum()):
            who = "These results" if count == len(results) else f"{count:,} of these runs"
            rest = "rests" if count == 1 < len(results) else "rest"
            found.append((FLAGS[column], f"{who} {rest} on {meaning}."))
    if count := int(results["conventions"].eq("paper").sum()):
        who = "These results" if count == len(results) else f"{count:,} of these runs"
        how = "no publication lags, screens or bounds, and the historical benchmark"
        follow = "follows" if count == 1 < len(results) else "follow"
        found.append((PAPER, f"{who} {follow} the papers: unless a setting says otherwise, {how}."))
    return found


def _faults(view: View) -> list[tuple[str, str]]:
    found = []
    if read_withheld(view.folder):
        rest = "This report is from a package without the data, and lacks the charts and rows that "
        found.append(("Withheld", f"{rest}would show them. See Warnings and failures."))
    if failed := int(view.results["status"].eq("failed").sum()):
        found.append((f"{failed:,} failed", "The reasons are under Warnings and failures."))
    return found
