"""Whole races: who wins, and each verdict on every display. Data are simulated unless named."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import lab
from benchmarks.races import Track, races
from lab.compare import write_comparison
from lab.compare.verdicts import verdict
from lab.store import ResultFolder
from lab.tracking.entries import Entries

QUARTERS = pd.date_range("1970-03-31", periods=200, freq="QE", name="date")
MEASURES = ("good", "backwards", "echo", "once", "noise")


@pytest.fixture(scope="module")
def economy(tmp_path_factory, save):
    """Growth with four recessions, one of them deep, that is published a quarter late."""
    rng = np.random.default_rng(0)
    shocks, recession = rng.normal(size=200), np.zeros(200)
    for start, depth in ((50, 1.5), (90, 1.5), (130, 1.5)):
        shocks[start : start + 3] -= depth
        recession[start : start + 4] = 1
    shocks[160:167], recession[160:172] = [-6, 4, -7, -5, 5, -6, 4], 1
    y, noise = lfilter([1], [1, -0.6], shocks), rng.normal(size=(5, 200))
    ahead, deep = np.roll(shocks, -1), np.isin(np.arange(200), range(159, 166))
    once = np.where(deep | (np.arange(200) < 15), -ahead, 0) + noise[3] * (np.arange(200) > 15) / 4
    columns = [1.5 * noise[0] - ahead, 1.5 * noise[1] + ahead, noise[2] / 3 - y, once, noise[4]]
    macro = pd.DataFrame(dict(zip(MEASURES, columns, strict=True)), QUARTERS)
    macro = macro.assign(Y=y, USREC=recession, late=macro["noise"][100:])
    return save(tmp_path_factory.mktemp("races") / "economy", macro=macro)


def words(economy, *measures):
    chosen = ["-m", f"data.path={economy}", "measure=series", "target.column=Y", "horizon=1q"]
    return [*chosen, "test=oos_mean", f"measure.column={','.join(measures)}", "target.exclude=null"]


@pytest.fixture(scope="module")
def race(economy, cache):
    out = economy.parent / "out"
    lab.run(
        [
            *words(economy, *MEASURES),
            f"out={out}",
            f"cache={cache}",
            "jobs=1",
            "tracking=false",
            "report=false",
        ]
    )
    table = lab.open(out).comparison
    return out, table.set_index(table["label"].str.partition("=")[2])


def test_each_kind_of_measure_gets_its_verdict(race):
    table = race[1].loc[list(MEASURES)]
    assert table["verdict"].tolist() == [
        "helps",
        "works the wrong way round",
        "only echoes the target",
        "helps in one episode only",
        f"no evidence, down to an R² of {table['detectable_r2'].iloc[0]:.2f}",
    ]
    assert table["n_events"].eq(4).all() and table["best_event"]["once"] == "2010-03-01"


def test_the_score_without_the_best_event_follows_from_the_forecasts(race):
    out, table = race
    rows = lab.open(out).predictions(table["run"]["good"]).dropna(subset="outcome")
    errors = rows[["forecast", "benchmark"]].sub(rows["outcome"], axis=0) ** 2
    rest = errors[~rows["date"].between(*QUARTERS[[160, 171]])].sum()
    expected = 1 - rest["forecast"] / rest["benchmark"]
    assert table["r2_without_best_event"]["good"] == pytest.approx(expected)


def test_every_display_has_the_same_verdicts_and_only_winners_have_stars(race, economy, srlab):
    out, table = race
    verdicts, page = dict(table[["run", "verdict"]].to_numpy()), lab.open(out)
    assert page.tables["league_1"]["Verdict"].tolist() == table["verdict"].tolist()
    assert dict(page.tables["runs_oos_mean"][["run", "verdict"]].to_numpy()) == verdicts
    logged = {
        e.run.record.run: e.content().tags["verdict"] for e in Entries(ResultFolder(out)) if e.run
    }
    assert logged == verdicts
    (figure,) = (
        b
        for s in page._report.sections
        for b in s.blocks
        if getattr(b, "name", "") == "r2_oos_mean"
    )
    cells = figure.chart.panels[0].frame
    assert set(cells["Verdict"][cells["_text"].str.contains("*", regex=False)]) == {
        *("helps", "helps in one episode only")
    }
    _, printed = srlab(
        *words(economy, *MEASURES),
        f"out={out}",
        "jobs=1",
        "cache=null",
        "tracking=false",
        "report=false",
    )
    assert all(said in printed for said in verdicts.values())
    pd.testing.assert_frame_equal(lab.open(out).comparison, table.reset_index(drop=True))


def test_a_row_rests_on_the_tables_dates(economy, run, out):
    run(*words(economy, "good", "late"))
    table = write_comparison(out, draws=499).set_index("label").loc["series, measure.column=good"]
    (alone,) = run(*words(economy, "good"), "test.oos_start=2000-06", "out=null").itertuples()
    assert (table["n_obs"], table["oos_r2"]) == (alone.n_obs, pytest.approx(alone.oos_r2))
    assert table["p_alone"] == alone.oos_p_calibrated
    assert "helps (raced on 2000 to 2019)" in set(lab.open(out).tables["runs_oos_mean"]["verdict"])


def test_the_targets_troubled_end_sets_the_direction(economy, run):
    runs = run(*words(economy, "good", "backwards"), "target.trouble=low,high", "test.resamples=0")
    assert runs["as_declared"].tolist() == [1, 0, 0, 1]


def test_a_run_without_its_rows_is_still_raced(economy, run, out):
    runs = run(*words(economy, "good", "noise"))
    (out / "runs" / runs["run"][0] / "regressors.csv").unlink()
    assert write_comparison(out)["verdict"].str[:5].tolist() == ["helps", "no ev"]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, "helps"),
        ({"n_events": 4}, "too few events"),
        ({"p_adjusted": np.nan}, "too few events"),
        ({"auroc_without_best_event": 0.57}, "helps in one episode only"),
        ({"auroc_without_best_event": 0.57, "null_without_best_event": 0.4}, "helps"),
        ({"p_adjusted": 0.2, "oos_auroc": 0.6}, "no evidence, down to an AUROC of 0.66"),
        ({"p_adjusted": 0.2}, "no evidence, down to an AUROC of 0.66 for a steadier measure"),
    ],
)
def test_an_early_warning_is_judged_by_its_auroc(changed, expected):
    row = {"alpha": 0.05, "p_adjusted": 0.01, "common_r2": -0.02, "oos_auroc": 0.71, "n_events": 9}
    row |= {"null_auroc": 0.56, "auroc_without_best_event": 0.68, "detectable_auroc": 0.66}
    assert verdict(row | {"null_without_best_event": 0.56} | changed) == expected


def test_a_perfect_warning_of_crises_wins(tmp_path, save, run, out):
    rng, years = np.random.default_rng(0), pd.date_range("1950", periods=60, freq="YE")
    macro = pd.DataFrame({"date": np.tile(years, 6), "region": np.repeat([*"ABCDEF"], 60)})
    starts = (rng.random(360) < 0.1) & (np.arange(360) % 60 > 0)
    macro = macro.assign(oracle=np.roll(starts, -1) * 1.0, noise=rng.normal(size=360))
    crises = macro[starts].rename(columns={"date": "start"})[["region", "start"]]
    data = save(tmp_path / "world", macro=macro, crises=crises)
    own = ["measure=series", "measure.column=oracle,noise", "test=early_warning", "horizon=1y"]
    run("-m", f"data.path={data}", *own, "test.resamples=99")
    first, second = lab.open(out).comparison.itertuples()
    assert (first.oos_auroc, first.verdict, second.in_confidence_set) == (1, "helps", 0)
    assert second.verdict.startswith("no evidence") and 0.3 < second.null_auroc < 0.6


def test_pqr_is_fitted_anew_from_its_inputs(economy, run, out):
    inputs = ",".join(f"{{measure:series,measure.column:{n},name:{n}}}" for n in ("good", "noise"))
    own = ["measure=pqr", f"measure.measures=[{inputs}]", "target.column=Y", "horizon=1q"]
    (row,) = run(f"data.path={economy}", *own, "period.start=1995").itertuples()
    stored = lab.open(out).read(row.run, "regressors").set_index("origin")
    macro = pd.read_csv(economy / "macro.csv", index_col="date", parse_dates=True)
    np.testing.assert_allclose(
        stored.filter(like="measure_").loc[QUARTERS], macro[["good", "noise"]]
    )
    assert row.oos_p_calibrated < 0.05


def check(found):
    assert found["foresight"].all() and found["false"].mean() <= 0.1
    assert 0.005 < found["single"].mean() <= 0.08


@pytest.mark.parametrize("test", ["oos_mean", "oos_quantile"])
def test_foresight_wins_and_useless_measures_seldom_do_on_real_gdp(test, tmp_path, save):
    growth = real_gdp()
    track = Track.of(
        save(tmp_path / "gdp", macro=growth),
        [f"test={test}", "target=gdp", "horizon=4q", "period.start=1984"],
    )
    check(races(track, 20, 99))


def real_gdp():
    """US real GDP to 2009, as statsmodels ships it."""
    from statsmodels.datasets import macrodata

    levels = macrodata.load_pandas().data["realgdp"].to_numpy()
    return pd.DataFrame(
        {"GDP": levels}, pd.date_range("1959", periods=len(levels), freq="QE", name="date")
    )


@pytest.mark.slow
@pytest.mark.parametrize("test", ["oos_mean", "oos_quantile", "growth_at_risk"])
def test_size_and_power_on_cfnai(shared, test):
    own = [f"test={test}", "horizon=1q", "period.start=1997", "period.end=2022"]
    found = races(Track.of(shared / "us_large", own), 100, 399, 0.5)
    check(found)
    assert found["planted"].mean() >= 0.6 and 0.6 < found["at_least"].mean() < 0.95


def test_last_months_target_is_an_echo_also_under_the_papers_conventions(tmp_path, save, run, out):
    y = lfilter([1], [1, -0.3, -0.5], np.random.default_rng(0).normal(size=300))
    months = pd.date_range("1990-01-31", periods=300, freq="ME", name="date")
    data = save(tmp_path / "d", macro=pd.DataFrame({"Y": y, "X": -np.roll(y, 1)}, months))
    own = ["measure=series", "measure.column=X", "target.column=Y", "test=oos_mean"]
    run(f"data.path={data}", *own, "conventions=paper")
    assert lab.open(out).comparison["verdict"][0] == "only echoes the target"
