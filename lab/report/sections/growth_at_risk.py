"""Growth-at-risk: the latest forecast, the fan against outcomes, and its calibration."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lab.report import evidence, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import BLUE, GREY, INK, SHADED, Band, Chart, Line, Panel, Points, with_gaps
from lab.report.grid import p_text, text
from lab.report.outlook import base_case, has_outlook
from lab.report.view import ABOUT, REGION, View, capped, labels, naming, of_kind, shared

TITLE = "Growth-at-risk"
ORDER = 32
MAX_REGIONS = 4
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
    tables = [view.run_table(run, name) for name in ("latest", "quantiles", "density")]
    latest, quantiles, density = tables
    if latest is not None and quantiles is not None and density is not None:
        latest = base_case(latest)
        if REGION in latest and (latest[REGION] == view.focus(run)).any():
            latest = latest[latest[REGION] == view.focus(run)]
        # The latest forecasts first, and of those the worst.
        latest = latest.sort_values(["origin", "growth_at_risk"], ascending=[False, True])
        yield from [_answer(run, latest, len(runs))] * (not has_outlook(run[ABOUT]))
        frame = latest[list(_LATEST)].rename(columns=_LATEST)
        yield Table(
            name="growth_at_risk_latest",
            title="The latest forecast",
            frame=frame.set_index(latest[REGION].rename("Region")) if REGION in latest else frame,
            runs=best,
            verbatim=True,
            digits=3,
            caption=f"{which} Growth-at-risk is the {words.percent(run['test.quantile'])} "
            "quantile, and the expected shortfall the mean below it. Both are in the target's "
            "unit: for a decimal rate, −0.02 is a fall of 2%.",
        )
        regions = list(latest[REGION]) if REGION in latest else [None]
        yield from _fans(view, best, quantiles, density, regions, which)
        yield _calibration(best, density, which)
    yield Table(
        name="growth_at_risk",
        title="Scores",
        frame=evidence.with_verdicts(runs.set_index("_name").filter(_SCORES), runs).rename_axis(
            "Run"
        ),
        runs=runs,
        digits=3,
        leads_to_runs=True,
        caption="R² is the share of the benchmark's quantile loss that is saved: at the "
        "growth-at-risk's quantile, and for the density at all of them. The calibrated p-value "
        "asks whether the measure adds to the latest growth. A small calibration p says that the "
        f"forecast distributions were wrong. {shared(runs)}",
    )


def _answer(run: pd.Series, latest: pd.DataFrame, count: int) -> Answer:
    now = latest.iloc[0]
    where = f" is lowest in {now[REGION]}: it" if len(latest) > 1 else ""
    said = (
        f"For {run['_name']}{f' (the best of {count} runs)' if count > 1 else ''}, the latest "
        f"{words.percent(run['test.quantile'])} growth-at-risk{where} is "
        f"{text(now['growth_at_risk'], 3)}, from {text(now['origin'])} to {text(now['date'])}."
    )
    if pd.notna(now["chance_negative"]):
        said += f" The chance of negative growth is {now['chance_negative']:.0%}."
    said += f" Outcomes have fallen below it {run['share_below']:.1%} of the time."
    if run["calibration_p"] < evidence.LEVEL:
        said += f" The distributions are not calibrated (p-value {p_text(run['calibration_p'])})."
    return Answer(said)


def _fans(
    view: View,
    best: pd.DataFrame,
    quantiles: pd.DataFrame,
    density: pd.DataFrame,
    regions: list[str | None],
    which: str,
) -> Iterator[Figure]:
    fans, chances = [], []
    for region in regions[:MAX_REGIONS]:
        spans = view.recessions(best.assign(**{REGION: region}).iloc[0])
        own, days = (t if region is None else t[t[REGION] == region] for t in (quantiles, density))
        wide = own.pivot(index="date", columns="quantile", values="forecast")
        names = [words.percent(level) for level in wide]
        frame = wide.set_axis(names, axis=1).assign(Outcome=days.set_index("date")["outcome"])
        half, title = len(names) // 2, str(region or "")
        marks = [
            Band(low, high, label=f"{low} to {high}", colour=BLUE, opacity=0.15 * depth)
            for depth, (low, high) in enumerate(zip(names[:half], names[::-1], strict=False), 1)
        ]
        middle = [Line(names[half], label=names[half], colour=BLUE, width=1)] * (len(names) % 2)
        outcomes = Points("Outcome", label="Outcome", colour=INK, size=10)
        drawn = [*marks, *middle, outcomes]
        fans.append(Panel(with_gaps(frame), "Date", drawn, title=title, y="Growth", spans=spans))
        frame = with_gaps(days.set_index("date")["chance_negative"].to_frame("Chance"))
        chances.append(
            Panel(frame, "Date", [Line("Chance")], title=title, percent=True, spans=spans)
        )
    caption = [
        which,
        "Each forecast stands at the end of the span that it was made for.",
        SHADED if any(panel.shaded for panel in fans) else "",
        capped(MAX_REGIONS, len(regions), "regions", "those with the lowest latest forecast"),
    ]
    for name, title, panels in (
        ("fan", "Forecasts and outcomes", fans),
        ("negative_growth", "The chance of negative growth", chances),
    ):
        yield Figure(
            name=name,
            title=title,
            chart=Chart(panels, columns=min(len(panels), 2), height=240 if panels is fans else 150),
            runs=best,
            caption=words.sentences(*caption),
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
