"""The installed version of every package that a run may import."""

from collections.abc import Iterable, Mapping
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def pinned(modules: Iterable[str], recorded: Mapping[str, str]) -> list[str]:
    """srlab's dependencies and the owners of `modules`, with theirs in turn.

    The `recorded` versions, with which the results were made, go before the installed ones.
    """
    owners = metadata.packages_distributions()
    waiting = [Requirement(name) for top in modules for name in owners.get(top, ())]
    waiting.append(Requirement("srlab"))
    pins, seen = {}, set()
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        if (key := (name, frozenset(wanted.extras))) in seen:
            continue
        seen.add(key)
        try:
            found = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue
        pins[name] = recorded.get(name, found.version)
        for other in map(Requirement, found.requires or ()):
            extras = ({"extra": extra} for extra in ("", *wanted.extras))
            if other.marker is None or any(map(other.marker.evaluate, extras)):
                waiting.append(other)
    return [f"{name}=={version}" for name, version in sorted(pins.items()) if name != "srlab"]
