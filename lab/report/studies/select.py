"""Gather and filter the rows that a declared table or figure is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from lab.config.renamed import new_name
from lab.config.study import Selection
from lab.errors import ConfigError, nearest
from lab.report.evidence import critical_t
from lab.report.view import ABOUT, LEAGUE, REGION, View, choices, key_text, metric, varying
from lab.store.records import CHOICES

# `at` takes the last date up to the one asked for, unless that is older than a quarter.
STALE = pd.Timedelta(days=92)
# Holds, for each gathered row, the index of its run in the results.
RUN_INDEX = "_run"
COEF_BAND = ("coef_lower", "coef_upper")  # not in results.csv, but worked out on request


class NothingToShow(Exception):
    """There is nothing to show, for the reason given."""


def select(
    view: View, runs: pd.DataFrame, spec: Selection, keys: Sequence[str], values: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows, holding at least the columns `keys` and `values`, and remarks on what is absent."""
    top = [spec.top.by, *spec.top.within] if spec.top else []
    wanted = list(dict.fromkeys([*keys, *values, *spec.where, *top]))
    if runs.empty:
        raise NothingToShow("No run finished.")
    # A study names a group by its option, whatever dates or column the command line gave it.
    groups = {name: rule for name, rule in spec.where.items() if name in CHOICES}
    if groups:
        options = pd.DataFrame([run.record.row for run in runs[ABOUT]], index=runs.index)
        for name, rule in groups.items():
            chosen = _filter(options, {name: rule}).index.union(runs.index[runs[name] == ""])
            runs = runs[runs.index.isin(chosen)]
        spec = replace(spec, where={k: v for k, v in spec.where.items() if k not in groups})
        if runs.empty:
            raise NothingToShow("No row meets its conditions.")
    if spec.source == "results":
        rows = runs.assign(**{RUN_INDEX: runs.index})
        if set(COEF_BAND) & set(wanted):
            coef, half = metric(runs, "coef"), critical_t(runs) * metric(runs, "std_error")
            rows[list(COEF_BAND)] = pd.concat([coef - half, coef + half], axis=1)
    else:
        rows = _gather(view, runs, spec, keys, [name for name in wanted if name in runs])
    remarks: list[str] = []
    if spec.at or spec.periods or ("year" in wanted and "year" not in rows):
        _require(rows, ["date"], spec)
        rows = rows.assign(year=rows["date"].dt.year)
    if spec.at:
        rows = _at(rows, spec.at, remarks)
    if spec.periods:
        spans = spec.periods.items()
        rows = pd.concat([_between(rows, *span).assign(subperiod=name) for name, span in spans])
    # A metric or a series that only some runs give may be absent, but not every one of them.
    if absent := [name for name in values if name not in rows]:
        if len(absent) == len(values):
            _require(rows, absent, spec)
        remarks += [f"No run gave {', '.join(absent)}.", *filter(None, map(new_name, absent))]
        rows = rows.assign(**dict.fromkeys(absent, float("nan")))
    _require(rows, [name for name in wanted if not (spec.top and name == "place")], spec)
    rows = _filter(rows, spec.where)
    if spec.top:
        rows = rows.dropna(subset=spec.top.by).reset_index(drop=True)
        rows = rows.sort_values(spec.top.by, ascending=False, kind="stable")
        within = list({*_run_and_region(rows), *spec.top.within})
        place = rows.groupby(within, dropna=False).cumcount() + 1
        rows = rows.assign(place=place)[place <= spec.top.n].sort_index()
    if rows.empty:
        raise NothingToShow(" ".join(["No row meets its conditions.", *remarks]))
    return rows.reset_index(drop=True), remarks


def _run_and_region(rows: pd.DataFrame) -> list[str]:
    """In a panel, each region has its own dates and its own ranking."""
    return [name for name in (RUN_INDEX, REGION) if name in rows]


def _require(rows: pd.DataFrame, names: Sequence[str], spec: Selection) -> None:
    for name in names:
        if name not in rows:
            known = rows.columns.drop([RUN_INDEX, ABOUT, LEAGUE], errors="ignore")
            raise ConfigError(
                f"{spec.source} has no column {name}. {new_name(name) or nearest(name, known)}"
            )


def _gather(
    view: View, runs: pd.DataFrame, spec: Selection, keys: Sequence[str], carried: list[str]
) -> pd.DataFrame:
    """Stack one table of each run. A column that the table lacks is taken from the run."""

    def read(source: str, run: pd.Series) -> pd.DataFrame | None:
        owner, _, name = source.partition("/")
        return view.run_table(run, name) if owner == "run" else view.measure_table(run, name)

    parts, seen = [], set()
    for index, run in runs.iterrows():
        table = read(spec.source, run)
        if table is None or table.empty:
            continue
        rules = {k: rule for k, rule in spec.where.items() if k in carried and k not in table}
        if rules and _filter(runs.loc[[index], list(rules)], rules).empty:
            continue
        if spec.source.startswith("measure/"):
            # Runs that share a measure would count its rows twice.
            cell = [key_text(run[name]) for name in keys if name in carried and name not in table]
            if (run["outputs"], *cell) in seen:
                continue
            seen.add((run["outputs"], *cell))
        if spec.join and (other := read(spec.join, run)) is not None:
            on = [name for name in (REGION, "date", "firm") if name in table and name in other]
            if not on:
                raise ConfigError(f"{spec.source} and {spec.join} share neither date nor firm.")
            extra = other[[*on, *other.columns.difference(table.columns)]]
            table = table.merge(extra.drop_duplicates(on, keep="last"), on=on, how="left")
        own = {name: run[name] for name in carried if name not in table}
        parts.append(table.assign(**own, **{RUN_INDEX: index}))
    if not parts:
        raise NothingToShow(f"No run that meets its conditions has the table {spec.source}.")
    return pd.concat(parts, ignore_index=True)


def _filter(rows: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    for name, rule in where.items():
        for test, bound in rule.items() if isinstance(rule, Mapping) else [("in", rule)]:
            column = rows[name]
            if test in ("min", "max"):
                if pd.api.types.is_datetime64_any_dtype(column):
                    bound = pd.Timestamp(str(bound))
                else:
                    column = pd.to_numeric(column, errors="coerce")
                rows = rows[column >= bound if test == "min" else column <= bound]
            else:
                listed = map(key_text, bound if isinstance(bound, list) else [bound])
                rows = rows[column.map(key_text).isin(set(listed)) == (test == "in")]
    return rows


def _between(rows: pd.DataFrame, first: object, last: object) -> pd.DataFrame:
    bounds = {test: day for test, day in (("min", first), ("max", last)) if day}
    return _filter(rows, {"date": bounds})


def _at(rows: pd.DataFrame, dates: Sequence[str], remarks: list[str]) -> pd.DataFrame:
    keep = pd.Series(False, index=rows.index)
    by, absent = [rows[name] for name in _run_and_region(rows)], []
    for date in dates:
        known = rows["date"]
        if date != "last":
            known = known.where(known.between(pd.Timestamp(date) - STALE, pd.Timestamp(date)))
        found = known == known.groupby(by, dropna=False).transform("max")
        keep |= found
        if not found.any():
            absent.append(date)
    if absent:
        remarks.append(f"Our data do not cover {', '.join(absent)}.")
    return rows[keep]


def extra_labels(runs: pd.DataFrame, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Further choices by which to label `rows`, where runs that differ would share one cell.

    That happens when the command line adds an axis to a study, or the data are a panel.
    """
    cell = rows.groupby(keys, sort=False, dropna=False).ngroup() if keys else 0
    pairs = rows[[RUN_INDEX]].assign(_cell=cell).drop_duplicates()
    behind = runs.loc[pairs[RUN_INDEX], choices(runs)].assign(_cell=pairs["_cell"].to_numpy())
    added = [name for name in varying(behind, ["_cell"]) if name not in keys]
    found = runs.loc[rows[RUN_INDEX], added].set_axis(rows.index)
    regional = REGION in rows and REGION not in keys and rows[REGION].nunique() > 1
    return found.assign(**{REGION: rows[REGION]}) if regional else found
