"""Run the sections, export what they yield, and put the page together."""

import base64
import importlib
import logging
import pkgutil
import re
from dataclasses import replace
from importlib import resources
from pathlib import Path
from types import ModuleType
from typing import Any

import jinja2
import pandas as pd
from filelock import FileLock

from lab.report import sections, style
from lab.report.blocks import FLAGS, LOOK_AHEAD, SIMULATED, Answer, Block, Figure, Heading, Note
from lab.report.exports import figure_files, table_files
from lab.report.grid import grid
from lab.report.view import View, labels, varying
from lab.store import ResultFolder, write_atomic

MAX_ROWS = 500
_FORMATS = {"tex": "LaTeX", "xlsx": "Excel", "csv": "CSV", "pdf": "PDF", "png": "PNG"}
_log = logging.getLogger(__name__)


def write_page(out: Path) -> Path:
    folder = ResultFolder(out).require()
    # Of two sweeps that end together, the one that writes last must also have read last.
    with FileLock(out / ".report.lock"), style.styled():
        view = View(folder)
        taken: set[str] = set()
        built = [
            _section(found.name, view, taken) for found in pkgutil.iter_modules(sections.__path__)
        ]
        template = jinja2.Template(
            resources.files("lab.report").joinpath("page.html").read_text("utf-8"),
            autoescape=True,
            trim_blocks=True,
        )
        page = template.render(
            title=_title(view),
            facts=_facts(view),
            alerts=_alerts(view),
            sections=sorted((s for s in built if s["blocks"]), key=lambda s: s["order"]),
        )
        write_atomic(out / "report.html", page)
    return out / "report.html"


def _section(name: str, view: View, taken: set[str]) -> dict[str, Any]:
    blocks: list[Any] = []
    section = {"name": name, "title": name, "order": 1000, "blocks": blocks}
    try:
        module: ModuleType = importlib.import_module(f"{sections.__name__}.{name}")
        section.update(title=module.TITLE, order=module.ORDER)
        for block in module.build(view):
            blocks.append(_render(block, view.folder.path, taken))
    except Exception as error:  # the other sections are still worth having
        message = f"This section could not be finished: {type(error).__name__}: {error}"
        _log.warning("Report, %s. %s", section["title"], message)
        _log.debug("The section's traceback", exc_info=True)
        blocks.append(Note(message, warning=True))
    return section


def _render(block: Block, out: Path, taken: set[str]) -> Heading | Note | dict[str, Any]:
    if isinstance(block, Answer):
        return Note(block.answer)
    if isinstance(block, Heading | Note):
        return block
    caption = " ".join([block.caption, *_flagged(block.runs)]).strip()
    block = replace(block, name=_file_name(block.name, taken), caption=caption)
    item: dict[str, Any] = {"title": block.title, "flags": block.flags, "caption": block.caption}
    if isinstance(block, Figure):
        paths = {suffix: out / "figures" / f"{block.name}.{suffix}" for suffix in ("png", "pdf")}
        earlier = {suffix: path.read_bytes() for suffix, path in paths.items() if path.is_file()}
        place, files = "figures", figure_files(block, earlier)
        if files != earlier:
            paths["pdf"].unlink(missing_ok=True)  # or a kill could leave it beside a newer PNG
        item["image"] = base64.b64encode(files["png"]).decode()
    else:
        place, files = "tables", table_files(block) if block.export else {}
        item["grid"] = grid(block, MAX_ROWS)
        if (total := len(block.frame if block.shown is None else block.shown)) > MAX_ROWS:
            item["caption"] += f" Shown: the first {MAX_ROWS} of {total:,} rows."
    item["links"] = {_FORMATS[suffix]: f"{place}/{block.name}.{suffix}" for suffix in files}
    for suffix, content in files.items():
        path = out / place / f"{block.name}.{suffix}"
        try:
            write_atomic(path, content, sync=False)
        except PermissionError:  # Windows locks a workbook that is open in Excel
            _log.warning("%s is in use or read-only, so it was left as it was.", path)
            del item["links"][_FORMATS[suffix]]
    return item


def _flagged(runs: pd.DataFrame) -> list[str]:
    """Where only some of the runs carry a flag, a sentence that says which."""
    said = []
    for column, flag in FLAGS.items():
        marked = runs[column].eq(1).to_numpy()
        if marked.any() and not marked.all():
            names = varying(runs)
            decisive = [n for n in names if not runs[n][marked].isin(runs[n][~marked]).any()]
            which = labels(runs[marked], decisive[:1] or names).unique()
            said.append(f"{flag}: {'; '.join(which[:5])}{' and more' if len(which) > 5 else ''}.")
    return said


def _file_name(name: str, taken: set[str]) -> str:
    """Safe on any disk, and used once, even where case is ignored."""
    stem = unique = re.sub(r"[^a-z0-9-]+", "_", name.lower()).strip("_")[:100] or "exhibit"
    count = 1
    while unique in taken:
        count += 1
        unique = f"{stem}_{count}"
    taken.add(unique)
    return unique


def _title(view: View) -> str:
    question = view.sweeps[0].study.get("question") if len(view.sweeps) == 1 else None
    return str(question or "Which measures of systemic risk warn of trouble?")


def _facts(view: View) -> dict[str, str]:
    results = view.results
    counts = results["status"].value_counts()
    data = [name for name in results["data"].unique() if name]
    facts = {
        "Data": ", ".join(data[:4]) + (", …" if len(data) > 4 else ""),
        "Runs": ", ".join(f"{count:,} {status}" for status, count in counts.items()) or "none",
        "Distinct measures": f"{len(view.measures):,}",
        "Sweeps": f"{len(view.sweeps):,}",
        "Latest": (view.sweeps[0].repeated or view.sweeps[0].created)[:10] if view.sweeps else "",
    }
    return {name: value for name, value in facts.items() if value}


def _alerts(view: View) -> list[tuple[str, str]]:
    alerts = []
    for column, lead, meaning in (
        ("simulated", SIMULATED, "simulated data, and say nothing about a real economy"),
        ("look_ahead", LOOK_AHEAD, "data from after the date they describe, unlike a forecast"),
    ):
        if count := int(view.results[column].eq(1).sum()):
            who = "These results" if count == len(view.results) else f"{count:,} of these runs"
            alerts.append((lead, f"{who} rest on {meaning}."))
    if failed := int(view.results["status"].eq("failed").sum()):
        alerts.append((f"{failed:,} failed", "The reasons are under Warnings and failures."))
    return alerts
