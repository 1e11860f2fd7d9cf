import os
import pickle

import pytest

from lab.digest import digest
from lab.runner.cache import MISS, Cache

KEYS = [digest(number) for number in range(4)]


@pytest.fixture
def filled(tmp_path):
    """Four entries of about a megabyte, last used in their order."""
    cache = Cache(tmp_path / "cache")
    for day, key in enumerate(KEYS, 1):
        cache.put(key, pickle.dumps(bytes(10**6)))
        os.utime(cache._file(key), (day * 86400, day * 86400))
    return cache


def test_pruning_drops_what_was_used_longest_ago(filled):
    assert filled.get(KEYS[0]) is not MISS
    assert len(filled.prune(2.5e6)) == 2
    assert [filled.has(key) for key in KEYS] == [True, False, False, True]


def test_files_that_are_not_entries_are_never_dropped(filled, srlab):
    shelf = filled._file(KEYS[0]).parent
    others = [filled.folder / "notes.txt", shelf / "paper.tex", shelf / f".partial-{'0' * 32}"]
    for file in others:
        file.write_text("mine, or being written")
    status, said = srlab("cache", f"cache={filled.folder}", "--clear")
    assert status == 0 and "Dropped 4.0 MB in 4 entries" in said and "0 entries" in said
    assert all(file.exists() for file in others)


def test_the_command_shows_the_size_and_prunes_only_on_request(filled, srlab):
    status, said = srlab("cache", filled.folder, "cache_limit=0.001")
    assert status == 0 and "holds 4.0 MB in 4 entries" in said
    assert "holds 3.0 MB in 3 entries" in srlab("cache", filled.folder, "--prune", "0.0035")[1]
    assert "in 1 entry" in srlab("cache", filled.folder, "cache_limit=0.0015", "--prune")[1]


def test_a_key_of_a_run_is_not_taken_for_a_folder(filled, srlab):
    status, said = srlab("cache", filled.folder, "jobs=2")
    assert (status, "takes only cache=" in said) == (2, True)


def test_keys_may_follow_a_bare_prune(filled, srlab):
    status, said = srlab("cache", "--prune", f"cache={filled.folder}", "cache_limit=0.0015")
    assert status == 0 and "Dropped 3.0 MB in 3 entries" in said


@pytest.mark.parametrize("words", [["--prune", "-1"], ["--prune", "nan"], ["cache_limit=-2"]])
def test_a_size_that_is_none_is_refused(filled, srlab, words):
    assert srlab("cache", filled.folder, *words)[0] == 2
    assert len(filled.entries()) == 4


def test_a_sweep_keeps_the_cache_under_its_limit_with_the_same_numbers(filled, small, run):
    words = ["measure=vix", f"data.path={small}", f"cache={filled.folder}", "out=null"]
    first = run(*words, "cache_limit=0.0015")
    assert [filled.has(key) for key in KEYS] == [False, False, False, True]
    assert len(filled.entries()) == 2
    second = run(*words, "seed=1", "cache_limit=0")
    assert not filled.entries() and second["coef"][0] == first["coef"][0]
