"""Read an option or a study from YAML, with users' text kept as text.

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
        if twice := [key for i, key in enumerate(keys) if key in keys[:i]]:
            raise yaml.YAMLError(f"{twice[0]} is set twice. Keep one.")
        return super().construct_mapping(node, deep)


def read_yaml(file: Path) -> dict[str, Any]:
    try:
        with file.open(encoding="utf-8-sig") as stream:
            content = yaml.load(stream, _Loader)
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise ConfigError(f"{file} cannot be read as YAML: {error}") from None
    if not isinstance(content, dict | None):
        raise ConfigError(f"{file} must hold lines of the form key: value.")
    return {str(key): value for key, value in (content or {}).items()}
