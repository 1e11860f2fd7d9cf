from pathlib import Path

import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).parent.parent
# SES looks ahead; the others are the user's own series, or controls.
LEFT_OUT = {"abroad", "combined", "ses", "series", "forecasts", "sector_condition"}
LEFT_OUT |= {"credit_gap", "credit_growth", "house_prices"}  # slow signs, for the world studies
LEFT_OUT |= {"systemic_var"}  # daily forecasts by firm, for their own backtest
LEFT_OUT |= {"srisk_long_run"}  # SRISK for another crash


def test_every_measure_is_entered():
    cases = yaml.safe_load((ROOT / "experiments" / "horse_race.yaml").read_text())["cases"]
    entered = {overrides[0].removeprefix("measure=") for overrides in cases.values()}
    assert entered == {file.stem for file in (ROOT / "conf" / "measure").glob("*.yaml")} - LEFT_OUT


@pytest.mark.slow
def test_the_race_on_large_firms_ends_in_one_fair_table(run, out, shared):
    words = ["period.start=2003-12", "period.end=2012", "target=cfnai", "horizon=1q"]
    results = run("experiment=horse_race", f"data.path={shared / 'us_large'}", *words)
    absent = results[results["status"] != "ok"]
    assert set(absent["status"]) == {"skipped"}
    assert set(absent["measure"]) == {"catfin", "ctr", "hazard", "cds"}
    league = pd.read_csv(out / "comparison.csv")
    assert len(league) == len(results) - len(absent) and league["group"].nunique() == 1
    assert not league["look_ahead"].any()
