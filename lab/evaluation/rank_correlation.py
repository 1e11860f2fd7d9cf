"""Does the measure rank firms as something else does? Brownlees and Engle (2017), section 5."""

from dataclasses import dataclass

import pandas as pd

from lab.contract import AboutTest, Measure, Spec, Test, TestContext, TestResult
from lab.errors import RunFailed, Skip
from lab.evaluation.by_firm import by_firm, firm_columns, main_column
from lab.stats.ranks import spearman

_CHARACTERISTICS = ("assets", "market_cap", "liabilities", "leverage", "lrmes", "volatility")


@dataclass(frozen=True, kw_only=True)
class RankCorrelation(Test):
    uses_target = False
    uses_horizon = False

    column: str | None = None
    against: tuple[str, ...] = ()
    rivals: tuple[Spec, ...] = ()

    def declare(self, measure: Measure) -> AboutTest:
        return AboutTest(kind="rank_correlation", metrics=("mean_rho",))

    def run(self, context: TestContext) -> TestResult:
        column = self.column or main_column(context.measure, context.measure_name)
        own = by_firm(context.measure, context.measure_name, column)
        rows = []
        for label, other in self._others(context, column).items():
            pairs = own.align(other, join="inner")
            for date, one, two in zip(pairs[0].index, *(p.to_numpy() for p in pairs), strict=True):
                found = spearman(one, two)
                rows.append((date, label, found.rho, found.p_value, found.n, found.note))
            if pairs[0].index.empty:
                raise RunFailed(f"{label} shares no date with the measure. Match their frequency.")
        table = pd.DataFrame(rows, columns=["date", "against", "rho", "p_value", "n_firms", "note"])
        against = rows[0][1]
        first = table[table["against"] == against]
        if (known := first.dropna(subset="rho")).empty:
            raise RunFailed(f"No date has a correlation with {against}: {first['note'].iloc[-1]}.")
        lost = table["date"][table["rho"].isna()].nunique()
        note = f"{lost} dates lack a correlation: rank_correlations.csv says why."
        return TestResult(
            metrics={
                "against": against,
                "mean_rho": known["rho"].mean(),
                "min_rho": known["rho"].min(),
                "max_rho": known["rho"].max(),
            },
            n_obs=len(known),
            first_date=known["date"].iloc[0],
            last_date=known["date"].iloc[-1],
            tables={"rank_correlations": table},
            notes=[note] if lost else [],
        )

    def _others(self, context: TestContext, column: str) -> dict[str, pd.DataFrame]:
        measure, name = context.measure, context.measure_name
        against = self.against
        if not (against or context.rivals):
            held = firm_columns(measure, name)
            against = tuple(key for key in _CHARACTERISTICS if key in held and key != column)
        others = {}
        for label, rival in context.rivals.items():
            same = self.column is not None and column in firm_columns(rival, label)
            others[label] = by_firm(rival, label, column if same else main_column(rival, label))
        for key in against:
            others[f"own {key}" if key in others else key] = by_firm(measure, name, key)
        if not others:
            raise Skip(f"There is nothing to compare {name} with. Set test.rivals or test.against.")
        return others
