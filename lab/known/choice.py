"""The `data` group: a folder of tables, or a built-in dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from annotated_types import Ge, Le

from lab.data.public import PUBLIC
from lab.dates import span
from lab.errors import ConfigError
from lab.known.as_of import AsOf
from lab.known.dataset import Dataset, Memory, Source

_LagDays = Annotated[int, Ge(0), Le(3660), "A negative lag would look ahead."]


@dataclass(frozen=True, kw_only=True)
class DataChoice:
    paper: ClassVar[Mapping[str, Any]] = {
        "usual_lags": False,
        "screen": "none",
        "screen_rounded": False,
    }

    builtin: Literal["demo", "demo_world", "sp500", "us_public", "frames"] = "demo"
    path: str | None = None
    lag: dict[str, _LagDays] = field(default_factory=dict)
    usual_lags: bool = True
    currency: str | None = None
    screen: Literal["none", "standard"] = "standard"
    screen_rounded: bool = True
    as_of: str | None = None
    seed: int | None = None
    years: Annotated[int, Ge(5), Le(100)] = 25

    def __post_init__(self) -> None:
        if self.path == "":
            raise ConfigError("data.path is empty. Name a dataset folder, or leave the key out.")
        if self.as_of is not None:
            span(self.as_of, "data.as_of")

    @property
    def label(self) -> str:
        return self.builtin if self.path is None else Path(self.path).expanduser().resolve().name

    def open(self, seed: int, frames: Mapping[str, Any] | None = None) -> Dataset:
        source, name = self._source(seed, frames)
        currency = None if isinstance(source, Memory) else self.currency  # built-in data have none
        dataset = partial(Dataset, name=name, lags=self.lag, usual_lags=self.usual_lags)
        date = span(self.as_of, "data.as_of")[1] if self.as_of else None
        data = dataset(
            AsOf(source, dataset(source), date) if date else source,
            currency=currency,
            screened=self.screen != "none",
            screen_rounded=self.screen_rounded,
            as_of=date,
        )
        data.check_lags()
        return data

    def _source(self, seed: int, frames: Mapping[str, Any] | None) -> tuple[Source, str]:
        if self.path is not None:
            from lab.data.folder import Folder

            return Folder(Path(self.path).expanduser()), self.path
        if self.builtin == "frames":
            from lab.data.frames import Frames

            if frames is None:
                raise ConfigError(
                    "These data were frames given to lab.run. Give them again as data=, or save "
                    "them in a folder and name it as data.path=."
                )
            return Frames(frames), "data"
        if self.builtin in PUBLIC:
            return Memory(PUBLIC[self.builtin]()), f"data={self.builtin}"
        seed = seed if self.seed is None else self.seed
        return _demo(self.builtin, seed, self.years), f"data={self.builtin}"


@lru_cache(maxsize=4)
def _demo(name: str, seed: int, years: int) -> Memory:
    from lab.data.demo import simulate, simulate_world

    draw = simulate_world if name == "demo_world" else simulate
    return Memory(draw(seed, years=years), simulated=True)
