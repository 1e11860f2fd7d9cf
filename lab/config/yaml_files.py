"""Read an option, a study or dataset.yaml from YAML, with users' text kept as text.

YAML reads the firm 001234 as 668 and the ticker ON as true. Here only null, true, false and plain
numbers are converted. As on the command line, the type of the key decides about the rest.
"""

import re
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import yaml

from lab.config.limits import MAX_CHARACTERS, MAX_DEPTH, MAX_VALUES
from lab.errors import ConfigError

_PLAIN = {
    "null": r"null|~|",
    "bool": r"[Tt]rue|[Ff]alse",
    "int": r"0|-?[1-9][0-9]*",
    "float": r"-?(0|[1-9][0-9]*)\.[0-9]+(e[-+]?[0-9]+)?",
    "merge": r"<<",
}


class _Size(NamedTuple):
    depth: int
    values: int
    characters: int


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012  (declared by PyYAML)
        None: [(f"tag:yaml.org,2002:{tag}", re.compile(rf"({x})\Z")) for tag, x in _PLAIN.items()]
    }

    def __init__(self, stream: bytes | str) -> None:
        super().__init__(stream)
        self._depth = 0
        self._sizes: dict[yaml.Node, _Size] = {}  # of finished nodes

    def compose_node(self, parent: yaml.Node | None, index: Any) -> Any:
        """Measure each node as it is read, since an alias can stand for very much."""
        mark, alias = self.peek_event().start_mark, self.check_event(yaml.AliasEvent)
        self._depth += 1
        _refuse_past(_Size(self._depth, len(self._sizes), 0), mark)
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if alias and node not in self._sizes:
            _refuse("this alias lies inside its own anchor: write the values out", mark)
        if not alias:
            self._sizes[node] = self._measure(node)
            _refuse_past(self._sizes[node], mark)
        return node

    def _measure(self, node: yaml.Node) -> _Size:
        if isinstance(node, yaml.ScalarNode):
            return _Size(1, 1, len(node.value))
        inner = (
            chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value
        )
        depths, values, characters = zip(_Size(0, 1, 0), *map(self._sizes.get, inner), strict=True)
        return _Size(1 + max(depths), sum(values), sum(characters))

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:  # YAML would let the last one win without a word
                _refuse(f"{key.value} is given twice: merge the two, or keep one", key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)


def _refuse(problem: str, mark: Any) -> NoReturn:
    raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


def _refuse_past(size: _Size, mark: Any) -> None:
    if size.depth > MAX_DEPTH:
        _refuse(f"this is nested past the limit of {MAX_DEPTH} levels", mark)
    if size.values > MAX_VALUES or size.characters > MAX_CHARACTERS:
        _refuse(
            f"with any aliases written out, this is past the limit of {MAX_VALUES:,} values or "
            f"{MAX_CHARACTERS:,} characters",
            mark,
        )


def plain_value(word: str) -> Any:
    """A bare word, as it would be read in a YAML file."""
    plain = any(re.fullmatch(_PLAIN[tag], word) for tag in ("null", "bool", "int", "float"))
    return yaml.load(word, _Loader) if plain else word


def read_yaml(file: Path) -> dict[str, Any]:
    try:
        if file.stat().st_size > MAX_CHARACTERS:
            raise ConfigError(f"{file} is past the limit of {MAX_CHARACTERS:,} bytes for YAML.")
        content = yaml.load(file.read_bytes(), _Loader) or {}
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        begun = error.context_mark
        within = f" ({error.context}, from line {begun.line + 1})" if begun else ""
        raise ConfigError(f"{file}{line}: {error.problem}{within}.") from None
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise ConfigError(f"{file} cannot be read ({error}).\nSave it as UTF-8 text.") from None
    if not isinstance(content, dict):
        raise ConfigError(f"{file} must hold lines of the form key: value.")
    return {str(key): value for key, value in content.items()}
