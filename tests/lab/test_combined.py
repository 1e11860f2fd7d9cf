"""A model of several measures, for one country of a panel. Data are simulated unless named."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import special

import lab
from lab.audit.trial import audit
from lab.data.demo import simulate_world
from lab.errors import ConfigError, MissingData
from lab.plan import make_plan
from lab.stats.signals import auroc

CODES = ["ESP", "SWE", "DEU", "GBR", "USA", "ITA"]
CRISES = ["measure=combined", "test=early_warning", "horizon=2y", "test.resamples=99"]


@pytest.fixture(scope="module")
def tables():
    made = simulate_world(0, years=90, regions=6)
    names = dict(zip(sorted(made["macro"]["region"].unique()), CODES, strict=True))
    macro, crises = (made[name].replace({"region": names}) for name in ("macro", "crises"))
    rates = np.random.default_rng(0).normal(size=(2, len(macro)))
    macro = macro[["region", "GDP", "CREDIT_GDP"]].assign(SHORT_RATE=rates[0], LONG_RATE=rates[1])
    return {"macro": macro, "crises": crises}


@pytest.fixture(scope="module")
def world(tables, tmp_path_factory, save):
    return f"data.path={save(tmp_path_factory.mktemp('combined') / 'world', **tables)}"


@pytest.fixture(scope="module")
def few_cases(tmp_path_factory):
    """The monitor with one case, and its outlooks as they are."""
    study = yaml.safe_load((Path(lab.__file__).parents[1] / "experiments/monitor.yaml").read_text())
    study["cases"] = {"credit gap": study["cases"]["credit gap"]}
    (folder := tmp_path_factory.mktemp("few") / "experiment").mkdir()
    (folder / "few.yaml").write_text(
        "# @package _global_\n" + yaml.safe_dump(study, sort_keys=False)
    )
    return [f"--config-dir={folder.parent}", "experiment=few", "test.draws=100"]


def read(out, runs, name):
    return lab.open(out).read(runs["run"].iloc[-1], name)


def test_the_test_scores_the_models_own_forecasts_and_the_drivers_add_up(world, run, out):
    runs = run(world, *CRISES)
    made = read(out, runs, "predictions").set_index(["region", "origin"])["forecast"]
    series = read(out, runs, "series").set_index(["region", "date"])["value"].dropna()
    assert series.tolist() == made.tolist()
    parts = read(out, runs, "drivers").pivot(index=["region", "origin"], columns="term")
    assert list(parts["contribution"]) == [
        *("abroad_credit_growth", "abroad_term_spread", "baseline", "credit_growth", "term_spread")
    ]
    np.testing.assert_allclose(special.expit(parts.sum(axis=1)), made)
    last = read(out, runs, "parameters").groupby("name")["value"].last()
    assert last["credit_growth"] > 0 and runs["oos_auroc"][0] > 0.6
    latest = read(out, runs, "latest")
    assert latest["probability"].between(latest["lower"], latest["upper"]).all()


@pytest.mark.parametrize("test", ["oos_mean", "growth_at_risk"])
def test_one_input_averaged_alone_is_the_plain_forecast(test, world, run, out):
    words = [world, f"test={test}", "target=gdp", "horizon=1y", "test.resamples=0"]
    words += ["sample.region=ESP"]
    plain = read(out, run(*words, "measure=credit_growth"), "predictions")
    model = ["measure=combined", "estimator=mean_forecast", "measure.measures=[credit_growth]"]
    runs = run(*words, *model)
    made = read(out, runs, "predictions")
    np.testing.assert_allclose(
        made[["forecast", "benchmark"]], plain[["forecast", "benchmark"]], atol=1e-5
    )
    total = read(out, runs, "drivers").groupby("origin")["contribution"].sum()
    np.testing.assert_allclose(total, made["forecast"], atol=1e-12)


def test_abroad_is_the_mean_of_the_others_whichever_region_is_chosen(world, run, out):
    def values(*words):
        series = read(out, run(world, "test=none", *words), "series")
        return series.pivot(index="date", columns="region", values="value")

    others = values("measure=term_spread").drop(columns="SWE").mean(axis=1)
    found = values("measure=abroad", "measure.of=term_spread", "sample.region=SWE")["SWE"]
    np.testing.assert_allclose(found, others[found.index])
    assert lab.open(out)._folder.records()[-1].about["measure"]["warns"] == "low"
    with pytest.raises(MissingData, match="needs a panel"):
        run("measure=abroad", "measure.of=vix")


@pytest.mark.parametrize(
    "words",
    [
        CRISES,
        ["measure=combined", "test=oos_quantile", "target=gdp", "horizon=1y", "test.resamples=0"],
    ],
)
def test_later_data_change_nothing(words, world):
    [finding] = audit(make_plan([world, *words, "jobs=1"]), dates=1)
    assert (finding.obstacle, finding.move, finding.unchecked) == (None, None, [])
    assert finding.compared


def test_a_scenario_moves_the_latest_forecast_and_is_never_held_back(world, run, out):
    runs = run(world, *CRISES, "test.scenario={credit_growth:50}", "sample.focus=Spain")
    base, under = read(out, runs, "latest").query("region == 'ESP'").itertuples()
    slope = read(out, runs, "coefficients").set_index("term")["coef"]["credit_growth"]
    now = read(out, runs, "regressors").query("region == 'ESP'")["measure_2"].dropna().iloc[-1]
    assert under.probability == pytest.approx(
        special.expit(special.logit(base.probability) + slope * (50 - now))
    )
    assert (under.scenario, under.outside) == ("credit_growth=50", "credit_growth")
    assert pd.isna(base.scenario) and runs["probability"][0] == base.probability


def test_a_scenario_works_on_a_plain_growth_at_risk(world, run, out):
    words = [
        world,
        "measure=credit_growth",
        "test=growth_at_risk",
        "horizon=1y",
        "test.resamples=0",
    ]
    words += ["sample.region=ESP", "test.rivals=[term_spread]"]
    runs = run("-m", *words, "test.scenario={term_spread:+0sd},{term_spread:-2sd}")
    same, moved = (lab.open(out).read(id, "latest")["growth_at_risk"] for id in runs["run"])
    assert same[1] == pytest.approx(same[0]) and moved[1] != pytest.approx(moved[0])
    assert set(runs["label"]) == {"credit_growth, jointly with term_spread"}


@pytest.mark.parametrize(
    ("word", "error", "message"),
    [
        ("sample.focus=Atlantis", MissingData, "no region of"),
        ("test.scenario={vix:40}", ConfigError, "no input of this model.*credit_growth"),
        ("test.scenario={credit_growth:high}", ConfigError, r"such as \+2sd"),
        ("test.rivals=[credit_gap]", Exception, "fits nothing on top"),
    ],
)
def test_mistakes(word, error, message, world, run):
    with pytest.raises(error, match=message):
        run(world, *CRISES, word)


def test_inputs_that_end_early_or_never_meet_are_named(tables, tmp_path, save, run, out):
    macro = tables["macro"].copy()
    late = macro.index.year > 1990
    macro.loc[late & (macro["region"] == "ESP"), "LONG_RATE"] = np.nan
    macro = macro.assign(EARLY=macro["SHORT_RATE"].mask(late), LATE=macro["SHORT_RATE"].where(late))
    data = f"data.path={save(tmp_path / 'd', macro=macro, crises=tables['crises'])}"
    run(data, *CRISES, "sample.focus=ESP")
    assert "There is no value of term_spread since 1990-12-31." in " ".join(lab.open(out).answer)
    both = ",".join(f"{{measure:series,measure.column:{name}}}" for name in ("EARLY", "LATE"))
    (message,) = run(data, *CRISES, f"measure.measures=[{both}]")["message"]
    assert "never overlap" in message and "measure.measures" in message


def test_no_probability_comes_from_fewer_than_five_crises(
    tables, few_cases, tmp_path, save, run, out
):
    few = tables["crises"].sort_values("start").iloc[2:6]
    data = f"data.path={save(tmp_path / 'd', macro=tables['macro'], crises=few)}"
    run(data, *few_cases)
    said = " ".join(lab.open(out).answer)
    assert "needs 5 crises to learn from" in said and "sample.focus" in said
    assert "probability that a crisis starts" not in said


def test_the_monitor_speaks_of_one_country(world, few_cases, run, out):
    run(world, *few_cases, "sample.focus=SWE", "test.scenario={credit_growth:+2sd}")
    page, table = lab.open(out), pd.read_csv(out / "monitor.csv").set_index("label")
    said = " ".join(page.answer)
    assert "In Sweden, as seen on" in said and "Spain" not in said and "Under the scenario" in said
    assert set(table["region"]) == {"SWE"} and table["target"]["credit gap"] == "crisis"
    gap = 100 * table["value"]["credit gap"]
    assert table["buffer_guide"]["credit gap"] == pytest.approx(np.clip((gap - 2) / 8, 0, 1) / 40)
    chances = page.tables["monitor_early_warning"]
    assert chances.index.tolist() == ["1 year", "2 years", "3 years"]
    everywhere = page.tables["monitor_early_warning_regions"]
    assert everywhere.loc["SWE"].iloc[1:].tolist() == chances["Probability"].tolist()
    drivers = page.tables["monitor_early_warning_drivers"]
    assert special.expit(drivers["Latest"].iloc[-1]) == pytest.approx(
        chances["Probability"].iloc[1]
    )
    assert not any(
        b
        for s in page._report.sections
        for b in s.blocks
        if "could not be" in getattr(b, "text", "")
    )


def test_the_published_check(shared, run, out):
    """The figures are those of an independent fit with scikit-learn."""
    words = [f"data.path={shared / 'world_credit'}", *CRISES, "test.bound=0", "test.oos_start=1900"]
    runs = run(*words, "test.resamples=0", "measure.measures=[credit_growth,term_spread]")
    rows = read(out, runs, "predictions").set_index(["region", "origin"])
    area = auroc(rows["forecast"].to_numpy(), rows["outcome"].to_numpy())
    found = (
        area,
        runs["oos_r2"][0],
        rows["forecast"]["ESP"]["2007"].item(),
        rows["forecast"]["DEU"]["2006"].item(),
    )
    assert found == pytest.approx((0.730, 0.082, 0.35, 0.03), abs=0.01)


def test_without_a_test_the_period_only_bounds_the_dates_shown(world, run, out):
    words = [world, "measure=combined", "test=none", "target=gdp", "horizon=1y"]
    whole, late = (read(out, run(*words, *own), "series") for own in ([], ["period.start=2015"]))
    assert late["value"].tolist() == whole["value"][whole["date"] >= "2015"].tolist()


def test_another_test_takes_its_forecasts_as_one_series(world, run, out):
    words = [world, "target=gdp", "horizon=1y", "test.resamples=0", "test.target_lags=1"]
    terms = read(out, run(*words, "measure=combined", "test=regression"), "coefficients")["term"]
    assert terms.tolist() == ["measure", "target"]
    runs = run(*words, "measure=credit_gap", "test=oos_mean", "test.rivals=[combined]")
    assert read(out, runs, "coefficients")["term"].tolist()[-3:] == [
        "measure",
        "combined",
        "target",
    ]


def test_a_region_that_lacks_an_input_is_left_out_and_the_rest_go_on(
    tables, tmp_path, save, run, out
):
    macro = tables["macro"].copy()
    macro.loc[macro["region"] == "ESP", ["LONG_RATE", "SHORT_RATE"]] = np.nan
    data = f"data.path={save(tmp_path / 'd', macro=macro, crises=tables['crises'])}"
    runs = run(data, *CRISES, "sample.focus=ESP")
    assert set(read(out, runs, "latest")["region"]) == set(CODES) - {"ESP"}
    assert "no value of abroad_term_spread or term_spread" in " ".join(lab.open(out).answer)


def test_a_scenario_that_the_data_cannot_feed_keeps_the_base_case(tables, tmp_path, save, run, out):
    macro = tables["macro"].drop(columns="LONG_RATE")
    data = f"data.path={save(tmp_path / 'd', macro=macro, crises=tables['crises'])}"
    runs = run(data, *CRISES, "sample.focus=ESP", "test.scenario={term_spread:-1}")
    base, under = read(out, runs, "latest").query("region == 'ESP'").itertuples()
    assert 0 < base.probability < 1 and np.isnan(under.probability)
    assert "term_spread is not in the model" in " ".join(lab.open(out).answer)
    assert "LONG_RATE" in runs["message"][0] and "GS10" not in runs["message"][0]


def test_a_revised_input_trains_on_each_origins_own_release(tables, tmp_path, save, run, out):
    macro = tables["macro"].query("region == 'ESP'").drop(columns="region")
    rows, rng = macro["CREDIT_GDP"].rename("value").reset_index(), np.random.default_rng(0)
    releases = [
        rows.assign(
            series="CREDIT_GDP",
            available=rows["date"] + pd.Timedelta(days=366 * age),
            value=rows["value"] * rng.normal(1, 0.05, len(rows)),
        )
        for age in range(3)
    ]
    data = f"data.path={save(tmp_path / 'd', macro=macro, vintages=pd.concat(releases))}"
    words = [data, "test=oos_mean", "target=gdp", "horizon=1y", "test.resamples=0"]
    plain = read(out, run(*words, "measure=credit_growth"), "predictions")
    model = ["measure=combined", "estimator=mean_forecast", "measure.measures=[credit_growth]"]
    made = read(out, run(*words, *model), "predictions")
    np.testing.assert_allclose(made["forecast"], plain["forecast"], atol=1e-10)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_page_says_when_a_warning_is_read_as_good_news(sign, tables, tmp_path, save, run, out):
    macro = tables["macro"].query("region == 'ESP'").drop(columns="region")
    macro["FALL"] = -sign * np.log(macro["GDP"]).diff().shift(-1)
    words = ["test=growth_at_risk", "target=gdp", "horizon=1y", "test.resamples=0"]
    words += ["measure=combined", "measure.measures=[{measure:series,measure.column:FALL}]"]
    run(f"data.path={save(tmp_path / 'd', macro=macro)}", *words)
    assert ("as good news" in " ".join(lab.open(out).answer)) == (sign < 0)


def test_the_buffer_guide_is_the_same_in_percent_however_little_credit_there_once_was(
    tmp_path, save, run, out
):
    dates = pd.date_range("1900", periods=80, freq="YE", name="date")
    ratio = pd.DataFrame({"CREDIT_GDP": 0.01 * np.exp(np.linspace(0, 2.2, 80) ** 2)}, dates)
    guides = [
        read(out, run(f"data.path={folder}", "measure=credit_gap", "test=none"), "series")
        for folder in (save(tmp_path / str(scale), macro=ratio * scale) for scale in (1, 100))
    ]
    np.testing.assert_allclose(guides[0]["buffer_guide"], guides[1]["buffer_guide"])
    assert guides[0]["buffer_guide"].dropna().iloc[[0, -1]].tolist() == [0, 0.025]


def test_an_input_without_a_slope_is_not_called_good_news(tables, tmp_path, save, run):
    macro = tables["macro"].query("region == 'ESP'").drop(columns="region").assign(FLAT=1.0)
    words = ["test=oos_mean", "target=gdp", "horizon=1y", "test.resamples=0", "measure=combined"]
    words += ["measure.measures=[term_spread,{measure:series,measure.column:FLAT,name:flat}]"]
    data = f"data.path={save(tmp_path / 'd', macro=macro)}"
    for trouble in ("low", "high"):
        (found,) = run(data, *words, f"target.trouble={trouble}").tail(1).itertuples()
        assert found.status == "ok" and "flat" not in found.message.partition("good news")[2]
