"""Systemic expected shortfall: a crisis loss predicted from MES and leverage."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from measures.comparators.reading import Reading, missing

TERMS = ("constant", "mes", "leverage")
MIN_FIRMS = 5


@dataclass(frozen=True, slots=True)
class SesFit:
    coef: np.ndarray  # of the constant, MES and leverage
    std_errors: np.ndarray
    n_firms: int
    note: str | None = None  # why coef is NaN


def fit_ses(crisis_returns: pd.Series, mes: pd.Series, leverage: pd.Series) -> SesFit:
    """Least squares of firms' losses over a crisis on their MES and leverage before it.

    Acharya, Pedersen, Philippon and Richardson (2010), as Brownlees and Engle (2017,
    section 2.2) describe it. Firms that lack an input are left out.

    Parameters
    ----------
    crisis_returns : Series
        Each firm's simple decimal return over the whole crisis.
    mes : Series
        MES by firm, as a decimal daily loss.
    leverage : Series
        By firm: liabilities plus market cap, over market cap.

    Returns
    -------
    SesFit
        `coef` and `std_errors` of the constant, MES and leverage, or a `note` on why there are
        none.

    Examples
    --------
    >>> import pandas as pd
    >>> from measures.comparators import fit_ses
    >>> mes, debt = pd.Series([0.01, 0.02, 0.03, 0.04, 0.05]), pd.Series([5.0, 9, 7, 20, 11])
    >>> fit_ses(-(0.1 + 8 * mes + 0.01 * debt), mes, debt).coef.round(2).tolist()
    [0.1, 8.0, 0.01]
    """
    rows = pd.concat([-crisis_returns, mes, leverage], axis=1).dropna().sort_index().to_numpy()
    n, blank = len(rows), np.full(len(TERMS), np.nan)
    if n < MIN_FIRMS:
        return SesFit(blank, blank, n, f"{n} firms span the crisis, and SES needs {MIN_FIRMS}")
    design = np.column_stack([np.ones(n), rows[:, 1:]])
    if np.linalg.matrix_rank(design) < len(TERMS):
        return SesFit(blank, blank, n, "MES and leverage do not vary apart across firms")
    inverse = np.linalg.pinv(design)
    coef = inverse @ rows[:, 0]
    variance = np.sum((rows[:, 0] - design @ coef) ** 2) / (n - len(TERMS))
    return SesFit(coef, np.sqrt(variance * (inverse**2).sum(axis=1)), n)


def ses(
    mes: pd.Series, leverage: pd.Series, market_cap: pd.Series, coefficients: Sequence[float]
) -> Reading:
    """SES = a + b MES + c leverage by firm, as a share of equity; its mean by market cap.

    The weights keep a firm with next to no equity, and so a boundless leverage, from deciding
    the value.

    Parameters
    ----------
    mes : Series
        MES by firm, as a decimal daily loss.
    leverage : Series
        By firm: liabilities plus market cap, over market cap.
    market_cap : Series
        Market caps by firm, in one unit of money.
    coefficients : sequence of float
        The constant, and the slopes on MES and on leverage.

    Returns
    -------
    Reading
        A share of equity lost. `by_firm` has `ses`.

    Examples
    --------
    >>> import pandas as pd
    >>> from measures.comparators import ses
    >>> one = pd.Series({"A": 1.0})
    >>> round(float(ses(0.03 * one, 10 * one, 500 * one, [0.1, 8.0, 0.01]).value), 2)
    0.44
    """
    by_firm = pd.DataFrame({"mes": mes, "leverage": leverage, "market_cap": market_cap}).dropna()
    if by_firm.empty:
        return missing("no firm has both MES and leverage")
    constant, on_mes, on_leverage = coefficients
    by_firm.insert(0, "ses", constant + on_mes * by_firm["mes"] + on_leverage * by_firm["leverage"])
    return Reading(float(np.average(by_firm["ses"], weights=by_firm["market_cap"])), by_firm)
