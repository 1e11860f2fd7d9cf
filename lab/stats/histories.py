"""Resampled histories of a measure, under the null that it does not predict the target.

The target and the other regressors z stay fixed. The measure is x(t) = b·z(t) + u(t), with
u(t) = c + Σ φ(j) u(t − j) + γ news(t) + e(t), where news is the target's innovation. A draw changes
only the signs of e. So it keeps the measure's persistence, the dates and sizes of its shocks, and
its correlation with the target's present and past.
"""

from dataclasses import dataclass

import numpy as np

from lab.stats.autoregression import band, fit_lags, run_recursion, stable, with_past

FEWEST = 10  # pairs of successive values, below which a series is left as it is
_DICKEY_FULLER = -3.45  # the 5% critical value, with a trend


@dataclass(frozen=True, slots=True)
class Histories:
    """Both arrays are regions by periods. A shock is zero where it is not known."""

    values: np.ndarray
    shocks: np.ndarray
    recursion: np.ndarray  # of the regions laid end to end

    @classmethod
    def of(
        cls, values: np.ndarray, given: np.ndarray | None = None, target: np.ndarray | None = None
    ) -> "Histories":
        """`given` has a further axis, of regressors. Each region gets its own model."""
        shocks, bands, lines = np.zeros(values.shape), [], _trend_lines(values)
        for r, own in enumerate(values):
            news = np.zeros(len(own)) if target is None else _news(target[r])
            others = np.empty((len(own), 0)) if given is None else given[r]
            coef, shocks[r] = _model(own - lines[r], others, news)
            bands.append(band(coef, np.arange(len(own))))
        height = max(map(len, bands))
        joined = np.hstack([np.vstack([b, np.zeros((height - len(b), b.shape[1]))]) for b in bands])
        return cls(values, shocks, np.asfortranarray(joined))

    def draw(self, flipped: np.ndarray) -> np.ndarray:
        """Draws by regions by periods. `flipped`, draws by periods, marks shocks to negate."""
        change = flipped[:, None, :] * (-2 * self.shocks)
        drawn = run_recursion(self.recursion, change.reshape(len(flipped), -1)).reshape(
            change.shape
        )
        drawn += self.values
        return drawn


def _trend_lines(values: np.ndarray) -> np.ndarray:
    """Each region's line, if a panel's typical region keeps returning to one. Otherwise zeros.

    An autoregression takes such a trend for chance, so its draws lose what the regions share.
    """
    lines, ratios = np.zeros(values.shape), []
    for r, own in enumerate(values if len(values) > 1 else ()):
        if len(rows := np.flatnonzero(np.isfinite(own[1:] + own[:-1]))) < 2 * FEWEST:
            continue
        x = np.column_stack([own[rows], rows, np.ones(len(rows))])
        x[:, :2] -= x[:, :2].mean(axis=0)
        coef, squares, rank, _ = np.linalg.lstsq(x, own[rows + 1] - own[rows])
        if rank == 3 and squares[0] > 0:
            errors = np.sqrt(squares[0] / (len(rows) - 3) * np.linalg.inv(x.T @ x).diagonal())
            ratios.append((coef / errors)[:2])
            lines[r] = np.polyfit(rows, own[rows], 1)[0] * np.arange(len(own))
    returns, trend = np.median(ratios, axis=0) if ratios else (0, 0)
    return lines * (returns < _DICKEY_FULLER and abs(trend) > 2)


def _news(target: np.ndarray) -> np.ndarray:
    """The residuals of the target's autoregression; zero where there is none."""
    news, (rows, table) = np.zeros(len(target)), with_past(target)
    if len(rows) >= FEWEST:
        table = table - table.mean(axis=0)
        coef = fit_lags(table[:, 0], table[:, 1:], np.empty((len(rows), 0)))
        news[rows] = table[:, 0] - table[:, 1 : len(coef) + 1] @ coef
        news *= np.abs(news).max() > 1e-9 * np.abs(table).max()
    return news


def _model(
    values: np.ndarray, given: np.ndarray, news: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One series' autoregressive coefficients and its own shocks."""
    shocks = np.zeros(len(values))
    if given.shape[1]:
        values = _net_of_regressors(values, given, news)
    if not len(coef := _lags(values, news)):
        return coef, shocks
    # Correct least squares' bias towards low persistence (Kendall 1954), or p-values are too low.
    total, count = coef.sum(), np.isfinite(values).sum()
    short_run = np.clip(1 + coef @ np.arange(len(coef)), 0, None)
    coef[0] += np.clip((1 + 3 * total) / count * short_run, 0, max(1 - total, 0))
    coef = stable(coef)
    rest = _filtered(values, coef)
    rows = np.flatnonzero(np.isfinite(rest))
    shocks[rows] = _residuals(rest[rows], _fixed_regressors(news, rows))
    return coef, shocks * (np.abs(shocks).max() > 1e-9 * np.nanstd(values))


def _lags(values: np.ndarray, news: np.ndarray) -> np.ndarray:
    """The autoregressive coefficients; none if the series is too short."""
    rows, table = with_past(values)
    if len(rows) < FEWEST:
        return np.empty(0)
    table = table - table[0, 0]
    coef = fit_lags(table[:, 0], table[:, 1:], _fixed_regressors(news, rows), fewest=1)
    return coef if len(coef) else np.zeros(1)  # under perfect foresight, its lag is the news


def _net_of_regressors(values: np.ndarray, given: np.ndarray, news: np.ndarray) -> np.ndarray:
    """The series less what moves with the other regressors (Cochrane and Orcutt 1949).

    A regression in levels would be spurious: any persistent regressor would seem to explain it.
    """
    table, coef, left = np.column_stack([values, given]), np.ones(1), values
    for last in (False, False, True):
        changes = _filtered(table, coef)
        rows = np.flatnonzero(np.isfinite(changes).all(axis=1))
        if len(rows) < FEWEST + 2 * given.shape[1]:
            break
        changes = _residuals(changes[rows], _fixed_regressors(news, rows))
        sizes = np.linalg.norm(changes[:, 1:], axis=0) + 1e-300
        left = values - given @ (np.linalg.lstsq(changes[:, 1:] / sizes, changes[:, 0])[0] / sizes)
        if not last:
            coef = _lags(left, news)
    return left


def _filtered(values: np.ndarray, coef: np.ndarray) -> np.ndarray:
    """Each row less its prediction from the rows before; NaN where those are missing."""
    rest = values.copy()
    rest[: len(coef)] = np.nan
    for lag, value in enumerate(coef, start=1):
        rest[lag:] -= value * values[:-lag]
    return rest


def _fixed_regressors(news: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A constant and the target's news, as orthonormal columns."""
    constant, centred = np.full(len(rows), len(rows) ** -0.5), news[rows] - news[rows].mean()
    size = np.linalg.norm(centred)
    return np.column_stack([constant, centred / size]) if size else constant[:, None]


def _residuals(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return values - basis @ (basis.T @ values)
