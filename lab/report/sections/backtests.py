"""VaR against outcomes with the hits marked, and which models pass which backtests."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from lab.report import words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import GREY, RED, Chart, Line, Panel, Points
from lab.report.grid import formatted, p_text, text
from lab.report.view import ABOUT, View, capped, labels, metric, of_kind, renamed, shared, varying

TITLE = "Backtests"
ORDER = 50
MAX_PANELS = 10
SIZE = 0.05
_SETTINGS = ["data", "measure", "sample", "period", "target"]
# By a test's heading, the metric that holds the p-value that decides.
_VAR_TESTS = {
    "Coverage": "kupiec_p_exact",
    "Markov": "christoffersen_p_exact",
    "CAViaR": "caviar_p_exact",
    "DQ": "dq_p_exact",
    "Duration": "duration_p_exact",
}
_ES_TESTS = {"Z1": "z1_p", "Z2": "z2_p", "McNeil-Frey": "mcneil_frey_p"}


def build(view: View) -> Iterator[Block]:
    # A user's file sets its own horizon.
    ok = view.ok.assign(horizon=view.ok["horizon"].replace("", "own"))
    var, es = with_levels(ok, "var_backtest"), with_levels(ok, "es_backtest")
    if len(var):
        yield from _verdicts(
            var,
            "var",
            "value at risk",
            f"A model fails a test whose exact p-value, shown here, is {SIZE} or less. "
            "Coverage is Kupiec's test, and Markov is Christoffersen's joint one. DQ is the "
            "dynamic quantile test. The Basel traffic light counts only the latest forecasts.",
        )
        yield _statistics(var)
    if len(es):
        yield from _verdicts(
            es,
            "es",
            "expected shortfall",
            f"A model fails a test whose p-value, shown here, is {SIZE} or less: its "
            "expected shortfall is too small. Z1 and Z2 are Acerbi and Székely's tests.",
        )
    if len(runs := pd.concat([var, es]).drop_duplicates("outputs")):
        yield from _hits(view, runs)


def with_levels(runs: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The runs of one kind of backtest, with the `_level` of their forecasts."""
    runs = of_kind(runs, "test", kind)
    return runs.assign(_level=[run.measure["forecasts"]["level"] for run in runs[ABOUT]])


def _answer(runs: pd.DataFrame, tests: dict[str, str], what: str) -> Answer:
    p_values = runs.reindex(columns=tests.values())
    passed = _names(runs)[p_values.notna().any(axis=1) & ~p_values.le(SIZE).any(axis=1)].tolist()
    said = f"Of {words.count(len(runs), 'model')} of {what}, "
    if not passed:
        return Answer(f"{said}none passes every backtest at 5%.")
    verb = "passes" if len(passed) == 1 else "pass"
    return Answer(f"{said}{len(passed)} {verb} every backtest at 5%: {words.listed(passed)}.")


def _names(runs: pd.DataFrame) -> pd.Series:
    level = runs["_level"].map(lambda level: f" at {words.percent(level)}, ")
    return _models(runs) + level + runs["horizon"].replace("own", "own horizon").map(words.option)


def _models(runs: pd.DataFrame) -> pd.Series:
    names = ["estimator", *varying(runs, ["measure", "_level", "horizon", "test"])]
    if runs["measure"].nunique() > 1 or runs["estimator"].eq("").any():
        names.insert(0, "measure")
    return labels(runs, names, bare=True)  # the level is shown separately


def _ordered(runs: pd.DataFrame) -> pd.DataFrame:
    """By level and then from the longest horizon down, as in Giesecke and Kim's Table 4."""
    unit, steps = (runs.get(f"horizon.{key}", runs["_level"] * 0) for key in ("unit", "steps"))
    days = unit.map({"day": 1, "month": 21, "quarter": 63, "year": 252})
    runs = runs.assign(days=-days * steps, model=_models(runs))
    runs = runs.sort_values(["_level", "days"], kind="stable")
    levels = [runs["_level"].map(words.percent), runs["horizon"], runs["model"]]
    return runs.set_axis(pd.MultiIndex.from_arrays(levels, names=["Level", "Horizon", "Model"]))


def _verdicts(runs: pd.DataFrame, name: str, what: str, caption: str) -> Iterator[Block]:
    columns = tests = _VAR_TESTS if name == "var" else _ES_TESTS
    yield _answer(runs, tests, what)
    if name == "var":
        columns = {"Expected": "expected_hits", **tests, "Basel": "traffic_light"}
    columns = {"Obs.": "n_obs", "Hits": "hits", **columns}
    frame = _ordered(runs).reindex(columns=columns.values()).set_axis(list(columns), axis=1)
    shown = formatted(frame, {"Expected": partial(text, digits=1)})
    for heading in tests:
        shown[heading] = frame[heading].map(_verdict)
        frame[f"{heading} verdict"] = [cell.rpartition(" ")[2] for cell in shown[heading]]
    yield Table(
        name=f"{name}_verdicts",
        title=f"{words.capital(what)}: pass or fail",
        frame=frame,
        shown=shown,
        runs=runs,
        caption=f"{caption} A blank is a test that the sample is too thin for.",
        settings=shared(runs, _SETTINGS),
    )


def _verdict(p: float) -> str:
    return "" if pd.isna(p) else f"{p_text(p)} {'FAIL' if p <= SIZE else 'pass'}"


def _statistics(runs: pd.DataFrame) -> Table:
    columns = {("", "Obs."): "n_obs"}
    for heading in ("Coverage", "Markov", "CAViaR"):
        for part, suffix in (("LR", "_lr"), ("p", "_p"), ("Exact p", "_p_exact")):
            columns[heading, part] = _VAR_TESTS[heading].replace("_p_exact", suffix)
    frame = _ordered(runs).reindex(columns=columns.values())
    return Table(
        name="var_backtests",
        title="Value at risk: likelihood ratios",
        frame=frame.set_axis(pd.MultiIndex.from_tuples(columns), axis=1),
        digits=4,
        runs=runs,
        caption="In the layout of Giesecke and Kim's Table 4. p is from the χ² distribution, "
        "which is a poor guide when few hits are expected.",
        settings=shared(runs, _SETTINGS),
    )


def _hits(view: View, runs: pd.DataFrame) -> Iterator[Block]:
    """The forecasts with the least loss against their outcomes, and the dates of their hits."""
    loss = metric(runs, "quantile_loss")
    place = loss.groupby([runs["_level"], runs["horizon"]]).rank(method="first", na_option="bottom")
    leaders = view.by_region(runs[runs.index.isin(place.nsmallest(MAX_PANELS).index)])
    drawn, panels, dated = leaders.head(MAX_PANELS), [], {}
    for run, table in view.run_tables(drawn.assign(_name=_names(drawn)), "predictions"):
        frame = renamed(table, {"date": "Date", "forecast": "VaR", "outcome": "Loss"})
        dated[run["_name"]] = frame[table["hit"].eq(1)].set_index("Date")
        frame["_hit"], spans = table["hit"].eq(1), view.recessions(run)
        many = len(frame) > 1000
        marks = [
            # Thousands of dots are slow to draw, and merge into a line anyway.
            Line("Loss", label="Loss", colour=GREY, width=0.5)
            if many
            else Points("Loss", label="Loss", colour=GREY, size=14),
            Line("VaR", label="VaR", width=1 if many else 1.6),
            Points("Loss", label="Exception", colour=RED, where="_hit", size=16 if many else 30),
        ]
        title = f"{run['_name']}: {words.count(int(frame['_hit'].sum()), 'exception')}"
        panels.append(Panel(frame, "Date", marks, title=title, y="Loss", spans=spans))
    if not panels:
        return
    limit = capped(len(drawn), max(len(runs), len(leaders)), "models", "those with the least loss")
    yield Figure(
        name="var_hits",
        title="Value at risk against outcomes",
        chart=Chart(panels, columns=1 if len(panels) <= 2 else 2, height=190),
        runs=drawn,
        caption="Each VaR stands beside the loss of the period that it was made for. An exception, "
        f"or hit, is a loss above it. {limit}",
        settings=shared(drawn, _SETTINGS),
    )
    hits = pd.concat(dated, names=["Model"])
    if len(hits) and drawn["desk"].isna().any():  # desks.py lists those of the desks
        yield Table(
            name="var_exceptions",
            title="The dates on which the VaR was breached",
            frame=hits.assign(Excess=hits["Loss"] - hits["VaR"]),
            digits=4 if hits["Loss"].abs().max() < 10 else None,
            runs=drawn,
            caption=f"A date is the end of the period that was forecast. {limit}",
            settings=shared(drawn, _SETTINGS),
        )
