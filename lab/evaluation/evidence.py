"""How much evidence a run had: its regions, and its recessions or crises."""

import numpy as np

from lab.contract import TestContext
from lab.evaluation.pool import PooledDesign
from lab.known.alignment import Calendar
from lab.known.dataset import Dataset

FEW_EVENTS = 2


def evidence(
    pool: PooledDesign, used: np.ndarray, context: TestContext, notes: list[str]
) -> dict[str, float]:
    """The counts for the origins `used`, regions by periods. A caution goes into `notes`."""
    regions, counts = context.regions, dict[str, int]()
    for r, (name, design) in enumerate(pool.designs.items()):
        if not used[r].any():
            continue
        # The periods that some outcome looks ahead to.
        seen = np.convolve(used[r], np.arange(pool.steps + 1) >= min(pool.steps, 1))[: len(used[r])]
        found = _episodes(regions[name].data if regions else context.data, pool.calendar, seen)
        if np.isin(design.target[np.isfinite(design.target)], (0, 1)).all():
            due = np.flatnonzero(used[r]) + pool.steps - pool.offsets[r]
            ones = due[design.target[np.minimum(due, len(design.target) - 1)] == 1]
            found = {"event": int((np.diff(ones, prepend=-2) > 1).sum()), **found}
        for kind, count in found.items():
            counts[kind] = counts.get(kind, 0) + count
    metrics: dict[str, float] = {"n_regions": int(used.any(axis=1).sum())} if pool.panel else {}
    if counts:
        kind = next(kind for kind in ("event", "recession", "crisis") if kind in counts)
        metrics["n_events"] = count = counts[kind]
        if count <= FEW_EVENTS:
            held = (f"no {kind}", f"only one {kind}", f"only two {kind}s")[count]
            held = held.replace("crisiss", "crises")
            notes.append(f"The outcomes hold {held}, so no test can say much about warnings.")
    if "crisis" in counts:
        metrics["n_crises"] = counts["crisis"]
    return metrics


def _episodes(data: Dataset, calendar: Calendar, seen: np.ndarray) -> dict[str, int]:
    """How many recessions and crises touch the periods seen, as far as the data list them."""
    spells = {}
    if data.has("macro") and "USREC" in (macro := data.table("macro")):
        values = macro["USREC"].to_numpy(dtype=float)
        if (known := np.isfinite(values)).any():
            days = macro.index.to_numpy()[known]
            edges = np.diff((values[known] > 0) * 1, prepend=0, append=0)
            spells["recession"] = days[edges[:-1] == 1], days[edges[1:] == -1]
    if data.has("crises"):
        table = data.table("crises")
        ends = table["end"].fillna(table["start"]) if "end" in table else table["start"]
        spells["crisis"] = table["start"].to_numpy(), ends.to_numpy()
    before, found = np.append(0, np.cumsum(seen)), {}
    for kind, bounds in spells.items():
        first, last = (np.searchsorted(calendar.ends, b.astype("datetime64[D]")) for b in bounds)
        found[kind] = int((before[np.minimum(last + 1, len(seen))] > before[first]).sum())
    return found
