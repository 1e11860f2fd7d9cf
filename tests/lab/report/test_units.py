import pandas as pd
import pytest

from lab.report import glossary, growth, units

USD = "millions of USD"


@pytest.mark.parametrize(
    ("value", "unit", "change", "said"),
    [
        (554_342, USD, False, "$554 billion"),
        (999_700, USD, False, "$1.00 trillion"),
        (-10_675, USD, True, "−$10.7 billion"),
        (0.25, USD, False, "$250 thousand"),
        (1.5, "billions of SEK", False, "SEK 1.50 billion"),
        (554_342, "millions of the data's currency", False, "554 billion"),
        (0.0411, "daily loss", False, "4.1%"),
        (0.016, "daily loss", True, "+1.6 points"),
        (-0.268, "CREDIT_GDP less its trend, as a share of GDP", False, "−26.8% of GDP"),
        (-26.8, "CREDIT_GDP less its trend, in percent of GDP", False, "−26.8% of GDP"),
        (1.51, "BAA − AAA", False, "1.51 points"),
        (0.00026, "Herfindahl index", False, "0.00026"),
        (0.5, "VIX", True, "+0.50 points"),
        (3.0, "GDP", False, "3.00"),  # three capitals that are no currency
    ],
)
def test_amounts(value, unit, change, said):
    money = unit if "illions" in unit else USD
    assert units.amount(value, unit, money=money, change=change) == said


def test_a_total_names_those_that_make_most_of_it():
    parts = pd.Series({"Fannie": 53, "Freddie": 34, "C": 8, "D": 5, "Surplus": -400})
    assert units.most_of(parts) == "Fannie and Freddie are 87% of it."
    assert units.most_of(parts[-1:]) == ""


@pytest.mark.parametrize(
    ("keys", "value", "said"),
    [
        ({}, -0.004, "a 1-in-20 chance that GDP falls by 0.4% or more in the year to June 2009"),
        ({}, 0.012, "GDP grows by 1.2% or less"),
        ({"test.quantile": 0.9}, 0.05, "a 1-in-10 chance that GDP grows by 5.0% or more"),
        ({"test.cumulative": "false"}, -0.004, "in the quarter to June 2009"),
        ({"target.transform": "level", "target": "cfnai"}, -2.0, "CFNAI sums to −2.000 or lower"),
    ],
)
def test_growth_at_risk_in_words(keys, value, said):
    run = {"target": "gdp", "target.column": "GDP", "target.transform": "log_diff"}
    run |= {"horizon": "4q", "horizon.steps": 4, "horizon.unit": "quarter"}
    run |= {"test.quantile": 0.05, "test.cumulative": "true", **keys}
    row = {"growth_at_risk": value, "date": pd.Timestamp("2009-06-30")}
    assert said in growth.at_risk(pd.Series(run), pd.Series(row))


def test_a_term_counts_only_as_a_whole():
    assert glossary.used(["LRMES and Credit gap, not TIMES or ΔCoVaR"]) == [
        "credit gap",
        "LRMES",
        "ΔCoVaR",
    ]
    assert glossary.of_measure("delta CoVaR", "delta_covar").startswith("What a firm's distress")
    assert glossary.of_measure("mine", "mine") == ""
