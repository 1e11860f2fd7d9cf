"""The `srlab` command. Each subcommand is a module here with a `main(argv)`."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

from lab import process
from lab.errors import MachineError, UserError, nearest

COMMANDS = (
    "audit",
    "cache",
    "compare",
    "data",
    "diff",
    "list",
    "pack",
    "report",
    "reproduce",
    "ui",
)


def main(argv: Sequence[str] | None = None) -> int:
    # Once lab.cli.list is imported, it hides the built-in list here.
    arguments = [*(sys.argv[1:] if argv is None else argv)]
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # runs use one; starting more takes time
    if argv is None:  # the process is ours
        process.claim()
        if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page lacks Δ and Ł
            sys.stdout.reconfigure(errors="backslashreplace")
    first = arguments[0] if arguments else ""
    try:
        if first in COMMANDS:
            return importlib.import_module(f"lab.cli.{first}").main(arguments[1:])
        if first == "help":
            arguments = ["--help"]
        elif first.isalpha():
            raise UserError(
                f"{first} is not a command. {nearest(first, COMMANDS)} "
                "A setting is written key=value, as in horizon=3m."
            )
        return importlib.import_module("lab.cli.sweep").main(arguments)
    except (UserError, MachineError) as error:
        print(f"srlab: {error}", file=sys.stderr)
        return 2 if isinstance(error, UserError) else 1
    except KeyboardInterrupt:
        print(
            "srlab: stopped. Finished work is kept: the same command carries on.", file=sys.stderr
        )
        return 130
    except BrokenPipeError:  # as in `srlab list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"srlab: {error}", file=sys.stderr)
        return 1
