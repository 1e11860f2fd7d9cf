"""Where two tables that should agree first differ."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Difference:
    row: int
    column: str
    old: Any
    new: Any

    def __str__(self) -> str:
        old, new = (_shown(value) for value in (self.old, self.new))
        return f"{self.column} went from {old} to {new}"


def _shown(value: Any) -> str:
    if pd.isna(value):
        return "missing"
    return f"{value:.12g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


def first_difference(
    old: pd.DataFrame, new: pd.DataFrame, tolerance: float, ignored: Sequence[str] = ()
) -> Difference | None:
    """The first row that differs, of two tables with the same rows.

    The tolerance is relative, with a minimum for values that are zero but for rounding. Columns
    that match a pattern in `ignored` are not compared.
    """
    found = []
    for name in (name for name in old if not any(re.fullmatch(one, name) for one in ignored)):
        before = old[name].reset_index(drop=True)
        after = new[name].reset_index(drop=True) if name in new else before.where(before != before)
        if before.dtype.kind in "fiub" and after.dtype.kind in "fiub":
            a, b = (side.to_numpy(dtype=float, na_value=np.nan) for side in (before, after))
            scale = np.median(np.abs(a[np.isfinite(a)])) if np.isfinite(a).any() else 0.0
            same = np.isclose(a, b, rtol=tolerance, atol=tolerance * scale, equal_nan=True)
        else:
            a, b = (
                side.astype(object).where(side.notna(), "").to_numpy() for side in (before, after)
            )
            same = a == b
        if not same.all():
            row = int(np.argmin(same))
            found.append(Difference(row, str(name), before[row], after[row]))
    return min(found, key=lambda difference: difference.row, default=None)
