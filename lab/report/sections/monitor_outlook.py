"""The monitor: the model's probability of a crisis and its growth-at-risk."""

from collections.abc import Iterator

from lab.config.study import PART, RECORD
from lab.report.blocks import Answer, Block
from lab.report.monitor import latest_monitor
from lab.report.outlook import KINDS, outlook
from lab.report.view import ABOUT, View, of_kind

TITLE = "Outlook"
ORDER = -5
ALL_SWEEPS = True
BRIEF = True


def build(view: View) -> Iterator[Block]:
    if (monitor := latest_monitor(view)) is None:
        return
    for kind in KINDS:
        runs = of_kind(monitor.runs[monitor.runs[PART] != RECORD], "test", kind)
        for _, own in runs[runs["status"] == "ok"].groupby("label", sort=False):
            yield from outlook(view, own, f"monitor_{kind}", monitor.focus, monitor.today)
        # The data fed the model, and it still has no answer: say why, and what to do.
        fed = [bool(run.record.fingerprints) for run in runs[ABOUT]]
        if not runs["status"].eq("ok").any() and any(fed):
            why, _, cure = runs["message"][fed].iloc[0].partition(". ")
            yield Answer(f"{why.rstrip('.')}.", advice=cure)
