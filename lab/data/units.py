"""What kind of series a macro column is, and where it breaks: `units` and `breaks` of a dataset."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lab.data.schema import NOMINAL_GDP
from lab.dates import span
from lab.errors import ConfigError, nearest

SCALES = ("units", "thousands", "millions", "billions", "trillions")
# A series has at most one word of each group.
GROUPS = (
    ("real", "nominal"),
    ("level", "growth"),
    ("log",),
    ("percent", "decimal"),
    ("annualised", "year_on_year"),
    SCALES,
)
WORDS = [word for group in GROUPS for word in group]

# What the codes of FRED, the World Bank, the IMF, Eurostat, the ECB, the OECD and the BIS say.
_CODES = {
    "real": r"^GDPC[1A]|^\w{4}R[LOX]1[QA]\d{3}[SN]BEA|^\w\w\.\w+\..*\bK[DN]\b|\.CLV|^NGDP_?R"
    r"|\bQ\.R\.(628|771)|^CLVMNAC|\bB1GQ\..*\bLR?\.",
    "nominal": r"^GDP_NOMINAL|^\w{4}R[CP]1[QA]\d{3}[SN]BEA|^\w\w\.\w+\..*\bC[DN]\b|\.CP_M"
    r"|^NGDP[DS]?\b|\bQ\.N\.(628|771)|^CPMNAC|^NGDPN?SAXDC|\bB1GQ\..*\bV\.",
    "growth percent": r"657S$|[._]PCH_PRE(\b|_)|\.RCH_[MQ]\b|\..+\.G1\b|\..+\.ZG$|^NGDP_RPCH$"
    r"|\bPC_CHGPP\b",
    "growth percent annualised": r"^\w{4}R[LP]1[QA]\d{3}[SN]BEA$|\.CLV_PCH_ANN\b|\bB1GQ\..*\bGA\b",
    "growth percent year_on_year": r"RO1Q156NBEA$|659S$|_PCH_SM(\b|_)|\bPC_CHGPY\b"
    r"|\..+\.(RCH_A|GY|ANR|771)\b",
    "percent": r"\..+\.(ZS|PC_GDP|770)\b|\bQ\.P\.A\.[ABC]$",
}
# What FRED puts after the code of a rate of growth. Elsewhere, PC1 is a principal component.
_FRED = {
    "PCH": "",
    "PCA": "annualised",
    "PC1": "year_on_year",
    "CCH": "log",
    "CCA": "log annualised",
}
# And their labels.
_LABELS = {
    "real": r"\breal\b(?! estate)|\bconstant \S+|chain(ed|.linked)",
    "nominal": r"\bnominal\b|current (prices|us|lcu)",
    "growth": r"growth|(%|percent(age)?) change|rate of change|changes?, in per"
    r"|\b([qmy])[-/]?[o/]-?\3\b",
    "percent": r"%|\bper ?cent",
    "year_on_year": r"year.on.year|\by[-/]?o?-?y\b|over 1 year|annual (growth|rate of change)"
    r"|annual percent(age)? change|same (period|quarter|month)|year (ago|earlier)",
    "annualised": r"annuali[sz]ed|annual rate(?! of change)|\bsaar\b",
}


@dataclass(frozen=True, slots=True)
class About:
    units: frozenset[str] = frozenset()
    # The region, empty for all, and the day from which values are on a new basis.
    breaks: frozenset[tuple[str, pd.Timestamp]] = frozenset()

    @property
    def text(self) -> str:
        return " ".join(word for word in WORDS if word in self.units)


def described(code: str, label: str = "") -> frozenset[str]:
    """The words that a provider's code and label leave no doubt about."""
    label = label.lower().replace("_", " ")
    found = [words for words, pattern in _CODES.items() if re.search(pattern, code)]
    found += [word for word, pattern in _LABELS.items() if label and re.search(pattern, label)]
    words = set(" ".join(found).split())
    if "growth" not in words:  # a level at an annual rate grows like any other
        words -= {"annualised", "year_on_year"}
    return frozenset(words - contradictory(words))


def at_fred(name: str) -> About:
    code, _, suffix = name.partition("_")
    growth = f"growth percent {_FRED[suffix]}" if suffix in _FRED else "log" * (suffix == "LOG")
    return About(described(NOMINAL_GDP if code == "GDP" else code) | {*growth.split()})


def contradictory(words: set[str] | frozenset[str]) -> set[str]:
    return {word for group in GROUPS if len(own := words & {*group}) > 1 for word in own}


def from_settings(entries: Mapping[str, Any]) -> dict[str, About]:
    units, breaks = entries.get("units", {}), entries.get("breaks", {})
    return {
        name: About(_units(name, units.get(name)), _breaks(name, breaks.get(name)))
        for name in (*units, *breaks)
    }


def as_settings(about: Mapping[str, About]) -> dict[str, dict[str, Any]]:
    return {
        "units": {name: one.text for name, one in about.items() if one.units},
        "breaks": {
            name: [f"{region} {day:%F}".strip() for region, day in sorted(one.breaks)]
            for name, one in about.items()
            if one.breaks
        },
    }


def _items(said: Any) -> list[str]:
    return [str(item) for item in (said if isinstance(said, list) else [said]) if item is not None]


def _units(name: str, said: Any) -> frozenset[str]:
    text = " ".join(_items(said)).lower().replace("annualized", "annualised")
    words = frozenset(text.replace(",", " ").split())
    if unknown := sorted(words - {*WORDS}):
        raise ConfigError(f"units.{name} has the word {unknown[0]}. {nearest(unknown[0], WORDS)}")
    if both := contradictory(words):
        raise ConfigError(f"units.{name} is both {' and '.join(sorted(both))}. Keep one.")
    return words


def _breaks(name: str, said: Any) -> frozenset[tuple[str, pd.Timestamp]]:
    parts = (item.rpartition(" ") for item in _items(said))
    return frozenset((region, span(day, f"breaks.{name}")[0]) for region, _, day in parts)
