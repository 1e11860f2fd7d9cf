"""The ways in which a run stops short. A message names the cause and the cure."""

import contextlib
import difflib
import errno
from collections.abc import Iterable, Iterator, Sequence


class UserError(Exception):
    """A mistake that the user can cure. The command exits with 2 and no traceback."""


class ConfigError(UserError):
    """A key, option or value is wrong."""


class DataError(UserError):
    """A file cannot be read as it stands."""


class Skip(UserError):
    """These choices make no sense together. In a sweep the run is skipped."""


class MissingData(Skip):
    """The dataset lacks a table, a column or a firm that the run needs."""


class RunFailed(Exception):
    """The run was tried and has no answer, as when its sample is too thin."""


class MachineError(Exception):
    """The machine stopped the sweep, as with a full disk. The same command carries on."""


def is_full_disk(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def unwritable(what: object, error: OSError) -> Exception:
    """The error for a failed write, with the cure that fits its cause."""
    cause = f"{what} cannot be written: {error.strerror or error}."
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        cure = "Close it if it is open in Excel. If it is read-only: give write access, or use"
        return ConfigError(f"{cause} {cure} another folder.")
    cure = "Make room" if is_full_disk(error) else "Cure that"
    return MachineError(f"{cause} Finished work is kept. {cure}, and the same command carries on.")


@contextlib.contextmanager
def writing(what: object) -> Iterator[None]:
    """Raise a failed write as `unwritable`."""
    try:
        yield
    except BrokenPipeError:  # as in `| head`, which is no fault of a folder
        raise
    except OSError as error:
        raise unwritable(what, error) from error


def nearest(word: str, known: Iterable[str]) -> str:
    """The end of an error message: the closest known word, or else the known words."""
    words = sorted(known)
    folded = {known.casefold(): known for known in words}
    if close := difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7):
        return f"Did you mean {folded[close[0]]}?"
    if not words:
        return "There are none to choose from."
    return f"Choose from {', '.join(words[:30])}{', ...' if len(words) > 30 else '.'}"


def some(items: Sequence[str], shown: int = 4) -> str:
    """The first few of a list, for a message."""
    more = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(items[:shown]) + more
