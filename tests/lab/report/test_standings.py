import pandas as pd

from lab.report.sections import standings
from lab.store import write_atomic
from lab.store.tables import to_csv


def test_cases_are_ranked_by_loss_over_the_tables_that_they_share(folder):
    runs = [folder.run() for _ in range(5)]
    folder.run(status="skipped", message="needs defaults")
    folder.sweep(axes={"case": [*"ababc", "hazard"]}, study={"compare": True})
    comparison = pd.DataFrame(
        {
            "run": runs,
            "group": [1, 1, 2, 2, 3],
            "rank": [2, 1, 2, 1, 1],
            "digest": "None",
            "note": "",
            "common_r2": [0.5, 0.3, 0.0, 0.1, 0.9],
            "p_adjusted": [0.2, 0.01, 0.9, 0.5, 0.01],
            "alpha": 0.05,
            "in_confidence_set": [0, 1, 1, 1, 1],
        }
    )
    write_atomic(folder.path / "comparison.csv", to_csv(comparison))
    answer, ranked, absent = standings.build(folder.view())
    assert answer.answer.endswith("are b (1.0) and a (2.0).")
    assert ranked.frame.to_numpy().tolist() == [
        ["b", 2, 1, 0.2, 0.3, 1, 0, 2],
        ["a", 2, 2, 0.25, 0.5, 0, 0, 1],
    ]
    assert absent.frame.to_numpy().tolist() == [["hazard", 1, "skipped", "needs defaults"]]


def test_a_small_table_apart_makes_no_leader():
    rows = pd.DataFrame({"case": [*"abcdefg"], "group": [1] * 5 + [2] * 2, "rank": range(7)})
    rows = rows.assign(common_r2=0.0, verdict="no evidence", in_confidence_set=1)
    assert standings.standings(rows)["Measure"].tolist() == [*"abcde"]


def test_other_sweeps_have_no_standings(folder):
    folder.run()
    folder.sweep()
    assert not list(standings.build(folder.view()))
