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
        zero, place = returns == 0, np.arange(len(returns))
        moved = np.maximum.accumulate(np.where(zero, -1, place))
        found = np.zeros(len(returns), dtype=bool)
        if self.max_zeros is not None:
            reach = place
            if self.whole_runs:
                reach = np.minimum.accumulate(np.where(zero, len(zero), place)[::-1])[::-1] - 1
            ruined = (moved >= 0) & (returns[moved] <= -1)
            found |= zero & (ruined | (reach - moved > self.max_zeros))
        if self.max_still_days is not None:
            found |= (moved < 0) | (days - days[moved] > np.timedelta64(self.max_still_days, "D"))
            found[1:] |= np.logical_or.accumulate(returns <= -1)[:-1]
        return found


def over_spans(logs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Sums of daily log returns from just after one end through the next.

    The first holds its own day alone, and so does one after a long gap: the other series' return
    on that day is unlikely to cover the gap, and one such pair can decide a covariance.
    """
    if not len(ends) or ends[-1] - ends[0] == len(ends) - 1:
        return logs[ends]
    starts = np.append(ends[0], ends[:-1] + 1)
    sums = np.add.reduceat(logs[: ends[-1] + 1], starts)
    return np.where(ends - starts > LONG_GAP, logs[ends], sums)
