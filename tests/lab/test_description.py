"""Every display says what was really run, and the newest data stand."""

import json
import shlex
import shutil

import pandas as pd
import pytest

from lab.compare import write_comparison
from lab.report import monitor
from lab.report.blocks import Exhibit
from lab.report.sections import declared, measures, srisk, studies
from lab.report.view import View, labels, shared
from lab.store import ResultFolder
from lab.tracking.entries import Entries

RACE = ["measure=vix", "test=oos_mean", "test.burn_in=24"]


@pytest.fixture
def said(srlab, out, cache):
    quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
    return lambda *words: srlab(*quiet, *words)[1]


def blocks(section, out):
    return list(section.build(View(ResultFolder(out))))


def tracked(out):
    return [e.content() for e in Entries(ResultFolder(out)) if e.key.startswith("run/")]


def marks(out):
    return pd.read_csv(out / "results.csv")["superseded"].tolist()


def shorten(folder):
    whole = (folder / "macro.csv").read_text()
    (folder / "macro.csv").write_text("".join(whole.splitlines(keepends=True)[:-3]))
    return whole


def test_another_column_and_other_dates_are_shown_as_such(said, small, out):
    words = ["target.column=VIX", "period.start=2002", "measure=series", "measure.column=CFNAI"]
    first = said(f"data.path={small}", *words).splitlines()[0]
    assert first == (
        "data=small measure=series measure.column=CFNAI period.start=2002 "
        "conventions=real_time target.column=VIX horizon=1m test=regression"
    )
    row = pd.read_csv(out / "results.csv").iloc[0]
    assert row["label":"period_start"].tolist() == [
        "series, measure.column=CFNAI",
        "VIX",
        "2002-01-01",
    ]
    (run,) = tracked(out)
    assert run.name.startswith("target.column=VIX, period.start=2002, series, column=CFNAI, 1m")
    assert "sample" not in run.params and run.params["target"] == "VIX"


def test_a_group_that_is_not_used_is_not_shown_and_counts_once(said, out):
    var = ["data=sp500", "measure=var", "estimator=historical", "period=crisis", "test.draws=19"]
    printed = said("-m", *var, "target=gdp,payroll") + said(*var)
    assert "target" not in printed and "sample" not in printed and marks(out) == [0]
    said(*var, "target.end=2008")
    assert marks(out) == [0, 0]


def test_the_most_recent_sweep_stands(run, small, out, monkeypatch):
    whole = shorten(small)
    before = run(f"data.path={small}", *RACE)
    (small / "macro.csv").write_text(whole)
    monkeypatch.chdir(small.parent)
    after = run("data.path=small", *RACE)
    league = write_comparison(out, draws=99)
    assert league["run"].tolist() == after["run"].tolist()
    assert league["n_obs"].tolist() == (before["n_obs"] + 3).tolist()
    assert marks(out) == [1, 0] and len(blocks(measures, out)[-1].runs) == 1
    assert ["(superseded)" in content.name for content in tracked(out)] == [True, False]
    shorten(small)
    run("data.path=small", *RACE)
    assert marks(out) == [0, 1]


@pytest.mark.parametrize(
    ("names", "expected"), [("aa", [1, 0]), ("ab", [0, 0]), (["", ""], [0, 0])]
)
def test_a_name_identifies_a_dataset_across_folders(run, small, tmp_path, out, names, expected):
    other = shutil.copytree(small, tmp_path / "elsewhere" / "small")
    shorten(small)
    for folder, name in zip((small, other), names, strict=True):
        if name:
            (folder / "dataset.yaml").write_text(f"name: {name}\n")
        run(f"data.path={folder}", *RACE)
    assert marks(out) == expected


def test_other_settings_supersede_nothing(run, small, out):
    for word in ("seed=0", "seed=1", "data.lag.macro=40", "period.start=2001"):
        run(f"data.path={small}", *RACE, word)
    assert marks(out) == [0] * 4


def test_a_preset_keeps_the_section_of_its_measure(run, tmp_path, out):
    (tmp_path / "own" / "measure").mkdir(parents=True)
    (tmp_path / "own" / "measure" / "ours.yaml").write_text("defaults: [srisk, _self_]\n")
    words = ["estimator=static_normal", "sample.firms=[BANK1]", "period.start=2019-11"]
    run(f"--config-dir={tmp_path / 'own'}", "measure=ours", "test=none", *words)
    names = [block.name for block in blocks(srisk, out)[1:]]
    assert names == ["srisk_groups", "srisk_ranking", "srisk_firms"]


def test_a_plug_in_declares_a_section_and_a_loss(said, plugins, small, out):
    (small / "dataset.yaml").write_text("money: billions\ncurrency: SEK\n")
    printed = said(plugins, f"data.path={small}", "sample=all", "measure=worth", "test=guess")
    assert "skill" in printed and "other" not in printed.split()
    heading, table, figure = blocks(declared, out)
    assert (heading.heading, len(table.frame), figure.title) == ("Worth", 12, "In all")
    assert "billions of SEK" in table.caption
    league = write_comparison(out, draws=99).iloc[0]
    assert (league["loss"], league["benchmark"]) == ("quantile 0.3", "zero")


def test_a_study_says_nothing_of_its_paper_about_another_measure(run, out):
    run("experiment=catfin_main", "measure=vix", "horizon=1m", "data.years=12")
    found = blocks(studies, out)
    texts = [
        getattr(b, name, "") for b in found for name in ("heading", "text", "title", "caption")
    ]
    texts += [b.frame.to_string() for b in found if hasattr(b, "frame")]
    said = " ".join(texts).replace("controls CATFIN paper", "")  # a setting that still holds
    assert not any(word in said for word in ("CATFIN", "Allen", "−1.28"))
    assert sum(isinstance(block, Exhibit) for block in found) == 3


def test_a_case_names_its_measure_everywhere(run, small, tmp_path, out):
    (tmp_path / "own" / "experiment").mkdir(parents=True)
    cases = "cases:\n  Fear: [measure=vix]\n  Itself: [measure=series, measure.column=CFNAI]\n"
    cases += "test: {target_lags: 0}\n"
    (tmp_path / "own" / "experiment" / "two.yaml").write_text(cases)
    table = run(
        f"--config-dir={tmp_path / 'own'}", "experiment=two", f"data.path={small}", *RACE[1:]
    )
    assert table["label"].tolist() == ["Fear", "Itself"]
    assert set(write_comparison(out, draws=99)["label"]) == {"Fear", "Itself"}
    assert [content.name.split(",")[0] for content in tracked(out)] == ["Fear", "Itself"]
    assert {panel.title for panel in blocks(measures, out)[0].chart.panels} == {"Fear", "Itself"}


def test_a_name_with_a_comma_or_an_equals_sign_is_shown_whole(folder):
    column, case = "debt, net_of_cash, test=x", "horizon=long test=strict"
    for name in (column, "other"):
        about = {"measure": "series", "overrides": "measure.column=x"}
        folder.run({"coef": 1.0}, {"measure.column": name}, **about)
    folder.sweep(axes={"case": [case, "other"]})
    view = folder.view()
    assert view.ok["label"][0] == f"series, measure.column={column}"
    assert labels(view.ok)[0] == f"series, column {column}, {case}"
    assert f"measure series; column {column};" in shared(view.ok.head(1))


def test_a_what_if_keeps_its_firms_name_whole(folder):
    base, firm = "SRISK, test=x", "Smith, test=1"
    folder.run()
    folder.run()
    cases = [base, f"{base}, measure.k=0.1, measure.new_equity={{{firm}:2}}"]
    folder.sweep(axes={"case": cases, "part": ["reading"] * 2, "what_if_of": ["", base]})
    runs = monitor.latest_monitor(folder.view()).runs
    assert runs["label"].tolist() == cases
    assert runs["Measure"].tolist() == [base, f"{base}, k 0.1, new equity {{{firm}:2}}"]


def test_notes_are_stored_one_by_one_and_a_record_without_them_has_one(said, small, out):
    printed = said(f"data.path={small}", "measure=vix", "test.target_lags=30", "test.resamples=99")
    (record,) = ResultFolder(out).records()
    assert len(record.notes) > 1 and " ".join(record.notes) == record.row["message"]
    assert all(note in printed for note in record.notes)
    file = out / "runs" / record.run / "result.json"
    stored = json.loads(file.read_text())
    del stored["notes"]
    file.write_text(json.dumps(stored))
    assert ResultFolder(out).record(record.run).notes == [record.row["message"]]


def test_the_command_names_the_data_and_the_horizon_that_ran(run, out, small):
    first = run(f"data.path={small}", "measure=vix", "horizon.steps=6", "test.resamples=0")
    command = shlex.split(ResultFolder(out).record(first["run"][0]).about["command"])
    assert "horizon=6m" in command and not {"data=demo", "horizon=1m"} & set(command)
    assert run(*command[1:])["run"].tolist() == first["run"].tolist()
