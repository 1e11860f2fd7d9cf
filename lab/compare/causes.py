"""Why two runs can differ: new data, revised data, their settings, or the code."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple
from zipfile import BadZipFile

from lab.data.countries import full_name
from lab.errors import DataError, some
from lab.known.marks import Moves, moves
from lab.store import ResultFolder, Run
from lab.store.description import setting_text
from lab.store.records import CHOICES

NEW, REVISED, SETTINGS, CODE = KINDS = ("new data", "revised data", "settings", "code")
_KEYS = {"sample.exclude": "the list of excluded firms", "sample.firms": "the list of firms"}
_KEYS |= {"period.start": "the period's start", "period.end": "the period's end"}


class Cause(NamedTuple):
    kind: str  # one of KINDS
    detail: str  # for data, the table
    columns: tuple[str, ...] = ()  # of that table
    first: str = ""  # the month from which they moved, if they have dates


def details(causes: Iterable[Cause], kind: str) -> list[str]:
    """Those of one kind in words, with each table once."""
    found: dict[str, list[Cause]] = {}
    for cause in (cause for cause in causes if cause.kind == kind):
        found.setdefault(cause.detail, []).append(cause)
    said = []
    for detail, own in found.items():
        columns = sorted({name for cause in own for name in cause.columns})
        places = [name.partition(" in ")[2] for name in columns]
        names = [
            c.removesuffix(p) + (p and full_name(p, places))
            for c, p in zip(columns, places, strict=True)
            if c
        ]
        first = min(filter(None, (cause.first for cause in own)), default="")
        verb = "has new values" if kind == NEW else "has revised or lost values"
        more = f" {verb}" * bool(columns) + f" of {some(names)}" * bool(names)
        said.append(detail + more + f", from {first}" * bool(first))
    return said


class Causes:
    """Names all that differs in what a run reads. It does not split a change among them."""

    def __init__(self, old: ResultFolder, new: ResultFolder) -> None:
        self._folders = old, new
        self._moves = cache(self._read_moves)
        self._code: dict[tuple[str, str], str] = {}

    def between(self, old: Run, new: Run) -> list[Cause]:
        found = [Cause(SETTINGS, text) for text in changed_settings(old, new)]
        if old.record.code != new.record.code:
            found.append(Cause(CODE, self._versions(old, new)))
        before, after = old.record.fingerprints, new.record.fingerprints
        for table in (name for name in before if after.get(name, before[name]) != before[name]):
            found += self._of_table(table, old, new, explained=bool(found))
        if before.keys() != after.keys() and not found:
            found += [
                Cause(NEW, f"the table {name} was added") for name in after if name not in before
            ]
            found += [
                Cause(REVISED, f"the table {name} is gone") for name in before if name not in after
            ]
        return sorted(found, key=lambda cause: KINDS.index(cause.kind))

    def _of_table(self, table: str, old: Run, new: Run, *, explained: bool) -> list[Cause]:
        moved = self._moves(table, *(run.record.fingerprints[table] for run in (old, new)))
        if moved is None:
            later = (new.record.row["last_date"] or "") > (old.record.row["last_date"] or "")
            said = f"{table} may differ, but one folder is too old to record how"
            return [Cause(NEW if later else REVISED, said)]
        if not (moved.added or moved.revised):
            return [] if explained else [Cause(REVISED, f"the lags or units of {table} changed")]
        # A fingerprint covers the whole macro table, of which a run reads a few series.
        read: list[Any] = [run.record.about.get("series") for run in (old, new)]
        wanted = (
            {*read[0], *read[1]} if table in ("macro", "vintages") and None not in read else None
        )
        found = []
        for kind, columns in ((NEW, moved.added), (REVISED, moved.revised)):
            own = {
                c: month
                for c, month in columns.items()
                if wanted is None or c.partition(" in ")[0] in wanted
            }
            if own:
                first = min(filter(None, own.values()), default="")
                found.append(Cause(kind, table, tuple(own), first))
        return found

    def _read_moves(self, table: str, *fingerprints: str) -> Moves | None:
        files = (f.marks(table, own) for f, own in zip(self._folders, fingerprints, strict=True))
        with suppress(OSError, ValueError, KeyError, BadZipFile):
            return moves(*(file.read_bytes() for file in files))
        return None

    def _versions(self, old: Run, new: Run) -> str:
        if (key := (old.record.code, new.record.code)) not in self._code:
            steps = []
            with suppress(DataError):
                was = self._folders[0].config(old.record.run)["versions"]
                now = self._folders[1].config(new.record.run)["versions"]
                steps = [
                    f"{name} {was[name]} to {now[name]}"
                    for name in was
                    if now.get(name, was[name]) != was[name]
                ]
            self._code[key] = some(steps) or "the source of srlab or of a plug-in differs"
        return self._code[key]


def changed_settings(old: Run, new: Run) -> list[str]:
    """Each as "key was A, and is B". Another option stands for all the keys that come with it."""
    was, now = old.settings, new.settings
    groups = [group for group in CHOICES[1:] if old.choices[group] and new.choices[group]]
    options = {group: (old.record.row[group], new.record.row[group]) for group in groups}
    found = {group: pair for group, pair in options.items() if pair[0] != pair[1]}
    asked = {*old.record.about["changed"], *new.record.about["changed"]}
    # A key that only one of them has came with a release or an option, unless it was set.
    keys = asked if found else asked | (was.keys() & now.keys())
    # A later data.as_of is new data, and so is a monitor's period.end, which sets it.
    dated = all(own.get("data.as_of") or not own.get("period.end") for own in (was, now))
    keys -= {"data.path", "data.as_of", "conventions", *["period.end"] * dated}
    if "horizon" in found:  # its label has its keys in it
        keys -= {"horizon.steps", "horizon.unit"}
    found |= {
        key: (was.get(key), now.get(key)) for key in sorted(keys) if was.get(key) != now.get(key)
    }
    return [
        f"{_KEYS.get(key, key)} was {_said(a)}, and is {_said(b)}" for key, (a, b) in found.items()
    ]


def _said(value: Any) -> str:
    if isinstance(value, list):
        return some(list(map(setting_text, value)), 8) or "empty"
    return "not set" if value is None else setting_text(value)
