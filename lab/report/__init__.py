"""report.html, and its tables and figures as files, made from a result folder alone."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lab.report.contents import Contents

REPORT_LOCK = ".report.lock"


def write_report(out: Path) -> Path:
    """Write `out`/report.html with its exports in tables/ and figures/, and return its path."""
    from lab.report.page import write_page

    return write_page(Path(out))


def read_report(out: Path) -> "Contents":
    """The report's `answer`, and its `charts` and `tables` by name. It writes nothing."""
    from lab.report.contents import Contents
    from lab.store import ResultFolder

    return Contents(ResultFolder(out).require())
