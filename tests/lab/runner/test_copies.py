import contextlib
import errno
import os
import pickle
import sys

import numpy as np
import pytest

from lab.errors import MachineError
from lab.parcels import settle
from lab.plan.request import read_request
from lab.runner.copies import CopyPool, can_copy

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")


@pytest.fixture
def pool():
    with contextlib.closing(CopyPool(2)) as opened:
        yield opened


def found(pool, tasks):
    outcomes = dict(pool.map(tasks, long=True))
    return {k: pickle.loads(v) if isinstance(v, bytes) else v for k, v in outcomes.items()}


def test_a_task_that_always_kills_its_copy_fails_alone(pool):
    outcomes = found(pool, [(0, abs, (-1,)), (1, os._exit, (9,)), (2, os.getpid, ())])
    assert outcomes[0] == 1
    assert "died" in outcomes[1].message
    assert outcomes[2] != os.getpid()


def test_a_panel_made_after_the_fork_arrives_whole(pool):
    found(pool, [(0, abs, (-1,))])

    def tasks():
        for number in range(3):
            settle([panel := np.full(200_000, float(number))])
            yield number, np.sum, (panel[:10],)

    assert found(pool, tasks()) == {0: 0, 1: 10, 2: 20}


def test_an_abandoned_map_leaves_no_answer_for_the_next(pool):
    with contextlib.closing(pool.map(((n, abs, (n,)) for n in range(50)), long=True)) as outcomes:
        next(outcomes)
    assert found(pool, [(n, abs, (-100 - n,)) for n in range(4)]) == {n: 100 + n for n in range(4)}


def test_only_the_command_with_our_own_code_is_copied(monkeypatch):
    monkeypatch.setattr("lab.code._homes", {})
    monkeypatch.setattr("lab.process._ours", False)
    assert not can_copy(read_request([]).execution)
    monkeypatch.setattr("lab.process._ours", True)
    assert can_copy(read_request([]).execution)
    assert not can_copy(read_request(["backend=loky"]).execution)
    monkeypatch.setattr("lab.code._homes", {"mine": []})
    assert not can_copy(read_request([]).execution)


def die_once(mark):
    if not mark.exists():
        mark.touch()
        os._exit(9)
    return mark.name


def test_a_task_that_was_only_queued_at_a_death_may_still_die_once(pool, tmp_path):
    tasks = [(n, die_once, (tmp_path / str(n),)) for n in range(5)]
    assert found(pool, tasks) == {n: str(n) for n in range(5)}


def test_a_refused_fork_names_the_cure(pool, monkeypatch):
    def refuse():
        raise OSError(errno.EAGAIN, "No more processes")

    monkeypatch.setattr(os, "fork", refuse)
    with pytest.raises(MachineError, match="Lower jobs="):
        found(pool, [(0, abs, (-1,))])
