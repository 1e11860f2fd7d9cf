"""Names that tell runs apart, and keys and texts in the form that MLflow accepts."""

import functools
import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

from lab.store import Run
from lab.store.records import CHOICES

MAX_TEXT = 5000  # within MLflow's limits on a param and on a tag
MAX_NAME = 80  # letters; only the test and the flags may pass it
_LAST = ("data", "conventions")
FLAGS = {"simulated": "simulated", "look_ahead": "looks ahead", "superseded": "superseded"}


def run_name(run: Run, place: Mapping[str, str], flags: list[str]) -> tuple[str, int]:
    """The name, and the length of its start, which sets the run apart in its sweep.

    The table cuts a name short. So its `place` on the sweep's axes comes first, then whatever
    else was asked for, and the defaults last, as far as they fit.
    """

    def said(key: str, value: str) -> str:
        if key in CHOICES:
            return run.choices[key]
        return value if key == "case" else f"{re.sub(r'^(measure|test)[.]', '', key)}={value}"

    first = [said(key, value) for key, value in place.items() if value]
    words = dict(setting for group in (*CHOICES, "seed") for setting in run.shown.get(group, ()))
    rest = {key: said(key, value) for key, value in words.items() if key not in place}
    if not place:
        typed = [word.partition("=")[0] for word in shlex.split(run.record.row["overrides"])]
        first = [rest[key] for key in typed if key in rest]
    lead = dict.fromkeys(filter(None, first))
    order = sorted(rest, key=lambda key: (key != "measure", key in CHOICES, key in _LAST))
    start = _cut(", ".join(_cut(part, MAX_NAME // 2) for part in lead), MAX_NAME)
    # The test marks the name as ours, and the papers' conventions are never left unsaid.
    needed = [run.choices["test"], *["paper"] * (run.choices["conventions"] == "paper")]
    parts = [start] * bool(start)
    for part in dict.fromkeys([*(rest[key] for key in order), *needed]):
        room = MAX_NAME - len(", ".join({*parts, *needed} - {part})) - 2
        if part not in start.split(", ") and (
            part in needed or (part not in lead and len(part) <= room)
        ):
            parts.append(part)
    return " ".join([", ".join(parts), *(f"({flag})" for flag in flags)]), len(start)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


@functools.lru_cache(maxsize=256)  # the runs of a sweep repeat the same names
def keys(names: tuple[str, ...]) -> tuple[str, ...]:
    """Names that MLflow accepts, kept distinct."""
    found: dict[str, None] = {}
    for name in names:
        key = re.sub(r"\.{2,}", ".", re.sub(r"[^\w. -]", "_", name)).lstrip(".")[:230] or "_"
        found[f"{key}_{len(found)}" if key in found else key] = None
    return tuple(found)


def texts(values: Mapping[str, Any]) -> dict[str, str]:
    """Params or tags. A key that is not set is left out."""
    found = {key: text(value) for key, value in values.items() if value is not None}
    return dict(zip(keys(tuple(found)), found.values(), strict=True))


def text(value: Any) -> str:
    if type(value) is str and value.isascii():  # most are
        return value[:MAX_TEXT]
    if isinstance(value, bool):
        return "true" if value else "false"
    said = json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    # A path may hold bytes that are not text.
    return (said if said.isascii() else said.encode(errors="replace").decode())[:MAX_TEXT]
