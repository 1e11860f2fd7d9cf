"""Is it only 2008? A table's scores without the recession or crisis that helps each run most."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lab.compare.groups import Group
from lab.store import Sweep

SPELL_YEARS = 2  # where the data list no events, each stretch this long counts as one


@dataclass(frozen=True, slots=True)
class Episodes:
    starts: np.ndarray
    touched: np.ndarray  # episodes by the table's dates: whether that forecast looks into it
    count: float  # of recessions or crises, summed over regions; NaN if the data list none

    @classmethod
    def of(cls, group: Group, sweeps: Iterable[Sweep]) -> "Episodes":
        """A region's crisis takes its dates out of every region, since crises come in waves."""
        run, dates, origins = group.entries[0].run, group.dates.to_numpy(), group.origins.to_numpy()
        listed = next((s.recessions for s in sweeps if run.record.run in s.runs), {})
        data, rows = run.record.row["data"], group.outcome.reset_index()
        if "region" not in rows:
            rows["region"] = group.entries[0].region
        if group.entries[0].warns_of_crises:
            rows = rows[rows["outcome"] == 1]
        spells, count = [], 0
        for region, own in rows.groupby("region")["date"]:
            known = listed.get(f"{data}/{region}" if region else data, ())
            spells += (found := [np.array(spell, dtype="datetime64[ns]") for spell in known])
            mine = np.isin(dates, own)
            count += sum((mine & (dates >= a) & (origins < z)).any() for a, z in found)
        if not (known_events := bool(spells)):
            years = np.unique(dates.astype("datetime64[Y]"))
            ends = (years + SPELL_YEARS).astype(dates.dtype) - np.timedelta64(1, "D")
            spells = list(np.column_stack([years.astype(dates.dtype), ends]))
        first, last = np.unique(spells, axis=0).T
        touched = (dates >= first[:, None]) & (origins < last[:, None])
        kept = touched.any(axis=1) & ~touched.all(axis=1)
        # The run itself also counts spells of a dummy target, but on its own dates.
        counts = [count if known_events else None, run.record.metrics.get("n_events")]
        return cls(first[kept], touched[kept], np.fmin.reduce(np.array(counts, dtype=float)))

    def without_best(
        self, dates: pd.Index, gains: np.ndarray, base: np.ndarray, merit: np.ndarray | None = None
    ) -> dict[str, Any]:
        """Columns of comparison.csv, from the loss saved and the benchmark's, dates by runs.

        `merit`, episodes by runs, picks the best one. By default it is the loss saved in each.
        """
        if not len(self.starts):
            return {"without": [dates] * gains.shape[1]}
        rest = ~self.touched * 1.0
        total = rest @ base
        r2 = rest @ gains / np.where(total > 0, total, np.nan)
        best = (self.touched @ gains if merit is None else merit).argmax(axis=0)
        return {
            "r2_without_best_event": r2[best, np.arange(len(best))],
            "best_event": self.starts[best],
            "without": [dates[~self.touched[i]] for i in best],
        }
