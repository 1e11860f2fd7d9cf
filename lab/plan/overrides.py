"""Hydra's override grammar, with users' text kept as text.

Hydra would turn a firm called 007 into 7, and refuses a path with an accent. So each word of a
value is swapped for a placeholder, Hydra parses the structure, and the words go back unchanged.
The type of the key later decides which of them are numbers.
"""

import math
import os
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from lab.config.limits import check_brackets, check_runs
from lab.errors import ConfigError
from lab.plan.options import GROUPS, Options

DELETE = "\0delete"

_ONE_PLACE = ("out", "cache", "scheduler", "hydra.run.dir", "hydra.sweep.dir")
# Their whole value is one word, brackets and all.
TEXT_KEYS = (
    *_ONE_PLACE,
    "data.path",
    "measure.column",
    "measure.subject",
    "target.column",
    "measure.desk",
    "measure.model",
)
_FUNCTION = re.compile(r"(range|glob|choice|sort|shuffle|tag|interval|int|float|str|bool)\(.*\)")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_RESOLVER = re.compile(r"\$\{(oc\.env|now):((?:[^{}]|\$\{[^{}]*\})*)\}")
_ESCAPE = re.compile(r"\\([,()\[\]{}:= ])")


@dataclass(frozen=True)
class Override:
    key: str
    values: list[Any]  # more than one is a sweep

    @property
    def group(self) -> str:
        return self.key.partition(".")[0]

    @property
    def stem(self) -> str:
        """The key without an entry's name: sample.leave for sample.leave.AIG."""
        return ".".join(self.key.split(".")[:2])


class _Unreadable(Exception):
    """Why a value cannot be parsed."""


def values_of(key: str, overrides: Iterable[Override]) -> list[Any]:
    return [value for item in overrides if item.key == key for value in item.values]


def parse_override(argument: str, options: Options, multirun: bool) -> Override:
    key, equals, text = argument.partition("=")
    if key.startswith("~"):
        return Override(key[1:], [DELETE])
    key = key.lstrip("+").strip()
    if not equals or not key:
        raise ConfigError(f"{argument} is not an override. Write key=value, as in horizon=3m.")
    check_brackets(key, text)
    try:
        if key in TEXT_KEYS:
            values = _texts(key, text, multirun)
        elif _FUNCTION.fullmatch(text.strip()):
            values = _hydra(key, text.strip(), options)
        else:
            values = _structure(key, text, options)
    except _Unreadable as error:
        if text.rstrip().endswith(","):
            raise ConfigError(f"{argument} ends in a comma. Put no space after a comma.") from None
        raise ConfigError(
            f"{argument} cannot be read ({error}). Check its brackets, and put text that holds a "
            "comma or a bracket in quotes."
        ) from None
    if not values:
        raise ConfigError(
            f"{argument} gives no values, and so no runs. `srlab list` has the names."
        )
    if len(values) > 1 and not multirun:
        raise ConfigError(
            f"{argument} gives {len(values)} values. Add -m to sweep over them, "
            "or write a list as [a,b]."
        )
    return Override(key, values)


def with_places(item: Override) -> Override:
    """With ${oc.env:NAME} and ${now:FORMAT} in a path filled in. Any other text stays as it is."""

    def resolve(found: re.Match[str]) -> str:
        from omegaconf import OmegaConf, errors  # slow to import

        if found[1] == "now":
            return time.strftime(found[2], now)
        try:
            return str(OmegaConf.create({"text": found[0]}).text)
        except errors.OmegaConfBaseException:
            raise ConfigError(
                f"{item.key}: {found[0]} has no value. Set that environment variable, or give a "
                "default, as in ${oc.env:NAME,my_data}."
            ) from None

    def filled(value: Any) -> Any:
        if not isinstance(value, str) or os.path.exists(value):
            return value
        check_brackets(item.key, value)
        if "${hydra" in value:
            raise ConfigError(f"{item.key}={value}: Hydra's own values are not set here. Name it.")
        return _RESOLVER.sub(resolve, value)

    now = time.localtime()
    if item.key not in (*_ONE_PLACE, "data.path"):
        return item
    return Override(item.key, [filled(value) for value in item.values])


def written(value: Any) -> str:
    """A value as one would type it in an override."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(written, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{written(k)}:{written(v)}" for k, v in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str) and re.search(r"[,\[\]{}]|^['\"\s]|\s$", value):
        return "'" + value.replace("'", "\\'") + "'"
    return str(value)


def _word(text: str) -> str:
    if re.fullmatch(_QUOTED, text):
        return text[1:-1].replace(f"\\{text[0]}", text[0])
    return _ESCAPE.sub(r"\1", text)


def _texts(key: str, text: str, multirun: bool) -> list[str]:
    if not multirun or key in _ONE_PLACE or (key == "data.path" and Path(text[:4000]).is_dir()):
        return [_word(text)]
    words = re.findall(rf"(?:{_QUOTED})(?=,|$)|(?:\$\{{[^}}]*\}}|\\,|[^,])+", text)
    return [_word(word) for word in words] or [""]


def _structure(key: str, text: str, options: Options) -> list[Any]:
    words: list[str] = []
    skeleton, rest, at_key = "", text.strip(), False
    brackets: list[str] = []
    while rest:
        stops = r",\[\]{}" + (":" if at_key else "")
        found = re.match(
            rf"(?:{_QUOTED})(?=\s*([{stops}]|$))|(\$\{{[^}}]*\}}|\\.|[^{stops}])+", rest
        )
        if found:
            skeleton += f"w{len(words)}"
            words.append(_word(found[0].strip()))
        else:
            skeleton += rest[0]
            if rest[0] in "[{":
                brackets.append(rest[0])
            elif rest[0] in "]}":
                brackets = brackets[:-1]
            at_key = rest[0] in "{," and brackets[-1:] == ["{"]
        rest = rest[found.end() if found else 1 :].lstrip()
    if skeleton in ("", "w0"):
        return words or [""]

    def restore(node: Any) -> Any:
        if isinstance(node, list):
            return [restore(item) for item in node]
        if isinstance(node, dict):
            return {restore(name): restore(item) for name, item in node.items()}
        if not re.fullmatch(r"w\d+", str(node)):
            raise _Unreadable("a value is missing")
        return words[int(node[1:])]

    try:
        parsed = _hydra(key, skeleton, options)
    except _Unreadable:
        raise _Unreadable("its brackets or commas do not match") from None
    return restore(parsed)


def _hydra(key: str, text: str, options: Options) -> list[Any]:
    """The values that Hydra's parser finds. It is slow to import, and a lone word needs none."""
    from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
    from hydra.core.override_parser.types import ChoiceSweep, Glob, QuotedString, RangeSweep
    from hydra.errors import HydraException

    def listed(value: Any) -> Any:
        return ChoiceSweep(list=_range(value)) if isinstance(value, RangeSweep) else value

    def unquoted(node: Any) -> Any:
        if isinstance(node, list):
            return [unquoted(item) for item in node]
        if isinstance(node, dict):
            return {name: unquoted(item) for name, item in node.items()}
        return node.text if isinstance(node, QuotedString) else node

    # Hydra 1.3 sorts a range by swapping its ends, which gives values that are not in it.
    functions = create_functions()
    sort = functions.functions["sort"]
    functions.functions["sort"] = lambda *args, **named: sort(
        *map(listed, args), **{name: listed(value) for name, value in named.items()}
    )
    try:
        parsed = listed(OverridesParser(functions).parse_overrides([f"key={text}"])[0].value())
    except HydraException as error:
        cause: BaseException = error
        while cause.__cause__:
            if isinstance(cause := cause.__cause__, ConfigError):
                raise cause from None
        raise _Unreadable(str(error).splitlines()[0]) from None
    if isinstance(parsed, Glob):
        if key not in GROUPS:
            raise ConfigError(f"{key}={text}: glob() picks the options of a group, not values.")
        return parsed.filter(options.names(key))
    values = unquoted(parsed.list if isinstance(parsed, ChoiceSweep) else [parsed])
    if not all(isinstance(value, str | int | float | list | dict | None) for value in values):
        raise ConfigError(f"{key}={text} is not a list of values. Use a,b,c or range().")
    return values


def _range(sweep: Any) -> list[Any]:
    # In decimals, or range(0.9, 1, 0.05) would give 0.9500000000000001.
    start, stop, step = (Decimal(str(x)) for x in (sweep.start, sweep.stop, sweep.step))
    if not step or not all(x.is_finite() for x in (start, stop, step)):
        raise ConfigError(
            f"range({sweep.start},{sweep.stop},{sweep.step}) never ends. "
            "Give it finite bounds and a step."
        )
    count = math.ceil((stop - start) / step)
    check_runs(count)
    kind = int if all(isinstance(x, int) for x in (sweep.start, sweep.step)) else float
    return [kind(start + i * step) for i in range(count)]
