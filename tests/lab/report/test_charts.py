import json
import re

import altair
import numpy as np
import pandas as pd
import pytest
import vl_convert

from lab.report import charts, pictures, read_report, vega, write_report
from lab.report.charts import (
    Band,
    Bars,
    Cells,
    Chart,
    Line,
    Panel,
    Points,
    RefLine,
    Stack,
    Whiskers,
)
from lab.report.contents import file_names

DATES = pd.date_range("2000-01-31", periods=24, freq="ME")
NASTY = 'a.b[0] \\"+evil()+"\' <Банк> \x07'


def every_mark():
    frame = pd.DataFrame({"Date": DATES.repeat(2), NASTY: [NASTY, "toString"] * 12 * 2})
    frame = frame.assign(v=np.arange(48.0), w=np.arange(48.0) + 2, step=np.arange(48) // 2)
    frame["_on"] = frame["v"] > 9
    dated = [Band("v", "w", label=f"{NASTY}!"), Line("v", by=NASTY), RefLine(y=3, label="Limit")]
    panels = [
        Panel(frame, "Date", dated, title=NASTY, y=NASTY, spans=[(DATES[3], DATES[9])]),
        Panel(frame, "Date", [Stack("v", by=NASTY), RefLine(x=DATES[5])]),
        Panel(frame, "Date", [Cells(NASTY, "v", red=48, blue=0)]),
        Panel(frame, "step", [Bars("v", by=NASTY)], percent=True),
        Panel(frame, NASTY, [Whiskers("v", "w", where="_on"), Points("v", filled="_on")]),
    ]
    return Chart(panels, columns=2)


def expressions(node):
    """All that Vega evaluates as code."""
    items = node.items() if isinstance(node, dict) else enumerate(node)
    for key, value in items:
        if isinstance(value, dict | list):
            yield from expressions(value)
        elif key in ("signal", "expr", "update", "test", "init") and isinstance(value, str):
            yield value


def test_every_mark_is_valid_and_no_name_becomes_code():
    spec = vega.joined(every_mark(), live=True, flags=["Simulated data"], note="A caveat.")
    altair.VConcatChart.validate(spec)
    code = list(expressions(vl_convert.vegalite_to_vega(spec)))
    outside_quotes = [re.sub(r'"(?:[^"\\]|\\.)*"', "", line) for line in code]
    assert any("evil" in line for line in code)  # a tooltip's title
    assert not any("evil" in line for line in outside_quotes)
    assert not any("toString" in line for line in code)
    drawn = vl_convert.vegalite_to_svg(spec)
    assert all(text in drawn for text in ("&lt;Банк&gt;", "Simulated data", "A caveat.", "Limit"))


@pytest.mark.parametrize(("peak", "compressed"), [(30, False), (3000, True)])
def test_an_outlier_compresses_the_scale_and_the_axis_says_so(peak, compressed):
    frame = pd.DataFrame({"Date": DATES, "v": [*np.linspace(1, 3, 23), peak]})
    spec = json.dumps(vega.joined(Chart([Panel(frame, "Date", [Line("v")], y="Loss")]), live=False))
    assert ("symlog" in spec) == ("Loss (compressed scale)" in spec) == compressed


def series(folder, name, value, **about):
    table = pd.DataFrame({"date": DATES, "value": value})
    folder.run(measure=name, outputs=folder.measure(name, {"series": table}, **about))


@pytest.mark.pictures
def test_a_picture_is_drawn_again_only_if_it_changed(folder, monkeypatch):
    series(folder, "a", 1.0)
    write_report(folder.path)
    png, pdf = (folder.path / "figures" / f"measures.{suffix}" for suffix in ("png", "pdf"))
    assert png.read_bytes().startswith(b"\x89PNG") and pdf.read_bytes().startswith(b"%PDF")
    calls = []

    def draw(specs):
        return [(n, calls.append(1) or {"png": b"", "pdf": b""}) for n, _ in enumerate(specs)]

    monkeypatch.setattr(pictures, "draw", draw)
    write_report(folder.path)
    assert not calls
    pdf.write_bytes(b"damaged")
    write_report(folder.path)
    series(folder, "b", 2.0)
    write_report(folder.path)
    assert len(calls) == 2


def test_python_gets_the_charts_and_tables_and_nothing_is_written(folder):
    series(folder, "vix", np.arange(24.0))
    before = set(folder.path.rglob("*"))
    report = read_report(folder.path)
    assert isinstance(chart := report.charts["measures"], altair.TopLevelMixin)
    assert "2001-12-31,23" in chart.to_json()
    assert report.tables["runs_regression"]["measure"].tolist() == ["vix"]
    assert "VIX (loss) was last 23.0, on 31 December 2001" in report.answer[-1]
    assert set(folder.path.rglob("*")) == before


def test_each_name_keeps_its_own_file_whatever_the_order():
    names = ["кредит_main", "банки_main", "A b", "a_b", "🏦", "💶", "../x", "sweep 12", "я" * 300]
    stems = file_names(names)
    assert stems[:2] == names[:2] and stems[3] == "a_b" and stems[6:8] == ["x", "sweep_12"]
    assert len(set(stems)) == len(names) and file_names(names[::-1]) == stems[::-1]
    assert len(stems[-1].encode()) < 240
    assert file_names(["a", "a", "a_2"]) == ["a", "a_3", "a_2"]


def lines(*names):
    frame = pd.DataFrame({"x": 1, "y": 1.0, "Run": names})
    return Panel(frame, "x", [Line("y", by="Run")])


def test_a_series_has_one_colour_and_a_legend_serves_only_its_own_panels():
    legends, shared = vega.colours(Chart([lines(*"ABCDE"), lines(*"FGHIE"), lines(*"JBK")]))
    assert not shared and legends[0]["E"] == legends[1]["E"] and legends[0]["B"] == legends[2]["B"]
    assert all(len(set(own.values())) == len(own) for own in legends)
    bare = Panel(pd.DataFrame({"x": [1], "y": [1.0]}), "x", [Line("y")])
    legends, shared = vega.colours(Chart([lines("1 month", "1 year"), bare]))
    assert not shared and legends[1] == {}


def labels_of(panel):
    svg = vl_convert.vegalite_to_svg(vega.joined(Chart([panel] * 3, columns=3), live=False))
    return set(re.findall(r'opacity="1">([^<]+)</text>', svg))


def test_axes_label_each_horizon_and_a_compressed_peak():
    frame = pd.DataFrame({"Months": [1, 3, 6, 12], "y": 0.5})
    assert {"1", "3", "6", "12"} <= labels_of(Panel(frame, "Months", [Line("y")]))
    for peak, label in ((1.0, "100%"), (0.87, "80%")):
        frame = pd.DataFrame({"Date": DATES, "y": [*np.linspace(0.001, 0.004, 23), peak]})
        assert {"1%", label} <= labels_of(Panel(frame, "Date", [Line("y")], percent=True))


def test_a_line_breaks_at_a_gap_but_not_where_years_give_way_to_months():
    years = pd.to_datetime([f"{year}-12-31" for year in (*range(1930, 1939), *range(1990, 2000))])
    frame = pd.concat(
        pd.DataFrame({"Date": days, "y": 1.0, "Run": name})
        for name, days in (("war", years.append(DATES)), ("whole", DATES))
    )
    drawn = charts.with_gaps(Panel(frame, "Date", [Line("y", by="Run")]))
    holes = drawn[drawn["y"].isna()]
    assert (holes["Run"].tolist(), holes["Date"].dt.year.tolist()) == (["war"], [1939])
