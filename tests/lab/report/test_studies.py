import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from lab.config.renamed import rename_exhibits
from lab.config.study import read_study
from lab.errors import ConfigError
from lab.plan.options import Options
from lab.plan.studies import load_study
from lab.report import write_report
from lab.report.blocks import Figure, Note, Table
from lab.report.grid import grid
from lab.report.latex import latex
from lab.report.sections import runs, studies

DATES = pd.date_range("2006-01-31", "2010-12-31", freq="ME")
ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "writing_studies.md").read_text("utf-8")
EXAMPLES = [yaml.safe_load(text) for text in re.findall(r"```yaml\n(.*?)```", MANUAL, re.S)]
RECIPES = EXAMPLES[2]


def blocks(folder, study, **sweep):
    folder.sweep(experiment="trial", study=study, **sweep)
    return list(studies.build(folder.view()))


def table(folder, declared, **sweep):
    found = blocks(folder, {"tables": {"t": {"title": "T", **declared}}}, **sweep)
    assert isinstance(found[-1], Table), found[-1]
    return found[-1]


def regressions(folder, **row):
    for steps in (1, 3, 12):
        for sign, target in ((-1, "industrial_production"), (1, "cfnai")):
            metrics = {"coef": sign * steps / 7, "t_stat": sign * 2.5, "adj_r2": 0.25}
            metrics["p_conventional"] = steps / 150
            folder.run(metrics, horizon=f"{steps}m", target=target, **row)


def test_the_manuals_example_sets_the_paper_beside_ours(folder):
    regressions(folder)
    made = blocks(folder, EXAMPLES[0]["study"])[-1]
    cells = grid(made)
    assert cells.header[0] == [("", 1), ("industrial production", 3), ("CFNAI", 2)]
    assert [row[:4] for row in cells.body] == [
        ["1 month", "−0.143*** (−2.50)", "−0.013 (−3.84)", "0.250"],
        ["3 months", "−0.429** (−2.50)", "", "0.250"],
        ["12 months", "−1.714* (−2.50)", "", "0.250"],
    ]
    assert made.frame.loc[("3m",), ("CFNAI", "coef", "ours")] == 3 / 7
    assert "The data differ: ours are mine; the paper's are CRSP" in made.caption
    assert made.name == "trial_main"


def test_an_axis_added_on_the_command_line_becomes_a_row_label(folder):
    regressions(folder, estimator="gpd")
    regressions(folder, estimator="sged")
    made = blocks(folder, EXAMPLES[0]["study"])[-1]
    assert made.frame.index.names == ["estimator", "horizon"]
    assert made.frame[("industrial_production", "coef", "paper")].dropna().to_dict() == {
        ("gpd", "1m"): -0.013,
        ("sged", "1m"): -0.013,
    }


def test_rankings_take_the_largest_at_each_date_and_name_dates_not_covered(folder):
    firms = pd.DataFrame(
        [
            (date, firm, size * (1 if date.year < 2008 else -1), size / 6)
            for date in DATES
            for firm, size in (("NA", 1), ("A&B", 3), ("007", 2))
        ],
        columns=["date", "firm", "srisk", "share"],
    )
    outputs = folder.measure("srisk", {"firms": firms})
    folder.run(outputs=outputs, horizon="1m")
    folder.run(outputs=outputs, horizon="3m")
    at = ["2007-04-15", "2009-03-31", "2020-03-31"]
    made = table(folder, {**RECIPES["rankings"], "at": at, "top": {"n": 2, "by": "srisk"}})
    assert made.frame[("2007-03-31", "firm")].tolist() == ["A&B", "007"]
    assert made.frame[("2009-03-31", "firm")].tolist() == ["NA", "007"]
    assert "do not cover 2020-03-31" in made.caption


def test_a_published_ranking_keeps_each_firm_beside_its_own_share(folder):
    firms = pd.DataFrame({"date": DATES[14], "firm": ["A", "B"], "srisk": [2, 1], "share": 0.5})
    folder.run(outputs=folder.measure("srisk", {"firms": firms}))
    rows = [["2007-03-31", 1, "X", 0.8125], ["2007-03-31", 2, "Y", 0.1]]
    paper = {
        "source": "s",
        "data": "d",
        "columns": ["date", "place", "firm", "share"],
        "rows": rows,
    }
    assert grid(table(folder, {**RECIPES["rankings"], "published": paper})).body == [
        ["1", "A", "0.500", "X", "0.8125"],
        ["2", "B", "0.500", "Y", "0.1000"],
    ]


def test_quantiles_by_a_joined_group(folder):
    values = np.random.default_rng(0).normal(size=20)
    ids = {"date": DATES[-1], "firm": [f"f{i}" for i in range(20)]}
    parameters = pd.DataFrame({**ids, "model": "gjr", "name": "beta", "value": values})
    earlier = parameters.assign(date=DATES[0], value=99.0)
    firms = pd.DataFrame({**ids, "group": ["banks", "insurers"] * 10})
    tables = {"parameters": pd.concat([earlier, parameters]), "firms": firms}
    folder.run(outputs=folder.measure("srisk", tables))
    made = table(folder, {**RECIPES["parameters"], "join": "measure/firms", "columns": "group"})
    expected = np.quantile(values[1::2], [0.1, 0.5, 0.9])
    assert made.frame["insurers"].iloc[0].tolist() == pytest.approx(expected)


def test_descriptive_statistics_count_a_shared_measure_once(folder):
    rng = np.random.default_rng(1)
    series = pd.DataFrame({"date": DATES, "pda": rng.random(60), "pua": rng.random(60)})
    outputs = folder.measure("copula", {"series": series})
    for horizon in ("1q", "2q"):
        folder.run(outputs=outputs, horizon=horizon)
    made = table(folder, {**RECIPES["descriptive"], "summary": ["count", "std"]})
    parts = np.split(series["pua"].to_numpy(), [18, 45])
    row = made.frame.loc[("pua",)]
    assert row["crisis", "count"] == 27
    assert row["after", "std"] == pytest.approx(parts[2].std(ddof=1))
    assert row["Kruskal-Wallis p, conventional", ""] == pytest.approx(stats.kruskal(*parts).pvalue)


def test_coefficients_by_case_when_two_cases_are_one_run(folder):
    terms = {
        "term": ["constant", "srisk"],
        "coef": [1.0, 2.0],
        "std_error": 0.5,
        "p_conventional": 0.2,
    }
    folder.runs.append(folder.run(tables={"coefficients": pd.DataFrame(terms)}))
    made = table(folder, RECIPES["regressions"], axes={"case": ["base", "same"]})
    assert grid(made).body == [["srisk", "2.000 (0.500)", "2.000 (0.500)"]]


def test_filters_on_config_keys_and_summaries_across_runs(folder):
    for window in (20, 8, 12, 40):
        for seed in (0, 1):
            folder.run({"coef": window + seed}, {"measure.window": window, "seed": seed})
    declared = {"where": {"measure.window": {"max": 20}}, "rows": "measure.window"}
    made = table(folder, {**declared, "values": "coef", "summary": "mean"})
    assert grid(made).body == [["8", "8.500"], ["12", "12.500"], ["20", "20.500"]]


def test_a_figure_draws_a_line_for_each_option(folder):
    for window in (8, 20):
        series = pd.DataFrame({"date": DATES, "value": float(window)})
        outputs = folder.measure(f"w{window}", {"series": series})
        folder.run(settings={"measure.window": window}, outputs=outputs, simulated=1)
    made = blocks(folder, EXAMPLES[3])[-1]
    assert isinstance(made, Figure)
    assert made.chart.data.groupby("Line")["Value"].first().to_dict() == {"8": 8, "20": 20}
    assert made.flags == ["Simulated data"]


def test_a_wrong_or_empty_table_costs_only_itself(folder):
    regressions(folder)
    folder.run(status="failed", message="too thin", horizon="6m")
    good = {"title": "Good", "rows": ["horizon", "target"], "values": "coef"}
    tables = {
        "typo": {**good, "values": "cof"},
        "empty": {**good, "where": {"horizon": "9m"}},
        "good": good,
    }
    found = blocks(folder, {"tables": tables})
    notes = " ".join(block.text for block in found if isinstance(block, Note))
    assert "1 of its 7 runs failed" in notes
    assert "no column cof. Did you mean coef?" in notes
    assert "nothing to show" in notes
    assert len(found[-1].frame) == 6


def test_several_rows_in_one_cell_are_never_averaged_silently(folder):
    series = pd.DataFrame({"date": DATES, "value": 1.0})
    folder.run(outputs=folder.measure("m", {"series": series}))
    declared = {"title": "T", "from": "measure/series", "rows": "year", "values": "value"}
    assert "one cell (year=2006)" in blocks(folder, {"tables": {"t": declared}})[-1].text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"colums": "target"}, "Did you mean columns"),
        ({"values": []}, "needs the key values"),
        ({"from": "measure/../x"}, "run/NAME"),
        ({"summary": "p10"}, "q01 to q99"),
        ({"at": "March"}, "not a date"),
        ({"top": {"n": 0, "by": "x"}}, "1 or more"),
        ({"where": {"x": {"above": 1}}}, "min, max or not"),
        ({"kruskal": "horizon"}, "needs a summary"),
        ({"published": {"source": "s", "data": "d", "columns": "coef", "rows": [[1]]}}, "horizon"),
    ],
)
def test_a_wrong_declaration_names_its_key(change, message):
    declared = {"title": "T", "rows": "horizon", "values": "coef", **change}
    with pytest.raises(ConfigError, match=rf"study\.tables\.t.*{message}"):
        read_study({"tables": {"t": declared}})


@pytest.mark.parametrize(
    "file", sorted((ROOT / "experiments").glob("*.yaml")), ids=lambda f: f.stem
)
def test_every_built_in_study_is_declared_rightly(file):
    study = read_study(load_study(file.stem, Options()).study)
    assert study.question and study.needs
    assert not rename_exhibits(load_study(file.stem, Options()).study)[1]


def calibrated(folder):
    for steps, p in ((1, 0.03), (3, 0.4)):
        terms = {"term": ["measure", "lag"], "coef": [-1.0 * steps, 0.5], "std_error": 0.25}
        metrics = {
            "coef": -1.0 * steps,
            "p_conventional": 0.001,
            "p_calibrated": p,
            "adj_r2": steps / 10,
        }
        tables = {"coefficients": pd.DataFrame({**terms, "p_conventional": [0.001, 0.04]})}
        folder.run(metrics, tables=tables, horizon=f"{steps}m", n_obs=100 - steps)


def test_stars_are_calibrated_and_both_p_values_are_shown(folder):
    calibrated(folder)
    made = table(folder, {"rows": "horizon", "values": "coef", "stars": "p_conventional"})
    assert list(made.shown.columns.get_level_values(0)) == [
        *("Coefficient", "Calibrated p", "Conventional p")
    ]
    assert grid(made).body == [
        ["1 month", "−1.000**", "0.030", "0.001"],
        ["3 months", "−3.000", "0.400", "0.001"],
    ]


def test_the_journal_layout_has_errors_beneath_and_a_foot(folder):
    calibrated(folder)
    declared = {"from": "run/coefficients", "rows": "term", "columns": "horizon", "values": "coef"}
    declared |= {"stars": "p_conventional", "brackets": "std_error", "layout": "journal"}
    made = table(folder, declared)
    own = list(runs.build(folder.view()))[1]
    for cells in map(grid, (made, own)):
        assert cells.body == [
            ["measure", "−1.000**\n(0.250)", "−3.000\n(0.250)"],
            ["lag", "0.500††\n(0.250)", "0.500††\n(0.250)"],
        ]
        assert cells.foot[:3] == [
            ["Observations", "99", "97"],
            ["Adjusted R²", "0.100", "0.300"],
            ["Calibrated p", "0.030", "0.400"],
        ]
    assert "measure & $-$1.000$^{**}$ & $-$3.000 \\\\\n & {}(0.250) & {}(0.250) \\\\" in latex(made)
    assert "††† mark conventional" in made.caption


def test_our_case_is_not_headed_as_the_papers_and_names_its_runs(folder):
    folder.run({"coef": 1.0}, {"test.controls": ["VIX"]})
    folder.run({"coef": 2.0}, {"test.controls": []})
    made = table(folder, {"columns": "case", "values": "coef"}, axes={"case": ["paper", "alone"]})
    names = ["our run of the paper's settings", "alone"]
    assert made.frame.columns.get_level_values(0).tolist() == names
    assert next(runs.build(folder.view())).shown["case"].tolist() == names


def test_in_a_panel_each_region_has_its_own_ranking(folder):
    firms = pd.DataFrame({"region": list("NNSS"), "firm": list("ABCD"), "srisk": [9, 8, 1, 2]})
    firms = firms.assign(date=DATES[[3, 3, 2, 2]])
    folder.run(outputs=folder.measure("srisk", {"firms": firms}))
    declared = {"from": "measure/firms", "at": "last", "top": {"n": 1, "by": "srisk"}}
    made = table(folder, {**declared, "rows": "place", "values": "firm"})
    assert grid(made).body == [["N", "1", "A"], ["S", "1", "D"]]


def test_a_journal_table_keeps_its_foot_when_an_axis_is_added(folder):
    for data, n_obs in (("us", 90), ("eu", 70)):
        terms = pd.DataFrame({"term": ["measure"], "coef": [n_obs / 10], "std_error": [1.0]})
        folder.run({}, {}, {"coefficients": terms}, data=data, horizon="1m", n_obs=n_obs)
    declared = {"from": "run/coefficients", "rows": "term", "columns": "horizon", "values": "coef"}
    cells = grid(table(folder, {**declared, "layout": "journal"}))
    assert (cells.body, cells.foot) == (
        [["measure", "9.000", "7.000"]],
        [["Observations", "90", "70"]],
    )


def test_only_the_authors_formulas_are_maths_and_the_notes_are_theirs(folder):
    folder.run({"coef": 1.0}, data="$x^2$ & co", first_date="2001-01-31", last_date="2009-06-30")
    declared = {"rows": "data", "values": "coef", "note": r"It is $\beta_1$, in %."}
    declared["labels"] = {"coef": r"A very long head for $\hat{\beta}_{1} + c$"}
    plain = latex(table(folder, declared))
    assert r"\$\textbackslash{}beta" in plain and "from January 2001 to June 2009" in plain
    assert all("Settings" not in line for line in plain.splitlines() if line[0] != "%")

    folder.runs = ["0" * 12]
    made = latex(table(folder, {**declared, "maths": True, "replace_notes": True}))
    assert r"$\hat{\beta}_{1} + c$" in made and r"\$x\textasciicircum{}2\$ \& co" in made
    assert r"\raggedright It is $\beta_1$, in \%.}" in made
    assert "It is β₁, in %." in write_report(folder.path).read_text("utf-8")
    with pytest.raises(ConfigError, match="cannot set the maths"):
        read_study({"tables": {"t": {"title": "$a_{1$", "values": "coef", "maths": True}}})


def test_a_figure_has_the_band_of_its_p_value(folder):
    for steps in (1, 3):
        metrics = {"coef": steps, "std_error": 0.5, "t_critical": 3.0, "p_calibrated": 0.1}
        folder.run(metrics, horizon=f"{steps}m")
    figure = {"title": "F", "x": "horizon", "y": "coef", "band": ["coef_lower", "coef_upper"]}
    frame = blocks(folder, {"figures": {"f": figure}})[-1].chart.panels[0].frame
    assert frame[["Lower end", "Upper end"]].to_numpy().tolist() == [[-0.5, 2.5], [1.5, 4.5]]


def test_replaced_tables_are_kept_and_the_page_says_so(folder):
    for coef in (1.25, 1.25, 2.5):
        folder.run({"coef": coef}, run="a" * 12)
        table(folder, {"rows": "measure", "values": "coef"})
        page = write_report(folder.path).read_text("utf-8")
        assert ("a later run replaced T." in page) == (coef == 2.5)
    (kept,) = folder.path.glob("earlier/*/tables/trial_t.tex")
    assert (
        "1.250" in kept.read_text() and "2.500" in (folder.path / "tables" / kept.name).read_text()
    )
