"""`srlab list`: the options of each group, and the studies."""

from pathlib import Path

from lab.arguments import Parser, add_config_dir
from lab.cli.display import print_table
from lab.errors import ConfigError
from lab.plan.options import GROUPS, Options
from lab.plan.studies import load_study


def main(argv: list[str]) -> int:
    parser = Parser(
        prog="srlab list", description="Show the options of each group, and the studies."
    )
    parser.add_argument("group", nargs="?", choices=[*GROUPS, "experiment"], help="only this one")
    add_config_dir(parser)
    flags = parser.parse_args(argv)
    options = Options([Path(folder).expanduser() for folder in flags.config_dir])
    for group in [flags.group] if flags.group else [*GROUPS, "experiment"]:
        names = options.names(group)
        if group == "experiment":
            rows = [[name, *_about_study(name, options)] for name in names]
            print_table([group, "question", "data it needs"], rows, limit=None)
        elif group == "horizon":
            print_table([group], [[" ".join(names)]])
        else:
            rows = [
                [
                    name + (" (default)" if name == options.defaults[group] else ""),
                    options.summary(group, name),
                ]
                for name in names
            ]
            print_table([group, ""], rows, limit=None)
    return 0


def _about_study(name: str, options: Options) -> list[str]:
    """Its question and its needs. One faulty study should not hide the others."""
    try:
        study = load_study(name, options).study
    except ConfigError as error:
        return [str(error), ""]
    return [study.get("question", ""), study.get("needs", "")]
