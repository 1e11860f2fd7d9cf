from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import yaml
from scipy import stats

from benchmarks.world import panel
from lab.compare import write_comparison
from lab.contract import Target
from lab.errors import ConfigError
from lab.evaluation.growth_at_risk import GrowthAtRisk
from lab.report.blocks import Exhibit
from lab.report.sections import growth_at_risk
from lab.report.view import View
from lab.store import ResultFolder


def economy(regions=1, periods=90, steps=2):
    """Growth is normal. The measure lowers next period's mean, and raises its spread."""
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 2, (regions, periods))
    before = np.roll(x, 1, axis=1)
    y = 2 - before + (1 + before) * rng.normal(size=x.shape)
    dates = pd.date_range("1700-12-31", periods=periods, freq="YE", unit="ns")
    tables = [{"macro": pd.DataFrame({"G": own}, dates)} for own in y]
    return panel(x, tables, Target(column="G"), steps), x, y


def test_the_latest_forecast_is_statsmodels_and_has_no_outcome():
    context, [x], [y] = economy()
    result = GrowthAtRisk(resamples=0, **GrowthAtRisk.paper).run(context)
    rows = result.tables["quantiles"]
    assert list(rows) == ["origin", "date", "quantile", "forecast", "benchmark", "outcome"]
    last, sums = rows.tail(5), y[1:-1] + y[2:]
    table = np.column_stack([np.ones(90), x, y])
    fits = [sm.QuantReg(sums, table[:-2]).fit(q, p_tol=1e-9) for q in last["quantile"]]
    assert last["forecast"].tolist() == pytest.approx(
        sorted(fit.params @ table[-1] for fit in fits), abs=1e-3
    )
    history = np.quantile(sums, last["quantile"], method="inverted_cdf")
    assert last["benchmark"].tolist() == pytest.approx(history)
    assert last["outcome"].isna().all() and (last["origin"].dt.year == 1789).all()
    assert result.metrics["growth_at_risk"] == last["forecast"].iloc[0]
    assert result.predictions["forecast"].tolist() == rows["forecast"][::5].tolist()
    # The first fits rest on a few rows, and cross.
    assert result.metrics["crossings"] == result.tables["density"]["crossed"].sum() > 0
    assert rows.groupby("origin")["forecast"].is_monotonic_increasing.all()
    errors = rows["outcome"] - rows["forecast"]
    loss = np.maximum(rows["quantile"] * errors, (rows["quantile"] - 1) * errors).mean()
    assert result.metrics["quantile_loss"] == pytest.approx(loss)


def test_a_panel_recovers_the_true_distribution():
    context, x, _ = economy(regions=12, periods=90, steps=1)
    result = GrowthAtRisk(oos_start="1780", resamples=0).run(context)
    density, now = result.tables["density"], x[:, 80:].ravel()
    truth = stats.norm(2 - now, 1 + now)
    tail = truth.mean() - truth.std() * stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05
    assert np.abs(density["growth_at_risk"] - truth.ppf(0.05)).mean() < 0.6
    assert np.abs(density["chance_negative"] - truth.cdf(0)).mean() < 0.04
    assert np.abs(density["expected_shortfall"] - tail).mean() < 0.9
    assert result.tables["latest"]["region"].tolist() == list(context.regions)


@pytest.mark.parametrize("benchmark", ["garch", "without_measure"])
def test_later_data_move_no_quantile_and_no_benchmark(benchmark):
    test = GrowthAtRisk(benchmark=benchmark, oos_start="1735", resamples=0)
    context, _, _ = economy(periods=50)
    macro = context.data.table("macro")
    other = macro.assign(G=macro["G"].mask(macro.index.year > 1742, -9.0))
    tables = [
        test.run(replace(context, data=context.data.holding({"macro": own}))).tables["quantiles"]
        for own in (macro, other)
    ]
    old, new = (table.set_index("origin")[["forecast", "benchmark"]] for table in tables)
    pd.testing.assert_frame_equal(old[:"1742"], new[:"1742"])
    assert (old.loc["1743"] != new.loc["1743"]).any().all()


@pytest.mark.parametrize("quantiles", [(0.05, 0.5, 0.95), (5, 25, 75, 95)])
def test_quantiles_that_cannot_carry_a_density_are_refused(quantiles):
    with pytest.raises(ConfigError, match="four or more"):
        GrowthAtRisk(quantiles=quantiles)


@pytest.mark.parametrize("regions", ["Corva", "[Arden,Corva]"])
def test_the_report(regions, run, out):
    words = ["data=demo_world", f"sample.region={regions}", "measure=nfci", "target=gdp_growth"]
    run(*words, "test=growth_at_risk", "test.oos_start=2000", "test.resamples=99")
    blocks = list(growth_at_risk.build(View(ResultFolder(out))))
    shown = {block.name: block for block in blocks if isinstance(block, Exhibit)}
    lowest = pd.read_csv(next(out.glob("runs/*/latest.csv")))["growth_at_risk"].min()
    said = f"a 1-in-20 chance that GDP falls by {-lowest:.1%} or more in the year to December"
    assert said in blocks[0].answer
    fan = shown["fan"].chart.panels[0].frame.iloc[-1]
    assert fan["5%"] == pytest.approx(lowest) and np.isnan(fan["Outcome"])
    assert all(panel.spans for panel in shown["fan"].chart.panels)
    assert {"negative_growth", "calibration", "growth_at_risk_latest"} < set(shown)


def test_a_measure_alone_does_not_race_against_a_benchmark_that_holds_a_rival(run, out, tmp_path):
    cases = {"banks": ["measure=bank_equity"], "NFCI": ["measure=nfci"]}
    cases["banks, given NFCI"] = ["measure=bank_equity", "test.rivals=[nfci]"]
    (tmp_path / "experiment").mkdir()
    text = "# @package _global_\n" + yaml.safe_dump({"cases": cases})
    (tmp_path / "experiment" / "mine.yaml").write_text(text)
    words = ["data=demo_world", "sample.region=Arden", "test=oos_mean", "target=gdp", "horizon=1y"]
    words += ["test.benchmark=without_measure", "test.resamples=0"]
    run("--config-dir", str(tmp_path), "experiment=mine", *words)
    groups = write_comparison(out, draws=99).groupby("group")["label"].agg(sorted)
    assert sorted(groups) == [["NFCI", "banks"], ["banks, jointly with nfci"]]


@pytest.mark.slow
@pytest.mark.parametrize(("horizon", "least", "most"), [("1q", 0.08, 0.12), ("4q", -0.02, 0.05)])
def test_financial_conditions_in_the_oecd(horizon, least, most, shared, run):
    words = ["measure=nfci", "test=growth_at_risk", "target=gdp_growth", f"horizon={horizon}"]
    words += ["conventions=paper"]
    assert least < run(f"data.path={shared / 'oecd_quarterly'}", *words)["oos_r2"][0] < most
