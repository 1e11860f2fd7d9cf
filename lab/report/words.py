"""Columns, keys and options as a reader would say them. Unlisted names keep their words."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import pandas as pd

from lab.store.description import JOINT, UNKEYED, Settings
from lab.store.records import CHOICES

_HEADINGS = {
    "n_obs": "Observations",
    "first_date": "From",
    "last_date": "To",
    "coef": "Coefficient",
    "std_coef": "Standardised coefficient",
    "std_error": "Standard error",
    "t_stat": "t-statistic",
    "p_value": "Conventional p",
    "score_p": "Score test's p",
    "r2": "R²",
    "adj_r2": "Adjusted R²",
    "oos_r2": "Out-of-sample R²",
    "oos_r2_historical": "R² against history alone",
    "oos_r2_with_excluded": "R² with the excluded dates",
    "coef_with_excluded": "Coefficient with the excluded dates",
    "own_lag_r2": "R² beyond the target's own lag",
    "own_lag_p": "Calibrated p beyond the target's own lag",
    **{
        f"{name}_{kind}": f"{kind.title()} {said}"
        for name, said in (
            ("p", "p"),
            ("oos_p", "out-of-sample p"),
            ("wald_p", "Wald p"),
            ("equal_wald_p", "p of equal slopes"),
            ("reverse_wald_p", "reverse Wald p"),
            ("rival_p", "p of the rival"),
        )
        for kind in ("calibrated", "conventional")
    },
    "t_critical": "Calibrated critical t",
    "n_events": "Recessions or crises",
    "p_alone": "Own p",
    "p_adjusted": "Adjusted p",
    "as_declared": "Works in its declared direction",
    "rho": "Correlation",
    "mean_rho": "Mean rank correlation",
    "rank_corr": "Rank correlation",
    "std": "Standard deviation",
    "min": "Minimum",
    "max": "Maximum",
    "skew": "Skewness",
    "data.version": "Version of the data",
    "p_default": "Chance of insolvency",
    "p_undercapitalised": "Chance of undercapitalisation",
    "traffic_light": "Basel traffic light",
}
_WORDS = {
    **{
        word.lower(): word
        for word in "ADS AIC AR AUC AUROC BIC CATFIN CAViaR CDS CFNAI CISS CoVaR CTR DCC DQ ES GDP "  # noqa: SIM905
        "GJR GPD HAC ICAPM KCFSI LR LRMES MES NFCI PCA PCQR PDA PQR PUA SES SGED SRISK STLFSI TED "
        "TES VaR VIX VXO Z1 Z2 Basel Christoffersen Clark Frey Gaussian Granger Gumbel Hodrick "
        "Kruskal Kupiec McNeil Newey Pearson Wald West".split()
    },
    "oos": "out-of-sample",
    "r2": "R²",
    "se": "standard error",
    "stat": "statistic",
    "nw": "Newey-West",
}
_UNITS = {"d": "day", "w": "week", "m": "month", "q": "quarter", "y": "year"}
_MONTHS = (  # whatever the machine's language
    *("January", "February", "March", "April", "May", "June", "July", "August", "September"),
    *("October", "November", "December"),
)
_KEY = re.compile(r"[a-z][a-z0-9]*([._][a-z0-9]+)*")


def option(name: str) -> str:
    """industrial_production as "industrial production", and 3m as "3 months"."""
    if span := re.fullmatch(r"(\d+)([dwmqy])", name):
        return f"{span[1]} {_UNITS[span[2]]}{'s' * (span[1] != '1')}"
    if not _KEY.fullmatch(name) or "." in name:
        return name
    said = " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return said.replace("delta CoVaR", "ΔCoVaR")


def key(name: str) -> str:
    """measure.level as "level". A key of the target or the period keeps its group."""
    group, dot, rest = name.partition(".")
    if dot and group in CHOICES:
        rest = option(rest.replace(".", "_"))
        return rest if group in ("measure", "estimator", "test") else f"{group} {rest}"
    return option(name)


def heading(name: str) -> str:
    """The head of a column that has a metric's or a key's name."""
    if name in _HEADINGS or not _KEY.fullmatch(name) or len(name) == 1:
        return _HEADINGS.get(name, name)
    return capital(re.sub("^n ", "number of ", key(name)))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def value(name: str, text: str) -> str:
    """What a group or a key is set to. The names of datasets, cases and columns are users' own."""
    if name == "case":
        return case(text)
    if name in CHOICES:
        return text if name == "data" else option(text)
    if name.partition(".")[0] not in CHOICES or name.endswith((".column", ".desk", ".subject")):
        return text
    if text.startswith("[") and text.endswith("]"):
        items = re.sub(r"\{measure:(\w+)\}", lambda found: option(found[1]), text[1:-1])
        return re.sub(", ?", ", ", items) or "none"
    return {"true": "yes", "false": "no", "null": "none"}.get(text) or option(text)


@cache  # the runs of a sweep repeat their settings
def setting(name: str, text: str) -> str:
    """test.controls=[] as "no controls", and measure.level=0.95 as "level 0.95"."""
    if not (name == "seed" or name.partition(".")[0] in CHOICES):
        return f"{name}={text}"
    said = value(name, text)
    if name in CHOICES or said not in ("yes", "no", "none"):
        return f"{key(name)} {said}"
    return f"{'with' if said == 'yes' else 'no'} {key(name)}"


def settings(pairs: Iterable[tuple[str, str]]) -> list[str]:
    return [setting(name, text) for name, text in pairs]


@cache  # the runs of a sweep share a few labels
def label(parts: Settings) -> tuple[str, ...]:
    """The parts of a run's label, such as "CATFIN", "GPD" and "level 0.95"."""
    return tuple(
        " ".join(map(option, text.split(" ")))
        if name == JOINT
        else option(text)
        if name in UNKEYED
        else setting(name, text)
        for name, text in parts
    )


def case(name: str) -> str:
    """A case keeps its author's name, unless a reader would take it for the paper's figures."""
    if re.fullmatch("(as |the )?(paper|published)('s)?", name, re.IGNORECASE):
        return "our run of the paper's settings"
    return name


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """A level that the user set: 0.975 as "97.5%"."""
    return f"{100 * share:g}%"


def sentences(*parts: str | None) -> str:
    """A caption from its sentences, of which some may be empty."""
    return " ".join(filter(None, parts))


def listed(names: list[str], most: int = 4) -> str:
    """A few names in a sentence."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    comma = "; " if any("," in name for name in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), *names[-1:]]))


def term(name: str) -> str:
    """A model's input, or another term of its drivers."""
    own = name.removeprefix("abroad_")
    return {"target": "the target's own past"}.get(name) or option(own) + " abroad" * (own != name)


def span(horizon: str) -> str:
    """A horizon in a sentence: 8q as "2 years"."""
    whole = re.fullmatch(r"(\d+)q", horizon)
    return option(f"{int(whole[1]) // 4}y" if whole and int(whole[1]) % 4 == 0 else horizon)


def month(date: Any) -> str:
    return f"{_MONTHS[(day := pd.Timestamp(date)).month - 1]} {day.year}"


def day(date: Any) -> str:
    return f"{pd.Timestamp(date).day} {month(date)}"


def odds(chance: float) -> str:
    """0.05 as "a 1-in-20 chance"."""
    whole = round(1 / chance)
    said = f"1-in-{whole}" if abs(whole * chance - 1) < 1e-9 else percent(chance)
    return f"{'an' if re.match('8|1[18][%.]', said) else 'a'} {said} chance"
