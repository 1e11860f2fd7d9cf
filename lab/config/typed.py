"""Build a dataclass from config values, checked against its annotations.

An option's keys can also be typed on the command line. A `document`, such as a study or
dataset.yaml, is only ever a file. There a null leaves a key at its default, any word is text,
yes and no are true and false, and a block can be a dataclass.
"""

import contextlib
import dataclasses
import inspect
import math
import types
import typing
from collections import abc
from functools import cache
from typing import Any, Literal, TypeVar

from lab.config.limits import check_size, size_limit
from lab.errors import ConfigError, nearest

T = TypeVar("T")
if typing.TYPE_CHECKING:
    AsWritten = Any
else:
    AsWritten = object  # unlike Any, under which the word 007 would be read as a number
_SPEC = str | dict[str, Any]  # a rival's overrides are typed when it is planned
_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
_FLAGS = {"yes": True, "on": True, "1": True, "no": False, "off": False, "0": False}


class _MismatchError(Exception):
    pass


@cache
def field_types(kind: type) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind) if field.init}


@cache
def _sizes(kind: type) -> set[str]:
    """Our own keys that take whole numbers. Only a plug-in knows what its own keys count."""

    def whole(hint: Any) -> bool:
        return hint is int or any(map(whole, typing.get_args(hint)))

    ours = [base for base in kind.__mro__ if base.__module__.startswith("lab.")]
    names = {name for base in ours for name in inspect.get_annotations(base)}
    return {name for name, hint in field_types(kind).items() if name in names and whole(hint)}


def build(kind: type[T], values: dict[str, Any], prefix: str, *, document: bool = False) -> T:
    """`kind(**values)`, or a `ConfigError` that names the key."""
    hints = field_types(kind)  # type: ignore[arg-type]
    every = dataclasses.fields(kind)  # type: ignore[arg-type]
    fields = {field.metadata.get("key", field.name): field for field in every if field.init}
    typed = {}
    for key, value in values.items():
        if key not in fields:
            if document:
                raise ConfigError(f"{prefix}{key} is not a setting here. {nearest(key, fields)}")
            hint = nearest(prefix + key, [prefix + name for name in hints if name != "estimator"])
            if hasattr(kind, key):
                hint = "To make it one, give it a type in the class."
            raise ConfigError(f"{prefix}{key} is not a key of {kind.__name__}. {hint}")
        name = fields[key].name
        if not (document and _blank(value, hints[name])):
            typed[name] = _entry(value, hints[name], prefix + key, document)
            if name in _sizes(kind):  # type: ignore[arg-type]
                check_size(prefix + key, typed[name], size_limit(key))
    for key, field in fields.items():
        if (
            field.default is field.default_factory is dataclasses.MISSING
            and field.name not in typed
        ):
            raise ConfigError(f"{prefix}{key} is not set. Give it {_describe(hints[field.name])}.")
    try:
        return kind(**typed)
    except ValueError as error:
        raise ConfigError(f"{prefix.rstrip('.')}: {error}") from None


def plain(value: Any) -> Any:
    """Settings as JSON and YAML can hold them."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, abc.Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _blank(value: Any, hint: Any) -> bool:
    """In capitals, NULL can also be a name."""
    return value is None or (value in ("Null", "NULL") and hint not in (str, tuple[str, ...]))


def _entry(value: Any, hint: Any, key: str, document: bool) -> Any:
    try:
        return _coerce(value, hint, key, document)
    except _MismatchError:
        wanted = _describe(hint)
        if value is None or value == "???":
            raise ConfigError(f"{key} is not set. Give it {wanted}.") from None
        if document:
            cure = f"Give {wanted}".removesuffix(", or null").replace("Give one of", "Choose from")
            raise ConfigError(f"{key} is {value!r}. {cure}.") from None
        raise ConfigError(f"{key}={value} is not allowed. Give {wanted}.") from None


def _coerce(value: Any, hint: Any, key: str, document: bool) -> Any:
    origin, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
    if document:
        if hint is object:
            return value
        if hint is str and not isinstance(value, list | dict):
            return str(value)
        if hint is bool:
            value = _FLAGS.get(str(value).lower(), value)
        if isinstance(hint, type) and dataclasses.is_dataclass(hint) and isinstance(value, dict):
            return build(hint, {str(k): x for k, x in value.items()}, f"{key}.", document=True)
    if value == "???":
        raise _MismatchError
    if hint == _SPEC and isinstance(value, dict):
        return value
    if hint is Any:
        return _guess(value)
    if origin in (typing.Union, types.UnionType):
        # Text takes anything, and a list takes a lone item, so they come last.
        for part in sorted(parts, key=lambda p: (bool(_item_type(p)), p is str)):
            with contextlib.suppress(_MismatchError):
                return _coerce(value, part, key, document)
        raise _MismatchError
    if origin is Literal:
        for choice in parts:
            with contextlib.suppress(_MismatchError):
                if _scalar(value, type(choice)) == choice:
                    return choice
        raise _MismatchError
    if item := _item_type(hint):
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        fixed = origin is tuple and parts and parts[-1] is not Ellipsis
        if fixed and len(items) != len(parts):
            raise _MismatchError
        typed = [
            _coerce(x, parts[i] if fixed else item, key, document) for i, x in enumerate(items)
        ]
        return typed if origin is list else tuple(typed)
    if origin in (dict, abc.Mapping) and isinstance(value, dict):
        key_type, item = parts or (str, Any)
        check = _entry if document else _coerce  # in a long file, name the entry at fault
        return {
            _coerce(name, key_type, key, document): check(x, item, f"{key}.{name}", document)
            for name, x in value.items()
            if not document or item is object or not _blank(x, item)
        }
    return _scalar(value, hint)


def _scalar(value: Any, hint: Any) -> Any:
    word = str(value)
    if hint is types.NoneType and value in (None, "null"):
        return None
    if isinstance(value, str | int | float):
        if hint is bool and word.lower() in ("true", "false"):
            return word.lower() == "true"
        if hint is str and not isinstance(value, bool):
            return word
        with contextlib.suppress(ValueError):
            if hint is float and not math.isnan(float(word)):
                return float(word)
            if hint is int and float(word).is_integer():
                return int(word) if word.isdigit() else int(float(word))
    raise _MismatchError


def _guess(value: Any) -> Any:
    if isinstance(value, list):
        return [_guess(item) for item in value]
    if isinstance(value, dict):
        return {key: _guess(item) for key, item in value.items()}
    if isinstance(value, str):
        for hint in (types.NoneType, bool, int if value.lstrip("-").isdigit() else float):
            with contextlib.suppress(_MismatchError):
                return _scalar(value, hint)
    return value


def _item_type(hint: Any) -> Any:
    if (typing.get_origin(hint) or hint) in (tuple, list, abc.Sequence):
        return (*typing.get_args(hint), Any)[0]
    return None


def _describe(hint: Any) -> str:
    origin, parts = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        return ", or ".join(map(_describe, parts))
    if origin is Literal:
        return "one of " + ", ".join(map(str, parts))
    if item := _item_type(hint):
        return "a list such as [a,b]" + (
            "" if item in (Any, object) else f" (each {_describe(item)})"
        )
    if dataclasses.is_dataclass(hint):
        return "entries of the form `key: value`"
    if origin in (dict, abc.Mapping):
        return "pairs such as {a:b}" + (f" (b {_NAMES[parts[1]]})" if _has_name(parts) else "")
    return "null" if hint is types.NoneType else _NAMES.get(hint, f"a {hint}")


def _has_name(parts: tuple[Any, ...]) -> bool:
    return len(parts) == 2 and parts[1] in _NAMES
