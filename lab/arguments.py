"""The flags of a run or sweep, for the command line and `lab.run` alike."""

import argparse
from pathlib import Path
from typing import NoReturn

from lab.errors import ConfigError

_COMMANDS = """\
examples:
  srlab                                          CATFIN on the simulated economy
  srlab data.path=my_data measure=srisk          one run
  srlab -m estimator=gpd,sged horizon=1m,3m,6m   a sweep
  srlab experiment=NAME data.path=my_data        a study

other commands (each takes --help):
  srlab list [GROUP]          the options of each group, and the studies
  srlab audit OVERRIDES       does this run look ahead?
  srlab report [OUT]          write report.html again
  srlab ui [OUT]              open the results in MLflow
  srlab compare [OUT]         score forecasts on their common dates
  srlab diff OLD NEW          show what changed between two result folders, and why
  srlab reproduce [OUT]       repeat the stored runs, and compare
  srlab pack [OUT]            write a replication package
  srlab cache                 show the cache's size, or prune it
  srlab data check|import|fetch

groups: data, measure, estimator, sample, period, target, horizon, test
keys:   out, seed, jobs, backend, scheduler, cache, cache_limit, tracking, report
"""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ConfigError(f"{message}. See {self.prog} --help.")


def add_config_dir(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config-dir",
        "-cd",
        action="append",
        default=[],
        metavar="DIR",
        help="a folder of your own options and their modules",
    )


def add_result_folder(parser: argparse.ArgumentParser) -> None:
    def folder(word: str) -> Path:
        """Also as it was written in the sweep: out=FOLDER."""
        return Path(word if Path(word).is_dir() else word.removeprefix("out=")).expanduser()

    parser.add_argument(
        "out", nargs="?", default="results", type=folder, metavar="OUT", help="default: results"
    )


def run_parser() -> Parser:
    parser = Parser(
        prog="srlab",
        description="Test which measure of systemic risk really warns of trouble.",
        epilog=_COMMANDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("overrides", nargs="*", help="group=option or key=value, as in Hydra")
    parser.add_argument("-m", "--multirun", action="store_true", help="sweep over a,b,c values")
    add_config_dir(parser)
    parser.add_argument("--cfg", "-c", choices=["job"], help="print the config and stop")
    parser.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)  # always so
    parser.add_argument("--dry-run", action="store_true", help="show the plan and stop")
    parser.add_argument(
        "--shell-completion", "-sc", metavar="install=SHELL", help="for bash, zsh or fish"
    )
    parser.add_argument("--version", action="store_true", help="print the version and stop")
    return parser
