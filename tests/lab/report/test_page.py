import itertools
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import lab
from lab.cli.report import main
from lab.errors import DataError
from lab.report import read_report, sections, write_report
from lab.report.blocks import Exhibit
from lab.report.sections import horizons, measures, out_of_sample, robustness, runs
from lab.report.view import labels, varying

DATES = pd.date_range("2005-01-31", "2012-12-31", freq="ME")
NASTY = "<script>alert(1)</script> $\\frac$ & 100%"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def grid_of_runs(folder, data="mine", **row):
    """A sweep in which the estimate is 0.2 higher with sged, and 0.01 higher for each month."""
    for (i, estimator), steps in itertools.product(enumerate(["gpd", "sged"]), (12, 1, 3)):
        series = pd.DataFrame({"date": DATES, "value": np.sin(np.arange(96) / 9) + i})
        about = {"measure": "catfin", "estimator": estimator, "data": data, **row}
        outputs = folder.measure(estimator, {"series": series}, **about)
        coef = -0.3 + 0.2 * i + 0.01 * steps
        metrics = {"coef": coef, "std_coef": coef, "std_error": 0.05, "t_stat": coef / 0.05}
        metrics |= {
            "p_conventional": 0.01 if i == 0 else 0.5,
            "oos_r2": coef / 2,
            "oos_p_conventional": 0.03,
        }
        folder.run(metrics, {"horizon.steps": steps}, horizon=f"{steps}m", outputs=outputs, **about)


def test_the_page_is_offline_flagged_and_keeps_text_as_text(folder, capsys):
    grid_of_runs(folder, data=NASTY, simulated=1)
    folder.run(status="failed", message=f"thin {NASTY}", data=NASTY, horizon="6m")
    folder.run(status="skipped", message="srisk has no gpd", data=NASTY, look_ahead=1)
    folder.sweep(warnings=[f"returns {NASTY}"], runs=[*folder.runs, "ffff"])
    assert main([str(folder.path)]) == 0
    assert capsys.readouterr().out.strip() == str(folder.path / "report.html")
    page = Page(folder.path / "report.html")
    assert "could not be finished" not in page.text
    assert "<script>alert" not in (folder.path / "report.html").read_text("utf-8")
    for said in (f"thin {NASTY}", f"returns {NASTY}", "srisk has no gpd", "1 planned runs"):
        assert said in page.text
    assert "6 of these runs rest on simulated data" in page.text
    assert "Looks ahead" in page.text
    files = [link for link in page.links if not link.startswith(("#", "data:"))]
    assert {link.rpartition(".")[2] for link in files} == {"png", "pdf"}
    assert all((folder.path / link).is_file() for link in files)


def test_a_flag_on_part_of_a_table_says_which_part(folder):
    for horizon, full in itertools.product(("1m", "3m"), (False, True)):
        folder.run(
            {"hits": 1}, {"measure.full_sample": full}, horizon=horizon, look_ahead=int(full)
        )
    text = Page(write_report(folder.path)).text
    assert "Looks ahead (in part)" in text
    assert "Looks ahead: with full sample." in text


def test_a_broken_section_does_not_lose_the_report(folder, tmp_path, monkeypatch):
    (tmp_path / "extra").mkdir()
    (tmp_path / "extra" / "unimportable.py").write_text("import no_such_thing")
    (tmp_path / "extra" / "halfway.py").write_text(
        "from lab.report.blocks import Note\nTITLE, ORDER = 'Half', 1\n"
        "def build(view):\n    yield Note('first half')\n    1 / 0\n"
    )
    monkeypatch.setattr(sections, "__path__", [*sections.__path__, str(tmp_path / "extra")])
    folder.run({"hits": 3})
    text = Page(write_report(folder.path)).text
    assert re.search("first half.*ZeroDivisionError.*Finished runs.*no_such_thing", text, re.S)


def test_a_folder_without_results_is_a_clear_error(tmp_path):
    with pytest.raises(DataError, match="holds no results"):
        write_report(tmp_path)


def test_recessions_in_sight_are_shaded(folder):
    grid_of_runs(folder)
    spans = [["1990-08-01", "1991-03-31"], ["2008-01-01", "2009-06-30"]]
    folder.sweep(recessions={"mine": spans})
    (made,) = measures.build(folder.view())
    (panel,) = made.chart.panels
    assert panel.shaded == [(pd.Timestamp("2008-01-01"), pd.Timestamp("2009-06-30"))]
    assert panel.frame["Line"].unique().tolist() == ["GPD", "SGED"]


def test_bands_are_drawn_in_order_of_horizon(folder):
    grid_of_runs(folder)
    answer, made = horizons.build(folder.view())
    gpd = made.chart.panels[0]
    assert gpd.title == "GPD"
    np.testing.assert_allclose(gpd.frame.iloc[:, :2], [[1, -0.29], [3, -0.27], [12, -0.18]])
    assert gpd.frame["Lower end"].min() == pytest.approx(-0.29 - 0.098, abs=1e-4)
    assert "in 3 of 6 runs" in answer.answer and "GPD, 1 month" in answer.answer
    assert "not calibrated" in made.caption


def test_bands_and_points_follow_the_calibrated_p_value(folder):
    metrics = {
        "coef": 1.0,
        "std_error": 0.25,
        "p_conventional": 0.0001,
        "oos_r2": 0.1,
        "oos_p_conventional": 0.001,
    }
    for steps, p in enumerate((0.01, 0.05, 0.3, 1.0, None), 1):
        folder.run({**metrics, "p_calibrated": p, "oos_p_calibrated": p}, horizon=f"{steps}m")
    _, made = horizons.build(folder.view())
    frame = made.chart.panels[0].frame
    assert frame["_significant"].tolist() == [True, False, False, False, False]
    assert np.sign(frame["Lower end"].round(5))[:4].tolist() == [1, 0, -1, -1]
    assert frame["Lower end"].min() > -1 and np.isnan(frame["Lower end"].iloc[4])


def test_each_r2_is_in_its_own_cell_and_the_leader_is_never_left_out(folder, monkeypatch):
    grid_of_runs(folder)
    _, made = out_of_sample.build(folder.view())
    cells = made.chart.panels[0].frame.set_index(["Run", "Horizon"])["_text"]
    assert (cells["GPD", "1 month"], cells["SGED", "12 months"]) == ("−0.145", "0.010")
    monkeypatch.setattr(out_of_sample, "MAX_ROWS", 1)
    _, made = out_of_sample.build(folder.view())
    assert set(made.chart.data["Run"]) == {"SGED"} and "3 of 6 runs" in made.caption


def test_the_specification_curve_finds_the_choice_that_matters(folder):
    grid_of_runs(folder)
    folder.sweep()
    note, figure, table = robustness.build(folder.view())
    assert (
        "50.0% are significant at 5%, each taken alone: 50.0% negative and 0.0% positive"
        in note.text
    )
    assert note.text.endswith("most is estimator.")
    assert table.frame["move"].to_dict() == pytest.approx({"estimator": 0.2, "horizon": 0.11})
    assert table.frame["variance share"].sum() == pytest.approx(1)
    points = figure.chart.panels[0].frame["Standardised coefficient"]
    assert points.tolist() == pytest.approx([-0.29, -0.27, -0.18, -0.09, -0.07, 0.02])


def test_a_choice_gets_no_credit_for_the_company_it_keeps():
    # With skipped cells, b=y occurs mostly with a=2, but only a moves the estimate.
    choices = pd.DataFrame({"a": list("11222"), "b": list("xyxyz")})
    moves = robustness.influence(choices, pd.Series([0.0, 0, 1, 1, 1]))
    assert moves["move"].to_dict() == {"a": 1, "b": 0}


def test_thinning_a_long_curve_draws_no_pattern_for_an_idle_choice():
    choices = pd.DataFrame({"seed": list("ab") * 1000})
    estimate = pd.Series(np.arange(2000) // 2, dtype=float)
    chart = robustness.curve(choices, estimate, estimate * 0 + 1, estimate * 0, "x", estimate)
    marks = chart.panels[1].frame
    rank, option = marks.iloc[:, 0], marks["Choice"].cat.codes
    assert len(rank) == robustness.MAX_POINTS
    assert abs(np.corrcoef(rank, option)[0, 1]) < 0.1


def test_labels_name_only_what_tells_runs_apart():
    rows = pd.DataFrame(
        {
            "measure": "catfin",
            "target": ["gdp", "cfnai", "cfnai"],
            "target.column": ["GDP", "CFNAI", "CFNAI"],
            "measure.level": [0.99, 0.99, 0.95],
            "coef": [1, 2, 3],
        }
    )
    assert varying(rows) == ["target", "measure.level"]
    assert labels(rows, bare=True)[2] == "CATFIN, CFNAI, level 0.95"


def test_runs_that_differ_in_several_choices_are_kept_apart_and_named_in_full(folder):
    metrics = {"coef": 1.0, "std_error": 0.5, "oos_r2": 0.1}
    folder.run(metrics, data="us", measure="catfin", horizon="1m")
    folder.run(metrics, data="europe", measure="srisk", horizon="6m")
    view = folder.view()
    assert list(next(runs.build(view)).frame)[:3] == ["data", "measure", "horizon"]
    titles = [panel.title for panel in list(horizons.build(view))[1].chart.panels]
    rows = list(out_of_sample.build(view))[1].chart.data["Run"].tolist()
    assert titles == rows == ["us, CATFIN", "europe, SRISK"]


def test_the_curve_marks_the_leaders_of_many_measures():
    choices = pd.DataFrame({"measure": [f"m{n}" for n in range(30)]})
    r2 = pd.Series(np.linspace(-0.9, 0.1, 30))
    marked = robustness.curve(choices, r2, r2 * 0 + 1, r2 * 0, "x", r2).panels[1].frame["Choice"]
    assert "Measure: m29" in set(marked) and "Measure: m0" not in set(marked)


def test_a_caveat_stands_beside_its_answer(folder):
    notes = "CFNAI is revised with hindsight, and the data have no vintages of it. "
    notes += "The outcomes hold no recession, so no test can say much about warnings."
    folder.run({"coef": 1.0, "std_error": 0.1, "p_calibrated": 0.01}, horizon="1m", message=notes)
    said = str(next(horizons.build(folder.view())))
    assert re.search("significant at 5%.*hold no recession.*CFNAI is revised with hindsight", said)


def test_no_two_tables_or_panels_share_a_title(run, out):
    words = [
        "-m",
        "data=us_public",
        "target=gdp",
        "horizon=1q",
        "test=oos_mean",
        "test.resamples=99",
    ]
    run(
        *words,
        "measure=series",
        "measure.column=AAA,BAA",
        "test.rivals=[],[default_spread]",
        "measure.change=1",
    )
    blocks = [b for s in read_report(out).sections for b in s.blocks if isinstance(b, Exhibit)]
    titles = [block.title for block in blocks]
    assert len(set(titles)) == len(titles)
    assert "Mean of growth in GDP, 1 quarter ahead, what a measure adds to default spread" in titles
    curves = next(block for block in blocks if block.name == "cumulative_loss")
    assert {panel.title for panel in curves.chart.panels} < set(titles)


def test_the_console_answers_a_sweep_in_a_few_lines(srlab, out, cache):
    words = ["-m", "measure=vix,ted", "horizon=1m,2m,3m,6m", "test=regression,oos_mean"]
    rest = ["test.resamples=99", "report=false", "tracking=false", "jobs=1", f"cache={cache}"]
    status, said = srlab(*words, *rest, f"out={out}")
    assert status == 0 and len(said.splitlines()) <= 10
    assert "Of 8 forecast runs" in said and "simulated" in said and f"srlab report {out}" in said


def test_each_srisk_says_which_crash_it_is_for(run, out):
    words = ["test=none", "period.start=2008-12", "period.end=2008-12", "measure.paths=500"]
    run("-m", "measure=srisk,srisk_long_run", *words, "report=true")
    short, long = (said for said in lab.open(out).answer if said.startswith("Aggregate SRISK was"))
    assert "a market fall of 10% in 22 trading days" in short
    assert "a market fall of 40% in 126 trading days" in long
