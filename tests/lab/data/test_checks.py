import numpy as np
import pandas as pd
import pytest

from lab.data.checks import warnings_for
from lab.data.folder import Folder
from lab.data.writing import write_table
from lab.known.calendar import compound_months

DAYS = pd.bdate_range("2005-01-03", "2007-12-31", name="date").as_unit("ns")


@pytest.fixture
def tables():
    rng = np.random.default_rng(1)
    market = rng.normal(0, 0.01, len(DAYS))
    returns = pd.DataFrame(
        market[:, None] + rng.normal(0, 0.015, (len(DAYS), 6)), DAYS, list("ABCDEF")
    )
    quarters = pd.date_range(DAYS[0], DAYS[-1], freq="QE")
    sheets = pd.MultiIndex.from_product([quarters, returns.columns], names=["date", "firm"])
    return {
        "daily_returns": returns,
        "market_caps": (5000 * (1 + returns).cumprod()).round(1),
        "balance_sheets": sheets.to_frame(index=False).assign(
            assets=60_000.0, liabilities=55_000.0
        ),
        "firms": pd.DataFrame({"firm": returns.columns}),
        "market": pd.DataFrame({"return": market, "risk_free": 0.0002}, DAYS),
    }


def put(frame, rows, firm, value):
    frame = frame.copy()
    frame.loc[frame.index[rows], firm] = value
    return frame


FAULTS = {
    "percent taken for decimal": ("daily_returns", lambda f, t: (100 * f).clip(lower=-1)),
    "divided by 100": ("daily_returns", lambda f, t: f / 100),
    "B never fall below zero and look like prices": (
        "daily_returns",
        lambda f, t: f.assign(B=t["market_caps"]["B"]),
    ),
    "prices or gross returns": ("daily_returns", lambda f, t: f + 1),
    "log returns": ("daily_returns", lambda f, t: np.log1p(f)),
    "^GSPC looks like an index": (
        "daily_returns",
        lambda f, t: f.assign(**{"^GSPC": f.mean(axis=1)}),
    ),
    "F looks like an index": ("daily_returns", lambda f, t: f.assign(F=t["market"]["return"])),
    "{market_caps: {money: thousands}}": ("market_caps", lambda f, t: f * 1000),
    "{balance_sheets: {money: thousands}}": ("market_caps", lambda f, t: f / 1000),
    "different units or currencies for C": ("market_caps", lambda f, t: f.assign(C=f["C"] * 1000)),
    "500-fold jump for A": ("market_caps", lambda f, t: put(f, slice(700, None), "A", 5e6)),
    "market_caps: zeros for A": ("market_caps", lambda f, t: put(f, slice(700, None), "A", 0)),
    "only zeros for A from 2007-09-10": (
        "daily_returns",
        lambda f, t: put(f, slice(700, None), "A", 0),
    ),
    "stale prices for B": ("daily_returns", lambda f, t: put(f, slice(100, 120), "B", 0)),
    "every return is zero on 2005-01-17": (
        "daily_returns",
        lambda f, t: put(f, [10], slice(None), 0),
    ),
    "splits: C on 2005-01-17": ("daily_returns", lambda f, t: put(f, [10], "C", -0.5)),
    "a may be A": ("market_caps", lambda f, t: f.rename(columns={"A": "a"})),
    "every sample leaves them out: F": ("firms", lambda f, t: f[:-1]),
    "A and a count as different": ("firms", lambda f, t: pd.concat([f, f[:1].replace("A", "a")])),
    "liabilities are typically": ("balance_sheets", lambda f, t: f.assign(liabilities=55.0)),
    "first of a month": (
        "balance_sheets",
        lambda f, t: f.assign(date=f["date"] - pd.offsets.MonthBegin()),
    ),
    "risk_free comes to": ("market", lambda f, t: f.assign(risk_free=0.02)),
}


def test_clean_tables_raise_no_warning(tables):
    assert warnings_for(tables) == []
    assert (
        warnings_for({"monthly_returns": compound_months(tables["daily_returns"]), **tables}) == []
    )


@pytest.mark.parametrize("expected", FAULTS)
def test_each_fault_is_named(tables, expected):
    name, spoil = FAULTS[expected]
    tables[name] = spoil(tables[name], tables)
    assert expected in "\n".join(warnings_for(tables))


def test_log_returns_show_at_any_pair_of_frequencies(tables):
    daily, caps = tables["daily_returns"], tables["market_caps"]
    month_ends = caps.groupby(caps.index.to_period("M")).tail(1)
    for name, returns in {
        "daily_returns": daily,
        "monthly_returns": compound_months(daily),
    }.items():
        for known in (caps, month_ends):
            assert warnings_for({name: returns, "market_caps": known}) == []
            assert "log returns" in warnings_for({name: np.log1p(returns), "market_caps": known})[0]


def test_a_crash_is_not_a_split(tables):
    returns = put(tables["daily_returns"], [10], "C", -0.5)
    assert "splits: C" in warnings_for({"daily_returns": returns})[0]
    assert (
        warnings_for({"daily_returns": returns, "market_caps": 50 * (1 + returns).cumprod()}) == []
    )


def test_sentinels_and_inverted_rates():
    macro = pd.DataFrame({"UNRATE": [5, -999], "BALANCE": [-999.0, -1200]}, DAYS[:2])
    (warning,) = warnings_for({"macro": macro})
    assert "UNRATE holds -999" in warning
    assert "inverted" in warnings_for({"fx": pd.DataFrame({"GBP": 0.8, "SEK": 9.5}, DAYS)})[0]
    assert warnings_for({"fx": pd.DataFrame({"GBP": 1.25, "SEK": 0.1}, DAYS)}) == []


def test_the_command_and_a_run_give_the_same_warning(tables, dataset, data, write, run):
    dataset.mkdir()
    tables["market_caps"] *= 1000
    for name, frame in tables.items():
        write_table(dataset, name, frame)
    write("dataset/macros.csv", "date,A\n")
    printed = data("check", dataset)
    feeds, lacks = printed.split("Measures it cannot feed")
    assert "6 firms on 781 dates" in feeds and "srisk" in feeds and "Did you mean macro?" in feeds
    assert "hazard" in lacks and "defaults" in lacks
    assert "different units" in printed
    with pytest.warns(UserWarning, match="different units"):
        run(f"data.path={dataset}", "measure=srisk", "estimator=static_normal", "test=none")
    write("dataset/dataset.yaml", "tables: {market_caps: {money: thousands}}")
    assert "No warnings" in data("check", dataset)


def test_check_reports_every_unreadable_table(write, data, dataset):
    write("dataset/fx.csv", "date,GBP\n2008-01-14,x\n")
    write("dataset/firms.csv", "name\nA\n")
    printed = data("check", dataset, status=2)
    assert "fx.csv, line 2" in printed and "no column firm" in printed


def test_the_large_firms_are_clean(shared):
    folder = Folder(shared / "us_large")
    assert warnings_for({name: folder.read(name) for name in folder.tables}) == []
