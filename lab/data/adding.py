"""Add imported tables to a dataset: all of them or none, and never at the cost of a user's file."""

import copy
import errno
import filecmp
import hashlib
import itertools
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from filelock import FileLock, Timeout

from lab.data import countries, limits, regions, units
from lab.data.folder import UNFINISHED, Folder
from lab.data.importers.base import Imported, ImportRequest, importer
from lab.data.importers.links import SECURITIES, read_securities
from lab.data.lags import TABLE_LAGS
from lab.data.merging import Merger, holds
from lab.data.reading.columns import slices
from lab.data.reading.numbers import shift
from lab.data.records import sort_records
from lab.data.schema import REGIONAL, RETURN_TABLES, TABLES
from lab.data.settings import FILE, MONEY, Settings, keys_for
from lab.data.writing import write_table
from lab.errors import DataError, some

ORIGINALS = "originals"
_CURES = {
    **dict.fromkeys((errno.EACCES, errno.EROFS), "\nGive write access, or use another folder."),
    errno.ENOSPC: "\nMake room, and import again.",
}
# The settings of a table that we write, which override any made for the whole folder.
_PLAIN: dict[str, Any] = {
    "decimal": "point",
    "returns": "simple",
    "percent": False,
    "missing": [],
    "encoding": "utf-8",
}


@contextmanager
def one_at_a_time(path: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Wait until this user's other imports into the dataset have ended.

    The lock lies outside the dataset, which may not exist yet. Against any other writer, `save`
    checks that nothing has changed.
    """
    key = hashlib.sha256(os.fsencode(f"{os.path.expanduser('~')} {path.resolve()}")).hexdigest()
    lock = FileLock(Path(tempfile.gettempdir(), f"srlab-import-{key[:24]}.lock"))
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        say(f"Waiting for another import into {path} to end.")
        held = lock.acquire()
    with held, limits.within_memory(f"What is imported into {path}"):
        yield


def _describe(
    about: dict[str, units.About],
    imported: Imported,
    table: str,
    old: pd.DataFrame | None,
    joined: pd.DataFrame,
) -> list[str]:
    """Bring `about` up to date with one joined table. A series must stay in one unit."""
    notes, new = [], imported.tables[table]
    for name in new["series"].unique() if table == "vintages" else new.columns:
        had, got = about.get(name, units.About()), imported.about.get(name, units.About())
        if had == got or (table == "macro" and not holds(joined, new, name)):
            continue
        if old is not None and name in old and not holds(joined, old, name):  # it is replaced
            had = units.About(breaks=had.breaks)
        if units.contradictory(had.units | got.units):
            raise DataError(
                f"The dataset's {name} is {had.text}, and the file's is {got.text}.\nImport all "
                "of it from one file with --overwrite, or give it another name with --series."
            )
        both = units.About(had.units | got.units, had.breaks | got.breaks)
        if both.units != about.pop(name, units.About()).units:
            notes.append(f"{name} ({both.text or 'no longer known'})")
        if both != units.About():
            about[name] = both
    return [f"Units recorded: {some(notes)}."] * bool(notes)


class Addition:
    """Changes to a dataset, held in memory until `save`."""

    def __init__(self, path: Path, *, overwrite: bool = False) -> None:
        self.path, self._overwrite = path, overwrite
        self._folder = Folder(path) if path.exists() else None
        self._settings = self._folder.settings if self._folder else Settings()
        self._stamps = self._file_stamps()
        self._old: dict[str, pd.DataFrame] = {}
        self._sources: dict[str, list[str]] = {}
        self.tables: dict[str, pd.DataFrame] = {}  # those that change
        self.securities = read_securities(path)
        self._old_lags: dict[str, int] = self._settings.entries.get("provider_lags", {})
        self._new_lags: dict[str, int | None] = {}  # None withdraws one
        self._old_about = units.from_settings(self._settings.entries)
        self._about = dict(self._old_about)

    @property
    def changed(self) -> bool:
        return bool(self.tables) or (self._lags(), self._about) != (self._old_lags, self._old_about)

    def add_file(self, kind: str, request: ImportRequest) -> list[str]:
        with limits.within_memory(request.file):
            imported = importer(kind)(request)
        if all(table.empty for table in imported.tables.values()):
            raise DataError(
                f"{request.file} holds nothing to import as {kind}.\nCheck the file and its kind."
            )
        return self.add(imported, f"{kind}, from {request.file.name}")

    def add(self, imported: Imported, source: str) -> list[str]:
        """Join one file's tables, or raise and join none. Returns notes for the user."""
        notes, changed, lags = list(imported.notes), {}, dict[str, int | None]()
        about = dict(self._about)
        for name, new in imported.tables.items():
            if new.empty:
                continue
            new = self._in_our_money(name, new, imported.money)
            if name in REGIONAL and "region" in new:
                if new["region"].dtype.kind in "fiu":
                    raise DataError(
                        f"The import ({source}) has a series called region, which is the name of "
                        "a panel's column of countries. Rename it in the file, or read a file with "
                        "regions by `srlab data import macro`."
                    )
                new = self._in_our_regions(new, notes)
            if (current := self.current(name)) is not None:
                extras = [column for table, column in imported.extras if table == name]
                new = Merger(name, extras, self._overwrite, notes).join(current, new)
            lags |= self._lags_after(name, imported, current, new)
            if name in ("macro", "vintages"):
                notes += _describe(about, imported, name, current, new)
            if current is None or not new.equals(current):
                changed[name] = new
        self.tables |= changed
        self._new_lags |= lags
        self._about = about
        for name in changed:
            self._sources.setdefault(name, []).append(source)
        if imported.securities is not None:
            self.securities = imported.securities
        return notes

    def _lags_after(
        self, name: str, imported: Imported, old: pd.DataFrame | None, joined: pd.DataFrame
    ) -> dict[str, int | None]:
        """The entries of `provider_lags` that joining one table sets or withdraws."""
        new = imported.tables[name]
        if name in (*RETURN_TABLES, "market", "market_caps"):
            return {name: 0}
        if name == "balance_sheets" and ("available" not in new or new["available"].hasnans):
            return {name: TABLE_LAGS[name]}
        lags, earlier = dict[str, int | None](), self._lags()
        for column in new.columns.drop("region", errors="ignore") if name == "macro" else ():
            key = f"macro.{column}" if column in TABLES else column
            if (column in imported.lags or key in earlier) and holds(joined, new, column):
                days = imported.lags.get(column)
                if key in earlier and holds(joined, old, column):
                    days = max(days or 0, earlier[key])  # one lag serves both sources
                lags[key] = days
        return lags

    def _lags(self) -> dict[str, int]:
        lags = self._old_lags | self._new_lags
        return {key: days for key, days in lags.items() if days is not None}

    def _lags_note(self) -> list[str]:
        names: dict[str, list[str]] = {}
        for key, days in sorted(self._new_lags.items(), key=lambda lag: (lag[1] or 0, lag[0])):
            names.setdefault("none" if days is None else str(days), []).append(key)
        parts = [f"{days} for {some(keys, 3)}" for days, keys in names.items()]
        return [f"Publication lags recorded, in days: {'; '.join(parts)}."] * bool(parts)

    def save(self) -> list[str]:
        if not self.changed:
            return []
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=self.path) as scratch:
                return self._save(Path(scratch)) + self._lags_note()
        except OSError as error:
            cure = _CURES.get(error.errno or 0, "")
            raise DataError(f"{self.path} cannot be written: {error.strerror}.{cure}") from None

    def _save(self, scratch: Path) -> list[str]:
        (stage := scratch / "new").mkdir()
        written = {name: write_table(stage, name, frame) for name, frame in self.tables.items()}
        (stage / FILE).write_text(self._settings_text(), encoding="utf-8")
        if not self.securities.empty:
            self.securities.to_csv(stage / SECURITIES, index=False)
        staged = Folder(stage)
        for name, file in written.items():
            # Nothing enters that cannot be read back. Parquet is typed, so it needs no check.
            if file.suffix != ".parquet":
                self._read_back(staged, name)

        notes, stale = [], []
        for name in self._old.keys() & written.keys():
            assert self._folder is not None
            stale.append(file := self._folder.files[name])
            # A file that we could not have written may hold more than its table: notes, columns.
            if not filecmp.cmp(file, write_table(scratch, name, self._old[name]), shallow=False):
                notes.append(f"The earlier {file.name} is kept as {self._keep(file)}.")
        if self._file_stamps() != self._stamps:
            raise DataError(f"{self.path} changed during the import.\nRun the import again.")
        self._swap(stage, stale, scratch / "old")
        return sorted(notes)

    def _swap(self, stage: Path, stale: list[Path], aside: Path) -> None:
        """Move the old files out and the new ones in, or else leave all as it was."""
        aside.mkdir()
        # Until this folder is gone, readers refuse the dataset: its files and units may not agree.
        ready = stage.rename(self.path / UNFINISHED)
        names = [file.name for file in ready.iterdir()]
        old = dict.fromkeys([*stale, *(self.path / name for name in names)])
        moves = [(file, aside / file.name) for file in old if file.exists()]
        moves += [(ready / name, self.path / name) for name in names]
        for done, (source, target) in enumerate(moves):
            try:
                source.replace(target)
            except PermissionError:  # Windows moves no file that a program has open
                for back, moved in reversed(moves[:done]):
                    moved.replace(back)
                shutil.rmtree(ready)
                raise DataError(
                    f"{self.path / source.name} cannot be replaced, so nothing was imported.\n"
                    "Close the file in Excel or any other program, and import again."
                ) from None
        ready.rmdir()

    def _read_back(self, staged: Folder, name: str) -> None:
        try:
            staged.read(name)
        except DataError as error:  # its lines are those of a file that the user never sees
            problem = re.sub(r",? (on )?line \d+", "", str(error))
            problem = problem.replace(str(staged.files[name]), f"{name} would not be valid")
            raise DataError(
                f"Nothing was imported ({some(self._sources[name])}), since {problem}"
            ) from None

    def current(self, name: str) -> pd.DataFrame | None:
        if name not in self._old and self._folder and name in self._folder.tables:
            self._old[name] = self._folder.read(name)
        return self.tables.get(name, self._old.get(name))

    def _in_our_regions(self, frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
        """Spell the regions as the dataset does: one provider's DE is another's DEU."""
        tables = (self.current(name) for name in REGIONAL)
        known = [region for t in tables if t is not None for region in regions.named_in(t)]
        if not (names := countries.respelt(regions.named_in(frame), known)):
            return frame
        pairs = [f"{name} as {ours}" for name, ours in names.items()]
        notes.append(f"Regions are spelt as in the dataset: {some(pairs)}.")
        frame = frame.assign(region=frame["region"].replace(names))
        dated = isinstance(frame.index, pd.DatetimeIndex)
        return regions.stack(regions.split(frame)) if dated else sort_records(frame)

    def _in_our_money(self, name: str, frame: pd.DataFrame, money: str | None) -> pd.DataFrame:
        places = MONEY[money or self._settings.money] - MONEY[self._settings.money]
        if not places or not TABLES[name].money:
            return frame
        if TABLES[name].shape == "panel":
            values = frame.to_numpy(copy=True)
            for part in slices(values.shape[1], len(values)):
                values[:, part] = shift(values[:, part], places)
            return pd.DataFrame(values, frame.index, frame.columns, copy=False)
        amounts = [column for column in TABLES[name].money if column in frame]
        return frame.assign(**{c: shift(frame[c].to_numpy(), places) for c in amounts})

    def _settings_text(self) -> str:
        entries = copy.deepcopy(self._settings.entries)
        for key, said in {"provider_lags": self._lags(), **units.as_settings(self._about)}.items():
            if said:
                entries[key] = said
            else:
                entries.pop(key, None)
        tables = entries.setdefault("tables", {})
        for name, sources in self._sources.items():
            earlier = tables.get(name, {}).get("source", [])
            earlier = earlier if isinstance(earlier, list) else [earlier]
            tables[name] = {
                key: copy.copy(_PLAIN[key])
                for key in keys_for(name)
                if key in entries and key in _PLAIN
            }
            if TABLES[name].money:
                tables[name]["money"] = self._settings.money
            tables[name]["source"] = earlier + [
                s for s in dict.fromkeys(sources) if s not in earlier
            ]
        text = (
            (self.path / FILE).read_text("utf-8-sig", "replace") if self._settings.entries else ""
        )
        comments = [line.strip() + "\n" for line in text.splitlines() if line.lstrip()[:1] == "#"]
        return "".join(comments) + yaml.safe_dump(entries, sort_keys=False, allow_unicode=True)

    def _keep(self, file: Path) -> Path:
        """Copy a file to the first free numbered folder, with the settings that it was read by."""
        folders = (self.path / ORIGINALS / str(number) for number in itertools.count(1))
        folder = next(folder for folder in folders if not folder.exists())
        folder.mkdir(parents=True)
        if (self.path / FILE).is_file():
            shutil.copy2(self.path / FILE, folder)
        return Path(shutil.copy2(file, folder))

    def _file_stamps(self) -> dict[str, tuple[int, int]]:
        if not self.path.is_dir():
            return {}
        files = [*Folder(self.path).files.values(), self.path / FILE]
        return {f.name: (f.stat().st_mtime_ns, f.stat().st_size) for f in files if f.exists()}
