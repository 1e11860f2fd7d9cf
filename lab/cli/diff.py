"""Show what changed between two result folders, and whether data, settings or code changed it."""

import argparse
from pathlib import Path

from lab.errors import unwritable


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="srlab diff", description=__doc__)
    parser.add_argument("old", metavar="OLD", type=Path, help="the earlier result folder")
    parser.add_argument("new", metavar="NEW", type=Path, help="the later one, which gets the files")
    options = parser.parse_args(argv)

    from lab.cli.display import print_answers
    from lab.report.diff import FILES, write_diff

    old, new = options.old.expanduser(), options.new.expanduser()
    try:
        print_answers(write_diff(old, new))
    except BrokenPipeError:  # as in `| head`, which is no fault of the folder
        raise
    except OSError as error:
        raise unwritable(f"The differences in {new}", error) from error
    print(*(new / name for name in FILES), sep="\n")
    return 0
