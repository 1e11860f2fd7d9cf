"""Settings for a process that srlab has to itself: the command, or a worker."""

import atexit
import gc


def collect_rarely() -> None:
    """Imports make a million lasting objects, which Python would search for cycles many times."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
