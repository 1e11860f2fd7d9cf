"""Config far past real use is refused at once, with status 2."""

import re
from dataclasses import dataclass

import pytest

from lab.config.typed import build, field_types
from lab.config.yaml_files import read_yaml
from lab.contract import Horizon
from lab.errors import ConfigError
from lab.plan.classes import option_class
from lab.plan.options import GROUPS, Options


def laughs(wrap):
    lines = (f"a{i}: &a{i} {wrap % ','.join([f'*a{i - 1}'] * 9)}" for i in range(1, 12))
    return "\n".join(["a0: &a0 {x: y}", *lines])


YAML = {
    "brackets": ("a: " + "[" * 5000 + "]" * 5000, "32 levels"),
    "indents": ("".join(" " * i + "a:\n" for i in range(2000)), "32 levels"),
    "deep aliases": (
        "a0: &a0 [x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}]\n" for i in range(1, 2000)),
        "32 levels",
    ),
    "own anchor": ("a: &a [x, *a]", "its own anchor"),
    "own merge": ("a: &a {<<: *a}", "its own anchor"),
    "aliases": (laughs("[%s]"), "500,000 values"),
    "merges": (laughs("{<<: [%s]}"), "500,000 values"),
    "long text": (f"a: &a {'x' * 20_000}\nb: [{'*a,' * 600}]", "10,000,000 characters"),
}


@pytest.mark.parametrize("kind", YAML)
@pytest.mark.parametrize("file", ["experiment/mine.yaml", "period/mine.yaml", "dataset.yaml"])
def test_yaml(srlab, small, file, kind):
    (small / file).parent.mkdir(exist_ok=True)
    (small / file).write_text(YAML[kind][0])
    chosen = f"data.path={small}" if "/" not in file else file.replace("/", "=")[:-5]
    status, printed = srlab("--dry-run", f"--config-dir={small}", chosen)
    assert status == 2 and YAML[kind][1] in printed and f"{file}, line" in printed


def test_honest_aliases_and_long_files_are_read(tmp_path):
    firms = "".join(f"  F{i}: *a\n" for i in range(3000))
    (tmp_path / "x.yaml").write_text(f"a: &a [1, 2]\nb:\n{firms}")
    assert read_yaml(tmp_path / "x.yaml")["b"]["F2999"] == [1, 2]


@pytest.mark.parametrize(
    "words",
    [
        ["test.rivals=" + "[" * 5000 + "]" * 5000],
        ["test.rivals=" + "{a:" * 5000 + "b" + "}" * 5000],
        ["seed=" + "int(" * 5000 + "1" + ")" * 5000],
        ["seed=" + "${" * 5000 + "a" + "}" * 5000],
        ["out=" + "${oc.env:A," * 5000 + "a" + "}" * 5000],
        [f"test.a{i}=" + f"${{test.a{i + 1}}}" * 9 for i in range(12)],
        ["horizon.steps=300000000"],
        ["test.target_lags=3e8"],
        ["data.lag.macro=300000000"],
        ["test.rivals=[{measure:volatility,measure.months:300000000}]"],
    ],
    ids=lambda words: words[0][:24],
)
def test_overrides(srlab, words):
    status, printed = srlab("--dry-run", *words)
    assert status == 2 and "limit" in printed and len(printed) < 400


def test_a_long_chain_of_defaults(srlab, tmp_path):
    (tmp_path / "experiment").mkdir()
    for i in range(60):
        bases = [f"s{i - 1}"] * 2 if i else []
        (tmp_path / "experiment" / f"s{i}.yaml").write_text(f"defaults: {bases}")
    assert srlab("--cfg", "job", f"--config-dir={tmp_path}", "experiment=s30")[0] == 0
    status, printed = srlab("--cfg", "job", f"--config-dir={tmp_path}", "experiment=s59")
    assert status == 2 and "32 files" in printed


@pytest.mark.parametrize("group", GROUPS)
def test_every_size_has_a_limit(group):
    options = Options()
    for option in (options.load(group, name) for name in options.names(group)):
        kind = option_class(group, option, [])
        for key, hint in field_types(kind).items():
            if re.search(r"\bint\b", str(hint)) and "float" not in str(hint) and key != "seed":
                huge = {"macro": 2 * 10**8} if "[str" in str(hint) else 2 * 10**8
                with pytest.raises(ConfigError, match=rf"{key}.* is too large"):
                    build(kind, {key: huge}, f"{group}.")


def test_seeds_money_and_a_plug_ins_own_keys_are_no_sizes(srlab):
    @dataclass(frozen=True, kw_only=True)
    class Mine(Horizon):
        dollars: int = 0

    keys = {"dollars": 10**12, "steps": 1, "unit": Options().load("horizon", "1m").keys["unit"]}
    assert build(Mine, keys, "").dollars == 10**12
    with pytest.raises(ConfigError, match="too large"):
        build(Mine, {**keys, "steps": 10**8}, "")
    words = ["seed=4000000000", "data.seed=4000000000", "measure.what_if_size=900000000"]
    words += ["measure.what_if=both", "measure.paths=10000000"]
    assert srlab("--cfg", "job", "measure=hazard", *words)[0] == 0
