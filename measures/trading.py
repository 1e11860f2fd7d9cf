"""Which of a firm's returns are data, and how they line up with another series' days."""

from dataclasses import dataclass

import numpy as np

# More trading days off than this are a hole in the data or a suspension, and no holiday.
LONG_GAP = 15


@dataclass(frozen=True, kw_only=True)
class Padding:
    """How to tell the zeros with which a feed fills the dates before a listing, or after a death.

    The default finds none. A gap does not end a run of zeros.
    """

    max_zeros: int | None = None  # a zero after this many in a row, or after a loss of 100%
    # The start of such a run too. That looks ahead, unless the returns end on the date in question.
    whole_runs: bool = False
    # A zero this many calendar days after the last move, and all that follows a loss of 100%.
    max_still_days: int | None = None

    def finds(self, returns: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Which of one firm's returns, none of them missing, are padding."""
        found = np.zeros(len(returns), dtype=bool)
        zeros = np.flatnonzero(returns == 0)
        edge = np.ones(len(zeros) + 1, dtype=bool)
        edge[1:-1] = zeros[1:] - zeros[:-1] > 1
        starts = edge.nonzero()[0]
        lengths = starts[1:] - starts[:-1]
        moved = (zeros[starts[:-1]] - 1).repeat(lengths)  # for each zero, the last move before it
        if self.max_zeros is not None:
            run = lengths.repeat(lengths) if self.whole_runs else zeros - moved
            found[zeros] = (run > self.max_zeros) | ((moved >= 0) & (returns[moved] <= -1))
        if self.max_still_days is not None:
            still = days[zeros] - days[moved] > np.timedelta64(self.max_still_days, "D")
            found[zeros] |= (moved < 0) | still
            found[1:] |= np.logical_or.accumulate(returns <= -1)[:-1]
        return found


def over_spans(logs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Sums of daily log returns from just after one end through the next.

    The first holds its own day alone, and so does one after a long gap: the other series' return
    on that day is unlikely to cover the gap, and one such pair can decide a covariance.
    """
    sums = logs[ends]
    if len(ends) and ends[-1] - ends[0] >= len(ends):
        steps = ends[1:] - ends[:-1]
        spans = np.flatnonzero((steps > 1) & (steps <= LONG_GAP + 1))
        if len(spans):
            edges = np.column_stack([ends[spans], ends[spans + 1]]).ravel() + 1
            sums[spans + 1] = np.add.reduceat(logs[: edges[-1]], edges[:-1])[::2]
    return sums
