import io
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

from lab import process
from lab.cli import main
from lab.data import limits
from lab.data.adding import Addition, one_at_a_time
from lab.data.folder import Folder
from lab.data.importers.base import ImportRequest
from lab.errors import DataError

FIRST = "DATE,UNRATE\n2008-01-01,5.0\n2008-02-01,4.9\n"
REVISED = "DATE,UNRATE\n2008-02-01,4.8\n2008-03-01,5.1\n"


def test_an_import_adds_and_overwrites_only_when_told(add, read, snapshot):
    add("fred", FIRST)
    before = snapshot()
    assert "Nothing new" in add("fred", FIRST)
    assert "UNRATE, 2008-02-29: 4.9, not 4.8" in add("fred", REVISED, status=2)
    assert snapshot() == before
    add("fred", REVISED, "--overwrite")
    add("fred", FIRST.replace("UNRATE", "GS10"))
    assert read("macro").fillna(0).to_dict("list") == {"GS10": [5, 4.9, 0], "UNRATE": [5, 4.8, 5.1]}
    assert {path.name for path in snapshot()} == {"macro.csv", "dataset.yaml"}


def test_a_series_keeps_one_frequency(add, read):
    daily = "DATE,UNRATE\n2008-05-01,1\n2008-05-02,2\n"
    add("fred", FIRST)
    assert "monthly rows for UNRATE" in add("fred", daily, status=2)
    add("fred", daily, "--overwrite")
    assert "Left out UNRATE" in add("fred", FIRST)
    assert read("macro")["UNRATE"].tolist() == [1, 2]


def test_the_users_own_file_and_settings_survive(add, read, dataset):
    own = "My banks\ndate;A\n14.01.2008;1,5\n15.01.2008;-2,5\n"
    before = read(
        "daily_returns",
        own,
        "# mine\npercent: true\ndecimal: comma\nreturns: log\nlags: {macro: 3}",
    )
    assert "kept as" in add("returns", "date,B\n2008-01-14,0.01\n2008-01-15,0.02\n")
    after = read("daily_returns")
    pd.testing.assert_frame_equal(after[["A"]], before, check_exact=True)
    assert after["B"].tolist() == [0.01, 0.02]
    assert (dataset / "originals/1/daily_returns.csv").read_text() == own
    assert (dataset / "dataset.yaml").read_text().startswith("# mine\n")
    assert Folder(dataset).lags == {"macro": 3}


def test_money_is_put_in_the_datasets_unit(add, read, write):
    write("dataset/dataset.yaml", "money: billions")
    add("market_caps", "date,A\n2008-01-14,1100\n", "--money", "millions")
    assert read("market_caps")["A"].iloc[0] == 1.1


def test_one_bad_file_among_several_changes_nothing(add, data, write, dataset, snapshot):
    add("fred", FIRST)
    before = snapshot()
    files = write("a.csv", FIRST.replace("UNRATE", "GS10")), write("b.csv", "<html>")
    data("import", "fred", *files, "--to", dataset, status=2)
    assert snapshot() == before


def test_a_full_disk_changes_nothing(add, snapshot, monkeypatch):
    add("fred", FIRST)
    before = snapshot()

    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    assert "No space" in add("fred", REVISED, "--overwrite", status=2)
    assert snapshot() == before


def test_an_import_stopped_halfway_is_not_read(add, dataset, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", stop)
    add("fred", FIRST, status=130)
    with pytest.raises(DataError, match="interrupted"):
        Folder(dataset)


def test_mistakes_on_the_command_line(add, tmp_path, dataset):
    assert "Did you mean fred?" in add("fredd", FIRST, status=2)
    assert "--log is for returns" in add("fred", FIRST, "--log", status=2)
    assert "cannot be opened" in add("fred", tmp_path / "absent.csv", status=2)
    assert "--dates day_first" in add("returns", "date,A\n01/02/2003,0\n02/02/2003,0\n", status=2)
    assert not dataset.exists()


def test_a_second_import_waits_for_the_first(data, write, dataset, read):
    second = write("second.csv", FIRST.replace("UNRATE", "GS10"))
    waiting = threading.Event()

    def other():
        with one_at_a_time(dataset, lambda _: waiting.set()):
            (addition := Addition(dataset)).add_file("fred", ImportRequest(second, dataset))
            addition.save()

    with one_at_a_time(dataset, print):
        (thread := threading.Thread(target=other)).start()
        assert waiting.wait(30)
        write("dataset/macro.csv", FIRST)
    thread.join()
    assert list(read("macro")) == ["GS10", "UNRATE"]


@pytest.mark.skipif(sys.platform != "linux", reason="control groups are Linux's")
@pytest.mark.parametrize(
    ("own", "file"), [("0::/a/b", "memory.max"), ("4:cpu,memory:/", "memory.limit_in_bytes")]
)
def test_a_table_beyond_the_containers_memory(write, read, tmp_path, monkeypatch, own, file):
    monkeypatch.setattr(limits, "OWN_CGROUPS", write("cgroup", own))
    monkeypatch.setattr(limits, "CGROUPS", tmp_path)
    write(("a/" if own[0] == "0" else "memory/") + file, "50000000\n")
    days = pd.date_range("2000-01-01", periods=3000).strftime("%F")
    with pytest.raises(DataError, match="container's memory limit: 3,000 rows by 3,000"):
        read("market_caps", "date,firm,market_cap\n" + "".join(f"{d},{d},1\n" for d in days))


def test_memory_that_runs_out_is_a_refusal(add, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("lab.data.reading.numbers.parse_numbers", exhausted)
    assert "download.csv is too large for the memory" in add("fred", FIRST, status=2)


def test_a_table_that_is_open_in_excel(add, dataset, snapshot, monkeypatch):
    add("fred", FIRST)
    before, replace = snapshot(), Path.replace

    def as_on_windows(source, target):
        if dataset / "dataset.yaml" in (source, target):  # macro.csv has moved by then
            raise PermissionError(13, "in use by another process")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        assert "Close the file" in add("fred", FIRST.replace("UNRATE", "GS10"), status=2)
    assert snapshot() == before
    add("fred", FIRST.replace("UNRATE", "GS10"))


def test_a_console_without_the_letter_still_prints(write, dataset, monkeypatch):
    file = write("own.csv", "date,Łódź\n2000,1\n2001,2\n")
    monkeypatch.setattr(
        sys, "argv", ["srlab", "data", "import", "macro", str(file), "--to", str(dataset)]
    )
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    monkeypatch.setattr(process, "claim", lambda: None)
    assert main() == 0
    assert "\\u0141ód\\u017a".encode("cp1252") in sys.stdout.buffer.getvalue()
