import json
import re
import shutil

import pytest


@pytest.fixture
def stored(run, small, plugins):
    grid = [
        "measure=toy,vix",
        "test=regression,oos_mean",
        "test.rivals=[{measure:toy,measure.peek:-1}]",
    ]
    table = run("-m", plugins, f"data.path={small}", "sample.exclude=[007]", *grid)
    assert set(table["status"]) == {"ok"}
    return table


@pytest.fixture
def reproduce(srlab, stored, out, plugins):
    return lambda *more: srlab("reproduce", out, plugins, "jobs=1", *more)


def test_an_untouched_folder_reproduces_and_stays_untouched(reproduce, out):
    before = {file: file.read_bytes() for file in out.rglob("*") if file.is_file()}
    status, printed = reproduce("--tolerance=0")
    assert (status, "4 reproduced" in printed) == (0, True)
    assert {file: file.read_bytes() for file in out.rglob("*") if file.is_file()} == before


def test_moved_data_are_asked_for_and_found(reproduce, small, tmp_path):
    moved = small.rename(tmp_path / "moved")
    status, printed = reproduce()
    assert (status, "data.path=" in printed) == (2, True)
    assert reproduce(f"data.path={moved}")[0] == 0


def test_changed_data_are_named(reproduce, small):
    lines = (small / "macro.csv").read_text().splitlines()
    (small / "macro.csv").write_text("\n".join(lines[:-1]))
    status, printed = reproduce()
    assert (status, "the data changed (macro)" in printed) == (1, True)


def test_changed_code_is_named(srlab, stored, out, plugins, tmp_path):
    mine = shutil.copytree(plugins.partition("=")[2], tmp_path / "mine")
    (mine / "toys.py").write_text((mine / "toys.py").read_text().replace(".std()", ".var()"))
    status, printed = srlab("reproduce", out, f"--config-dir={mine}", "jobs=1")
    assert (status, "plug-in changed" in printed) == (1, True)


def test_an_edited_number_is_found_and_other_libraries_are_named(reproduce, stored, out):
    results = (out / "results.csv").read_text()
    (out / "results.csv").write_text(results.replace(repr(float(stored["coef"][0])), "0.5"))
    config = out / "runs" / stored["run"][0] / "config.yaml"
    config.write_text(config.read_text().replace("  numpy: ", "  numpy: 0."))
    status, printed = reproduce()
    assert status == 1
    assert "coef went from 0.5" in printed
    assert "library versions changed (numpy 0." in printed
    assert "3 reproduced" in printed


def test_a_metric_that_is_a_date_reproduces(run, srlab, small, out):
    assert run(f"data.path={small}", "measure=vix", "test=descriptive")["peak_date"].all()
    assert srlab("reproduce", out, "jobs=1")[0] == 0


def test_damaged_records_are_reported_and_not_passed_over(reproduce, stored, out):
    first, second, third, _ = (out / "runs" / run for run in stored["run"])
    (first / "result.json").write_text("{")
    (second / "config.yaml").write_text("")
    (third / "result.json").write_text(
        (third / "result.json").read_text().replace('"look_ahead": 0', '"look_ahead": 1')
    )
    status, printed = reproduce()
    assert (status, "1 reproduced, 3 did not" in printed) == (1, True)
    assert "result.json is missing or damaged" in printed
    assert "config.yaml is missing or damaged" in printed
    assert "look_ahead went from 1 to 0" in printed


@pytest.mark.parametrize(
    ("version", "metrics", "explained"),
    [
        ("0.1.0", ["p_calibrated"], True),
        ("0.1.0", ["p_calibrated", "coef"], False),
        ("0.2.0", ["p_calibrated"], False),
    ],
)
def test_a_change_of_method_is_named_if_it_explains_all(
    run, srlab, small, out, version, metrics, explained
):
    (id,) = run(f"data.path={small}", "measure=vix")["run"]
    record, config = (out / "runs" / id / name for name in ("result.json", "config.yaml"))
    stored = json.loads(record.read_text())
    stored["metrics"] |= dict.fromkeys(metrics, 0.123)
    record.write_text(json.dumps(stored))
    config.write_text(re.sub("  srlab: .*", f"  srlab: {version}", config.read_text()))
    status, printed = srlab("reproduce", out, "jobs=1")
    assert (status, "went from 0.123" in printed) == (1, True)
    assert ("the method changed in srlab 0.2.0: resampled p-values" in printed) == explained


def test_a_table_that_is_new_to_a_measure_is_told_from_a_lost_one(run, srlab, out):
    words = ["measure=granger_connectedness", "test=none", "data.years=6", "period.start=2019"]
    place = out / run(*words)["outputs"][0]
    (place / "links.csv").unlink()
    assert srlab("reproduce", out, "jobs=1")[0] == 1
    info = json.loads((place / "measure.json").read_text())
    info["tables"].remove("links")
    del info["files"]["links.csv"]
    (place / "measure.json").write_text(json.dumps(info))
    assert srlab("reproduce", out, "jobs=1")[0] == 0
