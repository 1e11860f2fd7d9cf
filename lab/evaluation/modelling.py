"""A measure that is a model of the target: its series, its parameters and its drivers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lab.contract import MeasureResult
from lab.evaluation.fits import Fitted
from lab.evaluation.forecasts import OosForecasts
from lab.stats.learners import Learner

OWN_PAST = "target"  # the term of its lags
LEVEL = 0.9  # of a probability's interval


def as_measures(record: Any, issued: np.ndarray, unit: str) -> dict[str, MeasureResult | str]:
    """By region: the forecasts of `record.made` as a measure, or the reason why there are none."""
    made: OosForecasts = record.made
    pool, learner = made.pool, made.origins.learner
    assert learner is not None
    terms, found = pool.design.terms[1:], dict[str, MeasureResult | str](pool.dropped)
    dates = pool.calendar.dates(np.arange(len(pool.calendar))).rename("date")
    for r, (name, design) in enumerate(pool.designs.items()):
        source = design.blocks[0].source
        assert source is not None
        since = pool.calendar.together(source.fitted_on, made.origins.test.aggregate)[1]
        late = since < np.arange(len(dates))[:, None]
        notes = np.where(issued[r], "", "the model had too little to learn from").astype(object)
        for t in np.flatnonzero(late.any(axis=1)):
            if issued[r, t] or np.isnan(pool.measure[r, t]):
                oldest = since[t].min()
                when = f" since {dates[oldest]:%F}" if oldest >= 0 else " yet"
                names = [terms[i] for i in np.flatnonzero(since[t] == oldest)]
                notes[t] = f"no value of {' or '.join(names)}{when}"
        series = {"value": np.where(issued[r], made.forecast[r], np.nan), "note": notes}
        weights = pd.DataFrame(made.slopes, dates, terms).assign(constant=made.constants[r])
        weights = weights[issued[r]].rename_axis(columns="name").stack().dropna()
        found[name] = replace(
            source,
            series=pd.DataFrame(series, dates)[~late.all(axis=1)],
            parameters=weights.rename("value").reset_index().assign(model=learner.estimator),
            frequency=pool.calendar.unit,
            per_year=None,
            unit=unit,
            look_ahead=source.look_ahead or design.look_ahead,
            inputs=(),
            forecasts=record,
        )
    return found


def driver_table(made: OosForecasts, issued: np.ndarray, own: int = 0) -> dict[str, pd.DataFrame]:
    """The table `drivers`, if the measure is a model. `own` is the position of its quantile."""
    if not (made.fits and made.origins.learner):
        return {}
    pool, parts = made.pool, made.fits.drivers[issued][..., own]
    terms = ["baseline", *pool.design.blocks[0].terms, OWN_PAST][: parts.shape[1]]
    # What sorting and recalibrating the quantiles did is no input's doing.
    parts[:, 0] += (made.forecast - made.fits.forecasts[..., own])[issued]
    region, origin = (axis.repeat(len(terms)) for axis in np.nonzero(issued))
    table = {"origin": pool.calendar.dates(origin), "region": pool.names[region]}
    table |= {"term": np.resize(terms, parts.size), "contribution": parts.ravel()}
    return {"drivers": pd.DataFrame(table)}


def refitted(learner: Learner, fitted: Fitted, block: int) -> list[Any]:
    """The model on resampled blocks of its training dates, each with all its regions."""
    rng, rows, models = np.random.default_rng(fitted.seed), fitted.rows, []
    date = np.unique(fitted.periods, return_inverse=True)[1]
    count = date.max() + 1
    for _ in range(39 if learner.estimator == "trees" else 199):
        picked = (rng.integers(count, size=(-(-count // block), 1)) + np.arange(block)) % count
        at = np.arange(len(date)).repeat(np.bincount(picked.ravel()[:count], minlength=count)[date])
        again = replace(rows, y=rows.y[at], x=rows.x[at], group=rows.group[at])
        models.append(learner.fit(again, fitted.seed))
    return models


def interval(models: list[Any], x: np.ndarray, group: np.ndarray) -> dict[str, float]:
    """Of one probability. A resample without any crisis has no model, and counts as zero."""
    chances = [model.forecast(x[None], group)[0, 0] if model else 0.0 for model in models]
    lower, upper = np.quantile(chances, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return {"lower": float(lower), "upper": float(upper)}
