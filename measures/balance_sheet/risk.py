"""The ten balance-sheet measures on one date."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from measures.balance_sheet import margins as kernel_margins
from measures.balance_sheet.draws import Draws, draw, table_scores
from measures.balance_sheet.history import CURRENT, RecentSheets, recent_history
from measures.streams import stream

THRESHOLDS = (2, 5, 10, 15)  # percent of all assets
STATISTICS = ("pda", "pua", *(f"sr{kind}{t:02d}" for kind in "du" for t in THRESHOLDS))
SIMULATED = ["pda", "pua", "p_default", "p_undercapitalised"]


@dataclass(frozen=True, slots=True)
class BalanceSheetRisk:
    values: pd.Series  # by statistic: pda, pua, srd02 … sru15
    errors: pd.Series  # their Monte Carlo standard errors
    banks: pd.DataFrame  # by firm; see `balance_sheet_risk`
    common_share: float = np.nan  # the correlation matrix's largest eigenvalue over its trace
    note: str | None = None  # why the values are NaN


def check_settings(
    window: int | None,
    min_quarters: int,
    draws: int,
    capital_ratio: float,
    df: float | None,
    max_jump: float | None,
) -> None:
    """Raise ValueError for a setting that is out of range."""
    if min_quarters < 3:
        raise ValueError(f"min_quarters must be at least 3, got {min_quarters}.")
    if window is not None and window < min_quarters:
        raise ValueError(
            f"window={window} is shorter than min_quarters={min_quarters}, so no bank could "
            "enter. Lengthen the window, or lower min_quarters."
        )
    if not 2 <= draws <= 10_000_000:
        raise ValueError(f"draws must be from 2 to 10,000,000, got {draws}.")
    if not 0 <= capital_ratio < 1:
        raise ValueError(
            f"capital_ratio must be from 0 to below 1, got {capital_ratio}. Write 3% as 0.03."
        )
    if df is not None and not 2 <= df < np.inf:
        raise ValueError(f"df must be finite and at least 2, got {df}.")
    if max_jump is not None and not max_jump > 1:
        raise ValueError(f"max_jump must be above 1, got {max_jump}. Write a doubling as 2.")


def balance_sheet_risk(
    sheets: pd.DataFrame,
    *,
    window: int | None = 20,
    min_quarters: int = 8,
    margins: Literal["levels", "changes"] = "levels",
    max_jump: float | None = 2.0,
    current_items: bool = True,
    df: float | None = None,
    capital_ratio: float = 0.03,
    draws: int = 10_000,
    seed: int = 0,
    banks: Sequence[str] | None = None,
) -> BalanceSheetRisk:
    """How much of the banks' assets lies in insolvent banks, in the last quarter of `sheets`.

    Parameters
    ----------
    sheets : DataFrame
        `date`, `firm`, `assets`, `liabilities` and, if known, `current_assets` and
        `current_liabilities`, in any one money unit. Pass only the rows known on the date.
        A row without positive assets, or with negative liabilities, is a gap.
    window : int or None, default 20
        Calendar quarters to estimate on; None for all.
    min_quarters : int, default 8
        A bank with fewer sheets in the window is left out.
    margins : "levels" or "changes"
        Draw the components themselves, as the paper does, or one quarter's asset growth and
        change in the equity ratio, applied to the latest sheet.
    max_jump : float or None, default 2
        For changes: a quarter in which assets grow or shrink by more than this factor is a
        merger or a reorganisation, and counts as a gap.
    current_items : bool, default True
        Split levels into current and long-term parts, for each bank that has them.
    df : float, optional
        The degrees of freedom of a t copula. The copula is Gaussian without it.
    capital_ratio : float, default 0.03
        A bank is undercapitalised when equity is at most this share of its assets.
    banks : list, optional
        The banks to cover. By default, those with a sheet in the last quarter.
    draws : int
        The number of simulated samples.
    seed : int
        Of the random numbers. The same seed gives the same result.

    Returns
    -------
    BalanceSheetRisk
        `banks` has each bank's contributions `pda` and `pua`, which add up to the totals; its
        `p_default` and `p_undercapitalised`; its latest `assets` and `equity_ratio`; and the
        `quarters` and `components` used. The first four are NaN for a bank left out.

    Notes
    -----
    Ahmad, Rizwan and Ashraf (2021), equations (24) to (29). With S the share of simulated
    assets in banks whose equity is at most zero, PDA = E[S] and SRD(θ) = P(S > θ).

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from measures.balance_sheet import balance_sheet_risk
    >>> rng = np.random.default_rng(0)  # simulated data
    >>> quarters = pd.date_range("2015-03-31", periods=20, freq="QE")
    >>> sheets = pd.DataFrame({"date": quarters.repeat(2), "firm": ["A", "B"] * 20})
    >>> sheets["assets"], sheets["liabilities"] = rng.normal([100, 96], 2, (40, 2)).T
    >>> round(float(balance_sheet_risk(sheets).values["pda"]), 1)
    0.1
    """
    check_settings(window, min_quarters, draws, capital_ratio, df, max_jump)
    if margins not in ("levels", "changes"):
        raise ValueError(f"margins must be 'levels' or 'changes', got {margins!r}.")
    ratios = margins == "changes"
    if ratios or not current_items:
        sheets = sheets.drop(columns=CURRENT, errors="ignore")
    history = recent_history(sheets, window, banks)
    missing = pd.Series(np.nan, index=STATISTICS)
    if history.firms.empty:
        columns = [*SIMULATED, "assets", "equity_ratio", "quarters", "components"]
        nobody = pd.DataFrame(index=history.firms, columns=columns, dtype=float)
        return BalanceSheetRisk(missing, missing, nobody, note="no bank has a balance sheet")

    series = history.changes(max_jump) if ratios else history.levels()
    # n quarters in a row give n − 1 changes.
    quarters = np.isfinite(series[:, 0]).sum(axis=1) + ratios
    kept = quarters >= min_quarters
    table = _describe(history, quarters)
    if not kept.any():
        note = f"no bank has {min_quarters} quarters"
        return BalanceSheetRisk(missing, missing, table, note=note)

    loadings, tables = _margins(series[kept], table[kept] if ratios else None, df)
    drawn = draw(
        stream(seed, "balance_sheet", int(history.quarters[-1])),
        loadings.reshape(*tables.shape[:2], -1),
        tables,
        draws=draws,
        df=df,
        capital_ratio=capital_ratio,
        ratios=ratios,
    )
    table.loc[kept, SIMULATED] = np.vstack([drawn.contributions, drawn.probabilities]).T
    values, errors = _statistics(drawn)
    return BalanceSheetRisk(values, errors, table, _common_share(loadings))


def _margins(
    series: np.ndarray, latest: pd.DataFrame | None, df: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each component's loadings, and its quantiles by bank. Changes apply to the `latest` sheet."""
    rows = series.reshape(-1, series.shape[2])
    loadings = kernel_margins.loadings(rows)
    tables = kernel_margins.quantile_tables(rows, table_scores(df)).reshape(*series.shape[:2], -1)
    if latest is not None:
        tables[:, 0] = np.exp(tables[:, 0]) * latest["assets"].to_numpy()[:, None]
        tables[:, 1] += latest["equity_ratio"].to_numpy()[:, None]
    return loadings, tables


def _describe(history: RecentSheets, quarters: np.ndarray) -> pd.DataFrame:
    assets, liabilities = history.latest.T
    columns = {
        "assets": assets,
        "equity_ratio": (assets - liabilities) / assets,
        "quarters": quarters,
        "components": np.where(history.splits, 4, 2),
    }
    return pd.DataFrame(dict.fromkeys(SIMULATED, np.nan) | columns, index=history.firms)


def _statistics(drawn: Draws) -> tuple[pd.Series, pd.Series]:
    shares = np.minimum(drawn.shares, 1)  # rounding, when every bank is insolvent
    outcomes = [*shares, *(share > t / 100 for share in shares for t in THRESHOLDS)]
    means = [outcome.mean() for outcome in outcomes]
    errors = [outcome.std(ddof=1) / np.sqrt(len(outcome)) for outcome in outcomes]
    return pd.Series(means, index=STATISTICS), pd.Series(errors, index=STATISTICS)


def _common_share(loadings: np.ndarray) -> float:
    # L'L is small, and has the eigenvalues of the correlation matrix LL' that are not zero.
    eigenvalues = np.linalg.eigvalsh(loadings.T @ loadings)
    return float(eigenvalues[-1] / eigenvalues.sum()) if eigenvalues[-1] > 0 else np.nan
