"""A dataset on disk: a folder of tables, and dataset.yaml."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from lab.data import headers, limits, regions, units
from lab.data.faults import Fault
from lab.data.reading.files import open_source
from lab.data.reading.source import CellSource
from lab.data.records import sort_records
from lab.data.schema import MACRO_NAMES, REGIONAL, SUFFIXES, TABLES, currency_code
from lab.data.settings import FILE, Settings, read_settings
from lab.data.tables import read_table
from lab.errors import DataError, MissingData, some

UNFINISHED = "unfinished_import"


class Folder:
    """Finds the tables at once, and reads one when asked. It never writes."""

    def __init__(self, path: Path) -> None:
        self.path = path = Path(path)
        if path.is_file():
            raise DataError(
                f"{path} is a file, and a dataset is a folder of tables.\nName its folder, or "
                "make one with `srlab data import KIND FILE --to FOLDER`."
            )
        if not path.is_dir():
            raise DataError(f"There is no folder {path}.\nName the folder that holds your tables.")
        for _ in range(10):  # an import takes a moment to move its files into place
            if not (path / UNFINISHED).exists():
                break
            time.sleep(0.1)
        else:
            raise DataError(
                f"An import into {path} was interrupted.\nIf none is running any more, move the "
                f"files in {path / UNFINISHED} up into {path}, and delete that folder."
            )
        self.files: dict[str, Path] = {}
        self.other_files: list[Path] = []
        try:
            entries = sorted(path.iterdir())
        except OSError as error:
            raise DataError(f"{path} cannot be opened: {error.strerror}.") from None
        for file in entries:
            if (name := _table_of(file)) is None:
                self.other_files.append(file)
            elif name in self.files:
                raise DataError(
                    f"{path} has two files for the table {name}: {self.files[name].name} and "
                    f"{file.name}.\nMove one of them away."
                )
            else:
                self.files[name] = file
        self.tables = frozenset(self.files)
        self._use_settings(read_settings(path))

    def _use_settings(self, settings: Settings) -> None:
        self.settings, said = settings, settings.entries
        self._regions: dict[str, list[str]] = {}  # by table
        self.lags: dict[str, int] = said.get("lags", {})
        self.provider_lags: dict[str, int] = said.get("provider_lags", {})
        self.confirmed: dict[str, list[str]] = said.get("confirm", {})
        self.money = self.settings.money
        self.series: dict[str, str] = {  # a built-in series: its column
            part.upper() if part.upper() in MACRO_NAMES else part: column
            for part, column in said.get("series", {}).items()
        }
        self.about = units.from_settings(said)
        self.dataset_name: str | None = str(said.get("name", "")).strip() or None
        self.currency: str | None = currency_code(said["currency"]) if "currency" in said else None
        self.simulated: bool = said.get("simulated", False)

    def read(self, name: str) -> pd.DataFrame:
        """The table in its canonical form, in simple decimal returns and the dataset's money."""
        if name not in self.files:
            raise MissingData(
                f"{self.path} has no table {name}.\n"
                f"Add {name}.csv, or see `srlab data import --help`."
            )
        known = self._known_regions(name)
        with limits.within_memory(self.files[name]):
            frame = read_table(source := self._open(name), name, self.settings.units(name), known)
        if TABLES[name].regions == "defines":
            self._regions[name] = regions.named_in(frame)
        if known and "region" in frame:
            regions.check_against(source, frame, name, known)
        elif len(known) > 1:
            self._mark_common(name, frame)
        if TABLES[name].regions == "of_firms" and name != "firms" and "firms" in self.files:
            return self._spelt_as_in_firms(frame, TABLES[name].shape == "panel")
        return frame

    def confirms(self, fault: Fault) -> bool:
        return fault.check in self.confirmed.get(fault.table, ())

    def refusals(self, faults: Sequence[Fault]) -> list[str]:
        """A paragraph on each fault that is not confirmed, and a last one on how to confirm."""
        if not (faults := [fault for fault in faults if not self.confirms(fault)]):
            return []
        confirm = dict(self.confirmed)  # what is there is repeated, since a key stands once
        for table, check in dict.fromkeys((fault.table, fault.check) for fault in faults):
            confirm[table] = [*confirm.get(table, ()), check]
        how = self._how_to_confirm(confirm)
        return [*_described(faults, self.files), f"If the data are meant as they are, {how}."]

    def confirmations(self, faults: Sequence[Fault]) -> list[str]:
        """A warning for each that is, so that a reader of the results knows."""
        meant = _described(filter(self.confirms, faults), {})
        return [f"{text.splitlines()[0]} This is confirmed as meant." for text in meant]

    def _how_to_confirm(self, value: dict[str, list[str]]) -> str:
        written = ", ".join(f"{table}: [{', '.join(checks)}]" for table, checks in value.items())
        instead = ", in place of its present confirm" if self.confirmed else ""
        return f"put `confirm: {{{written}}}` in {self.path / FILE}{instead}"

    def _open(self, name: str) -> CellSource:
        return open_source(self.files[name], self.settings.spelling(name), headers.header_of(name))

    def has_regions(self, name: str) -> bool:
        """Whether the table has that column. Only its first rows are read."""
        try:
            return name in self.files and regions.position(self._open(name), name) is not None
        except DataError:  # a run that needs the table will say why
            return False

    def _known_regions(self, table: str) -> list[str]:
        """The panel's regions, as macro and vintages define them, for a table that must match."""
        names = {"macro": (), "vintages": ("macro",)}.get(table, ("macro", "vintages"))
        known = set()
        for name in names if table in REGIONAL else ():
            if name not in self._regions:
                has = self.has_regions(name)
                self._regions[name] = regions.named_in(self.read(name)) if has else []
            known.update(self._regions[name])
        return sorted(known)

    def _mark_common(self, name: str, frame: pd.DataFrame) -> None:
        """A panel's table without regions is refused where it would replace each region's own."""
        problem = "it has no column region, so all of it applies to every region"
        cure = "Add that column, and leave it empty on the rows that are meant for all regions."
        wrong = TABLES[name].spells or (name == "market" and self.has_regions("firms"))
        if name == "vintages":
            macro = self.read("macro")
            own = macro[macro["region"].notna()].dropna(axis=1, how="all")
            wrong = bool(frame["series"].isin(own.columns).any())
        if wrong:
            frame.attrs["regions"] = problem, cure
        else:
            headers.noted(frame, f"{problem}.")

    def _spelt_as_in_firms(self, frame: pd.DataFrame, is_panel: bool) -> pd.DataFrame:
        """A name that differs from one in `firms` by case alone takes the spelling used there."""
        own = _by_casefold(frame.columns if is_panel else frame["firm"].unique())
        names = {n: self._listed[key] for key, n in own.items() if self._listed.get(key, n) != n}
        if not names:
            return frame
        if is_panel:
            return frame.rename(columns=names).sort_index(axis=1)
        return sort_records(frame.assign(firm=frame["firm"].replace(names)))

    @cached_property
    def _listed(self) -> dict[str, str]:
        return _by_casefold(self.read("firms")["firm"].unique())


def _described(faults: Iterable[Fault], files: Mapping[str, Path]) -> list[str]:
    """The file, the problem with its places, and on a second line the cure."""
    places: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for fault in faults:
        places[fault.table, fault.problem, fault.cure][fault.place] = None
    return [
        f"{files.get(table, table)}: {problem.replace('{}', some(list(own)))}.\n{cure}"
        for (table, problem, cure), own in places.items()
    ]


def _by_casefold(names: Collection[str]) -> dict[str, str]:
    """Each name under its lower-case form, unless another name shares that."""
    counts = Counter(name.casefold() for name in names)
    return {name.casefold(): name for name in names if counts[name.casefold()] == 1}


def _table_of(file: Path) -> str | None:
    name = file.name.lower()
    for suffix in SUFFIXES:
        if name.endswith(suffix):
            stem = re.sub(r"[- ]", "_", name.removesuffix(suffix).strip())
            return stem if stem in TABLES else None
    return None
