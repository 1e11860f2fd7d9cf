"""The largest input accepted. CRSP's whole daily file is about 110 million rows, and makes a
table of 26,000 days by 38,000 securities."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lab.errors import DataError

MAX_BYTES = 100 * 10**9  # of one file, unpacked
MAX_ROWS = 250_000_000
MAX_COLUMNS = 100_000
MAX_SERIES = 10_000  # with vintages
MAX_CELLS = 2_000_000_000  # dates times firms
MAX_LINE_BYTES = 16 * 10**6
MAX_WORKBOOK_BYTES = 10**9  # unpacked; a workbook is held in memory cell by cell
MAX_WORKBOOK_CELLS = 50_000_000
# Tables of numbers pack 3 to 30 times, and deflate cannot pass about 1,000.
MAX_PACKING = 200
# How much is read before the whole is judged from it.
SAMPLE_BYTES = 32 * 10**6
OWN_CGROUPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

_CURE = "Keep only the years, firms and columns that you need."


def at_most(path: Path, count: float, limit: int, what: str, *, about: bool = False) -> None:
    if count > limit:
        raise DataError(
            f"{path} is too large: {'about ' if about else ''}{count:,.0f} {what}, "
            f"and the limit is {limit:,}.\n{_CURE}"
        )


def check_packing(path: Path, unpacked: int, packed: int) -> None:
    if unpacked > SAMPLE_BYTES and unpacked > MAX_PACKING * packed:
        raise DataError(
            f"{path} is too large: it unpacks to {unpacked // max(packed, 1):,} times its size, "
            f"and the limit is {MAX_PACKING}.\nIf it really is a table, unpack it first."
        )


def check_cells(path: Path, rows: int, columns: int, *, held: int = 0, tables: float = 1) -> None:
    """Refuse a table of numbers before its memory is asked for. `held` bytes of it are in use."""
    at_most(path, rows * columns, MAX_CELLS, f"cells ({rows:,} rows by {columns:,} columns)")
    if (needed := 8 * rows * columns * tables) < SAMPLE_BYTES:
        return
    for what, free in _free_memory().items():
        if needed > free + held:
            raise DataError(
                f"{path} is too large for {what}: {rows:,} rows by {columns:,} columns need "
                f"{needed / 1e9:.2f} GB, and {max(free + held, 0) / 1e9:.2f} GB are left.\n{_CURE}"
            )


def check_sheet(path: Path, name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_WORKBOOK_CELLS:
        raise DataError(
            f"{path} is too large: sheet {name} reaches row {rows:,} and column {columns:,}, and "
            f"the limit is {MAX_WORKBOOK_CELLS:,} cells.\nDelete any stray cell far from the "
            "table, or save the table as CSV."
        )
    check_cells(path, rows, columns, tables=7)  # a cell takes some 56 bytes while it is read


@contextmanager
def within_memory(what: Path | str) -> Iterator[None]:
    """For what `check_cells` cannot foresee, such as the copies that a join makes."""
    try:
        yield
    except MemoryError:
        raise DataError(
            f"{what} is too large for the memory that this process may use.\n{_CURE}"
        ) from None


def _free_memory() -> dict[str, int]:
    """Under each limit that is set, the bytes that this process has not taken yet."""
    try:
        import resource

        page = os.sysconf("SC_PAGE_SIZE")
        physical = page * os.sysconf("SC_PHYS_PAGES")
    except (ImportError, AttributeError, ValueError, OSError):  # Windows has neither
        return {}
    pages = _text(Path("/proc/self/statm")).split() or ["0"] * 6
    mapped, resident, data = (page * int(pages[field]) for field in (0, 1, 5))
    free = {"this machine's memory": physical - resident}
    if limit := _container_limit():
        free["the container's memory limit"] = limit - resident
    for kind, flag, used in ((resource.RLIMIT_AS, "v", mapped), (resource.RLIMIT_DATA, "d", data)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free[f"the process's memory limit (ulimit -{flag})"] = limit - used
    return free


def _container_limit() -> int | None:
    """The lowest limit on this process's control group or one above it, in either version."""
    files = []
    for line in _text(OWN_CGROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        for group in (own := Path(name.lstrip("/")), *own.parents):
            if not controllers:
                files.append(CGROUPS / group / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(CGROUPS / "memory" / group / "memory.limit_in_bytes")
    return min((int(text) for text in map(_text, files) if text.isdigit()), default=None)


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
