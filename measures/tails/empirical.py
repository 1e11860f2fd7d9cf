"""The tail as the sample has it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measures.tails.sample import ascending, count_up, tail_probability


@dataclass(frozen=True, slots=True)
class Empirical:
    losses: np.ndarray  # ascending
    note: str | None = None  # why there is no value

    def var(self, level: float = 0.99) -> float:
        """The ⌈(1 − level) N⌉-th largest loss, with no interpolation."""
        rank = count_up(tail_probability(level), len(self.losses))
        return np.nan if self.note else float(self.losses[-rank])

    def es(self, level: float = 0.99) -> float:
        """The mean of the losses at or beyond the VaR, all ties with it included."""
        var = self.var(level)
        return np.nan if self.note else float(self.losses[self.losses >= var].mean())


def fit_empirical(losses: ArrayLike) -> Empirical:
    """Order a sample of losses. NaN is dropped.

    Allen, Bali and Tang (2012), section 1.3 and equation (9).

    Parameters
    ----------
    losses : array
        Losses, so that a fall of 2% is 0.02.

    Returns
    -------
    Empirical
        Its `var(level)` and `es(level)` are in the losses' unit.

    Examples
    --------
    >>> import numpy as np
    >>> from measures.tails import fit_empirical
    >>> float(fit_empirical(np.arange(1.0, 201)).var(0.99))
    199.0
    """
    values = ascending(losses)
    return Empirical(values, None if len(values) else "no losses")
