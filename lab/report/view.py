"""The result folder as a section sees it."""

import copy
import numbers
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lab.compare.stored import current_rows, read_comparison
from lab.data.countries import full_name
from lab.report import words
from lab.report.grid import text
from lab.report.readings import focus_of
from lab.store import ResultFolder, Sweep
from lab.store.description import DESCRIBED, common_settings, rename_cases, results_table
from lab.store.records import CHOICES

# Tells apart runs whose settings agree, because the dataset changed between them.
VERSION = "data.version"
# Holds each row's `Run`: its description and its declarations.
ABOUT = "_about"
# Holds each row's row of comparison.csv, or None.
LEAGUE = "_league"
# In a panel, the column of a measure's tables, and of `View.by_region`, that names the region.
REGION = "region"
PLACE = "_place"  # in `View.by_region`, the region's name
Span = tuple[pd.Timestamp, pd.Timestamp]  # a first and a last day


class View:
    """Reads the folder once for all sections.

    `results` has the runs that are not superseded, latest sweep first: the columns of results.csv
    with each group's display name, a column for each key in use (`measure.level`), and ABOUT.
    Treat it, and each table that is handed out, as read-only.
    """

    def __init__(self, folder: ResultFolder) -> None:
        self.folder = folder
        described = folder.describe()
        self.superseded = len(described.runs) - len(described.current)
        current_id = {id: run.successor or id for id, run in described.runs.items()}
        sweeps: dict[Any, Sweep] = {}
        worded = {n: ", ".join(words.settings(own)) for n, own in described.case_settings.items()}
        for stored in described.sweeps:
            sweep = rename_cases(stored, worded) if stored.borrowed else stored
            ids = [current_id.get(id, id) for id in sweep.runs]
            sweeps.setdefault((sweep.experiment, *ids), replace(sweep, runs=ids))
        self.sweeps = list(sweeps.values())
        order = dict.fromkeys([*(id for s in self.sweeps for id in s.runs), *current_id.values()])
        runs = [described.runs[id] for id in order if id in current_id]
        results = results_table(runs)
        self.metrics = list(results.columns[results.columns.get_loc("outputs") + 1 :])
        for name in DESCRIBED:  # a test's metric with the same name is renamed
            if any(name in run.record.metrics for run in runs):
                self.metrics.append(f"{name} (metric)")
                results[self.metrics[-1]] = [run.record.metrics.get(name) for run in runs]
        results[CHOICES] = pd.DataFrame([run.choices for run in runs], columns=CHOICES)
        results["label"] = [run.label for run in runs]
        self.results = _with_settings(results, (run.settings for run in runs))
        self.results[ABOUT] = pd.Series(runs, dtype=object)
        self.results[VERSION] = [
            f"{zlib.crc32(repr(sorted(run.record.fingerprints.items())).encode()):08x}"
            for run in runs
        ]
        cases = {
            id: case
            for sweep in self.sweeps[::-1]
            for id, case in zip(sweep.runs, sweep.axes.get("case", ()), strict=False)
        }
        # A case that names its measure is in the label already.
        named = [cases.get(run.record.run, "") for run in runs]
        named = ["" if n == r.choices["measure"] else n for n, r in zip(named, runs, strict=True)]
        if any(named):
            self.results["case"] = named
        self.comparison = read_comparison(folder, runs)
        compared = current_rows(self.comparison, runs)
        rows = [compared.get(run.record.run) for run in runs]
        self.results[LEAGUE] = pd.Series(rows, dtype=object)
        self.ok = self.results[self.results["status"] == "ok"]
        self._tables: dict[tuple[str, str], pd.DataFrame | None] = {}
        self._names: dict[str, dict[str, str]] = {}  # of regions, by dataset

    def without(self, sweeps: Sequence[Sweep]) -> "View":
        """The view less these sweeps, and less the runs that no other sweep has."""
        if not sweeps:
            return self
        rest = copy.copy(self)
        vars(rest).pop("measures", None)
        rest.sweeps = [sweep for sweep in self.sweeps if sweep not in sweeps]
        gone = {run for sweep in sweeps for run in sweep.runs}
        gone -= {run for sweep in rest.sweeps for run in sweep.runs}
        rest.results = self.results[~self.results["run"].isin(gone)]
        rest.ok = self.ok[~self.ok["run"].isin(gone)]
        return rest

    @cached_property
    def measures(self) -> pd.DataFrame:
        """A row per distinct measure: its choices and keys, outputs, unit, notes and flags."""
        first = self.results[self.results["outputs"].fillna("") != ""].drop_duplicates("outputs")
        rows, settings = [], []
        for outputs, version, run in first[["outputs", VERSION, ABOUT]].itertuples(index=False):
            try:
                info = self.folder.measure_info(outputs)
            except (OSError, ValueError):
                continue  # the user has deleted it to save space
            if info.get("some_dates"):
                continue  # its peak and its changes would be those of a few scattered dates
            settings.append({**info.pop("settings"), VERSION: version})
            used = {group: name for group, name in run.choices.items() if info.get(group)}
            used["conventions"] = run.choices["conventions"]
            own = {"outputs": outputs, "label": run.label, "unit": run.unit(info["unit"])}
            rows.append({**info, **used, **own, ABOUT: run})
        fixed = [*CHOICES, "outputs", "frequency", "unit", "look_ahead", "simulated", "notes"]
        found = pd.DataFrame(rows, columns=[*fixed, "tables", "label", ABOUT])
        if "case" in self.results:  # a measure takes the name of its case, if it has only one
            cases = self.results.groupby("outputs")["case"]
            own = cases.first().where(cases.nunique() == 1, "")
            found["case"] = found["outputs"].map(own)
        return _with_settings(found, settings)

    def runs_of(self, sweep: Sweep) -> pd.DataFrame:
        """A sweep's rows of the results, in the grid's order, with `case` if it has cases."""
        grid = pd.DataFrame({"run": sweep.runs}, dtype="str")
        if "case" in sweep.axes:
            grid["case"] = sweep.axes["case"]
        results = self.results.drop(columns="case", errors="ignore")
        return grid.drop_duplicates().merge(results, on="run")

    def measure_table(self, row: pd.Series, name: str) -> pd.DataFrame | None:
        """A table of the measure of a row of `results` or `measures`; None if it has none."""
        if not (isinstance(row["outputs"], str) and row["outputs"]):
            return None
        key = (row["outputs"], name)
        if key not in self._tables:
            self._tables[key] = self.folder.measure_table(*key)
        return _regional(self._tables[key], row)

    def run_table(self, row: pd.Series, name: str) -> pd.DataFrame | None:
        """A table of a row of `results`; None if it has none."""
        return _regional(self.folder.run_table(row["run"], name), row)

    def run_tables(self, runs: pd.DataFrame, name: str) -> Iterator[tuple[pd.Series, pd.DataFrame]]:
        """Each of these rows of `results` that has the table, with that table."""
        for _, run in runs.iterrows():
            if (table := self.run_table(run, name)) is not None:
                yield run, table

    def by_region(self, rows: pd.DataFrame) -> pd.DataFrame:
        """These rows, each once for every region that its measure has.

        Such a row's tables are those of its region alone, and its label names the region.
        """
        found = [self.measure_table(row, "series") for _, row in rows.iterrows()]
        names = [[""] if t is None or REGION not in t else t[REGION].unique() for t in found]
        if all(len(own) == 1 for own in names):
            return rows
        repeated = rows.iloc[np.repeat(np.arange(len(rows)), list(map(len, names)))]
        regions = [key_text(name) for own in names for name in own]
        repeated = repeated.assign(**{REGION: regions}).reset_index(drop=True)
        named = [self.name(row, row[REGION]) for _, row in repeated.iterrows()]
        return repeated.assign(**{PLACE: named})

    def regions(self, row: pd.Series) -> list[str]:
        """All those of a row's dataset."""
        listed = (name.rpartition("/") for sweep in self.sweeps for name in sweep.recessions)
        return list(dict.fromkeys(region for data, _, region in listed if data == row["data"]))

    def name(self, row: pd.Series, region: Any) -> str:
        """The name of one of a row's regions, as Spain for ESP."""
        if row["data"] not in self._names:
            codes = self.regions(row)
            self._names[row["data"]] = {code: full_name(code, codes) for code in codes}
        return self._names[row["data"]].get(key_text(region), key_text(region))

    def focus(self, row: pd.Series) -> str:
        """The region that a run is to speak of; empty if it has none."""
        return focus_of(row[ABOUT], self.regions(row))

    def place(self, row: pd.Series, region: str) -> str:
        """A region's name in a sentence."""
        name = self.name(row, region)
        return "the " * name.startswith(("United ", "Netherlands", "Philippines")) + name

    def recessions(self, row: pd.Series, region: Any = "") -> list[Span]:
        """Those of a row's data, crises too, in this region or else its own. For `spans`."""
        name = "/".join(filter(None, [row["data"], key_text(region) or key_text(row.get(REGION))]))
        known = (sweep.recessions[name] for sweep in self.sweeps if name in sweep.recessions)
        return [(pd.Timestamp(first), pd.Timestamp(last)) for first, last in next(known, [])]


def _regional(table: pd.DataFrame | None, row: pd.Series) -> pd.DataFrame | None:
    if table is None or REGION not in table or not key_text(row.get(REGION)):
        return table
    own = [name for name in table[REGION].unique() if key_text(name) == row[REGION]]
    return table[table[REGION].isin(own)].drop(columns=REGION).reset_index(drop=True)


def of_kind(rows: pd.DataFrame, part: str, kind: str) -> pd.DataFrame:
    """The rows whose `part`, "measure" or "test", declares that kind."""
    return rows.loc[[getattr(run, part).get("kind") == kind for run in rows[ABOUT]]]


def metric(runs: pd.DataFrame, name: str) -> pd.Series:
    """A metric as floats, all missing if no run has it."""
    return (runs[name] if name in runs else pd.Series(np.nan, runs.index, name=name)).astype(float)


def with_columns(rows: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The rows, with an empty column for each of these that they lack."""
    return rows.assign(**{name: None for name in names if name not in rows})


def renamed(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """These columns alone, under their headings. One that the table lacks is empty."""
    return table.reindex(columns=list(headings)).rename(columns=headings)


def _with_settings(rows: pd.DataFrame, settings: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    keys = pd.DataFrame(
        [
            {k: key_text(v) if isinstance(v, list | dict | bool) else v for k, v in flat.items()}
            for flat in settings
        ],
        index=rows.index,
    )
    rows = rows.astype(dict.fromkeys(CHOICES, "str")).fillna(dict.fromkeys(CHOICES, ""))
    return pd.concat([rows, keys[keys.columns.difference(rows.columns, sort=False)]], axis=1).copy()


def key_text(value: object) -> str:
    """A value as the command line writes it. 3, 3.0 and "3" are one, as are a date and its text."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Real):
        return "" if pd.isna(value) else f"{float(value):.12g}"
    if isinstance(value, list | tuple):
        return f"[{','.join(map(key_text, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{key_text(item)}" for key, item in value.items()) + "}"
    return text(value)


def choices(rows: pd.DataFrame) -> list[str]:
    """The columns that hold a choice: the case, the groups, then the keys."""
    keys = [name for name in rows if name == "seed" or str(name).partition(".")[0] in CHOICES]
    every = ("case", *CHOICES, *keys, VERSION, REGION)
    return list(dict.fromkeys(name for name in every if name in rows))


def varying(rows: pd.DataFrame, given: Sequence[str] = ()) -> list[str]:
    """The choices that tell the rows apart, once the columns `given` are known.

    One that follows from earlier ones, as `target.column` does from `target`, is left out.
    """
    cells, count, found = np.zeros(len(rows), dtype=np.int64), 1, []
    for name in (*given, *choices(rows)) if len(rows) > 1 else ():
        if count == len(rows):
            break
        codes, levels = pd.factorize(rows[name], use_na_sentinel=False)
        cells, distinct = pd.factorize(cells * len(levels) + codes)
        if len(distinct) > count and name not in given:
            found.append(name)
        count = len(distinct)
    return found


def without_horizon(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop the horizon's columns, so that one specification at several horizons looks alike."""
    return rows.drop(columns=[name for name in rows if str(name).partition(".")[0] == "horizon"])


def naming(rows: pd.DataFrame) -> list[str]:
    """The choices that a reader needs beside each row: `varying`, and each group that differs.

    If each dataset has its own measure, `varying` gives only the dataset, and this gives both.
    Rows that differ in nothing are named by their measure.
    """
    needed = varying(rows)
    needed += [name for name in CHOICES if name in rows and len(set(rows[name]) - {""}) > 1]
    return [name for name in choices(rows) if name in needed] or ["measure"]


def labels(
    rows: pd.DataFrame, names: Sequence[str] | None = None, *, bare: bool = False
) -> pd.Series:
    """A short label for each row, from these choices; by default its measure and what varies.

    The measure comes with the estimator and keys that were changed, unless `bare` is set.
    """
    if names is None:
        names = ["measure", *varying(rows, ["measure"])]
    columns = [
        [words.label(run.label_parts) for run in rows[ABOUT]]
        if name == "measure" and not bare
        else _label_parts(name, rows[PLACE if name == REGION and PLACE in rows else name])
        for name in names
    ]
    # A choice that is also part of the measure's label is said once.
    joined = [", ".join(dict.fromkeys(chain(*row))) for row in zip(*columns, strict=True)]
    return pd.Series(joined if names else "", index=rows.index, dtype="str")


def _label_parts(name: str, column: pd.Series) -> list[tuple[str, ...]]:
    """What one choice adds to the label of each row."""
    say = words.value if name in ("case", *CHOICES, REGION) else words.setting
    codes, values = pd.factorize(column, use_na_sentinel=False)
    said = [(say(name, value),) if value else () for value in map(key_text, values)]
    return [said[code] for code in codes]


def shared(rows: pd.DataFrame, names: Sequence[str] = CHOICES) -> str:
    """An exhibit's `settings`, "Settings: ...": those of these choices that all the rows share."""
    groups = [name for name in dict.fromkeys(names) if name in CHOICES]
    if "run" not in rows:  # of `measures`, where only the groups that the measure uses are filled
        groups = [name for name in groups if rows[name].ne("").all()]
    common = dict(common_settings(rows[ABOUT], [*groups, "seed"]))
    for name in names:
        same = name not in CHOICES and rows[name].nunique(dropna=False) == 1
        if same and (value := key_text(rows[name].iloc[0])):
            common.setdefault(name, value)
    return f"Settings: {'; '.join(words.settings(common.items()))}." if common else ""


def capped(shown: int, total: int, what: str, which: str = "from the latest sweep back") -> str:
    """A caption's sentence "Shown: 3 of 9 ...", or "" if everything is shown."""
    return f"Shown: {shown:,} of {total:,} {what}, {which}." if shown < total else ""
