"""Ranges of settings, checked where a class is built."""

from lab.errors import ConfigError


def at_least(group: str, part: object, **floors: float) -> None:
    """Refuse a number below its floor. A key that is absent, null or a word is left alone."""
    for key, floor in floors.items():
        if isinstance(value := getattr(part, key, None), int | float) and not value >= floor:
            raise ConfigError(f"{group}.{key}={value} is too small. Use {floor} or more.")


def check_levels(group: str, part: object, *keys: str) -> None:
    """Refuse what is no confidence level. A key that is null is left alone."""
    for key in keys:
        if (level := getattr(part, key)) is not None and not 0.5 <= level < 1:
            raise ConfigError(
                f"{group}.{key}={level} must be from 0.5 to below 1. Write 99% as 0.99."
            )
