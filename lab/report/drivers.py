"""What each input adds to a model's forecast: now, over a year, and through time."""

from collections.abc import Iterator

import pandas as pd

from lab.report import growth, readings, words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import Chart, Line, Panel, RefLine, shading
from lab.report.view import ABOUT, REGION, View


def driver_blocks(view: View, runs: pd.DataFrame, name: str, region: str) -> Iterator[Block]:
    """For the one row of `runs`. Without a region, a panel's first is shown."""
    run = runs.iloc[0]
    if (table := view.run_table(run, "drivers")) is None:
        return
    table = table.fillna({REGION: ""})
    region = region or table[REGION].iloc[0]
    if (own := table[table[REGION] == region]).empty:
        return
    parts = own.pivot(index="origin", columns="term", values="contribution")[own["term"].unique()]
    parts = parts.rename(columns=words.term).rename_axis(columns=None)
    frame = parts.iloc[-1].to_frame("Latest")
    if (then := readings.earlier(parts.index, 12)) is not None:
        frame["A year before"], frame["Change"] = parts.loc[then], parts.iloc[-1] - parts.loc[then]
    inputs = frame.drop(index="baseline")
    frame.loc["the forecast"] = frame.sum()

    kind = run[ABOUT].test["kind"]
    is_crisis = kind == "early_warning"
    rate = not is_crisis and growth.is_rate(run)
    unit = "percentage points" if rate else "the target's unit"
    if is_crisis:
        unit = "log-odds" if run["estimator"] == "ridge" else "probability"
    when, scale = words.span(run["horizon"]), 100 if rate else 1
    at_risk, target = kind == "growth_at_risk", words.option(run["target"])
    aim = f"the {'growth-at-risk' if at_risk else 'forecast'} of {target} {when} ahead"
    aim = f"the probability of a crisis within {when}" if is_crisis else aim
    aim += f" in {view.place(run, region)}" * bool(region)
    # A lower growth-at-risk is a worse one, which "lowers it" would hide.
    is_floor = at_risk and run["test.quantile"] <= 0.5
    up, down = ("improve", "worsen") if is_floor else ("raise", "lower")
    inputs = inputs.rename({words.term("target"): f"the recent past of {target}"})
    said = [f"The largest driver of {aim} is {_largest(inputs['Latest'], up + 's', down + 's')}."]
    if "Change" in inputs:
        moved = _largest(inputs["Change"], *(f"{verb.removesuffix('e')}ed" for verb in (up, down)))
        said.append(f"Over the past year, the driver that moved most is {moved}.")
    yield Answer(words.sentences(*said))
    yield Table(
        name=f"{name}_drivers",
        title=f"What drives {aim}",
        frame=frame.rename_axis("Term"),
        shown=scale * frame.rename_axis("Term"),
        digits=2 if rate else None,
        runs=runs,
        foot=1,
        caption=f"On {words.day(parts.index[-1])}, in {unit}{' (decimals in the files)' * rate}. "
        "The baseline is the forecast with every "
        "input at its mean in training. A change comes from new readings, and from refitting.",
    )
    lines = parts.drop(columns="baseline").rename_axis("Date").reset_index()
    lines = lines.melt("Date", var_name="Term", value_name="Contribution")
    marks = [RefLine(y=0), Line("Contribution", by="Term", width=1.3)]
    y = "Contribution" if rate else f"Contribution, in {unit}"
    panel = Panel(lines, "Date", marks, y=y, percent=rate, spans=view.recessions(run, region))
    yield Figure(
        name=f"{name}_drivers_through_time",
        title=f"The drivers of {aim}, through time",
        chart=Chart([panel]),
        runs=runs,
        caption=words.sentences("Each date has the model as it then stood.", shading([panel])),
    )


def _largest(parts: pd.Series, up: str, down: str) -> str:
    term = parts.abs().idxmax()
    return f"{term}, which {up if parts[term] > 0 else down} it"
