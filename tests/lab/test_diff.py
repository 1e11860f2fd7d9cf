"""`srlab diff`, on simulated data whose changes are known."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lab
from lab.known.marks import marks_of, moves

MONTHS = pd.date_range("1995-01-31", periods=241, freq="ME", name="date")
QUICK = ["-m", "measure=vix,ted", "test=regression", "test.resamples=99"]


def macro(months=240, **revised):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(241, 3)), MONTHS)
    table.columns = ["VIX", "TED", "CFNAI"]
    table["CFNAI"] -= 0.6 * table["VIX"].shift().fillna(0)
    for name, values in revised.items():
        table.loc[values.index, name] = values
    return table[:months]


@pytest.fixture
def diff(tmp_path, save, cache, srlab):
    """Sweeps two versions into `old` and `new`. Returns diff.csv and what the command said."""

    def call(old=(), new=(), data=None, between=lambda: None):
        for name, words, table in (("old", old, macro()), ("new", new, data)):
            path = save(tmp_path / f"{name}_data", macro=macro() if table is None else table)
            rest = ["jobs=1", "report=false", "tracking=false", f"cache={cache}"]
            lab.run(
                [*(words or old or QUICK), f"data.path={path}", f"out={tmp_path / name}", *rest]
            )
        between()
        status, said = srlab("diff", tmp_path / "old", tmp_path / "new")
        assert status == 0, said
        return pd.read_csv(tmp_path / "new" / "diff.csv"), said

    return call


def causes(table):
    return table.groupby("label")["cause"].agg(lambda own: "|".join(own.unique())).to_dict()


def test_nothing_moved(diff):
    table, said = diff()
    assert list(table) == ["run", "label", "metric", "old", "new", "cause"] and table.empty
    assert "2 runs in common. No figure of theirs moved." in said


def test_each_run_gets_the_causes_among_what_it_reads(diff, tmp_path):
    table, said = diff(data=macro(241, VIX=pd.Series(9.0, MONTHS[100:101])))
    assert causes(table) == {"vix": "new data; revised data", "ted": "new data"}
    assert "macro has revised or lost values of VIX, from 2003-05" in said
    assert "new data: macro has new values of CFNAI, TED, VIX, from 2015-01." in said
    for side in ("old", "new"):
        stored = lab.open(tmp_path / side).table.set_index("label")["coef"]
        own = table[table["metric"] == "coef"].set_index("label")[side].astype(float)
        assert own.to_dict() == pytest.approx(stored.to_dict(), rel=1e-12)


def test_a_revision_turns_a_verdict_and_its_rivals_figures(diff, tmp_path):
    noise = pd.Series(np.random.default_rng(5).normal(size=240), MONTHS[:240])
    words = [*QUICK, "test=regression,oos_mean"]
    table, said = diff(words, data=macro(VIX=noise))
    assert set(table["cause"]) == {"revised data"}
    assert set(table[table["label"] == "ted"]["metric"]) <= {"verdict", "rank", "p_adjusted"}
    assert "2 verdicts changed" in said and "from “helps” to “no evidence”" in said
    letter = (tmp_path / "new" / "diff.tex").read_text("utf-8")
    assert "Verdicts that changed" in letter and "The main figures that moved" in letter
    assert str(tmp_path) not in letter + (tmp_path / "new" / "diff.html").read_text("utf-8")
    if shutil.which("pdflatex"):
        paper = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        (tmp_path / "paper.tex").write_text(paper + r"\input{new/diff}\end{document}")
        made = subprocess.run(
            ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True
        )
        assert made.returncode == 0, made.stdout


def test_a_grid_keeps_its_pairs_under_another_setting(diff):
    grid = [*QUICK, "test.target_lags=1,2"]
    table, said = diff(grid, [*grid, "period.end=2010"])
    assert set(table["cause"]) == {"settings"} and table["run"].nunique() == 4
    assert "the period's end was not set, and is 2010" in said and "status" not in set(
        table["metric"]
    )


def test_runs_that_only_one_folder_has(diff):
    table, said = diff([*QUICK, "horizon=1m,3m"], [*QUICK, "horizon=1m,6m,12m"])
    assert table[["old", "new"]].fillna("").sum(axis=1).tolist() == ["ok"] * 6
    assert "The old one has 2 more runs" in said and "The new one has 4 more runs" in said


def test_other_code_and_a_folder_without_marks(diff, tmp_path):
    def age():
        for file in tmp_path.glob("old/runs/*/result.json"):
            record = json.loads(file.read_text())
            record["code"], record["metrics"]["t_stat"] = "earlier", 0.5
            file.write_text(json.dumps(record))
        shutil.rmtree(tmp_path / "old" / "marks")

    table, _ = diff(between=age)
    assert table[["metric", "cause"]].to_numpy().tolist() == [["t_stat", "code"]] * 2


def test_a_studys_table_shows_both_versions(diff, tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "mine.yaml").write_text(
        "# @package _global_\nstudy: {tables: {t: {title: Slopes, rows: measure, values: coef}}}"
    )
    words = [f"--config-dir={tmp_path}", "experiment=mine", *QUICK]
    diff(words, data=macro(VIX=macro()["VIX"] * 2))
    cells = pd.read_csv(tmp_path / "new" / "tables" / "diff_mine_t.csv", index_col=0).iloc[:, 0]
    before, now = (float(x.replace("−", "-")) for x in cells["VIX"].split(" → "))
    assert now == pytest.approx(before / 2, abs=1e-3) and "→" not in cells["TED"]


def test_a_study_rerun_into_a_copy_of_its_folder(run, out, srlab, tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "mine.yaml").write_text("# @package _global_\nstudy: {question: Q}")
    words = [f"--config-dir={tmp_path}", "experiment=mine", *QUICK]
    run(*words)
    shutil.copytree(out, tmp_path / "old")
    run(*words, "period.start=2000")
    said = srlab("diff", tmp_path / "old", out)[1]
    assert "2 runs in common. Figures moved in 2 of them.\n" in said and "start was not set" in said


def test_an_index_of_a_panels_measures_knows_its_data(run, out, srlab, tmp_path, save):
    rows = pd.concat([macro(241).assign(region="ESP"), macro(241).add(1).assign(region="SWE")])
    words = ["measure=ciss", "measure.measures=[vix,ted]", "test=none"]
    run(*words, f"data.path={save(tmp_path / 'd', macro=rows[rows.index < MONTHS[-1]])}")
    out.rename(tmp_path / "old")
    run(*words, f"data.path={save(tmp_path / 'd', macro=rows)}")
    assert "TED in Spain" in srlab("diff", tmp_path / "old", out)[1]
    assert set(pd.read_csv(out / "diff.csv")["cause"]) == {"new data"}


def test_folders_that_cannot_be_compared(srlab, run, out, tmp_path):
    run("measure=vix", "test=none")
    assert "are one folder" in srlab("diff", out, out)[1]
    status, said = srlab("diff", tmp_path / "absent", out)
    assert status == 2 and "absent holds no results" in said


@given(st.integers(30, 120), st.integers(0, 40), st.integers(0, 9), st.booleans())
def test_new_days_are_never_revisions_and_a_changed_one_always_is(days, more, row, long):
    dates = pd.bdate_range("2020-01-01", periods=160, name="date")
    whole = pd.DataFrame(np.random.default_rng(days).normal(size=(160, 2)), dates, ["A", "B"])

    def sketch(table):
        if not long:
            return marks_of("daily_returns", table)
        rows = table.melt(var_name="firm", value_name="assets", ignore_index=False).dropna()
        return marks_of("balance_sheets", rows.reset_index())

    old, new = whole[:days].copy(), whole[: days + more].copy()
    old.iloc[-3:, 1] = np.nan  # B was late
    found = moves(sketch(old), sketch(new))
    assert not found.revised and set(found.added) == ({"A", "B"} if more else {"B"})
    new.iloc[row, 0] += 1e-9
    assert moves(sketch(old), sketch(new)).revised == {"A": "2020-01"}
    assert set(moves(sketch(old), sketch(old[["A"]])).revised) == {"B"}
