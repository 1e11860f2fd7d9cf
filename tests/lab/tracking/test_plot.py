import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.tracking.plot import svg


def drawn(values, frequency="ME", title="title", spans=()):
    dates = pd.date_range("2008-01-31", periods=len(values), freq=frequency)
    line = pd.DataFrame({"date": dates, "value": np.array(values, float)})
    return ElementTree.fromstring(svg({"": line}, title, "unit", ["Simulated data"], spans))


def test_a_value_stands_at_its_label_and_a_gap_breaks_the_line():
    plot = drawn([0, 2, np.nan, 4, np.inf, 1, 3], spans=[("2001-01-01", "2008-02-29")])
    heights = {text.text: float(text.get("y")) - 4 for text in plot.findall(".//{*}text")}
    line = plot.find("{*}path[@fill='none']").get("d")
    points = re.findall(r"([ML])(\S+) ([\d.]+)", line)
    assert "".join(move for move, *_ in points) == "MLMML"
    assert [float(y) for *_, y in points] == [heights[label] for label in "02413"]
    assert len(plot.findall(".//{*}circle")) == 1
    shaded = re.match(r"M(\S+) \d+H([\d.]+)", plot.find("{*}path").get("d")).groups()
    assert [*map(float, shaded)] == pytest.approx([90, float(points[1][1])], abs=0.1)


@given(
    st.lists(st.floats(-1e15, 1e15, width=64).map(lambda x: round(x, 20)) | st.just(np.nan)),
    st.sampled_from(["D", "ME", "5YE"]),
)
def test_any_series_stays_in_its_frame_and_a_title_stays_text(values, frequency):
    plot = drawn(values[:30], frequency, "<b>A&B\0</b>")
    assert {"<b>A&B</b>", "Simulated data"} <= set(plot.itertext())
    if (line := plot.find("{*}path[@fill='none']")) is None:
        assert np.isnan(values[:30]).all() and "No values" in plot.itertext()
    else:
        points = np.array(re.findall(r"[ML](\S+) (-?[\d.]+)", line.get("d")), float)
        assert ((points >= (90, 50)) & (points <= (845, 290))).all()
