"""`lab.run`: the command, from Python."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from lab.code import is_loose
from lab.errors import ConfigError
from lab.plan import make_plan
from lab.runner.sweep import execute


def run(
    arguments: Sequence[str] = (),
    *,
    data: Mapping[str, Any] | None = None,
    options: Mapping[str, type] | None = None,
) -> pd.DataFrame:
    """Do what the `srlab` command does.

    Parameters
    ----------
    arguments : list of str
        The command's words, such as `["-m", "measure=srisk", "horizon=1m,3m"]`. With `out=null`
        no result folder is written.
    data : dict of DataFrame, optional
        A dataset, by the names of its tables and in their layouts and units, with the dates as a
        column or as the index. The entry `"dataset"` may hold the keys of `dataset.yaml`.
    options : dict of class, optional
        Your own options by group and name, such as `{"measure/mine": Mine}`. A class may be
        defined in a notebook.

    Returns
    -------
    DataFrame
        This sweep's rows of `results.csv`. A run that fails is a row with its reason.

    Raises
    ------
    lab.errors.UserError
        For bad config or data.

    Examples
    --------
    >>> import lab
    >>> table = lab.run(["-m", "data=us_public", "horizon=1q,4q", "out=null"])
    >>> table["status"].tolist()
    ['ok', 'ok']
    """
    plan = make_plan(arguments, data, options)
    if plan.request.flags.dry_run or plan.request.flags.cfg:
        raise ConfigError("--dry-run and --cfg print to a terminal. Use them with the command.")
    _warn(plan.warnings)
    with _unchanged((options or {}).values()):
        outcome = execute(plan)
    _warn(outcome.warnings)
    return outcome.table


def _warn(messages: Iterable[str]) -> None:
    """These are about the data or the config, so they point at no line of code."""
    for message in messages:
        warnings.warn_explicit(message, UserWarning, "srlab", 0, module="lab")


@contextlib.contextmanager
def _unchanged(kinds: Iterable[type]) -> Iterator[None]:
    """Unpickling a notebook's class ties its methods to a copy of the notebook's variables.

    A later edit of one of those would then be ignored, so the methods are put back.
    """
    saved = {base: dict(vars(base)) for kind in kinds for base in kind.__mro__ if is_loose(base)}
    try:
        yield
    finally:
        for base, members in saved.items():
            for name, member in members.items():
                if vars(base).get(name) is not member:
                    setattr(base, name, member)
