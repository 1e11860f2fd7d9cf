import errno
import shutil
from pathlib import Path

import pandas as pd
import pytest

import lab
from lab.errors import DataError
from lab.plan import make_plan
from lab.plan.runs import distinct_measures
from lab.runner.schedule import _leaders
from lab.store import ResultFolder, files
from lab.store.writer import Writer
from lab.workers import pool


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def words(small, plugins, out, tmp_path, log):
    return [
        *("-m", plugins, "measure=toy", f"measure.log={log}", f"data.path={small}", f"out={out}"),
        *(f"cache={tmp_path / 'cache'}", "jobs=1", "tracking=false", "report=false"),
    ]


@pytest.fixture
def toy(words):
    return lambda *more: lab.run([*words, *more])


def computed(log):
    """The months whose stage ran since the last look."""
    months = [line.split()[0] for line in log.read_text().splitlines()] if log.exists() else []
    log.unlink(missing_ok=True)
    return months


def test_a_setting_that_no_stage_uses_refits_nothing(toy, log):
    table = toy("measure.scale=1,2", "horizon=1m,3m")
    assert len(computed(log)) == 120
    assert table["outputs"].nunique() == 2
    assert table["coef"][0] == pytest.approx(2 * table["coef"][2])
    toy("measure.scale=3", "period.start=2003")
    assert computed(log) == []


def test_a_new_month_costs_one_month(toy, log, small):
    lines = (small / "monthly_returns.csv").read_text().splitlines()
    (small / "monthly_returns.csv").write_text("\n".join(lines[:-1]))
    toy()
    computed(log)
    (small / "monthly_returns.csv").write_text("\n".join(lines))
    toy()
    assert computed(log) == ["2009-12"]


def test_a_second_sweep_adds_and_a_repeated_run_keeps_one_row(toy, out):
    first, second = toy("horizon=1m,3m"), toy("horizon=3m,6m")
    stored = pd.read_csv(out / "results.csv", dtype={"run": str})
    assert list(stored["horizon"]) == ["1m", "3m", "6m"]
    assert list(stored["coef"]) == [*first["coef"], second["coef"][1]]


def test_firms_keep_their_names_and_none_becomes_a_formula(toy, out):
    outputs = toy("sample.firms=[007,NA,NULL,1E3,=SUM(A1),Crédit (A&B)]")["outputs"][0]
    firms = ResultFolder(out).measure_table(outputs, "firms")["firm"]
    assert set(firms) == {"007", "NA", "NULL", "1E3", "=SUM(A1)", "Crédit (A&B)"}
    assert ",=SUM" not in (out / outputs / "firms.csv").read_text()


def test_a_failed_run_is_a_row_and_the_others_go_on(srlab, words, out):
    status, printed = srlab(*words, "measure.fault=none,raise,undeclared")
    table = ResultFolder(out).results()
    assert status == 1
    assert list(table["status"]) == ["ok", "failed", "skipped"]
    assert "ZeroDivisionError: on purpose" in printed
    assert "needs()" in table["message"][2]
    assert "in spread" in (out / "runs" / table["run"][1] / "traceback.txt").read_text()


def test_bad_data_leave_earlier_results_whole(toy, srlab, words, small, out):
    toy()
    before = (out / "results.csv").read_bytes()
    lines = (small / "macro.csv").read_text().splitlines()
    (small / "macro.csv").write_text("\n".join([*lines, "2009-12-31,1,2"]))
    status, printed = srlab(*words)
    assert (status, (out / "results.csv").read_bytes()) == (2, before)
    assert "macro.csv" in printed


def test_edited_code_replaces_the_row_and_keeps_the_old_record(words, plugins, tmp_path, out):
    mine = shutil.copytree(plugins.partition("=")[2], tmp_path / "mine")
    words = [f"--config-dir={mine}" if word == plugins else word for word in words]
    source = (mine / "toys.py").read_text()
    first = lab.run(words)
    (mine / "toys.py").write_text(source + "# a comment\n")
    lab.run(words)
    assert len(list((out / "runs").iterdir())) == 1
    (mine / "toys.py").write_text(source.replace("returns.std()", "returns.var()"))
    second = lab.run(words)
    assert second["run"][0] == first["run"][0]
    assert list(ResultFolder(out).results()["coef"]) == [second["coef"][0]] != [first["coef"][0]]
    assert ResultFolder(out).record(f"{first['run'][0]}.old1").metrics["coef"] == first["coef"][0]
    assert (out / first["outputs"][0] / "series.csv").exists()


def test_damaged_cache_entries_and_records_are_made_again(toy, tmp_path, out):
    first = toy("horizon=1m,3m,6m")
    stored = {file: file.read_bytes() for file in out.rglob("*.csv")}
    for i, file in enumerate(file for file in (tmp_path / "cache").rglob("*") if file.is_file()):
        content = file.read_bytes()
        file.write_bytes([b"", content[:-9], content[:-9] + b"\xff" + content[-8:]][i % 3])
    (out / "runs" / first["run"][0] / "result.json").write_text("{")
    (out / "runs" / first["run"][1] / "coefficients.csv").write_text("term")
    (out / first["outputs"][0] / "series.csv").unlink()
    pd.testing.assert_frame_equal(toy("horizon=1m,3m,6m"), first, check_exact=True)
    assert {file: file.read_bytes() for file in out.rglob("*.csv")} == stored


def test_a_full_disk_keeps_finished_runs(srlab, words, out, monkeypatch):
    write, room = Path.write_bytes, iter(range(10))

    def write_until_full(path, content):
        if next(room, None) is None:
            write(path, content[:5])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_until_full)
        status, printed = srlab(*words, "horizon=1m,2m,3m,4m")
    assert (status, "No space left" in printed) == (1, True)
    assert 0 < len(ResultFolder(out).results()) < 4
    assert not list(out.rglob(f"{files.PARTIAL}*"))
    assert srlab(*words, "horizon=1m,2m,3m,4m")[0] == 0
    assert len(ResultFolder(out).results()) == 4


@pytest.mark.parametrize("full", ["runs", "cache", "figures", "tables", "report.html", "mlflow"])
@pytest.mark.slow
def test_a_full_disk_gives_status_1_at_every_stage(full, srlab, words, tmp_path, monkeypatch):
    def refuse(path):
        if full in path.parts[len(tmp_path.parts) :]:
            raise OSError(errno.ENOSPC, "No space left on device")

    words = [*words, "report=true", "tracking=true", f"cache={tmp_path / 'cache'}"]
    with monkeypatch.context() as patch:
        beside = files.partial_path
        patch.setattr(files, "partial_path", lambda path: refuse(path) or beside(path))
        status, printed = srlab(*words)
    assert (status, "No space left" in printed, "version" in printed) == (1, True, False)
    assert srlab(*words)[0] == 0


def test_an_unusable_cache_costs_only_a_warning(toy, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    with pytest.warns(UserWarning, match="cannot be written"):
        assert toy()["status"][0] == "ok"


def test_a_newer_format_is_refused(toy, out):
    file = out / "runs" / toy()["run"][0] / "result.json"
    file.write_text(file.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(DataError, match="Upgrade srlab"):
        toy()


def test_a_dry_run_shows_the_cache_and_writes_nothing(srlab, words, toy, out):
    assert "2 distinct measures (0 cached)" in srlab(*words, "measure.scale=1,2", "--dry-run")[1]
    assert not out.exists()
    toy()
    printed = srlab(*words, "measure.scale=1,2", "--dry-run")[1]
    assert "1 already in" in printed
    assert "(1 cached)" in printed


def test_workers_give_the_same_numbers_and_a_dead_one_loses_nothing(toy, log, monkeypatch):
    grid = ["horizon=1m,3m", "test=regression,oos_mean", "cache=null"]
    alone = toy(*grid).drop(columns=["run", "overrides", "outputs", "label"])
    log.unlink()
    monkeypatch.setattr(pool, "PATIENCE_SECONDS", 0)
    spread = toy(*grid, "jobs=2", "measure.fault=die_once")
    pd.testing.assert_frame_equal(spread[alone.columns], alone, check_exact=True)
    assert len({line.split()[1] for line in log.read_text().splitlines()}) > 1
    assert Path(f"{log}.died").exists()


@pytest.mark.slow
def test_a_task_that_always_kills_its_worker_fails_only_its_runs(toy, monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE_SECONDS", 0)
    table = toy("jobs=2", "measure.fault=die,none")
    assert list(table["status"]) == ["failed", "ok"]
    assert "worker died" in table["message"][0]


def test_a_lone_run_that_lacks_data_is_an_error_however_late_that_shows(srlab, words):
    assert srlab(*words, "measure.fault=undeclared")[0] == 2
    assert srlab(*words, "measure.fault=undeclared,none")[0] == 0


def test_two_folders_of_one_name_keep_apart(toy, small, tmp_path):
    other = shutil.copytree(small, tmp_path / "other" / "small")
    (other / "macro.csv").write_text("\n".join((small / "macro.csv").read_text().splitlines()[:-1]))
    assert list(toy(f"data.path={small},{other}")["data"]) == ["small", str(other)]


@pytest.mark.parametrize("leaves", ["moved", "deleted"])
def test_a_folder_that_leaves_during_a_sweep_stops_it(leaves, srlab, words, out, monkeypatch):
    add = Writer.add_run

    def add_then_move(self, *arguments):
        add(self, *arguments)
        out.rename(out.with_name("moved")) if leaves == "moved" else shutil.rmtree(out)

    monkeypatch.setattr(Writer, "add_run", add_then_move)
    status, printed = srlab(*words, "-m", "horizon=1m,2m,3m")
    assert (status, "moved or deleted" in printed, out.exists()) == (1, True, False)


def test_a_read_only_folder_is_not_told_to_make_room(srlab, words, monkeypatch):
    def refuse(*arguments):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Writer, "add_sweep", refuse)
    status, printed = srlab(*words)
    assert (status, "write access" in printed, "room" in printed) == (2, True, False)


@pytest.mark.parametrize("slow", [True, False])
def test_measures_side_by_side_give_the_same_files(slow, toy, log, tmp_path, monkeypatch):
    monkeypatch.setattr("lab.workers.pool.PATIENCE_SECONDS", 0.0)
    monkeypatch.setattr("lab.contract.Measure.slow", slow)
    stored = []
    for jobs in (2, 1):
        out = tmp_path / f"jobs{jobs}"
        toy("-m", "measure.scale=1,2", "seed=0,1", f"jobs={jobs}", "cache=null", f"out={out}")
        stored.append({f.relative_to(out): f.read_bytes() for f in out.glob("*/*/*.csv")})
    assert len(stored[0]) > 4 and stored[0] == stored[1]


def test_variants_of_a_built_in_measure_wait_for_the_longest(small, plugins):
    grid = ["-m", plugins, "measure=vix,toy", "period.start=2005,2001", f"data.path={small}"]
    plans, led = distinct_measures(make_plan([*grid, "test=none"]).runs), set()
    wave = [(p.labels["measure"], p.context.period.start) for p in _leaders(plans, led)]
    assert sorted(wave) == [("toy", "2001"), ("toy", "2005"), ("vix", "2001")]
    assert _leaders(plans, led) == plans
