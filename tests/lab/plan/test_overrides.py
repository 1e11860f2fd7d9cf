import pytest
from hypothesis import given
from hypothesis import strategies as st

from lab.errors import ConfigError
from lab.plan.options import Options
from lab.plan.overrides import parse_override, written

OPTIONS = Options()


def values(argument, multirun=True):
    return parse_override(argument, OPTIONS, multirun).values


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("horizon=1m,3m", ["1m", "3m"]),
        ("horizon=glob(*q)", ["1q", "2q", "3q", "4q", "5q", "6q", "8q", "12q"]),
        ("horizon=glob([2m,10m,1m],exclude=1m)", ["2m", "10m"]),
        ("measure.level=range(0.9,1,0.05)", [0.9, 0.95]),
        ("horizon.steps=range(3,0,-1)", [3, 2, 1]),
        ("seed=sort(range(3,13,3),reverse=true)", [12, 9, 6, 3]),
        ("seed=sort(sweep=range(10,0,-4))", [2, 6, 10]),
        ("seed=sort(range(0.9,1,0.04),reverse=true)", [0.98, 0.94, 0.9]),
        ("seed=sort(3,1,2)", [1, 2, 3]),
        ("seed=choice(1,2)", [1, 2]),
        ("seed=tag(log,choice(1,2))", [1, 2]),
        (
            "sample.firms=[NULL,007,1E3,INF,1.10, Crédit (A) ]",
            [["NULL", "007", "1E3", "INF", "1.10", "Crédit (A)"]],
        ),
        ("sample.firms=['A, Inc.',O'Neil],[]", [["A, Inc.", "O'Neil"], []]),
        ("sample.leave={007:2008-09,'a:b':2009}", [{"007": "2008-09", "a:b": "2009"}]),
        (
            "test.rivals=[mes,{measure:catfin,sample:big}]",
            [["mes", {"measure": "catfin", "sample": "big"}]],
        ),
        ("data.path=a=b/é #1 (x)/[2024_01]/${HOME}", ["a=b/é #1 (x)/[2024_01]/${HOME}"]),
        ("data.path=a,'b,c'", ["a", "b,c"]),
        ("out=a,b", ["a,b"]),
        ("+measure.level=0.9", ["0.9"]),
    ],
)
def test_grammar(argument, expected):
    assert values(argument) == expected


def test_a_comma_in_a_path_is_text_outside_a_sweep():
    assert values("data.path=a,b", multirun=False) == ["a,b"]


@given(
    st.lists(
        st.text(
            st.characters(categories=["L", "N", "P", "S", "Zs"], exclude_characters="\\"),
            min_size=1,
        ),
        max_size=4,
    )
)
def test_any_list_of_names_survives_being_written_and_read(names):
    assert values(f"sample.firms={written(names)}") == [names]


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("horizon=glob(x*)", "no runs"),
        ("seed=range(0,1000000000000)", "1,000,000,000,000 runs"),
        ("seed=sort(range(0,1000000000000))", "^This grid has 1,000,000,000,000 runs"),
        ("seed=range(0,5,0)", "never ends"),
        ("seed=interval(0,1)", "not a list"),
        ("sample.firms=[a,b", "brackets"),
        ("horizon", "key=value"),
    ],
)
def test_refusals(argument, words):
    with pytest.raises(ConfigError, match=words):
        values(argument)


def test_several_values_need_the_sweep_flag():
    with pytest.raises(ConfigError, match="Add -m"):
        values("horizon=1m,3m", multirun=False)
