"""One description of each run of a folder, which every display uses."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lab.config.study import BASE
from lab.dates import span
from lab.store.records import CHOICES, COLUMNS, Record, Sweep, locate

DESCRIBED = ["label", "target_column", "period_start", "period_end", "desk", "superseded"]
_FIRST_METRICS = [
    "p_calibrated",
    "score_p",
    "coef",
    "t_stat",
    "p_conventional",
    "adj_r2",
    "wald",
    "wald_p_calibrated",
    "wald_p_conventional",
    "oos_r2",
    "oos_p_calibrated",
    "oos_p_conventional",
    "hits",
]
_GROUPS = (*CHOICES, "seed")
_BUILT_IN_DATA = ("data.builtin", "data.seed", "data.years")


class Setting(NamedTuple):
    """A group with its option, or a key with its value as text."""

    key: str
    value: str

    def __str__(self) -> str:
        return f"{self.key}={self.value}"


Settings = tuple[Setting, ...]
JOINT = "joint"  # the part of a label that names the other measures of a forecast
UNKEYED = ("measure", "estimator", JOINT)  # a label gives only their option: "catfin, gpd"


@dataclass(eq=False)
class Run:
    """A run's record, with the description that the displays show."""

    record: Record
    settings: dict[str, Any]  # those that the run uses
    choices: dict[str, str]  # the name to show for each group; empty if the run does not use it
    shown: dict[str, list[Setting]]  # by group: its option, then the keys that were changed
    label_parts: Settings  # the measure, then what sets it apart from the option of that name
    dataset: dict[str, Any] = field(default_factory=dict)  # an entry of `Sweep.datasets`
    successor: str = ""  # the id of the run that supersedes it

    @property
    def label(self) -> str:
        """The label in results.csv: "catfin, gpd, measure.level=0.95"."""
        return ", ".join(p.value if p.key in UNKEYED else str(p) for p in self.label_parts)

    @property
    def measure(self) -> dict[str, Any]:
        """The measure's declarations."""
        return self.record.about["measure"]

    @property
    def test(self) -> dict[str, Any]:
        """The test's declarations."""
        return self.record.about["test"]

    @property
    def forecasts_target(self) -> bool:
        """Whether it is a finished forecast of a target, which gets a verdict unasked."""
        finished = self.record.row["status"] == "ok"
        return finished and self.test.get("loss") in ("squared", "quantile")

    @property
    def rivals(self) -> list[Any]:
        """The run's `test.rivals`, as the config lists them."""
        return self.settings.get("test.rivals") or []

    @property
    def columns(self) -> dict[str, Any]:
        """Its cells in the columns DESCRIBED of results.csv."""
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
        """The settings that the run uses, by group."""
        groups: dict[str, dict[str, Any]] = defaultdict(dict)
        for key, value in self.settings.items():
            groups[key.partition(".")[0]][key] = value
        return groups

    def unit(self, stored: str) -> str:
        """A measure's unit, with "money" replaced by the dataset's unit of money."""
        return (stored == "money" and self.dataset.get("money")) or stored


class FolderDescription:
    """A folder's runs, by id in the order of results.csv, and its sweeps, the latest first."""

    def __init__(self, out: Path, records: list[Record], sweeps: list[Sweep]) -> None:
        self.runs = {record.run: _describe(record) for record in records}
        self.sweeps = sorted(sweeps, key=lambda sweep: sweep.repeated or sweep.created)[::-1]
        # A study that ran on another measure has its cases named after their settings.
        self.case_settings: dict[str, Settings] = {}
        for place, sweep in enumerate(self.sweeps):
            if sweep.borrowed:
                cases = _case_settings(sweep, self.runs)
                names = {case: " ".join(map(str, own)) or "default" for case, own in cases.items()}
                self.case_settings |= {names[case]: own for case, own in cases.items() if own}
                self.sweeps[place] = rename_cases(_layout_only(sweep, self.runs), names)
        _mark_superseded(out, self.runs, self.sweeps)
        _name_by_cases(self.runs, self.sweeps)
        for run in self.runs.values():
            _name_joint_model(run)

    @property
    def current(self) -> list[Run]:
        """The runs that are not superseded."""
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


def common_settings(runs: Iterable[Run], groups: Sequence[str] = _GROUPS) -> list[Setting]:
    """The shown settings of these groups that all the runs have."""
    shown = [[setting for group in groups for setting in run.shown.get(group, ())] for run in runs]
    everywhere = set.intersection(*map(set, shown)) if shown else set()
    return [setting for setting in shown[0] if setting in everywhere] if shown else []


def case_parts(case: str, base: str) -> tuple[str, Settings]:
    """The study's name for a case, and the keys that it varies if it is a what-if of `base`.

    A sweep stores those keys only in the what-if's name, as in "SRISK, measure.k=0.1".
    """
    if not base:
        return case, ()
    _, *found = re.split(r", (measure\.[^=,]+)=", case.removeprefix(base))
    return base, tuple(map(Setting, found[::2], found[1::2]))


def rename_cases(sweep: Sweep, names: Mapping[str, str]) -> Sweep:
    """Rename cases on a sweep's axis, and in the `where` of its study's tables and figures."""

    def renamed(value: Any, of_case: bool) -> Any:
        if isinstance(value, dict):
            return {key: renamed(item, of_case or key == "case") for key, item in value.items()}
        if isinstance(value, list):
            return [renamed(item, of_case) for item in value]
        return names.get(str(value), value) if of_case else value

    return replace(sweep, study=renamed(sweep.study, False), axes=renamed(sweep.axes, False))


def setting_text(value: Any) -> str:
    if isinstance(value, list):
        more = [f"and {len(value) - 5} more"] if len(value) > 6 else []
        return f"[{','.join([*map(setting_text, value[: 5 if more else 6]), *more])}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{setting_text(item)}" for key, item in value.items()) + "}"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _describe(record: Record) -> Run:
    unused = record.about["unused"]
    ignored = _BUILT_IN_DATA if record.settings.get("data.path") else ()
    settings = {
        key: value
        for key, value in record.settings.items()
        # A backtest uses no target, but target.end still ends its outcomes.
        if key not in ignored
        and (key.partition(".")[0] not in unused or (key == "target.end" and value))
    }
    choices = {group: "" if group in unused else record.row[group] or "" for group in CHOICES}
    shown = {group: [Setting(group, name)] if name else [] for group, name in choices.items()}
    changed = [key for key in record.about["changed"] if key in settings]
    # With another column or other dates, the option's name is no longer true.
    if "target.column" in changed:
        choices["target"], shown["target"] = settings["target.column"], []
        changed += ["target.transform"] * (settings.get("target.transform", "level") != "level")
    if {"period.start", "period.end"} & set(changed):
        ends = {key: settings[key] for key in ("period.start", "period.end") if settings[key]}
        changed = [*(key for key in changed if not key.startswith("period.")), *ends]
        start, end = ends.get("period.start"), ends.get("period.end")
        dates = f"{start} to {end}" if start and end else f"from {start}" if start else f"to {end}"
        choices["period"] = dates if ends else "full"
        shown["period"] = [] if ends else [Setting("period", "full")]
    for key in dict.fromkeys(changed):
        if key != "data.path" and (group := key.partition(".")[0]) not in ("horizon", "estimator"):
            shown.setdefault(group, []).append(Setting(key, setting_text(settings[key])))
    estimator = shown["estimator"] if "estimator.name" in changed else []
    label_parts = (*shown["measure"][:1], *estimator, *shown["measure"][1:])
    return Run(record, settings, choices, shown, label_parts)


def settings_keys(runs: dict[str, Run]) -> dict[str, str]:
    """For each run, a text that is equal for runs with the same settings, whatever their dataset.

    A release may add keys to an option, so a key that some runs lack counts only if it was changed.
    """
    parts: dict[str, list[Any]] = {name: [] for name in runs}
    for group in _GROUPS:
        classes: dict[Any, dict[str, dict[str, Any]]] = defaultdict(dict)
        for name, run in runs.items():
            keys = dict(run.keys[group])
            # Runs with a dataset of their own, or without this group, lack keys that others have.
            fewer = keys.pop("data.path", None) is not None or group in run.record.about["unused"]
            classes[keys.get(f"{group}._target_"), fewer][name] = keys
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
    """For each planned run that the folder already holds, the id that it has there.

    An earlier release may have given the same settings and data another id.
    """
    runs = {record.run: _describe(record) for record in (*stored, *planned)}
    settings, new = settings_keys(runs), {record.run for record in planned}

    def key(record: Record) -> tuple[Any, ...]:
        return settings[record.run], record.row["data"]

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


def _mark_superseded(out: Path, runs: dict[str, Run], sweeps: list[Sweep]) -> None:
    """Mark a run superseded when a later sweep has the same settings and dataset.

    The sweeps come latest first. Each run also gets its `dataset`.
    """
    settings = settings_keys(runs)
    seen: dict[str, list[tuple[Sweep, str | None, set[str], Run]]] = defaultdict(list)
    current = set()
    for sweep, dataset in ((each, own) for each in sweeps for own in each.datasets):
        name, folder = dataset.get("name"), dataset.get("folder")
        # A dataset's folder is recognised if it stayed in place, or moved along with the results.
        here = locate(out / folder, out)["place"] if folder else ""
        places = {here, dataset.get("place", here)}
        for run in (runs[id] for id in dataset["runs"] if id in runs):
            run.dataset = run.dataset or dataset
            later = seen[settings[run.record.run]]
            newest = run
            for its_sweep, its_name, its_places, other in later:
                same_dataset = name == its_name if name and its_name else places & its_places
                # Two versions of a dataset in one sweep do not supersede each other.
                same_version = other.record.fingerprints == run.record.fingerprints
                if same_dataset and (its_sweep is not sweep or same_version):
                    newest = other
                    break
            later.append((sweep, name, places, newest))
            if newest is run:
                current.add(run.record.run)
            else:
                run.successor = run.successor or newest.record.run
    for id in current:
        runs[id].successor = ""


def _name_by_cases(runs: dict[str, Run], sweeps: list[Sweep]) -> None:
    """If a study's cases choose among measures, name each measure after its case in every run."""

    def identity(run: Run) -> str:
        return repr([run.record.row["measure"], run.keys["measure"], run.keys["estimator"]])

    names: dict[str, tuple[str, Settings]] = {}
    for sweep in sweeps[::-1]:
        alone: dict[str, set[tuple[str, Settings]]] = defaultdict(set)
        with_rivals, options = alone.copy(), defaultdict(set)
        for id, axes in sweep.axes_by_run():
            if id in runs and "case" in axes:
                name, varied = case_parts(axes["case"], axes.get(BASE, ""))
                swept = [key for key in axes if key.startswith(("measure.", "estimator"))]
                parts = (Setting("measure", name), *varied, *(Setting(k, axes[k]) for k in swept))
                found = with_rivals if runs[id].rivals else alone
                found[identity(runs[id])].add((axes["case"], parts))
                options[axes["case"]].add(runs[id].record.row["measure"])
        one_each = all(len(own) == 1 for own in options.values())
        if one_each and len(set().union(*options.values())) > 1:
            # A case with rivals names its measure only if no case has that measure alone.
            cases = with_rivals | alone
            names |= {key: min(own) for key, own in cases.items() if len(own) == 1}
    for run in runs.values() if names else ():
        if named := names.get(identity(run)):
            run.choices["measure"], run.label_parts = named
            run.shown["measure"][0] = Setting("measure", named[0])


def _name_joint_model(run: Run) -> None:
    """A forecast with rivals in its equation is theirs as much as the measure's."""
    names = []
    for rival in run.rivals if run.forecasts_target else ():
        spec = rival if isinstance(rival, dict) else {"measure": rival}
        asked = [value for key, value in spec.items() if key != "optional"]
        name = spec.get("name") or "_".join(map(setting_text, asked))
        if name in run.record.related or not spec.get("optional"):
            names.append(name)
    if names:
        run.label_parts += (Setting(JOINT, f"jointly with {' + '.join(names)}"),)


def _case_settings(sweep: Sweep, runs: dict[str, Run]) -> dict[str, Settings]:
    """For each case, the settings that its runs share and the whole sweep does not."""
    cases: dict[str, list[Run]] = defaultdict(list)
    for id, case in zip(sweep.runs, sweep.axes.get("case", ()), strict=False):
        cases[case] += [runs[id]] if id in runs else []
    everywhere = common_settings(runs[id] for id in sweep.runs if id in runs)
    return {
        case: tuple(setting for setting in common_settings(own) if setting not in everywhere)
        for case, own in cases.items()
    }


def _layout_only(sweep: Sweep, runs: dict[str, Run]) -> Sweep:
    """Drop the titles, notes and published figures of a study that ran on another measure."""
    measures = "; ".join(dict.fromkeys(runs[id].label for id in sweep.runs if id in runs))
    study: dict[str, Any] = {"compare": sweep.study.get("compare", False)}
    study["note"] = (
        f"This study was written for another measure, and was run on {measures}. "
        "Its titles, notes and published figures do not apply, and are left out."
    )
    for part in ("tables", "figures"):
        study[part] = {}
        for number, (name, spec) in enumerate((sweep.study.get(part) or {}).items(), 1):
            kept = {k: v for k, v in spec.items() if k not in ("note", "labels", "published")}
            study[part][name] = {**kept, "title": f"{measures}: {part[:-1]} {number}"}
    return replace(sweep, study=study)
