"""Show what changed between two result folders, and whether data, settings or code changed it."""

import argparse
from pathlib import Path

from lab.errors import writing


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="srlab diff", description=__doc__)
    parser.add_argument("old", metavar="OLD", type=Path, help="the earlier result folder")
    parser.add_argument("new", metavar="NEW", type=Path, help="the later one, which gets the files")
    options = parser.parse_args(argv)

    from lab.cli.display import print_answers
    from lab.report.diff import FILES, write_diff

    old, new = options.old.expanduser(), options.new.expanduser()
    with writing(f"The differences in {new}"):
        print_answers(write_diff(old, new))
    print(*(new / name for name in FILES), sep="\n")
    return 0
