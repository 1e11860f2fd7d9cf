"""Read an option, a study or dataset.yaml from YAML, with users' text kept as text.

YAML reads the firm 001234 as 668 and the ticker ON as true. Here only null, true, false and plain
numbers are converted. As on the command line, the type of the key decides about the rest.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from lab.errors import ConfigError

_PLAIN = {
    "null": r"null|~|",
    "bool": r"[Tt]rue|[Ff]alse",
    "int": r"0|-?[1-9][0-9]*",
    "float": r"-?(0|[1-9][0-9]*)\.[0-9]+(e[-+]?[0-9]+)?",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012  (declared by PyYAML)
        None: [(f"tag:yaml.org,2002:{tag}", re.compile(rf"({x})\Z")) for tag, x in _PLAIN.items()]
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for i, (key, _) in enumerate(node.value):
            if key.value in keys[:i]:  # YAML would let the last one win without a word
                problem = f"{key.value} is given twice: merge the two, or keep one"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def plain_value(word: str) -> Any:
    """A bare word, as it would be read in a YAML file."""
    plain = any(re.fullmatch(_PLAIN[tag], word) for tag in ("null", "bool", "int", "float"))
    return yaml.load(word, _Loader) if plain else word


def read_yaml(file: Path) -> dict[str, Any]:
    try:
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
