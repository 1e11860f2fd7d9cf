"""The audit: each run on the whole data, then on data hidden from several dates on."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd

from lab.audit.hiding import cut, scramble
from lab.audit.past import Move, first_move
from lab.contract import MeasureResult, Period, TestResult
from lab.data.schema import FIRM_PANELS
from lab.known.dataset import Dataset
from lab.plan.runs import MeasurePlan, Plan, RunPlan, Work
from lab.runner.backend import open_pool
from lab.runner.cache import open_cache
from lab.runner.engine import Engine
from lab.runner.progress import Progress
from lab.runner.testing import run_test
from lab.runner.tidy import tables_of
from lab.workers.calls import Fault
from lab.workers.pool import Pool

Tables = dict[str, pd.DataFrame]
_HIDINGS = {"cut off": cut, "scrambled": scramble}
_CLAIMS = {"series": "value", "predictions": "forecast"}  # a pass needs these compared


@dataclass
class Finding:
    run: RunPlan
    flagged: bool = False  # the run itself says that it looks ahead
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # where any were due
    move: Move | None = None
    obstacle: Fault | None = None  # why the audit can say nothing
    unchecked: list[str] = field(default_factory=list)

    @property
    def compared(self) -> int:
        """How many values and forecasts were compared."""
        return self.counts.total()


def audit(plan: Plan, dates: int = 4, progress: Progress | None = None) -> list[Finding]:
    progress = progress or Progress()
    findings = [Finding(run) for run in plan.runs]
    with open_pool(plan.request.execution, plan.request.options.folders) as pool:
        progress.stage("The whole data")
        whole: dict[str, Tables] = {}
        by_date: dict[pd.Timestamp, list[tuple[Finding, Work]]] = {}
        with open_cache(None) as scratch:
            engine = Engine(pool, scratch, progress.tick)
            for finding in findings:
                work = finding.run.work
                if work is None:
                    finding.obstacle = Fault("skipped", finding.run.skipped)
                    continue
                tables, finding.flagged, fault = _outputs(work, engine)
                if fault and (fault.kind != "skipped" or not tables):
                    finding.obstacle = fault
                    continue
                whole[finding.run.id] = tables
                for date in _dates(tables, work, dates):
                    by_date.setdefault(date, []).append((finding, work))
        progress.stage("Hidden data", 2 * len(by_date))
        for date, cases in sorted(by_date.items()):
            for hiding in _HIDINGS:
                _try(hiding, date, cases, whole, pool)
                progress.advance()
        with open_cache(None) as scratch:
            engine = Engine(pool, scratch, progress.tick)
            for finding in findings:
                if finding.run.id in whole:
                    _conclude(finding, whole[finding.run.id], engine)
    return findings


def _conclude(finding: Finding, whole: Tables, engine: Engine) -> None:
    """Neither accuse a run that never repeats itself, nor pass one that escaped a trial."""
    if finding.move is None:
        for name in sorted(_CLAIMS.keys() & whole.keys()):
            due = [hiding for hiding in _HIDINGS if (name, hiding) in finding.counts]
            for hiding in due or _HIDINGS:
                if not finding.counts[name, hiding]:
                    why = f"No {_CLAIMS[name]} could be compared with the later data {hiding}."
                    finding.obstacle = Fault("failed", why)
    elif finding.run.work and not finding.flagged:
        again = _outputs(finding.run.work, engine)[0]
        for name in (name for name in whole if name in again):
            if move := first_move(name, whole[name], again[name], pd.Timestamp.max, False):
                why = (
                    f"It gives other numbers each time, on the same data ({move.text}). "
                    "Draw random numbers from measures.streams.stream."
                )
                finding.move, finding.obstacle = None, Fault("failed", why)
                return


def _try(
    hiding: str,
    date: pd.Timestamp,
    cases: list[tuple[Finding, Work]],
    whole: dict[str, Tables],
    pool: Pool,
) -> None:
    hide, how = _HIDINGS[hiding], f"with the data after {date:%Y-%m-%d} {hiding}"
    hidden = cache(lambda data: hide(data, date))
    # Fits to scrambled data would only cost time, so reporting stops at the date.
    end = None if hide is cut else f"{date:%Y-%m-%d}"
    with open_cache(None) as scratch:  # a shared one could hide a stage that is not pure
        engine = Engine(pool, scratch)
        for finding, work in cases:
            tables, _, fault = _outputs(_rebuilt(work, hidden, date, end), engine)
            # A lag makes cut data end early, and so the calendar of dates to report.
            until = min(_last_rows(work, date), default=date) if hide is cut else date
            for name, old in whole[finding.run.id].items():
                new = tables.get(name, old.iloc[:0])
                if due := name in _CLAIMS and _made_by(old, until):
                    finding.counts[name, hiding] += _made_by(new, until)
                if name not in tables and fault:
                    if due:
                        finding.unchecked.append(f"{name} {how}: {fault.message}")
                    continue
                move = first_move(name, old, new, until, may_end_early=hide is cut)
                if move and (finding.move is None or move.date < finding.move.date):
                    finding.move = Move(move.date, f"{move.text}, {how}")


def _made_by(table: pd.DataFrame, date: pd.Timestamp) -> int:
    made = table.get("origin", table.get("date"))
    return int((made <= date).sum()) if made is not None and made.dtype.kind == "M" else 0


def _outputs(work: Work, engine: Engine) -> tuple[Tables, bool, Fault | None]:
    """The tables whose rows claim to be known at their dates, and whether they are flagged."""
    tables: Tables = {}
    flagged = False
    for label, plan in [("", work.measure), *work.rivals.items(), *work.inputs.items()]:
        result = engine.measure(plan)
        if not isinstance(result, MeasureResult):
            return tables, flagged, result
        flagged |= result.look_ahead
        tables |= {f"{label} {name}".strip(): table for name, table in tables_of(result).items()}
    try:
        test: TestResult = run_test(work.test, work.test_context(engine.results))
    except (Exception, SystemExit) as error:
        return tables, flagged, Fault.of(error)
    if test.predictions is not None:
        tables["predictions"] = test.predictions
    return tables, flagged or test.look_ahead, None


def _dates(tables: Tables, work: Work, count: int) -> list[pd.Timestamp]:
    """Dates spread over the later part of the run, where forecasts have begun.

    With more than one, also the date of the first value: a warm-up that is filled backwards, or
    a fit to the first years, moves nothing once those years are known.
    """
    series = tables["series"]
    dates = pd.DatetimeIndex(series["date"][series["value"].notna()]).unique().sort_values()[:-1]
    # On a day when the market was open, data that end there show that the period is finished.
    for days in _trading_days(work):
        if dates.isin(days).sum() >= count:
            dates = dates[dates.isin(days)]
    first = dates[:1] if count > 1 else dates[:0]
    origins = tables.get("predictions", pd.DataFrame()).get("origin")
    if origins is not None and origins.dtype.kind == "M" and (dates >= origins.min()).any():
        dates = dates[dates >= origins.min()]
    places = np.linspace(0.3, 0.95, count - len(first)) * len(dates)
    return sorted({*first, *dates[places.astype(int)]}) if len(dates) else []


def _last_rows(work: Work, date: pd.Timestamp) -> Iterator[pd.Timestamp]:
    for plan in work.measures():
        yield from (plan.context.data.cutoff(date, name) for name in plan.fingerprints)


def _trading_days(work: Work) -> Iterator[pd.DatetimeIndex]:
    for plan in work.measures():
        if plan.context.data.has("daily_returns"):
            yield plan.context.data.table("daily_returns").index


def _rebuilt(
    work: Work, hidden: Callable[[Dataset], Dataset], date: pd.Timestamp, end: str | None
) -> Work:
    def until(period: Period) -> Period:
        inside = end is not None and period.first <= pd.Timestamp(end) < period.last
        return replace(period, end=end) if inside else period

    @cache  # the regions of a panel may share an input
    def measure(plan: MeasurePlan) -> MeasurePlan:
        context = replace(
            plan.context, data=hidden(plan.context.data), period=until(plan.context.period)
        )
        own = each({region: plan.regions[region] for region in plan.regions if region in begun})
        members = {region: one for region, one in plan.members.items() if _has_rows(one, date)}
        return replace(
            plan, context=context, inputs=each(plan.inputs), regions=own, members=each(members)
        )

    def each(plans: dict[str, MeasurePlan]) -> dict[str, MeasurePlan]:
        return {label: measure(plan) for label, plan in plans.items()}

    def rebuilt(work: Work) -> Work:
        context = {
            **work.context,
            "data": hidden(work.context["data"]),
            "period": until(work.context["period"]),
        }
        return replace(
            work,
            measure=measure(work.measure),
            rivals=each(work.rivals),
            inputs=each(work.inputs),
            context=context,
            regions={
                region: rebuilt(own) for region, own in work.regions.items() if region in begun
            },
        )

    begun = [region for region, own in work.regions.items() if _has_begun(own, date)]
    begun = begun or list(work.regions)
    return rebuilt(work)


def _has_begun(work: Work, date: pd.Timestamp) -> bool:
    """A region whose series or returns all lie after the date is not yet in the panel."""
    plans = [work.measure, *work.rivals.values(), *work.inputs.values()]
    return _known(work.context["data"], date) and all(_has_rows(plan, date) for plan in plans)


def _has_rows(plan: MeasurePlan, date: pd.Timestamp) -> bool:
    if plan.share:
        return _has_rows(plan.inputs["panel"].members[plan.share], date)
    own = (_has_rows(other, date) for other in plan.inputs.values())
    return _known(plan.context.data, date) and all(own)


def _known(data: Dataset, date: pd.Timestamp) -> bool:
    tables = (name for name in data.loaded() if name in ("macro", *FIRM_PANELS))
    return all((data.known_on(name) <= date).any() for name in tables)
