import pandas as pd

from lab.store import ResultFolder
from lab.store.writer import Writer


def test_equal_large_tables_take_room_once(tmp_path, monkeypatch):
    monkeypatch.setattr("lab.store.writer._LINKED_FROM", 1)
    writer = Writer(ResultFolder(tmp_path))

    def add(measure, loss):
        tables = {"firms": pd.DataFrame({"loss": [loss]})}
        outputs = writer.add_measure(measure, tables, {"measure": measure, "estimator": ""})
        return tmp_path / outputs / "firms.csv"

    first, equal, other = add("covar", 1.5), add("delta_covar", 1.5), add("mes", 2.5)
    assert equal.samefile(first) and other.read_text() == "loss\n2.5\n"

    first.write_text("cut")
    assert add("covar", 1.5).read_text() == add("delta_covar", 1.5).read_text() == "loss\n1.5\n"
