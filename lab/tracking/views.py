"""Saved views of MLflow's runs table, which by default shows no param and no metric."""

import datetime
import json
from collections import defaultdict
from typing import Any

from lab.store import Run, Sweep
from lab.store.records import CHOICES
from lab.tracking import names
from lab.tracking.entries import Entries, flags, member_tag, sweep_name

VIEW = "srlab"  # of all the runs that are not superseded
VIEW_TAG = "mlflow.sharedViewState."
MAX_SWEEPS = 20
MAX_METRICS = 12
MAX_PARAMS = 8
_LETTER = 7.2  # pixels
# MLflow prints all 17 digits of a metric, and cuts off what does not fit: first the exponent.
_WHOLE_NUMBER = 190


def experiment_tags(entries: Entries) -> dict[str, str]:
    # Without this one the UI opens on its pages for language models.
    tags = {"mlflow.experimentKind": "custom_model_development"}
    latest = entries.results.sweeps[:MAX_SWEEPS]
    listed = dict.fromkeys([*(id for sweep in latest for id in sweep.runs), *entries.runs])
    current = [run for id in listed if (run := entries.runs.get(id)) and not run.successor]
    state = _state(entries, current, latest[0] if latest else None)
    state["searchFilter"] = "tags.`srlab.superseded` = '0'"
    tags[VIEW_TAG + VIEW] = _saved("All runs", state, latest[0] if latest else None)
    for sweep in latest:
        runs = [entries.runs[id] for id in dict.fromkeys(sweep.runs) if id in entries.runs]
        state = _state(entries, runs, sweep)
        state["searchFilter"] = f"{state['orderByKey']} != ''"
        tags[f"{VIEW_TAG}{VIEW}-{sweep.id[:8]}"] = _saved(sweep_name(sweep), state, sweep)
    return tags


def _saved(name: str, state: dict[str, Any], sweep: Sweep | None) -> str:
    """As MLflow's UI saves a view."""
    made = datetime.datetime.fromisoformat(sweep.created).timestamp() if sweep else 0
    return json.dumps({"name": name, "createdAt": int(made * 1000), "state": json.dumps(state)})


def view_state(saved: str) -> dict[str, Any]:
    try:
        return dict(json.loads(json.loads(saved)["state"]))
    except (KeyError, TypeError, ValueError):  # the user has saved another under its name
        return {}


def _state(entries: Entries, runs: list[Run], sweep: Sweep | None) -> dict[str, Any]:
    """The flags, each test's declared metrics and what varies, with this sweep's runs first."""
    widths: dict[str, int] = {}
    if said := {", ".join(flags(run)) for run in runs} - {""}:
        widths["tags.`srlab.flags`"] = _width(max(map(len, said)))
    # Also for the columns that are not shown until the user adds them.
    far = {
        name
        for run in runs
        for name, x in run.record.metrics.items()
        if isinstance(x, float) and x and not 1e-4 < abs(x) < 1e6
    }
    wide = {_column(name): _WHOLE_NUMBER for name in sorted(far)}
    declared = [name for run in runs for name in run.test["metrics"] if name in run.record.metrics]
    for name in list(dict.fromkeys(declared))[:MAX_METRICS]:
        widths[_column(name)] = wide.get(_column(name), _width(len(name)))
    if any(run.record.row["status"] != "ok" for run in runs):
        widths["tags.`srlab.message`"] = 200
    for key in _varying(runs, sweep)[:MAX_PARAMS]:
        column = "tags.`srlab.case`" if key == "case" else f"params.`{names.keys((key,))[0]}`"
        widths[column] = _width(len(key))
    # A lone run's name starts with all that was typed, which would crowd out the results.
    swept = [run for run in runs[:200] if entries.sweep_size(run) > 1]
    lead = max((entries.name(run)[1] for run in [*runs[:1], *swept]), default=0)
    room = min(max(_width(lead + 4), 190), 380)
    pinned = {"attributes.`Run Name`": room, "runDateAndNestInfo": 90}
    return {
        "selectedColumns": list(widths),
        "columnOrder": [*pinned, *widths],
        "columnWidths": pinned | wide | widths,
        # In any order but that of the date, runs are not hidden under their parents.
        "orderByKey": f"tags.`srlab.{member_tag(sweep) if sweep else 'run'}`",
        "orderByAsc": True,
        "globalLineChartConfig": {"xAxisKey": "time", "lineSmoothness": 0},
    }


def _column(metric: str) -> str:
    return f"metrics.`{names.keys((metric,))[0]}`"


def _width(letters: int) -> int:
    return max(int(letters * _LETTER) + 30, 100)


def _varying(runs: list[Run], sweep: Sweep | None) -> list[str]:
    """The sweep's axes, then the other choices in which the runs differ."""
    found: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for run in runs:
        for key, value in (setting for own in run.shown.values() for setting in own):
            found[key][value] += 1
    differing = [
        key
        for key, counts in found.items()
        if len(counts) > 1 or (key not in CHOICES and max(counts.values()) < len(runs))
    ]
    return list(dict.fromkeys([*(sweep.axes if sweep else ()), *differing]))
