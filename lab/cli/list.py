"""`srlab list`: the options of each group, and the studies."""

from pathlib import Path

from lab.arguments import Parser, add_config_dir
from lab.cli.display import print_table
from lab.config.yaml_files import read_yaml
from lab.plan.options import GROUPS, Options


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
            found = [read_yaml(options.file(group, name)).get("study") for name in names]
            studies = [study if isinstance(study, dict) else {} for study in found]
            rows = [
                [name, study.get("question", ""), study.get("needs", "")]
                for name, study in zip(names, studies, strict=True)
            ]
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
