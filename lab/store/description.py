"""One description of each run of a folder, which every display uses."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from lab.dates import span
from lab.store.records import CHOICES, COLUMNS, Record, Sweep, locate

DESCRIBED = ["label", "target_column", "period_start", "period_end", "desk", "superseded"]
_FIRST_METRICS = [
    "p_calibrated",
    "coef",
    "t_stat",
    "p_value",
    "adj_r2",
    "wald",
    "wald_p",
    "oos_r2",
    "oos_p_calibrated",
    "oos_p",
    "hits",
]
_BUILT_IN_DATA = ("data.builtin", "data.seed", "data.years")


@dataclass(eq=False)
class Run:
    """A record, and what is said of it."""

    record: Record
    settings: dict[str, Any]  # those in force
    choices: dict[str, str]  # what each group really is; empty if the run does not use it
    words: dict[str, list[str]]  # by group: its option and its changed keys, as key=value
    label: str  # the measure's name, and what sets it apart from the option of that name
    dataset: dict[str, Any] = field(default_factory=dict)  # an entry of `Sweep.datasets`
    successor: str = ""  # the run that stands in its place

    @property
    def measure(self) -> dict[str, Any]:
        """The measure's declarations."""
        return self.record.about["measure"]

    @property
    def test(self) -> dict[str, Any]:
        """The test's declarations."""
        return self.record.about["test"]

    @property
    def rivals(self) -> list[Any]:
        """As the config lists them."""
        return self.settings.get("test.rivals") or []

    @property
    def columns(self) -> dict[str, Any]:
        """The columns DESCRIBED."""
        start, end = (self.settings.get(key) for key in ("period.start", "period.end"))
        return {
            "label": self.label,
            "target_column": self.settings.get("target.column"),
            "period_start": start and f"{span(str(start), 'period.start')[0]:%Y-%m-%d}",
            "period_end": end and f"{span(str(end), 'period.end')[1]:%Y-%m-%d}",
            "desk": self.settings.get("measure.desk"),
            "superseded": int(bool(self.successor)),
        }

    @cached_property
    def keys(self) -> dict[str, dict[str, Any]]:
        """The settings in force, by group."""
        groups: dict[str, dict[str, Any]] = defaultdict(dict)
        for key, value in self.settings.items():
            groups[key.partition(".")[0]][key] = value
        return groups

    def unit(self, stored: str) -> str:
        """The unit of its measure, with money in the dataset's own."""
        return (stored == "money" and self.dataset.get("money")) or stored


class Results:
    """A folder's runs, by id in the order of results.csv, and its sweeps, the latest first."""

    def __init__(self, out: Path, records: list[Record], sweeps: list[Sweep]) -> None:
        self.runs = {record.run: _describe(record) for record in records}
        latest = sorted(sweeps, key=lambda sweep: sweep.repeated or sweep.created)[::-1]
        self.sweeps = [_disowned(s, self.runs) if s.borrowed else s for s in latest]
        _supersede(out, self.runs, self.sweeps)
        _name_by_cases(self.runs, self.sweeps)

    @property
    def standing(self) -> list[Run]:
        return [run for run in self.runs.values() if not run.successor]


def results_table(runs: Sequence[Run]) -> pd.DataFrame:
    """A row per run: the fixed columns, then the metrics that apply.

    A test's own metric keeps its column, also if that is one of DESCRIBED.
    """
    names = dict.fromkeys(name for run in runs for name in run.record.metrics)
    first = [name for name in _FIRST_METRICS if name in names]
    columns = list(dict.fromkeys([*COLUMNS[:-1], *DESCRIBED, COLUMNS[-1], *first, *names]))
    rows = [{**run.columns, **run.record.metrics, **run.record.row} for run in runs]
    table = pd.DataFrame(rows, columns=columns).astype({"n_obs": "Int64"})
    return table.astype({name: float for name in names if table[name].isna().all()})


def common_words(runs: Iterable[Run], groups: Sequence[str] = (*CHOICES, "seed")) -> list[str]:
    """What can be said of all these runs, as key=value."""
    said = [[word for group in groups for word in run.words.get(group, ())] for run in runs]
    everywhere = set.intersection(*map(set, said)) if said else set()
    return [word for word in said[0] if word in everywhere] if said else []


def _text(value: Any) -> str:
    if isinstance(value, list):
        more = [f"and {len(value) - 5} more"] if len(value) > 6 else []
        return f"[{','.join([*map(_text, value[: 5 if more else 6]), *more])}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_text(item)}" for key, item in value.items()) + "}"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _describe(record: Record) -> Run:
    unused = record.about["unused"]
    idle = _BUILT_IN_DATA if record.settings.get("data.path") else ()
    settings = {
        key: value
        for key, value in record.settings.items()
        # The last outcome also bounds a backtest, which has no other use for the target.
        if key not in idle
        and (key.partition(".")[0] not in unused or (key == "target.end" and value))
    }
    choices = {group: "" if group in unused else record.row[group] or "" for group in CHOICES}
    words = {group: [f"{group}={name}"] if name else [] for group, name in choices.items()}
    changed = [key for key in record.about["changed"] if key in settings]
    # With another column or other dates, the option's name is no longer true.
    if "target.column" in changed:
        choices["target"], words["target"] = settings["target.column"], []
        changed += ["target.transform"] * (settings.get("target.transform", "level") != "level")
    if {"period.start", "period.end"} & set(changed):
        ends = {key: settings[key] for key in ("period.start", "period.end") if settings[key]}
        changed = [*(key for key in changed if not key.startswith("period.")), *ends]
        start, end = ends.get("period.start"), ends.get("period.end")
        dates = f"{start} to {end}" if start and end else f"from {start}" if start else f"to {end}"
        choices["period"], words["period"] = (dates, []) if ends else ("full", ["period=full"])
    for key in dict.fromkeys(changed):
        if key != "data.path" and (group := key.partition(".")[0]) not in ("horizon", "estimator"):
            words.setdefault(group, []).append(f"{key}={_text(settings[key])}")
    estimator = [choices["estimator"]] if "estimator.name" in changed else []
    label = ", ".join(filter(None, [choices["measure"], *estimator, *words["measure"][1:]]))
    return Run(record, settings, choices, words, label)


def _questions(runs: dict[str, Run]) -> dict[str, str]:
    """What each run asks, whatever its data.

    A release may add keys to an option. Where some runs lack a key, it counts only if changed.
    """
    parts: dict[str, list[Any]] = {name: [] for name in runs}
    for group in (*CHOICES, "seed"):
        classes: dict[Any, dict[str, dict[str, Any]]] = defaultdict(dict)
        for name, run in runs.items():
            keys = dict(run.keys[group])
            own = keys.pop("data.path", None) is not None or group in run.record.about["unused"]
            classes[keys.get(f"{group}._target_"), own][name] = keys
        for members in classes.values():
            layouts = set(map(frozenset, members.values()))
            everywhere = frozenset.intersection(*layouts)
            for name, keys in members.items():
                record = runs[name].record
                if len(layouts) > 1:
                    kept = everywhere.union(record.about["changed"])
                    keys = {key: keys[key] for key in kept & keys.keys()}
                    keys["option"] = record.row[group] if group != "data" else ""
                parts[name].append(keys)
    return {name: json.dumps(asked, sort_keys=True) for name, asked in parts.items()}


def stored_as(stored: list[Record], planned: list[Record]) -> dict[str, str]:
    """The ids under which a folder holds planned runs, if an earlier release gave them others."""
    runs = {record.run: _describe(record) for record in (*stored, *planned)}
    questions, new = _questions(runs), {record.run for record in planned}

    def key(record: Record) -> tuple[Any, ...]:
        return questions[record.run], record.row["data"]

    found, alike = {}, defaultdict(list)
    for old in stored:
        if old.run in new or old.about.get("id") in new:
            found[old.about.get("id", old.run)] = old.run
        else:
            alike[key(old)].append(old)
    for record in planned:
        for old in alike[key(record)] if record.run not in found else ():
            earlier = "id" not in old.about or old.settings.keys() != record.settings.keys()
            ran = bool(record.fingerprints) == bool(old.fingerprints)
            if earlier and ran and record.fingerprints.items() <= old.fingerprints.items():
                found[record.run] = old.run
                del alike[key(record)]
                break
    return found


def _supersede(out: Path, runs: dict[str, Run], sweeps: list[Sweep]) -> None:
    """Of runs that ask one question of one dataset, those of the most recent sweep stand."""
    questions = _questions(runs)
    seen: dict[str, list[tuple[Sweep, str | None, set[str], Run]]] = defaultdict(list)
    standing = set()
    for sweep, dataset in ((each, own) for each in sweeps for own in each.datasets):
        name, folder = dataset.get("name"), dataset.get("folder")
        # The folder is known again if it stayed in place, or moved along with the results.
        here = locate(out / folder, out)["place"] if folder else ""
        places = {here, dataset.get("place", here)}
        for run in (runs[id] for id in dataset["runs"] if id in runs):
            run.dataset = run.dataset or dataset
            rivals = seen[questions[run.record.run]]
            stands = next(
                (
                    other
                    for when, known_as, found_in, other in rivals
                    if (name == known_as if name and known_as else places & found_in)
                    # Within a sweep, only a run that differs in what it does not use gives way.
                    and (when is not sweep or other.record.fingerprints == run.record.fingerprints)
                ),
                run,
            )
            rivals.append((sweep, name, places, stands))
            if stands is run:
                standing.add(run.record.run)
            else:
                run.successor = run.successor or stands.record.run
    for id in standing:
        runs[id].successor = ""


def _name_by_cases(runs: dict[str, Run], sweeps: list[Sweep]) -> None:
    """Where a study's cases choose among measures, they name them throughout the folder."""

    def identity(run: Run) -> str:
        return repr([run.record.row["measure"], run.keys["measure"], run.keys["estimator"]])

    names: dict[str, tuple[str, str]] = {}
    for sweep in sweeps[::-1]:
        swept = {k: v for k, v in sweep.axes.items() if k.startswith(("measure.", "estimator"))}
        found: dict[str, set[tuple[str, str]]] = defaultdict(set)
        joined, options = found.copy(), defaultdict(set)
        for place, (id, case) in enumerate(
            zip(sweep.runs, sweep.axes.get("case", ()), strict=False)
        ):
            if id in runs:
                apart = [
                    f"{k}={v[place]}".removeprefix("estimator=")
                    for k, v in swept.items()
                    if v[place]
                ]
                name = case, ", ".join([case, *apart])
                (joined if runs[id].rivals else found)[identity(runs[id])].add(name)
                options[case].add(runs[id].record.row["measure"])
        if (
            all(len(own) == 1 for own in options.values())
            and len(set().union(*options.values())) > 1
        ):
            # A case with rivals names its measure only if no case has that measure alone.
            names |= {key: min(cases) for key, cases in (joined | found).items() if len(cases) == 1}
    for run in runs.values() if names else ():
        if named := names.get(identity(run)):
            run.choices["measure"], run.label = named
            run.words["measure"][0] = f"measure={named[0]}"


def _disowned(sweep: Sweep, runs: dict[str, Run]) -> Sweep:
    """A study that ran on another measure keeps its layout, and none of its words or figures."""
    own = [runs[id] for id in sweep.runs if id in runs]
    cases: dict[str, list[Run]] = defaultdict(list)
    for id, case in zip(sweep.runs, sweep.axes.get("case", ()), strict=False):
        cases[case] += [runs[id]] if id in runs else []
    shared = common_words(own)
    renamed = {
        case: " ".join(word for word in common_words(found) if word not in shared) or "default"
        for case, found in cases.items()
    }

    def rule(given: Any) -> Any:
        if isinstance(given, dict):
            return {key: rule(value) for key, value in given.items()}
        return list(map(rule, given)) if isinstance(given, list) else renamed.get(str(given), given)

    measures = "; ".join(dict.fromkeys(run.label for run in own))
    study: dict[str, Any] = {"compare": sweep.study.get("compare", False)}
    study["note"] = (
        f"This study was written for another measure, and was run on {measures}. "
        "Its titles, notes and published figures do not apply, and are left out."
    )
    for part in ("tables", "figures"):
        study[part] = {}
        for name, spec in (sweep.study.get(part) or {}).items():
            where = {k: rule(v) if k == "case" else v for k, v in (spec.get("where") or {}).items()}
            kept = {k: v for k, v in spec.items() if k not in ("note", "labels", "published")}
            title = f"{measures}: {part[:-1]} {len(study[part]) + 1}"
            study[part][name] = {**kept, "title": title, "where": where}
    axes = {key: rule(values) if key == "case" else values for key, values in sweep.axes.items()}
    return replace(sweep, study=study, axes=axes)
