"""A forecast of growth-at-risk in plain words, and its fan chart for any region."""

from collections.abc import Iterator

import pandas as pd

from lab.report import units, words
from lab.report.blocks import Figure
from lab.report.charts import BLUE, INK, Band, Chart, Line, Panel, Points, shading
from lab.report.grid import text
from lab.report.readings import regional
from lab.report.view import View


def is_rate(run: pd.Series) -> bool:
    """Whether its target is growth, as a decimal."""
    return bool(run["target.transform"] == "log_diff" or run["target.column"] == "GDP_GROWTH")


def number(run: pd.Series, value: float) -> str:
    """A rate of growth in percent, and another target in its own unit."""
    return units.percent(value, 1) if is_rate(run) else text(value)


def at_risk(run: pd.Series, row: pd.Series) -> str:
    """Of a row of `latest`: "a 1-in-20 chance that GDP falls by 0.4% or more in the year to …"."""
    quantile, value = run["test.quantile"], row["growth_at_risk"]
    summed = run["test.cumulative"] == "true" and run["horizon.steps"] > 1
    span = words.span(run["horizon"]).removeprefix("1 ") if summed else run["horizon.unit"]
    name, low = words.option(run["target"]), quantile <= 0.5
    if is_rate(run):
        what = f"{name.removesuffix(' growth')} {'falls' if value < 0 else 'grows'} by"
        outcome = f"{what} {number(run, abs(value))} or {'more' if (value < 0) == low else 'less'}"
    else:
        what = "the change in " * (run["target.transform"] == "diff") + name
        outcome = f"{what} {'sums to' if summed else 'is'} {text(value)} or "
        outcome += "lower" if low else "higher"
    chance = words.odds(quantile if low else round(1 - quantile, 12))
    return f"{chance} that {outcome} in the {span} to {words.month(row['date'])}"


def fans(
    view: View, runs: pd.DataFrame, latest: pd.DataFrame, name: str, caption: str = ""
) -> Iterator[Figure]:
    """For the one row of `runs`, with a panel for each row of `latest`, in that order."""
    run = runs.iloc[0]
    quantiles, density = (dict(regional(view.run_table(run, n))) for n in ("quantiles", "density"))
    panels = []
    for region, own in regional(latest):
        if region not in quantiles or region not in density:
            continue
        wide = quantiles[region].pivot(index="date", columns="quantile", values="forecast")
        levels, days = [words.percent(level) for level in wide], density[region].set_index("date")
        frame = wide.set_axis(levels, axis=1).assign(Outcome=days["outcome"])
        half, place = len(levels) // 2, view.name(run, region)
        bands = [
            Band(low, high, label=f"{low} to {high}", colour=BLUE, opacity=0.15 * depth)
            for depth, (low, high) in enumerate(zip(levels[:half], levels[::-1], strict=False), 1)
        ]
        middle = [Line(levels[half], label="Median", colour=BLUE, width=1)] * (len(levels) % 2)
        panels.append(
            Panel(
                frame.rename_axis("Date").reset_index(),
                "Date",
                [*bands, *middle, Points("Outcome", label="Outcome", colour=INK, size=10)],
                title=words.capital(f"{place}: " * bool(place) + at_risk(run, own.iloc[0])),
                y="Growth" if is_rate(run) else words.capital(words.option(run["target"])),
                percent=is_rate(run),
                spans=view.recessions(run, region),
                choice=place,
            )
        )
    if panels:
        yield Figure(
            name=name,
            title="Forecasts of growth, and outcomes" if is_rate(run) else "Forecasts and outcomes",
            chart=Chart(panels, height=190, chooser="Country" * (len(panels) > 1)),
            runs=runs,
            brief=True,
            caption=words.sentences(
                caption,
                "Each forecast stands at the end of the span that it was made for.",
                shading(panels),
            ),
        )
