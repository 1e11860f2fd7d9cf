"""Macroeconomic uncertainty as a target: Allen, Bali and Tang (2012), section 4.3."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from lab.contract import Needs, Target
from lab.errors import RunFailed
from lab.evaluation.controls import RECIPES
from lab.known.alignment import monthly
from lab.known.dataset import Dataset

COLUMNS = ("BAA", "AAA", "GS10", "TB3MS", "DIVYIELD", "INDPRO", "CPIAUCSL", "SP500")
MIN_MONTHS = 60


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Target):
    """The GARCH volatilities of seven series, as one index. `column` is only its label."""

    combine: Literal["average", "pca"] = "average"

    def needs(self) -> Needs:
        return Needs(columns={"macro": COLUMNS})

    @property
    def look_ahead(self) -> bool:
        return True

    def levels(self, data: Dataset) -> pd.Series:
        series = _seven_series(data.table("macro"))
        if len(series) < MIN_MONTHS:
            raise RunFailed(
                f"{self.column} needs {MIN_MONTHS} months with all of {', '.join(COLUMNS)}, and "
                f"the macro table has {len(series)}."
            )
        paths = np.column_stack([_volatility(n, series[n].to_numpy().tobytes()) for n in series])
        if self.combine == "average":
            return pd.Series(paths.mean(axis=1), series.index[1:])
        scores = (paths - paths.mean(axis=0)) / paths.std(axis=0)
        weights = np.linalg.eigh(scores.T @ scores)[1][:, -1]
        return pd.Series(scores @ weights * np.sign(weights.sum()), series.index[1:])


def _seven_series(macro: pd.DataFrame) -> pd.DataFrame:
    """All in percent, so that their volatilities can be averaged."""
    table = pd.DataFrame({name: monthly(name, macro[name]) for name in COLUMNS})
    growth = 100 * np.log(table.where(table > 0)).diff()
    series = {name: RECIPES[name].build(table) for name in ("DEF", "TERM", "RREL")}
    series |= {"DIV": table["DIVYIELD"], "INDP": growth["INDPRO"], "INF": growth["CPIAUCSL"]}
    series["MKT_RET"] = growth["SP500"] + (table["DIVYIELD"] - table["TB3MS"]).shift() / 12
    return pd.DataFrame(series).dropna()


@lru_cache(maxsize=28)
def _volatility(name: str, content: bytes) -> np.ndarray:
    """The AR(1)-GARCH(1,1) volatility of each month but the first."""
    from arch import arch_model

    values = np.frombuffer(content)
    if (scale := np.diff(values).std()) > 0:
        with warnings.catch_warnings(action="ignore"):
            fit = arch_model(values / scale, mean="AR", lags=1, rescale=False).fit(disp="off")
        if fit.convergence_flag == 0:
            return scale * np.asarray(fit.conditional_volatility)[1:]
    raise RunFailed(f"No GARCH model fits {name}. Check its columns in the macro table.")
