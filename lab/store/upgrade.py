"""Read what version 0.1 stored: infer what it leaves unsaid, and give its columns their names.

Nothing is inferred or renamed anywhere else, and nothing on disk changes.
"""

import functools
import os
import re
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from lab.config.renamed import RENAMED, RENAMED_TABLES, is_built_in, rename_exhibits
from lab.store.records import CHOICES, Record, locate

# The built-in classes behind the records that hold no declarations.
_MEASURES = {
    **{f"{name}.{name.title()}": name for name in ("srisk", "hazard", "catfin", "var")},
    "balance_sheet.BalanceSheet": "balance_sheet",
    "forecasts.Forecasts": "var",
}
_BY_FIRM = {
    "catfin_daily.CatfinDaily": "worst_loss",
    "comovement.AbsorptionRatio": "absorbed",
    "comovement.Turbulence": "contribution",
    "connectedness.GrangerConnectedness": "out",
    "connectedness.SpilloverIndex": "to",
    "leverage.SizeConcentration": "share",
    "merton.DistanceToDefault": "distance_to_default",
    "merton.Tes": "tes",
    **{f"{name}.{name.title()}": name for name in ("leverage", "mes", "ses", "volatility")},
}
_TESTS = {
    **{f"{name}.{name.title()}": "regression" for name in ("regression", "probit", "joint")},
    **{f"{name}.{name.title()}": name for name in ("tobit", "descriptive", "icapm", "pearson")},
    "warning.WarningSystem": "regression",
    "granger.Granger": "regression",
    "oos_mean.OosMean": "out_of_sample",
    "oos_quantile.OosQuantile": "out_of_sample",
    "var_backtest.VarBacktest": "var_backtest",
    "es_backtest.EsBacktest": "es_backtest",
    "hazard.HazardFit": "hazard_fit",
    "hazard.HazardGoodness": "hazard_goodness",
    "hazard.HazardProbit": "hazard_probit",
    "rank_correlation.RankCorrelation": "rank_correlation",
    "none.NoTest": "none",
}
_HEADLINE = ["coef", "t_stat", "p_value", "wald_p", "rho", "oos_r2", "oos_p"]
_HEADLINE += ["p_conventional", "oos_p_conventional"]
_HEADLINE += ["hits", "kupiec_p", "christoffersen_p", "caviar_p", "z2_p", "mcneil_frey_p"]
_STUDIES = {
    "catfin_daily": "catfin_daily",
    "catfin": "catfin",
    "copula": "balance_sheet",
    "hazard": "hazard",
    "srisk": "srisk",
}
# What a measure used, where its folder is not there to say.
_USES = {
    "series.Series": (),
    "forecasts.Forecasts": (),
    "hazard.Hazard": ("horizon",),
    "var.Var": ("sample", "horizon"),
    **dict.fromkeys(("quantile_index.Pqr", "quantile_index.Pcqr"), ("sample", "target", "horizon")),
}
_WAY = re.compile(r"^data_from_out:.*?(?=^\S)", re.MULTILINE | re.DOTALL)
_parsed = functools.lru_cache(maxsize=64)(yaml.safe_load)


def upgrade_record(stored: dict[str, Any], measure_info: Callable[[str], Any]) -> dict[str, Any]:
    stored = {**stored, **{part: with_conventions(stored[part]) for part in ("row", "settings")}}
    settings, metrics = stored["settings"], stored["metrics"]
    about = stored.get("about") or _about(stored, measure_info)
    test = dict(about["test"])
    if not (about.get("declared") or test.get("kind") or test.get("loss")):
        test |= _loss(metrics, settings)
    if not test.get("metrics"):
        test["metrics"] = [name for name in _HEADLINE if name in metrics] or list(metrics)[:6]
    stored = {**stored, "about": {**about, "test": test}}
    return _renamed(stored) if is_built_in(settings) and RENAMED.keys() & metrics else stored


def _renamed(stored: dict[str, Any]) -> dict[str, Any]:
    metrics, about = stored["metrics"], stored["about"]
    names = {old: new for old, new in RENAMED.items() if new not in metrics}
    metrics = {names.get(name, name): value for name, value in metrics.items()}
    # These hold their size, and now lead.
    leading = [name for name in ("score_p", "p_small_sample", "kruskal_p_shift") if name in metrics]
    headline = [*leading, *(names.get(name, name) for name in about["test"]["metrics"])]
    about = {**about, "test": {**about["test"], "metrics": list(dict.fromkeys(headline))}}
    if section := about["measure"].get("section"):
        about["measure"] = {**about["measure"], "section": rename_exhibits(section, metrics)[0]}
    return {**stored, "metrics": metrics, "about": about}


def upgrade_table(
    name: str, table: pd.DataFrame, record: Callable[[str], Record | None]
) -> pd.DataFrame:
    """`name` is the table's path in the folder. A plug-in's tables and rows keep their names."""
    old, parts = [column for column in table if column in RENAMED], Path(name).parts
    if old and name == "results" and "run" in table:
        records = [record(str(run)) for run in table["run"]]
        for column in old:
            new, values = RENAMED[column], table[column]
            own = pd.Series([bool(r and column in r.metrics) for r in records], table.index)
            if not own.any() and new not in table:
                table = table.rename(columns={column: new})
            elif values[~own].notna().any():
                moved = values.mask(own).combine_first(table.get(new, values[:0]))
                table = table.assign(**{column: values.where(own), new: moved})
    elif "p_value" in old and parts[0] == "runs" and parts[-1] in RENAMED_TABLES:
        found = record(parts[1])
        if found and is_built_in(found.settings) and RENAMED["p_value"] not in table:
            table = table.rename(columns=RENAMED)
    elif parts[0] == "runs" and parts[-1] == "regions" and "note" in table:
        notes = table["note"].str.replace("and p_value is too", "and p_conventional is too")
        table = table.assign(note=notes)
    return table


def with_conventions(settings: dict[str, Any]) -> dict[str, Any]:
    """Version 0.1 had the papers' conventions, and no key for them."""
    return {**settings, "conventions": settings.get("conventions", "paper")}


def _loss(metrics: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    if "quantile_loss" in metrics and "measure.level" in settings:
        return {"loss": "var", "quantile": settings["measure.level"]}
    if "oos_r2" not in metrics:
        return {}
    quantile = settings.get("test.quantile")
    nested = settings.get("test.benchmark") == "without_measure"
    return {
        "loss": "squared" if quantile is None else "quantile",
        "quantile": quantile,
        "benchmark": "same model without the measure" if nested else "",
    }


def _about(stored: dict[str, Any], measure_info: Callable[[str], Any]) -> dict[str, Any]:
    row, settings = stored["row"], stored["settings"]
    measure = settings.get("measure._target_", "").removeprefix("lab.measures.")
    kind = _MEASURES.get(measure, "")
    test_kind = _TESTS.get(settings.get("test._target_", "").removeprefix("lab.evaluation."), "")
    forecasts = {"level": settings.get("measure.level")}
    if row["estimator"] == "historical":
        forecasts["benchmark_window"] = settings.get("measure.window", 0)

    statistic = settings.get("measure.statistic", "")
    by_firm = statistic if measure in ("srisk.Srisk", "covar.Covar") else _BY_FIRM.get(measure)
    if kind == "balance_sheet":
        by_firm = "pua" if "u" in statistic else "pda"
    warns = "low" if measure == "merton.DistanceToDefault" else "high"

    groups = ("sample", "target", "horizon")
    try:
        infos = [measure_info(place) for place in (row["outputs"], *stored["related"].values())]
        used = {group for group in groups if any(info[group] for info in infos)}
    except (OSError, ValueError, KeyError):
        unknown = stored["related"] or settings.get("test.rivals")
        used = set(groups if unknown else _USES.get(measure, ("sample",)))
    of_market = measure == "var.Var" and settings.get("measure.subject") == "market"
    if of_market and not stored["related"]:
        used.discard("sample")
    if test_kind in ("", "regression", "out_of_sample", "icapm", "pearson"):
        paired = settings.get("test._target_", "").endswith((".Pearson", ".Granger"))
        aimless = test_kind == "icapm" or (test_kind and paired and settings.get("test.rivals"))
        used |= {"horizon"} if aimless else {"horizon", "target"}

    typed = dict(word.lstrip("~+").partition("=")[::2] for word in shlex.split(row["overrides"]))
    changed = [".".join(key.split(".")[:2]) for key in typed if key not in CHOICES]
    if row["period"] == "full":
        changed += [key for key in ("period.start", "period.end") if settings.get(key)]
    if "estimator" in typed:
        changed.append("estimator.name")
    models = None
    if kind == "catfin":
        combines = row["estimator"] in ("average", "pca")
        models = [row["estimator"], *settings.get("measure.parts", []) * combines]
    return {
        "measure": {
            "kind": kind,
            "forecasts": forecasts,
            "by_firm": by_firm,
            "warns": warns,
            "models": models,
        },
        "test": {"kind": test_kind, **_loss(stored["metrics"], settings)},
        "unused": [group for group in groups if group not in used],
        "changed": [key for key in dict.fromkeys(changed) if key in settings],
    }


def upgrade_sweep(
    stored: dict[str, Any], out: Path, records: Mapping[str, Record]
) -> dict[str, Any]:
    """`records` are those of the folder, by run."""
    own = [records[run] for run in stored["runs"] if run in records]
    if stored.get("study") and any(is_built_in(record.settings) for record in own):
        kept = {name for record in own for name in RENAMED.keys() & record.metrics}
        stored = {**stored, "study": rename_exhibits(stored["study"], kept)[0]}
    if "datasets" in stored:
        return stored
    datasets: dict[tuple[Any, Any], dict[str, Any]] = {}
    for run in (record.run for record in own):
        path, currency = (records[run].settings.get(f"data.{key}") for key in ("path", "currency"))
        if (path, currency) not in datasets:
            place = locate(path, out) if path and os.path.isabs(path) else {}
            datasets[path, currency] = {
                **place,
                **({"folder": _way(out / "runs" / run) or path} if path else {}),
                "money": f"the data's unit of {currency or 'money'}",
                "runs": [],
            }
        datasets[path, currency]["runs"].append(run)
    name = stored.get("experiment") or ""
    meant = next((measure for start, measure in _STUDIES.items() if name.startswith(start)), None)
    typed = [word.partition("=")[2] for word in stored["arguments"] if word.startswith("measure=")]
    borrowed = bool(typed and typed[-1] != meant and (meant or name == "horse_race"))
    return {**stored, "datasets": list(datasets.values()), "borrowed": borrowed}


def _way(run: Path) -> str | None:
    """From the result folder to the run's data."""
    try:
        found = _WAY.search((run / "config.yaml").read_text("utf-8"))
        return _parsed(found[0])["data_from_out"] if found else None
    except (OSError, ValueError, yaml.YAMLError):
        return None
