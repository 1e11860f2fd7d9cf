"""Settings for a process that srlab has to itself: the command, or a worker."""

import atexit
import gc

_ours = False


def claim() -> None:
    """Imports make a million lasting objects, which Python would search for cycles many times."""
    global _ours
    _ours = True
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def is_ours() -> bool:
    """False inside a user's script or notebook."""
    return _ours
