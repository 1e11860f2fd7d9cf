"""Hydra's own settings. Those with a meaning here become our keys, and the rest are refused."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from lab.errors import ConfigError, nearest
from lab.plan.overrides import DELETE, Override, written

_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
_RENAMED = {"hydra.launcher.n_jobs": "jobs", **dict.fromkeys(_FOLDERS, "out")}
# For each value that is accepted, the keys that it sets: none for what srlab does anyway.
_CHOICES: dict[str, dict[str, dict[str, Any]]] = {
    "hydra/launcher": {"joblib": {"backend": "loky"}, "basic": {"jobs": 1}},
    "hydra/sweeper": {"basic": {}},
    "hydra.launcher.backend": {"loky": {"backend": "loky"}},
    "hydra.job.chdir": {"false": {}},
    "hydra.mode": {"multirun": {}, "run": {}},
}
_LOGS = "A run's messages are in results.csv, and its traceback is in runs/<run>/."
# By the start of the key; the first that fits is used.
_EQUIVALENTS = {
    "hydra.launcher": "Set the workers with jobs=N. For a cluster, use backend=dask scheduler=URL.",
    "hydra.sweeper": "srlab runs whole grids: -m key=a,b, or hydra.sweeper.params in a study.",
    "hydra.searchpath": "Name a folder of your own options with --config-dir.",
    "hydra.job_logging": _LOGS,
    "hydra.hydra_logging": _LOGS,
    "hydra.verbose": _LOGS,
    "hydra.job.chdir": "srlab never changes the working folder.",
    "hydra.job.env": "Set environment variables in the shell: the workers inherit them.",
    "hydra.callbacks": "Call lab.run from Python, and go on from the table that it returns.",
    "hydra.mode": "Use RUN or MULTIRUN, or write -m.",
    "hydra": "Results go to out=FOLDER, where each run and its config have a folder in runs/.",
}


def dotted(key: str, value: Any, whole: str) -> dict[str, Any]:
    """A nested block as dotted keys, down to the key `whole`, which keeps its block."""
    if key == whole or not isinstance(value, dict):
        return {} if value is None and whole.startswith(f"{key}.") else {key: value}
    return {k: v for name, x in value.items() for k, v in dotted(f"{key}.{name}", x, whole).items()}


def translated(overrides: Sequence[Override], multirun: bool) -> list[Override]:
    """The overrides without Hydra's settings, after what those mean. So our own keys win."""
    theirs = [item for item in overrides if item.key.replace("/", ".").split(".")[0] == "hydra"]
    # A launcher comes before its settings, and the folder for this mode after the other one.
    theirs.sort(key=lambda item: ("/" not in item.key, item.key == _FOLDERS[multirun]))
    meant = [Override(key, [value]) for item in theirs for key, value in _meaning(item).items()]
    return [*meant, *(item for item in overrides if item not in theirs)]


def _meaning(item: Override) -> dict[str, Any]:
    key, value = item.key, item.values[0]
    if len(item.values) > 1 and key in {*_RENAMED, *_CHOICES}:
        raise ConfigError(f"{key} changes no number, so it cannot be swept.")
    if key in _RENAMED:
        return {_RENAMED[key]: value}
    if (meaning := _CHOICES.get(key, {}).get(written(value).lower())) is not None:
        return meaning
    cure = next(text for k, text in _EQUIVALENTS.items() if key.replace("/", ".").startswith(k))
    if key in _CHOICES and value != DELETE:
        raise ConfigError(f"{key}={written(value)} is not supported. {cure}")
    stem = ".".join(key.split(".")[:3])
    known = [name for name in (*_RENAMED, "hydra.mode", "hydra.sweeper.params") if name != stem]
    if get_close_matches(stem, known, n=1, cutoff=0.88) and stem != "hydra.sweep.subdir":
        cure = f"{nearest(stem, known)} {cure}"
    raise ConfigError(f"{key} is not supported. {cure}")
