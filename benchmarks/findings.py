"""Make every table of the findings again, and write it into its page of the manual.

    python -m benchmarks.findings --data FOLDER [--cache FOLDER] [NAME ...]

FOLDER holds the public datasets that the pages name. A table stands between two comments with its
name, so `git diff docs` shows what has moved. The sentences around it are then yours to check.
"""

import argparse
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import lab
from benchmarks import published
from lab.compare.against import write_against
from lab.compare.verdicts import HELPS, ONE_EPISODE
from lab.report import words
from lab.report.grid import p_text, text

ROOT = Path(__file__).parent.parent
# The grids are those of the studies, and these. None is to be changed for its results.
US = ("target.end=2019", "period.end=2019")
OF_RACE = "nfci,vix,ted,default_spread,term_spread,catfin_daily,volatility,mes"
SINCE_1973 = "nfci,vix,default_spread,term_spread"
LEAVE = "sample.leave={FNMA:2008-09,FMCC:2008-09}"
COMBINING = ("combined", "pqr", "pcqr", "ciss")
CONVENTIONS = {"paper": "as the paper did", "real_time": "in real time"}


@dataclass(frozen=True)
class Bench:
    data: Path
    cache: Path

    def run(self, name: str, dataset: str, *overrides: str) -> lab.Results:
        out = ROOT / "dist" / "findings" / name
        place = [f"data.path={self.data / dataset}", f"out={out}", f"cache={self.cache}"]
        lab.run([*overrides, *place, "report=false", "tracking=false"])
        return lab.open(out)


def raced(results: lab.Results) -> pd.DataFrame:
    """comparison.csv without the runs that have rivals, and with each one's name in words."""
    rows = results.comparison
    rows = rows[~rows["label"].str.contains("jointly")]
    return rows.assign(name=rows["label"].str.partition(",")[0].map(words.option))


def span(values: pd.Series, digits: int = 2) -> str:
    ends = values.dropna().agg(["min", "max"]).dropna()
    return " to ".join(dict.fromkeys(text(float(end), digits) for end in ends))


def standings(rows: pd.DataFrame) -> pd.DataFrame:
    def one(own: pd.DataFrame) -> dict[str, object]:
        return {
            "mean rank": text(own["rank"].mean(), 1),
            "median R²": text(own["common_r2"].median(), 2),
            "best R²": text(own["common_r2"].max(), 2),
            "helps": int(own["verdict"].eq(HELPS).sum()),
            "in one episode only": int(own["verdict"].eq(ONE_EPISODE).sum()),
            "least adjusted p": p_text(own["p_adjusted"].min()),
        }

    order = rows.groupby("name")["rank"].mean().sort_values(kind="stable").index
    return pd.DataFrame({name: one(rows[rows["name"] == name]) for name in order}).T.rename_axis(
        "measure"
    )


def leagues(name: str, results: lab.Results) -> pd.DataFrame:
    """For each table: who helps, what could have been found, and whether combining pays."""
    rows, found = raced(results), {}
    for _, own in rows.groupby("group", sort=False):
        score = "oos_auroc" if own["oos_auroc"].notna().all() else "common_r2"
        joint = own["measure"].isin(COMBINING)
        first, single = own.iloc[0], own.loc[own[score][~joint].idxmax()]
        what = {"oos_mean": ", mean", "oos_quantile": ", quantile", "growth_at_risk": ", quantile"}
        aim = words.option(first["target"]) + what.get(first["test"], "") * (
            rows["test"].nunique() > 1
        )
        least = own["detectable_auroc" if score == "oos_auroc" else "detectable_r2"]
        helps = [
            row["name"] + "†" * (row["verdict"] == ONE_EPISODE)
            for _, row in own[own["verdict"].isin([HELPS, ONE_EPISODE])].iterrows()
        ]
        cells = {
            "events": text(first["n_events"], 0),
            "helps": ", ".join(helps) or "none",
            "could be found": text(least.median(), 2 if least.median() >= 0.01 else 3),
            "best single": f"{single['name']}, {text(single[score], 2)}",
        }
        if len(model := own[own["measure"] == "combined"]):
            run = model["run"].iloc[0]
            duels = write_against(ROOT / "dist" / "findings" / name, results.comparison, run)
            p_value = duels.set_index("rival_run").at[single["run"], "p_value"]
            cells["combined (p)"] = f"{text(model[score].iloc[0], 2)} ({p_text(p_value)})"
        found[f"{aim}, {words.span(first['horizon'])}"] = cells
    return pd.DataFrame(found).T.rename_axis("forecast")


def race(bench: Bench) -> dict[str, pd.DataFrame]:
    study = ("experiment=horse_race", "period.start=1990", *US)
    results = bench.run(
        "race", "us_long", *study, "measure=combined", f"measure.measures=[{OF_RACE}]"
    )
    return {"race_tables": leagues("race", results), "race_standings": standings(raced(results))}


def long_race(bench: Bench) -> dict[str, pd.DataFrame]:
    grid = ["-m", "test=oos_quantile", "test.burn_in=36", "period.start=1973", *US]
    grid += ["target=industrial_production,payroll,cfnai", "horizon=1q,2q,4q"]
    measures = [f"measure={SINCE_1973},combined", f"measure.measures=[{SINCE_1973}]"]
    return {"long_race": leagues("long_race", bench.run("long_race", "us_long", *grid, *measures))}


def crises(bench: Bench) -> dict[str, pd.DataFrame]:
    tables, measures = {}, {}
    for panel in ("credit", "banks"):
        results = bench.run(f"crises_{panel}", f"world_{panel}", "experiment=world_crises")
        tables[panel] = leagues(f"crises_{panel}", results)
        rows = raced(results).query("horizon == '2y'").set_index("run")
        runs = results.table.set_index("run").loc[rows.index]
        rung = [
            results.predictions(run).query("alarm == 1")["outcome"].mean() for run in rows.index
        ]
        measures[panel] = pd.DataFrame(
            {
                "AUROC": rows["oos_auroc"].map("{:.2f}".format),
                "without its best episode": rows["auroc_without_best_event"].map("{:.2f}".format),
                "adjusted p": rows["p_adjusted"].map(p_text),
                "dates before a crisis with an alarm": runs["hit_rate"].map("{:.0%}".format),
                "alarms that were false": [f"{1 - share:.0%}" for share in rung],
            }
        ).set_axis(rows["name"].rename("measure"))
    return {
        "crisis_tables": pd.concat(tables, names=["panel"]),
        "crisis_measures": pd.concat(measures, names=["panel"]),
    }


def growth(bench: Bench) -> dict[str, pd.DataFrame]:
    panels = {
        "credit": ("world_credit",),
        "banks": ("world_banks",),
        "OECD": ("oecd_quarterly", "horizon=1q,4q"),
    }
    found = {
        name: bench.run(f"growth_{name}", data, "experiment=world_growth", *more)
        for name, (data, *more) in panels.items()
    }
    tables = {name: leagues(f"growth_{name}", results) for name, results in found.items()}
    joint = found["banks"].comparison
    joint = joint[joint["label"].str.contains("jointly")]
    sides = joint.assign(
        forecast=joint["test"].map({"oos_mean": "mean, ", "oos_quantile": "quantile, "})
        + joint["horizon"].map(words.span),
        side=joint["measure"].map(
            {"bank_equity": "banks, given other firms", "series": "other firms, given banks"}
        ),
        cell=joint["common_r2"].map(lambda r2: text(r2, 3))
        + " ("
        + joint["p_alone"].map(p_text)
        + ")",
    )
    return {
        "growth_tables": pd.concat(tables, names=["panel"]),
        "banks": sides.pivot(index="forecast", columns="side", values="cell"),
    }


def who_falls(bench: Bench) -> dict[str, pd.DataFrame]:
    results = bench.run("who_falls", "us_long", "experiment=who_falls", "period.start=1989-12")
    runs = results.table.query("status == 'ok'")
    over_crises = runs["overrides"].str.contains("test.events=crises")
    falls = runs[~over_crises].set_index("label").sort_values("rank_corr", ascending=False)

    def with_p(name: str) -> list[str]:
        pairs = falls[[name, f"{name}_p"]].to_numpy(float)
        return [f"{text(x, 2)} ({p_text(p)})" * bool(pd.notna(p)) for x, p in pairs]

    table = {
        "falls": falls["n_events"].map("{:.0f}".format),
        "rank correlation": falls["rank_corr"].map(lambda x: text(x, 2)),
        "gain over beta (p)": with_p("gain"),
        "slope beside beta (p)": with_p("added"),
        "in the four episodes": runs[over_crises]
        .set_index("label")["rank_corr"]
        .map(lambda x: text(x, 2)),
    }
    return {
        "who_falls": pd.DataFrame(table, falls.index).rename(words.option).rename_axis("measure")
    }


def significant(runs: pd.DataFrame, sign: int = -1) -> str:
    """The horizons, in months, at which the slope is significant and has the paper's sign."""
    runs = runs[(runs["p_calibrated"] < 0.05) & (sign * runs["coef"] > 0)]
    months = pd.Series(sorted(runs["horizon"].str[:-1].astype(int)))
    spans = months.groupby(months.diff().ne(1).cumsum())
    return ", ".join(span(own, 0) for _, own in spans) or "none"


def claims(bench: Bench, conventions: str) -> dict[str, str]:
    def ran(name: str, dataset: str, *overrides: str) -> pd.DataFrame:
        results = bench.run(
            f"{name}_{conventions}", dataset, *overrides, f"conventions={conventions}"
        )
        return results.table.query("status == 'ok' and superseded == 0")

    months = f"horizon={','.join(f'{n}m' for n in range(1, 14))}"
    catfin = [
        "-m",
        months,
        "measure=catfin",
        "test=regression",
        "test.hac_lags=nw",
        "test.resamples=1999",
    ]
    catfin += ["data.screen=standard", "period.start=1997-10", "target.end=2019"]
    alone = ran("catfin", "us_long", *catfin, "test.target_lags=0", "sample=financial,nonfinancial")
    controlled = ran(
        "catfin_controls",
        "us_long",
        *catfin,
        "test.controls=catfin_paper",
        "test.controls_optional=true",
    )
    srisk = ran("srisk", "us_large", "experiment=srisk_regressions", LEAVE, "test.resamples=1999")
    copula = ran(
        "copula",
        "us_large",
        "experiment=copula_forecasts",
        LEAVE,
        "target=industrial_production,cfnai",
    )
    copula = copula[copula["measure"] == "balance_sheet"]
    gained = (copula["oos_r2"] > 0) & (copula["oos_p_calibrated"] < 0.1)
    hazard = ran(
        "hazard", "us_failures", "experiment=hazard_backtest", "horizon=1y,6m", "measure.every=6"
    )
    tests = hazard[["kupiec_p_exact", "christoffersen_p_exact", "caviar_p_exact"]].stack().dropna()
    yearly = hazard[hazard["horizon"].eq("1y") & hazard["overrides"].str.contains("0.99")].iloc[0]
    values = lab.open(ROOT / "dist" / "findings" / f"hazard_{conventions}").predictions(
        yearly["run"]
    )
    crisis = values.set_index("origin").loc["2008-12-31"]
    return {
        "CATFIN alone foretells CFNAI, at these months": significant(
            alone.query("sample == 'financial'")
        ),
        "It does so with controls": significant(controlled),
        "The tail of non-financial firms does so alone": significant(
            alone.query("sample == 'nonfinancial'")
        ),
        "A rise in SRISK foretells lower production, at these months": significant(
            srisk.query("target == 'industrial_production'")
        ),
        "It foretells more unemployment": significant(srisk.query("target == 'unemployment'"), 1),
        "The copula's forecasts that gain, with p below 10%": f"{gained.sum()} of {len(gained)}",
        "Backtests that reject the hazard's VaR at 10%": f"{(tests <= 0.1).sum()} of {len(tests)}",
        "Its 99% VaR for 2009, and the share that failed": " and ".join(
            map("{:.1%}".format, crisis[["forecast", "outcome"]])
        ),
    }


def papers(bench: Bench) -> dict[str, pd.DataFrame]:
    table = pd.DataFrame({said: claims(bench, name) for name, said in CONVENTIONS.items()})
    return {"papers": table.rename_axis("claim")}


def others(bench: Bench) -> dict[str, pd.DataFrame]:
    pairs = {name: pair(bench.data, bench.cache) for name, pair in published.PAIRS.items()}
    rows = {
        name: {
            "values": f"{len(both):,}",
            "correlation": f"{both['ours'].corr(both['theirs']):.3f}",
            "mean absolute difference": text(float((both["ours"] - both["theirs"]).abs().mean())),
            "median ratio": f"{(both['ours'] / both['theirs']).median():.2f}",
        }
        for name, both in pairs.items()
    }
    return {"published": pd.DataFrame(rows).T.rename_axis("series")}


FINDINGS: dict[str, Callable[[Bench], dict[str, pd.DataFrame]]] = {
    one.__name__: one for one in (race, long_race, crises, growth, who_falls, papers, others)
}


def markdown(table: pd.DataFrame) -> str:
    table = table.reset_index().fillna("")
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"|{'|'.join(map(str, row))}|\n" for row in rows)


def put(name: str, table: pd.DataFrame) -> None:
    pattern = re.compile(rf"(?<=<!-- {name} -->\n\n).*?(?=\n<!-- end -->)", re.DOTALL)
    for page in (ROOT / "docs").rglob("*.md"):
        if found := pattern.search(old := page.read_text("utf-8")):
            page.write_text(old[: found.start()] + markdown(table) + old[found.end() :], "utf-8")
            print(
                name,
                "is as it was" if found[0] == markdown(table) else f"has changed in {page.name}",
            )
            return
    print(f"No page has <!-- {name} -->.", markdown(table), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(FINDINGS)}")
    parser.add_argument("--data", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--cache", type=Path, default=ROOT / "dist" / "findings" / "cache")
    flags = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # on the data, which the pages describe
    for name in flags.names or FINDINGS:
        for table in FINDINGS[name](Bench(flags.data.resolve(), flags.cache.resolve())).items():
            put(*table)


if __name__ == "__main__":
    main()
