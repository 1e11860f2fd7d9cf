"""Arrange selected rows as the table that a study declares, beside the paper's figures."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lab.config.study import QUANTILE, Selection, TableSpec
from lab.errors import ConfigError
from lab.report import journal, words
from lab.report.grid import p_text, stars, text
from lab.report.studies.select import RUN_INDEX
from lab.report.view import key_text

KRUSKAL = "Kruskal-Wallis p, conventional"
# A key that says whether a cell's number is ours or the paper's.
WHOSE, OURS, PAPER = "_whose", "ours", "paper"
MARKS = "_marks"  # a cell's stars, where they are not simply those of its p-value

Cells = dict[tuple[str, ...], dict[str, Any]]


def label(spec: Selection, name: str, value: str | None = None) -> str:
    """What the study calls a column, or one of a column's values."""
    if name in ("variable", "statistic") and value is not None:
        name, value = value, None
    given = spec.labels.get(name)
    if value is None:
        return name if given is None or isinstance(given, Mapping) else str(given)
    names = {key_text(k): str(v) for k, v in given.items()} if isinstance(given, Mapping) else {}
    return names.get(value, words.case(value) if name == "case" else value)


def worded(spec: Selection, name: str, value: str | None = None) -> str:
    """The study's own label, or else the column or the option in words."""
    if name in ("variable", "statistic") and value is not None:
        name, value = value, None
    if (own := label(spec, name, value)) != (name if value is None else value):
        return own
    return words.heading(name) if value is None else words.value(name, value)


def ordered(spec: Selection, name: str, column: pd.Series) -> list[str]:
    """A column's distinct labels: as the study lists them, or by size, or as they were run."""
    found = column.drop_duplicates() if column.dtype != object else column
    if pd.api.types.is_numeric_dtype(found) or pd.api.types.is_datetime64_any_dtype(found):
        found = found.sort_values()
    labels = list(dict.fromkeys(map(key_text, found)))
    listed = spec.where.get(name)
    first = [key_text(value) for value in listed] if isinstance(listed, list) else []
    return list(dict.fromkeys([*(value for value in first if value in labels), *labels]))


def grouped(rows: pd.DataFrame, by: Sequence[str]) -> list[tuple[Any, pd.DataFrame]]:
    """In order of appearance. Without keys, all the rows are one group."""
    return list(rows.groupby(list(by), sort=False, dropna=False)) if by else [((), rows)]


def arrange(
    spec: TableSpec, rows: pd.DataFrame, extra: Sequence[str], below: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """The table as numbers and as the text to print, and how many of its rows are its foot.

    `extra` adds outer labels. `below` has the statistics for a foot, with a column per run.
    """
    keys = [*extra, *spec.keys]
    order = {name: ordered(spec, name, rows[name]) for name in keys}
    carried = [*spec.variables, *([MARKS] if MARKS in rows else []), RUN_INDEX]
    labelled = rows[carried].assign(**{name: rows[name].map(key_text) for name in keys})
    if spec.summary:
        ours = _summaries(spec, labelled, keys)
        keys = [*keys, "statistic"]
        order["statistic"] = list(spec.summary)
    else:
        ours = _cells(spec, labelled, keys)
    cells = {(*key, OURS): cell for key, cell in ours.items()}
    for key, cell in _published(spec, keys).items():
        # The paper's figure stands beside ours under each added label.
        for outer in dict.fromkeys(own[: len(extra)] for own in ours):
            cells[*outer, *key, PAPER] = cell
    keys = [*keys, WHOSE]
    for position, name in enumerate(keys):
        order[name] = list(dict.fromkeys([*order.get(name, []), *(key[position] for key in cells)]))
        if name in rows and rows[name].dtype.kind == "M" and KRUSKAL not in order[name]:
            order[name].sort()  # also the dates that only the paper has

    numbers = {
        (*key, name): cell[name]
        for key, cell in cells.items()
        for name in spec.variables
        if name in cell
    }
    digits = _digits(spec, cells, keys)
    printed = {
        (*key, name): _print(spec, cell, name, digits[key])
        for key, cell in cells.items()
        for name in spec.values
        if name in cell
    }
    order["variable"] = spec.variables
    keys = [*keys, "variable"]
    frame = _pivot(spec, numbers, keys, order, extra, label)
    shown = _pivot(spec, printed, keys, order, extra, worded)
    if below is None:
        return frame, shown, 0
    footed = []
    for table, own, say in ((frame, numbers, label), (shown, printed, worded)):
        # A column has a foot if all its cells of the first value come from one run.
        origins = {
            key: cells[key[:-1]].get(RUN_INDEX) if key[-1] == spec.values[0] else None
            for key in own
        }
        behind = _pivot(spec, origins, keys, order, extra, say)
        runs = [column.dropna().unique() for _, column in behind.items()]
        runs = [run[0] if len(run) == 1 else None for run in runs]
        foot = below.reindex(columns=runs).dropna(how="all").set_axis(table.columns, axis=1)
        if table is shown:
            foot = journal.printed_foot(foot)
        depth = table.index.nlevels
        labels = [(*[""] * (depth - 1), say(spec, statistic)) for statistic in foot.index]
        foot.index = pd.MultiIndex.from_tuples(labels, names=table.index.names)
        footed.append(pd.concat([table, foot]) if labels else table)
    return footed[0], footed[1], len(footed[1]) - len(shown)


def _cells(spec: TableSpec, rows: pd.DataFrame, keys: list[str]) -> Cells:
    cells: Cells = {}
    for record in rows.to_dict("records"):
        key = tuple(record[name] for name in keys)
        if key in cells:
            place = ", ".join(f"{name}={value}" for name, value in zip(keys, key, strict=True))
            raise ConfigError(
                f"Several rows fall in one cell ({place or 'the only one'}). Name a further column "
                "under rows or columns, narrow it with where or at, or give a summary."
            )
        cells[key] = {name: value for name, value in record.items() if name not in keys}
    return cells


def _summaries(spec: TableSpec, rows: pd.DataFrame, keys: list[str]) -> Cells:
    cells: Cells = {}
    for key, group in grouped(rows, keys):
        for statistic in spec.summary:
            cells[*key, statistic] = {
                name: _summary(group[name].dropna(), statistic) for name in spec.values
            }
    if spec.kruskal:
        others = [name for name in keys if name != spec.kruskal]
        position = keys.index(spec.kruskal)
        for key, group in grouped(rows, others):
            parts = [part for _, part in grouped(group, [spec.kruskal])]
            cells[*key[:position], KRUSKAL, *key[position:], ""] = {
                name: _kruskal([part[name].dropna() for part in parts]) for name in spec.values
            }
    return cells


def _summary(values: pd.Series, statistic: str) -> float:
    if statistic == "count":
        return len(values)
    if values.empty:
        return math.nan
    try:
        values = values.astype(float)
    except (TypeError, ValueError):
        raise ConfigError(f"{values.name} is not a number, so it has no {statistic}.") from None
    if quantile := QUANTILE.fullmatch(statistic):
        return float(values.quantile(float(quantile[1]) / 100))
    return float(values.agg(statistic))


def _kruskal(samples: list[pd.Series]) -> float:
    from lab.stats.kruskal import kruskal_wallis  # SciPy takes a second to import

    parts = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    return kruskal_wallis(np.concatenate(samples).astype(float), parts).p_conventional


def _published(spec: TableSpec, keys: list[str]) -> Cells:
    cells: Cells = {}
    for row in spec.published.rows if spec.published else ():
        record = dict(zip(spec.published.columns, row, strict=True))  # type: ignore[union-attr]
        key = tuple(key_text(record.pop(name)) for name in keys if name in record)
        cells[key] = {name: value for name, value in record.items() if value is not None}
    return cells


def _digits(
    spec: TableSpec, cells: Cells, keys: list[str]
) -> dict[tuple[str, ...], dict[str, int]]:
    """The decimals of each cell's numbers, where they are fixed."""
    ours = {"t_stat": 2}
    if isinstance(spec.digits, Mapping):
        ours |= spec.digits
    elif spec.digits is not None:
        ours |= dict.fromkeys(spec.variables, spec.digits)
    papers: dict[tuple[str, ...], dict[str, int]] = {}
    found = {}
    for key, cell in cells.items():
        named = dict(zip(keys, key, strict=True))
        if named[WHOSE] == PAPER:
            # YAML drops trailing zeros, so a column takes the decimals of its longest entry.
            column = tuple(named.get(name, "") for name in (*spec.columns, "statistic"))
            found[key] = longest = papers.setdefault(column, {})
            for name, value in cell.items():
                if isinstance(value, float):
                    decimals = np.format_float_positional(value).partition(".")[2]
                    longest[name] = max(longest.get(name, 0), len(decimals))
        elif KRUSKAL in key or named.get("statistic") == "count":
            found[key] = dict.fromkeys(cell, 3 if KRUSKAL in key else 0)
        else:
            found[key] = ours
    return found


def _print(spec: TableSpec, cell: dict[str, Any], name: str, digits: dict[str, int]) -> str:
    def number(name: str) -> str:
        if name.endswith("p_calibrated") or (MARKS in cell and name == spec.stars):
            return p_text(cell[name]) if pd.notna(cell.get(name)) else ""
        return text(cell.get(name), digits.get(name, 0 if name.startswith("n_") else None))

    printed = number(name)
    if name != spec.values[0] or not printed:
        return printed
    if spec.stars:
        printed += cell.get(MARKS, stars(cell.get(spec.stars)))
    if spec.brackets and (bracketed := number(spec.brackets)):
        printed += ("\n" if spec.layout == "journal" else " ") + f"({bracketed})"
    return printed


def _pivot(
    spec: TableSpec,
    cells: dict[tuple[str, ...], Any],
    keys: list[str],
    order: dict[str, list[str]],
    extra: Sequence[str],
    label: Callable[..., str],
) -> pd.DataFrame:
    down, across = [*extra, *spec.rows], list(spec.columns)
    if spec.layout == "journal":  # each column stays one regression, and so keeps its foot
        down, across = list(spec.rows), [*extra, *spec.columns]
    # In a ranking, ours and the paper's are different firms, so each keeps its values together.
    for name in (WHOSE, "variable", "statistic") if spec.top else ("variable", "statistic", WHOSE):
        if name in keys and name not in down + across:
            at = keys.index(name)
            if len({key[at] for key in cells} - {""}) > 1 or (name == "variable" and not across):
                across.append(name)

    def axis(names: list[str]) -> tuple[list[int], pd.Index]:
        """Each cell's position along one side, and that side's labels."""
        places = [keys.index(name) for name in names]
        ranks = [{value: rank for rank, value in enumerate(order[name])} for name in names]
        paths = [tuple(key[place] for place in places) for key in cells]
        distinct = sorted(set(paths), key=lambda p: [r[v] for r, v in zip(ranks, p, strict=True)])
        position = {path: i for i, path in enumerate(distinct)}
        levels = [[label(spec, name, p[i]) for p in distinct] for i, name in enumerate(names)]
        titles = ["" if name in ("variable", WHOSE) else label(spec, name) for name in names]
        index = pd.MultiIndex.from_arrays(levels, names=titles) if names else pd.RangeIndex(1)
        return [position[path] for path in paths], index

    (row_of, index), (column_of, columns) = axis(down), axis(across)
    body = np.full((len(index), len(columns)), None, dtype=object)
    for row, column, value in zip(row_of, column_of, cells.values(), strict=True):
        body[row, column] = value
    return pd.DataFrame(body, index=index, columns=columns if across else ["value"])
