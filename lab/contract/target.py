"""The series that a measure should warn of."""

from collections.abc import Sequence
from dataclasses import dataclass

from lab.contract.choices import Needs
from lab.known.target import TargetRule


@dataclass(frozen=True, kw_only=True)
class Target(TargetRule):
    """Subclass this and override `needs` and `levels` for a target that is computed."""

    def needs(self) -> Needs:
        return Needs(columns={"macro": (self.column,)})

    def sources(self) -> Sequence[str]:
        return self.needs().columns.get("macro", ())
