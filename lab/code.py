"""Which code made a number: hashes of the source that it imports, and the libraries' versions.

Imports are read from the source, so those inside functions count before they have run. A file is
read once and remembered, as Python remembers its module, until `forget_edited` drops them both.
"""

import ast
import contextlib
import hashlib
import importlib.util
import io
import os
import platform
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib import machinery, metadata
from pathlib import Path
from types import FunctionType, ModuleType

_ROOT = Path(__file__).parent.parent
_OURS = ("lab", "measures")
_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "statsmodels", "arch")
_BY_VERSION = {*_LIBRARIES, *sys.stdlib_module_names}  # their source is not read
# These only show or check results, so a change in them repeats no run.
_DISPLAY = {"api", "audit", "cli", "compare", "pack", "report", "reproduce.py", "tracking"}
_LOADS_BY_NAME = re.compile(rb"import_module|__import__|spec_from_|SourceFileLoader|runpy|\bexec\(")
_IMPORT = re.compile(rb"^ *((?:from \S+ )?import (?:\([^)]*\)|[\w., ]+))(?:#.*)?\r?$", re.MULTILINE)
_UNRUN = re.compile(rb"^if TYPE_CHECKING:.*\n(?: .*\n|\r?\n)*", re.MULTILINE)

_read: dict[Path, bytes] = {}  # users' files, as they were when their modules were loaded
_homes: dict[str, list[Path]] = {}  # users' top-level modules, and the folders that hold them


def _hash(contents: Iterable[bytes]) -> str:
    each = sorted(hashlib.sha256(content).digest() for content in contents)
    return hashlib.sha256(b"".join(each)).hexdigest()[:16]


def _bytes(file: Path) -> bytes:
    try:
        return file.name.encode(errors="replace") + b"\0" + file.read_bytes()
    except OSError:
        return b""


def _sources(folder: Path) -> list[Path]:
    found = []
    for place, folders, files in os.walk(folder):
        if "pyvenv.cfg" in files or "results.csv" in files:  # an environment, or a result folder
            folders.clear()
        folders[:] = [name for name in folders if not name.startswith((".", "__pycache__"))]
        found += [Path(place, name) for name in files if name.endswith(".py")]
    return found


@cache
def _builtin() -> dict[Path, bytes]:
    return {file: _bytes(file) for top in _OURS for file in _sources(_ROOT / top)}


@cache
def builtin_hash() -> str:
    """All of srlab that takes part in a run."""
    files = _builtin().items()
    return _hash(text for file, text in files if file.relative_to(_ROOT).parts[1] not in _DISPLAY)


def file_hash(file: str) -> str:
    """One file of srlab, without what it imports."""
    return _hash([_builtin().get(Path(file), b"")])


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in ("srlab", *_LIBRARIES):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found


def identity() -> str:
    """What a worker must share with the command, to give the same numbers."""
    libraries = ", ".join(f"{name} {versions()[name]}" for name in _LIBRARIES)
    return f"srlab source {builtin_hash()}, {libraries}"


def code_of(*parts: object) -> str:
    """The source behind these objects' classes."""
    kinds = [type(part) for part in parts]
    modules = {kind.__module__ for kind in kinds}
    if not (loose := [kind for kind in kinds if is_loose(kind)]):
        return source_hash(frozenset(modules))
    # No file holds all that such a class depends on, but its pickle does, with its globals.
    import cloudpickle

    class Noting(cloudpickle.Pickler):
        def persistent_id(self, value: object) -> None:
            if isinstance(value, ModuleType):
                modules.add(value.__name__)
            elif isinstance(value, type | FunctionType):
                modules.add(value.__module__ or "")

    Noting(pickled := io.BytesIO()).dump(loose)
    tops = {name.partition(".")[0] for name in modules} - {"", "__main__", *_OURS}
    # Not traced as the user's own, or they would be imported afresh after an edit.
    libraries = set(filter(_installed, tops - _BY_VERSION))
    own = frozenset(m for m in modules if m.partition(".")[0] not in {"__main__", *libraries})
    whole = [_library(place) for top in libraries for place in _tops(top)]
    return _hash([pickled.getvalue(), source_hash(own).encode(), *whole])


def is_loose(kind: type) -> bool:
    """Whether a class was defined in a notebook, a script or a function."""
    return "<locals>" in kind.__qualname__ or not is_traceable(kind.__module__)


@cache
def source_hash(modules: frozenset[str]) -> str:
    """These modules, and all that they import in turn, wherever it lies."""
    return _hash(_traced(modules)[0].values())


def users_files(modules: Iterable[str]) -> tuple[dict[str, Path], set[str]]:
    """A user's files behind these modules, by their import path; and the libraries they use."""
    contents, tops = _traced(frozenset(modules))
    homes = sorted({home for top in tops for home in _homes.get(top, ())}, reverse=True)
    files = {}
    for file in contents.keys() & _read.keys():
        home = next(home for home in homes if file.is_relative_to(home))  # the innermost
        files[file.relative_to(home).as_posix()] = file
    return files, set(filter(_installed, tops - set(_OURS)))


def _traced(modules: frozenset[str]) -> tuple[dict[Path, bytes], set[str]]:
    """The content of each file behind these modules, and the top-level names that were met."""
    plugins = {name.partition(".")[0] for name in modules}
    contents: dict[Path, bytes] = {}
    waiting, seen = list(modules), set()
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        # lab/__init__.py holds the ways in, which lead to everything.
        if name in seen or name in ("", "lab") or top in _BY_VERSION:
            continue
        seen.add(name)
        waiting.append(name.rpartition(".")[0])
        file, places = _find(name)
        if top not in (*_OURS, *plugins) and _installed(top):
            contents.update({place: _library(place) for place in _tops(top)})
        elif file and top in _OURS:
            contents[file] = _builtin().get(file, b"")
            waiting += filter(_ours, _imports(_import_lines(contents[file]), name, bool(places)))
        elif file:
            _homes[top] = [place.parent for place in _tops(top)]
            contents[file] = text = _read.setdefault(file, _bytes(file))
            names = _imports(text, name, bool(places)) if file.suffix == ".py" else []
            waiting += names
            lost = b"sys.path" in text and not all(_tops(n.partition(".")[0]) for n in names)
            if lost or _LOADS_BY_NAME.search(text):
                # The source does not say what it loads, so take all that lies beside it.
                waiting += re.findall(r"""["']([A-Za-z_][\w.]*)["']""", text.decode("latin-1"))
                for folder in _tops(top) if _installed(top) else _homes[top]:
                    contents.update({f: _read.setdefault(f, _bytes(f)) for f in _sources(folder)})
    return contents, {name.partition(".")[0] for name in seen}


def is_traceable(module: str) -> bool:
    """False for a module that was not imported in the usual way, as from a notebook."""
    if (top := module.partition(".")[0]) == "__main__":
        return False
    return top in _BY_VERSION or _find(module)[0] is not None


def _ours(name: str) -> bool:
    return name.partition(".")[0] in _OURS


def _installed(top: str) -> bool:
    return any({"site-packages", "dist-packages"} & set(place.parts) for place in _tops(top))


@cache
def _library(place: Path) -> bytes:
    """A further library that a plug-in imports: all of its source, but not its own imports."""
    return _hash(map(_bytes, _sources(place) or [place])).encode()


def _tops(top: str) -> list[Path]:
    file, places = _find(top)
    return places or ([file] if file else [])


@cache
def _find(name: str) -> tuple[Path | None, list[Path]]:
    """A module's file and a package's folders, found without running either."""
    parent, _, last = name.rpartition(".")
    if parent:
        places = [place / last for place in _find(parent)[1]]
        folders = [place for place in places if place.is_dir()]
        stems = [*(folder / "__init__" for folder in folders), *places]
        files = (Path(f"{stem}{end}") for stem in stems for end in machinery.all_suffixes())
        file = next((file for file in files if os.path.isfile(file)), None)
        return file, folders if file is None or file.stem == "__init__" else []
    if name in _OURS:
        return _ROOT / name / "__init__.py", [_ROOT / name]
    if module := sys.modules.get(name):
        origin, paths = vars(module).get("__file__"), vars(module).get("__path__")
    elif name and (spec := importlib.util.find_spec(name)):
        origin, paths = spec.origin, spec.submodule_search_locations
    else:
        return None, []
    return Path(origin) if origin else None, [Path(place) for place in paths or []]


@cache
def _import_lines(content: bytes) -> bytes:
    """Our own files are formatted alike, so only their import statements need parsing."""
    return b"\0" + b"\n".join(_IMPORT.findall(_UNRUN.sub(b"", content.partition(b"\0")[2])))


@cache
def _imports(content: bytes, module: str, is_package: bool) -> list[str]:
    """The modules that a source may import. `from a import b` gives a.b, which leads to a."""
    try:
        tree = ast.parse(content.partition(b"\0")[2])
    except (SyntaxError, ValueError):  # importing it will say so
        return []
    package = module.split(".") if is_package else module.split(".")[:-1]
    names = []
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            stem = package[: len(package) + 1 - node.level] if node.level else []
            stem += [node.module] if node.module else []
            for alias in node.names:
                inside = _find(".".join(stem))[1] if alias.name == "*" else []
                lasts = [file.stem for place in inside for file in place.glob("*")] or [alias.name]
                names += [".".join([*stem, last]) for last in lasts]
    return names


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    unrun = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for block in ("orelse",) if unrun else ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)


def users_code() -> tuple[str, dict[str, list[Path]]]:
    """A stamp of the users' code that this process knows, and where its modules lie."""
    return _hash(_read.values()), dict(_homes)


def as_read() -> dict[Path, bytes]:
    """The users' files, as this process loaded them."""
    return dict(_read)


def take_as_read(sources: dict[Path, bytes]) -> None:
    """On a worker: key results by the source that the command loaded, whatever is on disk now."""
    if any(_read.get(file) != content for file, content in sources.items()):
        _read.clear()
        _read.update(sources)
        _find.cache_clear()
        source_hash.cache_clear()


def forget(tops: Iterable[str]) -> None:
    """Have Python import these modules and packages afresh."""
    gone = set(tops) - {"__main__", *_OURS}
    for name in [name for name in list(sys.modules) if name.partition(".")[0] in gone]:
        del sys.modules[name]


def forget_edited(also: Sequence[str], anyway: bool) -> None:
    """After an edit to any file of a user's, all their modules go, since one may hold another."""
    edited = [file for file, content in _read.items() if _bytes(file) != content]
    for file in edited:
        # Python trusts its bytecode if size and second match, and so can miss a quick edit.
        with contextlib.suppress(OSError):
            os.remove(importlib.util.cache_from_source(str(file)))
    if edited or anyway:
        forget([*_homes, *(name.partition(".")[0] for name in also)])
        _read.clear()
        _homes.clear()
    importlib.invalidate_caches()  # a module may have been added
    _find.cache_clear()
    source_hash.cache_clear()
