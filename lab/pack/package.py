"""Gather the files of a replication package, and write them as one zip file."""

import contextlib
import io
import re
import shlex
import sys
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import pandas as pd

from lab import code
from lab.arguments import run_parser
from lab.data.folder import Folder
from lab.errors import ConfigError, DataError
from lab.pack.requirements import pinned
from lab.pack.results import SharedCopy
from lab.plan.classes import option_class
from lab.plan.options import CONF, STUDIES, Options
from lab.report.paths import PathNames
from lab.store import ResultFolder, Sweep
from lab.store.description import FolderDescription
from lab.store.tables import to_csv
from lab.store.withheld import Withheld

Files = dict[str, Path | bytes]  # by the place in the package
# Excel notes in a workbook where it was saved, and where the workbooks that it links to are.
_SAVED_AT = re.compile(rb'(absPath [^>]*?url="|Target="(?=[^"]*" TargetMode="External"))[^"]*')


@dataclass(frozen=True)
class Package:
    path: Path
    runs: int
    withheld: int  # files, whole or in part
    warnings: list[str]


def write_package(
    out: Path, to: Path, *, config_dirs: Sequence[Path] = (), with_data: bool = False
) -> Package:
    folder = ResultFolder(out).require()
    results = folder.describe()
    done = [run.record.run for run in results.current if run.record.row["status"] == "ok"]
    if not done:
        raise DataError(f"{out} holds no finished runs. Run srlab first.")
    configs = [folder.config(run) for run in done]
    options = Options(config_dirs or _config_dirs(out, results.sweeps))
    plugins, libraries = _plugins(options, configs)

    files = _own_source()
    pins = pinned(libraries, configs[-1]["versions"])
    files["requirements.txt"] = "\n".join([*pins, ""]).encode()
    files["reproduce.py"] = resources.files("lab.pack").joinpath("reproduce.py.txt").read_bytes()
    warnings = []
    with tempfile.TemporaryDirectory(prefix="srlab-") as scratch:
        copy = SharedCopy(folder, Path(scratch, "results"), with_data=with_data)
        files |= _data(out, results, copy.names) if with_data else {}
        for name, file in plugins.items():
            files[name] = _without_paths(file, copy.names)
            if files[name] != file.read_bytes():
                warnings.append(
                    f"{name} names a path of yours, of which the package keeps only the last "
                    "part. If it reads a file there, the referee needs that file."
                )
        shared = copy.write()
        files |= {f"results/{name}": file for name, file in _files(Path(scratch, "results"))}
        withheld = list(copy.withheld.values())
        files["fingerprints.csv"] = to_csv(_fingerprints(shared))
        files["README.md"] = _readme(shared, configs, with_data, withheld).encode()
        _write(to, files)

    if old := sum(code.builtin_hash() not in config["code"].split("+") for config in configs):
        warnings.append(
            f"{old:,} runs were made by another version of srlab than the one packed. "
            f"Check them with `srlab reproduce {shlex.quote(str(out))}`."
        )
    return Package(to, len(done), len(withheld), warnings)


def _files(folder: Path, entries: Sequence[str] = ("",)) -> Iterator[tuple[str, Path]]:
    """The files of these entries by their way from the folder, less hidden ones."""
    for place in (folder / entry for entry in entries):
        for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
            way = file.relative_to(folder)
            if file.is_file() and not any(p.startswith((".", "__pycache__")) for p in way.parts):
                yield way.as_posix(), file


def _own_source() -> Files:
    """srlab is on no package index, so it travels with the results."""
    root = Path(code.__file__).parents[1]
    files: Files = {f"srlab/{name}": file for name, file in _files(root, ("lab", "measures"))}
    for place in (CONF, STUDIES):
        files |= {f"srlab/lab/_bundled/{place.name}/{name}": file for name, file in _files(place)}
    return files


def _config_dirs(out: Path, sweeps: list[Sweep]) -> list[Path]:
    """Where the sweeps found their plug-ins. Old sweeps kept only what was typed."""
    places = []
    for sweep in sweeps:
        typed = run_parser().parse_known_intermixed_args(sweep.arguments)[0].config_dir
        places += [
            *(out / way for way in sweep.config_dirs),
            *(Path(p).expanduser() for p in typed),
        ]
    return list(dict.fromkeys(place.resolve() for place in places if place.is_dir()))


def _plugins(options: Options, configs: list[dict[str, Any]]) -> tuple[dict[str, Path], set[str]]:
    """The users' option files, and the source that they import. Also the libraries it imports."""
    for group, name in {pair for config in configs for pair in config["choices"].items()}:
        if name not in options.names(group):
            raise ConfigError(
                f"{group}={name} is not built in. Give the folder that holds it as --config-dir. "
                "A class from a notebook must first be saved there, with its YAML file."
            )
    files = {}
    modules = set()
    for number, place in enumerate(options.folders, start=1):
        for file in place.glob("*/*.yaml"):
            group, name = file.parent.name, file.stem
            if group in (*options.defaults, "experiment", "experiments"):
                files[f"plugins/{number}/{group}/{file.name}"] = file
            option = options.load(group, name) if group in options.defaults else None
            if option and "_target_" in option.keys:
                # One that no run uses may be unfinished, and must not stop the package.
                with contextlib.suppress(ConfigError):
                    modules.add(option_class(group, option, options.folders).__module__)
    sources, libraries = code.users_files(modules)
    return files | {f"plugins/code/{name}": file for name, file in sources.items()}, libraries


def _data(out: Path, results: FolderDescription, names: PathNames) -> Files:
    files: Files = {}
    for way in filter(None, dict.fromkeys(run.dataset.get("folder") for run in results.current)):
        dataset = Folder(out / way)
        tables = [file.name for file in dataset.files.values()]
        for name, file in _files(dataset.path, [*tables, "dataset.yaml"]):
            has_paths = file.suffix.lower() in (".yaml", ".xlsx")
            content = _without_paths(file, names) if has_paths else file
            files[f"data/{names.of_folder(way)}/{name}"] = content
    return files


def _without_paths(file: Path, names: PathNames) -> bytes:
    """A workbook, or a script or YAML file."""
    if not zipfile.is_zipfile(file):
        text = file.read_bytes().decode(errors="surrogateescape")
        return names.in_source(text).encode(errors="surrogateescape")
    content = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(content, "w") as new:
        for part in old.infolist():
            new.writestr(part, _SAVED_AT.sub(rb"\1", old.read(part)))
    return content.getvalue()


def _fingerprints(results: FolderDescription) -> pd.DataFrame:
    rows = {
        (run.record.row["data"], table, fingerprint)
        for run in results.current
        for table, fingerprint in run.record.fingerprints.items()
    }
    return pd.DataFrame(sorted(rows), columns=["data", "table", "fingerprint"])


def _readme(
    results: FolderDescription,
    configs: list[dict[str, Any]],
    with_data: bool,
    withheld: list[Withheld],
) -> str:
    sources = [config["config"]["data"] for config in configs]
    needed = any(s["builtin"] == "frames" or (s["path"] and not with_data) for s in sources)
    data = (
        "The data are not included. Replace DATA_FOLDER with the folder of each dataset that "
        "`fingerprints.csv` lists. If a table differs from the one used, the command names it."
        if needed
        else "The data are included, or built in."
    )
    if any(run.record.row["simulated"] for run in results.current):
        data += " Some or all of them are simulated."
    commands = (
        "    " + " ".join(shlex.join(["srlab", *s.arguments]).split()) for s in results.sweeps
    )
    python = configs[-1]["versions"].get("python", sys.version.split()[0])
    text = _README.format(
        runs=len(configs),
        python=python,
        folder=" DATA_FOLDER" if needed else "",
        data=data,
        commands="\n".join(reversed(list(commands))),
    )
    reasons = Counter(entry.why for entry in withheld).most_common()
    rows = "\n".join(f"| {count:,} | {why} |" for why, count in reasons)
    return text + _WITHHELD.format(rows=rows) if rows else text


_README = """\
# Replication package

This command sets up a fresh environment, repeats all {runs:,} finished runs and compares every
number. It ends with status 0 if they all agree. The results were made with Python {python}.

    python reproduce.py{folder}

{data}

| path | content |
|---|---|
| `results/` | The results. Start with `report.html` or `results.csv`. |
| `results/runs/*/config.yaml` | Each run's settings. |
| `plugins/` | The authors' own measures, tests and studies, if they have any. |
| `srlab/` | The source of srlab. |
| `requirements.txt` | The version of each library. |
| `fingerprints.csv` | A hash of the content of each table that was read. |

The results were made by these commands, in which each path is cut to its last part:

{commands}
"""
_WITHHELD = """
## What is withheld

Tables that hold the authors' data, or from which those would follow, are left out in whole or in
part. The report was rebuilt without them. `results/withheld.csv` names each file.

| files | why |
|--:|---|
{rows}

The command above still checks them. The data must have the recorded fingerprints, and each repeated
table must have the recorded size and summary, which is one weighted sum of its cells.
"""


def _write(to: Path, files: Files) -> None:
    """Under another name first, so that a failure leaves no half package."""
    to.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=to.parent, prefix=".partial-") as scratch:
        partial = Path(scratch, to.name)
        with zipfile.ZipFile(
            partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False
        ) as archive:
            for name, content in sorted(files.items()):
                if isinstance(content, Path):
                    archive.write(content, f"{to.stem}/{name}")
                else:
                    archive.writestr(f"{to.stem}/{name}", content)
        partial.replace(to)
