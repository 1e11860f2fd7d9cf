"""Control variables: columns of the macro table, and those that the papers construct."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lab.contract import Needs, Spec, TestContext
from lab.errors import MissingData, Skip, nearest
from lab.known.alignment import Aggregate, Calendar, Dated, Transform, monthly, transformed
from lab.known.dataset import Dataset
from lab.known.market import excess_returns, is_daily, realised
from lab.known.realtime import ReleaseHistory, released, revised_notes
from lab.stats.recursive import lagged


@dataclass(frozen=True)
class ControlRecipe:
    """How a control is made from one table."""

    table: str
    columns: tuple[str, ...]
    build: Callable[[pd.DataFrame], pd.Series]
    transform: Transform = "level"
    daily: bool = False  # it needs daily rows


def spread(high: str, low: str, transform: Transform = "level") -> ControlRecipe:
    return ControlRecipe("macro", (high, low), lambda macro: macro[high] - macro[low], transform)


def column(name: str, transform: Transform = "level") -> ControlRecipe:
    return ControlRecipe("macro", (name,), lambda macro: macro[name], transform)


def _relative_rate(macro: pd.DataFrame) -> pd.Series:
    rate = monthly("TB3MS", macro["TB3MS"])
    return rate - lagged(rate.to_numpy(), 13)[:, 1:].mean(axis=1)


def _market_return(market: pd.DataFrame) -> pd.Series:
    return excess_returns(market)["market"]


def _market_volatility(market: pd.DataFrame) -> pd.Series:
    return realised(market["return"] - market["risk_free"])["volatility"]


RECIPES = {
    "DEF": spread("BAA", "AAA"),
    "TERM": spread("GS10", "TB3MS"),
    "RREL": ControlRecipe("macro", ("TB3MS",), _relative_rate),
    "MKT_RET": ControlRecipe("market", ("return", "risk_free"), _market_return),
    "MKT_VOL": ControlRecipe("market", ("return", "risk_free"), _market_volatility, daily=True),
    "SP500_RET": column("SP500", "log_diff"),
    "DEF_CHANGE": spread("BAA", "AAA", "diff"),
    "TERM_CHANGE": spread("GS10", "TB3MS", "diff"),
    "HOUST_GROWTH": column("HOUST", "log_diff"),
}
# These need every firm's data, so they are measures: computed once, and cached.
SECTOR = {
    "FIN_RET": "return",
    "FIN_VOL": "volatility",
    "FIN_SKEW": "skewness",
    "FIN_BETA": "beta",
    "CORR": "correlation",
    "SIZE": "size",
    "LEV": "leverage",
}
SETS = {
    "catfin_paper": (
        *("DEF", "TERM", "RREL", "FIN_RET", "FIN_VOL", "FIN_SKEW", "FIN_BETA"),
        *("MKT_RET", "MKT_VOL", "CORR", "SIZE", "LEV"),
    ),
    "srisk_paper": ("SP500_RET", "DEF_CHANGE", "TERM_CHANGE", "HOUST_GROWTH"),
    "none": (),
}


@dataclass(frozen=True)
class Controls:
    """The controls of one test. A macro column takes the place of a recipe of the same name."""

    asked: str | Sequence[str]  # controls, or sets of them
    optional: bool
    aggregate: Aggregate

    @property
    def names(self) -> list[str]:
        listed = [self.asked] if isinstance(self.asked, str) else self.asked
        return list(dict.fromkeys(name for entry in listed for name in SETS.get(entry, (entry,))))

    def needs(self) -> Needs:
        tables = {RECIPES[name].table for name in self.names if name in RECIPES}
        return Needs(optional=sorted({"macro", *tables}) if self.names else ())

    def inputs(self) -> list[Spec]:
        common = {"measure": "sector_condition", "sample": "financial", "optional": True}
        return [
            {**common, "measure.statistic": SECTOR[name], "name": name}
            for name in self.names
            if name in SECTOR
        ]

    def check(self, data: Dataset) -> None:
        # Only the run knows which of the sector's controls it lacks, and one error names them all.
        if not SECTOR.keys() & self.names:
            self._refuse({name: gap for name in self.names if (gap := _lacking(name, data))}, data)

    def columns(
        self, context: TestContext, calendar: Calendar, notes: list[str]
    ) -> dict[str, np.ndarray]:
        """Each control as known at the end of each period. What is left out goes into `notes`."""
        found, gaps = {}, {}
        for name in self.names:
            try:
                found[name] = _known(name, context, calendar, self.aggregate, notes)
            except Skip as gap:
                gaps[name] = str(gap).rstrip(".")
        self._refuse(gaps, context.data)
        if gaps:
            notes.append(f"Went on without the controls {', '.join(gaps)}.")
        return found

    def histories(self, data: Dataset, calendar: Calendar) -> dict[str, ReleaseHistory]:
        """The controls that are made from series with vintages, by release."""
        found = {}
        for name in self.names:
            recipe = column(name) if name in _macro_columns(data) else RECIPES.get(name)
            if recipe and released(data, recipe.columns) and not _lacking(name, data):
                found[name] = ReleaseHistory.of(
                    data, recipe.columns, recipe.build, calendar, self.aggregate, recipe.transform
                )
        return found

    def _refuse(self, gaps: dict[str, str], data: Dataset) -> None:
        if gaps and not self.optional:
            listed = "; ".join(f"{name} ({gap})" for name, gap in gaps.items())
            raise MissingData(
                f"{data.name} cannot give the control{'s' * (len(gaps) > 1)} {listed}. Add the "
                "data or a macro column of that name, or set test.controls_optional=true."
            )


def _macro_columns(data: Dataset) -> Sequence[str]:
    return data.table("macro").columns if data.has("macro") else ()


def _lacking(name: str, data: Dataset) -> str:
    """Why the tables cannot give a control; empty if they can."""
    if name in (columns := _macro_columns(data)):
        return ""
    if name not in RECIPES:
        return f"not a macro column. {nearest(name, [*columns, *RECIPES, *SECTOR, *SETS])}"
    recipe = RECIPES[name]
    if not data.has(recipe.table):
        return f"needs a {recipe.table} table"
    frame = data.table(recipe.table)
    parts = [part for part in recipe.columns if part not in frame]
    if recipe.daily and not is_daily(frame.index):
        parts.append("daily rows")
    return "needs " + " and ".join(f"{part} in {recipe.table}" for part in parts) if parts else ""


def _known(
    name: str, context: TestContext, calendar: Calendar, aggregate: Aggregate, notes: list[str]
) -> np.ndarray:
    data = context.data
    own = name in _macro_columns(data)
    if name in SECTOR and not own:
        if name not in context.inputs:
            raise MissingData(context.missing.get(name, "it was not computed").split(". ")[0])
        values = calendar.place(context.inputs[name].dated(name), aggregate)
    elif gap := _lacking(name, data):
        raise MissingData(gap)
    else:
        recipe = column(name) if own else RECIPES[name]
        series = Dated.of(name, recipe.build(data.table(recipe.table)))
        notes += series.require(calendar.unit, context.measure.dated("measure"))
        notes += revised_notes(data, recipe.columns)
        changes = transformed(calendar.place(series, aggregate), recipe.transform)
        lag = data.series_lag(*recipe.columns) if recipe.table == "macro" else data.lag("market")
        values = lagged(changes, 1, calendar.published(series, lag))[:, 0]
    if np.isnan(values).all():
        raise MissingData("it has no value in these years")
    return values
