"""Everything that `srlab data check` finds in a folder."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from lab.data.checks import faults_in, warnings_for
from lab.data.currency import convert
from lab.data.folder import Folder
from lab.data.forecasts import layout
from lab.data.importers.links import SECURITIES
from lab.data.regions import named_in
from lab.data.schema import SUFFIXES, TABLES
from lab.errors import DataError, nearest, some

_TABLE_LIKE = (*SUFFIXES, ".xls", ".txt", ".tsv", ".zip", ".ods", ".sas7bdat")


@dataclass(frozen=True, slots=True)
class Survey:
    tables: dict[str, str]  # what each holds
    ignored: dict[str, str]  # files that look like tables, and why they are not read
    warnings: list[str]
    refusals: list[str]  # of tables that read well, and cannot be right
    errors: list[str]
    simulated: bool


def survey(path: Path, known: Mapping[str, pd.DataFrame] | None = None) -> Survey:
    """Read every table but those `known` already, and go on past one that cannot be read."""
    folder = Folder(path)
    ignored = {
        file.name: _why_ignored(file)
        for file in folder.other_files
        if file.name.lower().endswith(_TABLE_LIKE)
        and file.name[0] not in ".~"
        and file.name != SECURITIES
    }
    frames, errors = dict(known or {}), []
    if not folder.tables:
        errors.append(
            f"{path} holds no table.\nName each file for its table, as daily_returns.csv, or add "
            "one with `srlab data import`."
        )
    for name in TABLES:
        try:
            if name in folder.tables and name not in frames:
                frames[name] = folder.read(name)
        except DataError as error:
            errors.append(str(error))
    tables = {name: describe(name, frames[name]) for name in TABLES if name in frames}
    for name, frame in frames.items() if not errors else ():
        try:
            frames[name] = convert(
                name, frame, frames.get("firms"), frames.get("fx"), folder.currency
            )
        except DataError as error:
            errors.append(str(error))
    refusals, warnings = _judged(folder, {name: frames[name] for name in tables})
    errors = list(dict.fromkeys(errors))
    return Survey(tables, ignored, warnings, refusals, errors, folder.simulated)


def _judged(folder: Folder, frames: Mapping[str, pd.DataFrame]) -> tuple[list[str], list[str]]:
    """The refusals, and the warnings. Those on a table that is refused as a whole can wait."""
    faults = faults_in(frames)
    refused = [fault for fault in faults if not folder.confirms(fault)]
    waiting = tuple(f"{fault.table}:" for fault in refused if not (fault.firm or fault.column))
    warnings = [warning for warning in warnings_for(frames) if not warning.startswith(waiting)]
    return folder.refusals(faults), [*folder.confirmations(faults), *warnings]


def warnings_after_import(path: Path, changed: Mapping[str, pd.DataFrame]) -> list[str]:
    """Those that concern the changed tables. Only tables on firms are checked against others."""
    if any("firm" in TABLES[name].required or name == "population" for name in changed):
        found = survey(path, changed)
        concerned = [w for w in found.warnings if set(re.findall(r"\w+", w)) & set(changed)]
        refusals, warnings = found.refusals, [*concerned, *found.errors]
    else:  # whether the crises match the regions shows only once they are read together
        folder = Folder(path)
        listed = "crises" in folder.tables and {"crises", "macro"} & changed.keys()
        try:
            crises = {"crises": folder.read("crises")} if listed else {}
        except DataError as error:
            return [str(error)]
        refusals, warnings = _judged(folder, {**changed, **crises})
    if refusals:  # the import stands, since the next one or dataset.yaml may cure them
        warnings.append("\n".join(["runs that read these data will be refused.", *refusals]))
    return warnings


def describe(name: str, frame: pd.DataFrame) -> str:
    shape = TABLES[name].shape
    dates = frame.index
    if shape == "records":
        dates = frame.get("date", frame.get("start", pd.Series())).dropna()
    span = f", {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}" if len(dates) else ""
    if shape == "panel":
        return f"{frame.shape[1]:,} firms on {len(frame):,} dates{span}"
    if name == "forecasts":
        books = layout(frame)
        held = list(dict.fromkeys(slot.header for slots in books.values() for slot in slots))
        whose = some([book.label for book in books if any(book)])
        return f"{len(frame):,} dates{span}: {some(held, 8)}{f' of {whose}' * bool(whose)}"
    count = len(named_in(frame))
    where = f" in {count:,} region{'s' * (count > 1)}{span}" if count else span
    if shape == "series":
        names = [column for column in frame if column != "region"]
        return f"{dates.nunique():,} dates{where}: {some(names, 8)}"
    if name == "crises":
        return f"{len(frame):,} crises{where}"
    if name == "vintages":
        names = sorted(frame["series"].unique())
        return f"{frame['available'].nunique():,} releases{where}: {some(names, 8)}"
    columns = ", ".join(column for column in frame.columns if column not in ("date", "firm"))
    return (
        f"{len(frame):,} rows on {frame['firm'].nunique():,} firms{span}: {columns or 'names only'}"
    )


def _why_ignored(file: Path) -> str:
    stem = file.name.lower().partition(".")[0]
    if stem in TABLES:
        return f"save it as one of {', '.join(SUFFIXES)}"
    hint = nearest(stem, TABLES)
    return "not a table's name. " + (hint if hint.startswith("Did") else "Rename or import it.")
