"""Every study runs on the simulated economy, at small size, and fills its tables."""

import pytest

from lab.plan import make_plan
from lab.plan.options import Options
from lab.plan.studies import load_study
from lab.report.blocks import Exhibit, Note, Table
from lab.report.sections import studies
from lab.report.view import View
from lab.store import ResultFolder

OPTIONS = Options()
FIVE = "sample.firms=[BANK1,BANK2,BROKER1,INSURER1,LENDER1]"
FOUR = ["sample.firms=[BANK1,BROKER1,BROKER2,LENDER1]", "period.start=2003", "period.end=2011"]
ONE = ["horizon=2q", "target=cfnai,cfnai_ch"]
ONE_DATE = [FIVE, "period.start=2009-03", "period.end=2009-03"]
STATIC = "estimator=static_normal"
WORLD = [
    "data=demo_world",
    "sample.region=[Arden,Belmar]",
    "period.start=1965",
    "test.resamples=99",
]
FOR_PAPER = {
    "catfin": ["horizon=1m,3m"],
    "hazard": ["measure.paths=200", "measure.every=12"],
    "srisk": ONE_DATE,
}
SMALL = {
    "catfin_condition": ["data.years=12"],
    "catfin_daily": ["horizon=3m", "measure.months=1,4"],
    "catfin_icapm": [],
    "catfin_robustness": ["horizon=3m", "estimator=average,pca", "period=full,post_crisis"],
    "catfin_targets": [],
    "copula_descriptive": [*FOUR, "measure.statistic=pda,pua"],
    "copula_forecasts": [*FOUR, *ONE],
    "copula_rivals": ["data.years=18", "measure.draws=500", "measure.measures=[vix,ted,mes]", *ONE],
    "copula_sensitivity": [*FOUR, *ONE, "measure.draws=500"],
    "hazard_backtest": [*FOR_PAPER["hazard"], "horizon=1y"],
    "hazard_probit": ["measure.paths=200", "measure.every=6"],
    "hazard_term_structure": ["measure.paths=1000", "measure.every=12"],
    "horse_race": [
        *("data.years=12", FIVE, "target=cfnai", "horizon=1q"),
        *("measure.paths=200", "measure.draws=500"),
    ],
    "robustness": ["measure=ted", "horizon=1q", "test.resamples=99"],
    "public_race": ["horizon=1q"],
    "srisk_injections": [],
    "srisk_joint": [
        STATIC,
        "measure.k=0.9",
        "period.start=2008",
        "horizon=3m",
        "test.controls=srisk_paper",
    ],
    "srisk_parameters": [FIVE, "period.start=2012-12"],
    "srisk_rankings": [FIVE, "period.start=2008-03", "period.end=2009-03"],
    "srisk_regressions": [FIVE, STATIC, "measure.k=0.3", "horizon=1m,6m"],
    "srisk_timeliness": ["sample.firms=[BANK1]", "measure.k=0.3", "period.start=2010"],
    "who_falls": ["data.years=8", "measure.paths=100", "measure.draws=200", "test.events=falls"],
    "world_crises": [*WORLD, "horizon=2y"],
    "world_growth": [*WORLD, "horizon=1y", "target=gdp_growth"],
}
# One study of each paper, and the general ones. The others need --slow.
QUICK = {"catfin_main", "srisk_regressions", "copula_forecasts", "hazard_backtest", "robustness"}
QUICK |= {"public_race", "who_falls", "world_crises", "world_growth"}
# Five firms are too few for a 1% tail, and the simulated panel has none.
NO_FIRMS = {"catfin", "catfin_daily", "srisk", "mes", "delta_covar", "volatility", "leverage"}
LACKING = {"horse_race": {"catfin", "ctr"}, "world_crises": NO_FIRMS, "world_growth": NO_FIRMS}


# The monitor has a page of its own: see tests/lab/test_monitor.py.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK))
        for name in sorted({*OPTIONS.names("experiment")} - {"monitor"})
    ],
)
def test_the_study_fills_its_tables(name, run, out):
    paper = name.partition("_")[0]
    size = SMALL[name] if name in SMALL else FOR_PAPER[paper]
    results = run(f"experiment={name}", *size, *["measure.paths=100"] * (paper == "srisk"))
    lacking = results[results["status"] != "ok"]
    assert set(lacking["measure"]) == LACKING.get(name, set()), set(lacking["message"])

    study = load_study(name, OPTIONS).study
    assert study["question"] and study["needs"]
    assert (out / "comparison.csv").exists() or not study.get("compare")
    blocks = list(studies.build(View(ResultFolder(out))))
    assert not [b.text for b in blocks if isinstance(b, Note) and b.warning and lacking.empty]
    declared = study.get("tables", {}) | study.get("figures", {})
    shown = [block for block in blocks if isinstance(block, Exhibit)]
    assert [block.name for block in shown] == [f"{name}_{part}" for part in declared]
    for table in (block.frame for block in shown if isinstance(block, Table)):
        assert table.notna().any(axis=None)
        if "paper" in (whose := table.columns.get_level_values(-1)):
            ours, theirs = (
                table.loc[:, whose == side].notna().any(axis=1) for side in ("ours", "paper")
            )
            assert (ours & theirs).any(), "the paper's rows do not meet ours"


def test_too_few_firms_for_catfin_cost_only_its_own_rows():
    plan = make_plan(["experiment=copula_rivals", *FOUR, *ONE])
    assert {run.axes["case"] for run in plan.runs if run.skipped} == {"CATFIN"}


def test_a_table_names_the_controls_that_its_runs_went_without(run, out):
    lacking = ["test.controls=[TERM,UNHEARD_OF]", "test.controls_optional=true"]
    run("experiment=catfin_lending", "target=business_loans", "horizon=1m", *lacking)
    (table,) = (b for b in studies.build(View(ResultFolder(out))) if isinstance(b, Table))
    assert "The runs went on without the controls UNHEARD_OF." in table.caption
