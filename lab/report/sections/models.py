"""Runs of a combined model, or with a focus or a scenario: their outlook, and what drives it."""

from collections.abc import Iterator

from lab.report.blocks import Block, Heading, Note
from lab.report.drivers import driver_blocks
from lab.report.outlook import KINDS, has_outlook, outlook
from lab.report.view import ABOUT, View, capped, labels, varying, without_horizon

TITLE = "Outlook and drivers"
ORDER = 30
MAX_MODELS = 3


def build(view: View) -> Iterator[Block]:
    if (runs := view.ok[list(map(has_outlook, view.ok[ABOUT]))]).empty:
        return
    names = labels(runs, ["measure", "target", "test", *varying(without_horizon(runs))])
    models = list(runs.groupby(names, sort=False))
    for name, own in models[:MAX_MODELS]:
        yield from [Heading(str(name))] * (len(models) > 1)
        run, stem = own.iloc[0], f"outlook_{name}" if len(models) > 1 else "outlook"
        if run[ABOUT].test["kind"] in KINDS:
            yield from outlook(view, own, stem, view.focus(run))
        else:
            yield from driver_blocks(view, own.head(1), stem, view.focus(run))
    if more := capped(MAX_MODELS, len(models), "models"):
        yield Note(more)
