"""Random streams keyed by what they are for, never by the order of work."""

import hashlib
from datetime import date

import numpy as np


def stream(seed: int, *keys: str | int | date) -> np.random.Generator:
    """The generator for a seed and keys such as a measure's name, a date and a firm.

    Parameters
    ----------
    seed : int
        Of the random numbers. The same seed gives the same result.
    keys : str, int or date
        What the numbers are for. Other keys give an independent stream.

    Returns
    -------
    Generator
        NumPy's, in the same state for the same seed and keys.

    Examples
    --------
    >>> from measures.streams import stream
    >>> bool(stream(0, "mine", "BANK1").normal() == stream(0, "mine", "BANK1").normal())
    True
    """
    words = [key.strftime("%Y-%m-%d") if isinstance(key, date) else str(key) for key in keys]
    digest = hashlib.sha256(repr([int(seed), *words]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
