"""The latest sweep's answer in a few sentences, for the console."""

import importlib
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from lab.report import sections
from lab.report.blocks import Answer
from lab.report.view import View
from lab.store import ResultFolder

MOST = 5
# Each of these yields its answers before it makes any table or chart.
_OF_MONITOR = ("monitor_changes", "monitor_outlook", "monitor")
_OF_OTHERS = (
    *("conventions", "standings", "comparison", "horizons", "early_warning", "growth_at_risk"),
    *("crashes", "desks", "backtests", "systemic_backtests"),
)


def summary(out: Path) -> list[Answer]:
    whole = View(ResultFolder(out))
    view, found = whole.without(whole.sweeps[1:]), []
    for name in _OF_MONITOR if view.sweeps[0].has_own_page else _OF_OTHERS:
        with suppress(Exception):  # the report says why a section failed
            blocks = importlib.import_module(f"{sections.__name__}.{name}").build(view)
            found += list(takewhile(lambda block: isinstance(block, Answer), blocks))
    return found[:MOST]
