"""The monitor, from the command to monitor.csv and the page. All data are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import percentileofscore

import lab
from lab.errors import ConfigError
from lab.plan import make_plan
from lab.report import read_report, readings
from lab.report.blocks import Figure, Note

FIRMS = ["A", "B", "=C", "GONE", "LATE"]
THEN = pd.Timestamp("2009-05-31")  # a Sunday
CASES = ("SRISK", "MES", "VIX", "TED spread", "term spread", "credit gap")
QUICK = ["measure.paths=100", "test.resamples=99", "test.draws=100"]


def economy():
    """VIX foretells CFNAI, TED is noise and ends early, and the term spread ends at its lowest."""
    random = np.random.default_rng(3)
    months = pd.date_range("1990-01-31", "2010-12-31", freq="ME", name="date")
    vix = 20 + 4 * random.normal(size=len(months) // 3).repeat(3)
    macro = pd.DataFrame({"VIX": vix, "TED": random.gamma(4, 0.1, len(months))}, months)
    macro["CFNAI"] = (20 - macro["VIX"].shift(3)) / 4 + 0.3 * random.normal(size=len(months))
    macro["GDP"] = (100 * np.exp((0.002 + macro["CFNAI"] / 500).cumsum())).iloc[2::3]
    macro["GS10"], macro["TB3MS"] = 5 + random.normal(size=len(months)), 3 + months.month / 99
    macro.loc[months[-1], "GS10"], macro.loc["2010-07":, "TED"] = 0.0, np.nan
    days = pd.bdate_range("2007-01-01", "2010-12-31", name="date")
    market = random.normal(0, 0.015, len(days))
    returns = market[:, None] * [1, 1.5, 2.5, 1, 1] + random.normal(0, 0.01, (len(days), 5))
    returns = pd.DataFrame(returns, days, FIRMS)
    returns.loc["2010-03":, "GONE"] = returns.loc[:"2009-08", "LATE"] = np.nan
    sheets = [
        (date, firm, 110.0 + n, 100.0 + n)
        for n, date in enumerate(pd.date_range("2006-12-31", "2010-12-31", freq="QE"))
        for firm in FIRMS
        if firm != "LATE" or date.year > 2009
    ]
    return {
        "macro": macro,
        "market": pd.DataFrame({"return": market}, days),
        "daily_returns": returns,
        "market_caps": 5 * (1 + returns).cumprod(),
        "balance_sheets": pd.DataFrame(sheets, columns=["date", "firm", "assets", "liabilities"]),
    }


@pytest.fixture(scope="module")
def home(tmp_path_factory, save):
    """A dataset, and the monitor's own file with a few of its cases."""
    home = tmp_path_factory.mktemp("monitor")
    text = (Path(lab.__file__).parents[1] / "experiments" / "monitor.yaml").read_text()
    study = yaml.safe_load(text)
    study["cases"] = {name: study["cases"][name] for name in CASES}
    study["cases"]["SRISK"].append("estimator=static_normal")
    (home / "experiment").mkdir()
    (home / "experiment" / "few.yaml").write_text(
        "# @package _global_\n" + yaml.safe_dump(study, sort_keys=False)
    )
    save(home / "whole" / "banks", **economy())
    return home


@pytest.fixture(scope="module")
def monitor(home, cache):
    """Runs the study, and returns monitor.csv and the page's contents."""

    def call(out, *overrides, data=home / "whole" / "banks"):
        quiet = [f"out={out}", f"cache={cache}", "jobs=1", "tracking=false", "report=false"]
        study = [f"--config-dir={home}", "experiment=few", f"data.path={data}"]
        quick = QUICK[: 1 if "test=none" in overrides else None]
        results = lab.run([*study, *quiet, *quick, *overrides])
        assert "failed" not in set(results["status"]), set(results["message"])
        page = read_report(out)
        notes = [b for section in page.sections for b in section.blocks if isinstance(b, Note)]
        assert not [note.text for note in notes if "could not be finished" in note.text]
        return pd.read_csv(out / "monitor.csv").set_index("label"), page

    return call


@pytest.fixture(scope="module")
def latest(monitor, home):
    return monitor(home / "latest")


def test_a_reading_is_the_latest_value_with_its_percentile_and_changes(latest):
    table, vix = latest[0].reset_index(), economy()["macro"]["VIX"]
    promised = ["measure", "label", "date", "value", "percentile", "change_1m", "change_12m"]
    assert set(promised) <= set(table) and "region" not in table
    assert table["label"].tolist() == list(CASES[:-1])
    row = table.set_index("measure").loc["vix"]
    assert row["date"] == "2010-12-31"
    found = row[promised[3:]].tolist()
    share = percentileofscore(vix.iloc[:-1], vix.iloc[-1], "mean") / 100
    last = vix.iloc[-1]
    assert found == pytest.approx([last, share, last - vix.iloc[-2], last - vix.iloc[-13]])


def test_red_warns_whichever_end_of_a_measure_that_is(latest):
    table, page = latest
    assert table.loc["term spread", ["percentile", "warning"]].tolist() == [0, 1]
    assert any("term spread" in said and "On 31 December 2010" in said for said in page.answer)
    cells = figures(page)["monitor_history"].set_index(["Measure", "Date"])["Warning level"]
    assert cells["term spread"].iloc[-1] == 100
    assert cells["VIX"].iloc[-1] == pytest.approx(100 * table.loc["VIX", "percentile"], abs=0.06)


def test_the_track_record_tells_a_signal_from_noise_and_from_too_short_a_past(latest, home, run):
    table = latest[0]
    assert table["record"][["VIX", "SRISK"]].tolist() == ["helps", "too few events"]
    least = table.loc["TED spread", "detectable_r2"]
    assert table.loc["TED spread", "record"] == f"no evidence, down to an R² of {least:.2f}"
    assert table["n_forecasts"]["VIX"] > table["n_forecasts"]["TED spread"]  # each on its own dates
    alone = run(
        *(f"data.path={home / 'whole' / 'banks'}", "measure=vix", "test=oos_quantile", *QUICK[1:]),
        "horizon=1q",
    )
    for metric in ("oos_r2", "oos_p_calibrated"):
        assert table.loc["VIX", metric] == pytest.approx(alone[metric][0])


def test_it_says_what_is_stale_or_missing(latest):
    table, page = latest
    assert table.index[table["stale"] == 1].tolist() == ["TED spread"]
    gaps = page.tables["monitor_gaps"].groupby("What").sum()
    assert "2010-06-30" in gaps.loc["Stale", "Why"]
    assert gaps.loc["No reading", "Measures"] == "credit gap"
    assert "crises" in gaps.loc["No crisis outlook", "Why"]


def test_firms_are_ranked_and_srisks_change_adds_up(latest):
    table, page = latest
    ranks = page.tables["monitor_firms"]
    assert ranks["MES"].idxmin() == "=C" and "GONE" not in ranks.index  # it has the highest beta
    split = page.tables["monitor_change_srisk"]
    assert split.filter(like="From").sum(axis=1).tolist() == pytest.approx(split["Change"].tolist())
    assert split["Change"].iloc[-1] == pytest.approx(table.loc["SRISK", "change_1m"])
    assert split.loc["A", "From debt"] == 0  # its last balance sheet came out in November
    changes, movers = split["Change"].iloc[:-1], page.tables["monitor_movers"].loc["SRISK"]
    largest = changes.abs().idxmax()
    assert movers["Worsened most" if changes[largest] > 0 else "Improved most"] == largest


def test_growth_at_risk_is_the_forecast_made_last(latest, home):
    row = latest[1].tables["monitor_growth_at_risk"].loc["1 year"]
    results = lab.open(home / "latest").table.set_index(["measure", "test"]).sort_index()
    assert row["Made on"] == pd.Timestamp("2010-12-31")
    assert row["Growth-at-risk"] == results.loc[("combined", "growth_at_risk"), "growth_at_risk"]


def figures(page):
    blocks = (block for section in page.sections for block in section.blocks)
    return {block.name: block.chart.data for block in blocks if isinstance(block, Figure)}


@pytest.mark.parametrize("lags", [{}, {"macro": 45, "balance_sheets": 70}])
def test_period_end_gives_the_page_of_data_that_were_cut_then(lags, monitor, tmp_path, save):
    cut = {}
    for name, frame in economy().items():
        dates = frame.get("date", frame.index)
        days = lags.get(name, 45 * (name == "balance_sheets"))
        cut[name] = frame[dates <= THEN - pd.Timedelta(days=days)].dropna(axis=1, how="all")
    cut["macro"].loc["2009-05":, "CFNAI"] = np.nan  # it comes out in June
    late = [f"data.lag.{name}={days}" for name, days in lags.items()]
    table, page = monitor(tmp_path / "cut", *late, data=save(tmp_path / "banks", **cut))
    if not lags:
        monitor(tmp_path / "then")  # a later page in the same folder must leave no trace
    again, then = monitor(tmp_path / "then", *late, f"period.end={THEN:%Y-%m}")

    assert table.loc["SRISK", "date"] == f"{THEN:%F}"
    pd.testing.assert_frame_equal(again.drop(columns="run"), table.drop(columns="run"))
    assert then.answer == page.answer
    ours, theirs = then.tables | figures(then), page.tables | figures(page)
    assert list(ours) == list(theirs)
    for name, frame in theirs.items():
        own, frame = (t.drop(columns="run", errors="ignore") for t in (ours[name], frame))
        own = own.replace("/whole/", "/", regex=True).replace(r"/\S+/banks", "banks", regex=True)
        pd.testing.assert_frame_equal(own, frame.replace(r"/\S+/banks", "banks", regex=True))


def test_what_ifs_stand_beside_the_base_case(monitor, latest, tmp_path):
    table, page = monitor(tmp_path, "measure.k=0.1,0.12", "measure.new_equity={A: 2}")
    base = table[table["what_if_of"].isna()]
    pd.testing.assert_series_equal(base["value"], latest[0]["value"])
    cases = page.tables["monitor_what_ifs"]
    assert cases["Base case"].tolist() == [base.loc["SRISK", "value"]] * 2
    assert cases["What-if"].tolist() == table["value"][table["what_if_of"] == "SRISK"].tolist()
    # SRISK is k D - (1 - k) W (1 - LRMES), so the base case gives W (1 - LRMES).
    firms, debt = page.tables["monitor_what_ifs_srisk"], 115
    left = (0.08 * debt - firms["Base case"]) / 0.92
    assert firms.loc["B"].iloc[2] == pytest.approx(0.12 * debt - 0.88 * left["B"])
    assert firms.loc["A"].iloc[2] < 0.12 * debt - 0.88 * left["A"] - 1


def test_a_deeper_crash_is_a_what_if_too(monitor, tmp_path):
    _, page = monitor(tmp_path, "measure.crash_threshold=-0.2", "test=none")
    assert page.tables["monitor_what_ifs"]["Difference"].item() > 0
    assert set(page.tables["monitor"]["record"]) == {"not tested"}


def test_a_misspelt_key_is_refused(monitor, tmp_path):
    with pytest.raises(ConfigError, match="crash_threshold"):
        monitor(tmp_path, "measure.crash_treshold=-0.2")


def test_a_panel_has_its_regions_side_by_side(run, out, home):
    regions = ["Arden", "Belmar"]
    world = ["data=demo_world", "data.years=60"]
    run(
        f"--config-dir={home}", "experiment=few", *world, "sample.region=[Arden,Belmar]", *QUICK[1:]
    )
    table, page = pd.read_csv(out / "monitor.csv"), read_report(out)
    gap = table[table["measure"] == "credit_gap"].set_index("region")
    assert gap.index.tolist() == regions and gap["change_1m"].isna().all()
    assert gap["oos_r2"].notna().all() and gap["simulated"].all()
    alone = run(*world, "measure=credit_gap", "sample.region=Belmar", "test=none")
    values = lab.open(out).series(alone["run"][0])["value"]
    assert gap.loc["Belmar", "value"] == pytest.approx(values.iloc[-1])
    assert gap.loc["Belmar", "change_12m"] == pytest.approx(values.diff().iloc[-1])
    assert set(figures(page)["monitor_regions"]["Region"]) == set(regions)
    for outlook in ("monitor_early_warning", "monitor_growth_at_risk"):
        assert sorted(page.tables[f"{outlook}_regions"].index) == regions


def test_without_a_test_the_console_has_the_latest_value_and_the_leaders(
    srlab, home, cache, latest
):
    data = f"data.path={home / 'whole' / 'banks'}"
    status, said = srlab(data, "measure=mes", "test=none", "out=null", f"cache={cache}", "jobs=1")
    assert status == 0
    assert "2010-12-31" in said and f"{latest[0].loc['MES', 'value']:.4g}" in said
    assert 0 < said.index("=C ") < said.index("B 0.")


@given(st.lists(st.integers(0, 9), min_size=12, max_size=30))
def test_a_percentile_compares_with_earlier_values_alone(values):
    found = readings.percentiles(pd.Series(values, dtype=float))
    expected = [percentileofscore(values[:n], values[n], "mean") for n in range(10, len(values))]
    assert found[:10].isna().all()
    assert (100 * found[10:]).tolist() == pytest.approx(expected)


def test_an_index_is_read_for_the_target_of_its_track_record(tmp_path, save):
    data = save(tmp_path, macro=economy()["macro"].drop(columns="CFNAI"))
    for typed, target in (([], "gdp"), (["target=vix"], "vix")):
        runs = make_plan(["experiment=monitor", f"data.path={data}", *typed]).runs
        own = {run.axes["part"]: run for run in runs if run.axes["case"] == "PQR"}
        assert own["reading"].choices["target"] == target
        assert own["reading"].work.measure is own["record"].work.measure


def test_every_case_of_the_study_can_be_planned():
    plan = make_plan(["experiment=monitor", "data.years=5", "test=none"])
    lacking = {run.axes["case"] for run in plan.runs if run.skipped}
    study = yaml.safe_load((Path(lab.__file__).parents[1] / "experiments/monitor.yaml").read_text())
    assert lacking == {
        *study["study"]["monitor"]["of_crises"],
        "stock market",
        "non-financial equity",
    }


def test_news_is_told_from_revisions_and_earlier_pages_are_kept(home, cache, save, out, tmp_path):
    """November's VIX is raised by 1 as December's is published, 0.02 above November's first."""

    def page(macro, *words):
        data = save(tmp_path / "banks", macro=macro)
        rest = ["test=none", "tracking=false", "jobs=1", f"cache={cache}", f"out={out}"]
        lab.run([f"--config-dir={home}", "experiment=few", f"data.path={data}", *rest, *words])
        return pd.read_csv(out / "monitor.csv").set_index("label")

    macro = economy()["macro"]
    first = page(macro[:-1])
    assert first[["news", "revision"]].isna().all(axis=None) and not (out / "earlier").exists()
    november = (out / "report.html").read_bytes()
    macro.loc["2010-12-31", "VIX"] = macro["VIX"].iloc[-2] + 0.02
    macro.loc["2010-11-30", "VIX"] += 1
    for _ in range(2):  # repeating it changes nothing
        second = page(macro)
        assert second.loc["VIX", ["news", "revision"]].tolist() == pytest.approx([-0.98, 1])
        moves = second["news"] + second["revision"]
        assert moves.to_dict() == pytest.approx((second["value"] - first["value"]).to_dict())
        assert second["revision"].drop("VIX").eq(0).all()
        (kept,) = (out / "earlier").iterdir()
        assert (kept / "report.html").read_bytes() == november
    opening = lab.open(out).answer[0]
    assert opening.startswith("Since the page of 30 November 2010")
    assert "was revised by +1.0 points, and the news since is −0.98 points" in opening
    assert "macro has revised or lost values of VIX, from 2010-11" in opening
    # A page of an earlier date has nothing before it.
    assert page(macro, "period.end=2009-05")["news"].isna().all()
    assert len(list((out / "earlier").iterdir())) == 2


def test_a_lagged_series_does_not_make_the_others_stale(run, out, save, tmp_path):
    macro = economy()["macro"][["VIX"]].assign(NFCI=lambda own: own["VIX"].diff())
    run("experiment=monitor", "test=none", f"data.path={save(tmp_path / 'd', macro=macro)}")
    table = pd.read_csv(out / "monitor.csv").set_index("label")
    assert table["date"]["NFCI"] > table["date"]["VIX"] and not table["stale"].any()
