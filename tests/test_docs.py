"""The manual is true: its commands run, its links hold, and its reference matches conf/."""

import re
import runpy
import shlex
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient

from lab.plan import request

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


# The examples run at full size, which takes minutes in all, so most pages need --slow.
QUICK = {"README", "extending", "conventions", "python"}
EXAMPLES = [
    pytest.param(page, id=name(page), marks=[pytest.mark.slow] * (page.stem not in QUICK))
    for page in PAGES
    if blocks(page)
]


@pytest.mark.parametrize("page", EXAMPLES)
def test_the_examples_run(page, srlab, tmp_path, cache, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(request.Execution, "cache_folder", cache)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    names = {}
    for language, text in blocks(page):
        if file := re.match(r"# ([\w/]+\.(py|yaml))\n", text):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                words = shlex.split(line, comments=True)
                if words[:1] == ["srlab"] and words[1:2] != ["ui"]:  # that one serves until stopped
                    status, printed = srlab(*words[1:])
                    assert (status, "not up to date" in printed) == (0, False), f"{line}\n{printed}"


def test_the_config_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "make_config.py"))["page"]()
    stored = (ROOT / "docs" / "config.md").read_text(encoding="utf-8")
    assert stored == made, "Run python docs/make_config.py"
    assert not re.findall(r"^\| `(\w+\.\w+)` \| `.*` \|  \|$", made, re.MULTILINE), (
        "keys without a meaning"
    )


def test_the_glossary_is_the_reports():
    made = runpy.run_path(str(ROOT / "docs" / "make_config.py"))["glossary_page"]()
    assert (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8") == made


def test_links_lead_somewhere_and_every_page_is_linked():
    linked = {
        (page.parent / target).resolve()
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    }
    assert [target for target in linked if not target.exists()] == []
    assert [name(page) for page in PAGES[1:] if page.resolve() not in linked] == []


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    rows = pd.read_csv(tmp_path / "results" / "comparison.csv")
    assert {"widening", "default spread"} <= set(rows["label"])
