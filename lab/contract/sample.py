"""Which firms a measure covers, date by date."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lab.config.typed import check_bounds
from lab.contract.choices import Needs
from lab.data.schema import FIRM_LISTS, FIRM_PANELS
from lab.dates import span
from lab.errors import MissingData, nearest
from lab.known.dataset import Dataset
from lab.known.firms import attribute


@dataclass(frozen=True, kw_only=True)
class Sample:
    """All firms, narrowed by name, group and region. A subclass narrows them further."""

    firms: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    leave: dict[str, str] = field(default_factory=dict)  # firm: its last date
    group: tuple[str, ...] = ()
    region: tuple[str, ...] = ()
    focus: str | None = None  # the region that the outputs speak of; it changes no number

    def __post_init__(self) -> None:
        check_bounds(self, "sample")
        for firm, date in self.leave.items():
            span(date, f"sample.leave.{firm}")

    def needs(self) -> Needs:
        columns = [key for key in ("group", "region") if getattr(self, key)]
        return Needs(optional=("firms",), columns={"firms": columns} if columns else {})

    def check(self, data: Dataset) -> None:
        """Raise `MissingData` for a name that the data do not hold."""
        known: set[str] = set()
        for table in ("firms", *FIRM_PANELS, *FIRM_LISTS):
            if not known.issuperset([*self.firms, *self.exclude, *self.leave]):
                known.update(data.firm_names([table]))  # read no more tables than it takes
        for key in ("firms", "exclude", "leave"):
            _require(f"sample.{key}", getattr(self, key), known, data)
        for key in ("group", "region"):
            if wanted := getattr(self, key):
                _require(f"sample.{key}", wanted, set(data.table("firms")[key].dropna()), data)

    def admits(self, rows: pd.DataFrame) -> np.ndarray:
        """Which rows of the firms table describe a member."""
        keep = np.ones(len(rows), dtype=bool)
        for key in ("group", "region"):
            if wanted := getattr(self, key):
                keep &= rows[key].isin(wanted).to_numpy()
        return keep

    def candidates(self, data: Dataset, firms: Sequence[str]) -> list[str]:
        """Those of `firms` that may be a member at some date."""
        keep = set(self.firms or firms) - set(self.exclude)
        if data.has("firms"):
            rows = data.table("firms")
            keep &= set(rows["firm"][self.admits(rows)])
        return [firm for firm in firms if firm in keep]

    def last_dates(self, data: Dataset) -> pd.Series:
        """The last date of each firm that `sample.leave` or the firms table ends."""
        ends = {firm: span(date, "sample.leave")[1] for firm, date in self.leave.items()}
        if data.has("firms") and "end" in (rows := data.table("firms")):
            for firm, end in rows.groupby("firm")["end"].max().dropna().items():
                ends[firm] = min(end, ends.get(firm, end))
        return pd.Series(ends, dtype="datetime64[ns]")

    def members(self, data: Dataset, firms: Sequence[str], dates: pd.DatetimeIndex) -> pd.DataFrame:
        """Dates by firms: whether each is a member, by what was known on that date."""
        columns = pd.Index(firms)
        keep = np.tile(columns.isin(self.candidates(data, firms)), (len(dates), 1))
        if data.has("firms") and "date" in (rows := data.table("firms")):
            keep &= attribute(data, self.admits(rows), firms, dates).eq(True).to_numpy()
        keep &= ~(dates.to_numpy()[:, None] > self.last_dates(data).reindex(columns).to_numpy())
        return pd.DataFrame(keep, index=dates, columns=columns)


def _require(key: str, wanted: Sequence[str], known: set[str], data: Dataset) -> None:
    for name in wanted:
        if name not in known:
            raise MissingData(f"{key}: {data.name} has no {name}. {nearest(name, known)}")
