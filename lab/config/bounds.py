"""Ranges of settings, checked where a class is built."""

from lab.errors import ConfigError


def at_least(group: str, part: object, **floors: float) -> None:
    """Refuse a number below its floor. A key that is absent, null or a word is left alone."""
    for key, floor in floors.items():
        if isinstance(value := getattr(part, key, None), int | float) and not value >= floor:
            raise ConfigError(f"{group}.{key}={value} is too small. Use {floor} or more.")
