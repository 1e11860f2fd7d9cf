"""The releases that changed how a statistic is computed, so that `srlab reproduce` can say so.

No old code is kept. A release that changes a method adds an entry to CHANGES.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from packaging.version import InvalidVersion, Version


@dataclass(frozen=True)
class MethodChange:
    release: str  # the first with the new method
    what: str
    # By the start of a test's `_target_`, a pattern for the metrics and columns that may move.
    moves: Mapping[str, str]

    def patterns(self, test: str) -> list[str]:
        return [pattern for start, pattern in self.moves.items() if test.startswith(start)]


CHANGES = [
    MethodChange(
        "0.2.0",
        "resampled p-values have one rule for ties",
        {
            "lab.evaluation.": r"(oos_)?p_calibrated|\w+_p_exact|(kruskal_)?p_shift"
            "|(z1|z2|mcneil_frey|es_alone|calibration|tail_mean|tail_median)_p",
            "lab.evaluation.oos_quantile.": "oos_p(_conventional)?|own_lag_p",
            "lab.evaluation.rank_correlation.": "p_value|p_conventional",
        },
    ),
    MethodChange(
        "0.2.0",
        "forecasts are calibrated by the size of their gain",
        {
            f"lab.evaluation.{test}.": "oos_p_calibrated|own_lag_p|statistic"
            for test in ("oos_mean", "oos_quantile", "growth_at_risk", "early_warning")
        },
    ),
    MethodChange(
        "0.2.0",
        "the desk rule counts a day without a VaR or a P&L as an exception",
        {"lab.evaluation.var_backtest.": r"desk_rule|desk_hits_\d+"},
    ),
]


def changes_since(version: str) -> list[MethodChange]:
    """Those that a run of this version of srlab did not have yet."""
    try:
        return [change for change in CHANGES if Version(version) < Version(change.release)]
    except InvalidVersion:  # it ran from source that was not installed
        return []
