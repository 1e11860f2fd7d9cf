"""The sections that measures and tests declare for themselves."""

from collections import defaultdict
from collections.abc import Iterator

from lab.config.study import read_study
from lab.report.blocks import Block, Heading, Note
from lab.report.studies.build import exhibits
from lab.report.view import ABOUT, View

TITLE = "From your own measures and tests"
ORDER = 70


def build(view: View) -> Iterator[Block]:
    sections, rows = {}, defaultdict(list)
    for index, run in view.ok[ABOUT].items():
        for section in filter(None, (run.measure.get("section"), run.test.get("section"))):
            sections[repr(section)] = section
            rows[repr(section)].append(index)
    for key, section in sections.items():
        yield Heading(section["title"])
        if section["note"]:
            yield Note(section["note"])
        study = read_study({part: section[part] for part in ("tables", "figures")})
        yield from exhibits(view, study, view.ok.loc[rows[key]], section["title"])
