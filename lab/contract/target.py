"""The series that a measure should warn of."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from lab.contract.choices import Needs
from lab.dates import span
from lab.known.dataset import Dataset


@dataclass(frozen=True, kw_only=True)
class Target:
    """A column of the macro table, and how it is transformed."""

    column: str
    transform: Literal["level", "diff", "log_diff"] = "level"
    shock: Literal["none", "ar"] = "none"
    end: str | None = None  # the last outcome used
    interpolate: bool = False  # spread a slower series over months, which looks ahead

    def __post_init__(self) -> None:
        if self.end is not None:
            span(self.end, "target.end")

    def needs(self) -> Needs:
        return Needs(columns={"macro": (self.column,)})

    def levels(self, data: Dataset) -> pd.Series:
        """The series at its own frequency, before any transform."""
        return data.table("macro")[self.column]

    @property
    def look_ahead(self) -> bool:
        """Whether `levels` itself uses later data."""
        return False
