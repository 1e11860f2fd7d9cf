"""Fit a model at every origin, on what that origin knew."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lab.evaluation.fits import Fits
from lab.evaluation.origins import Origins, Vintage
from lab.evaluation.pool import PooledDesign
from lab.stats.groups import Groups
from lab.stats.learners import Learner
from lab.stats.pooled_fits import Coefficients, expanding_fits, pooled_fit
from lab.stats.stand_in import StandIn
from lab.stats.trial import Trial

SPARE_PAIRS = 6  # beyond one per coefficient, whatever test.oos_start asks for


@dataclass(frozen=True, slots=True)
class OosForecasts:
    """Arrays are regions by origins, on the calendar of the pool, and NaN where there is none."""

    origins: Origins
    pairs: np.ndarray  # published by the origin, whatever the window
    outcome: np.ndarray  # of the forecasts that may be scored
    real_outcome: np.ndarray  # also where it or the forecast's lags touch `target.exclude`
    forecast: np.ndarray
    reduced: np.ndarray  # by the same model without the measure
    historical: np.ndarray  # by the constants alone
    constants: np.ndarray
    slopes: np.ndarray  # origins by regressors
    inputs: np.ndarray  # the regressors of each forecast
    bounded: np.ndarray  # whether `test.bound` held one of them back
    x: np.ndarray  # each row's regressors as they were first known
    trained: np.ndarray  # the rows that some origin trained on
    real_inputs: np.ndarray  # `inputs`, before the bound
    fits: Fits | None = None  # if the model is not the test's linear one

    @classmethod
    def of(
        cls, origins: Origins, *, historical: bool = True, others: bool = True
    ) -> "OosForecasts":
        """Without `others`, the reduced model is the constants alone, which saves its fits."""
        design, shape = origins.pool.design, origins.pool.measure.shape
        rest, fewest = ~design.selector(0)[1:] & others, len(design.terms) + SPARE_PAIRS
        outcome, real_outcome, constants, *made = np.full((6, *shape), np.nan)
        slopes = np.full((shape[1], len(rest)), np.nan)
        seen, inputs, real_inputs = np.full((3, *shape, len(rest)), np.nan)
        pairs, (trained, bounded) = np.zeros(shape, dtype=int), np.zeros((2, *shape), dtype=bool)
        regions = np.arange(shape[0])[:, None]
        for vintage in origins.vintages():
            y, x, at = vintage.y, vintage.x, vintage.origins
            complete = np.isfinite(x.sum(axis=2))
            usable = complete & np.isfinite(y)
            running = np.hstack([np.zeros((len(y), 1), dtype=int), usable.cumsum(axis=1)])
            pairs[:, at] = running[regions, origins.stop[:, at]]
            sizes = pairs[:, at] - running[regions, origins.first[:, at]]
            sizes = np.broadcast_to(sizes.sum(axis=0), sizes.shape) if origins.shares_all else sizes
            ready = (sizes >= fewest) & np.isfinite(vintage.real_x[:, at].sum(axis=2))
            at, ready = at[ready.any(axis=0)], ready[:, ready.any(axis=0)]
            if not len(at):
                continue
            fit = partial(_fit, origins, vintage, usable, at)
            reduced = fit(rest)  # a model's own forecasts take the place of the first: see `learnt`
            fitted = [reduced if origins.learner else fit(np.ones_like(rest)), reduced]
            if historical:
                fitted.append(fit(np.zeros_like(rest)) if rest.any() else fitted[1])
            inputs[:, at] = now = origins.inputs(vintage, usable, at)
            real_inputs[:, at] = vintage.real_x[:, at]
            bounded[:, at] = ready & (now != vintage.real_x[:, at]).any(axis=2)
            for values, (level, slope) in zip(made, fitted, strict=False):
                values[:, at] = np.where(ready, level + (slope * now).sum(axis=2), np.nan)
            outcome[:, at] = np.where(ready & ~complete[:, at], np.nan, y[:, at])
            real_outcome[:, at], (constants[:, at], slopes[at]) = vintage.real_y[:, at], fitted[0]

            so_far = np.s_[:, : at[-1] + 1]
            np.copyto(seen[so_far], x[so_far], where=np.isnan(seen[so_far]))
            trained |= usable & (np.arange(shape[1]) < origins.stop[:, at[-1:]])
        return cls(
            origins,
            pairs,
            outcome,
            real_outcome,
            made[0],
            made[1],
            made[2],
            constants,
            slopes,
            inputs,
            bounded,
            seen,
            trained,
            real_inputs,
        )

    @property
    def pool(self) -> PooledDesign:
        return self.origins.pool

    @property
    def made(self) -> "OosForecasts":
        """Itself, as the other records of a test's forecasts hold one."""
        return self

    def learnt(
        self, learner: Learner, quantiles: tuple[float, ...], own: int, seed: int
    ) -> "OosForecasts":
        """With this learner's forecasts: of a mean, or of the quantile at position `own`."""
        fits = Fits(self.origins, self.inputs, np.arange(len(self.forecast)), quantiles)
        for _ in fits.each(np.isfinite(self.forecast), learner.fit, seed):
            pass
        return self.by(fits, own)

    def by(self, fits: Fits, own: int = 0) -> "OosForecasts":
        """With the forecasts and coefficients of these fits."""
        constants = fits.constants[..., own]
        forecast, slopes = fits.forecasts[..., own], fits.weights[..., own]
        return replace(self, forecast=forecast, constants=constants, slopes=slopes, fits=fits)

    def trial(self, scored: np.ndarray, rule: StandIn) -> Trial:
        """The rows on which the forecasts that are `scored` are calibrated."""
        origins, pool = self.origins, self.pool
        outcome = pool.grid(lambda design: origins.outcomes(design.target))
        # The first rows' lags reach back before those rows.
        measure = np.where(np.isnan(self.x[:, :, 0]), pool.measure, self.x[:, :, 0])[None]
        if rule.refit != "none":
            measure = self.regressors("measure") if origins.learner else self._inputs_of_measure()
        lags = self.regressors("target", "undelayed")
        return Trial(
            rule=rule,
            regions=pool.names,
            ends=pool.calendar.ends,
            outcome=np.where(scored, self.outcome, np.where(self.trained, outcome, np.nan)),
            scored=scored,
            first=origins.first,
            stop=origins.stop,
            news=lags[0] if len(lags) else np.full(scored.shape, np.nan),
            measure=measure,
            given=self.regressors("rival", "control"),
            lags=lags,
            latest=lags[:0],
        )

    def regressors(self, *roles: str) -> np.ndarray:
        """A stack of the columns that have these roles."""
        blocks = self.pool.design.blocks
        chosen = [block.role in roles for block in blocks for _ in block.columns.T]
        return np.moveaxis(self.x[:, :, chosen], 2, 0)

    def _inputs_of_measure(self) -> np.ndarray:
        pool, found = self.pool, dict[str, np.ndarray]()
        for r, design in enumerate(pool.designs.values()):
            source = design.blocks[0].source
            for series in source.fitted_on if source else ():
                grid = found.setdefault(series.name, np.full(self.outcome.shape, np.nan))
                grid[r] = pool.place(r, design.calendar.held(series, self.origins.test.aggregate))
        return np.array([found[name] for name in sorted(found)])


def _fit(
    origins: Origins, vintage: Vintage, usable: np.ndarray, at: np.ndarray, columns: np.ndarray
) -> Coefficients:
    """Constants by region and origin, and slopes by origin. Other columns get a slope of zero."""
    quantile, y, x = origins.test.rule.quantile, vintage.y, vintage.x[:, :, columns]
    constants, slopes = np.full((len(y), len(at)), np.nan), np.zeros((len(at), len(columns)))
    if len(y) == 1 and origins.test.window is None:  # expanding samples are fitted in one pass
        sizes = np.searchsorted(rows := np.flatnonzero(usable), origins.stop[0, at])
        rows = rows[: sizes.max()]
        coef = expanding_fits(y[0, rows], x[0, rows], sizes, quantile)
        constants[0], slopes[:, columns] = coef[:, 0], coef[:, 1:]
        return constants, slopes
    for i in range(len(at)):
        used = origins.training(at[i : i + 1])[0] & usable
        regions = Groups.of(np.nonzero(used)[0])
        if len(regions) == 1:
            coef = expanding_fits(y[used], x[used], regions.counts, quantile)[0]
            found = coef[:1], coef[1:]
        else:
            found = pooled_fit(y[used], x[used], regions, quantile)
        constants[regions.labels, i], slopes[i, columns] = found
    return constants, slopes
