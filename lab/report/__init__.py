"""report.html, and its tables and figures as files, made from a result folder alone."""

from pathlib import Path


def write_report(out: Path) -> Path:
    """Write `out`/report.html with its exports in tables/ and figures/, and return its path."""
    # Matplotlib takes a second to import.
    from lab.report.page import write_page

    return write_page(Path(out))
