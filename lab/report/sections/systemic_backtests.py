"""For how many firms each model's CoVaR and MES pass their backtests."""

from collections.abc import Iterator

import pandas as pd

from lab.report import words
from lab.report.blocks import Answer, Block, Figure, Table
from lab.report.charts import Chart, Line, Panel, RefLine
from lab.report.view import View, capped, labels, of_kind, renamed, shared

TITLE = "Backtests of CoVaR and MES"
ORDER = 52
MAX_MODELS = 8
_CLAIMS = {"covar": "CoVaR", "mes": "MES"}
_SETTINGS = ["data", "sample", "period"]
_BY_FIRM = {
    "distress_days": "Days of distress",
    "beyond_covar": "Beyond the CoVaR",
    "mean_forecast": "Mean forecast in distress",
    "mean_loss": "Mean loss in distress",
    "var_p": "p of the VaR alone",
    "p_value": "Joint p",
}


def build(view: View) -> Iterator[Block]:
    runs = of_kind(view.ok, "test", "systemic_backtest")
    if runs.empty:
        return
    names = labels(runs)
    columns = {("", "Days"): "n_obs", ("", "VaR's quantile loss"): "quantile_loss"}
    said = []
    for claim, word in _CLAIMS.items():
        if f"{claim}_tested" not in runs or not (tested := runs[f"{claim}_tested"] > 0).any():
            continue
        columns[word, "Firms tested"] = f"{claim}_tested"
        columns[word, "Pass"], columns[word, "p"] = f"{claim}_passes", f"{claim}_p"
        passes, firms = (runs[f"{claim}_{key}"][tested].astype(int) for key in ("passes", "tested"))
        if (firms == 1).all():
            said.append(f"{word} passes in {passes.sum()} of {words.count(len(firms), 'run')}.")
        else:
            best = (passes / firms).sort_values(ascending=False, kind="stable").index
            each = [f"{passes[at]:,} of {firms[at]:,} firms under {names[at]}" for at in best]
            said.append(f"{word} passes for {words.listed(each, 3)}.")
    yield Answer(" ".join(said) or "There are too few days of distress to test MES.")
    frame = runs[list(columns.values())].set_axis(pd.MultiIndex.from_tuples(columns), axis=1)
    yield Table(
        name="systemic_verdicts",
        title="CoVaR and MES: firms that pass",
        frame=frame.set_axis(pd.Index(names, name="Model")),
        runs=runs,
        caption="Each forecast is tested together with the VaR that defines distress. A firm "
        "passes if its p-value is above 0.05, as about 95% do under a correct model. Over several "
        "firms, p is twice their median, which holds however they move together.",
        settings=shared(runs, _SETTINGS),
    )

    drawn = runs.head(MAX_MODELS)
    if not (found := {names[run.name]: table for run, table in view.run_tables(drawn, "verdicts")}):
        return
    firms = pd.concat(found, names=["Model"]).reset_index("Model")
    firms = firms.assign(Forecast=firms["claim"].map(_CLAIMS), Firm=firms["firm"].fillna(""))
    limit = capped(len(drawn), len(runs), "models")
    several = runs["n_firms"].max() > 1
    if several:
        yield _spread(firms.dropna(subset="p_value"), drawn, limit)
    frame = firms.set_index(["Model", "Forecast", *["Firm"] * bool(several)])
    yield Table(
        name="systemic_by_firm",
        title="CoVaR and MES: the days of distress",
        frame=renamed(frame, _BY_FIRM),
        runs=drawn,
        caption="The mean loss is that of the exposed party. It should equal an MES, and lie well "
        f"below a CoVaR. {limit}".strip(),
    )


def _spread(firms: pd.DataFrame, runs: pd.DataFrame, limit: str) -> Figure:
    panels = []
    for claim, rows in firms.sort_values("p_value").groupby("Forecast"):
        share = rows.groupby("Model")["p_value"].rank(method="first", pct=True)
        frame = rows[["Model", "Firm"]].assign(**{"p-value": rows["p_value"], "Firms": share})
        marks = [RefLine(x=0.05), Line("Firms", by="Model")]
        y = "Firms with at most this p-value"
        panels.append(
            Panel(frame, "p-value", marks, title=str(claim), y=y, percent=True, x_range=(0, 1))
        )
    return Figure(
        name="systemic_p_values",
        title="CoVaR and MES: the firms' p-values",
        chart=Chart(panels, columns=len(panels)),
        runs=runs,
        caption="A correct model follows the diagonal, loosely if the firms move together. A "
        f"line's height at the rule is the share of firms that fail. {limit}".strip(),
    )
