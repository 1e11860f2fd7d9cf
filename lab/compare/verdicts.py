"""The one verdict on each forecast run, which every display shows."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

HELPS = "helps"
ONE_EPISODE = "helps in one episode only"
ECHOES = "only echoes the target"
WRONG_WAY = "works the wrong way round"
NO_EVIDENCE = "no evidence"
TOO_FEW = "too few events"
BENCHMARK = "is the benchmark"
HISTORICAL = "historical simulation"  # a benchmark that is itself one of the runs
OWN_DATES = "of its own"  # ends the note of a run that has more rows than its table
WINS = (HELPS, ONE_EPISODE)

FEWEST_EVENTS = 2  # recessions or crises, below which a failure proves nothing
FEWEST_CRISES = 5  # for an early warning, whose success proves nothing either
KEPT = 0.2  # the share of its gain that a run must keep without its best episode


def verdict(row: Mapping[str, Any], alpha: float | None = None) -> str:
    """From a row of comparison.csv, at its own alpha unless another is given."""

    def number(name: str) -> float:
        return math.nan if pd.isna(row.get(name)) else float(row[name])

    alpha = alpha or row["alpha"]
    gain, rest = number("common_r2"), number("r2_without_best_event")
    early_warning = not math.isnan(number("oos_auroc"))
    if early_warning:
        chance = max(0.5, number("null_auroc"))
        gain, rest = (number(name) - chance for name in ("oos_auroc", "auroc_without_best_event"))
    if math.isnan(number("p_adjusted")) or (early_warning and number("n_events") < FEWEST_CRISES):
        return TOO_FEW
    if row["p_adjusted"] <= alpha:
        if number("own_lag_p") > alpha:
            return ECHOES
        if number("as_declared") == 0:
            return WRONG_WAY
        return ONE_EPISODE if rest <= KEPT * gain else HELPS
    if gain == 0 and row.get("benchmark") == HISTORICAL:
        return BENCHMARK
    if number("n_events") < FEWEST_EVENTS:
        return TOO_FEW
    return f"{NO_EVIDENCE}, down to {least}" if (least := least_found(row)) else NO_EVIDENCE


def dated_verdict(row: Mapping[str, Any] | None) -> str:
    """For a place beside the run's own figures: with the race's years, if it had fewer dates."""
    if not row or OWN_DATES not in str(row["note"]):
        return row["verdict"] if row else ""
    return f"{row['verdict']} (raced on {row['first_date']:%Y} to {row['last_date']:%Y})"


def least_found(row: Mapping[str, Any]) -> str:
    """What its table finds four times in five, such as "an R² of 0.12"; empty if nothing."""
    for name, score in (("detectable_auroc", "AUROC"), ("detectable_r2", "R²")):
        if not math.isnan(least := row.get(name, math.nan)):
            return f"an {score} of {least:.{2 if least >= 0.01 else 3}f}"
    return ""


def star_p_value(row: Mapping[str, Any]) -> float:
    """The adjusted p-value of a run that deserves stars for it, and otherwise NaN."""
    wins = verdict(row, max(row["alpha"], row["p_adjusted"])) in WINS
    return float(row["p_adjusted"]) if wins else math.nan
