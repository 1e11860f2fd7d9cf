"""A paper's printed figures, from a CSV file that opens with their source."""

import re
from pathlib import Path
from typing import Any

from lab.config.yaml_files import plain_value
from lab.errors import ConfigError

_CREDITS = ("source", "data")


def read_published(file: Path) -> dict[str, Any]:
    """The `published` block that says the same, so that a result folder needs no such file."""
    try:
        lines = file.read_text(encoding="utf-8-sig").splitlines()
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"The paper's figures in {file} cannot be read ({getattr(error, 'strerror', error)}). "
            "Name a CSV file in UTF-8, by its path from the study's folder."
        ) from None
    records = [line for line in lines if line.strip(", ") and not line.startswith("#")]
    comments = (line[1:].partition(":") for line in lines if line.startswith("#"))
    credits = {key.strip(): text.strip() for key, _, text in comments}
    if not records or not all(map(credits.get, _CREDITS)):
        raise ConfigError(
            f"{file} needs the lines `# source: the paper and its table` and "
            "`# data: its sample`, and then a row of column names."
        )
    rows = [_cells(line) for line in records]
    return {**{key: credits[key] for key in _CREDITS}, "columns": rows[0], "rows": rows[1:]}


def _cells(line: str) -> list[Any]:
    """What is quoted is text, so that "0.20" keeps its zero. The csv module cannot tell."""
    cells = re.findall(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,]*)),', f"{line},")
    return [text.replace('""', '"') or plain_value(bare.strip()) for text, bare in cells]
