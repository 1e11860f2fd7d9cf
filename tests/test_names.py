"""Code asks what an option declares, never what it is called."""

import ast
from pathlib import Path

import pytest

from lab.plan.options import GROUPS, Options

OPTIONS = Options()
NAMES = {name for group in ("measure", "test") for name in OPTIONS.names(group)}
ASKED = {*GROUPS, "measure_name", "label"}
LAB = Path(__file__).parents[1] / "lab"


def _last_word(node):
    """`test` for test, row.test and row["test"]."""
    node = node.slice if isinstance(node, ast.Subscript) else node
    return getattr(node, "value" if isinstance(node, ast.Constant) else "attr", None) or getattr(
        node, "id", None
    )


def comparisons(source):
    """The lines that compare an option's name with a literal one."""
    for node in ast.walk(ast.parse(source)):
        sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("eq", "ne", "isin"):
            sides = [node.func.value, *node.args]
        asked = [side for side in sides if _last_word(side) in ASKED]
        asked = [side for side in asked if not isinstance(side, ast.Constant)]
        others = (leaf for side in sides if side not in asked for leaf in ast.walk(side))
        if asked and any(isinstance(leaf, ast.Constant) and leaf.value in NAMES for leaf in others):
            yield node.lineno


@pytest.mark.parametrize(
    "guess",
    ['view[view["measure"] == "srisk"]', 'c.measure_name in ("hazard",)', 'r.test.eq("probit")'],
)
def test_the_search_finds_a_guess(guess):
    assert list(comparisons(guess)) == [1]


def test_no_module_compares_an_options_name():
    found = [
        f"{file.relative_to(LAB)}:{line}"
        for file in sorted(LAB.rglob("*.py"))
        for line in comparisons(file.read_text(encoding="utf-8"))
    ]
    assert found == []
