import datetime as dt

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lab.data.reading.dates import AmbiguousDates, BadDate, parse_dates

days = st.lists(st.dates(dt.date(1930, 1, 1), dt.date(2099, 12, 31)), min_size=1, max_size=12)


def parsed(texts, order=None):
    return [str(day) for day in parse_dates(texts, order)]


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%Y:%m:%d", "%d %b %Y", "%B %d, %Y", "%d%b%Y", "%Y%m%d.0",
     "%A, %d %B %Y", "%Y-%m-%d 00:00:00-05:00", "%Y-%m-%dT23:59:59Z", "%d%b%Y:00:00:00"],
)  # fmt: skip
@settings(max_examples=10)
@given(days)
def test_forms_that_leave_no_doubt(form, dates):
    assert parse_dates([day.strftime(form) for day in dates]).tolist() == dates


@settings(max_examples=200)
@given(days, st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y %H:%M"]))
def test_day_and_month_are_right_or_the_file_is_refused(dates, form):
    texts = [day.strftime(form) for day in dates]
    assert parse_dates(texts, "day_first" if form[1] == "d" else "month_first").tolist() == dates
    if any(day.day > 12 for day in dates) or all(day.day == day.month for day in dates):
        assert parse_dates(texts).tolist() == dates
    else:
        with pytest.raises(AmbiguousDates):
            parse_dates(texts)


@given(days)
def test_spreadsheet_serials(dates):
    serials = [str((day - dt.date(1970, 1, 1)).days + 25569) for day in dates]
    assert parse_dates(serials).tolist() == dates


@given(days, st.sampled_from(["%Y%m", "%Y-%m", "%YM%m", "%m/%Y", "%b %Y", "%Y:%m"]))
def test_a_month_is_its_last_day(dates, form):
    ends = [pd.Period(day, "M").end_time.date() for day in dates]
    assert parse_dates([day.strftime(form) for day in dates]).tolist() == ends


@settings(max_examples=200)
@given(st.text("0123456789-/.: qQjanMT²", max_size=12))
def test_any_text_is_a_date_or_is_refused(text):
    try:
        (day,) = parse_dates([text]).tolist()
    except (BadDate, AmbiguousDates) as error:
        assert error.position == 0
    else:
        assert (day is None) != any(map(str.isdigit, text))


def test_quarters():
    assert set(parsed(["2008Q3", "2008-q3", "Q3 2008", "3Q08", "2008:Q3"])) == {"2008-09-30"}


def test_two_digit_years_make_the_shortest_span_that_is_not_in_the_future():
    assert parsed(["30.12.99", "03.01.00"]) == ["1999-12-30", "2000-01-03"]
    years = [f"31.01.{year % 100:02}" for year in range(1926, 2024)]
    assert parsed(years) == [f"{year}-01-31" for year in range(1926, 2024)]


def test_month_starts_over_years_are_not_twelve_days_of_each_january():
    months = pd.date_range("2001-01-01", periods=30, freq="MS")
    for form in ("%m/%d/%Y", "%d/%m/%Y"):
        assert parsed(list(months.strftime(form))) == list(months.strftime("%Y-%m-%d"))


def test_two_digit_years_first_are_not_taken_for_days():
    texts = list(pd.bdate_range("2014-01-02", periods=30).strftime("%y-%m-%d"))
    with pytest.raises(AmbiguousDates):
        parse_dates(texts)
    assert parsed(texts, "year_first")[0] == "2014-01-02"


@pytest.mark.parametrize(
    "text", ["2008-02-30", "2008-13-01", "20080900", "2008.1", "08-Mar", "2008"]
)
def test_what_is_not_a_date(text):
    with pytest.raises(BadDate) as error:
        parse_dates(["2008-01-31", text])
    assert error.value.position == 1


@pytest.mark.parametrize(
    "text",
    ["2008T3", "T3 2008", "2008K3", "2008KW03", "3. Quartal 2008", "2008Q3*", "2008MM09",
     "2008年9月", "2008年9月30日", "2008년 9월 30일", "30 de set. de 2008"],
)  # fmt: skip
def test_other_countries_ways_to_write_a_date(text):
    assert parsed([text])[0] == "2008-09-30"
