"""Which columns of the macro table play the built-in series, such as GDP or CREDIT_GDP."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lab.data.reading.source import fold
from lab.data.schema import MACRO_RATES, NOMINAL_GDP
from lab.data.units import About
from lab.errors import DataError, nearest

# Best first: the part, its formula in a provider's columns, and its units.
_BIS = (
    ("CREDIT_GDP", "`Q.P.A.A`", "percent"),  # unrounded, unlike that of total credit
    ("CREDIT_GDP", "`Q.P.A.M.770.A`", "percent"),
    ("BIS_GAP", "`Q.P.A.C`", "percent"),
    ("HOUSEHOLD_CREDIT_GDP", "`Q.H.A.M.770.A`", "percent"),
    ("BUSINESS_CREDIT_GDP", "`Q.N.A.M.770.A`", "percent"),
    ("HOUSE_PRICES", "`Q.N.628`", "nominal"),
    ("CPI", "100 * `Q.N.628` / `Q.R.628`", ""),
)
_FRED = (("GDP", "`GDPC1`", "real"),)
# Jordà, Schularick and Taylor. Their gdp is nominal, and their names are too plain to go by alone.
_JST_MARKS = {"rgdpmad", "rgdpbarro", "rgdppc", "tloans", "crisisJST"}
_JST = (
    ("GDP", "`rgdpmad` * `pop` / 1000", "real"),
    ("CREDIT_GDP", "`tloans` / `GDP_NOMINAL`", "decimal"),
    ("CURRENT_ACCOUNT", "`ca` / `GDP_NOMINAL`", "decimal"),
    ("CPI", "`cpi`", ""),
    ("HOUSE_PRICES", "`hpnom`", "nominal"),
    ("SHORT_RATE", "`stir`", "percent"),
    ("LONG_RATE", "`ltrate`", "percent"),
    ("EQUITY_RET", "`eq_tr`", "decimal"),
    ("BANK_CAPITAL", "`lev`", "percent"),
    ("LOANS_DEPOSITS", "`ltd`", "percent"),
    ("NONCORE", "`noncore`", "percent"),
)
_REAL_GDP = ("gdpc1", "gdpca", "rgdp", "realgdp", "gdpreal", "rgdpmad")
_RETURNS = re.compile(r"RET_(BANKS|INSURANCE|REAL_ESTATE|FINANCE)|(BANK|NONFIN|EQUITY)_RET")


def with_parts(
    macro: pd.DataFrame,
    series: Mapping[str, str],
    stated: Mapping[str, About],
    revised: Collection[str],
    dataset: str,
) -> tuple[pd.DataFrame, dict[str, About]]:
    """The table with a column for each part, and what is known of its columns.

    `series` are the parts that the user has given out. The `revised` columns have vintages, which
    a formula would not follow. Applied to its own result, this changes nothing.
    """
    folded = {column.casefold(): column for column in macro}

    def column(name: str, place: str) -> str:
        if name.casefold() not in folded:
            raise DataError(
                f"{dataset}/dataset.yaml: {place} {name}, which is no column of the macro table. "
                + nearest(name, macro.columns)
            )
        return name if name in macro else folded[name.casefold()]

    players = {part: column(name, f"series.{part} is") for part, name in series.items()}
    about = {column(name, "units or breaks has"): one for name, one in stated.items()}
    made = _from_providers(macro, about, {*series, *revised}, revised)
    made |= {part: macro[name] for part, name in players.items()}
    played = {part: about[name] for part, name in players.items() if name in about}
    about = {name: one for name, one in about.items() if name not in players} | played
    macro = macro.assign(**made)
    for name, one in about.items():  # some built-in series have a customary unit
        if name in MACRO_RATES and "decimal" in one.units:
            macro[name], about[name] = macro[name] * 100, _restated(one, "percent")
        elif _RETURNS.fullmatch(name) and "percent" in one.units:
            macro[name], about[name] = macro[name] / 100, _restated(one, "decimal")
    return macro, about


def _restated(about: About, word: str) -> About:
    return replace(about, units=about.units - {"percent", "decimal"} | {word})


def _from_providers(
    macro: pd.DataFrame, about: dict[str, About], taken: Collection[str], revised: Collection[str]
) -> dict[str, pd.Series]:
    """The parts that no column plays yet. What is known of them is added to `about`."""
    # A BIS key follows its file's or its dataflow's name, and counts once its unit is recorded.
    keys = {re.sub(r"^.+?\.(?=Q\.)", "", name): name for name in about}
    names = {name: name for name in macro} | keys
    names = {key: name for key, name in names.items() if name not in revised}
    made: dict[str, pd.Series] = {}
    if "GDP" in macro and _is_nominal(macro, gdp := about.get("GDP", About())):
        about["GDP"] = replace(gdp, units=gdp.units | {"nominal"})
    if nominal := "nominal" in about.get("GDP", About()).units:
        names[NOMINAL_GDP] = "GDP"
    for part, formula, units in (*_BIS, *_FRED, *(_JST if _JST_MARKS & {*macro} else ())):
        inputs = re.findall("`(.+?)`", formula)
        free = part not in macro or (part == "GDP" and nominal)
        if not free or part in taken or part in made or not names.keys() >= {*inputs}:
            continue
        if part in macro:
            made[NOMINAL_GDP], about[NOMINAL_GDP] = macro[part], about[part]
        columns = pd.DataFrame({name: macro[names[name]].to_numpy() for name in inputs})
        made[part] = pd.Series(np.asarray(columns.eval(formula)), macro.index)
        breaks = (about[names[name]].breaks for name in inputs if names[name] in about)
        about[part] = About(frozenset(units.split()), frozenset().union(*breaks))
    return made


def _is_nominal(macro: pd.DataFrame, gdp: About) -> bool:
    """Whether a GDP of unknown kind drifts from a real GDP beside it, or else is JST's."""
    real = [name for name in macro if fold(name) in _REAL_GDP]
    if gdp.units & {"real", "nominal"}:
        return False
    if not real:
        return bool(_JST_MARKS & {*macro})
    levels = macro[real[0]] * (macro.get("pop", 1) if real[0] == "rgdpmad" else 1)
    ratio = (macro["GDP"] / levels.where(levels > 0)).reset_index(drop=True)
    regions = macro["region"].fillna("").to_numpy() if "region" in macro else np.zeros(len(macro))
    return bool((ratio.groupby(regions).max() > 1.05 * ratio.groupby(regions).min()).any())
