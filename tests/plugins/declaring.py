"""A test that enters a race, and a measure with its own part of the report."""

from dataclasses import dataclass

import pandas as pd

from lab.contract import (
    MONEY,
    AboutMeasure,
    AboutTest,
    Measure,
    MeasureResult,
    Needs,
    Section,
    Test,
    TestResult,
)


@dataclass(frozen=True, kw_only=True)
class Worth(Measure):
    def needs(self):
        return Needs(["monthly_returns"])

    def declare(self):
        firms = {"title": "By firm", "from": "measure/firms", "at": "last"}
        line = {"title": "In all", "from": "measure/series", "x": "date", "y": "value"}
        tables = {"firms": {**firms, "rows": "firm", "values": "worth"}}
        return AboutMeasure(section=Section(title="Worth", tables=tables, figures={"sum": line}))

    def compute(self, context):
        worth = (1 + context.panel("monthly_returns")).cumprod()
        firms = worth.rename_axis(columns="firm").stack().rename("worth").reset_index()
        return MeasureResult(worth.sum(axis=1), firms=firms, unit=MONEY)


@dataclass(frozen=True, kw_only=True)
class Guess(Test):
    def declare(self, measure):
        return AboutTest(metrics=("skill",), loss="quantile", quantile=0.3, benchmark="zero")

    def run(self, context):
        outcome = context.data.table("macro")[context.target.column]
        table = pd.DataFrame({"origin": outcome.index[:-1], "date": outcome.index[1:]})
        table = table.assign(forecast=-0.5, benchmark=0.0, outcome=outcome.to_numpy()[1:])
        return TestResult(metrics={"other": 2, "skill": 1}, predictions=table)
