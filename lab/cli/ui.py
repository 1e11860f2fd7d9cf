"""Open a result folder in MLflow."""

import argparse
import os
import signal
import sys

from lab.arguments import add_result_folder

_KEEP_THE_VIEW = (
    "There, MLflow drops the columns on Back or a reload. To keep them, press "
    '"Override saved view" above the table once.'
)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="srlab ui", description=__doc__)
    add_result_folder(parser)
    parser.add_argument("--port", type=int, metavar="N", help="default: 5000, or else a free one")
    arguments = parser.parse_args(argv)

    from lab.tracking import remote, server, sync, views, writable_home

    out = arguments.out
    if uri := os.environ.get("MLFLOW_TRACKING_URI"):
        with writable_home(out) as home:
            experiment = sync(out, None, home)
        where = remote.public(uri)
        if where.startswith("http"):
            where = server.runs_page(where, experiment, views.VIEW)
        print(f"MLFLOW_TRACKING_URI is set, so no server is started. The runs are at {where}")
        print(_KEEP_THE_VIEW)
        return 0

    def ready(address: str) -> None:
        print(f"The runs are at {address}")
        if home != out:
            print(f"{out} is read-only, so this is a copy. What you change in MLflow is not kept.")
        print("Press Ctrl-C to stop.", flush=True)

    with server.listen(arguments.port) as listener, writable_home(out) as home:
        if home != out:  # so that the copy is removed
            signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
        server.serve(out, home, sync(out, None, home), listener, ready)
    return 0
