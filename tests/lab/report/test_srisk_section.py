import numpy as np
import pandas as pd
import pytest

from lab.report.sections import srisk

DATES = pd.to_datetime(["2008-07-31", "2008-08-31", "2008-09-30"])


def blocks(folder, dates=DATES, statistic="srisk"):
    firms = pd.DataFrame(
        {
            "date": DATES.repeat(3),
            "firm": ["A", "B", "=C"] * 3,
            "srisk": [5, 3, 1, 5, 3, 1, 2, 6, np.nan],
            "note": [""] * 8 + ["left"],
        }
    ).query("date in @dates")
    value = firms["srisk"]
    firms = firms.assign(name=firms["firm"], group="group " + firms["firm"], lrmes=value / 10)
    firms = firms.assign(lower=value - 1, upper=value + 1, lrmes_lower=0, lrmes_upper=1)
    firms = firms.assign(share=0.3, leverage=10, lrmes_se=0.01)
    firms["rank"] = value.groupby(firms["date"]).rank(ascending=False)
    series = firms.groupby("date").agg(value=("srisk", "sum"), n_missing=("note", "any"))
    tables = {
        "firms": firms if statistic == "srisk" else firms.assign(srisk=np.nan),
        "groups": firms[["date", "group"]].assign(value=value),
        "series": series.astype(int).reset_index(),
    }
    settings = {"measure._target_": "lab.measures.srisk.Srisk", "measure.level": 0.9}
    folder.run(settings=settings, outputs=folder.measure("mine", tables, settings=settings))
    folder.sweep()
    return list(srisk.build(folder.view()))


def test_layers_ranking_and_intervals(folder):
    answer, layers, ranking, top = blocks(folder)
    assert "was 8 on 30 September 2008. B and A are 100% of it. Its peak was 9," in answer.answer
    assert layers.chart.data.groupby("Date")["SRISK"].sum().tolist() == [9, 9, 8]
    assert "1 of 3 dates a firm is missing" in layers.caption
    assert list(ranking.frame.index) == ["B", "A", "=C"]
    assert ranking.frame["places up"].tolist() == [1, -1, pd.NA]
    assert ranking.frame["note"].tolist() == ["", "", "left"]
    assert [panel.title for panel in top.chart.panels] == ["B", "A"]
    assert "90%" in top.caption


@pytest.mark.parametrize("statistic", ["srisk", "lrmes"])
def test_a_single_date_is_drawn_too(folder, statistic):
    *_, layers, ranking, top = blocks(folder, DATES[:1], statistic)
    assert ranking.title == f"Firms by {statistic.upper()} on 2008-07-31"
    assert "places up" not in ranking.frame and len(top.chart.panels) == 3
    assert layers.chart.data[statistic.upper()].tolist() == [5, 3, 1]
