import pytest

from lab.config.yaml_files import read_yaml
from lab.contract import MeasureResult, Needs, TestResult
from lab.errors import ConfigError, RunFailed
from lab.plan import make_plan

MODULE = """\
import pathlib
from dataclasses import dataclass
from lab.contract import Needs
from lab.contract import Measure
@dataclass(frozen=True, kw_only=True)
class Base(Measure):
    window: int = 3
    def needs(self): return Needs("macro")
{decorator}
class Mine(Base):
    {body}
"""
DATACLASS = "@dataclass(frozen=True, kw_only=True)"


@pytest.fixture
def plan(tmp_path, small):
    def make(body="pass", decorator=DATACLASS, keys="", file="measure/mine.yaml"):
        home = tmp_path / "mine"
        (home / "measure").mkdir(parents=True)
        (home / "my_measure.py").write_text(MODULE.format(decorator=decorator, body=body))
        (home / file).write_text(f"_target_: my_measure.Mine\n{keys}")
        return make_plan([f"--config-dir={home}", f"data.path={small}", "measure=mine"])

    return make


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"body": "window: int = 6", "decorator": ""}, "needs @dataclass.*window is ignored"),
        ({"body": "window = 6"}, "window without a type"),
        ({"body": "span = 6", "keys": "span: 2"}, "give it a type"),
        ({"body": "estimators = ('ab')"}, "tuple of estimators"),
        ({"body": "def needs(self): return 1 / 0"}, "ZeroDivisionError.*line 11 of .*my_measure"),
        ({"body": "def needs(self): return ['macro']"}, "must return a Needs"),
        ({"body": "def needs(self): return Needs(columns=['VIX'])"}, "maps a table"),
        ({"body": "def inputs(self): return 'vix'"}, "must return a list"),
        ({"body": "def check(self): pass"}, r"check\(\) failed.*my_measure.py"),
        ({"body": "def __post_init__(self): assert False"}, "AssertionError.*line 11"),
        ({"body": "def broken(self"}, "SyntaxError.*line 11"),
        ({"body": "span: 'Unknown' = 1"}, "NameError"),
        ({"body": "file: pathlib.Path = pathlib.Path('x')"}, "measure.file .*cannot be stored"),
        ({"keys": "suggests: [none]"}, "keys and their values"),
        ({"keys": "suggests: {tset: none}"}, "Did you mean test"),
        ({"keys": "suggests: {test: {target_lags: 3}}"}, "name of an option"),
        ({"keys": "window: 1\nwindow: 2"}, "window is given twice"),
        ({"file": "measure/mine.yml"}, "Move .*mine.yml to .*measure.mine.yaml"),
        ({"file": "mine.yaml"}, "Move .* to .*measure.mine.yaml"),
    ],
)
def test_a_mistake_in_a_plug_in_names_its_place_or_cure(plan, mistake, words):
    with pytest.raises(ConfigError, match=words):
        plan(**mistake)


def test_a_number_that_yaml_leaves_as_text_is_typed_by_its_key(plan):
    measure = plan("tiny: float = 1", keys="window: 010\ntiny: 1e-6").runs[0].work.measure.measure
    assert (measure.window, measure.tiny) == (10, 1e-6)


def test_names_in_yaml_stay_text(tmp_path):
    names = ["001234", "ON", "NO", "NULL", "TRUE", "1E3", "1_000", "12:30", "2008-09-15", "=", "é"]
    file = tmp_path / "sample.yaml"
    file.write_text(f"firms: [{', '.join(names)}]\nrest: [-1, 0.5, true, null]\nend:", "utf-8-sig")
    assert read_yaml(file) == {"firms": names, "rest": [-1, 0.5, True, None], "end": None}


def test_a_lone_string_is_one_item():
    assert Needs("macro", "fx", {"macro": "VIX"}) == Needs(("macro",), ("fx",), {"macro": ("VIX",)})
    assert TestResult(notes="Thin.").notes == MeasureResult(None, notes="Thin.").notes == ("Thin.",)
    with pytest.raises(RunFailed, match="one of day, week, month"):
        MeasureResult(None, frequency="M")


def test_commands_follow_each_other_in_one_process(srlab, tmp_path):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / "odd_one.yaml").write_text("study: a question")
    status, printed = srlab("list", "experiment", "--config-dir", tmp_path)
    assert status == 0 and "odd_one" in printed
    status, printed = srlab("report", f"out={tmp_path}")
    assert status == 2 and f"srlab: {tmp_path} holds no results" in printed


def test_a_dry_run_shows_the_keys_that_tell_measures_apart(srlab, small, out):
    sweep = ["-m", "measure=series", "measure.column=VIX,CFNAI", "cache=null", f"out={out}"]
    _, printed = srlab(*sweep, f"data.path={small}", "--dry-run")
    assert "measure.column" in printed and "VIX" in printed
