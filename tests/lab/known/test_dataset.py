import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.contract import MeasureContext
from lab.data.folder import Folder
from lab.digest import digest
from lab.errors import DataError
from lab.known.calendar import compound_months, finished_periods
from lab.known.dataset import Dataset, Memory
from lab.samples.industry import Industry, sector_of
from lab.store.tables import read_csv, to_csv

DAY = pd.Timestamp


def test_only_whole_months_are_compounded():
    days = pd.bdate_range("2021-01-14", "2021-04-20", name="date")
    daily = pd.DataFrame(0.01, days, ["old", "entrant", "dead"])
    daily.loc[:"2021-02-10", "entrant"] = np.nan
    daily.loc["2021-03-03":, "dead"] = np.nan
    expected = [[1.01**20 - 1, np.nan, 1.01**20 - 1], [1.01**23 - 1, 1.01**23 - 1, 1.01**2 - 1]]
    monthly = compound_months(daily)
    assert list(monthly.index) == [DAY("2021-02-28"), DAY("2021-03-31")]
    np.testing.assert_allclose(monthly, expected)


@pytest.mark.parametrize(
    ("last", "finished"),
    [("2021-07-30", True), ("2021-07-29", False), ("2018-03-29", True), ("2021-02-28", True)],
)
def test_a_month_is_finished_on_its_last_trading_day(last, finished):
    assert len(finished_periods(pd.DatetimeIndex([last]), "month")) == finished


def test_a_row_is_known_on_publication_or_after_the_lag():
    sheets = pd.DataFrame(
        {
            "date": [DAY("2020-03-31")] * 2,
            "firm": ["A", "B"],
            "available": [DAY("2020-04-10"), pd.NaT],
        }
    )
    data = Dataset(Memory({"balance_sheets": sheets}), lags={"balance_sheets": 45})
    seen = [
        list(data.known("balance_sheets", DAY(day))["firm"])
        for day in ("2020-04-09", "2020-05-14", "2020-05-15")
    ]
    assert seen == [[], ["A"], ["A", "B"]]


def test_membership_follows_the_codes_known_on_each_date():
    firms = pd.DataFrame(
        {
            "firm": ["bank", "turns", "turns", "late", "fund", "ends", "leaves"],
            "date": pd.to_datetime(
                [None, "2000-01-01", "2000-02-15", "2000-03-01", None, None, None]
            ),
            "sic": [6020, 3711, 6141, 6211, 6726, 6311, 6311.0],
            "share_code": [11, 11, 11, 10, 14, np.nan, 11],
            "end": pd.to_datetime([None] * 5 + ["2000-02-10", None]),
        }
    )
    sample = Industry(leave={"leaves": "2000-02"})
    context = MeasureContext(data=Dataset(Memory({"firms": firms})), sample=sample)
    dates = pd.date_range("2000-01-31", periods=3, freq="ME")
    members = context.members([*firms["firm"].unique(), "unlisted"], dates)
    assert [list(row.index[row]) for _, row in members.iterrows()] == [
        ["bank", "ends", "leaves"],
        ["bank", "turns", "leaves"],
        ["bank", "turns", "late"],
    ]


def test_sectors_come_from_the_code_and_else_from_the_group():
    rows = pd.DataFrame(
        {
            "sic": [2834, 3622, 5411, 1311, 1520, np.nan, np.nan],
            "group": ["Energy"] * 5 + ["Technology", None],
        }
    )
    expected = ["health", "hitech", "consumer", "manufacturing", "other", "hitech", "none"]
    assert list(sector_of(rows).fillna("none")) == expected


def test_a_digest_follows_content_and_not_layout():
    values = np.arange(12.0).reshape(3, 4)
    assert digest(values) == digest(np.asfortranarray(values))
    assert digest(np.array([np.nan, 0.0])) == digest(-np.array([np.nan, 0.0]))
    others = [
        values,
        values.T,
        values.reshape(4, 3),
        values.astype(int),
        ["a", "b"],
        ["ab"],
        1,
        1.0,
        "1",
    ]
    assert len(set(map(digest, others))) == len(others)
    with pytest.raises(TypeError, match="cache key"):
        digest(lambda: 0)


@given(st.lists(st.tuples(st.text("=+-@'\", \nNA07é", min_size=1), st.floats()), min_size=1))
def test_stored_tables_keep_names_and_every_bit(tmp_path_factory, rows):
    file = tmp_path_factory.getbasetemp() / "table.csv"
    table = pd.DataFrame(rows, columns=["firm", "value"])
    file.write_bytes(to_csv(table))
    pd.testing.assert_frame_equal(read_csv(file), table, check_exact=True)


def test_another_currency_than_the_stated_one_is_never_passed_over():
    caps = pd.DataFrame({"A": [1.0]}, pd.DatetimeIndex(["2020-01-31"], name="date"))
    source = Memory({"market_caps": caps}, currency="EUR")
    assert Dataset(source, currency="eur").table("market_caps").equals(caps)
    with pytest.raises(DataError, match="currency column"):
        Dataset(source, currency="USD").table("market_caps")


def test_series_says_which_column_plays_a_part(small):
    (small / "dataset.yaml").write_text("series: {gdp: vix}")
    data = Dataset(Folder(small)).only(["macro"])
    assert data.table("macro")["GDP"].equals(data.table("macro")["VIX"])
    assert data.source_column("GDP") == "vix"

    (small / "dataset.yaml").write_text("series: {GDP: VIXX}")
    with pytest.raises(DataError, match=r"series\.GDP is VIXX.*Did you mean VIX"):
        Dataset(Folder(small)).table("macro")
