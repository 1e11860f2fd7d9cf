"""Shell completion, with Hydra's flag: `-sc install=bash`, which then calls `-sc query=bash`."""

import contextlib
import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from lab.arguments import run_parser
from lab.errors import ConfigError, UserError
from lab.plan.options import GROUPS, Options

# Each falls back on file names where we offer nothing.
_INSTALL = {
    "bash": """\
_srlab() {
    local IFS=$'\\n'
    COMPREPLY=($(COMP_LINE="${COMP_LINE:0:COMP_POINT}" srlab -sc query=bash 2>/dev/null))
}
complete -o nospace -o default -F _srlab srlab""",
    "zsh": """\
_srlab() {
    local -a found=(${(f)"$(COMP_LINE="${words[1,CURRENT-1]} $PREFIX" srlab -sc query=zsh 2>/dev/null)"})
    compadd -Q -S '' -- $found || { compset -P '*='; _files }
}
compdef _srlab srlab""",  # noqa: E501
    "fish": """\
complete -c srlab -a '(env COMP_LINE=(commandline -cp) srlab -sc query=fish 2>/dev/null)'""",
}
_UNINSTALL = {"bash": "complete -r srlab", "zsh": "compdef -d srlab", "fish": "complete -ec srlab"}


def answer(request: str, commands: Sequence[str]) -> int:
    action, _, shell = request.partition("=")
    if shell not in _INSTALL or action not in ("install", "uninstall", "query"):
        raise ConfigError(f"-sc {request}: write -sc install=bash, install=zsh or install=fish.")
    if action != "query":
        print((_INSTALL if action == "install" else _UNINSTALL)[shell])
        return 0
    with contextlib.suppress(UserError):  # a line that is half typed may make no sense yet
        for word in candidates(os.environ.get("COMP_LINE", ""), commands):
            # Bash replaces only what follows the equals sign.
            print(word.partition("=")[2] or word if shell == "bash" else word)
    return 0


def candidates(line: str, commands: Sequence[str]) -> list[str]:
    """The words that the line's last word may become."""
    try:
        *before, word = shlex.split(f"{line}\0")[1:] or ["\0"]
    except ValueError:  # inside quotes
        return []
    word = word.removesuffix("\0")
    if before[-1:] in (["--config-dir"], ["-cd"]):
        return []
    if before[:1] == ["list"]:
        names = [*GROUPS, "experiment"]
    elif before and before[0] in commands and before[0] != "audit":
        names = []  # they take folders
    elif word.startswith("-"):
        names = [flag for action in run_parser()._actions for flag in action.option_strings]
    else:
        names = [*(() if before else commands), *_overrides(word, before)]
    return [name for name in names if name.startswith(word)]


def _overrides(word: str, before: list[str]) -> list[str]:
    flags, _ = run_parser().parse_known_args(
        [text for text in before if text not in ("-h", "--help")]
    )
    options = Options([Path(folder).expanduser() for folder in flags.config_dir])
    signs = word[: len(word) - len(word.lstrip("+~"))]
    key, equals, value = word.removeprefix(signs).partition("=")
    if equals:
        typed = word.removesuffix(value.rpartition(",")[2])
        return [typed + name for name in _values(key, options)]
    group, dot, _ = key.partition(".")
    if not dot or group not in GROUPS:
        names = [f"{name}=" for name in (*GROUPS, "experiment", *options.root)]
        return [signs + name for name in (*names, *(f"{g}." for g in GROUPS if g != "estimator"))]
    named = [text.partition("=")[2].split(",") for text in before if text.startswith(f"{group}=")]
    # A study or another group may choose the option, so without a name every key is offered.
    chosen = named[-1] if named else options.names(group)
    keys = {key for name in chosen for key in options.load(group, name).keys} - {"_target_"}
    return [f"{signs}{group}.{key}=" for key in sorted(keys)]


def _values(key: str, options: Options) -> list[str]:
    if key in (*GROUPS, "experiment"):
        return options.names(key)
    if key == "backend":
        return ["auto", "loky", "dask"]
    return ["true", "false"] if isinstance(options.root.get(key), bool) else []
