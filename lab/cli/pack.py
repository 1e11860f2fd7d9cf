"""`srlab pack OUT`: a replication package."""

from pathlib import Path

from lab.arguments import Parser, add_config_dir, add_result_folder
from lab.cli.sweep import warn
from lab.errors import ConfigError, writing


def main(argv: list[str]) -> int:
    parser = Parser(
        prog="srlab pack",
        description="Write a zip file with which a referee repeats a result folder in one command: "
        "results, configs, source, pinned requirements and the data's fingerprints. Your paths are "
        "left out, and without --with-data so is every table that holds or follows your data.",
    )
    add_result_folder(parser)
    add_config_dir(parser)
    parser.add_argument("--to", type=Path, metavar="FILE.zip", help="default: OUT_package.zip")
    parser.add_argument(
        "--with-data", action="store_true", help="include the datasets, if their licence allows"
    )
    flags = parser.parse_args(argv)
    out = flags.out.resolve()
    to = (flags.to or out.with_name(f"{out.name}_package.zip")).expanduser()
    if to.suffix != ".zip":
        raise ConfigError(f"--to {to} must name a file that ends in .zip.")

    from lab.pack import write_package

    folders = [Path(folder).expanduser() for folder in flags.config_dir]
    with writing(to):
        package = write_package(flags.out, to, config_dirs=folders, with_data=flags.with_data)
    warn(package.warnings)
    data = "with" if flags.with_data else "without"
    print(f"Packed {package.runs:,} finished runs, {data} the data: {package.path}")
    if package.withheld:
        print(f"Withheld {package.withheld:,} files, whole or in part: see results/withheld.csv.")
    return 0
