"""One sheet of desks, models and levels, and the sheets that would give a wrong verdict."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lab.audit.trial import audit
from lab.compare import write_comparison
from lab.data.folder import Folder
from lab.data.forecast_checks import faults_in, overlap_warnings, sign_warnings
from lab.data.forecasts import Book, Slot, column_name, layout
from lab.errors import DataError, Skip
from lab.plan import make_plan
from lab.report.blocks import Answer, Exhibit
from lab.report.sections import comparison, desks
from lab.report.view import View
from lab.store import ResultFolder

DAYS = pd.bdate_range("2020-01-01", periods=500, name="date")
Z99, Z975, ES975 = 2.3263, 1.96, 2.3378


def noise(seed=0, n=500):
    return np.random.default_rng(seed).normal(size=n)


def desk(name, seed, scale=1.0, days=DAYS):
    columns = {"VaR 99": Z99, "VaR 97.5": Z975, "ES 97.5": ES975}
    return pd.DataFrame(
        {"date": days, "desk": name, **columns, "P&L": scale * noise(seed, len(days))}
    )


@pytest.fixture
def sheet(tmp_path):
    """Writes a table, and returns the overrides that backtest it."""

    def write(table, name="desks"):
        (tmp_path / name).mkdir(exist_ok=True)
        pd.DataFrame(table).to_csv(tmp_path / name / "forecasts.csv", index=False)
        return f"data.path={tmp_path / name}", "measure=forecasts", "test.draws=99"

    return write


@pytest.fixture
def all_desks():
    """The last desk has holidays of its own, and a VaR that is far too low."""
    return pd.concat(
        [desk("007", 1), desk("=FX|EM, ${x}", 2), desk("NA", 3, 1.6, DAYS[DAYS.day != 9])]
    )


def test_one_command_backtests_each_desk_at_each_level(run, sheet, all_desks, out):
    rows = run(*sheet(all_desks.sample(frac=1, random_state=0)))
    assert rows["desk"].tolist() == ["007"] * 2 + ["=FX|EM, ${x}"] * 2 + ["NA"] * 2
    for (_, row), var in zip(rows.iterrows(), [Z99, Z975] * 3, strict=True):
        loss = -all_desks["P&L"][all_desks["desk"] == row["desk"]]
        assert (row["n_obs"], row["missing"], row["hits"]) == (len(loss), 0, (loss > var).sum())
        recent = [(loss[-250:] > own).sum() for own in (Z99, Z975)]
        assert [row["desk_hits_99"], row["desk_hits_975"]] == recent
        listed = pd.read_csv(out / "runs" / row["run"] / "exceptions.csv")
        assert listed["loss"].tolist() == pytest.approx(loss[loss > var].tolist())
    assert rows["desk_rule"].tolist() == ["pass"] * 4 + ["fail"] * 2

    blocks = list(desks.build(View(ResultFolder(out))))
    answer = next(block for block in blocks if isinstance(block, Answer)).answer
    assert "of 3 desks the Basel desk rule fails NA. The traffic light is red" in answer
    beyond = (-all_desks["P&L"][all_desks["desk"] == "NA"]).to_numpy()[:, None] > [Z99, Z975]
    counts = [beyond[max(day - 249, 0) : day + 1].sum(axis=0) for day in range(len(beyond))]
    assert f"NA on {(np.array(counts) > [12, 30]).sum(axis=0).max()} days" in blocks[0].caveat
    shown = {block.name: block for block in blocks if isinstance(block, Exhibit)}
    assert len(shown["desk_exceptions"].frame) == rows["hits"].sum()
    assert shown["basel_count"].chart.panels[0].frame.iloc[-1, 1] in recent


def test_keys_narrow_the_runs_and_a_wrong_one_is_named(sheet, all_desks):
    words = sheet(all_desks)
    [one] = make_plan([*words, "measure.desk=007", "measure.level=0.99"]).runs
    assert one.config["measure"]["desk"] == "007"
    assert len(make_plan([*words, "measure.level=0.975"]).runs) == 3
    with pytest.raises(Skip, match="no desk 07"):
        make_plan([*words, "measure.desk=07"])
    with pytest.raises(Skip, match=r"no var at 95%, only at 99%, 97\.5%"):
        make_plan([*words, "measure.level=0.95"])


def test_a_plain_var_is_the_desks_one_run(sheet, all_desks):
    words = sheet(all_desks.rename(columns={"VaR 99": "var", "VaR 97.5": "var975"}))
    assert [run.config["measure"]["level"] for run in make_plan(words).runs] == [0.99] * 3


def test_long_wide_and_imported_sheets_are_one_table(sheet, all_desks, srlab, tmp_path):
    keys = all_desks[["date", "desk"]].assign(outcome=-all_desks["P&L"])
    sheet(all_desks, "wide")
    sheet(
        pd.concat([keys.assign(level="99%", var=Z99), keys.assign(level=0.975, var=Z975, es=ES975)])
    )
    export = all_desks.rename(columns={"desk": "Book"}).assign(**{"VaR 99": -Z99})
    for number, part in enumerate([export[:700], export[600:]]):
        part.to_csv(file := tmp_path / f"{number}.csv", index=False)
        status, printed = srlab("data", "import", "forecasts", file, "--to", tmp_path / "imported")
        assert status == 0 and "stored as positive" in printed
    wide, *others = (Folder(tmp_path / n).read("forecasts") for n in ("wide", "desks", "imported"))
    for other in others:
        pd.testing.assert_frame_equal(other, wide)


@pytest.mark.parametrize(
    ("header", "level"),
    [
        *[("VaR99", 0.99), ("var975", 0.975), ("VaR_0.95", 0.95), ("99.9% VaR", 0.999)],
        *[("VaR (97,5%)", 0.975), ("VaR 1%", 0.99), ("10-day VaR 99", 0.99), ("var_97_5", 0.975)],
        ("VaR (EUR 000)", None),
    ],
)
def test_the_level_in_a_header(sheet, tmp_path, header, level):
    sheet({"date": DAYS[:3], header: 1.0, "pnl": 0.5})
    table = Folder(tmp_path / "desks").read("forecasts")
    assert list(layout(table)[Book()]) == [Slot("var", level), Slot("outcome")]
    assert table.iloc[0].tolist() == [1.0, -0.5]


@given(st.text("a|%257C é"), st.text("a|%257C é"))
def test_any_name_survives_in_a_column(one, other):
    book, slot = Book(one, other), Slot("es", 0.975)
    name = column_name(book, slot)
    assert layout(pd.DataFrame(columns=pd.Index([name], dtype=object))) == {book: {slot: name}}


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"desk": ["A", "A"]}, "line 3.*duplicate date for A"),
        ({"level": [0.99, 0.95], "pnl": [1, 2]}, "line 3, column pnl.*another value"),
        ({"level": [0.99, "high"]}, "line 3.*high is not a confidence level"),
        ({"desk": ["A", ""]}, "line 3.*empty"),
    ],
)
def test_a_bad_row_is_named(sheet, tmp_path, columns, said):
    sheet({"date": DAYS[[0, 0]], "var": 1.0, "pnl": 0.0, **columns})
    with pytest.raises(DataError, match=said):
        Folder(tmp_path / "desks").read("forecasts")


def test_one_bad_desk_leaves_the_others(run, sheet):
    blank = desk("C", 3)[["date", "desk", "P&L"]]
    rows = run(*sheet(pd.concat([desk("A", 1), desk("B", 2)[:1], blank])), "measure.level=0.99")
    assert rows["status"].tolist() == ["ok", "failed", "skipped"]


@pytest.mark.parametrize(
    ("severe", "mild", "days", "verdict"),
    [(12, 18, 250, "pass"), (13, 0, 250, "fail"), (0, 31, 250, "fail"), (1, 0, 99, "too few days")],
)
def test_the_desk_rule_at_its_limits(run, sheet, out, severe, mild, days, verdict):
    pnl = -np.repeat([3.0, 2.1, 0.0], [severe, mild, days - severe - mild])
    table = desk("A", 0, days=DAYS[:days]).assign(**{"P&L": pnl})
    assert run(*sheet(table))["desk_rule"].tolist() == [verdict] * 2
    answer = next(desks.build(View(ResultFolder(out)))).answer
    assert {"pass": "fails none", "fail": "fails A"}.get(verdict, "too few days") in answer
    assert ("fails" in answer) == (days == 250)


@pytest.mark.parametrize(
    ("blank", "rows", "hits"),
    [("VaR 99", slice(100, 104), 15), ("P&L", slice(100, 102), 13), ("VaR 99", slice(0, 29), 10)],
)
def test_a_day_without_a_var_or_a_pnl_is_an_exception_once_forecasts_have_begun(
    run, sheet, blank, rows, hits
):
    table = desk("A", 0, days=DAYS[:270]).assign(**{"P&L": np.repeat([0.0, -3.0], [260, 10])})
    table.loc[rows, blank] = np.nan
    [row] = run(*sheet(table), "measure.level=0.99").to_dict("records")
    assert (row["hits"], row["desk_hits_99"]) == (10, hits)
    assert row["desk_rule"] == ("fail" if hits > 12 else "too few days")


def test_desks_with_calendars_of_their_own_pass_the_audit(sheet, all_desks):
    findings = audit(make_plan([*sheet(all_desks), "measure.level=0.99", "jobs=1"]), dates=2)
    assert [(f.move, f.obstacle, f.compared > 0) for f in findings] == [(None, None, True)] * 3


def test_compare_ranks_var_and_es_together_within_a_desk(run, sheet, out):
    models = {"right": ES975, "thin": 2.0, "fat": 4.0}
    table = pd.concat(
        desk(name, seed).assign(model=model, **{"ES 97.5": es})
        for seed, name in enumerate("AB")
        for model, es in models.items()
    )
    run(*sheet(table), "test=es_backtest", "measure.level=0.975")
    league = write_comparison(out, draws=99)
    assert league.groupby("group").size().tolist() == [3, 3]
    # Patton, Ziegel and Chen's FZ0, in their terms of returns and a lower tail.
    y, v = noise(0), -Z975
    for model, es in models.items():
        fz0 = -(y <= v).astype(float) * (v - y) / (0.025 * -es) + v / -es + np.log(es) - 1
        [found] = league["mean_loss"][league["label"].str.contains(f"desk=A.*{model}")]
        assert found == pytest.approx(fz0.mean())
    assert league["label"][league["rank"] == 1].str.contains("right").all()
    titles = [own.title for own in comparison.leagues(View(ResultFolder(out)), league)]
    assert titles == ["97.5% VaR and ES of A", "97.5% VaR and ES of B"]


def series(var=Z99, outcome=None, **more):
    return pd.DataFrame(
        {"var": var, "outcome": noise() if outcome is None else outcome, **more}, DAYS
    )


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (series(var=100 * Z99), "differ in unit"),
        (series(var=Z99 / 1000), "differ in unit"),
        (series(var=np.repeat([Z99, 100 * Z99], 250)), "differ in unit"),
        (series(es=270.0), "The ES is 116 times"),
    ],
)
def test_columns_in_different_units_are_refused(run, sheet, srlab, tmp_path, rows, said):
    with pytest.raises(DataError, match=said):
        run(*sheet(rows.reset_index()))
    status, printed = srlab("data", "check", tmp_path / "desks")
    assert status == 2 and "confirm: {forecasts: [scale]}" in printed


def test_a_doubtful_sign_draws_a_warning_in_the_run_and_the_check(run, sheet, srlab, tmp_path):
    rows, said = series(outcome=1 - np.exp(0.9 * noise())), "far outnumber"
    with pytest.warns(UserWarning, match=said):
        assert said in run(*sheet(rows.reset_index()))["message"][0]
    assert said in srlab("data", "check", tmp_path / "desks")[1]


def test_sound_forecasts_draw_no_warning():
    for seed in range(100):
        outcome = np.random.default_rng(seed).standard_t(3, 500)
        rows = series(var=stats.t.ppf([0.95, 0.999][seed % 2], 3), outcome=outcome)
        assert (
            sign_warnings(rows) + overlap_warnings(rows) + [*faults_in({"forecasts": rows})] == []
        )


@pytest.mark.parametrize(
    ("spacing", "horizon", "step"),
    [("B", "10d", 10), ("B", "1m", 21), ("W-FRI", "10d", 2), ("ME", "1q", 3), ("W-FRI", "5d", 1)],
)
def test_overlapping_windows_are_thinned_to_the_horizon(run, sheet, out, spacing, horizon, step):
    outcome = pd.Series(noise(n=500 + step)).rolling(step).sum()[-500:] / np.sqrt(step)
    dates = pd.date_range("1980-01-01", periods=500, freq=spacing)
    words = sheet({"date": dates, "var": 1.0, "outcome": outcome})
    row = run(*words, f"horizon={horizon}").iloc[0]
    kept = outcome[::step]
    assert (row["n_obs"], row["missing"], row["hits"]) == (len(kept), 0, (kept > 1).sum())
    assert "may overlap" not in row["message"]
    assert View(ResultFolder(out)).results["horizon"][0] == (horizon if step > 1 else "")
    assert ("may overlap" in run(*words)["message"][0]) == (step > 1)


def test_an_es_at_another_level_is_named_and_can_be_stated(run, sheet):
    plain = series(es=ES975).reset_index()
    assert "97.5% ES beside a 99% VaR" in run(*sheet(plain), "test=es_backtest")["message"][0]
    by_key = run(*sheet(plain), "test=es_backtest", "measure.es_level=0.975").iloc[0]
    named = plain.rename(columns={"var": "VaR 99", "es": "ES 97.5"})
    by_header = run(*sheet(named), "test=es_backtest").iloc[0]
    assert by_key["es_alone_p"] == by_header["es_alone_p"] > 0.05
    low = run(*sheet(named.assign(**{"ES 97.5": 1.6})), "test=es_backtest").iloc[0]
    assert low["es_alone_p"] < 0.05


def test_the_console_leads_with_what_the_report_judges_by(srlab, sheet, out):
    quiet = f"out={out}", "cache=null", "jobs=1", "tracking=false", "report=false"
    words = srlab(*sheet(series().reset_index()), *quiet)[1].split()
    assert {"kupiec_p_exact", "dq_p_exact", "traffic_light", "quantile_loss"} <= set(words)
    assert "kupiec_p" not in words


def test_the_results_of_rugarch_and_esback(run, sheet, shared):
    theirs = pd.read_csv(shared / "peers" / "esback_forecasts.csv")
    table = pd.DataFrame({"VaR 97.5": -theirs["q"], "ES 97.5": -theirs["e"], "pnl": theirs["r"]})
    table["date"] = pd.bdate_range("2000-01-03", periods=len(table))
    row = run(*sheet(table)).iloc[0]
    found = row[["hits", "kupiec_lr", "christoffersen_lr", "duration_lr"]].tolist()
    assert found == pytest.approx([155, 14.2394, 29.7546, 50.0458], abs=1e-3)
    hits = theirs[theirs["r"] < theirs["q"]]
    cases = (table, -hits["e"], 0.021), (table.assign(volatility=theirs["s"]), hits["s"], 0.054)
    for own, scale, p in cases:
        row = run(*sheet(own), "test=es_backtest", "test.draws=9999").iloc[0]
        assert (row["mcneil_frey_p"] < 0.05) == (p < 0.05)
        # esback centres the resampled statistics, and we the residuals. Its p is from 1,000 draws.
        drawn = np.random.default_rng(0).choice((hits["e"] - hits["r"]) / scale, (9999, len(hits)))
        t = stats.ttest_1samp(drawn, 0, axis=1).statistic
        assert np.mean(t - t.mean() >= row["mcneil_frey_t"]) == pytest.approx(p, abs=0.007)
