"""Measures and tests that misbehave on request."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lab.contract import Measure, MeasureResult, Needs, Test, TestResult
from measures.streams import stream


def spread(returns, seed, log, fault, pause):
    if log:
        with open(log, "a") as file:
            file.write(f"{returns.name:%Y-%m} {os.getpid()}\n")
    time.sleep(pause)
    if returns.name == pd.Timestamp("2005-06-30"):
        if fault == "raise":
            raise ZeroDivisionError("on purpose")
        if fault == "die" or (fault == "die_once" and not os.path.exists(f"{log}.died")):
            Path(f"{log}.died").touch()
            os._exit(9)
    return returns.std() + 1e-3 * stream(seed, "toy", returns.name).normal()


@dataclass(frozen=True, kw_only=True)
class Toy(Measure):
    scale: float = 1.0
    peek: int = 0
    log: str = ""
    fault: str = ""
    pause: float = 0.0
    staged: bool = True

    def needs(self):
        return Needs(["monthly_returns"])

    def compute(self, context):
        returns, dates = context.panel("monthly_returns"), context.dates("monthly_returns")
        if self.fault == "undeclared":
            context.data.table("macro")
        if self.fault == "survivors":
            returns = returns.loc[:, returns.iloc[-1].notna()]
        if self.fault == "next_survivors":
            returns, dates = returns.where(returns.shift(-1).notna()), dates[:-1]
        if self.fault == "warm_up":
            returns = returns.rolling(6).mean().bfill()
        if self.fault == "unseeded":
            returns = returns * np.random.default_rng().uniform(1, 2)
        if self.fault == "whole_only" and len(returns) < 120:
            raise ValueError("too short")
        rows = returns.shift(-self.peek)
        tasks = ((rows.loc[d], context.seed, self.log, self.fault, self.pause) for d in dates)
        # An audit computes it hundreds of times, and has no use for stages.
        values = context.map(spread, tasks) if self.staged else [spread(*task) for task in tasks]
        series = self.scale * pd.Series(values, dates)
        firms = returns.loc[dates].stack().rename_axis(["date", "firm"]).rename("r").reset_index()
        return MeasureResult(series.to_frame("value"), firms=firms)


@dataclass(frozen=True, kw_only=True)
class Hindsight(Test):
    """Forecasts with the mean of the whole sample."""

    def run(self, context):
        outcome = context.data.table("macro")[context.target.column]
        origins = context.measure.series.index
        table = pd.DataFrame({"origin": origins, "date": origins + pd.offsets.MonthEnd()})
        return TestResult(predictions=table.assign(forecast=outcome.mean(), benchmark=0.0))
