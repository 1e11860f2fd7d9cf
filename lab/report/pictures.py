"""Figures as PNG and PDF, and the script that draws them on the page. vl-convert makes both."""

import hashlib
import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from lab.report.vega import Spec
from lab.store import write_atomic
from measures.home import user_cache

DPI = 170
FORMATS = ("png", "pdf")


def draw(spec: Spec, formats: tuple[str, ...] = FORMATS, dpi: float = DPI) -> dict[str, bytes]:
    import vl_convert

    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    return {
        name: vl_convert.svg_to_pdf(svg)
        if name == "pdf"
        else vl_convert.svg_to_png(svg, scale=dpi / 96)
        for name in formats
    }


class Gallery:
    """The folder of figures. A picture is drawn again only if it, or its definition, changed."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._index = folder, folder / ".drawn.json"
        self._drawn: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._drawn = dict(json.loads(self._index.read_bytes()))

    def files(self, name: str, spec: Spec) -> dict[str, bytes]:
        """The bytes that the files should have, by suffix."""
        source = json.dumps([spec, DPI, version("vl-convert-python")]).encode()
        with suppress(OSError):
            found = {suffix: (self.folder / f"{name}.{suffix}").read_bytes() for suffix in FORMATS}
            if self._drawn.get(name) == _digest(source, found):
                return found
        found = draw(spec)
        self._drawn[name] = _digest(source, found)
        with suppress(PermissionError):
            write_atomic(self._index, json.dumps(self._drawn), sync=False)
        return found


def _digest(source: bytes, files: dict[str, bytes]) -> str:
    return hashlib.sha256(b"".join([source, *files.values()])).hexdigest()


@cache
def library() -> str:
    """Vega, Vega-Lite and Vega-Embed. Bundling takes two seconds, so the user's cache keeps it."""
    name = f"vega-{version('vl-convert-python')}.js"
    file = user_cache() / name
    with suppress(OSError, ValueError):
        return file.read_bytes().decode()
    import vl_convert

    script = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # its stub lacks a default
    with suppress(OSError):
        write_atomic(file, script)
    return script
