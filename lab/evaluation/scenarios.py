"""The latest forecast under other readings, and whether a reading is beyond what the model saw."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from lab.errors import ConfigError, nearest
from lab.evaluation.forecasts import OosForecasts

Scenario = Mapping[str, float | str]
_MOVE = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)) ?sd")


def check_values(scenario: Scenario) -> None:
    for name, value in scenario.items():
        if not (_MOVE.fullmatch(value) if isinstance(value, str) else np.isfinite(value)):
            raise ConfigError(
                f"test.scenario gives {name} the value {value}. Write a number in the measure's "
                "unit, or a move in standard deviations such as +2sd."
            )


def check_names(scenario: Scenario, inputs: Sequence[str]) -> None:
    for name in scenario:
        if name not in inputs:
            raise ConfigError(
                f"test.scenario names {name}, which is no input of this model. Its inputs are "
                f"{', '.join(inputs)}. Name one of those, or add {name}: to measure.measures of a "
                "combined model, or else to test.rivals. "
                f"{nearest(name, inputs) if len(inputs) > 3 else ''}".strip()
            )


def with_scenario(
    made: OosForecasts,
    issued: np.ndarray,
    scenario: Scenario,
    measure: str,
    figures: Callable[[int, int, np.ndarray], Mapping[str, float]],
    latest: pd.DataFrame,
) -> pd.DataFrame:
    """The table `latest` with `scenario` and `outside`, and its rows again under a scenario.

    `figures` gives the columns that change, from a region, its last origin and the regressors.
    """
    design = made.pool.design
    names = [measure if term == "measure" else term for term in design.terms[1:]]
    shown = [b.role in ("measure", "rival") for b in design.blocks for _ in b.terms]
    unfed = [name for name in scenario if name not in np.compress(shown, names)]
    label = ", ".join(f"{k}={v if isinstance(v, str) else f'{v:g}'}" for k, v in scenario.items())
    base, others = [], []
    for region, row in zip(
        np.flatnonzero(issued.any(axis=1)), latest.to_dict("records"), strict=True
    ):
        origin = int(np.flatnonzero(issued[region])[-1])
        seen = made.x[made.origins.training(np.array([origin]))[0] & made.trained]
        low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
        real, held = made.real_inputs[region, origin].copy(), made.inputs[region, origin].copy()
        outside = shown & ((real < low) | (real > high))
        base.append(row | {"scenario": "", "outside": ", ".join(np.compress(outside, names))})
        moves = []
        for name, value in scenario.items():
            if name in unfed:
                moves.append(f"{name} is not in the model, since the data cannot feed it")
                continue
            at = names.index(name)
            if isinstance(value, str):
                value = real[at] + float(value.removesuffix("sd")) * np.nanstd(seen[:, at])
            held[at], outside[at] = value, not low[at] <= value <= high[at]  # it is never held back
            moves.append(f"{name} goes from {real[at]:.3g} to {value:.3g}")
        if scenario:
            said = {"scenario": label, "outside": ", ".join(np.compress(outside, names))}
            found = figures(int(region), origin, held)
            found = dict.fromkeys(found, np.nan) if unfed else found
            others.append({**row, **said, **found, "moves": "; ".join(moves)})
    columns = [*latest, "scenario", "outside", *["moves"] * bool(scenario)]
    return pd.DataFrame([*base, *others], columns=columns)
