"""Write a result folder's report again, with its tables and figures as files."""

import argparse

from lab.arguments import add_result_folder
from lab.errors import writing


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="srlab report", description=__doc__)
    add_result_folder(parser)
    out = parser.parse_args(argv).out

    from lab.report import write_report

    with writing(f"The report in {out}"):
        print(write_report(out))
    return 0
