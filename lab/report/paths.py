"""Replace the user's paths by names, in whatever is sent to others."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

from lab.store import Record, ResultFolder, Sweep
from lab.store.description import FolderDescription

# Where a path can begin: not inside a word, a web address, a formula or a `#!` line.
_START = r"(?:(?<![\w./\\)\]}<>*!~$%-])|(?<=://)|(?<=:///)|(?<=-cd))"
_ROOT = r"(?:~[\w.-]*[/\\]|(?:\.\.[/\\])+|[A-Za-z]:[/\\]+|\\\\+(?=[\w.-]+\\)|/(?=[^\s/]+/))"
_WORD = r"[^\s\"'`,:;=()\[\]{}<>|]"
_QUOTED = rf'(?<="){_ROOT}[^"\n,]+(?=")|' + rf"(?<='){_ROOT}[^'\n,]+(?=')"
_PATH = re.compile(rf"{_QUOTED}|{_START}{_ROOT}{_WORD}*[^\W]")
_SLASH = re.compile(r"[/\\]")
_IS_PATH = re.compile(_ROOT).match


def _last_part(path: str) -> str:
    return PureWindowsPath(path).name or "folder"  # it splits at both kinds of slash


class PathNames:
    """Knows the paths of a result folder's records and sweeps, and finds others by their look.

    A path becomes its last part. Two that end alike are told apart by a number.
    """

    def __init__(self, out: Path, records: list[Record], sweeps: list[Sweep]) -> None:
        self._out = out.resolve()
        self._names: dict[str, str] = {}  # by place
        self._spellings: dict[str, str] = {}
        typed = {record.run: record.settings.get("data.path") for record in records}
        for dataset in (one for sweep in sweeps for one in sweep.datasets if one.get("folder")):
            paths = {typed.get(run) for run in dataset["runs"]}
            self._add(self._place(dataset["folder"]), dataset["folder"], *filter(None, paths))
        for way in (way for sweep in sweeps for way in sweep.config_dirs):
            self._add(self._place(way), way)
        for path in dict.fromkeys([str(self._out), *_typed_paths(records, sweeps)]):
            if path not in self._spellings:
                self._add(os.path.normpath(os.path.expanduser(path)), path)
        with suppress(RuntimeError):  # there may be no home
            if (home := Path.home()).name:
                self._spell(str(home), "~")
        longest_first = map(re.escape, sorted(self._spellings, key=len, reverse=True))
        self._known = re.compile(rf"{_START}(?:{'|'.join(longest_first)})(?![\w-]|\.\w)")
        self._cached = cache(self.in_text)

    def of_folder(self, way: str) -> str:
        """The name of a dataset, given its way from the result folder."""
        return self._names[self._place(way)]

    def in_text(self, text: str) -> str:
        return _PATH.sub(lambda found: _last_part(found[0]), self._named(text))

    def in_source(self, text: str) -> str:
        """Code has much that only looks like a path, as the end of `folder + "/a/b.csv"` does."""
        roots = {"home", "Users", *(p for place in self._names for p in Path(place).parts[1:2])}

        def named(found: re.Match[str]) -> str:
            path = found[0]
            if path[0] == "/":
                top = path.split("/")[1:3]
                real = top[0] in roots or (top[0] != "dev" and os.path.exists("/".join(["", *top])))
            else:
                real = path[0] == "~" or bool(re.match(r"\w:[/\\]+\w\w|\\\\+\w\w+\\+\w\w", path))
            return _last_part(path) if real else path

        return _PATH.sub(named, self._named(text))

    def in_all(self, value: Any) -> Any:
        """In each text of nested lists and dicts."""
        # Most hold no path, which their text shows far sooner than a walk through them.
        if not isinstance(value, dict | list | str) or not _SLASH.search(str(value)):
            return value
        if isinstance(value, dict):
            return {self.in_all(key): self.in_all(item) for key, item in value.items()}
        return list(map(self.in_all, value)) if isinstance(value, list) else self._cached(value)

    def _named(self, text: str) -> str:
        return self._known.sub(lambda found: self._spellings[found[0]], text)

    def _place(self, way: str) -> str:
        return os.path.normpath(self._out / way)

    def _add(self, place: str, *spellings: str) -> None:
        if place not in self._names:
            taken, name = {name.casefold() for name in self._names.values()}, _last_part(place)
            names = (name if n == 1 else f"{name}_{n}" for n in range(1, len(taken) + 2))
            self._names[place] = next(one for one in names if one.casefold() not in taken)
        for path in (place, *spellings, *(str(Path(os.path.expanduser(p))) for p in spellings)):
            if re.search(r"[/\\]\.?[^/\\.]", path):  # a bare name or ../.. gives nothing away
                self._spell(path, self._names[place])

    def _spell(self, path: str, name: str) -> None:
        """Also as a shell, an override and Python quote it."""
        escaped = path.replace("'", "\\'")
        shell = (text.replace("'", "'\"'\"'") for text in (path, escaped))
        for spelling in (path, escaped, *shell, path.replace("\\", "\\\\")):
            self._spellings.setdefault(spelling, name)


def _typed_paths(records: list[Record], sweeps: list[Sweep]) -> Iterator[str]:
    """Values that are a path as a whole. Only here is it clear where one with spaces ends."""
    values = {v for record in records for v in record.settings.values() if isinstance(v, str)}
    for word in (word for sweep in sweeps for word in sweep.arguments):
        values.update(part.strip("'\"[]") for part in word.split("=", 1)[-1].split(","))
    return filter(_IS_PATH, sorted(values))


class NamedFolder(ResultFolder):
    """A result folder whose runs and sweeps have names in place of paths."""

    _names: PathNames | None = None  # known once the folder has been described

    def measure_info(self, outputs: str) -> dict[str, Any]:
        info = super().measure_info(outputs)
        return self._names.in_all(info) if self._names else info

    def describe(self) -> FolderDescription:
        records = self.records()
        sweeps = self.sweeps(records)
        self._names = names = PathNames(self.path, records, sweeps)

        def named(stored: Any, *parts: str) -> Any:
            return replace(stored, **{part: names.in_all(getattr(stored, part)) for part in parts})

        return FolderDescription(
            self.path,
            [named(record, "row", "metrics", "notes", "settings", "about") for record in records],
            # The datasets keep their places, which are not shown, but decide what is superseded.
            [named(s, "axes", "study", "warnings", "recessions", "config_dirs") for s in sweeps],
        )
