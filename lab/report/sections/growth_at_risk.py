"""Growth-at-risk: the latest forecast, the fan against outcomes, and its calibration."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from lab.report import evidence, growth, units, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import GREY, Chart, Line, Panel, shading
from lab.report.grid import formatted, p_text
from lab.report.outlook import base_case, has_outlook, in_order
from lab.report.readings import regional
from lab.report.view import ABOUT, REGION, View, key_text, labels, naming, of_kind, renamed, shared

TITLE = "Growth-at-risk"
ORDER = 32
_FIGURES = ["growth_at_risk", "expected_shortfall", "median"]
_SCORES = [
    *("oos_r2", "oos_p_calibrated", "own_lag_r2", "share_below", "density_r2", "calibration_p"),
    "crossings",
]
_LATEST = {
    "origin": "Made on",
    "date": "For growth to",
    "growth_at_risk": "Growth-at-risk",
    "expected_shortfall": "Expected shortfall",
    "median": "Median",
    "chance_negative": "Chance of negative growth",
}


def build(view: View) -> Iterator[Block]:
    runs = of_kind(view.ok, "test", "growth_at_risk")
    if runs.empty:
        return
    names = labels(runs, ["measure", "target", *naming(runs), "horizon"])
    runs = runs.assign(_name=names).sort_values("oos_r2", ascending=False, kind="stable")
    best, run = runs.head(1), runs.iloc[0]
    which = f"For {run['_name']}{', the run that saves the most loss' if len(runs) > 1 else ''}."
    latest, density = (view.run_table(run, name) for name in ("latest", "density"))
    if latest is not None and density is not None:
        latest = in_order(base_case(latest), view.focus(run))
        yield from [_answer(view, runs, latest)] * (not has_outlook(run[ABOUT]))
        yield from growth.fans(view, best, latest, "fan", which)
        yield _latest(view, best, latest, which)
        yield _negative_growth(view, best, latest, density, which)
        yield _calibration(best, density, which)
    scores = evidence.with_verdicts(runs.set_index("_name").filter(_SCORES), runs)
    yield Table(
        name="growth_at_risk",
        title="Scores of the forecasts of growth-at-risk",
        frame=scores.rename_axis("Run"),
        runs=runs,
        digits=3,
        leads_to_runs=True,
        caption="R² is the share of the benchmark's quantile loss that is saved: at the "
        "growth-at-risk's quantile, and for the density at all of them. The calibrated p-value "
        "asks whether the measure adds to the latest growth. A small calibration p says that the "
        "forecast distributions were wrong.",
        settings=shared(runs),
    )


def _answer(view: View, runs: pd.DataFrame, latest: pd.DataFrame) -> Answer:
    run, now = runs.iloc[0], latest.iloc[0]
    said = f"By {run['_name']}{f' (the best of {len(runs)} runs)' * (len(runs) > 1)}, "
    if len(latest) > 1:
        said += f"the outlook is worst in {view.place(run, now[REGION])}, where "
    said += f"there is {growth.at_risk(run, now)}."
    if pd.notna(now["chance_negative"]):
        said += f" The chance of negative growth is {units.percent(now['chance_negative'])}."
    said += f" Outcomes have fallen below such forecasts {run['share_below']:.1%} of the time."
    caveats = [evidence.caveats(runs.head(1))]
    if run["calibration_p"] < evidence.LEVEL:
        p_value = p_text(run["calibration_p"])
        caveats.insert(0, f"The distributions are not calibrated (p-value {p_value}).")
    return Answer(said, words.sentences(*caveats))


def _latest(view: View, best: pd.DataFrame, latest: pd.DataFrame, which: str) -> Table:
    run = best.iloc[0]
    frame = latest[list(_LATEST)]
    formats = dict.fromkeys(_FIGURES, partial(growth.number, run))
    shown = formatted(frame, {**formats, "chance_negative": units.percent})
    if REGION in latest:
        regions = latest[REGION].map(key_text).rename("Region")
        frame = frame.set_index(regions)
        shown = shown.set_index(regions.map(partial(view.name, run)))
    return Table(
        name="growth_at_risk_latest",
        title="The latest forecast",
        frame=frame.rename(columns=_LATEST),
        shown=shown.rename(columns=_LATEST),
        runs=best,
        caption=f"{which} Growth-at-risk is the {words.percent(run['test.quantile'])} quantile, "
        "and the expected shortfall is the mean below it.",
    )


def _negative_growth(
    view: View, best: pd.DataFrame, latest: pd.DataFrame, density: pd.DataFrame, which: str
) -> Figure:
    run, days, panels = best.iloc[0], dict(regional(density)), []
    marks = [Line("Chance")]
    for region, _ in regional(latest):
        frame = renamed(days[region], {"date": "Date", "chance_negative": "Chance"})
        name, spans = view.name(run, region), view.recessions(run, region)
        panels.append(
            Panel(frame, "Date", marks, title=name, percent=True, spans=spans, choice=name)
        )
    return Figure(
        name="negative_growth",
        title="The chance of negative growth",
        chart=Chart(panels, height=150, chooser="Country" * (len(panels) > 1)),
        runs=best,
        caption=words.sentences(which, shading(panels)),
    )


def _calibration(best: pd.DataFrame, density: pd.DataFrame, which: str) -> Figure:
    scored, x = density.dropna(subset="transform"), "Forecast probability"
    levels = np.linspace(0, 1, 21)
    below = pd.DataFrame(scored["transform"].to_numpy()[:, None] <= levels)
    shares = below.groupby(scored["date"].to_numpy()).mean().mean().to_numpy()
    frame = pd.DataFrame({x: levels, "Share of outcomes": shares, "_ideal": levels})
    marks = [Line("_ideal", dashed=True, colour=GREY, width=1), Line("Share of outcomes")]
    return Figure(
        name="calibration",
        title="Calibration",
        chart=Chart([Panel(frame, x, marks, y="Outcomes below that quantile", percent=True)]),
        runs=best,
        caption=f"{which} Right forecasts follow the dashed line. Above it, growth was lower than "
        f"they said. It counts {words.count(len(scored), 'outcome')}, each date weighed alike.",
    )
