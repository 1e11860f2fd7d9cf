"""`srlab cache`: show the cache's size, or prune it."""

import argparse
from datetime import date
from pathlib import Path

from lab.arguments import Parser
from lab.errors import ConfigError, MachineError

KEYS = ("cache=", "cache_limit=")


def main(argv: list[str]) -> int:
    # The keys go first, or a bare --prune would take the next one for its size.
    flags = _parser().parse_args(sorted(argv, key=lambda word: not word.startswith(KEYS)))

    from lab.plan.request import read_request
    from lab.runner.cache import GB, Cache

    for word in flags.keys:
        if "=" in word and not word.startswith(KEYS) and not Path(word).is_dir():
            raise ConfigError(f"srlab cache takes only cache= and cache_limit=, not {word}.")
    words = [word if word.startswith(KEYS) else f"cache={word}" for word in flags.keys]
    execution = read_request(words).execution
    if (folder := execution.cache_folder) is None:
        raise ConfigError("cache=null keeps nothing. Name a folder, or none for the default.")
    if execution.cache != "auto" and not folder.is_dir():
        raise ConfigError(f"{folder} is not a folder. Name the one that your runs give as cache=.")
    cache, limit = Cache(folder), execution.cache_limit
    if "prune" in flags:
        size = limit if flags.prune is None else flags.prune
        dropped = cache.prune(float("inf") if size is None else size * GB)
        print(f"Dropped {_amount([entry.size for entry in dropped])}.")
    entries = cache.entries()
    print(f"{folder} holds {_amount([entry.size for entry in entries])}.")
    if entries:
        first, last = (date.fromtimestamp(entries[end].used) for end in (0, -1))
        print(f"They were last used from {first} to {last}.")
    if limit is not None:
        print(f"A sweep that adds to the cache prunes it to cache_limit={limit:g} GB.")
    if cache.fault:
        raise MachineError(cache.fault)
    return 0


def _parser() -> Parser:
    def gigabytes(word: str) -> float:
        if not (size := float(word)) >= 0:
            raise ValueError(word)
        return size

    parser = Parser(
        prog="srlab cache",
        description="Show the size of the cache of computed measures, or prune it. "
        "What is dropped is computed again when it is needed; no result folder is touched.",
    )
    parser.add_argument(
        "keys", nargs="*", metavar="cache=FOLDER", help="default: the user's; also cache_limit=GB"
    )
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--prune",
        nargs="?",
        type=gigabytes,
        default=argparse.SUPPRESS,
        metavar="GB",
        help="drop what was used longest ago, down to this size; by default, to cache_limit",
    )
    action.add_argument(
        "--clear",
        dest="prune",
        action="store_const",
        const=0.0,
        default=argparse.SUPPRESS,
        help="drop everything",
    )
    return parser


def _amount(sizes: list[int]) -> str:
    entries = "entry" if len(sizes) == 1 else "entries"
    return f"{sum(sizes) / 1e6:,.1f} MB in {len(sizes):,} {entries}"
