"""VaR against outcomes with the hits marked, and which models pass which backtests."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes

from lab.report import style
from lab.report.blocks import Block, Figure, Table
from lab.report.grid import text
from lab.report.view import ABOUT, View, capped, labels, of_kind, shared, varying

TITLE = "Backtests"
ORDER = 50
MAX_PANELS = 10
SIZE = 0.05
_SAID = ["data", "measure", "sample", "period", "target"]
# Each test's heading: the metrics of its statistic, and of the p-value that decides.
_VAR_TESTS = {
    "Coverage": ("kupiec_lr", "kupiec_p_exact"),
    "Markov": ("christoffersen_lr", "christoffersen_p_exact"),
    "CAViaR": ("caviar_lr", "caviar_p_exact"),
    "DQ": ("dq_stat", "dq_p_exact"),
    "Duration": ("duration_lr", "duration_p_exact"),
}
_ES_TESTS = {
    "Z1": ("z1", "z1_p"),
    "Z2": ("z2", "z2_p"),
    "McNeil-Frey": ("mcneil_frey_t", "mcneil_frey_p"),
}


def build(view: View) -> Iterator[Block]:
    # A user's file sets its own horizon.
    ok = view.ok.assign(horizon=view.ok["horizon"].replace("", "own"))
    var, es = (
        runs.assign(_level=[run.measure["forecasts"]["level"] for run in runs[ABOUT]])
        for runs in (of_kind(ok, "test", kind) for kind in ("var_backtest", "es_backtest"))
    )
    if len(var):
        yield _verdicts(
            var,
            _VAR_TESTS,
            {"Expected": "expected_hits"},
            {"Basel": "traffic_light"},
            name="var_verdicts",
            title="Value at risk: pass or fail",
            caption=f"A model fails a test whose exact p-value, shown here, is {SIZE} or less. "
            "Coverage is Kupiec's test, and Markov is Christoffersen's joint one. DQ is the "
            "dynamic quantile test. The Basel traffic light counts only the latest forecasts "
            "(test.basel_window).",
        )
        yield _statistics(var)
    if len(es):
        yield _verdicts(
            es,
            _ES_TESTS,
            {},
            {},
            name="es_verdicts",
            title="Expected shortfall: pass or fail",
            caption=f"A model fails a test whose p-value, shown here, is {SIZE} or less: its "
            "expected shortfall is too small. Z1 and Z2 are Acerbi and Székely's tests.",
        )
    if len(runs := pd.concat([var, es]).drop_duplicates("outputs")):
        yield _hits(view, runs)


def _models(runs: pd.DataFrame) -> pd.Series:
    names = varying(runs, ["measure", "_level", "horizon", "test"])
    implied = runs["measure"].nunique() == 1 and runs["estimator"].ne("").all()
    names = list(dict.fromkeys(["measure", "estimator", *names]))[int(implied) :]
    return labels(runs.drop(columns="label"), names)  # the level has a place of its own


def _ordered(runs: pd.DataFrame) -> pd.DataFrame:
    """By level and then from the longest horizon down, as in Giesecke and Kim's Table 4."""
    unit, steps = (runs.get(f"horizon.{key}", runs["_level"] * 0) for key in ("unit", "steps"))
    days = unit.map({"day": 1, "month": 21, "quarter": 63, "year": 252})
    runs = runs.assign(days=-days * steps, model=_models(runs))
    runs = runs.sort_values(["_level", "days"], kind="stable")
    level = runs["_level"].map(lambda level: f"{level * 100:g}%")
    names = ["Level", "Horizon", "Model"]
    return runs.set_axis(
        pd.MultiIndex.from_arrays([level, runs["horizon"], runs["model"]], names=names)
    )


def _verdicts(
    runs: pd.DataFrame,
    tests: Mapping[str, tuple[str, str]],
    before: Mapping[str, str],
    after: Mapping[str, str],
    *,
    name: str,
    title: str,
    caption: str,
) -> Table:
    p_values = {heading: p for heading, (_, p) in tests.items()}
    columns = {"Obs.": "n_obs", "Hits": "hits", **before, **p_values, **after}
    frame = _ordered(runs).reindex(columns=columns.values()).set_axis(list(columns), axis=1)
    shown = frame.assign(**{heading: frame[heading].map(_verdict) for heading in tests})
    if "Expected" in shown:
        shown["Expected"] = [text(count, 1) for count in frame["Expected"]]
    caption += f" A blank is a test that the sample is too thin for. {shared(runs, _SAID)}"
    return Table(name=name, title=title, frame=frame, shown=shown, runs=runs, caption=caption)


def _verdict(p: float) -> str:
    if pd.isna(p):
        return ""
    return f"{'<0.001' if p < 0.001 else format(p, '.3f')} {'FAIL' if p <= SIZE else 'pass'}"


def _statistics(runs: pd.DataFrame) -> Table:
    columns = {("", "Obs."): "n_obs"}
    for heading in ("Coverage", "Markov", "CAViaR"):
        statistic, exact = _VAR_TESTS[heading]
        columns[heading, "LR"] = statistic
        columns[heading, "p"] = exact.removesuffix("_exact")
        columns[heading, "Exact p"] = exact
    frame = _ordered(runs).reindex(columns=columns.values())
    return Table(
        name="var_backtests",
        title="Value at risk: likelihood ratios",
        frame=frame.set_axis(pd.MultiIndex.from_tuples(columns), axis=1),
        digits=4,
        runs=runs,
        caption="In the layout of Giesecke and Kim's Table 4. p is from the χ² distribution, "
        "which is a poor guide when few hits are expected. " + shared(runs, _SAID),
    )


def _hits(view: View, runs: pd.DataFrame) -> Figure:
    drawn = runs.head(MAX_PANELS)
    columns = 1 if len(drawn) <= 2 else 2
    figure, panels = style.panels(len(drawn), columns=columns, height=2.9 - 0.35 * columns)
    for axes, (_, run), model in zip(panels, drawn.iterrows(), _models(drawn), strict=True):
        title = f"{model}: {run['_level'] * 100:g}%, {run['horizon']}"
        axes.set_title(style.wrap(f"{title}, hits {run['hits']:.0f}", 110 // columns))
        if (table := view.run_table(run, "predictions")) is not None:
            _draw(axes, table)
            style.shade(axes, view.recessions(run))
    caption = [
        "The line is the VaR, grey marks are the losses of the periods that it was made for, and "
        "red ones are hits.",
        shared(drawn, _SAID),
        capped(len(drawn), len(runs), "models"),
    ]
    return Figure(
        name="var_hits",
        title="Value at risk against outcomes",
        figure=figure,
        runs=drawn,
        caption=" ".join(filter(None, caption)),
    )


def _draw(axes: Axes, table: pd.DataFrame) -> None:
    many = len(table) > 1000
    hits = table[table["hit"] == 1]
    size = 1.2 if many else 4
    axes.plot(table["date"], table["outcome"], ".", color=style.MUTED, ms=size, rasterized=many)
    axes.plot(table["date"], table["forecast"], color=style.BLUE, linewidth=0.7 if many else 1.2)
    axes.plot(hits["date"], hits["outcome"], "o", color=style.RED, markersize=2.5 if many else 4)
    axes.set_ylabel("loss")
