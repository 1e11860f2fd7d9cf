"""The thread that draws pictures. vl-convert lets go of Python's lock, so other work goes on."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path


@cache
def painter() -> ThreadPoolExecutor:
    executor = ThreadPoolExecutor(1, thread_name_prefix="painter")
    try:
        executor.submit(int)  # starts the thread
    except BaseException:  # after Ctrl-C at this moment, Python would wait for it for ever
        executor.shutdown(wait=False)
        raise
    return executor


def has_started() -> bool:
    """From then on, a forked copy of this process cannot draw: it lacks vl-convert's threads."""
    return "vl_convert" in sys.modules


def is_needed(out: Path) -> bool:
    """Whether every picture is still to be drawn. A repeated sweep may need none."""
    return not (out / "figures").is_dir()


@cache
def warm_up() -> None:
    """Start vl-convert, whose first picture takes a second longer than the next."""
    import vl_convert

    axis = {"field": "a", "type": "quantitative"}
    spec = {"data": {"values": [{"a": 1}]}, "mark": "line", "encoding": {"x": axis, "y": axis}}
    painter().submit(vl_convert.vegalite_to_svg, spec, allowed_base_urls=[])
