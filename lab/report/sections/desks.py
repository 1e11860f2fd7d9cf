"""A bank's trading desks: each one's verdicts, its exceptions, and the Basel count over time."""

from collections.abc import Iterator

import pandas as pd

from lab.report import words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import COLOURS, GREY, RED, Chart, Line, Panel, RefLine
from lab.report.sections.backtests import with_levels
from lab.report.view import View, capped, labels, renamed, shared, varying, with_columns

TITLE = "Desks and the Basel count"
ORDER = 49
MAX_PANELS = 6
_COLUMNS = {
    "n_obs": "Days",
    "hits": "Exceptions",
    "expected_hits": "Expected",
    "quantile_loss": "Quantile loss",
    "kupiec_p_exact": "Coverage p",
    "traffic_light": "Traffic light",
    "desk_hits_99": "Last 250 days, at 99%",
    "desk_hits_975": "Last 250 days, at 97.5%",
    "desk_rule": "Desk rule",
    "last_date": "On",
    "over": "Days over the limit",
    "last_over": "Last over it",
}
_SETTINGS = ["data", "period"]
_ZONES = {"red": 0, "yellow": 1, "green": 2}


def build(view: View) -> Iterator[Block]:
    runs = with_levels(view.ok, "var_backtest")
    if runs.empty:
        return
    runs = with_columns(runs, _COLUMNS)
    runs["_passed"], runs["_zone"] = runs["desk_rule"] != "fail", runs["traffic_light"].map(_ZONES)
    runs = runs.sort_values(["_passed", "_zone", "kupiec_p_exact"], kind="stable")
    if len(desks := runs[runs["desk"].notna()]):
        pasts = {run.name: _over_limit(run, t) for run, t in view.run_tables(desks, "predictions")}
        desks = desks.assign(over=[len(pasts[i]) if i in pasts else None for i in desks.index])
        desks["last_over"] = [max(pasts.get(i, ()), default=pd.NaT) for i in desks.index]
        yield _answer(desks)
        yield _verdicts(desks)
    yield from _counts(view, runs[runs["desk_rule"].notna()])
    if len(desks):
        yield from _exceptions(view, desks)


def _over_limit(run: pd.Series, made: pd.DataFrame) -> list[pd.Timestamp]:
    """The days on which the run's last 250 held more exceptions than its level allows."""
    from lab.stats.backtests.coverage import DESK_DAYS, DESK_LIMITS  # slow to import

    if pd.isna(run["desk_rule"]):
        return []
    counts = made["hit"].rolling(DESK_DAYS, min_periods=1).sum()
    return list(made["date"][counts > DESK_LIMITS[run["_level"]]])


def _answer(runs: pd.DataFrame) -> Answer:
    def those(column: str, verdict: str) -> list[str]:
        return list(runs["desk"][runs[column].eq(verdict)].unique())

    said = []
    if judged := runs["desk"][runs["desk_rule"].isin(["pass", "fail"])].nunique():
        failing = words.listed(those("desk_rule", "fail")) or "none"
        first, last = (words.day(day) for day in runs["last_date"].agg(["min", "max"]))
        when = f"On {last}" if first == last else f"On each one's last day, from {first} to {last}"
        said = [f"{when}, of {words.count(judged, 'desk')} the Basel desk rule fails {failing}."]
    if short := those("desk_rule", "too few days"):
        said.append(f"There are too few days for the desk rule at {words.listed(short)}.")
    lights = [
        f"{zone} for {words.listed(names)}"
        for zone in ("red", "yellow")
        if (names := those("traffic_light", zone))
    ]
    if runs["traffic_light"].notna().any():
        said.append(f"The traffic light is {', and '.join(lights) or 'neither red nor yellow'}.")
    past = runs[runs["over"].fillna(0) > 0].sort_values("over", ascending=False, kind="stable")
    over = [
        f"{run['desk']} on {words.count(int(run['over']), 'day')}, "
        f"last on {words.day(run['last_over'])}"
        for _, run in past.drop_duplicates("desk").iterrows()
    ]
    return Answer(
        " ".join(said) or "No Basel rule applies to these desks' forecasts.",
        f"The rule looks back only a year. Over its limit at some time: {words.listed(over)}."
        * bool(over),
    )


def _index(runs: pd.DataFrame) -> pd.MultiIndex:
    parts = {"Desk": runs["desk"], "Level": runs["_level"].map(words.percent)}
    if runs["measure.model"].notna().any():
        parts["Model"] = runs["measure.model"].fillna("")
    if others := varying(runs, ["desk", "_level", "measure.model"]):
        parts["Run"] = labels(runs, others)
    return pd.MultiIndex.from_frame(pd.DataFrame(parts))


def _verdicts(runs: pd.DataFrame) -> Table:
    from lab.stats.backtests.coverage import DESK_DAYS, DESK_LIMITS  # slow to import

    frame = renamed(runs, _COLUMNS).dropna(axis=1, how="all")
    if runs["message"].fillna("").ne("").any():
        frame["Note"] = runs["message"].fillna("")
    limits = " or ".join(f"{most} at {words.percent(level)}" for level, most in DESK_LIMITS.items())
    return Table(
        name="desks",
        title="Desks, the worst first",
        frame=frame.set_axis(_index(runs)),
        runs=runs,
        caption=f"A desk fails the Basel desk rule with more exceptions in its last {DESK_DAYS} "
        f"days than {limits}. The traffic light also counts only the latest days. Coverage is "
        "Kupiec's exact test, on all days. The days over the limit count actual exceptions at "
        "the row's own level.",
        settings=shared(runs, _SETTINGS),
    )


def _exceptions(view: View, runs: pd.DataFrame) -> Iterator[Block]:
    index = _index(runs)
    found = view.run_tables(runs.assign(_key=index), "exceptions")
    if dated := {run["_key"]: table.set_index("date") for run, table in found if len(table)}:
        rows = pd.concat(dated, names=[*index.names, "Date"]).set_axis(["Loss", "VaR"], axis=1)
        rows = rows.reorder_levels(["Date", *index.names])
        yield Table(
            name="desk_exceptions",
            title="Every desk's exceptions, the latest first",
            frame=rows.assign(Excess=rows["Loss"] - rows["VaR"]).sort_index(
                level="Date", ascending=False, kind="stable", sort_remaining=False
            ),
            runs=runs,
            caption="The days on which the loss was above the VaR.",
            settings=shared(runs, _SETTINGS),
        )


def _counts(view: View, runs: pd.DataFrame) -> Iterator[Block]:
    from lab.stats.backtests.coverage import DESK_DAYS, DESK_LIMITS, zone_starts

    runs = runs[runs["n_obs"] >= DESK_DAYS]
    drawn, panels, y = runs.head(MAX_PANELS), [], f"Exceptions in {DESK_DAYS} days"
    if drawn.empty:
        return
    for run, table in view.run_tables(drawn.assign(_name=labels(drawn)), "predictions"):
        frame = pd.DataFrame({"Date": table["date"], y: table["hit"].rolling(DESK_DAYS).sum()})
        yellow, red = zone_starts(DESK_DAYS, 1 - run["_level"])
        marks = [
            RefLine(y=yellow, label="Yellow zone", colour=COLOURS[6]),
            RefLine(y=red, label="Red zone", colour=RED),
            RefLine(y=DESK_LIMITS[run["_level"]] + 1, label="Desk fails", colour=GREY),
            Line(y),
        ]
        top = max(frame[y].max(), DESK_LIMITS[run["_level"]] + 1) * 1.08
        name, spans = run["_name"], view.recessions(run)
        panels.append(
            Panel(frame.dropna(), "Date", marks, title=name, y=y, y_range=(0, top), spans=spans)
        )
    if panels:
        yield Figure(
            name="basel_count",
            title=f"Exceptions over a rolling {DESK_DAYS} days",
            chart=Chart(panels, columns=1 if len(panels) <= 2 else 2, height=170),
            runs=drawn,
            caption="Each verdict holds from its line up. "
            + capped(len(drawn), len(runs), "runs", "the worst"),
        )
