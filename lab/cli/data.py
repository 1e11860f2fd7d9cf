"""Check a dataset, import a provider's file into one, or download public series."""

import argparse
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from lab.data.importers import KINDS
from lab.errors import ConfigError, DataError, nearest, some

if TYPE_CHECKING:
    from lab.data.adding import Addition
    from lab.known.dataset import Dataset

# The options that only some kinds take. Ignoring one in silence would misread the file.
_ONLY_FOR = {
    "log": ("returns",),
    "percent": ("returns",),
    "money": ("market_caps", "workbook"),
    "market": ("returns", "prices", "yfinance"),
    "firm": ("prices", "yfinance"),
    "desk": ("forecasts",),
    "link": ("compustat", "y9c"),
    "delisting_return": ("crsp",),
    "skip": ("prices", "yfinance", "returns", "market_caps"),
    "all_firms": ("prices", "yfinance"),
    "priced": ("prices", "yfinance"),
    "assisted": ("fdic",),
    "series": ("macro", "alfred", "philadelphia"),
    "region": ("macro", "crises", "alfred", "philadelphia"),
}
# The options that a file may turn out not to need. Its reader records those that it consulted.
_SPELLING = ("dates", "decimal", "encoding", "sheet", "timezone", "year_start")
_MAY_BE_UNUSED = (*_SPELLING, "missing", "all_firms", "priced", "assisted", "delisting_return")


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    return arguments.act(arguments)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="srlab data", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="check | import | fetch")

    check = commands.add_parser("check", help="what a folder holds, feeds and may have wrong")
    check.add_argument("path", type=_path, metavar="PATH")
    check.set_defaults(act=_check)

    add = commands.add_parser(
        "import",
        help="add a provider's file to a dataset",
        epilog="kinds:\n" + "\n".join(f"  {kind:12} {what}" for kind, (_, what) in KINDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add.add_argument("kind", metavar="KIND")
    add.add_argument("files", type=_path, nargs="+", metavar="FILE")
    add.add_argument("--to", type=_path, required=True, metavar="PATH", help="the dataset's folder")
    add.add_argument("--overwrite", action="store_true", help="replace values that differ")
    kind = add.add_mutually_exclusive_group()
    kind.add_argument("--log", action="store_const", const=True, help="the returns are logarithmic")
    kind.add_argument("--simple", action="store_const", const=False, dest="log", help="or simple")
    add.add_argument("--percent", action="store_const", const=True, help="1.5 means 1.5%%")
    add.add_argument(
        "--money", choices=("units", "thousands", "millions", "billions"), help="the file's unit"
    )
    add.add_argument("--market", metavar="NAME", help="the column that is the market index")
    add.add_argument("--firm", metavar="NAME", help="the firm in a file of one firm's prices")
    add.add_argument("--desk", metavar="NAME", help="the desk in a file of one desk's forecasts")
    add.add_argument("--skip", action="append", metavar="NAME", help="a column that is no firm")
    add.add_argument("--all-firms", action="store_const", const=True, help="every column is one")
    add.add_argument(
        "--priced", choices=("start", "end"), help="of the month, for a row dated its first day"
    )
    add.add_argument("--assisted", action="store_const", const=True, help="keep assisted banks")
    add.add_argument("--link", type=_path, metavar="FILE", help="a table of links to CRSP")
    add.add_argument(
        "--delisting-return",
        type=float,
        metavar="R",
        help="for a failed firm that lacks one (default -0.3; 0 for none)",
    )
    add.add_argument("--series", metavar="NAME", help="a name for the file's one series")
    add.add_argument("--region", metavar="NAME", help="the file's one region, or none")
    add.add_argument("--timezone", metavar="ZONE", help="the exchange's, as Europe/Dublin")
    add.add_argument("--year-start", type=int, metavar="MONTH", help="of a fiscal year: 4 is April")
    add.add_argument("--dates", choices=("day_first", "month_first", "year_first"))
    add.add_argument("--decimal", choices=("point", "comma"))
    add.add_argument("--missing", action="append", metavar="MARK", help="a mark for missing")
    add.add_argument("--encoding", metavar="NAME", help="if not Unicode or Windows-1252")
    add.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    add.set_defaults(act=_import)

    fetch = commands.add_parser("fetch", help="download public US series into a dataset")
    fetch.add_argument("country", choices=("us",))
    fetch.add_argument("path", type=_path, metavar="PATH")
    fetch.add_argument("--overwrite", action="store_true", help="replace values that were revised")
    fetch.add_argument("--timeout", type=float, default=30, metavar="SECONDS", help="default 30")
    fetch.add_argument("--retries", type=int, default=2, metavar="N", help="default 2")
    fetch.add_argument("--mirror", metavar="URL", help="get https://HOST/X from URL/HOST/X")
    fetch.set_defaults(act=_fetch)
    return parser


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _check(arguments: argparse.Namespace) -> int:
    from lab.data.folder import Folder
    from lab.data.survey import survey
    from lab.known.dataset import Dataset
    from lab.plan import feeds

    found = survey(arguments.path)
    print(f"{arguments.path}{' (simulated data)' if found.simulated else ''}")
    _section("Tables", found.tables)
    _section("Not read", found.ignored)
    if not found.errors:
        data = Dataset(folder := Folder(arguments.path), str(arguments.path), usual_lags=True)
        _section("Days until published", _lags(data, folder.tables))
        _section("Units", _units(data))
        lacks = feeds(arguments.path)
        _section(
            "Measures it can feed", {"": ", ".join(m for m in lacks if not lacks[m]) or "none"}
        )
        _cannot_feed(lacks)
    print()
    _warn(found.warnings)
    heading = ["Runs that read these data are refused."] if found.refusals else []
    if stops := [*found.errors, *heading, *found.refusals]:
        raise DataError("\n\n".join(stops))
    if not found.warnings:
        print("No warnings.")
    return 0


def _units(data: "Dataset") -> dict[str, str]:
    """Under each unit that is known, the macro series that have it."""
    from lab.data.units import About

    groups: dict[str, list[str]] = {}
    for name in data.series_lags:
        groups.setdefault(About(data.units(name)).text, []).append(name)
    groups["with breaks"] = [name for name, about in data.about.items() if about.breaks]
    return {label: some(sorted(names), 8) for label, names in groups.items() if label and names}


def _lags(data: "Dataset", tables: frozenset[str]) -> dict[str, str]:
    """Under each lag and its source, the tables and macro series that have it by default."""
    data.check_lags()
    undated = {"macro", "vintages", "injections"}  # by series, by release, or not at all
    lags = [(name, data.lag_rules.of_table(name)) for name in sorted(tables - undated)]
    groups: dict[str, list[str]] = {}
    for name, lag in sorted([*lags, *data.series_lags.items()], key=lambda item: item[1].days):
        label = f"{lag.days:3} ({lag.source or 'known on its date'})"
        if lag.as_outcome not in (None, lag.days):
            label = f"{lag.days:3}, or {lag.as_outcome} as a target or control ({lag.source})"
        groups.setdefault(label, []).append(name)
    return {label: some(names, 20) for label, names in groups.items()}


def _cannot_feed(lacks: Mapping[str, str | None]) -> None:
    """Each reason once, below the measures that share it."""
    measures: dict[str, list[str]] = {}
    for measure, why in lacks.items():
        if why:
            measures.setdefault(why.removeprefix(f"measure={measure} "), []).append(measure)
    if measures:
        print("\nMeasures it cannot feed")
    for why, names in measures.items():
        print(f"  {', '.join(names)}\n      {textwrap.shorten(why, 400, placeholder=' ...')}")


def _import(arguments: argparse.Namespace) -> int:
    kind = "fred_md" if arguments.kind == "fred_qd" else arguments.kind
    if kind not in KINDS:
        raise ConfigError(f"{kind} is not a kind of file. {nearest(kind, KINDS)}")
    options = {key: value for key in _ONLY_FOR if (value := getattr(arguments, key)) is not None}
    for key in options:
        if kind not in _ONLY_FOR[key]:
            flag = "simple" if options[key] is False else key
            raise ConfigError(f"{_flag(flag)} is for {', '.join(_ONLY_FOR[key])}, not for {kind}.")
    if not -1 <= options.get("delisting_return", 0) <= 0:
        raise ConfigError("--delisting-return must be from -1 to 0. Write a loss of 30% as -0.3.")

    from lab.data.adding import Addition, one_at_a_time
    from lab.data.importers.base import ImportRequest
    from lab.data.reading.spelling import Spelling
    from lab.data.settings import check_spelling

    said = {key: getattr(arguments, key) for key in _SPELLING}
    check_spelling(said, _flag)
    spelling = Spelling(missing=tuple(arguments.missing or ()), **said)
    with one_at_a_time(arguments.to, print):
        addition, notes = Addition(arguments.to, overwrite=arguments.overwrite), []
        for file in arguments.files:
            request = ImportRequest(file, arguments.to, spelling, addition.securities, **options)
            prefix = f"{file.name}: " if len(arguments.files) > 1 else ""
            notes += [prefix + note for note in addition.add_file(kind, request)]
        for key in _MAY_BE_UNUSED:
            if getattr(arguments, key) is not None and key not in spelling.used:
                notes.append(f"{_flag(key)} had no effect: nothing in the file depends on it.")
        if "month_first" in spelling.used:
            notes.append("Took 1/2/2003 as in January; if not, import it with --dates day_first.")
        _save(addition, notes)
    return 0


def _fetch(arguments: argparse.Namespace) -> int:
    if not 0 < arguments.timeout <= 3600 or not 0 <= arguments.retries <= 10:
        raise ConfigError("--timeout must be above 0 and at most 3600, and --retries from 0 to 10.")
    if arguments.mirror and not arguments.mirror.startswith(("http://", "https://")):
        raise ConfigError(f"--mirror {arguments.mirror} must start with https:// or http://.")

    from lab.data.adding import Addition, one_at_a_time
    from lab.data.fetch import fetch

    with one_at_a_time(arguments.path, print):
        addition = Addition(arguments.path, overwrite=arguments.overwrite)
        failed = fetch(
            addition,
            print,
            mirror=arguments.mirror,
            timeout=arguments.timeout,
            retries=arguments.retries,
        )
        _save(addition, [])
    if failed:
        raise DataError(
            f"Not added: {', '.join(failed)}. The reasons are above, and the rest of the dataset "
            "is whole.\nRun the command again, or download those in a browser and import them."
        )
    return 0


def _save(addition: "Addition", notes: list[str]) -> None:
    from lab.data.survey import describe, warnings_after_import

    for note in [*notes, *addition.save()]:
        print(note)
    if not addition.changed:
        print(f"Nothing new: {addition.path} is unchanged.")
        return
    now = {name: describe(name, frame) for name, frame in addition.tables.items()}
    _section(f"{addition.path} now has", now)
    _warn(warnings_after_import(addition.path, addition.tables))


def _section(title: str, rows: dict[str, str]) -> None:
    if rows:
        width = max(map(len, rows))
        print(f"\n{title}")
        for name, text in rows.items():
            print(f"  {name:{width}}  {text}" if width else f"  {text}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}")
