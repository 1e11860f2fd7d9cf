"""Limits on config, far above real use. Past them, a command would hang or run out of memory."""

import re
from collections.abc import Mapping
from typing import Any

from lab.errors import ConfigError

MAX_DEPTH = 32  # of brackets, of YAML, and of defaults lists
MAX_VALUES = 500_000  # in a YAML file, once its aliases are written out
MAX_CHARACTERS = 10_000_000  # likewise
MAX_EXPANSIONS = 10_000  # of ${...}
MAX_RUNS = 100_000

# Every whole number is a size, but for a seed; amounts of money are floats. The key's name says
# what it counts, so a new key has a limit without a line here.
_SIZES = {
    r".*(draws|paths|resamples|simulations|replications)": 10_000_000,
    r"(?!max_|min_).*(lags|steps|span|months|quarters|years|components|portfolios|digits)": 2_000,
    r".*(days|window)": 100_000,
    r".*": 1_000_000,
}


def size_limit(key: str) -> int | None:
    """The largest whole number that one of our keys takes."""
    name = key.rpartition(".")[2]
    if "seed" in name:
        return None
    return next(limit for names, limit in _SIZES.items() if re.fullmatch(names, name))


def check_size(key: str, value: Any, limit: int | None) -> None:
    """Refuse a whole number past the limit, also in a list or a mapping."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            check_size(f"{key}.{name}", item, limit)
    elif isinstance(value, list | tuple):
        for item in value:
            check_size(key, item, limit)
    elif limit is not None and type(value) is int and value > limit:
        raise ConfigError(f"{key}={value} is too large. The limit is {limit:,}.")


def check_brackets(place: str, text: str) -> None:
    depth = 0
    for bracket in re.findall(r"[()\[\]{}]", text):
        depth = depth + 1 if bracket in "([{" else max(depth - 1, 0)
        if depth > MAX_DEPTH:
            raise ConfigError(f"{place} nests its brackets past the limit of {MAX_DEPTH} levels.")


def check_runs(runs: int) -> None:
    if runs > MAX_RUNS:
        raise ConfigError(
            f"This grid has {runs:,} runs, and the limit is {MAX_RUNS:,}. Narrow an axis, or "
            "split the sweep: later sweeps add to the same result folder."
        )
