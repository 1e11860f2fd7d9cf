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


def verdict(row: Mapping[str, Any]) -> str:
    """From a row of comparison.csv."""

    def number(name: str) -> float:
        return math.nan if pd.isna(row.get(name)) else float(row[name])

    score, rest = number("common_r2"), number("r2_without_best_event")
    gain, least = score, number("detectable_r2")
    if early_warning := not math.isnan(number("oos_auroc")):
        score, least = number("oos_auroc"), number("detectable_auroc")
        gain = score - max(0.5, number("null_auroc"))
        rest = number("auroc_without_best_event") - max(0.5, number("null_without_best_event"))
    if math.isnan(number("p_adjusted")) or (early_warning and number("n_events") < FEWEST_CRISES):
        return TOO_FEW
    if row["p_adjusted"] <= row["alpha"]:
        if number("own_lag_p") > row["alpha"]:
            return ECHOES
        if number("as_declared") == 0:
            return WRONG_WAY
        return ONE_EPISODE if rest <= KEPT * gain else HELPS
    if gain == 0 and row.get("benchmark") == HISTORICAL:
        return BENCHMARK
    # A backtest's evidence is its own exceptions or crashes, and not recessions.
    if number("n_events") < FEWEST_EVENTS and row["loss"].startswith(("squared", "quantile")):
        return TOO_FEW
    if not (found := least_found(row)):
        return NO_EVIDENCE
    return f"{NO_EVIDENCE}, down to {found}" + " for a steadier measure" * (score > least)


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
