import numpy as np
import pandas as pd
import pytest

from lab.data.checks import faults_in, warnings_for
from lab.data.folder import Folder
from lab.known.calendar import compound_months

DAYS = pd.bdate_range("2005-01-03", "2007-12-31", name="date").as_unit("ns")


def put(frame, rows, firm, value):
    frame = frame.copy()
    frame.loc[frame.index[rows], firm] = value
    return frame


DOUBTS = {
    "SPX has the name of an index": ("daily_returns", lambda f, t: f.assign(SPX=2 * f["A"])),
    "every firm jumps": ("daily_returns", lambda f, t: put(f, [10], slice(None), -0.55)),
    "500-fold jump for A": ("market_caps", lambda f, t: put(f, slice(700, None), "A", 5e7)),
    "market_caps: zeros for A": ("market_caps", lambda f, t: put(f, slice(700, None), "A", 0)),
    "only zeros for A from 2007-09-10": (
        "daily_returns",
        lambda f, t: put(f, slice(700, None), "A", 0),
    ),
    "the same returns for A and OLD": (
        "daily_returns",
        lambda f, t: f.assign(OLD=f["A"][100:160]),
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
    "first of a month": ("market_caps", lambda f, t: f[f.index.day == 1]),
}


def test_clean_tables_raise_no_warning(tables):
    assert warnings_for(tables) == faults_in(tables) == []
    assert (
        warnings_for({"monthly_returns": compound_months(tables["daily_returns"]), **tables}) == []
    )


@pytest.mark.parametrize("expected", DOUBTS)
def test_each_doubt_is_named_and_not_refused(tables, expected):
    name, spoil = DOUBTS[expected]
    tables[name] = spoil(tables[name], tables)
    assert expected in "\n".join(warnings_for(tables))
    assert faults_in(tables) == []


def test_log_returns_show_at_any_pair_of_frequencies(tables):
    daily, caps = tables["daily_returns"], tables["market_caps"]
    month_ends = caps.groupby(caps.index.to_period("M")).tail(1)
    for name, returns in {
        "daily_returns": daily,
        "monthly_returns": compound_months(daily),
    }.items():
        for known in (caps, month_ends):
            assert faults_in({name: returns, "market_caps": known}) == []
            (fault,) = faults_in({name: np.log1p(returns), "market_caps": known})
            assert fault.check == "log_returns"


def test_coarse_or_still_returns_are_not_twins():
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (len(DAYS), 500)), DAYS)
    returns = returns.round(2).add_prefix("F")
    returns.iloc[300:, :5] = 0
    assert "same returns" not in "".join(warnings_for({"daily_returns": returns}))


def test_a_stray_date_shows_in_a_market_with_regions():
    days = DAYS.append(pd.DatetimeIndex(["2017-03-01"], name="date"))
    market = pd.DataFrame({"return": np.sin(range(len(days))) / 100, "region": "SWE"}, days)
    assert "typing error in the date 2017-03-01" in "".join(warnings_for({"market": market}))


def test_a_crash_is_not_a_split(tables):
    returns = put(tables["daily_returns"], [10], "C", -0.5)
    assert "splits: C" in warnings_for({"daily_returns": returns})[0]
    assert (
        warnings_for({"daily_returns": returns, "market_caps": 50 * (1 + returns).cumprod()}) == []
    )


def test_sentinels_and_inverted_rates():
    macro = pd.DataFrame({"UNRATE": [5, -999], "BALANCE": [-999.0, -1200]}, DAYS[:2])
    (fault,) = faults_in({"macro": macro})
    assert (fault.check, fault.place) == ("missing_mark", "UNRATE on 2005-01-04")
    assert faults_in({"fx": pd.DataFrame({"GBP": 0.8, "SEK": 9.5}, DAYS)})[0].check == "inverted"
    assert faults_in({"fx": pd.DataFrame({"GBP": 1.25, "SEK": 0.1}, DAYS)}) == []


def test_the_command_lists_tables_lags_and_refusals(tables, dataset, data, write, save):
    tables["market_caps"] *= 1000
    macro = pd.DataFrame({"INDPRO": 1.0, "MINE": 2.0, "VIX": 3.0}, DAYS[DAYS.is_month_end][:6])
    save(dataset, macro=macro, **tables)
    write("dataset/macros.csv", "date,A\n")
    printed = data("check", dataset, status=2)
    feeds, lacks = printed.split("Measures it cannot feed")
    assert "6 firms on 781 dates" in feeds and "srisk" in feeds and "Did you mean macro?" in feeds
    assert "hazard" in lacks and "defaults" in lacks
    assert "different units" in printed.split("are refused.")[1]
    write("dataset/dataset.yaml", "tables: {market_caps: {money: thousands}}\nlags: {VIX: 2}")
    printed = " ".join(data("check", dataset).split())
    assert "No warnings" in printed
    assert "2 (dataset.yaml) VIX 17 (built in) INDPRO 45 (built in) balance_sheets" in printed
    assert "0, or 25 as a target or control (usual for its frequency) MINE" in printed
    write("dataset/dataset.yaml", "lags: {VIXX: 2}")
    assert "lags.VIXX" in data("check", dataset, status=2)


def test_check_reports_every_unreadable_table(write, data, dataset):
    write("dataset/fx.csv", "date,GBP\n2008-01-14,x\n")
    write("dataset/firms.csv", "name\nA\n")
    printed = data("check", dataset, status=2)
    assert "fx.csv, line 2" in printed and "no column firm" in printed


def test_the_large_firms_are_clean(shared):
    folder = Folder(shared / "us_large")
    tables = {name: folder.read(name) for name in folder.tables}
    assert warnings_for(tables) == faults_in(tables) == []
    late = tables["balance_sheets"].query("date > '2009'")  # Fannie Mae is a penny stock
    for sheets in (late, late.query("firm in ['FNMA', 'FMCC']")):
        assert faults_in({**tables, "balance_sheets": sheets}) == []
