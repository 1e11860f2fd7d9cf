"""A measure of series with vintages is computed anew at each date, from that date's release."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lab.contract import Measure, MeasureContext, MeasureResult, Period
from lab.dates import PERIOD_CODES, period_ends
from lab.errors import MachineError, RunFailed, Skip
from lab.known.realtime import Revised, released, revised_notes, with_macro
from lab.runner.tidy import tidy

_STALE = pd.Timedelta(days=400)  # since the last release; a yearly one may come a little late


def in_real_time(measure: Measure, context: MeasureContext) -> MeasureResult:
    """The measure's tidy result. The measure itself never sees a vintage."""

    def compute(own: MeasureContext) -> MeasureResult:
        return tidy(measure.compute(own), own.period)

    data, needs, result = context.data, measure.needs(), compute(context)
    tables = {*needs.tables, *needs.columns, *filter(data.has, needs.optional)}
    if "macro" not in tables or "vintages" in tables:
        return result
    named = needs.columns.get("macro", ())
    result = replace(result, notes=[*result.notes, *revised_notes(data, named)])
    whole = "macro" in (*needs.tables, *needs.optional) or not named
    columns = list(data.table("macro")) if whole else list(named)
    if not (names := released(data, columns)):
        return result
    revised = Revised(data, columns)
    if not set(names) & set(named):
        without = replace(context, data=with_macro(data, revised.others))
        if _is_same(lambda: compute(without), result):
            return result
    if tables != {"macro"} or context.inputs or measure.uses_target:
        note = f"It reads the latest release of {', '.join(names)}, which looks ahead."
        return replace(result, look_ahead=True, notes=[*result.notes, note])
    return _restated(compute, context, revised, result)


def _is_same(compute: Callable[[], MeasureResult], result: MeasureResult) -> bool:
    """A measure that names no columns shows which it reads by what it does without them."""
    try:
        return bool(compute().series.equals(result.series))
    except MachineError:
        raise
    except Exception:
        return False


def _restated(
    compute: Callable[[MeasureContext], MeasureResult],
    context: MeasureContext,
    revised: Revised,
    latest: MeasureResult,
) -> MeasureResult:
    """A date's value is the last one that its release gives, as with a publication lag."""
    daily, code = latest.frequency == "day", PERIOD_CODES[latest.frequency]
    days = pd.date_range(revised.days[0], revised.days[-1], freq="B" if daily else "D")
    origins = period_ends(days.union(pd.DatetimeIndex(revised.days)), latest.frequency).unique()
    origins = origins[context.period.holds(origins)]
    rows, histories, fits = {}, [], []
    then, seen = None, 0
    for origin, count in zip(origins, revised.count(origins.to_numpy()), strict=True):
        if count != seen or revised.others.shape[1]:
            try:
                then = compute(replace(context, data=revised.as_of(origin), period=Period()))
            except (RunFailed, Skip):
                then = None
            seen = count
        known = None if then is None else then.series.loc[:origin].dropna(subset="value")
        if (
            then is None
            or known is None
            or known.empty
            or origin - revised.days[count - 1] > _STALE
        ):
            rows[origin] = {"value": np.nan, "note": "no recent release gives a value"}
            continue
        rows[origin] = known.iloc[-1].to_dict()
        assert then.parameters is not None
        if len(then.parameters):
            own = then.parameters[then.parameters["date"] == known.index[-1]]
            fits.append(own.assign(date=origin))
        if not daily:
            periods = known.index.to_period(code)
            later = periods + (origin.to_period(code).ordinal - periods[-1].ordinal)
            dates = later.end_time.normalize().as_unit("ns")
            histories.append((origin, dates, known["value"].to_numpy()))
    result = replace(
        latest,
        series=pd.DataFrame.from_dict(rows, orient="index"),
        parameters=pd.concat(fits) if fits else None,
        firms=None,
        tables={"vintages": _long(histories)} if histories else {},
        per_year=None,
    )
    return replace(tidy(result, context.period), latest=latest)


def _long(histories: Sequence[tuple[pd.Timestamp, pd.DatetimeIndex, np.ndarray]]) -> pd.DataFrame:
    origins, dates, values = zip(*histories, strict=True)
    repeated = pd.DatetimeIndex(origins).repeat([len(one) for one in dates])
    return pd.DataFrame(
        {"origin": repeated, "date": np.concatenate(dates), "value": np.concatenate(values)}
    )
