from types import SimpleNamespace

import pandas as pd

from lab.report.sections.monitor import _readings_answer


def test_the_opening_sentence_accounts_for_every_reading():
    monitor = SimpleNamespace(
        panel=False, runs=pd.DataFrame({"data": ["banks"]}), today=pd.Timestamp("2019-06-30")
    )
    monitor.focus, monitor.view = "", SimpleNamespace(place=lambda row, region: region)
    rows = pd.DataFrame(
        {"Measure": [*"abcde"], "stale": [0, 0, 0, 0, 1], "warning": [0.95, 0.5, None, None, 0.99]}
    )
    said = _readings_answer(monitor, rows.assign(source=None))
    assert "1 of 2 current readings is in the most alarming tenth" in said
    assert said.endswith("2 more have too short a past to compare with. 1 other is stale.")
