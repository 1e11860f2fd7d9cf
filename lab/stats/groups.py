"""Rows that come in groups, such as the regions of a panel."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Groups:
    """The rows of each group are next to each other."""

    labels: np.ndarray
    starts: np.ndarray
    counts: np.ndarray
    weights: np.ndarray | None

    @classmethod
    def of(cls, labels: np.ndarray, weights: np.ndarray | None = None) -> "Groups":
        """`labels` ascend."""
        starts = np.flatnonzero(np.diff(labels, prepend=labels[:1] - 1))
        return cls(labels[starts], starts, np.diff(starts, append=len(labels)), weights)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def slices(self) -> list[slice]:
        return [slice(a, a + n) for a, n in zip(self.starts, self.counts, strict=True)]

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Over the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def means(self, values: np.ndarray) -> np.ndarray:
        if self.weights is None:
            return self.sums(values) / self.counts
        return self.sums(values * self.weights) / self.sums(self.weights)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From a value for each group to one for each row."""
        return values if len(self) == 1 else np.repeat(values, self.counts, axis=-1)

    def centred(self, values: np.ndarray) -> np.ndarray:
        """Less each group's mean."""
        return values - self.spread(self.means(values))


def by_date(scores: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """The rows of each date added up, in order of date."""
    order = np.argsort(dates, kind="stable")
    return Groups.of(dates[order]).sums(scores[order].T).T
